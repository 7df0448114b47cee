"""A printed report's pages, each of which may begin with the titles and the header again."""

import re
from functools import partial

import numpy as np

from planning.files.cells.text import Cell, text_of
from planning.files.columns.header import Kind
from planning.files.layouts.structure import where
from planning.files.ledger import Ledger
from planning.files.table import Column, Mask

_DIGITS = re.compile(r"\d+")
_MOST_PAGES = 20_000
_COLUMNS_SEARCHED = 30


def repeated_headers(ledger: Ledger) -> Mask:
    rows = ledger.live & (ledger.table.header_row is not None)
    for column in sorted(ledger.table.columns, key=lambda column: len(column.cells)):
        if column.heading and not column.name.startswith("the titles") and rows.any():
            rows = where(column, rows, partial(_is_heading, column))
    return rows


def _is_heading(column: Column, cell: Cell) -> bool:
    return text_of(cell) in (column.heading, column.name)


def erase_page_tops(ledger: Ledger) -> Mask:
    """Before any column is judged, as their words would count among its cells. Returns the headers' rows."""
    headers = repeated_headers(ledger)
    ledger.erase(_repeated_titles(headers, ledger), "a title")
    ledger.erase(headers, "the header again")
    ledger.erase(_column_numbers(ledger), "the columns' numbers")
    return headers


def _repeated_titles(headers: Mask, ledger: Ledger) -> Mask:
    """The lines above a header that read like those above the first, but for numbers such as the page's."""
    table, rows = ledger.table, np.zeros_like(headers)
    titles = {_DIGITS.sub("", title) for title in table.title}
    filled = np.flatnonzero(ledger.live)
    for at in np.flatnonzero(headers[filled])[:_MOST_PAGES].tolist():
        for row in filled[max(at - len(table.title), 0) : at].tolist():
            cells = (text_of(column.cell(row)) for column in table.columns[:_COLUMNS_SEARCHED] if column.heading)
            rows[row] = _DIGITS.sub("", " ".join(filter(None, cells))) in titles
    return rows


def _column_numbers(ledger: Ledger) -> Mask:
    """An official form numbers its columns 1, 2, 3 in the row below their names."""
    rows, columns = np.zeros_like(ledger.live), [column for column in ledger.table.columns if column.heading]
    first = int(np.argmax(ledger.live))
    numbers = [text_of(column.cell(first)).strip("()") for column in columns]
    has_text = any(column.kind is not Kind.NUMBER for column in columns)
    rows[first] = has_text and len(numbers) > 3 and numbers == [str(at + 1) for at in range(len(numbers))]
    return rows
