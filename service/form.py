"""A multipart form, parsed in memory: nothing that is uploaded touches the disk."""

import binascii
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from planning.files import Upload
from schemas.plan import limits
from schemas.plan.form import FILE_FIELDS, REPEATED_FIELDS, REPEATED_FILES, PlanForm
from schemas.validation import validate
from solvers.errors import InvalidProblemError, MalformedError, TooLargeError

_HOW = "Send multipart/form-data, as curl -F sales=@sales.csv -F price=10 -F cost=4 does."


@dataclass
class _Part:
    headers: bytearray = field(default_factory=bytearray)
    chunks: list[bytes] = field(default_factory=list)


def read_form(body: bytes, content_type: str) -> tuple[PlanForm, list[Upload]]:
    """Browsers send fields that were left blank as empty text and as nameless, empty files. Those are absent."""
    fields: dict[str, Any] = {}
    uploads = []
    for part in _parts(body, content_type):
        name, filename = _names(part)
        data = _content(part)
        if not filename and data[:100].strip() == b"":
            continue
        if name in fields and name not in (*REPEATED_FIELDS, *REPEATED_FILES):
            raise InvalidProblemError.at((name,), "This field was sent twice. Send it once.")
        if name in FILE_FIELDS:
            if filename is None and len(data.splitlines()[:2]) < 2:
                message = f"This is text, not a file. Upload the file itself: with curl, -F {name}=@file.csv."
                raise InvalidProblemError.at((name,), message)
            fields[name] = [*fields.get(name, ()), data] if name in REPEATED_FIELDS else data
            uploads.append(Upload(name, filename or "", data))
        elif name in REPEATED_FIELDS:
            fields.setdefault(name, []).append(_text(data))
        else:
            fields[name] = _text(data)
    return validate(PlanForm, fields), uploads


def _text(data: bytes) -> str:
    try:
        return data[:100_000].decode("utf-8-sig")
    except UnicodeError:
        return data[:100_000].decode("cp1252", "replace")


def _header(part: _Part, name: bytes) -> bytes | None:
    lines = (line.partition(b"\0") for line in bytes(part.headers).split(b"\n"))
    return next((value for header, _, value in lines if header.lower() == name), None)


def _content(part: _Part) -> bytes:
    """Middleware that builds forms with a mail library encodes their parts as mail is."""
    data, coding = b"".join(part.chunks), (_header(part, b"content-transfer-encoding") or b"").strip().lower()
    if coding == b"quoted-printable":
        return binascii.a2b_qp(data)
    if coding == b"base64":
        # Some clients only label a part so.
        with suppress(binascii.Error):
            return binascii.a2b_base64(data.translate(None, b" \t\r\n"), strict_mode=True)
    return data


def _names(part: _Part) -> tuple[str, str | None]:
    """The field's name, and the file's if it is one."""
    if (disposition := _header(part, b"content-disposition")) is None:
        raise MalformedError(f"A part of the form has no name. {_HOW}")
    options = parse_options_header(disposition)[1]
    filename = options.get(b"filename")
    return _text(options.get(b"name", b"")).removesuffix("[]"), None if filename is None else _text(filename)


def _parts(body: bytes, content_type: str) -> list[_Part]:
    kind, options = parse_options_header(content_type)
    if kind.lower() != b"multipart/form-data" or not options.get(b"boundary"):
        raise MalformedError(f"The body is not a form with files. {_HOW}")
    parts: list[_Part] = []
    ended: list[bool] = []

    def begin() -> None:
        if len(parts) == limits.FORM_PARTS:
            raise TooLargeError.at((), f"The form is over the limit of {limits.FORM_PARTS:,} fields.")
        parts.append(_Part())

    try:
        parser = MultipartParser(
            options[b"boundary"],
            {
                "on_part_begin": begin,
                "on_header_field": lambda data, start, end: parts[-1].headers.extend(data[start:end] + b"\0"),
                "on_header_value": lambda data, start, end: parts[-1].headers.extend(data[start:end]),
                "on_header_end": lambda: parts[-1].headers.extend(b"\n"),
                "on_part_data": lambda data, start, end: parts[-1].chunks.append(data[start:end]),
                "on_end": lambda: ended.append(True),
            },
        )
        parser.write(body)
        parser.finalize()
    except FormParserError:
        ended.clear()
    if not ended:
        raise MalformedError(f"The form is damaged or cut short. {_HOW}")
    return parts
