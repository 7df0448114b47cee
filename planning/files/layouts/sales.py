"""A sales table as records of an item, a day and a quantity, and the report of how it was read."""

from typing import NamedTuple

import numpy as np

from planning.files.cells.dates import iso
from planning.files.cells.numbers import Mark, read_number
from planning.files.cells.text import text_of
from planning.files.columns.header import Kind
from planning.files.columns.numbers import decimal_mark, read_flags, read_numbers
from planning.files.faults import OverLimitError
from planning.files.layouts import cautions, movements, structure
from planning.files.layouts.items import Item, check_item_count, read_items
from planning.files.layouts.periods import Records, Series, to_series
from planning.files.layouts.row_dates import dates_of
from planning.files.layouts.sales_layout import Layout, find_layout
from planning.files.ledger import Ledger
from planning.files.table import Column, Integers, Mask, Reals, Table, count_distinct
from planning.wording import counted
from schemas.fields import quoted
from schemas.plan import limits
from schemas.plan.form import PlanForm
from schemas.plan.reading import ColumnsRead, Reading
from solvers.errors import Caution, UnreadableError


class Sales(NamedTuple):
    series: list[Series]
    reading: Reading
    cautions: list[Caution]


def read_sales(table: Table, form: PlanForm) -> Sales:
    ledger = Ledger(table, "sales")
    layout = find_layout(table, form, ledger)
    if len(table) * len(layout.quantities) > limits.ITEM_PERIODS:
        raise OverLimitError(limits.ITEM_PERIODS, "quantities")
    for column in layout.keys.key:  # The exact count comes later, once totals are gone and spellings merged.
        check_item_count(column.variety // 2)
    figured = _skip_structure(layout, ledger)
    dates = dates_of(layout, ledger, form.date_order, figured)
    used = set(layout.columns())
    unused = [column for column in table.columns if column not in used]
    returns, types = movements.sort_rows(ledger, unused)
    mark = form.decimal or decimal_mark(table, layout.quantities, ledger.live)
    quantities, faulty = _quantities(layout, ledger, mark)
    for column in layout.keys.key:
        structure.skip_subtotals(ledger, column, np.nansum(quantities, axis=1))
    if form.blank_cells == "zero":
        quantities[np.isnan(quantities) & ~faulty] = 0.0
    quantities = _net(quantities, returns, form, ledger)
    rows = ledger.live.copy()
    items, places = _items(layout, ledger)
    _report_faulty(layout, ledger, faulty)
    if np.isnan(quantities[ledger.live]).all():
        raise UnreadableError("No row has a date and a quantity. Check date_column and quantity_column.")

    shape = (int(rows.sum()), quantities.shape[1])
    days = np.broadcast_to(dates.days, (len(rows), dates.days.shape[1]))[rows]
    if is_by_position := not layout.dates and layout.shape != "column_per_date":
        days = _positions(places[:, 0])[:, None]
    stocked_out = read_flags(table, layout.stocked_out, rows) if layout.stocked_out else None
    records = Records(
        items,
        np.broadcast_to(places, shape).ravel(),
        np.broadcast_to(days, shape).ravel(),
        quantities[rows].ravel(),
        np.broadcast_to(np.flatnonzero(rows).astype(np.int32)[:, None], shape).ravel(),
        dates.period,
        dates.is_calendar,
        is_by_position,
    ).dated()
    series, period = to_series(records, stocked_out, form.period, ledger)
    cautions.about_columns([column for column in unused if column not in types], records, ledger)
    if form.blank_cells is None:
        cautions.about_blanks(records, ledger)
    known = records.days[~np.isnan(records.quantities)]
    reading = Reading(
        **ledger.account(),
        layout=_layout_name(layout, records),
        columns=_columns(table, layout, types),
        decimal=mark,
        date_order=dates.order,
        period=period,
        first_date=iso(known.min()) if dates.is_calendar else None,
        last_date=iso(known.max()) if dates.is_calendar else None,
    )
    return Sales(series, reading, ledger.cautions)


def _skip_structure(layout: Layout, ledger: Ledger) -> Mask:
    """Leave out totals, notes and rows without an item. Returns the rows that have a number for a quantity."""
    structure.skip_furniture(ledger, [*layout.dates, *layout.keys.key])
    figured = np.full(len(ledger.live), not layout.quantities)
    for column in layout.quantities:
        figured |= column.each(lambda cell: read_number(cell).exists)
    if layout.quantities and not figured[ledger.live].any():
        column = layout.quantities[0]
        example = quoted(text_of(column.sample[0])) if column.sample else "blanks"
        raise UnreadableError(f"Column {quoted(column.name)} has no numbers, but {example}. Send the units sold.")
    has_item = ~layout.keys.key[-1].blank if layout.keys.key else figured
    has_date = ~layout.dates[-1].blank if layout.dates else np.zeros_like(figured)
    if layout.keys.key and len(layout.dates) == 1:
        documents = [column for column in ledger.table.columns if column.meaning.has("document", "party")]
        others = [column for column in documents if column not in layout.columns()]
        structure.fill_down(ledger, layout.dates[0], has_item & figured, others)
        if len(layout.keys.key) > 1:
            structure.fill_orders(ledger, layout.keys.key[0], layout.dates[0])
    for column in layout.keys.key:
        is_last = column is layout.keys.key[-1]
        structure.fill_down(ledger, column, figured & (has_date if is_last else has_item))
    if layout.keys.key:
        blank = layout.keys.key[-1].blank
        ledger.skip(blank & ~figured, "no item and no quantity")
        ledger.lose(blank, "no item")
    if not layout.dates and not layout.keys.key:
        ledger.skip(np.cumsum(figured) == 0, "no quantity")
    for column in ledger.table.columns if len(layout.quantities) == 1 else ():
        if column.kind is Kind.NUMBER and column.meaning.has("inward"):
            ledger.skip(layout.quantities[0].blank & ~column.blank, "a receipt")
    return figured


def _quantities(layout: Layout, ledger: Ledger, mark: Mark | None) -> tuple[Reals, Mask]:
    """A row for each row of the table, and a column for each quantity column."""
    shape = (len(ledger.live), max(len(layout.quantities), 1))
    quantities, faulty = np.ones(shape, order="F"), np.zeros(shape, bool, order="F")
    for at, column in enumerate(layout.quantities):
        quantities[:, at], faulty[:, at] = read_numbers(column, mark)
    if not layout.quantities:
        message = "There is no quantity column, so each row counts as one unit. If there is, send quantity_column."
        ledger.warn("no_quantity_column", message)
    return quantities, faulty


def _net(quantities: Reals, returns: Mask, form: PlanForm, ledger: Ledger) -> Reals:
    quantities[~ledger.live] = np.nan
    marked = np.broadcast_to(returns[:, None], quantities.shape)
    quantities, receipts = movements.net_sales(quantities, marked, form.inflows, ledger)
    ledger.skip(np.asarray(receipts.all(axis=1)), "a receipt")
    quantities[receipts] = 0.0
    return quantities


def _report_faulty(layout: Layout, ledger: Ledger, faulty: Mask) -> None:
    """A quantity that is not a number makes its period unknown."""
    faulty = faulty & ledger.live[:, None]
    remedy = "Correct them, or check quantity_column and decimal."
    if len(layout.quantities) == 1:
        ledger.reject(faulty[:, 0], "not a number", layout.quantities[0], remedy=remedy)
    elif faulty.any():
        index, at = np.argwhere(faulty)[0]
        column = layout.quantities[at]
        found = (
            f"{counted(int(faulty.sum()), 'cell')} without a number, the first being "
            f"{quoted(text_of(column.cell(index)))} in {ledger.table.place(index, column)}"
        )
        if faulty.sum() > max(3, faulty[ledger.live].size / 4):
            raise UnreadableError(f"There are {found}. {remedy}")
        ledger.warn("cells_skipped", f"Counted as unknown: {found}.")


def _items(layout: Layout, ledger: Ledger) -> tuple[list[Item], Integers]:
    """The items, and the place among them of each quantity, in a shape that broadcasts to the quantities'."""
    items, places = read_items(layout.keys, ledger)
    if layout.shape == "column_per_item":
        width = len(layout.quantities)
        check_item_count(len(items) * width)
        items = [Item((*item.key, column.name)) for item in items for column in layout.quantities]
        return items, places[:, None] * width + np.arange(width)
    if not layout.keys.key:
        items = [Item((layout.quantities[0].name if len(layout.quantities) == 1 else "sales",), is_unnamed=True)]
    return items, places[:, None]


def _positions(items: Integers) -> Integers:
    """Without dates, an item's rows are its periods, and all items end together."""
    order = np.argsort(items, kind="stable")
    positions = np.empty(len(items), np.int64)
    positions[order] = np.arange(len(items)) - np.cumsum(np.bincount(items))[items[order]]
    positions -= positions.min()
    return positions


def _layout_name(layout: Layout, records: Records) -> str:
    if layout.shape != "rows":
        return layout.shape
    is_once = count_distinct(records.slots()) == len(records.days)
    return "row_per_item_and_date" if is_once and layout.quantities else "row_per_sale"


def _columns(table: Table, layout: Layout, types: list[Column]) -> ColumnsRead:
    def names(columns: list[Column]) -> list[str] | None:
        return [column.name for column in columns] or None

    used = {*layout.columns(), *types}
    is_long = layout.shape in ("rows", "single_series")
    return ColumnsRead(
        date=" + ".join(column.name for column in layout.dates) or None,
        item=names(layout.keys.key),
        name=layout.keys.name.name if layout.keys.name else None,
        quantity=layout.quantities[0].name if is_long and layout.quantities else None,
        items=names(layout.quantities) if layout.shape == "column_per_item" else None,
        dates=names(layout.quantities) if layout.shape == "column_per_date" else None,
        stocked_out=layout.stocked_out.name if layout.stocked_out else None,
        row_types=names(types),
        ignored=[column.name for column in table.columns if column not in used],
    )
