"""The statement of a season. Stock, orders and demand are whole units."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, floor, gcd, sqrt
from typing import Literal, TypeAlias

import numpy as np

from solvers.arrays import Floats
from solvers.core.problem import Economics
from solvers.distributions import Distribution
from solvers.distributions.counts import Counts
from solvers.tolerances import ROUNDING

PolicyName: TypeAlias = Literal["optimal", "on_sellout"]

_NEGLIGIBLE = 1e-15
_UNITS_SUMMED = 4096
_PROBED_LEVELS = (np.arange(1000) + 0.5) / 1000


@dataclass(frozen=True)
class Period:
    """A period's demand, rounded to the nearest whole unit. A half is rounded down."""

    unrounded: Distribution

    @cached_property
    def low(self) -> int:
        return max(floor(self.unrounded.quantile(_NEGLIGIBLE)), 0)

    @cached_property
    def high(self) -> int:
        return max(ceil(self.unrounded.inverse_survival(_NEGLIGIBLE)), self.low) + 1

    @cached_property
    def mean(self) -> float:
        return float(self.low + self._first_shortages[0])

    @cached_property
    def _first_shortages(self) -> Floats:
        """The shortage at each of the lowest stocks, summed unit by unit. Further up, rounding hardly moves it."""
        stop = self.low if isinstance(self.unrounded, Counts) else min(self.high, self.low + _UNITS_SUMMED)
        return self.unrounded.shortage(float(stop)) + sums_from(self.survival(np.arange(self.low, stop + 0.0)))

    @cached_property
    def grain(self) -> int:
        """A number that divides every value: above 1 only for a few scenarios, and 0 if there is no demand."""
        if not self.unrounded.stepped:
            return 1
        values = np.unique(np.ceil(self.unrounded.quantile(_PROBED_LEVELS) - 0.5))
        found = (self.survival(values - 1) - self.survival(values)).sum()
        return gcd(*map(int, values)) if found > 1 - ROUNDING else 1

    def survival(self, whole_stock: Floats) -> Floats:
        return self.unrounded.survival(whole_stock + 0.5)

    def shortage(self, stocks: Floats) -> Floats:
        """The expected unmet demand at each of an array of stocks."""
        table, offsets = self._first_shortages, stocks - self.low
        shortage = np.interp(offsets, np.arange(len(table)), table) + np.maximum(-offsets, 0)
        beyond = offsets > len(table) - 1
        if beyond.any():
            shortage[beyond] = self.unrounded.shortage(stocks[beyond])
        return shortage

    def sample(self, generator: np.random.Generator, size: int) -> Floats:
        return np.ceil(self.unrounded.sample(generator, size) - 0.5)


def sums_from(terms: Floats) -> Floats:
    """The sum of the terms from each position on, and a last sum of none."""
    # The extra digits keep a long stretch of tied orders level.
    return np.append(np.cumsum(terms[::-1], dtype=np.longdouble)[::-1].astype(float), 0.0)


@dataclass(frozen=True)
class Season:
    economics: Economics
    periods: tuple[Period, ...]
    order_cost: float = 0.0
    on_hand: float = 0.0
    pack_size: float = 1.0

    @cached_property
    def mean(self) -> float:
        return sum(period.mean for period in self.periods)

    @cached_property
    def sd(self) -> float:
        """Of the season's demand, before rounding."""
        return sqrt(sum(period.unrounded.variance for period in self.periods))

    @cached_property
    def usable_stock(self) -> float:
        """The stock on hand, but for what no demand can reach."""
        return min(self.on_hand, float(sum(period.high for period in self.periods)))

    @cached_property
    def grain(self) -> int:
        """A number that divides the stock at all times, whichever policy is followed."""
        grain = gcd(int(self.on_hand), int(self.pack_size) if self.pack_size > 1 else 0)
        for period in self.periods:
            if grain != 1:
                grain = gcd(grain, period.grain)
        return grain

    @cached_property
    def highest_level(self) -> float:
        """No order that pays takes the stock above this.

        A unit is worth no more with later orders than without, so the critical quantile of the season's demand
        bounds every level to within a pack. Markov's, Cantelli's and Boole's inequalities bound that quantile.
        """
        economics, count = self.economics, len(self.periods)
        odds = economics.underage(economics.cost) / economics.overage(economics.cost)
        markov = self.mean * (1 + odds)
        if odds <= 0 or self.pack_size >= markov:
            return 0.0
        cantelli = sum(period.unrounded.mean for period in self.periods) + self.sd * sqrt(odds)
        tail = max(1 / (1 + odds) / count, _NEGLIGIBLE)
        boole = sum(period.unrounded.inverse_survival(tail) for period in self.periods)
        rounding = count / 2
        return float(min(markov, cantelli + rounding, boole + rounding) + self.pack_size)
