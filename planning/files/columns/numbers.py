"""Columns as numbers. The decimal mark is decided from whole columns, never from one cell."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from planning.files.cells.numbers import Mark, Number, read_number
from planning.files.cells.text import Cell, fold, has_no_value, text_of
from planning.files.columns.header import Kind
from planning.files.columns.names import VOCABULARY, words
from planning.files.faults import ambiguous
from planning.files.table import Column, Mask, Reals, Table
from schemas.fields import quoted
from schemas.limits import LARGEST_NUMBER
from solvers.errors import UnreadableError

YES, NO = (words(VOCABULARY["flags"][answer]) for answer in ("yes", "no"))
_SHORTEST_CODE = 5


class Numbers(NamedTuple):
    values: Reals
    """NaN where the cell is blank or faulty."""
    faulty: Mask


def decimal_mark(table: Table, columns: Sequence[Column], live: Mask) -> Mark | None:
    """The mark that the cells prove, if any does. Refuses `1,500` where nothing says which it is."""
    proven: set[Mark | None] = set()
    doubt: tuple[Column, int] | None = None
    has_bare_numbers = has_last_zero = False
    for column in columns:
        for code in np.unique(column.codes[live]).tolist():
            number = read_number(cell := column.cells[code])
            proven.add(number.mark)
            has_bare_numbers |= number.with_point == number.with_comma != 0
            if _is_doubtful(number) and isinstance(cell, str):
                doubt, has_last_zero = doubt or (column, code), has_last_zero or cell.endswith("0")
    marks = [mark for mark in proven if mark]
    if len(marks) == 1 or not doubt:
        return marks[0] if len(marks) == 1 else None
    if not marks and len(elsewhere := _proven_by(table.columns)) == 1:
        return elsewhere.pop()
    column, code = doubt
    index = int(np.argmax(live & (column.codes == code)))
    text, number = text_of(column.cells[code]), read_number(column.cells[code])
    # Beside bare numbers, the decimals of "2,500" would have lost their zeros.
    is_point = not has_bare_numbers if "." in text else has_bare_numbers and has_last_zero
    if not marks and table.source.delimiter == "," and is_point:
        return "."
    question = (
        f"{quoted(text)} in {table.place(index, column)} is {number.with_point:g} if the decimal mark is a point, "
        f"and {number.with_comma:g} if it is a comma."
    )
    raise ambiguous(question, "decimal", [".", ","])


def _is_doubtful(number: Number) -> bool:
    return number.exists and number.mark is None and number.with_point != number.with_comma


def _proven_by(columns: Iterable[Column]) -> set[Mark]:
    """Codes and dates such as 12.5 and 03.2024 prove nothing."""
    labels = ("code", "item_code", "date", "week", "month", "period", "time")
    figures = (
        column
        for column in columns
        if column.kind is Kind.NUMBER and not column.meaning.has(*labels) and not column.meaning.is_only("item")
    )
    return {mark for column in figures for cell in column.sample if (mark := read_number(cell).mark)}


def read_numbers(column: Column, mark: Mark | None) -> Numbers:
    """Without a mark, each cell is read by the mark that it proves."""
    readings = np.array([read_number(cell) for cell in column.cells], float).reshape(-1, 2)
    values = np.fmin(*readings.T) if mark is None else readings[:, int(mark == ",")]
    values = np.where(np.abs(values) <= LARGEST_NUMBER, values + 0.0, np.nan)
    faulty = np.isnan(values)
    faulty[faulty] = [not has_no_value(column.cells[code]) for code in np.flatnonzero(faulty).tolist()]
    return Numbers(values[column.codes], faulty[column.codes])


def summed(parts: Sequence[Column], mark: Mark | None) -> Column:
    """A row that has no number in any part is blank, and one with a faulty cell has that cell."""
    numbers = np.array([read_numbers(part, mark).values for part in parts])
    totals, codes = np.unique(np.nansum(numbers, axis=0), return_inverse=True)
    cells: list[Cell] = [*totals.tolist(), ""]
    codes[np.isnan(numbers).all(axis=0)] = len(totals)
    for part, values in zip(parts, numbers, strict=True):
        faulty = np.isnan(values) & part.each(lambda cell: bool(text_of(cell).strip("-–—")))
        codes[faulty] = len(cells) + part.codes[faulty]
        cells += part.cells
    return Column(" + ".join(part.name for part in parts), cells, codes.astype(np.int32)).take(
        np.arange(len(codes))
    )


def sample_values(column: Column) -> list[float]:
    numbers = map(read_number, column.sample)
    return [float(np.fmax(*number)) for number in numbers if number.exists]


def is_whole(column: Column) -> bool:
    return column.kind is Kind.NUMBER and all(value.is_integer() for value in sample_values(column))


def number_lengths(column: Column) -> set[int]:
    return {len(f"{value:.0f}") for value in sample_values(column)}


def holds_long_codes(column: Column) -> bool:
    """Such as documents' or telephone numbers, which all have one length."""
    lengths = number_lengths(column)
    return len(lengths) == 1 and lengths.pop() >= _SHORTEST_CODE and is_whole(column)


def is_flag(column: Column) -> bool:
    return all(flag_of(cell) is not None for cell in column.sample)


def read_flags(table: Table, column: Column, live: Mask) -> Mask:
    """A blank is no."""
    if (faulty := live & column.each(lambda cell: flag_of(cell) is None)).any():
        index = np.argmax(faulty)
        raise UnreadableError(
            f"{quoted(text_of(column.cell(index)))} in {table.place(index, column)} is neither yes nor no. "
            "Write 1 or 0, true or false."
        )
    return column.each(flag_of)


def flag_of(cell: str | float) -> bool | None:
    text = fold(text_of(cell)).removesuffix(".0")
    return True if text in YES else False if text in NO or has_no_value(cell) else None
