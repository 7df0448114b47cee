"""The best order and its profit along one lever, with the other held where the answer has it."""

from dataclasses import replace
from math import isnan
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, quiet
from solvers.core.best_order import OrderSearch
from solvers.core.outcome import Outcome
from solvers.pricing.levers import Lever
from solvers.pricing.market import Market
from solvers.pricing.plan import PricingDecision
from solvers.tolerances import NEGLIGIBLE

_POINTS = 81


class CurvePoint(NamedTuple):
    """The order and the profit are None where no order is allowed."""

    price: float
    advertising_spend: float
    order_quantity: float | None
    expected_profit: float | None
    admissible_orders: list[tuple[float, float]]


def over_price(market: Market, prices: Lever, plan: PricingDecision) -> list[CurvePoint]:
    chosen = plan.decision.price
    edges = np.ravel(plan.figures.admissible_prices or [])[:20]
    return _points(market, _settings(prices, chosen, max(prices.knee, 1.5 * chosen), edges), plan.advertising_spend)


def over_spend(market: Market, spends: Lever, plan: PricingDecision) -> list[CurvePoint]:
    chosen = plan.advertising_spend
    return _points(market, plan.decision.price, _settings(spends, chosen, 4 * chosen, np.empty(0)))


def _settings(lever: Lever, chosen: float, knee: float, marks: Floats) -> Floats:
    """The whole range if the caller set it, drawn closest up to the knee."""
    high = lever.high if lever.high_name else min(lever.high, knee)
    settings = replace(lever, high=high, knee=knee, landmarks=marks).grid(_POINTS)
    return np.union1d(settings[abs(settings - chosen) > NEGLIGIBLE * chosen], [chosen])


@quiet
def _points(market: Market, price: Floats, spend: Floats) -> list[CurvePoint]:
    price, spend = np.broadcast_arrays(price, spend)
    problem = market.problem(price, spend)
    search = OrderSearch(problem)
    orders = search.best_without([()])[0]
    no_demand = (price >= market.choke_price) & bool(problem.bounds)
    orders[no_demand] = np.nan
    profits = Outcome(problem, np.nan_to_num(orders)).expected_profit
    rows = zip(*(column.tolist() for column in (price, spend, orders, profits, no_demand)), strict=True)
    return [
        CurvePoint(at_price, at_spend, None, None, [] if vanished else ranges)
        if isnan(order)
        else CurvePoint(at_price, at_spend, order, profit, ranges)
        for (at_price, at_spend, order, profit, vanished), ranges in zip(
            rows, search.admissible_of_each(), strict=True
        )
    ]
