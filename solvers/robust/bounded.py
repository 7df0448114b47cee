"""Demand that is a whole number from 0 to a maximum, with a given mean and at most a given variance.

The worst case at a stock is a linear programme in the probabilities. It has three equations (the total, the mean
and the variance, of which more never helps), so a vertex has three values. Its dual is a parabola that lies above
the shortage and touches it on each side of the stock at one value or two neighbours. The best vertex is therefore
next to the two values of the worst real-valued demand, and comparing those few solves the programme at any size.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from solvers.arrays import Flags, Floats, clip, quiet, where
from solvers.robust.envelope import Envelope, Scarf, Scenarios
from solvers.search import bracket_root, first_whole
from solvers.tolerances import FLOAT_NOISE, ROOT_PRECISION, ROUNDING, TIE

_PAIR_SHIFTS, _SINGLE_SHIFTS = (part.ravel() for part in np.meshgrid([-1, 0, 1], [-1, 0, 1, 2]))
_NEARLY_WHOLE = 1e-8


def least_variance(mean: Floats) -> Floats:
    """Of a whole number with this mean."""
    return mean % 1 * (1 - mean % 1)


def _neighbours(mean: float) -> tuple[Floats, Floats]:
    """The two whole numbers around a mean, and the probabilities that give it."""
    return mean // 1 + np.array([0.0, 1.0]), np.array([1 - mean % 1, mean % 1])


@dataclass(frozen=True)
class Bounded(Envelope):
    max_demand: float
    offset: float = 0.0
    """Orders are whole, so the stocks that can be reached are whole numbers plus this fraction."""

    @cached_property
    def variance(self) -> float:
        return min(self.sd**2, self.mean * (self.max_demand - self.mean))

    @property
    def _is_unique(self) -> bool:
        """Whether only the two whole numbers around the mean are close enough to it."""
        return bool(self.variance <= least_variance(self.mean) * (1 + ROUNDING) or self.max_demand < 2)

    @quiet
    def extreme(self, stock: Floats) -> tuple[Floats, Floats]:
        if self._is_unique:
            values, chances = (np.broadcast_to(part, (*np.shape(stock), 2)) for part in _neighbours(self.mean))
            return values, chances
        stock = np.expand_dims(stock, -1)
        values, chances, feasible = self._vertices(stock)
        # Shortage and leftover differ by a constant, and the smaller has the more digits.
        gaps = np.where(stock > self.mean, 1.0, -1.0)[..., None] * (values - stock[..., None])
        best = np.where(feasible, (chances * np.maximum(gaps, 0)).sum(axis=-1), -inf).argmax(axis=-1)
        values, chances = (
            np.take_along_axis(part, best[..., None, None], -2)[..., 0, :] for part in (values, chances)
        )
        return values, chances

    def _vertices(self, stock: Floats) -> tuple[Floats, Floats, Flags]:
        """Demands on two neighbours and a third value, with the mean and the variance; and which of them exist."""
        mean, variance, top = self.mean, self.variance, self.max_demand
        down = Scarf(mean, np.sqrt(variance)).deviations(stock)[0]
        down = clip(down, variance / (top - mean), mean)
        low, high = np.floor(mean - down), np.floor(mean + variance / down)
        pair = np.clip(np.concatenate([low + _PAIR_SHIFTS, high + _PAIR_SHIFTS], axis=-1), 0, top - 1)
        single = np.clip(np.concatenate([high + _SINGLE_SHIFTS, low + _SINGLE_SHIFTS], axis=-1), 0, top)

        to_mean, to_single = mean - pair, single - pair
        at_single = (variance + to_mean * (to_mean - 1)) / (to_single * (to_single - 1))
        at_second = to_mean - at_single * to_single
        at_first = 1 - to_mean + at_single * (to_single - 1)
        rounding = 4 * FLOAT_NOISE * (abs(to_mean) + abs(at_single * to_single))
        feasible = (at_single >= 0) & (at_single < inf) & (np.minimum(at_first, at_second) >= -rounding)
        at_second = np.where(at_second > rounding, np.where(at_first > rounding, at_second, 1 - at_single), 0.0)
        chances = np.stack([np.maximum(1 - at_single - at_second, 0), at_second, at_single], axis=-1)
        return np.stack([pair, pair + 1, single], axis=-1), chances, feasible

    def loss_functions(self, stock: Floats) -> tuple[Floats, Floats]:
        values, chances = self.extreme(stock)
        excess = np.expand_dims(stock, -1) - values
        return (chances * np.maximum(excess, 0)).sum(axis=-1), (chances * np.maximum(-excess, 0)).sum(axis=-1)

    def survival(self, stock: Floats) -> Floats:
        """What one more unit takes off the shortage, less rounding, so that a tie goes to the smaller stock."""
        here, further = self.shortage(np.stack([stock, stock + 1]))
        return where(stock < 0, 1.0, here - further - TIE * here)

    def inverse_survival(self, tail: Floats) -> Floats:
        guess = clip(Scarf(self.mean, np.sqrt(self.variance)).inverse_survival(tail), 0.0, self.max_demand)
        allowed = tail * (1 + ROUNDING)
        return self.offset + first_whole(lambda units: self.survival(self.offset + units) <= allowed, guess)

    def worst_with_quantile(self, level: float) -> tuple[Scenarios, float, float]:
        """The worst demand of those that have a given stock as a quantile, and the lowest and highest such stock.

        A share `level` of it lies at or below the stock and the rest at or above. The shortage grows with the gap
        between the two parts' means, and each part spends least variance on the whole numbers around its mean. So
        the gap is as wide as the variance and the range allow, whatever the stock.
        """
        mean, shares = self.mean, np.array([level, 1 - level])

        def excess_variance(gap: Floats) -> Floats:
            low, high = mean - (1 - level) * gap, mean + level * gap
            within = level * least_variance(low) + (1 - level) * least_variance(high)
            return shares.prod() * gap**2 + within - self.variance - TIE * (self.variance + mean)

        widest = min(mean / max(1 - level, ROUNDING), (self.max_demand - mean) / level)
        gap = bracket_root(excess_variance, 0.0, widest, ROOT_PRECISION * min(widest, 1.0))[0]
        centres = mean + np.array([level - 1, level]) * gap
        low, high = np.where(
            abs(centres - np.rint(centres)) < _NEARLY_WHOLE, abs(np.rint(centres)), centres
        ).tolist()
        values, chances = map(np.array, zip(_neighbours(low), _neighbours(high), strict=True))
        return Scenarios.of(values.ravel(), (shares[:, None] * chances).ravel()), np.ceil(low), np.floor(high)
