import pytest

ROUTE = "/v1/customer-value"
POINTS = {"form": "points", "at": [3, 5], "values": [100, 400]}


def shop(*products, **more):
    return {
        "products": [{"willingness_to_pay": worth, "cost": cost} for worth, cost in products or [(10, 4)]],
        "traffic": {"form": "power", "scale": 10, "exponent": 1},
        "noise": {"distribution": "uniform", "low": 0, "high": 2},
        **more,
    }


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def test_one_product_is_also_at_the_top(ask):
    answer = ask(ROUTE, shop(id=12))
    assert answer["products"] == [
        pytest.approx(
            {"id": "1", "order_quantity": 21.6, "price": 55 / 7, "fill_rate": 0.84, "stockout_probability": 0.4}
        )
    ]
    assert (answer["id"], answer["order_quantity"], answer["price"]) == ("12", 21.6, pytest.approx(55 / 7))
    assert answer["diagnostics"].pop("binding") == answer["warnings"] == []
    assert answer["diagnostics"] == pytest.approx(
        {"expected_traffic": 18, "customer_value": 1.8, "budget_used": 86.4, "method": "critical_fractile"}
    )


def test_customers_who_come_anyway_pay_in_full(ask):
    answer = ask(ROUTE, shop(traffic={"form": "POWER", "base": "100", "scale": 10, "exponent": 1}))
    assert (answer["price"], answer["order_quantity"]) == (10, 120)


def test_a_product_worth_less_than_it_costs_is_not_stocked(ask):
    answer = ask(ROUTE, shop((10, 4), (3, 5), (0, 1)))
    assert [row["order_quantity"] for row in answer["products"]] == [21.6, 0, 0]
    assert codes(answer) == ["unprofitable"]
    assert "price" not in answer


@pytest.mark.parametrize("change", [{"budget": 0}, {"margin_per_visit": -50}, shop((3, 5))])
def test_a_store_that_cannot_profit_orders_nothing(ask, change):
    answer = ask(ROUTE, shop() | change)
    assert (answer["order_quantity"], answer["expected_profit"], codes(answer)[-1]) == (0, 0, "no_traffic")


@pytest.mark.parametrize(
    ("change", "binding"),
    [
        ({"budget": 1000}, []),
        ({"budget": 20}, ["budget"]),
        ({"margin_per_visit": 30}, ["zero_price"]),
        ({"traffic": POINTS}, ["traffic_range"]),
    ],
)
def test_binding_names_what_moved_the_answer(ask, change, binding):
    assert ask(ROUTE, shop(**change))["diagnostics"]["binding"] == binding


def test_a_tiny_budget_finds_the_thin_band_where_customers_start_to_come(ask):
    answer = ask(ROUTE, shop(traffic={"form": "points", "at": [0, 1, 5], "values": [0, 0, 1e6]}, budget=1))
    assert answer["expected_profit"] > 0
    assert answer["diagnostics"]["customer_value"] == pytest.approx(1, abs=1e-4)


def test_the_budget_that_a_clash_asks_for_is_just_enough(ask):
    error = ask(ROUTE, shop(traffic=POINTS, budget=10), 422)
    needed = float(error["detail"].split("raise budget to ")[1].split()[0])
    assert error["code"] == "infeasible"
    assert ask(ROUTE, shop(traffic=POINTS, budget=needed))["price"] == pytest.approx(0, abs=1e-3)
    assert ask(ROUTE, shop(traffic=POINTS, budget=needed * 0.9999), 422)["code"] == "infeasible"


@pytest.mark.parametrize(
    ("change", "status", "pointer"),
    [
        ({"relation": "substitutes"}, 422, "/products"),
        ({"noise": {"distribution": "gamma", "mean": 100, "sd": 20}}, 422, "/noise"),
        (
            {"noise": {"distribution": "normal", "mean": 1, "sd": 1, "allow_negative": True}},
            422,
            "/noise/allow_negative",
        ),
        ({"traffic": POINTS | {"values": [-1, 5]}}, 422, "/traffic/values/0"),
        (shop((10, 0)), 422, "/products/0/cost"),
        (shop((2, 1), traffic=POINTS), 422, "/traffic/at"),
        (shop(*[(2, 1)] * 10_001, relation="choose_one"), 413, "/products"),
    ],
)
def test_refusals_point_at_the_field(ask, change, status, pointer):
    assert ask(ROUTE, shop() | change, status)["errors"][0]["pointer"] == pointer


def test_the_warning_on_negative_noise_offers_no_field_that_the_route_refuses(ask):
    (warning,) = ask(ROUTE, shop(noise={"distribution": "normal", "mean": 1, "sd": 0.6}))["warnings"]
    assert warning["code"] == "negative_demand"
    assert "allow_negative" not in warning["message"]
