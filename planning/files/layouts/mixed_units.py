"""An item that is sold in several units: its rows are brought to the smallest, or asked about."""

from collections.abc import Sequence

import numpy as np

from planning.files.cells.text import text_of
from planning.files.columns.fields import fields_named, heading_meaning
from planning.files.columns.header import Kind
from planning.files.columns.numbers import is_whole, read_numbers
from planning.files.columns.units import PIECE, is_unit, measure_of
from planning.files.hints import Hints
from planning.files.layouts.sales_layout import Layout
from planning.files.ledger import Ledger
from planning.files.table import Column, Integers, Mask, Reals, count_distinct
from planning.wording import counted
from schemas.fields import quoted
from solvers.errors import Caution

_OF_A_UNIT = ("unit", "sales", "secondary_date", "code", "name", "stock")
_MOST_UNITS = 50
_FEWEST_WARDS = 4
_SHORTEST_NAME = 10
_LONG_ODDS = 100
_TRIFLE = 0.02
"""Of the quantities of the items concerned."""


def unit_factors(
    layout: Layout, free: Sequence[Column], amounts: Reals, ledger: Ledger, hints: Hints
) -> tuple[Reals, list[Caution]]:
    """What each row's quantity is to be multiplied by, and a warning of the rows that stay as they are."""
    factors, key = np.ones(len(amounts)), layout.keys.key
    if len(layout.quantities) != 1 or heading_meaning(layout.quantities[0].heading).has("pack", "base"):
        return factors, []
    column = _unit_column(layout.quantities[0], free, ledger)
    if column is None or hints.columns("pack_size") or any(part.meaning.has("unit") for part in key):
        return factors, []
    items = _spelt_alike(key[-1]) if key else np.zeros(len(amounts), np.int64)
    if _names_wards(column, items):
        return factors, []
    names, sizes = zip(*map(measure_of, column.cells), strict=True)
    units, stated = np.unique(names, return_inverse=True)[1][column.codes], ledger.live & ~column.blank
    spellings = np.unique(list(map(str, zip(names, sizes, strict=True))), return_inverse=True)[1][column.codes]
    mixed = _differ(items, units, stated)
    if hints.columns("pack_size") is None:
        multiples = np.array(sizes)[column.codes]
        scaled = _differ(items, multiples, stated) & ~mixed
        factors[scaled] = (multiples / _least(items, multiples, stated))[scaled]
        size = next((other for other in free if _holds_sizes(other)), None)
        if size and mixed.any():
            pieces = np.array(names)[column.codes] == PIECE
            by_size, known = _by_size(read_numbers(size, None).values, items, units, pieces, mixed)
            factors[known], mixed = by_size[known], mixed & ~known
            ledger.set_aside(size, f"It gives the size of each unit in {quoted(column.name)}.")
        packs = (factors != 1) & (amounts != 0)
        if packs.any() and not (amounts[packs] % factors[packs]).any():
            # Whole packs in every row: the quantity is in the smallest unit already, unless that is by chance.
            mixed |= _differ(items, factors, stated) & (np.log(factors[packs]).sum() < np.log(_LONG_ODDS))
            factors[:] = 1.0
        if (factors != 1).any():
            message = f"Where an item's rows differ in {quoted(column.name)}, they count in its smallest unit."
            ledger.warn("packs_multiplied", f"{message} Prices and stock must be in that unit too.")
    return factors, [_doubt(column, free, items, spellings, np.abs(amounts), mixed, hints)] if mixed.any() else []


def _names_wards(column: Column, items: Integers) -> bool:
    """A hospital's "Unit" is no unit of measure: none is known as one, and they are many or have long names."""
    words = [word for cell in column.sample for word in text_of(cell).split() if len(word) > 2]
    are_many = count_distinct(items * len(column.cells) + column.codes) >= _FEWEST_WARDS * count_distinct(items)
    are_long = all(len(text_of(cell)) >= _SHORTEST_NAME for cell in column.sample) and not any(map(is_unit, words))
    return are_long or (are_many and not any(map(is_unit, column.sample)))


def _spelt_alike(item: Column) -> Integers:
    places: dict[str, int] = {}
    return item.each(lambda cell: places.setdefault(text_of(cell).casefold(), len(places)), np.int64)


def _unit_column(quantity: Column, free: Sequence[Column], ledger: Ledger) -> Column | None:
    """Of several, the one that stands next to the quantity, or else nearest."""
    places = {column: place for place, column in enumerate(ledger.table.columns)}
    named = [
        column
        for column in free
        if column.kind is Kind.TEXT and column.meaning.has("unit") and column.meaning.is_only(*_OF_A_UNIT)
    ]
    nearest = min(named, key=lambda column: abs(places[column] - places[quantity] - 0.1), default=None)
    return nearest if nearest and 1 < nearest.variety <= _MOST_UNITS else None


def _holds_sizes(column: Column) -> bool:
    return column.kind is Kind.NUMBER and not fields_named(column.heading).keys().isdisjoint(
        {"pack_size", "units_per_purchase_unit"}
    )


def _least(items: Integers, values: Reals | Integers, rows: Mask) -> Reals:
    """For each row, the least value among these rows of its item."""
    least = np.full(items.max() + 1, np.inf)
    np.minimum.at(least, items[rows], values[rows].astype(float))
    return np.asarray(least[items])


def _differ(items: Integers, values: Reals | Integers, rows: Mask) -> Mask:
    """Those of the rows whose item has several values among them."""
    return rows & np.isin(items, items[rows & (values != _least(items, values, rows))])


def _by_size(sizes: Reals, items: Integers, units: Integers, pieces: Mask, mixed: Mask) -> tuple[Reals, Mask]:
    """Each row's size, and where that is known: a piece is 1, and each other unit of an item has its own size."""
    sizes = np.where(pieces, 1.0, np.nan_to_num(sizes))
    alike = _differ(np.unique(items + 1j * sizes, return_inverse=True)[1], units, mixed)
    return sizes, mixed & ~np.isin(items, items[mixed & (alike | (sizes <= 0))])


def _doubt(
    column: Column,
    free: Sequence[Column],
    items: Integers,
    units: Integers,
    amounts: Reals,
    mixed: Mask,
    hints: Hints,
) -> Caution:
    """Asks, unless the form has answered or a single small row is the odd one."""
    pairs, places = np.unique(items[mixed] * len(column.cells) + units[mixed], return_inverse=True)
    owners, totals = pairs // len(column.cells), np.bincount(places, amounts[mixed])
    usual = np.maximum.reduceat(totals, np.flatnonzero(np.diff(owners, prepend=-1)))
    found = f"The rows of {counted(len(usual), 'item')} differ in column {quoted(column.name)}"
    is_slip = len(pairs) == 2 and np.bincount(places).min() == 1 and usual[0] >= (1 - _TRIFLE) * totals.sum()
    if hints.columns("pack_size") is None and not is_slip:
        first, second = (text_of(column.cell(np.flatnonzero(mixed)[np.argmax(places == at)])) for at in (0, 1))
        sizes = [other for other in free if is_whole(other) and (_holds_sizes(other) or not other.meaning.concepts)]
        question = (
            f"{found}, such as {quoted(first)} and {quoted(second)}. Name the column with each row's size, or none "
            "to add them as they stand. To plan each unit apart, send item_column for both the item and the unit."
        )
        raise hints.question(question, "pack_size", sizes, or_none=True)
    return Caution(
        "mixed_units", f"{found}, and their quantities were added as they stand. Export them in one unit."
    )
