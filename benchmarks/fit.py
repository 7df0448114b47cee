"""Fitting beside SciPy's, how often the test rejects a true family, and the elasticities of real sales.

`--data` names a folder with `orange-juice/oj.csv`: weekly prices and sales at Dominick's stores, from the Kilts
Center at Chicago Booth through the GitHub repository TaddyLab/BDS.
"""

import argparse
import csv
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import stats

from benchmarks.timing import print_table, readable, seconds
from solvers.curves import IsoelasticCurve
from solvers.fit.demand import fit_demand
from solvers.fit.goodness import assess_demand
from solvers.fit.price_response import fit_price_response

DEMANDS = {
    "slow mover": ("poisson", stats.poisson(1.5)),
    "counts near 20": ("negative_binomial", stats.nbinom(5, 0.2)),
    "counts near 1,200": ("negative_binomial", stats.nbinom(4, 1 / 301)),
    "fractional": ("gamma", stats.gamma(4, scale=3)),
}
ELASTICITIES = {"dominicks": 3.3775, "minute.maid": 3.3207, "tropicana": 2.7118}


def history(demand, periods: int, seed: int, capped: bool) -> tuple[np.ndarray, np.ndarray]:
    generator = np.random.default_rng(seed)
    wanted = demand.rvs(periods, random_state=generator)
    stock = demand.ppf(generator.uniform(0.6, 1, periods)) if capped else np.inf
    return np.minimum(wanted, stock), wanted >= stock


def speed(name: str, capped: bool) -> list[str]:
    sales, sold_out = history(DEMANDS[name][1], 1000, 0, capped)
    censored = stats.CensoredData.right_censored(np.maximum(sales, 0.25), sold_out)
    works = (
        lambda: fit_demand(sales, sold_out),
        lambda: stats.gamma.fit(censored, floc=0),
        lambda: assess_demand(sales, sold_out),
    )
    return [name, f"{sold_out.mean():.0%}", *(readable(seconds(work, repeats=2)) for work in works)]


def false_rejections(name: str, capped: bool, histories: int = 200) -> str:
    family, demand = DEMANDS[name]
    results = (assess_demand(*history(demand, 60, seed, capped), [family], seed + 1) for seed in range(histories))
    return f"{np.mean([result.candidates[0].rejected for result in results]):.1%}"


def orange_juice(folder: Path) -> Iterator[list[object]]:
    with (folder / "orange-juice" / "oj.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    for brand, expected in ELASTICITIES.items():
        prices, sales = np.array([(row["price"], row["sales"]) for row in rows if row["brand"] == brand], float).T
        best, *others = fit_price_response(prices, sales).candidates
        if not isinstance(best.curve, IsoelasticCurve) or abs(best.curve.elasticity - expected) > 5e-5:
            sys.exit(f"{brand}: expected an elasticity of {expected}, but the best fit is {best.curve}.")
        shares = (f"{fit.r_squared:.3f}" for fit in (best, *others))
        yield [brand, len(sales), f"{best.curve.elasticity:.4f}", expected, *shares]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of real sales")
    folder = parser.parse_args().data
    if folder:
        print_table(
            ["Brand", "Rows", "Elasticity", "Reference", "R², isoelastic", "R², linear"], orange_juice(folder)
        )
    print_table(
        ["1,000 invented sales", "Sold out", "Every family", "SciPy, gamma alone", "Every family with its test"],
        (speed(name, capped) for name in DEMANDS for capped in (False, True)),
    )
    print_table(
        ["True family rejected, 200 histories of 60", "Never sold out", "Often sold out"],
        ([name, false_rejections(name, False), false_rejections(name, True)] for name in DEMANDS),
    )


if __name__ == "__main__":
    main()
