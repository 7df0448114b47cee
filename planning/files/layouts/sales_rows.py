"""Which rows of a sales table are data: totals and notes are left out, and labels are filled down."""

import numpy as np

from planning.files.cells.numbers import read_number
from planning.files.cells.text import text_of
from planning.files.columns import roles
from planning.files.columns.header import Kind
from planning.files.columns.numbers import read_numbers
from planning.files.columns.outflows import add_up_schemes
from planning.files.columns.products import names_products
from planning.files.hints import Hints
from planning.files.layouts import outline, structure
from planning.files.layouts.records import Records
from planning.files.layouts.returns import move_returns
from planning.files.layouts.sales_layout import Layout
from planning.files.layouts.sums import find_sum_rows, find_totals
from planning.files.ledger import Ledger
from planning.files.table import Column, Mask
from planning.wording import listed
from schemas.fields import quoted
from solvers.errors import UnreadableError

_HALF_FILLED = 0.1
"""The share of rows without a location from which it is no part of the key."""


def erase_bare_totals(ledger: Ledger) -> None:
    """Before the columns are judged: the totals that give the rows of their group no date or item."""
    columns = ledger.table.columns
    for column in roles.best(columns, roles.quantity_rank)[:1]:
        sums = find_sum_rows(read_numbers(column, None).values, ledger.live, columns)
        others = ledger.live & ~sums
        if sums.any() and all(other.blank[sums].all() or other.blank[others].mean() < 0.5 for other in columns):
            ledger.erase(sums, "a total")


def skip_structure(layout: Layout, headers: Mask, ledger: Ledger, hints: Hints) -> Mask:
    """Leave out totals, notes and rows without an item. Returns the rows that have a number for a quantity.

    `headers` are the rows in which the header came again.
    """
    if len(layout.dates) == len(layout.quantities) == 1:
        outline.skip_other_tables(ledger, layout.dates[0], layout.quantities[0], headers)
    structure.skip_furniture(ledger, [*layout.dates, *layout.keys.key[-1:]])
    if layout.keys.key:
        outline.skip_other_measures(ledger, [*layout.dates, *layout.keys.key])
    if layout.shape == "column_per_date" and layout.keys.key:
        structure.skip_headings(ledger, layout.keys.key[-1])
        _skip_rows_of_sums(layout, ledger)
    figured = _figured(layout, ledger)
    sums = _sum_rows(layout, ledger)
    _fill_labels(layout, ledger, figured & ~sums)
    structure.skip_sums(ledger, sums, layout.keys.key)
    _drop_half_filled_location(layout, ledger, hints, figured)
    if layout.keys.key:
        blank = layout.keys.key[-1].blank
        ledger.skip(blank & ~figured, "no item and no quantity")
        ledger.lose(blank, "no item")
    if not layout.dates and not layout.keys.key:
        ledger.skip(np.cumsum(figured) == 0, "no quantity")
    if len(layout.quantities) == 1:
        _skip_receipts(layout.quantities[0], ledger)
    return figured


def _figured(layout: Layout, ledger: Ledger) -> Mask:
    if len(layout.quantities) == 1:
        add_up_schemes(layout.quantities[0])
        move_returns(layout.quantities[0], ledger)
    figured = np.full(len(ledger.live), not layout.quantities)
    for column in layout.quantities:
        figured |= column.each(lambda cell: read_number(cell).exists)
    if layout.quantities and not figured[ledger.live].any():
        column = layout.quantities[0]
        example = quoted(text_of(column.sample[0])) if column.sample else "blanks"
        raise UnreadableError(f"Column {quoted(column.name)} has no numbers, but {example}. Send the units sold.")
    return figured


def _skip_receipts(issues: Column, ledger: Ledger) -> None:
    for column in ledger.table.columns:
        if column.kind is Kind.NUMBER and column.meaning.has("inward"):
            ledger.skip(issues.blank & ~column.blank, "a receipt")


def _fill_labels(layout: Layout, ledger: Ledger, figured: Mask) -> None:
    has_item = ~layout.keys.key[-1].blank if layout.keys.key else figured
    has_date = ~layout.dates[-1].blank if layout.dates else np.zeros_like(figured)
    if len(layout.dates) > 1:  # A year may stand beside its first month alone.
        structure.fill_down(ledger, layout.dates[0], figured & has_date)
    elif layout.keys.key and layout.dates:
        documents = [column for column in ledger.table.columns if column.meaning.has("document", "party", "code")]
        others = [column for column in documents if column not in layout.columns()]
        structure.fill_down(ledger, layout.dates[0], has_item & figured, others)
        structure.fill_orders(ledger, layout.dates[0])
    for column in layout.keys.key:
        is_last = column is layout.keys.key[-1]
        structure.fill_down(ledger, column, figured & (has_date if is_last else has_item))


def _sum_rows(layout: Layout, ledger: Ledger) -> Mask:
    if len(layout.quantities) != 1:
        return np.zeros_like(ledger.live)
    quantities = read_numbers(layout.quantities[0], None).values
    return find_sum_rows(quantities, ledger.live, ledger.table.columns, layout.keys.key)


def _drop_half_filled_location(layout: Layout, ledger: Ledger, hints: Hints, figured: Mask) -> None:
    if len(layout.keys.key) != 2 or hints.columns("location") or hints.is_by_own_field("item"):
        return
    location, item = layout.keys.key
    blank = location.blank[ledger.live & figured & ~item.blank]
    if blank.any() and (blank.mean() > _HALF_FILLED or location.variety == 1):
        layout.keys = layout.keys._replace(key=[item])
        ledger.set_aside(location, f"It is blank in {blank.mean():.0%} of the rows, so it is no part of the key.")
        if location.variety > 1:
            message = f"Column {quoted(location.name)} is often blank, so all locations were planned together."
            ledger.warn(
                "locations_merged", f"{message} To part them, send columns as sales.location={location.name}."
            )


def _skip_rows_of_sums(layout: Layout, ledger: Ledger) -> None:
    """In a table with a column per date."""
    item = layout.keys.key[-1]
    rows = np.flatnonzero(ledger.live & ~item.blank)
    figures = np.column_stack([read_numbers(column, None).values[rows] for column in layout.quantities])
    places, periods = np.indices(figures.shape, np.int64).reshape(2, -1)
    totals = np.zeros(len(ledger.live), bool)
    totals[rows] = find_totals(places, periods, figures.ravel(), len(rows))
    members = ledger.live & ~totals & ~item.blank
    if totals.any() and names_products(item.take(np.flatnonzero(totals))) > names_products(
        item.take(np.flatnonzero(members))
    ):
        ledger.skip(members, "a part of the item above it")  # Such as one customer's.
        totals &= structure.where(item, totals, structure.mentions_total)
    structure.skip_sums(ledger, totals, layout.keys.key)


def without_totals(records: Records, layout: Layout, ledger: Ledger) -> Records:
    """Without the items that are the sum of those listed before or after them."""
    if layout.shape == "column_per_date" or len(records.items) < 3:
        return records
    firsts = np.zeros(len(records.items), np.int64)
    firsts[records.places[::-1]] = np.arange(len(records.places))[::-1]
    turns = np.argsort(np.argsort(firsts))
    totals = find_totals(turns[records.places], records.days, records.quantities, len(turns))[turns]
    if totals.any():
        names = listed(item.id for item, is_total in zip(records.items, totals, strict=True) if is_total)
        ledger.warn("totals_skipped", f"{names}: always the sum of other items, and left out as totals.")
        ledger.skip(
            np.isin(np.arange(len(ledger.live)), records.rows[totals[records.places]]) & (layout.shape == "rows"),
            "a total",
        )
    return records.without_items(totals)
