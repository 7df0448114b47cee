"""The policy in terms of the stock position alone: stock plus open orders, less what is committed."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np

from solvers.arrays import Floats
from solvers.replenish.curves import Excess, StockValue, first_crossing
from solvers.replenish.demand import PATHS
from solvers.replenish.item import Item
from solvers.replenish.lot_size import LotSize, Shortfall
from solvers.replenish.slices import FINE_SHARES, fine
from solvers.replenish.steady import Steady
from solvers.tolerances import NEGLIGIBLE, TINY

_DEEPEST_BACKLOG = 1e4
"""In means of the demand until the next delivery. No reorder point is sought below it."""
_PARTS_OF_A_PACK = np.linspace(0.0, 1.0, 17)


@dataclass(frozen=True)
class LongRun:
    """For the items of one block."""

    steady: Steady
    if_kept: StockValue
    """Of a stock position, in the covered periods."""
    value: StockValue
    """The same with what expires."""

    @cached_property
    def _lead_demand(self) -> Floats:
        return fine(np.sort(self.steady.unmet.demand[:, 0]))

    @cached_property
    def floor_position(self) -> Floats:
        return np.array([self._for_floors(index, item) for index, item in enumerate(self.steady.unmet.items)])

    def _for_floors(self, index: int, item: Item) -> float:
        total, position = self.steady.total_demand[index], 0.0
        if level := item.floor_levels.get("min_cycle_service_level"):
            position = float(total[max(ceil(level * PATHS - NEGLIGIBLE) - 1, 0)])
        if level := item.floor_levels.get("min_fill_rate"):
            positions = np.append(0.0, fine(total))
            shortage = Excess.of(
                np.append(fine(total), self._lead_demand[index]), np.append(FINE_SHARES, -FINE_SHARES)
            )
            allowed = (1 - level) * float(self.steady.cycle_demand[index])
            needed = min(first_crossing(positions, shortage(positions), allowed), positions[-1])
            position = max(position, ceil(needed - NEGLIGIBLE) if item.demand.whole else needed)
        return position

    @cached_property
    def _best_position(self) -> Floats:
        return self.value.peak(self.steady.unit_cost)

    @cached_property
    def _ideal_position(self) -> Floats:
        return np.maximum(self._best_position, self.floor_position)

    @property
    def safety_stock(self) -> Floats:
        return self._ideal_position - self.steady.total_demand.mean(axis=-1)

    @property
    def leftover_value(self) -> Floats:
        """From what the best position's last unit costs when it is left over."""
        steady, value, position = self.steady, self.value, self._best_position[:, None]
        left = np.maximum((steady.total_demand <= position).mean(axis=-1), 1 / PATHS)
        overage = (value.weights * (value.points <= position)).sum(axis=-1) / left - steady.underage
        least = steady.cycle_holding / max(steady.unmet.paths.timing.horizon, 1.0)
        margin = np.array([item.economics.underage(0.0) for item in steady.unmet.items]) - steady.unit_cost
        # The season's model charges a shortage its whole margin, so the leftover is scaled alike.
        scale = np.where(steady.underage > 0, np.maximum(margin / (steady.underage + TINY), 1.0), 1.0)
        return steady.unit_cost - np.maximum(overage, least) * scale

    @cached_property
    def _lost_in_lead_time(self) -> Floats:
        """At the ideal position. What is lost takes no stock."""
        unmet, ideal = self.steady.unmet, self._ideal_position[:, None]
        beyond = np.maximum(fine(self.steady.total_demand) - ideal, 0.0) - np.maximum(
            self._lead_demand - ideal, 0.0
        )
        lead_cycles = 0.0 if unmet.backorders else unmet.paths.timing.lead_time / unmet.paths.timing.horizon
        return beyond @ FINE_SHARES * lead_cycles

    @cached_property
    def _below_a_pack(self) -> Floats:
        """The position below which one more pack is worth its cost."""
        packs = np.array([item.rules.pack_size for item in self.steady.unmet.items])
        tops = self._ideal_position[:, None] + packs[:, None] * _PARTS_OF_A_PACK
        past = (tops[..., None] - self.value.points[:, None]).clip(0.0, packs[:, None, None])
        gains = (self.steady.underage * packs)[:, None] - (past @ self.value.weights[..., None])[..., 0]
        crossings = [first_crossing(own, gain, 0.0) for own, gain in zip(tops, gains, strict=True)]
        return np.minimum(crossings - packs, self._ideal_position)

    def min_max(self, index: int) -> tuple[float, float]:
        """For an item that has an order in every cycle."""
        item, ideal = self.steady.unmet.items[index], float(self._ideal_position[index])
        pack, least = float(item.rules.pack_size), float(item.rules.min_order)
        if ideal <= 0 and not item.backorder_cost:
            return 0.0, 0.0
        lost = max(min(_rounded(item, self._lost_in_lead_time[index]), ideal - item.demand.whole), 0.0)
        if pack > item.demand.whole:
            low = _just_below(item, max(self._below_a_pack[index], self.floor_position[index]) - lost)
            return low, low + max(pack, least)
        high = _rounded(item, ideal - lost)
        low = _just_below(item, high)
        return low, max(high, low + least)

    def shortfall(self, index: int) -> Shortfall:
        steady, value, floor = self.steady, self.if_kept.of_item(index), float(self.floor_position[index])
        cost, waits = float(steady.unit_cost[index]), steady.unmet.backorders
        ideal = max(float(self._peak_if_kept[index]), floor)
        lowest = floor or -waits * _DEEPEST_BACKLOG * float(steady.total_demand[index].mean())
        positions = np.unique(np.append(value.points, [lowest, ideal]).clip(lowest, ideal))[::-1]
        gain = value.gain(cost, positions)
        if not waits:
            # Sales that are lost before the delivery are not this cycle's.
            gain += (value.top - cost) * Excess.of(self._lead_demand[index], FINE_SHARES)(positions)
        return Shortfall(positions, np.maximum.accumulate(gain[0] - gain), float(steady.idle_position[index]))

    @cached_property
    def _peak_if_kept(self) -> Floats:
        return self.if_kept.peak(self.steady.unit_cost)

    def min_max_in_lots(
        self, index: int, shortfall: Shortfall, position: float, lot: LotSize
    ) -> tuple[float, float]:
        """`lot` is the order at `position`."""
        item = self.steady.unmet.items[index]
        if shortfall.costs[-1] <= lot.average and not self.floor_position[index]:
            return 0.0, 0.0
        low = _just_below(item, shortfall.position(lot.threshold))
        wanted = position + lot.quantity if lot.quantity > lot.smallest else low
        return low, _rounded(item, max(wanted, low + lot.smallest))


def _rounded(item: Item, position: Floats) -> float:
    return float(round(float(position)) if item.demand.whole else position)


def _just_below(item: Item, position: Floats) -> float:
    """The highest position that is below the given one, and can occur."""
    below = float(ceil(position - NEGLIGIBLE) - 1 if item.demand.whole else position)
    return below if item.backorder_cost else max(below, 0.0)
