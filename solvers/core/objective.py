"""What the search for the best order maximises.

`ProfitObjective` is the usual one. A model with another objective implements `Objective` and hands it to
`OrderSearch`, which still applies the tiers, packs and constraints, and tells which of them bind.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple, Protocol

import numpy as np

from solvers.arrays import Floats, clip, maximum, tidy
from solvers.core.admissible import Ranges
from solvers.core.outcome import Outcome
from solvers.core.problem import Problem
from solvers.core.supply_outcome import outcome_of
from solvers.core.target import target_stock
from solvers.core.tiers import Tiers, round_to_packs
from solvers.tolerances import FLOAT_NOISE


class Valuation(NamedTuple):
    value: Floats
    """The objective of each order, after paying for it."""
    profit_scale: Floats
    """The size of the sums in it, which sets how much of a difference is only rounding."""


class Objective(Protocol):
    def candidates(self, allowed: Ranges, pack_size: Floats) -> Floats:
        """Allowed orders, along a new first axis, among which is each item's best. Infinity pads the list."""

    def evaluate(self, quantity: Floats) -> Valuation: ...


def free_order(problem: Problem, unit_cost: Floats) -> Floats:
    """The best order at one unit cost, before any rule or constraint."""
    on_hand = problem.rules.on_hand
    quantity = maximum(target_stock(problem, unit_cost) - on_hand, 0.0)
    has_stock = isinstance(on_hand, np.ndarray) or on_hand
    return tidy(quantity, FLOAT_NOISE * (quantity + on_hand)) if has_stock else quantity


def either_side(allowed: Ranges, target: Floats, pack_size: Floats) -> tuple[Floats, Floats]:
    """The allowed orders next to a target, below and above; infinite where there is none."""
    first, last = allowed
    down, up = (round_to_packs(target, pack_size, up=way) for way in (False, True))
    below = np.where(first <= target, clip(down, first, last), -inf).max(axis=0)
    return below, np.where(last >= target, clip(up, first, last), inf).min(axis=0)


@dataclass(frozen=True)
class ProfitObjective:
    """Expected profit, or its blend with CVaR.

    Within a tier it is concave, so only the allowed orders next to its peak, one on each side, can be best. That
    makes two candidates a tier, however many packs there are.
    """

    problem: Problem
    tiers: Tiers

    @cached_property
    def _peaks(self) -> Floats:
        ordering = free_order(self.problem, self.tiers.unit_cost[1:])
        return np.concatenate([np.zeros_like(ordering[:1]), ordering])

    def candidates(self, allowed: Ranges, pack_size: Floats) -> Floats:
        below, above = either_side(allowed, self._peaks, pack_size)
        return np.concatenate([below, above[1:]])

    def evaluate(self, quantity: Floats) -> Valuation:
        if quantity.ndim > 2:
            outcome = Outcome(self.problem, quantity)
            return Valuation(outcome.objective, outcome.profit_scale)
        distinct, position = np.unique(quantity, return_inverse=True)
        outcome = outcome_of(self.problem, distinct)
        return Valuation(outcome.objective[position], outcome.profit_scale[position])
