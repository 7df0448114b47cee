import pytest

from planning import make_plan
from planning.replay import past
from schemas.plan.request import PlanRequest
from schemas.validation import validate
from solvers.forecast import forecast_each
from tests.support.plans import codes, daily, day, kept, poisson

REPLAY = {"include": ["replay"], "replay_orders": 4, "horizon_days": 7, "lead_time_days": 2}


def test_a_min_and_max_worked_by_hand():
    """The opening stock is for the lead time, the cycle and a week: 160."""
    item = {"history": daily([10] * 60), "min_stock": 30, "max_stock": 50}
    replay = kept(item, holding_cost=0.1, **REPLAY).replay
    stock, orders, short = [160], {}, 0
    for today in range(28):
        if today % 7 == 0 and stock[-1] <= 30:
            orders[today + 2] = 50 - stock[-1]
        there = stock[-1] + orders.get(today, 0)
        short += max(10 - there, 0)
        stock.append(max(there - 10, 0))
    rule = replay.policies.min_max
    assert [period.stock_value for period in rule.by_period] == [6 * units for units in stock[1:]]
    assert (rule.lost_margin, rule.holding_cost) == pytest.approx((4 * short, 0.1 * sum(stock[1:])))
    assert (rule.fill_rate, rule.total_cost) == pytest.approx((1 - short / 280, 4 * short + 0.1 * sum(stock[1:])))
    assert (str(replay.first_date), str(replay.last_date), replay.orders) == (day(-28), day(-1), 4)
    assert replay.policies.service.fill_rate == 1
    assert replay.policies.service.total_cost == pytest.approx(replay.policies.days_of_cover.total_cost)


def test_it_cannot_see_ahead():
    """Whatever is sold in the last ten days, and whatever is known today, the days before them go the same way."""

    def first_days(ending, **today):
        items = [
            {"history": daily(poisson(8, 70, seed) + ending), "shelf_life_days": 12} | today for seed in range(5)
        ]
        return kept(*items, **REPLAY).replay.policies.service.by_period[:18]

    usual = first_days(poisson(8, 10))
    assert first_days([90] * 10) == usual
    assert first_days([0] * 10, stock=[], forecast_override=50, fixed_quantity=3) == usual
    assert len({period.stock_value for period in usual}) > 10


def test_the_forecaster_is_shown_only_the_periods_before_each_order():
    lengths = []

    def forecaster(cases):
        lengths.append(len(cases[0].timeline))
        return forecast_each(cases)

    body = {"price": 9, "cost": 6, "leftovers": "keep", "items": [{"id": "A", "history": daily(poisson(8, 70))}]}
    make_plan(validate(PlanRequest, body | REPLAY), forecaster)
    assert lengths == [70, 42, 49, 56, 63]


def test_goods_expire_and_freight_is_paid_under_every_policy():
    item = {"history": daily([10] * 42 + [1] * 28), "shelf_life_days": 14, "supplier": "S"}
    policies = kept(item, suppliers=[{"id": "S", "fixed_cost": 2}], **REPLAY).replay.policies
    for policy in (policies.service, policies.days_of_cover):
        assert policy.expired_value >= 6 * (160 - 14)
        assert policy.fixed_cost in (2, 4, 6, 8)
    assert policies.min_max is None


def test_weekly_sales_are_spread_over_days_for_a_lead_time_in_days():
    replay = kept({"history": {"sales": [70] * 20}}, period="week", order_date=None, **REPLAY).replay
    assert [period.stock_value for period in replay.policies.service.by_period][2:] == pytest.approx([120, 120])
    assert (replay.policies.service.fill_rate, replay.first_date) == (1, None)


def test_a_large_assortment_is_sampled_and_a_short_history_is_not_replayed(monkeypatch):
    monkeypatch.setattr(past, "MOST_ITEMS", 3)
    replay = kept(*[{"history": daily([10] * 45)}] * 8, **REPLAY)
    assert (replay.replay.items, replay.replay.orders, "replay_shortened" in codes(replay.warnings)) == (3, 2, True)
    assert any("3 of 8" in note for note in replay.replay.notes)
    short = kept({"history": daily([10] * 20)}, **REPLAY)
    assert (short.replay, "no_replay" in codes(short.warnings)) == (None, True)
