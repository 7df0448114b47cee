"""The orders of all items, each alone or together under a budget."""

from collections.abc import Sequence
from math import fsum, isfinite
from typing import NamedTuple

from planning.demand import ItemDemand
from planning.match import sort_out
from schemas.plan.response import SkippedItem
from solvers.core.decision import Decision
from solvers.core.many import decide_many
from solvers.core.problem import Problem
from solvers.errors import Caution, NewsvendorError, out_of_range
from solvers.multi_product import allocate
from solvers.progress import report


class ItemOrder(NamedTuple):
    demand: ItemDemand
    problem: Problem
    decision: Decision

    @property
    def invoice(self) -> float:
        return float(self.problem.rules.purchase(self.problem.economics.cost, self.decision.order_quantity))


class Orders(NamedTuple):
    items: list[ItemOrder]
    budget_shadow_price: float = 0.0
    optimality_gap: float = 0.0
    cautions: Sequence[Caution] = ()


def choose_orders(demands: Sequence[ItemDemand], budget: float | None) -> tuple[Orders, list[SkippedItem]]:
    report("order", 0, len(demands))
    problems = [
        estimate.facing(matched.terms.problem(matched.terms.economics(), estimate.demand))
        for matched, estimate, _ in demands
    ]
    items, skipped = sort_out(demands, map(_item_order, demands, problems, decide_many(problems)))
    orders = Orders(items)
    if budget is not None and fsum(item.invoice for item in items) > budget:
        shared = allocate([item.problem for item in items], budget)
        items = [item._replace(decision=decision) for item, decision in zip(items, shared.decisions, strict=True)]
        orders = Orders(items, shared.shadow_prices["budget"], shared.optimality_gap, shared.cautions)
    report("order", len(demands), len(demands))
    return orders, skipped


def _item_order(
    demand: ItemDemand, problem: Problem, decision: Decision | NewsvendorError
) -> ItemOrder | NewsvendorError:
    if isinstance(decision, NewsvendorError):
        return decision
    is_finite = isfinite(sum(filter(None, decision.figures), decision.expected_profit))
    return ItemOrder(demand, problem, decision) if is_finite else out_of_range()
