"""Whether a code is an item's, as the names beside it show, and what stands in for one that is missing."""

import re
from collections.abc import Sequence

import numpy as np

from planning.files.cells.dates import read_date
from planning.files.cells.text import text_of
from planning.files.columns import roles
from planning.files.columns.header import Kind
from planning.files.ledger import Ledger
from planning.files.table import Column, column_of, combined_codes, count_distinct
from schemas.fields import quoted

SHORTENED_CODE = re.compile(r"\d[.,]\d{1,6}E\+\d\d")
"""What a spreadsheet makes of a long number."""
_ROUNDED_CODE = re.compile(r"\d{6}0{6,}")
_ROWS_SEARCHED = 2_000


def without_shortened(columns: Sequence[Column], ledger: Ledger) -> list[Column]:
    """Codes that have lost their last digits would merge items, so the names are the better key."""
    named = [
        column
        for column in columns
        if column.kind is Kind.TEXT and roles.item_rank(column) in (1, roles.NAMED_ITEM)
    ]
    codes = [column for column in columns if roles.item_rank(column) in (roles.ITEM_CODE, roles.BARCODE)]
    spoilt = list(filter(_is_shortened, codes)) if named else []
    for column in spoilt:
        ledger.set_aside(column, "Its codes have lost digits in a spreadsheet.")
    if spoilt and spoilt == codes:
        message = (
            f"The codes in column {quoted(spoilt[0].name)} have lost digits in a spreadsheet, and were not used."
        )
        ledger.warn("columns_ignored", f"{message} Items that share a name are one. Export the codes as text.")
    return [column for column in columns if column not in spoilt]


def _is_shortened(column: Column) -> bool:
    texts = list(map(text_of, column.sample))
    return any(map(SHORTENED_CODE.fullmatch, texts)) or all(map(_ROUNDED_CODE.fullmatch, texts))


def numbers_documents(code: Column, dates: Column, columns: Sequence[Column]) -> bool:
    """Whether each value of a plain "Ref" or "No." has one day, while a name beside it has many."""
    if roles.item_rank(code) != roles.PLAIN_CODE:
        return False
    rows = np.flatnonzero(~code.blank & ~dates.blank)[:_ROWS_SEARCHED]
    stamps = dates.take(rows)
    days = column_of("", [str(read_date(cell)) for cell in stamps.cells], stamps.codes)
    names = [
        column for column in columns if column.kind is Kind.TEXT and roles.item_rank(column) == roles.ITEM_LABEL
    ]
    if not names or days.variety < 3:
        return False
    own = code.take(rows)
    if any(roles.determines(name.take(rows), own) for name in names):
        return False
    is_within_days = count_distinct(combined_codes([own, days])) <= 1.25 * own.variety
    return is_within_days and any(not roles.determines(name.take(rows), days) for name in names)


def partial_code(name: Column, columns: Sequence[Column]) -> Column | None:
    """An item code that some rows lack, and that tells apart the rows of one name in the others."""
    for code in (column for column in columns if roles.item_rank(column) == roles.ITEM_CODE and column is not name):
        rows = np.flatnonzero(~code.blank & ~name.blank)
        if 1 < len(rows) < (~name.blank).sum():
            own, names = code.take(rows), name.take(rows)
            if own.variety > names.variety and roles.determines(own, names):
                return code
    return None


def code_or_name(code: Column, name: Column, ledger: Ledger) -> Column:
    """A row without a code takes the one code that its name has elsewhere, or else goes by its name."""
    both = ~code.blank & ~name.blank
    pairs = np.unique(name.codes[both].astype(np.int64) * len(code.cells) + code.codes[both])
    names, codes = np.divmod(pairs, len(code.cells))
    only = np.bincount(names, minlength=len(name.cells))[names] == 1
    stand_ins = np.arange(len(name.cells)) + len(code.cells)
    stand_ins[names[only]] = codes[only]
    places = np.where(code.blank, stand_ins[name.codes], code.codes)
    column = column_of(f"{code.name} or {name.name}", [*code.cells, *name.cells], places).take(
        np.arange(len(places))
    )
    return ledger.derive(column, [code], f"Some rows have no {quoted(code.name)}, and go by their name.")
