"""The orders by supplier, ready to send."""

from collections.abc import Sequence
from math import fsum

from planning.order import Orders
from planning.problems import ItemOrder
from schemas.plan.purchases import PurchaseLine, PurchaseOrder
from schemas.plan.stock import PlanSupplier


def purchase_orders(orders: Orders, suppliers: Sequence[PlanSupplier]) -> list[PurchaseOrder]:
    """By the supplier's name. The items that have none come last."""
    by_supplier: dict[str | None, list[ItemOrder]] = {}
    for order in orders.items:
        if order.quantity > 0:
            by_supplier.setdefault(order.demand.history.matched.item.supplier, []).append(order)
    terms = {supplier.id: supplier for supplier in suppliers}
    outcomes = {outcome.id: outcome for outcome in orders.suppliers}
    purchases = []
    for name in sorted(by_supplier, key=lambda name: (name is None, name)):
        lines, own, outcome = list(map(_line, by_supplier[name])), terms.get(name or ""), outcomes.get(name or "")
        line_costs = fsum(order.stock.rules.fixed_cost for order in by_supplier[name])
        purchases.append(
            PurchaseOrder(
                supplier=name,
                lines=lines,
                value=_money(fsum(line.value for line in lines)),
                fixed_cost=line_costs + (outcome.fixed_cost if outcome else 0.0),
                min_order_value=own.min_order_value if own else None,
                free_from=own.free_from if own else None,
                note=outcome.message if outcome and outcome.status != "as_wanted" else None,
            )
        )
    return purchases


def _line(order: ItemOrder) -> PurchaseLine:
    history = order.demand.history
    sent, units = history.matched.item, history.matched.item.units_per_purchase_unit or 1.0
    unit_cost = float(order.stock.rules.unit_cost(order.stock.economics.cost, order.quantity))
    return PurchaseLine(
        id=sent.id,
        name=sent.name,
        order_quantity=order.quantity,
        unit_cost=unit_cost,
        purchase_quantity=round(order.quantity / units, 9),
        purchase_unit=sent.purchase_unit,
        purchase_unit_cost=_money(unit_cost * units),
        supplier_item_code=sent.supplier_item_code,
        delivery_date=history.clock.date_at(history.timing.lead_time),
        value=_money(unit_cost * order.quantity),
    )


def _money(amount: float) -> float:
    """Without the noise of binary fractions: 14.88, not 14.879999999999999."""
    return float(f"{amount:.13g}")
