"""Quantities and costs that a list states per pack or per purchase unit, turned into selling units."""

from collections.abc import Sequence
from typing import Any

from planning.files.columns.fields import fields_named, heading_meaning
from planning.files.columns.header import Kind
from planning.files.columns.numbers import decimal_mark, read_numbers
from planning.files.columns.units import measure_of
from planning.files.faults import ambiguous
from planning.files.hints import Hints
from planning.files.ledger import Ledger
from planning.files.lists.roles import Roles, stock_role
from planning.files.lists.values import Row
from planning.wording import listed
from schemas.fields import quoted

_PER_PURCHASE_UNIT = {
    "cost": "purchase_unit_cost",
    "price": "purchase_unit_price",
    "min_order": "min_purchase_units",
}
_MOSTLY = 0.8


def counts_packs(found: Roles, role: str) -> bool:
    return role in found and heading_meaning(found[role].heading).has("pack")


def fault_of_units(values: dict[str, Any], sources: dict[str, str]) -> str | None:
    """Why an item's lots or orders cannot be added, if they are in units of unknown size."""
    bought = values.get("purchase_unit", "").casefold() if "units_per_purchase_unit" in values else ""
    for name in ("stock", "open_orders"):
        labels = [part["unit"] for part in values.get(name, ()) if part["quantity"] and "unit" in part]
        units = {measure_of(label): label for label in labels if label.casefold() != bought}
        if len(units) > 1:
            return (
                f"Its rows in the {sources[name]} file are in different units: {listed(units.values())}. Give the "
                "item a purchase_unit and units_per_purchase_unit, or send columns as "
                f"{sources[name]}.unit= to add them as they stand."
            )
    return None


def to_selling_units(rows: Sequence[Row], found: Roles, ledger: Ledger, hints: Hints) -> list[Row]:
    stock = stock_role(ledger.file)
    if ledger.file == "open_orders":
        _to_base_units(rows, found, ledger)
    packed = [role for role in (stock, "available", "committed", "on_order") if counts_packs(found, role)]
    if "pack_size" not in found:
        packed = []
    for role in packed:
        ledger.explain(found[role], f"It counts packs, and was multiplied by {quoted(found['pack_size'].name)}.")
    for row in rows:
        for role in packed:
            if role in row.values:
                row.values.pop("unit", None)
                row.values[role] = round(row.values[role] * row.values.get("pack_size", 1.0), 9)
    for role in _stated_per_pack(rows, found, ledger, hints, stock in packed):
        found[_PER_PURCHASE_UNIT[role]] = found.pop(role)
        for row in rows:
            if role in row.values:
                row.values[_PER_PURCHASE_UNIT[role]] = row.values.pop(role)
    return [_converted(row, found, ledger) for row in rows]


def _to_base_units(rows: Sequence[Row], found: Roles, ledger: Ledger) -> None:
    """An order's quantity in both units gives the size of its unit, for what is outstanding or was received."""
    named = [
        column
        for column in ledger.table.columns
        if column.kind is Kind.NUMBER and "quantity" in fields_named(column.heading)
    ]
    base = [column for column in named if heading_meaning(column.heading).has("base")]
    plain = [column for column in named if column not in base]
    if len(base) != 1 or len(plain) != 1 or counts_packs(found, "quantity"):
        return
    mark = decimal_mark(ledger.table, named, ledger.live)
    units, ordered = (read_numbers(column, mark).values for column in (*base, *plain))
    scaled = [role for role in ("quantity", "received") if role in found]
    scaled = [role for role in scaled if not heading_meaning(found[role].heading).has("base")]
    for row in (row for row in rows if units[row.at] > 0 and ordered[row.at] > 0):
        row.values.pop("unit", None)
        for role in (role for role in scaled if role in row.values):
            row.values[role] *= float(units[row.at] / ordered[row.at])
    for column in (column for column in named if column not in found.values()):
        ledger.set_aside(
            column, f"{quoted(base[0].name)} ÷ {quoted(plain[0].name)} is the size of the order's unit."
        )


def _stated_per_pack(rows: Sequence[Row], found: Roles, ledger: Ledger, hints: Hints, in_packs: bool) -> list[str]:
    """The roles whose heading does not say so, but which are per purchase unit."""
    open_roles = [
        role
        for role, twin in _PER_PURCHASE_UNIT.items()
        if role in found and twin not in found and hints.columns(role) is None
        if not heading_meaning(found[role].heading).has("unit")
    ]
    if in_packs:  # A list that counts packs prices them too.
        return [role for role in open_roles if role != "min_order"]
    bought = [row.values for row in rows if row.values.get("units_per_purchase_unit", 1) > 1]
    stated = []
    for role in (role for role in open_roles if role != "price" and any(row.get(role) for row in bought)):
        is_per_pack = (
            _cost_is_per_pack(bought, hints.form.price) if role == "cost" else _minimum_is_in_packs(bought)
        )
        name = found[role].name
        if is_per_pack is None:
            question = f"Column {quoted(name)} may be per selling unit or per purchase unit."
            raise ambiguous(
                question, "columns", [f"items.{each}={name}" for each in (role, _PER_PURCHASE_UNIT[role])]
            )
        if is_per_pack:
            reason = (
                "Only per purchase unit is it below the price."
                if role == "cost"
                else "It is less than one purchase unit."
            )
            ledger.explain(found[role], reason, anew=True)
            stated.append(role)
    return stated


def _cost_is_per_pack(rows: Sequence[dict[str, float]], usual_price: float | None) -> bool | None:
    priced = [(row, price) for row in rows if row.get("cost") and (price := row.get("price", usual_price))]
    above = sum(price < row["cost"] <= price * row["units_per_purchase_unit"] for row, price in priced)
    below = sum(row["cost"] <= price for row, price in priced)
    return None if not priced or max(above, below) < _MOSTLY * len(priced) else above > below


def _minimum_is_in_packs(rows: Sequence[dict[str, float]]) -> bool | None:
    shares = [row["min_order"] / row["units_per_purchase_unit"] for row in rows if row.get("min_order")]
    if all(share.is_integer() for share in shares):
        return False
    return True if 2 * sum(share < 1 for share in shares) > len(shares) else None


def _converted(row: Row, found: Roles, ledger: Ledger) -> Row:
    values = row.values
    if (count := values.pop("priced_per", 1.0)) > 1:
        values |= {role: values[role] / count for role in ("cost", "price") if role in values}
    size = values.get("units_per_purchase_unit") or values.get("pack_size")
    for role, twin in _PER_PURCHASE_UNIT.items():
        if (stated := values.pop(twin, None)) is None or role in values:
            continue
        if size is None and found.keys().isdisjoint({"units_per_purchase_unit", "pack_size"}):
            ledger.warn(
                "pack_size_unknown",
                f"Column {quoted(found[twin].name)} is per pack, and no column gives a pack's size, so a pack "
                "counts "
                "as one unit. If it is not, send columns as items.units_per_purchase_unit= with the column's name.",
            )
        values[role] = stated * (size or 1.0) if role == "min_order" else stated / (size or 1.0)
    return row
