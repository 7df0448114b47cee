"""The three methods, totals over several periods, sold-out periods and the backtest."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from solvers.core.problem import Constraints, Economics, OrderRules, Problem
from solvers.errors import InvalidProblemError
from solvers.forecast import ProtectionInterval
from solvers.from_history.backtest import backtest, past_demand
from solvers.history import History
from solvers.history.timeline import lay_out
from tests.support.histories import WEEKDAY_FACTORS, codes, counts, daily, estimate

METHODS = ["auto", "empirical", "fitted", "forecast"]
RATIOS = np.array([0.5, 0.75, 0.9, 0.95])


def test_kaplan_meier_agrees_with_scipy():
    demand, stock = counts(10, 300), counts(13, 300, seed=1)
    demand[0], stock[0] = 30, 40
    sales, sold_out = np.minimum(demand, stock), demand >= stock
    result = estimate(History(sales, stocked_out=sold_out), "empirical")
    reference = stats.ecdf(stats.CensoredData(sales[~sold_out], right=sales[sold_out] - 0.5)).cdf
    assert result.demand.cdf(np.arange(31.0)) == pytest.approx(reference.evaluate(np.arange(31)))


@pytest.mark.parametrize("method", METHODS)
def test_demand_is_recovered_beyond_a_stock_that_often_sold_out(method):
    demand = counts(50, 400)
    result = estimate(History(np.minimum(demand, 52), stocked_out=demand >= 52), method)
    assert result.demand.quantile(0.9) == pytest.approx(stats.poisson.ppf(0.9, 50), abs=3)
    assert ("fitted_tail" in codes(result)) == (method == "empirical")


def test_an_item_that_always_sells_out_gets_more():
    history = History(np.full(30, 10.0), stocked_out=np.ones(30, bool))
    result = estimate(history)
    assert 10 < result.demand.quantile(0.2) <= result.demand.quantile(1.0) <= 40
    assert "mostly_sold_out" in codes(result)
    with pytest.raises(InvalidProblemError, match="no upper bound"):
        estimate(history, "fitted")


@pytest.mark.parametrize(("mean", "ratio", "first_stock"), [(50, 0.3, 99), (50, 0.7, 20), (0.7, 0.9, 1)])
def test_ordering_from_its_own_censored_sales_does_not_spiral(mean, ratio, first_stock):
    demand, stock = counts(mean, 200, seed=3), np.full(200, float(first_stock))
    for day in range(14, 200):
        history = History(np.minimum(demand, stock)[:day], stocked_out=(demand >= stock)[:day])
        stock[day] = estimate(history).demand.quantile(ratio)
    assert stock[-80:].mean() == pytest.approx(stats.poisson.ppf(ratio, mean), rel=0.05, abs=0.5)


@pytest.mark.parametrize(("horizon", "lead_time"), [(1, 0), (7, 0), (7, 5)])
def test_coverage_and_mean_hold_when_the_level_wanders(horizon, lead_time):
    generator, covered, expected, actual = np.random.default_rng(5), [], 0.0, 0.0
    for _ in range(500):
        level = 40 * np.exp(generator.normal(0, 0.02, 220).cumsum())
        sales = generator.poisson(level * np.resize(WEEKDAY_FACTORS, 220) * generator.gamma(25, 1 / 25, 220))
        demand = estimate(daily(sales[:200]), horizon=horizon, lead_time=lead_time).demand
        total = sales[200 + lead_time :][:horizon].sum()
        covered.append(demand.quantile(RATIOS) >= total)
        expected, actual = expected + demand.mean, actual + total
    assert (abs(np.mean(covered, axis=0) - RATIOS) < 2.5 * np.sqrt(RATIOS * (1 - RATIOS) / 500) + 0.005).all()
    assert expected == pytest.approx(actual, rel=0.025)


@pytest.mark.parametrize("method", METHODS)
def test_a_total_of_independent_counts_is_poisson(method):
    demand = estimate(daily(counts(20, 1000)), method, horizon=7).demand
    assert demand.quantile(RATIOS) == pytest.approx(stats.poisson.ppf(RATIOS, 140), rel=0.035)
    assert demand.shortage(140.0) == pytest.approx(140 * stats.poisson.pmf(140, 140), rel=0.35)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("stock", "demand"), [(0, 35), (7, 42), (100, 45)])
def test_stock_serves_the_lead_time_first_and_the_rest_is_lost(method, stock, demand):
    result = estimate(daily(np.full(100, 5)), method, horizon=7, lead_time=2, stock=stock)
    assert result.total.stated["values"] == [demand]


@pytest.mark.parametrize("lead_time", range(7))
def test_the_forecast_follows_the_weekday(lead_time):
    result = estimate(daily(counts(100 * np.tile(WEEKDAY_FACTORS, 12))), lead_time=lead_time)
    assert result.demand.mean == pytest.approx(100 * WEEKDAY_FACTORS[lead_time], rel=0.1)


@pytest.mark.parametrize(
    ("period", "means"),
    [
        ("month", np.arange(100, 360, 10)),
        ("month", np.tile([50, 50, 60, 80, 100, 140, 180, 170, 110, 80, 60, 200], 3)),
        ("month", np.tile([0, 0, 0, 0, 100, 140, 180, 170, 110, 0, 0, 0], 3)[:30]),
        ("week", np.tile(np.where(np.arange(52) == 50, 300, 50), 3)[:155]),
        ("day", 80 * np.maximum(np.sin(np.arange(820) / 365.25 * 2 * np.pi), 0)),
        ("day", np.repeat([60, 20], [200, 22])),
    ],
    ids=["trend", "months", "off-season months", "christmas", "off-season days", "fall"],
)
def test_the_forecast_follows_trend_and_season(period, means):
    result = estimate(History(counts(means)[:-1], period=period))
    assert result.demand.mean == pytest.approx(means[-1], rel=0.2)


@pytest.mark.parametrize(
    ("sales", "low", "high"),
    [
        ([0] * 6 + [150, 120, 9, 3, 0, 0, 0, 0, 55, 25, 80, 10], 10, 100),
        (
            [0] * 9
            + [20, 30, 0, 25, 3, 55, 40]
            + [0] * 10
            + [35, 15, 30, 40, 0, 20, 0, 45, 9, 0, 44, 38, 31, 40, 33, 70],
            25,
            65,
        ),
    ],
    ids=["a burst last year", "steady lately"],
)
def test_an_erratic_monthly_history_makes_no_season_of_its_accidents(sales, low, high):
    assert low < estimate(History(np.array(sales, float), period="month")).demand.quantile(0.6) < high


@pytest.mark.parametrize("months", [10, 20, 36])
def test_steady_monthly_sales_cost_about_what_a_fitted_family_does(months):
    costs, short = np.zeros(2), np.arange(100)[:, None, None]
    for seed in range(20):
        history = History(counts(30, months, seed), period="month")
        gaps = short - np.array([estimate(history, way).demand.quantile(RATIOS) for way in ("auto", "fitted")])
        costs += stats.poisson.pmf(np.arange(100), 30) @ np.maximum(RATIOS * gaps, (RATIOS - 1) * gaps).sum(axis=2)
    assert costs[0] < 1.02 * costs[1]


@pytest.mark.parametrize(("promotion", "mean"), [(0, 30), (1, 90)])
def test_a_feature_is_learnt_among_idle_ones(promotion, mean):
    generator = np.random.default_rng(2)
    features = {"promotion": (generator.random(150) < 0.1) * 1.0} | {name: generator.random(150) for name in "abc"}
    coming = {name: np.array([promotion]) for name in features}
    result = estimate(daily(counts(30 + 60 * features["promotion"]), features=features), features=coming)
    assert result.demand.mean == pytest.approx(mean, rel=0.1)
    assert codes(result) == []


def test_features_that_cannot_be_used_draw_a_warning():
    history = daily(counts(30, 60), features={"promotion": np.zeros(60)})
    assert codes(estimate(history)) == ["future_features_missing"]
    assert codes(estimate(history, features={"promotion": np.ones(1)})) == ["feature_out_of_range"]
    assert "features_unused" in codes(estimate(daily([3, 5], features={"promotion": np.zeros(2)})))


@pytest.mark.parametrize(
    ("sales", "asked", "used"),
    [
        ([5], "auto", "empirical"),
        ([5, 9, 7], "auto", "fitted"),
        ([5, 9, 7] * 10, "auto", "forecast"),
        ([5, 9, 7], "forecast", "fitted"),
    ],
)
def test_the_method_is_chosen_by_the_history_and_named(sales, asked, used):
    assert estimate(daily(sales), asked).method == used


@pytest.mark.parametrize("method", METHODS)
def test_later_data_cannot_change_an_earlier_decision(method):
    generator = np.random.default_rng(4)
    sales, sold_out, heat = counts(30, 120), generator.random(120) < 0.1, generator.random(120)
    sales[70:80] = 0
    interval, later = ProtectionInterval(3, 1, features={"heat": heat}), np.arange(120) >= 80
    histories = (
        daily(sales, stocked_out=sold_out, features={"heat": heat}),
        daily(
            np.where(later, 999.5, sales),
            stocked_out=sold_out ^ later,
            features={"heat": np.where(np.arange(120) >= 84, 50, heat)},
        ),
    )

    def orders(origin):
        return [
            past_demand(lay_out(one)[0], interval, method, origin).quantile(RATIOS).tolist() for one in histories
        ]

    assert orders(80)[0] == orders(80)[1]
    assert orders(100)[0] != orders(100)[1]


def test_the_backtest_is_what_a_buyer_would_have_earned():
    sales = counts(30 * np.tile(WEEKDAY_FACTORS, 8))
    problem = Problem(Economics(10.0, 2.5, 0.0, 0.0), estimate(daily(sales)).demand, OrderRules(on_hand=500.0))
    result, _ = backtest(daily(sales), ProtectionInterval(2, 1), "auto", problem)

    origins = range(54 - 14, 54)
    actual = np.array([sales[day + 1 : day + 3].sum() for day in origins])
    own, empirical = (
        np.array(
            [
                estimate(daily(sales[:day]), way, in_packs=False, horizon=2, lead_time=1).demand.quantile(0.75)
                for day in origins
            ]
        )
        for way in ("auto", "empirical")
    )
    profits = [np.mean(10 * np.minimum(orders, actual) - 2.5 * orders) for orders in (own, empirical)]
    fill_rate = np.minimum(own, actual).sum() / actual.sum()
    assert result == pytest.approx((14, profits[0], np.mean(own >= actual), fill_rate, profits[1]))
    impossible = replace(problem, constraints=Constraints(min_expected_profit=1e6))
    assert backtest(daily(sales), ProtectionInterval(2, 1), "auto", impossible)[0] == result


@settings(max_examples=150)
@given(
    st.lists(st.sampled_from([0, 0, 1, 2, -3, 40, 7.5, 1e-6, 1e9, np.nan]), max_size=60),
    st.sampled_from(METHODS),
    st.sampled_from(["day", "week", "month"]),
    st.integers(1, 20),
    st.integers(0, 3),
)
def test_any_history_gives_a_short_finite_demand_that_is_never_negative(sales, method, period, horizon, lead_time):
    result = estimate(History(np.array([*sales, 2]), period=period), method, horizon=horizon, lead_time=lead_time)
    assert 0 <= result.demand.quantile(0.0) <= result.demand.mean * (1 + 1e-9) < np.inf
    assert len(result.total.stated.get("values", ())) <= 100
