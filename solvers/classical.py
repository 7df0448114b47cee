"""One product at a fixed price, and views around its best order: the profit curve, the frontier, sensitivities.

The order itself is `solvers.core.decision.decide`.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import isnan
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, quiet, tolerance
from solvers.core.best_order import OrderSearch, best_order
from solvers.core.outcome import Outcome
from solvers.core.problem import Constraints, Economics, OrderRules, Problem, Risk, check_costs
from solvers.core.supply import Supply
from solvers.core.supply_outcome import outcome_of
from solvers.core.tiers import round_to_packs
from solvers.distributions import Distribution, with_spread
from solvers.errors import Caution, InvalidProblemError, NewsvendorError, plain
from solvers.tolerances import INSIGNIFICANT, NEGLIGIBLE

SENSITIVITY_CHANGES = (-0.1, 0.1)
FRONTIER_POINTS = 21
NO_SENSITIVITY = Caution(
    "sensitivity_left_out",
    "With supply and a weight or floor on CVaR, sensitivity would take too long. Send each change as a request.",
)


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


def with_emergency(economics: Economics, emergency_cost: float | None) -> Economics:
    """Demand beyond the stock is bought late and still sold: a penalty of that cost less the price."""
    if emergency_cost is None:
        return economics
    if emergency_cost <= economics.salvage:
        raise InvalidProblemError(
            f"The emergency cost {plain(emergency_cost)} is not above the salvage {plain(economics.salvage)}, "
            "so a late purchase would pay even if it were never sold. Correct one of them.",
            ("emergency_cost",),
        )
    return replace(economics, shortage_penalty=emergency_cost - economics.price)


def sourcing_cautions(stated: Economics, supply: Supply | None, emergency_cost: float | None) -> Iterator[Caution]:
    """What to know about a supplier who falls short, and about a second source."""
    price, cost = stated.price, supply.cost_per_delivered(stated.cost) if supply else stated.cost
    if stated.cost < price <= cost:
        yield Caution(
            "unprofitable",
            f"As missing units are paid for too, a delivered one costs {plain(cost)} on average. The price "
            f"{plain(price)} is not above that, so a sale earns nothing.",
        )
    if emergency_cost is None:
        return
    if stated.shortage_penalty:
        message = "With emergency_cost no demand goes unmet, so shortage_penalty is never charged. Leave it out."
        yield Caution("penalty_not_charged", message)
    if emergency_cost <= cost:
        yield Caution(
            "emergency_not_dearer",
            f"The emergency cost {plain(emergency_cost)} is not above the {plain(cost)} that a regular unit costs, "
            "so buying late is never worse. It is the whole cost of a late unit, not the surcharge.",
        )
    elif emergency_cost > price + stated.shortage_penalty > cost:
        yield Caution(
            "emergency_unprofitable",
            f"An emergency unit costs {plain(emergency_cost)}, and a lost sale only "
            f"{plain(price + stated.shortage_penalty)}. If demand may go unmet, leave out emergency_cost.",
        )


def curve_quantities(demand: Distribution, rules: OrderRules, chosen: float, mean_yield: float = 1.0) -> Floats:
    """Orders to draw: from nothing to past the likely demand, closer where demand is, and at every rule's edge."""
    likely = (demand.quantile(np.linspace(0.005, 0.995, 34)) - rules.on_hand) / mean_yield
    reach = max(1.1 * likely[-1], 1.25 * chosen, 2 * rules.pack_size) or 1.0
    breaks = np.array([step.min_quantity for step in rules.price_breaks])
    edges = np.array([rules.min_order, rules.max_order, *breaks, *(breaks * (1 - INSIGNIFICANT))])
    orders = np.concatenate([np.linspace(0, reach, 61), likely[likely > 0], edges[edges <= 2 * reach]])
    packed = [round_to_packs(orders, rules.pack_size, up=way) for way in (False, True)]
    distinct = np.unique(np.concatenate(packed))
    return np.union1d(distinct[abs(distinct - chosen) > tolerance(chosen)], [chosen])


@quiet
def profit_curve(problem: Problem, chosen: float) -> list[CurvePoint]:
    orders = curve_quantities(problem.demand, problem.rules, chosen, problem.supply.mean if problem.supply else 1.0)
    outcome = outcome_of(problem, orders)
    columns = (outcome.expected_profit, outcome.cycle_service_level, outcome.fill_rate, outcome.loss_probability)
    rows = np.column_stack(np.broadcast_arrays(orders, *columns)).tolist()
    allowed = OrderSearch(problem).permits(orders).tolist()
    return [CurvePoint._make([*row, permitted]) for row, permitted in zip(rows, allowed, strict=True)]


@quiet
def efficient_frontier(problem: Problem) -> list[FrontierPoint]:
    """The allowed orders that no other beats in both expected profit and CVaR, by rising order."""
    orders = np.unique(_between_the_extremes(problem) if problem.supply else _under_cvar_floors(problem))
    if not len(orders):
        return []
    outcome = outcome_of(problem, orders)
    columns = np.column_stack([orders, outcome.expected_profit, outcome.cvar])
    return list(map(FrontierPoint._make, columns[np.sort(undominated(outcome))].tolist()))


def _between_the_extremes(problem: Problem) -> Floats:
    """Allowed orders from the boldest to the safest, for a problem that is too costly to solve for each floor."""
    search = OrderSearch(replace(problem, risk=Risk(problem.tail)))
    cautious = OrderSearch(
        replace(problem, risk=Risk(problem.tail, 1.0), constraints=None), own_ranges=search.ranges
    )
    boldest, safest = (each.best_without([()])[0] for each in (search, cautious))
    orders = round_to_packs(np.linspace(boldest, safest, FRONTIER_POINTS), problem.rules.pack_size, up=False)
    return orders[search.permits(orders)]


def _under_cvar_floors(problem: Problem) -> Floats:
    """The best expected profit under each floor. Weights alone would miss the dents that packs make."""
    extremes = best_order(replace(problem, risk=Risk(problem.tail, np.array([0.0, 1.0]))))
    if isnan(extremes[0]):
        return np.empty(0)
    boldest, safest = Outcome(problem, extremes).cvar
    floors = np.linspace(boldest, safest, FRONTIER_POINTS)[1:-1]
    constraints = replace(problem.constraints or Constraints(), min_cvar=floors)
    between = best_order(replace(problem, risk=Risk(problem.tail), constraints=constraints))
    return np.append(extremes, between[~np.isnan(between)])


def undominated(outcome: Outcome) -> list[int]:
    """The positions in a row of outcomes that no other beats in both expected profit and CVaR, by rising CVaR."""
    kept: list[int] = []
    cvar, rounding = outcome.cvar, NEGLIGIBLE * outcome.profit_scale.max()
    for at in np.lexsort((-cvar, -outcome.expected_profit)).tolist():
        if not kept or cvar[at] > cvar[kept[-1]] + rounding:
            kept.append(at)
    return kept


@quiet
def sensitivity(
    problem: Problem, quantity: float | None = None, emergency_cost: float | None = None
) -> list[Sensitivity]:
    """The problem solved again, or a given order evaluated again, with each nonzero parameter changed.

    `emergency_cost` is the one that `with_emergency` put into the problem's economics.
    """
    rows = []
    for parameter, scaled in _scalings(problem, emergency_cost):
        for change in SENSITIVITY_CHANGES:
            with suppress(NewsvendorError):
                changed = scaled(1 + change)
                check_costs(changed.economics.cost, changed.economics.salvage, changed.rules)
                order = float(best_order(changed)) if quantity is None else quantity
                if not isnan(order):
                    profit = float(outcome_of(changed, order).expected_profit)
                    rows.append(Sensitivity(parameter, change, order, profit))
    return rows


def is_costly(problem: Problem) -> bool:
    """Whether choosing the order takes a search within a search, which is too slow to repeat for each parameter."""
    return bool(problem.supply and (problem.cvar_weight or "min_cvar" in problem.bounds))


def _scalings(problem: Problem, emergency_cost: float | None) -> Iterator[tuple[str, Callable[[float], Problem]]]:
    economics, rules = problem.economics, problem.rules

    def scaled(name: str, factor: float) -> Problem:
        changed = replace(economics, **{name: factor * getattr(economics, name)})
        return replace(problem, economics=with_emergency(changed, emergency_cost))

    for name in ("price", "cost", "salvage", *(["shortage_penalty"] if emergency_cost is None else [])):
        if getattr(economics, name):
            yield name, partial(scaled, name)
    if dearer := emergency_cost:
        yield (
            "emergency_cost",
            lambda factor: replace(problem, economics=with_emergency(economics, factor * dearer)),
        )
    if rules.fixed_cost:
        yield (
            "fixed_cost",
            lambda factor: replace(problem, rules=replace(rules, fixed_cost=factor * rules.fixed_cost)),
        )
    if problem.demand.variance > 0:
        yield "demand_sd", lambda factor: replace(problem, demand=with_spread(problem.demand, factor))
