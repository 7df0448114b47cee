"""The pooled forecast, on invented assortments whose true demand is known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from solvers.forecast import ForecastCase, ProtectionInterval, forecast_each, forecast_together
from solvers.forecast.tables import CHANCES, EDGES
from solvers.forecast.totals import scenarios
from solvers.history import History, lay_out
from tests.support.histories import MONDAY, WEEKDAY_FACTORS, counts


def cases(rows, period, *, attributes=None, sold_out=None, **interval):
    """All histories end together."""
    made = []
    for at, row in enumerate(rows):
        history = History(np.asarray(row, float), None, None if sold_out is None else sold_out[at], period=period)
        case = ForecastCase.of(lay_out(history)[0], ProtectionInterval(**interval))
        made.append(replace(case, attributes=attributes[at] if attributes else {}))
    return made


def means(forecasts):
    return np.array([forecast.outlook.tables @ CHANCES for forecast in forecasts])


def quantiles(forecasts, ratio):
    return np.array([forecast.outlook.tables[-1, EDGES.searchsorted(ratio) - 1] for forecast in forecasts])


def sizes(count, usual):
    return usual * np.exp(np.random.default_rng(9).normal(0, 0.5, (count, 1)))


@pytest.mark.parametrize("weeks", [153, 157], ids=["before christmas", "after it"])
def test_slow_movers_share_a_peak_that_none_shows_alone(weeks):
    peak = (np.arange(160 * 7) % 365.25 >= 344).reshape(-1, 7).mean(axis=1)
    truth = sizes(150, 1.0) * (1 + 2 * peak)
    found = means(forecast_together(cases(counts(truth)[:, :weeks], "week", lead_time=1, horizon=2)))
    # The lead time's week borders the peak, which falls on other weekdays each year and so blurs into it.
    assert found[:, 1:].sum() == pytest.approx(truth[:, weeks + 1 : weeks + 3].sum(), rel=0.12)


def test_a_new_item_takes_the_season_of_its_group_into_its_later_means():
    swing = 0.6 * np.sin(np.arange(42) / 6 * np.pi)
    truth = 50 * (1 + np.outer([1, -1] * 50, swing))
    rows = [row[33 if at < 2 else 0 : 36] for at, row in enumerate(counts(truth))]
    attributes = [{"range": "summer"}, {"range": "winter"}] * 50
    forecasts = forecast_together(cases(rows, "month", attributes=attributes, look_ahead=5))
    for forecast, expected in zip(forecasts[:2], truth, strict=False):
        assert forecast.outlook.later_means == pytest.approx(expected[37:], rel=0.25)


def test_a_single_year_does_not_count_its_season_twice():
    truth = sizes(100, 60) * (1 + 0.5 * np.cos(np.arange(56) / 26 * np.pi))
    found = means(forecast_together(cases(counts(truth)[:, :52], "week", horizon=4)))
    assert found.sum() == pytest.approx(truth[:, 52:].sum(), rel=0.1)


def test_an_item_keeps_its_own_weekdays_among_others():
    truth = np.tile(40 * WEEKDAY_FACTORS, (100, 21))
    truth[0] = np.tile(40 / WEEKDAY_FACTORS**2, 21)
    found = means(forecast_together(cases(counts(truth)[:, :140], "day", horizon=7)))
    assert found[:2] == pytest.approx(truth[:2, 140:], rel=0.15)


def test_the_odds_of_slow_counts_are_poisson():
    rates = sizes(200, 0.4)
    forecasts = [
        one for seed in range(3) for one in forecast_together(cases(counts(rates, (200, 100), seed), "week"))
    ]
    rates = np.tile(rates, (3, 1))
    nothing = np.array([(forecast.outlook.tables[0] < 0.5) @ CHANCES for forecast in forecasts])
    assert nothing.mean() == pytest.approx(np.exp(-rates).mean(), abs=0.02)
    assert means(forecasts).sum() == pytest.approx(rates.sum(), rel=0.05)
    assert np.mean(quantiles(forecasts, 0.9).round() == stats.poisson.ppf(0.9, rates[:, 0])) > 0.75


def test_lumpy_items_are_covered_as_often_as_stated():
    generator = np.random.default_rng(1)
    chances, amounts = generator.uniform(0.2, 0.6, (300, 1)), sizes(300, 40)
    sales = (generator.random((300, 40)) < chances) * np.ceil(amounts * generator.exponential(1, (300, 40)))
    orders = quantiles(forecast_together(cases(sales, "month")), 0.9)[:, None]
    assert np.mean(1 - chances * np.exp(-orders / amounts)) == pytest.approx(0.9, abs=0.02)


def test_fading_items_are_not_forecast_at_their_past_level():
    truth = sizes(100, 200) * 0.93 ** np.arange(25)
    found = means(forecast_together(cases(counts(truth)[:, :22], "month", horizon=3)))
    assert found.sum() == pytest.approx(truth[:, 22:].sum(), rel=0.1)


@pytest.mark.parametrize(("drift", "lead_time", "horizon"), [(0.0, 0, 3), (0.08, 0, 3), (0.08, 2, 2)])
def test_seasonal_monthly_totals_are_covered_as_often_as_stated(drift, lead_time, horizon):
    generator, covered = np.random.default_rng(3), []
    for months in (27, 32, 36):
        level = sizes(300, 80) * np.exp(generator.normal(0, drift, (300, 40)).cumsum(axis=1))
        sales = counts(
            level * (1 + 0.5 * np.sin(np.arange(40) / 6 * np.pi)) * generator.gamma(40, 1 / 40, (300, 40))
        )
        forecasts = forecast_together(cases(sales[:, :months], "month", lead_time=lead_time, horizon=horizon))
        orders = np.array([np.quantile(scenarios(each.outlook, lead_time, 0)[0], 0.9) for each in forecasts])
        covered.append(sales[:, months + lead_time :][:, :horizon].sum(axis=1) <= orders)
    assert np.mean(covered) == pytest.approx(0.9, abs=0.03)


def test_demand_is_recovered_beyond_a_stock_that_often_sold_out():
    demand = counts(30, (100, 80))
    forecasts = forecast_together(cases(np.minimum(demand, 34), "week", sold_out=demand >= 34))
    assert means(forecasts).mean() == pytest.approx(30, abs=0.4)
    assert quantiles(forecasts, 0.95).mean() == pytest.approx(stats.poisson.ppf(0.95, 30), abs=1)


def test_three_unrelated_items_lose_nothing_by_being_together():
    errors = np.zeros(2)
    for seed in range(12):
        generator = np.random.default_rng(seed)
        wander = np.exp(generator.normal(0, 0.03, 147).cumsum())
        truth = np.array([np.tile(50 * WEEKDAY_FACTORS, 21), 20 * wander, np.full(147, 0.5)])
        some = cases(generator.poisson(truth)[:, :140], "day", horizon=7)
        found = np.array([means(forecaster(some)) for forecaster in (forecast_together, forecast_each)])
        # The expected squared error of a Poisson count, over its variance. An order's cost goes with its root.
        errors += (1 + (found - truth[:, 140:]) ** 2 / truth[:, 140:]).sum(axis=(1, 2))
    assert np.sqrt(errors[0] / errors[1]) < 1.01


@pytest.mark.parametrize("count", [5, 90])
def test_the_order_of_the_items_changes_nothing(count):
    attributes = [{"shop": str(at % 3)} for at in range(count)]
    some = cases(counts(sizes(count, 5), (count, 60)), "week", attributes=attributes, lead_time=1, horizon=2)
    for one, other in zip(forecast_together(some), forecast_together(some[::-1])[::-1], strict=True):
        assert all(np.array_equal(*pair) for pair in zip(one.outlook, other.outlook, strict=True))


def test_histories_that_end_on_different_days_are_laid_side_by_side():
    truth = np.tile(40 * WEEKDAY_FACTORS, (90, 9))
    histories = [
        History(row[: 50 + at % 7], MONDAY + np.arange(50 + at % 7)) for at, row in enumerate(counts(truth))
    ]
    found = means(forecast_together([ForecastCase.of(lay_out(one)[0], ProtectionInterval()) for one in histories]))
    assert found[:84].reshape(12, 7).mean(axis=0) == pytest.approx(truth[0, 50:57], rel=0.05)


@settings(max_examples=15, deadline=None)
@given(
    st.lists(
        st.lists(st.sampled_from([0, 0, 1, 2, 40, 7.5, 1e-6, 1e9, np.nan]), max_size=30), min_size=2, max_size=4
    ),
    st.sampled_from(["day", "week", "month"]),
    st.integers(1, 40),
    st.integers(0, 3),
)
def test_any_assortment_gets_finite_tables_that_never_fall(rows, period, horizon, lead_time):
    rows = [[*row, 2] for row in rows] * 40
    sold_out = [np.arange(len(row)) % 9 == 3 for row in rows]
    some = cases(rows, period, sold_out=sold_out, horizon=horizon, lead_time=lead_time, look_ahead=2)
    for tables, *variances, later in (forecast.outlook for forecast in forecast_together(some)):
        assert (tables.shape, later.shape) == ((lead_time + horizon, 100), (2,))
        assert (np.diff(tables, prepend=0) >= -1e-6 * tables.max()).all()
        assert tables.max() <= 4e9
        assert np.isfinite([*variances, *later]).all()


def test_one_seasonal_item_among_steady_ones_keeps_its_season():
    truth = np.full((150, 32), 50.0)
    truth[0] = 100 * np.sin(np.arange(32) / 6 * np.pi - 0.5).clip(0)
    found = means(forecast_together(cases(counts(truth)[:, :27], "month", horizon=5)))
    assert found[0] == pytest.approx(truth[0, 27:], rel=0.2, abs=8)
