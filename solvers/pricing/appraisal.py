"""What a search needs to know of each candidate: not only its best order, but that of every branch.

The best objective is the upper envelope of branches, one for each tier of the invoice, and a branch can win on a
stretch that no grid would hit. Followed singly, each is smooth wherever it meets the constraints. With packs a
tier has three: its best order if any fraction were allowed, and the allowed orders below and above that.
"""

from math import inf
from typing import NamedTuple, Self

import numpy as np

from solvers.arrays import Flags, Floats, maximum, minimum, take, tolerance
from solvers.core.admissible import Ranges, intersect
from solvers.core.best_order import OrderSearch
from solvers.core.objective import either_side
from solvers.core.outcome import Outcome
from solvers.core.problem import Problem
from solvers.core.target import target_stock
from solvers.core.tiers import round_to_packs
from solvers.search import zoom_to_peak
from solvers.tolerances import NEGLIGIBLE, TINY

_HINTS = 2


class Appraisal(NamedTuple):
    """Each array has a row for each branch, and a column for each candidate price or spend."""

    value: Floats
    """The objective; minus infinity where no order of the branch is allowed."""
    feasibility_margin: Floats
    """The width of its range of feasible orders, as a share of mean demand. Negative by the gap where there is
    none."""
    order: Floats
    hint: Floats
    """Two further rows guide the search where the objective is flat or nothing is feasible: how far a first unit is
    from paying, and how far a loss cap is from being met. Each is negative there, and reaches zero where that
    ends."""

    @classmethod
    def of(cls, table: Floats) -> Self:
        branches = (len(table) - _HINTS) // 3
        return cls(table[:branches], table[branches : 2 * branches], table[2 * branches : -_HINTS], table[-_HINTS:])


def free_stocks(problem: Problem) -> Floats:
    """The best stock of each candidate before any rule or constraint, with a line for each purchase cost."""
    costs = [problem.economics.cost, *(step.cost for step in problem.rules.price_breaks)]
    return maximum(target_stock(problem, np.array(costs)[:, None]), 0.0)


def appraise(problem: Problem, free_stock: Floats) -> Floats:
    """The table of an `Appraisal`, for a problem with one axis of candidates."""
    search, order = OrderSearch(problem), maximum(free_stock - problem.rules.on_hand, 0.0)
    if search.restrictions:
        value, room, order = _branches(search, np.concatenate([np.zeros_like(order[:1]), order]))
    else:
        value, room = Outcome(problem, order).objective, np.ones_like(order)
    if np.isnan(value).any():
        raise FloatingPointError
    return np.concatenate([value, room, order, [_first_unit_hint(problem, order), loss_hint(search)]])


def _branches(search: OrderSearch, target: Floats) -> tuple[Floats, Floats, Floats]:
    tiers, rules = search.tiers, search.problem.rules
    least, most = tiers.allowed(rules)
    room = feasibility_margin(search, least, most)

    # Only a loss cap leaves gaps within a tier, and so a choice between two sides.
    sides = np.stack(either_side(search.allowed(["pack_size"]), target, 0.0))
    if (np.isfinite(sides).all(axis=0) & (sides[0] < sides[1])).any():
        values = _values(search, sides)
        value, order = values.max(axis=0), np.where(values[0] >= values[1], *sides)
    else:
        order = np.where(sides[0] > -inf, *sides)
        value = _values(search, order)
    if not rules.pack_size:
        return value, room, order

    target = np.where(value > -inf, order, target)
    packed = np.stack(either_side(search.allowed(), target, rules.pack_size))
    nearest = (round_to_packs(target, rules.pack_size, up=way) for way in (False, True))
    rooms = [feasibility_margin(search, maximum(least, packs), minimum(most, packs)) for packs in nearest]
    return np.vstack([value, *_values(search, packed)]), np.vstack([room, *rooms]), np.vstack([order, *packed])


def _values(search: OrderSearch, orders: Floats) -> Floats:
    """At its ends too a tier is charged its own invoice, so that it does not jump to a neighbour's."""
    problem, tiers, exists = search.problem, search.tiers, np.isfinite(orders)
    *_, tier, candidate = exists.nonzero()
    values, orders = np.full(exists.shape, -inf), orders[exists]
    invoice = tiers.unit_cost[tier, candidate] * orders + tiers.fixed_cost[tier, candidate]
    objective = Outcome(take(problem, candidate, exists.shape[-1:]), orders).objective
    values[exists] = objective + (problem.rules.purchase(problem.economics.cost, orders) - invoice)
    return values


def feasibility_margin(search: OrderSearch, least: Floats, most: Floats) -> Floats:
    """For each tier, the width of the feasible orders from `least` to `most`, over mean demand; negative if none
    is."""
    low, high = intersect(Ranges(np.full((1, *least.shape), -inf), inf), *search.ranges.values())
    room = np.where(_misleads(search), -inf, np.fmin(np.fmin(high - low, high - least), most - low)).max(axis=0)
    size = abs(search.problem.demand.mean) + search.problem.rules.on_hand + TINY
    return np.where(least <= most, np.minimum(room / size, 100.0), -inf)


def _misleads(search: OrderSearch) -> Flags:
    """Where the margin of a loss cap is no guide: each tail alone could meet the cap, but the two together
    cannot."""
    problem, demand = search.problem, search.problem.demand
    cap = problem.bounds.get("max_loss_probability")
    if not (cap and problem.economics.shortage_penalty):
        return False
    low, high = search.ranges["max_loss_probability"]
    lowest, highest = demand.upper_quantile(cap), demand.inverse_survival(cap)
    tails = demand.cdf(lowest - tolerance(lowest) - TINY) + demand.survival(highest + tolerance(highest))
    return (low > high) & (tails > cap * (1 + NEGLIGIBLE))


def _first_unit_hint(problem: Problem, order: Floats) -> Floats:
    """Where nothing is ordered the objective can be flat. This tells how close a first unit is to paying."""
    idle = ~(order > 0).any(axis=0)
    if not idle.any():
        return np.ones_like(order[0])
    economics, weight = problem.economics, problem.cvar_weight
    unsold = problem.demand.cdf(0.0) * (1 - weight + weight / problem.tail)
    return np.where(idle, economics.critical_ratio(economics.cost) - unsold, 1.0)


def loss_hint(search: OrderSearch) -> Floats:
    """With a penalty, a loss cap out of reach has no range to go by. This is how far out of reach it is."""
    problem, demand = search.problem, search.problem.demand
    cap, hint = problem.bounds.get("max_loss_probability"), np.ones_like(problem.economics.price)
    if cap is None or not problem.economics.shortage_penalty:
        return hint
    low, high = search.ranges["max_loss_probability"]
    reached = (maximum(low, search.tiers.start) <= minimum(high, search.tiers.end)).any(axis=(0, 1))
    if reached.all():
        return hint
    orders = np.linspace(0, 1, 13)[:, None] * hint * demand.quantile(0.999)
    safest, _ = zoom_to_peak(lambda orders: -Outcome(problem, orders).loss_probability, orders, rounds=3)
    return np.where(reached, 1.0, cap - Outcome(problem, safest).loss_probability)
