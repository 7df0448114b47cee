"""Families stated by a mean, a spread or a shape."""

from math import sqrt
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.distributions.family import Family, is_point
from schemas.fields import NUMBER, Flag, NonNegative, Number, Share, Whole
from solvers import distributions as families
from solvers.errors import InvalidProblemError, plain


class Normal(Family):
    """The bell curve. Suits fast movers whose spread is well below their mean."""

    distribution: Literal["normal"]
    """The family."""
    mean: Number
    """Mean, in units."""
    sd: NonNegative
    """Standard deviation, in units."""
    allow_negative: Flag = False
    """Keep the tail below zero, as textbooks and spreadsheets do, instead of counting it as no demand."""

    def build(self) -> families.Distribution:
        return families.Certain(self.mean) if is_point(self.sd, self.mean) else families.Normal(self.mean, self.sd)

    def _sum_of(self, periods: int) -> Family:
        return self.model_copy(update={"mean": self.mean * periods, "sd": self.sd * sqrt(periods)})

    def _needs_floor(self) -> bool:
        return not self.allow_negative


class _MeanAndSpread(Family):
    distribution: str
    mean: NonNegative
    """Mean of the demand itself, in units."""
    sd: NonNegative
    """Standard deviation of the demand itself, in units."""

    @model_validator(mode="after")
    def _check_spread(self) -> Self:
        if self.mean == 0 and self.sd > 0:
            message = "Demand that is never negative cannot vary around a mean of 0. Send a mean above 0, or sd 0."
            raise InvalidProblemError(message, ("mean",))
        return self

    def build(self) -> families.Distribution:
        return families.Certain(self.mean) if is_point(self.sd, self.mean) else self._with_spread()

    def _sum_of(self, periods: int) -> Family:
        """A lognormal's sum is taken as the lognormal of the same mean and sd."""
        return self.model_copy(update={"mean": self.mean * periods, "sd": self.sd * sqrt(periods)})

    def _with_spread(self) -> families.Distribution:
        raise NotImplementedError


class Lognormal(_MeanAndSpread):
    """Skewed, with a heavy right tail."""

    distribution: Literal["lognormal"]
    """The family."""

    def _with_spread(self) -> families.Distribution:
        return families.Lognormal(self.mean, self.sd)


class Gamma(_MeanAndSpread):
    """Skewed and never negative. A good default when the spread is large beside the mean."""

    distribution: Literal["gamma"]
    """The family."""

    def _with_spread(self) -> families.Distribution:
        # The shape would be too large for floats to add 1 to; the skew that this drops is below 1e-7.
        family = families.Normal if self.sd < 3e-8 * self.mean else families.Gamma
        return family(self.mean, self.sd)


class NegativeBinomial(_MeanAndSpread):
    """Whole units that vary more than a Poisson's. Suits lumpy slow movers."""

    distribution: Literal["negative_binomial"]
    """The family."""

    @model_validator(mode="after")
    def _check_dispersion(self) -> Self:
        if self.sd > 0 and self.sd**2 < self.mean * (1 - 1e-9):
            raise InvalidProblemError(
                f"A negative binomial of mean {plain(self.mean)} has an sd of at least {plain(sqrt(self.mean))}. "
                "Send a larger sd, or use poisson or binomial.",
                ("sd",),
            )
        return self

    def _with_spread(self) -> families.Distribution:
        if self.sd**2 <= self.mean * (1 + 1e-9) or self.mean**2 > 1e15 * (self.sd**2 - self.mean):
            return families.Poisson(self.mean)
        return families.NegativeBinomial(self.mean, self.sd)


class Exponential(Family):
    """Mostly low, sometimes high; the sd equals the mean."""

    distribution: Literal["exponential"]
    """The family."""
    mean: NonNegative
    """Mean, in units."""

    def build(self) -> families.Distribution:
        return (families.Certain if is_point(self.mean, 0) else families.Exponential)(self.mean)

    def _sum_of(self, periods: int) -> Family:
        return Gamma(distribution="gamma", mean=self.mean, sd=self.mean)._sum_of(periods)


class Poisson(Family):
    """Whole units bought by many independent customers. Suits slow movers."""

    distribution: Literal["poisson"]
    """The family."""
    mean: NonNegative
    """Mean, in units."""

    def build(self) -> families.Distribution:
        return (families.Certain if is_point(self.mean, 0) else families.Poisson)(self.mean)

    def _sum_of(self, periods: int) -> Family:
        return self.model_copy(update={"mean": self.mean * periods})


class Weibull(Family):
    """Never negative; skewed to the right below a shape of 3.6, and to the left above."""

    distribution: Literal["weibull"]
    """The family."""
    shape: Annotated[float, Field(ge=0.02, le=1e6), NUMBER]
    """Shape (no unit). 1 is the exponential; a larger one is narrower."""
    scale: NonNegative
    """Scale, in units: 63.2% of demands are below it."""

    def build(self) -> families.Distribution:
        return families.Certain(self.scale) if is_point(self.scale, 0) else families.Weibull(self.shape, self.scale)


class Binomial(Family):
    """A known number of customers, each of whom may buy one unit."""

    distribution: Literal["binomial"]
    """The family."""
    trials: Whole
    """Number of customers."""
    probability: Share
    """Chance that one of them buys, from 0 to 1."""

    def build(self) -> families.Distribution:
        mean = self.trials * self.probability
        if is_point(mean * (1 - self.probability), 0):
            return families.Certain(mean)
        return families.Binomial(float(self.trials), self.probability)
