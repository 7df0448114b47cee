"""Periods in which nothing can sell: closed weekdays, a feature that means closed, and yearly holidays."""

from typing import Any, NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.errors import Caution
from solvers.history.timeline import Timeline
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
    recent = np.arange(max(len(idle) - ZERO_RULES.closure_memory_days, 0), len(idle))
    idle_days, trading_days = (np.bincount(recent % 7, days[recent], 7) for days in (idle, trading))
    is_open = trading_days > 0
    idle_share = (idle_days[is_open].sum() + 0.5) / (idle_days[is_open].sum() + trading_days.sum() + 1)
    telling = idle_share < ZERO_RULES.too_idle_to_tell and trading_days.max() > 1
    return ~is_open & (idle_days > 1) & (idle_share**idle_days < ZERO_RULES.closure_chance) & telling


def closed_slots(timeline: Timeline, idle: Flags, trading: Flags) -> Flags:
    """`closed_weekdays` of a timeline of any period."""
    return closed_weekdays(idle, trading) if timeline.period == "day" and idle.any() else np.zeros(7, bool)


def about_closed_weekdays(timeline: Timeline, closed: Flags) -> list[Caution]:
    if not closed.any():
        return []
    if timeline.start is None:
        which = f"{closed.sum()} of every 7 periods"
    else:
        weekdays = np.sort(weekday_of(np.flatnonzero(closed) + timeline.start.astype(int)))
        which = " or ".join(f"{WEEKDAYS[day]}s" for day in weekdays)
    return [Caution("closed_days", f"Nothing sells on {which}: they count as closed, with no demand.")]


def closing_flags(sales: Floats, features: Floats) -> list[tuple[int, float]]:
    """The values of yes-or-no features under which nothing has ever sold."""
    flags, sold, idle = [], sales > 0, sales == 0
    for row, feature in enumerate(features if idle.any() and sold.any() else ()):
        for value in (0.0, 1.0):
            marked = np.count_nonzero(idle & (feature == value))
            if marked and (feature[sold] == 1 - value).all():
                idle_share = (idle.sum() - marked + 1) / (idle.sum() - marked + sold.sum() + 2)
                if idle_share**marked < ZERO_RULES.closure_chance:
                    flags.append((row, value))
    return flags


def closed_every_year(timeline: Timeline, idle: Flags, span: int) -> tuple[Flags, list[Caution]]:
    """Which of the coming periods fall on a date that was idle in both of the last two years."""
    closed = np.zeros(span, bool)
    if np.count_nonzero(idle) > 1:
        earlier = len(timeline) + np.arange(span) - np.array(timeline.year_lags(len(timeline))[:2])[:, None]
        closed = (idle.take(earlier, mode="clip") & (earlier >= 0) & (earlier < len(idle))).all(axis=0)
    if closed.any():
        first = timeline.name(len(timeline) + int(closed.argmax()))
        message = f"Nothing sold at the time of {first} in the last two years: it counts as closed, with no demand."
        return closed, [Caution("closed_days", message)]
    return closed, []
