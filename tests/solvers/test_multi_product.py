"""Against enumeration, a general optimiser, the textbook linear programme and published answers."""

import re
from dataclasses import replace
from functools import reduce

import numpy as np
import pytest
from scipy import optimize, stats

from solvers.core.decision import decide
from solvers.core.problem import Constraints, Economics, OrderRules, PriceBreak, Problem, Risk
from solvers.distributions import Certain, Floored, Gamma, Normal, Tabulated, Uniform
from solvers.errors import InfeasibleError
from solvers.multi_product import Capacity, Copula, TotalPolicy, allocate, averse, knapsack
from tests.support import brute_force
from tests.support.families import FAMILIES, parsed, stated
from tests.support.random_problems import random_problem


def orders_of(allocation):
    return np.array([decision.order_quantity for decision in allocation.decisions])


def invoices(problem, orders):
    unit_cost = np.full(np.shape(orders), problem.economics.cost)
    for step in problem.rules.price_breaks:
        unit_cost = np.where(orders >= step.min_quantity, step.cost, unit_cost)
    return unit_cost * orders + problem.rules.fixed_cost * (orders > 0)


def scenario_profits(problem, orders, demands):
    """On the axes (order, scenario)."""
    economics, stock = problem.economics, (orders + problem.rules.on_hand)[:, None]
    sold = np.minimum(stock, demands)
    income = economics.price * sold + economics.salvage * (stock - sold)
    return income - economics.shortage_penalty * (demands - sold) - invoices(problem, orders)[:, None]


class Enumerated:
    """A random problem over 20 scenarios, and every plan of it. Products with no packs are tried on a grid."""

    def __init__(self, seed, pack_sizes):
        generator = np.random.default_rng(seed)
        self.demands = np.rint(generator.gamma(5, 8, (20, 3)) * generator.uniform(0.5, 1.3, (20, 1)))
        self.problems, options = [], []
        for column in self.demands.T:
            problem = random_problem(generator, Tabulated.empirical(column))
            rules = replace(
                problem.rules, pack_size=float(generator.choice(pack_sizes)), on_hand=problem.rules.on_hand % 20
            )
            floors = Constraints(*[(None, None), (None, None), (0.3, None), (None, 0.5)][generator.integers(4)])
            problem = replace(problem, rules=rules, risk=None, constraints=floors)
            orders = brute_force.allowed_orders(rules, 130, 5.0)
            table = brute_force.figures(problem, column, np.full(20, 0.05), orders)
            self.problems.append(problem)
            options.append(orders[brute_force.margin(problem, table) >= -1e-12])

        def total(parts):
            return reduce(lambda so_far, part: (so_far[:, None] + part).reshape(-1, *part.shape[1:]), parts)

        pairs = list(zip(self.problems, options, strict=True))
        self.budget = float(generator.choice([150, 300, 450, 600]))
        self.capacities = [
            Capacity(name, float(generator.choice([90, 140, 200])), generator.choice([0, 0.5, 1, 2], 3))
            for name in ("cold", "pallets")[: generator.integers(3)]
        ]
        self.spend = total([invoices(*pair) for pair in pairs])
        self.stored = np.ones(len(self.spend), dtype=bool)
        for capacity in self.capacities:
            loads = [
                use * (orders + problem.rules.on_hand)
                for use, (problem, orders) in zip(capacity.uses, pairs, strict=True)
            ]
            self.stored &= total(loads) <= capacity.limit
        self.fits = self.stored & (self.spend <= self.budget)
        profits = total(
            [scenario_profits(*pair, column) for pair, column in zip(pairs, self.demands.T, strict=True)]
        )
        self.mean, self.cvar = profits.mean(axis=1), np.sort(profits, axis=1)[:, :4].mean(axis=1)

    def solve(self, weight=0.0, **floors):
        policy = TotalPolicy(self.demands, 0.2, weight, **floors)
        allocation = allocate(self.problems, self.budget, self.capacities, policy, compare=True)
        for orders in (orders_of(allocation), np.array(allocation.greedy.order_quantities)):
            assert sum(map(invoices, self.problems, orders)) <= self.budget + 1e-9
            stock = orders + [problem.rules.on_hand for problem in self.problems]
            assert all(capacity.uses @ stock <= capacity.limit + 1e-9 for capacity in self.capacities)
            for problem, order in zip(self.problems, orders, strict=True):
                assert [caution for caution in decide(problem, order).cautions if "broken" in caution.code] == []
        return allocation


def named_budget(error):
    return float(re.search(r"budget to ([\d.]*\d)", str(error.value))[1])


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
def test_a_knapsack_is_solved_exactly(seed, capfd):
    case = Enumerated(seed, [5, 6, 12])
    if case.fits.any():
        allocation = case.solve()
        assert allocation.expected_profit == pytest.approx(case.mean[case.fits].max())
        assert allocation.optimality_gap < 1e-8
    else:
        with pytest.raises(InfeasibleError) as error:
            case.solve()
        assert not case.stored.any() or named_budget(error) == pytest.approx(case.spend[case.stored].min())
    assert capfd.readouterr() == ("", "")


def feasible_cases(pack_sizes, count):
    cases = (Enumerated(seed, pack_sizes) for seed in range(100, 10_000))
    return (case for case, _ in zip((case for case in cases if case.fits.any()), range(count), strict=False))


def test_the_gap_holds_when_the_search_is_cut_short(monkeypatch):
    monkeypatch.setattr(knapsack, "_SEARCHES", 0)
    for case in feasible_cases([5, 6, 12], 30):
        allocation = case.solve()
        profit, optimum = allocation.expected_profit, case.mean[case.fits].max()
        assert profit - 1e-9 <= optimum <= profit + allocation.optimality_gap * abs(profit) + 1e-9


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
