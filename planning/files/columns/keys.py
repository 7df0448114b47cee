"""Which columns say what a row is about: an item, perhaps at a location, and the item's name."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from planning.files.cells.text import text_of
from planning.files.columns import roles
from planning.files.columns.codes import code_or_name, partial_code, without_shortened
from planning.files.columns.header import Kind
from planning.files.columns.names import squeezed, tokens
from planning.files.columns.numbers import is_flag, is_whole, sample_values
from planning.files.columns.products import code_of, names_products, product_names
from planning.files.columns.variants import find_variants, joined_name
from planning.files.faults import ambiguous
from planning.files.hints import Hints
from planning.files.ledger import Ledger
from planning.files.table import Column
from schemas.fields import quoted

_ROW_NUMBERS = ("id", "ids", "idx", "index", "key", "no", "nr", "num", "number")
_LOT_NUMBERS = ("stockid", "inventoryid")
"""Beside an item's own code, these number its lots."""
_MOST_CODES_PER_NAME = 4
_ROWS_OF_A_GROUP = 20
_ROWS_SEARCHED = 20_000


class KeyColumns(NamedTuple):
    key: list[Column]
    """The location first, if there is one."""
    name: Column | None = None
    has_item: bool = True


def stated_key(key: list[Column], columns: Sequence[Column]) -> KeyColumns:
    items = [column for column in key if roles.location_rank(column) is None]
    return KeyColumns(key, _name_of(items[-1], [other for other in columns if other not in key]) if items else None)


def hinted_key(
    columns: Sequence[Column],
    hints: Hints,
    detect: Callable[[Sequence[Column]], KeyColumns],
    *,
    needs_item: bool = False,
) -> KeyColumns:
    """What the form says, and `detect` for the rest. `item_column` is the whole key, with any location."""
    items, locations, names = (hints.columns(role) for role in ("item", "location", "name"))
    taken = hints.taken()
    free = [column for column in columns if column not in taken]
    if locations is not None:
        free = [column for column in free if roles.location_rank(column) is None]
    if items or (items == [] and not needs_item):
        is_whole_key = hints.is_by_own_field("item") or len(items) > 1
        key = [*([] if is_whole_key else find_location(free)), *items]
        keys = stated_key(key, free)._replace(has_item=bool(items))
    else:
        keys = detect(free)
    return keys._replace(
        key=[*(locations or ()), *keys.key], name=keys.name if names is None else next(iter(names), None)
    )


def find_location(columns: Sequence[Column]) -> list[Column]:
    found = roles.best(columns, roles.location_rank)
    return [max(found, key=lambda column: (column.variety, column.meaning.has("code")))] if found else []


def find_key(columns: Sequence[Column], ledger: Ledger, *, row_per_item: bool) -> KeyColumns:
    """`row_per_item` is for a table in which an item does not come again with each date."""
    location, columns = find_location(columns), without_shortened(columns, ledger)
    item = _named_item(columns, row_per_item)
    rank = roles.item_rank(item) if item else None
    is_just_a_name = item is not None and tokens(item.heading) == ["name"] and not row_per_item
    if names := product_names(item, columns, row_per_item=row_per_item):
        ledger.explain(names, "Its cells have strengths or sizes, like products' names.", [item] if item else [])
        if code := code_of(names, columns):
            return KeyColumns([*location, code], names)
        item = names
    elif rank is None or rank >= roles.ITEM_GROUP or is_just_a_name:
        unknown = _unknown_rivals(item, columns, row_per_item)
        if unknown:
            rivals = [*unknown, item] if item else unknown
            item = _one_of(rivals)
            ledger.explain(item, "Its cells tell the items apart.", rivals)
    if item is None:
        return KeyColumns(location, has_item=False)
    item = _described_code(item, columns) or item
    if code := _finer_code(item, columns, row_per_item):
        ledger.explain(
            code, f"It has {code.variety:,} codes for the {item.variety:,} names in {quoted(item.name)}.", [item]
        )
        return KeyColumns([*location, _completed(code, item, ledger)], item)
    if (
        item.kind is Kind.TEXT
        and roles.item_rank(item) != roles.ITEM_CODE
        and (code := partial_code(item, columns))
    ):
        return KeyColumns([*location, code_or_name(code, item, ledger)], item)
    if variants := find_variants(item, columns):
        return KeyColumns([*location, joined_name([item, *variants], ledger)])
    name = _name_of(item, columns)
    return KeyColumns([*location, _completed(item, name, ledger)], name)


def _unknown_rivals(item: Column | None, columns: Sequence[Column], row_per_item: bool) -> list[Column]:
    unknown = [column for column in columns if _may_name_items(column, row_per_item)]
    if item is None:
        return unknown
    unknown = [column for column in unknown if not roles.determines(item, column)]
    if item.meaning.has("substance"):  # Only its brands are better names for a medicine.
        return [column for column in unknown if roles.determines(column, item)]
    # A code for far fewer things than there are names is a department's or a maker's.
    return [column for column in unknown if not (column.meaning.has("code") and 2 * column.variety < item.variety)]


def _completed(code: Column, name: Column | None, ledger: Ledger) -> Column:
    """Stock without a code is not lost, as the sales may know it by its name."""
    is_short = ledger.file == "stock" and name is not None and (code.blank & ~name.blank).any()
    return code_or_name(code, name, ledger) if name and is_short else code


def _described_code(item: Column, columns: Sequence[Column]) -> Column | None:
    """A number that goes with no description, such as a count of "Items", gives way to the code that does."""
    names = [
        column
        for column in columns
        if column.kind is Kind.TEXT
        and column.variety > 1
        and column.meaning.has("name")
        and roles.item_rank(column) in (roles.NAMED_ITEM, roles.ITEM_LABEL)
    ]
    if (
        item.kind is not Kind.NUMBER
        or item.meaning.has("code", "item_code", "barcode")
        or any(roles.determines(item, name) for name in names)
    ):
        return None
    codes = [column for column in columns if roles.item_rank(column) in (roles.BARCODE, roles.PLAIN_CODE)]
    return next(
        (code for code in codes for name in names if roles.determines(code, name) and roles.determines(name, code)),
        None,
    )


def _finer_code(name: Column, columns: Sequence[Column], row_per_item: bool) -> Column | None:
    """Where codes outnumber names, the code is the item."""
    if name.kind is not Kind.TEXT or roles.item_rank(name) == roles.ITEM_CODE:
        return None
    codes = [
        column
        for column in columns
        if roles.item_rank(column) in roles.CODE_RANKS or (not column.meaning.concepts and _holds_codes(column))
        if name.variety < column.variety <= _MOST_CODES_PER_NAME * name.variety + 10
        if not roles.is_line_number(column) and (~column.blank).sum() >= 0.9 * (~name.blank).sum()
        if (
            not (row_per_item and squeezed(column.heading) in _ROW_NUMBERS)
            and (row_per_item or roles.repeats([column]))
        )
        if roles.determines(column, name)
    ]
    return min(codes, key=lambda column: roles.item_rank(column) or roles.ITEM_GROUP, default=None)


def _holds_codes(column: Column) -> bool:
    texts = list(map(text_of, column.sample))
    return (
        column.kind is Kind.TEXT
        and all(" " not in text and any(map(str.isdecimal, text)) for text in texts)
        and not roles.is_clock(column)
    )


def _named_item(columns: Sequence[Column], row_per_item: bool) -> Column | None:
    ranks = {column: rank for column in columns if (rank := roles.item_rank(column)) is not None}
    has_substance = any(column.meaning.has("substance") for column in ranks)
    has_repeated_names = any(names_products(column) and roles.repeats([column]) for column in columns)
    for column, rank in list(ranks.items()):
        is_vague = roles.NAMED_ITEM < rank <= roles.ITEM_LABEL
        never_repeats = not row_per_item and (
            column.variety >= 0.9 * len(column.codes) > 1 or (has_repeated_names and not roles.repeats([column]))
        )
        is_anything = not column.meaning.is_whole and (
            (has_substance and not names_products(column)) or (row_per_item and _is_coarse(column))
        )
        if is_vague and (
            is_anything
            or _is_another_code(column, ranks)
            or roles.is_line_number(column)
            or (never_repeats and rank < roles.ITEM_LABEL)
        ):
            del ranks[column]
    labels = [column for column, rank in ranks.items() if rank <= roles.ITEM_LABEL]
    if len(labels) > 1:
        filled = {column: int((~column.blank).sum()) for column in labels}
        fullest = max(
            [filled[one] for one in labels if one.meaning.is_whole or ranks[one] <= roles.NAMED_ITEM] or [0]
        )
        for column in labels:
            if filled[column] < 0.9 * fullest or _is_position(column, labels):
                del ranks[column]
    found = roles.best(ranks, ranks.get)
    found = [column for column in found if squeezed(column.heading) not in (*_ROW_NUMBERS, *_LOT_NUMBERS)] or found
    found = [column for column in found if column.variety > 1 and not is_flag(column)] or found
    if found and ranks[found[0]] == roles.ITEM_GROUP:
        return max(found, key=lambda column: (column.meaning.has("substance"), column.variety))
    if len(found) > 1:  # Of a substance's code and a pack's, or a clinic's and a product's, the names tell.
        names = list(filter(names_products, columns))
        described = [column for column in found if all(roles.determines(column, name) for name in names)]
        found = described or found
    return _one_of(found) if found else None


def _is_another_code(column: Column, ranks: dict[Column, int]) -> bool:
    """A "dep_code" that has several of the names beside it is not their code."""
    names = [one for one, rank in ranks.items() if rank == roles.ITEM_LABEL and one.meaning.is_whole]
    is_vague = ranks[column] == roles.PLAIN_CODE and not column.meaning.is_whole
    return is_vague and any(name.variety > 2 * column.variety and roles.repeats([name]) for name in names)


def _is_coarse(column: Column) -> bool:
    """In a list, a maker's or a dosage form's code is shared by many rows."""
    return column.variety <= min(3, len(column.codes) / _ROWS_OF_A_GROUP)


def _is_position(column: Column, rivals: Sequence[Column]) -> bool:
    """SAP's "Item" is the line of a document: 10, 20, 30, whatever the material."""
    if "item" not in tokens(column.heading) or not is_whole(column) or max(sample_values(column)) >= 1000:
        return False
    others = [
        rival for rival in rivals if rival is not column and (roles.item_rank(rival) or 0) <= roles.NAMED_ITEM
    ]
    in_tens = not any(value % 10 for value in sample_values(column))
    return bool(others) and (in_tens or not any(roles.determines(column, other) for other in others))


def _may_name_items(column: Column, row_per_item: bool) -> bool:
    if column.kind is not Kind.TEXT or not roles.is_unknown(column) or is_flag(column) or roles.is_calendar(column):
        return False
    if roles.is_clock(column) or column.meaning.has("variant"):
        return False
    filled = int((~column.blank).sum())
    if row_per_item:
        return 2 * filled >= len(column.codes)
    return 2 * filled >= len(column.codes) and 1 < column.variety < max(0.9 * filled, min(filled + 1, 10))


def _one_of(columns: Sequence[Column]) -> Column:
    """Columns that tell the same items apart are as good as each other, and the shortest is the code."""
    finest = max(columns, key=lambda column: column.variety)
    if all(roles.determines(finest, other) and roles.determines(other, finest) for other in columns):
        return min(columns, key=lambda column: (-column.variety, sum(len(str(cell)) for cell in column.sample)))
    is_code = _holds_codes(finest) and all(
        finest.variety <= _MOST_CODES_PER_NAME * other.variety for other in columns
    )
    is_lowest_level = all(roles.item_rank(other) == roles.ITEM_LABEL for other in columns) and roles.repeats(
        [finest]
    )
    if (is_code or is_lowest_level) and all(roles.determines(finest, other) for other in columns):
        return finest
    raise ambiguous("Several columns may name the item.", "item_column", [column.name for column in columns])


def _name_of(item: Column, columns: Sequence[Column]) -> Column | None:
    coded = np.flatnonzero(~item.blank)[:_ROWS_SEARCHED]
    names = [
        column
        for column in columns
        if column is not item
        and column.kind is Kind.TEXT
        and roles.item_rank(column) in (1, roles.NAMED_ITEM, roles.ITEM_LABEL)
        and (column.variety > 1 or column.meaning.is_whole or item.variety == 1)
        and roles.determines(item.take(coded), column.take(coded))
    ]
    return min(names, key=lambda column: (not column.meaning.has("name"), -column.variety), default=None)
