"""The statement of one item's problem."""

from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import NamedTuple

from solvers.core.problem import Constraints, Economics, OrderRules, lowest_cost
from solvers.errors import InvalidProblemError, plain
from solvers.replenish.demand import DemandByPeriod


class Lot(NamedTuple):
    """Stock that can be sold from one time until another."""

    quantity: float
    expires: float = inf
    arrives: float = 0.0


class Timing(NamedTuple):
    lead_time: float = 0.0
    horizon: float = 1.0
    """The time from one order to the next."""
    lead_time_sd: float = 0.0
    lead_time_step: float = 1.0
    """A random lead time differs from its mean by whole steps: periods, or days."""
    start: float = 0.0
    """The share of the demand's first period that has already passed."""

    @property
    def next_delivery(self) -> float:
        return self.lead_time + self.horizon


class Supply(NamedTuple):
    """The lots as customers find them, once the committed units are taken out."""

    lots: list[Lot]
    owed: float
    """Committed units that wait for the new order."""


@dataclass(frozen=True)
class Item:
    economics: Economics
    """Its salvage is what an expired unit fetches."""
    holding_cost: float
    demand: DemandByPeriod
    timing: Timing
    shelf_life: float = inf
    stock: tuple[Lot, ...] = ()
    open_orders: tuple[Lot, ...] = ()
    committed: float = 0.0
    rules: OrderRules = field(default_factory=OrderRules)
    """Its `on_hand` is 0, as all stock is in lots."""
    floors: Constraints | None = None
    backorder_cost: float = 0.0
    """Per unit and period. At 0, unmet demand is lost."""
    seed: int = 0
    is_last_order: bool = False
    """No other follows, and whatever is left after the covered periods fetches the salvage value."""

    @cached_property
    def floor_levels(self) -> dict[str, float]:
        return {name: float(level) for name, level in self.floors.in_force().items()} if self.floors else {}

    @cached_property
    def on_hand(self) -> float:
        return sum(lot.quantity for lot in self.stock if lot.expires > 0)

    @cached_property
    def arriving_in_time(self) -> float:
        """The open orders that come before the next delivery."""
        return sum(
            lot.quantity for lot in self.open_orders if lot.arrives < min(self.timing.next_delivery, lot.expires)
        )

    @cached_property
    def supply(self) -> Supply:
        lots, owed = [], self.committed
        for lot in sorted((*self.stock, *self.open_orders), key=lambda lot: (lot.arrives, lot.expires)):
            if lot.expires > lot.arrives:
                taken = min(owed, lot.quantity) if lot.arrives <= self.timing.lead_time else 0.0
                owed -= taken
                if lot.quantity > taken:
                    lots.append(lot._replace(quantity=lot.quantity - taken))
        return Supply(lots, owed)

    @property
    def is_outlasted(self) -> bool:
        """Whether some lot expires after the new units."""
        return any(lot.expires > self.timing.lead_time + self.shelf_life for lot in self.supply.lots)


def check_terms(economics: Economics, rules: OrderRules, holding_cost: float, shelf_life: float) -> None:
    """Refuse terms under which no order would be too large."""
    lowest = lowest_cost(economics.cost, rules)
    if economics.salvage > lowest:
        raise InvalidProblemError(
            f"The salvage value {plain(economics.salvage)} is above the purchase cost {plain(lowest)}. It is what "
            "an expired unit fetches: lower it, or correct the cost.",
            ("salvage",),
        )
    if (holding_cost == 0 or shelf_life <= 1) and (shelf_life == inf or economics.salvage == lowest):
        raise InvalidProblemError(
            "Holding stock costs nothing and nothing is lost by expiry, so no order would be too large. State a "
            "holding cost above 0; a quarter of the purchase cost a year is usual.",
            ("holding_cost",),
        )
