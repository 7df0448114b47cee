"""Piecewise-linear functions of the order."""

from dataclasses import dataclass
from functools import cached_property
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
        points, beyond = points[order], weights[order[::-1]].cumsum()
        values = np.zeros(len(points))
        ((points[:0:-1] - points[-2::-1]) * beyond[:-1]).cumsum(out=values[-2::-1])
        return cls(points, values, float(beyond[-1]))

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


@dataclass(frozen=True)
class StockValue:
    """What an order is worth before it is paid for: `top` a unit, less each weight for the units past its point.

    That is concave, and so the income of a newsvendor whose demand has those points and weights. They lie along the
    last axis, after that of the items if there are several.
    """

    top: Floats
    points: Floats
    weights: Floats

    def of_item(self, index: int) -> "StockValue":
        return StockValue(float(self.top[index]), self.points[index], self.weights[index])

    def plus(self, points: Floats, weights: Floats) -> "StockValue":
        joined = (np.concatenate(pair, axis=-1) for pair in ((self.points, points), (self.weights, weights)))
        return StockValue(self.top, *joined)

    @cached_property
    def steps(self) -> tuple[Floats, Floats]:
        """The points in rising order, and the weight up to and including each."""
        order = self.points.argsort(axis=-1)
        return np.take_along_axis(self.points, order, -1), np.take_along_axis(self.weights, order, -1).cumsum(
            axis=-1
        )

    def peak(self, unit_cost: Floats) -> Floats:
        """The smallest best order."""
        (points, totals), margin = self.steps, np.asarray(self.top - unit_cost)[..., None]
        at = (totals[..., :-1] < margin * (1 - ROUNDING)).sum(axis=-1, keepdims=True)
        return (np.take_along_axis(points, at, -1) * (margin > 0))[..., 0].clip(0.0)

    @cached_property
    def _excess(self) -> Excess:
        return Excess.of(self.points, self.weights)

    def gain(self, unit_cost: float, quantity: Floats) -> Floats:
        """For one item, the value of orders less their cost."""
        return (self.top - unit_cost) * quantity - self._excess.reached(quantity)

    @classmethod
    def around(cls, orders: Floats, values: Floats, last_slope: float) -> Self:
        """The least concave function that is nowhere below one item's values of rising orders, from 0 on."""
        widths = np.diff(orders)
        slopes = isotonic_regression(np.diff(values) / widths, weights=widths, increasing=False).x
        # A distribution needs some weight, even if the values lie on one line.
        weights = -np.diff(slopes, append=min(last_slope, slopes[-1] - NEGLIGIBLE * (abs(slopes[-1]) or 1.0)))
        return cls(float(slopes[0]), orders[1:][weights > 0], weights[weights > 0])
