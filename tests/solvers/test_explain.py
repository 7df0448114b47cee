import re
from dataclasses import replace
from math import isnan

import numpy as np
import pytest

from solvers.core.best_order import best_order
from solvers.core.decision import decide
from solvers.core.problem import Constraints, OrderRules
from solvers.errors import InfeasibleError
from tests.support.families import parsed, stated
from tests.support.random_problems import random_problem


def with_only(problem, names):
    sizes = {
        rule: getattr(OrderRules, rule) for rule in ("pack_size", "min_order", "max_order") if rule not in names
    }
    bounds = {name: bound for name, bound in problem.bounds.items() if name in names}
    return replace(problem, rules=replace(problem.rules, **sizes), constraints=Constraints(**bounds))


def changed(problem, name, value):
    part = "constraints" if name in problem.bounds else "rules"
    return replace(problem, **{part: replace(getattr(problem, part), **{name: value})})


@pytest.mark.parametrize("name", ["normal", "poisson", "empirical", "quantiles"])
def test_the_named_restrictions_clash_and_each_piece_of_advice_ends_that(name):
    generator, clashes = np.random.default_rng(5), 0
    for problem in (random_problem(generator, parsed(stated(name)).demand()) for _ in range(70)):
        if not isnan(best_order(problem)):
            continue
        clashes += 1
        with pytest.raises(InfeasibleError) as refusal:
            decide(problem)
        names = {place[1] for place in refusal.value.places}
        clash = with_only(problem, names)
        assert isnan(best_order(clash))
        advice = re.findall(r"(?:raise|lower) (\w+) to (-?\d+(?:\.\d+)?)", str(refusal.value))
        assert {field for field, _ in advice} == names - {"pack_size"}
        for field, value in advice:
            assert not isnan(best_order(changed(clash, field, float(value)))), (str(refusal.value), problem)
    assert clashes >= 10
