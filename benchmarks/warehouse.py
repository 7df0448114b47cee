"""An invented wholesaler, its warehouse, and a days-of-cover rule. It shares no code with the planner."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

PAST_WEEKS, SHELF_LIFE, LONGEST_LEAD_TIME = 52, 21, 14
HOLDING_RATE = 0.25
"""The plan's default."""
WEEKDAYS = np.array([1.25, 1.05, 0.95, 0.95, 0.8, 0.0, 0.0]) * 7 / 5
_LONGEST_TOP_UP = 90
"""In days of cover."""
WEEKLY_DRIFT = 0.05
"""The standard deviation of a week's step in the logarithm of an item's level."""


class Assortment(NamedTuple):
    cost: np.ndarray
    price: np.ndarray
    pack_size: np.ndarray
    lead_time: np.ndarray
    perishable: np.ndarray
    demand: np.ndarray
    """On the axes (item, day)."""
    supplier: np.ndarray
    terms: np.ndarray
    """The minimum order value, the freight and the value from which it is free, on the axes (term, supplier)."""

    def values(self, orders: np.ndarray) -> np.ndarray:
        """By supplier, in whole cents."""
        return np.bincount(self.supplier, orders * self.cost, self.terms.shape[1]).round(2)


def invent(items: int, weeks: int, seed: int, *, with_terms: bool = False) -> Assortment:
    """Customers come at a drifting rate on weekdays, and each takes a lump. A pack is up to a week's demand."""
    generator = np.random.default_rng(seed)
    cost, daily = generator.lognormal(2.0, 0.8, items).round(2), generator.lognormal(1.0, 1.0, items)
    price = (cost / (1 - generator.uniform(0.08, 0.30, items))).round(2)
    packs = np.array([1, 5, 6, 10, 12, 24, 50])
    pack_size = packs[generator.integers(np.maximum(np.searchsorted(packs, 7 * daily), 1))]
    lump = 1 + generator.uniform(0, 2, items) * np.sqrt(daily)
    steps = generator.normal(0, WEEKLY_DRIFT, (items, PAST_WEEKS + weeks)).cumsum(axis=1)
    level = np.exp(steps - steps[:, PAST_WEEKS, None])
    customers = generator.poisson(np.kron(level * (daily / lump)[:, None], WEEKDAYS))
    demand = customers + generator.negative_binomial(np.maximum(customers, 1), 1 / lump[:, None]) * (customers > 0)
    lead_time = generator.choice([3, 7, LONGEST_LEAD_TIME], items)
    # A supplier has about ten items and one lead time. Its terms are multiples of a week's purchases.
    supplier = np.unique(lead_time * items + np.arange(items) // 30, return_inverse=True)[1]
    multiples = generator.uniform([[0.3], [0.01], [1.0]], [[2.0], [0.04], [3.0]], (3, supplier.max() + 1))
    terms = (with_terms * multiples * np.bincount(supplier, 7 * daily * cost)).round()
    perishable = np.arange(items) % 6 == 0
    return Assortment(cost, price, pack_size, lead_time, perishable, demand.astype(float), supplier, terms)


class Warehouse:
    """Sells what expires first, and loses the demand that it cannot serve. Its records are by item and day."""

    def __init__(self, goods: Assortment) -> None:
        self.goods, self.today = goods, 0
        items, days = goods.demand.shape
        self.lots = np.zeros((items, SHELF_LIFE))
        """Column k can be sold for k days after today. Goods that keep stay in the last."""
        self.due = np.zeros((items, days + LONGEST_LEAD_TIME))
        self.sales, self.expired, self.held, self.freight = np.zeros((4, items, days))

    def run(self, policy: "Policy", weeks: int) -> "Warehouse":
        for _ in range(weeks):
            self._order(policy(self))
            for _ in range(7):
                self._trade()
        return self

    def _order(self, orders: np.ndarray) -> None:
        goods, values = self.goods, self.goods.values(orders)
        minimum, freight, free_from = goods.terms
        if ((values > 0) & (values < minimum)).any():
            raise ValueError("A supplier refuses an order below its minimum.")
        share = orders * goods.cost / np.maximum(values, 0.01)[goods.supplier]
        self.freight[:, self.today] = share * (freight * (values < free_from))[goods.supplier]
        self.due[np.arange(len(orders)), self.today + goods.lead_time] += orders

    def _trade(self) -> None:
        day, lots, ageing = self.today, self.lots, self.goods.perishable
        lots[:, -1] += self.due[:, day]
        taken = np.minimum(lots.cumsum(axis=1), self.goods.demand[:, day, None])
        lots -= np.diff(taken, axis=1, prepend=0)
        self.sales[:, day], self.expired[:, day] = taken[:, -1], lots[:, 0]
        lots[ageing, :-1], lots[ageing, -1] = lots[ageing, 1:], 0
        self.held[:, day] = lots.sum(axis=1)
        self.today += 1

    def costs(self) -> np.ndarray:
        """Lost margin, expired goods, holding and freight since the past ended, on the axes (kind, item)."""
        goods = self.goods
        records = map(scored, (goods.demand - self.sales, self.expired, self.held, self.freight))
        rates = (goods.price - goods.cost, goods.cost, goods.cost * HOLDING_RATE / 365, 1.0)
        return np.stack([record * rate for record, rate in zip(records, rates, strict=True)])


Policy = Callable[[Warehouse], np.ndarray]


def scored(records: np.ndarray) -> np.ndarray:
    return records[:, 7 * PAST_WEEKS :].sum(axis=1)


class DaysOfCover(NamedTuple):
    """Order up to the recent mean of sales, times the lead time, the week and the safety days."""

    window: int
    safety_days: int
    rounding: float
    """The share of a pack from which a whole one is ordered."""
    seeks_free_freight: bool = False
    """Whether a supplier's order is topped up to free freight, or only to the minimum."""
    waits_below: float = 0.0
    """The share of that value below which the order waits. Above it, it is topped up with more days of cover."""

    def __call__(self, warehouse: Warehouse) -> np.ndarray:
        goods, today = warehouse.goods, warehouse.today
        # A new warehouse has no sales yet, and is told the demand of its first weeks.
        recent = (
            warehouse.sales[:, today - self.window : today]
            if today >= self.window
            else goods.demand[:, : self.window]
        )
        position = warehouse.lots.sum(axis=1) + warehouse.due[:, today:].sum(axis=1)
        rate, days = recent.mean(axis=1), goods.lead_time + 7 + self.safety_days

        def orders(days: np.ndarray) -> np.ndarray:
            return goods.pack_size * np.maximum(
                np.ceil((rate * days - position) / goods.pack_size - self.rounding), 0
            )

        target = goods.terms[[0, 2 * self.seeks_free_freight]].max(axis=0)
        goes = goods.values(orders(days)) > self.waits_below * target
        for _ in range(_LONGEST_TOP_UP):
            if not (short := goes & (goods.values(orders(days)) < target)).any():
                break
            days = days + short[goods.supplier]
        return orders(days) * (goes & (goods.values(orders(days)) >= target))[goods.supplier]


FORMER_RULE = DaysOfCover(56, 10, 0.0)
"""How the past was ordered."""


def rules(*, with_terms: bool) -> list[DaysOfCover]:
    """The settings that hindsight chooses from."""
    safety_days = (-4, -2, 0, 2, 4, 7, 10, 12, 14, 17, 21, 28)
    if with_terms:
        grid = product((56, 91), safety_days[2:-2], (0.0,), (False, True), (0.0, 0.15, 0.3, 0.5))
    else:
        grid = product((28, 56, 91, 182), safety_days, (0.0, 0.5), (False,), (0.0,))
    return [DaysOfCover(*settings) for settings in grid]
