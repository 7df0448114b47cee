"""Many products under a budget, beside root finding on the cost factor with `scipy.stats`."""

from dataclasses import replace

import numpy as np
from scipy import optimize, stats

from benchmarks.timing import print_table, readable, seconds
from solvers.curves import PowerCurve
from solvers.customer_value.decision import decide
from solvers.customer_value.relations import ValueProblem
from solvers.customer_value.store import Store
from solvers.distributions import Gamma

SHAPE, SCALE, EXPONENT = 6.25, 0.01, 1.2


def plain_profit(problem: ValueProblem) -> float:
    """Holds only for gamma noise, power traffic with no base, and prices above zero."""
    worths, costs = problem.willingness_to_pay, problem.costs

    def spend_and_profit(factor: float) -> tuple[float, float]:
        tails = np.minimum(factor * costs / worths, 1)
        stock = stats.gamma.isf(tails, SHAPE, scale=1 / SHAPE)
        worth = worths @ (stats.gamma.cdf(stock, SHAPE + 1, scale=1 / SHAPE) + stock * tails)
        value = (worth - factor * costs @ stock) * EXPONENT / (EXPONENT + 1)
        visitors = SCALE * value**EXPONENT
        return visitors * costs @ stock, visitors * (worth - costs @ stock - value)

    factor = optimize.brentq(lambda factor: spend_and_profit(factor)[0] - problem.store.budget, 1, 10)
    return spend_and_profit(factor)[1]


def row(count: int) -> list[str]:
    generator = np.random.default_rng(0)
    worths = generator.uniform(5, 50, count)
    store = Store(PowerCurve(0.0, SCALE, EXPONENT))
    free = ValueProblem(worths, worths * generator.uniform(0.1, 0.7, count), store, Gamma(1.0, SHAPE**-0.5))
    tight = replace(free, store=replace(store, budget=decide(free).budget_used / 3))
    problems = free, tight, replace(tight, relation="choose_one")
    return [
        f"{count:,}",
        *(readable(seconds(lambda problem=problem: decide(problem), 3)) for problem in problems),
        readable(seconds(lambda: plain_profit(tight), 3)),
        f"{decide(tight).expected_profit / plain_profit(tight) - 1:.0e}",
    ]


if __name__ == "__main__":
    header = ["products", "no budget", "budget", "choose one", "budget, by `scipy.stats`", "difference in profit"]
    print_table(header, map(row, (2, 100, 1000, 10_000)))
