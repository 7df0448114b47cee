"""Prometheus metrics. Every label comes from a short, fixed list, never from the request."""

import os
from functools import cache
from pathlib import Path

import psutil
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
HELD = Gauge("newsvendor_held_bytes", "Bodies and answers held in memory.", multiprocess_mode="livesum")
REPLACED = Counter("newsvendor_pool_replacements", "Solver processes replaced.", ["reason"])

_SHARED_FOLDER = os.environ.get("PROMETHEUS_MULTIPROC_DIR")


@cache
def _series(method: str, route: str, status: int) -> tuple[Counter, Histogram]:
    return _REQUESTS.labels(method, route, status), _DURATION.labels(route)


def count_request(method: str, route: str, status: int, seconds: float) -> None:
    requests, duration = _series(method, route, status)
    requests.inc()
    duration.observe(seconds)


def exposition() -> bytes:
    if not _SHARED_FOLDER:
        return generate_latest(REGISTRY)
    _forget_dead_workers(Path(_SHARED_FOLDER))
    registry = CollectorRegistry()
    multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    return generate_latest(registry)


def _forget_dead_workers(folder: Path) -> None:
    """A worker that was killed could not bring its gauges down. Its counts stay."""
    for file in folder.glob("gauge_live*.db"):
        if _is_dead(int(file.stem.rpartition("_")[2])):
            file.unlink(missing_ok=True)


def _is_dead(process_id: int) -> bool:
    """A worker killed during uvicorn's health check stays a zombie until that check times out."""
    try:
        return psutil.Process(process_id).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
