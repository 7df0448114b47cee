"""Prometheus metrics. Every label comes from a short, fixed list, never from the request."""

import os
from functools import cache

from prometheus_client import REGISTRY, CollectorRegistry, Counter, Gauge, Histogram, generate_latest, multiprocess

_REQUESTS = Counter("newsvendor_requests", "Requests answered.", ["method", "route", "status"])
_DURATION = Histogram(
    "newsvendor_request_duration_seconds",
    "Time to answer a request.",
    ["route"],
    buckets=(0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60),
)
SOLVING = Gauge("newsvendor_pool_solving", "Requests in a solver process.", multiprocess_mode="livesum")
WAITING = Gauge("newsvendor_pool_waiting", "Requests waiting for a solver process.", multiprocess_mode="livesum")
REPLACED = Counter("newsvendor_pool_replacements", "Solver processes replaced.", ["reason"])

_ACROSS_WORKERS = "PROMETHEUS_MULTIPROC_DIR" in os.environ


@cache
def _series(method: str, route: str, status: int) -> tuple[Counter, Histogram]:
    return _REQUESTS.labels(method, route, status), _DURATION.labels(route)


def count_request(method: str, route: str, status: int, seconds: float) -> None:
    requests, duration = _series(method, route, status)
    requests.inc()
    duration.observe(seconds)


def exposition() -> bytes:
    if not _ACROSS_WORKERS:
        return generate_latest(REGISTRY)
    registry = CollectorRegistry()
    multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    return generate_latest(registry)
