"""The service over HTTP on loopback: one route beside a bare FastAPI one, and a batch beside stockpyl.

Needs `wrk` on the path, and `make peers`.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np
import psutil
from pydantic_core import from_json, to_json
from scipy import stats
from stockpyl.newsvendor import newsvendor_continuous, newsvendor_normal

from benchmarks.timing import print_table, readable
from tests.support.server import Server, running

BODY = {"price": 10, "cost": 4, "salvage": 1, "demand": {"distribution": "normal", "mean": 100, "sd": 20}}
ITEMS = 100_000


def cpu_seconds(server: Server) -> float:
    """Of this client, the server and its solver processes. Unlike the clock, other work hardly changes it."""
    process = psutil.Process(server.process.pid)
    return time.process_time() + sum(sum(each.cpu_times()[:2]) for each in (process, *process.children()))


def requests_a_second(server: Server) -> float:
    started = cpu_seconds(server)
    with tempfile.NamedTemporaryFile("w", suffix=".lua") as script:
        script.write(f"wrk.method = 'POST'; wrk.body = '{json.dumps(BODY)}'\n")
        script.write("wrk.headers['Content-Type'] = 'application/json'\n")
        script.flush()
        command = ["wrk", "-t1", "-c16", "-d3s", "-s", script.name, f"{server.url}/v1/classical"]
        report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    if "Non-2xx" in report:
        raise RuntimeError(report)
    return int(re.findall(r"(\d+) requests in", report)[0]) / (cpu_seconds(server) - started)


def single_route() -> Iterator[list[str]]:
    echo = (sys.executable, "-m", "uvicorn", "benchmarks.echo:app", "--no-access-log")
    with running() as service, running(echo) as baseline:
        own, bare = np.median(
            [[requests_a_second(server) for server in (service, baseline)] for _ in range(7)], axis=0
        )
    yield [f"{own:,.0f}", f"{bare:,.0f}", f"{own / bare:.2f}"]


def assortment(family: str, **policy: object) -> list[dict]:
    generator = np.random.default_rng(0)
    columns = (generator.uniform(low, high, ITEMS).round(2).tolist() for low, high in ((8, 20), (3, 7), (50, 500)))
    return [
        {"model": "classical", "id": f"item-{index}", "price": price, "cost": cost, **policy}
        | {"demand": {"distribution": family, "mean": mean, "sd": round(mean / 4, 2)}}
        for index, (price, cost, mean) in enumerate(zip(*columns, strict=True))
    ]


def peer(item: dict) -> float:
    overage, underage, demand = item["cost"], item["price"] - item["cost"], item["demand"]
    if demand["distribution"] == "normal":
        return newsvendor_normal(overage, underage, demand["mean"], demand["sd"])[0]
    shape = (demand["mean"] / demand["sd"]) ** 2
    return newsvendor_continuous(overage, underage, stats.gamma(shape, scale=demand["mean"] / shape))[0]


def as_text(fields: dict) -> dict:
    return {name: as_text(value) if isinstance(value, dict) else str(value) for name, value in fields.items()}


def batches() -> Iterator[list[str]]:
    policy = {"order_rules": {"pack_size": 6}, "constraints": {"min_cycle_service_level": 0.7}}
    # The client's garbage collector walks all that it holds while it parses, so it holds one batch at a time.
    cases = (
        ("normal", lambda: assortment("normal"), 2000),
        ("normal, with packs and a service floor", lambda: assortment("normal", **policy), 2000),
        ("normal, with numbers as text", lambda: list(map(as_text, assortment("normal"))), 2000),
        ("gamma", lambda: assortment("gamma"), 40),
    )
    with running(time_limit=600) as server, server.client() as client:
        for label, make, count in cases:
            looped_items, items = assortment(label.partition(",")[0])[:count], make()
            looped, *own = np.min([timed_round(server, client, items, looped_items) for _ in range(5)], axis=0)
            yield [label, readable(looped), *(f"{readable(taken)} ({looped / taken:.1f}×)" for taken in own)]


def timed_round(server: Server, client: httpx.Client, items: list[dict], looped_items: list[dict]) -> list[float]:
    """CPU seconds for the peer's loop, for the batch with `fields`, and for the batch with every diagnostic."""
    started = time.process_time()
    expected = [peer(item) for item in looped_items]
    times = [(time.process_time() - started) / len(looped_items) * ITEMS]
    for fields in (["order_quantity"], None):
        started = cpu_seconds(server)
        answer = from_json(client.post("/v1/batch", content=to_json({"requests": items, "fields": fields})).content)
        times.append(cpu_seconds(server) - started)
        orders = [result["result"]["order_quantity"] for result in answer.pop("results")[: len(expected)]]
        if "order_rules" not in items[0]:
            np.testing.assert_allclose(orders, expected, rtol=1e-6)
    return times


def small_requests_under_load() -> Iterator[list[str]]:
    body = json.dumps({"requests": assortment("normal")})
    with running() as server, server.client() as client, server.client() as other, ThreadPoolExecutor() as threads:
        probes = {
            "`/health`": lambda: client.get("/health"),
            "`/v1/classical`": lambda: client.post("/v1/classical", json=BODY),
            "the same with CVaR, in a solver process": lambda: client.post(
                "/v1/classical", json=BODY | {"risk": {}}
            ),
        }
        delays: dict[str, list[float]] = {name: [] for name in probes}
        load = threads.submit(lambda: [other.post("/v1/batch", content=body).raise_for_status() for _ in range(3)])
        while not load.done():
            for name, probe in probes.items():
                delays[name].append(probe().raise_for_status().elapsed.total_seconds())
            time.sleep(0.01)
        load.result()
    for name, seen in delays.items():
        yield [name, readable(float(np.median(seen))), readable(max(seen))]


if __name__ == "__main__":
    print_table(["`/v1/classical`, requests/s", "a route that only parses and returns", "ratio"], single_route())
    print_table(["100,000 items", "stockpyl loop", "`/v1/batch` with `fields`", "with every diagnostic"], batches())
    print_table(["while full batches run", "median", "slowest"], small_requests_under_load())
