"""The greatest expected shortage at each stock, as a distribution."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from solvers.arrays import Floats, clip, maximum, quiet, where
from solvers.distributions import Distribution, Tabulated
from solvers.tolerances import FLOAT_NOISE, TINY


class Scenarios(NamedTuple):
    """A demand with a few values, in rising order."""

    values: list[float]
    probabilities: list[float]

    @classmethod
    def of(cls, values: Floats, probabilities: Floats) -> Self:
        chances: dict[float, float] = {}
        for value, probability in sorted(zip(values.tolist(), probabilities.tolist(), strict=True)):
            if probability > 0:
                chances[value] = chances.get(value, 0.0) + probability
        return cls(list(chances), list(chances.values()))

    def distribution(self) -> Tabulated:
        return Tabulated.discrete(self.values, self.probabilities)


@dataclass(frozen=True)
class Envelope(Distribution):
    """Stands for every demand with this mean and spread. At each stock, another of them is the worst."""

    mean: float
    sd: float

    @abstractmethod
    def extreme(self, stock: Floats) -> tuple[Floats, Floats]:
        """The values and probabilities, along a new last axis, of a demand that falls shortest at a stock."""

    @property
    def variance(self) -> Floats:
        """The stated variance, which the worst demands have. The envelope itself has another."""
        return self.sd**2

    @property
    def negative_share(self) -> Floats:
        return 0.0

    def cdf(self, stock: Floats) -> Floats:
        return 1 - self.survival(stock)

    def quantile(self, level: Floats) -> Floats:
        return self.inverse_survival(1 - level)


@dataclass(frozen=True)
class Scarf(Envelope):
    """For demand that is never negative.

    The worst demand has two values, √(sd² + (stock − mean)²) to either side of the stock. At stocks so low that
    one of them would be negative, it stays the one whose lower value is 0.
    """

    @property
    def _turning_stock(self) -> float:
        return (self.mean + self.sd**2 / self.mean) / 2 if self.mean else 0.0

    @quiet
    def deviations(self, stock: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """How far the two values lie below and above the mean, and their probabilities."""
        excess = maximum(stock, self._turning_stock) - self.mean
        far = np.hypot(self.sd, excess) + abs(excess)
        near = self.sd**2 / maximum(far, TINY)
        down, up = where(excess >= 0, near, far), where(excess >= 0, far, near)
        gap = maximum(down + up, TINY)
        return down, up, where(far > 0, up / gap, 1.0), down / gap

    def extreme(self, stock: Floats) -> tuple[Floats, Floats]:
        down, up, low_chance, high_chance = self.deviations(stock)
        low = where(stock > self._turning_stock, maximum(self.mean - down, 0.0), 0.0)
        return np.stack([low, self.mean + up], axis=-1), np.stack([low_chance, high_chance], axis=-1)

    def loss_functions(self, stock: Floats) -> tuple[Floats, Floats]:
        down, up, low_chance, high_chance = self.deviations(stock)
        excess = stock - self.mean
        surplus = where(stock > self._turning_stock, excess + down, stock)
        return low_chance * surplus, high_chance * (up - excess)

    def survival(self, stock: Floats) -> Floats:
        return where(stock < 0, 1.0, self.deviations(stock)[3])

    @quiet
    def inverse_survival(self, tail: Floats) -> Floats:
        """Scarf's rule. Nothing is stocked if the first unit does not pay, or only just."""
        share = clip(tail, TINY, 1.0)
        stock = self.mean + self.sd * (1 - 2 * share) / (2 * np.sqrt(share * maximum(1 - share, TINY)))
        return where(share < self.survival(0.0) * (1 - FLOAT_NOISE), maximum(stock, 0.0), 0.0)
