"""The item, its demand and its stock."""

from dataclasses import replace
from math import inf
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from schemas import limits
from schemas.distributions import Distribution
from schemas.fields import NUMBER, Choice, Input, NonNegative, Number, Positive, Request, Seed, Whole
from schemas.from_history import (
    PERIODS_AHEAD,
    Features,
    SalesHistory,
    as_arrays,
    check_features,
    check_periods_ahead,
)
from schemas.policy import OrderRules, ServiceFloors
from solvers.core import problem as core
from solvers.core.decision import NEGATIVE_DEMAND_SHARE, negative_demand
from solvers.errors import Caution, InvalidProblemError
from solvers.forecast import Method
from solvers.from_history.by_period import demand_by_period
from solvers.history import MissingDates, Period
from solvers.replenish import DemandByPeriod, Item, Lot, Timing
from solvers.replenish.item import check_terms

PERIODS = 1_100
"""Distributions of coming periods: three years of days."""

_TABULATED_BEYOND = 4
"""So many periods after the covered ones follow their stated family; later ones only its mean and variance."""
_FOR_A_HISTORY = ("period", "method", "missing_dates", "future_features")


class ComingDemand(NamedTuple):
    by_period: DemandByPeriod
    method: str
    """Where it came from."""
    cautions: list[Caution]


class LotOnHand(Input):
    """Stock that is here now."""

    quantity: NonNegative
    """In units."""
    expires_in: Whole | None = None
    """It can be sold in periods 1 to this; 0 has expired. Without it the lot keeps."""


class OpenOrder(Input):
    """Stock that is ordered and not yet here."""

    quantity: NonNegative
    """In units."""
    arrives_in: Whole
    """It arrives after this many periods, at the start of the next."""
    expires_in: Whole | None = None
    """The last period in which it can be sold, counted from now. Without it, `shelf_life` sets the expiry."""

    @model_validator(mode="after")
    def _check_expiry(self) -> Self:
        if self.expires_in is not None and self.expires_in <= self.arrives_in:
            message = (
                "The order would have expired when it arrives. Count expires_in from now, not from its arrival."
            )
            raise InvalidProblemError(message, ("expires_in",))
        return self


class ReplenishRequest(Request):
    """An item's economics, demand, timing and stock. Now is the start of period 1."""

    price: NonNegative
    """Selling price, in money per unit."""
    cost: NonNegative
    """Purchase cost, in money per unit."""
    salvage: Number = 0.0
    """What an expired unit fetches, in money per unit; negative for a disposal fee."""
    shortage_penalty: NonNegative = 0.0
    """Charged for unmet demand on top of the lost sale, in money per unit."""
    holding_cost: NonNegative
    """Paid for each unit in stock at the end of a period, in money per unit and period."""
    backorder_cost: Positive | None = None
    """If this is sent, unmet demand waits instead of being lost, at this cost in money per unit and period."""
    demand: Distribution | None = None
    """Demand in every period. Send this, `periods` or `history`."""
    periods: Annotated[list[Distribution], Field(min_length=1, max_length=PERIODS)] | None = None
    """Demand in each coming period. The last one repeats."""
    history: SalesHistory | None = None
    """What was sold, and when. Period 1 follows its last period."""
    period: Choice[Period] | None = None
    """With `history`, the length of a period. It is inferred from the dates, and is a day if there are none."""
    method: Choice[Method] | None = None
    """With `history`, how demand is estimated, as in `/v1/from-history`; by default `auto`."""
    missing_dates: Choice[MissingDates] | None = None
    """With `history`, what a period without a row means; by default `unknown`."""
    future_features: Features | None = None
    """For features of the history, a value for each covered period. Other periods take the mean."""
    lead_time: Annotated[int, Field(ge=0), NUMBER] = 0
    """The order arrives after this many periods, up to 366, at the start of the next."""
    lead_time_sd: Annotated[float, Field(ge=0, le=PERIODS_AHEAD), NUMBER] = 0.0
    """The standard deviation of the lead time, in periods. Deliveries do not overtake each other."""
    horizon: Annotated[int, Field(ge=1), NUMBER] = 1
    """The periods from one order to the next, up to 366. That many from the delivery are the covered periods."""
    shelf_life: Annotated[int, Field(ge=1, le=int(limits.LARGEST_NUMBER)), NUMBER] | None = None
    """The periods in which a new unit can be sold, counting that of its arrival. Without it, new units keep."""
    stock: Annotated[list[LotOnHand], Field(max_length=limits.LOTS)] | None = None
    """The lots on hand. The first to expire is sold first."""
    open_orders: Annotated[list[OpenOrder], Field(max_length=limits.LOTS)] | None = None
    """The orders on their way."""
    committed: NonNegative = 0.0
    """Units already promised to customers. They are served first, are always ordered for, and count in no figure
    of demand, service or profit."""
    order_rules: OrderRules | None = None
    """Packs, minimum and maximum order, fixed cost and price breaks. `on_hand` and `on_order` are short for a lot
    that is here now and keeps."""
    constraints: ServiceFloors | None = None
    """The service that the covered periods must have."""
    quantity: NonNegative | None = None
    """Evaluate this order, in units, instead of choosing one. A rule or floor that it breaks is a warning."""
    seed: Seed = 0
    """Of the demand paths. The same request always gives the same answer."""
    include: list[Choice[Literal["projection", "profit_curve"]]] | None = None
    """Further results, each of which comes back as a field of that name."""

    @model_validator(mode="after")
    def _check_demand(self) -> Self:
        sources = [name for name in ("demand", "periods", "history") if getattr(self, name)]
        if len(sources) != 1:
            places = [(name,) for name in sources or ["demand"]]
            raise InvalidProblemError("Send exactly one of demand, periods and history.", *places)
        if self.history:
            check_features(self.history, self.method or "auto", self.future_features, self.horizon)
        elif unused := [name for name in _FOR_A_HISTORY if getattr(self, name)]:
            raise InvalidProblemError("This is about a history, and there is none. Leave it out.", (unused[0],))
        if self.demand:
            self.demand.refuse_negative(("demand",))
        for index, period in enumerate(self.periods or ()):
            period.refuse_negative(("periods", index))
        return self

    @model_validator(mode="after")
    def _check_terms(self) -> Self:
        check_periods_ahead(self)
        if self.lead_time_sd and not self.lead_time:
            message = "A lead time with a mean of 0 cannot vary. Send its mean as lead_time, or leave this out."
            raise InvalidProblemError(message, ("lead_time_sd",))
        check_terms(self._economics(), self._rules(), self.holding_cost, self.shelf_life or inf)
        return self

    def _economics(self) -> core.Economics:
        return core.Economics(self.price, self.cost, self.salvage, self.shortage_penalty)

    def _rules(self) -> core.OrderRules:
        return self.order_rules.build() if self.order_rules else core.OrderRules()

    def timing(self) -> Timing:
        return Timing(float(self.lead_time), float(self.horizon), self.lead_time_sd)

    def coming_demand(self) -> ComingDemand:
        if self.history:
            history = self.history.build(self.period, self.missing_dates)
            features = as_arrays(self.future_features)
            demand, method, cautions = demand_by_period(history, self.timing(), features, self.method or "auto")
            return ComingDemand(demand, method, cautions + self.history.cautions(self.missing_dates))
        periods = [period.demand() for period in (self.demand, *(self.periods or ())) if period]
        share = max(period.negative_share for period in periods)
        cautions = [negative_demand(share, may_keep=False)] if share > NEGATIVE_DEMAND_SHARE else []
        demand = DemandByPeriod.stated(periods, self.lead_time + self.horizon + _TABULATED_BEYOND)
        return ComingDemand(demand, "stated", cautions)

    def item(self, demand: DemandByPeriod) -> Item:
        rules, shelf_life = self._rules(), float(self.shelf_life or inf)
        stock = [Lot(lot.quantity, inf if lot.expires_in is None else lot.expires_in) for lot in self.stock or ()]
        open_orders = (
            Lot(order.quantity, order.expires_in or order.arrives_in + shelf_life, order.arrives_in)
            for order in self.open_orders or ()
        )
        return Item(
            self._economics(),
            self.holding_cost,
            demand,
            self.timing(),
            shelf_life,
            (*stock, Lot(float(rules.on_hand))),
            tuple(open_orders),
            self.committed,
            replace(rules, on_hand=0.0),
            self.constraints.build() if self.constraints else None,
            self.backorder_cost or 0.0,
            self.seed,
        )
