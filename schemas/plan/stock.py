"""What a plan knows of stock, suppliers and the calendar."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.fields import Input, NonNegative, Text
from schemas.plan import limits
from schemas.plan.settings import Days, ItemId, PositiveDays
from schemas.series import Day, LastDay
from schemas.suppliers import Supplier
from solvers.errors import InvalidProblemError


class StockLot(Input):
    """Stock that is here at the start of the order date."""

    quantity: NonNegative
    """In units."""
    expiry_date: LastDay | None = None
    """The last day on which it can be sold. A month alone means its last day. Without it the lot keeps."""
    lot: Text | None = None
    """The lot's number, for messages."""


class DatedOrder(Input):
    """Stock that is ordered and not yet here."""

    quantity: NonNegative
    """In units."""
    due_date: Day | None = None
    """It arrives at the start of this day. An overdue one arrives with the new order, and under `keep` so does one
    without a date."""
    expiry_date: LastDay | None = None
    """The last day on which it can be sold. Without it, the item's shelf life counts from its arrival."""


class PlanSupplier(Supplier):
    """A supplier's terms. An item's own timing outranks its supplier's, and that the plan's."""

    lead_time_days: Days | None = None
    """Calendar days from the order to its delivery."""
    horizon_days: PositiveDays | None = None
    """Calendar days from one order to the next."""


class Event(Input):
    """A promotion or a closure, past or coming. Past events of the same name show what a coming one will do."""

    name: Text
    """What kind of event it is."""
    first_date: Day
    """Its first day."""
    last_date: Day | None = None
    """Its last day, if it lasts more than one."""
    items: Annotated[list[ItemId], Field(max_length=limits.PLANNED_ITEMS)] | None = None
    """The ids of the items that it concerns; by default all."""

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        if self.last_date and self.last_date < self.first_date:
            raise InvalidProblemError("The event ends before it begins. Correct a date.", ("last_date",))
        return self
