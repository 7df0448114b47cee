"""A demand distribution, or a response to price, from past sales."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.curves import PriceCurve
from schemas.distributions import Distribution
from schemas.distributions.tabulated import Empirical
from schemas.fields import Choice, Flag, Number, Output, Positive, Request, Seed
from schemas.responses import Response
from solvers.errors import InvalidProblemError

FIT_PERIODS = 100_000

FamilyName = Literal[
    "normal",
    "lognormal",
    "gamma",
    "weibull",
    "exponential",
    "poisson",
    "negative_binomial",
    "binomial",
    "uniform",
    "triangular",
    "beta",
    "truncated_normal",
]


def _check_length(name: str, given: int, periods: int) -> None:
    if given != periods:
        message = f"{name} has {given:,} values and sales has {periods:,}. Send one of each for every period."
        raise InvalidProblemError(message, (name,))


class DemandFitRequest(Request):
    """Past sales of one product, in periods of equal length."""

    sales: Annotated[list[Number], Field(min_length=1, max_length=FIT_PERIODS)]
    """Sales in each period, in units, in any order. Net returns count as 0."""
    stocked_out: Annotated[list[Flag], Field(max_length=FIT_PERIODS)] | None = None
    """For each period, whether it sold out, so that demand was at least the sale."""
    families: Annotated[list[Choice[FamilyName]], Field(min_length=1)] | None = None
    """The families to try; by default, those that suit the sales."""
    seed: Seed = 0
    """Fixes the random draws behind `ks_p_value`. The fits do not depend on it."""

    @model_validator(mode="after")
    def _check_flags(self) -> Self:
        if self.stocked_out is not None:
            _check_length("stocked_out", len(self.stocked_out), len(self.sales))
        return self


class DemandCandidate(Output):
    """One family's best fit."""

    demand: Distribution
    """Demand in one period, ready to send to any route."""
    log_likelihood: float
    """The logarithm of the sales' probability (for fractional sales, their density per unit); higher is better."""
    aic: float
    """Twice the number of parameters less twice the log-likelihood (no unit); lower is better."""
    ks_statistic: float
    """The largest gap between the cumulative probabilities of the fit and of the sales, from 0 to 1."""
    ks_p_value: float
    """The probability of a gap this large if the family is right, from 0.005 to 1."""
    rejected: bool
    """Whether `ks_p_value` is 0.05 or less."""


class DemandFitResponse(Response):
    """The best fit, and how every family did."""

    demand: Distribution
    """The best fit to demand in one period, ready to send to any route."""
    candidates: list[DemandCandidate]
    """Each family's fit, lowest `aic` first."""


class PriceFitRequest(Request):
    """Past prices and sales of one product, in periods of equal length, oldest first."""

    prices: Annotated[list[Positive], Field(min_length=3, max_length=FIT_PERIODS)]
    """The price in each period, in money per unit."""
    sales: Annotated[list[Number], Field(min_length=3, max_length=FIT_PERIODS)]
    """Sales in each period, in units. Net returns count as 0. Leave out periods that sold out."""

    @model_validator(mode="after")
    def _check_prices(self) -> Self:
        _check_length("prices", len(self.prices), len(self.sales))
        return self


class PriceCandidate(Output):
    """One form's fit. The tests of the residuals are left out when the curve passes through every point."""

    price_response: PriceCurve
    """Demand against price, before the noise."""
    noise_effect: Literal["additive", "multiplicative"]
    """Whether the noise is added to the curve or multiplies it."""
    r_squared: float
    """The share of the variance of sales, in units for both forms, that the price explains; at most 1."""
    slope_p_value: float
    """The probability of a slope this steep if price had no effect."""
    shapiro_p_value: float | None = None
    """The Shapiro-Wilk test's probability: a small one means that the residuals are not normal."""
    breusch_pagan_p_value: float | None = None
    """The studentized Breusch-Pagan test's probability: a small one means a spread that changes with price."""
    durbin_watson: float | None = None
    """From 0 to 4: near 2 for independent periods, and lower when neighbours miss the curve alike."""
    plain_breusch_pagan_p_value: float | None = None
    """The same as `breusch_pagan_p_value` by the original test, which assumes normal residuals."""
    autocorrelations: list[float] | None = None
    """The correlation of residuals that lie 1, 2, … periods apart, each from −1 to 1."""
    ljung_box_p_value: float | None = None
    """The Ljung-Box test's probability: a small one means that some of the `autocorrelations` are real."""


class PriceFitResponse(Response):
    """The best fit, as five fields that `/v1/pricing` takes unchanged, and how each form did."""

    price_response: PriceCurve
    """Demand against price, before the noise."""
    noise: Empirical
    """What the curve leaves unexplained in each period: units if additive, a factor if multiplicative."""
    noise_effect: Literal["additive", "multiplicative"]
    """Whether the noise is added to the curve or multiplies it."""
    price_min: float
    """The lowest price seen, in money per unit."""
    price_max: float
    """The highest price seen, in money per unit."""
    average_price: float
    """The mean price weighted by sales, in money per unit."""
    candidates: list[PriceCandidate]
    """Each form in which sales fall with price, highest `r_squared` first."""
