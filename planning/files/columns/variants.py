"""The columns that tell apart the products of one name."""

import re
from collections.abc import Sequence

import numpy as np

from planning.files.cells.text import Cell, text_of
from planning.files.columns import roles
from planning.files.columns.header import Kind
from planning.files.columns.names import VOCABULARY, tokens, words
from planning.files.ledger import Ledger
from planning.files.table import Column, column_of, combined_codes, count_distinct

_FORMS = {word: at for at, text in enumerate(VOCABULARY["forms"].values(), 1) for word in words(text)}
_MOST_FORMS = 50
_STRENGTH = re.compile(r"\d ?(m?g|mcg|µg|ml|iu|ui|%)", re.IGNORECASE)
_HOW_OFTEN = re.compile(r"\b(daily|day|once|twice|times|every|hourly|[btq]i?ds?|od|prn|q\d+h)\b", re.IGNORECASE)


def find_variants(item: Column, columns: Sequence[Column]) -> list[Column]:
    """The strengths and forms that tell apart the products of one name."""
    if roles.item_rank(item) in roles.CODE_RANKS:
        return []
    variants = [
        column
        for column in columns
        if column.meaning.has("variant") and not _gives_directions(column) and column.variety and column is not item
    ]
    if variants and count_distinct(combined_codes([item, *variants])[~item.blank]) > item.variety:
        return variants
    return next(([forms] for column in columns if column is not item and (forms := _forms(item, column))), [])


def _form_of(cell: Cell) -> int:
    """0 if the cell does not begin with a dosage form."""
    return next((_FORMS.get(word, 0) for word in tokens(text_of(cell))[:1]), 0)


def _forms(item: Column, column: Column) -> Column | None:
    """A column of dosage forms under a heading such as "Category", blank for the names that have only one."""
    if column.kind is not Kind.TEXT or column.variety > _MOST_FORMS or column.meaning.has("unit", "remark"):
        return None
    if 2 * sum(bool(_form_of(cell)) for cell in column.sample) <= len(column.sample):
        return None
    forms = column.each(_form_of, np.int64)
    seen = np.zeros((len(item.cells), forms.max() + 1), bool)
    seen[item.codes, forms] = True
    has_several = (seen[:, 1:].sum(axis=1) > 1)[item.codes] & ~item.blank
    if not has_several.any():
        return None
    return column_of(column.name, [*column.cells, ""], np.where(has_several, column.codes, len(column.cells)))


def _gives_directions(column: Column) -> bool:
    """A "dosage" is a strength if it is like 500 mg, and not if it is like 1x3 or 5 mg twice daily."""
    if tokens(column.heading) != ["dosage"]:
        return False
    texts = list(map(text_of, column.sample))
    return 2 * sum(bool(_STRENGTH.search(text)) and not _HOW_OFTEN.search(text) for text in texts) < len(texts)


def joined_name(parts: Sequence[Column], ledger: Ledger) -> Column:
    _, firsts, codes = np.unique(combined_codes(parts), return_index=True, return_inverse=True)
    names = [
        " ".join(filter(None, (text_of(part.cell(row)) for part in parts))) if parts[0].cell(row) != "" else ""
        for row in firsts
    ]
    column = column_of(" + ".join(part.name for part in parts), names, codes)
    ledger.table.columns.append(column)
    ledger.explain(column, "One name stands for several strengths or forms.")
    for part in parts:
        ledger.set_aside(ledger.table.find(part.name) or part, "It is a part of the item's name.")
    return column
