"""Which limits, rules and floors moved each product's order."""

from dataclasses import replace

import numpy as np

from solvers.arrays import Flags, Floats, take, tolerance
from solvers.core.best_order import OrderSearch
from solvers.core.problem import PriceBreak, Problem
from solvers.multi_product.portfolio import Limits, OrderSet
from solvers.tolerances import NEGLIGIBLE

_TIERS_AT_A_TIME = 20_000


def binding_limits(limits: Limits, prices: Floats, plan: OrderSet, own: OrderSet | None) -> dict[str, Flags]:
    """A limit moved an order if the product's own best would take more of it, and it has a price or is full.

    Under a risk policy a product has no best order of its own, and a limit with a price binds all that use it.
    """
    if own is None:
        users = (limits.uses > 0) | (limits.money[:, None] > 0)
        return dict(zip(limits.names, users & (prices[:, None] > 0), strict=True))
    wanted = limits.loads(own.orders - plan.orders, own.invoices - plan.invoices)
    spare = np.where(prices > 0, 0.0, np.maximum(limits.spare(plan), 0.0)) + limits.rounding
    return dict(zip(limits.names, wanted > spare[:, None], strict=True))


def binding_rules(problem: Problem, limits: Limits, prices: Floats, orders: Floats) -> dict[str, Flags]:
    """As for one product whose costs include the prices of the limits.

    Where that product would order something else, as risk or an indivisible remainder can make it, the rules
    that bind are those that the order stands against.
    """
    markup, charge, rules = 1 + prices @ limits.money, prices @ limits.uses, problem.rules
    breaks = tuple(PriceBreak(step.min_quantity, markup * step.cost + charge) for step in rules.price_breaks)
    priced = replace(
        problem,
        economics=replace(problem.economics, cost=markup * problem.economics.cost + charge),
        rules=replace(rules, fixed_cost=markup * rules.fixed_cost, price_breaks=breaks),
    )
    flags = {name: np.zeros(len(orders), dtype=bool) for name in OrderSearch(problem).restrictions}
    size = _TIERS_AT_A_TIME // (len(breaks) + 2)
    for start in range(0, len(orders) if flags else 0, size):
        block = slice(start, start + size)
        search = OrderSearch(take(priced, block, orders.shape))
        best, moved = search.best_and_binding()
        agrees, touched = abs(best - orders[block]) <= NEGLIGIBLE * best, _touched(search, orders[block])
        for name in moved:
            flags[name][block] = np.where(agrees, moved[name], touched[name])
    return flags


def _touched(search: OrderSearch, orders: Floats) -> dict[str, Flags]:
    rules, ordering = search.problem.rules, orders > 0
    step = np.maximum(rules.pack_size - tolerance(orders), tolerance(orders))

    def just_above(edge: Floats) -> Flags:
        return ordering & (edge > 0) & (edge - tolerance(orders) <= orders) & (orders <= edge + step)

    def discounted(edge: Floats) -> Flags:
        return np.where(rules.incremental, orders > edge, just_above(edge))

    return {
        **{name: just_above(ranges.low) for name, ranges in search.ranges.items()},
        "pack_size": ordering & (rules.pack_size > 0),
        "min_order": just_above(rules.min_order),
        "max_order": orders + step >= rules.max_order,
        "fixed_cost": False,
        "price_breaks": np.any([discounted(edge.min_quantity) for edge in rules.price_breaks], axis=0),
    }
