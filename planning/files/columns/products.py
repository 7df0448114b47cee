"""Which column names products, by its cells: in any language, a medicine's name has a strength or a size in it."""

import re
from collections.abc import Sequence

from planning.files.cells.text import text_of
from planning.files.columns import roles
from planning.files.columns.header import Kind
from planning.files.table import Column

_SIZED_NAME = re.compile(
    r"^\D{0,4}?[^\W\d]{2}.*?\d ?(?:m?g|gm|mcg|[µμ]g|ml|iu|ui|%|мг|мл|мкг|г|ｍｇ|毫克|มก|밀리그[램람])(?![a-zа-я])",
    re.IGNORECASE,
)
_LEADING_CODE = re.compile(r"^\S*\d\S* \W*")
_MOSTLY = 0.5
_FEWEST_NAMES = 3


def is_product_name(text: str) -> bool:
    return bool(_SIZED_NAME.search(text[:200]) or _SIZED_NAME.search(_LEADING_CODE.sub("", text[:200])))


def names_products(column: Column) -> bool:
    if column.kind is not Kind.TEXT or column.meaning.has("remark", "party", "other_figure", "unit", "variant"):
        return False
    return _has_sized_names(column)


def _has_sized_names(column: Column) -> bool:
    names = set(map(text_of, column.sample))
    sized = list(filter(is_product_name, names))
    # Directions and pack sizes begin with the same few words: "Take 5 ml", "Bottle of 100 ml".
    beginnings = {_LEADING_CODE.sub("", name).casefold()[:4] for name in sized}
    return len(beginnings) >= _FEWEST_NAMES and len(sized) >= _MOSTLY * len(names)


def product_names(item: Column | None, columns: Sequence[Column], *, row_per_item: bool) -> Column | None:
    """The column of products' names, if what the headings suggest is a maker, a substance, a place or nothing."""
    rank = roles.item_rank(item) if item else None
    is_coded = rank in (roles.ITEM_CODE, roles.BARCODE)
    if item and (names_products(item) or (is_coded and not _has_a_plain_name(item, columns))):
        return None
    found = [
        column
        for column in columns
        if roles.is_unknown(column) or roles.item_rank(column) is not None
        if names_products(column) and (row_per_item or roles.repeats([column]))
    ]
    if item and item.meaning.has("substance"):  # Beside a "Molecule", a "Pack" may name the product in full.
        found += [
            column
            for column in columns
            if column.meaning.is_only("other_figure") and column.variety > item.variety and _has_sized_names(column)
        ]
    finest = max(found, key=lambda column: column.variety, default=None)
    if finest is None or not all(roles.determines(finest, other) for other in found):
        return None
    if item is None:
        return finest
    if roles.determines(item, finest):
        return None
    is_named = rank is not None and rank <= roles.NAMED_ITEM and (is_coded or not _is_a_number(item))
    return finest if not is_named or roles.determines(finest, item) else None


def _is_a_number(column: Column) -> bool:
    """Also a count that is padded with zeros."""
    return column.kind is Kind.NUMBER or all(text_of(cell).isdecimal() for cell in column.sample)


def _has_a_plain_name(code: Column, columns: Sequence[Column]) -> bool:
    """A code whose own name has no strength may be a substance's."""
    return any(
        column.kind is Kind.TEXT
        and column.variety == code.variety
        and column.meaning.has("name")
        and roles.item_rank(column) == roles.NAMED_ITEM
        and not any(is_product_name(text_of(cell)) for cell in column.sample)
        and roles.determines(code, column)
        for column in columns
    )


def code_of(name: Column, columns: Sequence[Column]) -> Column | None:
    """A column that is called a code and goes one to one with the names."""
    codes = (
        column
        for column in columns
        if roles.item_rank(column) in roles.CODE_RANKS and not roles.is_line_number(column)
        if column.variety == name.variety and roles.determines(column, name) and not column.blank[~name.blank].any()
    )
    return min(codes, key=lambda column: roles.item_rank(column) or 0, default=None)
