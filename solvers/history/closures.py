"""Periods in which nothing can sell: closed weekdays, a feature that means closed, and yearly holidays."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from solvers.arrays import Flags, Floats, Indexes
from solvers.errors import Caution
from solvers.history.timeline import PER_YEAR, Timeline
from solvers.tuning import ZERO_RULES

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def weekday_of(days: Any) -> Any:
    """0 for a Monday, from days counted since 1 January 1970."""
    return (days + 3) % 7


class Closures(NamedTuple):
    weekdays: Flags
    """By position in the timeline, modulo 7."""
    flags: list[tuple[int, float]]
    """A feature's row, and the value that means closed."""

    def __bool__(self) -> bool:
        return bool(self.flags or np.count_nonzero(self.weekdays))

    def after(self, start: int, features: Floats) -> Flags:
        """Which of the periods from `start` on are closed. `features` has a column for each."""
        closed = self.weekdays[(start + np.arange(features.shape[1])) % 7]
        for row, value in self.flags:
            closed |= features[row] == value
        return closed


def closed_weekdays(idle: Flags, trading: Flags) -> Flags:
    """Of consecutive days, the positions modulo 7 that lately were always idle, more often than chance explains.

    A day that is neither `idle` nor `trading` is unknown.
    """
    first = max(len(idle) - ZERO_RULES.closure_memory_days, 0)
    slots = np.arange(first, len(idle)) % 7
    trading_days = np.bincount(slots[trading[first:]], minlength=7)
    if np.count_nonzero(trading_days) == 7:
        return np.zeros(7, bool)
    idle_days, is_open = np.bincount(slots[idle[first:]], minlength=7), trading_days > 0
    idle_share = (idle_days[is_open].sum() + 0.5) / (idle_days[is_open].sum() + trading_days.sum() + 1)
    telling = idle_share < ZERO_RULES.too_idle_to_tell and trading_days.max() > 1
    return ~is_open & (idle_days > 1) & (idle_share**idle_days < ZERO_RULES.closure_chance) & telling


def closed_slots(timeline: Timeline, idle: Flags, trading: Flags) -> Flags:
    """`closed_weekdays` of a timeline of any period."""
    return closed_weekdays(idle, trading) if timeline.period == "day" else np.zeros(7, bool)


def about_closed_weekdays(timeline: Timeline, closed: Flags) -> list[Caution]:
    if not np.count_nonzero(closed):
        return []
    if timeline.start is None:
        which = f"{closed.sum()} of every 7 periods"
    else:
        weekdays = np.sort(weekday_of(np.flatnonzero(closed) + timeline.start.astype(int)))
        which = " or ".join(f"{WEEKDAYS[day]}s" for day in weekdays)
    return [Caution("closed_days", f"Nothing sells on {which}: they count as closed, with no demand.")]


def closing_flags(sales: Floats, features: Floats) -> list[tuple[int, float]]:
    """The values of yes-or-no features under which nothing has ever sold."""
    if not (len(features) and (idle := sales == 0).any() and (sold := sales > 0).any()):
        return []
    values = np.array([0.0, 1.0])[:, None, None]
    marked = np.count_nonzero(features[:, idle] == values, axis=-1)
    # Fisher's exact test: the chance that so many periods, drawn at random, would all be idle.
    others = idle.sum() - marked + 1
    chance = np.exp(special.betaln(others + marked, sold.sum()) - special.betaln(others, sold.sum()))
    # An event that takes up part of a week is neither value, and may sell.
    selling = features[:, sold]
    only_otherwise = ((abs(selling - 0.5) <= 0.5) & (selling != values)).all(axis=-1)
    found = only_otherwise & (chance < ZERO_RULES.closure_chance)
    return [(int(row), float(value)) for value, row in zip(*np.nonzero(found), strict=True)]


def closed_on_holidays(idle: Flags, trading: Flags, holidays: Indexes) -> Flags:
    """Which of the coming days are a holiday that was idle the last time, and did not trade the time before.

    `holidays` has a number for each past and coming day: the same for one holiday in every year, and 0 for none.
    """
    past, coming = holidays[: len(idle)], holidays[len(idle) :]
    closed = np.zeros(len(coming), bool)
    for day in np.flatnonzero(coming) if idle.any() else ():
        latest = np.flatnonzero((past == coming[day]) & (idle | trading))[-2:]
        closed[day] = len(latest) and idle[latest].all()
    return closed


def closed_every_year(timeline: Timeline, idle: Flags, span: int, reach: int) -> tuple[Flags, list[Caution]]:
    """Which of `reach` coming periods fall on a date that was idle in both of the last two years.

    Only those among the first `span` draw a warning.
    """
    if np.count_nonzero(idle) < 2 or len(timeline) + reach < 2 * PER_YEAR[timeline.period] - 1:
        return np.zeros(reach, bool), []
    earlier = len(timeline) + np.arange(reach) - np.array(timeline.year_lags(len(timeline))[:2])[:, None]
    closed = (idle.take(earlier, mode="clip") & (earlier >= 0) & (earlier < len(idle))).all(axis=0)
    if closed[:span].any():
        first = timeline.name(len(timeline) + int(closed.argmax()))
        message = f"Nothing sold at the time of {first} in the last two years: it counts as closed, with no demand."
        return closed, [Caution("closed_days", message)]
    return closed, []
