"""Families on a bounded range, down to a single point."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from solvers.arrays import Floats, clip, maximum, minimum, where
from solvers.distributions.base import Distribution, MomentShares
from solvers.distributions.incomplete import beta_share
from solvers.tolerances import TINY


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
        return where(stock >= self.mean, 1.0, 0.0)

    def quantile(self, level: Floats) -> Floats:
        return self.mean + 0.0 * level

    def loss_functions(self, stock: Floats) -> tuple[Floats, Floats]:
        return maximum(stock - self.mean, 0.0), maximum(self.mean - stock, 0.0)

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

    def loss_functions(self, stock: Floats) -> tuple[Floats, Floats]:
        inside, twice_width = clip(stock, self.low, self.high), 2 * (self.high - self.low)
        return (
            (inside - self.low) ** 2 / twice_width + maximum(stock - self.high, 0.0),
            (self.high - inside) ** 2 / twice_width + maximum(self.low - stock, 0.0),
        )

    def squared_leftover(self, stock: Floats) -> Floats:
        from_low, from_high = maximum(stock - self.low, 0.0), maximum(stock - self.high, 0.0)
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
        return maximum(width * (self.mode - self.low), TINY), maximum(width * (self.high - self.mode), TINY)

    def _corner(self, stock: Floats) -> tuple[Floats, Floats, Floats]:
        """Whether the stock is left of the mode, how far from that side's end, and the mass in between."""
        left = stock < self.mode
        depth = maximum(where(left, stock - self.low, self.high - stock), 0.0)
        return left, depth, depth**2 / where(left, *self._areas)

    def cdf(self, stock: Floats) -> Floats:
        left, _, mass = self._corner(stock)
        return where(left, mass, maximum(1 - mass, 0.0))

    def quantile(self, level: Floats) -> Floats:
        rising, falling = self._areas
        left = level * (self.high - self.low) < self.mode - self.low
        point = where(left, self.low + np.sqrt(level * rising), self.high - np.sqrt((1 - level) * falling))
        return clip(point, self.low, self.high)

    def loss_functions(self, stock: Floats) -> tuple[Floats, Floats]:
        left, depth, mass = self._corner(stock)
        corner, excess = depth * mass / 3, stock - self.mean
        return (
            where(left, corner, maximum(corner + excess, 0.0)),
            where(left, maximum(corner - excess, 0.0), corner),
        )

    def squared_leftover(self, stock: Floats) -> Floats:
        left, depth, mass = self._corner(stock)
        corner = depth**2 * mass / 6
        return where(left, corner, maximum((stock - self.mean) ** 2 + self.variance - corner, 0.0))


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
        return minimum(special.betaincinv(self.alpha, self.beta, level), 1.0)
