"""Finding the header among titles, export details, group names and units.

The header is the row that is fullest, differs most in kind from the rows below it, and has the most known names.
"""

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum
from itertools import islice, pairwise, zip_longest
from typing import Any, TypeAlias

from planning.files.cells.dates import WEEKDAYS, read_counted_period, read_date
from planning.files.cells.numbers import read_number
from planning.files.cells.text import Cell, clean, fold, has_no_value, text_of
from planning.files.columns.fields import heading_meaning
from planning.files.columns.names import VOCABULARY, meaning, words
from planning.files.faults import WrongTableError

Row: TypeAlias = Sequence[Any]

_CANDIDATES = 60
_ROWS_BELOW = 12
_COLUMNS = 60
_GROUPS = (
    "stock",
    "opening",
    "closing",
    "received",
    "outward",
    "available",
    "committed",
    "incoming",
    "pack",
    "unit",
    "purchase",
    "sales",
)
_MEASURES = ("quantity", "value", "rate", "price", "cost", "size", "stock")
_CODE_LIKE_RANDS = re.compile(r"[Rr][-0]\d+")
_UNITS = words(VOCABULARY["numbers"]["units"]) - {"qty"}


class Kind(Enum):
    BLANK = "blank"
    NUMBER = "number"
    DATE = "date"
    TEXT = "text"


def kind_of(cell: Cell) -> Kind:
    if has_no_value(cell):
        return Kind.BLANK
    if isinstance(cell, str) and cell[0] == "0" and cell[2:] and cell.isdecimal():
        return Kind.TEXT  # A code such as 00123.
    if isinstance(cell, str) and _CODE_LIKE_RANDS.fullmatch(cell):
        return Kind.TEXT
    if read_number(cell).exists:
        return Kind.NUMBER
    return Kind.DATE if read_date(cell) else Kind.TEXT


def find_header(rows: Sequence[Row]) -> tuple[int | None, int]:
    """The index of the header, if there is one, and that of the first row of data."""
    cleaned = ((index, [clean(cell) for cell in row[:_COLUMNS]]) for index, row in enumerate(rows))
    filled = ((index, cells) for index, cells in cleaned if any(text_of(cell).strip("-=_+") for cell in cells))
    top = list(islice(filled, _CANDIDATES + _ROWS_BELOW))
    if not top:
        raise WrongTableError("It is empty. Export the file again.")
    kinds = [[kind_of(cell) for cell in cells] for _, cells in top]
    is_known = any(meaning(text_of(cell)).is_whole for cell in top[0][1])
    if (
        len(top) > 2
        and not is_known
        and all(row == kinds[0] for row in kinds)
        and (0 < kinds[0].count(Kind.NUMBER) < 3 or _has_prices(top[0][1], kinds[0]))
    ):
        return None, top[0][0]
    scores, first_data = [], None
    for at, (index, cells) in enumerate(top[:_CANDIDATES]):
        below = kinds[at + 1 : at + 1 + _ROWS_BELOW]
        usual = [_usual_kind(below, column) for column in range(len(cells))]
        is_named_above = any(_heads_its_figure(earlier, kinds[at]) for _, earlier in top[max(at - 2, 0) : at])
        if (
            is_named_above
            or _is_data(cells, kinds[at], usual)
            or (first_data is not None and not _heads_any(cells, usual))
        ):
            first_data = index if first_data is None else first_data
            scores.append(0.0)
            continue
        # Once the data has begun, a row has to make a strong case: it may be a total or a note.
        weight = 1.0 if first_data is None or scores.count(0.0) < 3 else 0.4
        next_is_data = bool(below) and below[0][: len(usual)] == usual
        if kinds[at].count(Kind.DATE) == 1:  # One date is that of the export; several head a column each.
            weight /= 2
        scores.append(weight * (sum(map(_score, cells, kinds[at], usual)) + 2 * next_is_data))

    best = top[scores.index(max(scores))][1]
    header = next(index for index, cells in top if cells == best)
    if first_data is not None:
        widest = max(sum(kind is not Kind.BLANK for kind in row) for row in kinds)
        is_title = 2 * sum(cell != "" for cell in best) <= widest and len(best) < widest
        if not max(scores) or is_title or meaning(text_of(best[0])).is_only("total"):
            return None, first_data
    return header, header + 1


def _heads_any(cells: Sequence[Cell], usual: Sequence[Kind]) -> bool:
    """Among data, a row is a header only with a known name above some cells, or any name above figures."""
    return any(
        below in (Kind.NUMBER, Kind.DATE) or (below is Kind.TEXT and meaning(text_of(cell)).is_whole)
        for cell, below in zip(cells, usual, strict=True)
        if cell != ""
    )


def _has_prices(cells: Sequence[Cell], kinds: Sequence[Kind]) -> bool:
    """Whole numbers may head the columns of periods or shops, but 12.90 heads nothing."""
    figures = [cell for cell, kind in zip(cells, kinds, strict=True) if kind is Kind.NUMBER and not read_date(cell)]
    return any(re.fullmatch(r"\d+[.,](?!00)\d\d", text_of(cell)) for cell in figures) and any(
        text_of(cell).isdecimal() for cell in figures
    )


def _usual_kind(rows: Sequence[Sequence[Kind]], column: int) -> Kind:
    kinds = Counter(row[column] for row in rows if column < len(row) and row[column] is not Kind.BLANK)
    return max(kinds, key=lambda kind: (kinds[kind], kind is not Kind.TEXT), default=Kind.BLANK)


def _is_data(cells: Sequence[Cell], kinds: Sequence[Kind], usual: Sequence[Kind]) -> bool:
    """A date above dates, or numbers above numbers."""
    if any(kind is below is Kind.DATE for kind, below in zip(kinds, usual, strict=True)):
        return True
    if set(kinds) == {Kind.NUMBER}:
        return not all(map(read_date, cells))
    return _has_only_figures_above_figures(cells, kinds, usual)


def _has_only_figures_above_figures(cells: Sequence[Cell], kinds: Sequence[Kind], usual: Sequence[Kind]) -> bool:
    """Numbers head columns if they are periods, or shops' codes beside a known word."""
    above = [(cell, kind) for cell, kind, below in zip(cells, kinds, usual, strict=True) if below is Kind.NUMBER]
    figures = [cell for cell, kind in above if kind is Kind.NUMBER]
    if not figures or any(kind in (Kind.TEXT, Kind.DATE) for _, kind in above) or all(map(read_date, figures)):
        return False
    counts = [read_number(cell).with_point for cell in figures]
    is_counting = len(counts) > 2 and all(later - earlier == 1 for earlier, later in pairwise(counts))
    names = (text_of(cell) for cell, kind in zip(cells, kinds, strict=True) if kind is Kind.TEXT)
    return not (is_counting or Kind.DATE in usual or any(meaning(name).is_whole for name in names))


def _heads_its_figure(upper: Sequence[Cell], kinds: Sequence[Kind]) -> bool:
    """Whether a row's only number stands under a heading such as "Qty"."""
    if kinds.count(Kind.NUMBER) != 1 or (at := kinds.index(Kind.NUMBER)) >= len(upper) or len(kinds) > 3:
        return False
    return meaning(text_of(upper[at])).is_only("quantity", "sales")


def _score(cell: Cell, kind: Kind, below: Kind) -> float:
    if kind is Kind.BLANK:
        return 0.0
    if below is Kind.NUMBER and (kind is Kind.DATE or read_counted_period(cell)):
        return 5.0
    if kind is not Kind.TEXT:
        return 1.0
    name = meaning(text_of(cell))
    return 1.0 + 2 * (below in (Kind.NUMBER, Kind.DATE)) + (name.is_whole and bool(name.concepts - {"total"}))


def column_names(rows: Sequence[Row], header: int) -> tuple[list[str], int, int]:
    """The names, and the indices of the first row that gives them and of the first row of data.

    Two rows make the names where dates or items stand above a repeated "Qty", years above months, or
    "Closing" above "Quantity".
    """

    def texts(index: int) -> list[str]:
        return [text_of(clean(cell)) for cell in rows[index]] if 0 <= index < len(rows) else []

    names, above, below = texts(header), texts(header - 1), texts(header + 1)
    is_dated = sum(kind_of(name) is Kind.DATE for name in names) > 1
    if (
        is_dated
        and Kind.NUMBER not in map(kind_of, below)
        and sum(kind_of(cell) is Kind.TEXT for cell in below) > 2
    ):
        return _joined(names, below), header, header + 2
    counts = Counter(filter(None, names))
    first_repeated = next((at for at, name in enumerate(names) if counts[name] > 1), len(above))
    has_years = any(re.fullmatch(r"20\d\d", cell) for cell in above) and any(map(read_counted_period, names))
    if sum(map(bool, above[first_repeated:])) > 1 or (has_years and not above[0]):
        return _joined(above, names), header - 1, header + 1
    if _is_under_groups(above, names):
        return _joined(above, names), header - 1, header + 1
    if _is_under_groups(names, below) and not any(kind_of(cell) in (Kind.NUMBER, Kind.DATE) for cell in below):
        return _joined(names, below), header, header + 2
    return names, header, header + 1


def _is_under_groups(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether a lower name, such as "Quantity", has its sense from the one above it, such as "Closing"."""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    has_gaps = any(name and not top for top, name in pairs) and bool(pairs[0][0]) and not pairs[0][1]
    is_known = all(heading_meaning(name).concepts for name in lower if name)
    return any(_completes(*pair) for pair in pairs[1:]) or (has_gaps and is_known and sum(map(bool, upper)) > 1)


def _completes(top: str, name: str) -> bool:
    return (
        heading_meaning(top).is_only(*_GROUPS)
        and heading_meaning(name).is_only(*_MEASURES)
        and fold(name) not in _UNITS
    )


def _joined(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """A group's name reaches to the right until the next group, or until a lower name comes again."""
    counts = Counter(filter(None, lower))
    is_one_measure = sum(count > 1 for count in counts.values()) == 1
    names, group, seen = [], "", set[str]()
    for top, name in zip_longest(upper, lower, fillvalue=""):
        if top or name in seen or not name:
            group, seen = top, set()
        seen.add(name)
        if not group or not name:
            names.append(name or group)
        elif read_counted_period(name):
            names.append(f"{name} {group}")
        elif read_date(group) or counts[name] > 1:
            names.append(group if is_one_measure or fold(name).rstrip(".") in WEEKDAYS else f"{group} {name}")
        elif _completes(group, name):
            names.append(f"{group} {name}")
        else:
            names.append(name)
    return names
