"""From records to one series per item, with a value for every period.

A period without a row for an item is zero sales, and one with a blank quantity is unknown. A long stretch without
any row is missing data, and a week or month that the file covers only in part is unknown and not a low one.
"""

from math import log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planning.files.cells.dates import NO_DAY, Period, iso
from planning.files.faults import OverLimitError, ambiguous
from planning.files.layouts.items import Item
from planning.files.ledger import Ledger
from planning.files.table import Integers, Mask, Reals
from planning.wording import counted
from schemas.plan import limits
from solvers.errors import UnreadableError
from solvers.history.closures import closed_weekdays

_MISSING_AFTER = {"day": 7, "week": 1, "month": 1}
_CHANCE = 0.001
_MONDAY = 4


class Records(NamedTuple):
    items: list[Item]
    places: Integers
    days: Integers
    quantities: Reals
    rows: NDArray[np.int32]
    """The index of each record's row in the table."""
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
            places=self.places[kept], days=self.days[kept], quantities=self.quantities[kept], rows=self.rows[kept]
        )

    def slots(self) -> Integers:
        """A number for each pair of an item and a day."""
        return self.places * 2**17 + self.days


class Series(NamedTuple):
    item: Item
    sales: Reals
    """NaN where unknown, and negative where returns exceed sales."""
    days: Integers | None
    """The first day of each period."""
    stocked_out: Mask | None
    rowless_weekdays: list[int]
    """The days, modulo 7, on which a daily file never has a row."""
    total: float


class _Calendar(NamedTuple):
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


def to_series(
    records: Records, stocked_out: Mask | None, wanted: Period | None, ledger: Ledger
) -> tuple[list[Series], Period | None]:
    dates = np.flatnonzero(np.bincount(records.days - records.days.min())) + records.days.min()
    own, planned = _calendars(records, dates, wanted, ledger)
    if own.period == "week" and records.is_calendar:  # A date that slipped by a day or two stays in its week.
        records, dates = records._replace(days=records.days + 3), dates + 3
    closed = _closed_weekdays(records) if records.is_calendar and own.period == "day" else []
    if closed and planned != own:
        records = records.where(~(np.isnan(records.quantities) & np.isin(records.days % 7, closed)))
    first, last = planned.number(dates[[0, -1]])
    shape = (len(records.items), int(last - first + 1))
    _check_size(shape, dates, records.is_calendar)
    cells = records.places * shape[1] + (planned.number(records.days) - first)
    size = shape[0] * shape[1]
    sales = np.asarray(np.bincount(cells, records.quantities, size), float).reshape(shape)
    listed = np.bincount(cells, minlength=size).reshape(shape) > 0
    flags = None if stocked_out is None else np.bincount(cells, stocked_out[records.rows], size).reshape(shape) > 0
    totals = np.bincount(records.places, np.nan_to_num(records.quantities), shape[0])

    days = planned.first_day(np.arange(first, last + 1))
    covered = _coverage(own, planned, dates, closed, records.is_calendar, ledger)
    if (covered < 1).all():
        sales /= np.where(covered > 0, covered, np.nan)
        message = f"The file covers no whole {planned.period}, so its sales were scaled up to one."
        ledger.warn("part_periods", message)
    else:
        sales[:, covered < 1] = np.nan
    begins = int(np.argmax(covered >= 1))
    period = planned.period if records.is_calendar else records.period or wanted
    is_daily = records.is_calendar and period == "day"
    rowless = [weekday for weekday in closed if is_daily and weekday not in dates % 7]
    lacking = [day for day in days[(covered >= 1) & ~listed.any(axis=0)].tolist() if day % 7 not in rowless]
    if is_daily and lacking and 5 * len(lacking) < shape[1] and listed[:, listed.any(axis=0)].all():
        message = f"The file has no row for {counted(len(lacking), 'day')}, the first being {iso(lacking[0])}."
        ledger.warn(
            "days_without_rows", f"{message} They count as zero sales. A blank quantity would mean unknown."
        )
    series = []
    for at, item in enumerate(records.items):
        span = slice(int(np.argmax(listed[at])) if records.is_by_position else begins, None)
        series.append(
            Series(
                item,
                sales[at, span],
                days[span] if records.is_calendar else None,
                None if flags is None else flags[at, span],
                rowless,
                float(f"{totals[at]:.13g}"),
            )
        )
    return series, period


def _calendars(
    records: Records, dates: Integers, wanted: Period | None, ledger: Ledger
) -> tuple[_Calendar, _Calendar]:
    """The calendar that the file keeps, and the one to plan in."""
    found = records.period or (_spacing(dates, wanted) if records.is_calendar else wanted) or "day"
    if records.is_calendar and records.period and len(dates) > 2 and np.median(np.diff(dates)) >= 360:
        raise UnreadableError("The dates seem to have no year, as in 15 Jan. Write them in full, as in 2024-01-15.")
    is_daily = found == "day" and records.is_calendar
    if wanted == "day" and records.period is None and found != "day":
        message = f"The dates are a {found} apart, and the days between count as no sales. Check period."
        ledger.warn("sparse_dates", message)
        found = "day"
    elif wanted not in (None, found) and not is_daily:
        question = f"The file has a figure for each {found}, which cannot be turned into {wanted}s."
        raise ambiguous(question, "period", [found])
    if not records.is_calendar:
        return _Calendar("day"), _Calendar("day")
    own = _Calendar(found, int(np.argmax(np.bincount(dates % 7))) if found == "week" else _MONDAY)
    return own, own if wanted in (None, found) else _Calendar(wanted or found)


def _spacing(dates: Integers, wanted: Period | None) -> Period:
    """The period that the distances between the dates show."""
    steps = np.diff(dates)
    if len(steps) < 2:
        return wanted if wanted and len(steps) and steps[0] >= {"day": 1, "week": 7, "month": 28}[wanted] else "day"
    if np.diff(_Calendar("month").number(dates)).all() and np.mean((steps >= 27) & (steps <= 35)) >= 0.5:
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


def _closed_weekdays(records: Records) -> list[int]:
    """The days, modulo 7, on which the whole business is closed."""
    first = int(records.days.min())
    trading = np.bincount(records.days - first, np.nan_to_num(records.quantities) != 0) > 0
    return [(first + slot) % 7 for slot in np.flatnonzero(closed_weekdays(~trading, trading)).tolist()]


def _check_size(shape: tuple[int, int], dates: Integers, is_calendar: bool) -> None:
    span = f"The dates run from {iso(dates[0])} to {iso(dates[-1])}: check the years. " if is_calendar else ""
    remedy = f"{span}Send a shorter history, a longer period or fewer items."
    if shape[1] > limits.PERIODS:
        raise OverLimitError(limits.PERIODS, "periods", remedy)
    if shape[0] * shape[1] > limits.ITEM_PERIODS:
        raise OverLimitError(limits.ITEM_PERIODS, "items times periods", remedy)


def _unlikely_gap(spacing: float) -> float:
    """The run of empty periods that would hardly ever come about with sales `spacing` periods apart on average."""
    return 0.0 if spacing <= 1 else log(_CHANCE) / log(1 - 1 / spacing)


def _coverage(
    own: _Calendar, planned: _Calendar, dates: Integers, closed: list[int], is_calendar: bool, ledger: Ledger
) -> Reals:
    """The share of each planned period for which the file has data."""
    present = np.unique(own.number(dates))
    first, last = planned.number(dates[[0, -1]])
    start, end = own.number(planned.first_day(np.array([first, last + 1])))
    numbers = np.arange(start, end)
    has_data = (numbers >= present[0]) & (numbers <= present[-1])
    steps = np.diff(present)
    usual = steps[steps <= np.quantile(steps, 0.95, method="lower")].mean() if len(steps) else 1.0
    longest = max(_MISSING_AFTER[own.period], _unlikely_gap(usual) if len(steps) > 2 else np.inf)
    gaps = [(present[at] + 1, present[at + 1]) for at in np.flatnonzero(steps - 1 >= longest)]
    for begin, stop in gaps:
        has_data[begin - start : stop - start] = False
    if gaps:
        begin, stop = own.first_day(np.array(max(gaps, key=lambda gap: gap[1] - gap[0])))
        when = f", the longest from {iso(begin)} to {iso(stop - 1)}" if is_calendar else ""
        ledger.warn(
            "missing_data",
            f"The file has no row at all for {counted(len(gaps), 'long span')}{when}. That counts as missing data, "
            "not as zero sales.",
        )
    if own == planned:
        return np.asarray(has_data, float)
    periods, is_open = planned.number(numbers) - first, ~np.isin(numbers % 7, closed)
    covered: Reals = np.bincount(periods, has_data & is_open) / np.bincount(periods, is_open)
    if covered.max() == 1 and covered[[0, -1]].min() < 1:
        message = f"The file covers only a part of its first or last {planned.period}, which was not used."
        ledger.warn("part_periods", message)
    return covered
