import mpmath
import numpy as np
import pytest
from scipy import integrate

from solvers.arrays import stack, take
from solvers.distributions import (
    Affine,
    Binomial,
    Certain,
    Distribution,
    Floored,
    Gamma,
    Lognormal,
    NegativeBinomial,
    Normal,
    Poisson,
    Tabulated,
    Triangular,
    TruncatedNormal,
    Weibull,
)
from tests.support.families import FAMILIES, STEPPED, parsed, scenarios, stated

STOCKS = np.array([-20, 0, 7.5, 25, 36, 40.25, 70, 95, 180])
LEVELS = np.array([1e-6, 0.013, 0.27, 0.501, 0.86, 0.999])


def expectation(name, function, kink):
    if name in STEPPED:
        values, weights = scenarios(name)
        return function(values) @ weights
    reference = FAMILIES[name][1]
    low, high = reference.ppf(1e-16), min(reference.isf(1e-16), reference.support()[1])
    kinks = [point for point in (kink, 0, 25, 36, 200, 1000) if low < point < high]
    return integrate.quad(lambda at: function(at) * reference.pdf(at), low, high, points=kinks, limit=200)[0]


@pytest.mark.parametrize("name", FAMILIES)
def test_probabilities_and_moments_match_scipy(name):
    family, reference = parsed(stated(name)).build(), FAMILIES[name][1]
    assert family.mean == pytest.approx(reference.mean())
    assert family.variance == pytest.approx(reference.var())
    assert family.cdf(STOCKS) == pytest.approx(reference.cdf(STOCKS), abs=1e-13)
    assert family.survival(STOCKS) == pytest.approx(reference.sf(STOCKS), abs=1e-13)
    assert family.quantile(LEVELS) == pytest.approx(reference.ppf(LEVELS))
    assert family.inverse_survival(LEVELS) == pytest.approx(reference.ppf(1 - LEVELS))
    assert [family.quantile(level) for level in LEVELS] == pytest.approx(reference.ppf(LEVELS))
    assert family.quantile(np.array([0.0, 1.0])) == pytest.approx(reference.support())


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("stock", [-20, 7.5, 36, 70, 180])
def test_closed_forms_match_quadrature(name, stock):
    family = parsed(stated(name)).build()
    leftover = expectation(name, lambda demand: np.maximum(stock - demand, 0), stock)
    shortage = expectation(name, lambda demand: np.maximum(demand - stock, 0), stock)
    squared = expectation(name, lambda demand: np.maximum(stock - demand, 0) ** 2, stock)
    assert family.loss_functions(float(stock)) == pytest.approx((leftover, shortage), rel=1e-7, abs=1e-9)
    assert family.squared_leftover(float(stock)) == pytest.approx(squared, rel=1e-7, abs=1e-9)
    assert Distribution.squared_leftover(family, float(stock)) == pytest.approx(squared, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("name", FAMILIES)
def test_shifting_scaling_and_flooring_match_scenarios(name):
    values, weights = scenarios(name, 20_000)
    values = np.maximum(2 * values - 70, 0)
    derived = Floored(Affine(parsed(stated(name)).build(), -70.0, 2.0))
    mean = values @ weights
    assert derived.mean == pytest.approx(mean, rel=1e-5)
    assert derived.variance == pytest.approx((values - mean) ** 2 @ weights, rel=1e-4)
    assert derived.leftover(STOCKS) == pytest.approx(np.maximum(STOCKS[:, None] - values, 0) @ weights, abs=1e-4)
    assert derived.shortage(STOCKS) == pytest.approx(np.maximum(values - STOCKS[:, None], 0) @ weights, abs=1e-4)
    assert derived.cdf(STOCKS) == pytest.approx((values <= STOCKS[:, None]) @ weights, abs=1e-4)


@pytest.mark.parametrize("name", FAMILIES)
def test_a_scale_of_zero_is_certain_demand(name):
    scaled, certain = Affine(parsed(stated(name)).build(), 25.0, 0.0), Certain(25.0)
    for method in ("cdf", "leftover", "shortage", "squared_leftover"):
        assert getattr(scaled, method)(STOCKS) == pytest.approx(getattr(certain, method)(STOCKS))
    assert np.all(scaled.quantile(np.array([0, 0.5, 1])) == 25)


@pytest.mark.parametrize("name", FAMILIES)
def test_samples_follow_the_distribution(name):
    draws = parsed(stated(name)).build().sample(np.random.default_rng(0), 40_000)
    assert (draws <= STOCKS[:, None]).mean(axis=1) == pytest.approx(FAMILIES[name][1].cdf(STOCKS), abs=0.01)


def test_tables_of_different_lengths_stack():
    singles = [Tabulated.empirical([5]), Tabulated.empirical([9, 1, 30, 30]), Tabulated.through([0, 80], [0, 1])]
    stacked = stack(singles)
    for method, points in (("cdf", STOCKS), ("leftover", STOCKS), ("shortage", STOCKS), ("quantile", LEVELS)):
        expected = np.column_stack([getattr(single, method)(points) for single in singles])
        assert getattr(stacked, method)(points[:, None]) == pytest.approx(expected)
    assert stacked.variance == pytest.approx([0, np.var([9, 1, 30, 30]), 80**2 / 12])
    assert take(stacked, 1, (3,)).mean == 17.5


@pytest.mark.parametrize("mode", [0.0, 60.0])
def test_a_triangle_may_peak_at_either_end(mode):
    triangle = Triangular(0.0, mode, 60.0)
    assert triangle.cdf(np.array([-1, 0, 30, 60, 61])) == pytest.approx([0, 0, 0.25 if mode else 0.75, 1, 1])
    assert triangle.quantile(np.array([0, 0.25 if mode else 0.75, 1])) == pytest.approx([0, 30, 60])
    assert triangle.loss_functions(70.0) == pytest.approx((70 - (60 + mode) / 3, 0))


def precise_tail(log_density, stock, direction, spread):
    """The mass beyond a stock and its mean distance from it, to 30 digits."""
    with mpmath.workdps(45):
        stock, steps = mpmath.mpf(stock), [spread * step for step in (0, 0.1, 0.3, 1, 2, 4, 8)]
        scale = mpmath.exp(log_density(stock))

        def density(distance):
            return mpmath.exp(log_density(stock + direction * distance)) / scale

        mass, moment = mpmath.quad(density, steps), mpmath.quad(lambda at: at * density(at), steps)
        return float(scale * mass), float(scale * moment)


@pytest.mark.parametrize("shape", [2_000, 99_000, 101_000, 1e8, 1e12])
@pytest.mark.parametrize("score", [-12, -5, -1, 3, 9])
def test_gamma_and_poisson_are_accurate_far_out_at_any_size(shape, score):
    spread = shape**0.5
    stock = float(round(shape + score * spread))
    mass, moment = precise_tail(
        lambda at: (shape - 1) * mpmath.log(at) - at - mpmath.loggamma(shape), stock, np.sign(score), spread
    )
    gamma, close = Gamma(float(shape), spread), {"rel": 1e-7, "abs": 0}
    assert (gamma.cdf if score < 0 else gamma.survival)(stock) == pytest.approx(mass, **close)
    assert min(gamma.loss_functions(stock)) == pytest.approx(moment, rel=1e-6, abs=0)
    assert (gamma.quantile if score < 0 else gamma.inverse_survival)(mass) == pytest.approx(
        stock, abs=1e-7 * spread
    )
    # The waiting time for `shape` arrivals is a gamma.
    poisson = Poisson(stock)
    assert (poisson.survival if score < 0 else poisson.cdf)(shape - 1.0) == pytest.approx(mass, **close)


@pytest.mark.parametrize("score", [6, 15, 30])
def test_the_normal_shortage_keeps_its_digits_in_the_tail(score):
    _, moment = precise_tail(lambda at: mpmath.log(mpmath.npdf(at)), score, 1, 1)
    assert Normal(0.0, 1.0).shortage(float(score)) == pytest.approx(moment, rel=1e-9, abs=0)


@pytest.mark.parametrize("family", [Normal, Lognormal, Gamma, lambda mean, sd: Weibull(mean / sd, mean)])
@pytest.mark.parametrize("size", [1e-6, 1e12])
def test_the_unit_does_not_matter(family, size):
    scaled, unit = family(size, 0.3 * size), family(1.0, 0.3)
    assert scaled.quantile(LEVELS) / size == pytest.approx(unit.quantile(LEVELS), rel=1e-12)
    assert scaled.shortage(2.5 * size) / size == pytest.approx(unit.shortage(2.5), rel=1e-10, abs=0)


@pytest.mark.parametrize("counts", [Poisson(1e12), NegativeBinomial(1e12, 3e6), Binomial(1e12, 0.3)])
def test_huge_counts_are_close_to_normal(counts):
    spread = counts.variance**0.5
    normal = Normal(counts.mean, spread)
    assert counts.quantile(LEVELS) == pytest.approx(normal.quantile(LEVELS), abs=1e-4 * spread)
    stocks = counts.mean + spread * np.array([-5.0, 0.3, 5.0])
    assert np.minimum(*counts.loss_functions(stocks)) == pytest.approx(
        np.minimum(*normal.loss_functions(stocks)), rel=1e-3
    )


@pytest.mark.parametrize("size", [3, 11])
@pytest.mark.parametrize("mean", [5e3, 1e6, 1e8, 1e11])
def test_a_wide_negative_binomial_keeps_the_digits_of_its_tail(mean, size):
    counts, stock = NegativeBinomial(mean, (mean + mean**2 / size) ** 0.5), 4 * mean
    with mpmath.workdps(45):
        # Demand passes the stock if its trials until then hold fewer than `size` successes.
        success, trials = mpmath.mpf(size) / (size + mean), int(stock) + size
        tail = sum(mpmath.binomial(trials, k) * success**k * (1 - success) ** (trials - k) for k in range(size))
    assert counts.survival(stock) == pytest.approx(float(tail), rel=1e-11, abs=0)


@pytest.mark.parametrize("counts", [Poisson(1e-6), NegativeBinomial(1e-6, 1.00001e-3), Binomial(1e6, 1e-12)])
def test_tiny_counts_are_nearly_always_zero(counts):
    assert counts.survival(0.0) == pytest.approx(1e-6, rel=1e-4)
    assert counts.loss_functions(0.0) == pytest.approx((0, 1e-6), rel=1e-9, abs=0)
    assert (counts.quantile(0.99999), counts.quantile(0.9999999)) == (0, 1)


def test_a_normal_truncated_far_in_its_tail_is_nearly_exponential():
    far = TruncatedNormal(-60.0, 1.0)
    assert far.mean == pytest.approx(1 / 60, rel=1e-3)
    assert far.variance == pytest.approx(1 / 3600, rel=3e-3)
    assert far.cdf(far.quantile(LEVELS)) == pytest.approx(LEVELS, rel=1e-5)


def test_a_normal_truncated_to_a_sliver_is_uniform():
    flat = TruncatedNormal(30.0, 1e8, 0.0, 100.0)
    assert (flat.mean, flat.variance, flat.leftover(20.0)) == pytest.approx((50, 100**2 / 12, 2), rel=1e-9)
    assert flat.quantile(0.3) == pytest.approx(30, rel=1e-6)
