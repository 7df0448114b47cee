"""What in a history is not ordinary demand: returns, closed days, runs of zeros and one-off spikes."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats, Indexes
from solvers.errors import Caution, InvalidProblemError, plain
from solvers.from_history.timeline import PER_YEAR, Period, Timeline

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_SHORTEST_RUN: dict[Period, int] = {"day": 5, "week": 3, "month": 3}
_STOPPED_RUN: dict[Period, int] = {"day": 14, "week": 4, "month": 3}
_CHANCE = 1e-3
"""Zeros that chance would bring less often than this have another cause."""
_NEIGHBOURS = 60
_SPIKE_RATIO = 4.0


class Closures(NamedTuple):
    """When nothing sells."""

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


class Screened(NamedTuple):
    sales: Floats
    """Never negative, and NaN wherever a period says nothing about demand."""
    sold_out: Flags
    closures: Closures
    stopped: bool
    cautions: list[Caution]


def screen(timeline: Timeline, features: Floats, *, calendar: bool) -> Screened:
    """`features` has a row for each. `calendar` looks for closed days."""
    sales, cautions = _without_returns(timeline)
    sales[timeline.stocked_out & (sales == 0)] = np.nan
    if np.isnan(sales).all():
        raise InvalidProblemError(
            "Every known period was sold out with nothing sold, so the history says nothing about demand. Send "
            "periods with stock, or send your own estimate to /v1/classical.",
            ("history", "stocked_out"),
        )
    closures = Closures(np.zeros(7, bool), [])
    if calendar and ((sales == 0).any() or timeline.absent.any()):
        closures = Closures(_closed_weekdays(timeline, sales, cautions), _closing_flags(sales, features))
        sales[closures.after(0, features)] = np.nan
    stopped = _screen_zero_runs(timeline, sales, cautions)
    return Screened(sales, timeline.stocked_out & ~np.isnan(sales), closures, stopped, cautions)


def _without_returns(timeline: Timeline) -> tuple[Floats, list[Caution]]:
    returns, cautions = timeline.sales < 0, []
    if returns.any():
        message = (
            f"Sales were negative in {timeline.count(int(returns.sum()))}, first in "
            f"{timeline.name(int(returns.argmax()))}. They were read as returns, and count as no demand."
        )
        cautions.append(Caution("negative_sales", message))
    return np.where(returns, 0.0, timeline.sales), cautions


def _closed_weekdays(timeline: Timeline, sales: Floats, cautions: list[Caution]) -> Flags:
    """Weekdays with no sale in the last half year, when the other weekdays make that too unlikely for chance."""
    if timeline.period != "day" or len(sales) < 12:
        return np.zeros(7, bool)
    slots = np.arange(len(sales)) % 7
    recent = slice(max(len(sales) - 182, 0), len(sales))
    sold = np.bincount(slots[recent], sales[recent] > 0, 7)
    idle = np.bincount(slots[recent], (sales[recent] == 0) | timeline.absent[recent], 7)
    if sold.all() or not sold.any():
        return np.zeros(7, bool)
    idle_share = (idle[sold > 0].sum() + 0.5) / ((idle + sold)[sold > 0].sum() + 1)
    closed = (sold == 0) & (idle_share**idle < 5 * _CHANCE)
    if closed.any():
        if timeline.start is None:
            which = f"{closed.sum()} of every 7 periods"
        else:
            weekdays = np.sort((np.flatnonzero(closed) + timeline.start.astype(int) + 3) % 7)
            which = " or ".join(f"{_WEEKDAYS[day]}s" for day in weekdays)
        cautions.append(Caution("closed_days", f"Nothing sells on {which}: they count as closed, with no demand."))
    return closed


def _closing_flags(sales: Floats, features: Floats) -> list[tuple[int, float]]:
    """The values of yes-or-no features under which nothing has ever sold, when chance cannot explain that."""
    flags, sold, idle = [], sales > 0, sales == 0
    for row, feature in enumerate(features):
        for value in (0.0, 1.0):
            marked = np.count_nonzero(idle & (feature == value))
            if marked and (feature[sold] == 1 - value).all():
                idle_share = (idle.sum() - marked + 1) / (idle.sum() - marked + sold.sum() + 2)
                if sold.any() and idle_share**marked < 5 * _CHANCE:
                    flags.append((row, value))
    return flags


def _screen_zero_runs(timeline: Timeline, sales: Floats, cautions: list[Caution]) -> bool:
    """Mark runs of zeros that are too long for chance as unknown. True if the history ends in a long one."""
    at = np.flatnonzero(~np.isnan(sales))
    values = sales[at]
    if not values.any():
        return False
    bounds = np.concatenate([[-1], np.flatnonzero(values), [len(values)]])
    outages, stopped = [], False
    for run in np.flatnonzero(np.diff(bounds) > _SHORTEST_RUN[timeline.period]):
        start, end = bounds[run] + 1, bounds[run + 1]
        sides = values[max(start - _NEIGHBOURS, 0) : start], values[end : end + _NEIGHBOURS]
        # A history offers a run many places to begin, but only one at either end.
        places = len(values) if start and end < len(values) else 10
        if places * _run_chance(sides, end - start) >= 10 * _CHANCE or _recurs(timeline, at[start:end]):
            continue
        since = timeline.name(int(at[start]))
        if end == len(values):
            stopped = end - start >= _STOPPED_RUN[timeline.period]
            message = (
                f"Nothing has sold since {since}, which is unlike the sales before: the item "
                f"{'seems to' if stopped else 'may'} have stopped selling. If it was out of stock or the shop was "
                "closed, mark those periods in stocked_out or send them as null."
            )
            cautions.append(Caution("stopped_selling", message))
            continue
        sales[at[start:end]] = np.nan
        if start:
            outages.append((int(end - start), since))
        else:
            message = f"The zeros before the first sale, in {timeline.name(int(at[end]))}, were left out."
            cautions.append(Caution("late_launch", f"{message} The item seems not to have been on sale yet."))
    if outages:
        message = (
            f"Runs of zeros too long for chance, {timeline.count(sum(size for size, _ in outages))} in all "
            f"and the longest from {max(outages)[1]}, were left out as unrecorded stock-outs or closures."
        )
        cautions.append(Caution("suspected_stockout", message))
    return stopped


def _run_chance(sides: tuple[Floats, Floats], length: int) -> float:
    """The chance of so many zeros in a row, given sales on either side that fix the rate only roughly."""
    around = np.concatenate([np.trim_zeros(sides[0], "f"), np.trim_zeros(sides[1], "b")])
    zeros, further = np.count_nonzero(around == 0) + 0.5, np.arange(length)
    return float(np.prod((zeros + further) / (len(around) + 1 + further)))


def _recurs(timeline: Timeline, positions: Indexes) -> bool:
    """Whether the same time of a neighbouring year sold nothing either, with sales in between: an off-season."""
    year, sales = round(PER_YEAR[timeline.period]), timeline.sales
    for shift in (-year, year):
        other = positions + shift
        other = other[(other >= 0) & (other < len(sales))]
        if len(positions) < year and len(other) and (sales[other] == 0).mean() >= 0.7:
            launched = (sales[: min(other[0], positions[0])] > 0).any() or shift > 0 or other[0] < year // 2
            if launched and len(positions) >= year / 12:
                return True
    return False


def cap_spikes(timeline: Timeline, sales: Floats, features: Floats) -> tuple[Floats, Flags]:
    """Sales with one-off spikes cut to the largest ordinary sale, and where those were.

    A spike is several times all but the few largest sales, and neither a feature nor the time of year explains it.
    """
    positive = np.sort(sales[sales > 0])
    none = np.zeros(len(sales), bool)
    if len(positive) < 6:
        return sales, none
    limit = _SPIKE_RATIO * positive[-2 - len(positive) // 50]
    if positive[-1] <= limit:
        return sales, none
    spikes, year = sales > limit, round(PER_YEAR[timeline.period])
    reach = {"day": 7, "week": 1, "month": 0}[timeline.period]
    for position in np.flatnonzero(spikes):
        others = [sales[max(at - reach, 0) : max(at + reach + 1, 0)] for at in (position - year, position + year)]
        yearly = (np.concatenate(others) > limit / 2).any()
        past = features[:, : len(sales)]
        marked = ((past >= past[:, [position]]).mean(axis=1) < 0.05) & ~np.isnan(past[:, position])
        spikes[position] = not (yearly or marked.any())
    return np.where(spikes, positive[positive <= limit][-1], sales), spikes


def spike_caution(timeline: Timeline, spikes: Flags, *, capped: bool) -> Caution:
    largest = int(np.where(spikes, timeline.sales, 0).argmax())
    done = "cut to the largest ordinary sale" if capped else "kept, which raises the expected demand"
    return Caution(
        "sales_spike",
        f"Sales were far above all others in {timeline.count(int(spikes.sum()))}, such as "
        f"{plain(timeline.sales[largest])} in {timeline.name(largest)}, and were {done}. If they have a known "
        "cause, send it as a feature.",
    )
