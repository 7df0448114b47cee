import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.multi_order import PERIODS, PERIODS_WITH_SENSITIVITY, SIMULATED_PERIODS, MultiOrderRequest
from service.routers.multi_order import EXAMPLES, plan_orders
from service.solving import solve

ROUTE = "/v1/multi-order"
MAGAZINE = EXAMPLES["magazine"]["value"]


def normal(mean, sd, **more):
    return {"distribution": "normal", "mean": mean, "sd": sd, **more}


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def test_the_optimal_schedule(ask):
    answer = ask(ROUTE, MAGAZINE | {"id": 7})
    assert (answer["id"], answer["order_quantity"], answer["warnings"]) == ("7", 56, [])
    assert [list(row) for row in answer["schedule"]] == [["period", "reorder_point", "order_up_to"]] * 3
    assert answer["expected_profit"] == answer["comparison"]["optimal"]
    assert answer["diagnostics"]["lattice_step"] == 1


def test_the_sellout_schedule_values_each_order(ask):
    answer = ask(ROUTE, MAGAZINE | {"policy": "ON_SELLOUT", "order_cost": 700})
    first, _, last = answer["schedule"]
    assert (first["reorder_point"], first["order_expected_profit"]) == (0, answer["comparison"]["single_order"])
    assert (last["reorder_point"], last["order_up_to"]) == (None, None)
    assert last["order_expected_profit"] < 0


def test_replanning_in_mid_season_follows_the_schedule(ask):
    row = ask(ROUTE, MAGAZINE)["schedule"][1]
    later = MAGAZINE | {"periods": MAGAZINE["periods"][1:]}
    orders = [ask(ROUTE, later | {"on_hand": row["reorder_point"] + more})["order_quantity"] for more in (0, 1)]
    assert orders == [row["order_up_to"] - row["reorder_point"], 0]


def test_packs_are_kept_and_named(ask):
    answer = ask(ROUTE, MAGAZINE | {"pack_size": 25, "on_hand": 3})
    assert (answer["order_quantity"], answer["diagnostics"]["binding"]) == (50, ["pack_size"])
    assert codes(answer) == ["approximate_schedule"]


def test_a_simulation_repeats_with_its_seed(ask):
    first, again, other = (
        ask(ROUTE, MAGAZINE | {"simulation": {"seed": seed}})["simulation"] for seed in (0, 0, 1)
    )
    assert first == again != other
    assert sum(group["runs"] for group in first["by_order_count"]) == 1000
    assert all(len(group["mean_quantities"]) == group["orders"] for group in first["by_order_count"])


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"price": 50}, ["unprofitable"]),
        ({"periods": [normal(100, 10), normal(10, 8)]}, ["negative_demand"]),
        ({"periods": [normal(0.4, 0.01)]}, ["rounded_demand"]),
    ],
)
def test_warnings(ask, changes, expected):
    assert codes(ask(ROUTE, MAGAZINE | changes)) == expected


@pytest.mark.parametrize(
    ("changes", "status", "pointer"),
    [
        ({"periods": []}, 422, "/periods"),
        ({"periods": [normal(5, 1), normal(5, 1, allow_negative=True)]}, 422, "/periods/1/allow_negative"),
        ({"on_hand": 2.5}, 422, "/on_hand"),
        ({"pack_size": 0}, 422, "/pack_size"),
        ({"salvage": 60}, 422, "/salvage"),
        ({"periods": [normal(5, 1)] * (PERIODS + 1)}, 413, "/periods"),
        ({"periods": [normal(5, 1)] * (PERIODS_WITH_SENSITIVITY + 1), "include": ["sensitivity"]}, 413, "/include"),
        ({"simulation": {"runs": SIMULATED_PERIODS}}, 413, "/simulation/runs"),
    ],
)
def test_refusals_name_the_place(ask, changes, status, pointer):
    assert [error["pointer"] for error in ask(ROUTE, MAGAZINE | changes, status)["errors"]] == [pointer]


SIZES = st.sampled_from([0, 1e-6, 1, 37.5, 1e12])


@settings(max_examples=40)
@given(
    money=st.fixed_dictionaries(dict.fromkeys(["price", "cost", "shortage_penalty", "order_cost"], SIZES)),
    periods=st.lists(st.builds(normal, SIZES, SIZES), min_size=1, max_size=2),
    on_hand=st.sampled_from([0, 3, 10**12]),
    pack_size=st.sampled_from([1, 7, 10**12]),
)
def test_at_any_scale_the_optimum_is_best_and_in_packs(money, periods, on_hand, pack_size):
    stated = {**money, "salvage": -1, "periods": periods, "on_hand": on_hand, "pack_size": pack_size}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("solvers.multi_order.plan._EASY_WORK", 0)
        patch.setattr("solvers.multi_order.plan._MOST_WORK", 0)
        answer = solve(plan_orders, MultiOrderRequest.model_validate(stated | {"simulation": {"runs": 3}}))
    assert answer.order_quantity % pack_size == 0
    rival = max(answer.comparison.on_sellout, answer.comparison.single_order)
    rounding = 1e-9 * (abs(rival) + abs(answer.diagnostics.riskless_profit))
    assert answer.expected_profit >= rival - rounding
