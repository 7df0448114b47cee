"""The curves of demand against price and against advertising, as they are sent."""

from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from schemas.fields import NUMBER, Coefficient, Input, NonNegative, Number, tag_reader
from solvers import curves
from solvers.errors import InvalidProblemError, plain

CURVE_POINTS = 1_000

PositiveCoefficient = Annotated[float, Field(gt=0), NUMBER]
NonNegativeCoefficient = Annotated[float, Field(ge=0), NUMBER]


class LinearCurve(Input):
    """intercept − slope × price"""

    form: Literal["linear"]
    """The kind of curve."""
    intercept: Coefficient
    """Demand at a price of 0, in units."""
    slope: PositiveCoefficient
    """Units of demand lost when the price rises by 1; a positive number."""

    def build(self) -> curves.LinearCurve:
        return curves.LinearCurve(self.intercept, self.slope)


class IsoelasticCurve(Input):
    """scale × price^(−elasticity)"""

    form: Literal["isoelastic"]
    """The kind of curve."""
    scale: PositiveCoefficient
    """Demand at a price of 1, in units."""
    elasticity: PositiveCoefficient
    """Percent of demand lost when the price rises by 1%; a positive number."""

    def build(self) -> curves.IsoelasticCurve:
        return curves.IsoelasticCurve(self.scale, self.elasticity)


class PowerCurve(Input):
    """base + scale × spend^exponent"""

    form: Literal["power"]
    """The kind of curve."""
    base: Coefficient
    """The curve's value with no advertising, in units."""
    scale: NonNegativeCoefficient
    """What a spend of 1 adds, in units."""
    exponent: PositiveCoefficient
    """Below 1, each further amount spent adds less than the one before."""

    def build(self) -> curves.PowerCurve:
        return curves.PowerCurve(self.base, self.scale, self.exponent)


class SaturatingCurve(Input):
    """base + lift × (1 − (spend + 1)^(−rate))"""

    form: Literal["saturating"]
    """The kind of curve."""
    base: Coefficient
    """The curve's value with no advertising, in units."""
    lift: NonNegativeCoefficient
    """The most that advertising can add, in units."""
    rate: NonNegativeCoefficient
    """How quickly the lift is reached; a pure number."""

    def build(self) -> curves.SaturatingCurve:
        return curves.SaturatingCurve(self.base, self.lift, self.rate)


class LogisticCurve(Input):
    """An S-curve: base + lift / (1 + (lift / initial_lift − 1) × e^(−rate × spend))"""

    form: Literal["logistic"]
    """The kind of curve."""
    base: Coefficient
    """The curve's value before any lift, in units."""
    lift: PositiveCoefficient
    """The lift that a very large spend approaches, in units."""
    initial_lift: PositiveCoefficient
    """The lift with no advertising, in units; at most `lift`."""
    rate: NonNegativeCoefficient
    """How quickly the lift grows, per unit of money."""

    @model_validator(mode="after")
    def _check_lifts(self) -> Self:
        if self.initial_lift > self.lift:
            raise InvalidProblemError(
                f"initial_lift {plain(self.initial_lift)} is above lift {plain(self.lift)}, so advertising would "
                "lower demand. Send an initial_lift of at most lift.",
                ("initial_lift",),
            )
        return self

    def build(self) -> curves.LogisticCurve:
        return curves.LogisticCurve(self.base, self.lift, self.initial_lift, self.rate)


class PointsCurve(Input):
    """Points joined by straight lines, whose values never fall. The decision stays within their range."""

    rises: ClassVar[bool] = True

    form: Literal["points"]
    """The kind of curve."""
    at: Annotated[list[NonNegative], Field(min_length=2, max_length=CURVE_POINTS)]
    """Where the curve is known, in money: all different, in any order."""
    values: Annotated[list[Number], Field(min_length=2, max_length=CURVE_POINTS)]
    """The curve's value at each, in units."""

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if len(self.at) != len(self.values):
            message = f'There are {len(self.values)} values for {len(self.at)} points in "at". Send one for each.'
            raise InvalidProblemError(message, ("values",))
        order, curve = np.argsort(self.at, kind="stable"), self.build()
        for index in np.flatnonzero(np.diff(curve.at) == 0):
            message = f"{plain(curve.at[index])} stands twice. Send each point once."
            raise InvalidProblemError(message, ("at", int(order[index + 1])))
        for index in np.flatnonzero(np.diff(curve.values) * (1 if self.rises else -1) < 0):
            wrong = "fall" if self.rises else "rise"
            raise InvalidProblemError(
                f"The curve {wrong}s from {plain(curve.values[index])} at {plain(curve.at[index])} to "
                f"{plain(curve.values[index + 1])} at {plain(curve.at[index + 1])}. "
                f"Send values that never {wrong}.",
                ("values", int(order[index + 1])),
            )
        return self

    def build(self) -> curves.PointsCurve:
        order = np.argsort(self.at, kind="stable")
        return curves.PointsCurve(np.array(self.at, dtype=float)[order], np.array(self.values, dtype=float)[order])


class FallingPointsCurve(PointsCurve):
    """Points joined by straight lines, whose values never rise. The decision stays within their range."""

    rises = False


PriceCurve = Annotated[
    LinearCurve | IsoelasticCurve | FallingPointsCurve, Field(discriminator="form"), tag_reader("form")
]
AdvertisingCurve = Annotated[
    PowerCurve | SaturatingCurve | LogisticCurve | PointsCurve, Field(discriminator="form"), tag_reader("form")
]
