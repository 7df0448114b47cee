"""An uploaded file as a table. Its format is told by its content, never by its name."""

import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from planning.files.cells.text import fold
from planning.files.faults import OverLimitError, WrongTableError, ambiguous, in_file, in_sheet
from planning.files.formats import delimited
from planning.files.formats.encodings import decode
from planning.files.formats.markup import is_markup, markup_rows
from planning.files.formats.workbooks import Workbook
from planning.files.table import Source, Table, build_table
from schemas.fields import quoted
from solvers.errors import UnreadableError

Result = TypeVar("Result")

_WORKBOOKS = {b"PK\x03\x04": "xlsx", b"\xd0\xcf\x11\xe0": "xls"}
_OTHER_FORMATS = (b"%PDF", b"\x1f\x8b", b"\x89PNG", b"\xff\xd8\xff", b"PAR1", b"Rar!", b"7z\xbc\xaf", b"SQLite")
_NOT_A_TABLE = "It is not a CSV, TSV, xlsx or xls file. Export the table in one of these formats."


class Upload(NamedTuple):
    field: str
    filename: str
    data: bytes


class Choices(NamedTuple):
    """What the form says about opening one file."""

    encoding: str | None
    sheet: str | None
    sheet_field: str


def read_upload(upload: Upload, choices: Choices, read: Callable[[Table], Result]) -> Result:
    """`read` of the file's table. Among several sheets, the table is the one that `read` can make sense of."""
    try:
        if file_format := _WORKBOOKS.get(upload.data[:4]):
            return _read_workbook(Workbook(upload.data, file_format), file_format, choices, read)
        if choices.sheet:
            raise UnreadableError(f"It has no sheets. Leave out {choices.sheet_field}.", (choices.sheet_field,))
        return read(_text_table(upload.data, choices.encoding))
    except (UnreadableError, OverLimitError) as fault:
        raise in_file(fault, upload.field, upload.filename) from None


def _text_table(data: bytes, encoding: str | None) -> Table:
    if data.startswith(_OTHER_FORMATS):
        raise UnreadableError(_NOT_A_TABLE)
    text = decode(data, encoding)
    start = text.content[:2000]
    if len(re.findall("[\x01-\x08\x0e-\x19]", start)) > len(start) / 50 or re.match(r'\s*\[?\s*\{\s*"', start):
        raise UnreadableError(_NOT_A_TABLE)
    if is_markup(text.content):
        return build_table(Source("markup", text.encoding, text.is_guessed), markup_rows(text.content))
    delimiter, rows = delimited.split(text.content)
    return build_table(Source("csv", text.encoding, text.is_guessed, delimiter), delimited.unwrapped(rows))


def _read_workbook(book: Workbook, file_format: str, choices: Choices, read: Callable[[Table], Result]) -> Result:
    names = book.visible or book.names
    if choices.sheet:
        names = [name for name in book.names if fold(name.strip()) == fold(choices.sheet.strip())]
        if not names:
            raise ambiguous(f"There is no sheet {quoted(choices.sheet)}.", choices.sheet_field, book.names)
    outcomes: dict[str, Result | UnreadableError] = {}
    others: list[tuple[int, str, UnreadableError]] = []
    for at, name in enumerate(names):
        size = 0
        try:
            table = build_table(Source(file_format, sheet=name), delimited.unwrapped(book.rows(name)))
            size = len(table) * len(table.columns)
            outcomes[name] = read(table)
        except WrongTableError as fault:
            others.append((size, name, fault))
        except UnreadableError as fault:
            outcomes[name] = fault
        if len(outcomes) > 1:
            raise ambiguous("Several sheets hold data.", choices.sheet_field, [*outcomes, *names[at + 1 :]])
    if not names:
        raise UnreadableError("It has no sheet with cells. Export the file again.")
    name, outcome = outcomes.popitem() if outcomes else max(others, key=lambda other: other[0])[1:]
    if isinstance(outcome, UnreadableError):
        raise in_sheet(outcome, name)
    return outcome
