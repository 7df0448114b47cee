"""The table of all items, which is the CSV file and the workbook's first sheet.

Programs read it by position, so a new column goes at the end.
"""

from collections.abc import Callable
from datetime import date
from math import fsum
from typing import NamedTuple, TypeAlias

from schemas.plan.purchases import PurchaseLine
from schemas.plan.response import PlanAnswer, PlannedItem

Value: TypeAlias = str | float | date | None

QUANTITY, ESTIMATE, MONEY, SHARE, TEXT, DATE = "General", "#,##0.0", "#,##0.00", "0.0%", "@", "yyyy-mm-dd"
"""Number formats, as a spreadsheet spells them."""


class Column(NamedTuple):
    name: str
    style: str
    of: Callable[[PlannedItem], Value]


def _day(day: date | None) -> str | None:
    return None if day is None else str(day)


def _on_order(item: PlannedItem) -> float | None:
    counted = item.diagnostics.on_order
    return item.inputs.order_rules.on_order if counted is None else counted


_ID = Column("id", TEXT, lambda item: item.id)
_ORDER = (
    Column("name", TEXT, lambda item: item.name),
    Column("order_quantity", QUANTITY, lambda item: item.order_quantity),
    Column("packs", QUANTITY, lambda item: round(item.order_quantity / (item.inputs.order_rules.pack_size or 1))),
    Column("pack_size", QUANTITY, lambda item: item.inputs.order_rules.pack_size),
    Column("order_cost", MONEY, lambda item: item.order_cost),
    Column("cost", MONEY, lambda item: item.inputs.cost),
    Column("price", MONEY, lambda item: item.price),
    Column("on_hand", QUANTITY, lambda item: item.inputs.order_rules.on_hand),
    Column("on_order", QUANTITY, _on_order),
    Column("expected_demand", ESTIMATE, lambda item: item.diagnostics.expected_demand),
    Column("expected_leftover", ESTIMATE, lambda item: item.diagnostics.expected_leftover),
    Column("expected_profit", MONEY, lambda item: item.expected_profit),
    Column("cycle_service_level", SHARE, lambda item: item.diagnostics.cycle_service_level),
    Column("fill_rate", SHARE, lambda item: item.diagnostics.fill_rate),
    Column("first_covered_date", TEXT, lambda item: _day(item.diagnostics.first_covered_date)),
    Column("last_covered_date", TEXT, lambda item: _day(item.diagnostics.last_covered_date)),
    Column("warnings", TEXT, lambda item: " ".join(warning.message for warning in item.warnings)),
)


def order_columns(plan: PlanAnswer) -> list[Column]:
    """From the id to the warnings. A key of several columns also gets a column for each part."""
    parts = max((len(item.key) for item in plan.items), default=1)

    def part(at: int) -> Column:
        return Column(f"key_{at + 1}", TEXT, lambda item: ([""] * (parts - len(item.key)) + item.key)[at])

    return [_ID, *(part(at) for at in range(parts) if parts > 1), *_ORDER]


def purchasing_columns(plan: PlanAnswer) -> list[Column]:
    """Those that follow: the item's line on a purchase order, its stock's outlook, and what needs attention."""
    lines = {line.id: line for order in plan.purchase_orders for line in order.lines}

    def of_line(name: str, style: str, of: Callable[[PurchaseLine], Value]) -> Column:
        return Column(name, style, lambda item: of(lines[item.id]) if item.id in lines else None)

    return [
        Column("supplier", TEXT, lambda item: item.supplier),
        of_line("supplier_item_code", TEXT, lambda line: line.supplier_item_code),
        Column("purchase_quantity", QUANTITY, lambda item: item.purchase_quantity),
        of_line("purchase_unit", TEXT, lambda line: line.purchase_unit),
        of_line("purchase_unit_cost", MONEY, lambda line: line.purchase_unit_cost),
        Column("delivery_date", TEXT, lambda item: _day(item.delivery_date)),
        Column("runs_out_date", TEXT, lambda item: _day(item.diagnostics.runs_out_date)),
        Column("days_of_cover", ESTIMATE, lambda item: item.diagnostics.days_of_cover),
        Column("reorder_point", QUANTITY, lambda item: item.diagnostics.reorder_point),
        Column("order_up_to", QUANTITY, lambda item: item.diagnostics.order_up_to),
        Column("attention", TEXT, lambda item: " ".join(entry.code for entry in item.attention)),
        Column("attention_money", MONEY, lambda item: fsum(entry.money for entry in item.attention) or None),
    ]
