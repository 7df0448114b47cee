import numpy as np
import pytest

ROUTE = "/v1/from-history"
ECONOMICS = {"price": 10, "cost": 3, "salvage": 1}
WEEK = [41, 38, 44, 47, 62, 81, 55, 39, 42, 40, 51, 66, 78, 58, 44, 37, 46, 49, 60, 80, 52]
DATES = [f"2025-03-{day:02}" for day in range(3, 24)]


@pytest.mark.parametrize("method", ["auto", "empirical", "fitted", "forecast"])
@pytest.mark.parametrize("cover", [{}, {"horizon": 7, "lead_time": 2}])
def test_the_demand_gives_the_same_order_on_the_classical_route(ask, method, cover):
    policy = {"order_rules": {"on_hand": 30}, "constraints": {"min_fill_rate": 0.98}, "risk": {"cvar_weight": 0.3}}
    answer = ask(ROUTE, ECONOMICS | policy | cover | {"history": {"sales": WEEK}, "method": method})
    floor = {"min_fill_rate": answer["diagnostics"]["equivalent_min_fill_rate"] if cover else 0.98}
    again = ask("/v1/classical", ECONOMICS | policy | {"demand": answer["demand"], "constraints": floor})
    assert (again["order_quantity"], again["expected_profit"]) == (
        answer["order_quantity"],
        answer["expected_profit"],
    )


def test_a_forecast_is_whole_for_packs_and_slow_movers_and_else_continuous(ask):
    def is_whole(sales, **more):
        demand = ask(ROUTE, ECONOMICS | {"history": {"sales": sales}, "method": "forecast", **more})["demand"]
        return all(value % 1 == 0 for value in demand["values"])

    assert is_whole(WEEK, order_rules={"pack_size": 6})
    assert is_whole([0, 1, 0, 2, 1, 0, 3, 1] * 4)
    assert not is_whole(WEEK)


def test_the_answer_says_what_it_covers(ask):
    answer = ask(ROUTE, ECONOMICS | {"history": {"sales": WEEK, "dates": DATES}, "horizon": 3, "lead_time": 2})
    assert (
        answer["diagnostics"].items()
        >= {
            "method": "forecast",
            "period": "day",
            "periods_used": 21,
            "first_covered_date": "2025-03-26",
            "last_covered_date": "2025-03-28",
        }.items()
    )


def test_stock_that_the_lead_time_uses_up_does_not_lower_the_order(ask):
    body = ECONOMICS | {"history": {"sales": [5] * 30}, "horizon": 7, "lead_time": 2}
    orders = [ask(ROUTE, body | {"order_rules": {"on_hand": stock}})["order_quantity"] for stock in (0, 7, 14, 60)]
    assert orders == [35, 35, 31, 0]


def test_what_middleware_sends_gives_the_clean_answer(ask):
    flags = [day % 5 == 0 for day in range(21)]
    clean = {"sales": [None, *WEEK[1:]], "dates": DATES, "stocked_out": flags, "features": {"rain": flags}}
    texts = [str(flag).upper() for flag in flags]
    forms = ["20250303", "2025/3/4", "2025-03-05T23:30:00-08:00", "2025-03-06 00:00", 20250307]
    sent = {
        "sales": ["", *map(str, WEEK[1:])],
        "dates": forms + DATES[5:],
        "stocked_out": texts,
        "features": {"rain": texts},
    }
    expected = ask(ROUTE, ECONOMICS | {"history": clean, "future_features": {"rain": [1]}})
    more = {"future_features": {"rain": ["true"]}, "period": "DAY", "horizon": "1"}
    assert ask(ROUTE, ECONOMICS | {"history": sent} | more) == expected


def test_further_results_come_on_request(ask):
    answer = ask(ROUTE, ECONOMICS | {"history": {"sales": WEEK * 4}, "include": ["backtest", "profit_curve"]})
    assert answer["backtest"]["periods"] == 21
    assert answer["backtest"]["mean_profit"] > answer["backtest"]["mean_profit_empirical"]
    assert max(point["expected_profit"] for point in answer["profit_curve"]) == pytest.approx(
        answer["expected_profit"]
    )


def test_a_single_sale_on_the_calendars_last_day_is_answered_without_a_backtest(ask):
    answer = ask(ROUTE, ECONOMICS | {"history": {"sales": [4], "dates": ["9999-12-31"]}, "include": ["backtest"]})
    assert (answer["order_quantity"], "backtest" in answer) == (4, False)
    assert [warning["code"] for warning in answer["warnings"]] == ["short_history", "no_backtest"]


@pytest.mark.parametrize(
    ("history", "more", "status", "pointer"),
    [
        ({"sales": []}, {}, 422, "/history/sales"),
        ({"sales": [None]}, {}, 422, "/history/sales"),
        ({"sales": [1, True]}, {}, 422, "/history/sales/1"),
        ({"sales": [1e12, 9e11]}, {"horizon": 5}, 422, "/history/sales"),
        ({"dates": ["2025-03-03"]}, {}, 422, "/history/dates"),
        ({"dates": ["2025-03-03", "04/03/2025"]}, {}, 422, "/history/dates/1"),
        ({"dates": ["2025-03-03", "2025-02-30"]}, {}, 422, "/history/dates/1"),
        ({"sales": [0, 0], "stocked_out": [True, True]}, {}, 422, "/history/stocked_out"),
        ({"features": {"rain": [1]}}, {}, 422, "/history/features/rain"),
        ({"features": {"rain": [1, 0]}}, {"method": "empirical"}, 422, "/history/features"),
        ({"features": {"rain": [1, 0]}}, {"future_features": {"rain": [1, 0]}}, 422, "/future_features/rain"),
        ({}, {"future_features": {"rain": [1]}}, 422, "/future_features/rain"),
        ({}, {"horizon": 0}, 422, "/horizon"),
        ({}, {"horizon": 367}, 413, "/horizon"),
        ({"sales": [1] * 100_001}, {}, 413, "/history/sales"),
    ],
)
def test_a_fault_is_named_by_its_place(ask, history, more, status, pointer):
    problem = ask(ROUTE, ECONOMICS | {"history": {"sales": [3, 4]} | history} | more, status)
    assert [error["pointer"] for error in problem["errors"]] == [pointer]


SEASON = [35, 7, 0, 0, 0, 0, 0, 0, 61, 304, 163, 77, 36, 5, 4, 0, 0, 0, 0, 0, 74]
STEADY = [36, 40, 33, 38, 35, 31, 39, 37, 39]


def cautious_order(ask, sales, period, **more):
    body = ECONOMICS | {"history": {"sales": sales}, "period": period, **more}
    answer = ask(ROUTE, body | {"constraints": {"min_cycle_service_level": 0.95}})
    return answer["order_quantity"], {warning["code"] for warning in answer["warnings"]}


def test_a_season_seen_once_follows_last_year_or_says_that_it_may_be_one(ask):
    assert 304 < cautious_order(ask, SEASON, "month")[0] < 550
    assert 528 < cautious_order(ask, SEASON[:-1], "month", horizon=3)[0] < 950
    # April sold nothing last year, and no quiet month has sold over 7.
    assert cautious_order(ask, SEASON[:15], "month")[0] <= 7
    assert "unlike_last_year" in cautious_order(ask, SEASON[-13:], "month")[1]


@pytest.mark.parametrize(
    ("zeros", "most", "code"), [(1, 48, "idle_periods"), (2, 40, "stopped_selling"), (3, 0, "stopped_selling")]
)
def test_a_steady_seller_that_stops_is_not_ordered_more(ask, zeros, most, code):
    order, codes = cautious_order(ask, STEADY + [0] * zeros, "week")
    assert order <= most
    assert code in codes


def test_a_forecast_far_beyond_any_sale_is_flagged(ask):
    assert "erratic_sales" in cautious_order(ask, [1, 0, 2, 1, 3, 1, 2, 9, 60, 240], "week")[1]
    assert "erratic_sales" not in cautious_order(ask, STEADY, "week")[1]


@pytest.mark.parametrize(("rules", "warns"), [({"on_hand": 0}, True), ({"on_order": 80}, False), ({}, False)])
def test_a_stock_that_will_not_last_the_lead_time_is_flagged(ask, rules, warns):
    codes = cautious_order(ask, STEADY, "week", lead_time=2, order_rules=rules)[1]
    assert ("short_before_delivery" in codes) == warns


@pytest.mark.parametrize("method", ["empirical", "fitted", "forecast"])
def test_sales_of_the_lead_time_do_not_dilute_the_fill_rate(ask, method):
    generator = np.random.default_rng(5)
    history = {"sales": generator.poisson(20, 1500).tolist()}
    terms = {"price": 6, "cost": 5.9, "order_rules": {"on_hand": 140, "pack_size": 1}}
    floor = {"constraints": {"min_fill_rate": 0.95}}
    answer = ask("/v1/from-history", terms | floor | {"history": history, "lead_time": 7, "method": method})
    order, figures = answer["order_quantity"], answer["diagnostics"]
    left = np.maximum(140 - generator.poisson(140, 200_000), 0)
    served = np.minimum(generator.poisson(20, 200_000), left + order).mean() / 20
    assert 20 <= order <= 23
    assert figures["fill_rate"] == pytest.approx(served, abs=0.02)
    assert figures["covered_demand"] == pytest.approx(20, abs=0.7)

    equivalent = {"demand": answer["demand"], "constraints": {"min_fill_rate": figures["equivalent_min_fill_rate"]}}
    assert ask("/v1/classical", terms | equivalent)["order_quantity"] == order


def test_missing_dates_without_dates_warns(ask):
    body = {"price": 6, "cost": 3, "history": {"sales": [4, 6, 5] * 9}, "missing_dates": "zero"}
    assert "field_unused" in [warning["code"] for warning in ask("/v1/from-history", body)["warnings"]]
