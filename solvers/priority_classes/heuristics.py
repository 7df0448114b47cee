"""Six rules of thumb. Each swaps the classes for one product, whose best allowed order the core then finds."""

from math import exp, log, log1p, pi, sqrt
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from solvers.core.best_order import OrderSearch
from solvers.core.problem import Problem
from solvers.core.target import target_stock
from solvers.distributions import Certain, Distribution, Gamma, Lognormal, Normal, Weibull
from solvers.priority_classes.mixture import MixtureMoments
from solvers.priority_classes.problem import PriorityProblem
from solvers.priority_classes.search import floor_ranges
from solvers.tolerances import PEAK_PRECISION, ROUNDING

_LEAST_SHAPE, _GREATEST_SHAPE = 1e-4, 1e5
_NARROW = 1e-4
"""A coefficient of variation below this takes the limiting Weibull shape."""


class HeuristicOrder(NamedTuple):
    order_quantity: float
    expected_profit: float
    profit_gap_percent: float | None


def heuristic_orders(problem: PriorityProblem, mixture: MixtureMoments, best: float) -> dict[str, HeuristicOrder]:
    """Each rule's order, its true profit, and what it loses against the `best` order."""
    stand_ins = _stand_ins(problem, mixture)
    orders = [
        float(OrderSearch(stand_in, own_ranges=floor_ranges(problem)).best_without([()])[0])
        for stand_in in stand_ins.values()
    ]
    best_profit, *profits = problem.expected_profit(np.array([best, *orders])).tolist()
    rounding = ROUNDING * problem.unit_values @ abs(problem.means)

    def gap(profit: float) -> float | None:
        if best_profit - profit <= rounding:
            return 0.0
        return float(100 * (best_profit - profit) / abs(best_profit)) if abs(best_profit) > rounding else None

    return dict(zip(stand_ins, map(HeuristicOrder, orders, profits, map(gap, profits)), strict=True))


def _stand_ins(problem: PriorityProblem, mixture: MixtureMoments) -> dict[str, Problem]:
    volumes = np.maximum(problem.means, 0.0)
    average_price = np.average(problem.unit_values, weights=volumes if volumes.any() else None)
    alone = (problem.as_one_product(customers.demand, customers.unit_value) for customers in problem.classes)
    separate = sum(max(float(target_stock(own, problem.cost)), 0.0) for own in alone)
    return {
        "average_price": problem.as_one_product(problem.total, float(average_price)),
        "separate": problem.as_one_product(Certain(separate)),
        **{name: problem.as_one_product(demand) for name, demand in _matched(mixture.mean, mixture.sd).items()},
    }


def _matched(mean: float, sd: float) -> dict[str, Distribution]:
    """Four families at this mean and spread. The skewed ones need a mean above zero."""
    normal = Normal(mean, sd) if sd > 0 else Certain(mean)
    if mean <= 0 or sd < PEAK_PRECISION * mean:
        return {"normal": normal} | dict.fromkeys(("gamma", "lognormal", "weibull"), Certain(mean))
    return {
        "normal": normal,
        "gamma": Gamma(mean, sd),
        "lognormal": Lognormal(mean, sd),
        "weibull": _weibull(mean, sd),
    }


def _weibull(mean: float, sd: float) -> Weibull:
    def excess_spread(log_shape: float) -> float:
        inverse = exp(-log_shape)
        return float(special.gammaln(1 + 2 * inverse) - 2 * special.gammaln(1 + inverse) - log1p((sd / mean) ** 2))

    if sd < _NARROW * mean:  # The gamma functions would cancel; this is their limit.
        shape = pi / sqrt(6) * mean / sd
    else:
        shape = exp(optimize.brentq(excess_spread, log(_LEAST_SHAPE), log(_GREATEST_SHAPE)))
    return Weibull(shape, mean * exp(-special.gammaln(1 + 1 / shape)))
