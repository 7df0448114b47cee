"""Where each item stands on the order date: its sales, its stock, and the periods that are to be forecast."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from math import ceil
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from planning.clock import PERIOD_DAYS, Clock
from planning.match import MatchedItem, sort_out
from planning.sales import Sales, past_sales, until_order_date, with_closed_days
from planning.stock import Position, about_position, has_dates, position_of, shelf_life_of, timing_of
from schemas.from_history import PERIODS_AHEAD, as_arrays
from schemas.plan.request import PlanRequest
from schemas.plan.response import SkippedItem
from schemas.series import as_date
from solvers.errors import Caution, InvalidProblemError, NewsvendorError, attempt
from solvers.forecast import ProtectionInterval
from solvers.from_history.by_period import whole_span
from solvers.history import Timeline
from solvers.history.screening import screen
from solvers.progress import track
from solvers.replenish import Timing

Route: TypeAlias = Literal["whole_periods", "part_periods", "lots"]
"""How an item's demand is added up. The first two are for one season with one figure of stock; `lots` runs the
stock forward on paths."""

_LONGEST_OUTAGE_DAYS = 93


class ItemHistory(NamedTuple):
    matched: MatchedItem
    timeline: Timeline | None
    """None for an item without past sales."""
    interval: ProtectionInterval
    """Counted from the end of the timeline."""
    cautions: list[Caution]
    clock: Clock
    timing: Timing
    shelf_life: float
    position: Position
    route: Route
    gap: int = 0
    """Periods between the timeline and the one of the order date; −1 if the timeline ends with a part of that."""
    has_later_sales: bool = False
    is_long_out: bool = False
    """It has had neither stock nor sales for so long that it is not ordered."""

    @property
    def id(self) -> str:
        return self.matched.id

    @property
    def fixed_order(self) -> float | None:
        return 0.0 if self.is_long_out and self.matched.fixed_order is None else self.matched.fixed_order


class Histories(NamedTuple):
    items: list[ItemHistory]
    skipped: list[SkippedItem]
    order_date: date | None


def lay_out_histories(request: PlanRequest, items: Sequence[MatchedItem]) -> Histories:
    sales = [attempt(past_sales, item, request.order_date) for item in track("history", items)]
    timelines = (own.timeline for own in sales if isinstance(own, Sales))
    ends = filter(None, (as_date(timeline.date(len(timeline))) for timeline in timelines))
    order_date = request.order_date or max(ends, default=None)
    if not order_date and any(has_dates(item.item) for item in items):
        message = "Lots or open orders have dates, and no history says what day it is. Send the day of ordering."
        raise InvalidProblemError.at(("order_date",), message)
    results = [
        own if isinstance(own, NewsvendorError) else attempt(_history, item, own, order_date, request)
        for item, own in zip(items, sales, strict=True)
    ]
    return Histories(*sort_out(items, results), order_date)


def _history(
    matched: MatchedItem, sales: Sales | None, order_date: date | None, request: PlanRequest
) -> ItemHistory:
    clock, gap = Clock(matched.period, order_date), 0
    if sales:
        sales, clock, gap = until_order_date(sales, order_date)
    if gap > PERIODS_AHEAD:
        raise InvalidProblemError(
            f"Its sales end {gap:,} {matched.period}s before the order date, too long ago to forecast from. Send "
            "later sales, or leave out order_date to plan for the day after them."
        )
    timing = timing_of(matched, clock)
    shelf_life = shelf_life_of(matched, clock, timing)
    position = position_of(matched, clock, timing, shelf_life, request.overdue_limit_days)
    history = place(matched, sales and sales.timeline, clock, gap, position)
    cautions = [*matched.cautions, *(sales.cautions if sales else ()), *about_position(matched, position, timing)]
    return history._replace(
        cautions=cautions + history.cautions, has_later_sales=bool(sales and sales.has_later_sales)
    )


def place(
    matched: MatchedItem, timeline: Timeline | None, clock: Clock, gap: int, position: Position
) -> ItemHistory:
    """An item at any order date, today's or a past one."""
    timing = timing_of(matched, clock)
    shelf_life = shelf_life_of(matched, clock, timing)
    route = _route(matched, timing, shelf_life, gap, position)
    interval = ProtectionInterval(
        ceil(timing.horizon), ceil(timing.lead_time), as_arrays(matched.item.future_features)
    )
    history = ItemHistory(matched, timeline, interval, [], clock, timing, shelf_life, position, route, gap)
    if not timeline:
        return history
    for name, values in interval.features.items():
        if len(values) != interval.horizon:
            message = f"Expected {interval.horizon:,}, one for each covered period, but got {len(values):,}."
            raise InvalidProblemError.at(("future_features", name), message)
    if route == "whole_periods":
        timeline = with_closed_days(timeline, matched.item.history, range(interval.lead_time, interval.span))
    else:
        interval = whole_span(timeline, timing, interval.features, gap)
    history = history._replace(timeline=timeline, interval=interval)
    return _with_outage(history, timeline) if position.is_stated and not position.on_hand else history


def _route(matched: MatchedItem, timing: Timing, shelf_life: float, gap: int, position: Position) -> Route:
    if (
        matched.keeps
        or position.is_dated
        or timing.lead_time_sd
        or position.committed > position.on_hand + position.on_order
        or shelf_life < (timing.next_delivery if position.open_orders else timing.horizon)
    ):
        return "lots"
    return "part_periods" if gap or timing.start or timing.lead_time % 1 or timing.horizon % 1 else "whole_periods"


def _with_outage(history: ItemHistory, timeline: Timeline) -> ItemHistory:
    """An item without stock whose sales stopped is out of stock, not dead."""
    sold = np.flatnonzero(timeline.sales > 0)
    if history.matched.is_retired or not len(sold) or sold[-1] == len(timeline) - 1:
        return history
    since = np.arange(len(timeline)) > sold[-1]
    is_recorded = timeline.stocked_out[since].mean() > 0.5
    features = np.reshape(list(timeline.features.values()), (-1, len(timeline)))
    if not is_recorded and screen(timeline, features).ending == "selling":
        return history
    cause = f"It has no stock, and has sold nothing for {timeline.count(int(since.sum()))}."
    if (
        since.sum() * PERIOD_DAYS[timeline.period] > _LONGEST_OUTAGE_DAYS
        and history.matched.item.forecast_override is None
    ):
        message = f"{cause} After so long, nothing is ordered. If it is still wanted, set forecast_override."
        return history._replace(cautions=[Caution("long_out_of_stock", message)], is_long_out=True)
    message = f"{cause} It is taken as out of stock, and ordered at its earlier rate. If not, mark it discontinued."
    timeline = replace(timeline, stocked_out=timeline.stocked_out | (since & (timeline.sales == 0)))
    return history._replace(timeline=timeline, cautions=[Caution("out_of_stock", message)])
