"""The stock per visitor of products that do not affect each other.

The most worth for a spend comes from P(ε > zᵢ) = λ·cᵢ/aᵢ, with one factor λ: 1 if nothing binds, more under a
budget, and less where prices are at zero. Each λ gives a point of the concave curve of worth against spend, and the
slope there. Chords between known points lie below the curve and tangents above it, so points are added where the
tangents allow the most profit, until the chords reach that profit too (a sandwich algorithm).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np
from scipy import special

from solvers.arrays import Floats, Indexes
from solvers.customer_value.store import Offer, Store, best_value
from solvers.distributions import Distribution, Tabulated
from solvers.tolerances import TINY, VANISHING

_SCORES = np.linspace(-7.0, 7.0, 4001)
_LEAST_TAIL = 1e-12
_GAP = 1e-12
_MOST_POINTS = 80
_BLOCK = 256


def sales_per_visitor(noise: Distribution, stock: Floats) -> Floats:
    return np.where(stock > 0, np.minimum(stock, noise.mean) - np.minimum(*noise.loss_functions(stock)), 0.0)


def as_table(noise: Distribution) -> Distribution:
    """Within about 1e-6 of the noise, and several times quicker to invert."""
    if noise.stepped:
        return noise
    levels = special.ndtr(_SCORES)
    return Tabulated.through(noise.quantile(levels), np.concatenate([[0.0], levels[1:-1], [1.0]]))


class _Point(NamedTuple):
    factor: float
    spend: Floats
    worth: Floats
    stock: Floats


@dataclass(frozen=True, eq=False)
class Shelves:
    worths: Floats
    costs: Floats
    noise: Distribution

    def stock_at(self, factor: float) -> Floats:
        tails = factor * self.costs / np.maximum(self.worths, TINY)
        return np.where(tails < 1, self.noise.inverse_survival(np.minimum(tails, 1.0)), 0.0)

    def _point(self, factor: float) -> _Point:
        stock = self.stock_at(factor)
        return _Point(factor, self.costs @ stock, self.worths @ sales_per_visitor(self.noise, stock), stock)

    def best_plan(self, store: Store) -> tuple[float, Floats] | None:
        """The best value of a visit and stock per visitor; None if the traffic's least value is out of reach."""
        returns = self.worths / self.costs
        nothing = _Point(returns.max(initial=1.0), 0.0, 0.0, np.zeros_like(self.costs))
        everything = self._point(_LEAST_TAIL * returns.min(where=returns > VANISHING, initial=1.0))
        points = [nothing, ideal := self._point(1.0), everything]
        while True:
            promise = _tangents(points, ideal.spend)
            value = best_value(partial(store.profit, promise), store.values_to_try(promise))
            spend = float(store.spend(promise, value))
            if np.isnan(spend):
                return None
            after = int(np.clip(np.searchsorted([point.spend for point in points], spend), 1, len(points) - 1))
            low, high = points[after - 1], points[after]
            share = (spend - low.spend) / max(high.spend - low.spend, TINY)
            worth = low.worth + share * (high.worth - low.worth)
            if promise.worth(spend) - worth <= _GAP * worth or len(points) >= _MOST_POINTS:
                return value, high.stock if share >= 1 else low.stock + share * (high.stock - low.stock)
            slope = (high.worth - low.worth) / (high.spend - low.spend)
            points.insert(after, self._point(float(np.clip(slope, high.factor, low.factor))))

    def best_alone(self, store: Store) -> int:
        """The position of the product that earns most as the only one.

        A product that is worth no more than another, outright and for its cost, cannot earn more.
        """
        returns = self.worths / self.costs
        order = np.lexsort((-returns, -self.worths))
        rivals = order[np.diff(np.maximum.accumulate(returns[order]), prepend=-inf) > 0]
        if len(rivals) == 1:
            return int(rivals[0])
        ideal = self.stock_at(1.0)
        stocks = np.union1d(self.noise.quantile(special.ndtr(_SCORES)), np.append(ideal, 0.0))
        sales = np.maximum.accumulate(sales_per_visitor(self.noise, stocks))

        def offer(members: Indexes) -> Offer:
            costs = self.costs[members]
            return Offer(stocks, sales, costs * ideal[members], costs, np.maximum(self.worths[members], TINY))

        def profits(values: Floats) -> Iterator[Floats]:
            return (store.profit(block, np.expand_dims(values, -1)) for block in blocks)

        blocks = [offer(rivals[start : start + _BLOCK]) for start in range(0, len(rivals), _BLOCK)]
        value = best_value(
            lambda values: np.max([block.max(axis=-1) for block in profits(values)], axis=0),
            store.values_to_try(offer(rivals)),
        )
        return int(rivals[np.concatenate(list(profits(value))).argmax()])


def _tangents(points: list[_Point], ideal_spend: Floats) -> Offer:
    """The points, with the corner between each two where their tangents meet."""
    factors, spends, worths = np.array([point[:3] for point in points]).T
    widths, rises = np.maximum(np.diff(spends), 0.0), np.diff(worths)
    reach = np.clip((rises - factors[1:] * widths) / np.maximum(-np.diff(factors), TINY), 0.0, widths)
    corners = spends[:-1] + reach, np.minimum(worths[:-1] + factors[:-1] * reach, worths[1:])
    between = np.arange(1, len(points))
    spends, worths = (
        np.maximum.accumulate(np.insert(known, between, corner))
        for known, corner in zip((spends, worths), corners, strict=True)
    )
    return Offer(spends, worths, ideal_spend)
