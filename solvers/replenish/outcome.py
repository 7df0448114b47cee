"""What any order leads to in the covered periods, read from the paths."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats
from solvers.forecast.tables import are_whole, compact
from solvers.replenish.curves import Excess, first_crossing
from solvers.replenish.demand import PATHS
from solvers.replenish.item import Item
from solvers.replenish.paths import on_clock, rows_at
from solvers.replenish.slices import THINNED, coarse
from solvers.replenish.unmet import Unmet, holding_times
from solvers.tolerances import INSIGNIFICANT, NEGLIGIBLE, TINY

_SLICES = 32
_DUST = 1e-7
"""In units. Less than this is no shortage."""


class WithoutOrder(NamedTuple):
    """Means, in units."""

    lead_demand: float
    covered_demand: float
    shortage_before_delivery: float
    unavoidable_shortage: float = 0.0
    """In the covered periods, after the new units have expired."""
    unavoidable_waiting: float = 0.0
    """With backorders, that shortage in units times periods."""
    held: float = 0.0
    """The stock of the covered periods, in units times periods."""
    expired_in_cover: float = 0.0
    expired_until_next_delivery: float = 0.0
    expired: float = 0.0
    runs_out_in: float = inf
    """The time of the first shortage, on the median path. Infinite if that is out of sight."""


class CoverFigures(NamedTuple):
    expected_profit: float
    expected_demand: float
    expected_sales: float
    expected_shortage: float
    fill_rate: float
    cycle_service_level: float


@dataclass(frozen=True)
class Outcomes:
    """Needs are on each path, and count from the units that are owed."""

    item: Item
    without_order: WithoutOrder
    needs: Floats
    """By the next delivery, rising. With backorders, a row for each holding time."""
    older_needs: Floats | None
    """With backorders, the part of each row that was short before its own time."""
    no_shortage: Floats
    """The order with which nothing is short, rising; infinite if there is none."""
    by_holding_time: Floats
    """Slices of the needs."""
    in_life: Floats
    """Slices of what the order could sell before it expires."""
    scale: float
    """The exact mean demand over the paths' own."""

    def _beyond_owed(self, quantity: float) -> float:
        return max(quantity - self.item.supply.owed, 0.0)

    def shortage(self, quantity: float) -> float:
        free = self._beyond_owed(quantity)
        short = np.maximum(self.needs - free, 0.0).sum()
        if self.older_needs is not None:
            short -= np.maximum(self.older_needs - free, 0.0).sum()
        short = self.scale * (float(short) / PATHS + self.without_order.unavoidable_shortage)
        return min(short, self.without_order.covered_demand) if short > _DUST else 0.0

    def waste(self, quantity: float) -> float:
        """The order's own units that expire."""
        unsold = np.maximum(self._beyond_owed(quantity) - self.in_life, 0.0)
        return float(unsold.mean()) if self.item.shelf_life < inf else 0.0

    @cached_property
    def need_table(self) -> tuple[Floats, Floats]:
        """What the order must serve by the next delivery, owed units included, as values and probabilities."""
        needs = self.item.supply.owed + (self.needs if self.needs.ndim == 1 else self.needs[-1])
        return compact(needs, np.ones(PATHS), whole=are_whole(needs))

    def figures(self, quantity: float) -> CoverFigures:
        demand, shortage = self.without_order.covered_demand, self.shortage(quantity)
        profit = (self._season_profit if self.item.is_last_order else self._cover_profit)(quantity, shortage)
        service = int(self.no_shortage.searchsorted(self._beyond_owed(quantity) + _DUST, "right")) / PATHS
        fill_rate = 1 - shortage / demand if demand else 1.0
        return CoverFigures(profit, demand, demand - shortage, shortage, fill_rate, service)

    def _cover_profit(self, quantity: float, shortage: float) -> float:
        item, base, free = self.item, self.without_order, self._beyond_owed(quantity)
        economics, (times, lengths) = item.economics, holding_times(item.timing)
        left = np.maximum(free - self.by_holding_time, 0.0).mean(axis=1)
        held = base.held + float(left @ (lengths * (times < item.shelf_life - NEGLIGIBLE)))
        expired = base.expired_in_cover + (self.waste(quantity) if item.shelf_life <= item.timing.horizon else 0.0)
        unit_cost = item.rules.unit_cost(economics.cost, quantity) if quantity else economics.cost

        profit = (economics.price - unit_cost) * (base.covered_demand - (0.0 if item.backorder_cost else shortage))
        profit -= item.holding_cost * held + (unit_cost - economics.salvage) * expired
        profit -= economics.shortage_penalty * shortage + (item.rules.fixed_cost if quantity else 0.0)
        if item.backorder_cost:
            waiting = np.maximum(self.needs - free, 0.0).mean(axis=1) @ lengths + base.unavoidable_waiting
            profit -= item.backorder_cost * waiting
        return float(profit) + 0.0

    def _season_profit(self, quantity: float, shortage: float) -> float:
        """As the classical model counts it: the stock is paid for already, and the lead time's sales are in."""
        item, base, free = self.item, self.without_order, self._beyond_owed(quantity)
        economics, rules = item.economics, item.rules
        sales = base.lead_demand - base.shortage_before_delivery + base.covered_demand - shortage
        supply = free + sum(lot.quantity for lot in item.supply.lots if lot.arrives < item.timing.next_delivery)
        income = (
            economics.price * sales + economics.salvage * (supply - sales) - economics.shortage_penalty * shortage
        )
        for_owed = rules.unit_cost(economics.cost, quantity) * (quantity - free)
        return float(income - rules.purchase(economics.cost, quantity) + for_owed)

    def order_for(self, floor_name: str, level: float) -> float:
        """The least order beyond what is owed that meets a service floor. Infinite if none does."""
        if level <= 0:
            return 0.0
        if floor_name == "min_cycle_service_level":
            return float(self.no_shortage[max(ceil(level * PATHS - NEGLIGIBLE) - 1, 0)])
        needs, weights = self.needs.ravel(), np.full(self.needs.size, 1 / PATHS)
        if self.older_needs is not None:
            needs, weights = np.append(needs, self.older_needs), np.append(weights, -weights)
        shortage = Excess.of(np.append(needs, 0.0), np.append(weights, 0.0))
        allowed = (1 - level) * self.without_order.covered_demand / self.scale
        order = first_crossing(
            shortage.points, shortage.values, allowed - self.without_order.unavoidable_shortage + _DUST / 2
        )
        return round(order + _DUST, 6) if order else 0.0

    @property
    def largest_useful_order(self) -> float:
        """Beyond what is owed. A larger one improves no figure of service."""
        return float(self.needs.max())


def outcomes(unmet: Unmet, covered: Floats) -> Iterator[Outcomes]:
    """`covered` is the unmet demand of the covered periods, on each path, rising."""
    needs, older, clears, is_hopeless = covered, None, covered, _unavoidable(unmet) > _DUST
    if unmet.backorders:
        needs = unmet.in_cover
        avoidable = np.diff(unmet.demand, axis=1) - np.diff(unmet.unavoidable, axis=1, prepend=0.0).clip(0.0)
        older = np.maximum(needs - avoidable, 0.0)
        clears = np.sort(np.where(is_hopeless, inf, np.where(needs > older, needs, 0.0).max(axis=1)))
    elif is_hopeless.any():
        clears = np.sort(np.where(is_hopeless, inf, unmet.in_cover[:, -1]))
    by_time, in_life = coarse(unmet.in_cover[..., THINNED], _SLICES), coarse(unmet.in_life, _SLICES)
    drawn = (unmet.demand[:, -1] - unmet.demand[:, 0]).mean(axis=-1).tolist()
    for index, (item, base) in enumerate(zip(unmet.items, _without_order(unmet), strict=True)):
        own = needs[index].copy()
        yield Outcomes(
            item,
            base,
            own,
            None if older is None else older[index].copy(),
            own if clears is needs else clears[index].copy(),
            by_time[index].copy(),
            in_life[index].copy(),
            base.covered_demand / drawn[index] if drawn[index] else 1.0,
        )


def _unavoidable(unmet: Unmet) -> Floats:
    """On each path, the covered demand that finds no stock whatever is ordered."""
    if unmet.backorders:
        return np.diff(unmet.unavoidable, axis=1, prepend=0.0).clip(0.0).sum(axis=1)
    return (
        unmet.unavoidable[:, -1]
        if unmet.shelf_life.min() < unmet.longest_cover
        else np.zeros((len(unmet.items), 1))
    )


def _without_order(unmet: Unmet) -> Iterator[WithoutOrder]:
    run, paths, timing = unmet.run, unmet.paths, unmet.paths.timing
    if len(paths.deliveries[0]) == 1:
        times = timing.start + np.array([0.0, timing.lead_time, timing.next_delivery])
        demand = np.diff(paths.moments.totals(times)[0])
    else:
        demand = np.diff(unmet.demand[:, [0, -1]].mean(axis=-1), prepend=0.0)
    before, waiting = unmet.without_order[:, 0].mean(axis=-1), np.zeros(len(paths))

    ends, lengths = holding_times(timing)
    if unmet.backorders:
        short = np.minimum(run.unmet[:, 1:], np.diff(run.demand, axis=1)).mean(axis=-1, dtype=float)
        before = (short * (run.times[:, 1:] <= on_clock(timing.lead_time))).sum(axis=1)
        waiting = unmet.unavoidable.mean(axis=-1) @ lengths
    checks = run.index(on_clock(timing.lead_time + np.append(0.0, ends))[None, :, None])
    held = rows_at(run.stock, checks[:, 1:]).mean(axis=-1, dtype=float) @ lengths
    until_delivery, until_next = rows_at(run.expired, checks[:, [0, -1]]).mean(axis=-1, dtype=float).T
    columns = (
        *demand.T,
        before,
        _unavoidable(unmet).mean(axis=-1),
        waiting,
        held,
        until_next - until_delivery,
        until_next,
        run.expired[:, -1].mean(axis=-1, dtype=float),
        _first_shortage(unmet),
    )
    return map(WithoutOrder._make, np.array(columns).T.tolist())


def _first_shortage(unmet: Unmet) -> Floats:
    run = unmet.run
    short = np.logical_or.accumulate(run.unmet > _DUST, axis=1) if run.backorders else run.unmet > _DUST
    chances = np.bitwise_count(np.packbits(short, axis=-1)).sum(axis=-1) / PATHS
    likely = chances > 0.5
    step = np.maximum(likely.argmax(axis=1), 1)[:, None, None]
    around = np.hstack([step - 1, step])
    lost, demand = (np.diff(rows_at(each[..., THINNED], around), axis=1)[:, 0] for each in (run.unmet, run.demand))
    served = np.where(rows_at(short[..., THINNED], step - 1)[:, 0], 0.0, 1 - lost / (demand.astype(float) + TINY))
    start, end = np.take_along_axis(run.times, around[..., 0], axis=1).T
    # A slow mover's first shortage is a sale that comes at any time in the step, so its chance is interpolated.
    before, after = np.log(1 - np.take_along_axis(chances, around[..., 0], axis=1) + TINY).T
    by_chance = np.where(
        chances[np.arange(len(step)), step[:, 0, 0]] < 1, (np.log(0.5) - before) / (after - before), 0
    )
    share = np.fmax(np.sort(served)[:, served.shape[1] // 2], by_chance).clip(0.0, 1 - INSIGNIFICANT)
    times = np.where(likely.any(axis=1), start + share * (end - start), inf)
    # Later steps span weeks, whose days differ: nothing runs out on a day on which nothing sells.
    timing = unmet.paths.timing
    for item in np.flatnonzero((times < inf) & (start >= on_clock(timing.next_delivery))).tolist():
        times[item] = unmet.paths.demands[item].time_of_share(share[item], start[item], end[item], timing.start)
    return times
