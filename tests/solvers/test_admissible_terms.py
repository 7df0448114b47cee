import re
from dataclasses import replace
from math import isnan

import numpy as np
import pytest

from solvers.core.admissible_terms import admissible_terms
from solvers.core.best_order import best_order
from solvers.core.decision import decide
from solvers.core.problem import Constraints, Economics, OrderRules, Problem
from solvers.distributions import Uniform
from solvers.errors import InfeasibleError
from tests.support import brute_force
from tests.support.families import parsed, scenarios, stated

PAPERS = Problem(Economics(8.0, 5.0, 2.0), Uniform(30.0, 90.0), constraints=Constraints(0.8, None, 0.1))


def with_terms(problem, **terms):
    return replace(problem, economics=replace(problem.economics, **terms))


def test_condition_9_of_jammernegg_and_kischka():
    cost, salvage = admissible_terms(PAPERS)
    least_margin = (0.8 - 0.1) * 60 / (0.8 * 60 + 30)
    assert ((8 - cost) / (8 - 2), (8 - 5) / (8 - salvage)) == pytest.approx((least_margin, least_margin))


@pytest.mark.parametrize("name", ["poisson", "empirical"])
def test_some_order_meets_both_constraints_just_within_the_terms_and_none_just_beyond(name):
    generator, (values, weights), checked = np.random.default_rng(0), scenarios(name), 0

    def can_be_met(problem):
        table = brute_force.figures(problem, np.maximum(values, 0), weights, np.arange(150))
        return (brute_force.margin(problem, table) >= -1e-12).any()

    for _ in range(40):
        options = [6, 9], [0, 0, -2], [0, 7], [0, 30], [0.2, 0.8, 0.95], [0.03, 0.3]
        price, penalty, on_hand, fixed_cost, floor, cap = (float(generator.choice(each)) for each in options)
        rules, bounds = OrderRules(on_hand, fixed_cost=fixed_cost), Constraints(floor, None, cap)
        problem = Problem(Economics(price, 5.0, 1.0, penalty), parsed(stated(name)).demand(), rules, None, bounds)
        for field, edge, inward in zip(("cost", "salvage"), admissible_terms(problem), (-1e-4, 1e-4), strict=True):
            if edge is not None:
                checked += 1
                assert can_be_met(with_terms(problem, **{field: edge + inward})), problem
                assert not can_be_met(with_terms(problem, **{field: edge - inward})), problem
    assert checked > 40


@pytest.mark.parametrize("rules", [OrderRules(), OrderRules(4.0, 12.0, fixed_cost=9.0)])
def test_the_terms_that_a_clash_names_end_it(rules):
    problem = replace(PAPERS, rules=rules)
    with pytest.raises(InfeasibleError) as clash:
        decide(problem)
    cost, salvage = map(float, re.search(r"at most (\S+), or at .* at least (\S+)\.$", str(clash.value)).groups())
    for terms, nudged in (
        ({"cost": cost}, {"cost": cost + 1e-3}),
        ({"salvage": salvage}, {"salvage": salvage - 1e-3}),
    ):
        assert not isnan(best_order(with_terms(problem, **terms)))
        assert isnan(best_order(with_terms(problem, **nudged)))
