"""Which sheets of a workbook are read, and which of them together."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate, count
from typing import NamedTuple, TypeVar

import numpy as np

from planning.files.cells.dates import read_counted_period
from planning.files.cells.text import Cell, fold
from planning.files.columns import roles
from planning.files.columns.date_headings import date_in
from planning.files.columns.header import Kind, kind_of
from planning.files.faults import WrongTableError, ambiguous, in_sheet
from planning.files.formats.documents import Document
from planning.files.kinds import kind_of_table
from planning.files.table import Column, Stretch, Table, check_size, column_of
from schemas.fields import quoted
from schemas.plan.form import PlanForm
from solvers.errors import UnreadableError

Result = TypeVar("Result")

ALL_SHEETS = "*"
SHEET_NAMES = "the sheet's name"
"""The column that dates the rows of sheets that are named by period."""
_ALIKE = {"items": "stock", "stock": "items"}
_SHARED_HEADINGS = 0.6


class Part(NamedTuple):
    """A document, as a file of one kind."""

    document: Document
    kind: str
    sheet_field: str
    sheets: Sequence[str | None] | None = None
    """Those that hold this kind, if that was found out."""


def tables_of(part: Part, form: PlanForm, *, is_alone: bool) -> list[Table]:
    """The tables that may be meant. Sheets that continue each other have become one."""
    document, stated = part.document, getattr(form, part.sheet_field)
    if stated and not document.book and is_alone:
        raise UnreadableError(f"It has no sheets. Leave out {part.sheet_field}.", (part.sheet_field,))
    sheets = part.sheets or document.sheets()
    if stated and stated != ALL_SHEETS and document.book:
        sheets = [name for name in document.book.names if fold(name.strip()) == fold(stated.strip())]
        if not sheets:
            raise ambiguous(f"There is no sheet {quoted(stated)}.", part.sheet_field, document.book.names)
    tables, empty = [], UnreadableError("It has no sheet with cells. Export the file again.")
    for sheet in sheets:
        try:
            tables.append(_unfolded(document.table(sheet, form.encoding)))
        except WrongTableError as error:
            empty = in_sheet(error, sheet)
    if not tables:
        raise empty
    if len(tables) > 1 and (stacked := _by_period(tables)):
        return [stacked]
    tables = _of_kind(tables, part.kind) if len(tables) > 1 else tables
    if len(tables) > 1 and part.kind != "sales" and (stated == ALL_SHEETS or _hold_other_items(tables)):
        return [_stacked(tables)]
    return tables


def read_each(
    tables: Sequence[Table], part: Part, read: Callable[[Table], Result], *, may_join: bool
) -> list[Result]:
    """`read` of those tables that it can make sense of. Several are a question, unless they may be joined."""
    results: list[Result] = []
    names: list[str] = []
    faults: list[UnreadableError] = []
    others: list[tuple[int, UnreadableError]] = []
    for table in tables:
        try:
            results.append(read(table))
        except WrongTableError as error:
            others.append((len(table) * len(table.columns), in_sheet(error, table.source.sheet)))
            continue
        except UnreadableError as error:
            faults.append(in_sheet(error, table.source.sheet))
        names.append(table.source.sheet or "")
    if len(set(names)) > 1 and not may_join:
        raise which_sheet(names, part)
    if faults or not results:
        raise faults[0] if faults else max(others, key=lambda other: other[0])[1]
    return results


def which_sheet(names: Sequence[str], part: Part) -> UnreadableError:
    return ambiguous(
        f"Several sheets hold data, and {ALL_SHEETS} stands for all.", part.sheet_field, [*names, ALL_SHEETS]
    )


def have_same_headings(tables: Sequence[Table]) -> bool:
    """Dates aside, as each sheet may have its own."""
    first, *others = (
        {fold(column.name) for column in table.columns if kind_of(column.name) is not Kind.DATE} for table in tables
    )
    return all(len(first & other) >= _SHARED_HEADINGS * len(first | other) for other in others)


def with_periods(tables: Sequence[Table], labels: Sequence[str], name: str) -> Table:
    """One table, with a column for the period that each part's label names."""
    table = _stacked(tables)
    codes = np.repeat(np.arange(len(tables)), [len(each) for each in tables])
    is_blank = np.all([column.blank for column in table.columns], axis=0)
    table.columns.append(column_of(name, [*labels, ""], np.where(is_blank, len(tables), codes)))
    return table


def _unfolded(table: Table) -> Table:
    """A long list may be printed in several panels side by side, each under the same headings."""
    headings = [column.heading for column in table.columns]
    width = len(set(headings))
    if width in (1, len(headings)) or headings != headings[:width] * (len(headings) // width):
        return table
    first = table.columns[:width]
    if not roles.best(first, roles.item_rank):
        return table
    panels = (table.columns[start : start + width] for start in range(0, len(headings), width))
    named = ([replace(column, name=own.name) for column, own in zip(panel, first, strict=True)] for panel in panels)
    stacked = _stacked([replace(table, columns=columns) for columns in named])
    return replace(stacked, stretches=[stretch._replace(sheet=None) for stretch in stacked.stretches])


def _by_period(tables: Sequence[Table]) -> Table | None:
    """A sheet for each month, beside which there may be a summary."""
    labelled = [(table, label) for table in tables if (label := _period_of(table))]
    if len(labelled) < 2 or len({label for _, label in labelled}) < len(labelled):
        return None
    parts, labels = zip(*labelled, strict=True)
    is_date_headed = any(sum(kind_of(column.name) is Kind.DATE for column in part.columns) > 1 for part in parts)
    return with_periods(parts, labels, SHEET_NAMES) if have_same_headings(parts) and not is_date_headed else None


def _period_of(table: Table) -> str | None:
    sheet = table.source.sheet or ""
    in_title = next(filter(None, map(date_in, table.title)), None)
    return date_in(sheet) or in_title or (sheet if (label := read_counted_period(sheet)) and label[1] else None)


def _of_kind(tables: Sequence[Table], kind: str) -> list[Table]:
    kinds = list(map(kind_of_table, tables))
    wanted = next((each for each in (kind, _ALIKE.get(kind)) if each and each in kinds), None)
    allowed = (wanted, None) if kind == "sales" else (wanted,)
    return [table for table, each in zip(tables, kinds, strict=True) if each in allowed or not wanted]


def _hold_other_items(tables: Sequence[Table]) -> bool:
    """A list with a sheet for each group of items."""
    if not have_same_headings(tables):
        return False
    texts = [column for column in tables[0].columns if column.kind is Kind.TEXT]
    labels = [
        [cell for table in tables if (column := table.find(name)) for cell in column.cells if cell != ""]
        for name in [column.name for column in texts[:2]]
    ]
    return bool(labels) and all(len(set(cells)) > 0.9 * len(cells) for cells in labels)


def _stacked(tables: Sequence[Table]) -> Table:
    starts = [0, *accumulate(map(len, tables))]
    namesakes: dict[str, list[tuple[int, Column]]] = {}
    for start, table in zip(starts, tables, strict=False):
        for column in table.columns:
            namesakes.setdefault(fold(column.name), []).append((start, column))
    check_size(starts[-1], len(namesakes), 0)
    columns = []
    for pieces in namesakes.values():
        places: dict[Cell, int] = defaultdict(count().__next__)
        codes = np.full(starts[-1], places[""] if len(pieces) < len(tables) else 0, np.int32)
        for start, column in pieces:
            codes[start : start + len(column.codes)] = np.array([places[cell] for cell in column.cells])[
                column.codes
            ]
        columns.append(Column(pieces[0][1].name, list(places), codes, pieces[0][1].heading))
    stretches = [
        Stretch(start, table.first_row, table.source.sheet or table.source.filename)
        for start, table in zip(starts, tables, strict=False)
    ]
    overlong = [start + row for start, table in zip(starts, tables, strict=False) for row in table.overlong]
    return replace(tables[0], columns=columns, stretches=stretches, overlong=overlong)
