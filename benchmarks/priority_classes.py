"""Classes of mixed families, beside a simulation of 100,000 seasons that takes the mixture's sample quantile."""

import numpy as np

from benchmarks.timing import print_table, readable, seconds
from solvers.core.problem import OrderRules
from solvers.priority_classes.decision import decide
from solvers.priority_classes.problem import CustomerClass, PriorityProblem
from tests.support.families import FAMILIES, parsed, stated

COST, SALVAGE, SEASONS = 8.0, 1.0, 100_000
MIXES = [
    ["normal", "gamma", "poisson"],
    ["quantiles", "empirical", "binomial"],
    ["gamma", "truncated_normal", "negative_binomial"],
    ["lognormal", "weibull", "beta"],
    (list(FAMILIES) * 4)[:50],
]


def problem_of(names: list[str], prices: np.ndarray) -> PriorityProblem:
    demands = (parsed(stated(name)).demand() for name in names)
    return PriorityProblem(tuple(map(CustomerClass, names, prices.tolist(), demands)), COST, SALVAGE, OrderRules())


def simulated_order(names: list[str], prices: np.ndarray) -> float:
    generator = np.random.default_rng(0)
    totals = np.cumsum(
        [np.maximum(FAMILIES[name][1].rvs(size=SEASONS, random_state=generator), 0) for name in names], 0
    )
    weights = -np.diff(prices, append=SALVAGE) / (prices[0] - SALVAGE)
    draws = totals[generator.choice(len(names), SEASONS, p=weights), np.arange(SEASONS)]
    return float(np.quantile(draws, (prices[0] - COST) / (prices[0] - SALVAGE)))


def row(names: list[str]) -> list[str]:
    falling = np.linspace(20, 10, len(names))
    rising = np.random.default_rng(1).permutation(falling) if len(names) > 3 else falling[[1, 0, 2]]
    times = [seconds(lambda prices=prices: decide(problem_of(names, prices)), 3) for prices in (falling, rising)]
    best, rough = decide(problem_of(names, falling)).order_quantity, simulated_order(names, falling)
    return [
        ", ".join(names) if len(names) <= 3 else f"{len(names)} of every family",
        *map(readable, times),
        readable(seconds(lambda: simulated_order(names, falling), 3)),
        f"{abs(rough / best - 1):.2%}",
    ]


if __name__ == "__main__":
    print_table(
        ["classes", "prices fall", "prices rise and fall", "simulation", "its error in the order"], map(row, MIXES)
    )
