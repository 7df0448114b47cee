"""Mixtures, for one item at a time: each figure is a weighted sum of the parts' figures."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Floats, clip, quiet, tidy, where
from solvers.distributions.base import Distribution, step_guard
from solvers.search import bracket_root
from solvers.tolerances import FLOAT_NOISE, ROUNDING, VANISHING

_Figure = Callable[[Distribution, Floats], Floats]
_VALUES_AT_ONCE = 200_000
_QUANTILE_ROUNDING = 1e-11
"""Relative to the spread."""


class _Weighted(Distribution):
    @abstractmethod
    def _average(self, figure: _Figure, stock: Floats) -> Floats:
        """The weighted sum of a figure over the parts."""

    @property
    @abstractmethod
    def _support(self) -> tuple[Floats, Floats]: ...

    @property
    def stepped(self) -> bool:
        return True

    def cdf(self, stock: Floats) -> Floats:
        return clip(self._average(lambda part, at: part.cdf(at), stock), 0.0, 1.0)

    def survival(self, stock: Floats) -> Floats:
        return clip(self._average(lambda part, at: part.survival(at), stock), 0.0, 1.0)

    def loss_functions(self, stock: Floats) -> tuple[Floats, Floats]:
        leftover, shortage = self._average(lambda part, at: np.array(part.loss_functions(at)), stock)
        return leftover, shortage

    def quantile(self, level: Floats) -> Floats:
        reached = level - step_guard(level)
        return self._invert(lambda stock: self.cdf(stock) - reached, level, 1 - level)

    def inverse_survival(self, tail: Floats) -> Floats:
        allowed = tail + step_guard(tail)
        return self._invert(lambda stock: allowed - self.survival(stock), 1 - tail, tail)

    @quiet
    def _invert(self, rising: Callable[[Floats], Floats], level: Floats, tail: Floats) -> Floats:
        """Search between the bounds that Cantelli's inequality puts on a quantile."""
        inside = (level > 0) & (tail > 0)
        odds = np.sqrt(where(inside, np.divide(level, tail), 1.0))
        reach = 1.01 * np.sqrt(self.variance) + ROUNDING * abs(self.mean)
        low, high = (clip(self.mean + side, *self._support) for side in (-reach / odds, reach * odds))
        stock = bracket_root(rising, low, where(inside, high, low), VANISHING)[1]
        return where(
            inside,
            tidy(stock, _QUANTILE_ROUNDING * reach + 4 * FLOAT_NOISE * abs(stock)),
            where(tail > 0, *self._support),
        )


@dataclass(frozen=True)
class Mixture(_Weighted):
    """With chance `weights[i]`, a draw from `parts[i]`. The weights are positive and sum to 1."""

    parts: tuple[Distribution, ...]
    weights: tuple[float, ...]

    def _average(self, figure: _Figure, stock: Floats) -> Floats:
        return sum(weight * figure(part, stock) for part, weight in zip(self.parts, self.weights, strict=True))

    @cached_property
    def _support(self) -> tuple[Floats, Floats]:
        return min(part.quantile(0.0) for part in self.parts), max(part.quantile(1.0) for part in self.parts)

    @cached_property
    def mean(self) -> Floats:
        return self._average(lambda part, _: part.mean, None)

    @cached_property
    def variance(self) -> Floats:
        return self._average(lambda part, mean: part.variance + (part.mean - mean) ** 2, self.mean)


class Atoms:
    """The values that a demand can take, rising, and their chances."""

    def __init__(self, values: Floats, chances: Floats) -> None:
        self.values, self.chances = values, chances

    def __len__(self) -> int:
        return len(self.values)


@dataclass(frozen=True)
class Shifted(_Weighted):
    """base + an independent shift that takes a few values: an exact sum, as a mixture of copies of the base."""

    base: Distribution
    shifts: Atoms

    def _average(self, figure: _Figure, stock: Floats) -> Floats:
        values, chances = self.shifts.values, self.shifts.chances
        run = max(_VALUES_AT_ONCE // max(np.size(stock), 1), 1)
        return sum(
            figure(self.base, np.subtract.outer(stock, values[start : start + run])) @ chances[start : start + run]
            for start in range(0, len(values), run)
        )

    @cached_property
    def _support(self) -> tuple[Floats, Floats]:
        return self.base.quantile(0.0) + self.shifts.values[0], self.base.quantile(1.0) + self.shifts.values[-1]

    @cached_property
    def mean(self) -> Floats:
        return self.base.mean + self.shifts.values @ self.shifts.chances

    @cached_property
    def variance(self) -> Floats:
        values, chances = self.shifts.values, self.shifts.chances
        return self.base.variance + (values - values @ chances) ** 2 @ chances
