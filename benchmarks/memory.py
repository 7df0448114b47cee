"""Peak memory under requests that are large, or small and made to grow. Each meets a fresh server. Linux only."""

import gzip
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from pydantic_core import to_json

from benchmarks.over_http import assortment
from benchmarks.timing import print_table
from tests.support.server import Server, peak_megabytes, running

MIB = 2**20
TABLE = {"model": "robust", "price": 10, "cost": 4, "mean": 5000, "sd": 2000, "max_demand": 20_000}
OBSERVED = {"distribution": "empirical", "observations": ["1,5"] * 1_000_000}


def large_plan(items: int, leftovers: str) -> bytes:
    generator = np.random.default_rng(0)
    rows = generator.poisson(generator.lognormal(0, 1, (items, 1)), (items, 200)).tolist()
    histories = ({"first_date": "2026-06-01", "sales": sales} for sales in rows)
    terms = {"price": 10, "cost": 7, "leftovers": leftovers, "horizon": 7, "lead_time": 3}
    return to_json(terms | {"items": [{"id": at, "history": history} for at, history in enumerate(histories)]})


CASES: dict[str, tuple[str, int, Callable[[], bytes]]] = {
    "a full batch, with every diagnostic": ("batch", 1, lambda: to_json({"requests": assortment("normal")})),
    "a plan of 50,000 items and 200 days": ("plan/json", 1, partial(large_plan, 50_000, "discard")),
    "one of 15,000 under `keep`": ("plan/json", 1, partial(large_plan, 15_000, "keep")),
    "100 `robust` tables of 20,000 rows": (
        "batch",
        1,
        lambda: to_json({"requests": [TABLE | {"include": ["worst_case_table"]}] * 100}),
    ),
    'a million observations written `"1,5"`': (
        "classical",
        1,
        lambda: to_json({"price": 2, "cost": 1, "demand": OBSERVED}),
    ),
    "44 million empty batch items": ("batch", 1, lambda: b'{"requests": [%b{}]}' % (b"{}," * 44_000_000)),
    "4 GiB of spaces, gzipped": ("batch", 1, lambda: gzip.compress(b" " * 64 * MIB) * 64),
    "24 uploads of 120 MiB at once": ("batch", 24, lambda: b'{"requests": []}'.ljust(120 * MIB)),
}


def status(server: Server, route: str, body: bytes, _: int) -> int:
    with server.client() as client:
        slices = (body[start : start + MIB] for start in range(0, len(body), MIB))
        return client.post(f"/v1/{route}", content=slices, timeout=None).status_code


def peaks() -> Iterator[list[str]]:
    for label, (route, clients, body) in CASES.items():
        with running(pool_size=2, time_limit=600) as server, ThreadPoolExecutor(clients) as threads:
            at_rest = peak_megabytes(server)
            statuses = Counter(threads.map(partial(status, server, route, body()), range(clients)))
            answers = ", ".join(
                f"{count} × {code}" if clients > 1 else str(code) for code, count in statuses.items()
            )
            yield [label, answers, f"{peak_megabytes(server) - at_rest:,.0f} MB"]


if __name__ == "__main__":
    print_table(["request", "status", "peak memory above rest"], peaks())
