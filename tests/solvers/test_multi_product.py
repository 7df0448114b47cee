"""Expected profit under shared limits, against enumeration, a general optimiser and published answers."""

import os
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from solvers.core.decision import decide
from solvers.core.problem import Constraints, Economics, OrderRules, PriceBreak, Problem
from solvers.distributions import Certain, Floored, Normal, Uniform
from solvers.errors import InfeasibleError
from solvers.multi_product import Capacity, TotalPolicy, allocate, knapsack
from solvers.multi_product.highs import Model
from tests.support.families import FAMILIES, parsed, stated
from tests.support.portfolios import Enumerated, feasible_cases, invoices, named_budget, orders_of
from tests.support.random_problems import random_problem


def test_the_greedy_rule_of_theorem_23_is_not_optimal():
    problems = [Problem(Economics(price, 5.0), Uniform(0.0, 100.0)) for price in (10.0, 9.0)]
    allocation = allocate(problems, 250.0, compare=True)
    assert orders_of(allocation) == pytest.approx([550 / 19, 400 / 19], rel=1e-10)
    assert allocation.expected_profit == pytest.approx(3175 / 19)
    assert allocation.shadow_prices["budget"] == pytest.approx(8 / 19, rel=1e-6)
    assert allocation.greedy == ([50, 0], pytest.approx(125), pytest.approx(100 * 800 / 3175))


def test_greedy_spends_the_remainder_on_the_dropped_product_that_earns_most_with_it():
    terms = ((12.0, 100.0), (9.0, 10.0), (8.0, 400.0))
    problems = [Problem(Economics(price, 6.0), Uniform(0.0, high)) for price, high in terms]
    # The third alone is dropped first, which leaves 60 for it after 300 and 20 for the others.
    assert allocate(problems, 380.0, compare=True).greedy.order_quantities == pytest.approx([50, 10 / 3, 10])
    # Now both are dropped. 18 earns 4.95 with the second and 5.91 with the third.
    assert allocate(problems, 318.0, compare=True).greedy.order_quantities == pytest.approx([50, 0, 3])


def test_table_3_of_zhang_xu_and_hua_2009():
    rows = [
        (7, 4, -1, 2, 1, 100, 300),
        (12, 7, -2, 1, 1.2, 50, 250),
        (30, 15, -4, 1, 2, 75, 150),
        (17, 10, -3, 2, 2, 50, 200),
        (27, 15, -5, 2, 3, 50, 200),
        (10, 6, -2, 0.8, 0.2, 73, 275),
    ]
    problems = [
        Problem(
            Economics(*map(float, row[:3])),
            parsed(
                {"distribution": "beta", **dict(zip(("alpha", "beta", "low", "high"), row[3:], strict=True))}
            ).demand(),
        )
        for row in rows
    ]
    assert orders_of(allocate(problems, 6500.0)) == pytest.approx(
        [207.93, 96.73, 90.34, 100.78, 90.55, 211.69], abs=0.01
    )


@pytest.mark.parametrize("budget", [0.0, 40.0, 700.0, 2500.0])
def test_every_family_meets_the_conditions_for_an_optimum(budget):
    problems = [
        Problem(Economics(8.0 + number, 5.0 + number / 4, 1.0, number % 3.0), parsed(stated(name)).demand())
        for number, name in enumerate(FAMILIES)
    ]
    allocation = allocate(problems, budget)
    assert (allocation.budget_used, allocation.optimality_gap) == (pytest.approx(budget, rel=1e-12), 0)
    for problem, order, (_, reference) in zip(problems, orders_of(allocation), FAMILIES.values(), strict=True):
        economics = problem.economics
        income = economics.price + economics.shortage_penalty
        ratio = (income - economics.cost * (1 + allocation.shadow_prices["budget"])) / (income - economics.salvage)
        assert ratio <= reference.cdf(order + 1e-9) + 1e-5
        assert order == 0 or ratio >= reference.cdf(order - 1e-9) - 1e-5


def test_ample_limits_leave_every_product_its_classical_answer():
    generator = np.random.default_rng(0)
    problems = [
        replace(random_problem(generator, parsed(stated(name)).demand()), risk=None, constraints=Constraints(0.3))
        for name in FAMILIES
    ]
    allocation = allocate(problems, 1e6, [Capacity("shelf", 1e6, np.ones(len(problems)))])
    assert allocation.shadow_prices == {"budget": 0, "shelf": 0}
    for problem, decision in zip(problems, allocation.decisions, strict=True):
        alone = decide(problem)
        assert (decision.order_quantity, decision.binding) == (pytest.approx(alone.order_quantity), alone.binding)
        assert decision.figures[:12] == pytest.approx(alone.figures[:12])
        assert np.array(decision.admissible_orders) == pytest.approx(np.array(alone.admissible_orders))


@pytest.mark.parametrize("seed", range(6))
def test_several_capacities_agree_with_a_general_optimiser(seed):
    generator = np.random.default_rng(seed)
    price, cost, mean = (generator.uniform(*ends, 8) for ends in ((10, 20), (3, 8), (50, 150)))
    uses = np.vstack([cost, generator.uniform(0, 2, (3, 8))])
    limits = uses @ mean * generator.uniform(0.6, 0.7, 4)

    def loss(orders):
        score = (orders - mean) / (0.3 * mean)
        leftover = 0.3 * mean * (stats.norm.pdf(score) + score * stats.norm.cdf(score))
        return (price * leftover - (price - cost) * orders).sum(), price * stats.norm.cdf(score) - price + cost

    rows = {"type": "ineq", "fun": lambda orders: limits - uses @ orders, "jac": lambda _: -uses}
    reference = optimize.minimize(
        loss, mean / 2, jac=True, method="SLSQP", bounds=[(0, None)] * 8, constraints=rows, tol=1e-11
    )
    problems = [
        Problem(Economics(*terms), Normal(level, 0.3 * level))
        for *terms, level in zip(price, cost, mean, strict=True)
    ]
    allocation = allocate(problems, limits[0], [Capacity(str(row), limits[row], uses[row]) for row in (1, 2, 3)])
    assert allocation.expected_profit == pytest.approx(-reference.fun, rel=1e-9)
    assert orders_of(allocation) == pytest.approx(reference.x, abs=2e-3)
    assert list(allocation.shadow_prices.values()) == pytest.approx(reference.multipliers, abs=1e-3)
    assert (uses @ orders_of(allocation) <= limits * (1 + 1e-12)).all()


def test_the_least_budget_respects_a_capacity_that_only_one_discount_fits():
    def discounted(cost):
        rules = OrderRules(price_breaks=(PriceBreak(60.0, cost),))
        return Problem(Economics(12.0, 10.0), Certain(50.0), rules, constraints=Constraints(1.0))

    with pytest.raises(InfeasibleError) as error:
        allocate([discounted(8.0), discounted(7.0)], 900.0, [Capacity("shelf", 115.0, [1.0, 1.0])])
    assert named_budget(error) == 50 * 10 + 60 * 7


def test_the_least_budget_for_a_profit_floor_of_many_products():
    problems = [Problem(Economics(10.0, 5.0), Uniform(0.0, 100.0))] * 200
    with pytest.raises(InfeasibleError) as error:
        allocate(problems, 200 * 100.0, policy=TotalPolicy(min_expected_profit=200 * 105.0))
    assert named_budget(error) == pytest.approx(200 * 150, rel=1e-5)


@pytest.mark.parametrize("seed", range(60))
def test_a_knapsack_is_solved_exactly(seed):
    case = Enumerated(seed, [5, 6, 12])
    if case.fits.any():
        allocation = case.solve()
        assert allocation.expected_profit == pytest.approx(case.mean[case.fits].max())
        assert allocation.optimality_gap < 1e-8
    else:
        with pytest.raises(InfeasibleError) as error:
            case.solve()
        assert not case.stored.any() or named_budget(error) == pytest.approx(case.spend[case.stored].min())


def test_the_gap_holds_when_the_search_is_cut_short(monkeypatch):
    monkeypatch.setattr(knapsack, "_SEARCHES", 0)
    for case in feasible_cases([5, 6, 12], 30):
        allocation = case.solve()
        profit, optimum = allocation.expected_profit, case.mean[case.fits].max()
        assert profit - 1e-9 <= optimum <= profit + allocation.optimality_gap * abs(profit) + 1e-9


@pytest.mark.parametrize("pack_size", [0.0, 6.0])
def test_identical_products_share_a_budget_at_which_they_all_tie(pack_size):
    problems = [Problem(Economics(10.0, 5.0), Certain(60.0), OrderRules(pack_size=pack_size))] * 500
    assert allocate(problems, 30 * 1234.0).expected_profit == pytest.approx(30 * 1234)


def test_many_products_with_packs_come_within_a_hundredth_of_a_percent():
    generator = np.random.default_rng(0)
    rules = [
        OrderRules(pack_size=12.0),
        OrderRules(0.0, 5.0, 40.0, fixed_cost=30.0),
        OrderRules(price_breaks=(PriceBreak(80.0, 2.5),)),
    ]
    problems = [
        Problem(
            Economics(generator.uniform(9, 20), generator.uniform(3, 8)),
            Floored(Normal(mean, 0.3 * mean)),
            rules[number % 3],
        )
        for number, mean in enumerate(generator.uniform(20, 200, 1500).tolist())
    ]
    volume = generator.uniform(0.5, 2, 1500)
    allocation = allocate(problems, 4.5e5, [Capacity("volume", 1.3e5, volume)])
    assert sum(map(invoices, problems, orders_of(allocation))) <= 4.5e5 + 1e-6
    assert volume @ orders_of(allocation) <= 1.3e5 + 1e-6
    assert (allocation.optimality_gap < 1e-4, allocation.binding) == (True, ["budget", "volume"])


def test_a_search_leaves_the_output_of_the_process_alone(capfd, monkeypatch):
    solve = optimize.milp

    def talkative(*arguments, **options):
        os.write(1, b"said meanwhile")
        return solve(*arguments, **options)

    monkeypatch.setattr(optimize, "milp", talkative)
    problems = [
        Problem(Economics(10.0, 5.0), Uniform(0.0, 100.0), OrderRules(pack_size=size)) for size in (7.0, 12.0)
    ]
    allocate(problems, 200.0)
    assert "said meanwhile" in capfd.readouterr().out


@pytest.mark.parametrize("nodes", [0, 10])
def test_a_model_that_highs_refuses_is_not_taken_for_an_infeasible_one(nodes):
    def bound(coefficient, side):
        model = Model()
        variable = model.variables(1, 0.0, 1.0, True)
        model.rows(side, (0, variable, coefficient))
        return model.maximise(variable, 1.0, nodes).bound

    assert (bound(1.0, -1.0), bound(1e16, 1.0)) == (-np.inf, np.inf)
