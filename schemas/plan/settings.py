"""What a plan is made under: the form's fields, and the top level of the JSON."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from schemas.fields import NUMBER, TEXT, Choice, NonNegative, Number, Positive, Request, Share, Text
from schemas.from_history import check_periods_ahead
from schemas.plan import limits
from schemas.selection import FieldPaths, check_paths
from schemas.series import Day
from solvers.errors import InvalidProblemError
from solvers.history import Period

Format = Literal["json", "csv", "xlsx"]
Horizon = Annotated[int, Field(ge=1), NUMBER]
LeadTime = Annotated[int, Field(ge=0), NUMBER]
Days = Annotated[float, Field(ge=0, le=limits.DAYS_AHEAD), NUMBER]
PositiveDays = Annotated[float, Field(gt=0, le=limits.DAYS_AHEAD), NUMBER]
ItemId = Annotated[str, Field(max_length=limits.ID_LENGTH), TEXT]
Leftovers = Literal["keep", "discard"]
Extra = Literal["sales", "projection", "explanation", "profit_curve", "replay"]

TWINS = {
    "horizon": "horizon_days",
    "lead_time": "lead_time_days",
    "lead_time_sd": "lead_time_sd_days",
    "shelf_life": "shelf_life_days",
}
"""A time in periods, and the same in days."""


class PlanSettings(Request):
    """An item's own value outranks the one here."""

    price: NonNegative | None = None
    """Selling price of items that have none of their own, in money per unit."""
    cost: NonNegative | None = None
    """Purchase cost of items that have none of their own, in money per unit."""
    salvage: Number = 0.0
    """What a leftover fetches, in money per unit, unless the item says."""
    shortage_penalty: NonNegative = 0.0
    """Charged for unmet demand on top of the lost sale, in money per unit, unless the item says."""
    pack_size: Positive = 1.0
    """Orders are multiples of this, in units, unless the item says."""
    min_cycle_service_level: Share | None = None
    """Least probability of meeting all of an item's demand, from 0 to 1, unless the item says."""
    horizon: Horizon = 1
    """How long the order must last, in periods, up to 366."""
    lead_time: LeadTime = 0
    """Periods between the last one in the history and the first one covered, up to 366. Stock serves them first."""
    period: Choice[Period] | None = None
    """The unit of `horizon` and `lead_time`. By default it is the sales' own; days can be summed to the others."""
    budget: NonNegative | None = None
    """The most that all orders together may cost, in money."""
    leftovers: Choice[Leftovers] | None = None
    """`keep`: what is left stays on the shelf until it expires, and the items are ordered every `horizon`.
    `discard`: one selling season. The default is `keep` if `holding_rate` or `holding_cost` is sent here, else
    `discard`."""
    holding_rate: NonNegative = 0.25
    """Under `keep`, the yearly cost of holding stock, as a share of its cost."""
    holding_cost: NonNegative | None = None
    """Under `keep`, in money per unit and period, unless the item says. It outranks `holding_rate`."""
    backorder_cost: Positive | None = None
    """Under `keep`, unmet demand waits at this cost, in money per unit and period, unless the item says. Without
    it unmet demand is lost."""
    order_date: Day | None = None
    """The day of ordering, at whose start the stock was counted. By default, the day after the last period."""
    horizon_days: PositiveDays | None = None
    """Instead of `horizon`, in calendar days. Under `keep`, the time from one order to the next."""
    lead_time_days: Days | None = None
    """Instead of `lead_time`, the calendar days from `order_date` to the delivery."""
    lead_time_sd: Days | None = None
    """The standard deviation of the lead time, in periods."""
    lead_time_sd_days: Days | None = None
    """Instead of `lead_time_sd`, in calendar days."""
    shelf_life: Positive | None = None
    """The periods in which a new unit can be sold, from its delivery. Without a shelf life, new units keep."""
    shelf_life_days: Positive | None = None
    """Instead of `shelf_life`, in calendar days."""
    min_shelf_life_days: NonNegative = 0.0
    """Stock, old or new, cannot be sold this many days before it expires."""
    overdue_limit_days: NonNegative = 30.0
    """An open order that is later than this is not counted."""
    min_fill_rate: Share | None = None
    """Least share of an item's demand that is served, from 0 to 1, unless the item says."""
    country: Text | None = None
    """Whose public holidays apply: a country such as `DE`, or a part of one such as `DE-BW`."""
    format: Choice[Format] = "json"
    """The form of the answer."""
    include: list[Choice[Extra]] | None = None
    """`sales` adds each item's series to its `history`. `projection`, `explanation` and `profit_curve` come back
    with each item. These need a JSON answer. `replay` plans past orders again, beside simple rules."""
    include_for: Annotated[list[ItemId], Field(max_length=limits.PLANNED_ITEMS)] | None = None
    """The ids of the only items that get `sales`, `projection` and `profit_curve`, which are long."""
    replay_orders: Annotated[int, Field(ge=1, le=limits.REPLAY_ORDERS), NUMBER] | None = None
    """How many past orders the replay makes; by default 13, or as many as the history allows."""
    fields: FieldPaths | None = None
    """Give each item of a JSON answer only these, with its `id` and `warnings`: `order_quantity`,
    `diagnostics.fill_rate`."""

    @property
    def keeps(self) -> bool:
        if self.leftovers:
            return self.leftovers == "keep"
        return not self.model_fields_set.isdisjoint({"holding_rate", "holding_cost"})

    @model_validator(mode="after")
    def _check_settings(self) -> Self:
        check_periods_ahead(self)
        for periods, days in TWINS.items():
            if {periods, days} <= self.model_fields_set:
                raise InvalidProblemError(f"Send {periods} or {days}, not both.", (days,), (periods,))
        include = set(self.include or ())
        if self.format != "json" and (only_json := sorted(include - {"replay"})):
            message = f"Only a JSON answer holds {' and '.join(only_json)}. Leave this out."
            raise InvalidProblemError(message, ("include",))
        if "replay" in include and self.format == "csv":
            raise InvalidProblemError(
                "A CSV answer has no room for the replay. Ask for xlsx or json.", ("include",)
            )
        if "replay" in include and not self.keeps:
            raise InvalidProblemError("The replay carries stock forward. Send leftovers keep.", ("include",))
        if self.replay_orders and "replay" not in include:
            raise InvalidProblemError("Add replay to include, or leave this out.", ("replay_orders",))
        if self.include_for is not None and not include & {"sales", "projection", "profit_curve"}:
            message = "Add sales, projection or profit_curve to include, or leave this out."
            raise InvalidProblemError(message, ("include_for",))
        return self

    @model_validator(mode="after")
    def _check_fields(self) -> Self:
        # Imported late, because an answer to /v1/plan/read holds these settings.
        from schemas.plan.response import PlannedItem

        if self.fields and self.format != "json":
            message = f"Only a JSON answer can be cut down to fields, and this is {self.format}. Leave this out."
            raise InvalidProblemError(message, ("fields",))
        check_paths(self.fields or (), [PlannedItem])
        for index, path in enumerate(self.fields or ()):
            extra = "sales" if path == "history.sales" else path.partition(".")[0]
            if extra in get_args(Extra) and extra not in (self.include or ()):
                raise InvalidProblemError(f"Add {extra} to include, or leave this out.", ("fields", index))
        return self
