"""Piecewise-linear functions of the order."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import isotonic_regression

from solvers.arrays import Floats
from solvers.tolerances import NEGLIGIBLE, ROUNDING


class Excess(NamedTuple):
    """The sum of weight × (point − x)⁺ over some points: a loss function, if the weights are probabilities."""

    points: Floats
    """Rising."""
    values: Floats
    """At the points."""
    total_weight: float

    @classmethod
    def of(cls, points: Floats, weights: Floats) -> Self:
        order = points.argsort()
        points, beyond = points[order], weights[order][::-1].cumsum()[::-1]
        values = np.zeros(len(points))
        values[:-1] = (np.diff(points) * beyond[1:])[::-1].cumsum()[::-1]
        return cls(points, values, float(beyond[0]))

    def __call__(self, x: Floats) -> Floats:
        return np.interp(x, self.points, self.values) + self.total_weight * np.maximum(self.points[0] - x, 0.0)

    def reached(self, x: Floats) -> Floats:
        """The sum of weight × (x − point)⁺."""
        return self(x) + self.total_weight * (x - self.points[0]) - self.values[0]


def first_crossing(x: Floats, y: Floats, level: float) -> float:
    """The least x at which the line through the points is at or below a level; infinite if it never is."""
    at = int((y <= level).argmax())
    if y[at] > level:
        return np.inf
    return float(x[at] - (x[at] - x[at - 1]) * (level - y[at]) / (y[at - 1] - y[at])) if at else float(x[0])


class StockValue(NamedTuple):
    """What an order is worth before it is paid for: `top` a unit, less each weight for the units past its point.

    That is concave, and so the income of a newsvendor whose demand has those points and weights.
    """

    top: float
    points: Floats
    weights: Floats

    def plus(self, points: Floats, weights: Floats) -> Self:
        return self._replace(points=np.append(self.points, points), weights=np.append(self.weights, weights))

    def gain(self, unit_cost: float) -> Callable[[Floats], Floats]:
        """The value of an order less its cost."""
        excess = Excess.of(self.points, self.weights)
        return lambda quantity: (self.top - unit_cost) * quantity - excess.reached(quantity)

    def slope(self, quantity: Floats) -> Floats:
        """The worth of the last unit of each order."""
        order = self.points.argsort()
        return self.top - np.append(0.0, self.weights[order].cumsum())[self.points[order].searchsorted(quantity)]

    def peak(self, unit_cost: float) -> float:
        """The smallest best order."""
        if self.top <= unit_cost:
            return 0.0
        order = self.points.argsort()
        at = self.weights[order].cumsum().searchsorted((self.top - unit_cost) * (1 - ROUNDING))
        return max(float(self.points[order[min(at, len(order) - 1)]]), 0.0)

    @classmethod
    def around(cls, orders: Floats, values: Floats, last_slope: float) -> Self:
        """The least concave function that is nowhere below the values of rising orders, the first of which is 0."""
        widths = np.diff(orders)
        slopes = isotonic_regression(np.diff(values) / widths, weights=widths, increasing=False).x
        # A distribution needs some weight, even if the values lie on one line.
        weights = -np.diff(slopes, append=min(last_slope, slopes[-1] - NEGLIGIBLE * (abs(slopes[-1]) or 1.0)))
        return cls(float(slopes[0]), orders[1:][weights > 0], weights[weights > 0])
