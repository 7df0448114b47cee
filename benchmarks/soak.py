"""Memory over a bounded soak: a minute of quick, pooled, batched and refused requests against one server."""

import time
from collections.abc import Iterator

import psutil

from benchmarks.timing import print_table
from tests.support.server import running

ORDER = {"price": 10, "cost": 4, "demand": {"distribution": "gamma", "mean": 100, "sd": 20}}
ROUNDS, SECONDS_A_ROUND = 6, 10


def soak() -> Iterator[list[str]]:
    with running() as server, server.client() as client:
        parent, sent = psutil.Process(server.process.pid), 0
        for round_number in range(1, ROUNDS + 1):
            deadline = time.monotonic() + SECONDS_A_ROUND
            while time.monotonic() < deadline:
                # Each differs from all before, so that a cache without a bound would show.
                order = ORDER | {"id": sent, "price": 10 + sent / 1e5}
                for _ in range(10):
                    client.post("/v1/classical", json=order).raise_for_status()
                client.post("/v1/classical", json=order | {"risk": {"cvar_weight": 0.5}}).raise_for_status()
                client.post(
                    "/v1/batch", json={"requests": [order | {"model": "classical"}] * 200}
                ).raise_for_status()
                client.post("/v1/classical", json=order | {f"unknown{sent}": 1})
                client.get(f"/unknown/{sent}")
                sent += 14
            sizes = [process.memory_info().rss / 2**20 for process in (parent, *parent.children())]
            yield [
                f"{round_number * SECONDS_A_ROUND} s",
                f"{sent:,}",
                f"{sizes[0]:.1f} MB",
                f"{sum(sizes[1:]):.1f} MB",
            ]


if __name__ == "__main__":
    print_table(["after", "requests", "server process", "solver processes"], soak())
