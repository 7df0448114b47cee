from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from solvers.core.best_order import best_order
from solvers.core.outcome import Outcome
from solvers.errors import InfeasibleError
from solvers.pricing.plan import best_plan
from tests.support import brute_force
from tests.support.random_markets import market_and_levers, random_request

LINEAR = {"form": "linear", "intercept": 520, "slope": 20}
ISOELASTIC = {"form": "isoelastic", "scale": 1e5, "elasticity": 2.5}
POWER = {"form": "power", "base": 100, "scale": 6, "exponent": 0.45}
ADDED = {"noise": {"distribution": "uniform", "low": -30, "high": 50}, "noise_effect": "additive"}
MULTIPLIED = {"noise": {"distribution": "uniform", "low": 0.5, "high": 1.7}, "noise_effect": "multiplicative"}
COSTS = {"cost": 5, "salvage": 1, "shortage_penalty": 2}
LEVERS = {"price": (True, False), "advertising": (False, True), "both": (True, True)}


def plan_for(*parts, **fields):
    return best_plan(*market_and_levers({name: value for part in (*parts, fields) for name, value in part.items()}))


def loss_functions(noise, factor):
    """Λ(z) and Θ(z) of a uniform noise, by quadrature."""
    low, high = noise["noise"]["low"], noise["noise"]["high"]
    reference = stats.uniform(low, high - low)
    return integrate.quad(reference.cdf, low, factor)[0], integrate.quad(reference.sf, factor, high)[0]


def scenario_demands(body, market, price, spend):
    levels = [
        curve(at) for curve, at in ((market.advertising_response, spend), (market.price_response, price)) if curve
    ]
    noise = np.array(body["noise"]["observations"])
    demand = levels[-1] + noise if market.additive else max(levels[-1], 0) * noise
    return np.maximum(np.prod(levels[:-1]) * demand, 0)


def scenario_table(body, market, price, spend, orders):
    values = scenario_demands(body, market, price, spend)
    problem = replace(market.terms, economics=replace(market.terms.economics, price=price, sunk_cost=spend))
    with np.errstate(invalid="ignore"):
        table = brute_force.figures(problem, values, np.full(len(values), 1 / len(values)), orders)
    table["fill_rate"] = np.nan_to_num(table["fill_rate"], nan=1)
    return table["objective"], brute_force.margin(problem, table)


def candidates(market, prices, spends, count):
    grid = np.unique(prices.snap(np.linspace(prices.low, prices.high, count)))
    grid = grid[grid < market.choke_price] if market.terms.bounds else grid
    return [axis.ravel() for axis in np.meshgrid(grid, np.unique(spends.high * np.linspace(0, 1, count) ** 2))]


@pytest.mark.parametrize("levers", LEVERS)
@pytest.mark.parametrize("seed", range(10))
def test_no_price_spend_and_order_in_a_table_of_scenarios_does_better(levers, seed):
    price, advertising = LEVERS[levers]
    body = random_request(np.random.default_rng(seed), price=price, advertising=advertising, smooth_noise=False)
    market, prices, spends = market_and_levers(body)
    orders, best = brute_force.allowed_orders(market.terms.rules, 500, 2.0), -np.inf
    for pair in zip(*candidates(market, prices, spends, 12 if levers == "both" else 100), strict=True):
        objective, margin = scenario_table(body, market, *pair, orders)
        best = max(best, objective[margin >= 0].max(initial=-np.inf))
    try:
        decision, spend, _ = best_plan(market, prices, spends)
    except InfeasibleError:
        assert best == -np.inf
    else:
        objective, margin = scenario_table(body, market, decision.price, spend, [decision.order_quantity])
        assert margin[0] >= -1e-8
        assert objective[0] >= best - 1e-6


@pytest.mark.parametrize("levers", LEVERS)
@pytest.mark.parametrize("seed", range(100, 120))
def test_no_point_of_a_dense_grid_does_better(levers, seed):
    price, advertising = LEVERS[levers]
    body = random_request(np.random.default_rng(seed), price=price, advertising=advertising)
    market, prices, spends = market_and_levers(body)
    problem = market.problem(*candidates(market, prices, spends, 30 if levers == "both" else 600))
    with np.errstate(all="ignore"):
        orders = best_order(problem)
        best = Outcome(problem, np.nan_to_num(orders)).objective[~np.isnan(orders)].max(initial=-np.inf)
    try:
        decision, spend, _ = best_plan(market, prices, spends)
    except InfeasibleError:
        assert best == -np.inf
    else:
        assert Outcome(market.problem(decision.price, spend), decision.order_quantity).objective >= best - 1e-6


def test_lemma_1_the_additive_price_is_the_riskless_one_less_a_share_of_the_shortage():
    decision, _, figures = plan_for(COSTS, ADDED, price_response=LINEAR)
    _, shortage = loss_functions(ADDED, figures.stocking_factor)
    assert figures.riskless_price == (520 + 20 * 5 + 10) / 40
    assert decision.price == pytest.approx(figures.riskless_price - shortage / 40, rel=1e-6)
    assert (figures.base_price, figures.price_premium) == (decision.price, 0)


def test_lemma_3_the_multiplicative_price_is_the_riskless_one_plus_a_premium():
    decision, _, figures = plan_for(COSTS, MULTIPLIED, price_response=ISOELASTIC)
    leftover, shortage = loss_functions(MULTIPLIED, figures.stocking_factor)
    premium = 2.5 / 1.5 * (4 * leftover + 2 * shortage) / (1.1 - shortage)
    assert (figures.riskless_price, figures.base_price) == pytest.approx([5 * 2.5 / 1.5] * 2)
    assert figures.price_premium == pytest.approx(premium, rel=1e-5)
    assert figures.stocking_factor == pytest.approx(1.1 + figures.safety_factor * 1.2 / 12**0.5)
    assert decision.order_quantity == pytest.approx(figures.stocking_factor * 1e5 * decision.price**-2.5)


@pytest.mark.parametrize("seed", range(8))
def test_uncertainty_lowers_an_additive_price_and_raises_a_multiplicative_one(seed):
    generator = np.random.default_rng(seed)
    terms = {"cost": generator.uniform(2, 9), "salvage": generator.uniform(-1, 1)}
    terms["risk"] = {"tail": generator.uniform(0.1, 1), "cvar_weight": seed % 2}
    added = plan_for(terms, ADDED, price_response=LINEAR)
    multiplied = plan_for(terms, MULTIPLIED, price_response=ISOELASTIC)
    both = plan_for(terms, MULTIPLIED, price_response=ISOELASTIC, advertising_response=POWER, max_spend=1e9)
    assert added.decision.price < added.figures.riskless_price
    assert multiplied.decision.price > multiplied.figures.riskless_price
    assert both.decision.price == pytest.approx(multiplied.decision.price, rel=1e-4)
    assert both.advertising_spend < both.figures.riskless_spend


def test_the_last_of_the_spend_just_pays_for_itself():
    def spend_at(margin):
        return (6 * 0.45 * margin) ** (1 / 0.55)

    _, spend, figures = plan_for(COSTS, MULTIPLIED, price=15, advertising_response=POWER, max_spend=1e12)
    leftover, shortage = loss_functions(MULTIPLIED, figures.stocking_factor)
    assert spend == pytest.approx(spend_at(11 - 4 * leftover - 12 * shortage), rel=1e-5)
    assert figures.riskless_spend == pytest.approx(spend_at(11), rel=1e-6)
    added = plan_for(COSTS, ADDED, price=15, advertising_response=POWER, max_spend=2000)
    assert added.advertising_spend == pytest.approx(spend_at(10), rel=1e-5)


@pytest.mark.parametrize(("lift", "pays"), [(62.5, False), (63.5, True)])
def test_an_s_curve_is_weighed_against_spending_nothing(lift, pays):
    curve = {"form": "logistic", "base": 100, "lift": lift, "initial_lift": 1e-6, "rate": 0.07}
    spends = np.linspace(0, 1000, 100_001)
    best = spends[np.argmax(5 * lift / (1 + (lift / 1e-6 - 1) * np.exp(-0.07 * spends)) - spends)]
    noise = {"noise": {"distribution": "normal", "mean": 0, "sd": 10}, "noise_effect": "additive"}
    plan = plan_for(noise, price=15, cost=10, advertising_response=curve, max_spend=1e9)
    assert plan.advertising_spend == pytest.approx(best, abs=0.01)
    assert (best > 0) == pays


@pytest.mark.parametrize(
    ("spread", "price", "order", "profit"),
    [(0.5, 5.672, 5.729, 18.438), (0.8, 5.78, 6.427, 17.38), (1, 8, 3.2, 12.16)],
)
def test_service_and_loss_table_1_and_equation_17(spread, price, order, profit):
    decision, _, figures = plan_for(
        cost=1,
        price_response={"form": "linear", "intercept": 10, "slope": 1},
        noise={"distribution": "uniform", "low": 1 - spread, "high": 1 + spread},
        noise_effect="multiplicative",
        constraints={"min_cycle_service_level": 0.8, "max_loss_probability": 0.1},
    )
    assert (decision.price, decision.order_quantity, decision.expected_profit) == pytest.approx(
        (price, order, profit), abs=1e-3
    )
    assert figures.admissible_prices == [pytest.approx(((1 + 0.6 * spread) / (1 - 0.8 * spread), 10))]


@pytest.mark.parametrize("width", [1e-1, 1e-3, 1e-4])
def test_a_thin_band_of_admissible_prices_is_found(width):
    """By the paper's condition 20 the band is where p·(10 − p − 0.8a) ≥ 10 − p + 0.6a, for noise U(−a, a)."""
    spread = optimize.brentq(lambda a: (11 - 0.8 * a) ** 2 - 4 * (10 + 0.6 * a) - width**2, 0, 8, xtol=1e-15)
    middle = (11 - 0.8 * spread) / 2
    decision, _, figures = plan_for(
        cost=1,
        price_response={"form": "linear", "intercept": 10, "slope": 1},
        noise={"distribution": "uniform", "low": -spread, "high": spread},
        noise_effect="additive",
        constraints={"min_cycle_service_level": 0.8, "max_loss_probability": 0.1},
    )
    assert figures.admissible_prices == [pytest.approx((middle - width / 2, middle + width / 2), abs=width / 20)]
    assert decision.price == pytest.approx(middle + width / 2, abs=width / 20)


def test_a_loss_cap_that_is_barely_within_reach_is_found_with_a_penalty():
    body = {"cost": 8, "shortage_penalty": 25, "price_response": LINEAR, "noise_effect": "additive"}
    body["noise"] = {"distribution": "normal", "mean": 0, "sd": 70}
    market, _, _ = market_and_levers(body)
    price, order = np.meshgrid(np.linspace(8, 25, 400), np.linspace(1, 500, 400))
    least = Outcome(market.problem(price, 0.0), order).loss_probability.min()
    decision = plan_for(body, constraints={"max_loss_probability": least}).decision
    assert decision.figures.loss_probability <= least + 1e-12
    assert "max_loss_probability" in decision.binding


def test_a_small_island_of_prices_and_spends_is_found():
    curve = {"form": "saturating", "base": 1, "lift": 1.5, "rate": 0.3}
    body = {"cost": 5, "price_response": LINEAR, "advertising_response": curve, "max_spend": 3000} | MULTIPLIED
    safest = plan_for(body, risk={"tail": 0.1, "cvar_weight": 1})
    floor = safest.decision.figures.cvar * (1 - 1e-6)
    plan = plan_for(body, risk={"tail": 0.1}, constraints={"min_cvar": floor})
    assert plan.decision.figures.cvar == pytest.approx(floor, rel=1e-8)
    assert plan.decision.expected_profit > safest.decision.expected_profit


def test_the_few_prices_that_cover_a_fixed_cost_are_found():
    free = plan_for(MULTIPLIED, cost=5, price_response=LINEAR).decision
    rules = {"fixed_cost": free.expected_profit - 1e-3}
    decision = plan_for(MULTIPLIED, cost=5, price_response=LINEAR, order_rules=rules, price_max=1e6).decision
    assert (decision.price, decision.expected_profit) == pytest.approx((free.price, 1e-3), rel=1e-4)


def test_a_pack_that_fits_only_without_advertising_is_not_hidden_by_a_peak_with_it():
    observations = [14.64, 0.17, -0.24, 3.91, 4.72, -22.22, 11.4, 2.24]
    decision, spend, _ = plan_for(
        cost=6.771,
        salvage=-1,
        price_response={"form": "points", "at": [3, 10.552, 18.088, 23.528], "values": [266, 222.2, 97.6, 13]},
        advertising_response={"form": "logistic", "base": 1, "lift": 1.249, "initial_lift": 0.0025, "rate": 0.024},
        max_spend=1432,
        noise={"distribution": "empirical", "observations": observations},
        noise_effect="additive",
        price_step=0.05,
        order_rules={"max_order": 182, "pack_size": 50},
        constraints={"min_fill_rate": 0.968},
        risk={"tail": 0.1, "cvar_weight": 0.8},
    )
    assert (decision.price, spend, decision.order_quantity) == (14.95, 0, 150)


def test_a_gap_between_admissible_prices_is_found():
    """Near the choke price an order no longer pays for itself, and then the stock on hand comes to be enough."""
    body = {
        "cost": 4.07,
        "salvage": 1.5,
        "shortage_penalty": 9,
        "price_response": {"form": "linear", "intercept": 385, "slope": 20.9},
        "noise": {"distribution": "normal", "mean": 0, "sd": 8.16},
        "noise_effect": "additive",
        "order_rules": {"on_hand": 9.65, "max_order": 500},
        "constraints": {"min_cycle_service_level": 0.82, "max_loss_probability": 0.0966},
    }
    ranges = plan_for(body).figures.admissible_prices
    prices = np.linspace(17, 18.4, 200)
    admissible = ~np.isnan(best_order(market_and_levers(body)[0].problem(prices, 0.0)))
    assert len(ranges) == 2
    assert admissible.tolist() == [any(low <= price <= high for low, high in ranges) for price in prices]
