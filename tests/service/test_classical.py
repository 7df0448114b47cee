import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.classical import ClassicalRequest
from schemas.validation import validate
from service.errors import problem_details
from service.routers.classical import choose_order
from service.solving import solve
from solvers.errors import NewsvendorError
from tests.support.families import FAMILIES, stated

ROUTE = "/v1/classical"


def uniform(low, high):
    return {"distribution": "uniform", "low": low, "high": high}


def normal(mean, sd, **more):
    return {"distribution": "normal", "mean": mean, "sd": sd, **more}


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def test_snyder_and_shen_example_4_2(ask):
    answer = ask(ROUTE, {"price": 1, "cost": 0.3, "salvage": 0.12, "demand": normal(50, 8)})
    assert (answer["order_quantity"], answer["expected_profit"]) == pytest.approx((56.603956, 33.002395), abs=1e-6)
    diagnostics = answer["diagnostics"]
    assert diagnostics["riskless_profit"] - diagnostics["uncertainty_cost"] == pytest.approx(33.002395)
    assert (diagnostics["method"], diagnostics["binding"], answer["warnings"]) == ("critical_fractile", [], [])
    assert {"cvar", "value_at_risk", "admissible_orders"}.isdisjoint(diagnostics)


def test_cachon_and_terwiesch_oneill_wetsuit(ask):
    demand = normal(3192, 1181, allow_negative=True)
    answer = ask(
        ROUTE, {"price": 190, "cost": 110, "salvage": 90, "demand": demand, "order_rules": {"pack_size": 1}}
    )
    assert (answer["order_quantity"], answer["expected_profit"]) == (4186, pytest.approx(222296.5, abs=0.05))


def test_cachon_and_terwiesch_ecotable_at_a_given_order(ask):
    demand = {"distribution": "poisson", "mean": 4.5}
    answer = ask(ROUTE, {"price": 55, "cost": 32, "salvage": 20, "demand": demand, "quantity": 8})
    assert answer["expected_profit"] == pytest.approx(59.134678)


SERVICE_AND_LOSS = {
    "price": 8,
    "cost": 5,
    "salvage": 2,
    "constraints": {"min_cycle_service_level": 0.8, "max_loss_probability": 0.1},
}


def test_service_and_loss_example_one(ask):
    answer = ask(ROUTE, SERVICE_AND_LOSS | {"demand": uniform(30, 70)})
    assert answer["order_quantity"] == 62
    assert answer["diagnostics"]["binding"] == ["min_cycle_service_level"]
    assert answer["diagnostics"]["admissible_orders"] == [{"low": 62, "high": 68}]


def test_a_clash_says_what_must_give(ask):
    problem = ask(ROUTE, SERVICE_AND_LOSS | {"demand": uniform(30, 90)}, 422)
    assert problem["code"] == "infeasible"
    assert "a 0.8 service level needs 78 units; a loss probability of 0.1 allows 72" in problem["detail"]
    assert "lower min_cycle_service_level to 0.7 or raise max_loss_probability to 0.15" in problem["detail"]
    assert [error["pointer"] for error in problem["errors"]] == [
        "/constraints/min_cycle_service_level",
        "/constraints/max_loss_probability",
    ]


@pytest.mark.parametrize(
    ("constraints", "rules", "advice"),
    [
        ({"min_cycle_service_level": 0.9}, {"max_order": 80, "min_order": 5}, "to 0.8 or raise max_order to 90"),
        ({"min_expected_profit": 500, "min_fill_rate": 0.1}, {}, "lower min_expected_profit to 80."),
        ({"min_cycle_service_level": 0.2, "max_loss_probability": 0.15}, {"pack_size": 30}, "smaller pack_size"),
        ({"min_fill_rate": 0.1, "max_loss_probability": 0.15}, {"min_order": 30}, "lower min_order to 25"),
    ],
)
def test_rules_and_unreachable_floors_are_explained_too(ask, constraints, rules, advice):
    body = {"price": 10, "cost": 6, "demand": uniform(0, 100), "constraints": constraints, "order_rules": rules}
    assert advice in ask(ROUTE, body, 422)["detail"]


@pytest.mark.parametrize("name", ["min_cycle_service_level", "min_fill_rate"])
@pytest.mark.parametrize("family", ["normal", "poisson"])
def test_certainty_is_out_of_reach_for_unbounded_demand(ask, name, family):
    problem = ask(ROUTE, {"price": 10, "cost": 6, "demand": stated(family), "constraints": {name: 1}}, 422)
    assert "no order of any size" in problem["detail"]


def test_a_small_cvar_weight_has_a_regime_of_its_own(ask):
    body = {
        "price": 10,
        "cost": 6,
        "salvage": 2,
        "demand": uniform(50, 150),
        "risk": {"tail": 0.2, "cvar_weight": 0.2},
    }
    answer = ask(ROUTE, body)
    assert answer["order_quantity"] == pytest.approx(87.5)
    # The worst fifth is demand from 50 to 70, where profit is 8 D − 350.
    assert (answer["diagnostics"]["value_at_risk"], answer["diagnostics"]["cvar"]) == pytest.approx((210, 130))


@pytest.mark.parametrize(
    "demand",
    [
        normal(7, 0),
        uniform(7, 7),
        {"distribution": "gamma", "mean": 7, "sd": 0},
        {"distribution": "negative_binomial", "mean": 7, "sd": 0},
        {"distribution": "truncated_normal", "mean": 9, "sd": 0, "high": 7},
        {"distribution": "triangular", "low": 7, "mode": 7, "high": 7},
        {"distribution": "binomial", "trials": 7, "probability": 1},
        {"distribution": "empirical", "observations": [7]},
        {"distribution": "quantiles", "levels": [0.1, 0.9], "values": [7, 7]},
    ],
)
def test_degenerate_demand_is_certain(ask, demand):
    policy = {"risk": {"cvar_weight": 0.5}, "constraints": {"min_fill_rate": 1, "max_loss_probability": 0}}
    answer = ask(ROUTE, {"price": 10, "cost": 6, "shortage_penalty": 1, "demand": demand} | policy)
    assert (answer["order_quantity"], answer["expected_profit"], answer["diagnostics"]["cvar"]) == (7, 28, 28)


@pytest.mark.parametrize(
    ("demand", "pointer"),
    [
        (uniform(5, 4), "/demand/high"),
        ({"distribution": "triangular", "low": 0, "mode": 9, "high": 7}, "/demand/mode"),
        ({"distribution": "gamma", "mean": 0, "sd": 1}, "/demand/mean"),
        ({"distribution": "negative_binomial", "mean": 9, "sd": 2}, "/demand/sd"),
        ({"distribution": "binomial", "trials": 2.5, "probability": 0.5}, "/demand/trials"),
        ({"distribution": "discrete", "values": [1, 2], "probabilities": [0.2, 0.2]}, "/demand/probabilities"),
        ({"distribution": "discrete", "values": [1, 2], "probabilities": [1]}, "/demand/probabilities"),
        ({"distribution": "empirical", "observations": []}, "/demand/observations"),
        ({"distribution": "quantiles", "levels": [0.9, 0.1], "values": [1, 2]}, "/demand/values/0"),
        ({"distribution": "quantiles", "levels": [0.5, 0.5], "values": [1, 2]}, "/demand/levels/1"),
    ],
)
def test_impossible_distributions_are_refused_at_their_field(ask, demand, pointer):
    assert ask(ROUTE, {"price": 10, "cost": 6, "demand": demand}, 422)["errors"][0]["pointer"] == pointer


@pytest.mark.parametrize(
    ("rules", "pointer"),
    [
        ({"min_order": 9, "max_order": 5}, "/order_rules/min_order"),
        ({"price_breaks": [{"min_quantity": 9, "cost": 7}]}, "/order_rules/price_breaks"),
        ({"price_breaks": [{"min_quantity": 9, "cost": 2}]}, "/salvage"),
        ({"price_breaks": [{"min_quantity": 9, "cost": 5}] * 2}, "/order_rules/price_breaks/1/min_quantity"),
    ],
)
def test_contradictory_rules_are_refused(ask, rules, pointer):
    body = {"price": 10, "cost": 6, "salvage": 2, "demand": normal(9, 1), "order_rules": rules}
    assert ask(ROUTE, body, 422)["errors"][0]["pointer"] == pointer


def test_warnings(ask):
    answer = ask(ROUTE, {"price": 6, "cost": 6, "demand": normal(10, 20)})
    assert (answer["order_quantity"], codes(answer)) == (0, ["unprofitable", "negative_demand"])
    policy = {"order_rules": {"pack_size": 4, "max_order": 9}, "constraints": {"min_fill_rate": 0.9}}
    answer = ask(ROUTE, {"price": 9, "cost": 6, "demand": normal(50, 5), "quantity": 10} | policy)
    assert codes(answer) == ["rule_broken", "rule_broken", "constraint_broken"]


def test_stock_on_hand_and_on_order_is_free(ask):
    answer = ask(
        ROUTE, {"price": 10, "cost": 6, "demand": normal(8, 0), "order_rules": {"on_hand": 2, "on_order": 3}}
    )
    assert (answer["order_quantity"], answer["expected_profit"], answer["diagnostics"]["stock_level"]) == (3, 62, 8)


@pytest.mark.parametrize(
    ("rules", "order", "binding"),
    [
        ({"pack_size": 30}, 30, ["pack_size"]),
        ({"pack_size": 20, "max_order": 90, "fixed_cost": 1}, 40, []),
        ({"min_order": 55}, 55, ["min_order"]),
        ({"fixed_cost": 81}, 0, ["fixed_cost"]),
        ({"price_breaks": [{"min_quantity": 60, "cost": 5}]}, 60, ["price_breaks"]),
        ({"pack_size": 0.1, "max_order": 0.35}, 0.3, ["pack_size", "max_order"]),
    ],
)
def test_binding_names_what_moved_the_order(ask, rules, order, binding):
    answer = ask(ROUTE, {"price": 10, "cost": 6, "demand": uniform(0, 100), "order_rules": rules})
    assert (answer["order_quantity"], answer["diagnostics"]["binding"]) == (order, binding)


VIEWED = {
    "price": 10,
    "cost": 6,
    "salvage": 5.5,
    "shortage_penalty": 1,
    "demand": normal(100, 25),
    "order_rules": {"pack_size": 2, "max_order": 130, "fixed_cost": 5},
    "risk": {"tail": 0.1},
}


def test_the_profit_curve_peaks_at_the_answer(ask):
    answer = ask(ROUTE, VIEWED | {"include": ["profit_curve"]})
    curve = answer["profit_curve"]
    best = max((point for point in curve if point["allowed"]), key=lambda point: point["expected_profit"])
    assert best["order_quantity"] == answer["order_quantity"] == 130
    assert all(point["allowed"] == (point["order_quantity"] <= 130) for point in curve)
    evaluated = ask(ROUTE, VIEWED | {"quantity": curve[20]["order_quantity"]})
    assert evaluated["diagnostics"]["loss_probability"] == pytest.approx(curve[20]["loss_probability"])


def test_the_frontier_runs_from_the_safest_order_to_the_boldest(ask):
    frontier = ask(ROUTE, VIEWED | {"include": ["efficient_frontier"]})["efficient_frontier"]
    safest = ask(ROUTE, VIEWED | {"risk": {"tail": 0.1, "cvar_weight": 1}})
    assert (frontier[0]["order_quantity"], frontier[-1]["order_quantity"]) == (safest["order_quantity"], 130)
    profits, cvars = ([point[name] for point in frontier] for name in ("expected_profit", "cvar"))
    assert len(frontier) > 5
    assert (profits, cvars) == (sorted(profits), sorted(cvars, reverse=True))


def test_each_sensitivity_row_is_the_changed_request(ask):
    rows = ask(ROUTE, VIEWED | {"include": ["sensitivity"]})["sensitivity"]
    # A cost 10% lower, or a salvage 10% higher, would put the salvage above the cost.
    assert len(rows) == 10
    for row in rows:
        name, factor = row["parameter"], 1 + row["change"]
        if name == "demand_sd":
            change = {"demand": normal(100, 25 * factor)}
        elif name == "fixed_cost":
            change = {"order_rules": VIEWED["order_rules"] | {name: 5 * factor}}
        else:
            change = {name: VIEWED[name] * factor}
        again = ask(ROUTE, VIEWED | change)
        assert row["order_quantity"] == again["order_quantity"]
        assert row["expected_profit"] == pytest.approx(again["expected_profit"])


SIZES = st.sampled_from([0, 1e-300, 1e-6, 0.5, 1, 7, 1e3, 1e9, 1e12])
SHARES = st.sampled_from([0, 1e-300, 1e-9, 0.05, 0.5, 0.999999, 1])


def _optional(**fields):
    return st.fixed_dictionaries({}, optional=fields)


def _extreme_demand(name):
    fields = {
        field: st.lists(SIZES, min_size=len(value), max_size=len(value)).map(sorted)
        if isinstance(value, list)
        else (SHARES if field == "probability" else SIZES)
        for field, value in FAMILIES[name][0].items()
        if field not in ("levels", "probabilities")
    }
    return st.fixed_dictionaries(fields).map(lambda extreme: stated(name) | extreme)


@settings(max_examples=600)
@given(
    st.fixed_dictionaries(
        {"price": SIZES, "cost": SIZES, "demand": st.sampled_from(list(FAMILIES)).flatmap(_extreme_demand)},
        optional={
            "salvage": SIZES.map(lambda size: -size),
            "shortage_penalty": SIZES,
            "order_rules": _optional(on_hand=SIZES, pack_size=SIZES, min_order=SIZES, fixed_cost=SIZES),
            "risk": _optional(tail=SHARES, cvar_weight=SHARES),
            "constraints": _optional(min_fill_rate=SHARES, max_loss_probability=SHARES, min_cvar=SIZES),
            "include": st.just(["profit_curve", "efficient_frontier", "sensitivity"]),
        },
    )
)
def test_extreme_numbers_get_an_answer_or_a_reason(body):
    try:
        answer = solve(choose_order, validate(ClassicalRequest, body))
    except NewsvendorError as error:
        status = problem_details(error).status
    else:
        status = 200
        assert answer.order_quantity >= 0
        assert 0 <= answer.diagnostics.fill_rate <= 1
    assert status in (200, 422)
