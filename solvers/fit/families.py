"""The families that are fitted by default, each in coordinates where its log-likelihood is close to a parabola.

The first coordinate places the demand. The second, if there is one, is the logarithm of a spread.
"""

from abc import ABC, abstractmethod
from math import inf, log, pi
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from scipy import special

from solvers import distributions
from solvers.arrays import Floats
from solvers.fit.sample import Moments
from solvers.tolerances import NEGLIGIBLE, ROUNDING

Member = TypeVar("Member", bound=distributions.Distribution)

_LOG_ROOT_TWO_PI = log(2 * pi) / 2


class Family(ABC, Generic[Member]):
    whole: ClassVar[bool] = False
    """Whether its demands are whole numbers."""
    smooth: ClassVar[bool] = True
    """Whether its log-likelihood is as above, which Newton's method needs."""

    @abstractmethod
    def start(self, moments: Moments) -> tuple[Floats, ...]: ...

    @abstractmethod
    def member(self, point: Floats, moments: Moments) -> Member:
        """The distribution at these coordinates, which lie along the first axis."""

    @abstractmethod
    def log_density(self, member: Member, sales: Floats) -> Floats:
        """For a family of whole numbers, the logarithm of the probability."""

    def stated(self, member: Member) -> dict[str, Floats]:
        """Its parameters, as a request names them."""
        return {name: getattr(member, name) for name in getattr(member, "__dataclass_fields__", ())}

    def unit(self, point: Floats, moments: Moments) -> Floats:
        """The change in the first coordinate that moves demand by about its spread."""
        return np.exp(point[1])

    def spread_range(self, start: Floats) -> tuple[Floats, Floats]:
        """Bounds on the second coordinate, for sales whose likelihood rises without end."""
        return start - 3, start + 8

    def settled(self, point: Floats, moments: Moments) -> Floats | None:
        """The nearest second coordinate that the family allows, if it does not allow all."""
        return None

    def draw(self, member: Member, generator: np.random.Generator, shape: tuple[int, int]) -> Floats:
        """Families whose quantiles are slow use NumPy's own draws."""
        return member.sample(generator, shape)


class Normal(Family[distributions.Normal]):
    def start(self, moments: Moments) -> tuple[Floats, ...]:
        return moments.mean, np.log(moments.sd)

    def member(self, point: Floats, moments: Moments) -> distributions.Normal:
        return distributions.Normal(point[0], np.exp(point[1]))

    def log_density(self, member: distributions.Normal, sales: Floats) -> Floats:
        return -0.5 * ((sales - member.mean) / member.sd) ** 2 - (np.log(member.sd) + _LOG_ROOT_TWO_PI)


class Lognormal(Family[distributions.Lognormal]):
    def start(self, moments: Moments) -> tuple[Floats, ...]:
        return moments.log_mean, np.log(moments.log_sd)

    def member(self, point: Floats, moments: Moments) -> distributions.Lognormal:
        log_variance = np.exp(2 * point[1])
        mean = np.exp(point[0] + log_variance / 2)
        return distributions.Lognormal(mean, mean * np.sqrt(np.expm1(log_variance)))

    def log_density(self, member: distributions.Lognormal, sales: Floats) -> Floats:
        log_sd, logs = np.sqrt(np.log1p((member.sd / member.mean) ** 2)), np.log(sales)
        score = (logs - (np.log(member.mean) - log_sd**2 / 2)) / log_sd
        return -0.5 * score**2 - logs - (np.log(log_sd) + _LOG_ROOT_TWO_PI)


class Gamma(Family[distributions.Gamma]):
    def start(self, moments: Moments) -> tuple[Floats, ...]:
        return np.log(moments.mean), np.log(np.minimum(moments.sd / moments.mean, 2 * moments.log_sd))

    def member(self, point: Floats, moments: Moments) -> distributions.Gamma:
        return distributions.Gamma(np.exp(point[0]), np.exp(point[0] + point[1]))

    def log_density(self, member: distributions.Gamma, sales: Floats) -> Floats:
        shape, ratio = member.shape, sales / member.mean
        # For a large shape the direct constant cancels to noise, and Stirling's series is exact.
        stirling = np.log(shape) / 2 - _LOG_ROOT_TWO_PI - 1 / (12 * shape)
        constant = np.where(shape > 1e3, stirling, shape * np.log(shape) - shape - special.gammaln(shape))
        return shape * (np.log(ratio) - (ratio - 1)) - np.log(sales) + constant

    def draw(self, member: distributions.Gamma, generator: np.random.Generator, shape: tuple[int, int]) -> Floats:
        return generator.gamma(member.shape, member.scale, shape)


class Weibull(Family[distributions.Weibull]):
    def start(self, moments: Moments) -> tuple[Floats, ...]:
        # The logarithm of a Weibull is a Gumbel. Its light tail must reach the largest sale from the start.
        spread = np.maximum(0.78 * moments.log_sd, (np.log(moments.largest) - moments.log_mean) / 5)
        return moments.log_mean + 0.45 * moments.log_sd, np.log(spread)

    def member(self, point: Floats, moments: Moments) -> distributions.Weibull:
        return distributions.Weibull(np.exp(-point[1]), np.exp(point[0]))

    def log_density(self, member: distributions.Weibull, sales: Floats) -> Floats:
        logs = np.log(sales)
        log_hazard = member.shape * (logs - np.log(member.scale))
        return np.log(member.shape) + log_hazard - np.exp(log_hazard) - logs


class Exponential(Family[distributions.Exponential]):
    def start(self, moments: Moments) -> tuple[Floats, ...]:
        return (np.log(moments.mean),)

    def member(self, point: Floats, moments: Moments) -> distributions.Exponential:
        return distributions.Exponential(np.exp(point[0]))

    def log_density(self, member: distributions.Exponential, sales: Floats) -> Floats:
        return -sales / member.mean - np.log(member.mean)

    def unit(self, point: Floats, moments: Moments) -> Floats:
        return np.ones_like(point[0])


class _Counts(Family[Member]):
    whole = True

    def unit(self, point: Floats, moments: Moments) -> Floats:
        return np.minimum(np.maximum(moments.sd / moments.mean, np.exp(-point[0] / 2)), 1.0)


class Poisson(_Counts[distributions.Poisson]):
    def start(self, moments: Moments) -> tuple[Floats, ...]:
        return (np.log(moments.mean),)

    def member(self, point: Floats, moments: Moments) -> distributions.Poisson:
        return distributions.Poisson(np.exp(point[0]))

    def log_density(self, member: distributions.Poisson, sales: Floats) -> Floats:
        return sales * np.log(member.mean) - member.mean - special.gammaln(sales + 1)

    def draw(self, member: distributions.Poisson, generator: np.random.Generator, shape: tuple[int, int]) -> Floats:
        return generator.poisson(member.mean, shape)


class NegativeBinomial(_Counts[distributions.NegativeBinomial]):
    """The spread is the variance over the mean, kept just above the Poisson's 1."""

    def start(self, moments: Moments) -> tuple[Floats, ...]:
        return np.log(moments.mean), np.log(moments.sd**2 / moments.mean)

    def member(self, point: Floats, moments: Moments) -> distributions.NegativeBinomial:
        return distributions.NegativeBinomial(np.exp(point[0]), np.exp((point[0] + point[1]) / 2))

    def log_density(self, member: distributions.NegativeBinomial, sales: Floats) -> Floats:
        excess = member.variance / member.mean - 1
        size = member.mean / excess
        ways = special.gammaln(sales + size) - special.gammaln(size) - special.gammaln(sales + 1)
        return ways + sales * np.log(excess) - (sales + size) * np.log1p(excess)

    def spread_range(self, start: Floats) -> tuple[Floats, Floats]:
        return 0.002, np.maximum(start, 0.0) + 8

    def draw(
        self, member: distributions.NegativeBinomial, generator: np.random.Generator, shape: tuple[int, int]
    ) -> Floats:
        excess = member.variance / member.mean - 1
        return generator.poisson(np.minimum(generator.gamma(member.mean / excess, excess, shape), 1e18))


class Binomial(_Counts[distributions.Binomial]):
    """The spread is one more than the trials beyond the largest sale. The search lets it be fractional."""

    def start(self, moments: Moments) -> tuple[Floats, ...]:
        probability = np.maximum(1 - moments.sd**2 / moments.mean, NEGLIGIBLE)
        return np.log(moments.mean), np.log1p(np.maximum(moments.mean / probability - moments.largest, 0.0))

    def member(self, point: Floats, moments: Moments) -> distributions.Binomial:
        trials = np.ceil(moments.largest) + np.expm1(point[1])
        return distributions.Binomial(trials, np.minimum(np.exp(point[0]) / trials, 1 - ROUNDING))

    def log_density(self, member: distributions.Binomial, sales: Floats) -> Floats:
        failures = member.trials - sales
        ways = special.gammaln(member.trials + 1) - special.gammaln(failures + 1) - special.gammaln(sales + 1)
        chance = sales * np.log(member.probability) + failures * np.log1p(-member.probability)
        return np.where(failures > -1, ways + chance, -inf)

    def spread_range(self, start: Floats) -> tuple[Floats, Floats]:
        return 0.0, np.clip(start + 2, 7.0, 12.0)

    def settled(self, point: Floats, moments: Moments) -> Floats:
        return np.log(np.rint(np.exp(point[1])))

    def draw(
        self, member: distributions.Binomial, generator: np.random.Generator, shape: tuple[int, int]
    ) -> Floats:
        return generator.binomial(int(member.trials), member.probability, shape)


USUAL: dict[str, Family[Any]] = {
    "poisson": Poisson(),
    "negative_binomial": NegativeBinomial(),
    "binomial": Binomial(),
    "normal": Normal(),
    "gamma": Gamma(),
    "lognormal": Lognormal(),
    "weibull": Weibull(),
    "exponential": Exponential(),
}
