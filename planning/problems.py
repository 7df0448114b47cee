"""Each item as a problem for the core, with the order that is best for it alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf, isfinite
from typing import Self

from planning.demand import ItemDemand, free_stock
from planning.match import sort_out
from schemas.plan.response import SkippedItem
from solvers.core.admissible import stock_for_fill_rate, stock_for_service_level
from solvers.core.decision import Decision, decide
from solvers.core.many import decide_many
from solvers.core.problem import Problem
from solvers.core.tiers import round_to_packs
from solvers.errors import InfeasibleError, NewsvendorError, attempt, out_of_range
from solvers.progress import report
from solvers.replenish import Item, Replenishment, replenish
from solvers.replenish.explain import HIGHEST_FLOOR
from solvers.replenish.item import check_terms
from solvers.replenish.order import largest_order


@dataclass(frozen=True)
class ItemOrder:
    demand: ItemDemand
    stock: Item
    problem: Problem
    """Its profit is what the orders of a plan are weighed by."""
    own_order: float
    quantity: float
    """After the budget, the supplier's terms and the planner."""
    binding: Sequence[str]
    least_order: float = 0.0
    """For floors and committed units that the problem does not state."""
    replenishment: Replenishment | None = None
    """Where lots were run forward."""
    decision: Decision | None = None
    """Where they were not: the core's, for `quantity`."""
    budget_change: float = 0.0
    floor_obstacle: str | None = None
    """Why the core could not meet a floor."""

    @property
    def id(self) -> str:
        return self.demand.id

    @property
    def invoice(self) -> float:
        return float(self.stock.rules.purchase(self.stock.economics.cost, self.quantity))

    def changed_to(self, decision: Decision, within_budget: float) -> Self:
        """`within_budget` is the order before the supplier's terms had their say."""
        binding = decision.binding
        if self.replenishment:
            is_same = decision.order_quantity == self.own_order
            floors = [name for name in self.binding if name in self.replenishment.least_orders]
            binding = list(self.binding if is_same else dict.fromkeys([*floors, *binding]))
        return replace(
            self,
            quantity=decision.order_quantity,
            binding=binding,
            decision=self.decision and decision,
            budget_change=within_budget - self.own_order,
        )


def own_orders(demands: Sequence[ItemDemand]) -> tuple[list[ItemOrder], list[SkippedItem]]:
    """Sorted by id."""
    report("order", 0, len(demands))
    stated, skipped = sort_out(demands, [attempt(_stock_item, demand) for demand in demands])
    seasons = [(demand, stock) for demand, stock in stated if demand.total]
    problems = [_season(demand, stock) for demand, stock in seasons]
    results = [
        attempt(_decided, *pair, problem, decision)
        for pair, problem, decision in zip(seasons, problems, decide_many(problems), strict=True)
    ]
    with_lots = [(demand, stock) for demand, stock in stated if not demand.total]
    answers = replenish([stock for _, stock in with_lots])
    results += [
        attempt(_replenished, demand, answer) for (demand, _), answer in zip(with_lots, answers, strict=True)
    ]
    orders, failed = sort_out([demand for demand, _ in (*seasons, *with_lots)], results)
    report("order", len(demands), len(demands))
    return sorted(orders, key=lambda order: order.id), skipped + failed


def _stock_item(demand: ItemDemand) -> tuple[ItemDemand, Item]:
    history, matched = demand.history, demand.history.matched
    economics, rules = matched.terms.economics(), replace(matched.terms.rules(), on_hand=0.0)
    if matched.keeps:
        check_terms(economics, rules, matched.holding_cost, history.shelf_life)
    return demand, Item(
        economics,
        matched.holding_cost,
        demand.by_period,
        history.timing,
        history.shelf_life,
        history.position.lots,
        history.position.open_orders,
        history.position.committed,
        rules,
        matched.terms.constraints.build() if matched.terms.constraints else None,
        matched.backorder_cost,
        is_last_order=not matched.keeps,
    )


def _season(demand: ItemDemand, stock: Item) -> Problem:
    assert demand.total
    rules, total = replace(stock.rules, on_hand=free_stock(demand.history)), demand.total
    return Problem(
        stock.economics, total.distribution, rules, constraints=stock.floors, lead_time_sales=total.lead_time_sales
    )


def _decided(demand: ItemDemand, stock: Item, problem: Problem, decision: Decision | NewsvendorError) -> ItemOrder:
    least, obstacle = 0.0, None
    if isinstance(decision, InfeasibleError):
        least, obstacle = _closest_to_floors(problem, stock), str(decision).removeprefix("No order is possible: ")
        problem = replace(problem, constraints=None)
        decision = decide(problem)
        if decision.order_quantity < least:
            decision = decide(problem, least)._replace(method="policy_search", binding=list(stock.floor_levels))
    if isinstance(decision, NewsvendorError):
        raise decision
    own, fixed = decision.order_quantity, demand.history.fixed_order
    if fixed is not None:
        decision = decide(
            replace(problem, constraints=None) if demand.history.matched.is_retired else problem, fixed
        )
    if not isfinite(sum(filter(None, decision.figures), decision.expected_profit)):
        raise out_of_range()
    quantity = decision.order_quantity
    return ItemOrder(demand, stock, problem, own, quantity, decision.binding, least, None, decision, 0.0, obstacle)


def _closest_to_floors(problem: Problem, stock: Item) -> float:
    """The least allowed order that no larger one improves on noticeably."""
    floors = {name: min(level, HIGHEST_FLOOR) for name, level in stock.floor_levels.items()}
    needed = max(
        stock_for_service_level(problem.demand, floors.get("min_cycle_service_level", 0.0)),
        stock_for_fill_rate(problem.demand, problem.overall_fill_rate(floors.get("min_fill_rate", 0.0)))
        if floors.get("min_fill_rate")
        else -inf,
    )
    rules = problem.rules
    order = round_to_packs(max(needed - rules.on_hand, rules.min_order), rules.pack_size, up=True)
    return min(float(order), largest_order(rules)) if needed > rules.on_hand else 0.0


def _replenished(demand: ItemDemand, answer: Replenishment) -> ItemOrder:
    own, fixed = answer.order_quantity, demand.history.fixed_order
    if not isfinite(own):
        raise out_of_range()
    quantity, binding = (own, answer.binding) if fixed is None else (fixed, ())
    return ItemOrder(demand, answer.item, answer.problem, own, quantity, binding, answer.least_order, answer)
