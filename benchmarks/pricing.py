"""Whole answers of the three routes, beside SciPy's global optimiser on the same objective."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from time import process_time

import numpy as np
from scipy import optimize

from benchmarks.timing import best_of_passes, print_table, readable, seconds
from solvers.core.best_order import best_order
from solvers.core.outcome import Outcome
from solvers.errors import InfeasibleError, attempt
from solvers.pricing.plan import best_plan
from tests.support.random_markets import market_and_levers, random_request

COSTS = {"cost": 5, "salvage": 1, "shortage_penalty": 2}
PRICE = {"price_response": {"form": "linear", "intercept": 520, "slope": 20}}
S_CURVE = {"form": "logistic", "base": 100, "lift": 120, "initial_lift": 1, "rate": 0.04}
FACTOR = {"form": "power", "base": 1, "scale": 0.05, "exponent": 0.4}
LEVERS = {
    "price": PRICE,
    "spend": {"price": 15, "advertising_response": S_CURVE, "max_spend": 2000},
    "both": PRICE | {"advertising_response": FACTOR, "max_spend": 2000},
}
RESIDUALS = np.random.default_rng(0).lognormal(0, 0.25, 10_000).tolist()
NOISES = {
    "normal, added": ({"distribution": "normal", "mean": 0, "sd": 30}, "additive"),
    "gamma, multiplied": ({"distribution": "gamma", "mean": 1, "sd": 0.25}, "multiplicative"),
    "10,000 residuals": ({"distribution": "empirical", "observations": RESIDUALS}, "multiplicative"),
}
RULES = {"pack_size": 12, "min_order": 48, "fixed_cost": 40, "price_breaks": [{"min_quantity": 300, "cost": 4.6}]}
SERVICE = {"min_cycle_service_level": 0.9, "max_loss_probability": 0.05}
RISK = {"tail": 0.2, "cvar_weight": 0.5}
POLICIES = {
    "none": {},
    "order rules": {"order_rules": RULES},
    "service and loss": {"constraints": SERVICE},
    "mean-CVaR": {"risk": RISK},
    "all, with a CVaR floor": {"order_rules": RULES, "risk": RISK, "constraints": SERVICE | {"min_cvar": 100}},
}


def arguments(levers: str, noise: str, policy: str) -> tuple:
    distribution, effect = NOISES[noise]
    body = COSTS | LEVERS[levers] | POLICIES[policy] | {"noise": distribution, "noise_effect": effect}
    return market_and_levers(body)


def answers() -> Iterator[list[str]]:
    rows = list(product(NOISES, POLICIES))
    works = [partial(best_plan, *arguments(levers, *row)) for row in rows for levers in LEVERS]
    times = iter(best_of_passes(works, passes=4))
    for row in rows:
        yield [*row, *(readable(next(times)) for _ in LEVERS)]


def beside_scipy(levers: str, policy: str) -> list[str]:
    market, prices, spends = arguments(levers, "normal, added", policy)

    def shortfall(points: np.ndarray) -> np.ndarray:
        problem = market.problem(*points)
        orders = best_order(problem)
        return np.where(np.isnan(orders), 1e9, -Outcome(problem, np.nan_to_num(orders)).objective)

    def evolve() -> float:
        bounds = [(prices.low, prices.high), (spends.low, spends.high)]
        options = {"rng": 0, "tol": 1e-6, "polish": False, "vectorized": True, "updating": "deferred"}
        return -optimize.differential_evolution(shortfall, bounds, **options).fun

    decision, spend, _ = best_plan(market, prices, spends)
    own = Outcome(market.problem(decision.price, spend), decision.order_quantity).objective
    times = seconds(lambda: best_plan(market, prices, spends), repeats=3), seconds(evolve, repeats=1)
    return [levers, policy, readable(times[0]), f"{own:.4f}", readable(times[1]), f"{evolve():.4f}"]


HARD_BOUNDS = {
    "min_cycle_service_level": (0.5, 0.99, 0.4),
    "max_loss_probability": (0.005, 0.2, 0.5),
    "min_cvar": (-100, 2500, 0.5),
    "min_expected_profit": (0, 4000, 0.4),
}
"""The range of each constraint, and the share of requests that get it."""
HARD_REQUESTS = {"price": 300, "both": 200}


def hard_request(seed: int, *, advertising: bool) -> dict:
    """A random request with constraints that are often barely within reach, or beyond it."""
    generator = np.random.default_rng(seed)
    body = random_request(generator, price=True, advertising=advertising)
    bounds = body["constraints"] or {}
    for name, (low, high, share) in HARD_BOUNDS.items():
        if generator.random() < share:
            bounds[name] = round(generator.uniform(low, high), 3)
    if generator.random() < 0.3:
        body["shortage_penalty"] = round(generator.uniform(1, 9), 3)
    if generator.random() < 0.25 and body["noise_effect"] == "multiplicative":
        body["noise"] = {"distribution": "gamma", "mean": 1, "sd": round(generator.uniform(0.1, 0.6), 3)}
    return body | {"constraints": bounds or None}


def hard_requests(levers: str) -> list[str]:
    times, infeasible = [], 0
    for seed in range(HARD_REQUESTS[levers]):
        problem, start = market_and_levers(hard_request(seed, advertising=levers == "both")), process_time()
        infeasible += isinstance(attempt(best_plan, *problem), InfeasibleError)
        times.append(process_time() - start)
    return [levers, f"{infeasible} of {len(times)}", *map(readable, np.quantile(times, [0.5, 0.99, 1]))]


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        print_table(["noise", "policy", *LEVERS], answers())
        print_table(
            ["levers", "policy", "time", "objective", "`differential_evolution`", "its objective"],
            (beside_scipy(levers, policy) for levers in ("price", "both") for policy in POLICIES),
        )
        print_table(
            ["levers", "infeasible", "median", "99th percentile", "slowest"], map(hard_requests, HARD_REQUESTS)
        )
