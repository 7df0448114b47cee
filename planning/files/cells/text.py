"""A single cell: its clean text, and the folded form in which names are compared."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, TypeAlias

Cell: TypeAlias = str | float
"""A float is a number that a workbook stored as one. A workbook's dates arrive as ISO text."""

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\u202a-\u202e\ufeff\ud800-\udfff]")
_PROTECTED = re.compile(r"""="([^"]*)"|'(\d+)""")
_PLACEHOLDERS = "- -- – — ? . na n/a n.a. k.a. nan nat null none \\n <na>"
_SPREADSHEET_ERRORS = "#n/a #nv #n/d #н/д #value! #wert! #ref! #div/0! #num! #name? #null!"
ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
"""How xls and xlsb workbooks number their errors."""
_NO_VALUE = frozenset(["", *_PLACEHOLDERS.split(), *_SPREADSHEET_ERRORS.split()])
_PLAIN_LETTERS = str.maketrans({"ł": "l", "ø": "o", "ı": "i", "đ": "d", "æ": "ae", "œ": "oe"})


def clean(cell: object) -> Cell:
    """Without stray spaces, control characters, or the `="00123"` that guards a code against Excel."""
    if isinstance(cell, float):
        return cell
    if type(cell) is int:
        return float(cell)
    text = str(cell)
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    text = " ".join(text.split())
    if text.startswith(("=", "'")) and (guarded := _PROTECTED.fullmatch(text)):
        return (guarded[1] or guarded[2] or "").strip()
    return text


def are_clean(cells: Sequence[Any]) -> bool:
    """Whether `clean` would plainly change none of them, told without a call for each."""
    kinds = set(map(type, cells))
    if kinds != {str}:
        return kinds == {float}
    text = f"|{'|'.join(cells)}|"
    return (
        text.isascii() and text.isprintable() and not any(part in text for part in ("  ", " |", "| ", "|=", "|'"))
    )


def text_of(cell: Cell) -> str:
    """A spreadsheet's 236701.0 is "236701"."""
    if isinstance(cell, str):
        return cell
    return f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e21 else f"{cell:.15g}"


def has_no_value(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 8 and cell.lower() in _NO_VALUE


def fold(text: str) -> str:
    """In lower case, without accents or full-width forms."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_PLAIN_LETTERS)
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
