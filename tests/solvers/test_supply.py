from dataclasses import replace
from math import inf, isnan, sqrt

import numpy as np
import pytest
from scipy import stats

from solvers.core.best_order import OrderSearch, best_order
from solvers.core.problem import Constraints, Economics, Problem, Risk
from solvers.core.supply import Supply
from solvers.core.supply_outcome import outcome_of
from solvers.distributions import Beta, Binomial, Certain, Gamma, Tabulated, Triangular, TruncatedNormal, Uniform
from tests.support import brute_force
from tests.support.families import FAMILIES, parsed, scenarios, stated
from tests.support.random_problems import random_problem

SHARES, CHANCES = np.array([0, 0.5, 0.8, 1]), np.array([0.05, 0.15, 0.3, 0.5])
CURVED = {
    "uniform": (Uniform(0.4, 1.0), stats.uniform(0.4, 0.6)),
    "beta": (Beta(4.0, 0.7), stats.beta(4, 0.7)),
    "triangular": (Triangular(0.0, 0.9, 1.0), stats.triang(0.9)),
    "truncated_normal": (TruncatedNormal(0.9, 0.1, 0.0, 1.0), stats.truncnorm(-9, 1, 0.9, 0.1)),
}


def instances(name, share, count):
    generator = np.random.default_rng(list(name.encode()))
    for _ in range(count):
        problem = random_problem(generator, parsed(stated(name)).demand(), emergencies=True)
        constraints = replace(problem.constraints, max_loss_probability=None)
        yield replace(
            problem, constraints=constraints, supply=Supply(share, pay_for_ordered=generator.random() < 0.4)
        )


def tabled(problem, demands, yields, orders):
    """The figures over every pair of a demand and a yield; each comes as values and probabilities."""
    values, shares = (grid.ravel() for grid in np.meshgrid(np.maximum(demands[0], 0), yields[0]))
    return brute_force.figures(problem, values, np.outer(yields[1], demands[1]).ravel(), orders, shares)


@pytest.mark.parametrize("name", ["poisson", "empirical", "discrete"])
def test_no_allowed_order_beats_the_chosen_one_over_all_demands_and_yields(name):
    demands, solved = scenarios(name), 0
    for problem in instances(name, Tabulated.discrete(SHARES, CHANCES), 14):
        orders = brute_force.allowed_orders(problem.rules, 300, 0.5)
        table = tabled(problem, demands, (SHARES, CHANCES), orders)
        spare = brute_force.margin(problem, table)
        search = OrderSearch(problem)
        assert search.permits(orders)[spare > 1e-9].all(), problem
        assert not search.permits(orders)[spare < -1e-9].any(), problem
        if isnan(chosen := search.best_and_binding()[0]):
            assert not (spare > 1e-9).any(), problem
            continue
        solved += 1
        own = tabled(problem, demands, (SHARES, CHANCES), [chosen])
        assert brute_force.margin(problem, own)[0] >= -1e-8, problem
        assert own["objective"][0] >= table["objective"][spare >= 0].max(initial=-inf) - 1e-4, problem
        for figure, (expected,) in own.items():
            if figure != "value_at_risk" or problem.tail < 1:
                assert getattr(outcome_of(problem, chosen), figure) == pytest.approx(expected, abs=1e-5), figure
    assert solved >= 5


@pytest.mark.parametrize(("name", "shape"), list(zip(FAMILIES, list(CURVED) * 4, strict=False)))
def test_a_continuous_yield_matches_a_table_of_scenarios(name, shape):
    (share, reference), demands = CURVED[shape], scenarios(name, 250)
    yields = reference.ppf((np.arange(200) + 0.5) / 200), np.full(200, 1 / 200)
    for problem in instances(name, share, 2):
        free = replace(problem, constraints=None, risk=Risk(0.3))
        orders = np.array([0, 33, 80, best_order(free)])
        for figure, expected in tabled(free, demands, yields, orders).items():
            tolerance = 3e-3 if figure in ("fill_rate", "cycle_service_level", "loss_probability") else 1.5
            if figure != "value_at_risk":
                assert getattr(outcome_of(free, orders), figure) == pytest.approx(expected, abs=tolerance), figure


@pytest.mark.parametrize("shape", CURVED)
@pytest.mark.parametrize("pay_for_ordered", [False, True])
def test_the_order_under_a_continuous_yield_solves_the_first_order_condition(shape, pay_for_ordered):
    share, reference = CURVED[shape]
    supply = Supply(share, pay_for_ordered=pay_for_ordered)
    order = best_order(Problem(Economics(12.0, 5.0, 1.0), Gamma(50.0, 10.0), supply=supply))
    last_unit = reference.expect(lambda part: part * (12 - 11 * stats.gamma.cdf(part * order, 25, scale=2)))
    assert last_unit == pytest.approx(5 if pay_for_ordered else 5 * reference.mean(), rel=1e-4)


def test_cvar_under_a_uniform_yield_is_weighed_and_floored_as_in_a_table():
    yields, demands = (0.4 + 0.6 * (np.arange(100) + 0.5) / 100, np.full(100, 0.01)), scenarios("poisson")
    supply, orders = Supply(Uniform(0.4, 1.0)), np.arange(30, 70, 0.5)
    problem = Problem(Economics(12.0, 5.0, 1.0, 2.0), parsed(stated("poisson")).demand(), supply=supply)
    averse = replace(problem, risk=Risk(0.2, 0.7))
    table = tabled(averse, demands, yields, orders)
    assert best_order(averse) == pytest.approx(orders[table["objective"].argmax()], abs=0.3)
    floor = table["cvar"].max() - 5
    [ends] = OrderSearch(replace(averse, constraints=Constraints(min_cvar=floor))).admissible()
    assert tabled(averse, demands, yields, ends)["cvar"] == pytest.approx([floor, floor], abs=0.02)


def test_certain_demand_and_a_uniform_yield_have_a_closed_form():
    # E[U; U·q ≥ 100] / E[U] = 1 − (100 / q)² must be the critical ratio. It is not 100 over the mean yield.
    problem = Problem(Economics(10.0, 4.0), Certain(100.0), supply=Supply(Uniform(0.0, 1.0)))
    assert best_order(problem) == pytest.approx(100 / sqrt(0.4), rel=1e-10)
    assert best_order(replace(problem, constraints=Constraints(0.9))) == pytest.approx(1000)


def test_a_delivery_that_comes_whole_or_not_at_all_leaves_the_order_as_it_is():
    problem = Problem(Economics(12.0, 5.0, 1.0), Gamma(50.0, 10.0))
    assert best_order(replace(problem, supply=Supply(Binomial(1.0, 0.7)))) == pytest.approx(best_order(problem))


def test_the_most_service_that_failures_leave_needs_the_greatest_demand_covered():
    problem = Problem(Economics(8.0, 5.0), Uniform(0.0, 100.0), supply=Supply(Tabulated.discrete(SHARES, CHANCES)))
    assert best_order(replace(problem, constraints=Constraints(0.95))) == 200
    assert isnan(best_order(replace(problem, constraints=Constraints(0.951))))
    assert isnan(best_order(replace(problem, constraints=Constraints(0.95), demand=Gamma(50.0, 10.0))))


def test_a_long_record_of_deliveries_keeps_its_failures_and_its_order():
    shares = np.append(np.random.default_rng(0).beta(5, 2, 1900), np.zeros(100))
    problem = Problem(Economics(12.0, 5.0, 1.0), Gamma(50.0, 10.0), supply=Supply(Tabulated.empirical(shares)))
    assert problem.supply.failure == pytest.approx(0.05)
    served = stats.gamma.cdf(shares * best_order(problem), 25, scale=2)
    assert np.average(served, weights=shares) == pytest.approx(7 / 11, abs=1e-4)
