"""/v1/multi-product over HTTP on invented products: time, growth with size and memory, beside plain baselines."""

import json
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import psutil
from scipy import optimize, sparse, special

from benchmarks.timing import print_table, readable
from schemas.multi_product import MultiProductRequest
from service.routers.multi_product import allocate_budget
from tests.support.server import running

Body = dict[str, Any]


def under_a_budget(count: int) -> Body:
    """A third each of normal, gamma and lognormal demands. The budget pays for 70% of the mean demand."""
    generator = np.random.default_rng(0)
    columns = (generator.uniform(*ends, count).round(2).tolist() for ends in ((9, 20), (3, 8), (30, 300)))
    products = [
        {
            "id": f"item {number}",
            "price": price,
            "cost": cost,
            "salvage": 1,
            "demand": {"distribution": ("normal", "gamma", "lognormal")[number % 3], "mean": mean, "sd": mean // 3},
        }
        for number, (price, cost, mean) in enumerate(zip(*columns, strict=True))
    ]
    return {
        "products": products,
        "budget": round(0.7 * sum(row["cost"] * row["demand"]["mean"] for row in products)),
    }


def with_packs(count: int) -> Body:
    body = under_a_budget(count)
    for number, product in enumerate(body["products"]):
        size = (1, 6, 10, 12, 24)[number % 5]
        product["order_rules"] = {"pack_size": size, "min_order": 2 * size, "fixed_cost": 10 * (number % 2)}
    return body


def with_capacities(count: int) -> Body:
    body, uses = with_packs(count), np.random.default_rng(1).uniform(0, 2, (count, 2)).round(2).tolist()
    for product, (cold, pallets) in zip(body["products"], uses, strict=True):
        product["uses"] = {"cold": cold, "pallets": pallets}
    return body | {"capacities": {"cold": 110 * count, "pallets": 115 * count}}


def with_suppliers(count: int, *, budget: bool) -> Body:
    """A hundred products a supplier. Minimums are up to twice the mean demand's cost, free freight 2.5 times."""
    body, generator = with_packs(count), np.random.default_rng(3)
    values = np.zeros(count // 100)
    for number, product in enumerate(body["products"]):
        product["supplier"] = str(number % len(values))
        values[number % len(values)] += product["cost"] * product["demand"]["mean"]
    terms = (values * generator.uniform([[0], [0], [1]], [[2], [0.1], [2.5]], (3, len(values)))).round().T.tolist()
    names = ("min_order_value", "fixed_cost", "free_from")
    suppliers = [{"id": str(number), **dict(zip(names, own, strict=True))} for number, own in enumerate(terms)]
    return body | {"suppliers": suppliers, "budget": body["budget"] if budget else None}


def with_cvar(count: int, scenarios: int) -> Body:
    body, generator = under_a_budget(count), np.random.default_rng(2)
    means = np.array([product.pop("demand")["mean"] for product in body["products"]])
    demands = means * generator.gamma(16, 1 / 16, (scenarios, 1)) * generator.gamma(12, 1 / 12, (scenarios, count))
    return body | {"scenarios": demands.round(1).tolist(), "risk": {"tail": 0.05, "cvar_weight": 0.5}}


def with_copula(count: int) -> Body:
    correlation = 0.4 + 0.6 * np.eye(count)
    return under_a_budget(count) | {"correlation": correlation.tolist(), "risk": {"tail": 0.05, "cvar_weight": 0.5}}


CASES: list[tuple[str, Callable[[int], Body], tuple[int, ...]]] = [
    ("{:,} products under a budget", under_a_budget, (1_000, 10_000, 100_000)),
    ("{:,} products with packs", with_packs, (1_000, 10_000)),
    ("{:,} products with packs and two capacities", with_capacities, (1_000, 10_000)),
    ("{:,} products by 1,000 scenarios, CVaR", lambda count: with_cvar(count, 1_000), (5, 50)),
    ("50 products by {:,} scenarios, CVaR", lambda scenarios: with_cvar(50, scenarios), (100, 1_000, 10_000)),
    ("{:,} correlated products by 1,000 samples, CVaR", with_copula, (5, 50)),
]


def _watch(server: psutil.Process, peaks: list[int], done: threading.Event) -> None:
    while not done.wait(0.02):
        with suppress(psutil.Error):
            peaks.append(max(process.memory_info().rss for process in (server, *server.children(recursive=True))))


def measured(bodies: Iterable[Body]) -> Iterator[tuple[float, int, Body]]:
    """On one fresh server: the best time of up to three requests, its largest process's peak so far, the answer."""
    peaks, done = [0], threading.Event()
    with running() as server, server.client() as client:
        client.post("/v1/multi-product", json=under_a_budget(100)).raise_for_status()
        threading.Thread(target=_watch, args=(psutil.Process(server.process.pid), peaks, done), daemon=True).start()
        for content in map(json.dumps, bodies):
            times: list[float] = []
            while len(times) < 3 and sum(times) < 3:
                start = time.perf_counter()
                response = client.post("/v1/multi-product", content=content).raise_for_status()
                times.append(time.perf_counter() - start)
            yield min(times), max(peaks), response.json()
        done.set()


def over_http() -> Iterator[list[str]]:
    for label, build, sizes in CASES:
        before = None
        for size, (duration, peak, answer) in zip(sizes, measured(map(build, sizes)), strict=True):
            growth, before = f"{duration / before:.1f}" if before else "", duration
            gap = answer["diagnostics"]["optimality_gap"]
            yield [label.format(size), readable(duration), growth, f"{peak / 1e6:.0f} MB", f"{gap:.1e}"]


def full_programme(body: Body) -> float:
    """Mean-CVaR with a variable for the sales of every product in every scenario, as textbooks state it."""
    demands, tail, weight = np.array(body["scenarios"]), body["risk"]["tail"], body["risk"]["cvar_weight"]
    price, cost, salvage = (
        np.array([row[name] for row in body["products"]]) for name in ("price", "cost", "salvage")
    )
    (count, products), each = demands.shape, sparse.eye_array(len(demands))
    on_orders, on_sales = np.tile(salvage - cost, (count, 1)), sparse.kron(each, [price - salvage])
    rows = sparse.block_array(
        [
            [-on_orders, -on_sales, np.ones((count, 1)), -each],
            [
                -sparse.kron(np.ones((count, 1)), sparse.eye_array(products)),
                sparse.eye_array(demands.size),
                None,
                None,
            ],
            [cost[None], None, None, None],
        ]
    )
    mean = np.concatenate([salvage - cost, np.tile(price - salvage, count) / count])
    gains = np.concatenate([(1 - weight) * mean, [weight], np.full(count, -weight / tail / count)])
    bounds = [(0, None)] * products + [(0, most) for most in demands.ravel()] + [(None, None)] + [(0, None)] * count
    sides = np.append(np.zeros(count + demands.size), body["budget"])
    return -optimize.linprog(-gains, rows, sides, bounds=bounds).fun


def general_optimiser(body: Body) -> float:
    """SLSQP with exact gradients, on normal demands."""
    rows = [
        (row["price"], row["cost"], row["salvage"], row["demand"]["mean"], row["demand"]["sd"])
        for row in body["products"]
    ]
    price, cost, salvage, mean, sd = np.array(rows).T

    def loss(orders: np.ndarray) -> tuple[float, np.ndarray]:
        score = (orders - mean) / sd
        leftover = sd * (np.exp(-score * score / 2) / np.sqrt(2 * np.pi) + score * special.ndtr(score))
        slope = (price - salvage) * special.ndtr(score) - price + cost
        return (price - salvage) @ leftover - (price - cost) @ orders, slope

    budget = optimize.LinearConstraint(cost, ub=body["budget"])
    options = {"bounds": optimize.Bounds(0), "constraints": budget, "options": {"maxiter": 500}}
    return -optimize.minimize(loss, mean / 2, jac=True, method="SLSQP", **options).fun


def beside_baselines() -> Iterator[list[str]]:
    normal = under_a_budget(200)
    for product in normal["products"]:
        product["demand"] |= {"distribution": "normal", "allow_negative": True}
    for label, body, baseline in (
        ("200 normal products; SLSQP", normal, general_optimiser),
        ("20 products by 500 scenarios; the full programme in HiGHS", with_cvar(20, 500), full_programme),
    ):
        ((duration, _, answer),) = measured([body])
        start, value = time.perf_counter(), baseline(body)
        plain = time.perf_counter() - start
        yield [label, readable(duration), readable(plain), f"{answer['objective_value']:,.2f}", f"{value:,.2f}"]


def harder_terms() -> Iterator[list[str]]:
    """CPU time from the validated request to the response, beside the same products under a budget alone."""

    def timed(body: Body) -> tuple[float, float]:
        request, start = MultiProductRequest.model_validate(body), time.process_time()
        gap = allocate_budget(request).diagnostics.optimality_gap
        return time.process_time() - start, gap

    for label, body in (
        ("5,000 products with packs, 50 suppliers", with_suppliers(5_000, budget=False)),
        ("the same under a budget", with_suppliers(5_000, budget=True)),
        ("4 products with packs, pure CVaR", with_packs(4) | {"risk": {"tail": 0.25, "cvar_weight": 1}}),
    ):
        plain, (duration, gap) = timed(with_packs(len(body["products"])))[0], timed(body)
        yield [label, readable(duration), readable(plain), f"{gap:.1e}"]


if __name__ == "__main__":
    print_table(["request", "time", "× a tenth of the size", "peak memory", "proven gap"], over_http())
    print_table(["problem; baseline", "over HTTP", "baseline", "objective", "baseline's"], beside_baselines())
    print_table(["request", "CPU time", "with a budget alone", "proven gap"], harder_terms())
