from itertools import product
from math import inf, sqrt

import numpy as np
import pytest
from scipy.optimize import linprog

from solvers.core.problem import Economics, OrderRules, PriceBreak
from solvers.distributions import Certain
from solvers.priority_classes.problem import CustomerClass, PriorityProblem
from solvers.robust.bounded import Bounded
from solvers.robust.classes import decide_for_classes
from solvers.robust.product import RobustProblem, decide_robustly, worst_case_table
from tests.support.random_problems import is_incremental


def profits(problem, order, demands):
    economics, stock = problem.economics, problem.rules.on_hand + order
    sales = np.minimum(stock, demands)
    income = economics.price * sales + economics.salvage * (stock - sales)
    return income - economics.shortage_penalty * (demands - sales) - problem.rules.purchase(economics.cost, order)


def lowest_mean(values, demands, mean, sd, rows=(), limits=()):
    """By HiGHS, over every distribution on the demands; None if there is none."""
    bounds = [(demands - mean) ** 2, *rows], [sd**2, *limits]
    return linprog(values, *bounds, [np.ones_like(demands), demands], [1, mean]).fun


def assert_attains(problem, order, worst_case, profit):
    values, chances = map(np.array, worst_case)
    assert (chances.sum(), chances @ values) == pytest.approx((1, problem.mean))
    assert chances @ (values - problem.mean) ** 2 <= problem.sd**2 + 1e-8
    assert values.min() >= 0
    assert chances @ profits(problem, order, values) == pytest.approx(profit, abs=1e-7)
    if problem.max_demand is not None:
        assert set(values) <= set(range(int(problem.max_demand) + 1))


def random_problem(seed, *, bounded):
    generator = np.random.default_rng(seed)

    def pick(*options):
        return float(generator.choice(options))

    top = pick(1, 2, 5, 9, 12)
    mean = round(generator.uniform(0.5, top), int(pick(0, 1)))
    sd = sqrt(mean % 1 * (1 - mean % 1)) + pick(0, 0.1, 0.5, 1, 2, 6)
    breaks = (PriceBreak(6.0, 4.0),) * int(pick(0, 0, 1))
    rules = OrderRules(
        pick(0, 0, 2, 1.5),
        pick(1, 1, 3),
        pick(0, 0, 4),
        pick(inf, inf, 7),
        pick(0, 0, 5),
        breaks,
        is_incremental(generator),
    )
    economics = Economics(pick(1, 6, 8, 15, 40), 5.0, pick(-1, 0, 3), pick(0, 0, 6))
    return RobustProblem(economics, mean, sd, rules, top if bounded else None)


def allowed_orders(rules, most):
    packs = np.arange(0, min(most, rules.max_order) + 1e-9, rules.pack_size)
    return packs[(packs == 0) | (packs >= rules.min_order)]


def test_scarfs_closed_form():
    problem = RobustProblem(Economics(50.3, 35.1, 25.0), 900.0, 122.0, OrderRules())
    decision, worst_case, best_case = decide_robustly(problem)
    assert decision.order_quantity == pytest.approx(900 + 61 * (sqrt(15.2 / 10.1) - sqrt(10.1 / 15.2)))
    assert decision.expected_profit == pytest.approx(15.2 * 900 - 122 * sqrt(15.2 * 10.1))
    assert best_case == pytest.approx((900, 15.2 * 900))
    assert_attains(problem, decision.order_quantity, worst_case, decision.expected_profit)


@pytest.mark.parametrize(("sd", "order"), [(199.0, 249.25), (200.0, 0.0), (201.0, 0.0)])
def test_nothing_is_ordered_from_the_spread_at_which_the_guarantee_is_zero(sd, order):
    decision = decide_robustly(RobustProblem(Economics(5.0, 1.0), 100.0, sd, OrderRules()))[0]
    assert decision.order_quantity == pytest.approx(order)


@pytest.mark.parametrize("seed", range(14))
def test_the_guarantee_is_the_best_worst_case_under_any_rules(seed):
    problem = random_problem(seed, bounded=False)
    decision, worst_case, _ = decide_robustly(problem)
    assert_attains(problem, decision.order_quantity, worst_case, decision.expected_profit)
    demands = np.unique([*np.linspace(0, 60, 241), problem.mean, *worst_case.values])
    guarantees = {
        order: lowest_mean(profits(problem, order, demands), demands, problem.mean, problem.sd)
        for order in allowed_orders(problem.rules, 24)
    }
    assert guarantees[decision.order_quantity] == pytest.approx(decision.expected_profit, abs=1e-6)
    # The grid lacks the other orders' worst demands, which flatters them a little.
    assert max(guarantees.values()) <= decision.expected_profit + 0.05


@pytest.mark.parametrize("seed", range(40))
def test_the_bounded_order_and_table_match_a_programme_for_every_order(seed):
    problem = random_problem(seed, bounded=True)
    economics, rules, moments = problem.economics, problem.rules, (problem.mean, problem.sd)
    demands = np.arange(problem.max_demand + 1)
    guarantees = [lowest_mean(profits(problem, order, demands), demands, *moments) for order in range(16)]
    decision, worst_case, best_case = decide_robustly(problem)
    orders = allowed_orders(rules, 15)
    assert decision.order_quantity == max(orders, key=lambda order: round(guarantees[int(order)], 7))
    assert_attains(problem, decision.order_quantity, worst_case, guarantees[int(decision.order_quantity)])
    at_best = profits(problem, best_case.order_quantity, demands)
    assert best_case.expected_profit == pytest.approx(-lowest_mean(-at_best, demands, *moments), abs=1e-7)

    for order, row in enumerate(worst_case_table(problem)):
        assert row.guarantee.expected_profit == pytest.approx(guarantees[order], abs=1e-7)
        assert_attains(problem, order, *reversed(row.guarantee))
        assert row.allowed == (order in orders)
        level, stock = economics.critical_ratio(rules.marginal_cost(economics.cost, order)), rules.on_hand + order
        if level > 0 and (order or not stock):
            quantile = [demands > stock, demands < stock], [1 - level, level]
            expected = lowest_mean(profits(problem, order, demands), demands, *moments, *quantile)
            assert (row.if_optimal is None) == (expected is None)
            if row.if_optimal:
                assert row.if_optimal.expected_profit == pytest.approx(expected, abs=1e-7)
                assert_attains(problem, order, *reversed(row.if_optimal))


def test_the_nearby_vertices_solve_the_programme_on_a_wide_range():
    generator, demands = np.random.default_rng(0), np.arange(301.0)
    for _ in range(150):
        mean, stock = 300 * generator.beta(0.4, 0.4), generator.integers(0, 600) / 2
        sd = sqrt(mean % 1 * (1 - mean % 1)) + 10 ** generator.uniform(-2, 2.3)
        expected = -lowest_mean(-np.maximum(demands - stock, 0), demands, mean, sd)
        assert Bounded(mean, sd, 300.0).shortage(stock) == pytest.approx(expected, abs=1e-7)


def test_a_huge_range_comes_close_to_scarf():
    free, bounded = (
        decide_robustly(RobustProblem(Economics(15.0, 6.0, 2.0), 1e8, 3e7, OrderRules(), top))[0]
        for top in (None, 1e9)
    )
    assert bounded.order_quantity == pytest.approx(free.order_quantity, rel=1e-6)
    assert bounded.expected_profit == pytest.approx(free.expected_profit, rel=1e-12)


@pytest.mark.parametrize(
    ("economics", "mean", "variance", "leftovers"),
    [
        ((10.0, 7.0, 1.0), 5.0, 16, {order: order / 3 for order in range(8)}),
        ((5.0, 3.0, 2.0), 6.0, 12, {order: (order - 4) * 2 / 3 for order in range(4, 11)}),
    ],
    ids=["4.1", "4.2"],
)
def test_the_thesis_tables(economics, mean, variance, leftovers):
    price, cost, salvage = economics
    table = worst_case_table(RobustProblem(Economics(*economics), mean, sqrt(variance), OrderRules(), 10.0))
    found = {row.order_quantity: row.if_optimal.expected_profit for row in table if row.if_optimal}
    expected = {order: (price - cost) * order - (price - salvage) * left for order, left in leftovers.items()}
    assert found == pytest.approx(expected, abs=1e-9)


def classes_of(rows, cost, salvage, rules):
    classes = tuple(CustomerClass("", price, Certain(mean), penalty) for price, penalty, mean, _ in rows)
    return decide_for_classes(PriorityProblem(classes, cost, salvage, rules), [row[3] for row in rows])


@pytest.mark.parametrize("price", [1.0, 5.0, 15.0])
def test_one_class_is_one_product(price):
    rules = OrderRules(20.0, 8.0, fixed_cost=30.0)
    answer = classes_of([(price, 0.5, 100.0, 30.0)], 6.0, 2.0, rules)
    decision = decide_robustly(RobustProblem(Economics(price, 6.0, 2.0, 0.5), 100.0, 30.0, rules))[0]
    assert answer[:2] == pytest.approx((decision.order_quantity, decision.expected_profit))


@pytest.mark.parametrize("last_price", [5.0, 3.0, 0.5])
def test_no_demand_of_the_classes_earns_less_than_the_guarantee(last_price):
    rows = [(10.0, 4.0, 100.0, 30.0), (7.0, 1.0, 40.0, 35.0), (last_price, 0.0, 60.0, 10.0)]
    answer = classes_of(rows, 4.0, 1.0, OrderRules(on_hand=15.0))
    generator, earned = np.random.default_rng(0), []
    for _ in range(300):
        drops = [generator.uniform(0.1, 1) * mean for _, _, mean, _ in rows]
        outcomes = [
            [(mean - drop, sd**2 / (sd**2 + drop**2)), (mean + sd**2 / drop, drop**2 / (sd**2 + drop**2))]
            for (_, _, mean, sd), drop in zip(rows, drops, strict=True)
        ]
        total = -4 * answer.order_quantity
        for season in product(*outcomes):
            stock, income = 15 + answer.order_quantity, 0
            for (price, penalty, _, _), (demand, _) in zip(rows, season, strict=True):
                income += price * min(stock, demand) - penalty * max(demand - stock, 0)
                stock = max(stock - demand, 0)
            total += np.prod([chance for _, chance in season]) * (income + stock)
        earned.append(total)
    assert answer.expected_profit <= min(earned) <= 1.25 * answer.expected_profit
    assert max(earned) <= answer.best_case.expected_profit
