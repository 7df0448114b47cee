"""The items of a table: each row's key, as text."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planning.files.cells.text import text_of
from planning.files.columns.codes import SHORTENED_CODE
from planning.files.columns.keys import KeyColumns
from planning.files.faults import OverLimitError
from planning.files.ledger import Ledger
from planning.files.table import Column, Integers
from schemas.fields import quoted
from schemas.limits import TEXT_LENGTH
from schemas.plan import limits
from solvers.errors import UnreadableError

_FLOAT_CODE = re.compile(r"(\d+)[.,]0+")
_DECIMAL_CODE = re.compile(r"\d+[.,]\d*[1-9]\d*")
_CODE_AND_NAME = re.compile(r"\[(.+?)\] (.+)")


class Item(NamedTuple):
    key: tuple[str, ...]
    name: str | None = None
    is_unnamed: bool = False
    """The one series of a file, which goes by its column's name."""
    groups: tuple[tuple[str, str], ...] = ()
    """Such as its category and brand, each with its column's name."""

    @property
    def id(self) -> str:
        return "/".join(self.key)


def read_items(keys: KeyColumns, ledger: Ledger, groups: Sequence[Column] = ()) -> tuple[list[Item], Integers]:
    """The items of the rows that are still in, and each such row's place among them."""
    rows = np.flatnonzero(ledger.live)
    combined, parts = np.zeros(len(rows), np.int64), []
    for column in keys.key:
        labels, codes = _labels(column, rows, ledger)
        parts.append((labels, codes))
        combined = np.unique(combined * len(labels) + codes, return_inverse=True)[1]
    firsts = np.unique(combined, return_index=True)[1].tolist()
    check_item_count(len(firsts))
    items = [
        Item(
            tuple(labels[codes[first]] for labels, codes in parts),
            text_of(keys.name.cell(rows[first]))[:TEXT_LENGTH] or None if keys.name else None,
            groups=tuple(
                (column.name[:TEXT_LENGTH], text[:TEXT_LENGTH])
                for column in groups
                if (text := text_of(column.cell(rows[first])))
            ),
        )
        for first in firsts
    ]
    return items, combined


def check_item_count(count: int) -> None:
    if count > limits.ITEMS:
        raise OverLimitError(limits.ITEMS, "items", "Check item_column, or send it in parts.")


def code_texts(cells: Sequence[str | float]) -> list[str]:
    """236701.0 is "236701", unless other codes of the column have decimals."""
    texts = list(map(text_of, cells))
    if any(map(_DECIMAL_CODE.fullmatch, texts)):
        return texts
    return [match[1] if (match := _FLOAT_CODE.fullmatch(text)) else text for text in texts]


def comparable(label: str) -> str:
    """A spreadsheet may have made 123 of 00123 in one of the files."""
    return label.lstrip("0") if label.isdecimal() else label.casefold()


def spelt_out(labels: Sequence[str | None]) -> list[str]:
    """With the code and the name of those that are both, as Odoo writes a product: "[A1] Tea"."""
    parts = [
        part for label in labels if label and (both := _CODE_AND_NAME.fullmatch(label)) for part in both.groups()
    ]
    return list(filter(None, [*labels, *parts]))


def _labels(column: Column, rows: Integers, ledger: Ledger) -> tuple[list[str], Integers]:
    """Spellings that differ only in letter case are one label, spelt as most rows spell it."""
    counts = np.bincount(column.codes[rows], minlength=len(column.cells))
    used = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist()
    places: dict[str, int] = {}
    labels: list[str] = []
    recoded, respelt = np.zeros(len(column.cells), np.int64), None
    for code, text in zip(used, code_texts([column.cells[code] for code in used]), strict=True):
        if len(text) > TEXT_LENGTH:
            raise OverLimitError(
                TEXT_LENGTH, f"characters in a cell of {quoted(column.name)}", "Check item_column."
            )
        if SHORTENED_CODE.fullmatch(text):
            raise UnreadableError(
                f"The code {quoted(text)} in {ledger.table.place(np.argmax(column.codes == code), column)} has "
                "lost digits in a spreadsheet, so items would be merged. Export it as text, or send item_column."
            )
        recoded[code] = place = places.setdefault(text.casefold(), len(labels))
        if place == len(labels):
            labels.append(text)
        elif text != labels[place]:
            respelt = f"{quoted(labels[place])} and {quoted(text)}"
    if respelt:
        message = f"Names that differ only in letter case, such as {respelt}, were taken for one."
        ledger.warn("spellings_merged", message)
    return labels, recoded[column.codes[rows]]
