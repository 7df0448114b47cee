"""An uploaded file as a table for each sheet. Its format is told by its content, never by its name."""

import re
from functools import cached_property

from planning.files.faults import WrongTableError
from planning.files.formats import delimited
from planning.files.formats.archives import Upload
from planning.files.formats.encodings import decode
from planning.files.formats.markup import is_markup, markup_rows
from planning.files.formats.workbooks import Workbook, is_workbook
from planning.files.table import Source, Table, build_table
from solvers.errors import UnreadableError

_OTHER_FORMATS = (b"%PDF", b"\x1f\x8b", b"\x89PNG", b"\xff\xd8\xff", b"PAR1", b"Rar!", b"7z\xbc\xaf", b"SQLite")
_NOT_A_TABLE = "It is not a CSV, TSV, xlsx, xls, xlsb or ods file. Export the table in one of these formats."


class Document:
    """Each table is built once, however often it is read."""

    def __init__(self, upload: Upload) -> None:
        self.filename, self._data = upload.filename, upload.data
        self._tables: dict[tuple[str | None, str | None], Table | WrongTableError] = {}

    @cached_property
    def book(self) -> Workbook | None:
        return Workbook(self._data) if is_workbook(self._data) else None

    def sheets(self) -> list[str | None]:
        """Those that a user sees. A text file has one, without a name."""
        return [*(self.book.visible or self.book.names)] if self.book else [None]

    def table(self, sheet: str | None, encoding: str | None) -> Table:
        if (sheet, encoding) not in self._tables:
            try:
                self._tables[sheet, encoding] = self._build(sheet, encoding)
            except WrongTableError as error:
                self._tables[sheet, encoding] = error
        if isinstance(table := self._tables[sheet, encoding], WrongTableError):
            raise table
        table.source.filename = self.filename
        return table.copy()

    def _build(self, sheet: str | None, encoding: str | None) -> Table:
        if self.book and sheet is not None:
            return build_table(Source(self.book.format, sheet=sheet), delimited.unwrapped(self.book.rows(sheet)))
        if self._data.startswith(_OTHER_FORMATS):
            raise UnreadableError(_NOT_A_TABLE)
        text = decode(self._data, encoding)
        start = text.content[:2000]
        if len(re.findall("[\x01-\x08\x0e-\x19]", start)) > len(start) / 50 or re.match(r'\s*\[?\s*\{\s*"', start):
            raise UnreadableError(_NOT_A_TABLE)
        if is_markup(text.content):
            return build_table(Source("markup", text.encoding, text.is_guessed), markup_rows(text.content))
        delimiter, rows = delimited.split(text.content)
        return build_table(Source("csv", text.encoding, text.is_guessed, delimiter), delimited.unwrapped(rows))
