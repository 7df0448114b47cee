"""The best order that the policy allows.

Within a tier the objective has one peak, so only the allowed orders next to it, one on each side, can be best.
That makes two candidates a tier, however many packs there are.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, nan

import numpy as np

from solvers.arrays import Flags, Floats, anywhere, choose, clip, larger, quiet, shape_of, slack, tidy
from solvers.core.admissible import Ranges, constraint_ranges, intersect, merged
from solvers.core.outcome import Outcome
from solvers.core.problem import OrderRules, Problem
from solvers.core.target import target_stock
from solvers.core.tiers import Tiers, round_to_packs

_TIE = 1e-14
"""Objectives this close, relative to the turnover, are equal."""

_NO_RULES = OrderRules()
_INVOICE_RULES = frozenset({"fixed_cost", "price_breaks"})


def best_order(problem: Problem) -> Floats:
    """The best allowed order of each item, the smaller on a tie; NaN where no order meets the constraints."""
    search = OrderSearch(problem)
    if search.restrictions:
        return search.best_without([()])[0]
    return np.broadcast_to(search.free_order(problem.economics.cost), shape_of(problem))[()]


def either_side(allowed: Ranges, target: Floats, pack_size: Floats) -> tuple[Floats, Floats]:
    """The allowed orders next to a target, below and above; infinite where there is none."""
    first, last = allowed
    down, up = (round_to_packs(target, pack_size, up=way) for way in (False, True))
    below = np.where(first <= target, clip(down, first, last), -inf).max(axis=0)
    return below, np.where(last >= target, clip(up, first, last), inf).min(axis=0)


@dataclass(frozen=True)
class OrderSearch:
    """Keeps the costly parts of a search, so that "and without that rule?" is quick to answer."""

    problem: Problem

    @cached_property
    def restrictions(self) -> list[str]:
        """The names of the constraints and rules in force."""
        return [*self.problem.bounds, *self.problem.rules.in_force()]

    @cached_property
    def tiers(self) -> Tiers:
        return Tiers.of(self.problem.economics.cost, self.problem.rules, shape_of(self.problem))

    @cached_property
    def ranges(self) -> dict[str, Ranges]:
        return constraint_ranges(self.problem, self.tiers)

    def free_order(self, unit_cost: Floats) -> Floats:
        on_hand = self.problem.rules.on_hand
        quantity = larger(target_stock(self.problem, unit_cost) - on_hand, 0.0)
        return tidy(quantity, 1e-15 * (quantity + on_hand)) if np.ndim(on_hand) or on_hand else quantity

    @cached_property
    def _targets(self) -> Floats:
        ordering = self.free_order(self.tiers.unit_cost[1:])
        return np.concatenate([np.zeros_like(ordering[:1]), ordering])

    @cached_property
    def _rounding(self) -> Floats:
        return slack(self.problem.rules.on_hand + abs(self.problem.demand.mean))

    def _rules_without(self, dropped: Collection[str]) -> OrderRules:
        neutral = {name: getattr(_NO_RULES, name) for name in dropped if name not in self.ranges}
        return replace(self.problem.rules, **neutral) if neutral else self.problem.rules

    @quiet
    def allowed(self, dropped: Collection[str] = ()) -> Ranges:
        """The first and last allowed order of each range, on the axes (range, tier, items…)."""
        rules = self._rules_without(dropped)
        least, most = self.tiers.allowed(rules)
        if "price_breaks" in dropped:
            most[1], most[2:] = rules.max_order, -inf
        kept = (ranges for name, ranges in self.ranges.items() if name not in dropped)
        low, high = intersect(Ranges(least[None], most[None]), *kept)
        low, high = np.broadcast_arrays(low, high)
        first = round_to_packs(low, rules.pack_size, up=True, within=larger(slack(low), self._rounding))
        last = round_to_packs(high, rules.pack_size, up=False, within=larger(slack(high), self._rounding))
        exists = (first <= last + larger(slack(first), self._rounding)) & (first < inf) & (least <= most)
        first = choose(exists, clip(first, least, most), inf)
        return Ranges(first, choose(exists, larger(first, last), -inf))

    @quiet
    def _candidates(self, dropped: Collection[str]) -> Floats:
        """The allowed orders on either side of each tier's peak; infinite where there is none."""
        below, above = either_side(self.allowed(dropped), self._targets, self._rules_without(dropped).pack_size)
        return np.concatenate([below, above[1:]])

    @quiet
    def best_without(self, variants: Sequence[Collection[str]]) -> Floats:
        """The best order for each set of dropped restrictions, along a new first axis."""
        candidates = np.stack([self._candidates(dropped) for dropped in variants])
        exists = np.isfinite(candidates)
        quantity = np.where(exists, candidates, 0.0)
        value, turnover = self._appraise(quantity)
        cost, rules = self.problem.economics.cost, self.problem.rules
        for row, dropped in enumerate(variants):
            if not _INVOICE_RULES.isdisjoint(dropped):
                changed = self._rules_without(dropped).purchase(cost, quantity[row])
                value[row] += rules.purchase(cost, quantity[row]) - changed
        value = np.where(exists, value, -inf)
        # A tie is judged by the best order's own size, which a huge and hopeless candidate cannot inflate.
        top = value.max(axis=1, keepdims=True)
        margin = _TIE * (np.where(value == top, turnover, 0.0).max(axis=1, keepdims=True) + abs(top))
        best = np.where(exists & (value >= top - margin), quantity, inf).min(axis=1)
        return np.where(best < inf, best + 0.0, nan)

    def _appraise(self, quantity: Floats) -> tuple[Floats, Floats]:
        if quantity.ndim > 2:
            outcome = Outcome(self.problem, quantity)
            return outcome.objective, outcome.turnover
        distinct, position = np.unique(quantity, return_inverse=True)
        outcome = Outcome(self.problem, distinct)
        return outcome.objective[position], outcome.turnover[position]

    def best_and_binding(self) -> tuple[Floats, dict[str, Flags]]:
        """The best order, and for each restriction whether it moved that order.

        It did if the order is another without it. If that holds for no bound on the order, two of them may agree
        and hide each other; then it did if it would alone move the free order to the same place.
        """
        names = self.restrictions
        if not names:
            return self.free_order(self.problem.economics.cost), {}
        best, *without = self.best_without([(), *([name] for name in names)])

        def differs(order: Floats) -> Flags:
            return abs(order - best) > larger(slack(best), self._rounding)

        binding = dict(zip(names, map(differs, without), strict=True))
        others = [name for name in names if name != "pack_size"]
        unexplained = ~np.any([binding[name] for name in others if name not in _INVOICE_RULES], axis=0)
        if len(others) > 1 and anywhere(unexplained):
            free, *alone = self.best_without([others, *(set(others) - {name} for name in others)])
            for name, order in zip(others, alone, strict=True):
                binding[name] = binding[name] | (unexplained & differs(free) & ~differs(order))
        return best, binding

    def admissible(self) -> list[tuple[float, float]]:
        """One item's ranges of orders that meet the constraints, whatever the rules on size say."""
        return self.admissible_of_each()[0]

    def admissible_of_each(self, names: Collection[str] | None = None) -> list[list[tuple[float, float]]]:
        """The same for each item; for the named constraints only, if any are named."""
        kept = (self.ranges[name] for name in names or self.ranges)
        ranges = intersect(Ranges(self.tiers.start, self.tiers.end), *kept)
        items = self.tiers.start[0]
        lows, highs = (ends.reshape(-1, items.size).T.tolist() for ends in np.broadcast_arrays(*ranges))
        return list(map(merged, map(zip, lows, highs), np.ravel(items + self._rounding).tolist()))

    def permits(self, quantity: Floats) -> Flags:
        """Whether each of a row of orders for one item keeps the rules and meets the constraints."""
        first, last = (ends.reshape(-1, 1) for ends in self.allowed())
        within = larger(slack(quantity), self._rounding)
        packed = round_to_packs(quantity, self.problem.rules.pack_size, up=False, within=within)
        in_range = ((first - within <= quantity) & (quantity <= last + within)).any(axis=0)
        return in_range & (abs(packed - quantity) <= within)
