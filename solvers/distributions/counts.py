"""Families of whole numbers."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np
from scipy import special

from solvers.arrays import Floats, Indexes, clip, maximum, where
from solvers.distributions.base import MomentShares, step_guard
from solvers.distributions.incomplete import beta_share, gamma_share
from solvers.search import first_whole
from solvers.tolerances import TINY

_LONGEST_TABLE = 2000


class Counts(MomentShares):
    @abstractmethod
    def _mass(self, count: Floats, order: int, *, above: bool) -> Floats:
        """The mass up to a count ≥ 0, or above it, after weighting by D(D − 1)… to `order` factors.

        Weighting leaves each family in its family, moved up by `order`; `count` is already moved back.
        """

    @property
    def _largest(self) -> Floats:
        return inf

    @property
    def stepped(self) -> bool:
        return True

    def _share(self, stock: Floats, order: int, *, above: bool) -> Floats:
        share = self._factorial_share(stock, order, above)
        if order < 2:
            return share
        linear = self.mean / (self.variance + self.mean**2)
        return (1 - linear) * share + linear * self._factorial_share(stock, 1, above)

    def _factorial_share(self, stock: Floats, order: int, above: bool) -> Floats:
        count = np.floor(stock) - order
        return where(count < 0, float(above), self._mass(clip(count, 0.0, 1e150), order, above=above))

    def cdf(self, stock: Floats) -> Floats:
        return self._cdf_table[self._row(stock)] if self._table_covers(stock) else super().cdf(stock)

    def survival(self, stock: Floats) -> Floats:
        return self._table[1][self._row(stock)] if self._table_covers(stock) else super().survival(stock)

    def loss_functions(self, stock: Floats) -> tuple[Floats, Floats]:
        if not self._table_covers(stock):
            return super().loss_functions(stock)
        cdf, survival, leftover, shortage = self._table[:, (row := self._row(stock))]
        past = stock - (row - 1)
        return leftover + past * cdf, maximum(shortage - past * survival, 0.0)

    def quantile(self, level: Floats) -> Floats:
        return where(level < 1, self._invert(where(level < 1, level - step_guard(level), 0.0)), self._largest)

    def inverse_survival(self, tail: Floats) -> Floats:
        allowed = where(tail > 0, tail + step_guard(tail), 1.0)
        if self._table_serves(tail) and self._table[1][-1] <= allowed.min():
            count = np.searchsorted(-self._table[1, 1:], -allowed).astype(float)
        else:
            count = first_whole(lambda at: ~(self.survival(at) > np.asarray(allowed)), -self._guess(allowed, -1))
        return where(tail > 0, count, self._largest)

    def _invert(self, level: Floats) -> Floats:
        if self._table_serves(level) and self._cdf_table[-1] >= level.max():
            return np.searchsorted(self._cdf_table[1:], level).astype(float)
        return first_whole(lambda at: ~(self.cdf(at) < np.asarray(level)), self._guess(level, 1))

    def _guess(self, share: Floats, side: int) -> Floats:
        """The normal quantile with a correction for skew, times `side`."""
        score = side * clip(special.ndtri(share), -40.0, 40.0)
        skew = (2 * self.variance / self.mean - 1) * (score * score - 1) / 6
        return side * clip(self.mean + np.sqrt(self.variance) * score + skew, 0.0, self._largest)

    def _table_serves(self, points: Floats) -> bool:
        """Searches ask one distribution about many points, and a short table answers those at once."""
        return isinstance(points, np.ndarray) and points.size > 1 and self._cdf_table.size > 0

    def _table_covers(self, stock: Floats) -> bool:
        return self._table_serves(stock) and stock.max() < len(self._cdf_table) - 1

    @staticmethod
    def _row(stock: Floats) -> Indexes:
        return np.maximum(np.floor(stock) + 1, 0).astype(np.intp)

    @cached_property
    def _cdf_table(self) -> Floats:
        """From −1 up. Empty for arrays of items, and for long supports."""
        reach = self.mean + 12 * np.sqrt(self.variance) + 40 * self.variance / self.mean + 2
        return np.empty(0) if np.ndim(reach) or not reach < _LONGEST_TABLE else super().cdf(np.arange(-1, reach))

    @cached_property
    def _table(self) -> Floats:
        """The cdf, survival, leftover and shortage at the counts of `_cdf_table`."""
        counts = np.arange(len(self._cdf_table)) - 1.0
        cdf, survival = self._cdf_table, super().survival(counts)
        shortage = np.cumsum(np.append(survival[:-1], super().loss_functions(float(counts[-1]))[1])[::-1])[::-1]
        return np.stack([cdf, survival, np.append(0, np.cumsum(cdf[:-1])), shortage])


@dataclass(frozen=True)
class Poisson(Counts):
    mean: Floats

    @property
    def variance(self) -> Floats:
        return self.mean

    def _mass(self, count: Floats, order: int, *, above: bool) -> Floats:
        return gamma_share(count + 1, self.mean, above=not above)


@dataclass(frozen=True)
class NegativeBinomial(Counts):
    """Counts that vary more than a Poisson's: `sd` squared is above the mean."""

    mean: Floats
    sd: Floats

    @property
    def variance(self) -> Floats:
        return self.sd * self.sd

    def _mass(self, count: Floats, order: int, *, above: bool) -> Floats:
        success, failure = self.mean / self.variance, (self.variance - self.mean) / self.variance
        size = self.mean * success / failure + order
        if above:
            return beta_share(count + 1, size, failure, success)
        return beta_share(size, count + 1, success, failure)


@dataclass(frozen=True)
class Binomial(Counts):
    trials: Floats
    probability: Floats

    @property
    def mean(self) -> Floats:
        return self.trials * self.probability

    @property
    def variance(self) -> Floats:
        return self.mean * (1 - self.probability)

    @property
    def _largest(self) -> Floats:
        return self.trials

    def _mass(self, count: Floats, order: int, *, above: bool) -> Floats:
        failures, success = self.trials - order - count, self.probability
        if above:
            mass = beta_share(count + 1, maximum(failures, TINY), success, 1 - success)
        else:
            mass = beta_share(maximum(failures, TINY), count + 1, 1 - success, success)
        return where(failures > 0, mass, float(not above))
