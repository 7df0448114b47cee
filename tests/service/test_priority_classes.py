import pytest

from tests.support.families import FAMILIES, stated

ROUTE = "/v1/priority-classes"


def certain(units):
    return {"distribution": "normal", "mean": units, "sd": 0}


def pharma(hospitals=(), pharmacies=(), **more):
    classes = [
        {"name": "hospitals", "price": 115, "demand": {"distribution": "normal", "mean": 1000, "sd": 250}},
        {"name": "pharmacies", "price": 108, "demand": {"distribution": "normal", "mean": 800, "sd": 200}},
    ]
    classes[0].update(hospitals)
    classes[1].update(pharmacies)
    return {"cost": 100, "salvage": 60, "classes": classes, **more}


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def test_the_figures_add_up(ask):
    answer = ask(ROUTE, pharma({"shortage_penalty": 5}, id=7))
    figures, classes = answer["diagnostics"], answer["classes"]
    assert (answer["id"], answer["price"], answer["warnings"]) == ("7", 115, [])
    assert figures["mixture"]["weights"] == pytest.approx([0.2, 0.8])
    assert figures["riskless_profit"] - figures["uncertainty_cost"] == pytest.approx(answer["expected_profit"])
    assert sum(row["expected_sales"] for row in classes) == pytest.approx(figures["expected_sales"])
    levels = [row["cycle_service_level"] for row in classes]
    assert 0.2 * levels[0] + 0.8 * levels[1] == pytest.approx(figures["critical_ratio"])


@pytest.mark.parametrize("family", FAMILIES)
def test_one_class_is_the_classical_problem(ask, family):
    terms = {"cost": 6, "salvage": 1, "order_rules": {"on_hand": 5, "fixed_cost": 10}}
    customers = {"price": 14, "shortage_penalty": 2, "demand": stated(family)}
    answer, classical = ask(ROUTE, {**terms, "classes": [customers]}), ask("/v1/classical", terms | customers)
    for name in ("order_quantity", "expected_profit"):
        assert answer[name] == pytest.approx(classical[name])
    del answer["diagnostics"]["mixture"], classical["diagnostics"]["loss_probability"]
    assert answer["diagnostics"].pop("binding") == classical["diagnostics"].pop("binding")
    assert answer["diagnostics"] == pytest.approx(classical["diagnostics"])
    assert answer["classes"][0]["name"] == "class 1"


def test_a_floor_raises_the_order_until_it_is_just_met(ask):
    answer = ask(ROUTE, pharma({"min_fill_rate": 0.9}, {"min_fill_rate": 0.8}))
    assert answer["classes"][1]["fill_rate"] == pytest.approx(0.8, abs=1e-10)
    assert answer["diagnostics"]["binding"] == ["min_fill_rate"]
    assert answer["diagnostics"]["admissible_orders"] == [{"low": answer["order_quantity"]}]


def test_a_clash_names_the_class_and_remedies_that_work(ask):
    error = ask(ROUTE, pharma((), {"min_fill_rate": 0.8}, order_rules={"max_order": 1500, "pack_size": 50}), 422)
    assert error["code"] == "infeasible"
    assert [fault["pointer"] for fault in error["errors"]] == ["/classes/1/min_fill_rate", "/order_rules/max_order"]
    lowered, raised = (
        error["detail"].split("lower min_fill_rate to ")[1].split(" for pharmacies or raise max_order to ")
    )
    for floor, most in ((lowered, 1500), (0.8, raised.rstrip("."))):
        body = pharma((), {"min_fill_rate": floor}, order_rules={"max_order": most, "pack_size": 50})
        assert ask(ROUTE, body)["order_quantity"] == float(most)


def test_no_order_fills_all_of_an_unbounded_demand(ask):
    error = ask(ROUTE, pharma((), {"demand": certain(10), "min_fill_rate": 1}), 422)
    assert (error["code"], error["errors"][0]["pointer"]) == ("infeasible", "/classes/1/min_fill_rate")


def test_a_given_order_is_evaluated_with_what_it_breaks(ask):
    body = pharma({"min_fill_rate": 0.99}, quantity=1001, order_rules={"pack_size": 10}, include=["heuristics"])
    answer = ask(ROUTE, body)
    assert (answer["order_quantity"], codes(answer)) == (1001, ["rule_broken", "constraint_broken"])
    assert answer["heuristics"] == ask(ROUTE, body | {"quantity": None})["heuristics"]


def test_heuristics_keep_the_rules_and_never_beat_the_best(ask):
    answer = ask(ROUTE, pharma(order_rules={"pack_size": 25, "on_hand": 110}, include=["heuristics"]))
    assert len(answer["heuristics"]) == 6
    for rule in answer["heuristics"].values():
        assert rule["order_quantity"] % 25 == 0
        assert rule["profit_gap_percent"] >= 0
        assert rule["expected_profit"] == pytest.approx(
            answer["expected_profit"] * (1 - rule["profit_gap_percent"] / 100)
        )


@pytest.mark.parametrize("price", [130, 50])
def test_without_a_mixture_the_heuristics_are_left_out_with_a_warning(ask, price):
    answer = ask(ROUTE, pharma((), {"price": price}, include=["heuristics", "profit_curve"]))
    assert "heuristics" not in answer
    assert "mixture" not in answer["diagnostics"]
    assert "heuristics_unavailable" in codes(answer)
    top = max(answer["profit_curve"], key=lambda point: point["expected_profit"])
    assert top["order_quantity"] == answer["order_quantity"]


def test_warnings_name_the_class(ask):
    answer = ask(ROUTE, pharma((), {"price": 90, "demand": {"distribution": "normal", "mean": 10, "sd": 10}}))
    assert codes(answer) == ["unprofitable", "negative_demand"]
    assert all("pharmacies" in warning["message"] for warning in answer["warnings"])


def test_no_demand_at_all(ask):
    nothing = {"demand": certain(0), "min_fill_rate": 1}
    answer = ask(ROUTE, pharma(nothing, nothing, include=["heuristics", "profit_curve"]))
    assert (answer["order_quantity"], answer["expected_profit"], answer["classes"][1]["fill_rate"]) == (0, 0, 1)


@pytest.mark.parametrize(
    ("change", "status", "pointer"),
    [
        ({"classes": []}, 422, "/classes"),
        ({"classes": [{"price": 1, "demand": certain(1)}] * 51}, 413, "/classes"),
        ({"salvage": 100}, 422, "/salvage"),
        ({"risk": {"cvar_weight": 1}}, 422, "/risk"),
    ],
)
def test_refusals_point_at_the_field(ask, change, status, pointer):
    assert ask(ROUTE, pharma() | change, status)["errors"][0]["pointer"] == pointer


def test_a_stock_on_a_smoothed_step_is_flagged(ask):
    demand = {"distribution": "quantiles", "levels": [0.1, 0.3, 0.8, 0.9], "values": [20, 50, 50, 90]}
    body = {"cost": 4, "classes": [{"price": 10, "demand": demand}, {"price": 9, "demand": demand}]}
    for quantity, codes in ((100, ["approximate_step"]), (110, [])):
        answer = ask("/v1/priority-classes", body | {"quantity": quantity})
        assert [warning["code"] for warning in answer["warnings"]] == codes
