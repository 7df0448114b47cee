"""A printed report's pages, each of which may begin with the titles and the header again."""

import re
from functools import partial

import numpy as np

from planning.files.cells.text import Cell, text_of
from planning.files.columns.header import Kind, kind_of
from planning.files.layouts.structure import fill, text_of_row, where
from planning.files.ledger import Ledger
from planning.files.table import Column, Mask

_DIGITS = re.compile(r"\d+")
_DITTOS = frozenset(['"', "〃", "同上", "-do-", "ditto", "idem"])
_MOST_PAGES = 20_000
_COLUMNS_SEARCHED = 30


def repeated_headers(ledger: Ledger) -> Mask:
    """Each row of a header of two has only a part of the headings."""
    rows = ledger.live & (ledger.table.header_row is not None)
    named = [column for column in ledger.table.columns if column.heading and column.name != "the titles"]
    for column in sorted(named, key=lambda column: len(column.cells)):
        if rows.any():
            rows = where(column, rows, partial(_is_in_heading, column))
    if not (named and rows.any()):
        return np.zeros_like(rows)
    rows &= 2 * np.sum([~column.blank for column in named], axis=0) >= len(named)
    above = where(named[0], ledger.live & np.append(rows[1:], False), lambda cell: cell == named[0].heading)
    return rows | above


def _is_in_heading(column: Column, cell: Cell) -> bool:
    text, heading = text_of(cell), column.heading
    is_a_part = (heading.startswith(f"{text} ") or heading.endswith(f" {text}")) and kind_of(cell) is Kind.TEXT
    return is_a_part or text in ("", heading, column.name)


def erase_page_tops(ledger: Ledger) -> Mask:
    """Before any column is judged, as their words would count among its cells. Returns the headers' rows."""
    headers = repeated_headers(ledger)
    ledger.erase(_repeated_titles(headers, ledger), "a title")
    ledger.erase(headers, "the header again")
    ledger.erase(_column_numbers(ledger), "the columns' numbers")
    for column in ledger.table.columns:
        _fill_dittos(column)
    return headers


def _fill_dittos(column: Column) -> None:
    if column.kind is not Kind.NUMBER and len(column.cells) < _MOST_PAGES and _DITTOS.intersection(column.cells):
        dittos = column.each(_DITTOS.__contains__)
        fill([column], dittos, ~(dittos | column.blank))
        column.replace_cells(column)  # Without the marks, which no row has any more.


def _repeated_titles(headers: Mask, ledger: Ledger) -> Mask:
    """The lines above a header that read like those above the first, but for numbers such as the page's."""
    table, rows = ledger.table, np.zeros_like(headers)
    titles = {_DIGITS.sub("", title) for title in table.title}
    named = [column for column in table.columns[:_COLUMNS_SEARCHED] if column.heading]
    filled = np.flatnonzero(ledger.live)
    for at in np.flatnonzero(headers[filled])[:_MOST_PAGES].tolist():
        for row in filled[max(at - len(table.title) - 1, 0) : at].tolist():
            rows[row] |= _DIGITS.sub("", text_of_row(named, row)) in titles
    return rows


def _column_numbers(ledger: Ledger) -> Mask:
    """An official form numbers its columns 1, 2, 3 in the row below their names."""
    rows, columns = np.zeros_like(ledger.live), [column for column in ledger.table.columns if column.heading]
    first = int(np.argmax(ledger.live))
    numbers = [text_of(column.cell(first)).strip("()") for column in columns]
    has_text = any(column.kind is not Kind.NUMBER for column in columns)
    rows[first] = has_text and len(numbers) > 3 and numbers == [str(at + 1) for at in range(len(numbers))]
    return rows
