"""The core on a full batch's items beside bare NumPy, and one request of each family beside `scipy.stats`."""

from collections.abc import Iterator

import numpy as np
from scipy import special, stats

from benchmarks.timing import best_of_passes, print_table, readable
from schemas.limits import BATCH_REQUESTS
from solvers.core.decision import decide
from solvers.core.many import decide_stacked
from solvers.core.problem import Constraints, Economics, OrderRules, PriceBreak, Problem, Risk
from solvers.distributions import Floored, Normal
from tests.support.families import FAMILIES, parsed, stated

ECONOMICS = Economics(14.0, 6.0, 1.0, 2.0)
FULL_POLICY = (
    OrderRules(5.0, 2.0, 10.0, 150.0, 15.0, (PriceBreak(50.0, 5.6), PriceBreak(80.0, 5.2))),
    Risk(0.1, 0.4),
    Constraints(0.5, 0.6, 0.4, -350.0, 40.0),
)


def full_batch() -> Iterator[list[str]]:
    generator = np.random.default_rng(0)
    price, cost, mean = (generator.uniform(low, high, BATCH_REQUESTS) for low, high in ((8, 20), (3, 7), (50, 500)))
    salvage, sd = 0.2 * cost, 0.25 * mean

    def bare() -> object:
        score = special.ndtri((price - cost) / (price - salvage))
        density = np.exp(-score * score / 2) / np.sqrt(2 * np.pi)
        return mean + sd * score, (price - cost) * mean - (price - salvage) * sd * density

    def solver() -> object:
        return decide_stacked(Problem(Economics(price, cost, salvage), Floored(Normal(mean, sd))))

    baseline, own = best_of_passes([bare, solver])
    yield [readable(own), readable(baseline), f"{own / baseline:.2f}"]


def single_requests() -> Iterator[list[str]]:
    works = [lambda: stats.norm(40, 22).ppf(0.6)]
    for demand in (parsed(stated(name)).demand for name in FAMILIES):
        works += [
            lambda demand=demand, policy=policy: decide(Problem(ECONOMICS, demand(), *policy))
            for policy in ((), FULL_POLICY)
        ]
    baseline, *times = best_of_passes(works)
    for name, plain, full in zip(FAMILIES, times[::2], times[1::2], strict=True):
        yield [name, readable(plain), f"{plain / baseline:.2f}", readable(full), f"{full / baseline:.1f}"]


if __name__ == "__main__":
    print_table(["100,000 normal items", "bare NumPy", "ratio"], full_batch())
    print_table(["family", "no policy", "× `stats.norm(m, s).ppf`", "full policy", "× the same"], single_requests())
