"""Peaks that are narrow beside the range of prices, and searches that must come to an end."""

from contextlib import suppress

import numpy as np
import pytest

from solvers.core.best_order import best_order
from solvers.core.outcome import Outcome
from solvers.errors import InfeasibleError
from solvers.pricing import optimum
from solvers.pricing.plan import best_plan
from solvers.search import zoom_to_peak
from tests.support.random_markets import market_and_levers, random_request


def market(intercept, slope, effect, distribution, **noise):
    return {
        "price_response": {"form": "linear", "intercept": intercept, "slope": slope},
        "noise_effect": effect,
        "noise": {"distribution": distribution, **noise},
    }


NARROW_PEAKS = {
    "thin margin, additive": market(524.46, 19.54, "additive", "uniform", low=-2, high=2)
    | {"cost": 26.5746, "salvage": 17.52, "price_min": 5.37},
    "thin margin, multiplicative": market(744.06, 116.23, "multiplicative", "weibull", shape=2.76, scale=1)
    | {"cost": 6.3626, "salvage": 3.32, "price_min": 1.28},
    "clearance before a cliff": market(103.18, 14.19, "additive", "uniform", low=-0.2, high=0.2)
    | {"cost": 2.04, "salvage": 0.13, "shortage_penalty": 1, "price_min": 1.12}
    | {"order_rules": {"on_hand": 1.85, "fixed_cost": 1600}, "risk": {"cvar_weight": 0.3}},
    "clearance with a penalty": market(119.93, 15.95, "additive", "normal", mean=0, sd=0.26)
    | {"cost": 3.13, "salvage": 2.12, "shortage_penalty": 6, "price_min": 1.77, "price_max": 16.1}
    | {"order_rules": {"on_hand": 1.15, "max_order": 0}, "risk": {"cvar_weight": 1}},
}

HARD_TO_SETTLE = {
    "no choice is feasible": market(585.48, 59, "additive", "uniform", low=-208, high=208)
    | {"cost": 3.93, "salvage": 1.28, "max_spend": 703.06}
    | {"advertising_response": {"form": "saturating", "base": 0, "lift": 1.2, "rate": 0.57}}
    | {"order_rules": {"max_order": 202, "fixed_cost": 2.85}, "risk": {"cvar_weight": 0.7}}
    | {"constraints": {"min_cycle_service_level": 0.96, "min_expected_profit": 104.28}},
    "a pack nearly fits": market(21.09, 1.13, "additive", "triangular", low=-2.24, mode=-0.336, high=2.576)
    | {"cost": 5.67, "salvage": 1.69, "shortage_penalty": 1, "max_spend": 54.6, "order_rules": {"pack_size": 3}}
    | {"advertising_response": {"form": "logistic", "base": 0, "lift": 0.95, "initial_lift": 0.003, "rate": 0.5676}}
    | {"constraints": {"min_fill_rate": 0.877735, "min_cvar": 14.058687}},
}


@pytest.mark.parametrize("name", NARROW_PEAKS)
def test_a_narrow_peak_just_below_the_end_of_demand_is_found(name):
    product, prices, spends = market_and_levers(NARROW_PEAKS[name])
    dense = product.problem(product.choke_price * np.linspace(0.95, 1, 1000), 0.0)
    decision = best_plan(product, prices, spends).decision
    chosen = Outcome(product.problem(decision.price, 0.0), decision.order_quantity)
    assert chosen.objective >= Outcome(dense, best_order(dense)).objective.max() * (1 - 1e-9)


@pytest.mark.parametrize("scale", range(1000, 9000, 1000))
def test_a_demand_that_the_price_brings_down_to_the_stock_counts_as_met(scale):
    """The best price sells just the 20 units when the noise is 0."""
    body = {
        "cost": 3,
        "price_response": {"form": "isoelastic", "scale": scale, "elasticity": 2.03},
        "price_max": 45,
        "noise": {"distribution": "discrete", "values": [-7, 0, 9], "probabilities": [0.1, 0.8, 0.1]},
        "noise_effect": "additive",
        "order_rules": {"on_hand": 20, "max_order": 0},
    }
    decision = best_plan(*market_and_levers(body)).decision
    assert decision.price == pytest.approx((scale / 20) ** (1 / 2.03))
    assert decision.figures.cycle_service_level == pytest.approx(0.9)


def test_no_demand_is_left_at_the_price_where_a_linear_curve_reaches_zero():
    body = market(505.32, 24.57, "multiplicative", "uniform", low=0.5, high=1.5)
    body |= {"cost": 20.5, "order_rules": {"pack_size": 18}}
    figures = best_plan(*market_and_levers(body)).decision.figures
    assert (figures.expected_demand, figures.cycle_service_level) == (0, 1)


def test_a_price_held_back_by_the_end_of_mean_demand_says_so():
    body = market(40, 1, "additive", "discrete", values=[-100, 100], probabilities=[0.5, 0.5])
    body |= {"cost": 2, "price_max": 90, "constraints": {"min_cycle_service_level": 0.9}}
    decision = best_plan(*market_and_levers(body)).decision
    assert decision.price == pytest.approx(40)
    assert "price_response" in decision.binding


@pytest.mark.parametrize("name", HARD_TO_SETTLE)
def test_the_search_over_prices_does_not_chase_the_noise_of_those_over_spends(name, monkeypatch):
    candidates, appraise = [], optimum.appraise

    def counted(problem, free_stock):
        candidates.append(free_stock.shape[-1])
        return appraise(problem, free_stock)

    monkeypatch.setattr(optimum, "appraise", counted)
    with suppress(InfeasibleError):
        best_plan(*market_and_levers(HARD_TO_SETTLE[name]))
    assert 0 < sum(candidates) < 100_000


@pytest.mark.parametrize("seed", [10, 115, 167])
def test_following_each_branch_finds_peaks_that_a_grid_search_misses(seed):
    """With packs and price breaks, the best objective has a peak for each order, and most lie between grid
    points."""
    market, prices, spends = market_and_levers(
        random_request(np.random.default_rng(seed), price=True, advertising=False)
    )

    def objective(price):
        problem = market.problem(price.ravel(), 0.0)
        orders = best_order(problem)
        return np.where(np.isnan(orders), -np.inf, Outcome(problem, np.nan_to_num(orders)).objective).reshape(
            price.shape
        )

    with np.errstate(all="ignore"):
        by_grid, _ = zoom_to_peak(objective, np.linspace(prices.low, prices.high, 200)[:, None], rounds=5)
        by_branches = np.array([best_plan(market, prices, spends)[0].price])
        assert objective(by_branches) > objective(by_grid) + 1
        assert objective(by_branches) >= objective(np.linspace(prices.low, prices.high, 20_000)).max() - 1e-6
