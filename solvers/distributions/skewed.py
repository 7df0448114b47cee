"""Continuous families on D ≥ 0 with a long right tail."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from solvers.arrays import Floats, maximum, quiet
from solvers.distributions.base import MomentShares
from solvers.distributions.incomplete import gamma_point, gamma_share


@dataclass(frozen=True)
class Lognormal(MomentShares):
    """`mean` and `sd` are those of the demand, not of its logarithm."""

    mean: Floats
    sd: Floats

    @property
    def variance(self) -> Floats:
        return self.sd * self.sd

    @cached_property
    def _log_sd(self) -> Floats:
        return np.sqrt(np.log1p((self.sd / self.mean) ** 2))

    @quiet
    def _share(self, stock: Floats, order: int, *, above: bool) -> Floats:
        score = np.log(maximum(stock, 0.0) / self.mean) / self._log_sd + (0.5 - order) * self._log_sd
        return special.ndtr(-score if above else score)

    def quantile(self, level: Floats) -> Floats:
        return self.mean * np.exp(self._log_sd * (special.ndtri(level) - self._log_sd / 2))

    def inverse_survival(self, tail: Floats) -> Floats:
        return self.mean * np.exp(self._log_sd * (-special.ndtri(tail) - self._log_sd / 2))


@dataclass(frozen=True)
class Gamma(MomentShares):
    mean: Floats
    sd: Floats

    @property
    def variance(self) -> Floats:
        return self.sd * self.sd

    @cached_property
    def shape(self) -> Floats:
        return (self.mean / self.sd) ** 2

    @cached_property
    def scale(self) -> Floats:
        return self.mean / self.shape

    def _share(self, stock: Floats, order: int, *, above: bool) -> Floats:
        return gamma_share(self.shape + order, maximum(stock, 0.0) / self.scale, above=above)

    def quantile(self, level: Floats) -> Floats:
        return self.scale * gamma_point(self.shape, level, above=False)

    def inverse_survival(self, tail: Floats) -> Floats:
        return self.scale * gamma_point(self.shape, tail, above=True)


@dataclass(frozen=True)
class Weibull(MomentShares):
    shape: Floats
    scale: Floats

    @cached_property
    def mean(self) -> Floats:
        return self.scale * special.gamma(1 + 1 / self.shape)

    @property
    def variance(self) -> Floats:
        log_ratio = special.gammaln(1 + 2 / self.shape) - 2 * special.gammaln(1 + 1 / self.shape)
        return self.mean**2 * np.expm1(log_ratio)

    @quiet
    def _share(self, stock: Floats, order: int, *, above: bool) -> Floats:
        hazard = np.power(maximum(stock, 0.0) / self.scale, self.shape)
        return gamma_share(1 + order / self.shape, hazard, above=above)

    def quantile(self, level: Floats) -> Floats:
        return self.scale * (0.0 - special.log1p(-level)) ** (1 / self.shape)

    def inverse_survival(self, tail: Floats) -> Floats:
        return self.scale * (0.0 - special.xlogy(1.0, tail)) ** (1 / self.shape)


@dataclass(frozen=True)
class Exponential(MomentShares):
    mean: Floats

    @property
    def variance(self) -> Floats:
        return self.mean * self.mean

    def _share(self, stock: Floats, order: int, *, above: bool) -> Floats:
        return gamma_share(1.0 + order, maximum(stock, 0.0) / self.mean, above=above)

    def quantile(self, level: Floats) -> Floats:
        return self.mean * (0.0 - special.log1p(-level))

    def inverse_survival(self, tail: Floats) -> Floats:
        return self.mean * (0.0 - special.xlogy(1.0, tail))
