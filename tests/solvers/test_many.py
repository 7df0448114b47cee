from dataclasses import replace

import numpy as np
import pytest

from solvers.arrays import stack
from solvers.core.decision import decide
from solvers.core.many import decide_many, decide_stacked
from solvers.core.problem import Constraints, Economics, Problem
from solvers.distributions import Gamma
from solvers.errors import NewsvendorError
from tests.support.families import FAMILIES, parsed, stated
from tests.support.random_problems import random_problem


def alone(problem, quantity):
    try:
        return decide(problem, quantity)
    except NewsvendorError as error:
        return error


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("evaluate", [False, True])
def test_each_answer_is_the_one_it_would_get_alone(name, evaluate):
    generator = np.random.default_rng(list(name.encode()))
    problems = [random_problem(generator, parsed(stated(name)).demand()) for _ in range(12)]
    problems += [replace(problem, constraints=Constraints(0.6, 0.5, 0.4, -400.0)) for problem in problems]
    problems += [replace(problem, constraints=None, risk=None) for problem in problems[:12]]
    quantities = generator.choice([0.0, 24.0, 60.0], len(problems)).tolist() if evaluate else None

    for index, together in enumerate(decide_many(problems, quantities)):
        single = alone(problems[index], quantities[index] if evaluate else None)
        if isinstance(single, NewsvendorError):
            assert str(together) == str(single)
            continue
        assert together[:3] == pytest.approx(single[:3], rel=1e-9, abs=1e-8)
        figures = [np.array(answer.figures, dtype=float) for answer in (together, single)]
        assert figures[0] == pytest.approx(figures[1], rel=1e-8, abs=1e-7, nan_ok=True)
        assert (together.method, together.binding, together.cautions) == (
            single.method,
            single.binding,
            single.cautions,
        )
        assert np.ravel(together.admissible_orders or []) == pytest.approx(np.ravel(single.admissible_orders or []))


def test_long_arrays_are_solved_block_by_block():
    problems = [Problem(Economics(10.0, 4.0), Gamma(mean, 5.0)) for mean in np.linspace(10, 50, 20_000).tolist()]
    decisions = decide_stacked(stack(problems))
    for index in (0, 16_383, 16_384, 19_999):
        single = decide(problems[index])
        assert (decisions[index].order_quantity, decisions[index].expected_profit) == pytest.approx(
            (single.order_quantity, single.expected_profit)
        )
