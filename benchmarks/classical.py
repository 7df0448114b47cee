"""The core on a full batch's items beside bare NumPy, one request of each family beside `scipy.stats`, and requests
with a random yield, a second source or incremental breaks beside one without."""

from collections.abc import Iterator

import numpy as np
from scipy import special, stats

from benchmarks.timing import best_of_passes, print_table, readable
from schemas.classical import ClassicalRequest
from schemas.limits import BATCH_REQUESTS
from schemas.validation import validate
from service.routers.classical import choose_order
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


SHARES = {"distribution": "discrete", "values": [0, 0.6, 1], "probabilities": [0.05, 0.25, 0.7]}
YIELDS = {
    "three yields": SHARES,
    "a uniform yield": {"distribution": "uniform", "low": 0.5, "high": 1},
    "a beta yield": {"distribution": "beta", "alpha": 8, "beta": 2, "high": 1},
}
BREAKS = {"price_breaks": [{"min_quantity": 45, "cost": 5.5}], "price_break_kind": "incremental"}
SOURCING = {
    "nothing more": {},
    "`emergency_cost`": {"emergency_cost": 9},
    "an incremental break": {"order_rules": BREAKS},
    **{name: {"supply": {"yield": share}} for name, share in YIELDS.items()},
}
POLICIES = {
    "alone": {},
    "packs and a floor": {"order_rules": {"pack_size": 6}, "constraints": {"min_fill_rate": 0.9}},
    "mean-CVaR": {"risk": {"tail": 0.2, "cvar_weight": 0.5}},
}


def sourcing() -> Iterator[list[str]]:
    """From the request's JSON values to the response, with gamma demand."""
    plain = {"price": 14, "cost": 6, "salvage": 1, "demand": stated("gamma")}
    for name, fields in SOURCING.items():
        bodies = [plain | policy | fields for policy in POLICIES.values()]
        bodies[1]["order_rules"] = bodies[1]["order_rules"] | {"pack_size": 6}
        works = [lambda body=body: choose_order(validate(ClassicalRequest, body)) for body in bodies]
        yield [name, *map(readable, best_of_passes(works, passes=3))]


if __name__ == "__main__":
    print_table(["100,000 normal items", "bare NumPy", "ratio"], full_batch())
    print_table(["family", "no policy", "× `stats.norm(m, s).ppf`", "full policy", "× the same"], single_requests())
    print_table(["a request with", *POLICIES], sourcing())
