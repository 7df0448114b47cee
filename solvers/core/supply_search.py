"""The peaks and the admissible ranges of one item's orders under a random yield.

Whatever arrives, profit is concave in the order within a tier of the invoice, and so are its mean and its CVaR.
The mean peaks where E[U · F(on hand + U·q)] / E[U] reaches the critical ratio of a delivered unit. Service only
rises with the order. So each is one root, or one peak.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from math import inf

import numpy as np
from scipy import optimize

from solvers.arrays import Floats, tidy, tolerance
from solvers.concave import Tangent, fall_to, find_peak
from solvers.core.admissible import Ranges
from solvers.core.objective import ProfitObjective
from solvers.core.problem import Problem, Risk
from solvers.core.supply import Supply, mean_cdf, mean_loss_functions
from solvers.core.supply_outcome import SupplyOutcome
from solvers.core.supply_profit import Guess, RandomProfit, split_bill
from solvers.core.tiers import Tiers
from solvers.distributions.base import step_guard
from solvers.tolerances import (
    CONSTRAINT_TOLERANCE,
    INSIGNIFICANT,
    NEGLIGIBLE,
    PEAK_PRECISION,
    ROOT_PRECISION,
    ROUNDING,
    VANISHING,
)

_MOST_DOUBLINGS = 80
_MOST_STEPS = 500
_FIRST_STEP = 0.1
"""Of the usual order."""
_LEVEL_DRIFT = 0.3
"""How far the value at risk usually moves with the order, as a share of the most that it can."""


@dataclass(frozen=True)
class SupplyObjective(ProfitObjective):
    @cached_property
    def _peaks(self) -> Floats:
        return np.array([_Tier(self.problem, self.tiers, at).peak for at in range(len(self.tiers.start))])


def supply_ranges(problem: Problem, tiers: Tiers) -> dict[str, Ranges]:
    """Each constraint as the orders that meet it. A cap on the loss probability is not among them."""
    ranges = {}
    for name, bound in problem.bounds.items():
        if name in ("min_cycle_service_level", "min_fill_rate"):
            ranges[name] = Ranges(_order_for_service(problem, name, float(bound)), inf)
        else:
            aimed = replace(problem, risk=Risk(problem.tail, {"min_expected_profit": 0.0, "min_cvar": 1.0}[name]))
            ends = [_Tier(aimed, tiers, at).reaching(float(bound)) for at in range(len(tiers.start))]
            ranges[name] = Ranges(*np.array(ends).T)
    return ranges


def _supply(problem: Problem) -> Supply:
    assert problem.supply
    return problem.supply


def _usual_order(problem: Problem) -> float:
    """The size at which a search starts."""
    return float(abs(problem.demand.mean) + np.sqrt(problem.demand.variance)) / _supply(problem).mean or 1.0


def _root(rising: Callable[[float], float], start: float, stop: float) -> float:
    root = optimize.brentq(
        rising, start, stop, xtol=VANISHING, rtol=ROOT_PRECISION, maxiter=_MOST_STEPS, disp=False
    )
    return float(tidy(root, tolerance(root) / 2))


def _first_root(rising: Callable[[float], float], start: float, size: float) -> float:
    """The least order from `start` at which a non-decreasing function reaches zero; infinite if it never does."""
    rising = cache(rising)
    if rising(start) >= 0:
        return start
    for _ in range(_MOST_DOUBLINGS):
        if rising(start + size) >= 0:
            return _root(rising, start, start + size)
        start, size = start + size, 2 * size
    return inf


def _order_for_service(problem: Problem, name: str, floor: float) -> float:
    demand, supply, on_hand = problem.demand, _supply(problem), problem.rules.on_hand

    def service(order: float) -> float:
        stocks = on_hand + order * supply.ends
        if name == "min_fill_rate":
            return float(1 - mean_loss_functions(demand, stocks)[1] @ supply.chance / demand.mean)
        return float(mean_cdf(demand, stocks) @ supply.chance)

    needed = float(floor - step_guard(floor))
    if_failed = float(getattr(SupplyOutcome(problem, 0.0), name[len("min_") :]))
    if if_failed >= needed:
        return -inf
    most = 1 - supply.failure * (1 - if_failed)
    if floor < most - ROUNDING:
        return _first_root(lambda order: service(order) - needed, 0.0, _usual_order(problem))
    # The most that can be had takes the least delivery to cover the greatest demand.
    reachable = floor <= most + ROUNDING and supply.least > 0
    return float((demand.quantile(1.0) - on_hand) / supply.least) if reachable else inf


@dataclass(frozen=True)
class _Tier:
    """The problem's objective over the orders of one tier."""

    problem: Problem
    tiers: Tiers
    index: int
    _levels: dict[float, float] = field(default_factory=dict)
    """The value at risk of each order tried so far, from which that of the next is guessed."""

    @cached_property
    def _unit_cost(self) -> float:
        return float(self.tiers.unit_cost[self.index])

    def profit(self, order: float) -> RandomProfit:
        fixed = self.problem.rules.fixed_cost if self.index else 0.0
        goods = self._unit_cost * order + float(self.tiers.fixed_cost[self.index] - fixed)
        anyway, if_delivered = map(float, split_bill(self.problem, goods, fixed))
        return RandomProfit(self.problem, order, anyway, if_delivered, self._unit_cost)

    @cached_property
    def tangent(self) -> Callable[[float], Tangent]:
        return cache(self._tangent)

    def _tangent(self, order: float) -> Tangent:
        profit, weight = self.profit(order), float(self.problem.cvar_weight)
        value = slope = 0.0
        if weight < 1:
            value, slope = (1 - weight) * profit.mean.value, (1 - weight) * profit.mean.slope
        if weight:
            cvar, self._levels[order] = profit.cvar(self._guess(profit))
            value, slope = value + weight * cvar.value, slope + weight * cvar.slope
        # Rounding must not tilt a level stretch upwards, as its start is the peak.
        return Tangent(order, value, slope - (NEGLIGIBLE if weight else ROUNDING) * profit.per_unit)

    def _guess(self, profit: RandomProfit) -> Guess | None:
        """On the line through the levels of the two nearest orders."""
        order, levels = profit.order, self._levels
        if not levels:
            return None
        near, *others = sorted(levels, key=lambda tried: abs(tried - order))
        error = _LEVEL_DRIFT * profit.per_unit * abs(order - near)
        if not others:
            return Guess(levels[near], error)
        trend = (levels[others[0]] - levels[near]) / (others[0] - near)
        trend = min(max(trend, -profit.per_unit), profit.per_unit)
        return Guess(levels[near] + trend * (order - near), error * min(abs(order - others[0]) / self._size, 1.0))

    @cached_property
    def _size(self) -> float:
        return _usual_order(self.problem)

    @property
    def span(self) -> tuple[float, float]:
        """The list cost has no end, as the search also asks what would be best without the price breaks."""
        return float(self.tiers.start[self.index]), inf if self.index == 1 else float(self.tiers.end[self.index])

    @cached_property
    def _first_try(self) -> float:
        """The order that would be best if the mean yield always came, and risk had no weight."""
        problem, supply = self.problem, _supply(self.problem)
        ratio = problem.economics.critical_ratio(supply.cost_per_delivered(self._unit_cost))
        stock = problem.demand.quantile(np.clip(ratio, INSIGNIFICANT, 1 - INSIGNIFICANT))
        return float(np.clip((stock - problem.rules.on_hand) / supply.mean, *self.span))

    @cached_property
    def peak(self) -> float:
        if not self.index:
            return 0.0
        share = PEAK_PRECISION / 10 if self.problem.cvar_weight else ROOT_PRECISION
        step, precision = _FIRST_STEP * self._size, share * self._size
        peak = find_peak(self.tangent, self._first_try, step, span=self.span, precision=precision)
        # The last digits are the search's own, and would hide a peak at a round number.
        rounded = float(f"{peak.at:.7g}") if peak.at > precision else 0.0
        return float(np.clip(rounded if abs(rounded - peak.at) <= 10 * precision else peak.at, *self.span))

    def reaching(self, floor: float) -> tuple[float, float]:
        """The least and the greatest order whose objective is at least the floor; inverted if there is none."""
        (start, end), tangent, inside = self.span, self.tangent, self._first_try
        # Any order above the floor parts the two roots, so the peak is sought only if it must be.
        if tangent(inside).value <= floor + INSIGNIFICANT * self.profit(inside).scale:
            inside = self.peak
        rounding = CONSTRAINT_TOLERANCE * (self.profit(inside).scale + abs(floor))
        if (missing := floor - tangent(inside).value) >= 0:
            return (inside, inside) if missing <= rounding else (inf, -inf)
        low, high = (fall_to(tangent, floor, inside, stop, self._size / 2, rounding / 10) for stop in (start, end))
        return float(tidy(low, tolerance(low))), float(tidy(high, tolerance(high)))
