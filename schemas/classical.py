"""One product at a fixed price."""

from dataclasses import replace
from math import inf
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from schemas.distributions import Distribution
from schemas.fields import Choice, Input, NonNegative, Output, Request
from schemas.policy import Economics, Policy
from schemas.responses import Diagnostics, OrderResponse, decision_fields
from solvers import distributions
from solvers.classical import sourcing_cautions, with_emergency
from solvers.core import problem as core
from solvers.core import supply as core_supply
from solvers.core.admissible_terms import admissible_terms
from solvers.core.decision import Decision
from solvers.errors import Caution, InvalidProblemError, plain
from solvers.tolerances import ROUNDING

LEAST_MEAN_YIELD = 1e-6
LEAST_TAIL = 0.001


class Supply(Input):
    """Deliveries that may fall short, or fail."""

    share: Distribution = Field(alias="yield")
    """The share of the order that arrives: a distribution within 0 and 1, independent of demand. 0 is a failed
    delivery."""
    pay_for: Choice[Literal["delivered", "ordered"]] = "delivered"
    """Whether only the units that arrive are paid for, or the whole order."""

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        share = self.share.build()
        low, high = share.quantile(0.0), share.quantile(1.0)
        if low < -ROUNDING or high > 1 + ROUNDING:
            span = f"runs from {plain(low)} to {plain(high)}" if high < inf else "has no upper end"
            raise InvalidProblemError(
                f"A yield is a share from 0 to 1 (0.9 for 90%), and this one {span}. Send a discrete, empirical, "
                "uniform, triangular, beta or truncated_normal within that range, or quantiles with the levels 0 "
                "and 1.",
                ("yield",),
            )
        if share.mean < LEAST_MEAN_YIELD:
            message = (
                f"With a mean yield of {plain(share.mean)}, next to nothing would ever arrive. Check the shares."
            )
            raise InvalidProblemError(message, ("yield",))
        return self

    def build(self) -> core_supply.Supply:
        return core_supply.Supply(self.share.build(), pay_for_ordered=self.pay_for == "ordered")


class ClassicalRequest(Policy, Economics, Request):
    """A product's economics and demand, with any policy."""

    may_be_quick = True

    demand: Distribution
    """Demand over the period that the order covers."""
    supply: Supply | None = None
    """For a supplier who may deliver only a part of the order, or nothing."""
    emergency_cost: NonNegative | None = None
    """Demand beyond the stock is bought late at this cost, in money per unit, and still sold, with no penalty."""
    quantity: NonNegative | None = None
    """Evaluate this order, in units, instead of choosing one. A rule or constraint that it breaks is a warning."""
    include: list[Choice[Literal["profit_curve", "efficient_frontier", "sensitivity"]]] | None = None
    """Further results, each of which comes back as a field of that name."""

    @model_validator(mode="after")
    def _check_sourcing(self) -> Self:
        if self.emergency_cost is not None:
            self.economics()
        if not self.supply:
            return self
        if self.constraints and self.constraints.max_loss_probability is not None:
            raise InvalidProblemError(
                "max_loss_probability cannot be combined with supply. Bound the losses with min_cvar, or see each "
                "order's loss_probability in the profit_curve.",
                ("constraints", "max_loss_probability"),
            )
        if self.risk and self.risk.tail < LEAST_TAIL:
            message = f"With supply, so small a tail cannot be measured reliably. Send at least {LEAST_TAIL}."
            raise InvalidProblemError(message, ("risk", "tail"))
        return self

    def economics(self) -> core.Economics:
        return with_emergency(super().economics(), self.emergency_cost)

    def problem(self, economics: core.Economics, demand: distributions.Distribution) -> core.Problem:
        problem = super().problem(economics, demand)
        return replace(problem, supply=self.supply.build()) if self.supply else problem

    def cautions(self, problem: core.Problem) -> list[Caution]:
        return list(sourcing_cautions(super().economics(), problem.supply, self.emergency_cost))

    def has_extras(self) -> bool:
        """Whether the answer holds more than the core's decision, so that it cannot be solved among others."""
        return bool(self.include or self.supply or self.emergency_cost is not None)

    def is_quick(self) -> bool:
        bounds = self.constraints
        searches = bounds and (bounds.max_loss_probability, bounds.min_cvar, bounds.min_expected_profit)
        return not (self.include or self.risk or self.supply or (searches and searches != (None, None, None)))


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


class ClassicalDiagnostics(Diagnostics):
    """The figures behind an order."""

    expected_delivery: float | None = None
    """With `supply`, how much of the order arrives on average, in units. `stock_level` counts only this."""
    max_admissible_cost: float | None = None
    """The highest cost at which some order meets both the service floors and the loss cap, in money per unit."""
    min_admissible_salvage: float | None = None
    """The lowest salvage value at which some order meets them, in money per unit."""


def classical_fields(problem: core.Problem, decision: Decision) -> dict[str, Any]:
    """`decision_fields`, with the diagnostics that only this route has."""
    fields = decision_fields(decision)
    if problem.supply:
        fields["diagnostics"]["expected_delivery"] = problem.supply.mean * decision.order_quantity
    if problem.constraints and problem.constraints.max_loss_probability is not None:
        terms = admissible_terms(problem)._asdict()
        fields["diagnostics"] |= {name: value for name, value in terms.items() if value is not None}
    return fields


class ClassicalResponse(OrderResponse):
    """The best order, its profit and the diagnostics."""

    diagnostics: ClassicalDiagnostics
    """The figures behind the order."""
    profit_curve: list[CurvePoint] | None = None
    """Profit and service against the order, on request."""
    efficient_frontier: list[FrontierPoint] | None = None
    """The trade-off between expected profit and CVaR, on request."""
    sensitivity: list[Sensitivity] | None = None
    """The answer with each nonzero parameter 10% lower and higher, on request."""
