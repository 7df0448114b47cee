"""A closed loop on an invented wholesaler: the plan's defaults under `keep`, beside a days-of-cover rule.

Every Monday each way of ordering sees its own past sales, stock and open orders, and orders. The rule's settings
are chosen afterwards, on the very demand that it is scored on.

    python -m benchmarks.wholesaler [--items 300] [--weeks 26] [--seeds 0 1 2] [--suppliers] [--detail]
"""

import argparse
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np

from benchmarks.timing import print_table
from benchmarks.warehouse import (
    FORMER_RULE,
    LONGEST_LEAD_TIME,
    PAST_WEEKS,
    SHELF_LIFE,
    Assortment,
    DaysOfCover,
    Warehouse,
    invent,
    rules,
    scored,
)
from planning import make_plan
from schemas.plan.request import PlanRequest

FIRST_DAY = date(2025, 1, 6)
"""A Monday."""


@dataclass
class Planner:
    """Sends the plan what an ERP knows, and notes the demand and sales that it expects in each covered week."""

    settings: dict[str, Any] = field(default_factory=dict)
    tells_stock_outs: bool = True
    expected: list[np.ndarray] = field(default_factory=list)

    def __call__(self, warehouse: Warehouse) -> np.ndarray:
        items = [self._item(warehouse, number) for number in range(len(warehouse.lots))]
        request = {"leftovers": "keep", "order_date": _day(warehouse.today), "horizon_days": 7, "items": items}
        names = ("min_order_value", "fixed_cost", "free_from")
        request["suppliers"] = [
            {"id": str(number), **dict(zip(names, terms, strict=True))}
            for number, terms in enumerate(warehouse.goods.terms.T.tolist())
        ]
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
            "supplier": str(goods.supplier[number]),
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


def play(goods: Assortment, planner: Planner) -> Result:
    weeks, candidates = goods.demand.shape[1] // 7 - PAST_WEEKS, rules(with_terms=goods.terms.any())
    past = Warehouse(goods).run(FORMER_RULE, PAST_WEEKS)
    costs = np.array([deepcopy(past).run(rule, weeks).costs() for rule in candidates])
    rule = candidates[costs.sum(axis=(1, 2)).argmin()]
    perishable, keeping = (
        costs[costs[..., kind].sum(axis=(1, 2)).argmin()] for kind in (goods.perishable, ~goods.perishable)
    )
    ruled = deepcopy(past).run(rule, weeks)
    # Under suppliers' terms the items depend on each other, so two runs cannot be mixed.
    mixed = ruled.costs() if goods.terms.any() else np.where(goods.perishable, perishable, keeping)
    return Result(planner, past.run(planner, weeks), rule, ruled, mixed)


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
    """Where the money goes: lost margin / expired / holding / freight, and the forecast over the true demand."""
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
    parser.add_argument("--suppliers", action="store_true", help="with minimum order values and freight")
    parser.add_argument("--detail", action="store_true", help="add a table by kind of item for each seed")
    options = parser.parse_args()
    settings = {"min_fill_rate": options.min_fill_rate} if options.min_fill_rate else {}
    results = {
        seed: play(
            invent(options.items, options.weeks, seed, with_terms=options.suppliers),
            Planner(settings, not options.sales_only),
        )
        for seed in options.seeds
    }
    rows = ([seed, *summary(own), f"{own.rule.window}, {own.rule.safety_days}"] for seed, own in results.items())
    print_table(["seed", *HEADINGS, "rule's window, safety days"], rows)
    for result in results.values() if options.detail else ():
        print_table(
            ["items", *HEADINGS, "plan: lost / expired / held / freight", "two rules'", "forecast / demand"],
            by_kind(result),
        )


if __name__ == "__main__":
    main()
