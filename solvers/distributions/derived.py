"""Distributions made from distributions."""

from dataclasses import dataclass, replace
from functools import cached_property

from solvers.arrays import Floats, anywhere, clip, maximum, minimum, quiet, where
from solvers.distributions.base import Distribution
from solvers.distributions.counts import NegativeBinomial
from solvers.distributions.normal import Normal, TruncatedNormal
from solvers.distributions.skewed import Gamma, Lognormal
from solvers.errors import InvalidProblemError

_FAR = 1e100


@dataclass(frozen=True)
class Affine(Distribution):
    """shift + scale · base, with scale ≥ 0. At a scale of 0 the demand is certain."""

    base: Distribution
    shift: Floats = 0.0
    scale: Floats = 1.0

    @cached_property
    def mean(self) -> Floats:
        return self.shift + self.scale * self.base.mean

    @property
    def variance(self) -> Floats:
        return self.scale**2 * self.base.variance

    @property
    def stepped(self) -> bool:
        return self.base.stepped

    @cached_property
    def _has_spread(self) -> bool:
        return not anywhere(self.scale <= 0)

    @quiet
    def _standard(self, stock: Floats) -> Floats:
        offset = stock - self.shift
        if self._has_spread:
            return clip(offset / self.scale, -_FAR, _FAR)
        scaled = clip(offset / where(self.scale > 0, self.scale, 1.0), -_FAR, _FAR)
        return where(self.scale > 0, scaled, where(offset >= 0, _FAR, -_FAR))

    def _moved(self, point: Floats) -> Floats:
        if not self._has_spread:
            point = where(self.scale > 0, point, clip(point, 0.0, 0.0))
        return self.shift + self.scale * point

    def cdf(self, stock: Floats) -> Floats:
        return self.base.cdf(self._standard(stock))

    def survival(self, stock: Floats) -> Floats:
        return self.base.survival(self._standard(stock))

    def quantile(self, level: Floats) -> Floats:
        return self._moved(self.base.quantile(level))

    def inverse_survival(self, tail: Floats) -> Floats:
        return self._moved(self.base.inverse_survival(tail))

    def loss_functions(self, stock: Floats) -> tuple[Floats, Floats]:
        lesser = self.scale * minimum(*self.base.loss_functions(self._standard(stock)))
        excess = stock - self.mean
        return lesser + maximum(excess, 0.0), lesser - minimum(excess, 0.0)

    def squared_leftover(self, stock: Floats) -> Floats:
        standard = self._standard(stock)
        scaled = self.scale**2 * self.base.squared_leftover(standard)
        return where(standard < _FAR, scaled, (stock - self.shift) ** 2)


@dataclass(frozen=True)
class Floored(Distribution):
    """max(base, 0): demand below zero counts as zero."""

    base: Distribution

    @cached_property
    def _at_zero(self) -> tuple[Floats, Floats]:
        return self.base.loss_functions(0.0)

    @cached_property
    def _squared_cut(self) -> Floats:
        return self.base.squared_leftover(0.0)

    @property
    def mean(self) -> Floats:
        return self._at_zero[1]

    @cached_property
    def variance(self) -> Floats:
        cut = self._at_zero[0]
        lost = self.base.squared_leftover(0.0) + cut * (2 * self.base.mean + cut)
        return where(self.mean > 0, maximum(self.base.variance - lost, 0.0), 0.0)

    @property
    def stepped(self) -> bool:
        return self.base.stepped

    @property
    def negative_share(self) -> Floats:
        return self.base.negative_share

    def cdf(self, stock: Floats) -> Floats:
        return where(stock < 0, 0.0, self.base.cdf(maximum(stock, 0.0)))

    def survival(self, stock: Floats) -> Floats:
        return where(stock < 0, 1.0, self.base.survival(maximum(stock, 0.0)))

    def quantile(self, level: Floats) -> Floats:
        return maximum(self.base.quantile(level), 0.0)

    def inverse_survival(self, tail: Floats) -> Floats:
        return maximum(self.base.inverse_survival(tail), 0.0)

    def loss_functions(self, stock: Floats) -> tuple[Floats, Floats]:
        held = maximum(stock, 0.0)
        leftover, shortage = self.base.loss_functions(held)
        return clip(leftover - self._at_zero[0], 0.0, held), shortage + (held - stock)

    def squared_leftover(self, stock: Floats) -> Floats:
        held = maximum(stock, 0.0)
        return maximum(self.base.squared_leftover(held) - self._squared_cut - 2 * held * self._at_zero[0], 0.0)


def with_spread(demand: Distribution, factor: float) -> Distribution:
    """The same demand with `factor` times the spread: a family's own `sd`, else a stretch about the mean."""
    if isinstance(demand, Floored):
        stretched = with_spread(demand.base, factor)
        return stretched if isinstance(stretched, Floored) else Floored(stretched)
    if isinstance(demand, NegativeBinomial) and anywhere(factor**2 * demand.variance <= demand.mean):
        raise InvalidProblemError("A negative binomial needs sd² above the mean: use a larger sd.")
    if isinstance(demand, Normal | TruncatedNormal | Lognormal | Gamma | NegativeBinomial):
        return replace(demand, sd=factor * demand.sd)
    return Floored(Affine(demand, (1 - factor) * demand.mean, factor))
