"""One product at a fixed price."""

from typing import Literal

from schemas.distributions import Distribution
from schemas.fields import Choice, NonNegative, Output, Request
from schemas.policy import Economics, Policy
from schemas.responses import OrderResponse


class ClassicalRequest(Policy, Economics, Request):
    """A product's economics and demand, with any policy."""

    may_be_quick = True

    demand: Distribution
    """Demand over the period that the order covers."""
    quantity: NonNegative | None = None
    """Evaluate this order, in units, instead of choosing one. A rule or constraint that it breaks is a warning."""
    include: list[Choice[Literal["profit_curve", "efficient_frontier", "sensitivity"]]] | None = None
    """Further results, each of which comes back as a field of that name."""

    def is_quick(self) -> bool:
        bounds = self.constraints
        searches = bounds and (bounds.max_loss_probability, bounds.min_cvar, bounds.min_expected_profit)
        return not (self.include or self.risk or (searches and searches != (None, None, None)))


class CurvePoint(Output):
    """What one order would bring."""

    order_quantity: float
    """The order, in units."""
    expected_profit: float
    """Mean profit, in money."""
    cycle_service_level: float
    """Probability that all demand is met."""
    fill_rate: float
    """Expected sales as a share of expected demand."""
    loss_probability: float
    """Probability that the profit is below zero."""
    allowed: bool
    """Whether the order keeps the rules and meets the constraints."""


class FrontierPoint(Output):
    """An allowed order that no other beats in both expected profit and CVaR."""

    order_quantity: float
    """The order, in units."""
    expected_profit: float
    """Mean profit, in money."""
    cvar: float
    """Mean profit over the worst `risk.tail` of outcomes, in money."""


class Sensitivity(Output):
    """The answer with one parameter changed."""

    parameter: str
    """The name of the parameter."""
    change: float
    """The relative change: −0.1 or 0.1."""
    order_quantity: float
    """The order after the change, in units."""
    expected_profit: float
    """Mean profit after the change, in money."""


class ClassicalResponse(OrderResponse):
    """The best order, its profit and the diagnostics."""

    profit_curve: list[CurvePoint] | None = None
    """Profit and service against the order, on request."""
    efficient_frontier: list[FrontierPoint] | None = None
    """The trade-off between expected profit and CVaR, on request."""
    sensitivity: list[Sensitivity] | None = None
    """The answer with each nonzero parameter 10% lower and higher, on request."""
