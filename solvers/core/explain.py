"""Constraints and rules in the user's terms: which clash, what must give, and what a given order breaks."""

from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from math import inf

import numpy as np

from solvers.arrays import Flags, Floats, tolerance
from solvers.core.admissible_terms import LOSS_CAP, SERVICE_FLOORS, admissible_terms
from solvers.core.best_order import OrderSearch, best_order
from solvers.core.outcome import Outcome
from solvers.core.problem import Constraints, OrderRules, Risk
from solvers.core.supply_outcome import outcome_of
from solvers.core.tiers import round_to_packs
from solvers.errors import Caution, InfeasibleError, Place, plain
from solvers.tolerances import CONSTRAINT_TOLERANCE, INSIGNIFICANT

_PHRASES = {
    "min_cycle_service_level": "a {} service level",
    "min_fill_rate": "a {} fill rate",
    "max_loss_probability": "a loss probability of {}",
    "min_cvar": "a CVaR of {}",
    "min_expected_profit": "an expected profit of {}",
    "pack_size": "orders come in packs of {}",
    "min_order": "the minimum order is {}",
    "max_order": "the maximum order is {}",
}
SIZE_RULES = ("pack_size", "min_order", "max_order")
_IN_MONEY = ("min_cvar", "min_expected_profit")
_ORDERS_TRIED = 201


def in_words(name: str, value: Floats) -> str:
    return _PHRASES[name].format(plain(value))


def _figure(outcome: Outcome, constraint: str) -> Floats:
    """The figure that a constraint bounds: `fill_rate` for `min_fill_rate`."""
    return np.asarray(getattr(outcome, constraint[len("min_") :]))


def infeasibility(search: OrderSearch) -> InfeasibleError:
    """For one item with no allowed order: a smallest set of restrictions that clash, and how each could give."""
    names = [name for name in search.restrictions if name in _PHRASES]
    spared: set[str] = set()
    for name in reversed(names):
        if not _is_feasible(search, spared | {name}):
            spared.add(name)
    clash = [name for name in names if name not in spared]

    causes = "; ".join(_requirement(search, name) for name in clash)
    remedies = [_remedy(search, name, spared) for name in clash]
    places: list[Place] = [("constraints" if name in search.ranges else "order_rules", name) for name in clash]
    message = f"No order is possible: {causes}. To end this clash, {' or '.join(remedies)}."
    return InfeasibleError(message + _better_terms(search, clash), *places)


def _better_terms(search: OrderSearch, clash: list[str]) -> str:
    """Where a service floor clashes with a loss cap, the cost or the salvage that would reconcile them."""
    if LOSS_CAP not in clash or SERVICE_FLOORS.keys().isdisjoint(clash):
        return ""
    if (order := float(search.allowed(search.ranges.keys() - SERVICE_FLOORS).low.min())) == inf:
        return ""
    cost, salvage = admissible_terms(search.problem, order)
    terms = [f"a cost of at most {outward(cost, up=False)}"] if cost is not None else []
    terms += [f"a salvage value of at least {outward(salvage, up=True)}"] if salvage is not None else []
    return f" Both can be met at {', or at '.join(terms)}." if terms else ""


def _is_feasible(search: OrderSearch, dropped: set[str]) -> bool:
    return bool((search.allowed(dropped).low < inf).any())


def _requirement(search: OrderSearch, name: str) -> str:
    if name not in search.ranges:
        return in_words(name, getattr(search.problem.rules, name))
    phrase = in_words(name, search.problem.bounds[name])
    ranges = search.admissible_of_each([name])[0]
    if not ranges:
        failure = search.problem.supply.failure if search.problem.supply else 0.0
        cause = f", as nothing arrives with probability {plain(failure)}" if failure else ""
        return f"no order of any size gives {phrase}{cause if name not in _IN_MONEY else ''}"
    low, high = ranges[0][0], ranges[-1][1]
    if len(ranges) == 1 and high == inf:
        return f"{phrase} needs {plain(low)} units"
    if len(ranges) == 1 and low == 0:
        return f"{phrase} allows {plain(high)}"
    spans = [plain(start) if start == stop else f"{plain(start)} to {plain(stop)}" for start, stop in ranges]
    return f"{phrase} allows only {' or '.join(spans[:4])}{' or a few more' if spans[4:] else ''} units"


def _remedy(search: OrderSearch, name: str, spared: set[str]) -> str:
    """The least change to one restriction that lets an order through: past all the others, if that can be."""
    dropped = {name} if _is_feasible(search, {name}) else spared | {name}
    first, last = (ends.ravel() for ends in search.allowed(dropped))
    first, last = first[first < inf], last[first < inf]
    if name == "pack_size":
        return "use a smaller pack_size"
    if name == "max_order":
        return f"raise max_order to {outward(first.min(), up=True)}"
    if name == "min_order":
        return f"lower min_order to {outward(last.max(), up=False)}"

    problem = search.problem
    rules = replace(problem.rules, **{rule: getattr(OrderRules, rule) for rule in dropped if rule in SIZE_RULES})
    ample, count = problem.demand.inverse_survival(INSIGNIFICANT), _ORDERS_TRIED
    if supply := problem.supply:
        # Each order is costly to evaluate, and only the loss probability peaks where no search looks.
        ample, count = ample / supply.middle[supply.middle > 0].min(), 2
    reach = np.minimum(last, np.maximum(first, ample))
    orders = round_to_packs(np.linspace(first, reach, count).ravel(), rules.pack_size, up=True)
    if name in _IN_MONEY:
        others = Constraints(**{other: bound for other, bound in problem.bounds.items() if other not in dropped})
        aim = Risk(problem.tail, float(name == "min_cvar"))
        orders = np.append(orders, best_order(replace(problem, rules=rules, risk=aim, constraints=others)))
    figures = _figure(outcome_of(problem, orders[~np.isnan(orders)]), name)
    if not (figures.size and np.isfinite(figures).all()):
        raise FloatingPointError
    if name == "max_loss_probability":
        return f"raise {name} to {outward(figures.min(), up=True)}"
    return f"lower {name} to {outward(figures.max(), up=False)}"


def outward(number: float, *, up: bool) -> str:
    """Rounded to the side on which the advice still holds, and written so that it can be sent back."""
    context = Context(prec=6, rounding=ROUND_CEILING if up else ROUND_FLOOR)
    return f"{context.plus(Decimal(f'{number + 0.0:.10g}')).normalize():f}"


def _rule_breaches(rules: OrderRules, quantity: Floats) -> dict[str, Flags]:
    within = tolerance(quantity)
    return {
        "pack_size": quantity - round_to_packs(quantity, rules.pack_size, up=False) > within,
        "min_order": (quantity > 0) & (quantity < rules.min_order - within),
        "max_order": quantity > rules.max_order + within,
    }


def _constraint_breaches(outcome: Outcome) -> dict[str, Flags]:
    misses = {}
    for name, bound in outcome.problem.bounds.items():
        miss = (_figure(outcome, name) - bound) * (1 if name.startswith("max_") else -1)
        misses[name] = miss > CONSTRAINT_TOLERANCE * (outcome.profit_scale if name in _IN_MONEY else 1)
    return misses


def breaches(outcome: Outcome) -> dict[str, Flags]:
    """For each rule on size and each constraint, the items whose given order breaks it."""
    return _rule_breaches(outcome.problem.rules, outcome.quantity) | _constraint_breaches(outcome)


def broken_rules(rules: OrderRules, quantity: float) -> list[Caution]:
    """A warning for each rule that a given order breaks."""
    return [
        Caution(
            "rule_broken", f"An order of {plain(quantity)} breaks {name}: {in_words(name, getattr(rules, name))}."
        )
        for name, broken in _rule_breaches(rules, quantity).items()
        if broken
    ]


def broken_constraints(outcome: Outcome) -> list[Caution]:
    """A warning for each constraint that a given order breaks."""
    return [
        Caution(
            "constraint_broken",
            f"An order of {plain(outcome.quantity)} gives {in_words(name, _figure(outcome, name))}, which breaks "
            f"{name} {plain(outcome.problem.bounds[name])}.",
        )
        for name, broken in _constraint_breaches(outcome).items()
        if broken
    ]
