import numpy as np
import pytest
from scipy import optimize, stats

from solvers.errors import InvalidProblemError
from solvers.fit.demand import fit_demand
from solvers.fit.goodness import assess_demand


def peer(family, parameters):
    """SciPy's version of a distribution as a request states it."""
    mean, sd = parameters.get("mean"), parameters.get("sd")
    match family:
        case "normal":
            return stats.norm(mean, sd)
        case "gamma":
            return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
        case "lognormal":
            ratio = 1 + (sd / mean) ** 2
            return stats.lognorm(np.sqrt(np.log(ratio)), scale=mean / np.sqrt(ratio))
        case "weibull":
            return stats.weibull_min(parameters["shape"], scale=parameters["scale"])
        case "exponential":
            return stats.expon(scale=mean)
        case "poisson":
            return stats.poisson(mean)
        case "negative_binomial":
            return stats.nbinom(mean**2 / (sd**2 - mean), mean / sd**2)
        case "binomial":
            return stats.binom(round(parameters["trials"]), parameters["probability"])
    return ranged_peer(family, parameters)


def ranged_peer(family, parameters):
    match family:
        case "uniform":
            return stats.uniform(parameters["low"], parameters["high"] - parameters["low"])
        case "triangular":
            low, width = parameters["low"], parameters["high"] - parameters["low"]
            return stats.triang((parameters["mode"] - low) / width, low, width)
        case "beta":
            return stats.beta(parameters["alpha"], parameters["beta"], scale=parameters["high"])
    return stats.truncnorm(-parameters["mean"] / parameters["sd"], np.inf, parameters["mean"], parameters["sd"])


TRUTHS = {
    "normal": {"mean": 40, "sd": 6},
    "gamma": {"mean": 30, "sd": 18},
    "lognormal": {"mean": 30, "sd": 25},
    "weibull": {"shape": 6, "scale": 50},
    "exponential": {"mean": 12},
    "poisson": {"mean": 3},
    "negative_binomial": {"mean": 2, "sd": 3},
    "binomial": {"trials": 6, "probability": 0.6},
}
CONTINUOUS = list(TRUTHS)[:5]
RANGED = {
    "uniform": {"low": 9.5, "high": 40.5},
    "triangular": {"low": 5, "mode": 20, "high": 60},
    "beta": {"alpha": 2, "beta": 3, "high": 50},
    "truncated_normal": {"mean": 8, "sd": 12},
}


def history(family, periods, seed=0, whole=False, stock_levels=(0.5, 0.95)):
    """Invented sales and sold-out flags, under a stock that moves between two quantiles of demand."""
    generator, truth = np.random.default_rng(seed), peer(family, (TRUTHS | RANGED)[family])
    demand, stock = truth.rvs(periods, random_state=generator), truth.ppf(generator.uniform(*stock_levels, periods))
    if whole:
        demand, stock = np.rint(demand), np.rint(stock)
    return np.minimum(demand, stock), demand >= stock


def plain_log_likelihood(family, parameters, sales, sold_out):
    demand, exact = peer(family, parameters), sales[~sold_out]
    if (sales % 1).any():
        return demand.logpdf(exact).sum() + demand.logsf(sales[sold_out]).sum()
    chances = demand.cdf(exact + 0.5) - np.where(exact > 0, demand.cdf(exact - 0.5), 0)
    return np.log(chances).sum() + demand.logsf(sales[sold_out] - 0.5).sum()


@pytest.mark.parametrize(
    ("family", "whole"), [(family, True) for family in TRUTHS] + [(family, False) for family in CONTINUOUS]
)
def test_a_general_optimiser_finds_no_likelier_parameters(family, whole):
    sales, sold_out = history(family, 150, whole=whole)
    [fit] = fit_demand(sales, sold_out, [family])
    assert fit.log_likelihood == pytest.approx(plain_log_likelihood(family, fit.parameters, sales, sold_out))

    def loss(values):
        return -plain_log_likelihood(family, dict(zip(TRUTHS[family], values, strict=True)), sales, sold_out)

    with np.errstate(all="ignore"):
        best = optimize.minimize(loss, list(TRUTHS[family].values()), method="Nelder-Mead", tol=1e-3)
    assert fit.log_likelihood >= -best.fun - 1e-4


@pytest.mark.parametrize("family", TRUTHS)
def test_a_long_censored_history_gives_back_its_family_and_parameters(family):
    best = fit_demand(*history(family, 20_000, whole=True, stock_levels=(0.6, 0.999)))[0]
    assert best.family == family
    assert best.parameters == pytest.approx(TRUTHS[family], rel=0.04)


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("family", RANGED)
def test_a_family_with_a_range_is_recovered_through_the_sell_outs(family, whole):
    sales, sold_out = history(family, 3000, whole=whole, stock_levels=(0.6, 0.999))
    [fit] = fit_demand(sales, sold_out, [family])
    assert fit.log_likelihood == pytest.approx(plain_log_likelihood(family, fit.parameters, sales, sold_out))
    assert fit.log_likelihood > plain_log_likelihood(family, RANGED[family], sales, sold_out) - 1e-4
    levels = np.array([0.1, 0.5, 0.9])
    assert fit.distribution.quantile(levels) == pytest.approx(peer(family, RANGED[family]).ppf(levels), abs=0.8)


def test_a_uniform_runs_from_the_smallest_sale_to_the_largest():
    assert fit_demand([2.71828, 3.14159, 1.41421], families=["uniform"])[0].parameters == {
        "low": 1.41421,
        "high": 3.14159,
    }
    assert fit_demand([12, 20, 15], families=["uniform"])[0].parameters == {"low": 11.5, "high": 20.5}


def test_the_test_tells_a_triangle_from_a_uniform():
    sales, sold_out = history("triangular", 800, whole=True, stock_levels=(0.9, 0.999))
    candidates = assess_demand(sales, sold_out, ["uniform", "triangular"]).candidates
    assert [(each.fit.family, each.rejected) for each in candidates] == [("triangular", False), ("uniform", True)]


def test_counts_and_densities_are_ranked_by_probabilities():
    # A normal density at these sales is above 1, which would beat any probability.
    sales = np.array([20.0] * 50 + [19, 21])
    for fit in fit_demand(sales):
        assert fit.log_likelihood < 0
        expected = plain_log_likelihood(fit.family, fit.parameters, sales, np.zeros(52, bool))
        assert fit.log_likelihood == pytest.approx(expected)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_unit_of_measure_changes_nothing(unit):
    sales, sold_out = history("gamma", 200)
    for fit, scaled in zip(fit_demand(sales, sold_out), fit_demand(sales * unit, sold_out), strict=True):
        assert scaled.family == fit.family
        assert scaled.distribution.quantile(0.9) == pytest.approx(unit * fit.distribution.quantile(0.9), rel=1e-5)


@pytest.mark.parametrize("sale", [0, 3, 40, 2.5, 1e12])
def test_sales_that_never_vary_are_certain_demand(sale):
    [fit] = fit_demand([sale] * 9)
    assert (fit.distribution.mean, fit.distribution.variance) == (sale, 0)


def test_selling_out_with_no_stock_says_nothing():
    assert fit_demand([4, 7, 0, 0, 5], [False, False, True, True, False]) == fit_demand([4, 7, 5])


def test_sales_that_always_sold_out_are_refused():
    with pytest.raises(InvalidProblemError, match="Every period sold out"):
        fit_demand([5, 6], [True, True])


def test_the_statistic_of_uncensored_sales_is_the_textbook_one():
    sales = np.random.default_rng(1).gamma(3, 10, 80)
    for fit, statistic, _ in assess_demand(sales).candidates:
        assert statistic == pytest.approx(stats.kstest(sales, peer(fit.family, fit.parameters).cdf).statistic)


def test_the_statistic_of_censored_counts_is_the_gap_to_kaplan_meier():
    sales, sold_out = history("poisson", 200, stock_levels=(0.7, 1 - 1e-9))
    sold_out &= sales < 4
    [(fit, statistic, _)] = assess_demand(sales, sold_out, ["poisson"]).candidates
    # To SciPy, a censored value is one that demand exceeded.
    seen = stats.ecdf(stats.CensoredData.right_censored(sales - sold_out, sold_out)).cdf
    counts = np.arange(sales.max() + 1)
    assert statistic == pytest.approx(
        abs(seen.evaluate(counts) - peer("poisson", fit.parameters).cdf(counts)).max()
    )


@pytest.mark.parametrize("periods", [40, 1500])
def test_the_p_value_allows_for_fitted_parameters(periods):
    sales = np.random.default_rng(3).normal(100, 10, periods)
    [candidate] = assess_demand(sales, families=["normal"]).candidates
    lilliefors = stats.goodness_of_fit(stats.norm, sales, statistic="ks", n_mc_samples=999, rng=0).pvalue
    assert candidate.p_value == pytest.approx(lilliefors, abs=0.08)
    assert stats.kstest(sales, "norm", (sales.mean(), sales.std())).pvalue > lilliefors + 0.16


@pytest.mark.parametrize("family", ["poisson", "lognormal"])
def test_p_values_of_the_true_family_are_spread_evenly(family):
    results = (assess_demand(*history(family, 40, seed), [family], seed + 1) for seed in range(60))
    assert stats.kstest([result.candidates[0].p_value for result in results], "uniform").pvalue > 0.05


def test_wrong_families_are_rejected_through_the_sell_outs():
    candidates = assess_demand(*history("lognormal", 600), ["lognormal", "normal", "weibull"]).candidates
    assert [candidate.fit.family for candidate in candidates if not candidate.rejected] == ["lognormal"]
