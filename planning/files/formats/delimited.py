"""Rows from text that is separated by commas, semicolons, tabs or bars."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from io import StringIO
from itertools import chain, islice

from planning.files.cells.text import clean
from planning.files.columns.header import Kind, Row, kind_of
from planning.files.faults import OverLimitError
from schemas.plan import limits
from solvers.errors import UnreadableError

_DELIMITERS = "\t;|,"
_STATED = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_LINE_END = re.compile(r"\r\n?|\n")
_BLOCK = 1 << 20
_SAMPLE_ROWS = 100


def split(text: str) -> tuple[str, Iterator[list[str]]]:
    """The delimiter and the rows."""
    if max(text.count("\n"), text.count("\r")) > limits.ROWS + _SAMPLE_ROWS:
        raise OverLimitError(limits.ROWS, "rows")
    if (stated := _STATED.match(text)) and stated[1] not in '"\r ':
        return stated[1], _rows(_lines(text[stated.end() :]), stated[1])
    sample = list(islice(filter(str.strip, StringIO(text[:_BLOCK], newline="")), _SAMPLE_ROWS))
    fits = {mark: _fit(sample, mark) for mark in _DELIMITERS if any(mark in line for line in sample)}
    regular = [mark for mark, (_, rows) in fits.items() if 2 * rows > max(fit[1] for fit in fits.values())]
    delimiter = max(regular, key=fits.__getitem__, default=",")
    if delimiter == "," and _is_one_column_of_decimals(sample):
        delimiter = ";"
    return delimiter, _rows(_lines(text), delimiter)


def unwrapped(rows: Iterable[Row]) -> Iterator[Row]:
    """A CSV file that a spreadsheet opened with the wrong delimiter, and saved, has each whole line in one cell."""
    remaining = iter(rows)
    top = list(islice(remaining, 5))
    lines = [str(row[0]) for row in top if len(row) == 1]
    marks = [mark for mark in _DELIMITERS if len(lines) == len(top) > 1 and all(mark in line for line in lines)]
    if not marks or kind_of(clean(lines[-1])) is not Kind.TEXT:
        return chain(top, remaining)
    return _rows((f"{row[0]}\n" if row else "\n" for row in chain(top, remaining)), marks[0])


def _fit(lines: list[str], delimiter: str) -> tuple[int, int]:
    """How many numbers and dates a delimiter lays bare, and how many rows it cuts to the same width."""
    try:
        rows = [row for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True) if len(row) > 1]
    except csv.Error:
        rows = [line.split(delimiter) for line in lines if delimiter in line]
    typed = sum(kind_of(clean(cell)) in (Kind.NUMBER, Kind.DATE) for row in rows for cell in row[:40])
    return typed, max(Counter(map(len, rows)).values(), default=0)


def _is_one_column_of_decimals(lines: list[str]) -> bool:
    return bool(lines) and "," not in lines[0] and all(re.fullmatch(r"-?\d+(,\d+)?\s*", line) for line in lines[1:])


def _lines(text: str) -> Iterator[str]:
    """A StringIO takes four bytes a character, so it gets the text in blocks of whole lines."""
    start = 0
    while start < len(text):
        line_end = _LINE_END.search(text, start + _BLOCK)
        end = line_end.end() if line_end else len(text)
        if end - start > 4 * _BLOCK:
            raise OverLimitError(3 * _BLOCK, "characters in a row", "Send a table with a line for each row.")
        yield from StringIO(text[start:end], newline="")
        start = end


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = line = 0
    try:
        for number, row in enumerate(reader, 1):
            if reader.line_num > line + 1 and _swallows_rows(row, delimiter):
                raise _unclosed(number)
            if len(row) > limits.COLUMNS:
                raise OverLimitError(limits.COLUMNS, "columns")
            line = reader.line_num
            yield row
    except csv.Error:
        raise _unclosed(number + 1) from None


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines holds what look like rows of the table."""
    return any(
        line.count(delimiter) >= max(len(row) - 1, 1) and re.search(rf"\d{re.escape(delimiter)}|\d$", line)
        for cell in row
        for line in cell.splitlines()[1:]
    )


def _unclosed(row: int) -> UnreadableError:
    return UnreadableError(f'A quotation mark (") in row {row} is not closed. Remove it, or save the file as xlsx.')
