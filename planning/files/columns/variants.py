"""The columns that tell apart the products of one name."""

import re
from collections.abc import Sequence

import numpy as np

from planning.files.cells.text import text_of
from planning.files.columns import roles
from planning.files.columns.names import tokens
from planning.files.ledger import Ledger
from planning.files.table import Column, column_of, combined_codes, count_distinct

_STRENGTH = re.compile(r"\d ?(m?g|mcg|µg|ml|iu|ui|%)", re.IGNORECASE)
_HOW_OFTEN = re.compile(r"\b(daily|day|once|twice|times|every|hourly|[btq]i?ds?|od|prn|q\d+h)\b", re.IGNORECASE)


def find_variants(item: Column, columns: Sequence[Column]) -> list[Column]:
    """The strengths and forms that tell apart the products of one name."""
    if roles.item_rank(item) in (0, 2, roles.ITEM_LABEL - 1):
        return []
    variants = [
        column
        for column in columns
        if column.meaning.has("variant") and not _gives_directions(column) and column.variety and column is not item
    ]
    return (
        variants
        if variants and count_distinct(combined_codes([item, *variants])[~item.blank]) > item.variety
        else []
    )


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
        ledger.set_aside(part, "It is a part of the item's name.")
    return column
