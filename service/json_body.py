"""From the bytes of a body to JSON values, in whatever encoding the middleware sent them."""

import codecs
import json
import re
from email.message import Message
from typing import Any

import jiter

from schemas import limits
from schemas.fields import quoted
from solvers.errors import InvalidProblemError, MalformedError, NewsvendorError, Place, TooLargeError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NOT_CHARSETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined"}
_DECIMAL_REFERENCE = re.compile(rb'"(?:id|name)"\s*:\s*(?:-?\d+[.eE]|-0)')


def parse_json(body: bytes, content_type: str = "") -> Any:
    text = _as_utf8(body, content_type)
    _check_count(text)
    try:
        data = jiter.from_json(text, catch_duplicate_keys=True)
    except ValueError as error:
        raise _explained(text, str(error)) from None
    if _DECIMAL_REFERENCE.search(text):
        del data
        return json.loads(text, parse_float=_Written, parse_int=_whole_number, object_hook=_references_as_written)
    return data


def _check_count(text: bytes) -> None:
    """Two bytes of JSON can become sixty in memory, so objects and lists are counted before they are built."""
    if len(text) > 2 * limits.JSON_CONTAINERS and text.count(b"{") + text.count(b"[") > limits.JSON_CONTAINERS:
        message = f"The body is over the limit of {limits.JSON_CONTAINERS:,} objects and lists. Send it in parts."
        raise TooLargeError.at((), message)


class _Written(float):
    """A number that remembers its digits, because an id of 1.10 must come back as "1.10"."""

    def __init__(self, digits: str) -> None:
        self.digits = digits


def _whole_number(digits: str) -> float:
    return _Written(digits) if digits == "-0" else int(digits)


def _references_as_written(fields: dict[str, Any]) -> dict[str, Any]:
    return {
        name: (value.digits if name in ("id", "name") else float(value)) if type(value) is _Written else value
        for name, value in fields.items()
    }


def _as_utf8(body: bytes, content_type: str) -> bytes:
    if body[:1] == b"{" and body[1:2] != b"\0" and body.isascii():
        return body
    encoding = _encoding(body, content_type)
    try:
        if codecs.lookup(encoding).name in _NOT_CHARSETS:
            raise LookupError
        return body.decode(encoding).lstrip("\ufeff").encode()
    except UnicodeError as error:
        position = f" at byte {error.start}" if isinstance(error, UnicodeDecodeError) else ""
        message = (
            f"The body is not valid {quoted(encoding)}{position}. Send UTF-8, or declare the encoding: "
            "Content-Type: application/json; charset=windows-1252."
        )
    except (LookupError, ValueError):
        message = f"The charset {quoted(encoding)} is unknown. Send UTF-8, or use a name such as windows-1252."
    raise MalformedError.at((), message)


def _encoding(body: bytes, content_type: str) -> str:
    """What the bytes themselves show outranks the header, which middleware often leaves at its default."""
    for mark, encoding in _MARKS.items():
        if body.startswith(mark):
            return encoding
    if b"\0" in body[:4]:
        return json.detect_encoding(body)
    header = Message()
    header["content-type"] = content_type
    declared = header.get_content_charset() or "utf-8"
    return "utf-8" if declared.replace("-", "").startswith(("utf16", "utf32")) else declared


def _explained(text: bytes, reason: str) -> NewsvendorError:
    if not text.strip():
        return MalformedError.at((), "The body is empty. Send the request as a JSON object.")
    if reason.startswith("recursion limit"):
        message = f"The body is nested deeper than the limit of {limits.NESTING} levels. No route needs over 8."
        return TooLargeError.at((), message)
    if reason.startswith("Detected duplicate key"):
        try:
            place = _repeated_key(json.loads(text, object_pairs_hook=tuple))
        except (ValueError, RecursionError):
            place = None
        return InvalidProblemError.at(place or (), "A field is sent twice. Send each field once.")
    return MalformedError.at((), f"The body is not JSON: {reason[:200]}. Send one JSON object.")


def _repeated_key(node: Any) -> Place | None:
    """The place of the first repeated key, in JSON whose objects are tuples of pairs."""
    members = node if isinstance(node, tuple) else enumerate(node) if isinstance(node, list) else ()
    seen = set()
    for key, value in members:
        if key in seen:
            return (key,)
        seen.add(key)
        if place := _repeated_key(value):
            return (key, *place)
    return None
