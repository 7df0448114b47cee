"""The classes' prices and fill-rate floors in the user's terms."""

from math import inf

from solvers.core.decision import NEGATIVE_DEMAND_SHARE, negative_demand
from solvers.core.explain import _PHRASES, _SIZE_RULES, _outward
from solvers.errors import Caution, InfeasibleError, Place, plain
from solvers.priority_classes.problem import Claim, PriorityProblem
from solvers.priority_classes.search import FLOOR, FlooredSearch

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


def _fill_rate_of(claim: Claim, rate: float) -> str:
    return f"{_PHRASES[FLOOR].format(plain(rate))} for {claim.customers.name}"


def _floor_of(claim: Claim) -> str:
    return _fill_rate_of(claim, claim.customers.min_fill_rate)


def _short_of_floor(problem: PriorityProblem, quantity: float) -> dict[int, float]:
    """The fill rate of each class that an order leaves below its floor, by the class's position."""
    stock = problem.rules.on_hand + quantity
    return {
        position: rate
        for position, claim in enumerate(problem.claims)
        if (floor := claim.customers.min_fill_rate) and (rate := float(claim.fill_rate(stock))) < floor - 1e-10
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


def floor_clash(search: FlooredSearch) -> InfeasibleError:
    """No order is allowed: a floor is out of any order's reach, or out of the largest order's."""
    problem, rules = search.classes, search.classes.rules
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
    at_fault = ["max_order"] if max(needs) > rules.max_order else [n for n in _SIZE_RULES if n in rules.in_force()]
    causes = [f"{_floor_of(claim)} needs {plain(needs[position])} units" for position, claim in short.items()] + [
        _PHRASES[name].format(plain(getattr(rules, name))) for name in at_fault
    ]
    lowered = " and ".join(
        f"to {_outward(float(claim.fill_rate(rules.on_hand + largest)), up=False)} for {claim.customers.name}"
        for claim in short.values()
    )
    raised = _outward(search.allowed({"max_order"}).low.min(), up=True)
    places: list[Place] = [("classes", position, FLOOR) for position in short]
    return InfeasibleError(
        f"No order is possible: {'; '.join(causes)}. To end this clash, lower {FLOOR} {lowered} "
        f"or raise max_order to {raised}.",
        *places,
        *(("order_rules", name) for name in at_fault),
    )
