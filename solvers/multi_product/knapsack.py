"""The plan of the highest expected profit, and a bound that no plan can beat.

Prices for the limits solve a convex problem outright. With packs, minimum orders, fixed costs or price breaks
their plan is repaired and filled up. A better plan cannot lose more, at those prices, than the distance to the
bound, which rules out all but a few orders of a few products; HiGHS searches those.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.multi_product.pieces import Pieces
from solvers.multi_product.portfolio import OrderSet, Portfolio
from solvers.multi_product.prices import relax
from solvers.multi_product.programme import Programme
from solvers.tolerances import FLOAT_NOISE, ROUNDING, TIE, VANISHING

CLOSED = 1e-9
"""A relative gap that counts as none."""

_SEARCHED_PRODUCTS = 120
_NARROW = 1e-5
_ALWAYS_EXAMINED, _ALWAYS_SEARCHED = 2_000, 40
"""With more products than the first, or more in doubt than the second, a narrow relative gap is left as it is."""
_BRANCHING_WORK = 1_500_000
"""Coefficients times nodes, in one search."""
_MOST_NODES = 5_000
_SEARCHES = 6
_LADDER = (1e-9, 1e-6, 1e-5, 1e-4, 1e-3, 4e-3, 0.015, 0.05, 0.15, 0.4, 1.0)
"""Shares by which the prices are raised to repair a plan, and lowered to fill it up."""
_RESERVE = 2e-6
"""The share of a limit kept back once HiGHS has overstepped it."""


class Answer(NamedTuple):
    plan: OrderSet
    bound: float
    prices: Floats
    method: str
    floors: tuple[str, ...] = ()
    """The floors on the total that moved the plan."""


def most_profitable(portfolio: Portfolio, least: OrderSet, *, search: bool = True) -> Answer:
    """`least` is any plan that keeps the limits."""
    prices, bound, blend = relax(portfolio, least)
    if portfolio.pieces.convex:
        return Answer(_best(portfolio, least, portfolio.settle(blend)), bound, prices, "lagrangian")
    plan = _filled(portfolio, _repaired(portfolio, prices, least), prices)
    answer = Answer(_polished(portfolio, plan), bound, prices, "lagrangian")
    settled = _within(answer, ROUNDING if len(blend) <= _ALWAYS_EXAMINED else _NARROW)
    return _searched(portfolio, answer) if search and not settled else answer


def _within(answer: Answer, gap: float) -> bool:
    return answer.bound - answer.plan.profit <= gap * abs(answer.plan.profit) + TIE * answer.plan.size


def _best(portfolio: Portfolio, incumbent: OrderSet, rival: OrderSet) -> OrderSet:
    wins = rival.profit > incumbent.profit + FLOAT_NOISE * incumbent.size and portfolio.limits.admit(rival)
    return rival if wins else incumbent


def _repaired(portfolio: Portfolio, prices: Floats, least: OrderSet) -> OrderSet:
    """The plan at prices raised until it keeps the limits."""
    limits, plan = portfolio.limits, portfolio.solve_subproblem(prices)
    for rise in (*_LADDER, 4.0, 20.0):
        if limits.admit(plan):
            return plan
        # A limit that has no price yet starts from the plan's average return on it.
        average = plan.size / np.maximum(limits.used(plan), VANISHING)
        prices = prices + rise * limits.broken(plan) * np.where(prices > 0, prices, average)
        plan = portfolio.solve_subproblem(prices)
    return least


def _filled(portfolio: Portfolio, plan: OrderSet, prices: Floats) -> OrderSet:
    """Spend what is left on the orders that ever lower prices call for, the best return first."""
    pieces, limits = portfolio.pieces, portfolio.limits
    for fall in (*_LADDER, 1.0, 1.0):
        offers, held = portfolio.affordable_offers(plan, prices * (1 - fall)), plan.select(pieces.owner)
        more, gains, dearer = np.subtract(offers, held)
        penalties = (prices @ limits.money) * dearer + (prices @ limits.uses)[pieces.owner] * more
        moves = np.flatnonzero((gains > TIE * abs(held.profits)) & (gains >= (1 - fall) * penalties))
        moves = moves[np.argsort(penalties[moves] / gains[moves], kind="stable")]
        loads = limits.loads(more[moves], dearer[moves], pieces.owner[moves])

        spare, taken = limits.spare(plan) + limits.rounding / 2, dict[int, int]()
        for move, product, load in zip(moves.tolist(), pieces.owner[moves].tolist(), loads.T, strict=True):
            if product not in taken and (load <= np.maximum(spare, 0.0)).all():
                spare, taken[product] = spare - load, move
        filled = np.array(plan)
        filled[:, list(taken)] = np.array(offers)[:, list(taken.values())]
        plan = _best(portfolio, plan, OrderSet(*filled))
    return portfolio.plan(plan.orders)


def _polished(portfolio: Portfolio, plan: OrderSet) -> OrderSet:
    """The best divisible orders to go with a plan's pieces and packs."""
    rest = portfolio.around(plan.orders)
    least = rest.plan(rest.pieces.first)
    if not (rest.pieces.divisible.any() and rest.limits.admit(least)):
        return plan
    polished = portfolio.settle(relax(rest, least).blend)
    return polished if portfolio.limits.admit(polished) else plan


def _promising(portfolio: Portfolio, answer: Answer) -> tuple[Pieces, Floats]:
    """The orders that a plan as good as the answer could hold, and the least that changing each product loses."""
    pieces, prices, plan = portfolio.pieces, answer.prices, answer.plan
    offers, values = portfolio.offers(prices)
    affordable = portfolio.affordable(OrderSet(*np.zeros_like(plan))) * (1 + ROUNDING)
    top = np.maximum.reduceat(values, pieces.starts)[pieces.owner]
    allowance = answer.bound - plan.profit + ROUNDING * (plan.size + prices @ portfolio.limits.stated)

    def loss(orders: Floats) -> Floats:
        return top - pieces.profit(orders) + portfolio.lagrangian_penalty(prices, orders)

    inside = np.stack([offers.orders] * 2)
    outside = np.stack([pieces.first, pieces.nearest(pieces.peak(pieces.unit_cost), up=True)])
    for _ in range(20):
        middle = (inside + outside) / 2
        near = loss(middle) <= allowance
        inside, outside = np.where(near, middle, inside), np.where(near, outside, middle)
    first, last = pieces.nearest(outside[0], up=True), pieces.nearest(np.minimum(outside[1], affordable), up=False)

    held, holding = plan.orders[pieces.owner], pieces.holding(plan.orders)
    others = np.stack(
        [offers.orders, *(pieces.nearest(held + way * pieces.pack_size, up=False) for way in (-1, 1))]
    )
    losses = np.where(others != held, loss(others) - loss(held)[holding][pieces.owner], inf).min(axis=0)
    first[holding], last[holding] = np.minimum(first[holding], plan.orders), np.maximum(last[holding], plan.orders)
    kept = (top - values <= allowance) & (first <= affordable)
    kept[holding] = True
    return replace(pieces, first=first, last=last).select(kept), np.minimum.reduceat(losses, pieces.starts)


def _part(portfolio: Portfolio, plan: OrderSet, products: Flags) -> Portfolio:
    """Some of the products, with the room that the others' orders leave them."""
    pieces, limits = portfolio.pieces.select(products[portfolio.pieces.owner]), portfolio.limits
    room = limits.room - limits.used(OrderSet(*(column * ~products for column in plan)))
    return Portfolio(
        replace(pieces, owner=(np.cumsum(products) - 1)[pieces.owner]),
        replace(limits, room=room, uses=limits.uses[:, products]),
    )


def _searched(portfolio: Portfolio, answer: Answer) -> Answer:
    pieces, losses = _promising(portfolio, answer)
    doubtful = np.maximum.reduceat(pieces.last, pieces.starts) > pieces.first[pieces.starts]
    if not doubtful.any():
        return answer._replace(bound=answer.plan.profit)
    if doubtful.sum() > _ALWAYS_SEARCHED and _within(answer, _NARROW):
        return answer
    complete = doubtful.sum() <= _SEARCHED_PRODUCTS
    if not complete:
        doubtful[np.argsort(np.where(doubtful, losses, inf), kind="stable")[_SEARCHED_PRODUCTS // 2 :]] = False

    start, reserve = answer.plan, 0.0
    programme = Programme(_part(Portfolio(pieces, portfolio.limits), start, doubtful), start.select(doubtful))
    for _ in range(_SEARCHES if complete else 1):
        layout = programme.state(reserve)
        solution = layout.model.maximise(
            layout.profit, 1.0, min(_BRANCHING_WORK // layout.model.size + 1, _MOST_NODES)
        )
        if solution.values is None:
            break
        orders = start.orders.copy()
        orders[doubtful] = programme.orders(layout, solution.values)
        found = _polished(portfolio, portfolio.plan(orders))
        answer = answer._replace(plan=_best(portfolio, answer.plan, found), method="mixed_integer")
        if complete and not reserve:
            bound = programme.proven(start.profit + solution.bound * programme.unit, answer.plan.profit)
            answer = answer._replace(bound=min(answer.bound, bound))
        if _within(answer, CLOSED):
            break
        if not (reserve or portfolio.limits.admit(found)):
            # HiGHS takes 2.999999 packs for 3, which can overstep a limit by a hair.
            reserve = _RESERVE
        elif not programme.refine(layout, solution.values) | programme.cut_at(found.orders[doubtful]):
            break
    return answer
