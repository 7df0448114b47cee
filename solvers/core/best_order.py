"""The best order that the policy allows: the best of the objective's candidates in each tier of the invoice."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, nan

import numpy as np

from solvers.arrays import Flags, Floats, anywhere, clip, maximum, quiet, shape_of, tolerance, where
from solvers.core.admissible import Ranges, constraint_ranges, intersect, merged
from solvers.core.objective import Objective, ProfitObjective, free_order
from solvers.core.problem import OrderRules, Problem
from solvers.core.supply_search import SupplyObjective, supply_ranges
from solvers.core.tiers import Tiers, round_to_packs
from solvers.tolerances import TIE

_NO_RULES = OrderRules()
_INVOICE_RULES = frozenset({"fixed_cost", "price_breaks"})


def best_order(problem: Problem) -> Floats:
    """The best allowed order of each item, the smaller on a tie; NaN where no order meets the constraints."""
    search = OrderSearch(problem)
    if search.restrictions or problem.supply:
        return search.best_without([()])[0]
    return np.broadcast_to(free_order(problem, problem.economics.cost), shape_of(problem))[()]


@dataclass(frozen=True)
class OrderSearch:
    """Keeps the costly parts of a search, so that "and without that rule?" is quick to answer."""

    problem: Problem
    objective: Objective | None = None
    """In place of the problem's own profit. The problem then gives only the purchase terms and the constraints."""
    own_ranges: Mapping[str, Ranges] | None = None
    """Constraints that the problem cannot state, each as the orders that meet it. They replace its own of that
    name."""

    @cached_property
    def restrictions(self) -> list[str]:
        """The names of the constraints and rules in force."""
        return [*{**self.problem.bounds, **(self.own_ranges or {})}, *self.problem.rules.in_force()]

    @cached_property
    def tiers(self) -> Tiers:
        return Tiers.of(self.problem.economics.cost, self.problem.rules, shape_of(self.problem))

    @cached_property
    def ranges(self) -> dict[str, Ranges]:
        ranges = supply_ranges if self.problem.supply else constraint_ranges
        return {**ranges(self.problem, self.tiers), **(self.own_ranges or {})}

    @cached_property
    def _objective(self) -> Objective:
        return self.objective or (SupplyObjective if self.problem.supply else ProfitObjective)(
            self.problem, self.tiers
        )

    @cached_property
    def _rounding(self) -> Floats:
        return tolerance(self.problem.rules.on_hand + abs(self.problem.demand.mean))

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
        first = round_to_packs(low, rules.pack_size, up=True, within=maximum(tolerance(low), self._rounding))
        last = round_to_packs(high, rules.pack_size, up=False, within=maximum(tolerance(high), self._rounding))
        exists = (first <= last + maximum(tolerance(first), self._rounding)) & (first < inf) & (least <= most)
        first = where(exists, clip(first, least, most), inf)
        return Ranges(first, where(exists, maximum(first, last), -inf))

    @quiet
    def best_without(self, variants: Sequence[Collection[str]]) -> Floats:
        """The best order for each set of dropped restrictions, along a new first axis."""
        candidates = np.stack(
            [
                self._objective.candidates(self.allowed(dropped), self._rules_without(dropped).pack_size)
                for dropped in variants
            ]
        )
        exists = np.isfinite(candidates)
        quantity = np.where(exists, candidates, 0.0)
        value, profit_scale = self._objective.evaluate(quantity)
        cost, rules = self.problem.economics.cost, self.problem.rules
        for row, dropped in enumerate(variants):
            if not _INVOICE_RULES.isdisjoint(dropped):
                changed = self._rules_without(dropped).purchase(cost, quantity[row])
                value[row] += rules.purchase(cost, quantity[row]) - changed
        value = np.where(exists, value, -inf)
        # A tie is judged by the best order's own size, which a huge and hopeless candidate cannot inflate.
        top = value.max(axis=1, keepdims=True)
        margin = TIE * (np.where(value == top, profit_scale, 0.0).max(axis=1, keepdims=True) + abs(top))
        best = np.where(exists & (value >= top - margin), quantity, inf).min(axis=1)
        return np.where(best < inf, best + 0.0, nan)

    def best_and_binding(self) -> tuple[Floats, dict[str, Flags]]:
        """The best order, and for each restriction whether it moved that order.

        It did if the order is another without it. If that holds for no bound on the order, two of them may agree
        and hide each other; then it did if it would alone move the free order to the same place.
        """
        names = self.restrictions
        if not (names or self.objective or self.problem.supply):
            return free_order(self.problem, self.problem.economics.cost), {}
        best, *without = self.best_without([(), *([name] for name in names)])

        def differs(order: Floats) -> Flags:
            return abs(order - best) > maximum(tolerance(best), self._rounding)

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
        within = maximum(tolerance(quantity), self._rounding)
        packed = round_to_packs(quantity, self.problem.rules.pack_size, up=False, within=within)
        in_range = ((first - within <= quantity) & (quantity <= last + within)).any(axis=0)
        return in_range & (abs(packed - quantity) <= within)
