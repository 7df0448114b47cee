"""An item's past sales as a timeline of what was known on the order date."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple, get_args

import numpy as np

from planning.clock import PERIOD_DAYS, Clock
from planning.match import MatchedItem, has_history
from schemas.plan.items import PastSales, Weekday
from schemas.series import as_days
from solvers.arrays import Floats
from solvers.errors import Caution, InvalidProblemError, plain
from solvers.forecast.tables import are_whole
from solvers.history import History, Period, Timeline, lay_out
from solvers.history.closures import weekday_of
from solvers.history.timeline import infer_period

_LEAST_SHARE_IN_STOCK = 0.2
"""A period with stock on fewer of its days says too little about a whole one."""
_LEAST_PART = 0.5
"""Of a period that the order date cuts short. A smaller part is left out rather than scaled up."""


class Sales(NamedTuple):
    timeline: Timeline
    cautions: list[Caution]
    has_later_sales: bool = False
    """Whether some were left out for being on or after the order date."""
    ends_at_order_date: bool = False
    """Whether the last period is already made good for the part after the order date."""


def past_sales(matched: MatchedItem, order_date: date | None) -> Sales | None:
    """With those of the items that it replaces."""
    histories = [
        item.history for item in (matched.item, *matched.predecessors) if item.history and has_history(item)
    ]
    if matched.is_replaced or not histories:
        return None
    parts = [_laid_out(history, matched.period, order_date) for history in histories]
    timeline, cautions = _joined([part.timeline for part in parts]), parts[0].cautions
    if (excess := -timeline.sales[timeline.sales < 0].sum()) > 0:
        message = f"Returns exceed sales in some periods, by {plain(excess)} units in all. Those count as zero."
        cautions.append(Caution("net_returns", message))
        timeline = replace(timeline, sales=np.maximum(timeline.sales, 0.0))
    return Sales(timeline, cautions, any(part.has_later_sales for part in parts), parts[0].ends_at_order_date)


def _laid_out(history: PastSales, period: Period, order_date: date | None) -> Sales:
    dates = as_days(history.dates) if history.dates else None
    row_period = period if dates is None else infer_period(np.unique(dates))
    sales, stocked_out = _with_days_out(history, PERIOD_DAYS[row_period])
    features, later = history.features or {}, False
    if dates is not None and order_date and not (known := dates < np.datetime64(order_date)).all():
        if not known.any():
            raise _nothing_known()
        later, dates, sales = bool(np.nan_to_num(sales[~known]).any()), dates[known], sales[known]
        stocked_out = None if stocked_out is None else stocked_out[known]
        features = {name: values[known] for name, values in features.items()}
    timeline, cautions = lay_out(History(sales, dates, stocked_out, features, period))
    if history.first_date:
        first = np.datetime64(history.first_date, "M" if period == "month" else "D")
        timeline = replace(timeline, start=first.astype("datetime64[D]"))
    return Sales(timeline, cautions, later, row_period != period)


def _with_days_out(history: PastSales, days: float) -> tuple[Floats, Floats | None]:
    """Sales at the rate of the days with stock. Where there were few of those, they are only a lower bound."""
    if history.days_out_of_stock is None:
        return history.sales, history.stocked_out
    in_stock = (1 - np.nan_to_num(history.days_out_of_stock) / days).clip(0.0, 1.0)
    scalable = (in_stock >= _LEAST_SHARE_IN_STOCK) & (in_stock < 1) & (history.sales > 0)
    scaled = history.sales / np.where(scalable, in_stock, 1.0)
    flagged = np.zeros(len(scaled), bool) if history.stocked_out is None else history.stocked_out
    return np.rint(scaled) if are_whole(history.sales) else scaled, (flagged | (in_stock < 1)) & ~scalable


def _joined(timelines: Sequence[Timeline]) -> Timeline:
    """Period by period. Histories without dates are taken to end together."""
    first = timelines[0]
    if len(timelines) == 1:
        return first
    is_dated = all(timeline.start is not None for timeline in timelines)
    starts = np.array([round(periods_until(first, each.date(0))) if is_dated else -len(each) for each in timelines])
    length = int((starts + [len(each) for each in timelines]).max() - starts.min())
    sales, stocked_out = np.full((len(timelines), length), np.nan), np.zeros((len(timelines), length), bool)
    features = {name: np.full(length, np.nan) for each in timelines for name in each.features}
    for row, (timeline, start) in enumerate(zip(timelines, (starts - starts.min()).tolist(), strict=True)):
        own = slice(start, start + len(timeline))
        sales[row, own], stocked_out[row, own] = timeline.sales, timeline.stocked_out
        for name, values in timeline.features.items():
            features[name][own] = np.where(np.isnan(features[name][own]), values, features[name][own])
    unknown = np.isnan(sales).all(axis=0)
    # One code is out of stock while the other sells, so the item was out only if every code was.
    all_out = (stocked_out | np.isnan(sales)).all(axis=0) & ~unknown
    total = np.where(unknown, np.nan, np.nansum(sales, axis=0))
    start = first.date(int(starts.min())) if is_dated else None
    return Timeline(total, all_out, np.zeros(length, bool), features, first.period, start)


def periods_until(timeline: Timeline, day: np.datetime64 | None) -> float:
    """From the start of a dated timeline."""
    assert timeline.start is not None
    assert day is not None
    if timeline.period != "month":
        return int((day - timeline.start).astype(int)) / PERIOD_DAYS[timeline.period]
    month = day.astype("datetime64[M]")
    first, following = (int((month + ahead).astype("datetime64[D]").astype(int)) for ahead in (0, 1))
    months = int((month - timeline.start.astype("datetime64[M]")).astype(int))
    return months + (int(day.astype(int)) - first) / (following - first)


def until_order_date(sales: Sales, order_date: date | None) -> tuple[Sales, Clock, int]:
    """Also the clock, and how many whole periods pass between the history and the one of the order date.

    That is −1 where the history ends with a part of that very period, scaled up.
    """
    timeline = sales.timeline
    if timeline.start is None or order_date is None:
        return sales, Clock(timeline.period, order_date), 0
    now, passed = divmod(periods_until(timeline, np.datetime64(order_date)), 1)
    now, clock = int(now), Clock(timeline.period, order_date, passed, timeline.period == "month")
    if now >= len(timeline):
        return sales, clock, now - len(timeline)
    if passed and now == len(timeline) - 1:
        if sales.ends_at_order_date:
            return sales, clock, -1
        keeps_part = passed >= _LEAST_PART or now == 0
        message = (
            f"The order date leaves only {passed:.0%} of the {timeline.period} from {timeline.name(now)}, so its "
            f"sales were {'scaled up to a whole one' if keeps_part else 'left out'}."
        )
        sales = sales._replace(cautions=[*sales.cautions, Caution("partial_period", message)])
        if keeps_part:
            whole = timeline.sales[-1] / passed
            scaled = np.append(timeline.sales[:-1], np.rint(whole) if are_whole(timeline.sales) else whole)
            return sales._replace(timeline=replace(timeline, sales=scaled)), clock, -1
    elif np.nan_to_num(timeline.sales[max(now, 0) :]).any():
        sales = sales._replace(has_later_sales=True)
    if now <= 0 or np.isnan(timeline.sales[:now]).all():
        raise _nothing_known()
    return sales._replace(timeline=timeline.until(now)), clock, 0


def _nothing_known() -> InvalidProblemError:
    return InvalidProblemError("None of its sales is from before order_date. Check that date.")


def with_closed_days(timeline: Timeline, history: PastSales | None, covered: range) -> Timeline:
    """Closed weekdays become days without a row, if that moves an order that covers only them to an open day."""
    if not (history and history.closed_weekdays and timeline.period == "day" and timeline.start is not None):
        return timeline
    days = timeline.start.astype(int) + np.arange(len(timeline) + covered.stop)
    closed = np.isin(weekday_of(days), [get_args(Weekday).index(name) for name in history.closed_weekdays])
    absent = timeline.absent | (closed[: len(timeline)] & closed[len(timeline) + covered.start :].all())
    return replace(timeline, sales=np.where(absent, np.nan, timeline.sales), absent=absent)
