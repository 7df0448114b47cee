"""Priority classes known only by their means and spreads.

Where price plus penalty never rises, the classes are one product at the first class's whose demand is a mixture,
and the classes' moments give the mixture's. Scarf's guarantee for that product holds for the classes. It may be
lower than their true worst case, as not every demand with those moments is such a mixture.
"""

from collections.abc import Iterator
from math import sqrt
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, quiet
from solvers.core.decision import decide
from solvers.core.outcome import Outcome
from solvers.core.problem import Economics, Problem
from solvers.errors import Caution, InvalidProblemError, plain
from solvers.priority_classes import decision as known
from solvers.priority_classes.mixture import MixtureMoments, mixture_moments, value_drops
from solvers.priority_classes.problem import PriorityProblem
from solvers.robust.envelope import Scarf
from solvers.robust.product import BestCase, check_moments, idle_cautions


class ClassesGuarantee(NamedTuple):
    order_quantity: float
    expected_profit: float
    best_case: BestCase
    totals: known.Totals
    """Under the worst total demand."""
    mixture: MixtureMoments | None
    method: str
    binding: list[str]
    cautions: list[Caution]


@quiet
def decide_for_classes(certain: PriorityProblem, sds: list[float]) -> ClassesGuarantee:
    """`certain` has each class's demand at its mean."""
    _check_classes(certain, sds)
    variances, at_means = np.square(sds), known.decide(certain)
    best_case = BestCase(at_means.order_quantity, at_means.expected_profit)
    mixture = mixture_moments(certain.unit_values, certain.salvage, certain.means, variances)
    if not variances.any():
        method, binding = "certain_demand", at_means.binding
        return ClassesGuarantee(*best_case, best_case, at_means.totals, mixture, method, binding, at_means.cautions)

    decisions = map(decide, _lower_bounds(certain, variances))
    decision = max(decisions, key=lambda bound: (bound.expected_profit, -bound.order_quantity))
    order, profit = decision.order_quantity, decision.expected_profit
    totals = _totals(certain, sqrt(variances.sum()), order, profit)
    cautions = at_means.cautions + idle_cautions(totals.stock_level, best_case)
    return ClassesGuarantee(order, profit, best_case, totals, mixture, "scarf", decision.binding, cautions)


def _check_classes(certain: PriorityProblem, sds: list[float]) -> None:
    for position, (mean, sd) in enumerate(zip(certain.means.tolist(), sds, strict=True)):
        check_moments(mean, sd, within=("classes", position))
    if len(rises := np.flatnonzero(value_drops(certain.unit_values, certain.salvage)[:-1] < 0)):
        before, after = certain.classes[rises[0] : rises[0] + 2]
        raise InvalidProblemError(
            f"Price plus penalty rises from {plain(before.unit_value)} for {before.name} to "
            f"{plain(after.unit_value)} for {after.name}, and the guarantee holds only if it never rises. Serve "
            "the classes that are worth most first, or send distributions to /v1/priority-classes.",
            ("classes", int(rises[0]) + 1, "price"),
        )


def _lower_bounds(certain: PriorityProblem, variances: Floats) -> Iterator[Problem]:
    """Single products whose worst case the classes never fall below.

    A class that pays less than the salvage value has no place in a mixture, and two bounds deal with it: it is
    served in full without using up stock, or it takes every leftover at the lowest price.
    """
    values, means, salvage = certain.unit_values, certain.means, certain.salvage
    penalties = np.array([customers.shortage_penalty for customers in certain.classes]) @ means

    def product(leftover_value: float, charge: Floats) -> Problem:
        kept = np.where(values < salvage, leftover_value, values)
        mixture = mixture_moments(kept, leftover_value, means, variances)
        demand = Scarf(mixture.mean, mixture.sd) if mixture else Scarf(0.0, 0.0)
        economics = Economics(kept[0], certain.cost, leftover_value, sunk_cost=penalties + charge)
        return Problem(economics, demand, certain.rules)

    yield product(salvage, np.maximum(salvage - values, 0) @ means)
    if values[-1] < salvage:
        yield product(values.min(), 0.0)


def _totals(certain: PriorityProblem, sd: float, order: float, profit: float) -> known.Totals:
    total = Scarf(float(certain.means.sum()), sd)
    figures = Outcome(certain.as_one_product(total), order).figures()
    unit_cost, stock = certain.rules.unit_cost(certain.cost, order), figures.stock_level
    riskless = (np.array([customers.price for customers in certain.classes]) - unit_cost) @ certain.means
    at_unit_cost = profit + certain.rules.purchase(certain.cost, order) - unit_cost * stock
    shared = known.Totals(*(getattr(figures, name) for name in known.Totals._fields))
    return shared._replace(riskless_profit=riskless, uncertainty_cost=riskless - at_unit_cost)
