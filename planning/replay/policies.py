"""The ways of ordering that a replay compares."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planning.clock import PERIOD_DAYS
from planning.demand import estimate_demands
from planning.forecast import forecast_items
from planning.history import ItemHistory, place
from planning.match import sort_out
from planning.order import choose_orders
from planning.replay.past import Past
from planning.stock import Position
from schemas.plan.request import PlanRequest
from schemas.plan.stock import PlanSupplier
from solvers.arrays import Flags, Floats
from solvers.core.problem import OrderRules
from solvers.core.tiers import round_to_packs
from solvers.errors import attempt
from solvers.forecast import Forecaster
from solvers.history import Period
from solvers.progress import reporting_to
from solvers.replenish.order import largest_order
from solvers.tolerances import ROUNDING

SERVICE, MIN_MAX, FIRST_COVER = range(3)
SAFETY_DAYS = np.array([0.0, 2.0, 4.0, 7.0, 10.0, 14.0, 21.0, 30.0, 60.0])
"""A days-of-cover rule is replayed for each, from `FIRST_COVER` on."""
POLICIES = FIRST_COVER + len(SAFETY_DAYS)
_RECENT: dict[Period, int] = {"day": 28, "week": 4, "month": 3}
"""The periods whose mean sale a days-of-cover rule goes by."""
USUAL_SAFETY_DAYS = 7.0
"""Of the opening stock, and of items without a min and max under that policy."""


@dataclass(frozen=True)
class Policies:
    past: Past
    request: PlanRequest
    suppliers: Sequence[PlanSupplier]
    forecaster: Forecaster

    @cached_property
    def _rules(self) -> list[OrderRules]:
        return [item.matched.terms.rules() for item in self.past.items]

    @cached_property
    def min_and_max(self) -> Floats:
        """NaN for an item without them."""
        stated = [(item.matched.item.min_stock, item.matched.item.max_stock) for item in self.past.items]
        low, high = np.array(stated, dtype=float).T
        return np.array([np.where(np.isnan(low), high, low), np.fmax(high, low)])

    def cover(self, tick: int, safety_days: Floats) -> Floats:
        """Recent sales for the lead time, the horizon and each safety margin, within the shelf life."""
        past = self.past
        recent = [past.known(item, tick).sales[-_RECENT[past.period] :] for item in past.items]
        rate = np.array([np.nansum(sales) / max(int(np.sum(~np.isnan(sales))), 1) for sales in recent])
        safety = safety_days / PERIOD_DAYS[past.period] * past.ticks_a_period
        ticks = past.lead_time[:, None] + np.minimum(past.horizon[:, None] + safety, past.shelf_life[:, None])
        return rate[:, None] * ticks / past.ticks_a_period

    def by_rules(self, tick: int, due: Flags, position: Floats) -> Floats:
        """On the axes (item, policy), with none for the service."""
        low, high = self.min_and_max
        targets = self.cover(tick, np.array([0.0, USUAL_SAFETY_DAYS, *SAFETY_DAYS]))
        own_rule = np.where(position[:, MIN_MAX] <= low, high, -np.inf)
        targets[:, MIN_MAX] = np.where(np.isnan(high), targets[:, MIN_MAX], own_rule)
        targets[:, SERVICE] = -np.inf
        wanted = np.maximum(targets - position, 0.0).round(6) * due[:, None]
        pack, least, most = np.array([(own.pack_size, own.min_order, largest_order(own)) for own in self._rules]).T[
            ..., None
        ]
        orders = np.minimum(round_to_packs(np.maximum(wanted, least), pack, up=True), most) * (wanted > 0)
        for supplier, items in self._by_supplier:
            orders[items] *= self._goods(orders, items) >= (supplier.min_order_value or 0.0)
        return orders

    def by_service(self, tick: int, due: Flags, positions: Sequence[Position]) -> Floats:
        past, orders = self.past, np.zeros(len(due))
        items = [(past.items[at], positions[at]) for at in np.flatnonzero(due).tolist()]
        placed = [
            attempt(place, item.matched, past.known(item, tick), past.clock(item, tick), 0, position)
            for item, position in items
        ]
        histories: list[ItemHistory] = sort_out([item.matched for item, _ in items], placed)[0]
        with reporting_to(lambda *_: None):
            forecasts = forecast_items(self.request, histories, self.forecaster)
            planned = choose_orders(estimate_demands(histories, forecasts.items)[0], None, self.suppliers)[0]
        numbers = {id(item.matched): at for at, item in enumerate(past.items)}
        for order in planned.items:
            orders[numbers[id(order.demand.history.matched)]] = order.quantity
        return orders

    @cached_property
    def _by_supplier(self) -> list[tuple[PlanSupplier, list[int]]]:
        items: dict[str | None, list[int]] = {}
        for at, item in enumerate(self.past.items):
            items.setdefault(item.matched.item.supplier, []).append(at)
        return [(supplier, items[supplier.id]) for supplier in self.suppliers if supplier.id in items]

    def _goods(self, orders: Floats, items: Sequence[int]) -> Floats:
        costs = (self._rules[at].unit_cost(self.past.items[at].matched.terms.cost, orders[at]) for at in items)
        return sum(cost * orders[at] for cost, at in zip(costs, items, strict=True))

    def fixed_cost(self, orders: Floats) -> Floats:
        """For each policy, what its orders cost beyond their goods at the list cost."""
        total = np.zeros(POLICIES)
        for item, rules, own in zip(self.past.items, self._rules, orders, strict=True):
            if rules.fixed_cost or rules.price_breaks:
                total += rules.purchase(item.matched.terms.cost, own) - item.matched.terms.cost * own
        for supplier, items in self._by_supplier:
            goods = self._goods(orders, items)
            is_free = goods >= (np.inf if supplier.free_from is None else supplier.free_from * (1 - ROUNDING))
            total += (supplier.fixed_cost or 0.0) * ((goods > 0) & ~is_free)
        return total
