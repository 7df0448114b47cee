"""The products, and how each relation between them comes down to independent ones."""

from dataclasses import dataclass
from math import inf
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from solvers.arrays import Floats
from solvers.customer_value.shelves import Shelves, as_table
from solvers.customer_value.store import Store
from solvers.distributions import Distribution

Relation: TypeAlias = Literal["independent", "substitutes", "choose_one"]

_MANY_PRODUCTS = 200


@dataclass(frozen=True, eq=False)
class ValueProblem:
    willingness_to_pay: Floats
    costs: Floats
    """Above zero."""
    store: Store
    noise: Distribution
    relation: Relation = "independent"


class ShelfPlan(NamedTuple):
    value: float
    stock: Floats
    """Per visitor, of each product."""


def best_plan(problem: ValueProblem, store: Store) -> ShelfPlan | None:
    worths, costs = problem.willingness_to_pay, problem.costs
    if problem.relation == "choose_one":
        return _plan_for(problem, store, Shelves(worths, costs, problem.noise).best_alone(store))
    if problem.relation == "independent":
        noise = as_table(problem.noise) if len(costs) > _MANY_PRODUCTS and store.budget < inf else problem.noise
        best = Shelves(worths, costs, noise).best_plan(store)
        return ShelfPlan(*best) if best else None

    first, second = _preference(problem)
    if costs[first] * worths[second] <= costs[second] * worths[first]:
        return _plan_for(problem, store, first)
    # Substitutes are two independent layers: any product at all, and the upgrade from the second to the first.
    worths, costs = (np.diff(figures[[second, first]], prepend=0.0) for figures in (worths, costs))
    best = Shelves(worths, costs, problem.noise).best_plan(store)
    if best is None:
        return None
    value, (both, preferred) = best
    stock = np.empty(2)
    stock[first], stock[second] = preferred, max(both - preferred, 0.0)
    return ShelfPlan(value, stock)


def _plan_for(problem: ValueProblem, store: Store, only: int) -> ShelfPlan | None:
    best = Shelves(problem.willingness_to_pay[[only]], problem.costs[[only]], problem.noise).best_plan(store)
    return ShelfPlan(best[0], np.where(np.arange(len(problem.costs)) == only, best[1], 0.0)) if best else None


def _preference(problem: ValueProblem) -> list[int]:
    """Two substitutes: the one worth more comes first, or else the cheaper."""
    return sorted(range(2), key=lambda at: (-problem.willingness_to_pay[at], problem.costs[at]))


def stock_ahead(problem: ValueProblem, stock: Floats) -> Floats:
    """For each product, the stock per visitor that customers use up before they turn to it."""
    ahead = np.zeros_like(stock)
    if problem.relation == "substitutes":
        first, second = _preference(problem)
        ahead[second] = stock[first]
    return ahead
