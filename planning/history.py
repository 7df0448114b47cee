"""Each item's sales as a timeline, and the periods that are to be forecast from it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, get_args

import numpy as np

from planning.match import MatchedItem, has_history, sort_out
from schemas.plan.items import PastSales, Weekday
from schemas.plan.response import SkippedItem
from schemas.series import as_days
from solvers.errors import Caution, attempt, plain
from solvers.forecast import ProtectionInterval
from solvers.history import History, Period, Timeline, lay_out
from solvers.history.closures import weekday_of
from solvers.progress import track


class ItemHistory(NamedTuple):
    matched: MatchedItem
    timeline: Timeline | None
    """None for an item whose demand is stated."""
    interval: ProtectionInterval
    """Counted from the end of the timeline."""
    cautions: list[Caution]

    @property
    def id(self) -> str:
        return self.matched.id


def lay_out_histories(items: Sequence[MatchedItem]) -> tuple[list[ItemHistory], list[SkippedItem]]:
    return sort_out(items, [attempt(_history, item) for item in track("history", items)])


def _history(matched: MatchedItem) -> ItemHistory:
    item, terms = matched.item, matched.terms
    coming = {name: np.array(values, dtype=float) for name, values in (item.future_features or {}).items()}
    interval = ProtectionInterval(terms.horizon, terms.lead_time, coming)
    if not (item.history and has_history(item)):
        return ItemHistory(matched, None, interval, [])
    timeline, cautions = _timeline(item.history, matched.period, interval)
    if (excess := -timeline.sales[timeline.sales < 0].sum()) > 0:
        message = f"Returns exceed sales in some periods, by {plain(excess)} units in all. Those count as zero."
        cautions.append(Caution("net_returns", message))
    return ItemHistory(matched, replace(timeline, sales=np.maximum(timeline.sales, 0.0)), interval, cautions)


def _timeline(history: PastSales, period: Period, interval: ProtectionInterval) -> tuple[Timeline, list[Caution]]:
    dates = as_days(history.dates) if history.dates else None
    timeline, cautions = lay_out(History(history.sales, dates, history.stocked_out, history.features or {}, period))
    if history.first_date:
        timeline = replace(
            timeline,
            start=np.datetime64(history.first_date, "M" if period == "month" else "D").astype("datetime64[D]"),
        )
    if history.closed_weekdays and period == "day" and timeline.start is not None:
        days = timeline.start.astype(int) + np.arange(len(timeline) + interval.span)
        closed = np.isin(weekday_of(days), [get_args(Weekday).index(name) for name in history.closed_weekdays])
        past, covered = closed[: len(timeline)], closed[len(timeline) + interval.lead_time :]
        # As days without a row, they move an order that would cover only them on to the next open day.
        absent = timeline.absent | (past & covered.all())
        timeline = replace(timeline, sales=np.where(absent, np.nan, timeline.sales), absent=absent)
    return timeline, cautions
