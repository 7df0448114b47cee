"""Stock over time: deliveries arrive, the lot that expires first is sold first, and what is out of date leaves."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Any, Self

import numpy as np

from solvers.arrays import Flags, Floats, Indexes
from solvers.replenish.item import Lot
from solvers.replenish.paths import Paths, on_clock, rows_at

_EXACT_IN_SINGLE = 2**23
"""Whole numbers below this add up exactly in single precision, which is twice as quick."""


class Shelves:
    """The stock of many items on many paths. An item's lots stand in slots, by rising expiry.

    Each slot holds its lot plus all earlier ones, so that a sale is one subtraction from every slot.
    """

    def __init__(self, items: int, slots: int, paths: int, backorders: Flags = False, dtype: type = float) -> None:
        self._running: Floats = np.zeros((items, max(slots, 1), paths), dtype)
        self._waits = np.broadcast_to(backorders, items)[:, None] if np.any(backorders) else None
        self.backlog: Floats = np.zeros((items, paths), dtype)

    @property
    def stock(self) -> Floats:
        return self._running[:, -1]

    @property
    def by_slot(self) -> Floats:
        return np.diff(self._running, axis=1, prepend=0.0)

    def receive(self, quantities: Floats) -> None:
        """On the axes (item, slot, path)."""
        items = quantities.any(axis=(1, 2))
        self._running[items] += quantities[items].cumsum(axis=1).astype(self._running.dtype)

    def serve(self, demand: Floats) -> Floats:
        """Any backlog is served first. Returns what is wanted and not there."""
        wanted = demand if self._waits is None else demand + self.backlog
        unmet = np.maximum(wanted - self.stock, 0.0)
        self._running -= wanted[:, None]
        np.maximum(self._running, 0.0, out=self._running)
        if self._waits is not None:
            self.backlog = unmet * self._waits
        return unmet

    def expire(self, slots: Indexes) -> Floats:
        """Empties each item's slots up to the given one, or none for −1. Returns what left."""
        items, expired = np.flatnonzero(slots >= 0), np.zeros_like(self.backlog)
        expired[items] = leaving = self._running[items, slots[items]]
        self._running[items] = np.maximum(self._running[items] - leaving[:, None], 0.0)
        return expired


@dataclass(frozen=True)
class Run:
    """Lots run forward on paths. The figures are on the axes (item, time, path)."""

    times: Floats
    """For each item, the times of the paths and of its lots."""
    demand: Floats
    """From now until each time."""
    unmet: Floats
    """Lost from now until each time; with backorders, waiting at that time."""
    stock: Floats
    """At each time, after what expires then and before what arrives."""
    expired: Floats
    """From now until each time."""
    backorders: bool

    @classmethod
    def of(
        cls,
        paths: Paths,
        lots: Sequence[Sequence[Lot]],
        *,
        backorders: bool,
        pause: tuple[Floats, Floats] | None = None,
    ) -> Self:
        """During a `pause`, from one cumulative demand to another, something else serves all demand."""
        times, arrivals, expiries = _schedule(paths.times, lots)
        demand = paths.until(times[..., None])
        if pause:
            demand = paused(demand, pause)
        is_exact = paths.demands[0].whole and not (arrivals % 1).any() and demand[:, -1].max() < _EXACT_IN_SINGLE
        dtype: Any = np.float32 if is_exact and arrivals.sum(axis=(1, 2)).max() < _EXACT_IN_SINGLE else np.float64
        demand = np.asarray(demand, dtype)
        shelves = Shelves(len(paths), arrivals.shape[2], demand.shape[-1], backorders, dtype)
        unmet, stock, expired = np.zeros((3, *demand.shape), dtype)
        arrives, expires = arrivals.max(axis=(0, 2)) > 0, expiries.max(axis=0) >= 0
        for now in range(1, times.shape[1]):
            if arrives[now - 1]:
                shelves.receive(arrivals[:, now - 1, :, None])
            elif not (arrives[now:].any() or shelves.stock.any()):
                unmet[:, now:] = demand[:, now:] + (unmet[:, now - 1] - demand[:, now - 1])[:, None]
                expired[:, now:] = expired[:, now - 1, None]
                break
            short = shelves.serve(demand[:, now] - demand[:, now - 1])
            unmet[:, now] = short if backorders else unmet[:, now - 1] + short
            expired[:, now] = expired[:, now - 1] + (shelves.expire(expiries[:, now]) if expires[now] else 0)
            stock[:, now] = shelves.stock
        return cls(times, demand, unmet, stock, expired, backorders)

    def index(self, times: Floats) -> Indexes:
        """The first of each item's own times at or after the given ones, which broadcast to (item, row, path)."""
        each = np.broadcast_to(on_clock(times), (len(self.times), *times.shape[1:]))
        found = np.array([own.searchsorted(wanted) for own, wanted in zip(self.times, each, strict=True)])
        return np.minimum(found, self.times.shape[1] - 1)

    def unmet_at(self, times: Floats, demand: Floats) -> Floats:
        """`demand` is that until the times. Within a step, it is the last of the demand that goes unmet."""
        after = self.index(times)
        unmet = demand + (rows_at(self.unmet, after) - rows_at(self.demand, after))
        before = 0.0 if self.backorders else rows_at(self.unmet, np.maximum(after - 1, 0))
        return np.maximum(unmet, before, out=unmet)


def paused(demand: Floats, pause: tuple[Floats, Floats]) -> Floats:
    """Cumulative demand without the stretch of the pause."""
    start, end = pause
    return np.minimum(demand, start) + np.maximum(demand - end, 0.0)


def _schedule(grid: Floats, lots: Sequence[Sequence[Lot]]) -> tuple[Floats, Floats, Indexes]:
    """Each item's times; what arrives in each slot at each; and the last slot that expires at each, or −1."""
    table = np.zeros((len(lots), max(*map(len, lots), 1), 3))
    table[..., 1] = inf
    for item, own in enumerate(lots):
        if own:
            table[item, : len(own)] = sorted(own, key=lambda lot: lot.expires)
    quantity, expires, arrives = table[..., 0], on_clock(table[..., 1]), on_clock(table[..., 2])

    events = np.sort(np.minimum(np.hstack([expires, arrives, np.tile(grid, (len(lots), 1))]), grid[-1]))
    events[:, 1:][events[:, 1:] == events[:, :-1]] = grid[-1]
    events.sort()
    times = events[:, : (events < grid[-1]).sum(axis=1).max() + 1]

    items = np.arange(len(lots))[:, None]
    arrives_at, expires_at = ((times[:, None] < when[..., None]).sum(axis=-1) for when in (arrives, expires))
    slots = np.cumsum(np.diff(expires_at, prepend=expires_at[:, :1]) > 0, axis=1)
    arrivals = np.zeros((len(lots), times.shape[1] + 1, slots.max() + 1))
    np.add.at(arrivals, (items, arrives_at, slots), quantity)
    expiries = np.full(arrivals.shape[:2], -1)
    expiries[items, expires_at] = slots
    return times, arrivals[:, :-1], expiries[:, :-1]
