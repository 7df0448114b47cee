"""Rows from xlsx, xls, xlsb and ods workbooks."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from planning.files.columns.header import Row
from planning.files.faults import OverLimitError
from planning.files.formats import xls, zipped
from planning.files.formats.archives import ZIP
from schemas.plan import limits
from solvers.errors import NewsvendorError, UnreadableError

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_DAMAGED = "It is a damaged workbook, or not a workbook at all. Save it again as xlsx or CSV."


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, _COMPOUND_FILE))


class Workbook:
    """The reader holds every cell between a sheet's corners, filled or not, and gives an error such as #N/A as a
    blank. So a workbook is first measured, and its errors are found."""

    def __init__(self, data: bytes) -> None:
        errors: list[xls.Errors] = []
        with _reader_errors():
            if data.startswith(ZIP):
                self.format, data = zipped.prepare(data)
            else:
                self.format, errors = "xls", xls.survey(data)
            self._book = CalamineWorkbook.from_filelike(BytesIO(data))
        self._errors = dict(zip(self._book.sheet_names, errors, strict=False))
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
                yield from _rows(sheet, self._errors.get(name, {}))


def _rows(sheet: CalamineSheet, errors: xls.Errors) -> Iterator[Row]:
    """A label that is merged down a column stands in each of its rows."""
    left = sheet.start[1] if sheet.start else 0
    merged: dict[int, list[tuple[int, int]]] = {}
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        if bottom > top and 0 <= column - left < sheet.width:
            merged.setdefault(top, []).append((column - left, bottom))
    labels: dict[int, tuple[int, object]] = {}
    for index, cells in enumerate(sheet.iter_rows()):
        row: list[object] = list(cells)
        for column, error in errors.get(index, ()):
            if 0 <= column - left < len(row):
                row[column - left] = error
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
    except (KeyboardInterrupt, SystemExit, GeneratorExit, MemoryError, NewsvendorError):
        raise
    except BaseException as error:  # A panic of the reader's Rust code is not an Exception.
        raise UnreadableError(_DAMAGED) from error
