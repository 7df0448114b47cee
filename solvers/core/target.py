"""The best stock at one unit cost, before any rule or constraint.

The objective is concave in the stock, so this is the smallest stock at which its slope is no longer positive.
"""

from math import inf

import numpy as np

from solvers.arrays import Floats, anywhere, clip, maximum, minimum, quiet, shape_of, where
from solvers.core.problem import Problem
from solvers.core.risk import LowerTail
from solvers.search import bracket_root
from solvers.tolerances import ALMOST_ONE, FLOAT_NOISE, INSIGNIFICANT, ROOT_PRECISION, TINY


def target_stock(problem: Problem, unit_cost: Floats) -> Floats:
    """Minus infinity where no unit pays."""
    economics, demand = problem.economics, problem.demand
    ratio = economics.critical_ratio(unit_cost)
    stock = demand.quantile(ratio)
    if anywhere(extreme := ratio > 1 - INSIGNIFICANT):
        tail = economics.overage(unit_cost) / maximum(economics.underage(economics.salvage), TINY)
        stock = where(extreme, demand.inverse_survival(minimum(tail, 1.0)), stock)
    if anywhere(averse := problem.cvar_weight > 0):
        stock = where(averse, _averse_stock(problem, ratio), stock)
    return where(ratio > 0, stock, -inf)


@quiet
def _averse_stock(problem: Problem, ratio: Floats) -> Floats:
    """Solve (1 − weight) · F(x) + weight · split(x) = ratio."""
    demand, tail, weight = problem.demand, problem.tail, maximum(problem.cvar_weight, TINY)
    worst = LowerTail(problem.economics, demand, tail)

    def stock_for(split: Floats) -> Floats:
        """The least stock that reaches the ratio if CVaR supplies this split; no less than the root."""
        level = (ratio - weight * split) / maximum(1 - weight, TINY)
        for_mean = where(level > FLOAT_NOISE, demand.quantile(clip(level, 0.0, ALMOST_ONE)), -inf)
        return maximum(for_mean, where(split > 0, worst.stock(split), -inf))

    if not anywhere(problem.economics.shortage_penalty > 0):
        # Only low demand hurts, so the split is F(x) / tail until it reaches 1.
        return stock_for(minimum(ratio / (weight + (1 - weight) * tail), 1.0))

    def excess(split: Floats) -> Floats:
        stock = worst.stock(split)
        return (1 - weight) * demand.cdf(stock) + weight * split - ratio

    everywhere = np.zeros(np.broadcast_shapes(shape_of(problem), np.shape(ratio)))
    least = everywhere + clip((ratio - (1 - weight)) / weight, 0.0, 1.0)
    ends = np.stack(bracket_root(excess, least, minimum(ratio / weight, 1.0), ROOT_PRECISION, jumps=demand.stepped))
    return stock_for(ends).min(axis=0)
