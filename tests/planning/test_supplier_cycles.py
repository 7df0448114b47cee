"""Under `keep`, suppliers' terms against the economic order quantity of steady demand."""

from math import sqrt

import pytest

from planning import make_plan
from schemas.plan.request import PlanRequest

WEEKLY, HOLDING = 20, 0.02


def plan(terms, on_hand=0, price=4, **settings):
    item = {
        "supplier": "S",
        "demand": {"distribution": "poisson", "mean": WEEKLY},
        "order_rules": {"on_hand": on_hand},
    }
    request = {"price": price, "cost": 3, "holding_cost": HOLDING, "horizon": 1, "lead_time": 0, "period": "week"}
    request |= {"items": [item | {"id": name} for name in "AB"], "suppliers": [{"id": "S", **terms}]}
    return make_plan(PlanRequest.model_validate(request | settings))


@pytest.mark.parametrize("freight", [10, 60])
def test_freight_makes_an_order_last_even_if_one_cycle_would_not_earn_it(freight):
    answer = plan({"fixed_cost": freight})
    assert answer.totals.order_quantity == pytest.approx(sqrt(2 * freight * 2 * WEEKLY / HOLDING), rel=0.15)
    assert "to order less often" in answer.purchase_orders[0].note


def test_a_minimum_of_many_cycles_is_met_if_the_goods_earn_their_holding():
    # Twenty weeks of goods cost 8 a week to hold, and earn 40 at a price of 4 or 4 at a price of 3.1.
    assert plan({"min_order_value": 2400}).totals.order_cost == pytest.approx(2400)
    assert plan({"min_order_value": 2400}, price=3.1).totals.order_cost == 0


def test_the_order_waits_while_going_without_costs_less_than_the_average_cycle():
    # The average cycle costs about 10. At 22 in stock, 2 units in all are missed; at 10, about 20.
    assert [plan({"fixed_cost": 60}, on_hand).totals.items_to_order for on_hand in (200, 22, 10)] == [0, 0, 2]


def test_a_budget_cuts_what_is_ordered_ahead():
    answer = plan({"fixed_cost": 10}, budget=400)
    assert (answer.totals.order_cost, answer.totals.order_quantity) == (pytest.approx(400), 130)
