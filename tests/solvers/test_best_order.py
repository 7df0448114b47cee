from dataclasses import replace
from math import inf, isnan

import numpy as np
import pytest

from solvers.arrays import stack_alike
from solvers.core.best_order import OrderSearch, best_order
from solvers.core.outcome import Outcome
from solvers.core.problem import Constraints, Economics, OrderRules, Problem, Risk
from solvers.distributions import Affine, Floored, Normal, Poisson, Tabulated, Uniform
from tests.support import brute_force
from tests.support.families import FAMILIES, STEPPED, parsed, scenarios, stated
from tests.support.random_problems import random_problem


def instances(name, count):
    generator = np.random.default_rng(list(name.encode()))
    demand = parsed(stated(name)).demand()
    return [random_problem(generator, demand, emergencies=True) for _ in range(count)]


@pytest.mark.parametrize("name", FAMILIES)
def test_no_allowed_order_beats_the_chosen_one(name):
    values, weights = scenarios(name, 1500)
    values, exact = np.maximum(values, 0), name in STEPPED
    # Scenarios stand for a continuous demand only so well.
    doubt, money = (-1e-11, 1e-7) if exact else (3e-3, 0.1)
    solved = 0
    for problem in instances(name, 150 if exact else 25):
        orders = brute_force.allowed_orders(problem.rules, 220, 0.5 if exact else 2)
        table = brute_force.figures(problem, values, weights, orders)
        surely_allowed = brute_force.margin(problem, table) >= doubt
        chosen = best_order(problem)
        if isnan(chosen):
            assert not surely_allowed.any(), problem
            continue
        solved += 1
        own = brute_force.figures(problem, values, weights, [chosen])
        rules = problem.rules
        assert chosen == 0 or rules.min_order <= chosen <= rules.max_order, problem
        assert not rules.pack_size or chosen % rules.pack_size == 0, problem
        assert brute_force.margin(problem, own)[0] >= -max(doubt, 1e-9), problem
        assert own["objective"][0] >= table["objective"][surely_allowed].max(initial=-inf) - money, problem
        if exact:
            as_good = surely_allowed & (table["objective"] >= own["objective"][0] - 1e-13)
            assert not (orders[as_good] < chosen - 1e-6).any(), problem
    assert solved >= 5


@pytest.mark.parametrize("name", STEPPED)
def test_admissible_orders_are_exactly_those_that_meet_the_constraints(name):
    values, weights = scenarios(name)
    orders = np.arange(0, 160, 0.25)
    for problem in instances(name, 60):
        spare = brute_force.margin(problem, brute_force.figures(problem, np.maximum(values, 0), weights, orders))
        listed = np.zeros(len(orders), dtype=bool)
        for low, high in OrderSearch(problem).admissible():
            listed |= (orders >= low - 1e-9) & (orders <= high + 1e-9)
        assert listed[spare >= -1e-14].all(), problem
        assert not listed[spare < -1e-9].any(), problem


@pytest.mark.parametrize("name", FAMILIES)
def test_figures_match_a_table_of_scenarios(name):
    values, weights = scenarios(name, 20_000)
    orders = np.array([0, 10, 33, 47.5, 80, 150])
    share, money = (1e-9, 1e-7) if name in STEPPED else (2e-4, 0.2)
    for problem in instances(name, 12):
        outcome = Outcome(problem, orders)
        for figure, expected in brute_force.figures(problem, np.maximum(values, 0), weights, orders).items():
            if figure == "value_at_risk" and problem.tail == 1:
                continue  # The best possible profit, which scenarios can miss.
            tolerance = share if figure in ("fill_rate", "cycle_service_level", "loss_probability") else money
            assert getattr(outcome, figure) == pytest.approx(expected, abs=tolerance), (figure, problem)


@pytest.mark.parametrize("name", ["normal", "poisson", "empirical", "beta", "truncated_normal"])
def test_arrays_of_items_get_the_same_orders_as_single_ones(name):
    constraints = Constraints(0.2, 0.4, 0.4, -400.0, -50.0)
    problems = instances(name, 30)
    problems += [replace(problem, constraints=constraints) for problem in problems]
    for positions, stacked in stack_alike(problems):
        singly = [best_order(problems[position]) for position in positions]
        assert best_order(stacked) == pytest.approx(singly, rel=1e-9, abs=1e-9, nan_ok=True)


def test_expected_figures_match_a_simulation():
    generator = np.random.default_rng(1)
    demand = np.maximum(generator.normal(40, 22, 2_000_000), 0)
    profit = 10 * np.minimum(demand, 50) + 2 * np.maximum(50 - demand, 0) - 3 * np.maximum(demand - 50, 0) - 300
    outcome = Outcome(Problem(Economics(10, 6, 2, 3), Floored(Normal(40, 22)), risk=Risk(0.1)), 50.0)
    assert outcome.expected_profit == pytest.approx(profit.mean(), abs=0.4)
    assert outcome.loss_probability == pytest.approx((profit < 0).mean(), abs=1e-3)
    assert outcome.value_at_risk == pytest.approx(np.quantile(profit, 0.1), abs=1)
    assert outcome.cvar == pytest.approx(np.sort(profit)[:200_000].mean(), abs=1)


def test_a_penalty_can_split_the_admissible_orders():
    # Around an order of 20 only a demand of 100 loses money; around 100, only a demand of 20.
    demand = Tabulated.discrete([20, 100], [0.5, 0.5])
    problem = Problem(Economics(10, 8, 0, 6), demand, constraints=Constraints(max_loss_probability=0.5))
    assert OrderSearch(problem).admissible() == [(15, 25), (75, 125)]


def test_a_ratio_on_a_step_takes_the_smaller_order():
    for cost in range(1, 10):
        problem = Problem(Economics(1.0, cost / 10), Tabulated.discrete(range(1, 11), [0.1] * 10))
        assert best_order(problem) == 10 - cost


def test_huge_demands_are_solved_to_the_unit():
    assert best_order(Problem(Economics(4.0, 3.0), Poisson(3e10))) == pytest.approx(29_999_883_175, abs=1)
    assert best_order(Problem(Economics(4.0, 1.0), Uniform(0.0, 1e9), OrderRules(pack_size=1.0))) == 750_000_000


def test_a_ratio_next_to_one_keeps_its_digits():
    # The normal's upper 1e-18 point is 8.757290.
    assert best_order(Problem(Economics(1e12, 1e-6), Normal(100.0, 10.0))) == pytest.approx(187.57290, abs=1e-4)


def test_two_restrictions_that_agree_are_both_binding():
    constraints = Constraints(min_cycle_service_level=0.8, min_fill_rate=0.96, max_loss_probability=0.9)
    problem = Problem(Economics(10, 6), Uniform(0.0, 100.0), OrderRules(max_order=90.0), constraints=constraints)
    order, moved = OrderSearch(problem).best_and_binding()
    assert order == pytest.approx(80)
    assert [name for name in moved if moved[name]] == ["min_cycle_service_level", "min_fill_rate"]


@pytest.mark.parametrize("nudge", [-1e-13, 0, 1e-13])
def test_an_order_at_which_each_tail_alone_just_keeps_a_loss_cap_breaks_it(nudge):
    """At an order of 60, demand below 10 and demand above 90 each bring a loss."""
    economics = Economics(6.0 + nudge, 1.0, 0.0, 10.0)
    assert isnan(best_order(Problem(economics, Uniform(0.0, 100.0), constraints=Constraints(None, None, 0.1))))


def test_a_profit_floor_holds_for_demand_scaled_to_nothing():
    demand = Affine(Normal(1.0, 0.2), 0.0, 0.0)
    assert best_order(Problem(Economics(9.0, 5.0), demand, constraints=Constraints(min_cvar=0.0))) == 0
