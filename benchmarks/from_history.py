"""The time that an order from history takes, on invented sales: python -m benchmarks.from_history"""

import json
from functools import partial
from importlib.util import find_spec

import numpy as np

from benchmarks import boosted_trees
from benchmarks.timing import print_table, readable, seconds
from service.routers.from_history import order_from_history
from service.solving import answer
from solvers.forecast import ProtectionInterval
from solvers.from_history import estimate_demand
from solvers.history import History


def invented(days: int, mean: float = 40, features: int = 0, stock: float = np.inf) -> History:
    generator = np.random.default_rng(0)
    demand = generator.poisson(mean * np.resize([0.8, 0.8, 0.9, 1.0, 1.2, 1.5, 0.8], days))
    return History(
        np.minimum(demand, stock).astype(float),
        np.datetime64("2022-01-03") + np.arange(days),
        demand >= stock,
        {f"feature_{number}": generator.random(days).round(2) for number in range(features)},
    )


def body(history: History, **more: object) -> bytes:
    rows = {
        "sales": history.sales.tolist(),
        "dates": history.dates.astype(str).tolist(),
        "stocked_out": history.stocked_out.tolist(),
        "features": {name: values.tolist() for name, values in history.features.items()},
    }
    return json.dumps({"price": 10, "cost": 3, "history": rows, **more}).encode()


def main() -> None:
    cases = [
        ("200 days", invented(200), 1),
        ("200 days of a slow mover", invented(200, mean=0.2), 1),
        ("1,000 days", invented(1_000), 1),
        ("1,000 days, for a week", invented(1_000), 7),
        ("1,000 days with 7 features", invented(1_000, features=7), 1),
        ("1,000 days, a fifth sold out", invented(1_000, stock=50), 1),
    ]
    rows = []
    for name, history, horizon in cases:
        plain, replayed = body(history, horizon=horizon), body(history, horizon=horizon, include=["backtest"])
        times = (
            seconds(partial(estimate_demand, history, ProtectionInterval(horizon))),
            seconds(partial(answer, order_from_history, plain, "")),
            seconds(partial(answer, order_from_history, replayed, ""), repeats=2),
        )
        rows.append([name, *map(readable, times)])
    print_table(["History", "The demand", "JSON to JSON", "With the backtest"], rows)

    if find_spec("lightgbm"):
        peer = seconds(partial(boosted_trees.orders, invented(1_000), 999, 0.7), repeats=3)
        print_table(["Peer", "Time"], [["LightGBM: one quantile from 1,000 days", readable(peer)]])


if __name__ == "__main__":
    main()
