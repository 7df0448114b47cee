import pytest
from scipy import stats

from service.routers.replenish import EXAMPLES

ROUTE = "/v1/replenish"
TERMS = {"price": 10, "cost": 6, "holding_cost": 0.05, "order_rules": {"pack_size": 1}}
TEN_A_DAY = TERMS | {"demand": {"distribution": "discrete", "values": [10], "probabilities": [1]}}
POISSON = TERMS | {"demand": {"distribution": "poisson", "mean": 20}}


def lots(*pairs):
    return [{"quantity": quantity, "expires_in": expires_in} for quantity, expires_in in pairs]


def due(quantity, arrives_in):
    return [{"quantity": quantity, "arrives_in": arrives_in}]


def rules(**more):
    return {"order_rules": {"pack_size": 1, **more}}


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


BREAK = rules(price_breaks=[{"min_quantity": 500, "cost": 5.4}]) | {"holding_cost": 0.005}


@pytest.mark.parametrize(
    ("fields", "order", "diagnostics"),
    [
        (
            {"lead_time": 3, "horizon": 7, "stock": lots((20, None)), "open_orders": due(30, 2)},
            50,
            {"runs_out_in": 5},
        ),
        ({"lead_time": 5, "horizon": 7, "stock": lots((10, None))}, 70, {"shortage_before_delivery": 40}),
        ({"lead_time": 4, "horizon": 7, "open_orders": due(40, 3)}, 40, {"runs_out_in": 0}),
        ({"lead_time": 1, "horizon": 7, "open_orders": due(500, 20)}, 70, {}),
        ({"horizon": 7, "open_orders": due(500, 4)}, 40, {"fill_rate": 1}),
        ({"horizon": 14, "stock": lots((50, None), (200, 3), (90, 0))}, 60, {"expected_expired": 170}),
        ({"horizon": 10, "stock": lots((40, 30), (40, 4))}, 20, {"expected_expired": 0}),
        ({"horizon": 7, "stock": lots((30, None)), "committed": 50}, 90, {"expected_demand": 70}),
        ({"horizon": 7, "committed": 5, "price": 1}, 5, {"expected_sales": 0}),
        ({"horizon": 7, "shelf_life": 3}, 30, {"fill_rate": 3 / 7, "cycle_service_level": 0}),
        ({"horizon": 7, "shelf_life": 3, "stock": lots((50, None))}, 20, {"fill_rate": 1}),
        ({"stock": lots((1000, 40))}, 0, {"expected_expired": 600, "runs_out_in": 40}),
        (BREAK, 500, {"order_up_to": 510}),
        (BREAK | {"shelf_life": 20}, 10, {}),
        (rules(fixed_cost=100), 200, {"order_up_to": 200, "binding": ["fixed_cost"]}),
        (rules(fixed_cost=100, on_hand=10), 0, {}),
        (rules(fixed_cost=100) | {"shelf_life": 8}, 80, {}),
        (rules(min_order=95), 95, {"binding": ["min_order"]}),
        (rules(pack_size=300), 300, {"binding": ["pack_size"]}),
        (rules(fixed_cost=100) | {"open_orders": due(500, 4)}, 40, {}),
        (rules(fixed_cost=200) | {"open_orders": due(500, 4)}, 0, {}),
        (rules(max_order=4), 4, {"binding": ["max_order"]}),
    ],
)
def test_certain_demand_worked_by_hand(ask, fields, order, diagnostics):
    answer = ask(ROUTE, TEN_A_DAY | fields)
    assert answer["order_quantity"] == order
    for name, figure in diagnostics.items():
        assert answer["diagnostics"][name] == pytest.approx(figure), name
    assert sum(line["quantity"] for line in answer["explanation"]) == pytest.approx(order)


def test_the_explanation_and_the_projection_by_hand(ask):
    stock = {"stock": lots((35, 2), (15, None)), "open_orders": due(20, 2), "committed": 5}
    answer = ask(
        ROUTE, TEN_A_DAY | stock | rules(pack_size=12) | {"lead_time": 3, "horizon": 4, "include": ["projection"]}
    )
    assert {line["code"]: line["quantity"] for line in answer["explanation"]} == {
        "lead_time_demand": 30,
        "covered_demand": 40,
        "committed": 5,
        "expiring": 10,
        "on_hand": -50,
        "open_orders": -20,
        "order_rules": 9,
    }
    periods = answer["projection"]
    assert [period["stock"]["mean"] for period in periods] == [35, 15, 25, 39, 29, 19, 9]
    assert [period["arrivals"] for period in periods] == [0, 0, 20, 24, 0, 0, 0]
    assert [period["expired"] for period in periods] == [0, 10, 0, 0, 0, 0, 0]
    assert answer["expected_profit"] == pytest.approx(4 * 40 - 0.05 * (39 + 29 + 19 + 9))


def test_without_a_lead_time_a_base_stock_is_ordered_up_to(ask):
    level = stats.poisson.ppf(4 / 4.05, 20)
    answer = ask(ROUTE, POISSON | {"stock": lots((3, None))})
    assert answer["order_quantity"] == level - 3
    assert (answer["diagnostics"]["reorder_point"], answer["diagnostics"]["order_up_to"]) == (level - 1, level)
    assert answer["diagnostics"]["leftover_value"] == pytest.approx(5.95, abs=0.02)


def test_a_shelf_life_of_one_period_is_the_classical_problem(ask):
    season = {name: value for name, value in POISSON.items() if name != "holding_cost"} | {"salvage": 1}
    classical, answer = ask("/v1/classical", season), ask(ROUTE, POISSON | {"shelf_life": 1, "salvage": 1})
    assert answer["order_quantity"] == classical["order_quantity"]
    assert answer["expected_profit"] == pytest.approx(classical["expected_profit"], rel=0.003)


def test_the_fill_rate_is_that_of_the_covered_period_alone(ask):
    behind = POISSON | {"lead_time": 7, "stock": lots((140, None))}
    given = ask(ROUTE, behind | {"quantity": 10, "constraints": {"min_fill_rate": 0.95}})
    assert given["diagnostics"]["fill_rate"] == pytest.approx(0.6604, abs=0.005)
    assert codes(given) == ["constraint_broken"]
    assert ask(ROUTE, behind | {"price": 6, "constraints": {"min_fill_rate": 0.95}})["order_quantity"] == 21


def test_demand_by_period_ends_the_season(ask):
    certain = [{"distribution": "discrete", "values": [units], "probabilities": [1]} for units in (10, 30, 25, 0)]
    assert ask(ROUTE, TERMS | rules(fixed_cost=100) | {"periods": certain})["order_quantity"] == 65


@pytest.mark.parametrize("shelf_life", [None, 5])
def test_the_last_order_of_a_season_is_the_classical_one(ask, shelf_life):
    periods = [{"distribution": "poisson", "mean": mean} for mean in (10, 10, 10, 0)]
    answer = ask(ROUTE, TERMS | {"periods": periods, "lead_time": 2, "shelf_life": shelf_life})
    assert answer["order_quantity"] == stats.poisson.ppf(0.4, 10)


def test_an_open_order_far_away_leaves_this_one_as_it_is(ask):
    body = POISSON | {"lead_time": 2, "stock": lots((40, None))}
    assert ask(ROUTE, body | {"open_orders": due(900, 6)})["order_quantity"] == ask(ROUTE, body)["order_quantity"]


def test_in_a_long_cycle_a_unit_is_bought_while_its_margin_pays_for_its_wait(ask):
    answer = ask(ROUTE, POISSON | {"lead_time": 200, "horizon": 200})
    assert answer["order_quantity"] == pytest.approx(20 * 4 / 0.05, rel=0.1)


def test_the_min_and_max_reach_a_price_break_that_pays(ask):
    figures = ask(ROUTE, POISSON | rules(price_breaks=[{"min_quantity": 200, "cost": 5}]))["diagnostics"]
    assert 200 <= figures["order_up_to"] - figures["reorder_point"] <= 220


@pytest.mark.parametrize(("stock", "day"), [(65, 8), (95, 11), (105, 14), (245, 32)])
def test_a_distant_run_out_follows_the_days_on_which_goods_sell(ask, stock, day):
    week = [{"distribution": "discrete", "values": [sold], "probabilities": [1]} for sold in [10] * 5 + [0] * 2]
    body = TERMS | {"periods": week * 8, "horizon": 7, "stock": [{"quantity": stock}]}
    assert ask(ROUTE, body)["diagnostics"]["runs_out_in"] == day


def test_a_slow_mover_runs_out_at_the_median_time_of_its_first_sale(ask):
    figures = ask(ROUTE, TERMS | {"demand": {"distribution": "poisson", "mean": 0.01}})["diagnostics"]
    assert figures["runs_out_in"] == pytest.approx(69, rel=0.1)
    assert figures["order_up_to"] == 0


def test_a_slow_mover_whose_pack_would_expire_waits_for_a_floor(ask):
    slow = TERMS | {"demand": {"distribution": "poisson", "mean": 0.1}, "shelf_life": 90, "horizon": 7}
    slow |= rules(pack_size=50) | {"holding_cost": 0.004}
    answer = ask(ROUTE, slow)
    assert (answer["order_quantity"], answer["diagnostics"]["order_up_to"]) == (0, 0)
    assert "82% would expire unsold" in answer["warnings"][0]["message"]
    assert ask(ROUTE, slow | {"constraints": {"min_fill_rate": 0.9}})["order_quantity"] == 50
    assert ask(ROUTE, slow | rules(pack_size=5))["order_quantity"] == 5


@pytest.mark.parametrize(
    ("fields", "floor", "remedy"),
    [
        (rules(max_order=15), {"min_cycle_service_level": 0.9}, "raise max_order to 26"),
        ({"horizon": 7, "shelf_life": 3}, {"min_fill_rate": 0.9}, "lower min_fill_rate to 0.42"),
        ({}, {"min_fill_rate": 1}, "lower min_fill_rate to 0.999"),
    ],
)
def test_a_floor_out_of_reach_says_what_must_give(ask, fields, floor, remedy):
    error = ask(ROUTE, POISSON | fields | {"constraints": floor}, 422)
    assert (error["code"], remedy in error["detail"]) == ("infeasible", True), error


def test_backorders_give_the_textbook_policy(ask):
    """Snyder and Shen, Fundamentals of Supply Chain Theory: (s, S) = (4, 10)."""
    body = EXAMPLES["backorders"]["value"]
    answers = [ask(ROUTE, body | rules(fixed_cost=5, on_hand=stock)) for stock in range(7)]
    assert [answer["order_quantity"] for answer in answers] == [10, 9, 8, 7, 6, 0, 0]
    assert {(each["diagnostics"]["reorder_point"], each["diagnostics"]["order_up_to"]) for each in answers} == {
        (4, 10)
    }


def test_what_waits_through_the_lead_time_is_ordered(ask):
    answer = ask(ROUTE, TEN_A_DAY | {"lead_time": 3, "horizon": 2, "backorder_cost": 1, "stock": lots((5, None))})
    assert (answer["order_quantity"], answer["diagnostics"]["fill_rate"]) == (45, 1)


def test_a_history_with_a_promotion(ask):
    history = {
        "sales": [20, 22, 41, 19, 21, 18, 39, 20] * 3,
        "features": {"promotion": [0, 0, 1, 0, 0, 0, 1, 0] * 3},
    }
    body = TERMS | {"history": history, "period": "week", "lead_time": 1}
    usual, promoted = (ask(ROUTE, body | {"future_features": {"promotion": [flag]}}) for flag in (0, 1))
    assert usual["diagnostics"]["expected_demand"] == pytest.approx(20, rel=0.15)
    assert promoted["diagnostics"]["expected_demand"] == pytest.approx(40, rel=0.15)
    assert (usual["diagnostics"]["method"], "future_features_missing" in codes(usual)) == ("forecast", False)


def test_the_curve_loses_least_at_the_order(ask):
    body = EXAMPLES["short_life"]["value"]
    answer = ask(ROUTE, body)
    best = min((point for point in answer["profit_curve"] if point["allowed"]), key=lambda at: at["long_run_loss"])
    assert best["order_quantity"] == answer["order_quantity"]


def test_a_batch_answers_as_the_route_does_and_one_request_fails_alone(ask):
    bodies = [example["value"] for example in EXAMPLES.values()] + [POISSON | {"stock": lots((9, 2))}, POISSON]
    faulty = [POISSON | {"constraints": {"min_fill_rate": 1}}, TERMS | {"history": {"sales": [None]}}]
    results = ask("/v1/batch", {"requests": [body | {"model": "replenish"} for body in faulty + bodies]})["results"]
    pointers = [result["error"]["errors"][0]["pointer"] for result in results[:2]]
    assert pointers == ["/requests/0/constraints/min_fill_rate", "/requests/1/history/sales"]
    for body, result in zip(bodies, results[2:], strict=True):
        alone = ask(ROUTE, body)
        assert result["result"]["explanation"] == alone["explanation"]
        assert result["result"]["expected_profit"] == pytest.approx(alone["expected_profit"])


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"stock": [{"quantity": -1}]}, "/stock/0/quantity"),
        ({"open_orders": [{"quantity": 5, "arrives_in": 3, "expires_in": 3}]}, "/open_orders/0/expires_in"),
        ({"history": {"sales": [1, 2]}}, "/demand"),
        ({"method": "fitted"}, "/method"),
        ({"holding_cost": 0}, "/holding_cost"),
        ({"salvage": 7}, "/salvage"),
        ({"lead_time_sd": 1}, "/lead_time_sd"),
        (rules(price_breaks=[{"min_quantity": 9, "cost": 7}]), "/order_rules/price_breaks"),
    ],
)
def test_bad_input_names_its_place(ask, fields, pointer):
    assert ask(ROUTE, POISSON | fields, 422)["errors"][0]["pointer"] == pointer
