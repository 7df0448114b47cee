"""The normal distribution, whole and truncated."""

from dataclasses import dataclass
from functools import cached_property
from math import inf, pi, sqrt

import numpy as np
from scipy import special

from solvers.arrays import Floats, anywhere, clip, maximum, minimum, quiet, where
from solvers.distributions.base import Distribution

_EDGE = 40.0
"""Standard deviations beyond which the density underflows."""

_ROOT_TWO_PI = sqrt(2 * pi)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True)
class Normal(Distribution):
    mean: Floats
    sd: Floats

    @property
    def variance(self) -> Floats:
        return self.sd * self.sd

    def cdf(self, stock: Floats) -> Floats:
        return special.ndtr((stock - self.mean) / self.sd)

    def survival(self, stock: Floats) -> Floats:
        return special.ndtr((self.mean - stock) / self.sd)

    def quantile(self, level: Floats) -> Floats:
        return self.mean + self.sd * special.ndtri(level)

    def inverse_survival(self, tail: Floats) -> Floats:
        return self.mean - self.sd * special.ndtri(tail)

    def loss_functions(self, stock: Floats) -> tuple[Floats, Floats]:
        excess = stock - self.mean
        score = minimum(abs(excess) / self.sd, _EDGE)
        lesser = self.sd * (np.exp(-0.5 * score * score) / _ROOT_TWO_PI - score * special.ndtr(-score))
        return lesser + maximum(excess, 0.0), lesser - minimum(excess, 0.0)

    def squared_leftover(self, stock: Floats) -> Floats:
        return maximum((stock - self.mean) * self.leftover(stock) + self.variance * self.cdf(stock), 0.0)


@dataclass(frozen=True)
class TruncatedNormal(Distribution):
    """A normal of mean `centre` and standard deviation `sd`, kept only between `low` and `high`.

    Densities are taken relative to the mode's, so a range far out in the normal's tail does not underflow.
    """

    centre: Floats
    sd: Floats
    low: Floats = 0.0
    high: Floats = inf

    @cached_property
    def _mode(self) -> Floats:
        return clip(self.centre, self.low, self.high)

    @cached_property
    def _ends(self) -> tuple[Floats, Floats]:
        reach = _EDGE * self.sd
        return maximum(self.low, self._mode - reach), minimum(self.high, self._mode + reach)

    @cached_property
    def _moments(self) -> tuple[Floats, Floats, Floats]:
        """The mass kept, the mean and the variance."""
        below, above = (self._integrals(end, self._mode) for end in self._ends)
        mass = below[0] + above[0]
        offset = (above[1] - below[1]) / mass
        return mass, self._mode + self.sd * offset, self.sd**2 * ((below[2] + above[2]) / mass - offset**2)

    def _integrals(self, end: Floats, stock: Floats) -> tuple[Floats, Floats, Floats]:
        """∫ distanceᵏ · density between an end and the stock for k = 0, 1, 2, in standard units."""
        unit = where(end <= stock, self.sd, -self.sd)
        start, stop = (end - self.centre) / unit, (stock - self.centre) / unit
        width, peak = (stock - end) / unit, abs(self._mode - self.centre) / self.sd
        at_start, at_stop = (np.exp((peak - score) * (peak + score) / 2) for score in (start, stop))
        start_tail = at_start * special.erfcx(abs(start) / sqrt(2)) * _ROOT_TWO_PI / 2
        stop_tail = at_stop * special.erfcx(abs(stop) / sqrt(2)) * _ROOT_TWO_PI / 2
        mass = where(start * stop < 0, _ROOT_TWO_PI - start_tail - stop_tail, abs(stop_tail - start_tail))
        first = stop * mass + at_stop - at_start
        second = stop * first + mass - width * at_start

        # Over a sliver the closed forms cancel to nothing, and a short Gauss rule is exact to rounding.
        sliver = (width > 0) & (width * (1 + abs(stop)) < 0.05)
        if anywhere(sliver):
            shares = ((_NODES + 1) / 2).reshape(-1, *[1] * np.ndim(sliver))
            back = shares * where(sliver, width, 0.0)
            terms = _WEIGHTS.reshape(shares.shape) * width / 2 * at_stop * np.exp(back * (stop - back / 2))
            mass, first, second = (
                where(sliver, (terms * back**power).sum(axis=0), closed)
                for power, closed in enumerate((mass, first, second))
            )
        return mass, maximum(first, 0.0), maximum(second, 0.0)

    def _side(self, side: int, stock: Floats) -> tuple[Floats, Floats, Floats]:
        mass, first, second = self._integrals(self._ends[side], clip(stock, *self._ends))
        kept = self._moments[0]
        return minimum(mass / kept, 1.0), self.sd * first / kept, self.sd**2 * second / kept

    @property
    def mean(self) -> Floats:
        return self._moments[1]

    @property
    def variance(self) -> Floats:
        return self._moments[2]

    def cdf(self, stock: Floats) -> Floats:
        return where(stock >= self._ends[1], 1.0, self._side(0, stock)[0])

    def survival(self, stock: Floats) -> Floats:
        return where(stock <= self._ends[0], 1.0, self._side(1, stock)[0])

    def quantile(self, level: Floats) -> Floats:
        return self._invert(level, 1 - level)

    def inverse_survival(self, tail: Floats) -> Floats:
        return self._invert(1 - tail, tail)

    @quiet
    def _invert(self, level: Floats, tail: Floats) -> Floats:
        start, stop = (self.low - self.centre) / self.sd, (self.high - self.centre) / self.sd
        log_level, log_tail = np.log(level), np.log(tail)
        below = np.logaddexp(log_tail + special.log_ndtr(start), log_level + special.log_ndtr(stop))
        above = np.logaddexp(log_tail + special.log_ndtr(-start), log_level + special.log_ndtr(-stop))
        score = special.ndtri_exp(minimum(below, above))
        inside = clip(self.centre + self.sd * where(below < above, score, -score), self.low, self.high)
        return where(level <= 0, self.low, where(tail <= 0, self.high, inside))

    def loss_functions(self, stock: Floats) -> tuple[Floats, Floats]:
        excess = stock - self.mean
        lesser = self._lesser(stock, excess < 0)
        return lesser + maximum(excess, 0.0), lesser - minimum(excess, 0.0)

    def _lesser(self, stock: Floats, is_leftover: Floats) -> Floats:
        first = self._integrals(where(is_leftover, *self._ends), clip(stock, *self._ends))[1]
        return self.sd * first / self._moments[0]

    def squared_leftover(self, stock: Floats) -> Floats:
        whole = (stock - self.mean) ** 2 + self.variance
        return where(stock >= self._ends[1], whole, self._side(0, stock)[2])
