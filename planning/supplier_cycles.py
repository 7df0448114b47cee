"""How often each supplier is worth ordering from, for goods that keep.

Freight or a minimum makes an order last several cycles, so it must not be weighed against one cycle's margin. With
steady demand, the best time between orders is that of the economic order quantity, stretched to reach a threshold.
Its average cost is what today's order saves for each later period that it covers (Silver and Meal's criterion).
"""

from collections.abc import Sequence
from heapq import nlargest
from math import fsum, inf, sqrt

import numpy as np

from planning.problems import ItemOrder
from solvers.core.outcome import Outcome
from solvers.multi_product import SupplierTerms
from solvers.replenish import Item

_CYCLES_AVERAGED, _MEASURED_ITEMS = 4, 10
_SKIPS_A_CYCLE = 2.5
"""In cycles. With a shorter best time between orders, some item is due in almost every cycle anyway."""


def with_later_saving(terms: SupplierTerms, orders: Sequence[ItemOrder]) -> SupplierTerms:
    """`terms.products` are positions in `orders`."""
    regular = [
        (orders[at], _demand_rate(orders[at].stock)) for at in terms.products if _is_bought_again(orders[at])
    ]
    purchases = fsum(rate * order.stock.economics.cost for order, rate in regular)
    holding = fsum(rate * order.stock.holding_cost for order, rate in regular)
    if not (purchases and holding):
        return terms
    cycle = min(order.stock.timing.horizon for order, _ in regular)
    _, interval = _best_interval(terms, purchases, holding, cycle)
    if interval < _SKIPS_A_CYCLE * cycle:
        return terms
    average, _ = _best_interval(terms, purchases, holding * _holding_factor(regular, interval, cycle), cycle)
    return terms._replace(later_saving=average / purchases)


def _best_interval(terms: SupplierTerms, purchases: float, holding: float, cycle: float) -> tuple[float, float]:
    """The least average cost a period, and the time between orders that has it."""
    freight, shortest = terms.fixed_cost or 0.0, max(cycle, (terms.min_order_value or 0.0) / purchases)
    choices = [(max(shortest, sqrt(2 * freight / holding)), freight)]
    if terms.free_from is not None:
        choices.append((max(shortest, terms.free_from / purchases), 0.0))
    return min((paid / time + holding * (time - cycle) / 2, time) for time, paid in choices)


def _holding_factor(regular: Sequence[tuple[ItemOrder, float]], interval: float, cycle: float) -> float:
    """How much more it costs to buy ahead than with steady demand, going by the main items that are due now."""
    due = [(order, rate) for order, rate in regular if order.own_order > 0 and order.stock.shelf_life == inf]
    steady = measured = 0.0
    for order, rate in nlargest(_MEASURED_ITEMS, due, key=lambda pair: pair[1] * pair[0].stock.economics.cost):
        ahead = rate * (interval - cycle)
        own, larger = Outcome(order.problem, order.own_order + np.array([0.0, ahead])).expected_profit
        steady, measured = steady + order.stock.holding_cost * ahead * interval / 2, measured + float(own - larger)
    return max(measured / steady, 1.0) if steady else 1.0


def _is_bought_again(order: ItemOrder) -> bool:
    answer = order.replenishment
    if answer is None or order.stock.is_last_order or order.demand.history.matched.is_retired:
        return False
    return answer.policy.order_up_to > 0


def _demand_rate(item: Item) -> float:
    """The mean demand a period, from the delivery on."""
    timing, length = item.timing, _CYCLES_AVERAGED * item.timing.horizon
    (before, after), _ = item.demand.totals(timing.start + timing.lead_time + np.array([0.0, length]))
    return float(after - before) / length
