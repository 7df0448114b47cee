import re

import pytest

from tests.support.families import FAMILIES, stated

PRICING = {
    "cost": 5,
    "salvage": 1,
    "price_response": {"form": "linear", "intercept": 520, "slope": 20},
    "noise": {"distribution": "normal", "mean": 0, "sd": 30},
    "noise_effect": "additive",
}
SCALED = PRICING | {"noise": {"distribution": "uniform", "low": 0.5, "high": 1.5}, "noise_effect": "multiplicative"}
CERTAIN = PRICING | {"noise": {"distribution": "normal", "mean": 0, "sd": 0}}
ISOELASTIC = {"form": "isoelastic", "scale": 1e5, "elasticity": 2.5}
POINTS = {"form": "points", "at": [6, 8, 10], "values": [300, 280, 260]}
CAMPAIGN = {"advertising_response": {"form": "power", "base": 1, "scale": 0.05, "exponent": 0.4}, "max_spend": 1000}
ADVERTISING = {name: value for name, value in SCALED.items() if name != "price_response"} | {
    "price": 15,
    "advertising_response": {"form": "power", "base": 100, "scale": 6, "exponent": 0.45},
    "max_spend": 2000,
}


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


@pytest.mark.parametrize("family", FAMILIES)
def test_any_family_is_a_noise(ask, family):
    answer = ask("/v1/pricing", PRICING | {"noise": stated(family), "order_rules": {"pack_size": 6}})
    diagnostics = answer["diagnostics"]
    assert diagnostics["expected_demand"] == pytest.approx(520 - 20 * answer["price"] + FAMILIES[family][1].mean())
    assert answer["order_quantity"] % 6 == 0


def test_the_answer_is_the_classical_one_at_its_price(ask):
    policy = {"order_rules": {"pack_size": 12, "on_hand": 20}, "risk": {"tail": 0.2, "cvar_weight": 0.5}}
    answer = ask("/v1/pricing", PRICING | policy)
    demand = {"distribution": "normal", "mean": 520 - 20 * answer["price"], "sd": 30}
    fixed = ask("/v1/classical", {"price": answer["price"], "cost": 5, "salvage": 1, "demand": demand} | policy)
    assert fixed["order_quantity"] == answer["order_quantity"]
    assert fixed["diagnostics"]["cvar"] == pytest.approx(answer["diagnostics"]["cvar"])


def test_certain_demand_gets_the_riskless_price(ask):
    answer = ask("/v1/pricing", CERTAIN)
    assert (answer["price"], answer["order_quantity"], answer["diagnostics"]["riskless_price"]) == (15.5, 210, 15.5)
    assert "safety_factor" not in answer["diagnostics"]


def test_points_on_a_line_give_the_line_s_answer(ask):
    points = {"form": "POINTS", "at": [26, "5", 12], "values": [0, 420, 280]}
    assert ask("/v1/pricing", PRICING | {"price_response": points})["price"] == pytest.approx(
        ask("/v1/pricing", PRICING)["price"], rel=1e-5
    )


@pytest.mark.parametrize(
    ("changes", "price", "binding"),
    [
        ({"price_max": 12}, 12, ["price_max"]),
        ({"price_min": 18}, 18, ["price_min"]),
        ({"price_min": 9, "price_max": 9}, 9, ["price_min", "price_max"]),
        ({"price_step": 1, "price_offset": 0.99}, 15.99, ["price_step"]),
        ({"price_step": 1, "price_offset": -0.01, "price_max": 12.5}, 11.99, ["price_step", "price_max"]),
        ({"price_step": 0.1}, 15.5, []),
        ({"price_response": POINTS}, 10, ["price_max"]),
        ({"price_response": POINTS, "price_max": 30}, 10, ["price_response"]),
        ({"order_rules": {"max_order": 100}}, 21, ["max_order"]),
    ],
)
def test_binding_names_what_holds_the_price(ask, changes, price, binding):
    answer = ask("/v1/pricing", CERTAIN | changes)
    assert (answer["price"], answer["diagnostics"]["binding"]) == (price, binding)


def test_binding_names_the_spend_limit(ask):
    for route, body in (("/v1/advertising", ADVERTISING), ("/v1/pricing-advertising", PRICING | CAMPAIGN)):
        answer = ask(route, body | {"max_spend": 40})
        assert (answer["advertising_spend"], answer["diagnostics"]["binding"]) == (40, ["max_spend"])


@pytest.mark.parametrize(
    "body",
    [
        SCALED | {"cost": 30},
        SCALED | {"price_max": 4},
        SCALED | {"order_rules": {"fixed_cost": 1e4}, "constraints": {"min_cvar": 0}},
        SCALED | {"order_rules": {"fixed_cost": 1e4}},
        SCALED | {"cost": 22, "constraints": {"min_cycle_service_level": 0.9}},
        SCALED | {"order_rules": {"fixed_cost": 1e4}, "price_response": ISOELASTIC},
    ],
)
def test_without_a_profitable_price_nothing_is_ordered(ask, body):
    answer = ask("/v1/pricing", body)
    assert (answer["order_quantity"], answer["expected_profit"], codes(answer)) == (0, 0, ["unprofitable"])
    assert answer["price"] <= 30


def test_the_spend_counts_as_a_loss(ask):
    curve = {"form": "power", "base": 0, "scale": 30, "exponent": 0.5}
    body = ADVERTISING | {"advertising_response": curve, "noise": {"distribution": "uniform", "low": 0, "high": 2}}
    answer = ask("/v1/advertising", body)
    spend, order = answer["advertising_spend"], answer["order_quantity"]
    break_even = (4 * order + spend) / 14
    assert answer["diagnostics"]["loss_probability"] == pytest.approx(break_even / (60 * spend**0.5))


def test_the_floor_acts_on_the_demand_unless_negative_demand_is_allowed(ask):
    body = PRICING | {"price_min": 25, "price_max": 25}
    floored = ask("/v1/pricing", body)
    kept = ask("/v1/pricing", body | {"noise": PRICING["noise"] | {"allow_negative": True}})
    assert kept["diagnostics"]["expected_demand"] == 20 < floored["diagnostics"]["expected_demand"]
    assert codes(floored) == ["negative_demand"]


def test_a_negative_curve_times_a_negative_noise_is_no_demand(ask):
    body = SCALED | {"noise": {"distribution": "normal", "mean": 1, "sd": 0.6}}
    assert ask("/v1/pricing", body | {"price_max": 999})["price"] == pytest.approx(
        ask("/v1/pricing", body)["price"], rel=1e-5
    )


def test_the_profit_curve_shows_the_admissible_region(ask):
    bounds = {"min_cycle_service_level": 0.8, "max_loss_probability": 0.1}
    answer = ask("/v1/pricing", SCALED | {"constraints": bounds, "include": ["profit_curve"]})
    (band,) = answer["diagnostics"]["admissible_prices"]
    assert band == pytest.approx({"low": 1 + 4 * 1.3 / 0.6, "high": 26})
    for row in answer["profit_curve"]:
        level, price = 520 - 20 * row["price"], row["price"]
        if band["low"] <= price < 26:
            assert row["admissible_orders"] == [
                pytest.approx({"low": 1.3 * level, "high": 0.15 * level * (price - 1)})
            ]
        else:
            demand = row.pop("expected_demand"), row.pop("demand_sd"), row.pop("coefficient_of_variation", None)
            assert demand == pytest.approx((level, level / 12**0.5, 12**-0.5 if level else None))
            assert row == {"price": price, "admissible_orders": []}
    best = max(answer["profit_curve"], key=lambda row: row.get("expected_profit", 0))
    assert best["price"] == answer["price"]


def test_the_profit_curve_of_advertising_is_over_the_spend(ask):
    answer = ask("/v1/advertising", ADVERTISING | {"include": ["profit_curve"]})
    spends = [row["advertising_spend"] for row in answer["profit_curve"]]
    assert (spends[0], spends[-1], spends) == (0, 2000, sorted(spends))
    best = max(answer["profit_curve"], key=lambda row: row["expected_profit"])
    assert best["advertising_spend"] == answer["advertising_spend"]


def test_admissible_prices_have_no_upper_end_without_a_bound(ask):
    body = SCALED | {"price_response": ISOELASTIC, "constraints": {"min_cycle_service_level": 0.9}}
    assert ask("/v1/pricing", body)["diagnostics"]["admissible_prices"] == [{"low": 5}]


@pytest.mark.parametrize(
    "bounds",
    [
        {"min_expected_profit": 9000},
        {"min_cvar": 9000, "min_fill_rate": 0.9},
        {"min_cycle_service_level": 0.99, "max_loss_probability": 0.001},
    ],
)
@pytest.mark.parametrize(("route", "more"), [("/v1/pricing", {}), ("/v1/pricing-advertising", CAMPAIGN)])
def test_each_remedy_for_a_clash_works(ask, route, more, bounds):
    body = SCALED | more | {"noise": {"distribution": "uniform", "low": 0.1, "high": 1.9}}
    error = ask(route, body | {"constraints": bounds}, 422)
    remedies = re.findall(r"(?:lower|raise) (\w+) to (-?\d+(?:\.\d+)?)", error["detail"])
    assert error["code"] == "infeasible"
    assert remedies
    for name, bound in remedies:
        assert ask(route, body | {"constraints": bounds | {name: bound}})["order_quantity"] > 0


def test_a_clash_is_explained_where_it_is_least(ask):
    policy = {"order_rules": {"max_order": 5}, "constraints": {"min_fill_rate": 0.99}, "price_max": 24}
    assert "closest found is a price of 24." in ask("/v1/pricing", PRICING | policy, 422)["detail"]


@pytest.mark.parametrize(
    ("body", "pointer", "words"),
    [
        (PRICING | {"price_response": ISOELASTIC}, "/price_max", "additive noise"),
        (SCALED | {"price_response": ISOELASTIC | {"elasticity": 1}}, "/price_max", "no finite best price"),
        (SCALED | {"price_response": ISOELASTIC, "price_min": 0}, "/price_min", "infinite demand"),
        (PRICING | {"price_min": 9, "price_max": 8}, "/price_min", "above price_max"),
        (PRICING | {"price_offset": 0.99}, "/price_offset", "price_step"),
        (PRICING | {"price_step": 5, "price_min": 11, "price_max": 14}, "/price_step", "multiple of 5"),
        (PRICING | {"price_response": POINTS, "price_min": 11}, "/price_min", "from 6 to 10"),
        (PRICING | {"price_response": POINTS | {"values": [1, 2, 0]}}, "/price_response/values/1", "rises"),
        (PRICING | {"price_response": POINTS | {"at": [6, 8, 6]}}, "/price_response/at/2", "twice"),
        (PRICING | {"price_response": POINTS | {"at": [6, 8]}}, "/price_response/values", "one for each"),
        (SCALED | {"price_min": 26, "constraints": {"min_fill_rate": 0.9}}, "/price_min", "no demand"),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(ask, body, pointer, words):
    error = ask("/v1/pricing", body, 422)["errors"][0]
    assert error["pointer"] == pointer
    assert words in error["message"]


def test_too_many_points_for_both_levers_are_refused(ask):
    at = list(range(300))
    body = PRICING | CAMPAIGN | {"price_response": {"form": "points", "at": at, "values": at[::-1]}}
    body["advertising_response"] = {"form": "points", "at": at, "values": at}
    assert ask("/v1/pricing-advertising", body, 413)["code"] == "too_large"
