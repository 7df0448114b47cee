"""What an item's orders look like in the long run, whatever is in stock today.

These figures value the leftover. As they do not depend on the stock, more stock cannot raise an order.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.replenish.demand import LEVELS, PATHS
from solvers.replenish.item import Item
from solvers.replenish.relief import shortage_relief
from solvers.replenish.slices import FINE_LEVELS, THINNED, fine
from solvers.replenish.unmet import Unmet
from solvers.tolerances import TINY

_CYCLES_COMPARED = 7
"""Enough to hold every weekday, for daily orders."""


class Expiry(NamedTuple):
    """For the last unit of each stock position among the `fine` slices of the total demand."""

    chance: Floats
    """That it expires."""
    added: Floats
    """The waste that it adds, by being bought now rather than a cycle later."""


@dataclass(frozen=True)
class Steady:
    """Arrays with an entry for each item."""

    unmet: Unmet

    def _each(self, name: str) -> Floats:
        return np.array([getattr(item, name) for item in self.unmet.items], dtype=float)

    @cached_property
    def total_demand(self) -> Floats:
        """From now until the next delivery, on each path, rising."""
        return np.sort(self.unmet.demand[:, -1])

    @cached_property
    def cycle_demand(self) -> Floats:
        return (self.unmet.demand[:, -1] - self.unmet.demand[:, 0]).mean(axis=-1)

    @cached_property
    def cycle_holding(self) -> Floats:
        return self._each("holding_cost") * self.unmet.paths.timing.horizon

    @cached_property
    def _lots(self) -> Floats:
        items = self.unmet.items
        if not any(item.rules.fixed_cost or item.rules.price_breaks for item in items):
            return np.array(
                [(max(item.rules.pack_size, item.rules.min_order), item.economics.cost) for item in items]
            ).T
        safety = 2 * self.total_demand.std(axis=-1) + self.unmet.demand[:, 0].mean(axis=-1)
        in_life = self.unmet.demand_by_expiry[:, 0, THINNED] - safety[:, None]
        return np.array(list(map(_usual_lot, items, self.cycle_demand.tolist(), in_life))).T

    @property
    def usual_lot(self) -> Floats:
        """Roughly what the order rules make the size of an order."""
        return self._lots[0]

    @property
    def unit_cost(self) -> Floats:
        """What one more unit costs in an order of the usual size."""
        return self._lots[1]

    @cached_property
    def _margin(self) -> Floats:
        """What a shortage that lasts until the next delivery costs a unit."""
        penalty = np.array([item.economics.shortage_penalty for item in self.unmet.items])
        if self.unmet.backorders:
            return penalty + self._each("backorder_cost") * self.unmet.paths.timing.horizon
        price = np.array([item.economics.price for item in self.unmet.items])
        return np.maximum(price + penalty - self.unit_cost, 0.0)

    @cached_property
    def underage(self) -> Floats:
        """What one unit too few costs."""
        timing = self.unmet.paths.timing
        if self.unmet.backorders or not timing.lead_time:
            return self._margin
        cycle = self.unmet.demand[:, -1] - self.unmet.demand[:, 0]
        # The last unit of a cycle is held for most of it, even if it sells.
        relief = self._going_on(timing.next_delivery) * shortage_relief(
            np.maximum(self._margin - self.cycle_holding * max(1 - 1 / timing.horizon, 0.0), 0.0),
            self.cycle_holding,
            timing.lead_time / timing.horizon,
            self._each("shelf_life") / timing.horizon,
            (self.usual_lot - self.cycle_demand) / (cycle.std(axis=-1) + TINY),
        )
        # Waste comes in runs as well, which offsets the relief as far as waste is what limits the stock.
        return self._margin - relief * self.cycle_holding / (self._overage + TINY)

    def _going_on(self, time: Floats) -> Floats:
        """The demand of the cycles after a time as a share of today's, up to 1. It is less where a season ends."""
        paths = self.unmet.paths
        times = paths.timing.start + np.minimum(time, paths.times[-1]) + np.zeros(len(paths))
        both = np.array([times, times + _CYCLES_COMPARED * paths.timing.horizon])
        later = np.diff(paths.moments.totals(both)[0].diagonal(axis1=0, axis2=2), axis=0)[0] / _CYCLES_COMPARED
        return np.minimum(later / (self.cycle_demand + TINY), 1.0)

    @cached_property
    def expiry(self) -> Expiry:
        """Had a leftover not been there, the next order would have bought a unit that may expire as well."""
        positions = fine(self.total_demand)
        expires, next_expires = np.zeros((2, *positions.shape))
        by_expiry = self.unmet.demand_by_expiry
        for item in np.flatnonzero(by_expiry[:, 0].min(axis=-1) < positions[:, -1]).tolist():
            expires[item], next_expires[item] = (
                row.searchsorted(positions[item]) / PATHS for row in np.sort(by_expiry[item])
            )
        next_expires *= self.unmet.shelf_life[:, 0] > self.unmet.paths.timing.horizon
        added = (expires - next_expires) / (1 - next_expires + TINY)
        going_on = self._going_on(self.unmet.paths.timing.lead_time + self._each("shelf_life"))
        return Expiry(expires, expires + going_on[:, None] * (added - expires))

    @cached_property
    def waste_cost(self) -> Floats:
        """What a unit loses by expiring."""
        return self.unit_cost - [item.economics.salvage for item in self.unmet.items]

    @cached_property
    def _overage(self) -> Floats:
        """What the last unit that is worth stocking costs when it is left over."""
        waste = self.waste_cost[:, None] * self.expiry.added / FINE_LEVELS
        cost = self.cycle_holding[:, None] + waste
        last = (self._margin[:, None] * (1 - FINE_LEVELS) <= cost * FINE_LEVELS).argmax(axis=1)
        return cost[np.arange(len(cost)), last]

    @cached_property
    def is_worth_stocking(self) -> Flags:
        """Whether a first unit on an empty shelf earns its holding."""
        sells = (self.unmet.demand[:, -1] > self.unmet.demand[:, 0]).mean(axis=-1)
        return self.underage * sells > self.cycle_holding * (1 - sells)

    @cached_property
    def service(self) -> Floats:
        """About the chance of a cycle without shortage, if the goods kept."""
        floors = [max(item.floor_levels.values(), default=0.0) for item in self.unmet.items]
        return np.maximum(self.underage / (self.underage + self.cycle_holding + TINY), floors)

    @cached_property
    def idle_position(self) -> Floats:
        """The stock position above which a unit is simply held: the mean demand of the cycles that run short."""
        beyond = (PATHS * (LEVELS - np.minimum(self.service, LEVELS[-1])[:, None]) + 0.5).clip(0.0, 1.0)
        return (beyond * self.total_demand).sum(axis=-1) / beyond.sum(axis=-1)


def _usual_lot(item: Item, cycle_demand: float, in_life: Floats) -> tuple[float, float]:
    """The economic order quantity among the price breaks, with its waste, and the cost of its last unit."""
    rules, cost = item.rules, item.economics.cost
    rate, smallest = cycle_demand / item.timing.horizon, max(rules.pack_size, rules.min_order)
    if not (rules.fixed_cost or rules.price_breaks) or not rate:
        return float(smallest), float(cost)
    starts = np.array([0.0, *(step.min_quantity for step in rules.price_breaks)])
    fixed = rules.fixed_cost + np.array([0.0, *rules.surcharges(cost)])
    economic = np.sqrt(2 * fixed * rate / (item.holding_cost + TINY)).clip(max=rate * item.shelf_life)
    lots = np.maximum(np.maximum(starts, economic), max(smallest, cycle_demand)).clip(
        TINY, max(rules.max_order, TINY)
    )
    wasted = 0.0 if item.shelf_life == inf else np.maximum(lots[:, None] - in_life.clip(0), 0).mean(axis=1)
    spent = rules.purchase(cost, lots) + (cost - item.economics.salvage) * wasted
    best = float(lots[np.argmin(spent / lots + item.holding_cost * lots / (2 * rate))])
    return best, float(rules.marginal_cost(cost, best))
