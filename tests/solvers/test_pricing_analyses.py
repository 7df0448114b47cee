"""The frontier with the price as a decision, and demand's moments along a lever."""

import numpy as np
import pytest

from solvers.pricing import profit_curve
from solvers.pricing.frontier import efficient_frontier
from solvers.pricing.plan import best_plan
from tests.support import brute_force
from tests.support.random_markets import market_and_levers

NOISE = np.array([-70.0, -45, -30, -10, 0, 5, 20, 30, 40, 60])
LINEAR = {"cost": 5, "salvage": 1, "price_response": {"form": "linear", "intercept": 520, "slope": 20}}
ADDED = {"noise": {"distribution": "empirical", "observations": NOISE.tolist()}, "noise_effect": "additive"}


@pytest.mark.parametrize(
    "policy",
    [
        {},
        {"shortage_penalty": 3, "constraints": {"min_fill_rate": 0.85}},
        {"price_step": 0.25, "order_rules": {"pack_size": 5, "price_breaks": [{"min_quantity": 220, "cost": 4.7}]}},
    ],
)
def test_no_price_and_order_in_a_table_beats_a_point_of_the_frontier(policy):
    market, prices, spends = market_and_levers(LINEAR | ADDED | policy | {"risk": {"tail": 0.2}})
    decision = best_plan(market, prices, spends).decision
    frontier = efficient_frontier(market, prices, decision.price)

    def figures(price, orders):
        problem = market.problem(price, 0.0)
        table = brute_force.figures(problem, np.maximum(520 - 20 * price + NOISE, 0), np.full(10, 0.1), orders)
        return np.stack([table["expected_profit"], table["cvar"]])[:, brute_force.margin(problem, table) >= -1e-9]

    orders = brute_force.allowed_orders(market.terms.rules, 400, 1.0)
    profits, cvars = np.hstack([figures(price, orders) for price in np.arange(10, 22, 0.25)])
    assert len(frontier) > 4
    assert frontier[-1].expected_profit == pytest.approx(decision.expected_profit)
    assert frontier[0].cvar >= cvars.max() - 1e-6
    assert frontier[0].price != pytest.approx(frontier[-1].price, abs=0.1)
    for point in frontier:
        assert figures(point.price, [point.order_quantity]).ravel() == pytest.approx(point[2:])
        assert point.expected_profit >= profits[cvars >= point.cvar].max(initial=0) - 0.01


def test_price_and_spend_move_the_spread_or_the_coefficient_of_variation_but_never_both():
    """Thesis, 2.1.3 and 2.2, at prices where demand is never cut off at zero."""
    scaled = {"noise": {"distribution": "uniform", "low": 0.5, "high": 1.5}, "noise_effect": "multiplicative"}
    curve = {"form": "power", "base": 100, "scale": 6, "exponent": 0.45}
    advertised = {"price": 15, "cost": 5, "advertising_response": curve, "max_spend": 900}
    for lever in (LINEAR | {"price_max": 20}, advertised):
        for noise in (ADDED, scaled):
            market, prices, spends = market_and_levers(lever | noise)
            plan = best_plan(market, prices, spends)
            if lever is advertised:
                points = profit_curve.over_spend(market, spends, plan)
                means = np.array([100 + 6 * point.advertising_spend**0.45 for point in points])
            else:
                points = profit_curve.over_price(market, prices, plan)
                means = np.array([520 - 20 * point.price for point in points])
            sds = NOISE.std() + 0 * means if noise is ADDED else means / 12**0.5
            found = [(point.expected_demand, point.demand_sd, point.coefficient_of_variation) for point in points]
            assert np.array(found) == pytest.approx(np.column_stack([means, sds, sds / means]))
