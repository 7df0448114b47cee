"""The size of an xls workbook and its error cells, from its records (Microsoft's [MS-XLS])."""

from collections.abc import Iterator
from io import BytesIO
from struct import unpack_from
from typing import TypeAlias

from olefile import OleFileIO

from planning.files.cells.text import ERROR_CODES
from planning.files.faults import OverLimitError, check_workbook_cells
from schemas.plan import limits

Errors: TypeAlias = dict[int, list[tuple[int, str]]]
"""By row, each error's column and text."""

_FORMULA, _END, _PASSWORD, _SHEET, _SEVERAL_NUMBERS, _DIMENSIONS, _FLAG_OR_ERROR = 6, 10, 47, 133, 189, 512, 517
_CELLS = frozenset({_FORMULA, _SEVERAL_NUMBERS, _FLAG_OR_ERROR, 214, 253, 515, 516, 638})
"""The others are three kinds of text and two of number."""


def survey(data: bytes) -> list[Errors]:
    """The errors of each sheet, hidden ones too. Refuses a workbook with too many cells."""
    with OleFileIO(BytesIO(data)) as container:
        name = next((name for name in ("Workbook", "Book") if container.exists(name)), None)
        stream = container.openstream(name).read() if name else b""
    records = list(_records(stream, 0))
    if any(kind == _PASSWORD for kind, _, _ in records):
        return []
    starts = [unpack_from("<I", stream, at)[0] for kind, at, _ in records if kind == _SHEET]
    if len(starts) > limits.SHEETS:
        raise OverLimitError(limits.SHEETS, "sheets", "Save the sheet with the data alone.")
    errors, cells = [], 0
    for start in starts:
        area, own = _sheet(stream, start)
        check_workbook_cells(cells := cells + area)
        errors.append(own)
    return errors


def _records(stream: bytes, at: int) -> Iterator[tuple[int, int, int]]:
    """The kind of each record up to the end of a sheet, where its content begins, and its size."""
    while at + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, at)
        if kind == _END or at + 4 + size > len(stream):
            return
        yield kind, at + 4, size
        at += 4 + size


def _sheet(stream: bytes, start: int) -> tuple[int, Errors]:
    height = width = 0
    errors: Errors = {}
    for kind, at, size in _records(stream, start):
        if kind == _DIMENSIONS and size == 14:  # The reader makes room for what a sheet claims to have.
            top, bottom, left, right = unpack_from("<IIHH", stream, at)
            check_workbook_cells((bottom - top) * (right - left))
        elif kind in _CELLS and size >= 6:
            row, column = unpack_from("<HH", stream, at)
            last = unpack_from("<H", stream, at + size - 2)[0] if kind == _SEVERAL_NUMBERS else column
            height, width = max(height, row + 1), max(width, last + 1)
            if kind == _FLAG_OR_ERROR and stream[at + 7] == 1:
                errors.setdefault(row, []).append((column, ERROR_CODES.get(stream[at + 6], "#N/A")))
            elif kind == _FORMULA and stream[at + 6] == 2 and stream[at + 12 : at + 14] == b"\xff\xff":
                errors.setdefault(row, []).append((column, ERROR_CODES.get(stream[at + 8], "#N/A")))
    return height * width, errors
