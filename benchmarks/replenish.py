"""`/v1/replenish`: its speed, and its long-run cost beside the exact optimum and beside stockpyl.

Give `speed`, `optimum` or `backorders` to run one part.
"""

import gc
import json
import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from stockpyl.ss import s_s_discrete_exact

from benchmarks.timing import best_of_passes, print_table, readable
from service.routers.batch import solve_batch
from service.routers.plan import plan_from_json
from service.routers.replenish import replenish_item
from service.solving import answer
from tests.support.exact_policy import Instance, backorder_cost

ZIPKIN = {
    Instance(5, 1, 4, 1, 12, 30): 4.04,
    Instance(5, 2, 4, 1, 10, 30): 4.40,
    Instance(5, 2, 9, 1, 11, 32): 6.09,
}
OTHERS = (
    Instance(2, 4, 4, 1, 5, 18),
    Instance(3, 3, 39, 1, 9, 28),
    Instance(5, 1, 9, 1, 22, 45, variance=30),
    Instance(0.2, 3, 5, 0.2, 3, 8),
    Instance(0.5, 2, 4, 0.05, 10, 35, variance=1.44, pack=10),
    Instance(3, 2, 4, 0.5, 12, 35, variance=6.25, pack=4),
    Instance(5, 1, 4, 1, 20, 45, fixed_cost=3),
    Instance(2, 2, 5, 0.2, 22, 40, variance=4.84, fixed_cost=8),
    Instance(3, 2, 5, 0.2, 7, shelf_life=2),
    Instance(3, 2, 10, 0.1, 8, shelf_life=3, cost=5),
    Instance(0.4, 1, 10, 0.05, 3, shelf_life=5),
    Instance(2, 1, 6, 0.1, 10, shelf_life=4, fixed_cost=5, cost=5),
    Instance(2, 1, 8, 0.1, 12, shelf_life=3, pack=6, cost=5),
)
BACKORDERS = ((6, 4, 5), (10, 9, 64), (1, 20, 10), (25, 3, 40), (60, 9, 100))
"""Mean demand, backorder cost and fixed cost, at a holding cost of 1."""


def _solve(endpoint: object, body: dict[str, object]) -> bytes:
    return answer(endpoint, json.dumps(body).encode(), "application/json").content


def one_item(shelf_life: int, **more: object) -> dict[str, object]:
    return {
        "price": 10,
        "cost": 8,
        "holding_cost": 0.0055,
        "demand": {"distribution": "negative_binomial", "mean": 20, "sd": 8},
        "lead_time": 10,
        "horizon": 7,
        "shelf_life": shelf_life,
        "stock": [{"quantity": 50, "expires_in": days} for days in (3, 9, 14, 20, 28)],
        "order_rules": {"pack_size": 1},
    } | more


def many_items(count: int, shelf_life: int) -> dict[str, object]:
    generator = np.random.default_rng(0)
    items = [
        {
            "id": str(number),
            "demand": {"distribution": "poisson", "mean": mean},
            "stock": [
                {"quantity": round(mean * generator.uniform(1, 4)), "expiry_date": f"2026-03-{day:02}"}
                for day in generator.integers(2, 30, 5).tolist()
            ],
        }
        for number, mean in enumerate(generator.uniform(1, 60, count).round(2).tolist())
    ]
    timing = {"order_date": "2026-03-01", "lead_time": 10, "horizon": 7, "shelf_life_days": shelf_life}
    return {"price": 10, "cost": 8, "leftovers": "keep", "items": items} | timing


def _measure(route: str, count: int, shelf_life: int) -> list[str]:
    endpoint, body = plan_from_json, many_items(count, shelf_life)
    if route == "batch":
        demands = (item["demand"] for item in body["items"])
        requests = [one_item(shelf_life, model="replenish", demand=demand) for demand in demands]
        endpoint, body = solve_batch, {"requests": requests}
    gc.disable()  # As a solver process does during a request.
    start = time.process_time()
    _solve(endpoint, body)
    spent = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return [readable(spent), readable(spent / count), f"{peak / 1e6:.0f} MB"]


def speed() -> None:
    bodies = {
        "shelf life of a month": one_item(30),
        "shelf life of three years": one_item(1_095),
        "a month, with a fixed cost": one_item(30, order_rules={"pack_size": 1, "fixed_cost": 40}),
        "a month, with a random lead time and the projection": one_item(30, lead_time_sd=2, include=["projection"]),
    }
    times = best_of_passes([lambda body=body: _solve(replenish_item, body) for body in bodies.values()])
    print_table(["one request", "time"], zip(bodies, map(readable, times), strict=True))
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        cases = (("plan", 1_250, 30), ("plan", 5_000, 30), ("plan", 5_000, 1_095), ("batch", 5_000, 30))
        rows = ([*case, *pool.submit(_measure, *case).result()] for case in cases)
        print_table(["route", "items", "shelf life", "CPU time", "an item", "peak memory"], rows)


def _against_the_optimum() -> Iterator[list[object]]:
    ratios = []
    for instance in (*ZIPKIN, *OTHERS):
        least, fields = instance.least_cost(), vars(instance)
        ratios.append(instance.cost_of_following_the_service() / least)
        terms = [name for name in ("variance", "shelf_life", "fixed_cost") if fields[name]] + ["pack"] * (
            instance.pack > 1
        )
        described = ", ".join(
            f"{name} {fields[name]:g}" for name in ("mean", "lead_time", "margin", "holding", *terms)
        )
        yield [described, ZIPKIN.get(instance, ""), f"{least:.3f}", f"{ratios[-1]:.4f}"]
    yield ["mean and worst", "", "", f"{np.mean(ratios):.4f}, {max(ratios):.4f}"]


def optimum() -> None:
    print_table(["instance", "Zipkin's optimum", "value iteration", "ours over that"], _against_the_optimum())


def _against_stockpyl(mean: int, backorder: int, fixed_cost: int) -> list[object]:
    body = {"price": 1, "cost": 1, "holding_cost": 1, "backorder_cost": backorder}
    body |= {
        "demand": {"distribution": "poisson", "mean": mean},
        "order_rules": {"pack_size": 1, "fixed_cost": fixed_cost},
    }
    figures = json.loads(_solve(replenish_item, body))["diagnostics"]
    ours = int(figures["reorder_point"]), int(figures["order_up_to"])
    low, high, least = s_s_discrete_exact(1, backorder, fixed_cost, True, mean)
    cost = backorder_cost(*ours, mean=mean, holding=1, backorder=backorder, fixed_cost=fixed_cost)
    works = [lambda: _solve(replenish_item, body), lambda: s_s_discrete_exact(1, backorder, fixed_cost, True, mean)]
    policies = ours, (int(low), int(high))
    return [mean, backorder, fixed_cost, *policies, f"{cost / least:.4f}", *map(readable, best_of_passes(works, 2))]


def backorders() -> None:
    header = [
        "mean",
        "backorder cost",
        "fixed cost",
        "our (s, S)",
        "stockpyl's",
        "cost ratio",
        "our time",
        "stockpyl's",
    ]
    print_table(header, (_against_stockpyl(*terms) for terms in BACKORDERS))


if __name__ == "__main__":
    for part in (speed, optimum, backorders):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
