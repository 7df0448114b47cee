"""The CPU time of seeded random small requests to every route that solves JSON, from bytes to bytes.

Arguments: the number of requests of each kind, then the kinds, if not all.
"""

import json
import sys
from time import process_time

import numpy as np

import service.routers  # noqa: F401
from benchmarks.random_requests import KINDS, Draw
from benchmarks.timing import print_table, readable
from service.solving import ENDPOINTS, answer
from solvers.errors import InfeasibleError, NewsvendorError, attempt

REQUESTS, LONG = 200, 2.0


def body_of(kind: str, seed: int) -> bytes:
    return json.dumps(KINDS[kind][1](Draw(seed)), separators=(",", ":")).encode()


def timed(kind: str, seed: int) -> tuple[float, object]:
    """The seconds that a request takes, and its reply or its error."""
    endpoint, body, start = ENDPOINTS[KINDS[kind][0]], body_of(kind, seed), process_time()
    reply = attempt(answer, endpoint, body, "application/json")
    return process_time() - start, reply


def row(kind: str, count: int) -> list[object]:
    times, replies = zip(*(timed(kind, seed) for seed in range(count)), strict=True)
    infeasible = sum(isinstance(reply, InfeasibleError) for reply in replies)
    refused = sum(isinstance(reply, NewsvendorError) for reply in replies) - infeasible
    quantiles = map(readable, np.quantile(times, [0.5, 0.99, 1]))
    return [
        kind.replace("_", " "),
        infeasible,
        refused,
        *quantiles,
        sum(time > LONG for time in times),
        np.argmax(times),
    ]


if __name__ == "__main__":
    count, kinds = int(sys.argv[1]) if sys.argv[1:] else REQUESTS, sys.argv[2:] or KINDS
    print_table(
        [
            f"{count} requests",
            "infeasible",
            "refused",
            "median",
            "99th percentile",
            "slowest",
            f"over {LONG:g} s",
            "slowest seed",
        ],
        (row(kind, count) for kind in kinds),
    )
