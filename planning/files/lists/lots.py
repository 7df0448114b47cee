"""An item's rows in one list, as one entry: its lots and open orders are gathered, and its other fields agree."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from planning.files.cells.text import text_of
from planning.files.columns.names import mentions
from planning.files.ledger import Ledger
from planning.files.lists.keys import DISCONTINUED, UNUSABLE
from planning.files.lists.values import UNKNOWN_STOCK, Row
from schemas.fields import quoted
from solvers.errors import Caution

_OF_A_LOT = ("lot", "bin", "expiry_date")
_OF_A_ROW = (
    *_OF_A_LOT,
    "on_hand",
    "available",
    "committed",
    "blocked",
    "status",
    "unit",
    "on_order",
    "due_date",
    "received",
)
_OF_AN_OFFER = ("supplier", "min_order", "due_date", "on_order")
_ENOUGH_ITEMS = 3


class Entry(NamedTuple):
    """What a list says of an item. `values` may hold `stock`, `open_orders` and `committed`."""

    values: dict[str, Any]
    notes: list[Caution]
    fault: str | None


def gather(groups: Sequence[Sequence[Row]], ledger: Ledger) -> list[Entry]:
    """An entry for each group of rows."""
    if ledger.file == "open_orders":
        return [Entry({"open_orders": _open_orders(rows)}, [], _first_fault(rows)) for rows in groups]
    for rows in groups:
        for row in rows:
            _settle_stock(row.values)
    repeated = {role for role in ("on_hand", "committed", "on_order") if _is_total(role, groups, ledger)}
    has_lots = ledger.file == "stock" or any(
        _varies(rows, *_OF_A_LOT) or len({row.values.get("on_hand") for row in rows} - {None}) > 1
        for rows in groups
    )
    return [_entry(rows, repeated, has_lots, ledger) for rows in groups]


def _first_fault(rows: Sequence[Row]) -> str | None:
    return next((row.fault for row in rows if row.fault), None)


def _varies(rows: Sequence[Row], *roles: str) -> bool:
    return any(row.values.get(role) != rows[0].values.get(role) for row in rows[1:] for role in roles)


def _settle_stock(values: dict[str, Any]) -> None:
    """Leaves what is usable as `on_hand`, and what is promised of that as `committed`."""
    if "quantity" in values:
        values["on_hand"] = values.pop("quantity")
    available, blocked = values.pop("available", None), values.pop("blocked", 0)
    if blocked is True or any(mentions(values.get(role, ""), UNUSABLE) for role in ("status", "bin", "location")):
        if "on_hand" in values or available is not None:
            values |= {"unusable": values.get("on_hand", available), "on_hand": 0.0, "committed": 0.0}
    elif available is not None and "on_hand" not in values:
        values["on_hand"] = available + values.get("committed", 0.0)
    elif available is not None and "committed" not in values and available < values["on_hand"]:
        values["committed"] = values["on_hand"] - available
    elif 0 < blocked <= values.get("on_hand", 0):
        values |= {"unusable": blocked, "on_hand": values["on_hand"] - blocked}
    values.pop("location", None)


def _is_total(role: str, groups: Sequence[Sequence[Row]], ledger: Ledger) -> bool:
    """Whether each row of an item repeats the item's whole figure, and does not give its own part."""
    several = [rows for rows in groups if len(rows) > 1 and any(row.values.get(role) for row in rows)]
    if not several or any(_varies(rows, role) for rows in several):
        return False
    if role == "on_order":
        return not any(_varies(rows, "due_date") for rows in several)
    if role == "committed" or all(
        _varies(rows, *_OF_AN_OFFER) and not _varies(rows, *_OF_A_LOT) for rows in several
    ):
        return True
    if is_total := len(several) >= _ENOUGH_ITEMS:
        message = (
            f"All rows of an item in the {ledger.title} have the same stock, so it was counted once for each item."
        )
        ledger.warn("stock_repeated", message)
    return is_total


def _entry(rows: Sequence[Row], repeated: set[str], has_lots: bool, ledger: Ledger) -> Entry:
    def own(role: str) -> list[dict[str, Any]]:
        return [row.values for row in rows if role in row.values][: 1 if role in repeated else None]

    values, notes, fault = _agreed(rows, has_lots, ledger)
    if lots := own("on_hand"):
        values["stock"] = [_part(lot, "on_hand", "expiry_date", "lot", "unit") for lot in lots]
    if len(lots) > 1 and lots[0]["on_hand"] and not has_lots:
        fault = _twice(rows, ledger)
    if orders := own("on_order"):
        values["open_orders"] = [_part(order, "on_order", "due_date") for order in orders]
    if committed := sum(abs(row["committed"]) for row in own("committed")):
        values["committed"] = committed
    if unusable := sum(row["unusable"] for row in own("unusable") if row["unusable"] > 0):
        notes.append(Caution("blocked_stock", f"{unusable:g} units are blocked or unusable, and were not counted."))
    if (
        all(mentions(row.values.get("status", ""), DISCONTINUED) for row in rows)
        or values.pop("active", None) is False
    ):
        values["discontinued"] = True
    return Entry(values, notes, _first_fault(rows) or fault)


def _part(values: dict[str, Any], quantity: str, *others: str) -> dict[str, Any]:
    return {"quantity": values[quantity]} | {name: values[name] for name in others if name in values}


def _open_orders(rows: Sequence[Row]) -> list[dict[str, Any]]:
    orders = []
    for values in (row.values for row in rows if "quantity" in row.values):
        if (outstanding := values["quantity"] - values.get("received", 0.0)) > 0:
            orders.append(_part(values, "quantity", "due_date", "expiry_date", "unit") | {"quantity": outstanding})
    return orders


def _twice(rows: Sequence[Row], ledger: Ledger) -> str:
    first, second = (ledger.table.locate(row.at)[0] for row in rows[:2])
    return f"Rows {first} and {second} of the {ledger.title} are both for this item. Keep one."


def _agreed(rows: Sequence[Row], has_lots: bool, ledger: Ledger) -> Entry:
    """The fields that are about the item, and not about one of its rows."""
    notes = []
    if _varies(rows, "supplier") and (
        supplier := next(row.values["supplier"] for row in rows if "supplier" in row.values)
    ):
        notes.append(
            Caution(
                "several_suppliers", f"The item has several suppliers. The first, {quoted(supplier)}, was used."
            )
        )
        rows = [row for row in rows if row.values.get("supplier", supplier) == supplier]
    tiers = {row.values.get("min_order", 0.0): row.values["cost"] for row in rows if "cost" in row.values}
    stated = [
        {role: value for role, value in row.values.items() if role not in (*_OF_A_ROW, "unusable")} for row in rows
    ]
    if len(tiers) == len(rows) > 1:
        (least, cost), *breaks = sorted(tiers.items())
        terms = {
            "cost": cost,
            "min_order": least,
            "price_breaks": [{"min_quantity": start, "cost": each} for start, each in breaks],
        }
        stated = [row | terms for row in stated]
    # Among lots the last row is usually the newest, and an empty lot's terms are out of date.
    in_turn = sorted(zip(stated, rows, strict=True), key=lambda pair: pair[1].values.get("on_hand", 0) > 0)
    values = {role: value for row, _ in in_turn for role, value in row.items()}
    differing = [
        role
        for role in values
        if role != UNKNOWN_STOCK and any(row.get(role, values[role]) != values[role] for row in stated)
    ]
    if differing and not (has_lots and any("on_hand" in row.values for row in rows)):
        return Entry(values, notes, _twice(rows, ledger))
    if differing and ledger.file == "items":
        used = ", ".join(
            f"{role} {text_of(values[role])}" for role in differing[:3] if isinstance(values[role], str | float)
        )
        notes.append(
            Caution("lots_differ", f"The item's rows differ, and those of the last with stock were used: {used}.")
        )
    return Entry(values, notes, None)
