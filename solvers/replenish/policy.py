"""Each item's policy: today's order as a problem for the core, and the min and max that come closest to it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import floor
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats
from solvers.core.problem import Economics, Problem
from solvers.distributions import Tabulated
from solvers.distributions.tabulated import Knots
from solvers.replenish.curves import StockValue
from solvers.replenish.item import Item
from solvers.replenish.later import LaterCycles
from solvers.replenish.leftover import Valuation
from solvers.replenish.long_run import LongRun
from solvers.replenish.lot_size import LotProblem, LotSize, Shortfall
from solvers.replenish.slices import THINNED
from solvers.tolerances import TINY

_POINTS_A_CYCLE = 32


class Policy(NamedTuple):
    unit_order: float
    """Beyond the owed units, the best order if any quantity could be had at the usual cost."""
    reorder_point: float
    order_up_to: float
    safety_stock: float
    """In the long run, the ideal stock position less the demand that it must cover."""
    leftover_value: float
    """The salvage value at which a single season would be stocked to the same service level."""


def policies(valuation: Valuation, for_floors: Sequence[float]) -> Iterator[tuple[Policy, Problem]]:
    """`for_floors` is what the service floors demand of each order beyond the owed units."""
    steady, today = valuation.steady, valuation.today
    long_run = LongRun(steady, valuation.usual_cover, valuation.usual)
    lots = _Lots(valuation)
    unit_orders = np.maximum(today.peak(steady.unit_cost), for_floors)
    figures = np.array(
        [unit_orders, long_run.safety_stock, long_run.leftover_value, steady.cycle_demand]
    ).T.tolist()
    for index, (item, (unit_order, safety, leftover, demand)) in enumerate(
        zip(steady.unmet.items, figures, strict=True)
    ):
        if _comes_in_lots(item, demand):
            shortfall = long_run.shortfall(index)
            value = lots.todays(index, shortfall, for_floors[index]).value
            problem = _as_newsvendor(item, value.top, value.points, value.weights.cumsum())
            min_max = long_run.min_max_in_lots(index, shortfall, *lots.usual(index, shortfall))
        else:
            problem = _as_newsvendor(item, today.top[index], *(figure[index] for figure in today.steps))
            min_max = long_run.min_max(index)
        if not (item.rules.max_order and (steady.is_worth_stocking[index] or item.floors or item.backorder_cost)):
            min_max = 0.0, 0.0
        yield Policy(unit_order, *min_max, safety, leftover), problem


def _comes_in_lots(item: Item, cycle_demand: float) -> bool:
    rules = item.rules
    smallest = max(rules.pack_size, rules.min_order)
    return bool(rules.fixed_cost or rules.price_breaks or smallest > max(cycle_demand, item.demand.whole))


def _as_newsvendor(item: Item, top: Floats, points: Floats, totals: Floats) -> Problem:
    """From a `StockValue`'s steps. Of equal points only the last is needed, and none that adds no weight."""
    is_last = np.ones(len(points), bool)
    is_last[:-1] = points[1:] > points[:-1]
    points, totals = points[is_last], totals[is_last]
    adds = totals > np.concatenate([[0.0], totals[:-1]])
    demand = Tabulated(Knots.of_steps(points[adds] + item.supply.owed, totals[adds]))
    return Problem(Economics(float(top), item.economics.cost, float(top - totals[-1])), demand, item.rules)


@dataclass(frozen=True)
class _Lots:
    """The lot-size problems of the items that have one."""

    valuation: Valuation

    @cached_property
    def _later(self) -> LaterCycles:
        """An open order of the usual size or more is the next lot, so today's saves no cycle beyond it."""
        steady, later = self.valuation.steady, self.valuation.later.cycles(self.valuation.absorbed, _POINTS_A_CYCLE)
        arriving = np.diff(steady.unmet.later_balance(THINNED).mean(axis=-1), axis=1)
        next_lot = np.maximum(steady.usual_lot, 2 * steady.cycle_demand)[:, None]
        is_beyond = np.pad(np.logical_or.accumulate(arriving >= next_lot, axis=1), ((0, 0), (1, 0)))
        return later._replace(cycles=later.cycles * ~is_beyond.repeat(_POINTS_A_CYCLE, axis=1))

    @cached_property
    def _idle_from(self) -> Floats:
        return self.valuation.later.cycles(self.valuation.ever_absorbed, _POINTS_A_CYCLE).points

    @cached_property
    def _usual_later(self) -> LaterCycles:
        return self.valuation.later.cycles(self.valuation.later.positions, _POINTS_A_CYCLE)

    def todays(self, index: int, shortfall: Shortfall, least: float) -> LotSize:
        valuation, steady, unmet = self.valuation, self.valuation.steady, self.valuation.steady.unmet
        a_cycle_later = unmet.without_order_by_expiry[index, 1] - unmet.without_order[index, -1]
        served = 1 - valuation.covered[index].mean() / (steady.cycle_demand[index] + TINY)
        return LotProblem(
            unmet.items[index],
            float(steady.unit_cost[index]),
            shortfall,
            valuation.cover.of_item(index),
            self._later.of_item(index),
            self._idle_from[index],
            unmet.in_life[index],
            unmet.in_life[index] if unmet.backorders else a_cycle_later,
            1.0 if unmet.backorders else float(served),
            least,
            unmet.items[index].supply.owed,
        ).solve()

    def usual(self, index: int, shortfall: Shortfall) -> tuple[float, LotSize]:
        """A stock position that is a little low, and the lot that would be ordered there."""
        steady, unmet = self.valuation.steady, self.valuation.steady.unmet
        item, cover, later = (
            unmet.items[index],
            self.valuation.usual_cover.of_item(index),
            self._usual_later.of_item(index),
        )
        position = max(float(shortfall.positions[0] - steady.cycle_demand[index] / 2), 0.0)
        position = floor(position) if item.demand.whole else position
        served = np.maximum(position, 0.0 if unmet.backorders else unmet.demand[index, 0])
        a_cycle_later = unmet.demand_by_expiry[index, 1] - np.maximum(position, unmet.demand[index, -1])
        breaks = [step.min_quantity for step in item.rules.price_breaks if step.cost >= steady.unit_cost[index]]
        return position, LotProblem(
            item,
            float(steady.unit_cost[index]),
            shortfall,
            StockValue(cover.top, np.maximum(cover.points - position, 0.0), cover.weights),
            later._replace(points=later.points - position),
            later.points - position,
            np.maximum(unmet.demand_by_expiry[index, 0] - served, 0.0),
            np.maximum(a_cycle_later, 0.0),
            least=float(min(max(breaks, default=0.0), item.rules.max_order)),
        ).solve()
