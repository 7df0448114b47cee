"""Short deliveries, a second source and incremental price breaks on /v1/classical."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.classical import ClassicalRequest
from schemas.validation import validate
from service.routers.classical import choose_order
from service.solving import solve
from solvers.errors import InfeasibleError, InvalidProblemError
from tests.support.families import FAMILIES, stated

ROUTE = "/v1/classical"
PLAIN = {"price": 12, "cost": 5, "salvage": 1, "demand": {"distribution": "poisson", "mean": 53}}
WHOLE = PLAIN | {"order_rules": {"pack_size": 1}}
CUT = {"distribution": "discrete", "values": [0, 0.6, 1], "probabilities": [0.05, 0.25, 0.7]}
EVEN = {"distribution": "uniform", "low": 0.5, "high": 1}
INCREMENTAL = {"price_break_kind": "incremental", "price_breaks": [{"min_quantity": 51, "cost": 3.5}]}


@pytest.mark.parametrize(
    ("fields", "order", "profit"),
    [
        ({"supply": {"yield": CUT}}, 58, 298.1424),
        ({"supply": {"yield": CUT, "pay_for": "ORDERED"}}, 56, 255.2426),
        ({"supply": {"yield": EVEN}}, 74, 315.0868),
        ({"emergency_cost": 6.5}, 48, 357.8732),
        ({"order_rules": INCREMENTAL}, 58, 349.4492),
    ],
)
def test_orders_found_by_enumeration_alone_and_in_a_batch(ask, fields, order, profit):
    answer = ask(ROUTE, WHOLE | fields)
    assert (answer["order_quantity"], answer["expected_profit"]) == pytest.approx((order, profit), abs=1e-3)
    figures = answer["diagnostics"]
    assert figures["riskless_profit"] - figures["uncertainty_cost"] == pytest.approx(answer["expected_profit"])
    results = ask("/v1/batch", {"requests": [WHOLE | fields | {"model": "classical"}] * 20})["results"]
    for result in results:
        assert result["result"]["expected_profit"] == pytest.approx(answer["expected_profit"])
        assert result["result"]["diagnostics"].keys() == figures.keys()


def test_a_full_yield_changes_nothing(ask):
    policy = WHOLE | {"risk": {"tail": 0.2, "cvar_weight": 0.5}, "constraints": {"min_fill_rate": 0.9}}
    usual, full = ask(ROUTE, policy), ask(ROUTE, policy | {"supply": {"yield": EVEN | {"low": 1}}})
    assert full["diagnostics"].pop("expected_delivery") == full["order_quantity"] == usual["order_quantity"]
    for name, figure in usual["diagnostics"].items():
        if isinstance(figure, float):
            assert full["diagnostics"][name] == pytest.approx(figure, abs=1e-7), name


@pytest.mark.parametrize("fields", [{"supply": {"yield": EVEN}}, {"emergency_cost": 8}])
def test_the_further_results_are_those_of_the_same_problem(ask, fields):
    answer = ask(ROUTE, WHOLE | fields | {"include": ["profit_curve", "efficient_frontier", "sensitivity"]})
    for points in (answer["profit_curve"], answer["efficient_frontier"]):
        assert max(points, key=lambda point: point["expected_profit"])["order_quantity"] == answer["order_quantity"]
    safest = ask(ROUTE, WHOLE | fields | {"risk": {"cvar_weight": 1}})["diagnostics"]["cvar"]
    assert max(point["cvar"] for point in answer["efficient_frontier"]) == pytest.approx(safest)
    rows = [row for row in answer["sensitivity"] if row["parameter"] != "demand_sd"]
    assert {row["parameter"] for row in rows} == {"price", "cost", "salvage", *fields} - {"supply"}
    for row in rows:
        body = WHOLE | fields
        again = ask(ROUTE, body | {row["parameter"]: body[row["parameter"]] * (1 + row["change"])})
        assert row["expected_profit"] == pytest.approx(again["expected_profit"])


@pytest.mark.parametrize(
    ("fields", "place"),
    [
        ({"supply": {"yield": EVEN | {"low": 50, "high": 100}}}, "/supply/yield"),
        ({"supply": {"yield": {"distribution": "normal", "mean": 0.9, "sd": 0.01}}}, "/supply/yield"),
        ({"supply": {"yield": EVEN | {"low": 0, "high": 0}}}, "/supply/yield"),
        ({"supply": {"yield": EVEN | {"high": "all"}}}, "/supply/yield/high"),
        ({"supply": {}}, "/supply/yield"),
        (
            {"supply": {"yield": CUT}, "constraints": {"max_loss_probability": 0.1}},
            "/constraints/max_loss_probability",
        ),
        ({"supply": {"yield": CUT}, "risk": {"tail": 1e-6}}, "/risk/tail"),
        ({"emergency_cost": 1}, "/emergency_cost"),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(ask, fields, place):
    assert [fault["pointer"] for fault in ask(ROUTE, PLAIN | fields, 422)["errors"]] == [place]


def test_a_floor_that_failures_put_out_of_reach_names_one_that_is_not(ask):
    body = PLAIN | {"supply": {"yield": CUT}}
    detail = ask(ROUTE, body | {"constraints": {"min_cycle_service_level": 0.98}}, 422)["detail"]
    assert "nothing arrives with probability 0.05" in detail
    floor = float(detail.rpartition(" to ")[2].rstrip("."))
    assert floor == pytest.approx(0.95, abs=1e-5)
    assert ask(ROUTE, body | {"constraints": {"min_cycle_service_level": floor}})["order_quantity"] > 53 / 0.6


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"emergency_cost": 8, "shortage_penalty": 3}, "penalty_not_charged"),
        ({"emergency_cost": 2}, "emergency_not_dearer"),
        (
            {"supply": {"yield": EVEN}, "risk": {"cvar_weight": 1}, "include": ["sensitivity"]},
            "sensitivity_left_out",
        ),
        ({"emergency_cost": 20}, "emergency_unprofitable"),
        ({"price": 6, "supply": {"yield": EVEN, "pay_for": "ordered"}}, "unprofitable"),
    ],
)
def test_doubtful_terms_draw_a_warning(ask, fields, code):
    assert [warning["code"] for warning in ask(ROUTE, PLAIN | fields)["warnings"]] == [code]


SIZES = st.sampled_from([0, 1e-6, 0.5, 7, 1e3, 1e12])
SHARES = st.sampled_from([0, 1e-9, 0.05, 0.5, 0.999999, 1])
YIELDS = st.one_of(
    st.lists(SHARES, min_size=1, max_size=3).map(lambda seen: {"distribution": "empirical", "observations": seen}),
    st.tuples(SHARES, SHARES).map(lambda ends: EVEN | {"low": min(ends), "high": max(ends)}),
    st.fixed_dictionaries({"alpha": SIZES, "beta": SIZES}).map({"distribution": "beta", "high": 1}.__or__),
)


@settings(max_examples=80)
@given(
    st.fixed_dictionaries(
        {
            "price": SIZES,
            "cost": SIZES,
            "demand": st.sampled_from(list(FAMILIES)).map(stated)
            | SIZES.map(lambda mean: stated("poisson") | {"mean": mean}),
            "supply": st.fixed_dictionaries(
                {"yield": YIELDS, "pay_for": st.sampled_from(["delivered", "ordered"])}
            ),
        },
        optional={
            "shortage_penalty": SIZES,
            "emergency_cost": SIZES,
            "order_rules": st.fixed_dictionaries({}, optional={"on_hand": SIZES, "pack_size": SIZES}),
            "constraints": st.fixed_dictionaries(
                {}, optional={"min_fill_rate": SHARES, "min_expected_profit": SIZES}
            ),
        },
    )
)
def test_extreme_numbers_get_an_order_that_keeps_the_floor_or_a_reason(body):
    try:
        answer = solve(choose_order, validate(ClassicalRequest, body))
    except (InvalidProblemError, InfeasibleError):
        return
    assert body.get("constraints", {}).get("min_fill_rate", 0) - 1e-7 <= answer.diagnostics.fill_rate <= 1
