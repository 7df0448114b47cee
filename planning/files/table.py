"""A table in memory. A column holds each distinct cell once, so a million rows cost few readings of a cell."""

import re
from array import array
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, count, islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from planning.files.cells.text import Cell, are_clean, clean, fold, has_no_value, text_of
from planning.files.columns.header import Kind, Row, column_names, find_header, kind_of
from planning.files.columns.names import Meaning, meaning, squeezed
from planning.files.faults import NoRowsError, OverLimitError
from schemas.fields import quoted
from schemas.plan import limits

Mask: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.int64]
Reals: TypeAlias = NDArray[np.float64]

_CELLS_AT_ONCE = 200_000
_SAMPLE = 200
_ROWS_TO_SEARCH = 1_000
_TABLE_NAME = re.compile(r"(?:[^\W\d][\w ]*[\[.]|[a-z]_)(?=[^\W\d])")


@dataclass(eq=False)
class Column:
    name: str
    cells: list[Cell]
    codes: NDArray[np.int32]
    """For each row, the place of its cell in `cells`."""
    heading: str = ""
    """The name as the file has it: empty if there is none, without the table's name or a twin's number."""

    def each(self, read: Callable[[Cell], Any], dtype: DTypeLike = bool) -> NDArray[Any]:
        """`read` of each row's cell."""
        return np.fromiter(map(read, self.cells), dtype, len(self.cells))[self.codes]

    def cell(self, index: int | np.integer[Any]) -> Cell:
        return self.cells[int(self.codes[index])]

    def take(self, rows: Integers) -> "Column":
        """These rows alone, with only the cells that they have."""
        used, places = np.unique(self.codes[rows], return_inverse=True)
        cells, codes = _distinct([self.cells[code] for code in used.tolist()], places.astype(np.int32))
        return Column(self.name, cells, codes, self.heading)

    def erase(self, rows: Mask) -> None:
        places = np.where(rows, len(self.cells), self.codes).astype(np.int32)
        self.replace_cells(Column(self.name, [*self.cells, ""], places))

    def replace_cells(self, other: "Column") -> None:
        """In place, so that the column keeps any role that it has been given."""
        used = other.take(np.arange(len(other.codes)))
        self.cells, self.codes = used.cells, used.codes
        for name in ("meaning", "blank", "sample", "kind", "variety"):
            vars(self).pop(name, None)

    @cached_property
    def meaning(self) -> Meaning:
        return meaning(self.heading)

    @cached_property
    def blank(self) -> Mask:
        return self.each(lambda cell: cell == "") if "" in self.cells else np.zeros(len(self.codes), bool)

    @cached_property
    def sample(self) -> list[Cell]:
        """Cells that have a value, from all over the column."""
        codes = self.codes[~self.blank]
        spread = codes[np.linspace(0, len(codes) - 1, min(len(codes), _SAMPLE)).astype(int)]
        return [cell for code in spread.tolist() if not has_no_value(cell := self.cells[code])]

    @cached_property
    def kind(self) -> Kind:
        kinds = Counter(map(kind_of, self.sample))
        return max(kinds, key=lambda kind: (kinds[kind], kind is not Kind.TEXT), default=Kind.BLANK)

    @cached_property
    def variety(self) -> int:
        """How many different cells there are, blanks aside."""
        return len(self.cells) - ("" in self.cells)


@dataclass
class Source:
    """Where a table came from."""

    format: str
    encoding: str | None = None
    encoding_is_guessed: bool = False
    delimiter: str | None = None
    sheet: str | None = None
    filename: str = ""


class Stretch(NamedTuple):
    """The rows of one sheet, in a table that is stacked from several."""

    start: int
    first_row: int
    sheet: str | None


@dataclass
class Table:
    source: Source
    columns: list[Column]
    header_row: int | None
    first_row: int
    """The number, from 1 as a spreadsheet shows it, of the row at index 0."""
    titles: list[int]
    """The numbers of the rows above the header that are not blank."""
    overlong: list[int] = field(default_factory=list)
    """The indices of the rows with more cells than the header."""
    title: list[str] = field(default_factory=list)
    """The text of each row above the header."""
    stretches: list[Stretch] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.columns[0].codes)

    def copy(self) -> "Table":
        """For one attempt at reading, which may fill columns down or add some."""
        return replace(self, columns=list(map(copy, self.columns)))

    def locate(self, index: int | np.integer[Any]) -> tuple[int, str | None]:
        """A row's number as a spreadsheet shows it, and its sheet if there are several."""
        if not self.stretches:
            return self.first_row + int(index), None
        stretch = self.stretches[bisect_right(self.stretches, index, key=lambda stretch: stretch.start) - 1]
        return stretch.first_row + int(index) - stretch.start, stretch.sheet

    def row_name(self, index: int | np.integer[Any]) -> str:
        number, sheet = self.locate(index)
        return f"row {number} of sheet {quoted(sheet)}" if sheet else f"row {number}"

    def place(self, index: int | np.integer[Any], column: Column) -> str:
        return f"{self.row_name(index)}, column {quoted(column.name)}"

    def find(self, name: str) -> Column | None:
        for form in (str, fold, squeezed):
            wanted = form(text_of(clean(name)))
            if len(found := [column for column in self.columns if form(column.name) == wanted]) == 1:
                return found[0]
        return None


def column_of(name: str, cells: Sequence[Cell], codes: NDArray[Any]) -> Column:
    """A column that the file has only in effect, such as the name of each row's sheet."""
    return Column(name, *_distinct(list(cells), codes.astype(np.int32)))


def combined_codes(columns: Sequence[Column]) -> Integers:
    """For each row, a number that it shares with the rows that agree with it in all these columns."""
    combined = columns[0].codes.astype(np.int64)
    for column in columns[1:]:
        combined = np.unique(combined * len(column.cells) + column.codes, return_inverse=True)[1]
    return combined


def count_distinct(values: Integers) -> int:
    """By sorting, which for a million values is several times quicker than the hashing of `np.unique`."""
    return int(np.count_nonzero(np.diff(np.sort(values)))) + bool(len(values))


def build_table(source: Source, rows: Iterable[Row]) -> Table:
    remaining = iter(rows)
    top = _top(remaining)
    header, start = find_header(top)
    width = max(map(len, top[header : header + 1] if source.delimiter and header is not None else top))
    names, first, start = ([], start, start) if header is None else column_names(top, header)
    above = top[:first]
    titles = [number for number, row in enumerate(above, 1) if any(clean(cell) != "" for cell in row)]
    width = max(width, len(names))
    table = Table(source, [], None if header is None else header + 1, start + 1, titles)
    table.title = [" ".join(filter(None, (text_of(clean(cell)) for cell in top[row - 1]))) for row in titles]
    table.columns = _columns(names + [""] * (width - len(names)), chain(top[start:], remaining), table.overlong)
    if all(column.kind is Kind.BLANK for column in table.columns):
        error = NoRowsError("There are no rows below the header. Export the file again.")
        error.headings = names
        raise error
    return table


def _top(rows: Iterator[Row]) -> list[Row]:
    """The rows among which the header is sought."""
    top: list[Row] = []
    cells = 0
    for row in islice(rows, _ROWS_TO_SEARCH):
        if len(row) > limits.COLUMNS:
            raise OverLimitError(limits.COLUMNS, "columns")
        top.append(row)
        if (cells := cells + len(row)) > _CELLS_AT_ONCE:
            break
    return top


def _columns(names: Sequence[str], rows: Iterator[Row], overlong: list[int]) -> list[Column]:
    width, height = len(names), 0
    seen: list[dict[Any, int]] = [defaultdict(count().__next__) for _ in names]
    codes = [array("i") for _ in names]
    while chunk := list(islice(rows, max(_CELLS_AT_ONCE // width, 100))):
        if set(map(len, chunk)) != {width}:
            overlong += [height + at for at, row in enumerate(chunk) if any(map(clean, row[width:]))]
            chunk = [[*row[:width], *[""] * (width - len(row))] for row in chunk]
        for known, column, cells in zip(seen, codes, zip(*chunk, strict=True), strict=True):
            column.extend(map(known.__getitem__, cells))
        height += len(chunk)
        check_size(height, width, sum(map(len, seen)))

    columns, used, prefix = [], Counter[str](), _table_name(names)
    for number, (name, known, column) in enumerate(zip(names, seen, codes, strict=True), 1):
        values, places = list(known), np.frombuffer(column, np.int32)
        known.clear()
        if not are_clean(values):
            values, places = _distinct(_cleaned(values), places)
        if name or any(cell != "" for cell in values):
            used[name] += 1
            shown = f"column {number}" if not name else name if used[name] == 1 else f"{name} ({used[name]})"
            columns.append(Column(shown, values, places, name[len(prefix) :].rstrip("]") if prefix else name))
    return columns


def _table_name(names: Sequence[str]) -> str:
    """What a database or a report tool puts before every heading, as in "Sales[Qty]" or "s_qty"."""
    starts = {match[0] if (match := _TABLE_NAME.match(name)) else "" for name in names if name}
    start = starts.pop() if len(starts) == 1 and len(set(names) - {""}) > 2 else ""
    return (
        start if meaning(start).has("sales") or start.endswith("_") else ""
    )  # Others, such as "Product", tell much.


def _cleaned(cells: Iterable[Any]) -> list[Cell]:
    """True and 1.0 are one key to a dict, so among numbers a boolean stands for its number."""
    if any(type(cell) in (int, float) for cell in cells):
        return [float(cell) if type(cell) is bool else clean(cell) for cell in cells]
    return list(map(clean, cells))


def _distinct(cells: list[Cell], codes: NDArray[np.int32]) -> tuple[list[Cell], NDArray[np.int32]]:
    """Cells that differed only in stray spaces are now the same."""
    if len(set(cells)) == len(cells):
        return cells, codes
    places: dict[Cell, int] = defaultdict(count().__next__)
    recoded = np.fromiter(map(places.__getitem__, cells), np.int32, len(cells))
    return list(places), recoded[codes]


def check_size(height: int, width: int, distinct: int) -> None:
    if height > limits.ROWS:
        raise OverLimitError(limits.ROWS, "rows")
    if height * width > limits.CELLS:
        raise OverLimitError(limits.CELLS, "cells", "Export fewer columns or rows.")
    if distinct > limits.DISTINCT_CELLS:
        raise OverLimitError(limits.DISTINCT_CELLS, "different cells", "Export fewer columns or rows.")
