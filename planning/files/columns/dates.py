"""Columns as dates. The order of day and month is decided from the whole column."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from planning.files.cells.dates import (
    NO_DAY,
    ORDERS,
    Period,
    Spelling,
    day_number,
    iso,
    read_counted_period,
    read_date,
    week_start,
)
from planning.files.cells.numbers import read_number
from planning.files.cells.text import Cell, text_of
from planning.files.columns.repairs import SWAPPED, YEARS_AS_DAYS, months_restored, swapped_back
from planning.files.faults import ambiguous
from planning.files.table import Column, Integers, Mask
from schemas.fields import quoted
from solvers.errors import UnreadableError

_NO_DATE = Spelling(NO_DAY, NO_DAY, NO_DAY)
_PERIODS: tuple[Period, ...] = ("day", "week", "month")
_MONTH_AND_YEAR = re.compile(r"(\d\d?)[-/.](\d\d)")
_MANY_CELLS = 1_000
_LARGEST_COUNT = 9_999


class Dates(NamedTuple):
    days: Integers
    """NO_DAY where there is none."""
    period: Period | None = None
    """What the spelling says that a row covers, if more than a day."""
    order: str | None = None
    is_calendar: bool = True
    """False where periods are only numbered, and `days` has their numbers."""
    repair: str | None = None
    """What a spreadsheet had done to the dates, which was undone."""


def read_dates(column: Column, live: Mask, order: str | None) -> Dates:
    as_weeks = _holds_weeks(column)
    column = by_the_hour(column)
    readings = np.empty((len(column.cells), 4), np.int64)
    for code, cell in enumerate(column.cells):
        spelling = read_date(cell, as_weeks=as_weeks) or _NO_DATE
        readings[code] = *spelling[:3], _PERIODS.index(spelling.period)
    days, periods = readings[:, :3], readings[:, 3]
    rows = np.bincount(column.codes[live], minlength=len(days)) * (days != NO_DAY).any(axis=1)
    is_a_day = (rows > 0) & (periods == 0)
    if is_a_day.any() and (periods[rows > 0] == 2).any() and _are_firsts(days[is_a_day]):
        periods[is_a_day] = 2  # A spreadsheet has made dates of those months whose names it knew.
    period = int(np.argmax(np.bincount(periods, rows, minlength=1)))
    days[periods != period] = NO_DAY  # A month among days is the heading or the total of a group.
    depends_on_order = (rows > 0) & (days != days[:, :1]).any(axis=1)
    if order is None and depends_on_order.any():
        order = _order(column, days, rows * depends_on_order)
    chosen = days[:, ORDERS.index(order or "ymd")]
    if (
        not period
        and (swapped := swapped_back(chosen, (rows > 0) & ~depends_on_order, depends_on_order)) is not None
    ):
        return Dates(swapped[column.codes], None, order, repair=SWAPPED)
    if not period and (months := months_restored(chosen, rows > 0)) is not None:
        return Dates(months[column.codes], "month", repair=YEARS_AS_DAYS)
    return Dates(
        chosen[column.codes], _PERIODS[period] if period else None, order if depends_on_order.any() else None
    )


def _are_firsts(days: Integers) -> bool:
    dates = days.astype("datetime64[D]")
    return bool((dates == dates.astype("datetime64[M]")).all())


def days_of_rows(columns: Sequence[Column], live: Mask, order: str | None) -> Dates:
    """From one column, from a month and a day, or from a year and its parts."""
    if len(columns) == 1:
        column = columns[0]
        counts = sum(count_of(cell) != NO_DAY and not read_date(cell) for cell in column.sample)
        return (
            numbered_periods(column, live) if 2 * counts > len(column.sample) else read_dates(column, live, order)
        )
    if any(count_of(cell) == NO_DAY and read_date(cell) for cell in columns[0].sample):
        return days_of_months(read_dates(columns[0], live, order).days, columns[1].each(count_of, np.int64))
    year, part, *day = (column.each(count_of, np.int64) for column in columns)
    label = read_counted_period(columns[1].sample[0]) if columns[1].sample else None
    is_weekly = columns[1].meaning.has("week") or bool(label and label[1] == "week")
    period: Period = "week" if is_weekly or (not day and np.quantile(part, 0.95) > 12) else "month"
    return compose_dates(year, part, period, *day)


def days_of_months(months: Integers, days: Integers) -> Dates:
    numbers = months.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return compose_dates(1970 + numbers // 12, 1 + numbers % 12, "month", days)


def read_expiry_dates(column: Column, live: Mask, order: str | None) -> Dates:
    """Expiry dates, among which a month alone, such as 03/2027 or 03/27, means its last day."""
    ends = np.array([_end_of_month(cell) for cell in column.cells], np.int64)
    cells = [cell if end == NO_DAY else "" for cell, end in zip(column.cells, ends, strict=True)]
    dates = read_dates(Column(column.name, cells, column.codes), live, order or _by_first_days(cells))
    return dates._replace(days=np.where(ends[column.codes] == NO_DAY, dates.days, ends[column.codes]), period=None)


def _by_first_days(cells: Sequence[Cell]) -> str | None:
    """The order in which several expiry dates all fall on the first of a month, and not all in January."""
    spellings = [spelling for cell in cells if (spelling := read_date(cell)) and spelling.dmy != spelling.mdy]
    for at, order in enumerate(ORDERS[:2] if len(spellings) > 2 else ()):
        days = [spelling[:2][at] for spelling in spellings]
        if all(day != NO_DAY and iso(day).endswith("-01") for day in days):
            return order
    return None


def _end_of_month(cell: Cell) -> int:
    if isinstance(cell, str) and (short := _MONTH_AND_YEAR.fullmatch(cell)):
        first = day_number(int(short[2]), int(short[1]), 1)
    else:
        spelling = read_date(cell)
        first = spelling.ymd if spelling and spelling.period == "month" else NO_DAY
    if first == NO_DAY:
        return NO_DAY
    return int((np.datetime64(first, "D").astype("datetime64[M]") + 1).astype("datetime64[D]").astype(np.int64)) - 1


def by_the_hour(column: Column) -> Column:
    """A till stamps each sale to the second, so nearly all cells differ. Cut to the hour, few are left."""
    if len(column.cells) <= _MANY_CELLS:
        return column
    hours: dict[Cell, int] = defaultdict(count().__next__)
    starts = [cell[: cell.find(":") + 1] if type(cell) is str else "" for cell in column.cells]
    recoded = np.fromiter(map(hours.__getitem__, starts), np.int32, len(starts))
    cells: list[Cell] = [f"{start}00" if start and _is_whole_date(f"{start}00") else "" for start in hours]
    uncut = np.flatnonzero(np.array([cell == "" for cell in cells])[recoded])
    recoded[uncut] = len(cells) + np.arange(len(uncut))
    return Column(column.name, cells + [column.cells[code] for code in uncut.tolist()], recoded[column.codes])


def _is_whole_date(text: str) -> bool:
    spelling = read_date(text)
    return spelling is not None and spelling.period == "day" and max(spelling[:3]) != NO_DAY


def _holds_weeks(column: Column) -> bool:
    """Whether 2024-05 is a week: the name says so, or many such cells cannot be months."""
    if column.meaning.has("week", "month"):
        return column.meaning.has("week")
    pairs = [(read_date(cell), read_date(cell, as_weeks=True)) for cell in column.sample]
    only_weeks = sum(bool(month and week and month.ymd == NO_DAY != week.ymd) for month, week in pairs)
    return only_weeks > max(1, len(pairs) / 10)


def _order(column: Column, days: Integers, rows: Integers) -> str:
    fits = (days != NO_DAY) & (rows > 0)[:, None]
    counts = rows @ fits
    spans = [np.ptp(np.quantile(days[fits[:, at], at], [0.02, 0.98])) if counts[at] else 0.0 for at in range(3)]
    best = [at for at in range(3) if counts[at] == counts.max()]
    # With two-digit years, taking the day for the year scatters the dates over decades.
    if 2 in best:
        shortest = min(spans[at] for at in best)
        best = [at for at in best if spans[at] <= 4 * shortest + 366]
        best = best[:-1] if len(best) > 1 and best[-1] == 2 and spans[2] >= 0.9 * spans[best[0]] else best
    first = best[0]
    if monthly := [at for at in best if best[1:] and _is_monthly(days[fits[:, at], at])]:
        return ORDERS[monthly[0]]
    if rivals := [at for at in best[1:] if (days[rows > 0, at] != days[rows > 0, first]).any()]:
        code = int(np.argmax(fits[:, first] & fits[:, rivals[0]] & (days[:, first] != days[:, rivals[0]])))
        options = " or ".join(iso(days[code, at]) for at in (first, *rivals) if fits[code, at])
        question = f"{quoted(text_of(column.cells[code]))} in column {quoted(column.name)} may be {options}."
        raise ambiguous(question, "date_order", [ORDERS[at] for at in (first, *rivals)])
    if first < 2:
        own, other = fits[:, first] & ~fits[:, 1 - first], fits[:, 1 - first] & ~fits[:, first]
        if 4 * rows[other].sum() > rows[own].sum():
            examples = (quoted(text_of(column.cells[int(np.argmax(cells))])) for cells in (own, other))
            question = f"Column {quoted(column.name)} has dates in two orders: {' and '.join(examples)}."
            raise ambiguous(question, "date_order", ORDERS[:2])
    return ORDERS[first]


def _is_monthly(days: Integers) -> bool:
    """More than a year of months, which in the other order would be the first twelve days of two Januaries."""
    steps = np.diff(np.unique(days))
    return len(steps) >= 12 and bool((steps >= 28).all() and (steps <= 62).all())


def count_of(cell: Cell) -> int:
    """The number in a cell such as 7, "W07" or "July"; NO_DAY if there is none."""
    if label := read_counted_period(cell):
        return label[0]
    value = read_number(cell).with_point
    return int(value) if 0 <= value <= _LARGEST_COUNT and value.is_integer() else NO_DAY


def compose_dates(year: Integers, part: Integers, period: Period, day: Integers | None = None) -> Dates:
    """From a year with a week, a month, or a month and a day."""
    parts = (year, part, np.ones_like(year) if day is None else day)
    size = _LARGEST_COUNT + 1
    packed = np.where(np.min(parts, axis=0) < 0, -1, (parts[0] * size + parts[1]) * size + parts[2])
    distinct, codes = np.unique(packed, return_inverse=True)
    days = [
        NO_DAY
        if key < 0
        else week_start(key // size**2, key // size % size)
        if period == "week"
        else day_number(key // size**2, key // size % size, key % size)
        for key in distinct.tolist()
    ]
    return Dates(np.array(days)[codes], period if day is None else None)


def numbered_periods(column: Column, live: Mask) -> Dates:
    """Weeks or months without a year. They cannot be put in order if their numbers begin again."""
    numbers = column.each(count_of, np.int64)
    named: list[Period | None] = [period for period in _PERIODS if column.meaning.has(period)]
    labelled = [label[1] for cell in column.sample[:1] if (label := read_counted_period(cell))]
    period = next(iter(named + labelled), None)
    in_turn = numbers[live & (numbers != NO_DAY)]
    distinct = np.unique(in_turn)
    cycle = {"week": 53, "month": 12, "day": 31, None: 0}[period]
    if len(distinct) > 1 and distinct[-1] <= cycle and _begins_again(in_turn, distinct, cycle):
        raise UnreadableError(
            f"The numbers in column {quoted(column.name)} begin again, so their order is unknown. Add a column "
            "with the year, or write dates."
        )
    return Dates(numbers, period, is_calendar=False)


def _begins_again(in_turn: Integers, distinct: Integers, cycle: int) -> bool:
    has_hole = np.diff(distinct).max() > cycle / 3 and distinct[-1] - distinct[0] >= cycle - 3
    steps = np.diff(in_turn)
    return bool(has_hole or (in_turn[0] not in distinct[[0, -1]] and (np.abs(steps) >= cycle - 3).any()))
