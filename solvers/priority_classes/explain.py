"""The classes' prices and fill-rate floors in the user's terms."""

from math import inf

import numpy as np

from solvers.core.best_order import OrderSearch
from solvers.core.decision import NEGATIVE_DEMAND_SHARE, negative_demand
from solvers.core.explain import SIZE_RULES, in_words, outward
from solvers.distributions import Distribution, Floored, Tabulated
from solvers.distributions.convolution import CELLS
from solvers.errors import Caution, InfeasibleError, Place, plain
from solvers.priority_classes.problem import Claim, PriorityProblem
from solvers.priority_classes.search import FLOOR
from solvers.tolerances import CONSTRAINT_TOLERANCE

NO_HEURISTICS = "heuristics_unavailable"


def class_cautions(problem: PriorityProblem) -> list[Caution]:
    """The warnings that hold whatever is ordered."""
    cautions = []
    if names := [customers.name for customers in problem.classes if customers.price <= problem.cost]:
        message = (
            f"The price for {', '.join(names)} is not above the cost {plain(problem.cost)}, "
            "so a sale there earns nothing."
        )
        cautions.append(Caution("unprofitable", message))
    return cautions + [
        negative_demand(share, f"the demand of {customers.name}")
        for customers in problem.classes
        if (share := customers.demand.negative_share) > NEGATIVE_DEMAND_SHARE
    ]


def smoothed_step(problem: PriorityProblem, quantity: float) -> list[Caution]:
    """A grid smears the steps of a demand that is part steps and part slopes. Warns if the stock is on one."""
    stock = problem.rules.on_hand + quantity
    for position, claim in enumerate(problem.claims[1:], 1):
        if any(_has_steps_and_slopes(customers.demand) for customers in problem.classes[: position + 1]):
            cell = (claim.total.quantile(0.9999) - claim.total.quantile(0.0)) / CELLS
            if claim.total.cdf(stock + 2 * cell) - claim.total.cdf(stock - 2 * cell) > 0.02:
                message = (
                    f"The stock is on a step of the total demand, placed only to about {cell:.2g} units, so "
                    "service levels and a small class's fill rate are approximate. Quantiles that repeat a value "
                    "cause this: send such a demand as discrete values instead."
                )
                return [Caution("approximate_step", message)]
    return []


def _has_steps_and_slopes(demand: Distribution) -> bool:
    stated = demand.base if isinstance(demand, Floored) else demand
    if not isinstance(stated, Tabulated):
        return False
    widths = np.diff(stated.knots.values)[np.diff(stated.knots.levels) > 0]
    return bool(widths.any() and not widths.all())


def _fill_rate_of(claim: Claim, rate: float) -> str:
    return f"{in_words(FLOOR, rate)} for {claim.customers.name}"


def _floor_of(claim: Claim) -> str:
    return _fill_rate_of(claim, claim.customers.min_fill_rate)


def _short_of_floor(problem: PriorityProblem, quantity: float) -> dict[int, float]:
    """The fill rate of each class that an order leaves below its floor, by the class's position."""
    stock = problem.rules.on_hand + quantity
    return {
        position: rate
        for position, claim in enumerate(problem.claims)
        if (floor := claim.customers.min_fill_rate)
        and (rate := float(claim.fill_rate(stock))) < floor - CONSTRAINT_TOLERANCE
    }


def broken_floors(problem: PriorityProblem, quantity: float) -> list[Caution]:
    return [
        Caution(
            "constraint_broken",
            f"An order of {plain(quantity)} gives {_fill_rate_of(problem.claims[position], rate)}, "
            f"which breaks {FLOOR} {plain(problem.classes[position].min_fill_rate)}.",
        )
        for position, rate in _short_of_floor(problem, quantity).items()
    ]


def floor_clash(problem: PriorityProblem, search: OrderSearch) -> InfeasibleError:
    """No order is allowed: a floor is out of any order's reach, or out of the largest order's."""
    rules = problem.rules
    needs = [problem.stock_for_fill_rate(position) - rules.on_hand for position in range(len(problem.claims))]
    if inf in needs:
        wanted = _floor_of(problem.claims[needs.index(inf)])
        return InfeasibleError(
            f"No order is possible: no order of any size gives {wanted}, as demand has no upper end. "
            f"To end this clash, lower {FLOOR}.",
            ("classes", needs.index(inf), FLOOR),
        )

    largest = search.allowed({FLOOR}).high.max()
    short = {position: problem.claims[position] for position, need in enumerate(needs) if need > largest}
    at_fault = ["max_order"] if max(needs) > rules.max_order else [n for n in SIZE_RULES if n in rules.in_force()]
    causes = [f"{_floor_of(claim)} needs {plain(needs[position])} units" for position, claim in short.items()] + [
        in_words(name, getattr(rules, name)) for name in at_fault
    ]
    lowered = " and ".join(
        f"to {outward(float(claim.fill_rate(rules.on_hand + largest)), up=False)} for {claim.customers.name}"
        for claim in short.values()
    )
    raised = outward(search.allowed({"max_order"}).low.min(), up=True)
    places: list[Place] = [("classes", position, FLOOR) for position in short]
    return InfeasibleError(
        f"No order is possible: {'; '.join(causes)}. To end this clash, lower {FLOOR} {lowered} "
        f"or raise max_order to {raised}.",
        *places,
        *(("order_rules", name) for name in at_fault),
    )
