"""The answer: each product's order and price."""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, quiet, tidy, tolerance
from solvers.customer_value.explain import budget_too_small, cautions, out_of_range
from solvers.customer_value.relations import ValueProblem, best_plan, stock_ahead
from solvers.customer_value.shelves import sales_per_visitor
from solvers.errors import Caution
from solvers.tolerances import FLOAT_NOISE, NEGLIGIBLE, ROUNDING, TIE


class ValueDecision(NamedTuple):
    """The first four are arrays, in the products' order."""

    order_quantities: Floats
    prices: Floats
    fill_rates: Floats
    stockout_probabilities: Floats
    expected_profit: float
    expected_traffic: float
    customer_value: float
    budget_used: float
    method: str
    binding: list[str]
    cautions: list[Caution]


@quiet
def decide(problem: ValueProblem) -> ValueDecision:
    store = problem.store
    plan = best_plan(problem, replace(store, budget=inf))
    if plan is None:
        raise out_of_range(problem)
    over_budget = store.traffic(plan.value) * (problem.costs @ plan.stock) > store.budget + tolerance(store.budget)
    if over_budget and (plan := best_plan(problem, store)) is None:
        raise budget_too_small(problem)

    visitors = float(store.traffic(plan.value))
    stock = plan.stock if visitors > 0 else np.zeros_like(plan.stock)
    ahead = stock_ahead(problem, stock)
    sales = sales_per_visitor(problem.noise, ahead + stock) - sales_per_visitor(problem.noise, ahead)
    worth = problem.willingness_to_pay @ sales
    discount = plan.value / worth if worth > 0 else 0.0
    discount = 1.0 if discount > 1 - NEGLIGIBLE else discount
    prices, orders = problem.willingness_to_pay * (1 - discount), visitors * stock
    prices, orders = (tidy(figures, TIE * figures) for figures in (prices, orders))
    if (spent := problem.costs @ orders) > store.budget:
        orders = orders * (store.budget / spent * (1 - FLOAT_NOISE))
    spent = float(min(problem.costs @ orders, store.budget))

    low, high = store.traffic.span
    at_an_end = visitors > 0 and (plan.value == high or plan.value == low > 0)
    binding = {"budget": over_budget, "zero_price": discount == 1, "traffic_range": at_an_end}
    return ValueDecision(
        orders,
        prices,
        np.clip(sales / problem.noise.mean, 0.0, 1.0),
        problem.noise.survival((ahead + stock) * (1 + ROUNDING * problem.noise.stepped)),
        float(visitors * (prices @ sales + store.margin_per_visit) - spent) + 0.0,
        visitors,
        float(discount * worth),
        spent,
        "cost_factor_search" if over_budget or discount == 1 else "critical_fractile",
        [name for name, binds in binding.items() if binds],
        cautions(problem, prices, orders, visitors),
    )
