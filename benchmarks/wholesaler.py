"""A closed loop on an invented wholesaler: the plan's defaults under `keep`, beside a days-of-cover rule.

Every Monday each way of ordering sees its own past sales, stock and open orders, and orders. The warehouse here
shares no code with the planner. The rule's window, days and rounding are chosen afterwards, on the very demand
that it is scored on.

    python -m benchmarks.wholesaler [--items 300] [--weeks 26] [--seeds 0 1 2] [--detail]
"""

import argparse
from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from benchmarks.timing import print_table
from planning import make_plan
from schemas.plan.request import PlanRequest

FIRST_DAY = date(2025, 1, 6)
"""A Monday."""
PAST_WEEKS, SHELF_LIFE, LONGEST_LEAD_TIME = 52, 21, 14
HOLDING_RATE = 0.25
"""The plan's default."""
WEEKDAYS = np.array([1.25, 1.05, 0.95, 0.95, 0.8, 0.0, 0.0]) * 7 / 5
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


def invent(items: int, weeks: int, seed: int) -> Assortment:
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
    return Assortment(cost, price, pack_size, lead_time, np.arange(items) % 6 == 0, demand.astype(float))


class Warehouse:
    """Sells what expires first, and loses the demand that it cannot serve. Its records are by item and day."""

    def __init__(self, goods: Assortment) -> None:
        self.goods, self.today = goods, 0
        items, days = goods.demand.shape
        self.lots = np.zeros((items, SHELF_LIFE))
        """Column k can be sold for k days after today. Goods that keep stay in the last."""
        self.due = np.zeros((items, days + LONGEST_LEAD_TIME))
        self.sales, self.expired, self.held = np.zeros((3, items, days))

    def run(self, policy: "Policy", weeks: int) -> "Warehouse":
        for _ in range(weeks):
            self.due[np.arange(len(self.due)), self.today + self.goods.lead_time] += policy(self)
            for _ in range(7):
                self._trade()
        return self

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
        """Each item's lost margin, expired goods and holding since the past ended, on the axes (kind, item)."""
        goods = self.goods
        lost, expired, held = (scored(own) for own in (goods.demand - self.sales, self.expired, self.held))
        return np.stack(
            [lost * (goods.price - goods.cost), expired * goods.cost, held * goods.cost * HOLDING_RATE / 365]
        )


Policy = Callable[[Warehouse], np.ndarray]


def scored(records: np.ndarray) -> np.ndarray:
    return records[:, 7 * PAST_WEEKS :].sum(axis=1)


class DaysOfCover(NamedTuple):
    """Order up to the recent mean of sales, times the lead time, the week and the safety days."""

    window: int
    safety_days: int
    rounding: float
    """The share of a pack from which a whole one is ordered."""

    def __call__(self, warehouse: Warehouse) -> np.ndarray:
        goods, today = warehouse.goods, warehouse.today
        # A new warehouse has no sales yet, and is told the demand of its first weeks.
        recent = (
            warehouse.sales[:, today - self.window : today]
            if today >= self.window
            else goods.demand[:, : self.window]
        )
        position = warehouse.lots.sum(axis=1) + warehouse.due[:, today:].sum(axis=1)
        need = recent.mean(axis=1) * (goods.lead_time + 7 + self.safety_days) - position
        return goods.pack_size * np.maximum(np.ceil(need / goods.pack_size - self.rounding), 0)


FORMER_RULE = DaysOfCover(56, 10, 0.0)
"""How the past was ordered."""
RULES = [
    DaysOfCover(*own)
    for own in product((28, 56, 91, 182), (-4, -2, 0, 2, 4, 7, 10, 12, 14, 17, 21, 28), (0.0, 0.5))
]


@dataclass
class Planner:
    """Sends the plan what an ERP knows, and notes the demand and sales that it expects in each covered week."""

    settings: dict[str, Any] = field(default_factory=dict)
    tells_stock_outs: bool = True
    expected: list[np.ndarray] = field(default_factory=list)

    def __call__(self, warehouse: Warehouse) -> np.ndarray:
        items = [self._item(warehouse, number) for number in range(len(warehouse.lots))]
        request = {"leftovers": "keep", "order_date": _day(warehouse.today), "horizon_days": 7, "items": items}
        plan = make_plan(PlanRequest.model_validate(request | self.settings))
        if plan.skipped_items:
            raise SystemExit(f"Not planned: {plan.skipped_items[0]}")
        figures = [(own.diagnostics.expected_demand, own.diagnostics.expected_sales) for own in plan.items]
        self.expected.append(np.array(figures).T)
        return np.array([own.order_quantity for own in plan.items])

    def _item(self, warehouse: Warehouse, number: int) -> dict[str, Any]:
        goods, today = warehouse.goods, warehouse.today
        history = {"first_date": _day(0), "sales": warehouse.sales[number, :today].tolist()}
        if self.tells_stock_outs:
            history["stocked_out"] = (
                warehouse.held[number, :today] + warehouse.expired[number, :today] == 0
            ).tolist()
        expires, lots, due = goods.perishable[number], warehouse.lots[number], warehouse.due[number, today:]
        return {
            "id": f"{number:06}",
            "price": goods.price[number].item(),
            "cost": goods.cost[number].item(),
            "order_rules": {"pack_size": goods.pack_size[number].item()},
            "lead_time_days": goods.lead_time[number].item(),
            "shelf_life_days": SHELF_LIFE if expires else None,
            "history": history,
            "stock": [
                {"quantity": lots[life].item(), "expiry_date": _day(today + life) if expires else None}
                for life in np.flatnonzero(lots).tolist()
            ],
            "open_orders": [
                {"quantity": due[days].item(), "due_date": _day(today + days)}
                for days in np.flatnonzero(due).tolist()
            ],
        }

    def covered(self, warehouse: Warehouse) -> np.ndarray:
        """Expected demand and sales, then the true ones, by item, over the covered weeks that have ended."""
        goods, weeks = warehouse.goods, len(self.expected) - LONGEST_LEAD_TIME // 7
        days = 7 * PAST_WEEKS + goods.lead_time[:, None] + np.arange(7 * weeks)
        true = (np.take_along_axis(own, days, axis=1).sum(axis=1) for own in (goods.demand, warehouse.sales))
        return np.stack([*sum(self.expected[:weeks]), *true])


def _day(number: int) -> str:
    return (FIRST_DAY + timedelta(number)).isoformat()


class Result(NamedTuple):
    """The plan's warehouse, and the best rule's: with one setting, and with another for perishable goods."""

    planner: Planner
    planned: Warehouse
    rule: DaysOfCover
    ruled: Warehouse
    costs_with_two_rules: np.ndarray


def play(items: int, weeks: int, seed: int, planner: Planner) -> Result:
    goods = invent(items, weeks, seed)
    past = Warehouse(goods).run(FORMER_RULE, PAST_WEEKS)
    costs = np.array([deepcopy(past).run(rule, weeks).costs() for rule in RULES])
    rule = RULES[costs.sum(axis=(1, 2)).argmin()]
    perishable, keeping = (
        costs[costs[..., kind].sum(axis=(1, 2)).argmin()] for kind in (goods.perishable, ~goods.perishable)
    )
    ruled = deepcopy(past).run(rule, weeks)
    return Result(planner, past.run(planner, weeks), rule, ruled, np.where(goods.perishable, perishable, keeping))


HEADINGS = ["plan's cost", "rule's", "ratio", "ratio to two rules", "fill rate stated", "achieved", "rule's"]


def summary(result: Result, items: Any = slice(None)) -> list[str]:
    planned, ruled, twice = (
        costs[:, items].sum()
        for costs in (result.planned.costs(), result.ruled.costs(), result.costs_with_two_rules)
    )
    expected_demand, expected_sales, demand, sales = result.planner.covered(result.planned)[:, items].sum(axis=1)
    served = result.planner.covered(result.ruled)[3, items].sum() / demand
    rates = (f"{rate:.1%}" for rate in (expected_sales / expected_demand, sales / demand, served))
    return [f"{planned:,.0f}", f"{ruled:,.0f}", f"{planned / ruled:.3f}", f"{planned / twice:.3f}", *rates]


def by_kind(result: Result) -> Iterator[list[str]]:
    """Where the money goes: lost margin / expired / holding, and the forecast over the true demand."""
    goods, covered = result.planned.goods, result.planner.covered(result.planned)
    slow = scored(goods.demand) < np.median(scored(goods.demand))
    kinds = {"perishable": goods.perishable, "keeps": ~goods.perishable}
    kinds |= {"keeps, slower half": ~goods.perishable & slow, "keeps, faster half": ~goods.perishable & ~slow}
    kinds |= {f"lead time {days}": goods.lead_time == days for days in np.unique(goods.lead_time)}
    for name, items in kinds.items():
        parts = (
            " / ".join(f"{part:,.0f}" for part in costs[:, items].sum(axis=1))
            for costs in (result.planned.costs(), result.costs_with_two_rules)
        )
        yield [name, *summary(result, items), *parts, f"{covered[0, items].sum() / covered[2, items].sum():.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description="The plan in a closed loop, beside a days-of-cover rule.")
    parser.add_argument("--items", type=int, default=300)
    parser.add_argument("--weeks", type=int, default=26)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--min-fill-rate", type=float, help="a floor for every item")
    parser.add_argument("--sales-only", action="store_true", help="do not tell the plan the days without stock")
    parser.add_argument("--detail", action="store_true", help="add a table by kind of item for each seed")
    options = parser.parse_args()
    settings = {"min_fill_rate": options.min_fill_rate} if options.min_fill_rate else {}
    results = {
        seed: play(options.items, options.weeks, seed, Planner(settings, not options.sales_only))
        for seed in options.seeds
    }
    rows = ([seed, *summary(own), f"{own.rule.window}, {own.rule.safety_days}"] for seed, own in results.items())
    print_table(["seed", *HEADINGS, "rule's window, safety days"], rows)
    for result in results.values() if options.detail else ():
        print_table(
            ["items", *HEADINGS, "plan: lost / expired / held", "two rules'", "forecast / demand"], by_kind(result)
        )


if __name__ == "__main__":
    main()
