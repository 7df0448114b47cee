"""Stock as it really is, and time in days."""

from datetime import date

import pytest

from solvers.errors import InvalidProblemError
from tests.support.plans import TEN, codes, daily, day, kept, plan, poisson

WEEKLY = {"horizon_days": 7, "lead_time_days": 3}
SEVENTY = TEN | {"values": [70]}


def lot(quantity, last_day=None):
    return {"quantity": quantity, "expiry_date": None if last_day is None else day(last_day)}


def coming(quantity, due=None):
    return {"open_orders": [{"quantity": quantity, "due_date": None if due is None else day(due)}]}


@pytest.mark.parametrize("leftovers", ["keep", "discard"])
@pytest.mark.parametrize(("period", "demand"), [("day", TEN), ("week", SEVENTY)])
@pytest.mark.parametrize(
    ("item", "settings", "order"),
    [
        ({"stock": [lot(45)]}, {}, 55),
        ({"stock": [lot(500, 4)]}, {}, 50),
        ({"stock": [lot(500, -1), lot(40)]}, {}, 60),
        ({"stock": [lot(500, 9)]}, {"min_shelf_life_days": 5}, 50),
        ({"stock": [lot(45)], "committed": 20}, {}, 70),
        ({"stock": [lot(5)], "committed": 20}, {}, 85),
        (coming(50, 1), {}, 40),
        (coming(500, 8), {}, 50),
        (coming(500, 10), {}, 70),
        (coming(50, -5), {}, 20),
        (coming(50, -31), {}, 70),
        (coming(50, -31), {"overdue_limit_days": 40}, 20),
        ({"shelf_life_days": 4}, {}, 40),
        ({"shelf_life_days": 9}, {"min_shelf_life_days": 5}, 40),
        ({"units_per_purchase_unit": 40}, {"min_fill_rate": 0.99}, 80),
        ({"discontinued": True}, {}, 0),
        ({"fixed_quantity": 13, "order_rules": {"pack_size": 6}}, {}, 13),
    ],
)
def test_certain_demand_of_ten_a_day(leftovers, period, demand, item, settings, order):
    answer = kept(
        item | {"demand": demand}, leftovers=leftovers, period=period, include=["explanation"], **WEEKLY, **settings
    )
    (planned,) = answer.items
    assert planned.order_quantity == order
    assert sum(line.quantity for line in planned.explanation) == pytest.approx(order)
    assert (planned.lead_time_days, planned.horizon_days, str(planned.delivery_date)) == (3, 7, day(3))
    assert planned.diagnostics.last_covered_date == date.fromisoformat(day(9))


def test_an_undated_order_comes_with_the_new_one_only_if_goods_keep():
    item = {"demand": TEN, "order_rules": {"on_order": 50}}
    assert kept(item, **WEEKLY).items[0].order_quantity == 20
    assert plan(item, **WEEKLY).items[0].order_quantity == 50


def test_a_kept_item_is_ordered_as_on_the_replenish_route(ask):
    demand, rules = {"distribution": "negative_binomial", "mean": 12, "sd": 6}, {"pack_size": 5, "fixed_cost": 9}
    item = {"demand": demand, "order_rules": rules, "stock": [lot(30, 1), lot(25)], "committed": 4} | coming(20, 2)
    (planned,) = kept(item, holding_cost=0.02, shelf_life_days=30, **WEEKLY).items
    stock = {"stock": [{"quantity": 30, "expires_in": 2}, {"quantity": 25}], "committed": 4}
    timing = {"lead_time": 3, "horizon": 7, "shelf_life": 30, "open_orders": [{"quantity": 20, "arrives_in": 2}]}
    terms = {"price": 10, "cost": 6, "holding_cost": 0.02, "demand": demand, "order_rules": rules}
    alone = ask("/v1/replenish", terms | stock | timing)
    assert (planned.order_quantity, planned.expected_profit) == (alone["order_quantity"], alone["expected_profit"])
    for name in alone["diagnostics"].keys() - {"method"}:
        assert getattr(planned.diagnostics, name) == alone["diagnostics"][name], name
    assert planned.inputs.order_rules.on_hand == 55


@pytest.mark.parametrize(
    ("item", "settings"),
    [
        ({"order_rules": {"on_hand": 140}}, {"lead_time": 7}),
        ({"stock": [lot(160)], "committed": 20}, {"lead_time": 7}),
        ({"order_rules": {"on_hand": 12}}, {"lead_time_days": 0.5}),
        ({"committed": 9}, {}),
    ],
)
def test_inputs_and_demand_give_the_same_order_on_the_classical_route(ask, item, settings):
    (planned,) = plan(
        item | {"demand": {"distribution": "poisson", "mean": 20}}, min_fill_rate=0.95, **settings
    ).items
    body = planned.inputs.model_dump(exclude_none=True) | {"demand": planned.demand.model_dump(exclude_none=True)}
    assert ask("/v1/classical", body)["order_quantity"] == planned.order_quantity
    assert 0.95 <= planned.diagnostics.fill_rate < 0.975


def test_the_fill_rate_behind_a_lead_time_is_not_diluted():
    item = {"demand": {"distribution": "poisson", "mean": 20}, "order_rules": {"on_hand": 140}}
    assert plan(item, lead_time=7, min_fill_rate=0.95).items[0].order_quantity == 21
    assert plan(item | {"fixed_quantity": 10}, lead_time=7).totals.fill_rate == pytest.approx(0.6604, abs=0.01)


def test_days_are_calendar_days_on_monthly_sales():
    history = {"first_date": "2025-02-01", "sales": [280] * 12}
    answer = kept({"history": history}, period="month", order_date="2026-02-15", lead_time_days=7, horizon_days=38)
    (planned,) = answer.items
    assert planned.diagnostics.expected_demand == pytest.approx(280 * 7 / 28 + 280)
    assert (planned.lead_time, planned.horizon, str(planned.diagnostics.last_covered_date)) == (1, 2, "2026-03-31")


def test_an_item_outranks_its_supplier_and_that_the_plan():
    items = [{"demand": TEN} | own for own in ({}, {"supplier": "S"}, {"supplier": "S", "lead_time": 9})]
    answer = kept(*items, lead_time_days=2, suppliers=[{"id": "S", "lead_time_days": 5, "horizon_days": 14}])
    assert [(item.lead_time, item.horizon) for item in answer.items] == [(2, 7), (5, 14), (9, 14)]


def test_a_successor_takes_over_sales_and_stock():
    old = {"history": {"first_date": day(-60), "sales": [10] * 50}, "stock": [lot(25)], "replaced_by": "B"}
    answer = kept(old, {"history": daily([10] * 10), "replaced_by": "C"}, {"stock": [lot(5)]}, horizon_days=7)
    assert [item.order_quantity for item in answer.items] == [0, 0, 40]
    assert answer.items[2].history.total == 600


@pytest.mark.parametrize("successors", [("X", None), ("B", "A"), ("A", None)])
def test_a_successor_that_is_not_there_warns(successors):
    answer = kept(*({"demand": TEN, "replaced_by": successor} for successor in successors))
    assert "unknown_successor" in codes(answer.warnings)
    assert answer.items[0].order_quantity == 0


def test_the_planners_mean_outranks_the_history():
    (planned,) = kept({"history": daily(poisson(10, 90)), "forecast_override": 30}, horizon_days=7).items
    assert planned.diagnostics.expected_demand == pytest.approx(210)
    assert 230 < planned.order_quantity < 300


def test_a_hospital_needs_no_price_and_keeps_an_item_whose_floor_is_out_of_reach():
    demand = {"distribution": "poisson", "mean": 10}
    answer = kept(
        {"demand": demand}, {"demand": demand, "order_rules": {"max_order": 40}}, price=None, min_fill_rate=0.98
    )
    met, missed = answer.items
    assert 0.98 <= met.diagnostics.fill_rate < 0.985
    assert (missed.order_quantity, codes(missed.attention)) == (40, ["floor_not_met"])
    assert "raise max_order" in missed.attention[0].message
    (season,) = plan({"demand": demand, "order_rules": {"max_order": 4}}, min_fill_rate=0.98).items
    assert (season.order_quantity, codes(season.attention)) == (4, ["floor_not_met"])


def test_demand_that_waits_is_ordered_for():
    assert kept({"demand": TEN, "backorder_cost": 1}, **WEEKLY).items[0].order_quantity == 100


def test_dates_need_a_day_to_count_from():
    with pytest.raises(InvalidProblemError, match="order_date"):
        plan({"demand": TEN, "stock": [lot(5, 3)]})
    answer = plan({"history": daily([10] * 30), "stock": [{"quantity": 900, "expiry_date": "03/2026"}]}, horizon=40)
    assert (answer.items[0].order_quantity, "order_date_assumed" in codes(answer.warnings)) == (100, True)


@pytest.mark.parametrize(
    ("item", "settings", "expected"),
    [
        ({}, {}, ["leftovers_discarded"]),
        ({"salvage": 1}, {}, []),
        ({"holding_cost": 0.1}, {"leftovers": "discard"}, ["field_unused"]),
        ({"stock": []}, {"holding_rate": 0.2}, ["timing_assumed"]),
        ({}, {"holding_cost": 0.1, **WEEKLY}, ["stock_assumed"]),
        ({"stock": []}, {"leftovers": "keep", "salvage": 5.8, **WEEKLY}, ["high_salvage"]),
        ({}, {"salvage": 0, "min_shelf_life_days": 30}, ["field_unused"]),
    ],
)
def test_what_the_plan_assumed_or_could_not_use_is_said(item, settings, expected):
    assert codes(plan(item | {"demand": TEN}, **settings).warnings) == expected


def test_days_beside_periods_warn_on_an_item_and_are_refused_for_the_plan():
    (planned,) = plan({"demand": TEN, "lead_time": 2, "lead_time_days": 5}).items
    assert (planned.lead_time, codes(planned.warnings)) == (5, ["field_unused"])
    with pytest.raises(InvalidProblemError, match="not both"):
        plan({"demand": TEN}, horizon=1, horizon_days=7)
