"""Cells, tables and page set-up, the same on every sheet."""

from collections.abc import Iterable, Sequence
from datetime import date
from textwrap import wrap
from typing import Any, NamedTuple
from unicodedata import east_asian_width

from xlsxwriter import Workbook  # type: ignore[import-untyped]

from planning.report.columns import DATE, QUANTITY, TEXT, Value

RULE = {"bottom": 1, "bottom_color": "#D0D5DB"}
"""The line under a row of a ruled table."""

_WIDEST = 60
_MARGIN = 3
"""In characters. It leaves room for a filter's button."""
_LINE_HEIGHT, _TALLEST = 15, 409
"""In points."""


class Heading(NamedTuple):
    name: str
    style: str = TEXT
    wraps_at: int | None = None
    """The width in characters beyond which its text goes on to another line."""


class Book:
    """A workbook that makes each format once."""

    def __init__(self, workbook: Workbook) -> None:
        self.workbook = workbook
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}

    def format(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format({"valign": "top", **properties})
        return self._formats[key]


class Sheet:
    """Prints one page wide, with its name and the page's number at the foot."""

    def __init__(self, book: Book, title: str, *, landscape: bool = True) -> None:
        self.book, self.cells = book, book.workbook.add_worksheet(title)
        self._widths: dict[int, float] = {}
        self.cells.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        self.cells.fit_to_pages(1, 0)
        self.cells.set_footer("&L&A&RPage &P")
        self.cells.set_start_page(1)
        if landscape:
            self.cells.set_landscape()

    def put(self, row: int, column: int, value: Value, style: str = TEXT, **look: Any) -> None:
        self._write(row, column, value, self.book.format(num_format=style, **look))

    def _write(self, row: int, column: int, value: Value, look: Any) -> None:
        if isinstance(value, int | float):
            self.cells.write_number(row, column, value, look)
        elif isinstance(value, date):
            self.cells.write_datetime(row, column, value, look)
        elif value:
            self.cells.write_string(row, column, value, look)

    def paragraph(self, row: int, text: str, columns: int, **look: Any) -> None:
        """Text across the first columns, once they have their widths."""
        wrapped = self.book.format(num_format=TEXT, text_wrap=True, **look)
        self.cells.merge_range(row, 0, row, columns - 1, "", wrapped)
        self._write(row, 0, text, wrapped)
        lines = _lines(text, sum(self._widths[column] for column in range(columns)))
        self.cells.set_row(row, min(lines * look.get("font_size", 11) / 11 * _LINE_HEIGHT, _TALLEST))

    def widen(self, column: int, width: float) -> None:
        self._widths[column] = max(self._widths.get(column, 0), min(width, _WIDEST))
        self.cells.set_column(column, column, self._widths[column])

    def table(
        self, top: int, headings: Sequence[Heading], rows: Iterable[Sequence[Value]], *, ruled: bool = False
    ) -> int:
        """Write a table with its columns as wide as they need. Returns its last row."""
        rule = RULE if ruled else {}
        sides = [
            {"align": "left", "indent": int(at > 0)} if own.style in (TEXT, DATE) else {"align": "right"}
            for at, own in enumerate(headings)
        ]
        looks = [
            self.book.format(num_format=own.style, text_wrap=bool(own.wraps_at), **side, **rule)
            for own, side in zip(headings, sides, strict=True)
        ]
        widths, number = [len(own.name) for own in headings], top
        for number, row in enumerate(rows, top + 1):
            cells = zip(row, headings, strict=True)
            if (lines := max(_lines(value, own.wraps_at) for value, own in cells)) > 1:
                self.cells.set_row(number, min(lines * _LINE_HEIGHT, _TALLEST))
            for at, value in enumerate(row):
                if value is not None and value != "":
                    self._write(number, at, value, looks[at])
                    widths[at] = max(widths[at], _width(value, headings[at].style))
                elif ruled:
                    self.cells.write_blank(number, at, None, looks[at])
        for at, (own, side) in enumerate(zip(headings, sides, strict=True)):
            self.put(top, at, own.name, bold=True, bottom=1, bg_color="#E8EEF4", **side)
            self.widen(at, min(widths[at] + _MARGIN, own.wraps_at or _WIDEST))
        return number


def add_list(book: Book, title: str, headings: Sequence[Heading], rows: Iterable[Sequence[Value]]) -> Sheet:
    """A sheet that is one table, to be filtered and sorted."""
    sheet = Sheet(book, title)
    last = sheet.table(0, headings, rows, ruled=any(heading.wraps_at for heading in headings))
    sheet.cells.freeze_panes(1, 1)
    sheet.cells.autofilter(0, 0, last, len(headings) - 1)
    sheet.cells.repeat_rows(0)
    return sheet


def _lines(value: Value, wraps_at: float | None) -> int:
    """How many lines a cell takes. Not every spreadsheet makes a row as tall as its text when it opens a file."""
    if not (wraps_at and isinstance(value, str) and _width(value) > wraps_at - _MARGIN):
        return 1
    return len(wrap(value, max(int((wraps_at - _MARGIN) * len(value) / _width(value)), 1)))


def _width(value: Value, style: str = TEXT) -> int:
    """In characters, of which those of East Asia count double."""
    if isinstance(value, int | float):
        return len(f"{value:.10g}" if style == QUANTITY else f"{value:,.2f}")
    text = str(value)
    return len(text) if text.isascii() else sum(1 + (east_asian_width(letter) in "WF") for letter in text)
