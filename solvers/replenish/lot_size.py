"""Orders that last several cycles, because of a fixed cost, a price break, a minimum or a large pack.

Such an order costs more than the ideal one: for its fixed cost, for holding, and for what expires. Spread over the
cycles that it lasts, that is an average cost per cycle, and the best lot has the least (Silver and Meal's
criterion, with random demand). Each later cycle that today's order covers saves that average, which is added to
the order's value. An order is then placed once going without would cost more than the average.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats
from solvers.core.tiers import round_to_packs
from solvers.replenish.curves import Excess, StockValue
from solvers.replenish.item import Item
from solvers.replenish.later import LaterCycles
from solvers.replenish.slices import FINE_SHARES, fine
from solvers.tolerances import TINY

_SAVED = np.array([0.0, 0.5, 0.875, 1.0])
"""As a later cycle's stock rises from the reorder point to the ideal, it saves these shares of the average cost."""
_ROUNDS = 3
_LEAST_WIDTH = 1e-4
"""Of a stretch between those shares, relative to the demand. It keeps a step from being divided by zero."""


class Shortfall(NamedTuple):
    """What a cycle costs more than the ideal one, against its stock position."""

    positions: Floats
    """Falling from the ideal."""
    costs: Floats
    idle_position: float

    def position(self, cost: Floats) -> Floats:
        return np.interp(cost, self.costs, self.positions)


class LotSize(NamedTuple):
    quantity: float
    smallest: float
    """The least that can be ordered at the same price."""
    average: float
    """What it costs a cycle more than the ideal."""
    threshold: float
    """Going without an order must cost this much more than the ideal for the lot to be ordered."""
    value: StockValue


@dataclass(frozen=True)
class LotProblem:
    """Orders are counted beyond the units that are `owed`."""

    item: Item
    unit_cost: float
    shortfall: Shortfall
    cover: StockValue
    """In the covered periods, with what is left at `unit_cost`."""
    later: LaterCycles
    idle_from: Floats
    """For each of those points, the order that neither its cycle nor an earlier one absorbs."""
    in_life: Floats
    """On each path, what the order could sell before it expires."""
    in_life_a_cycle_later: Floats
    """The same for the next order, if there were none today."""
    served_without: float = 1.0
    """The share of the covered demand that the stock serves without an order."""
    for_floors: float = 0.0
    owed: float = 0.0
    least: float = 0.0
    """No smaller lot is considered."""

    def _waste(self, in_life: Floats) -> Excess:
        """Its `reached` is what an order loses by expiry, or by never being needed."""
        loss = self.unit_cost - self.item.economics.salvage
        return Excess.of(fine(np.sort(in_life)), loss * FINE_SHARES)

    @cached_property
    def waste(self) -> Excess:
        return self._waste(self.in_life)

    @cached_property
    def _orders(self) -> Floats:
        """From 0, those at which the value may bend."""
        rules, shortfall = self.item.rules, self.shortfall
        ideal = self.later.points[self.later.cycles > 0] - (shortfall.idle_position - shortfall.positions[0])
        limits = [rules.min_order, rules.pack_size, *(step.min_quantity for step in rules.price_breaks)]
        limits += [rules.max_order] if rules.max_order < np.inf else []
        orders = np.concatenate(
            [self.cover.points, self.waste.points, ideal, [self.for_floors, shortfall.idle_position]]
        )
        orders = np.append(orders + self.owed, limits)
        if step := rules.pack_size or float(self.item.demand.whole):
            orders = np.concatenate([round_to_packs(orders, step, up=way) for way in (False, True)] + [limits])
        orders = np.unique(np.append(orders - self.owed, [0.0, rules.pack_size or 1.0]).clip(0.0))
        return orders[np.diff(orders, prepend=-np.inf) > _LEAST_WIDTH**2 * orders]

    @cached_property
    def _cycles(self) -> Excess:
        return Excess.of(self.later.points, self.later.cycles)

    def _cycles_saved(self, average: float) -> Floats:
        """By each of the orders, beyond those that the stock covers anyway."""
        shortfall = self.shortfall
        positions = shortfall.position(average * (1 - _SAVED))
        positions -= _LEAST_WIDTH * (shortfall.idle_position + TINY) * np.arange(len(_SAVED))[::-1]
        reached = self._cycles.reached(self._orders + (shortfall.idle_position - positions)[:, None])
        saved = (np.diff(_SAVED) / np.diff(positions)) @ -np.diff(reached, axis=0)
        return np.maximum(saved - saved[0], 0.0)

    def solve(self) -> LotSize:
        rules, cost, orders = self.item.rules, self.unit_cost, self._orders
        if_kept = self.cover.plus(self.idle_from.clip(0.0), self.later.holding)
        gain = if_kept.gain(cost, np.append(orders, max(float(if_kept.peak(cost)), self.for_floors)))
        gain, ideal = gain[:-1] - self.waste.reached(orders), gain[-1]

        whole = orders + self.owed
        extra = ideal - gain + rules.purchase(self.item.economics.cost, whole) - cost * whole
        allowed = (
            (whole >= max(rules.min_order, TINY))
            & (whole <= rules.max_order)
            & (orders >= max(self.least, self.for_floors))
        )
        allowed &= round_to_packs(whole, rules.pack_size, up=True) <= whole * (1 + _LEAST_WIDTH**2)
        average, best, saved = 0.0, 0, np.zeros(len(orders))
        for _ in range(_ROUNDS if allowed.any() else 0):
            saved = self._cycles_saved(average)
            best = int(np.where(allowed, extra / (1 + saved), np.inf).argmin())
            average = max(float(extra[best] / (1 + saved[best])), 0.0)

        lot = float(orders[best])
        # A lot that cannot be made smaller gains from waiting, as it then finds less stock.
        early = ideal - float(self.cover.gain(cost, lot))
        early += max(float(self.waste.reached(lot) - self._waste(self.in_life_a_cycle_later).reached(lot)), 0.0)
        threshold = average + self.served_without * max(early - average, 0.0)
        saving = max(average - (threshold - average) / (saved[best] + TINY), 0.0)
        last_slope = float(if_kept.top - if_kept.weights.sum()) - self.waste.total_weight
        reached = [step.min_quantity for step in rules.price_breaks if step.min_quantity <= whole[best]]
        return LotSize(
            lot,
            float(round_to_packs(max(rules.min_order, rules.pack_size, *reached), rules.pack_size, up=True)),
            average,
            threshold,
            StockValue.around(orders, gain + saving * saved + cost * orders, last_slope),
        )
