"""The warning about a list's columns that were not used and could have changed an order."""

from planning.files.columns import roles
from planning.files.columns.fields import fields_named, heading_meaning
from planning.files.columns.header import Kind
from planning.files.ledger import Ledger
from planning.files.table import Column
from planning.wording import listed

_HARMLESS = (
    "value",
    "opening",
    "outward",
    "received",
    "inward",
    "remark",
    "party",
    "barcode",
    "location",
    "storage",
)
"""Past movements, and what only describes a row."""
_LABELS = (
    "item",
    "item_code",
    "name",
    "code",
    "document",
    "order",
    "purchase",
    "unit",
    "base",
    "stock",
    "category",
    "lot",
)
_OF_AN_ORDER = ("supplier", "price", "cost", "rate", "money", "total")


def warn_of_unused(ledger: Ledger) -> None:
    unused = [
        column for column in ledger.table.columns if column not in ledger.roles and column not in ledger.aside
    ]
    names = [column.name for column in unused if _may_matter(column, ledger.file)]
    has_stock = ledger.file != "items" or not {"on_hand", "available"}.isdisjoint(ledger.roles.values())
    if names:
        ledger.warn(
            "columns_ignored",
            f"These columns of the {ledger.title} were not used: {listed(names, 20)}. If one has a role, send "
            "it in "
            f"columns, as {ledger.file}.<role>=<column>."
            + ("" if has_stock else " No column was taken for on_hand."),
        )
    if any(column.meaning.is_only("period") and column.variety for column in unused):
        message = (
            f"The {ledger.title}'s period column was not used. Every mean, sd and time in periods is in the plan's"
        )
        ledger.warn("period_ignored", f"{message} period, which without sales is a day. Send period.")


def _may_matter(column: Column, file: str) -> bool:
    name = heading_meaning(column.heading)
    if column.kind is Kind.BLANK or roles.is_line_number(column):
        return False
    if file == "open_orders" and (
        name.has(*_OF_AN_ORDER)
        or (name.has("date") and name.is_only("date", "order", "document", "posting", "purchase"))
    ):
        return False
    if column.kind is Kind.TEXT and name.is_only(*_LABELS, "supplier"):
        return False
    if fields_named(column.heading).keys() - {"name", "item", "location", "event", "received", "unit", "group"}:
        return True
    is_label = roles.item_rank(column) is not None or name.is_only("code", "document", "order")
    return not (is_label or name.has(*_HARMLESS) or name.is_only("money", "total", "stock"))
