"""The plan of the highest expected profit when suppliers have terms, and a bound that no plan can beat.

Where no limit binds, each supplier is a small problem of its own, and HiGHS searches those whose rounded top-up is
furthest from its bound. Otherwise the knapsack's steps apply, with a supplier's whole order as one choice. A large
problem also branches on the mode of the supplier that the prices leave undecided.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.multi_product import knapsack
from solvers.multi_product.knapsack import Answer
from solvers.multi_product.portfolio import OrderSet, Portfolio
from solvers.multi_product.prices import relax
from solvers.multi_product.supplied import SuppliedPortfolio
from solvers.tolerances import INSIGNIFICANT, ROUNDING

_SEARCH_WORK, _WORK_OF_A_SEARCH = 1_500, 10
"""Suppliers are searched until their products, and this many more for each, come to the first number."""
_BRANCHINGS = 4
_PROHIBITIVE = 20.0
"""Times their prices, the limits show a choice of modes that cannot fit to be worthless."""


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
    work = np.bincount(alone.groups)[ranked] + _WORK_OF_A_SEARCH
    enough = knapsack.NARROW if len(orders) > knapsack.SEARCHED_PRODUCTS else 0.0
    for supplier in ranked[work.cumsum() - work < _SEARCH_WORK * search].tolist():
        if bounds.sum() - profits.sum() <= enough * abs(profits.sum()):
            break
        products = alone.groups == supplier
        start = Answer(plan.select(products), bounds[supplier], prices[:0], method)
        found = knapsack.examined(alone.part(plan, products), start)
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
    for _ in range(_BRANCHINGS):
        branches.sort(key=lambda branch: branch.bound)
        bound, parent, prices = branches[-1]
        if prices is None or knapsack.within(answer._replace(bound=bound), knapsack.WIDE_GAP):
            break
        if not (halves := _divided_modes(parent, prices)):
            break
        branches.pop()
        for modes in halves:
            half = replace(parent, suppliers=replace(parent.suppliers, modes=modes))
            branch, answer = _explored(half, prices, portfolio, answer)
            branches.append(branch._replace(bound=min(branch.bound, bound)))
    return answer._replace(bound=max(answer.plan.profit, *(branch.bound for branch in branches)))


def _divided_modes(portfolio: SuppliedPortfolio, prices: Floats) -> list[Flags]:
    """For a supplier whose best mode changes at these prices: one of its modes, and all the others."""
    below, above = (portfolio.choose(prices * (1 + way * INSIGNIFICANT), rounded=False)[1] for way in (-1, 1))
    undecided = np.flatnonzero(below != above)
    if not undecided.size:
        return []
    chosen = np.zeros_like(portfolio.open_modes)
    chosen[below[undecided[0]], undecided[0]] = True
    return [portfolio.open_modes & (chosen | ~chosen.any(axis=0)), portfolio.open_modes & ~chosen]


def _explored(
    half: SuppliedPortfolio, prices: Floats, whole: SuppliedPortfolio, answer: Answer
) -> tuple[_Branch, Answer]:
    steep = _PROHIBITIVE * prices
    thrifty = half.solve_subproblem(steep)
    if not half.limits.admit(thrifty):
        return _Branch(thrifty.profit + float(steep @ half.limits.spare(thrifty)), half, None), answer
    prices, bound, _ = relax(half, thrifty)
    if bound > answer.plan.profit:
        found = knapsack.completed(half, prices, answer.plan)
        answer = answer._replace(plan=knapsack.better(whole, answer.plan, found))
    return _Branch(bound, half, prices), answer
