"""Each constraint as the ranges of orders that meet it, tier by tier."""

from collections.abc import Callable, Iterable
from math import inf
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, anywhere, clip, maximum, minimum, quiet, tidy, tolerance, where
from solvers.core.loss_probability import loss_ranges
from solvers.core.problem import Problem
from solvers.core.risk import LowerTail
from solvers.core.tiers import Tiers
from solvers.distributions import Distribution
from solvers.search import bracket_root
from solvers.tolerances import FLOAT_NOISE, ROOT_PRECISION, ROUNDING, TIE, TINY


class Ranges(NamedTuple):
    """Order quantities, broadcasting to the axes (range, tier, items…). A range with low > high is empty."""

    low: Floats
    high: Floats


def stock_for_service_level(demand: Distribution, level: Floats) -> Floats:
    return where(level > 0, demand.quantile(level), -inf)


@quiet
def stock_for_fill_rate(demand: Distribution, fill_rate: Floats) -> Floats:
    """Newton's method from below: shortage is convex in the stock, so no step passes the root."""
    wanted = (fill_rate > 0) & (demand.mean > 0)
    allowed = where(wanted & (fill_rate < 1), 1 - fill_rate, 0.5) * abs(demand.mean)
    stock = demand.mean - allowed
    for _ in range(200):
        step = maximum(demand.shortage(stock) - allowed, 0.0) / maximum(demand.survival(stock), TINY)
        step = where(wanted, step, 0.0)
        stock = stock + step
        if not anywhere(step > TIE * abs(stock)):
            break
    return where(wanted, where(fill_rate < 1, tidy(stock, tolerance(stock) / 10), demand.quantile(1.0)), -inf)


def _service_ranges(problem: Problem, _: Tiers, level: Floats) -> Ranges:
    return Ranges(stock_for_service_level(problem.demand, level) - problem.rules.on_hand, inf)


def _fill_rate_ranges(problem: Problem, _: Tiers, fill_rate: Floats) -> Ranges:
    return Ranges(
        stock_for_fill_rate(problem.demand, problem.overall_fill_rate(fill_rate)) - problem.rules.on_hand, inf
    )


def _money_ranges(problem: Problem, tiers: Tiers, floor: Floats, tail: Floats) -> Ranges:
    if anywhere(problem.rules.fixed_cost > 0):
        return _profit_ranges(problem, tiers, floor, tail)
    # Ordering nothing is then on the list cost's line, which spares its roots.
    ends = _profit_ranges(problem, Tiers(*(column[1:] for column in vars(tiers).values())), floor, tail)
    return Ranges(*(np.concatenate([end[:1], end]) for end in ends))


@quiet
def _profit_ranges(problem: Problem, tiers: Tiers, floor: Floats, tail: Floats) -> Ranges:
    """Where CVaR at `tail` reaches the floor: from a root on its rising side to one on its falling side."""
    economics, on_hand = problem.economics, problem.rules.on_hand
    worst = LowerTail(economics, problem.demand, tail)
    ratio = economics.critical_ratio(tiers.unit_cost)
    unavoidable = tiers.fixed_cost + economics.sunk_cost + floor

    def surplus_at(split: Floats) -> tuple[Floats, Floats]:
        stock, drop = worst.tangent(split)
        income, purchase = economics.price * stock, tiers.unit_cost * (stock - on_hand)
        rounding = FLOAT_NOISE * (abs(income) + abs(purchase) + abs(unavoidable))
        return stock, income - purchase - drop - unavoidable + rounding

    sides = np.array([1.0, -1.0]).reshape(2, *[1] * ratio.ndim)
    start, stop = np.stack([np.zeros_like(ratio), ratio]), np.stack([ratio, np.ones_like(ratio)])
    below, above = bracket_root(
        lambda split: sides * surplus_at(split)[1], start, stop, ROOT_PRECISION, jumps=problem.demand.stepped
    )

    # Between the steps of a cdf, and beyond its ends, the root lies on the tangent.
    (before, stock, top), (_, surplus, top_surplus) = surplus_at(np.stack([below, above, start[[1, 1]]]))
    slope = economics.underage(tiers.unit_cost) - above * economics.underage(economics.salvage)
    root = stock - surplus / where(sides * slope > 0, slope, sides * TINY)
    low, high = clip(root, where(above > 0, before, -inf), where(below < 1, stock, inf))
    low, high = where(ratio > 0, minimum(low, top[0]), -inf), where(ratio > 0, maximum(high, top[0]), high)

    # A floor out of reach gives an empty range, the more inverted the further out it is.
    deficit = where(ratio > 0, maximum(-top_surplus[0], 0.0), 0.0) / economics.overage(tiers.unit_cost)
    low, high = where(deficit > 0, top[0] + deficit, low), where(deficit > 0, top[0] - deficit, high)
    return Ranges(tidy(low - on_hand, tolerance(low)), tidy(high - on_hand, tolerance(high)))


_RANGES: dict[str, Callable[[Problem, Tiers, Floats], Ranges]] = {
    "min_cycle_service_level": _service_ranges,
    "min_fill_rate": _fill_rate_ranges,
    "max_loss_probability": lambda problem, tiers, cap: Ranges(*loss_ranges(problem, tiers, cap)),
    "min_cvar": lambda problem, tiers, floor: _money_ranges(problem, tiers, floor, problem.tail),
    "min_expected_profit": lambda problem, tiers, floor: _money_ranges(problem, tiers, floor, 1.0),
}


def constraint_ranges(problem: Problem, tiers: Tiers) -> dict[str, Ranges]:
    return {name: _RANGES[name](problem, tiers, bound) for name, bound in problem.bounds.items()}


def intersect(first: Ranges, *others: Ranges) -> Ranges:
    """Only the loss cap has more than one range to a tier, so broadcasting pairs them all up."""
    low, high = first
    for ranges in others:
        low, high = maximum(low, ranges.low), minimum(high, ranges.high)
    return Ranges(low, high)


def merged(ranges: Iterable[tuple[float, float]], within: Floats) -> list[tuple[float, float]]:
    """One item's ranges as a rising list, without the empty ones, and those that touch joined."""
    joined: list[tuple[float, float]] = []
    for low, high in sorted(ranges):
        if low == inf or not low <= high + within + ROUNDING * low:
            continue
        if joined and low <= joined[-1][1] + within:
            joined[-1] = (joined[-1][0], max(joined[-1][1], high))
        else:
            joined.append((low, max(low, high)))
    return joined
