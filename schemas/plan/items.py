"""One item of a plan."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from schemas.distributions import Distribution
from schemas.fields import Choice, Flag, Input, NonNegative, Number, Positive, Text, quoted
from schemas.from_history import FEATURES, Features, check_length, check_periods_ahead
from schemas.limits import HISTORY_ROWS, LOTS
from schemas.plan import limits
from schemas.plan.settings import Days, Horizon, ItemId, LeadTime, PositiveDays
from schemas.plan.stock import DatedOrder, StockLot
from schemas.policy import OrderRules, ServiceFloors
from schemas.series import Day, FlagSeries, NumberSeries
from solvers.errors import InvalidProblemError

Weekday: TypeAlias = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


class PastSales(Input):
    """Parallel lists, oldest first. Without any date, the periods are consecutive."""

    first_date: Day | None = None
    """The first day of the first of consecutive periods of the plan's `period`."""
    dates: Annotated[list[Day], Field(max_length=HISTORY_ROWS)] | None = None
    """Instead of `first_date`, the day of each entry. Entries of one period are summed; a period with none is
    unknown."""
    sales: NumberSeries
    """Units sold. `null` is unknown, and a negative number means that returns exceeded sales."""
    stocked_out: FlagSeries | None = None
    """True where the item sold out, so that demand was at least the sale."""
    days_out_of_stock: NumberSeries | None = None
    """The days of each period without stock. The sales are scaled up to a whole period."""
    features: Annotated[dict[Text, NumberSeries], Field(max_length=FEATURES)] | None = None
    """Anything that moved demand, such as a promotion (1 or 0) or the price, by name. `null` is unknown."""
    closed_weekdays: list[Choice[Weekday]] | None = None
    """The days on which the business never trades. An order that would cover only those starts on the next open
    day."""
    total: Number | None = None
    """What the records behind `sales` sum to, if some were left out of it. It comes back as `history.total`."""

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        if self.first_date and self.dates is not None:
            raise InvalidProblemError("Send first_date or dates, not both.", ("first_date",), ("dates",))
        if self.closed_weekdays and not (self.first_date or self.dates):
            raise InvalidProblemError(
                "Weekdays need dates. Send first_date, or leave this out.", ("closed_weekdays",)
            )
        check_length(self.dates, len(self.sales), "sale", ("dates",))
        check_length(self.stocked_out, len(self.sales), "sale", ("stocked_out",))
        check_length(self.days_out_of_stock, len(self.sales), "sale", ("days_out_of_stock",))
        for name, values in (self.features or {}).items():
            check_length(values, len(self.sales), "sale", ("features", name))
        return self


class ItemNote(Input):
    """A warning that is to come back with the item."""

    code: Text
    """A stable name for programs."""
    message: Text
    """The cause and the remedy, for people."""


class PlanItem(Input):
    """What is known of one item. What it leaves out is taken from the plan's settings."""

    id: ItemId
    """Your name for the item, different for each."""
    key: Annotated[list[Text], Field(min_length=1, max_length=limits.KEY_PARTS)] | None = None
    """The parts of the id, such as a shop and a product. Downloads give each a column."""
    name: Text | None = None
    """What people call it."""
    supplier: Text | None = None
    """Who it is bought from. `suppliers` may hold that one's terms."""
    supplier_item_code: Text | None = None
    """The supplier's number for it, for the purchase order."""
    attributes: Annotated[dict[Text, Text], Field(max_length=limits.ATTRIBUTES)] | None = None
    """Such as its product, location and group. Items that share one may behave alike."""
    price: NonNegative | None = None
    """Selling price, in money per unit."""
    cost: NonNegative | None = None
    """Purchase cost, in money per unit."""
    salvage: Number | None = None
    """What a leftover fetches, in money per unit."""
    shortage_penalty: NonNegative | None = None
    """Charged for unmet demand on top of the lost sale, in money per unit."""
    holding_cost: NonNegative | None = None
    """Under `keep`, in money per unit and period."""
    backorder_cost: Positive | None = None
    """Under `keep`, unmet demand waits at this cost, in money per unit and period."""
    order_rules: OrderRules | None = None
    """Stock on hand, packs, minimum and maximum order, fixed cost and price breaks."""
    constraints: ServiceFloors | None = None
    """The service that the order must give."""
    horizon: Horizon | None = None
    """How long the order must last, in periods, up to 366."""
    lead_time: LeadTime | None = None
    """Periods before the first one covered, up to 366."""
    lead_time_days: NonNegative | None = None
    """The lead time in calendar days. It outranks `lead_time`."""
    horizon_days: PositiveDays | None = None
    """The horizon in calendar days. It outranks `horizon`."""
    lead_time_sd: Days | None = None
    """The standard deviation of the lead time, in periods."""
    lead_time_sd_days: Days | None = None
    """The same in calendar days. It outranks `lead_time_sd`."""
    shelf_life: Positive | None = None
    """The periods in which a new unit can be sold, from its delivery."""
    shelf_life_days: Positive | None = None
    """The same in calendar days. It outranks `shelf_life`."""
    min_shelf_life_days: NonNegative | None = None
    """Stock, old or new, cannot be sold this many days before it expires."""
    history: PastSales | None = None
    """What was sold, and when."""
    future_features: Features | None = None
    """For features of the history, a value for each covered period."""
    demand: Distribution | None = None
    """Demand per period, for an item without a history."""
    stock: Annotated[list[StockLot], Field(max_length=LOTS)] | None = None
    """The lots on hand, beside any `order_rules.on_hand`. An empty list says that there is none."""
    open_orders: Annotated[list[DatedOrder], Field(max_length=LOTS)] | None = None
    """The orders on their way, beside any `order_rules.on_order`."""
    committed: NonNegative | None = None
    """Units already promised to customers. They are always ordered for, and count in no figure of service."""
    discontinued: Flag = False
    """The item is listed with an order of 0."""
    replaced_by: ItemId | None = None
    """The id of its successor, which takes over its history and stock."""
    purchase_unit: Text | None = None
    """What the supplier sells it in, such as a box."""
    units_per_purchase_unit: Positive | None = None
    """Orders are whole purchase units of this many selling units. All other fields are in selling units."""
    forecast_override: NonNegative | None = None
    """Your own mean demand per period. It outranks the history's."""
    fixed_quantity: NonNegative | None = None
    """Your own order, in units. It is evaluated, and counts toward the budget and the supplier's minimum."""
    min_stock: NonNegative | None = None
    """Today's rule, for the replay: order when stock and open orders are at or below this."""
    max_stock: NonNegative | None = None
    """Today's rule, for the replay: order up to this."""
    skip_reason: Text | None = None
    """Do not plan the item, and list it in `skipped_items` with this reason. `/v1/plan/read` sets it for a bad
    row."""
    notes: Annotated[list[ItemNote], Field(max_length=limits.NOTES)] | None = None
    """Warnings that come back with the item. `/v1/plan/read` puts here what it noticed in the files."""

    @model_validator(mode="after")
    def _check_item(self) -> Self:
        check_periods_ahead(self)
        if self.demand:
            self.demand.refuse_negative(("demand",))
        for name in self.future_features or ():
            if not (self.history and name in (self.history.features or ())):
                message = f"history.features has no {quoted(name)}. Send its past values too, or leave it out."
                raise InvalidProblemError(message, ("future_features", name))
        return self
