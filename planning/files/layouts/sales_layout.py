"""What a sales table's columns are for: the dates, the key and the quantities."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from planning.files.cells.dates import read_counted_period
from planning.files.columns import roles
from planning.files.columns.codes import numbers_documents
from planning.files.columns.date_columns import find_dates, with_year
from planning.files.columns.date_headings import date_headed, is_month
from planning.files.columns.evidence import Product
from planning.files.columns.header import Kind
from planning.files.columns.keys import KeyColumns, find_key, find_location, hinted_key
from planning.files.columns.numbers import is_flag
from planning.files.columns.outflows import ask_about_outflows, ask_about_unbilled, with_free_goods
from planning.files.columns.products import is_product_name
from planning.files.columns.quantities import of_an_item, refuse_hidden_items, without_an_item
from planning.files.columns.testimony import testify
from planning.files.faults import WrongTableError, ambiguous
from planning.files.hints import Hints
from planning.files.layouts.parties import ask_about_customers, refuse_receipts
from planning.files.layouts.routes import add_route_types
from planning.files.layouts.sections import is_about_one_item
from planning.files.ledger import Ledger
from planning.files.table import Column
from planning.wording import listed
from solvers.errors import UnreadableError

Shape = Literal["rows", "column_per_item", "column_per_date", "single_series"]
_MOST_SITES = 30
"""More "pharmacies" than this, with a row each, number the pharmacy's orders."""


@dataclass
class Layout:
    shape: Shape
    keys: KeyColumns
    quantities: list[Column]
    """Empty if each row is one unit."""
    dates: list[Column] = field(default_factory=list)
    """One column, or a year with its parts; none if the rows are the periods, or the header has the dates."""
    stocked_out: Column | None = None
    closing_stock: Column | None = None
    """The one that arithmetic has shown."""
    product: Product | None = None
    """The quantity's price, and the amount that they make."""

    def columns(self) -> list[Column]:
        optional = (self.keys.name, self.stocked_out)
        return [*self.keys.key, *self.quantities, *self.dates, *(column for column in optional if column)]


def find_layout(ledger: Ledger, hints: Hints, titles: Column | None) -> Layout:
    """`titles` has the title above each row's block, if the table has several."""
    dates, stocked_out, per_item = (hints.columns(role) for role in ("date", "stocked_out", "item_quantity"))
    others = hints.taken("quantity", "item_quantity")
    others.update(add_route_types(ledger, hints))
    is_named = titles is not None and titles.kind is Kind.TEXT
    free = [
        column for column in ledger.table.columns if column not in others and not (is_named and column is titles)
    ]
    measure = next(iter(hints.names("quantity") or ()), None)
    periods = [] if dates or per_item else date_headed(free, measure)
    stated = None if periods else per_item or hints.columns("quantity")
    taken = set(periods) or hints.taken()
    free = [column for column in free if column not in taken]
    if periods:
        if measure and not ledger.table.find(measure):
            hints.spend("quantity")
        layout = _column_per_date(periods, free, ledger, hints)
    else:
        dates = find_dates(free) if dates is None else with_year(dates[0], free) if len(dates) == 1 else dates
        free = [column for column in free if column not in dates]
        if per_item:
            keys = hinted_key(free, hints, lambda columns: KeyColumns(find_location(columns), has_item=False))
            layout = Layout("column_per_item", keys._replace(has_item=False), per_item, dates)
        else:
            keys = hinted_key(free, hints, lambda columns: _find_row_key(dates, columns, ledger))
            if titles and is_named and not keys.has_item and titles not in keys.key:
                keys = KeyColumns([*keys.key, titles])
            layout = _by_row(Layout("rows", keys, [], dates), stated, free, ledger, hints)
    ask_about_customers(layout.keys, free, hints)
    flags = [column for column in free if column.meaning.is_only("stocked_out") and is_flag(column)]
    if len(layout.quantities) <= 1:
        layout.stocked_out = next(iter(flags if stocked_out is None else stocked_out), None)
    elif stocked_out:
        message = "One column cannot say which of a row's quantities sold out. Leave out stocked_out_column."
        raise UnreadableError(message, ("stocked_out_column",))
    return layout


def _column_per_date(periods: list[Column], free: Sequence[Column], ledger: Ledger, hints: Hints) -> Layout:
    table = ledger.table
    years = [column for column in free if roles.is_count_of(column, "year")]
    months = [column for column in free if is_month(column) and periods[0].heading.isdecimal()][:1]
    free = [column for column in free if column not in months]
    keys = hinted_key(free, hints, lambda columns: find_key(columns, ledger, row_per_item=True))
    if not keys.has_item:
        others = [column for column in free if column not in keys.key and column not in years]
        codes = [column for column in others if roles.is_unknown(column) and column.kind is not Kind.BLANK]
        if codes and table.columns.index(codes[0]) < table.columns.index(periods[0]):
            keys = KeyColumns([*keys.key, codes[0]])
        elif not keys.key and not years and not months and others and (~periods[0].blank).sum() > 1:
            raise ambiguous("No column names the item.", "item_column", [column.name for column in others])
    return Layout(
        "column_per_date", keys, periods, years[:1] if read_counted_period(periods[0].heading) else months
    )


def _find_row_key(dates: Sequence[Column], free: Sequence[Column], ledger: Ledger) -> KeyColumns:
    """With a row per date and several columns of figures, one that is called "Model" is an item, not its code."""
    figures = [column for column in free if column.kind is Kind.NUMBER]
    is_wide = sum(map(roles.is_unknown, figures)) > 1 and not roles.best(figures, roles.quantity_rank)
    if dates and is_wide and not roles.repeats(dates):
        free = [column for column in free if column.kind is not Kind.NUMBER or column.variety == 1]
    # Where the headings or the title name the items, unknown text is someone's initials or a note.
    if sum(is_product_name(one.heading) for one in figures) > 2 or is_about_one_item(ledger.table):
        free = [column for column in free if not (column.heading and roles.is_unknown(column))]
    texts = [
        column
        for column in free
        if column.kind is Kind.TEXT and roles.item_rank(column) in (None, roles.PLAIN_CODE)
    ]
    texts = [column for column in texts if roles.is_unknown(column) or column.meaning.is_only("code")]
    receipts = [column for column in texts if len(dates) == 1 and _stays_within_a_day(column, dates[0])]
    receipts += [column for column in free if len(dates) == 1 and numbers_documents(column, dates[0], free)]
    sites = [column for column in free if roles.location_rank(column) is not None]
    receipts += [column for column in sites if dates and column.variety > max(_MOST_SITES, 0.8 * len(column.codes))]
    if receipts and any(column.kind is Kind.TEXT for column in free if column not in receipts):
        for column in receipts:
            ledger.set_aside(column, "Each of its values has one date, like a receipt's number.")
        free = [column for column in free if column not in receipts]
    return find_key(free, ledger, row_per_item=False)


def _stays_within_a_day(column: Column, dates: Column) -> bool:
    return column.variety >= dates.variety > 3 and roles.determines(column, dates)


def _by_row(
    layout: Layout, stated: list[Column] | None, free: Sequence[Column], ledger: Ledger, hints: Hints
) -> Layout:
    """A table whose rows are sales or periods. `stated` is the quantity, if the form names it."""
    table, keys = ledger.table, layout.keys
    free = [column for column in free if column not in keys.key and column not in ledger.aside]
    undated = WrongTableError(
        f"There are no dates in the columns {listed(column.name for column in table.columns)}. Send sales with a "
        "full date in each row or heading; a list with a row per item goes in the field items."
    )
    if not layout.dates and (len(table) < 2 or (keys.has_item and keys.key[-1].variety >= len(table) - 1)):
        raise undated
    labels = [*layout.dates, *keys.key] if layout.dates else []
    figures = [column for column in (*(stated or ()), *free) if column.kind is Kind.NUMBER]
    testimony = testify(figures, layout.dates, keys.key, ledger.live)
    # One balance that runs through all the rows, in order of time, is one item's.
    is_one_item = testimony.is_one_stock or is_about_one_item(table)
    if not keys.has_item and hints.columns("item") is None and not is_one_item:
        refuse_hidden_items(free, labels, is_settled=stated is not None)
    if stated is None:
        stated = (of_an_item if keys.has_item else without_an_item)(free, labels, testimony, ledger, hints)
        refuse_receipts(stated, layout.dates, table)
        if len(stated) == 1:
            ask_about_outflows(stated[0], testimony.counts, hints)
            ask_about_unbilled(stated[0], testimony.products.get(stated[0]), testimony.counts, hints)
            stated = [with_free_goods(stated[0], free, hints)]
    layout.quantities = stated
    layout.closing_stock = testimony.closing_stock if testimony.quantity in stated else None
    layout.product = testimony.products.get(stated[0]) if len(stated) == 1 else None
    if not layout.dates and not layout.quantities:
        raise undated
    if len(layout.quantities) > 1:
        layout.shape = "column_per_item"
    elif not keys.key:
        layout.shape = "single_series"
    return layout
