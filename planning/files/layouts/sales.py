"""A sales table as records of an item, a day and a quantity, and the report of how it was read."""

from typing import NamedTuple

import numpy as np

from planning.files.cells.dates import iso
from planning.files.cells.numbers import Mark, read_number
from planning.files.cells.text import text_of
from planning.files.columns import roles
from planning.files.columns.header import Kind
from planning.files.columns.numbers import decimal_mark, read_numbers
from planning.files.faults import OverLimitError
from planning.files.hints import Hints
from planning.files.layouts import cautions, facts, movements, outline, structure
from planning.files.layouts.items import Item, check_item_count, read_items
from planning.files.layouts.records import FEATURES, Fact, Records
from planning.files.layouts.returns import net_sales
from planning.files.layouts.row_dates import dates_of
from planning.files.layouts.sales_layout import Layout, find_layout
from planning.files.layouts.sums import find_totals
from planning.files.ledger import Ledger
from planning.files.table import Column, Integers, Mask, Reals, count_distinct
from planning.wording import counted, listed
from schemas.fields import quoted
from schemas.plan import limits
from schemas.plan.form import PlanForm
from schemas.plan.reading import ColumnsRead, Reading
from solvers.errors import UnreadableError

_HALF_FILLED = 0.1
"""The share of rows without a location from which it is no part of the key."""


class SalesTable(NamedTuple):
    records: Records
    reading: Reading
    ledger: Ledger


def read_sales(ledger: Ledger, hints: Hints) -> SalesTable:
    table, form = ledger.table, hints.form
    titles = outline.block_titles(ledger)
    outline.unfold_groups(ledger)
    layout = find_layout(ledger, hints, titles)
    if len(table) * len(layout.quantities) > limits.ITEM_PERIODS:
        raise OverLimitError(limits.ITEM_PERIODS, "quantities")
    for column in layout.keys.key:  # The exact count comes later, once totals are gone and spellings merged.
        check_item_count(column.variety // 2)
    figured = _skip_structure(layout, ledger, hints)
    dates = dates_of(layout, ledger, form.date_order, figured)
    used = set(layout.columns())
    if titles and titles not in used:
        outline.choose_blocks(titles, [*layout.dates, *layout.keys.key], ledger, hints)
    unused = [column for column in table.columns if column not in used and column is not titles]
    mark = form.decimal or decimal_mark(table, layout.quantities, ledger.live)
    quantities, faulty = _quantities(layout, ledger, mark)
    item = next(reversed(layout.keys.key), None)
    returns, types = movements.sort_rows(ledger, hints, unused, item, np.nansum(quantities, axis=1))
    unused = [column for column in unused if column not in types]
    for column in layout.keys.key:
        structure.skip_subtotals(ledger, column, np.nansum(quantities, axis=1))
    if form.blank_cells == "zero":
        quantities[np.isnan(quantities) & ~faulty] = 0.0
    quantities = _net(quantities, returns, form, ledger)
    known_facts = facts.find_facts(layout, unused, ledger, hints)
    values = {column: facts.read_fact(column, role, ledger, mark) for column, role in known_facts.items()}
    for column in [column for column, role in known_facts.items() if role == "returned"]:
        quantities -= np.abs(np.nan_to_num(values[column]))[:, None]
    groups = [column for column in facts.group_columns(unused, hints) if item and roles.determines(item, column)]
    rows = ledger.live.copy()
    items, places = _items(layout, ledger, groups)
    _report_faulty(layout, ledger, faulty)
    if np.isnan(quantities[ledger.live]).all():
        raise UnreadableError("No row has a date and a quantity. Check date_column and quantity_column.")

    shape = (int(rows.sum()), quantities.shape[1])
    days = np.broadcast_to(dates.days, (len(rows), dates.days.shape[1]))[rows]
    if is_by_position := not layout.dates and layout.shape != "column_per_date":
        days = _positions(places[:, 0])[:, None]
    indices = np.broadcast_to(np.flatnonzero(rows).astype(np.int32)[:, None], shape).ravel()
    named = {Fact(role, column.name if role in FEATURES else ""): column for column, role in known_facts.items()}
    records = Records(
        items,
        np.broadcast_to(places, shape).ravel(),
        np.broadcast_to(days, shape).ravel(),
        quantities[rows].ravel(),
        indices,
        {fact: values[column][indices] for fact, column in named.items()},
        dates.period,
        dates.is_calendar,
        is_by_position,
    )
    cautions.about_coming_rows(records, ledger)
    records = facts.usable_facts(_without_totals(records.dated(), layout, ledger), named, ledger, hints)
    _assign_roles(layout, types, groups, ledger)
    cautions.about_columns([column for column in unused if column not in ledger.roles], layout, records, ledger)
    if form.blank_cells is None:
        cautions.about_blanks(records, ledger)
    known = records.days[~np.isnan(records.quantities)]
    reading = Reading(
        **ledger.account(),
        layout=_layout_name(layout, records),
        columns=_columns(ledger, layout, types),
        decimal=mark,
        date_order=dates.order,
        first_date=iso(known.min()) if dates.is_calendar else None,
        last_date=iso(known.max()) if dates.is_calendar else None,
    )
    return SalesTable(records, reading, ledger)


def _assign_roles(layout: Layout, types: list[Column], groups: list[Column], ledger: Ledger) -> None:
    if layout.keys.has_item:
        ledger.assign_key(layout.keys.key, layout.keys.name)
    else:
        ledger.assign("location", layout.keys.key)
    ledger.assign("date", layout.dates)
    ledger.assign("item_quantity" if layout.shape == "column_per_item" else "quantity", layout.quantities)
    ledger.assign("row_type", types)
    ledger.assign("group", groups)
    for column in layout.quantities if layout.shape == "column_per_date" else ():
        ledger.explain(column, "Its heading is a period.")


def _without_totals(records: Records, layout: Layout, ledger: Ledger) -> Records:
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


def _skip_rows_of_sums(layout: Layout, ledger: Ledger) -> None:
    """In a table with a column per date."""
    item = layout.keys.key[-1]
    rows = np.flatnonzero(ledger.live & ~item.blank)
    figures = np.column_stack([read_numbers(column, None).values[rows] for column in layout.quantities])
    places, periods = np.indices(figures.shape, np.int64).reshape(2, -1)
    totals = np.zeros(len(ledger.live), bool)
    totals[rows] = find_totals(places, periods, figures.ravel(), len(rows))
    if names := [
        text_of(item.cell(row))
        for row in ledger.skip(totals, "a total")
        if not structure.mentions_total(item.cell(row))
    ]:
        ledger.warn("totals_skipped", f"{listed(names)}: always the sum of other rows, and left out as totals.")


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


def _skip_structure(layout: Layout, ledger: Ledger, hints: Hints) -> Mask:
    """Leave out totals, notes and rows without an item. Returns the rows that have a number for a quantity."""
    if len(layout.dates) == len(layout.quantities) == 1:
        outline.skip_other_tables(ledger, layout.dates[0], layout.quantities[0])
    structure.skip_furniture(ledger, [*layout.dates, *layout.keys.key[-1:]])
    if layout.shape == "column_per_date" and layout.keys.key:
        _skip_rows_of_sums(layout, ledger)
    figured = np.full(len(ledger.live), not layout.quantities)
    for column in layout.quantities:
        figured |= column.each(lambda cell: read_number(cell).exists)
    if layout.quantities and not figured[ledger.live].any():
        column = layout.quantities[0]
        example = quoted(text_of(column.sample[0])) if column.sample else "blanks"
        raise UnreadableError(f"Column {quoted(column.name)} has no numbers, but {example}. Send the units sold.")
    _fill_labels(layout, ledger, figured)
    _drop_half_filled_location(layout, ledger, hints, figured)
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


def _fill_labels(layout: Layout, ledger: Ledger, figured: Mask) -> None:
    has_item = ~layout.keys.key[-1].blank if layout.keys.key else figured
    has_date = ~layout.dates[-1].blank if layout.dates else np.zeros_like(figured)
    if layout.keys.key and len(layout.dates) == 1:
        documents = [column for column in ledger.table.columns if column.meaning.has("document", "party")]
        others = [column for column in documents if column not in layout.columns()]
        structure.fill_down(ledger, layout.dates[0], has_item & figured, others)
        structure.fill_orders(ledger, layout.dates[0])
    for column in layout.keys.key:
        is_last = column is layout.keys.key[-1]
        structure.fill_down(ledger, column, figured & (has_date if is_last else has_item))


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
    quantities, receipts = net_sales(quantities, marked, form.inflows, ledger)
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


def _items(layout: Layout, ledger: Ledger, groups: list[Column]) -> tuple[list[Item], Integers]:
    """The items, and the place among them of each quantity, in a shape that broadcasts to the quantities'."""
    items, places = read_items(layout.keys, ledger, groups)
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


def _columns(ledger: Ledger, layout: Layout, types: list[Column]) -> ColumnsRead:
    def names(columns: list[Column]) -> list[str] | None:
        return [column.name for column in columns] or None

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
        ignored=[column.name for column in ledger.table.columns if column not in ledger.roles],
    )
