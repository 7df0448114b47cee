"""A season's answer: the order now, the schedule for later, and what the policies earn."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import floor, sqrt
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Indexes, quiet
from solvers.core.decision import NEGATIVE_DEMAND_SHARE, standing_cautions
from solvers.errors import Caution, plain
from solvers.multi_order.lattice import Lattice, span
from solvers.multi_order.recursion import Rule, Solution, solve
from solvers.multi_order.season import PolicyName, Season, sums_from
from solvers.tolerances import INSIGNIFICANT, ROUNDING

PROFIT_TOLERANCE = 1e-4
"""The share of a profit that a coarse lattice may miss it by."""

EASY_POINTS, _EASY_WORK = 2**15, 2**20
"""A lattice is cheap with this many points, or this many points times periods."""
_MOST_POINTS, _MOST_WORK = 2**20, 2**23
_FEW_STEPS = 200
_ROUNDED_SHARE = 0.01


class ScheduleRow(NamedTuple):
    period: int
    reorder_point: float | None
    order_up_to: float | None
    order_expected_profit: float | None


class SeasonFigures(NamedTuple):
    stock_level: float
    expected_demand: float
    expected_sales: float
    expected_leftover: float
    expected_shortage: float
    expected_orders: float
    fill_rate: float
    demand_sd: float
    critical_ratio: float
    riskless_profit: float
    uncertainty_cost: float


@dataclass(frozen=True)
class SeasonPlan:
    order_quantity: float
    expected_profit: float
    comparison: dict[str, float]
    schedule: list[ScheduleRow]
    figures: SeasonFigures
    binding: list[str]
    cautions: list[Caution]
    lattice: Lattice
    rules: list[Rule]


@quiet
def plan_season(season: Season, policy: PolicyName = "optimal") -> SeasonPlan:
    solution, cautions = _solve_accurately(season)
    choice, figures = solution.choices[policy], _figures(season, solution, policy)
    comparison = {name: other.expected_profit for name, other in solution.choices.items()}
    if solution.lattice.step > 1 and season.usable_stock > 2 * season.highest_level:
        # A glut stretches the lattice far past the levels in the schedule, which deserve a finer one.
        solution = _solve_accurately(replace(season, on_hand=0.0))[0]
    lattice, rules = solution.lattice, solution.rules[policy]
    schedule = _schedule(season, policy, solution)
    cautions = [*_demand_cautions(season), *_schedule_cautions(season, rules), *cautions]
    binding = ["pack_size"] if choice.moved_by_packs else []
    return SeasonPlan(*choice[:2], comparison, schedule, figures, binding, cautions, lattice, rules)


def _solve_accurately(season: Season) -> tuple[Solution, list[Caution]]:
    """Unit by unit if that is cheap; else on ever finer lattices, until a rougher one gives the same profits."""
    count, width = len(season.periods), span(season)
    finest = Lattice.covering(season, width / max(EASY_POINTS, min(_MOST_POINTS, _MOST_WORK / count)))
    lattice = Lattice.covering(season, width / max(EASY_POINTS, _EASY_WORK / count))
    while not lattice.is_exact(season):
        rough = _profits(solve(season, lattice.rougher(season)))
        solution = solve(season, lattice)
        profits = _profits(solution)
        error = np.maximum(abs(profits - rough), max(_cost_of_blur(season, lattice.step), solution.cliff))
        if (error <= PROFIT_TOLERANCE / 2 * abs(profits)).all():
            return solution, []
        if lattice == finest:
            return solution, [_coarse_lattice(lattice.step, error.max())]
        del solution
        finer = Lattice.covering(season, lattice.step / 4)
        lattice = finer if finest.step < finer.step < lattice.step else finest
    return solve(season, lattice), []


def _cost_of_blur(season: Season, step: float) -> float:
    """What the variance that a lattice adds would cost a single order, by Scarf's bound.

    Where demand is nearly certain, this catches two lattices that agree by chance.
    """
    added_sd = sqrt(season.sd**2 + len(season.periods) * step**2 / 4) - season.sd
    economics = season.economics
    costs = max(economics.underage(economics.cost), 0.0) * economics.overage(economics.cost)
    return float(added_sd * sqrt(costs))


def _coarse_lattice(step: float, error: float) -> Caution:
    return Caution(
        "coarse_lattice",
        f"Stock is counted in steps of {plain(step)} units, and the profits may be off by about {plain(error)}. "
        f"That may be more than {PROFIT_TOLERANCE:.2%} of one of them. Fewer, longer periods allow a finer step.",
    )


def _profits(solution: Solution) -> Floats:
    return np.array([choice.expected_profit for choice in solution.choices.values()])


def _schedule(season: Season, policy: PolicyName, solution: Solution) -> list[ScheduleRow]:
    """Last periods whose demand is only a few steps are solved again, as a season of their own."""
    step = solution.lattice.step
    rows = [_schedule_row(period, rule, step) for period, rule in enumerate(solution.rules[policy], 1)]
    remaining = sums_from(np.array([period.mean for period in season.periods]))[:-1]
    start = max(int(np.count_nonzero(remaining >= _FEW_STEPS * step)), 1)
    if step == 1 or start == len(rows) or remaining[start] > remaining[0] / 2:
        return rows
    ending = replace(season, periods=season.periods[start:], on_hand=0.0)
    finer = _schedule(ending, policy, _solve_accurately(ending)[0])
    return rows[:start] + [row._replace(period=start + row.period) for row in finer]


def _schedule_row(period: int, rule: Rule, step: float) -> ScheduleRow:
    if rule.reorder_point is None:
        return ScheduleRow(period, None, None, rule.order_profit)
    point, level = floor(rule.reorder_point * step + INSIGNIFICANT), round(rule.levels[0] * step)
    return ScheduleRow(period, float(point), float(level), rule.order_profit)


def _figures(season: Season, solution: Solution, policy: PolicyName) -> SeasonFigures:
    """Follow the distribution of the stock through the season."""
    lattice, economics, order = solution.lattice, season.economics, solution.choices[policy].order_quantity
    points = np.arange(lattice.size)
    chances = np.maximum(1 - abs(points - (season.usable_stock + order) / lattice.step), 0)
    orders, shortage = float(order > 0), 0.0
    for period, (demand, rule) in enumerate(zip(solution.demands, solution.rules[policy], strict=True)):
        if period and (count := len(rule.levels)):
            moving = np.where(rule.levels > points[:count], chances[:count], 0.0)
            chances[:count] -= moving
            chances += np.bincount(rule.levels, moving, lattice.size)
            orders += moving.sum()
        unmet = demand.shortage()
        shortage += (chances[: len(unmet)] * unmet).sum() + demand.out_of_reach
        chances = demand.depleted(chances)

    mean, cost = season.mean, economics.cost
    shortage = min(max(shortage, 0.0), mean)
    leftover = max((chances * lattice.stocks).sum(), 0.0) + season.on_hand - season.usable_stock
    return SeasonFigures(
        season.on_hand + order,
        mean,
        mean - shortage,
        leftover,
        shortage,
        max(orders, float(order > 0)),
        1 - shortage / mean if mean else 1.0,
        season.sd,
        float(economics.critical_ratio(cost)),
        float((economics.price - cost) * mean),
        float(economics.overage(cost) * leftover + economics.underage(cost) * shortage),
    )


def _demand_cautions(season: Season) -> Iterator[Caution]:
    yield from standing_cautions(season.economics.price, season.economics.cost, 0.0)
    shares = np.array([period.unrounded.negative_share for period in season.periods])
    if len(negative := np.flatnonzero(shares > NEGATIVE_DEMAND_SHARE)):
        yield Caution(
            "negative_demand",
            f"Up to {shares.max():.1%} of the demand distribution lies below zero in {_named(negative)}. That "
            "counts as no demand, which raises the mean. A gamma, lognormal or negative_binomial distribution "
            "may fit better.",
        )
    stated = sum(period.unrounded.mean for period in season.periods)
    if abs(season.mean - stated) > _ROUNDED_SHARE * stated + ROUNDING:
        yield Caution(
            "rounded_demand",
            f"Rounding each period's demand to whole units moves the season's mean from {plain(stated)} to "
            f"{plain(season.mean)}. Use a family of counts, such as poisson, or a smaller unit.",
        )


def _schedule_cautions(season: Season, rules: list[Rule]) -> Iterator[Caution]:
    in_packs = season.pack_size > 1
    loose = [at for at, rule in enumerate(rules) if not rule.is_simple or (in_packs and rule.reorder_point)]
    if loose:
        yield Caution(
            "approximate_schedule",
            f"In {_named(np.array(loose))} the best order is not just a reorder point and a level"
            f"{', as whole packs cannot reach one level from every stock' if in_packs else ''}, so the schedule "
            "is approximate. order_quantity and expected_profit are the optimum's. For the best order later on, "
            "send the remaining periods and the stock on hand.",
        )


def _named(positions: Indexes) -> str:
    listed = ", ".join(str(at + 1) for at in positions[:5])
    more = f" and {len(positions) - 5} more" if len(positions) > 5 else ""
    return f"period{'s' if len(positions) > 1 else ''} {listed}{more}"
