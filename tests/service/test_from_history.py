import pytest

ROUTE = "/v1/from-history"
ECONOMICS = {"price": 10, "cost": 3, "salvage": 1}
WEEK = [41, 38, 44, 47, 62, 81, 55, 39, 42, 40, 51, 66, 78, 58, 44, 37, 46, 49, 60, 80, 52]


@pytest.mark.parametrize("method", ["auto", "empirical", "fitted", "forecast"])
@pytest.mark.parametrize("cover", [{}, {"horizon": 7, "lead_time": 2}])
def test_the_demand_gives_the_same_order_on_the_classical_route(ask, method, cover):
    policy = {"order_rules": {"on_hand": 30}, "constraints": {"min_fill_rate": 0.98}, "risk": {"cvar_weight": 0.3}}
    answer = ask(ROUTE, ECONOMICS | policy | cover | {"history": {"sales": WEEK}, "method": method})
    again = ask("/v1/classical", ECONOMICS | policy | {"demand": answer["demand"]})
    assert (again["order_quantity"], again["expected_profit"]) == (
        answer["order_quantity"],
        answer["expected_profit"],
    )
