"""Economics and the policy (order rules, risk, constraints): the blocks that most requests share."""

from math import inf
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas import limits
from schemas.fields import NUMBER, Choice, Input, NonNegative, Number, Positive, Share
from solvers.core import problem as core
from solvers.distributions import Distribution
from solvers.errors import InvalidProblemError, plain

_NO_RULES = core.OrderRules()


class PriceBreak(Input):
    """A discount for larger orders."""

    min_quantity: NonNegative
    """The smallest order that gets this cost, in units."""
    cost: NonNegative
    """Cost of every unit of such an order or, if breaks are incremental, of each unit beyond `min_quantity`; in
    money per unit."""


class OrderRules(Input):
    """What is in stock, and what the supplier allows. The answer is the best allowed order, not a rounded one."""

    on_hand: NonNegative = 0.0
    """Stock that is already paid for, in units."""
    on_order: NonNegative = 0.0
    """Stock that is committed and due in time, in units. It counts as on hand."""
    pack_size: Positive | None = None
    """The order is a multiple of this, in units. 1 gives whole units; without it the order may be fractional."""
    min_order: NonNegative | None = None
    """Order nothing, or at least this many units."""
    max_order: NonNegative | None = None
    """Order at most this many units."""
    fixed_cost: NonNegative = 0.0
    """Paid once if anything is ordered, in money."""
    price_breaks: Annotated[list[PriceBreak], Field(max_length=limits.PRICE_BREAKS)] | None = None
    """Lower costs for larger orders, in any order."""
    price_break_kind: Choice[Literal["all_units", "incremental"]] = "all_units"
    """Whether a break's cost is for all units of the order, or only for those beyond its `min_quantity`."""

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        if self.min_order and self.max_order is not None and self.min_order > self.max_order:
            raise InvalidProblemError(
                f"min_order {plain(self.min_order)} is above max_order {plain(self.max_order)}. Correct one.",
                ("min_order",),
            )
        starts = [step.min_quantity for step in self.price_breaks or ()]
        for index, start in enumerate(starts):
            if start in starts[:index]:
                message = f"Two price breaks start at {plain(start)} units. Keep one."
                raise InvalidProblemError(message, ("price_breaks", index, "min_quantity"))
        return self

    def build(self) -> core.OrderRules:
        breaks = sorted((step.min_quantity, step.cost) for step in self.price_breaks or ())
        return core.OrderRules(
            self.on_hand + self.on_order,
            self.pack_size or 0.0,
            self.min_order or 0.0,
            inf if self.max_order is None else self.max_order,
            self.fixed_cost,
            tuple(core.PriceBreak(*step) for step in breaks),
            self.price_break_kind == "incremental",
        )


class Risk(Input):
    """The objective is (1 − cvar_weight) × expected profit + cvar_weight × CVaR."""

    tail: Annotated[float, Field(gt=0, le=1), NUMBER] = 0.05
    """The worst share of outcomes that CVaR averages, above 0 and up to 1."""
    cvar_weight: Share = 0.0
    """Weight of CVaR in the objective, from 0 (expected profit alone) to 1 (CVaR alone)."""

    def build(self) -> core.Risk:
        return core.Risk(self.tail, self.cvar_weight)


class ServiceFloors(Input):
    """The least service that the order must give."""

    min_cycle_service_level: Share | None = None
    """Least probability of meeting all demand, from 0 to 1."""
    min_fill_rate: Share | None = None
    """Least share of expected demand that is served, from 0 to 1."""

    def build(self) -> core.Constraints:
        return core.Constraints(**vars(self))


class Constraints(ServiceFloors):
    """Conditions that the order must meet."""

    max_loss_probability: Share | None = None
    """Greatest probability of a profit below zero, from 0 to 1."""
    min_cvar: Number | None = None
    """Least mean profit over the worst `risk.tail` of outcomes, in money."""
    min_expected_profit: Number | None = None
    """Least expected profit, in money."""


class Costs(Input):
    cost: NonNegative
    """Purchase cost, in money per unit."""
    salvage: Number = 0.0
    """What a leftover fetches, in money per unit: below every purchase cost, and negative for a disposal fee."""

    @model_validator(mode="after")
    def _check_costs(self) -> Self:
        core.check_costs(self.cost, self.salvage, self.rules())
        return self

    def rules(self) -> core.OrderRules:
        return _NO_RULES


class CostsWithPenalty(Costs):
    shortage_penalty: NonNegative = 0.0
    """Charged for unmet demand on top of the lost sale, in money per unit."""


class Economics(CostsWithPenalty):
    price: NonNegative
    """Selling price, in money per unit."""

    def economics(self) -> core.Economics:
        return core.Economics(self.price, self.cost, self.salvage, self.shortage_penalty)


class CostsWithRules(Costs):
    order_rules: OrderRules | None = None
    """Stock on hand, packs, minimum and maximum order, fixed cost and price breaks."""

    def rules(self) -> core.OrderRules:
        return self.order_rules.build() if self.order_rules else _NO_RULES


class Policy(CostsWithRules):
    risk: Risk | None = None
    """Weigh the worst outcomes, and report value at risk and CVaR."""
    constraints: Constraints | None = None
    """Service, loss and profit conditions. The response then lists the orders that meet them."""

    def problem(self, economics: core.Economics, demand: Distribution) -> core.Problem:
        return core.Problem(
            economics,
            demand,
            self.rules(),
            self.risk.build() if self.risk else None,
            self.constraints.build() if self.constraints else None,
        )
