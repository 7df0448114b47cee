"""The periods of a sales file: how long they are, and which of them the file covers."""

from math import log
from typing import NamedTuple

import numpy as np

from planning.files.cells.dates import Period, iso
from planning.files.faults import ambiguous
from planning.files.layouts.records import Records
from planning.files.table import Integers, Reals
from planning.wording import counted
from solvers.errors import Caution, UnreadableError
from solvers.history.closures import closed_weekdays

MISSING_AFTER = {"day": 7, "week": 1, "month": 1}
_CHANCE = 0.001
_MONDAY = 4


class Calendar(NamedTuple):
    period: Period
    week_start: int = _MONDAY

    def number(self, days: Integers) -> Integers:
        if self.period == "month":
            return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
        return (days - self.week_start) // 7 if self.period == "week" else days

    def first_day(self, numbers: Integers) -> Integers:
        if self.period == "month":
            return numbers.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        return numbers * 7 + self.week_start if self.period == "week" else numbers


def find_calendars(
    records: Records, dates: Integers, wanted: Period | None, cautions: list[Caution]
) -> tuple[Calendar, Calendar]:
    """The calendar that the file keeps, and the one to plan in."""
    found = records.period or (_spacing(dates, wanted) if records.is_calendar else wanted) or "day"
    if records.is_calendar and records.period and len(dates) > 2 and np.median(np.diff(dates)) >= 360:
        raise UnreadableError("The dates seem to have no year, as in 15 Jan. Write them in full, as in 2024-01-15.")
    is_daily = found == "day" and records.is_calendar
    if wanted == "day" and records.period is None and found != "day":
        message = f"The dates are a {found} apart, and the days between count as no sales. Check period."
        cautions.append(Caution("sparse_dates", message))
        found = "day"
    elif wanted not in (None, found) and not is_daily:
        question = f"The file has a figure for each {found}, which cannot be turned into {wanted}s."
        raise ambiguous(question, "period", [found])
    if not records.is_calendar:
        return Calendar("day"), Calendar("day")
    own = Calendar(found, int(np.argmax(np.bincount(dates % 7))) if found == "week" else _MONDAY)
    return own, own if wanted in (None, found) else Calendar(wanted or found)


def _spacing(dates: Integers, wanted: Period | None) -> Period:
    """The period that the distances between the dates show."""
    steps = np.diff(dates)
    if len(steps) < 2:
        return wanted if wanted and len(steps) and steps[0] >= {"day": 1, "week": 7, "month": 28}[wanted] else "day"
    if np.diff(Calendar("month").number(dates)).all() and np.mean((steps >= 27) & (steps <= 35)) >= 0.5:
        return "month"
    whole_weeks, about_a_week = np.mean(steps % 7 == 0), np.mean((steps >= 5) & (steps <= 9))
    if (whole_weeks == 1 and steps.min() == 7) or (whole_weeks >= 0.6 and about_a_week >= 0.8):
        return "week"
    if len(steps) > 2 and wanted is None and steps.min() >= 14 and np.ptp(steps) <= 3:
        question = (
            f"The dates are {steps[0]} days apart. Totals over such spans cannot be read; if instead nothing "
            "was sold in between, say so with a period."
        )
        raise ambiguous(question, "period", ["day", "week", "month"])
    return "day"


def closed_days(records: Records) -> list[int]:
    """The days, modulo 7, on which the whole business is closed."""
    first = int(records.days.min())
    trading = np.bincount(records.days - first, np.nan_to_num(records.quantities) != 0) > 0
    return [(first + slot) % 7 for slot in np.flatnonzero(closed_weekdays(~trading, trading)).tolist()]


def unlikely_gap(spacing: float) -> float:
    """The run of empty periods that would hardly ever come about with sales `spacing` periods apart on average."""
    return 0.0 if spacing <= 1 else log(_CHANCE) / log(1 - 1 / spacing)


def coverage(
    own: Calendar, planned: Calendar, dates: Integers, closed: list[int], is_calendar: bool, cautions: list[Caution]
) -> Reals:
    """The share of each planned period for which the file has data."""
    present = np.unique(own.number(dates))
    first, last = planned.number(dates[[0, -1]])
    start, end = own.number(planned.first_day(np.array([first, last + 1])))
    numbers = np.arange(start, end)
    has_data = (numbers >= present[0]) & (numbers <= present[-1])
    steps = np.diff(present)
    usual = steps[steps <= np.quantile(steps, 0.95, method="lower")].mean() if len(steps) else 1.0
    longest = max(MISSING_AFTER[own.period], unlikely_gap(usual) if len(steps) > 2 else np.inf)
    gaps = [(present[at] + 1, present[at + 1]) for at in np.flatnonzero(steps - 1 >= longest)]
    for begin, stop in gaps:
        has_data[begin - start : stop - start] = False
    if gaps:
        begin, stop = own.first_day(np.array(max(gaps, key=lambda gap: gap[1] - gap[0])))
        when = f", the longest from {iso(begin)} to {iso(stop - 1)}" if is_calendar else ""
        cautions.append(
            Caution(
                "missing_data",
                f"The file has no row at all for {counted(len(gaps), 'long span')}{when}. That counts as "
                "missing data, "
                "not as zero sales.",
            )
        )
    if own == planned:
        return np.asarray(has_data, float)
    periods, is_open = planned.number(numbers) - first, ~np.isin(numbers % 7, closed)
    covered: Reals = np.bincount(periods, has_data & is_open) / np.bincount(periods, is_open)
    if covered.max() == 1 and covered[[0, -1]].min() < 1:
        message = f"The file covers only a part of its first or last {planned.period}, which was not used."
        cautions.append(Caution("part_periods", message))
    return covered
