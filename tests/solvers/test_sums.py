from dataclasses import astuple
from itertools import combinations_with_replacement

import numpy as np
import pytest
from scipy import stats

from solvers.distributions import (
    Binomial,
    Certain,
    Exponential,
    Floored,
    Gamma,
    Lognormal,
    Mixture,
    NegativeBinomial,
    Normal,
    Poisson,
    Tabulated,
    Uniform,
    Weibull,
    running_totals,
)
from tests.support.families import FAMILIES, parsed, scenarios, stated

LEVELS = np.array([0.01, 0.1, 0.5, 0.9, 0.999])


def total(*demands):
    return list(running_totals(demands))[-1]


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ((Normal(5.0, 3.0), Normal(7.0, 4.0)), Normal(12.0, 5.0)),
        ((Floored(Normal(50.0, 3.0)), Floored(Normal(70.0, 4.0))), Normal(120.0, 5.0)),
        ((Poisson(2.0), Poisson(3.5)), Poisson(5.5)),
        ((Exponential(2.0), Gamma(6.0, 12**0.5)), Gamma(8.0, 4.0)),
        ((Binomial(10.0, 0.3), Binomial(5.0, 0.3)), Binomial(15.0, 0.3)),
    ],
)
def test_a_family_that_adds_stays_in_its_family(parts, expected):
    assert type(total(*parts)) is type(expected)
    assert astuple(total(*parts)) == pytest.approx(astuple(expected))


@pytest.mark.parametrize("first", FAMILIES)
def test_every_pair_of_families_matches_a_direct_sum(first):
    demand = parsed(stated(first)).demand()
    for second in (pair[1] for pair in combinations_with_replacement(FAMILIES, 2) if pair[0] == first):
        both = total(demand, parsed(stated(second)).demand())
        values, weights = scenarios(second)
        stocks = both.quantile(LEVELS)
        direct = demand.leftover(stocks[:, None] - np.maximum(values, 0)) @ weights
        assert both.leftover(stocks) == pytest.approx(direct, abs=2e-6 * both.mean), second


@pytest.mark.parametrize(
    ("wide", "other", "reference"),
    [
        (Gamma(1e5, 3e4), Uniform(50.0, 150.0), stats.uniform(50, 100)),
        (Lognormal(100.0, 1000.0), Gamma(50.0, 25.0), stats.gamma(4, scale=12.5)),
        (Lognormal(100.0, 1e5), Exponential(0.1), stats.expon(scale=0.1)),
        (Weibull(0.2, 10.0), Uniform(0.0, 1.0), stats.uniform(0, 1)),
        (Floored(Normal(1e5, 2e5)), Gamma(100.0, 50.0), stats.gamma(4, scale=25)),
        (Weibull(0.1, 0.2), Uniform(0.0, 3e11), stats.uniform(0, 3e11)),
        (Normal(1e12, 1e3), Exponential(500.0), stats.expon(scale=500)),
        (Tabulated.empirical([1e3, 5e3, 9e4]), Uniform(0.0, 1.0), stats.uniform(0, 1)),
    ],
)
def test_unlike_sizes_and_heavy_tails_keep_their_accuracy(wide, other, reference):
    both = total(wide, other)
    assert both.mean == pytest.approx(wide.mean + other.mean, rel=1e-5)
    edges = (1 - np.cos(np.linspace(0, np.pi, 4001))) / 2
    for stock in both.quantile(LEVELS):
        leftover = wide.leftover(stock - reference.ppf((edges[1:] + edges[:-1]) / 2)) @ np.diff(edges)
        assert stock - both.leftover(stock) == pytest.approx(stock - leftover, rel=3e-6)


def test_fifty_uniforms_match_irwin_and_hall():
    fifty = total(*[Uniform(0.0, 1.0)] * 50)
    assert stats.irwinhall(50).cdf(fifty.quantile(LEVELS)) == pytest.approx(LEVELS, abs=2e-5)


def test_counts_are_convolved_exactly():
    counts = np.arange(200)
    chances = np.convolve(stats.poisson(7.5).pmf(counts), stats.binom(40, 0.3).pmf(counts))[:200]
    assert total(Poisson(7.5), Binomial(40.0, 0.3)).cdf(counts) == pytest.approx(chances.cumsum(), abs=1e-13)


@pytest.mark.parametrize("large", [Poisson(1e10), NegativeBinomial(5.0, 300.0), NegativeBinomial(1e6, 5e5)])
def test_counts_too_many_to_list_stay_whole(large):
    both = total(large, Binomial(20.0, 0.4))
    stocks = both.quantile(LEVELS)
    assert (stocks == np.rint(stocks)).all()
    exact = large.cdf(stocks[:, None] - np.arange(21)) @ stats.binom(20, 0.4).pmf(np.arange(21))
    assert both.cdf(stocks) == pytest.approx(exact, abs=1e-5)


@pytest.mark.parametrize("values", [[0.1, 0.2, 1.7], [np.pi, np.e, 1e7]])
def test_fractional_observations_add_pair_by_pair(values):
    both = total(Tabulated.empirical(values), Certain(0.5), Tabulated.empirical(values))
    pairs = np.sort(np.add.outer(values, values), axis=None) + 0.5
    assert both.quantile(np.arange(1, 10) / 9) == pytest.approx(pairs, rel=1e-14)


def test_a_mixture_inverts_its_cdf_on_slopes_steps_and_gaps():
    mixture = Mixture((Uniform(0.0, 10.0), Certain(20.0), Exponential(1e6)), (0.5, 0.5, 1e-300))
    assert mixture.quantile(np.array([0.0, 0.25, 0.5, 0.6, 1.0])).tolist() == [0, 5, 10, 20, np.inf]
    assert (mixture.inverse_survival(0.75), mixture.mean) == (5, 12.5)
    assert mixture.loss_functions(10.0) == pytest.approx((2.5, 5.0))
