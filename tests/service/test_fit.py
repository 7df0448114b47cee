import numpy as np
import pytest

from schemas.fit import FIT_PERIODS, FamilyName
from solvers.fit.demand import FAMILIES
from solvers.fit.ranged import RANGED

DEMAND, PRICE = "/v1/fit/demand", "/v1/fit/price-response"
STEADY = np.random.default_rng(0).poisson(12, 60).tolist()
PRICES = [2, 3, 4, 5] * 10


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def test_sold_out_days_hide_demand(ask):
    sales = [8, 9, 10, 10, 10, 7, 10, 6]
    body = {"id": 7, "sales": sales, "stocked_out": [sale == 10 for sale in sales], "families": ["POISSON"]}
    answer = ask(DEMAND, body)
    assert answer["demand"] == {"distribution": "poisson", "mean": pytest.approx(9.875, abs=1e-3)}
    assert (answer["id"], codes(answer)) == ("7", ["short_history"])


def test_every_family_on_offer_is_fitted_ranked_and_ready_to_send(ask):
    assert set(FamilyName.__args__) == set(FAMILIES)
    answer = ask(DEMAND, {"sales": STEADY, "families": list(FAMILIES)})
    scores = [row["aic"] for row in answer["candidates"]]
    assert (len(scores), scores, codes(answer)) == (len(FAMILIES), sorted(scores), [])
    assert answer["demand"] == answer["candidates"][0]["demand"]
    for row in answer["candidates"]:
        order = ask("/v1/classical", {"price": 2, "cost": 1, "demand": row["demand"]})
        assert order["diagnostics"]["expected_demand"] == pytest.approx(
            np.mean(STEADY), rel=0.1 if "low" in row["demand"] else 0.01
        )


def test_the_seed_moves_only_the_p_values(ask):
    first, again, other = (ask(DEMAND, {"sales": STEADY, "seed": seed}) for seed in (0, 0, 1))
    assert first == again != other
    assert first["demand"] == other["demand"]


@pytest.mark.parametrize(
    ("body", "code"),
    [
        ({"sales": [10, 11, 12, 50, 51, 52] * 10}, "poor_fit"),
        ({"sales": [*STEADY, -3]}, "negative_sales"),
        ({"sales": [6] * 40}, "constant_sales"),
        ({"sales": STEADY, "families": ["triangular"]}, "bounded_fit"),
        (
            {"sales": [min(sale, 10) for sale in STEADY], "stocked_out": [sale >= 10 for sale in STEADY]},
            "mostly_sold_out",
        ),
    ],
)
def test_doubtful_sales_draw_a_warning(ask, body, code):
    assert code in codes(ask(DEMAND, body))


@pytest.mark.parametrize(
    "sales", [[0], [0] * 50 + [1], [100, 101], [0, 1e12], [1e-6, 0, 3e-6], [1e12, 1e12 - 1], [20] * 50 + [21, 9e3]]
)
def test_odd_sales_give_a_demand_that_can_be_ordered_for(ask, sales):
    demand = ask(DEMAND, {"sales": sales})["demand"]
    assert 0 <= ask("/v1/classical", {"price": 2, "cost": 1, "demand": demand})["order_quantity"] <= max(sales)


@pytest.mark.parametrize("sales", [[0], [7], [0] * 50 + [1], [100, 101], [1e-6, 0, 3e-6], [20] * 50 + [21, 9e3]])
def test_so_does_each_family_with_a_range(ask, sales):
    for row in ask(DEMAND, {"sales": sales, "families": list(RANGED)})["candidates"]:
        order = ask("/v1/classical", {"price": 2, "cost": 1, "demand": row["demand"]})["order_quantity"]
        assert 0 <= order <= max(sales)


@pytest.mark.parametrize(
    ("route", "body", "pointer", "words"),
    [
        (DEMAND, {"sales": [1, 2], "stocked_out": [True]}, "/stocked_out", "one of each"),
        (DEMAND, {"sales": [1, 2], "stocked_out": [True, True]}, "/stocked_out", "Every period sold out"),
        (DEMAND, {"sales": [1.5, 2], "families": ["gamma", "poisson"]}, "/families/1", "whole numbers"),
        (PRICE, {"prices": [1, 2, 3], "sales": [4, 3, 2, 1]}, "/prices", "one of each"),
        (PRICE, {"prices": [5, 5, 5], "sales": [4, 3, 2]}, "/prices", "one price 5"),
        (PRICE, {"prices": [1, 2, 3], "sales": [2, 3, 5]}, "/sales", "rise with the price"),
        (PRICE, {"prices": [1, 2, 3], "sales": [0, 3, 5]}, "/sales", "rise with the price"),
        (PRICE, {"prices": [1, 2, 3], "sales": [0.7, 0.7, 0.7]}, "/sales", "do not fall"),
        (PRICE, {"prices": [1, 2, 3], "sales": [0, 0, 0]}, "/sales", "do not fall"),
    ],
)
def test_sales_that_cannot_be_fitted_are_refused_with_the_cause(ask, route, body, pointer, words):
    [error] = ask(route, body, 422)["errors"]
    assert error["pointer"] == pointer
    assert words in error["message"]


def test_too_long_a_history_is_refused(ask):
    assert ask(DEMAND, {"sales": [1] * (FIT_PERIODS + 1)}, 413)["code"] == "too_large"


def test_a_perfect_line_has_no_residuals_to_test(ask):
    answer = ask(PRICE, {"prices": [1, 2, 4], "sales": [90, 80, 60]})
    assert answer["price_response"] == {
        "form": "linear",
        "intercept": pytest.approx(100),
        "slope": pytest.approx(10),
    }
    assert (answer["price_min"], answer["price_max"], answer["average_price"]) == (1, 4, pytest.approx(490 / 230))
    assert "durbin_watson" not in answer["candidates"][0]


@pytest.mark.parametrize(
    ("prices", "sales", "code"),
    [
        (PRICES, [9, 4, 2, 0, 7, 3, 0, 1] * 5, "zero_sales"),
        (PRICES, [9, 0, 0, 0, 7, 0, 0, 0] * 5, "form_left_out"),
        ([2, 3] * 20, [9, 4, 8, 5] * 10, "two_prices"),
        (PRICES, [50, 20, 49, 20, 20, 50, 20, 49] * 5, "weak_price_effect"),
        (PRICES, [100 / price**0.5 for price in PRICES], "inelastic_demand"),
        (PRICES, [90, 61, 41, 21, 70, 59, 39, 19] * 5, "uneven_noise"),
        (PRICES, [100 - 10 * price + week for week, price in enumerate(PRICES)], "correlated_noise"),
        (PRICES, [100 - 10 * price + 9 * (week % 5 == 0) for week, price in enumerate(PRICES)], "correlated_noise"),
    ],
)
def test_a_doubtful_price_response_draws_a_warning(ask, prices, sales, code):
    assert code in codes(ask(PRICE, {"prices": prices, "sales": sales}))
