"""The files inside gzip and zip uploads. What they unpack to is counted as it comes, against one limit."""

import gzip
import zlib
from collections.abc import Iterable, Iterator
from io import BytesIO
from pathlib import PurePosixPath
from typing import IO, NamedTuple
from zipfile import BadZipFile, ZipFile

from planning.files.faults import OverLimitError, in_file
from schemas.plan import limits
from solvers.errors import NewsvendorError, UnreadableError

ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_OFFICE_PARTS = ("[content_types].xml", "mimetype", "xl/workbook.xml")
_NOT_TABLES = (".pdf", ".png", ".jpg", ".jpeg", ".md", ".json", ".docx")
_DEEPEST = 2
DAMAGE = (BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)
"""What Python's readers of archives raise."""


class Upload(NamedTuple):
    field: str
    filename: str
    data: bytes


def unpacked(uploads: Iterable[Upload]) -> list[Upload]:
    """A file that comes twice in one field is kept once."""
    files: dict[tuple[str, bytes], Upload] = {}
    room = _Room()
    for upload in uploads:
        try:
            for file in _unpack(upload, room, _DEEPEST):
                files.setdefault((file.field, file.data), file)
                if len(files) > limits.FILES:
                    raise OverLimitError(limits.FILES, "files")
        except NewsvendorError as error:
            raise in_file(error, upload.field, upload.filename) from None
        except DAMAGE:
            damaged = UnreadableError("It is a damaged workbook or archive, or has a password. Save it again.")
            raise in_file(damaged, upload.field, upload.filename) from None
    return list(files.values())


class _Room:
    def __init__(self) -> None:
        self._bytes = limits.ARCHIVE_BYTES

    def read(self, file: IO[bytes] | gzip.GzipFile) -> bytes:
        with file:
            data = file.read(self._bytes + 1)
        self._bytes -= len(data)
        if self._bytes < 0:
            raise OverLimitError(limits.ARCHIVE_BYTES, "bytes when unpacked")
        return data


def _unpack(upload: Upload, room: _Room, depth: int) -> Iterator[Upload]:
    if depth and upload.data.startswith(_GZIP):
        data = room.read(gzip.GzipFile(fileobj=BytesIO(upload.data)))
        yield from _unpack(Upload(upload.field, upload.filename.removesuffix(".gz"), data), room, depth - 1)
    elif depth and upload.data.startswith(ZIP) and (names := _members(upload.data)) is not None:
        with ZipFile(BytesIO(upload.data)) as archive:
            for name in names:
                yield from _unpack(Upload(upload.field, name, room.read(archive.open(name))), room, depth - 1)
    else:
        yield upload


def _members(data: bytes) -> list[str] | None:
    """None for a workbook, which is a zip file too."""
    with ZipFile(BytesIO(data)) as archive:
        members = archive.infolist()
    if any(member.filename.lower() in _OFFICE_PARTS for member in members):
        return None
    paths = {member.filename: PurePosixPath(member.filename.lower()) for member in members if member.file_size}
    names = [
        name
        for name, path in paths.items()
        if not (
            path.name.startswith((".", "~$", "readme")) or "__macosx" in path.parts or path.suffix in _NOT_TABLES
        )
    ]
    if not names:
        raise UnreadableError("It is an archive without a table. Put the exported files in it.")
    if len(names) > limits.FILES:
        raise OverLimitError(limits.FILES, "files")
    return sorted(names)
