"""A sales table as records of an item, a day and a quantity, and the report of how it was read."""

from typing import NamedTuple

import numpy as np

from planning.files.cells.dates import iso
from planning.files.cells.numbers import Mark
from planning.files.cells.text import text_of
from planning.files.columns import roles
from planning.files.columns.date_columns import without_document_numbers
from planning.files.columns.loose import add_loose_units
from planning.files.columns.numbers import decimal_mark, read_numbers
from planning.files.faults import OverLimitError
from planning.files.hints import Hints
from planning.files.layouts import cautions, facts, movements, outline, structure
from planning.files.layouts.blanks import fill_blanks
from planning.files.layouts.items import Item, check_item_count, read_items
from planning.files.layouts.measures import split_measures
from planning.files.layouts.mixed_units import unit_factors
from planning.files.layouts.pages import erase_page_tops
from planning.files.layouts.records import FEATURES, Fact, Records
from planning.files.layouts.returns import find_credits, net_sales
from planning.files.layouts.row_dates import dates_of
from planning.files.layouts.sales_layout import Layout, find_layout
from planning.files.layouts.sales_rows import erase_bare_totals, skip_structure, without_totals
from planning.files.layouts.sections import account_for_sections, add_sections
from planning.files.ledger import Ledger
from planning.files.table import Column, Integers, Mask, Reals, count_distinct
from planning.wording import counted
from schemas.fields import quoted
from schemas.plan import limits
from schemas.plan.form import PlanForm
from schemas.plan.reading import ColumnsRead, Reading
from solvers.errors import UnreadableError


class SalesTable(NamedTuple):
    records: Records
    reading: Reading
    ledger: Ledger


def read_sales(ledger: Ledger, hints: Hints) -> SalesTable:
    table, form = ledger.table, hints.form
    table.columns[:] = map(without_document_numbers, table.columns)
    titles = outline.block_titles(ledger)
    headers = erase_page_tops(ledger)
    sections = _flatten(ledger, hints, has_titles=titles is not None)
    layout = find_layout(ledger, hints, titles)
    account_for_sections(sections, layout.keys.key, ledger)
    if len(table) * len(layout.quantities) > limits.ITEM_PERIODS:
        raise OverLimitError(limits.ITEM_PERIODS, "quantities")
    for column in layout.keys.key:  # The exact count comes later, once totals are gone and spellings merged.
        check_item_count(column.variety // 2)
    figured = skip_structure(layout, headers, ledger, hints)
    dates = dates_of(layout, ledger, form, figured)
    used = set(layout.columns())
    if titles and titles not in used:
        outline.choose_blocks(titles, [*layout.dates, *layout.keys.key], ledger, hints)
    unused = [column for column in table.columns if column not in used and column is not titles]
    mark = form.decimal or decimal_mark(table, layout.quantities, ledger.live)
    quantities, faulty = _quantities(layout, ledger, mark)
    item = next(reversed(layout.keys.key), None)
    returns, types = movements.sort_rows(ledger, hints, unused, layout.keys.key, np.nansum(quantities, axis=1))
    returns |= find_credits(quantities[:, 0], layout.product, ledger.live)
    unused = [column for column in unused if column not in types]
    for column in layout.keys.key:
        structure.skip_subtotals(ledger, column, np.nansum(quantities, axis=1))
    fill_blanks(quantities, faulty, layout, form, ledger)
    factors, about_units = unit_factors(layout, unused, np.nansum(quantities, axis=1), ledger, hints)
    quantities *= factors[:, None]
    quantities = _net(quantities, returns, form, ledger, are_movements=_are_movements(layout, unused, ledger))
    known_facts = facts.find_facts(layout, unused, returns, ledger, hints)
    values = {column: facts.read_fact(column, role, ledger, mark) for column, role in known_facts.items()}
    for column in [column for column, role in known_facts.items() if role == "returned"]:
        returned = np.abs(np.nan_to_num(values[column]))
        if len(layout.quantities) == 1:
            quantities[layout.quantities[0].blank & (returned > 0)] = 0.0
        quantities -= returned[:, None]
    groups = [column for column in facts.group_columns(unused, hints) if item and roles.determines(item, column)]
    rows = ledger.live.copy()
    items, places = _items(layout, ledger, groups)
    ledger.cautions += about_units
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
    records = facts.usable_facts(without_totals(records.dated(), layout, ledger), named, ledger, hints)
    _assign_roles(layout, types, groups, ledger)
    cautions.about_columns(
        [column for column in unused if column not in ledger.roles], layout, records, ledger, hints
    )
    if form.blank_cells is None:
        cautions.about_blanks(records, ledger)
    hints.warn_of_unused()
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


def _flatten(ledger: Ledger, hints: Hints, *, has_titles: bool) -> Column | None:
    """Gives each fact a column of its own, before any is judged. Returns that of the lines that head sections."""
    outline.unfold_groups(ledger)
    erase_bare_totals(ledger)
    split_measures(ledger)
    add_loose_units(ledger, hints)
    return None if has_titles or ledger.table.find("the headings") else add_sections(ledger)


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


def _are_movements(layout: Layout, unused: list[Column], ledger: Ledger) -> bool:
    if len(layout.quantities) != 1 or roles.is_sold(layout.quantities[0]):
        return False
    has_types = len(layout.columns()) + len(unused) < len(ledger.table.columns) or any(
        column.meaning.has("kind", "movement") and column in ledger.aside for column in unused
    )
    return not has_types and any(column.meaning.has("movement") for column in ledger.table.columns)


def _net(quantities: Reals, returns: Mask, form: PlanForm, ledger: Ledger, *, are_movements: bool) -> Reals:
    quantities[~ledger.live] = np.nan
    marked = np.broadcast_to(returns[:, None], quantities.shape)
    quantities, receipts = net_sales(quantities, marked, form.inflows, ledger, are_movements=are_movements)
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
