"""What each unit of an order is worth.

A unit that sells in the covered periods earns its margin. One that is left over is worth what it saves the next
order, less its holding until some order would have bought it, and less the risk that it expires.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import floor, inf
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats
from solvers.replenish.curves import StockValue
from solvers.replenish.item import Item
from solvers.replenish.later import Later, LaterCycles
from solvers.replenish.long_run import LongRun
from solvers.replenish.lot_size import LotProblem, LotSize, Shortfall
from solvers.replenish.slices import FINE_LEVELS, FINE_SHARES, THINNED, CoverSlices, cover_slices, fine
from solvers.replenish.steady import Steady
from solvers.replenish.unmet import holding_times
from solvers.tolerances import NEGLIGIBLE, TINY

_POINTS_A_CYCLE, _POINTS_A_CYCLE_IN_LOTS = 8, 32


class Policy(NamedTuple):
    unit_order: float
    """The best order if any quantity could be had at the usual cost."""
    reorder_point: float
    order_up_to: float
    safety_stock: float
    """In the long run, the ideal stock position less the demand that it must cover."""
    leftover_value: float
    """The salvage value at which a single season would be stocked to the same service level."""


@dataclass(frozen=True)
class Valuation:
    """For the items of one block. Figures called "long run" start from no stock and count a stock position."""

    steady: Steady
    covered: Floats
    """The unmet demand of the covered periods, on each path, rising."""

    @cached_property
    def _later(self) -> Later:
        return Later(self.steady)

    @cached_property
    def _today(self) -> CoverSlices:
        unmet = self.steady.unmet
        return cover_slices(unmet.in_cover, self.covered, all_fine=unmet.backorders)

    @cached_property
    def _long_run(self) -> CoverSlices:
        unmet = self.steady.unmet
        rows, last = unmet.demand[:, 1:], self.steady.total_demand
        if (unmet.shelf_life < unmet.paths.timing.horizon).any():
            rows = np.minimum(rows, unmet.demand_by_expiry[:, :1])
            last = np.sort(rows[:, -1])
        return cover_slices(rows, last, all_fine=unmet.backorders)

    @cached_property
    def _cover_weights(self) -> Floats:
        """A unit unsold at a holding time pays for it, and forgoes the backorder cost or, at the last, the sale."""
        items = self.steady.unmet.items
        times, lengths = holding_times(items[0].timing)
        holding, backorder, life = np.array(
            [(item.holding_cost, item.backorder_cost, item.shelf_life) for item in items]
        ).T[..., None]
        weights = lengths * (holding * (times < life - NEGLIGIBLE) + backorder)
        weights[:, -1] += np.maximum(self.steady.underage - backorder[:, 0] * lengths.sum(), 0.0)
        return weights[:, self._today.rows] * self._today.shares

    @cached_property
    def _absorbed(self) -> Floats:
        return self._later.positions - self.steady.unmet.later_balance(THINNED)

    @cached_property
    def _later_in_units(self) -> LaterCycles:
        """A later order is rounded to packs as well, so half a pack more is not idle."""
        packs = np.array([item.rules.pack_size * (item.rules.pack_size != 1) for item in self.steady.unmet.items])
        sold = self.steady.unmet.in_cover[:, -1:, THINNED]
        return self._later.cycles(np.maximum(self._absorbed + packs[:, None, None] / 2, sold), _POINTS_A_CYCLE)

    @cached_property
    def _later_in_lots(self) -> tuple[LaterCycles, LaterCycles]:
        """Today's, and the long run's."""
        today, long_run = self._absorbed, self._later.positions
        return self._later.cycles(today, _POINTS_A_CYCLE_IN_LOTS), self._later.cycles(
            long_run, _POINTS_A_CYCLE_IN_LOTS
        )

    def _waste_weights(self, index: int, long_run: StockValue) -> Floats:
        """What expiry costs on each slice of the demand within the shelf life.

        As far as the usual stock goes, a unit is charged the waste that it adds. One beyond it is charged in full.
        """
        steady = self.steady
        loss, cost, units = steady.waste_cost[index], steady.unit_cost[index], fine(steady.total_demand[index])
        chance, added = (figure[index] for figure in steady.expiry)
        last = int(np.logical_and.accumulate(long_run.slope(units) - cost > loss * added).sum()) - 1
        if last < 0 or not chance[last]:
            return loss * FINE_SHARES
        # Today's last unit may be riskier than the usual one, as an empty shelf loses the lead time's sales.
        usual_chance = 2 * chance[last] / (1 + chance[last])
        return loss * FINE_SHARES * np.where(usual_chance >= FINE_LEVELS, added[last] / chance[last], 1.0)

    def policy(self, index: int, least: float) -> tuple[Policy, StockValue]:
        """With the value of today's order beyond the owed units, of which the service floors demand `least`."""
        steady, unmet = self.steady, self.steady.unmet
        item, cost, later = unmet.items[index], float(steady.unit_cost[index]), self._later_in_units
        top, weights = cost + float(steady.underage[index]), self._cover_weights[index]
        cover, usual_cover = (
            StockValue(top, each.points[index], weights) for each in (self._today, self._long_run)
        )

        value, usual = cover.plus(later.points[index], later.holding[index]), usual_cover
        if item.shelf_life < inf:
            waste = self._waste_weights(index, usual_cover)
            value = value.plus(fine(np.sort(unmet.in_life[index])), waste)
            usual = usual.plus(fine(np.sort(unmet.demand_by_expiry[index, 0])), waste)
        else:
            # What no order within sight would buy is written off.
            value = value.plus(later.points[index].max(), cost - item.economics.salvage)
        unit_order = max(value.peak(cost), least)

        long_run = LongRun(item, cost, steady.total_demand[index], unmet.demand[index, 0], usual)
        if _comes_in_lots(item, steady.cycle_demand[index]):
            shortfall = replace(long_run, value=usual_cover).shortfall(float(steady.idle_position[index]))
            value = self._todays_lot(index, cover, shortfall, least).value
            min_max = long_run.min_max_in_lots(shortfall, *self._usual_lot(index, usual_cover, shortfall))
        else:
            min_max = long_run.min_max()
        return Policy(unit_order, *min_max, long_run.safety_stock, long_run.leftover_value), value

    def _todays_lot(self, index: int, cover: StockValue, shortfall: Shortfall, least: float) -> LotSize:
        unmet, item, demand = self.steady.unmet, self.steady.unmet.items[index], self.steady.cycle_demand[index]
        a_cycle_later = unmet.without_order_by_expiry[index, 1] - unmet.without_order[index, -1]
        return LotProblem(
            item,
            float(self.steady.unit_cost[index]),
            shortfall,
            cover,
            self._later_in_lots[0].of_item(index),
            unmet.in_life[index],
            unmet.in_life[index] if unmet.backorders else a_cycle_later,
            1.0 if unmet.backorders else float(1 - self.covered[index].mean() / (demand + TINY)),
            least,
            item.supply.owed,
        ).solve()

    def _usual_lot(self, index: int, cover: StockValue, shortfall: Shortfall) -> tuple[float, LotSize]:
        """A stock position that is a little low, and the lot that would be ordered there."""
        unmet, item = self.steady.unmet, self.steady.unmet.items[index]
        position = max(float(shortfall.positions[0] - self.steady.cycle_demand[index] / 2), 0.0)
        position = floor(position) if item.demand.whole else position
        later = self._later_in_lots[1].of_item(index)
        served = np.maximum(position, 0.0 if unmet.backorders else unmet.demand[index, 0])
        in_life = np.maximum(unmet.demand_by_expiry[index, 0] - served, 0.0)
        a_cycle_later = unmet.demand_by_expiry[index, 1] - np.maximum(position, unmet.demand[index, -1])
        return position, LotProblem(
            item,
            float(self.steady.unit_cost[index]),
            shortfall,
            cover._replace(points=np.maximum(cover.points - position, 0.0)),
            later._replace(points=later.points - position),
            in_life,
            np.maximum(a_cycle_later, 0.0),
        ).solve()


def _comes_in_lots(item: Item, cycle_demand: float) -> bool:
    rules = item.rules
    smallest = max(rules.pack_size, rules.min_order)
    return bool(rules.fixed_cost or rules.price_breaks or smallest > max(cycle_demand, item.demand.whole))
