"""Rows from xlsx and xls workbooks."""

import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import IO
from zipfile import BadZipFile, ZipFile

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from planning.files.columns.header import Row
from planning.files.faults import OverLimitError
from schemas.plan import limits
from solvers.errors import NewsvendorError, UnreadableError

_FILLED_CELL = re.compile(rb""" r=["']([A-Za-z]+)(\d{1,10})["'][^<>/]*>""")
_DAMAGED = "It is a damaged workbook, or not a workbook at all. Save it again as xlsx or CSV."


class Workbook:
    def __init__(self, data: bytes, file_format: str) -> None:
        if file_format == "xlsx":
            _check_archive(data)
        with _reader_errors():
            self._book = CalamineWorkbook.from_filelike(BytesIO(data))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if len(sheets) > limits.SHEETS:
            raise OverLimitError(limits.SHEETS, "sheets", "Save the sheet with the data alone.")
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def rows(self, name: str) -> Iterator[Row]:
        """From row 1, whatever row the cells begin in."""
        with _reader_errors():
            sheet = self._book.get_sheet_by_name(name)
            if sheet.start is not None:
                yield from _rows(sheet)


def _rows(sheet: CalamineSheet) -> Iterator[Row]:
    """A label that is merged down a column stands in each of its rows."""
    left = sheet.start[1] if sheet.start else 0
    merged: dict[int, list[tuple[int, int]]] = {}
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        if bottom > top and 0 <= column - left < sheet.width:
            merged.setdefault(top, []).append((column - left, bottom))
    labels: dict[int, tuple[int, object]] = {}
    for index, cells in enumerate(sheet.iter_rows()):
        row: list[object] = list(cells)
        for column, (bottom, label) in list(labels.items()):
            if index > bottom:
                del labels[column]
            else:
                row[column] = label
        for column, bottom in merged.get(index, ()):
            if not isinstance(row[column], int | float):
                labels[column] = bottom, row[column]
        yield row


@contextmanager
def _reader_errors() -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise UnreadableError("It is protected by a password. Save a copy without one.") from None
    except (KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # A panic of the reader's Rust code is not an Exception.
        raise UnreadableError(_DAMAGED) from error


def _check_archive(data: bytes) -> None:
    """Refuse a small file that would unpack to a huge one, before the reader allocates it."""
    try:
        with ZipFile(BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
                raise OverLimitError(limits.UNPACKED_BYTES, "bytes when unpacked", "Save it as CSV.")
            if not any(name.lower().endswith("workbook.xml") for name in archive.namelist()):
                raise UnreadableError("It is an archive, but not an xlsx workbook. Save the table as xlsx or CSV.")
            cells = 0
            for member in archive.infolist():
                with archive.open(member) as part:
                    cells += _area(part, limits.WORKBOOK_CELLS - cells)
    except NewsvendorError:
        raise
    except (BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        raise UnreadableError(_DAMAGED) from None


def _area(part: IO[bytes], room: int) -> int:
    """The rows times the columns of a sheet, all of which the reader holds, filled or not."""
    height = width = 0
    rest = b""
    while block := part.read(1 << 22):
        if places := _FILLED_CELL.findall(rest + block):
            height = max(height, *map(int, {row for _, row in places}))
            width = max(width, *map(_column_number, {column for column, _ in places}))
        rest = block[-200:]
        if height * width > room:
            remedy = "Delete stray cells far from the table, or save it as CSV."
            raise OverLimitError(limits.WORKBOOK_CELLS, "cells in a workbook", remedy)
    return height * width


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:8].upper())))
