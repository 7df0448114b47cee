"""The thesis's rule (its Theorem 23), which is not optimal, for comparison.

Start from each product's own best order. Drop whole products, the lowest profit per unit of money first, until the
rest fit; then spend what is left on the one dropped product that earns most with it.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats
from solvers.multi_product.portfolio import OrderSet, Portfolio
from solvers.tolerances import ROUNDING, TINY


class Heuristic(NamedTuple):
    order_quantities: list[float]
    expected_profit: float
    profit_gap_percent: float | None
    """None if the plan that it is compared with earns nothing and the rule does not."""


def greedy(portfolio: Portfolio, own: OrderSet, least: OrderSet, optimum: float) -> Heuristic:
    """A dropped product falls back to its order in `least`, and its profit and spend count from there."""
    plan = own if portfolio.limits.admit(own) else portfolio.plan(_greedy_orders(portfolio, own, least))
    loss = optimum - plan.profit
    percent = 0.0 if abs(loss) <= ROUNDING * plan.size else 100 * loss / abs(optimum) if optimum else None
    return Heuristic(plan.orders.tolist(), plan.profit, percent)


def _greedy_orders(portfolio: Portfolio, own: OrderSet, least: OrderSet) -> Floats:
    pieces, limits = portfolio.pieces, portfolio.limits
    margins = (own.profits - least.profits) / np.maximum(own.invoices - least.invoices, TINY)
    ranked = np.argsort(margins, kind="stable")
    freed = limits.loads(own.orders - least.orders, own.invoices - least.invoices)[:, ranked].cumsum(axis=1)
    fits = ((limits.spare(own) + limits.rounding)[:, None] + freed >= 0).all(axis=0)
    dropped = np.zeros(len(ranked), dtype=bool)
    dropped[ranked[: np.append(fits, True).argmax() + 1]] = True
    plan = OrderSet(*np.where(dropped, least, own))

    offers = portfolio.affordable_offers(plan, np.zeros_like(limits.room))
    gains = np.where(dropped[pieces.owner], offers.profits - plan.profits[pieces.owner], 0.0)
    if gains.max() > 0:
        plan.orders[pieces.owner[gains.argmax()]] = offers.orders[gains.argmax()]
    return plan.orders
