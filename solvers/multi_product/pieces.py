"""The orders that each product allows, cut into pieces on which the invoice is straight and the profit concave."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Self

import numpy as np

from solvers.arrays import Flags, Floats, Indexes, take, tolerance
from solvers.core.best_order import OrderSearch
from solvers.core.objective import free_order
from solvers.core.outcome import Outcome
from solvers.core.problem import OrderRules, Problem
from solvers.core.tiers import round_to_packs
from solvers.tolerances import NEGLIGIBLE


@dataclass(frozen=True)
class Pieces:
    """Sorted by product, then by size. A piece holds the orders from `first` to `last`, in packs if it has any."""

    owner: Indexes
    first: Floats
    last: Floats
    pack_size: Floats
    fixed_cost: Floats
    """The intercept of the invoice."""
    line_cost: Floats
    """The part of that which buys no goods."""
    problem: Problem
    """The owner's problem at the piece's unit cost, with no rule but the stock on hand."""

    @classmethod
    def of(cls, search: OrderSearch) -> Self:
        """From a problem of arrays in which every product allows some order."""
        problem, tiers = search.problem, search.tiers
        first, last = (ends[0] for ends in search.allowed())
        exists = first < inf
        exists[0] &= (first[1] > 0) | (problem.rules.fixed_cost > 0)
        owner, tier = np.nonzero(exists.T)
        bare = Problem(problem.economics, problem.demand, OrderRules(problem.rules.on_hand))
        bare = take(bare, owner, first.shape[1:])
        return cls(
            owner,
            first[tier, owner],
            last[tier, owner],
            problem.rules.pack_size[owner],
            tiers.fixed_cost[tier, owner],
            np.where(tier > 0, problem.rules.fixed_cost[owner], 0.0),
            replace(bare, economics=replace(bare.economics, cost=tiers.unit_cost[tier, owner])),
        )

    def disjoint(self) -> Self:
        """Without the order at which a piece meets a cheaper one: its goods are not worth the dearer price."""
        following = self.select(np.roll(np.arange(len(self.owner)), -1))
        meets = (following.owner == self.owner) & (abs(following.first - self.last) <= tolerance(following.first))
        meets &= following.goods(self.last) < self.goods(self.last) * (1 - NEGLIGIBLE)
        meets[-1] = False
        hair = NEGLIGIBLE * (self.last + self.problem.rules.on_hand + abs(self.problem.demand.mean))
        before = round_to_packs(self.last - hair, self.pack_size, up=False)
        last = np.where(meets, before, self.last)
        return replace(self, last=last).select(last >= self.first)

    def select(self, which: Indexes | Flags) -> Self:
        return take(self, which, self.owner.shape)

    @property
    def unit_cost(self) -> Floats:
        return self.problem.economics.cost

    @cached_property
    def starts(self) -> Indexes:
        """Each product's first piece."""
        return np.flatnonzero(np.diff(self.owner, prepend=-1))

    @cached_property
    def divisible(self) -> Flags:
        return (self.pack_size == 0) & (self.last > self.first)

    @cached_property
    def packed(self) -> Flags:
        return (self.pack_size > 0) & (self.last > self.first)

    @cached_property
    def bowed(self) -> Flags:
        """Where a sale brings less than the salvage value: profit is convex there, and best at one of the ends."""
        economics = self.problem.economics
        return economics.underage(economics.salvage) < 0

    @property
    def convex(self) -> bool:
        """Whether anything between two allowed plans is allowed too."""
        return len(self.starts) == len(self.owner) and not self.packed.any()

    def invoice(self, orders: Floats) -> Floats:
        return self.unit_cost * orders + self.fixed_cost

    def goods(self, orders: Floats) -> Floats:
        """The value of the goods alone, which is what counts toward a supplier's thresholds."""
        return self.unit_cost * orders + (self.fixed_cost - self.line_cost)

    def worth_at_least(self, goods: Floats) -> Floats:
        """The order whose goods have this value, were it free of the piece's ends and packs."""
        return np.where(self.unit_cost > 0, (goods - self.goods(0.0)) / self.unit_cost, 0.0)

    def profit(self, orders: Floats) -> Floats:
        return Outcome(self.problem, orders).expected_profit - self.fixed_cost

    def nearest(self, orders: Floats, *, up: bool) -> Floats:
        """The next order of each piece, up or down, or the piece's end if it has none on that side."""
        rounded = round_to_packs(np.clip(orders, self.first, self.last), self.pack_size, up=up)
        return np.clip(rounded, self.first, self.last)

    def closest(self, orders: Floats, *, upward: bool = True) -> Floats:
        """For each product, the allowed order closest to any number; unless `upward`, below it if there is one."""
        own = orders[self.owner]
        down, up = self.nearest(own * (1 + NEGLIGIBLE * self.packed), up=False), self.nearest(own, up=upward)
        candidates = np.where(abs(up - own) < abs(down - own), up, down)
        barred = (candidates > own * (1 + NEGLIGIBLE)) & (not upward)
        return candidates[self.best(np.where(barred, -inf, -abs(candidates - own)))]

    def peak(self, unit_cost: Floats) -> Floats:
        """The best order at a unit cost, were it free of the piece's ends and packs."""
        return free_order(self.problem, unit_cost)

    def up_to(self, orders: Floats) -> Self:
        return replace(self, last=self.nearest(orders, up=True))

    def best(self, values: Floats) -> Indexes:
        """Each product's piece of the highest value, the smallest on a tie."""
        if len(self.starts) == len(self.owner):
            return self.starts
        if np.isnan(values).any():
            raise FloatingPointError
        tops = np.flatnonzero(values == np.maximum.reduceat(values, self.starts)[self.owner])
        return tops[np.searchsorted(tops, self.starts)]

    def holding(self, orders: Floats) -> Indexes:
        """The piece that each product's allowed order is on; of two that meet there, the cheaper."""
        own = orders[self.owner]
        within = tolerance(own + self.problem.rules.on_hand + abs(self.problem.demand.mean))
        inside = (self.first - within <= own) & (own <= self.last + within)
        return self.best(np.where(inside, -self.invoice(own), -inf))
