from dataclasses import replace
from math import inf

import numpy as np
import pytest
from scipy import optimize

from solvers.curves import PointsCurve, PowerCurve
from solvers.customer_value.decision import decide
from solvers.customer_value.relations import ValueProblem
from solvers.customer_value.store import SaturatingTraffic, Store
from solvers.distributions import Certain, Gamma, Tabulated, Uniform

SQUARE = PowerCurve(0.0, 1000.0, 2.0)
TRAFFIC = [
    PowerCurve(0.0, 10.0, 1.5),
    PowerCurve(60.0, 3.0, 3.0),
    SaturatingTraffic(5.0, 200.0, 0.3),
    PointsCurve(np.array([0.0, 1.0, 1.5, 4.0, 6.0]), np.array([30.0, 35.0, 90.0, 95.0, 300.0])),
]
OUTCOMES = np.array([0.3, 0.6, 1.0, 1.2, 1.9])
NOISES = {
    "uniform": (Uniform(0.0, 2.0), lambda stock: np.minimum(stock, 2) - np.minimum(stock, 2) ** 2 / 4),
    "steps": (Tabulated.empirical(OUTCOMES), lambda stock: np.minimum(stock[..., None], OUTCOMES).mean(axis=-1)),
}


def problem_of(products, store, noise, relation="independent"):
    return ValueProblem(*np.array(products, dtype=float).T, store, noise, relation)


def outcome(problem, sold, stock, prices):
    """Profit and spend, from stock per visitor and each product's own price. Products are the last axis."""
    fills = sold(stock)
    if problem.relation == "substitutes":
        surplus = problem.willingness_to_pay - prices
        preferred = np.stack([surplus[..., 0] >= surplus[..., 1], surplus[..., 0] < surplus[..., 1]], axis=-1)
        fills = np.where(preferred, fills, sold(stock.sum(axis=-1, keepdims=True)) - fills[..., ::-1])
    value = ((problem.willingness_to_pay - prices) * fills).sum(axis=-1)
    store = problem.store
    visitors = np.where(value <= store.traffic.span[1] + 1e-9, store.traffic(np.maximum(value, 0)), 0)
    spend = visitors * (stock @ problem.costs)
    return visitors * ((prices * fills).sum(axis=-1) + store.margin_per_visit) - spend, spend


def direct_search(problem, sold):
    def loss(points):
        profit, spend = outcome(problem, sold, points[:2].T, points[2:].T)
        return np.where(spend <= problem.store.budget, -profit, spend)

    bounds = [(0, 2)] * 2 + [(0, worth) for worth in problem.willingness_to_pay]
    options = {"seed": 0, "tol": 1e-7, "maxiter": 120, "polish": False, "vectorized": True, "updating": "deferred"}
    return -optimize.differential_evolution(loss, bounds, **options).fun


def test_theorem_1_and_the_closed_form_price():
    decision = decide(problem_of([(1, 0.2)], Store(SQUARE), Uniform(0.0, 2.0)))
    stock, fill = 1.6, 0.96
    value = (fill - 0.2 * stock) * 2 / 3
    assert decision.stockout_probabilities == pytest.approx([0.2])
    assert decision.prices == pytest.approx([1 - value / fill])
    assert decision.order_quantities == pytest.approx([1000 * value**2 * stock])


@pytest.mark.parametrize(("products", "best"), [([(10, 4), (20, 8)], 1), ([(7, 1), (10, 4)], 0)])
def test_theorem_2_picks_the_larger_margin_or_the_lower_cost_ratio(products, best):
    decision = decide(problem_of(products, Store(SQUARE), Gamma(1.0, 0.4), "choose_one"))
    assert np.flatnonzero(decision.order_quantities).tolist() == [best]


def test_theorem_3_in_either_order():
    decision = decide(problem_of([(6, 1.5), (10, 4)], Store(SQUARE), Gamma(1.0, 0.4), "substitutes"))
    assert decision.stockout_probabilities == pytest.approx([1.5 / 6, 2.5 / 4])


@pytest.mark.parametrize("relation", ["independent", "substitutes"])
@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("traffic", TRAFFIC)
def test_a_direct_search_over_stocks_and_prices_finds_no_more(traffic, noise, relation):
    generator = np.random.default_rng([TRAFFIC.index(traffic), len(noise), len(relation)])
    distribution, sold = NOISES[noise]
    for margin, budget in ((0.0, inf), (-0.5, 60.0), (25.0, inf), (25.0, 300.0), (0.0, 300.0)):
        worths = generator.uniform(3, 10, 2)
        products = np.column_stack([worths, worths * generator.uniform(0.1, [0.6, 1.2])])
        problem = problem_of(products, Store(traffic, margin, budget), distribution, relation)
        decision = decide(problem)

        stock = decision.order_quantities / decision.expected_traffic
        profit, spend = outcome(problem, sold, stock, decision.prices * (1 - 1e-12) - 1e-13 * worths)
        assert (decision.expected_profit, decision.budget_used) == pytest.approx((profit, spend))
        assert decision.budget_used <= budget
        assert decision.prices.min() >= 0
        assert profit >= direct_search(problem, sold) - 1e-8 * abs(profit)


@pytest.mark.parametrize("noise", [Gamma(1.0, 0.5), NOISES["steps"][0], Certain(1.0)])
@pytest.mark.parametrize(("margin", "budget"), [(0.0, inf), (0.0, 40.0), (30.0, 500.0)])
def test_choose_one_earns_what_the_best_product_earns_alone(noise, margin, budget):
    worths = np.linspace(4, 30, 9)
    products = np.column_stack([worths, worths * np.linspace(0.1, 0.85, 9)])
    store = Store(TRAFFIC[2], margin, budget)
    alone = [decide(problem_of([product], store, noise)).expected_profit for product in products]
    assert decide(problem_of(products, store, noise, "choose_one")).expected_profit == pytest.approx(max(alone))


def test_a_budget_over_many_products_scales_every_cost_by_one_factor():
    generator = np.random.default_rng(0)
    worths = generator.uniform(5, 50, 1000)
    products = np.column_stack([worths, worths * generator.uniform(0.1, 0.7, 1000)])
    free = problem_of(products, Store(PowerCurve(0.0, 0.01, 1.2)), Gamma(1.0, 0.4))
    budget = decide(free).budget_used / 3
    decision = decide(replace(free, store=replace(free.store, budget=budget)))

    stocked = decision.order_quantities > 0
    factors = (decision.stockout_probabilities * worths / free.costs)[stocked]
    assert factors == pytest.approx(factors[0], rel=1e-5)
    assert decision.budget_used == pytest.approx(budget, rel=1e-12)
    dearer = decide(replace(free, costs=free.costs * factors.mean()))
    assert decision.prices == pytest.approx(dearer.prices, rel=1e-5)
