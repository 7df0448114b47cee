"""The orders of all items: each alone, then together under the budget and the suppliers' terms."""

from collections.abc import Sequence
from math import fsum
from typing import NamedTuple

from planning.demand import ItemDemand
from planning.problems import ItemOrder, own_orders
from planning.supplier_cycles import with_later_saving
from schemas.plan.response import SkippedItem
from schemas.plan.stock import PlanSupplier
from schemas.suppliers import supplier_terms
from solvers.errors import Caution, InfeasibleError, plain
from solvers.multi_product import allocate
from solvers.multi_product.supplier_orders import SupplierOrder


class Orders(NamedTuple):
    items: list[ItemOrder]
    suppliers: Sequence[SupplierOrder] = ()
    """Those with terms."""
    budget_shadow_price: float = 0.0
    optimality_gap: float | None = None
    """None if each item has its own best order."""
    cautions: Sequence[Caution] = ()


def choose_orders(
    demands: Sequence[ItemDemand], budget: float | None, suppliers: Sequence[PlanSupplier]
) -> tuple[Orders, list[SkippedItem]]:
    items, skipped = own_orders(demands)
    cautions = supplier_terms(suppliers, list(map(_supplier, items)))[1] if suppliers else []
    with_terms = [supplier for supplier in suppliers if supplier.min_order_value or supplier.fixed_cost]
    orders = _together(items, None, with_terms)
    if budget is not None and _spend(orders) > budget:
        try:
            orders = _together(items, budget, with_terms)
        except InfeasibleError:
            if not any(item.demand.history.fixed_order for item in items):
                raise
            orders = _together(items, None, with_terms, least_only=True)
            message = (
                f"With the fixed quantities, what must be ordered costs {plain(_spend(orders))}, and the budget is "
                f"{plain(budget)}. Nothing else was ordered. Lower a fixed quantity, or raise the budget."
            )
            cautions.append(Caution("over_budget", message))
    return orders._replace(cautions=[*cautions, *orders.cautions]), skipped


def _supplier(item: ItemOrder) -> str | None:
    return item.demand.history.matched.item.supplier


def _spend(orders: Orders) -> float:
    return fsum(item.invoice for item in orders.items) + fsum(supplier.fixed_cost for supplier in orders.suppliers)


def _together(
    items: list[ItemOrder], budget: float | None, suppliers: Sequence[PlanSupplier], *, least_only: bool = False
) -> Orders:
    """Without a budget, only the items of these suppliers depend on each other."""
    names = {supplier.id for supplier in suppliers}
    tied = [at for at, item in enumerate(items) if budget is not None or least_only or _supplier(item) in names]
    if not tied:
        return Orders(items)
    group = [items[at] for at in tied]
    fixed = [item.demand.history.fixed_order for item in group]
    if least_only:
        fixed = [item.least_order if order is None else order for item, order in zip(group, fixed, strict=True)]
    terms, _ = supplier_terms(suppliers, list(map(_supplier, group)))
    shared = allocate(
        [item.problem for item in group],
        budget,
        suppliers=[with_later_saving(own, group) for own in terms],
        least_orders=[item.least_order for item in group],
        fixed_orders=fixed,
    )
    items = list(items)
    for at, decision, wanted in zip(tied, shared.decisions, shared.wanted_orders, strict=True):
        if items[at].demand.history.fixed_order is None:
            items[at] = items[at].changed_to(decision, decision.order_quantity if least_only else wanted)
    return Orders(items, shared.suppliers, shared.shadow_prices["budget"], shared.optimality_gap, shared.cautions)
