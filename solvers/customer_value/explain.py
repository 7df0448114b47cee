"""Warnings and clashes in the user's terms."""

from dataclasses import replace

import numpy as np

from solvers.arrays import Floats
from solvers.core.decision import NEGATIVE_DEMAND_SHARE, negative_demand
from solvers.core.explain import outward
from solvers.curves import PointsCurve
from solvers.customer_value.relations import ValueProblem, best_plan
from solvers.customer_value.store import Store
from solvers.errors import Caution, InfeasibleError, plain

_NAMED_PRODUCTS = 5


def cautions(problem: ValueProblem, prices: Floats, orders: Floats, visitors: float) -> list[Caution]:
    found = []
    losing = np.flatnonzero(np.where(orders > 0, prices, problem.willingness_to_pay) <= problem.costs)
    if len(losing):
        names = ", ".join(str(position + 1) for position in losing[:_NAMED_PRODUCTS])
        more = f" and {len(losing) - _NAMED_PRODUCTS:,} more" if len(losing) > _NAMED_PRODUCTS else ""
        message = (
            f"The price is not above the cost for product {names}{more}, counting from 1, so a sale earns nothing. "
            "Such a product is stocked only if the visits that it draws make up for that."
        )
        found.append(Caution("unprofitable", message))
    if visitors == 0:
        message = (
            "No customers come: no stock and prices within reach would draw any at a profit, so order nothing."
        )
        found.append(Caution("no_traffic", message))
    if (share := problem.noise.negative_share) > NEGATIVE_DEMAND_SHARE:
        found.append(negative_demand(share, "the noise", may_keep=False))
    return found


def out_of_range(problem: ValueProblem) -> InfeasibleError:
    worths = problem.willingness_to_pay
    most = (worths.sum() if problem.relation == "independent" else worths.max()) * problem.noise.mean
    return InfeasibleError(
        f"The traffic is known only from a customer value of {plain(problem.store.traffic.span[0])}, but even free "
        f"products that never run out give just {plain(most)}. Add a point below that.",
        ("traffic", "at"),
    )


def budget_too_small(problem: ValueProblem) -> InfeasibleError:
    low = problem.store.traffic.span[0]
    # Where every unit loses money and the value is fixed, the best stock is the cheapest that gives that value.
    dear = replace(problem, costs=problem.costs * 2 * (problem.willingness_to_pay / problem.costs).max())
    cheapest = best_plan(dear, Store(PointsCurve(np.full(2, low), np.ones(2))))
    needed = float(problem.store.traffic(low) * (problem.costs @ cheapest.stock)) if cheapest else 0.0
    target = f" to {outward(needed, up=True)}" if needed else ""
    return InfeasibleError(
        f"The traffic is known only from a customer value of {plain(low)}, and a budget of "
        f"{plain(problem.store.budget)} cannot stock enough to give that, even at prices of 0. To end this clash, "
        f"raise budget{target} or add a point at a lower value.",
        ("budget",),
        ("traffic", "at"),
    )
