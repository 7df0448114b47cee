"""Stock, open orders and costs under several policies at once, on the axes (item, policy)."""

from math import inf
from typing import NamedTuple

import numpy as np

from planning.replay.past import Past
from planning.stock import Position
from solvers.arrays import Floats
from solvers.replenish import Lot
from solvers.replenish.shelves import Shelves


class Tick(NamedTuple):
    """Sums over the items, for each policy. All but the first two are money."""

    demand: Floats
    short: Floats
    lost_margin: Floats
    expired_value: Floats
    holding_cost: Floats
    fixed_cost: Floats
    stock_value: Floats


class Warehouse:
    """An item has a slot for its opening stock, and one for each of its orders."""

    def __init__(self, past: Past, opening: Floats, policies: int) -> None:
        self._past, slots = past, np.arange(-(-past.ticks // past.horizon.min()) + 1)
        self._arrives = np.where(slots, (slots - 1) * past.horizon[:, None] + past.lead_time[:, None], 0)
        self._expires = self._arrives + past.shelf_life[:, None]
        self._coming = np.zeros((len(past.items), len(slots), policies))
        self._coming[:, 0] = opening[:, None]
        matched = [item.matched for item in past.items]
        self._cost, price, salvage, self._penalty, self._holding, self._waiting = np.array(
            [
                (
                    one.terms.cost,
                    one.terms.price,
                    one.terms.salvage,
                    one.terms.shortage_penalty,
                    one.holding_cost,
                    one.backorder_cost,
                )
                for one in matched
            ]
        ).T
        self._margin, self._waste = (price - self._cost) * (self._waiting == 0), self._cost - salvage
        self._shelves = Shelves(*self._coming.shape, backorders=self._waiting > 0)

    @property
    def stock_position(self) -> Floats:
        return self._shelves.stock + self._coming.sum(axis=1) - self._shelves.backlog

    def positions(self, tick: int, policy: int) -> list[Position]:
        """As the plan would be told them."""
        step, here = 1 / self._past.ticks_a_period, self._shelves.by_slot[..., policy]
        expires = np.where(
            [[item.shelf_life < inf] for item in self._past.items], (self._expires - tick) * step, inf
        )
        arrives = (self._arrives - tick).clip(0) * step

        def lots(quantities: Floats, item: int) -> tuple[Lot, ...]:
            figures = zip(quantities.round(6).tolist(), expires[item].tolist(), arrives[item].tolist(), strict=True)
            return tuple(lot for lot in map(Lot._make, figures) if lot.quantity > 0)

        return [
            Position(lots(here[item], item), lots(self._coming[item, :, policy], item), float(backlog))
            for item, backlog in enumerate(self._shelves.backlog[:, policy])
        ]

    def order(self, tick: int, quantities: Floats) -> None:
        self._coming[np.arange(len(quantities)), tick // self._past.horizon + 1] += quantities

    def advance(self, tick: int, fixed_cost: Floats) -> Tick:
        arriving = self._coming * (self._arrives == tick)[..., None]
        self._coming -= arriving
        self._shelves.receive(arriving)
        demand = np.broadcast_to(self._past.demand[:, tick, None], self._shelves.stock.shape)
        short = np.minimum(self._shelves.serve(demand), demand)
        expired = self._shelves.expire((self._expires <= tick + 1).sum(axis=1) - 1)
        stock, step = self._shelves.stock, 1 / self._past.ticks_a_period
        return Tick(
            demand.sum(axis=0),
            short.sum(axis=0),
            (self._margin + self._penalty) @ short + step * self._waiting @ self._shelves.backlog,
            self._waste @ expired,
            step * self._holding @ stock,
            fixed_cost,
            self._cost @ stock,
        )
