"""Price, advertising or both, chosen together with the order."""

from typing import Literal, Self

from pydantic import model_validator

from schemas.classical import FrontierPoint
from schemas.curves import AdvertisingCurve, PriceCurve
from schemas.distributions import Distribution
from schemas.fields import Choice, Input, NonNegative, Number, Output, Positive, Request
from schemas.policy import CostsWithPenalty, Economics, Policy
from schemas.responses import Diagnostics, OrderResponse, Range
from solvers.core import problem as core
from solvers.curves import Curve
from solvers.errors import InvalidProblemError, TooLargeError, plain
from solvers.pricing.levers import Lever, price_lever
from solvers.pricing.market import Market

JOINT_SEARCH_SIZE = 50_000
"""Points of the price curve × points of the advertising curve × (price breaks + 1)."""
_POINTS_OF_A_FORMULA = 30


class _NoisyDemand(Policy, CostsWithPenalty, Request):
    noise: Distribution
    """The random part of demand: in units if additive, a factor if multiplicative. Its mean may be anything."""
    noise_effect: Choice[Literal["additive", "multiplicative"]]
    """Whether the noise is added to the curve or multiplies it."""

    def market(self, price_response: Curve | None, advertising_response: Curve | None) -> Market:
        costs = core.Economics(0.0, self.cost, self.salvage, self.shortage_penalty)
        return Market(
            self.problem(costs, self.noise.build()),
            self.noise_effect == "additive",
            price_response,
            advertising_response,
            floored=not getattr(self.noise, "allow_negative", False),
        )


class _Pricing(_NoisyDemand):
    price_response: PriceCurve
    """Demand against the price, before the noise."""
    price_min: NonNegative | None = None
    """The lowest price to consider, in money per unit. The default is the cost."""
    price_max: NonNegative | None = None
    """The highest price to consider, in money per unit. On a linear curve the default is where mean demand is
    zero. An isoelastic curve needs it if the noise is additive or the elasticity is at most 1."""
    price_step: Positive | None = None
    """The price is a multiple of this plus `price_offset`, in money per unit."""
    price_offset: Number = 0.0
    """In money per unit: 0.99 with a `price_step` of 1 gives prices that end in .99."""

    @model_validator(mode="after")
    def _check_prices(self) -> Self:
        if self.price_min is not None and self.price_max is not None and self.price_min > self.price_max:
            message = f"price_min {plain(self.price_min)} is above price_max {plain(self.price_max)}. Correct one."
            raise InvalidProblemError(message, ("price_min",))
        if self.price_offset and not self.price_step:
            message = "price_offset shifts a ladder of prices. Send price_step too, or leave it out."
            raise InvalidProblemError(message, ("price_offset",))
        return self

    def prices(self, market: Market) -> Lever:
        return price_lever(market, self.price_min, self.price_max, self.price_step or 0.0, self.price_offset)


class PricingRequest(_Pricing):
    """A product's costs and how its demand responds to the price, with any policy."""

    include: list[Choice[Literal["profit_curve", "efficient_frontier"]]] | None = None
    """Further results, each of which comes back as a field of that name."""


class _Advertising(Input):
    advertising_response: AdvertisingCurve
    """Demand against the advertising spend, before the noise. Beside a price curve it is a factor on demand."""
    max_spend: NonNegative
    """The most that may be spent on advertising, in money."""


class AdvertisingRequest(_Advertising, _NoisyDemand, Economics):
    """A product's economics and how its demand responds to advertising, with any policy."""

    include: list[Choice[Literal["profit_curve"]]] | None = None
    """Further results, each of which comes back as a field of that name."""


class PricingAdvertisingRequest(_Advertising, _Pricing):
    """A product's costs and how its demand responds to both price and advertising, with any policy."""

    include: list[Choice[Literal["profit_curve"]]] | None = None
    """Further results, each of which comes back as a field of that name."""

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        size = len(self.rules().price_breaks) + 1
        for curve in (self.price_response, self.advertising_response):
            size *= max(len(getattr(curve, "at", ())), _POINTS_OF_A_FORMULA)
        if size > JOINT_SEARCH_SIZE:
            raise TooLargeError(
                f"The points of the two curves (at least {_POINTS_OF_A_FORMULA} each) and the purchase costs make "
                f"{size:,} combinations, over the limit of {JOINT_SEARCH_SIZE:,}. Send fewer points or breaks.",
                ("price_response",),
                ("advertising_response",),
            )
        return self


class _StockingDiagnostics(Diagnostics):
    stocking_factor: float | None = None
    """The stock on the scale of the noise: the stock less the curve, or over it. Absent if that divides by 0."""
    safety_factor: float | None = None
    """How many standard deviations the stock lies above the mean demand. Absent if demand is certain."""


class PricingDiagnostics(_StockingDiagnostics):
    """The figures behind a price and an order."""

    riskless_price: float
    """The best price within the bounds if the noise always equalled its mean, with no policy, in money per unit."""
    base_price: float | None = None
    """The price within the bounds that maximises the margin on expected sales at this stocking factor, in money
    per unit. Absent if nothing is sold."""
    price_premium: float | None = None
    """The price less the base price, in money per unit."""
    admissible_prices: list[Range] | None = None
    """The prices, in money per unit, at which some order meets `constraints` at the chosen spend, before
    `price_step`, packs and minimum or maximum orders."""


class AdvertisingDiagnostics(_StockingDiagnostics):
    """The figures behind an advertising spend and an order."""

    riskless_spend: float
    """The best spend within the bounds if the noise always equalled its mean, with no policy, in money."""


class PricingAdvertisingDiagnostics(AdvertisingDiagnostics, PricingDiagnostics):
    """The figures behind a price, an advertising spend and an order."""


class _BestOrderPoint(Output):
    order_quantity: float | None = None
    """The best allowed order there, in units. Absent if no order is allowed."""
    expected_profit: float | None = None
    """Its mean profit, in money. Absent if no order is allowed."""
    admissible_orders: list[Range]
    """The orders, in units, that meet `constraints` there, before packs and minimum or maximum orders."""
    expected_demand: float
    """Mean demand there, in units."""
    demand_sd: float
    """Standard deviation of demand there, in units."""
    coefficient_of_variation: float | None = None
    """The standard deviation over the mean (no unit). Absent where there is no demand."""


class PricePoint(_BestOrderPoint):
    """What one price would bring."""

    price: float
    """The price, in money per unit."""


class SpendPoint(_BestOrderPoint):
    """What one advertising spend would bring."""

    advertising_spend: float
    """The spend, in money."""


class PriceFrontierPoint(FrontierPoint):
    """A price and an allowed order that no others beat in both expected profit and CVaR."""

    price: float
    """The price, in money per unit."""


class PricingResponse(OrderResponse):
    """The best price and order, their profit and the diagnostics."""

    diagnostics: PricingDiagnostics
    """The figures behind the answer."""
    profit_curve: list[PricePoint] | None = None
    """The best order and its profit against the price, on request."""
    efficient_frontier: list[PriceFrontierPoint] | None = None
    """The trade-off between expected profit and CVaR, from the safest choice to the boldest, on request."""


class AdvertisingResponse(OrderResponse):
    """The best advertising spend and order, their profit and the diagnostics."""

    advertising_spend: float
    """How much to spend on advertising, in money. `expected_profit` is net of it."""
    diagnostics: AdvertisingDiagnostics
    """The figures behind the answer."""
    profit_curve: list[SpendPoint] | None = None
    """The best order and its profit against the spend, on request."""


class PricingAdvertisingResponse(OrderResponse):
    """The best price, advertising spend and order, their profit and the diagnostics."""

    advertising_spend: float
    """How much to spend on advertising, in money. `expected_profit` is net of it."""
    diagnostics: PricingAdvertisingDiagnostics
    """The figures behind the answer."""
    profit_curve: list[PricePoint] | None = None
    """The best order and its profit against the price at the chosen spend, on request."""
