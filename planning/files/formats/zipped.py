"""The size of an xlsx, xlsb or ods workbook, and a copy of it in which error cells are text."""

import re
from collections.abc import Callable, Iterator
from io import BytesIO
from struct import pack, unpack_from
from typing import IO, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

from planning.files.cells.text import ERROR_CODES
from planning.files.faults import OverLimitError, check_workbook_cells
from schemas.plan import limits
from solvers.errors import UnreadableError

_BLOCK = 1 << 22
_FILLED_CELL = re.compile(rb""" r=["']([A-Za-z]+)(\d{1,10})["'][^<>/]*>""")
_ERROR_TYPE = re.compile(rb""" t=["']e["']""")
_NEVER_CALCULATED = re.compile(rb'(<c r="\w+"(?: s="\d+")?)><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_ODS_TAG = re.compile(rb"<(?:table:(table|table-row|(?:covered-)?table-cell)|text:s)(?=[\s/>])([^<>]*)>")
_ODS_REPEATS = re.compile(rb"""(?:-repeated|text:c)\s*=\s*["'](\d{1,18})""")
_ODS_ERROR = re.compile(rb'office:value-type="\w+" office:(?:string-)?value="0?" calcext:value-type="error"')
_ROW, _TEXT_CELL, _ERROR_CELLS, _LAST_CELL, _BEGIN_SHEET = 0, 6, (3, 11), 11, b"\x81\x01"
"""Kinds of record in Microsoft's [MS-XLSB]."""


class _Format(NamedTuple):
    name: str
    survey: Callable[[IO[bytes]], tuple[int, bool]]
    """A part's rows times its columns, and whether it has errors."""
    with_errors_as_text: Callable[[IO[bytes]], Iterator[bytes]]


def prepare(data: bytes) -> tuple[str, bytes]:
    """The format, and what to read. Refuses a small file that would unpack to a huge one."""
    with ZipFile(BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
            raise OverLimitError(limits.UNPACKED_BYTES, "bytes when unpacked", "Save it as CSV.")
        names = archive.namelist()
        found = next(
            (found for end, found in _FORMATS.items() if any(name.lower().endswith(end) for name in names)), None
        )
        if found is None:
            raise UnreadableError("It is an archive, but not a workbook. Save the table as xlsx or CSV.")
        cells, faulty = 0, set()
        for name in names:
            with archive.open(name) as part:
                area, has_errors = found.survey(part)
            check_workbook_cells(cells := cells + area)
            faulty |= {name} if has_errors else set()
        return found.name, _rewritten(archive, faulty, found) if faulty else data


def _rewritten(archive: ZipFile, faulty: set[str], found: _Format) -> bytes:
    output = BytesIO()
    with ZipFile(output, "w", ZIP_DEFLATED, compresslevel=1) as copy:
        for name in dict.fromkeys(archive.namelist()):
            with archive.open(name) as part, copy.open(name, "w") as written:
                written.writelines(found.with_errors_as_text(part) if name in faulty else _blocks(part, b">"))
    return output.getvalue()


def _blocks(part: IO[bytes], end: bytes) -> Iterator[bytes]:
    """The part in pieces that close with `end` where they can, so that no cell is cut in two."""
    rest = b""
    while block := part.read(_BLOCK):
        whole, mark, rest = (rest + block).rpartition(end)
        if not mark:
            whole, mark, rest = rest.rpartition(b">") if b">" in rest else (rest, b"", b"")
        yield whole + mark
    yield rest


def _survey_xlsx(part: IO[bytes]) -> tuple[int, bool]:
    height, width, has_errors = 0, 0, False
    for block in _blocks(part, b"</c>"):
        if places := _FILLED_CELL.findall(block):
            height = max(height, *map(int, {row for _, row in places}))
            width = max(width, *map(_column_number, {column for column, _ in places}))
            check_workbook_cells(height * width)
        has_errors = has_errors or bool(
            _ERROR_TYPE.search(block) or (b"</f>" in block and _NEVER_CALCULATED.search(block))
        )
    return height * width, has_errors


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:8].upper())))


def _xlsx_errors_as_text(part: IO[bytes]) -> Iterator[bytes]:
    """A formula that was saved without a value is as unknown as one that failed."""
    for block in _blocks(part, b"</c>"):
        yield _NEVER_CALCULATED.sub(rb'\1 t="str"><v>#N/A</v></c>', _ERROR_TYPE.sub(b' t="str"', block))


def _survey_ods(part: IO[bytes]) -> tuple[int, bool]:
    """One tag may stand for any number of rows, cells or spaces."""
    cells = height = width = row = column = 0
    has_errors = False
    for block in _blocks(part, b">"):
        has_errors |= b'value-type="error"' in block
        for name, attributes in _ODS_TAG.findall(block):
            repeats = int(stated[1]) if (stated := _ODS_REPEATS.search(attributes)) else 1
            if name == b"table":
                cells, height, width, row = cells + height * width, 0, 0, 0
            elif name == b"table-row":
                row, column = row + repeats, 0
            elif not name:
                cells += repeats // 32  # A cell takes about as much memory as this many spaces.
            else:
                column += repeats
                if b"value" in attributes or b"formula" in attributes:
                    height, width = row, max(width, column)
    return cells + height * width, has_errors


def _ods_errors_as_text(part: IO[bytes]) -> Iterator[bytes]:
    return (_ODS_ERROR.sub(b'office:value-type="string"', block) for block in _blocks(part, b">"))


def _records(data: bytes) -> Iterator[tuple[int, int, int, int]]:
    """The kind of each record of an xlsb sheet, where it and its content begin, and where it ends."""
    end = 0
    while (start := end) < len(data):
        kind, at = _short_number(data, start)
        size, at = _short_number(data, at)
        yield kind, start, at, (end := at + size)


def _short_number(data: bytes, at: int) -> tuple[int, int]:
    """A number in seven bits a byte, and where the next begins."""
    number = 0
    for place in range(4):
        number |= (data[at + place] & 127) << 7 * place
        if data[at + place] < 128:
            break
    return number, at + place + 1


def _survey_xlsb(part: IO[bytes]) -> tuple[int, bool]:
    height, width, row, has_errors = 0, 0, 0, False
    data = _BEGIN_SHEET + part.read() if part.read(2) == _BEGIN_SHEET else b""
    for kind, _, at, _ in _records(data):
        if kind == _ROW:
            row = unpack_from("<I", data, at)[0] + 1
        elif 1 < kind <= _LAST_CELL:
            height, width = max(height, row), max(width, unpack_from("<I", data, at)[0] + 1)
            has_errors |= kind in _ERROR_CELLS
    return height * width, has_errors


def _xlsb_errors_as_text(part: IO[bytes]) -> Iterator[bytes]:
    data, copied = part.read(), 0
    for kind, start, at, end in _records(data):
        if kind in _ERROR_CELLS:
            text = ERROR_CODES.get(data[at + 8], "#N/A")
            cell = data[at : at + 8] + pack("<I", len(text)) + text.encode("utf-16-le")
            yield data[copied:start] + bytes([_TEXT_CELL, len(cell)]) + cell
            copied = end
    yield data[copied:]


_FORMATS = {
    "workbook.xml": _Format("xlsx", _survey_xlsx, _xlsx_errors_as_text),
    "workbook.bin": _Format("xlsb", _survey_xlsb, _xlsb_errors_as_text),
    "content.xml": _Format("ods", _survey_ods, _ods_errors_as_text),
}
