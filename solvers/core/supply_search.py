"""The peaks and the admissible ranges of one item's orders under a random yield.

Whatever arrives, profit is concave in the order within a tier of the invoice, and so are its mean and its CVaR.
The mean peaks where E[U · F(on hand + U·q)] / E[U] reaches the critical ratio of a delivered unit. Service only
rises with the order. So each is one root, or one peak.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import inf

import numpy as np
from scipy import optimize

from solvers.arrays import Floats, tidy, tolerance
from solvers.core.admissible import Ranges
from solvers.core.objective import ProfitObjective
from solvers.core.problem import Problem, Risk
from solvers.core.supply import Supply, mean_cdf, mean_loss_functions, weighted_cdf
from solvers.core.supply_outcome import SupplyOutcome
from solvers.core.tiers import Tiers
from solvers.distributions.base import step_guard
from solvers.tolerances import (
    CONSTRAINT_TOLERANCE,
    FLOAT_NOISE,
    INSIGNIFICANT,
    PEAK_PRECISION,
    ROOT_PRECISION,
    ROUNDING,
    VANISHING,
)

_MOST_DOUBLINGS = 80
_MOST_STEPS = 500


@dataclass(frozen=True)
class SupplyObjective(ProfitObjective):
    @cached_property
    def _peaks(self) -> Floats:
        return np.array(
            [0.0, *(_Tier(self.problem, self.tiers, at).peak for at in range(1, len(self.tiers.start)))]
        )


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

    def outcome(self, order: float) -> SupplyOutcome:
        tiers, at = self.tiers, self.index
        goods = tiers.unit_cost[at] * order + (tiers.fixed_cost[at] - self.problem.rules.fixed_cost)
        return SupplyOutcome(self.problem, order, goods if at else None)

    @cached_property
    def value(self) -> Callable[[float], float]:
        return cache(lambda order: float(self.outcome(order).objective))

    @property
    def span(self) -> tuple[float, float]:
        """The list cost has no end, as the search also asks what would be best without the price breaks."""
        return float(self.tiers.start[self.index]), inf if self.index == 1 else float(self.tiers.end[self.index])

    @cached_property
    def peak(self) -> float:
        return self._averse_peak() if self.index and self.problem.cvar_weight else self._mean_peak

    @cached_property
    def _mean_peak(self) -> float:
        if not self.index:
            return 0.0
        problem, supply = self.problem, _supply(self.problem)
        ratio = problem.economics.critical_ratio(supply.cost_per_delivered(self.tiers.unit_cost[self.index]))
        needed = float(ratio - step_guard(ratio)) * supply.mean
        order = _first_root(
            lambda order: weighted_cdf(problem.demand, supply, problem.rules.on_hand, order) - needed,
            0.0,
            _usual_order(problem),
        )
        if order == inf:
            raise FloatingPointError
        return float(np.clip(order, *self.span))

    def _averse_peak(self) -> float:
        value, (start, end), size = self.value, self.span, _usual_order(self.problem)
        nudge = min(INSIGNIFICANT * size, end - start)
        if value(start + nudge) <= value(start) + FLOAT_NOISE * abs(value(start)):
            return start
        if end < inf and value(end - nudge) < value(end):
            return end
        for _ in range(_MOST_DOUBLINGS):
            if start + 2 * size >= end or value(start + 2 * size) <= value(start + size):
                break
            size *= 2
        bounds, precision = (start, min(start + 2 * size, end)), PEAK_PRECISION * size / 10
        peak = optimize.minimize_scalar(lambda order: -value(order), bounds=bounds, options={"xatol": precision}).x
        # The digits beyond these are the search's own, and would hide a peak at a round number.
        return float(np.clip(float(f"{peak:.7g}"), start, end))

    def reaching(self, floor: float) -> tuple[float, float]:
        """The least and the greatest order whose objective is at least the floor; inverted if there is none."""
        # Any order above the floor parts the two roots, and the mean's peak is the quickest to find.
        (start, end), peak = self.span, self._mean_peak
        peak = peak if self.value(peak) > floor + INSIGNIFICANT * self.outcome(peak).profit_scale else self.peak
        rounding = CONSTRAINT_TOLERANCE * (self.outcome(peak).profit_scale + abs(floor))

        def missing(order: float) -> float:
            """Zero within rounding, which ends a root search that would otherwise chase noise."""
            gap = floor - self.value(order)
            return 0.0 if -rounding < gap < 0 else gap

        if missing(peak) >= 0:
            return (peak, peak) if missing(peak) <= rounding else (inf, -inf)
        low = start if missing(start) <= 0 else _root(missing, start, peak)
        if end < inf:
            return low, end if missing(end) <= 0 else _root(missing, peak, end)
        return low, _first_root(missing, peak, _usual_order(self.problem))
