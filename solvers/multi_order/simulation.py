"""Seasons played with random demand, for the spread that the exact expectations do not show."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Indexes, quiet
from solvers.core.problem import OrderRules
from solvers.multi_order.plan import SeasonPlan
from solvers.multi_order.recursion import Rule
from solvers.multi_order.season import Season

PROFIT_LEVELS = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)


class ProfitQuantile(NamedTuple):
    level: float
    profit: float


class OrderCount(NamedTuple):
    orders: int
    runs: int
    mean_profit: float
    mean_quantities: list[float]


class Simulation(NamedTuple):
    mean_profit: float
    standard_error: float | None
    profit_quantiles: list[ProfitQuantile]
    by_order_count: list[OrderCount]


class _Orders(NamedTuple):
    """The orders of one period: the runs that placed one, how many each had placed before, and the sizes."""

    runs: Indexes
    earlier: Indexes
    quantities: Floats


@quiet
def simulate(season: Season, plan: SeasonPlan, runs: int, seed: int) -> Simulation:
    economics, generator = season.economics, np.random.default_rng(seed)
    terms = OrderRules(fixed_cost=season.order_cost)
    stock, profit, counts = np.full(runs, season.on_hand), np.zeros(runs), np.zeros(runs, dtype=np.intp)
    placed: list[_Orders] = []
    for period, rule in zip(season.periods, plan.rules, strict=True):
        order = _orders(rule, stock, plan.lattice.step, season) if placed else np.full(runs, plan.order_quantity)
        ordering = np.flatnonzero(order)
        placed.append(_Orders(ordering, counts[ordering], order[ordering]))
        counts[ordering] += 1
        demand = period.sample(generator, runs)
        sales = np.minimum(stock + order, demand)
        stock = stock + order - sales
        profit += economics.price * sales - economics.shortage_penalty * (demand - sales)
        profit -= terms.purchase(economics.cost, order)
    profit += economics.salvage * stock

    quantiles = np.quantile(profit, PROFIT_LEVELS, method="inverted_cdf")
    return Simulation(
        float(profit.mean()),
        float(profit.std(ddof=1)) / sqrt(runs) if runs > 1 else None,
        list(map(ProfitQuantile, PROFIT_LEVELS, quantiles.tolist())),
        _by_order_count(placed, counts, profit),
    )


def _orders(rule: Rule, stock: Floats, step: float, season: Season) -> Floats:
    """A stock between two lattice points follows the higher one, so only an empty shelf counts as sold out."""
    point = np.minimum(np.ceil(stock / step), len(rule.levels)).astype(np.intp)
    level = np.append(rule.levels, 0)[point]
    return np.where(level > point, season.pack_size * np.rint((level * step - stock) / season.pack_size), 0.0)


def _by_order_count(placed: list[_Orders], counts: Indexes, profit: Floats) -> list[OrderCount]:
    runs, profits = np.bincount(counts), np.bincount(counts, profit)
    totals = np.zeros((len(runs), len(runs)))
    for orders in placed:
        np.add.at(totals, (counts[orders.runs], orders.earlier), orders.quantities)
    return [
        OrderCount(count, size, float(profits[count] / size), (totals[count, :count] / size).tolist())
        for count, size in enumerate(runs.tolist())
        if size
    ]
