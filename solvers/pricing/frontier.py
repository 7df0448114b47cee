"""Expected profit against CVaR, with both the price and the order as decisions (thesis, 3.1.5).

The two ends are global optima. Between them, each point is the best expected profit under a floor on CVaR.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, quiet
from solvers.classical import FRONTIER_POINTS, undominated
from solvers.core.best_order import best_order
from solvers.core.outcome import Outcome
from solvers.core.problem import Risk
from solvers.pricing.levers import Lever, prices_with_demand
from solvers.pricing.market import Market
from solvers.pricing.optimum import best_choice
from solvers.pricing.profit_curve import plausible_prices
from solvers.search import zoom_to_peak

_GRID = 16
_ZOOMS = 3


class FrontierPoint(NamedTuple):
    price: float
    order_quantity: float
    expected_profit: float
    cvar: float


@quiet
def efficient_frontier(market: Market, prices: Lever, chosen: float) -> list[FrontierPoint]:
    """The choices that no other beats in both figures, the safest first. `chosen` is a feasible price."""
    prices = prices_with_demand(market, plausible_prices(prices, chosen))
    neutral, averse = (
        replace(market, terms=replace(market.terms, risk=Risk(market.terms.tail, weight))) for weight in (0.0, 1.0)
    )
    ends = np.array([best_choice(attitude, prices, Lever.fixed(0.0)).price for attitude in (neutral, averse)])
    orders = np.array([best_order(neutral.problem(ends[0], 0.0)), best_order(averse.problem(ends[1], 0.0))])
    if np.isnan(orders).any():
        return []
    boldest, safest = Outcome(market.problem(ends, 0.0), orders).cvar
    floors = np.linspace(boldest, safest, FRONTIER_POINTS)[1:-1]
    guarded = neutral.under(neutral.terms.bounds | {"min_cvar": floors})

    def profit(settings: Floats) -> Floats:
        problem = guarded.problem(prices.snap(settings), 0.0)
        order = best_order(problem)
        return np.where(np.isnan(order), -inf, Outcome(problem, np.nan_to_num(order)).expected_profit)

    # The safest price meets every floor, so each search starts from a feasible probe.
    grid = np.union1d(prices.grid(_GRID), np.linspace(ends[0], ends[1], _GRID))
    between = prices.snap(zoom_to_peak(profit, np.tile(grid[:, None], len(floors)), _ZOOMS)[0])
    price, order = np.append(ends, between), np.append(orders, best_order(guarded.problem(between, 0.0)))
    price, order = price[~np.isnan(order)], order[~np.isnan(order)]
    outcome = Outcome(market.problem(price, 0.0), order)
    columns = np.column_stack([price, order, outcome.expected_profit, outcome.cvar])
    return list(map(FrontierPoint._make, columns[undominated(outcome)[::-1]].tolist()))
