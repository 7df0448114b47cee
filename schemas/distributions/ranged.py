"""Families between a lowest and a highest demand."""

from math import inf
from typing import Literal, Self

from pydantic import model_validator

from schemas.distributions.family import Family, is_point
from schemas.fields import NonNegative, Number, Positive
from solvers import distributions as families
from solvers.errors import InvalidProblemError, plain


class _Ranged(Family):
    """A family between `low` and `high`."""

    distribution: str
    low: Number
    high: Number | None

    def _ends(self) -> tuple[float, float]:
        return self.low, inf if self.high is None else self.high

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        low, high = self._ends()
        if high < low:
            raise InvalidProblemError(f"high {plain(high)} is below low {plain(low)}. Swap them.", ("high",))
        return self

    def build(self) -> families.Distribution:
        low, high = self._ends()
        return families.Certain(low) if is_point(high - low, low) else self._spread_over(low, high)

    def _spread_over(self, low: float, high: float) -> families.Distribution:
        raise NotImplementedError

    def _needs_floor(self) -> bool:
        return self._ends()[0] < 0


class TruncatedNormal(_Ranged):
    """A normal cut off at `low` and `high`, the rest scaled up."""

    distribution: Literal["truncated_normal"]
    """The family."""
    mean: Number
    """Mean before truncation, in units."""
    sd: NonNegative
    """Standard deviation before truncation, in units."""
    low: Number = 0.0
    """Lowest demand, in units."""
    high: Number | None = None
    """Highest demand, in units. Without it there is no upper end."""

    @model_validator(mode="after")
    def _check_reach(self) -> Self:
        low, high = self._ends()
        if low < high and self.sd > 0 and max(low - self.mean, self.mean - high) > 100 * self.sd:
            raise InvalidProblemError(
                "The range from low to high lies over 100 standard deviations from the mean, where a normal has "
                "no probability. Send the mean and sd from before truncation, or correct the range.",
                ("mean",),
            )
        return self

    def _spread_over(self, low: float, high: float) -> families.Distribution:
        if is_point(self.sd, self.mean):
            return families.Certain(min(max(self.mean, low), high))
        return families.TruncatedNormal(self.mean, self.sd, low, high)


class Uniform(_Ranged):
    """Every demand in a range is as likely as any other."""

    distribution: Literal["uniform"]
    """The family."""
    low: Number
    """Lowest demand, in units."""
    high: Number
    """Highest demand, in units."""

    def _spread_over(self, low: float, high: float) -> families.Distribution:
        return families.Uniform(low, high)


class Triangular(_Ranged):
    """From a planner's lowest, likeliest and highest guess."""

    distribution: Literal["triangular"]
    """The family."""
    low: Number
    """Lowest demand, in units."""
    mode: Number
    """Likeliest demand, in units."""
    high: Number
    """Highest demand, in units."""

    @model_validator(mode="after")
    def _check_mode(self) -> Self:
        if not self.low <= self.mode <= self.high:
            message = f"The mode is outside the range. Send one from {plain(self.low)} to {plain(self.high)}."
            raise InvalidProblemError(message, ("mode",))
        return self

    def _spread_over(self, low: float, high: float) -> families.Distribution:
        return families.Triangular(low, self.mode, high)


class Beta(_Ranged):
    """A flexible shape on a range."""

    distribution: Literal["beta"]
    """The family."""
    alpha: Positive
    """First shape parameter (no unit). A larger one moves demand towards `high`."""
    beta: Positive
    """Second shape parameter (no unit). A larger one moves demand towards `low`."""
    low: Number = 0.0
    """Lowest demand, in units."""
    high: Number
    """Highest demand, in units."""

    def _spread_over(self, low: float, high: float) -> families.Distribution:
        return families.Affine(families.Beta(self.alpha, self.beta), low, high - low)
