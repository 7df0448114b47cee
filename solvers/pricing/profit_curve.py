"""The best order and its profit, and demand's moments, along one lever; the other is as in the answer."""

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
from solvers.tolerances import NEGLIGIBLE, VANISHING

_POINTS = 81


class CurvePoint(NamedTuple):
    """The order and the profit are None where no order is allowed."""

    price: float
    advertising_spend: float
    order_quantity: float | None
    expected_profit: float | None
    admissible_orders: list[tuple[float, float]]
    expected_demand: float
    demand_sd: float

    @property
    def coefficient_of_variation(self) -> float | None:
        return self.demand_sd / self.expected_demand if self.expected_demand > VANISHING else None


def plausible_prices(prices: Lever, chosen: float) -> Lever:
    return _up_to(prices, max(prices.knee, 1.5 * chosen))


def _up_to(lever: Lever, knee: float) -> Lever:
    """The whole range if the caller set it, with a grid that is closest up to the knee."""
    return replace(lever, high=lever.high if lever.high_name else min(lever.high, knee), knee=knee)


def over_price(market: Market, prices: Lever, plan: PricingDecision) -> list[CurvePoint]:
    chosen = plan.decision.price
    edges = np.ravel(plan.figures.admissible_prices or [])[:20]
    return _points(market, _settings(plausible_prices(prices, chosen), chosen, edges), plan.advertising_spend)


def over_spend(market: Market, spends: Lever, plan: PricingDecision) -> list[CurvePoint]:
    chosen = plan.advertising_spend
    return _points(market, plan.decision.price, _settings(_up_to(spends, 4 * chosen), chosen, np.empty(0)))


def _settings(lever: Lever, chosen: float, marks: Floats) -> Floats:
    settings = replace(lever, landmarks=marks).grid(_POINTS)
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
    columns = price, spend, orders, profits, no_demand, problem.demand.mean, np.sqrt(problem.demand.variance)
    rows = zip(*(column.tolist() for column in np.broadcast_arrays(*columns)), strict=True)
    return [
        CurvePoint(at_price, at_spend, None, None, [] if vanished else ranges, mean, sd)
        if isnan(order)
        else CurvePoint(at_price, at_spend, order, profit, ranges, mean, sd)
        for (at_price, at_spend, order, profit, vanished, mean, sd), ranges in zip(
            rows, search.admissible_of_each(), strict=True
        )
    ]
