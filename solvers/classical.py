"""One product at a fixed price, and views around its best order: the profit curve, the frontier, sensitivities.

The order itself is `solvers.core.decision.decide`.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from math import inf, isnan
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, quiet, tolerance
from solvers.core.best_order import OrderSearch, best_order
from solvers.core.outcome import Outcome
from solvers.core.problem import Constraints, OrderRules, Problem, Risk, check_costs
from solvers.core.tiers import round_to_packs
from solvers.distributions import Distribution, with_spread
from solvers.errors import NewsvendorError
from solvers.tolerances import INSIGNIFICANT, NEGLIGIBLE

SENSITIVITY_CHANGES = (-0.1, 0.1)
_FRONTIER_POINTS = 21


class CurvePoint(NamedTuple):
    order_quantity: float
    expected_profit: float
    cycle_service_level: float
    fill_rate: float
    loss_probability: float
    allowed: bool


class FrontierPoint(NamedTuple):
    order_quantity: float
    expected_profit: float
    cvar: float


class Sensitivity(NamedTuple):
    parameter: str
    change: float
    order_quantity: float
    expected_profit: float


def curve_quantities(demand: Distribution, rules: OrderRules, chosen: float) -> Floats:
    """Orders to draw: from nothing to past the likely demand, closer where demand is, and at every rule's edge."""
    likely = demand.quantile(np.linspace(0.005, 0.995, 34)) - rules.on_hand
    reach = max(1.1 * likely[-1], 1.25 * chosen, 2 * rules.pack_size) or 1.0
    breaks = np.array([step.min_quantity for step in rules.price_breaks])
    edges = np.array([rules.min_order, rules.max_order, *breaks, *(breaks * (1 - INSIGNIFICANT))])
    orders = np.concatenate([np.linspace(0, reach, 61), likely[likely > 0], edges[edges <= 2 * reach]])
    packed = [round_to_packs(orders, rules.pack_size, up=way) for way in (False, True)]
    distinct = np.unique(np.concatenate(packed))
    return np.union1d(distinct[abs(distinct - chosen) > tolerance(chosen)], [chosen])


@quiet
def profit_curve(problem: Problem, chosen: float) -> list[CurvePoint]:
    orders = curve_quantities(problem.demand, problem.rules, chosen)
    outcome = Outcome(problem, orders)
    columns = (outcome.expected_profit, outcome.cycle_service_level, outcome.fill_rate, outcome.loss_probability)
    rows = np.column_stack(np.broadcast_arrays(orders, *columns)).tolist()
    allowed = OrderSearch(problem).permits(orders).tolist()
    return [CurvePoint._make([*row, permitted]) for row, permitted in zip(rows, allowed, strict=True)]


@quiet
def efficient_frontier(problem: Problem) -> list[FrontierPoint]:
    """The allowed orders that no other beats in both expected profit and CVaR, by rising order.

    Each is the best expected profit under a CVaR floor; weights alone would miss the dents that packs make.
    """
    extremes = best_order(replace(problem, risk=Risk(problem.tail, np.array([0.0, 1.0]))))
    if isnan(extremes[0]):
        return []
    boldest, safest = Outcome(problem, extremes).cvar
    floors = np.linspace(boldest, safest, _FRONTIER_POINTS)[1:-1]
    constraints = replace(problem.constraints or Constraints(), min_cvar=floors)
    between = best_order(replace(problem, risk=Risk(problem.tail), constraints=constraints))
    orders = np.unique(np.append(extremes, between[~np.isnan(between)]))
    outcome = Outcome(problem, orders)

    frontier: list[FrontierPoint] = []
    points = map(FrontierPoint, orders.tolist(), outcome.expected_profit.tolist(), outcome.cvar.tolist())
    rounding = NEGLIGIBLE * outcome.profit_scale.max()
    for point in sorted(points, key=lambda point: (-point.expected_profit, -point.cvar)):
        if point.cvar > (frontier[-1].cvar + rounding if frontier else -inf):
            frontier.append(point)
    return sorted(frontier)


@quiet
def sensitivity(problem: Problem, quantity: float | None = None) -> list[Sensitivity]:
    """The problem solved again, or a given order evaluated again, with each nonzero parameter changed."""
    rows = []
    for parameter, scaled in _scalings(problem):
        for change in SENSITIVITY_CHANGES:
            with suppress(NewsvendorError):
                changed = scaled(1 + change)
                check_costs(changed.economics.cost, changed.economics.salvage, changed.rules)
                order = float(best_order(changed)) if quantity is None else quantity
                if not isnan(order):
                    profit = float(Outcome(changed, order).expected_profit)
                    rows.append(Sensitivity(parameter, change, order, profit))
    return rows


def _scalings(problem: Problem) -> Iterator[tuple[str, Callable[[float], Problem]]]:
    def scaling(part: str, name: str) -> Callable[[float], Problem]:
        block = getattr(problem, part)
        return lambda factor: replace(problem, **{part: replace(block, **{name: factor * getattr(block, name)})})

    for name in ("price", "cost", "salvage", "shortage_penalty"):
        if getattr(problem.economics, name):
            yield name, scaling("economics", name)
    if problem.rules.fixed_cost:
        yield "fixed_cost", scaling("rules", "fixed_cost")
    if problem.demand.variance > 0:
        yield "demand_sd", lambda factor: replace(problem, demand=with_spread(problem.demand, factor))
