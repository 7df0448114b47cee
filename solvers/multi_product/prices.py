"""Shadow prices for the limits, by Lagrangian relaxation.

With a price on each limit, every product can choose its order alone. Their profits after paying those prices, plus
the price of all that the limits hold, bound the optimum from above. Each round finds the best convex combination of
the plans so far that keeps the limits, and solves the subproblem at that combination's prices (column generation).
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Indexes
from solvers.multi_product.highs import Model
from solvers.multi_product.portfolio import OrderSet, Portfolio
from solvers.tolerances import FLOAT_NOISE, INSIGNIFICANT, TIE, VANISHING

_ROUNDS = 150
_KEPT_ROUNDS = 8
_SCALE = 1e5
"""The size that totals are given in a programme, so that HiGHS's absolute tolerances are small beside them."""
_BLOCK_PRECISION = 2e-8
"""What HiGHS's tolerance may cost each block, in the programme's unit of money."""


class Relaxation(NamedTuple):
    prices: Floats
    bound: float
    blend: Floats
    """The best orders if the problem is convex. Otherwise a few of them may not be allowed."""


def relax(portfolio: Portfolio, least: OrderSet, precision: float = FLOAT_NOISE) -> Relaxation:
    """`least` is any plan that keeps the limits. The bound holds at any `precision`, which is relative."""
    limits = portfolio.limits
    free = portfolio.solve_subproblem(np.zeros_like(limits.room))
    broken = limits.broken(free)
    if not broken.any():
        return Relaxation(np.zeros_like(limits.room), free.profit, free.orders)
    tightest = np.where(broken, limits.used(free) / np.maximum(limits.room, VANISHING), -1.0).argmax()
    relaxation, used = _price_one(portfolio, int(tightest), least, free, precision)
    if (np.delete(used - limits.room, tightest) <= 0).all():
        return relaxation
    return _price_all(portfolio, least, free, relaxation)


def _price_one(
    portfolio: Portfolio, limit: int, under: OrderSet, over: OrderSet, precision: float
) -> tuple[Relaxation, Floats]:
    """As if there were no other limit. Also returns what the blend uses of each."""
    limits = portfolio.limits
    prices = np.zeros_like(limits.room)
    for _ in range(_ROUNDS):
        step = limits.used(over) - limits.used(under)
        prices[limit] = max((over.profits - under.profits).sum() / step[limit], 0.0)
        plan = portfolio.solve_subproblem(prices)
        gain = (plan.profits - under.profits).sum() - prices @ (limits.used(plan) - limits.used(under))
        settled = gain <= 2 * precision * max(under.size, over.size)
        if gain > 0:
            under, over = (under, plan) if limits.broken(plan)[limit] else (plan, over)
        if settled:
            break
    step = limits.used(over) - limits.used(under)
    share = max(limits.spare(under)[limit], 0.0) / step[limit]
    blend = under.orders + share * (over.orders - under.orders)
    bound = plan.profit + float(prices @ limits.spare(plan))
    return Relaxation(prices, bound, blend), limits.used(under) + share * step


def _price_all(portfolio: Portfolio, least: OrderSet, free: OrderSet, best: Relaxation) -> Relaxation:
    """Column generation. Blocks of products are blended apart, which takes far fewer rounds than whole plans."""
    limits, groups = portfolio.limits, np.unique(portfolio.groups, return_inverse=True)[1]
    count = groups.max() + 1
    blocks = min(count, 40 + 4 * len(limits.names))
    block_of = groups * blocks // count
    by_block = np.argsort(block_of, kind="stable")
    starts = np.searchsorted(block_of[by_block], np.arange(blocks))
    spare = np.maximum(limits.spare(least), 0.0)
    units = np.maximum(spare, INSIGNIFICANT * abs(limits.used(free) - limits.used(least))) / _SCALE
    units[units == 0] = 1.0

    def column(plan: OrderSet) -> Floats:
        """Each block's gain over the least plan, and then its further use of each limit."""
        loads = limits.loads(plan.orders - least.orders, plan.invoices - least.invoices) / units[:, None]
        return np.add.reduceat(np.vstack([plan.profits - least.profits, loads])[:, by_block], starts, axis=1)

    plans = [free, portfolio.solve_subproblem(best.prices)]
    orders, columns = [plan.orders for plan in plans], np.stack([column(plan) for plan in plans])
    idle, blend = np.zeros((2, blocks)), least.orders
    money = (best.bound - least.profit + INSIGNIFICANT * plans[1].size or 1.0) / _SCALE
    for _ in range(_ROUNDS):
        age, block = np.nonzero(idle < _KEPT_ROUNDS)
        model = Model()
        weights = model.variables(len(age), 0.0)
        loads = columns[age, 1:, block]
        rows = model.rows(spare / units, (np.arange(len(units)), weights[:, None], loads))
        model.rows(np.ones(blocks), (block, weights, 1.0))
        solution = model.maximise(weights, columns[age, 0, block] / money)
        if solution.values is None:
            break
        shares = np.zeros(idle.shape)
        shares[age, block] = np.maximum(solution.values, 0.0)
        blend = _blended([least.orders, *orders], np.vstack([1 - shares.sum(axis=0), shares]), block_of)

        prices = solution.duals[rows] * money / units
        plan = portfolio.solve_subproblem(prices)
        if (bound := plan.profit + float(prices @ limits.spare(plan))) < best.bound:
            best = Relaxation(prices, bound, blend)
        if (
            best.bound - least.profit - solution.bound * money
            <= _BLOCK_PRECISION * blocks * money + TIE * plan.size
        ):
            break
        idle = np.where(shares > 0, 0, idle + 1)
        kept = np.flatnonzero((idle < _KEPT_ROUNDS).any(axis=1))
        orders, columns = [*(orders[at] for at in kept), plan.orders], np.stack([*columns[kept], column(plan)])
        idle = np.vstack([idle[kept], np.zeros(blocks)])
    return best._replace(blend=blend)


def _blended(orders: list[Floats], shares: Floats, block_of: Indexes) -> Floats:
    """Measured from each block's main plan, so that an order on which the plans agree comes out exactly."""
    main = np.stack(orders)[shares.argmax(axis=0)[block_of], np.arange(len(block_of))]
    return main + sum(share[block_of] * (plan - main) for share, plan in zip(shares, orders, strict=True))
