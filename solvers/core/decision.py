"""One item's answer: the order, its figures, and what the user should know about it."""

from math import isnan
from typing import NamedTuple

from solvers.arrays import Floats, quiet
from solvers.core.best_order import OrderSearch
from solvers.core.explain import broken_constraints, broken_rules, infeasibility
from solvers.core.outcome import Figures
from solvers.core.problem import Problem
from solvers.core.supply_outcome import outcome_of
from solvers.errors import Caution, plain

NEGATIVE_DEMAND_SHARE = 0.01
"""More of the mass than this below zero draws a warning."""


class Decision(NamedTuple):
    order_quantity: float
    price: float
    expected_profit: float
    figures: Figures
    method: str
    binding: list[str]
    admissible_orders: list[tuple[float, float]] | None
    cautions: list[Caution]


@quiet
def decide(problem: Problem, quantity: float | None = None) -> Decision:
    """Choose one item's best order, or evaluate a given one."""
    search = OrderSearch(problem)
    if quantity is None:
        best, moved = search.best_and_binding()
        if isnan(best):
            raise infeasibility(search)
        outcome = outcome_of(problem, float(best))
        method = "random_yield" if problem.supply else method_name(bool(moved), problem.cvar_weight)
        binding, broken = [name for name in moved if moved[name]], []
    else:
        outcome, method = outcome_of(problem, quantity), "given_quantity"
        binding, broken = [], broken_rules(problem.rules, quantity) + broken_constraints(outcome)
    economics = problem.economics
    return Decision(
        float(outcome.quantity),
        float(economics.price),
        float(outcome.expected_profit),
        outcome.figures(),
        method,
        binding,
        search.admissible() if problem.constraints is not None else None,
        standing_cautions(economics.price, economics.cost, problem.demand.negative_share) + broken,
    )


def method_name(restricted: bool, cvar_weight: Floats) -> str:
    return "policy_search" if restricted else "mean_cvar" if cvar_weight > 0 else "critical_fractile"


def standing_cautions(price: Floats, cost: Floats, negative_share: Floats) -> list[Caution]:
    """The warnings that hold whatever is ordered."""
    cautions = []
    if price <= cost:
        message = f"The price {plain(price)} is not above the cost {plain(cost)}, so a sale earns nothing."
        cautions.append(Caution("unprofitable", message))
    if negative_share > NEGATIVE_DEMAND_SHARE:
        cautions.append(negative_demand(negative_share))
    return cautions


def negative_demand(share: Floats, subject: str = "the demand distribution", *, may_keep: bool = True) -> Caution:
    """`may_keep` is whether the route takes `allow_negative`."""
    unless = ", unless allow_negative is set" if may_keep else ""
    return Caution(
        "negative_demand",
        f"{share:.1%} of {subject} lies below zero. That counts as no demand, which raises the mean{unless}. "
        "A gamma, lognormal or negative_binomial distribution may fit better.",
    )
