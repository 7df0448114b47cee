"""What the models need to know of a random demand D."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from solvers.arrays import Floats, maximum, minimum, shape_of
from solvers.tolerances import FLOAT_NOISE, LAST_DIGIT, ROUNDING, TINY

_WORTH_SORTING = 100
"""From this many stocks, it pays to sort them by side of the mean and work out only one tail for each."""
_LEAST_LEVEL = 2.0**-54
"""A random level of exactly 0 would draw minus infinity."""


class Distribution(ABC):
    """A frozen dataclass whose parameters, like its methods' arguments, may be arrays that broadcast.

    A family's parameters give it some spread; demand with none is `Certain`.
    """

    if TYPE_CHECKING:
        # A field in some families and a property in others, which a real property here would forbid.
        @property
        def mean(self) -> Floats: ...

    @property
    @abstractmethod
    def variance(self) -> Floats: ...

    @abstractmethod
    def cdf(self, stock: Floats) -> Floats:
        """P(D ≤ stock)."""

    @abstractmethod
    def quantile(self, level: Floats) -> Floats:
        """The smallest x with P(D ≤ x) ≥ level. Levels 0 and 1 give the ends of the support."""

    @abstractmethod
    def loss_functions(self, stock: Floats) -> tuple[Floats, Floats]:
        """The first-order loss functions, each accurate in its own tail: leftover E(stock − D)⁺, shortage E(D −
        stock)⁺."""

    def squared_leftover(self, stock: Floats) -> Floats:
        """E((stock − D)⁺)², from which flooring gets its variance. Families override it in closed form."""
        start = minimum(self.quantile(FLOAT_NOISE), stock)
        shares = ((np.arange(4096) + 0.5) / 4096).reshape(-1, *[1] * np.ndim(start))
        return 2 * (stock - start) * self.leftover(start + shares * (stock - start)).mean(axis=0)

    def leftover_moments(self, stock: Floats) -> tuple[Floats, Floats]:
        """`leftover` and `squared_leftover`, for families in which the two share their work."""
        return self.leftover(stock), self.squared_leftover(stock)

    @property
    def stepped(self) -> bool:
        """Whether the cdf may jump away from zero, so that rounding can put a stock on the wrong side."""
        return False

    @property
    def negative_share(self) -> Floats:
        """P(D < 0), before any floor."""
        return self.cdf(-TINY)

    def survival(self, stock: Floats) -> Floats:
        """P(D > stock). Unbounded families override this and its inverse to keep digits in the tail."""
        return 1 - self.cdf(stock)

    def inverse_survival(self, tail: Floats) -> Floats:
        """The smallest x with P(D > x) ≤ tail."""
        return self.quantile(1 - tail)

    def upper_quantile(self, level: Floats) -> Floats:
        """inf{x : P(D ≤ x) > level}: the quantile, except where the level sits on a step."""
        if self.stepped:
            level = minimum(level + 2 * step_guard(level), 1.0)
        return self.quantile(level)

    def leftover(self, stock: Floats) -> Floats:
        return self.loss_functions(stock)[0]

    def shortage(self, stock: Floats) -> Floats:
        return self.loss_functions(stock)[1]

    def sample(self, generator: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        """Random draws. With array parameters, `size` ends with the items' shape."""
        return self.quantile(maximum(generator.random(size), _LEAST_LEVEL))


def step_guard(level: Floats) -> Floats:
    """How far a level may overshoot a step of the cdf and still sit on it, as 0.1 + 0.2 does on 0.3."""
    return minimum(ROUNDING * minimum(level, 1 - level) + LAST_DIGIT * level, (1 - level) / 2)


class MomentShares(Distribution):
    """A family on D ≥ 0 whose partial moments are cdfs of its own kind, so that one formula serves all."""

    @abstractmethod
    def _share(self, stock: Floats, order: int, *, above: bool) -> Floats:
        """The part of E(D^order) that comes from D ≤ stock, or from D > stock."""

    @property
    def negative_share(self) -> Floats:
        return 0.0

    def cdf(self, stock: Floats) -> Floats:
        return self._share(stock, 0, above=False)

    def survival(self, stock: Floats) -> Floats:
        return self._share(stock, 0, above=True)

    def loss_functions(self, stock: Floats) -> tuple[Floats, Floats]:
        excess = stock - self.mean
        if not isinstance(excess, np.ndarray):
            lesser = self._beyond(stock, above=bool(excess > 0))
        elif excess.size > _WORTH_SORTING and not shape_of(self):
            lesser, high = np.empty(excess.shape), excess > 0
            lesser[high], lesser[~high] = (
                self._beyond(stock[high], above=True),
                self._beyond(stock[~high], above=False),
            )
        else:
            lesser = np.where(excess > 0, self._beyond(stock, above=True), self._beyond(stock, above=False))
        return lesser + maximum(excess, 0.0), lesser - minimum(excess, 0.0)

    def _beyond(self, stock: Floats, *, above: bool) -> Floats:
        """The expected shortage, or the expected leftover."""
        gap = self.mean * self._share(stock, 1, above=above) - stock * self._share(stock, 0, above=above)
        return maximum(gap if above else -gap, 0.0)

    def squared_leftover(self, stock: Floats) -> Floats:
        return self.leftover_moments(stock)[1]

    def leftover_moments(self, stock: Floats) -> tuple[Floats, Floats]:
        below, first = self.cdf(stock), self.mean * self._share(stock, 1, above=False)
        second = (self.variance + self.mean**2) * self._share(stock, 2, above=False)
        return maximum(stock * below - first, 0.0), maximum(stock**2 * below - 2 * stock * first + second, 0.0)
