"""The stretch of the past that is replayed, and its items.

Time runs in ticks: whole periods, or days where a lead time or a horizon is not a whole number of periods.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import NamedTuple, Self

import numpy as np

from planning.clock import PERIOD_DAYS, Clock
from planning.history import ItemHistory
from planning.match import MatchedItem
from planning.sales import past_sales, until_order_date
from planning.stock import shelf_life_of, timing_of
from schemas.series import as_date
from solvers.arrays import Floats, Indexes
from solvers.history import Period, Timeline

MOST_ITEMS = 300
USUAL_ORDERS = 13
_LEAST_HISTORY: dict[Period, int] = {"day": 28, "week": 6, "month": 4}
"""The periods that must be left before the first replayed order."""
_LONGEST_LIFE = 1e9


class PastItem(NamedTuple):
    matched: MatchedItem
    """Without what the planner says of today: a forecast, a quantity, coming features."""
    timeline: Timeline
    """It ends where the replay does."""
    lead_time: float
    horizon: float
    shelf_life: float


@dataclass(frozen=True)
class Past:
    items: Sequence[PastItem]
    periods: int
    ticks_a_period: int
    orders: int
    """Of an item with the commonest horizon."""
    sampled_from: int | None
    """How many items there are, if these are only a sample."""

    @classmethod
    def of(cls, histories: Sequence[ItemHistory], orders: int) -> Self | None:
        """None if the history leaves no room for an order."""
        sold = [history for history in histories if history.timeline and not history.matched.is_retired]
        if not sold:
            return None
        gap = Counter(max(history.gap, 0) for history in sold).most_common(1)[0][0]
        sold = [history for history in sold if max(history.gap, 0) == gap]
        places = np.unique(np.linspace(0, len(sold) - 1, MOST_ITEMS).round().astype(int))
        items, period = [_past_item(sold[at]) for at in places.tolist()], sold[0].clock.period

        horizon = Counter(item.horizon for item in items).most_common(1)[0][0]
        room = np.median([len(item.timeline) for item in items]) - _LEAST_HISTORY[period]
        if (orders := min(orders, int(room / horizon))) < 1:
            return None
        # The past orders fall on the same day of the cycle as today's.
        periods = ceil(round(orders * horizon - gap % horizon, 6))
        items = [item for item in items if not np.isnan(item.timeline.sales[:-periods]).all()]
        sampled_from = len(sold) if len(sold) > MOST_ITEMS else None
        is_whole = all(item.lead_time % 1 == item.horizon % 1 == 0 for item in items)
        return (
            cls(items, periods, 1 if is_whole else round(PERIOD_DAYS[period]), orders, sampled_from)
            if items
            else None
        )

    @property
    def period(self) -> Period:
        return self.items[0].timeline.period

    @property
    def ticks(self) -> int:
        return self.periods * self.ticks_a_period

    def _in_ticks(self, name: str) -> Indexes:
        periods = np.minimum([getattr(item, name) for item in self.items], _LONGEST_LIFE)
        return np.rint(periods * self.ticks_a_period).astype(int)

    @cached_property
    def lead_time(self) -> Indexes:
        return self._in_ticks("lead_time")

    @cached_property
    def horizon(self) -> Indexes:
        return np.maximum(self._in_ticks("horizon"), 1)

    @cached_property
    def shelf_life(self) -> Indexes:
        return np.maximum(self._in_ticks("shelf_life"), 1)

    @cached_property
    def demand(self) -> Floats:
        """On the axes (item, tick). A period's sales are spread evenly, and unknown ones count as none."""
        sales = np.nan_to_num([item.timeline.sales[-self.periods :] for item in self.items])
        return sales.repeat(self.ticks_a_period, axis=1) / self.ticks_a_period

    def known(self, item: PastItem, tick: int) -> Timeline:
        """The periods that have ended by a tick. Nothing else of an item's sales reaches a policy."""
        return item.timeline.until(len(item.timeline) - self.periods + tick // self.ticks_a_period)

    def clock(self, item: PastItem, tick: int) -> Clock:
        period, within = divmod(tick, self.ticks_a_period)
        first = as_date(item.timeline.date(len(item.timeline) - self.periods + period))
        start = within / self.ticks_a_period
        return Clock(self.period, Clock(self.period, first).date_at(start), start)


def _past_item(history: ItemHistory) -> PastItem:
    """The sales are laid out afresh, as today's timeline has been read in the light of today's stock."""
    matched, order_date = history.matched, history.clock.order_date
    sales = past_sales(matched, order_date)
    assert sales
    sales, _, gap = until_order_date(sales, order_date)
    item = matched.item.model_copy(update={"forecast_override": None, "future_features": None})
    clock = Clock(matched.period)
    timing = timing_of(matched, clock)
    return PastItem(
        matched._replace(item=item, fixed_order=None),
        sales.timeline.until(len(sales.timeline) + min(gap, 0)),
        timing.lead_time,
        timing.horizon,
        shelf_life_of(matched, clock, timing),
    )
