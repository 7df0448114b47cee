"""Holidays, events and features in a plan, on invented sales."""

from datetime import date, timedelta

import numpy as np
import pytest

from planning import make_plan
from schemas.plan.request import PlanRequest
from solvers.errors import InvalidProblemError
from tests.support.histories import counts

FIRST = date(2022, 1, 3)
GOOD_FRIDAYS = [date(2022, 4, 15), date(2023, 4, 7), date(2024, 3, 29), date(2025, 4, 18)]
CHRISTMAS_DAYS = [date(year, 12, 25) for year in (2022, 2023, 2024)]
SIZES = pytest.mark.parametrize("count", [1, 6, 90], ids=["alone", "a few", "many"])


def day(number):
    return str(FIRST + timedelta(number))


def items(means, count, **history):
    rows = counts(np.tile(means, (count, 1)))
    return [
        {"id": f"item{at:02}", "history": {"first_date": day(0), "sales": row.tolist(), **history}}
        for at, row in enumerate(rows)
    ]


def plan(items, **settings):
    """The order is the median demand."""
    terms = {"price": 2, "cost": 1, "period": "day", "leftovers": "discard"}
    return make_plan(PlanRequest.model_validate(terms | settings | {"items": items}))


def order(answer):
    return np.mean([item.order_quantity for item in answer.items])


def codes(answer):
    return [warning.code for warning in answer.warnings]


def marked(length, dates, shift=0, width=1):
    return np.isin(np.arange(length), [((each - FIRST).days + shift) // width for each in dates])


@SIZES
def test_the_eve_of_a_moving_holiday_is_foreseen_where_eves_sell_more(count):
    import holidays

    calendar, length = (
        holidays.country_holidays("DE", "BW", years=range(2022, 2026)),
        (GOOD_FRIDAYS[2] - FIRST).days,
    )
    eves = marked(length - 1, calendar, -1) & ~marked(length - 1, calendar)
    some = items(40 + 40 * eves, count)
    assert order(plan(some, country="de-bw")) == pytest.approx(80, rel=0.12)
    assert order(plan(some)) == pytest.approx(40, rel=0.15)


@SIZES
def test_a_shop_that_closes_on_some_holidays_orders_nothing_for_those(count):
    means = 40 * ~marked((GOOD_FRIDAYS[2] - FIRST).days, GOOD_FRIDAYS + CHRISTMAS_DAYS)
    assert order(plan(items(means, count), country="DE")) == 0
    easter_monday = plan(items(means, count), country="DE", lead_time=3)
    assert order(easter_monday) == pytest.approx(40, rel=0.15)


@pytest.mark.parametrize("count", [6, 90])
def test_weekly_sales_follow_easter_as_it_moves(count):
    some = items(40 + 40 * marked((GOOD_FRIDAYS[3] - FIRST).days // 7, GOOD_FRIDAYS, width=7), count)
    assert order(plan(some, period="week", country="DE")) == pytest.approx(80, rel=0.15)


@SIZES
def test_a_past_promotion_raises_only_the_order_for_a_coming_one(count):
    starts = [30, 80, 130, 175]
    events = [{"name": "Leaflet", "first_date": day(start), "last_date": day(start + 4)} for start in starts]
    running = np.isin(np.arange(180), np.add.outer(starts, range(5)))
    some, coming = items(20 + 40 * running, count), {"name": "Leaflet", "first_date": day(180)}
    assert order(plan(some, events=events)) == pytest.approx(20, rel=0.12)
    assert order(plan(some, events=[*events, coming])) == pytest.approx(60, rel=0.12)

    with_column = items(20 + 40 * running, count, features={"leaflet": (1 * running).tolist()})
    assert order(answer := plan(with_column)) == pytest.approx(20, rel=0.12)
    assert "future_features_missing" in codes(answer)
    assert order(plan(with_column, events=[coming])) == pytest.approx(60, rel=0.12)


def test_an_item_that_was_never_promoted_borrows_the_effect():
    starts, others = [30, 80, 130], [f"item{at:02}" for at in range(1, 90)]
    events = [
        {"name": "Leaflet", "first_date": day(at), "last_date": day(at + 4), "items": others} for at in starts
    ]
    some = items(20 + 40 * np.isin(np.arange(180), np.add.outer(starts, range(5))), 90)
    some[0] = items(np.full(180, 20), 1)[0]
    answer = plan(some, events=[*events, {"name": "Leaflet", "first_date": day(180), "items": ["item00"]}])
    assert [item.order_quantity for item in answer.items[:2]] == pytest.approx([60, 20], rel=0.2)
    assert "event_without_precedent" not in codes(answer)


@SIZES
def test_a_price_cut_is_not_taken_for_the_level(count):
    prices = np.where(np.arange(200) % 40 >= 33, 3.0, 4.0)
    some = items(30 * (prices / 4) ** -2.5, count, features={"price": prices.tolist()})
    assert order(plan(some)) == pytest.approx(30, rel=0.12)
    cut = [item | {"future_features": {"price": [3]}} for item in some]
    assert order(plan(cut)) == pytest.approx(30 * 0.75**-2.5, rel=0.12)


@SIZES
def test_a_closure_like_an_earlier_one_has_no_demand(count):
    events = [{"name": "Stocktaking", "first_date": day(start), "last_date": day(start + 1)} for start in (40, 100)]
    some = items(30 * ~np.isin(np.arange(100), [40, 41]), count)
    assert order(plan(some, events=events)) == 0
    assert order(plan(some, events=events, lead_time=2)) == pytest.approx(30, rel=0.15)


def test_what_the_calendar_cannot_use_is_said():
    some, fair = items(np.full(60, 10), 2), {"name": "Fair", "first_date": day(60)}
    assert "event_without_precedent" in codes(plan(some, events=[fair]))
    assert "event_item_unknown" in codes(plan(some, events=[fair | {"items": ["item00", "item0l"]}]))
    assert "calendar_unused" in codes(plan([{"id": "a", "history": {"sales": [3, 4, 5]}}], country="FR"))


@pytest.mark.parametrize(("country", "remedy"), [("Germany", "ISO 3166"), ("DE-XX", "BW")])
def test_an_unknown_country_is_refused_with_a_remedy(country, remedy):
    with pytest.raises(InvalidProblemError, match=remedy) as refusal:
        plan(items(np.full(30, 10), 1), country=country)
    assert refusal.value.places == (("country",),)
