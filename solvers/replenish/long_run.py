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
from solvers.tolerances import NEGLIGIBLE

_DEEPEST_BACKLOG = 1e4
"""In means of the demand until the next delivery. No reorder point is sought below it."""


@dataclass(frozen=True)
class LongRun:
    item: Item
    unit_cost: float
    total_demand: Floats
    """From an order until the next one's delivery, on each path, rising."""
    lead_demand: Floats
    value: StockValue
    """Of a stock position."""

    @cached_property
    def _beyond_lead_time(self) -> Excess:
        return Excess.of(fine(np.sort(self.lead_demand)), FINE_SHARES)

    def _shortage(self, position: Floats) -> Floats:
        """In the covered periods."""
        return Excess.of(fine(self.total_demand), FINE_SHARES)(position) - self._beyond_lead_time(position)

    @cached_property
    def _floor_position(self) -> float:
        floors, position = self.item.floor_levels, 0.0
        if level := floors.get("min_cycle_service_level"):
            position = float(self.total_demand[max(ceil(level * PATHS - NEGLIGIBLE) - 1, 0)])
        if level := floors.get("min_fill_rate"):
            positions = np.append(0.0, fine(self.total_demand))
            allowed = (1 - level) * float(self.total_demand.mean() - self.lead_demand.mean())
            needed = min(first_crossing(positions, self._shortage(positions), allowed), positions[-1])
            position = max(position, ceil(needed - NEGLIGIBLE) if self.item.demand.whole else needed)
        return position

    @cached_property
    def _best_position(self) -> float:
        return self.value.peak(self.unit_cost)

    @property
    def ideal_position(self) -> float:
        return max(self._best_position, self._floor_position)

    @property
    def safety_stock(self) -> float:
        return self.ideal_position - float(self.total_demand.mean())

    @property
    def leftover_value(self) -> float:
        """From what the ideal position's last unit costs when it is left over."""
        economics, value, position = self.item.economics, self.value, self._best_position
        left = np.count_nonzero(self.total_demand <= position) / PATHS
        margin = value.top - self.unit_cost
        overage = float(value.weights[value.points <= position].sum()) / max(left, 1 / PATHS) - margin
        full_margin = float(economics.underage(self.unit_cost))
        overage = max(overage, self.item.holding_cost * min(self.item.timing.horizon, 1.0))
        return self.unit_cost - overage * (max(full_margin / margin, 1.0) if margin > 0 else 1.0)

    def shortfall(self, idle_position: float) -> Shortfall:
        ideal, waits = self.ideal_position, self.item.backorder_cost > 0
        lowest = self._floor_position or -waits * _DEEPEST_BACKLOG * float(self.total_demand.mean())
        positions = np.unique(np.append(self.value.points, [lowest, ideal]).clip(lowest, ideal))[::-1]
        gain = self.value.gain(self.unit_cost)(positions)
        if not waits:
            # Sales that are lost before the delivery are not this cycle's.
            gain += (self.value.top - self.unit_cost) * self._beyond_lead_time(positions)
        return Shortfall(positions, np.maximum.accumulate(gain[0] - gain), idle_position)

    def min_max(self) -> tuple[float, float]:
        """Where every cycle has an order."""
        timing, rules, ideal = self.item.timing, self.item.rules, self.ideal_position
        if ideal <= 0 and not self.item.backorder_cost:
            return 0.0, 0.0
        lost = 0.0
        if timing.lead_time and not self.item.backorder_cost:
            # What is lost in the lead time takes no stock.
            lost = float(self._shortage(ideal)) * timing.lead_time / timing.horizon
            lost = min(round(lost) if self.item.demand.whole else lost, ideal - self.item.demand.whole)
        pack = rules.pack_size
        if pack > self.item.demand.whole:
            gain, positions = self.value.gain(self.unit_cost), np.linspace(ideal - pack, ideal, 33)
            low = min(first_crossing(positions, gain(positions + pack) - gain(positions), 0.0), ideal)
            low = self._just_below(max(low, self._floor_position) - lost)
            return low, low + float(max(pack, rules.min_order))
        high = self._rounded(ideal - lost)
        low = self._just_below(high)
        return low, max(high, low + float(rules.min_order))

    def min_max_in_lots(self, shortfall: Shortfall, position: float, lot: LotSize) -> tuple[float, float]:
        """`lot` is the order at `position`."""
        if shortfall.costs[-1] <= lot.average and not self._floor_position:
            return 0.0, 0.0
        low = self._just_below(float(shortfall.position(lot.threshold)))
        wanted = position + lot.quantity if lot.quantity > lot.smallest else low
        return low, self._rounded(max(wanted, low + lot.smallest))

    def _rounded(self, position: float) -> float:
        return float(round(position)) if self.item.demand.whole else position

    def _just_below(self, position: float) -> float:
        """The highest position that is below the given one, and can occur."""
        below = float(ceil(position - NEGLIGIBLE) - 1) if self.item.demand.whole else position
        return below if self.item.backorder_cost else max(below, 0.0)
