"""The plan of the highest expected profit when suppliers have terms, and a bound that no plan can beat.

Where no limit binds, each supplier is a small problem of its own, and those whose rounded top-up is furthest from
its bound are searched. Otherwise the knapsack's steps apply, with a supplier's whole order as one choice. A large
problem also branches on the mode of the supplier that the prices leave undecided.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.multi_product import knapsack
from solvers.multi_product.frontier import search_frontier
from solvers.multi_product.knapsack import Answer
from solvers.multi_product.portfolio import OrderSet, Portfolio
from solvers.multi_product.prices import relax
from solvers.multi_product.supplied import SuppliedPortfolio
from solvers.tolerances import ROUNDING

_SEARCH_WORK = 150
"""A supplier that is searched counts as one, and as one more for each product that HiGHS has to search."""
_BRANCHING_WORK, _FEWEST_BRANCHINGS, _MOST_BRANCHINGS = 6_000, 4, 16
"""The first is products times branchings."""
_BRANCH_PRECISION = 1e-6
_NEARBY = 1e-3
"""The share by which the prices are moved to see whose mode is undecided."""
_MARKUPS = (1.2, 3.0, 50.0)
"""Factors on the prices, to find a plan that fits. If the last finds none, it still gives a bound."""


def best_plan(portfolio: Portfolio, least: OrderSet, *, search: bool = True) -> Answer:
    """With suppliers or without. `least` is any plan that keeps the limits and the terms."""
    if not isinstance(portfolio, SuppliedPortfolio):
        return knapsack.most_profitable(portfolio, least, search=search)
    free = np.zeros_like(portfolio.limits.room)
    if portfolio.admit(portfolio.allowed_plan(free)):
        answer = supplier_by_supplier(portfolio, search=search)
        if portfolio.admit(answer.plan):
            return answer
    answer = knapsack.most_profitable(portfolio, least, search=False)
    if search and len(least.orders) > knapsack.SEARCHED_PRODUCTS:
        answer = _branched(portfolio, answer)
        search = not knapsack.within(answer, knapsack.WIDE_GAP)
    return knapsack.examined(portfolio, answer) if search else answer


def supplier_by_supplier(portfolio: SuppliedPortfolio, *, search: bool = True) -> Answer:
    """The best plan if there were no limits."""
    prices, total = np.zeros_like(portfolio.limits.room), portfolio.suppliers.total
    alone = replace(portfolio, limits=portfolio.limits.none()) if prices.size else portfolio
    bounds, plan = total(alone.solve_subproblem(prices[:0]).profits), alone.allowed_plan(prices[:0])
    profits, orders, method = total(plan.profits), plan.orders.copy(), "lagrangian"
    doubtful = np.flatnonzero(bounds - profits > ROUNDING * total(abs(plan.profits) + plan.invoices))
    ranked = doubtful[np.argsort((profits - bounds)[doubtful], kind="stable")]
    is_large, work = len(orders) > knapsack.SEARCHED_PRODUCTS, _SEARCH_WORK * search
    enough = knapsack.NARROW if len(orders) <= knapsack.ALWAYS_EXAMINED else knapsack.WIDE_GAP
    for supplier in ranked.tolist():
        gap, scale = bounds.sum() - profits.sum(), is_large * abs(profits.sum())
        if work <= 0 or gap <= enough * scale:
            break
        products = alone.groups == supplier
        part, start = (
            alone.part(plan, products),
            Answer(plan.select(products), bounds[supplier], prices[:0], method),
        )
        found, work = search_frontier(part, start), work - 1
        if found is None and gap > knapsack.WIDE_GAP * scale:
            found, work = knapsack.examined(part, start), work - products.sum()
        if found is not None:
            orders[products], method = found.plan.orders, found.method
            profits[supplier], bounds[supplier] = found.plan.profit, found.bound
    return Answer(portfolio.plan(orders), float(bounds.sum()), prices, method)


class _Branch(NamedTuple):
    bound: float
    portfolio: SuppliedPortfolio
    """With some modes closed."""
    prices: Floats | None
    """None if it cannot be divided further."""


def _branched(portfolio: SuppliedPortfolio, answer: Answer) -> Answer:
    """Best-first branch and bound on the suppliers' modes."""
    branches = [_Branch(answer.bound, portfolio, answer.prices)]
    for _ in range(np.clip(_BRANCHING_WORK // len(portfolio.groups), _FEWEST_BRANCHINGS, _MOST_BRANCHINGS)):
        bound, parent, prices = branches[-1]
        if prices is None or knapsack.within(answer._replace(bound=bound), knapsack.WIDE_GAP):
            break
        if not (halves := _divided_modes(parent, prices)):
            break
        branches.pop()
        for modes in halves:
            branch = _relaxed(parent.with_modes(modes), prices)
            branches.append(branch._replace(bound=min(branch.bound, bound)))
        branches.sort(key=lambda branch: branch.bound)
        _, best, prices = branches[-1]
        if prices is not None:
            found = knapsack.completed(best, prices, answer.plan)
            answer = answer._replace(plan=knapsack.better(portfolio, answer.plan, found))
    return answer._replace(bound=max(answer.plan.profit, branches[-1].bound))


def _divided_modes(portfolio: SuppliedPortfolio, prices: Floats) -> list[Flags]:
    """For the largest supplier whose best mode changes at these prices: one of its modes, and all the others."""
    (dearer, below), (cheaper, above) = (
        portfolio.choose(prices * (1 + way * _NEARBY), rounded=False) for way in (-1, 1)
    )
    if (below == above).all():
        return []
    supplier = np.where(
        below != above, portfolio.suppliers.total(dearer.invoices - cheaper.invoices), -inf
    ).argmax()
    chosen = np.zeros_like(portfolio.open_modes)
    chosen[below[supplier], supplier] = True
    return [portfolio.open_modes & (chosen | ~chosen.any(axis=0)), portfolio.open_modes & ~chosen]


def _relaxed(half: SuppliedPortfolio, prices: Floats) -> _Branch:
    for markup in _MARKUPS:
        thrifty = half.solve_subproblem(markup * prices)
        if half.limits.admit(thrifty):
            prices, bound, _ = relax(half, thrifty, _BRANCH_PRECISION)
            return _Branch(bound, half, prices)
    return _Branch(thrifty.profit + markup * float(prices @ half.limits.spare(thrifty)), half, None)
