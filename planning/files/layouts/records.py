"""Sales as records of an item, a day and a quantity."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planning.files.cells.dates import NO_DAY, Period
from planning.files.layouts.items import Item
from planning.files.table import Integers, Mask, Reals
from solvers.errors import UnreadableError

FEATURES = ("promotion", "holiday", "price")
"""The roles whose facts keep their column's name."""


class Fact(NamedTuple):
    """What a column says beside the quantity."""

    role: str
    name: str = ""


class Records(NamedTuple):
    items: list[Item]
    places: Integers
    days: Integers
    quantities: Reals
    rows: NDArray[np.int32]
    """The index of each record's row in its table."""
    facts: dict[Fact, Reals]
    """A value for each record; NaN where there is none."""
    period: Period | None
    is_calendar: bool
    is_by_position: bool
    """Whether an item's rows are simply its periods, so that it has none before its first."""

    def dated(self) -> "Records":
        """Without the records that have no day, or come after every known quantity, as in a template."""
        known = self.days[(self.days != NO_DAY) & ~np.isnan(self.quantities)]
        if not len(known):
            raise UnreadableError("No row has a date and a quantity. Check date_column and quantity_column.")
        return self.where((self.days != NO_DAY) & (self.days <= known.max()))

    def where(self, kept: Mask) -> "Records":
        if kept.all():
            return self
        return self._replace(
            places=self.places[kept],
            days=self.days[kept],
            quantities=self.quantities[kept],
            rows=self.rows[kept],
            facts={fact: values[kept] for fact, values in self.facts.items()},
        )

    def without_items(self, dropped: Mask) -> "Records":
        kept = self.where(~dropped[self.places])
        items = [item for item, is_dropped in zip(self.items, dropped, strict=True) if not is_dropped]
        return kept._replace(items=items, places=(np.cumsum(~dropped) - 1)[kept.places])

    def slots(self) -> Integers:
        """A number for each pair of an item and a day, in their order."""
        return self.places * 2**17 + self.days
