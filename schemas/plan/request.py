"""The one input of planning."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from schemas.fields import quoted
from schemas.plan import limits
from schemas.plan.items import PlanItem
from schemas.plan.settings import PlanSettings
from schemas.plan.stock import Event, PlanSupplier
from schemas.suppliers import check_distinct
from solvers.errors import InvalidProblemError, TooLargeError


class PlanRequest(PlanSettings):
    """The items, and the settings that they share."""

    items: Annotated[list[PlanItem], Field(min_length=1, max_length=limits.PLANNED_ITEMS)]
    """The assortment. An item that cannot be planned is skipped with the reason, and does not fail the plan."""
    suppliers: Annotated[list[PlanSupplier], Field(max_length=limits.SUPPLIERS)] | None = None
    """Minimum order values, freight and timing."""
    events: Annotated[list[Event], Field(max_length=limits.EVENTS)] | None = None
    """Promotions and closures, past and coming."""

    @model_validator(mode="after")
    def _check_suppliers(self) -> Self:
        check_distinct(self.suppliers or ())
        return self

    @model_validator(mode="after")
    def _check_items(self) -> Self:
        first: dict[tuple[str, ...], int] = {}
        for index, item in enumerate(self.items):
            if (earlier := first.setdefault((item.id, *(item.key or ())), index)) != index:
                message = f"Items {earlier} and {index} both have the id {quoted(item.id)}. Send each item once."
                raise InvalidProblemError(message, ("items", index, "id"))
        if sum(len(item.history.sales) for item in self.items if item.history) > limits.ITEM_PERIODS:
            message = (
                f"The histories are over the limit of {limits.ITEM_PERIODS:,} sales in all. Send them in parts."
            )
            raise TooLargeError(message, ("items",))
        return self
