"""What ordering from history costs on real sales, beside LightGBM. docs/forecast-accuracy.md has the method.

python -m benchmarks.forecast_accuracy --data FOLDER
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import boosted_trees
from benchmarks.histories import DATA_SETS
from benchmarks.timing import print_table
from solvers.forecast import ProtectionInterval
from solvers.from_history.backtest import past_demand
from solvers.history import History
from solvers.history.timeline import lay_out

RATIOS = np.array([0.5, 0.75, 0.9, 0.95])
_HEADER = ["Data", *(f"r = {ratio}" for ratio in RATIOS)]


class Scores(NamedTuple):
    """Each has an entry for each critical ratio."""

    cost: np.ndarray
    """As a share of the empirical quantile's."""
    covered: np.ndarray
    promised: np.ndarray
    """The service level that the answers stated."""
    mean_over_actual: np.ndarray


def _first_day(history: History) -> int:
    return len(history.sales) * 3 // 4


def _relative_cost(orders: np.ndarray, history: History, horizon: int) -> np.ndarray:
    totals, first = np.convolve(history.sales, np.ones(horizon), "valid"), _first_day(history)
    past = (totals[: day - horizon + 1] for day in range(first, len(totals)))
    empirical = np.array([np.quantile(earlier, RATIOS, method="inverted_cdf") for earlier in past])
    short = totals[first:, None] - np.array([orders, empirical])
    own, baseline = np.maximum(RATIOS * short, (RATIOS - 1) * short).sum(axis=1)
    return own / baseline


def walk(history: History, horizon: int, in_packs: bool) -> Scores:
    timeline, first = lay_out(history)[0], _first_day(history)
    interval = ProtectionInterval(horizon, features=history.features)
    actual = np.convolve(history.sales, np.ones(horizon), "valid")[first:]
    demands = [
        past_demand(timeline, interval, "auto", first + day, in_packs=in_packs) for day in range(len(actual))
    ]
    orders = np.array([demand.quantile(RATIOS) for demand in demands])
    return Scores(
        _relative_cost(orders, history, horizon),
        np.mean(orders >= actual[:, None], axis=0),
        np.mean([demand.cdf(order) for demand, order in zip(demands, orders, strict=True)], axis=0),
        np.full(len(RATIOS), sum(demand.mean for demand in demands) / actual.sum()),
    )


def lightgbm_cost(history: History) -> np.ndarray:
    orders = np.column_stack([boosted_trees.orders(history, _first_day(history), ratio) for ratio in RATIOS])
    return _relative_cost(orders, history, 1)


def _averaged(histories: dict[str, list[History]], horizon: int, in_packs: bool = False) -> dict[str, Scores]:
    scores = {
        name: Scores(*np.mean([walk(one, horizon, in_packs) for one in some], axis=0))
        for name, some in histories.items()
    }
    return scores | {"mean": Scores(*np.mean(list(scores.values()), axis=0))}


def _print_coverage(scores: dict[str, Scores]) -> None:
    print("Share of demands covered (and the share that the answers promised)\n")
    rows = []
    for name, score in scores.items():
        cells = (
            f"{covered:.1%} ({promised:.1%})"
            for covered, promised in zip(score.covered, score.promised, strict=True)
        )
        rows.append([name, *cells, f"{score.mean_over_actual[0]:.3f}"])
    print_table([*_HEADER, "Expected over actual demand"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds the data sets")
    folder = parser.parse_args().data
    histories = {name: read(folder) for name, read in DATA_SETS.items()}

    daily = _averaged(histories, 1)
    peer = {name: np.mean([lightgbm_cost(one) for one in some], axis=0) for name, some in histories.items()}
    shares = {name: np.mean(daily[name].cost / cost) for name, cost in peer.items()}
    print("One day ahead: cost over the empirical quantile's (and LightGBM's)\n")
    rows = [
        [name, *map("{:.3f} ({:.3f})".format, daily[name].cost, cost), f"{shares[name]:.3f}"]
        for name, cost in peer.items()
    ]
    print_table([*_HEADER, "Over LightGBM"], [*rows, ["mean", *[""] * 4, f"{np.mean(list(shares.values())):.3f}"]])
    _print_coverage(daily)

    whole = _averaged(histories, 1, in_packs=True)
    share = np.mean([whole[name].cost / cost for name, cost in peer.items()])
    print(f"In whole units, the cost is {share:.3f} of LightGBM's\n")
    _print_coverage({"mean": whole["mean"]})

    weekly = _averaged(histories, 7)
    print("Seven-day totals: cost over the empirical quantile's\n")
    print_table(_HEADER, ([name, *map("{:.3f}".format, score.cost)] for name, score in weekly.items()))
    _print_coverage(weekly)


if __name__ == "__main__":
    main()
