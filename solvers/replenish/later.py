"""The cycles after the covered one: how large an order must be to still stand in for each of their orders."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats
from solvers.replenish.paths import LATER_CYCLES
from solvers.replenish.slices import THINNED, coarse
from solvers.replenish.steady import Steady
from solvers.tolerances import NEGLIGIBLE, TINY

_STRIDES = np.diff(LATER_CYCLES, prepend=0)
_LARGEST_GROWTH = 4.0
"""A later cycle counts for at most this many of today's, which may be close to no demand at all."""


class LaterCycles(NamedTuple):
    """On the axes (item, point). Each point stands for some cycles on some paths."""

    points: Floats
    """The order beyond which a unit is not yet needed in those cycles."""
    holding: Floats
    """What such a unit then costs."""
    cycles: Floats
    """How many cycles they are, if the goods last that long. Each counts by its demand, relative to today's."""

    def of_item(self, index: int) -> "LaterCycles":
        return LaterCycles(*(figure[index] for figure in self))


@dataclass(frozen=True)
class Later:
    steady: Steady

    @cached_property
    def _moments(self) -> Floats:
        """The mean and variance of demand until each later order, and until its next delivery; today's first."""
        paths = self.steady.unmet.paths
        orders = paths.timing.start + paths.timing.horizon * np.append(0, LATER_CYCLES)
        times = np.array([orders, orders + paths.timing.next_delivery])
        return paths.moments.totals(times).swapaxes(1, 2)

    @cached_property
    def positions(self) -> Floats:
        """For each of the `LATER_CYCLES`: the demand until its order, plus the stock position that is idle then.

        That position follows the season, and the level as far as the demand until then has revealed it.
        """
        paths = self.steady.unmet.paths
        (until_order, until_delivery), (variance, _) = self._moments
        expected, variance = (each[:, 1:] - each[:, :1] for each in (until_order, variance))
        today, later = np.hsplit(until_delivery - until_order, [1])
        waited = paths.timing.horizon * LATER_CYCLES
        seen = paths.until(waited[None, :, None], THINNED)

        shared = np.array([demand.level_variance + demand.level_drift * waited / 2 for demand in paths.demands])
        credibility = shared * expected / (shared * expected**2 + variance + TINY)
        needed = (later * credibility)[..., None] * seen + (later * (1 - credibility * expected))[..., None]
        np.maximum(needed, 0.0, out=needed)
        safety = np.sqrt(np.minimum(needed, _LARGEST_GROWTH * today[..., None]))
        safety *= ((self.steady.idle_position[:, None] - today) / np.sqrt(today + TINY))[..., None]
        return seen + needed + safety

    def cycles(self, orders: Floats, count: int) -> LaterCycles:
        """From the order that each of the `LATER_CYCLES` absorbs on each path, in `count` points apiece."""
        unmet, horizon = self.steady.unmet, self.steady.unmet.paths.timing.horizon
        numbers, each = _spread_over_cycles(count)
        ends = coarse(orders, count)
        points = ends - np.diff(ends, axis=1, prepend=ends[:, :1]) * ((LATER_CYCLES - numbers.T) / _STRIDES).T

        life_left = unmet.shelf_life - horizon * numbers
        held = ((life_left - min(horizon, 1.0)) / horizon).clip(0.0, 1.0)
        demand = np.diff(self._moments[0, 1]) / _STRIDES
        growth = np.minimum(demand / (self.steady.cycle_demand[:, None] + TINY), _LARGEST_GROWTH)
        # Once demand has ended for good, stock is disposed of rather than held.
        is_on_sale = demand[:, ::-1].cumsum(axis=1)[:, ::-1] > NEGLIGIBLE * self.steady.cycle_demand[:, None]
        holding = (self.steady.cycle_holding[:, None] * is_on_sale)[..., None] * held * each
        cycles = growth[..., None] * (life_left > horizon - NEGLIGIBLE) * each
        return LaterCycles(*(figure.reshape(len(orders), -1) for figure in (points, holding, cycles)))


@cache
def _spread_over_cycles(count: int) -> tuple[Floats, Floats]:
    """The points between two of the `LATER_CYCLES` go to the cycles there, in no order of their size.

    Returns each point's cycle, and how many cycles it stands for.
    """
    places = (np.arange(count) * (np.sqrt(5) - 1) / 2 % 1).argsort().argsort()
    numbers = (LATER_CYCLES - _STRIDES)[:, None] + np.ceil(_STRIDES[:, None] * (places + 0.5) / count)
    sharing = (numbers[:, :, None] == numbers[:, None, :]).sum(axis=-1)
    return numbers, np.maximum(_STRIDES[:, None] / count, 1.0) / sharing
