"""The orders as the response has them."""

from collections.abc import Sequence
from math import fsum

from planning.history import Histories
from planning.match import sort_out
from planning.order import Orders
from planning.report.assumptions import about_assumptions
from planning.report.attention import attention_for
from planning.report.figures import ItemFigures, figures_of
from planning.report.items import planned_item
from planning.report.purchases import purchase_orders
from planning.wording import counted, listed
from schemas.fields import quoted
from schemas.plan.request import PlanRequest
from schemas.plan.response import ItemAttention, PlanAnswer, PlannedItem, PlanTotals, SkippedItem
from schemas.responses import ResponseWarning
from solvers.errors import Caution
from solvers.multi_product.supplier_orders import SupplierOrder
from solvers.progress import track

_LONG_EXTRAS = {"sales", "projection", "profit_curve"}
_SUMMED_UP = {
    "history_ended": "without a sale for long before the history ends",
    "out_of_stock": "taken as out of stock rather than no longer sold, and ordered",
    "long_out_of_stock": "without stock or sales for over three months, and not ordered",
    "overdue_order": "with an overdue order",
    "unknown_successor": "replaced by one that is not in the plan",
}
"""The items' warnings that the plan repeats."""


def report_plan(
    request: PlanRequest, histories: Histories, orders: Orders, skipped: Sequence[SkippedItem]
) -> PlanAnswer:
    figures, failed = sort_out(orders.items, figures_of(orders.items))
    suppliers: dict[str | None, SupplierOrder] = {supplier.id: supplier for supplier in orders.suppliers}
    include, chosen = set(request.include or ()), None if request.include_for is None else set(request.include_for)
    items = [
        planned_item(
            own,
            attention_for(own, suppliers),
            include if chosen is None or own.id in chosen else include - _LONG_EXTRAS,
        )
        for own in track("report", figures)
    ]
    skipped = sorted([*skipped, *failed], key=lambda item: item.id)
    attention = [ItemAttention(id=item.id, name=item.name, **dict(one)) for item in items for one in item.attention]
    cautions = [*about_assumptions(request, histories), *orders.cautions, *_summary(items, skipped, orders)]
    return PlanAnswer(
        id=request.id,
        warnings=[ResponseWarning(code=one.code, message=one.message) for one in cautions],
        items=items,
        skipped_items=skipped,
        totals=_totals(figures, orders, request.budget),
        leftovers="keep" if request.keeps else "discard",
        order_date=histories.order_date,
        purchase_orders=purchase_orders(orders, request.suppliers or ()),
        attention=sorted(attention, key=lambda one: -one.money),
    )


def _totals(items: Sequence[ItemFigures], orders: Orders, budget: float | None) -> PlanTotals:
    freight = fsum(supplier.fixed_cost for supplier in orders.suppliers)
    demand = fsum(item.without_order.covered_demand for item in items)
    served = fsum(item.without_order.covered_demand * item.decision.figures.fill_rate for item in items)
    totals = PlanTotals(
        items=len(items),
        items_to_order=sum(item.order.quantity > 0 for item in items),
        order_quantity=fsum(item.order.quantity for item in items),
        order_cost=fsum(item.order.invoice for item in items) + freight,
        expected_profit=fsum(item.decision.expected_profit for item in items) - freight,
        fill_rate=served / demand if demand else 1.0,
        optimality_gap=orders.optimality_gap,
    )
    if budget is not None:
        totals.budget, totals.budget_used = budget, totals.order_cost
        totals.budget_shadow_price, totals.optimality_gap = orders.budget_shadow_price, orders.optimality_gap or 0.0
    return totals


def _summary(items: Sequence[PlannedItem], skipped: Sequence[SkippedItem], orders: Orders) -> list[Caution]:
    """What a buyer who reads only the plan's own warnings must still learn about single items and suppliers."""
    cautions = [
        Caution("supplier_waits", f"Supplier {quoted(own.id)}: {own.message}")
        for own in orders.suppliers
        if own.status == "waits"
    ]
    if skipped:
        message = f"{counted(len(skipped), 'item')} not planned: {listed(item.id for item in skipped)}."
        cautions.append(Caution("items_skipped", f"{message} The first: {skipped[0].reason}"))
    warned: dict[str, dict[str, None]] = {code: {} for code in _SUMMED_UP}
    for item in items:
        for warning in item.warnings:
            warned.get(warning.code, {})[item.id] = None
    return cautions + [
        Caution(code, f"{counted(len(ids), 'item')} {_SUMMED_UP[code]}: {listed(ids)}.")
        for code, ids in warned.items()
        if ids
    ]
