"""One supplier's best order in packs, by dynamic programming over the Pareto frontier of goods and profit.

Products join one at a time. A partial order is dropped if another has more goods and more profit, or if its
Lagrangian bound cannot beat the best plan so far. This is far quicker than branching when many packs nearly tie.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Indexes
from solvers.multi_product import knapsack
from solvers.multi_product.knapsack import Answer
from solvers.multi_product.pieces import Pieces
from solvers.multi_product.supplied import SuppliedPortfolio
from solvers.multi_product.suppliers import FREE, PAID
from solvers.tolerances import ROUNDING

_MOST_OPTIONS = 20_000
_WIDEST = 30_000
"""Partial orders times the next product's options. Beyond it the least promising go, and their bound stays."""


class _Options(NamedTuple):
    """The orders that a product could hold."""

    orders: Floats
    goods: Floats
    profits: Floats


def search_frontier(supplier: SuppliedPortfolio, answer: Answer) -> Answer | None:
    """For the products of one supplier, with no limits. None if their orders are too many to list."""
    options = _listed(knapsack.promising(supplier, answer)[0])
    if options is None:
        return None
    modes = [mode for mode in (PAID, FREE) if supplier.open_modes[mode, 0]]
    pricings, terms = supplier.pricings(answer.prices), supplier.suppliers
    rebates, needed = np.array([pricings[mode].rebates[:1] for mode in modes]), terms.needed[modes]
    charges = terms.fixed_cost * np.equal(modes, PAID)[:, None] + terms.opening_cost

    # The widest jumps come first: until they are placed, the bound says little about a partial order.
    sequence = sorted(range(len(options)), key=lambda at: -np.diff(options[at].goods).max(initial=0.0))
    tops = np.array([(options[at].profits + rebates * options[at].goods).max(axis=1) for at in sequence])
    to_come = (tops.sum(axis=0) - tops.cumsum(axis=0))[:, :, None] - rebates * needed - charges
    goods, profits, bounds, steps = np.zeros(1), np.zeros(1), np.array([answer.bound]), list[Indexes]()
    bound, floor = answer.plan.profit, answer.plan.profit - ROUNDING * answer.plan.size
    for product, remaining in zip(sequence, to_come, strict=True):
        own, parents = options[product], np.arange(len(goods))
        if len(goods) > (room := _WIDEST // len(own.orders)):
            parents, dropped = np.split(np.argsort(-bounds, kind="stable"), [room])
            bound = max(bound, bounds[dropped[0]])
        cells = (parents[:, None] * len(own.orders) + np.arange(len(own.orders))).ravel()
        goods, profits = (goods[parents, None] + own.goods).ravel(), (profits[parents, None] + own.profits).ravel()
        bounds = (profits + rebates * goods + remaining).max(axis=0)
        kept = _undominated(goods, profits, np.flatnonzero(bounds >= floor))
        goods, profits, bounds = goods[kept], profits[kept], bounds[kept]
        steps.append(cells[kept])

    totals = np.where(goods >= needed - terms.rounding[modes], profits - charges, -inf).max(axis=0)
    plan = answer.plan
    if totals.max(initial=-inf) > -inf:
        state, orders = totals.argmax(), np.empty(len(options))
        for product, cells in zip(reversed(sequence), reversed(steps), strict=True):
            state, choice = divmod(cells[state], len(options[product].orders))
            orders[product] = options[product].orders[choice]
        plan = knapsack.better(supplier, plan, supplier.plan(orders))
    return Answer(plan, min(max(bound, plan.profit), answer.bound), answer.prices, "dynamic_programme")


def _listed(pieces: Pieces) -> list[_Options] | None:
    counts = np.where(pieces.packed, np.rint((pieces.last - pieces.first) / pieces.pack_size), 0) + 1
    if pieces.divisible.any() or counts.sum() > _MOST_OPTIONS:
        return None
    which = np.repeat(np.arange(len(counts)), counts.astype(int))
    each, packs = pieces.select(which), np.arange(len(which)) - (counts.cumsum() - counts)[which]
    orders = each.nearest(each.first + packs * each.pack_size, up=False)
    table = np.array([orders, each.goods(orders), each.profit(orders)])
    return [_Options(*columns) for columns in np.split(table, each.starts[1:], axis=1)]


def _undominated(goods: Floats, profits: Floats, among: Indexes) -> Indexes:
    ranked = among[np.lexsort((-profits[among], -goods[among]))]
    return ranked[profits[ranked] > np.maximum.accumulate(np.append(-inf, profits[ranked]))[:-1]]
