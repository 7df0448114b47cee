"""The plan of the highest expected profit, and a bound that no plan can beat.

Prices for the limits solve a convex problem outright. With packs, minimum orders, fixed costs or price breaks
their plan is repaired and filled up. A better plan cannot lose more, at those prices, than the distance to the
bound, which rules out all but a few orders of a few products; HiGHS searches those.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats
from solvers.multi_product.pieces import Pieces
from solvers.multi_product.portfolio import OrderSet, Portfolio, Pricing
from solvers.multi_product.prices import relax
from solvers.multi_product.programme import Programme
from solvers.tolerances import FLOAT_NOISE, ROUNDING, TIE, VANISHING

CLOSED = 1e-9
"""A relative gap that counts as none."""
WIDE_GAP = 1e-4
"""A relative gap above this draws a warning."""

SEARCHED_PRODUCTS = 120
NARROW = 1e-5
"""A relative gap that a large problem may keep."""

ALWAYS_EXAMINED, _ALWAYS_SEARCHED = 2_000, 40
"""With more products than the first, or more in doubt than the second, a narrow relative gap is left as it is."""
_BRANCHING_WORK = 1_500_000
"""Coefficients times nodes, in one search."""
_MOST_NODES = 5_000
_SEARCHES = 6
_BISECTIONS = 20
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
    if portfolio.convex:
        return Answer(better(portfolio, least, portfolio.settle(blend)), bound, prices, "lagrangian")
    answer = Answer(completed(portfolio, prices, least), bound, prices, "lagrangian")
    return examined(portfolio, answer) if search else answer


def completed(portfolio: Portfolio, prices: Floats, least: OrderSet) -> OrderSet:
    """A good plan near the one that the prices call for, or failing that near `least`."""
    repaired = _repaired(portfolio, prices, least)
    extensions = portfolio.extensions(repaired)
    filled = portfolio.plan(_filled(extensions, extensions.plan(repaired.orders), prices))
    return _polished(portfolio, filled if portfolio.admit(filled) else repaired)


def examined(portfolio: Portfolio, answer: Answer) -> Answer:
    """The answer after a search, unless it is too close to its bound to be worth one."""
    settled = within(answer, ROUNDING if len(answer.plan.orders) <= ALWAYS_EXAMINED else NARROW)
    return answer if settled else _searched(portfolio, answer)


def within(answer: Answer, gap: float) -> bool:
    return answer.bound - answer.plan.profit <= gap * abs(answer.plan.profit) + TIE * answer.plan.size


def better(portfolio: Portfolio, incumbent: OrderSet, rival: OrderSet) -> OrderSet:
    wins = rival.profit > incumbent.profit + FLOAT_NOISE * incumbent.size and portfolio.admit(rival)
    return rival if wins else incumbent


def _repaired(portfolio: Portfolio, prices: Floats, least: OrderSet) -> OrderSet:
    """The plan at prices raised until it keeps the limits."""
    limits, plan = portfolio.limits, portfolio.allowed_plan(prices)
    for rise in (*_LADDER, 4.0, 20.0):
        if limits.admit(plan):
            return plan
        # A limit that has no price yet starts from the plan's average return on it.
        average = plan.size / np.maximum(limits.used(plan), VANISHING)
        prices = prices + rise * limits.broken(plan) * np.where(prices > 0, prices, average)
        plan = portfolio.allowed_plan(prices)
    return least


def _filled(portfolio: Portfolio, plan: OrderSet, prices: Floats) -> Floats:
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
        plan = better(portfolio, plan, OrderSet(*filled))
    return plan.orders


def _polished(portfolio: Portfolio, plan: OrderSet) -> OrderSet:
    """The best divisible orders to go with a plan's pieces and packs."""
    rest = portfolio.around(plan.orders)
    if not (rest.pieces.divisible.any() and rest.admit(least := rest.thriftiest(plan.orders))):
        return plan
    polished = portfolio.settle(relax(rest, least).blend)
    return polished if portfolio.admit(polished) else plan


def promising(portfolio: Portfolio, answer: Answer) -> tuple[Pieces, Floats]:
    """The orders that a plan as good as the answer could hold, and the least that changing each product loses."""
    pieces, prices, plan, limits = portfolio.pieces, answer.prices, answer.plan, portfolio.limits
    relaxed = portfolio.solve_subproblem(prices)
    allowance = relaxed.profit + prices @ limits.spare(relaxed) - plan.profit
    allowance += ROUNDING * (plan.size + prices @ limits.stated)
    firsts, lasts, losses = zip(
        *(_near_best(portfolio, pricing, answer, allowance) for pricing in portfolio.pricings(prices)), strict=True
    )
    affordable = portfolio.affordable(OrderSet(*np.zeros_like(plan))) * (1 + ROUNDING)
    first, last = np.min(firsts, axis=0), pieces.nearest(np.minimum(np.max(lasts, axis=0), affordable), up=False)
    kept, holding = (first < inf) & (first <= affordable), pieces.holding(plan.orders)
    last[holding] = np.where(kept[holding], np.maximum(last[holding], plan.orders), plan.orders)
    first[holding], kept[holding] = np.minimum(first[holding], plan.orders), True
    least_losses = np.minimum.reduceat(np.min(losses, axis=0), pieces.starts)
    return replace(pieces, first=first, last=last).select(kept), least_losses


def _near_best(
    portfolio: Portfolio, pricing: Pricing, answer: Answer, allowance: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each piece's first and last order that loses at most the allowance, and the least that a change loses."""
    pieces, rebates, handicaps = pricing
    priced, orders = Portfolio(pieces, portfolio.limits), answer.plan.orders
    offers, values = priced.offers(answer.prices, rebates)
    top = np.maximum.reduceat(values, pieces.starts)[pieces.owner]

    def loss(orders: Floats) -> Floats:
        return top - pieces.profit(orders) + priced.lagrangian_penalty(answer.prices, orders, rebates)

    inside, outside = np.stack([offers.orders] * 2), np.stack([pieces.first, pieces.last])
    for _ in range(_BISECTIONS if (outside != inside).any() else 0):
        middle = (inside + outside) / 2
        near = (loss(middle) + handicaps <= allowance) | pieces.bowed
        inside, outside = np.where(near, middle, inside), np.where(near, outside, middle)
    possible = top - values + handicaps <= allowance
    first = np.where(possible, pieces.nearest(outside[0], up=True), inf)
    last = np.where(possible, pieces.nearest(outside[1], up=False), -inf)

    held, holding = orders[pieces.owner], portfolio.pieces.holding(orders)
    others = np.stack(
        [offers.orders, *(pieces.nearest(held + way * pieces.pack_size, up=False) for way in (-1, 1))]
    )
    changes = loss(others) - loss(held)[holding][pieces.owner]
    return first, last, np.where((others != held) & (handicaps == 0), changes, inf).min(axis=0)


def _searched(portfolio: Portfolio, answer: Answer) -> Answer:
    pieces, losses = promising(portfolio, answer)
    doubtful = np.maximum.reduceat(pieces.last, pieces.starts) > pieces.first[pieces.starts]
    if not doubtful.any():
        return answer._replace(bound=answer.plan.profit)
    if doubtful.sum() > _ALWAYS_SEARCHED and within(answer, NARROW):
        return answer
    complete = doubtful.sum() <= SEARCHED_PRODUCTS
    if not complete:
        doubtful[np.argsort(np.where(doubtful, losses, inf), kind="stable")[SEARCHED_PRODUCTS // 2 :]] = False

    start, reserve = answer.plan, 0.0
    part = replace(portfolio, pieces=pieces).part(start, doubtful)
    programme = Programme(part, part.plan(start.orders[doubtful]))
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
        answer = answer._replace(plan=better(portfolio, answer.plan, found), method="mixed_integer")
        if complete and not reserve:
            bound = programme.proven(start.profit + solution.bound * programme.unit, answer.plan.profit)
            answer = answer._replace(bound=min(answer.bound, bound))
        if within(answer, CLOSED):
            break
        if not (reserve or portfolio.admit(found)):
            # HiGHS takes 2.999999 packs for 3, which can overstep a limit by a hair.
            reserve = _RESERVE
        elif not programme.refine(layout, solution.values) | programme.cut_at(found.orders[doubtful]):
            break
    return answer
