"""The risk of the total, against enumeration, the textbook linear programme and closed forms."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import optimize, stats

from solvers.core.decision import decide
from solvers.core.problem import Economics, OrderRules, PriceBreak, Problem, Risk
from solvers.distributions import Gamma, Tabulated, Uniform
from solvers.errors import InfeasibleError
from solvers.multi_product import Capacity, Copula, TotalPolicy, allocate, averse
from tests.support.portfolios import feasible_cases, named_budget, orders_of, scenario_profits


def test_a_risk_programme_too_large_to_branch_on_is_rounded_within_its_gap(monkeypatch):
    monkeypatch.setattr(averse, "_BRANCHED_SIZE", 0)
    for case in feasible_cases([6, 12], 10):
        allocation = case.solve(0.5)
        value, optimum = allocation.objective_value, ((case.mean + case.cvar) / 2)[case.fits].max()
        assert value - 1e-9 <= optimum <= value + allocation.optimality_gap * abs(value) + 1e-6


@pytest.mark.parametrize("weight", [0.0, 0.6])
def test_divisible_orders_beside_packs_beat_every_plan_on_a_grid(weight):
    for case in feasible_cases([0, 0, 12], 15):
        allocation = case.solve(weight)
        assert allocation.objective_value >= ((1 - weight) * case.mean + weight * case.cvar)[case.fits].max() - 1e-6
        assert allocation.optimality_gap < 1e-6


@pytest.mark.parametrize("weight", [0.0, 0.5, 1.0])
def test_cvar_and_floors_with_packs_agree_with_enumeration(weight):
    for case in feasible_cases([6, 12], 12):
        objective = (1 - weight) * case.mean + weight * case.cvar
        best = np.where(case.fits, objective, -np.inf).argmax()
        name, figure = ("min_cvar", case.cvar) if weight < 1 else ("min_expected_profit", case.mean)
        floor = (figure[best] + figure[case.fits].max()) / 2
        allocation = case.solve(weight, **{name: floor})
        assert allocation.objective_value == pytest.approx(objective[case.fits & (figure >= floor - 1e-9)].max())


@pytest.mark.parametrize("name", ["min_cvar", "min_expected_profit"])
def test_a_floor_on_the_total_that_is_out_of_reach_names_the_least_budget(name):
    for case in feasible_cases([6, 12], 8):
        figure = case.cvar if name == "min_cvar" else case.mean
        floor = figure[case.fits].max() + 5
        with pytest.raises(InfeasibleError) as error:
            case.solve(**{name: floor})
        assert float(re.search(rf"{name} to (-?[\d.]*\d)", str(error.value))[1]) == pytest.approx(
            floor - 5, rel=1e-5
        )
        if (enough := case.stored & (figure >= floor)).any():
            assert named_budget(error) == pytest.approx(case.spend[enough].min(), rel=1e-5)
        else:
            assert "No budget would be enough" in str(error.value)


@pytest.mark.parametrize(("tail", "weight"), [(0.05, 1.0), (0.1, 0.5), (0.5, 0.8)])
def test_mean_cvar_agrees_with_the_full_linear_programme(tail, weight):
    generator, count, products = np.random.default_rng(1), 320, 4
    demands = generator.gamma(6, 15, (count, products)) * generator.uniform(0.6, 1.4, (count, 1))
    price, cost, salvage, penalty = (
        generator.uniform(*ends, products) for ends in ((10, 20), (5, 9), (-1, 3), (0, 4))
    )

    # The variables are the orders, the sales in each scenario, the value at risk and each scenario's miss.
    each, cells = np.eye(count), count * products
    profit = np.hstack([np.tile(salvage - cost, (count, 1)), np.kron(each, price + penalty - salvage)])
    rows = np.block(
        [
            [-profit, np.ones((count, 1)), -each],
            [-np.tile(np.eye(products), (count, 1)), np.eye(cells), np.zeros((cells, count + 1))],
            [cost, np.zeros(cells + count + 1)],
        ]
    )
    gains = np.concatenate([(1 - weight) * profit.mean(axis=0), [weight], np.full(count, -weight / tail / count)])
    bounds = [(0, None)] * products + [(0, most) for most in demands.ravel()] + [(None, None)] + [(0, None)] * count
    reference = optimize.linprog(-gains, rows, [*(-demands @ penalty), *np.zeros(cells), 1200], bounds=bounds)

    terms = zip(price, cost, salvage, penalty, demands.T, strict=True)
    problems = [Problem(Economics(*money), Tabulated.empirical(column)) for *money, column in terms]
    allocation = allocate(problems, 1200.0, policy=TotalPolicy(demands, tail, weight))
    assert allocation.objective_value == pytest.approx(-reference.fun - (1 - weight) * (demands @ penalty).mean())
    assert allocation.shadow_prices["budget"] == pytest.approx(-reference.ineqlin.marginals[-1], abs=1e-5)
    assert allocation.optimality_gap < 1e-8


def test_products_that_move_exactly_together_are_as_risky_as_one():
    problem, risk = Problem(Economics(10.0, 6.0, 2.0), Uniform(50.0, 150.0)), Risk(0.2, 0.2)
    allocation = allocate([problem] * 2, policy=TotalPolicy(Copula(np.ones((2, 2)), 2000), 0.2, 0.2))
    assert orders_of(allocation) == pytest.approx([87.5, 87.5], abs=0.01)
    assert allocation.cvar == pytest.approx(2 * decide(replace(problem, risk=risk)).figures.cvar, rel=1e-4)


def test_the_copula_has_the_stated_correlations_and_each_products_own_demand():
    correlation = np.array([[1, 0.8, -0.5], [0.8, 1, -0.3], [-0.5, -0.3, 1]])
    demands = Copula(correlation, 20_000, seed=3).draw(Gamma(np.array([40.0, 80, 9]), np.array([20.0, 30, 9])), 3)
    assert stats.spearmanr(demands).statistic == pytest.approx(6 / np.pi * np.arcsin(correlation / 2), abs=0.02)
    assert demands.mean(axis=0) == pytest.approx([40, 80, 9], rel=1e-3)


def test_a_cvar_floor_is_met_in_full_and_costs_no_more_than_it_must():
    problems = [Problem(Economics(10.0 + number, 6.0, 1.0), Gamma(100.0, 30.0 + 5 * number)) for number in range(3)]
    bold, safe = (allocate(problems, policy=TotalPolicy(Copula(), 0.1, weight)) for weight in (0.0, 0.5))
    floored = allocate(problems, policy=TotalPolicy(Copula(), 0.1, min_cvar=safe.cvar))
    assert bold.cvar < safe.cvar <= floored.cvar + 1e-8
    assert (floored.expected_profit, floored.binding) == (pytest.approx(safe.expected_profit), ["min_cvar"])


@pytest.mark.parametrize(("money", "units"), [(1e-6, 1e-6), (1e-3, 1e9), (1e7, 1e-4)])
@pytest.mark.parametrize("weight", [0.0, 0.5])
def test_the_units_of_money_and_quantity_do_not_matter(money, units, weight):
    def solved(money, units):
        problems = [
            Problem(
                Economics(price * money, 5 * money),
                Gamma(60 * units, 25 * units),
                OrderRules(pack_size=pack * units),
            )
            for price, pack in ((9, 0), (12, 10), (15, 0), (11, 4))
        ]
        capacity = Capacity("shelf", 150 * units, [0.5, 1, 2, 1])
        policy = TotalPolicy(Copula(samples=100), 0.2, weight)
        return allocate(problems, 700 * money * units, [capacity], policy).objective_value / (money * units)

    assert solved(money, units) == pytest.approx(solved(1.0, 1.0), rel=1e-7)


def test_pure_cvar_of_a_few_products_in_packs_is_exact_over_many_scenarios():
    demands = np.random.default_rng(0).gamma(4, 9, (1000, 4)).round()
    rules = OrderRules(pack_size=12.0, fixed_cost=25.0, price_breaks=(PriceBreak(36.0, 4.5),))
    problems = [
        Problem(Economics(price, 5.0, 1.0, 1.0), Tabulated.empirical(column), rules)
        for price, column in zip((8.0, 9.0, 11.0, 14.0), demands.T, strict=True)
    ]
    options = [
        scenario_profits(problem, 12.0 * np.arange(7), column)
        for problem, column in zip(problems, demands.T, strict=True)
    ]
    best = max(np.sort(sum(profits))[:250].mean() for profits in product(*options))
    allocation = allocate(problems, policy=TotalPolicy(demands, 0.25, 1.0))
    assert (allocation.cvar, allocation.optimality_gap) == (pytest.approx(best), pytest.approx(0, abs=1e-8))
