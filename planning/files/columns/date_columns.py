"""Which columns date the rows: one, or a year with its parts."""

import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

import numpy as np

from planning.files.cells.dates import NO_DAY, day_number, read_date
from planning.files.cells.text import text_of
from planning.files.columns import roles
from planning.files.columns.dates import count_of
from planning.files.columns.fields import fields_named
from planning.files.columns.header import Kind
from planning.files.columns.names import VOCABULARY, mentions, tokens, words
from planning.files.faults import WrongTableError, ambiguous
from planning.files.table import Column, column_of
from schemas.fields import quoted

_DATE_BESIDE_NUMBER = re.compile(
    r"(?<=[/ ])\d\d?([-./])(?:\d\d?|[^\W\d]{3})\1\d\d(?:\d\d)?$|^\d{4}([-./])\d\d?\2\d\d?(?= ?-\d+$)"
)
_TOO_LATE = day_number(2060, 1, 1)
_QUARTERS = words(VOCABULARY["columns"]["quarters"])
_CHANGED = words("modified updated changed")


def find_dates(columns: Sequence[Column]) -> list[Column]:
    found = roles.best(columns, roles.date_rank)
    found = [column for column in found if "last_date" not in fields_named(column.heading)] or found
    found = [column for column in found if _is_all_dates(column)] or found
    found.sort(key=lambda column: int(column.blank.sum()))
    found = _of_the_sale(found)
    if found and all(_have_same_days(found[0], other) for other in found[1:]):
        first, days = read_date(found[0].sample[0]), [day for day in columns if roles.is_count_of(day, "day")]
        return [found[0], *days[:1]] if first and first.period == "month" else found[:1]
    if found:
        raise ambiguous("Several columns hold dates.", "date_column", [column.name for column in found])
    for period in ("week", "month", "period", "day"):
        if numbered := [column for column in columns if roles.is_count_of(column, period)]:
            return with_year(numbered[0], columns)
    if labelled := [column for column in columns if column.kind is Kind.TEXT and roles.has_period_labels(column)]:
        return with_year(labelled[0], columns)
    for year, month in (*pairwise(columns), *pairwise(columns[::-1])):
        is_year = roles.is_count_of(year, "year") or roles.holds_years(year)
        if is_year and roles.holds_months(month) and _runs_through_years(year, month):
            return [year, month]
    _refuse_quarters(columns)
    if years := [column for column in columns if roles.is_count_of(column, "year") and column.variety > 2]:
        return years[:1]
    _refuse_unusable_dates(columns)
    return []


def _of_the_sale(rivals: list[Column]) -> list[Column]:
    """An order's or an invoice's date outranks any other, as does the one that the rows are sorted by."""
    rivals = [column for column in rivals if _CHANGED.isdisjoint(tokens(column.heading))] or rivals
    plain = [column for column in rivals if column.meaning.is_only("document", *roles.WHEN)]
    rivals = plain if any(column.meaning.has("document") for column in plain) else rivals
    in_turn = list(filter(_is_in_order, rivals)) if len(rivals) > 1 else []
    return in_turn if len(in_turn) == 1 and all(_is_far(in_turn[0], other) for other in rivals) else rivals


def _sampled_days(column: Column) -> list[int]:
    return [max(date[:3]) for cell in column.sample if (date := read_date(cell))]


def _is_in_order(column: Column) -> bool:
    """Under some order of day and month."""
    days = np.array([date[:3] for cell in column.sample if (date := read_date(cell))]).reshape(-1, 3)
    steps = np.sign(np.diff(days[:, (days != NO_DAY).mean(axis=0) > 0.9], axis=0))
    changes = np.abs(steps).sum(axis=0)
    return bool(((changes > 5) & (np.abs(steps.sum(axis=0)) > 0.8 * changes)).any())


def _is_far(column: Column, other: Column) -> bool:
    """As a date of expiry or of birth is from that of the sale."""
    return other is column or abs(median(_sampled_days(column)) - median(_sampled_days(other))) > 365


def _is_all_dates(column: Column) -> bool:
    """Years from 2060 on are those of another calendar, such as Nepal's."""
    dates = filter(None, map(read_date, column.sample))
    return sum(min(date[:3]) < _TOO_LATE for date in dates) >= 0.9 * len(column.sample)


def without_document_numbers(column: Column) -> Column:
    """Under a heading such as "Bill no/Date", each cell may have both."""
    is_both = column.kind is Kind.TEXT and column.meaning.has("date") and column.meaning.has("code", "document")
    if not is_both or 2 * sum(bool(_DATE_BESIDE_NUMBER.search(text_of(cell))) for cell in column.sample) <= len(
        column.sample
    ):
        return column
    cells = [date[0] if (date := _DATE_BESIDE_NUMBER.search(text_of(cell))) else cell for cell in column.cells]
    dates = column_of(column.name, cells, column.codes)
    dates.heading = column.heading
    return dates


def _refuse_quarters(columns: Sequence[Column]) -> None:
    """They would pass for years."""
    if any(mentions(column.heading, _QUARTERS) and column.meaning.is_whole for column in columns) and any(
        roles.is_count_of(column, "year") for column in columns
    ):
        message = "The file has a figure for each quarter, which is too coarse. Export days, weeks or months."
        raise WrongTableError(message, ("date_column",))


def _refuse_unusable_dates(columns: Sequence[Column]) -> None:
    for column in columns:
        if column.kind is Kind.DATE or column.meaning.has("date") or column.meaning.is_only(*roles.WHEN):
            example = quoted(text_of(column.sample[0])) if column.sample else "blanks"
            raise WrongTableError(
                f"No column has the dates of the sales: {quoted(column.name)} holds {example}. Write dates with "
                "their year, such as 2024-01-31, or send date_column.",
                ("date_column",),
            )


def _runs_through_years(year: Column, month: Column) -> bool:
    """Whether the months follow one another without a gap, and over more than one year. Quantities would not."""
    years, months = (column.each(count_of, np.int64) for column in (year, month))
    numbers = np.unique((12 * years + months)[(years > 0) & (months > 0)])
    return year.variety > 1 and month.variety >= 12 and bool((np.diff(numbers) == 1).all())


def _have_same_days(first: Column, second: Column) -> bool:
    rows = np.flatnonzero(~first.blank & ~second.blank)
    sample = rows[:: len(rows) // 200 + 1]
    return sum(read_date(first.cell(row)) != read_date(second.cell(row)) for row in sample) <= len(sample) / 50


def with_year(column: Column, columns: Sequence[Column]) -> list[Column]:
    """The column, or the year, month and day that it is one of."""
    if roles.date_rank(column) is not None:
        return [column]
    year, month, day = (
        [other for other in (column, *columns) if roles.is_count_of(other, part)][:1]
        for part in ("year", "month", "day")
    )
    year = year or [other for other in columns if other is not column and roles.holds_years(other)][:1]
    if year and month and day and not roles.is_calendar(day[0]):
        return year + month + day
    return [*year, column] if column not in year else [column]
