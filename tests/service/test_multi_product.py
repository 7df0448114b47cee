import numpy as np
import pytest

from schemas import multi_product as limits
from tests.support.families import FAMILIES, stated

ROUTE = "/v1/multi-product"
UNIFORM = {"distribution": "uniform", "low": 0, "high": 100}
FIRST, SECOND = ({"price": price, "cost": 5, "demand": UNIFORM} for price in (10, 9))
PAIR = {"products": [FIRST, SECOND]}
BARE = {"products": [{"price": 10, "cost": 5}, {"price": 9, "cost": 5}]}


def column(answer, name):
    return [product[name] for product in answer["products"]]


def pointers(problem):
    return [error["pointer"] for error in problem["errors"]]


def test_each_product_gets_a_classical_response_in_request_order(ask):
    products = [{"id": name, "price": 12, "cost": 5, "demand": stated(name)} for name in FAMILIES]
    answer = ask(ROUTE, {"id": 7, "products": products, "budget": 2000})
    assert (answer["id"], column(answer, "id")) == ("7", list(FAMILIES))
    assert answer["expected_profit"] == pytest.approx(sum(column(answer, "expected_profit")))
    assert answer["diagnostics"]["budget_used"] == pytest.approx(2000)
    for product, own in zip(products, answer["products"], strict=True):
        alone = ask("/v1/classical", product | {"quantity": own["order_quantity"]})
        assert own["warnings"] == alone["warnings"]
        figures = alone["diagnostics"].keys() - {"method", "binding"}
        assert own["diagnostics"].keys() == alone["diagnostics"].keys()
        assert all(own["diagnostics"][name] == pytest.approx(alone["diagnostics"][name]) for name in figures)


def test_a_capacity_holds_the_stock_on_hand_too(ask):
    stocked = FIRST | {"order_rules": {"on_hand": 10}, "uses": {"cold": 2}}
    answer = ask(ROUTE, {"products": [stocked, SECOND], "capacities": {"cold": 60, "dry": 5}})
    diagnostics = answer["diagnostics"]
    assert column(answer, "order_quantity") == pytest.approx([20, 400 / 9])
    assert diagnostics["capacities_used"] == pytest.approx({"cold": 60, "dry": 0})
    assert diagnostics["shadow_prices"] == pytest.approx({"budget": 0, "cold": 1, "dry": 0}, rel=1e-6)
    assert [figures["binding"] for figures in column(answer, "diagnostics")] == [["cold"], []]
    assert [warning["code"] for warning in answer["warnings"]] == ["unused_capacity"]


def test_a_service_floor_is_paid_for_first(ask):
    answer = ask(ROUTE, {"products": [FIRST, SECOND | {"min_cycle_service_level": 0.4}], "budget": 250})
    assert column(answer, "order_quantity") == pytest.approx([10, 40])
    assert answer["products"][1]["diagnostics"]["binding"] == ["min_cycle_service_level", "budget"]


def test_the_budget_that_an_error_names_is_enough_and_no_less_is(ask):
    # 70 units at the list cost would be 350; the price break makes 80 cheaper.
    rules = {"fixed_cost": 10, "price_breaks": [{"min_quantity": 80, "cost": 4}]}
    body = {"products": [FIRST | {"min_cycle_service_level": 0.7, "order_rules": rules}, SECOND]}
    problem = ask(ROUTE, body | {"budget": 329.99}, 422)
    assert (problem["code"], pointers(problem)) == ("infeasible", ["/budget"])
    assert "Raise budget to 330," in problem["detail"]
    assert column(ask(ROUTE, body | {"budget": 330}), "order_quantity") == [80, 0]


def test_a_profit_floor_that_the_budget_cannot_pay_for_names_both_remedies(ask):
    problem = ask(ROUTE, {"products": [FIRST], "budget": 100, "constraints": {"min_expected_profit": 105}}, 422)
    assert (problem["code"], pointers(problem)) == ("infeasible", ["/constraints/min_expected_profit", "/budget"])
    assert "lower min_expected_profit to 80 or raise budget to 150" in problem["detail"]


@pytest.mark.parametrize(
    ("product", "places"),
    [
        ({"order_rules": {"on_hand": 40}, "uses": {"cold": 1}}, ["/capacities/cold"]),
        ({"min_fill_rate": 0.99, "uses": {"cold": 1}}, ["/capacities/cold"]),
        (
            {"min_fill_rate": 0.99, "order_rules": {"max_order": 20}},
            ["/products/1/min_fill_rate", "/products/1/order_rules/max_order"],
        ),
    ],
)
def test_a_clash_names_its_places(ask, product, places):
    problem = ask(ROUTE, {"products": [FIRST, SECOND | product], "capacities": {"cold": 30}}, 422)
    assert (problem["code"], pointers(problem)) == ("infeasible", places)


def test_dependence_changes_the_risk_and_not_the_expected_profit(ask):
    answers = [ask(ROUTE, PAIR | {"correlation": [[1, rho], [rho, 1]]}) for rho in (-0.9, 0, 0.9)]
    assert len({answer["expected_profit"] for answer in answers}) == 1
    opposed, independent, together = (answer["diagnostics"]["cvar"] for answer in answers)
    assert opposed > independent > together


def test_the_seed_decides_the_answer(ask):
    body = PAIR | {"risk": {"tail": 0.2, "cvar_weight": 0.5}, "samples": 200}
    assert ask(ROUTE, body) == ask(ROUTE, body | {"seed": 0}) != ask(ROUTE, body | {"seed": 1})


def test_a_plan_that_is_fitted_to_too_few_samples_draws_a_warning(ask):
    body = {"products": [FIRST] * 40, "risk": {"tail": 0.1, "cvar_weight": 1}}
    few, many = (ask(ROUTE, body | {"samples": samples}) for samples in (100, 3000))
    assert ([warning["code"] for warning in few["warnings"]], many["warnings"]) == (["cvar_overstated"], [])
    assert few["diagnostics"]["cvar_on_fresh_samples"] < many["diagnostics"]["cvar"] < few["diagnostics"]["cvar"]


def test_a_scenario_below_zero_counts_as_no_demand(ask):
    negative, zero = (ask(ROUTE, BARE | {"scenarios": [[low, 8], [20, 9], [30, 4]]}) for low in (-50, 0))
    assert negative["diagnostics"] == zero["diagnostics"]
    assert [warning["code"] for warning in negative["products"][0]["warnings"]] == ["negative_demand"]


@pytest.mark.parametrize(
    ("body", "pointer", "cause"),
    [
        (PAIR | {"correlation": [[1, 0.5]]}, "/correlation", "1 rows for 2 products"),
        (PAIR | {"correlation": [[1, 0.5], [0.5]]}, "/correlation/1", "1 entries for 2 products"),
        (PAIR | {"correlation": [[1, 0.5], [0.5, 4]]}, "/correlation/1/1", "diagonal"),
        (PAIR | {"correlation": [[1, 50], [50, 1]]}, "/correlation/0/1", "between -1 and 1"),
        (PAIR | {"correlation": [[1, 0.5], [0.2, 1]]}, "/correlation/1/0", "mirror image"),
        (
            {"products": [FIRST] * 3, "correlation": (1.9 * np.eye(3) - 0.9).round(1).tolist()},
            "/correlation",
            "0, 1, 2",
        ),
        (BARE | {"scenarios": [[1, 2], [3, 4, 5]]}, "/scenarios/1", "3 entries for 2 products"),
        (BARE | {"scenarios": [[1, 2]], "samples": 10}, "/samples", "Nothing is drawn"),
        (BARE | {"scenarios": [[1, 2]], "correlation": [[1, 0], [0, 1]]}, "/correlation", "Nothing is drawn"),
        (PAIR | {"scenarios": [[1, 2]]}, "/products/0/demand", "as well as scenarios"),
        (BARE, "/products/0/demand", "is missing"),
        (
            {"products": [FIRST | {"uses": {"cool": 1}}], "capacities": {"cold": 1}},
            "/products/0/uses/cool",
            '"cold"',
        ),
        (PAIR | {"capacities": {"budget": 1}}, "/capacities/budget", "is taken"),
        (PAIR | {"constraints": {"min_fill_rate": 0.9}}, "/constraints/min_fill_rate", "Unknown field"),
        ({"products": [FIRST, SECOND | {"salvage": 5}]}, "/products/1/salvage", "not below"),
        (PAIR | {"suppliers": [{"id": "A"}] * 2}, "/suppliers/1/id", "listed twice"),
        (PAIR | {"suppliers": [{"id": "A"}], "include": ["heuristics"]}, "/include", "knows no suppliers"),
    ],
)
def test_a_fault_is_refused_with_its_place_and_cause(ask, body, pointer, cause):
    problem = ask(ROUTE, body, 422)
    assert (problem["code"], pointers(problem)) == ("invalid_request", [pointer])
    assert cause in problem["detail"]


@pytest.mark.parametrize(
    ("body", "limit"),
    [
        (PAIR | {"samples": limits.SCENARIOS + 1}, limits.SCENARIOS),
        ({"products": [FIRST] * 101, "samples": 100_000}, limits.MEASURED_DEMANDS),
        ({"products": [FIRST] * 101, "samples": 10_000, "risk": {"cvar_weight": 1}}, limits.WEIGHED_DEMANDS),
    ],
)
def test_a_size_past_its_limit_is_refused(ask, body, limit):
    assert f"limit of {limit:,}" in ask(ROUTE, body, 413)["detail"]


def test_a_suppliers_freight_counts_in_the_totals_and_in_no_product(ask):
    suppliers = [{"id": 7, "fixed_cost": 20, "min_order_value": 300}]
    answer = ask(ROUTE, {"products": [FIRST | {"supplier": "7"}, SECOND], "suppliers": suppliers, "budget": 420})
    assert column(answer, "order_quantity") == pytest.approx([60, 20])
    assert answer["expected_profit"] == pytest.approx(sum(column(answer, "expected_profit")) - 20)
    assert answer["diagnostics"]["budget_used"] == pytest.approx(420)
    (order,) = answer["suppliers"]
    assert (order["status"], order["value"], order["fixed_cost"]) == (
        "topped_up_to_minimum",
        pytest.approx(300),
        20,
    )


def test_terms_that_can_have_no_effect_warn(ask):
    request = {"products": [FIRST | {"supplier": "Norvale"}], "suppliers": [{"id": "Norval", "free_from": 900}]}
    codes = [warning["code"] for warning in ask(ROUTE, request)["warnings"]]
    assert codes == ["unknown_supplier", "unused_supplier", "unused_free_from"]
