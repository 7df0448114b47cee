"""Families stated by a list of demands."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from schemas import limits
from schemas.distributions.family import Family
from schemas.fields import NUMBER, Number, Share
from solvers import distributions as families
from solvers.errors import InvalidProblemError, plain

_LONG_LIST = Field(min_length=1, max_length=limits.OBSERVATIONS)


def _check_lengths(name: str, given: list[float], values: list[float]) -> None:
    if len(given) != len(values):
        message = f"There are {len(given)} {name} for {len(values)} values. Send one for each value."
        raise InvalidProblemError(message, (name,))


class Discrete(Family):
    """Scenarios with their probabilities."""

    distribution: Literal["discrete"]
    """The family."""
    values: Annotated[list[Number], _LONG_LIST]
    """Possible demands, in units, in any order."""
    probabilities: Annotated[list[Annotated[float, Field(ge=0), NUMBER]], _LONG_LIST]
    """The chance of each value, from 0 to 1. They sum to 1 within 0.001 and are rescaled."""

    @model_validator(mode="after")
    def _check_probabilities(self) -> Self:
        _check_lengths("probabilities", self.probabilities, self.values)
        if abs((total := sum(self.probabilities)) - 1) > 1e-3 + 1e-12:
            message = f"The probabilities sum to {plain(total)}. Send shares that sum to 1, within 0.001."
            raise InvalidProblemError(message, ("probabilities",))
        return self

    def build(self) -> families.Distribution:
        return families.Tabulated.discrete(self.values, self.probabilities)

    def _needs_floor(self) -> bool:
        return min(self.values) < 0


class Empirical(Family):
    """Past demands, each as likely as any other."""

    distribution: Literal["empirical"]
    """The family."""
    observations: Annotated[list[Number], _LONG_LIST]
    """Demand in past periods, in units."""

    def build(self) -> families.Distribution:
        return families.Tabulated.empirical(self.observations)

    def _needs_floor(self) -> bool:
        return min(self.observations) < 0


class Quantiles(Family):
    """A forecast's P10, P50, P90 and the like, joined by straight lines that run on to levels 0 and 1."""

    distribution: Literal["quantiles"]
    """The family."""
    levels: Annotated[list[Share], Field(min_length=2, max_length=limits.OBSERVATIONS)]
    """Probabilities from 0 to 1, all different: 0.1 for a P10."""
    values: Annotated[list[Number], _LONG_LIST]
    """The demand at each level, in units. It does not fall as the level rises."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        _check_lengths("levels", self.levels, self.values)
        order = np.argsort(self.levels, kind="stable")
        for name, least, message in (
            ("levels", 1e-15, "This level stands twice. Send each level once."),
            ("values", 0.0, "This value is below that of a lower level. Sort the forecast's quantiles."),
        ):
            faults = np.flatnonzero(np.diff(np.array(getattr(self, name))[order]) < least)
            if len(faults):
                raise InvalidProblemError(message, (name, int(order[faults[0] + 1])))
        return self

    def build(self) -> families.Distribution:
        return families.Tabulated.from_quantiles(self.levels, self.values)

    def demand(self) -> families.Distribution:
        stated = self.build()
        return families.Floored(stated) if stated.quantile(0.0) < 0 else stated
