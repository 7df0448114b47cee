"""Demand on an evenly spaced grid of stock levels, where an expectation is a convolution.

With a step of one unit this is exact. On a coarser grid, a demand between two points is split between them so
that its mean stays, which keeps the expected shortage at every point exact.
"""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, floor, log10
from typing import Self

import numpy as np
from scipy import fft

from solvers.arrays import Floats
from solvers.multi_order.season import Period, Season, sums_from
from solvers.tolerances import NEGLIGIBLE

_DIRECT_WIDTH = 64
"""Up to this many values of demand, a plain sum is quicker than the FFT."""


@dataclass(frozen=True)
class Lattice:
    step: float
    """Units between two points. It divides a pack or the season's grain, or is a whole number of packs."""
    size: int
    stride: int
    """Steps in the smallest order."""

    @classmethod
    def covering(cls, season: Season, least_step: float) -> Self:
        pack = season.pack_size
        if least_step <= 1:
            step = 1.0
        elif least_step > pack / 2:
            step = pack * _round_number(least_step / pack)
        else:
            step = pack / ceil(pack / _round_number(least_step))
        if step > 1 and season.grain >= step:
            step = season.grain / ceil(season.grain / step - NEGLIGIBLE)
        return cls._spaced(season, step)

    @classmethod
    def _spaced(cls, season: Season, step: float) -> Self:
        return cls(step, ceil(span(season) / step) + 2, max(round(season.pack_size / step), 1))

    def is_exact(self, season: Season) -> bool:
        """Whether every stock that the season can reach is a point."""
        return self.step == 1 or season.grain >= self.step

    def rougher(self, season: Season) -> Self:
        """A lattice of about twice the step, for an error estimate. Its points fall elsewhere, so the errors
        differ."""
        if self.stride > 1:
            return self._spaced(season, season.pack_size / max((self.stride - 1) // 2, 1))
        return self._spaced(season, 2 * self.step + season.pack_size)

    @cached_property
    def stocks(self) -> Floats:
        return self.step * np.arange(self.size)


def span(season: Season) -> float:
    """The highest stock that a lattice must hold."""
    return max(season.highest_level, season.usable_stock)


def _round_number(least: float) -> float:
    """The next of 1, 2, 5, 10, 20…, so that scenarios in round numbers fall on the lattice."""
    power = 10.0 ** max(floor(log10(least)), 0)
    return next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least)


@dataclass(frozen=True)
class LatticeDemand:
    """A period's demand, cut off at the lattice's top."""

    lattice: Lattice
    first: int
    """Demand is at least this many steps."""
    survival: Floats
    """P(demand > j steps) for j from `first`, until it is 0."""
    out_of_reach: float
    """The expected demand above the top, which no policy serves."""

    @classmethod
    def of(cls, period: Period, lattice: Lattice) -> Self:
        step, top = lattice.step, lattice.size - 1
        first, last = min(floor(period.low / step), top), min(ceil(period.high / step), top)
        stocks = lattice.stocks[first : last + 1]
        survival = period.survival(stocks[:-1]) if step == 1 else -np.diff(period.shortage(stocks)) / step
        return cls(lattice, first, survival, float(period.shortage(lattice.stocks[-1:])[0]))

    def within(self, lattice: Lattice) -> Self:
        """On a lattice of the same step that is no longer."""
        first = min(self.first, lattice.size - 1)
        kept, cut = np.split(self.survival, [lattice.size - 1 - first])
        beyond = lattice.step * (self.first - first + cut.sum())
        return type(self)(lattice, first, kept, self.out_of_reach + float(beyond))

    @property
    def mean(self) -> float:
        return float(self.lattice.step * (self.first + self.survival.sum()))

    def shortage(self) -> Floats:
        """The expected unmet demand at each point, up to the first at which there is none."""
        return self.lattice.step * sums_from(np.concatenate([np.ones(self.first), self.survival]))

    def expected(self, values: Floats) -> Floats:
        """For each row of values by stock, E value((stock − demand)⁺)."""
        empty = values[:, :1]
        result = self._convolved(values - empty)
        result += empty
        return result

    def depleted(self, chances: Floats) -> Floats:
        """The distribution of (stock − demand)⁺, from that of the stock."""
        left = self._convolved(chances[None, ::-1])[0, ::-1]
        left[0] = 1 - left[1:].sum()
        return left

    def _convolved(self, rows: Floats) -> Floats:
        masses = -np.diff(np.concatenate([[1.0], self.survival, [0.0]]))
        kept = self.lattice.size - self.first
        result = np.zeros(rows.shape)
        if len(masses) <= _DIRECT_WIDTH:
            result[:, self.first :] = [np.convolve(row[:kept], masses)[:kept] for row in rows]
        else:
            length = fft.next_fast_len(kept + len(masses), real=True)
            spectrum = fft.rfft(rows[:, :kept], length)
            spectrum *= fft.rfft(masses, length)
            result[:, self.first :] = fft.irfft(spectrum, length, overwrite_x=True)[:, :kept]
        return result
