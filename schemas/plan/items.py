"""One item of a plan."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from schemas.distributions import Distribution
from schemas.fields import TEXT, Choice, Input, NonNegative, Number, Text
from schemas.from_history import check_length, check_periods_ahead
from schemas.limits import HISTORY_ROWS
from schemas.plan import limits
from schemas.plan.settings import Horizon, LeadTime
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
        return self


class ItemNote(Input):
    """A warning that is to come back with the item."""

    code: Text
    """A stable name for programs."""
    message: Text
    """The cause and the remedy, for people."""


class PlanItem(Input):
    """What is known of one item. What it leaves out is taken from the plan's settings."""

    id: Annotated[str, Field(max_length=limits.ID_LENGTH), TEXT]
    """Your name for the item, different for each."""
    key: Annotated[list[Text], Field(min_length=1, max_length=limits.KEY_PARTS)] | None = None
    """The parts of the id, such as a shop and a product. Downloads give each a column."""
    name: Text | None = None
    """What people call it."""
    price: NonNegative | None = None
    """Selling price, in money per unit."""
    cost: NonNegative | None = None
    """Purchase cost, in money per unit."""
    salvage: Number | None = None
    """What a leftover fetches, in money per unit."""
    shortage_penalty: NonNegative | None = None
    """Charged for unmet demand on top of the lost sale, in money per unit."""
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
    history: PastSales | None = None
    """What was sold, and when."""
    demand: Distribution | None = None
    """Demand per period, for an item without a history."""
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
        return self
