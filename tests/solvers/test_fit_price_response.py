import numpy as np
import pytest
from scipy import optimize, stats

from solvers.curves import IsoelasticCurve, LinearCurve
from solvers.fit.price_response import fit_price_response

GENERATOR = np.random.default_rng(0)
PRICES = GENERATOR.uniform(2, 6, 300)
LINEAR_SALES = 500 - 60 * PRICES + GENERATOR.normal(0, 20, 300)
ISOELASTIC_SALES = 4000 * PRICES**-2.5 * GENERATOR.lognormal(0, 0.2, 300)


def form(sales, kind):
    return next(fit for fit in fit_price_response(PRICES, sales).candidates if isinstance(fit.curve, kind))


def test_the_form_that_made_the_sales_ranks_first():
    line, power = (
        fit_price_response(PRICES, sales).candidates[0].curve for sales in (LINEAR_SALES, ISOELASTIC_SALES)
    )
    assert (line.intercept, line.slope) == pytest.approx((500, 60), rel=0.05)
    assert (power.scale, power.elasticity) == pytest.approx((4000, 2.5), rel=0.1)


def test_the_linear_fit_and_its_tests_match_their_definitions():
    fit, line = form(ISOELASTIC_SALES, LinearCurve), stats.linregress(PRICES, ISOELASTIC_SALES)
    residuals = ISOELASTIC_SALES - line.intercept - line.slope * PRICES
    assert (fit.curve.intercept, -fit.curve.slope, fit.r_squared) == pytest.approx(
        (line.intercept, line.slope, line.rvalue**2)
    )
    assert fit.noise == pytest.approx(residuals)
    expected = (
        line.pvalue,
        stats.shapiro(residuals).pvalue,
        stats.chi2.sf(300 * stats.linregress(PRICES, residuals**2).rvalue ** 2, 1),
        sum((residuals[1:] - residuals[:-1]) ** 2) / sum(residuals**2),
    )
    assert (fit.slope_p_value, *fit.tests[:3]) == pytest.approx(expected, rel=1e-6, abs=0)


def test_the_plain_breusch_pagan_and_the_ljung_box_tests_match_their_definitions():
    fit = form(LINEAR_SALES, LinearCurve)
    squares = fit.noise**2 / np.mean(fit.noise**2)
    explained = np.polyval(np.polyfit(PRICES, squares, 1), PRICES) - 1
    assert fit.tests.plain_breusch_pagan_p_value == pytest.approx(stats.chi2.sf(explained @ explained / 2, 1))
    products = np.correlate(fit.noise, fit.noise, "full")[299:310]
    correlations = products[1:] / products[0]
    assert fit.tests.autocorrelations == pytest.approx(correlations)
    statistic = 300 * 302 * sum(value**2 / (300 - lag) for lag, value in enumerate(correlations, 1))
    assert fit.tests.ljung_box_p_value == pytest.approx(stats.chi2.sf(statistic, 10))


def test_a_fourth_order_correlation_is_seen_where_durbin_and_watson_see_none():
    shocks = np.random.default_rng(2).normal(0, 20, 304)
    result = fit_price_response(PRICES, 500 - 60 * PRICES + shocks[4:] + shocks[:-4])
    tests = result.candidates[0].tests
    assert (tests.durbin_watson, tests.autocorrelations[3]) == pytest.approx((2, 0.5), rel=0.2)
    assert "lie 4 apart" in next(each.message for each in result.cautions if each.code == "correlated_noise")


def test_the_isoelastic_fit_is_the_log_regression_scored_in_units():
    fit, line = form(ISOELASTIC_SALES, IsoelasticCurve), stats.linregress(np.log(PRICES), np.log(ISOELASTIC_SALES))
    curve = np.exp(line.intercept) * PRICES**line.slope
    assert (fit.curve.scale, fit.curve.elasticity) == pytest.approx((np.exp(line.intercept), -line.slope))
    assert fit.noise * curve == pytest.approx(ISOELASTIC_SALES)
    assert fit.tests.shapiro_p_value == pytest.approx(stats.shapiro(np.log(fit.noise)).pvalue)
    misses = ISOELASTIC_SALES - curve * fit.noise.mean()
    assert fit.r_squared == pytest.approx(1 - np.mean(misses**2) / ISOELASTIC_SALES.var())


def test_zero_sales_do_not_flatten_the_elasticity():
    sales = np.random.default_rng(1).poisson(40 * PRICES**-2.5)
    fit = form(sales, IsoelasticCurve)
    best = optimize.minimize(
        lambda at: -stats.poisson.logpmf(sales, at[0] * PRICES ** -at[1]).sum(), [40, 2.5], method="Nelder-Mead"
    )
    assert (fit.curve.scale, fit.curve.elasticity) == pytest.approx(best.x, rel=1e-4)
    assert (fit.noise == 0).sum() == (sales == 0).sum()
    without_zeros = -stats.linregress(np.log(PRICES[sales > 0]), np.log(sales[sales > 0])).slope
    assert abs(fit.curve.elasticity - 2.5) < 0.2 < abs(without_zeros - 2.5)
