"""Demand as it really was."""

import pytest

from tests.support.plans import codes, daily, day, kept, plan, poisson

MONTHS = {"first_date": "2025-01-01", "sales": poisson(300, 12)}


def demand_of(answer):
    return answer.items[0].diagnostics.expected_demand


@pytest.mark.parametrize(
    ("idle_days", "stock", "is_ordered", "warning"),
    [
        (21, {"stock": []}, True, "out_of_stock"),
        (21, {"order_rules": {"on_hand": 0}}, True, "out_of_stock"),
        (60, {"stock": [{"quantity": 9, "expiry_date": day(-70)}]}, True, "out_of_stock"),
        (120, {"stock": []}, False, "long_out_of_stock"),
        (60, {"stock": [{"quantity": 9}]}, False, "history_ended"),
        (60, {}, False, "history_ended"),
    ],
)
def test_an_item_that_stopped_with_no_stock_is_out_of_stock_not_dead(idle_days, stock, is_ordered, warning):
    (item,) = kept({"history": daily(poisson(10, 150) + [0] * idle_days)} | stock, horizon_days=7).items
    assert 70 <= item.order_quantity <= 125 if is_ordered else item.order_quantity == 0
    assert (warning in codes(item.warnings), "check_forecast" in codes(item.attention)) == (True, True)


def test_days_out_of_stock_are_made_good():
    history = {
        "first_date": "2025-01-01",
        "sales": [150, 300, 200, 10] * 3,
        "days_out_of_stock": [15, 0, 10, 29] * 3,
    }
    assert demand_of(plan({"history": history}, period="month")) == pytest.approx(300, rel=0.07)


@pytest.mark.parametrize(("days_run", "sold"), [(5, 48), (25, 245)])
def test_a_month_that_the_order_date_cuts_short_is_not_a_low_one(days_run, sold):
    item = {"history": MONTHS | {"sales": [*MONTHS["sales"], sold]}}
    answer = kept(item, period="month", order_date=f"2026-01-{days_run + 1:02}", horizon_days=30)
    assert demand_of(answer) == pytest.approx(300, rel=0.07)
    assert "partial_period" in codes(answer.items[0].warnings)


def test_a_low_last_period_warns_without_an_order_date():
    low, usual = ({"history": MONTHS | {"sales": [*MONTHS["sales"], sold]}} for sold in (48, 290))
    assert "last_period_low" in codes(plan(low, low, usual, period="month").warnings)
    assert "last_period_low" not in codes(plan(low, usual, usual, period="month").warnings)


@pytest.mark.parametrize("with_dates", [False, True])
def test_sales_from_the_order_date_on_are_left_out(with_dates):
    def history(sales):
        dates = {"dates": [day(at - 60) for at in range(len(sales))]} if with_dates else {"first_date": day(-60)}
        return {"history": {"sales": sales} | dates}

    later, known = kept(history(poisson(10, 60) + [500] * 9)), kept(history(poisson(10, 60)))
    assert later.items[0].order_quantity == known.items[0].order_quantity
    assert set(codes(later.warnings)) - set(codes(known.warnings)) == {"sales_after_order_date"}


@pytest.mark.parametrize("leftovers", ["keep", "discard"])
def test_days_between_the_sales_and_the_order_date_use_no_stock_and_keep_their_weekdays(leftovers):
    item = {"history": daily([10, 10, 10, 10, 10, 40, 0] * 12), "stock": [{"quantity": 15}]}
    (planned,) = kept(item, leftovers=leftovers, order_date=day(4), horizon_days=2).items
    assert planned.diagnostics.expected_demand == pytest.approx(50, rel=0.05)
    assert planned.order_quantity == pytest.approx(35, abs=8)


def test_sales_that_end_long_before_the_order_date():
    item = {"history": daily(poisson(10, 60))}
    assert "sales_end_early" in codes(kept(item, order_date=day(40)).warnings)
    assert "too long ago" in kept(item, order_date=day(900)).skipped_items[0].reason
    assert "order_date" in kept(item, order_date=day(-70)).skipped_items[0].reason
