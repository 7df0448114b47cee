"""Suppliers' terms, against enumeration, a general optimiser and a programme that lists every order."""

import numpy as np
import pytest
from scipy import optimize, sparse, stats

from solvers.core.problem import Constraints, Economics, OrderRules, PriceBreak, Problem
from solvers.distributions import Certain, Normal, Tabulated
from solvers.errors import InfeasibleError
from solvers.multi_product import Capacity, SupplierTerms, allocate, frontier, knapsack
from tests.support.portfolios import named_budget, orders_of
from tests.support.sourcing import Sourced


def certain(units, salvage=4.0, floor=None, **rules):
    floors = Constraints(floor) if floor else None
    return Problem(Economics(10.0, 5.0, salvage), Certain(float(units)), OrderRules(**rules), constraints=floors)


@pytest.mark.parametrize("seed", range(30))
def test_packs_and_suppliers_are_solved_exactly(seed):
    case = Sourced(seed, [5, 6, 12])
    if case.fits.any():
        allocation = case.solve()
        assert allocation.expected_profit == pytest.approx(case.mean[case.fits].max())
        assert allocation.optimality_gap < 1e-7
    else:
        with pytest.raises(InfeasibleError) as error:
            case.solve()
        assert not case.stored.any() or named_budget(error) == pytest.approx(case.spend[case.stored].min())


@pytest.mark.parametrize(("weight", "seeds"), [(0.0, range(50, 62)), (0.6, range(70, 74))])
def test_no_plan_on_a_grid_beats_divisible_orders_with_or_without_risk(weight, seeds):
    for case in (Sourced(seed, [0, 0, 6]) for seed in seeds):
        if case.fits.any():
            best = ((1 - weight) * case.mean + weight * case.cvar)[case.fits].max()
            assert case.solve(weight).objective_value >= best - 1e-6


def test_the_gap_holds_without_a_search_and_through_branching(monkeypatch):
    monkeypatch.setattr(knapsack, "_SEARCHES", 0)
    monkeypatch.setattr(knapsack, "SEARCHED_PRODUCTS", 0)
    for case in (Sourced(seed, [5, 6, 12]) for seed in range(100, 120)):
        if case.fits.any():
            allocation = case.solve()
            profit, optimum = allocation.expected_profit, case.mean[case.fits].max()
            assert not profit or optimum <= profit + allocation.optimality_gap * abs(profit) + 1e-9


@pytest.mark.parametrize("widest", [frontier._WIDEST, 4])
def test_the_frontier_finds_the_best_top_up_or_bounds_what_it_dropped(monkeypatch, widest):
    monkeypatch.setattr(frontier, "_WIDEST", widest)
    packs, gaps = np.indices([4] * 7).reshape(7, -1).T, []
    for generator in map(np.random.default_rng, range(8)):
        size, salvage = generator.integers(5, 30, 7).astype(float), generator.uniform(4.0, 4.2, 7)
        problems = [
            certain(own, value, pack_size=own, max_order=3 * own) for own, value in zip(size, salvage, strict=True)
        ]
        goods, minimum = 5 * packs @ size, 9.03 * size.sum()
        profits = 10 * (packs > 0) @ size + np.maximum(packs - 1, 0) @ (salvage * size) - goods
        allocation = allocate(problems, suppliers=[SupplierTerms("A", range(7), minimum)])
        profit, best = allocation.expected_profit, profits[goods >= minimum].max()
        assert profit - 1e-9 <= best <= profit * (1 + allocation.optimality_gap) + 1e-9
        gaps.append(allocation.optimality_gap)
    assert any(gaps) == (widest == 4)


@pytest.mark.parametrize("budget", [None, 4200.0])
def test_a_divisible_top_up_agrees_with_a_general_optimiser(budget):
    generator = np.random.default_rng(0)
    price, cost, mean = (generator.uniform(*ends, 6) for ends in ((12, 20), (4, 8), (80, 120)))
    salvage, own = 0.6 * cost, cost * (np.arange(6) < 3)

    def loss(orders):
        score = (orders - mean) / (0.3 * mean)
        leftover = 0.3 * mean * (stats.norm.pdf(score) + score * stats.norm.cdf(score))
        slope = (price - salvage) * stats.norm.cdf(score) - price + cost
        return (price - salvage) @ leftover - (price - cost) @ orders, slope

    rows = optimize.LinearConstraint([own, cost], [2600, 0], [1e9, budget or 1e9])
    reference = optimize.minimize(loss, mean, jac=True, method="SLSQP", constraints=rows, tol=1e-11)
    columns = zip(price, cost, salvage, mean, strict=True)
    problems = [Problem(Economics(*terms), Normal(level, 0.3 * level)) for *terms, level in columns]
    allocation = allocate(problems, budget, suppliers=[SupplierTerms("A", [0, 1, 2], 2600.0)])
    assert orders_of(allocation) == pytest.approx(reference.x, abs=5e-3)
    assert allocation.suppliers[0][1:3] == ("topped_up_to_minimum", pytest.approx(2600, rel=1e-11))


@pytest.mark.parametrize("budget", [None, 9000.0])
def test_many_suppliers_agree_with_a_programme_that_lists_every_order(budget):
    generator, count, orders = np.random.default_rng(1), 130, 10.0 * np.arange(6)
    demands, cost = generator.poisson(15, (count, 30)), generator.integers(2, 9, count).astype(float)
    price, salvage = cost * generator.uniform(1.1, 1.6, count), cost * generator.uniform(0.6, 0.95, count)
    owner, minimum = np.arange(count) % 5, np.array([0.0, 1500, 2500, 3500, 6000])
    sold = np.minimum(orders[:, None], demands[:, None]).mean(axis=2)
    profits = (price - salvage)[:, None] * sold + np.outer(salvage - cost, orders)
    goods = np.outer(cost, orders).ravel() * (owner.repeat(6) == np.arange(5)[:, None])
    one_each, each = sparse.kron(sparse.eye(count), np.ones(6)), np.eye(5)
    matrix = sparse.bmat(
        [[one_each, None], [goods, -each * minimum], [goods, -each * 9000], [[goods.sum(0)], [[40] * 5]]]
    )
    low, high = [1] * count + [0] * 5 + [-np.inf] * 6, [1] * count + [np.inf] * 5 + [0] * 5 + [budget or np.inf]
    reference = optimize.milp(
        np.append(-profits, [40] * 5), integrality=1, bounds=(0, 1), constraints=(matrix, low, high)
    )

    problems = [
        Problem(Economics(*terms), Tabulated.empirical(row), OrderRules(pack_size=10.0, max_order=50.0))
        for *terms, row in zip(price, cost, salvage, demands, strict=True)
    ]
    suppliers = [SupplierTerms(str(at), np.flatnonzero(owner == at), minimum[at], 40.0) for at in range(5)]
    allocation = allocate(problems, budget, suppliers=suppliers)
    assert -reference.fun <= allocation.expected_profit * (1 + allocation.optimality_gap) + 1e-6
    assert allocation.expected_profit <= -reference.mip_dual_bound + 1e-6
    assert allocation.optimality_gap < 1e-4


@pytest.mark.parametrize(
    ("terms", "status", "orders", "paid", "binding"),
    [
        ((200, 30, 900), "as_wanted", [20, 30], 30, []),
        ((400, 30, None), "topped_up_to_minimum", [50, 30], 30, ["min_order_value"]),
        ((None, 30, 300), "topped_up_to_free_freight", [30, 30], 0, ["free_from"]),
        ((2000, None, None), "waits", [0, 0], 0, ["min_order_value"]),
        ((None, 251, None), "waits", [0, 0], 0, ["supplier_fixed_cost"]),
    ],
)
def test_an_order_is_topped_up_with_what_is_cheapest_to_hold_or_waits(terms, status, orders, paid, binding):
    allocation = allocate([certain(20), certain(30, salvage=3.0)], suppliers=[SupplierTerms("A", [0, 1], *terms)])
    assert orders_of(allocation) == pytest.approx(orders)
    assert allocation.suppliers[0][:5] == ("A", status, pytest.approx(5 * sum(orders)), paid, 250)
    assert (allocation.wanted_orders, allocation.binding) == ([20, 30], binding)


def test_an_order_on_a_price_break_counts_toward_the_minimum_at_the_lower_price():
    problem = certain(40, salvage=3.0, pack_size=10.0, price_breaks=(PriceBreak(50.0, 4.0),))
    assert orders_of(allocate([problem], suppliers=[SupplierTerms("A", [0], 250.0)])) == [70]


def test_products_that_cost_the_same_to_hold_share_a_top_up():
    problems = [certain(20, salvage=4.9, pack_size=1.0)] * 4
    assert orders_of(allocate(problems, suppliers=[SupplierTerms("A", range(4), 1000.0)])).tolist() == [50] * 4


def test_fixed_and_least_orders_count_toward_the_minimum_and_the_budget():
    problems = [certain(20, pack_size=10.0), certain(0, salvage=3.0, pack_size=10.0), certain(10), certain(90)]
    options = {
        "suppliers": [SupplierTerms("A", [0, 1, 2], 300.0, 15.0)],
        "least_orders": [0, 4, 0, 0],
        "fixed_orders": [33, None, None, None],
    }
    allocation = allocate(problems, 415.0, **options)
    assert orders_of(allocation) == pytest.approx([33, 10, 17, 20])
    with pytest.raises(InfeasibleError, match="the fixed quantities") as error:
        allocate(problems, 300.0, **options)
    assert named_budget(error) == 315


def test_a_least_order_beyond_the_largest_gets_the_largest():
    assert orders_of(allocate([certain(0, pack_size=10.0, max_order=35.0)], least_orders=[50])) == [30]


def test_a_minimum_out_of_reach_gives_way_to_a_fixed_order_but_not_to_a_floor():
    suppliers = [SupplierTerms("A", [0], 300.0, 15.0, 300.0)]
    allocation = allocate([certain(20)], suppliers=suppliers, fixed_orders=[7])
    assert (orders_of(allocation), allocation.suppliers[0].status) == ([7], "below_minimum")
    assert (allocation.suppliers[0].fixed_cost, allocation.budget_used) == (15, 50)
    assert [caution.code for caution in allocation.cautions] == ["below_supplier_minimum"]
    with pytest.raises(InfeasibleError, match="Lower min_order_value to 200"):
        allocate([certain(20, floor=0.9, max_order=40.0)], suppliers=suppliers)


def test_an_obliged_top_up_goes_to_the_product_that_fits():
    problems, suppliers = [certain(20, floor=0.9), certain(0, salvage=0.0)], [SupplierTerms("A", [0, 1], 300.0)]
    fitting = allocate(problems, None, [Capacity("cold", 25.0, [1.0, 0.0])], suppliers=suppliers)
    assert orders_of(fitting) == pytest.approx([25, 35])
    with pytest.raises(InfeasibleError, match="not the goods that their suppliers' minimums add"):
        allocate(problems, None, [Capacity("cold", 25.0, [1.0, 1.0])], suppliers=suppliers)


@pytest.mark.parametrize(("budget", "freight"), [(None, 30), (None, 120), (None, 200), (500.0, 30), (300.0, 30)])
def test_a_later_saving_counts_on_the_goods_beyond_those_wanted(budget, freight):
    demands, orders = np.arange(5.0, 125.0, 4), 7.0 * np.arange(20)
    profits = [price * np.minimum(orders[:, None], demands).mean(axis=1) - 5 * orders for price in (7, 9.5)]
    goods = 5 * np.add.outer(orders, orders)
    spend, beyond = goods + freight * (goods > 0), goods - 5 * sum(orders[own.argmax()] for own in profits)
    objective = np.add.outer(*profits) + (0.3 * beyond - freight) * (goods > 0)
    objective[spend > (budget or np.inf)] = -np.inf
    problems = [
        Problem(Economics(price, 5.0), Tabulated.empirical(demands), OrderRules(pack_size=7.0))
        for price in (7.0, 9.5)
    ]
    allocation = allocate(problems, budget, suppliers=[SupplierTerms("A", [0, 1], None, freight, None, 0.3)])
    assert allocation.objective_value == pytest.approx(objective.max())
