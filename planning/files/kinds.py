"""What kind of file a table is, by its content."""

import re
from collections.abc import Sequence

from planning.files.columns import roles
from planning.files.columns.date_headings import date_headed, date_in
from planning.files.columns.fields import BY_GUESS, fields_named, heading_meaning
from planning.files.columns.header import Kind
from planning.files.columns.names import tokens
from planning.files.table import Column, Table
from schemas.plan.roles import ROLES
from solvers.errors import UnreadableError

_SPAN = re.compile(r"\d (to|bis|au|al|по|-) \d")
"""A title such as "1-Apr-23 to 31-Mar-24" names no one period."""
_STOCK = {"on_hand", "available", "remaining"}
_OF_A_LOT = {"lot", "expiry_date", "bin"}
_SUPPLIER_TERMS = {
    "min_order_value",
    "min_order",
    "freight",
    "fixed_cost",
    "free_from",
    "lead_time_days",
    "lead_time",
    "horizon_days",
    "horizon",
}
_OF_AN_ITEM_ALONE = set(ROLES["items"]) - set(ROLES["stock"]) - _STOCK - {"group", "due_date"}
_PURCHASES = {
    "po",
    "pos",
    "purchase",
    "purchasing",
    "bestellung",
    "bestellungen",
    "einkaufsbeleg",
    "restbestellungsmenge",
    "buy",
}


def kind_of_table(table: Table) -> str | None:
    """A list with nothing but stock is `stock`, and one with any other field of an item is `items`."""
    columns = [column for column in table.columns if column.kind is not Kind.BLANK]
    fields = {
        field for column in columns for field, rank in fields_named(column.heading).items() if rank < BY_GUESS
    }
    items = roles.best(columns, roles.item_rank)
    has_item = any(column.meaning.has("item", "item_code", "barcode") for column in items)
    has_quantity = bool(roles.best(columns, roles.quantity_rank) or fields & {"outstanding", "on_order"})
    if "first_date" in fields and not has_quantity and _has_events(columns, fields, table):
        return "events"
    if (
        not has_item
        and fields & _SUPPLIER_TERMS
        and "supplier" in fields
        and not fields & {"cost", "price", *_STOCK}
    ):
        return "suppliers"
    has_stock = fields & _STOCK and not ("due_date" in fields and fields & {"balance", "remaining"})
    if has_quantity and not has_stock and _has_open_orders(columns, fields, table):
        return "open_orders"
    if _has_sales(columns, items, fields, table):
        return "sales"
    if fields & _OF_AN_ITEM_ALONE:
        return "items"
    if fields & (_STOCK | _OF_A_LOT | {"quantity"}):
        return "stock"
    return "items" if has_item and "group" in fields else None


def kind_of_empty_table(headings: Sequence[str]) -> str | None:
    """Open orders and events are the files that may well have no rows."""
    fields = {field for heading in headings for field in fields_named(heading)}
    if fields & {"due_date", "outstanding"} and not fields & {"on_hand", "available"}:
        return "open_orders"
    return "events" if {"first_date", "last_date"} <= fields and "quantity" not in fields else None


def _has_events(columns: Sequence[Column], fields: set[str], table: Table) -> bool:
    figures = [column for column in columns if column.kind is Kind.NUMBER and roles.item_rank(column) is None]
    headings = [table.source.sheet or table.source.filename, *(column.heading for column in columns)]
    is_named = any(heading_meaning(heading).has("event") for heading in headings)
    return (is_named and not figures) or ("last_date" in fields and (is_named or not figures))


def _has_open_orders(columns: Sequence[Column], fields: set[str], table: Table) -> bool:
    names = [(column, heading_meaning(column.heading)) for column in columns]
    others = [(column, name) for column, name in names if tokens(column.heading) != ["company"]]
    if any(
        roles.is_sold(column) or (name.has("party", "sales") and not name.has("supplier"))
        for column, name in others
    ):
        return False
    title = table.source.sheet or table.source.filename
    is_bought = any(
        _PURCHASES.intersection(tokens(column.heading))
        for column, name in names
        if not name.has("price", "cost", "rate", "unit")
    )
    is_due = any(name.has("due") and "due_date" in fields_named(column.heading) for column, name in names)
    is_open = "outstanding" in fields or heading_meaning(title).has("outstanding", "incoming")
    if fields & {"mean", "min_stock", "max_stock", "lead_time", "lead_time_days"} or any(
        name.has("kind", "movement") and not is_due for _, name in names
    ):
        return is_open and is_bought
    return is_open or is_bought or is_due or ("due_date" in fields and bool(fields & {"supplier", "on_order"}))


def has_dates(table: Table) -> bool:
    """Whether the rows or the headings have dates that may be those of sales."""
    return _is_date_headed(table.columns) or any(
        roles.date_rank(column) in range(20) or any(roles.is_count_of(column, part) for part in ("week", "month"))
        for column in table.columns
        if not heading_meaning(column.heading).has("received", "inward", "expiry", "due")
    )


def _is_date_headed(columns: Sequence[Column]) -> bool:
    try:
        return bool(date_headed(columns, None))
    except UnreadableError:
        return True


def _has_sales(columns: Sequence[Column], items: Sequence[Column], fields: set[str], table: Table) -> bool:
    if _is_date_headed(columns):
        return True
    is_sold = any(map(roles.is_sold, columns))
    if not has_dates(table):
        return (
            is_sold
            and not any(map(_SPAN.search, table.title))
            and any(date_in(text) for text in (table.source.sheet or table.source.filename, *table.title))
        )
    has_quantity = any(roles.quantity_rank(column) is not None for column in columns)
    if items and items[0].variety > 0.8 * len(table) and (fields & (_STOCK | _OF_A_LOT) or not has_quantity):
        return False
    if fields & _STOCK:
        return has_quantity
    is_billed = any(column.meaning.has("party", "sales", "kind", "movement") for column in columns)
    lots = [column for column in columns if fields_named(column.heading).keys() & _OF_A_LOT]
    return is_sold or is_billed or not lots or 2 * max(column.variety for column in lots) < len(table)
