"""What a plan is made under: the form's fields, and the top level of the JSON."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.fields import NUMBER, Choice, NonNegative, Number, Positive, Request, Share
from schemas.from_history import check_periods_ahead
from solvers.errors import InvalidProblemError
from solvers.history import Period

Format = Literal["json", "csv", "xlsx"]
Horizon = Annotated[int, Field(ge=1), NUMBER]
LeadTime = Annotated[int, Field(ge=0), NUMBER]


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
    format: Choice[Format] = "json"
    """The form of the answer."""
    include: list[Choice[Literal["sales"]]] | None = None
    """`sales` adds each item's series to its `history`, in a JSON answer."""

    @model_validator(mode="after")
    def _check_settings(self) -> Self:
        check_periods_ahead(self)
        if self.include and self.format != "json":
            raise InvalidProblemError("Only a JSON answer holds the series. Leave this out.", ("include",))
        return self
