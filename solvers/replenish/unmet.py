"""The demand that the new order faces: what today's lots and open orders leave unmet.

On each path, the order's q-th unit makes a sale by some time exactly if the unmet demand until then is at least
q. So one run without the order tells what every order would do. The figures are on the axes (item, row, path).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from solvers.arrays import Floats
from solvers.replenish.item import Item, Timing
from solvers.replenish.paths import LATER_CYCLES, Paths, on_clock, rows_at
from solvers.replenish.shelves import Run, paused

_MOST_CHECKS = 14
"""The stock is charged for at most this many times in the covered periods, each standing for those near it."""


@lru_cache(maxsize=256)
def holding_times(timing: Timing) -> tuple[Floats, Floats]:
    """When holding is paid, counted from the delivery, and for how long each time: at the ends of the periods."""
    first = np.floor(on_clock(timing.start + timing.lead_time)) + 1 - timing.start - timing.lead_time
    ends = np.unique(on_clock(np.append(np.arange(first, timing.horizon), timing.horizon)))
    lengths = np.diff(ends, prepend=0.0)
    if len(ends) <= _MOST_CHECKS:
        return ends, lengths
    groups = [*np.array_split(np.arange(len(ends) - 1), _MOST_CHECKS - 1), np.array([-1])]
    return np.array([ends[group].mean() for group in groups]), np.array([lengths[group].sum() for group in groups])


@dataclass(frozen=True)
class Unmet:
    """For items of one timing, which all have backorders or all lose their sales."""

    items: Sequence[Item]
    paths: Paths

    @cached_property
    def backorders(self) -> bool:
        return self.items[0].backorder_cost > 0

    @cached_property
    def run(self) -> Run:
        return Run.of(self.paths, [item.supply.lots for item in self.items], backorders=self.backorders)

    @cached_property
    def shelf_life(self) -> Floats:
        return np.array([item.shelf_life for item in self.items])[:, None, None]

    @cached_property
    def _cover_times(self) -> Floats:
        """The delivery, then each of the `holding_times`. The last is the next delivery."""
        this, following = self.paths.deliveries
        shares = np.append(0.0, holding_times(self.paths.timing)[0]) / self.paths.timing.horizon
        return on_clock(this + shares[:, None] * (following - this))[None]

    @property
    def longest_cover(self) -> float:
        this, following = self.paths.deliveries
        return float((following - this).max())

    @cached_property
    def demand(self) -> Floats:
        """From now until the delivery, and until each of the holding times."""
        return self.paths.until(self._cover_times)

    @cached_property
    def without_order(self) -> Floats:
        """The run's unmet demand at the same times."""
        return self.run.unmet_at(self._cover_times, self.demand)

    @cached_property
    def _expiry_times(self) -> Floats:
        """When the new units expire, and when those of the next order would."""
        return np.minimum(
            self._cover_times[:, :1] + self.shelf_life + [[0.0], [self.paths.timing.horizon]], self.paths.times[-1]
        )

    @cached_property
    def demand_by_expiry(self) -> Floats:
        return self.paths.until(self._expiry_times)

    @cached_property
    def without_order_by_expiry(self) -> Floats:
        return self.run.unmet_at(self._expiry_times, self.demand_by_expiry)

    @cached_property
    def _with_endless_order(self) -> tuple[Floats, Floats] | None:
        """What even an endless order leaves unmet, at the cover's times and in all.

        It takes a second run only if some lot outlasts the new units, which then spare it for later.
        """
        if not any(item.is_outlasted for item in self.items):
            return None
        waiting = self.without_order[:, :1] * self.backorders
        pause = self.demand[:, :1] - waiting, self.demand_by_expiry[:, :1]
        run = Run.of(self.paths, [item.supply.lots for item in self.items], backorders=self.backorders, pause=pause)
        return run.unmet_at(self._cover_times, paused(self.demand, pause)), run.unmet[:, -1:]

    @cached_property
    def in_cover(self) -> Floats:
        """What the order could serve by each of the holding times."""
        if self._with_endless_order:
            return np.maximum(self.without_order - self._with_endless_order[0], 0.0)[:, 1:]
        unmet = self.without_order[:, 1:]
        if (self._expiry_times[:, :1] < self._cover_times[:, -1:]).any():
            expired = self._expiry_times[:, :1] < self._cover_times[:, 1:]
            unmet = np.where(expired, self.without_order_by_expiry[:, :1], unmet)
        return unmet if self.backorders else unmet - self.without_order[:, :1]

    @cached_property
    def in_life(self) -> Floats:
        """What the order could serve at all, on the axes (item, path)."""
        if self._with_endless_order:
            return np.maximum(self.run.unmet[:, -1] - self._with_endless_order[1][:, 0], 0.0, dtype=float)
        unmet = self.without_order_by_expiry[:, 0]
        return np.maximum(unmet, self.in_cover.max(axis=1)) if self.backorders else unmet - self.without_order[:, 0]

    @cached_property
    def unavoidable(self) -> Floats:
        """By each of the holding times, the demand that no order can serve, as the new units have expired."""
        before = 0.0 if self.backorders else self.without_order[:, :1]
        return np.maximum(self.without_order[:, 1:] - before - self.in_cover, 0.0)

    def later_balance(self, paths: slice) -> Floats:
        """At the end of each of the `LATER_CYCLES`: the supply that has served demand, or still can.

        It is the stock position that an order of that cycle finds, plus the demand until that order.
        """
        run = self.run
        index = run.index(self.paths.times[None, -len(LATER_CYCLES) :, None])
        demand, unmet, stock = (rows_at(each[..., paths], index) for each in (run.demand, run.unmet, run.stock))
        return demand - unmet + stock + (0.0 if self.backorders else self.without_order[:, :1, paths])
