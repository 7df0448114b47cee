from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

from solvers.core.problem import OrderRules, PriceBreak
from solvers.distributions import Certain, Floored, Gamma, Lognormal, Normal, Poisson, Tabulated, Uniform
from solvers.errors import InfeasibleError
from solvers.priority_classes.decision import decide
from solvers.priority_classes.mixture import mixture_moments
from solvers.priority_classes.problem import CustomerClass, PriorityProblem
from tests.support.brute_force import invoices
from tests.support.families import FAMILIES, parsed, stated
from tests.support.random_problems import is_incremental


def problem_of(prices, demands, cost, salvage=0.0, **rules):
    classes = (CustomerClass("", float(price), demand) for price, demand in zip(prices, demands, strict=True))
    return PriorityProblem(tuple(classes), cost, salvage, OrderRules(**rules))


def served(problem, scenarios, orders):
    """Hand out the stock class by class in each scenario. Returns each order's mean profit and mean sales."""
    rules, left = problem.rules, (problem.rules.on_hand + orders)[:, None]
    profit, sales = -invoices(problem.cost, rules, orders), []
    for customers, demand in zip(problem.classes, scenarios, strict=True):
        sold = np.minimum(left, demand)
        left = left - sold
        profit += (customers.price * sold - customers.shortage_penalty * (demand - sold)).mean(axis=1)
        sales.append(sold.mean(axis=1))
    return profit + problem.salvage * left.mean(axis=1), np.array(sales)


def test_mixture_of_certain_demands_has_the_moments_of_its_points():
    mixture = mixture_moments([10, 7, 4], 2, [5, 5, 10], [0, 0, 0])
    points = [5] * 3 + [10] * 3 + [20] * 2
    assert mixture.weights == [3 / 8, 3 / 8, 2 / 8]
    assert (mixture.mean, mixture.sd) == pytest.approx((np.mean(points), np.std(points)))


@pytest.mark.parametrize("unit_values", [[5, 6], [5, 1], [2, 2]])
def test_there_is_no_mixture_unless_values_fall_to_the_salvage(unit_values):
    assert mixture_moments(unit_values, 2, [1, 1], [1, 1]) is None


def test_table_1_of_the_paper():
    gaps = []
    for price, mean, share, spread in product((1.2, 2, 3, 5), (0.5, 1, 2), (0.2, 0.4, 0.6, 0.8), range(1, 6)):
        demands = Normal(1.0, spread / 10), Normal(mean, mean * spread / 10)
        problem = problem_of((price, share * price), demands, 1.0)
        decision = decide(problem, compare=True)
        # The paper integrates from 0, which leaves out what negative demand does to an order of nothing.
        start = problem.expected_profit(0.0)
        best = decision.expected_profit
        gaps.append([100 * (best - rule.expected_profit) / (best - start) for rule in decision.heuristics.values()])

    assert len(gaps) == 240
    # The paper prints 1.71 for the gamma, and 3.48 and 49.48 for a Weibull that does not match the moments.
    assert np.mean(gaps, axis=0) == pytest.approx([22.91, 2.91, 2.00, 1.72, 2.03, 1.63], abs=0.005)
    assert np.max(gaps, axis=0) == pytest.approx([100, 36.84, 28.65, 29.89, 38.96, 29.69], abs=0.005)


def random_rules(generator):
    options = {
        "on_hand": float(generator.integers(1, 20)),
        "pack_size": float(generator.integers(1, 12)),
        "min_order": float(generator.integers(5, 50)),
        "max_order": float(generator.integers(50, 90)),
        "fixed_cost": float(generator.integers(5, 100)),
        "price_breaks": (PriceBreak(40.0, 7.0), PriceBreak(75.0, 6.0)),
    }
    chosen = {name: value for name, value in options.items() if generator.random() < 0.4}
    return OrderRules(**chosen, incremental=is_incremental(generator))


@pytest.mark.parametrize("falling", [True, False])
def test_no_allowed_order_beats_the_answer_over_all_scenarios(falling):
    generator = np.random.default_rng(falling)
    for _ in range(120):
        samples = generator.integers(0, 45, (generator.integers(1, 5), 4)).astype(float)
        prices = generator.integers(3 if falling else 0, 20, len(samples)).astype(float)
        classes = tuple(
            CustomerClass(
                "",
                price,
                Tabulated.empirical(sample),
                0.0 if falling else generator.choice([0.0, 3.0]),
                generator.choice([0.0, 0.0, 0.0, 0.6, 1.0]),
            )
            for price, sample in zip(np.sort(prices)[::-1] if falling else prices, samples, strict=True)
        )
        rules = random_rules(generator)
        problem, scenarios = PriorityProblem(classes, 8.0, 2.0, rules), np.array(list(product(*samples))).T
        floors = np.array([customers.min_fill_rate for customers in classes]) * samples.mean(axis=1)

        orders = np.arange(0, min(rules.max_order, 200) + 0.25, rules.pack_size or 0.5)
        profits, sales = served(problem, scenarios, orders)
        allowed = ((orders == 0) | (orders >= rules.min_order)) & (floors - 1e-9 <= sales.T).all(axis=1)
        if not allowed.any():
            with pytest.raises(InfeasibleError):
                decide(problem)
            continue
        decision = decide(problem)
        [profit], own_sales = served(problem, scenarios, np.array([decision.order_quantity]))
        assert decision.expected_profit == pytest.approx(profit)
        assert [result.expected_sales for result in decision.classes] == pytest.approx(own_sales[:, 0])
        assert (own_sales[:, 0] >= floors - 1e-9).all()
        assert profit >= profits[allowed].max() - 1e-9
        if rules.pack_size or not floors.any():
            assert decision.order_quantity == orders[allowed & (profits >= profit - 1e-9)][0]


@pytest.mark.parametrize("prices", [(20, 15, 12, 9), (7, 20, 3, 25)])
def test_mixed_families_agree_with_a_simulation(prices):
    names = list(FAMILIES)
    points = stats.qmc.Sobol(4, seed=0).random(2**15).T
    for start in range(0, len(names), 4):
        chosen = (names * 2)[start : start + 4]
        problem = problem_of(prices, [parsed(stated(name)).demand() for name in chosen], 8.0, 1.0)
        scenarios = [np.maximum(FAMILIES[name][1].ppf(row), 0) for name, row in zip(chosen, points, strict=True)]
        decision = decide(problem)
        profits, _ = served(problem, scenarios, np.append(decision.order_quantity, np.linspace(0, 250, 26)))
        assert decision.expected_profit == pytest.approx(profits[0], rel=3e-4)
        assert profits.argmax() == 0


@pytest.mark.parametrize(("late_price", "order"), [(20, 0), (60, 110)])
def test_a_loss_making_first_class_is_served_only_if_the_second_pays_for_it(late_price, order):
    problem = problem_of((5, late_price), (Certain(100.0), Certain(10.0)), 8.0)
    assert decide(problem).order_quantity == order


def test_the_peak_of_rising_prices_is_where_the_slope_is_zero():
    # For x between 100 and 200 the slope is 30 · (200 − x)² / 20,000 − 6.
    problem = problem_of((10, 30), (Uniform(0.0, 100.0), Uniform(0.0, 100.0)), 6.0)
    assert decide(problem).order_quantity == pytest.approx(200 - 4000**0.5, rel=1e-6)


@pytest.mark.parametrize("size", [1e3, 1e8])
@pytest.mark.parametrize("large", [Gamma(1.0, 0.4), Floored(Normal(1.0, 0.8)), Lognormal(1.0, 8.0)])
def test_a_small_class_behind_a_large_one_gets_its_own_figures_right(large, size):
    decision = decide(problem_of((20, 12), (large, Uniform(0.0, 2 / size)), 8.0))
    stock = decision.order_quantity
    rate, _ = integrate.quad(lambda units: (1 - units / 2) * large.cdf(stock - units / size), 0, 2)
    assert decision.classes[1].fill_rate == pytest.approx(rate, abs=1e-5)


@pytest.mark.parametrize("prices", [(20, 12), (9, 15)])
@pytest.mark.parametrize("mean", [3.0, 1e10])
def test_counts_get_a_whole_order(prices, mean):
    order = decide(problem_of(prices, (Poisson(mean), Tabulated.empirical([1, 4, 9])), 8.0)).order_quantity
    assert order == round(order) == pytest.approx(mean + 4, abs=3 * mean**0.5)


def test_a_small_class_whose_tail_reaches_past_the_stock():
    large, small = Uniform(0.0, 1e4), Lognormal(10.0, 1e4)
    decision = decide(problem_of((20, 12), (large, small), 8.0), quantity=3e4)
    shortage, _ = integrate.quad(lambda first: small.shortage(3e4 - first) / 1e4, 0, 1e4)
    assert decision.classes[1].expected_shortage == pytest.approx(shortage, rel=1e-4)


def test_rising_prices_on_demand_that_is_mostly_negative():
    problem = problem_of((1, 20), (Normal(1.0, 1000.0), Poisson(4.0)), 12.0)
    assert decide(problem).order_quantity == 0
