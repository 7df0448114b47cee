"""Numbers as they are typed: decimal commas, thousands marks, a trailing minus, brackets, a unit or a currency."""

import re
import unicodedata
from functools import lru_cache
from math import isnan, nan
from typing import Literal, NamedTuple, TypeAlias

from planning.files.cells.text import Cell, fold
from planning.files.columns.names import VOCABULARY, words

Mark: TypeAlias = Literal[".", ","]

_UNITS = words(VOCABULARY["numbers"]["units"]) | {""}
_SIGNS = str.maketrans("−–‒’٫٬", "---'.,", "$€£¥₹₩₽₺₪฿")
_DRESSED = re.compile(
    r"(?P<open>\()? ?(?P<before>[^\W\d_]{3} |US |R[sp][. ]|R)? ?(?P<sign>[-+])? ?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?(?:e[-+]?\d+)?)"
    r"(?:[.,]-{0,2})? ?(?P<minus>-)? ?(?P<after>[^\W\d_]*)\.? ?(?(open)\))",
    re.IGNORECASE,
)
_NONE = ("nil", "not stocked")
_LONGEST = 40


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    lakhs = grouped if group == "," else grouped.partition("|")[0]
    return re.compile(rf"(\d*|{lakhs})(?:[{mark}](\d+))?([eE][-+]?\d+)?")


_WITH_POINT, _WITH_COMMA = _pattern(".", ","), _pattern(",", ".")


class Number(NamedTuple):
    """A cell's value under each decimal mark; NaN where it has none."""

    with_point: float = nan
    with_comma: float = nan

    @property
    def exists(self) -> bool:
        return not (isnan(self.with_point) and isnan(self.with_comma))

    @property
    def mark(self) -> Mark | None:
        """The decimal mark that the cell proves."""
        if isnan(self.with_point) == isnan(self.with_comma):
            return None
        return "," if isnan(self.with_point) else "."


def read_number(cell: Cell) -> Number:
    if isinstance(cell, float):
        return Number(cell, cell)
    return _read_text(cell) if len(cell) <= _LONGEST else Number()


@lru_cache(maxsize=65_536)
def _read_text(text: str) -> Number:
    if text.isdecimal():
        return Number(float(text), float(text))
    if text.lower() in _NONE:
        return Number(0.0, 0.0)
    match = _DRESSED.fullmatch(unicodedata.normalize("NFKC", text).translate(_SIGNS).strip())
    if not match or fold(match["after"]) not in _UNITS or fold(match["before"] or "").strip(". ") not in _UNITS:
        return Number()
    sign = -1.0 if match["open"] or match["minus"] or match["sign"] == "-" else 1.0
    return Number(sign * _value(_WITH_POINT, match["digits"]), sign * _value(_WITH_COMMA, match["digits"]))


def _value(pattern: re.Pattern[str], digits: str) -> float:
    if not (match := pattern.fullmatch(digits)):
        return nan
    whole, fraction, exponent = match.groups("")
    return float(f"0{''.join(filter(str.isdecimal, whole))}.{fraction}{exponent}")
