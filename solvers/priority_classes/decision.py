"""The answer: the order, what it brings each class, and the views around it."""

from math import isnan
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, quiet
from solvers.classical import curve_quantities
from solvers.core.decision import method_name
from solvers.core.explain import broken_rules
from solvers.core.outcome import Outcome
from solvers.errors import Caution
from solvers.priority_classes.explain import (
    NO_HEURISTICS,
    broken_floors,
    class_cautions,
    floor_clash,
    smoothed_step,
)
from solvers.priority_classes.heuristics import HeuristicOrder, heuristic_orders
from solvers.priority_classes.problem import PriorityProblem, fill_rate
from solvers.priority_classes.search import order_search


class ClassResult(NamedTuple):
    name: str
    expected_demand: float
    expected_sales: float
    expected_shortage: float
    fill_rate: Floats
    cycle_service_level: float


class Totals(NamedTuple):
    """The diagnostics of all classes together. There is a critical ratio only where there is a mixture."""

    stock_level: Floats
    expected_demand: float
    expected_sales: float
    expected_leftover: Floats
    expected_shortage: float
    fill_rate: Floats
    cycle_service_level: float
    demand_sd: float
    critical_ratio: Floats | None
    riskless_profit: float
    uncertainty_cost: float


class PriorityDecision(NamedTuple):
    order_quantity: float
    expected_profit: float
    classes: list[ClassResult]
    totals: Totals
    method: str
    binding: list[str]
    admissible_orders: list[tuple[float, float]] | None
    heuristics: dict[str, HeuristicOrder] | None
    cautions: list[Caution]


class CurvePoint(NamedTuple):
    order_quantity: float
    expected_profit: float
    cycle_service_level: float
    fill_rate: float
    allowed: bool


@quiet
def decide(problem: PriorityProblem, quantity: float | None = None, *, compare: bool = False) -> PriorityDecision:
    """Choose the best order, or evaluate a given one. `compare` adds the heuristics."""
    search, cautions = order_search(problem), class_cautions(problem)
    if quantity is None:
        best, moved = search.best_and_binding()
        if isnan(best):
            raise floor_clash(problem, search)
        order, binding = float(best), [name for name in moved if moved[name]]
        method = method_name(bool(moved), 0.0) if problem.mixture else "branch_and_bound"
    else:
        best = search.best_without([()])[0] if compare and problem.mixture else quantity
        order, binding, method = quantity, [], "given_quantity"
        cautions += broken_rules(problem.rules, quantity) + broken_floors(problem, quantity)

    heuristics = None
    if compare and problem.mixture and not isnan(best):
        heuristics = heuristic_orders(problem, problem.mixture, float(best))
    elif compare:
        reason = (
            "no order meets the rules and the fill-rate floors"
            if problem.mixture
            else "they need price plus penalty to fall, or stay level, from class to class and on to the salvage"
        )
        cautions.append(Caution(NO_HEURISTICS, f"The heuristics are left out: {reason}."))

    results = _class_results(problem, problem.rules.on_hand + order)
    return PriorityDecision(
        order,
        float(problem.expected_profit(order)),
        results,
        _totals(problem, order, results),
        method,
        binding,
        search.admissible() if search.ranges else None,
        heuristics,
        cautions + smoothed_step(problem, order),
    )


def _class_results(problem: PriorityProblem, stock: Floats) -> list[ClassResult]:
    results = []
    for claim, mean in zip(problem.claims, problem.means.tolist(), strict=True):
        sales, level = float(claim.sales(stock)), float(claim.cycle_service_level(stock))
        results.append(ClassResult(claim.customers.name, mean, sales, mean - sales, fill_rate(sales, mean), level))
    return results


def _totals(problem: PriorityProblem, order: float, results: list[ClassResult]) -> Totals:
    stock, unit_cost = problem.rules.on_hand + order, problem.rules.unit_cost(problem.cost, order)
    marginal_cost = problem.rules.marginal_cost(problem.cost, order)
    demand, sales = problem.means.sum(), sum(result.expected_sales for result in results)
    shortages = np.array([result.expected_shortage for result in results])
    leftover = max(stock - sales, 0.0)
    prices = np.array([customers.price for customers in problem.classes])
    return Totals(
        stock,
        demand,
        sales,
        leftover,
        shortages.sum(),
        fill_rate(sales, demand),
        results[-1].cycle_service_level,
        np.sqrt(problem.variances.sum()),
        problem.as_one_product(problem.total).economics.critical_ratio(marginal_cost) if problem.mixture else None,
        (prices - unit_cost) @ problem.means,
        (unit_cost - problem.salvage) * leftover + (problem.unit_values - unit_cost) @ shortages,
    )


@quiet
def profit_curve(problem: PriorityProblem, chosen: float) -> list[CurvePoint]:
    orders = curve_quantities(problem.total, problem.rules, chosen)
    stock = problem.rules.on_hand + orders
    columns = (
        orders,
        np.where(orders == chosen, problem.expected_profit(chosen), problem.expected_profit(orders, rough=True)),
        problem.claims[-1].cycle_service_level(stock),
        np.broadcast_to(Outcome(problem.as_one_product(problem.total), orders).fill_rate, orders.shape),
        order_search(problem).permits(orders),
    )
    return list(map(CurvePoint, *(column.tolist() for column in columns)))
