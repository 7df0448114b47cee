import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.robust import MAX_DEMAND, MAX_DEMAND_WITH_TABLE, RobustClassesRequest, RobustRequest
from service.routers.robust import choose_robust_order, choose_robust_order_for_classes
from service.solving import solve

ROUTE, CLASSES_ROUTE = "/v1/robust", "/v1/robust/priority-classes"
PRODUCT = {"price": 15, "cost": 6, "salvage": 2, "mean": 100, "sd": 30}
TABLE = {"include": ["worst_case_table"]}


def classes(*rows):
    return {"cost": 2, "classes": [dict(zip(("price", "mean", "sd"), row, strict=True)) for row in rows]}


def test_the_worst_case_sent_back_as_a_demand_gives_the_same_figures(ask):
    terms = {"price": 15, "cost": 6, "shortage_penalty": 3, "order_rules": {"on_hand": 12, "pack_size": 25}}
    answer = ask(ROUTE, terms | {"id": 7, "mean": 100, "sd": 30})
    demand = {"distribution": "discrete", **answer["worst_case"]}
    classical = ask("/v1/classical", terms | {"demand": demand, "quantity": answer["order_quantity"]})
    assert (answer["id"], answer["expected_profit"]) == ("7", pytest.approx(classical["expected_profit"]))
    figures = answer["diagnostics"]
    assert (figures.pop("method"), figures.pop("binding")) == ("scarf", ["pack_size"])
    assert figures == pytest.approx({name: classical["diagnostics"][name] for name in figures})


def test_the_table_keeps_its_nulls(ask):
    answer = ask(ROUTE, {"price": 10, "cost": 7, "salvage": 1, "mean": 5, "sd": 4, "max_demand": 10, **TABLE})
    assert [row["if_optimal"] is None for row in answer["worst_case_table"]] == [False] * 8 + [True] * 3


def test_whole_orders_are_not_reported_as_a_pack_size(ask):
    answer = ask(ROUTE, PRODUCT | {"max_demand": 200, "order_rules": {"max_order": 77.5}})
    assert (answer["order_quantity"], answer["diagnostics"]["binding"]) == (77, ["max_order"])


@pytest.mark.parametrize(
    ("changes", "code"),
    [({"price": 6}, "unprofitable"), ({"sd": 200}, "too_uncertain"), ({"max_demand": 105}, "sd_beyond_range")],
)
def test_warnings(ask, changes, code):
    assert [warning["code"] for warning in ask(ROUTE, PRODUCT | changes)["warnings"]] == [code]


@pytest.mark.parametrize(
    ("route", "body", "status", "pointer", "words"),
    [
        (ROUTE, PRODUCT | {"mean": 0}, 422, "/sd", "cannot vary"),
        (ROUTE, PRODUCT | {"max_demand": 99}, 422, "/mean", "No distribution from 0 to 99"),
        (ROUTE, PRODUCT | {"mean": 2.3, "sd": 0.4, "max_demand": 9}, 422, "/sd", "at least 0.458258"),
        (ROUTE, PRODUCT | TABLE, 422, "/include", "Send max_demand"),
        (
            ROUTE,
            PRODUCT | {"max_demand": 200, "order_rules": {"pack_size": 2.5}},
            422,
            "/order_rules/pack_size",
            "",
        ),
        (ROUTE, PRODUCT | {"max_demand": MAX_DEMAND + 1}, 413, "/max_demand", "1,000,000,000"),
        (ROUTE, PRODUCT | TABLE | {"max_demand": MAX_DEMAND_WITH_TABLE + 1}, 413, "/max_demand", "20,000"),
        (CLASSES_ROUTE, classes((5, 100, 30), (10, 100, 30)), 422, "/classes/1/price", "rises from 5"),
        (CLASSES_ROUTE, classes((10, 100, 30), (5, 0, 30)), 422, "/classes/1/sd", "cannot vary"),
    ],
)
def test_refusals_name_the_place_and_the_cause(ask, route, body, status, pointer, words):
    error = ask(route, body, status)["errors"][0]
    assert error["pointer"] == pointer
    assert words in error["message"]


def test_two_classes(ask):
    answer = ask(CLASSES_ROUTE, classes((10, 100, 30), (5, 100, 40)))
    mixture = answer["diagnostics"]["mixture"]
    assert mixture == {"weights": [0.5, 0.5], "mean": 150, "sd": pytest.approx(4200**0.5)}
    assert answer["expected_profit"] == pytest.approx(8 * 150 - 4 * mixture["sd"])
    assert answer["best_case"] == {"order_quantity": 200, "expected_profit": 1100}
    assert answer["diagnostics"]["uncertainty_cost"] == pytest.approx(1100 - answer["expected_profit"])


def test_certain_classes_earn_their_best_case(ask):
    answer = ask(CLASSES_ROUTE, classes((10, 100, 0), (5, 100, 0), (1, 50, 0)))
    assert (answer["order_quantity"], answer["expected_profit"]) == (200, 1100)


SIZES = st.sampled_from([1e-6, 0.3, 1, 37.5, 1e6, 1e12])
ANY_SIZE = st.just(0) | SIZES
TERMS = st.fixed_dictionaries(
    {
        "cost": ANY_SIZE,
        "salvage": st.just(-0.01),
        "order_rules": st.fixed_dictionaries(
            {}, optional={"on_hand": SIZES, "fixed_cost": SIZES, "min_order": SIZES}
        ),
    }
)
DEMAND = st.fixed_dictionaries({"price": ANY_SIZE, "shortage_penalty": ANY_SIZE, "mean": SIZES, "sd": ANY_SIZE})


def assert_below_the_best_case(answer, demands):
    rounding = 1e-12 * sum((each["price"] + each["shortage_penalty"]) * each["mean"] for each in demands)
    best = answer.best_case.expected_profit
    assert answer.expected_profit <= best + 1e-9 * abs(best) + rounding


@settings(max_examples=200)
@given(terms=TERMS, demand=DEMAND, max_demand=st.sampled_from([None, 1, 40, MAX_DEMAND]))
def test_at_any_scale_the_worst_case_has_the_mean(terms, demand, max_demand):
    if max_demand:
        demand |= {"mean": min(demand["mean"], max_demand), "sd": max(demand["sd"], 0.5), "max_demand": max_demand}
    answer = solve(choose_robust_order, RobustRequest.model_validate(terms | demand))
    assert np.dot(answer.worst_case.values, answer.worst_case.probabilities) == pytest.approx(demand["mean"])
    assert answer.diagnostics.demand_sd <= demand["sd"] * (1 + 1e-6) + 1e-15 * demand["mean"]
    assert_below_the_best_case(answer, [demand])


@given(terms=TERMS, demands=st.lists(DEMAND, min_size=1, max_size=3))
def test_at_any_scale_the_classes_have_a_guarantee(terms, demands):
    demands.sort(key=lambda each: -each["price"] - each["shortage_penalty"])
    request = RobustClassesRequest.model_validate(terms | {"classes": demands})
    assert_below_the_best_case(solve(choose_robust_order_for_classes, request), demands)
