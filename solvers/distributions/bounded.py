"""Families on a bounded range, down to a single point."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from solvers.arrays import TINY, Floats, choose, clip, larger, smaller
from solvers.distributions.base import Distribution, MomentShares
from solvers.distributions.incomplete import beta_share


@dataclass(frozen=True)
class Certain(Distribution):
    mean: Floats

    @property
    def variance(self) -> Floats:
        return 0.0 * abs(self.mean)

    @property
    def stepped(self) -> bool:
        return True

    def cdf(self, stock: Floats) -> Floats:
        return choose(stock >= self.mean, 1.0, 0.0)

    def quantile(self, level: Floats) -> Floats:
        return self.mean + 0.0 * level

    def mismatch(self, stock: Floats) -> tuple[Floats, Floats]:
        return larger(stock - self.mean, 0.0), larger(self.mean - stock, 0.0)

    def squared_leftover(self, stock: Floats) -> Floats:
        return self.leftover(stock) ** 2


@dataclass(frozen=True)
class Uniform(Distribution):
    low: Floats
    high: Floats

    @property
    def mean(self) -> Floats:
        return (self.low + self.high) / 2

    @property
    def variance(self) -> Floats:
        return (self.high - self.low) ** 2 / 12

    def cdf(self, stock: Floats) -> Floats:
        return clip((stock - self.low) / (self.high - self.low), 0.0, 1.0)

    def quantile(self, level: Floats) -> Floats:
        return self.low + level * (self.high - self.low)

    def mismatch(self, stock: Floats) -> tuple[Floats, Floats]:
        inside, twice_width = clip(stock, self.low, self.high), 2 * (self.high - self.low)
        return (
            (inside - self.low) ** 2 / twice_width + larger(stock - self.high, 0.0),
            (self.high - inside) ** 2 / twice_width + larger(self.low - stock, 0.0),
        )

    def squared_leftover(self, stock: Floats) -> Floats:
        from_low, from_high = larger(stock - self.low, 0.0), larger(stock - self.high, 0.0)
        return self.cdf(stock) * (from_low**2 + from_low * from_high + from_high**2) / 3


@dataclass(frozen=True)
class Triangular(Distribution):
    low: Floats
    mode: Floats
    high: Floats

    @property
    def mean(self) -> Floats:
        return (self.low + self.mode + self.high) / 3

    @property
    def variance(self) -> Floats:
        rise, fall = self.mode - self.low, self.high - self.mode
        return (rise**2 + rise * fall + fall**2) / 18

    @cached_property
    def _areas(self) -> tuple[Floats, Floats]:
        """The divisors of the rising and the falling side's cdf."""
        width = self.high - self.low
        return larger(width * (self.mode - self.low), TINY), larger(width * (self.high - self.mode), TINY)

    def _corner(self, stock: Floats) -> tuple[Floats, Floats, Floats]:
        """Whether the stock is left of the mode, how far from that side's end, and the mass in between."""
        left = stock < self.mode
        depth = larger(choose(left, stock - self.low, self.high - stock), 0.0)
        return left, depth, depth**2 / choose(left, *self._areas)

    def cdf(self, stock: Floats) -> Floats:
        left, _, mass = self._corner(stock)
        return choose(left, mass, larger(1 - mass, 0.0))

    def quantile(self, level: Floats) -> Floats:
        rising, falling = self._areas
        left = level * (self.high - self.low) < self.mode - self.low
        point = choose(left, self.low + np.sqrt(level * rising), self.high - np.sqrt((1 - level) * falling))
        return clip(point, self.low, self.high)

    def mismatch(self, stock: Floats) -> tuple[Floats, Floats]:
        left, depth, mass = self._corner(stock)
        corner, excess = depth * mass / 3, stock - self.mean
        return (
            choose(left, corner, larger(corner + excess, 0.0)),
            choose(left, larger(corner - excess, 0.0), corner),
        )

    def squared_leftover(self, stock: Floats) -> Floats:
        left, depth, mass = self._corner(stock)
        corner = depth**2 * mass / 6
        return choose(left, corner, larger((stock - self.mean) ** 2 + self.variance - corner, 0.0))


@dataclass(frozen=True)
class Beta(MomentShares):
    """On the range 0 to 1; `Affine` moves it to any other."""

    alpha: Floats
    beta: Floats

    @property
    def mean(self) -> Floats:
        return self.alpha / (self.alpha + self.beta)

    @property
    def variance(self) -> Floats:
        total = self.alpha + self.beta
        return self.mean * self.beta / total / (total + 1)

    def _share(self, stock: Floats, order: int, *, above: bool) -> Floats:
        inside = clip(stock, 0.0, 1.0)
        if above:
            return beta_share(self.beta, self.alpha + order, 1 - inside, inside)
        return special.betainc(self.alpha + order, self.beta, inside)

    def quantile(self, level: Floats) -> Floats:
        return smaller(special.betaincinv(self.alpha, self.beta, level), 1.0)
