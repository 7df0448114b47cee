"""Which rows of a list are data: totals and headings are left out, and labels are filled down."""

from collections.abc import Sequence

import numpy as np

from planning.files.cells.text import has_no_value, text_of
from planning.files.columns.fields import fields_named, heading_meaning
from planning.files.columns.keys import KeyColumns
from planning.files.columns.numbers import read_numbers
from planning.files.columns.roles import CODE_RANKS, item_rank
from planning.files.faults import WrongTableError
from planning.files.layouts import structure
from planning.files.layouts.items import check_item_count
from planning.files.layouts.sums import find_sum_rows
from planning.files.ledger import Ledger
from planning.files.lists.roles import Roles, stock_role
from planning.files.table import Column, Mask

_MOSTLY = 0.8


def skip_structure(found: Roles, keys: KeyColumns, ledger: Ledger) -> None:
    item, stock = keys.key[-1], found.get(stock_role(ledger.file)) or found.get("available")
    details = [*keys.key[:-1], *(found[role] for role in ("lot", "bin", "expiry_date") if role in found)]
    check_item_count(item.variety // 2)
    structure.skip_furniture(ledger, [item])
    ledger.skip(structure.where(item, ledger.live, structure.is_total), "a total")
    for column in details:  # Beside an item, a star stands for no lot.
        rows = ledger.live & (item.blank | column.each(lambda cell: cell != "*"))
        ledger.skip(structure.where(column, rows, structure.is_total), "a total")
    sums = _sum_rows(stock, item, ledger) if stock else np.zeros_like(ledger.live)
    if ledger.file == "open_orders":
        _fill_orders(found, item, ledger)
    elif details:
        _fill_lots(details, keys, ledger)
    structure.skip_sums(ledger, sums, keys.key)
    if stock:
        ledger.lose(item.blank & ~stock.blank, "no item")
    ledger.skip(item.blank, "no item")
    if stock and ledger.file == "open_orders":
        ledger.lose(_lacks_quantity(stock) & ~structure.lone_rows(ledger), "no quantity", stock)
    structure.skip_headings(ledger, item)
    if stock and ledger.file != "open_orders":
        codes = [column for column in ledger.table.columns if item_rank(column) in CODE_RANKS]
        _skip_totals(stock, item, [*details, *codes], ledger)
    if not ledger.live.any():
        raise WrongTableError("No row names an item.")


def _sum_rows(stock: Column, item: Column, ledger: Ledger) -> Mask:
    """Groups' totals, unless it is they that name the items, above rows for the same few warehouses or none."""
    sums = find_sum_rows(read_numbers(stock, None).values, ledger.live, ledger.table.columns, [item])
    heads, members = (set(item.codes[rows & ledger.live & ~item.blank].tolist()) for rows in (sums, ~sums))
    return sums & (len(heads) <= len(members))


def _lacks_quantity(quantity: Column) -> Mask:
    """A blank may say that nothing is outstanding, but not that nothing was ordered."""
    marks = quantity.each(lambda cell: has_no_value(cell) and text_of(cell)[:1].isalpha())
    return np.asarray(marks | (quantity.blank & ("outstanding" not in fields_named(quantity.heading))))


def _fill_orders(found: Roles, item: Column, ledger: Ledger) -> None:
    """An order's further lines may leave its number, its date and its status blank."""
    numbers = [
        column
        for column in ledger.table.columns
        if heading_meaning(column.heading).is_only("order", "purchase", "document", "code", "supplier")
    ]
    order = next((column for column in numbers if column is not item and column.variety), None)
    if order and (gaps := ledger.live & order.blank & ~item.blank).any():
        of_the_order = [
            found[role] for role in ("due_date", "status") if role in found and found[role].blank[gaps].all()
        ]
        structure.fill(of_the_order, gaps, ~order.blank)


def _fill_lots(details: Sequence[Column], keys: KeyColumns, ledger: Ledger) -> None:
    """A report may name an item only beside its first lot or location, or in a row above them."""
    item = keys.key[-1]
    named = ledger.live & ~item.blank
    gaps = ledger.live & item.blank & np.any([~column.blank for column in details], axis=0) & (np.cumsum(named) > 0)
    if gaps.any() and (keys.name is None or keys.name.blank[gaps].all()):
        structure.fill(
            [column for column in (*keys.key, keys.name) if column and column.blank[gaps].all()], gaps, named
        )


def _skip_totals(stock: Column, item: Column, details: Sequence[Column], ledger: Ledger) -> None:
    """A row without a lot, location or code, beside rows with one, is their total if that holds for most items."""
    amounts = np.nan_to_num(read_numbers(stock, None).values)
    structure.skip_subtotals(ledger, item, amounts)
    for detail in details:
        sums, counts = (
            np.bincount(item.codes, terms * (ledger.live & ~detail.blank))[item.codes] for terms in (amounts, 1)
        )
        suspects = ledger.live & detail.blank & ~stock.blank & (counts > 0)
        is_sum = suspects & np.isclose(amounts, sums)
        if is_sum.sum() >= _MOSTLY * suspects.sum() and (is_sum.sum() > 1 or counts[is_sum].sum() > 1):
            ledger.skip(is_sum, "the total of the item's other rows")
