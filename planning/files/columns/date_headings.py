"""A table with a column per date: which columns those are, and their dates."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planning.files.cells.dates import MONTHS, NO_DAY, read_counted_period, read_date
from planning.files.cells.text import Cell, fold
from planning.files.columns import roles
from planning.files.columns.dates import Dates, count_of, read_dates
from planning.files.columns.header import Kind
from planning.files.columns.names import meaning, tokens
from planning.files.faults import ambiguous
from planning.files.table import Column
from solvers.errors import UnreadableError

_MOST_WORDS = 8
_DATE_AND_WORDS = re.compile(r"(\d+[-/.]\d+[-/.]\d+) (\D+)")


class _Heading(NamedTuple):
    date: str
    measure: str


def _split(heading: str) -> _Heading | None:
    """The date in a heading such as "2024-01" or "Jan 2024 Qty", and the rest."""
    if heading.lower().endswith(" out") and read_date(heading[:-4]):  # Not Portuguese for October.
        return _Heading(heading[:-4], heading[-3:])
    if (both := _DATE_AND_WORDS.fullmatch(heading)) and meaning(both[2]).has(
        "quantity", "sales", "amount", "money"
    ):
        return _Heading(*both.groups())
    if read_date(heading):
        return _Heading(heading, "")
    words = re.sub(r"(?<=[^\W\d])_|_(?=[^\W\d])", " ", heading).split(" ")
    for size in range(min(len(words) - 1, _MOST_WORDS), 0, -1):
        for date, rest in ((words[:size], words[size:]), (words[-size:], words[:-size])):
            text = " ".join(date).strip("()")
            is_code = text.isdecimal() and not meaning(" ".join(rest)).has("quantity", "sales")
            if not is_code and read_date(text):
                return _Heading(text, " ".join(rest))
    return None


def date_in(text: str) -> str | None:
    """The date in a sheet's name, a file's name or a title, such as "Issues March 2024". A bare number is none."""
    if not any(map(str.isdecimal, text)):
        return None
    if compact := re.fullmatch(r"\D*(20\d\d)[-_. ]?(0[1-9]|1[0-2])\D*", text):
        return "-".join(compact.groups())
    if labelled := re.search(r": ([^\W\d]{3,}) \w+: (20\d\d)\b", text):  # "Month: May Year: 2024".
        text = " ".join(labelled.groups())
    parts = _split(re.sub(r"(?<=[^\W\d]{3})-(?=[^\W\d]{3})", " ", text))
    spelling = read_date(parts.date) if parts and not parts.date.isdecimal() else None
    return parts.date if parts and spelling and max(spelling[:3]) != NO_DAY else None


def is_month(column: Column) -> bool:
    spelling = read_date(column.sample[0]) if column.sample else None
    return bool(spelling and spelling.period == "month") and roles.date_rank(column) is not None


def date_headed(columns: Sequence[Column], measure: str | None) -> list[Column]:
    """The columns that are each a period, if they are what the table is made of. `measure` is the form's choice."""
    _name_missing_months(columns)
    dated = {column: parts for column in columns if (parts := _split(column.heading))}
    counted = [column for column in columns if read_counted_period(column.heading)]
    periods = list(dated) if len(dated) >= len(counted) else counted
    periods = periods if len(periods) > 1 else _numbered(columns) or _months_with_a_measure(columns, measure)
    taken = set(periods)
    others = [column for column in columns if column not in taken]
    if len(periods) < 2:
        return []
    has_dates = any(roles.date_rank(column) in range(6) or roles.is_count_of(column, "week") for column in others)
    if len(periods) >= 28 and count_of(periods[0].heading) == 1 and any(map(is_month, others)):
        return periods
    is_spelt_out = periods[0] in dated and not periods[0].heading.isdecimal()
    if has_dates and not (is_spelt_out and any(roles.item_rank(column) is not None for column in others)):
        return []  # Item codes such as 45001 and M1 look like dates.
    if sum(not column.heading and column.kind is Kind.NUMBER for column in others) >= len(periods):
        raise UnreadableError("There are several columns for each date. Export the quantity alone.")
    return (
        _of_one_measure(dated, measure)
        if periods[0] in dated
        else periods
        if measure is None or periods[0].heading != periods[0].name
        else []
    )


def _name_missing_months(columns: Sequence[Column]) -> None:
    """Between July and September stands August, however it is spelt."""
    for before, column, after in zip(columns, columns[1:], columns[2:], strict=False):
        if column.kind is Kind.NUMBER and not column.meaning.concepts and _month_number(column.heading) is None:
            first, last = _month_number(before.heading), _month_number(after.heading)
            if first is not None and last == first + 2:
                year, month = divmod(first + 1, 12)
                column.heading = f"{year}-{month + 1:02}" if year else f"month {month + 1}"


def _month_number(heading: str) -> int | None:
    """Counted from January of the year 0, in which a month without a year lies."""
    if month := MONTHS.get(fold(heading).rstrip(".")):
        return month - 1
    spelling = read_date(heading)
    if not spelling or spelling.period != "month" or spelling.ymd == NO_DAY:
        return None
    return 12 * 1970 + int(np.datetime64(spelling.ymd, "D").astype("datetime64[M]").astype(np.int64))


def _numbered(columns: Sequence[Column]) -> list[Column]:
    """Headings that count up by one: the days of a month, or years."""
    numbered = [column for column in columns if count_of(column.heading) != NO_DAY]
    steps = np.diff([count_of(column.heading) for column in numbered])
    starts_well = bool(numbered) and (
        count_of(numbered[0].heading) == 1 or 1950 < count_of(numbered[0].heading) < 2100
    )
    has_key = any(roles.item_rank(column) is not None for column in columns)
    return numbered if len(steps) > 1 and (steps == 1).all() and starts_well and has_key else []


def _months_with_a_measure(columns: Sequence[Column], measure: str | None) -> list[Column]:
    """Headings such as "Qty Jan", which become the month alone."""
    named = {}
    for column in (column for column in columns if column.kind is Kind.NUMBER):
        parts = tokens(column.heading)
        months, rest = (
            [part for part in parts if part in MONTHS],
            " ".join(part for part in parts if part not in MONTHS),
        )
        if len(months) == 1 and (meaning(rest).is_whole or meaning(rest).has("quantity")):
            named[column] = _Heading(months[0], rest)
    periods = _of_one_measure(named, measure) if len({heading.date for heading in named.values()}) > 2 else []
    for column in periods:
        column.heading = named[column].date
    return periods


def _of_one_measure(dated: dict[Column, _Heading], stated: str | None) -> list[Column]:
    """Where each date has a quantity and a value, or an actual and a forecast, the columns of the units sold."""
    measures = list(dict.fromkeys(heading.measure for heading in dated.values()))
    if stated:
        chosen = [measure for measure in measures if fold(measure) == fold(stated.strip())]
        if not chosen and len(measures) == 1:
            return []
    else:
        chosen = [
            measure for measure in measures if not meaning(measure).has(*roles.NOT_SOLD) and fold(measure) != "in"
        ] or measures
        chosen = [measure for measure in chosen if meaning(measure).has("quantity")] or chosen
    counts = Counter(heading.measure for heading in dated.values())
    chosen = [
        measure for measure in chosen if 4 * counts[measure] > max(map(counts.__getitem__, chosen))
    ]  # No total.
    if len(chosen) != 1:
        raise ambiguous("The dates have columns of several kinds.", "quantity_column", chosen or measures)
    periods = [column for column, heading in dated.items() if heading.measure == chosen[0]]
    if len({dated[column].date for column in periods}) < len(periods):
        raise UnreadableError("There are several columns for one date. Export the quantity alone, once per date.")
    return periods


def heading_dates(columns: Sequence[Column], order: str | None) -> Dates:
    numbers = np.array([count_of(column.heading) for column in columns])
    if (numbers != NO_DAY).all() and not read_date(columns[0].heading):
        steps, label = np.sign(np.diff(numbers)), read_counted_period(columns[0].heading)
        if len(set(steps)) > 1:  # November, December, January.
            numbers = np.arange(len(numbers)) * (1 if steps.sum() >= 0 else -1) + len(numbers)
        return Dates(numbers, label[1] if label else None, is_calendar=False)
    dates: list[Cell] = [parts.date if (parts := _split(column.heading)) else "" for column in columns]
    header = Column("the header", dates, np.arange(len(columns), dtype=np.int32))
    return read_dates(header, np.ones(len(columns), bool), order)
