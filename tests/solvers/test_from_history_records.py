"""What real records hold: odd dates, returns, closures, launches, stock-outs and spikes."""

import numpy as np
import pytest

from solvers.history import History
from solvers.history.timeline import lay_out
from tests.support.histories import MONDAY, codes, counts, daily, estimate

BRISK = counts(50, 200)


def dated(dates, sales=None, **more):
    dates = np.array(dates, dtype="datetime64[D]")
    return History(np.ones(len(dates)) if sales is None else np.array(sales, dtype=float), dates, **more)


@pytest.mark.parametrize(
    ("dates", "period", "length"),
    [
        (MONDAY + np.array([0, 1, 2, 5, 30]), "day", 31),
        (MONDAY + np.array([0, 7, 14, 35]), "week", 6),
        (MONDAY + np.array([0, 8, 14, 20, 28]), "week", 5),
        (["2024-01-31", "2024-02-29", "2024-03-31", "2024-05-31"], "month", 5),
        (["2023-02-01", "2023-03-01"], "month", 2),
        (["2024-01-01"], "day", 1),
    ],
)
def test_the_period_is_inferred(dates, period, length):
    timeline, _ = lay_out(dated(dates))
    assert (timeline.period, len(timeline)) == (period, length)


def test_rows_in_any_order_are_summed_by_date():
    timeline, cautions = lay_out(dated(MONDAY + np.array([3, 0, 3, 1, 0]), [1, 2, 4, np.nan, -1]))
    np.testing.assert_array_equal(timeline.sales, [1, np.nan, np.nan, 5])
    assert [caution.code for caution in cautions] == ["missing_dates"]


@pytest.mark.parametrize(("missing_dates", "mean"), [("unknown", 6), ("zero", 3)])
def test_gaps_are_read_as_asked_without_a_warning(missing_dates, mean):
    history = dated(MONDAY + 2 * np.arange(100), np.full(100, 6), missing_dates=missing_dates)
    result = estimate(history, "empirical")
    assert (result.demand.mean, codes(result)) == (pytest.approx(mean, rel=0.01), [])


@pytest.mark.parametrize(("period", "days", "total"), [("week", 101, 70), ("month", 126, 305), ("month", 142, 305)])
def test_a_period_seen_in_part_does_not_count_as_a_poor_one(period, days, total):
    result = estimate(daily(np.full(days, 10), period=period), "empirical")
    assert result.demand.quantile(0.0) == pytest.approx(total, rel=0.06)
    assert "partial_period" in codes(result)


@pytest.mark.parametrize("stray", ["0224-03-01", "2204-03-01", "9999-12-31"])
def test_a_mistyped_year_is_left_out(stray):
    clean = daily(BRISK)
    result = estimate(dated([*clean.dates, stray], [*BRISK, 50]))
    assert (result.total.stated, codes(result)) == (estimate(clean).total.stated, ["stray_dates"])


@pytest.mark.parametrize(
    ("parts", "code"),
    [
        ((np.zeros(700), BRISK[:30]), "late_launch"),
        ((BRISK, np.zeros(21), BRISK[:2]), "suspected_stockout"),
        ((BRISK, np.zeros(2)), "idle_periods"),
        ((BRISK, [5000]), "sales_spike"),
        ((BRISK, [-40], BRISK[:2]), "negative_sales"),
    ],
)
def test_what_is_not_demand_leaves_the_order_as_it_was(parts, code):
    result = estimate(daily(*parts))
    assert code in codes(result)
    assert [result.demand.mean, result.demand.quantile(0.9)] == pytest.approx([50, 59], rel=0.07)


def test_an_item_that_stopped_selling_is_not_ordered():
    result = estimate(daily(BRISK, np.zeros(30)), horizon=7)
    assert (result.total.stated["values"], codes(result)) == ([0], ["stopped_selling"])
    marked = daily(BRISK, np.zeros(30), stocked_out=np.arange(230) >= 200)
    assert estimate(marked).demand.mean == pytest.approx(50, rel=0.07)


def test_a_launch_shows_after_two_months():
    result = estimate(History(np.array([0] * 27 + [1752, 3269]), period="month"))
    assert (result.periods_used, codes(result)) == (2, ["late_launch", "short_history"])


def test_a_return_after_years_of_zeros_has_no_runaway_tail():
    result = estimate(daily(np.full(8, 7.5), np.zeros(400), [7.5, 7.5], np.zeros(400), [7.5, 7.5]))
    assert result.demand.quantile(1.0) <= 30


def test_a_lasting_rise_is_no_spike():
    result = estimate(daily(BRISK, [400, 420, 390]))
    assert result.demand.mean > 150
    assert codes(result) == []


def test_a_slow_movers_zeros_are_demand():
    results = [estimate(daily(counts(0.15, 200, seed)), horizon=7) for seed in range(100)]
    assert np.mean([result.demand.mean for result in results]) == pytest.approx(1.05, rel=0.08)
    assert np.mean([result.demand.cdf(0.0) for result in results]) == pytest.approx(np.exp(-1.05), abs=0.04)
    assert sum(bool(result.cautions) for result in results) <= 3


def test_a_slow_mover_sold_by_the_dozen_is_ordered_by_the_dozen():
    demand = estimate(daily(12 * (np.random.default_rng(0).random(200) < 0.2))).demand
    assert demand.quantile(np.array([0.5, 0.95])).tolist() == [0, 12]


def test_one_sale_is_neither_a_launch_nor_an_end():
    result = estimate(daily(np.zeros(199), [3]))
    assert (result.demand.quantile(0.9), codes(result)) == (0, ["few_sales"])


def test_a_closed_weekday_has_no_demand():
    history = daily(BRISK[:195] * (np.arange(195) % 7 != 6))
    assert (estimate(history).total.stated["values"], codes(estimate(history))) == ([0], ["closed_days"])
    assert estimate(history, horizon=7).demand.mean == pytest.approx(300, rel=0.05)


@pytest.mark.parametrize("method", ["auto", "empirical", "fitted"])
def test_records_without_weekends_order_for_monday_and_for_five_days_a_week(method):
    days = np.flatnonzero(np.arange(196) % 7 < 5)
    history = dated(MONDAY + days, BRISK[days])
    result = estimate(history, method)
    assert (result.covered[0], result.demand.mean) == (MONDAY + 196, pytest.approx(50, rel=0.07))
    assert "next_open_day" in codes(result)
    assert estimate(history, method, horizon=7).demand.mean == pytest.approx(250, rel=0.05)


@pytest.mark.parametrize(("closed", "mean"), [(0, 50), (1, 0)])
def test_a_feature_can_mark_closed_days(closed, mean):
    flag = np.isin(np.arange(200), [10, 11, 50, 120]) * 1.0
    result = estimate(daily(BRISK * (1 - flag), features={"closed": flag}), features={"closed": np.array([closed])})
    assert result.demand.mean == pytest.approx(mean, rel=0.07)


def test_a_date_that_was_closed_for_two_years_is_closed_again_across_a_leap_day():
    dates = np.arange("2022-06-01", "2024-12-25", dtype="datetime64[D]")
    history = History(counts(50, len(dates)) * ~np.char.endswith(dates.astype(str), "12-25"), dates)
    assert estimate(history).total.stated["values"] == [0]
    assert estimate(history, lead_time=1).demand.mean == pytest.approx(50, rel=0.1)
