"""One demand of each family as a request states it, beside SciPy's version of the same distribution."""

import numpy as np
from pydantic import TypeAdapter
from scipy import stats

from schemas.distributions import Distribution

_OBSERVATIONS = [12, 31, 25, 40, 25, 58, 33, 47, 19, 36, 28, 71, 44, 25, 52, 39, 30, 61, 22, 35]


def _table(values, weights):
    return stats.rv_discrete(values=(values, np.divide(weights, sum(weights))))


FAMILIES = {
    "normal": ({"mean": 40, "sd": 22}, stats.norm(40, 22)),
    "truncated_normal": ({"mean": 35, "sd": 25, "low": 5, "high": 95}, stats.truncnorm(-1.2, 2.4, 35, 25)),
    "lognormal": ({"mean": 40, "sd": 30}, stats.lognorm(np.sqrt(np.log(1.5625)), scale=32)),
    "gamma": ({"mean": 40, "sd": 20}, stats.gamma(4, scale=10)),
    "negative_binomial": ({"mean": 40, "sd": 20}, stats.nbinom(40 / 9, 0.1)),
    "exponential": ({"mean": 35}, stats.expon(scale=35)),
    "poisson": ({"mean": 38.5}, stats.poisson(38.5)),
    "weibull": ({"shape": 1.8, "scale": 45}, stats.weibull_min(1.8, scale=45)),
    "uniform": ({"low": -8, "high": 82}, stats.uniform(-8, 90)),
    "triangular": ({"low": -5, "mode": 25, "high": 95}, stats.triang(0.3, -5, 100)),
    "beta": ({"alpha": 1.6, "beta": 2.7, "low": 10, "high": 100}, stats.beta(1.6, 2.7, 10, 90)),
    "binomial": ({"trials": 90, "probability": 0.45}, stats.binom(90, 0.45)),
    "discrete": (
        {"values": [70, -4, 20, 45], "probabilities": [0.2, 0.1, 0.3, 0.4]},
        _table([-4, 20, 45, 70], [1, 3, 4, 2]),
    ),
    "empirical": ({"observations": _OBSERVATIONS}, _table(*np.unique(_OBSERVATIONS, return_counts=True))),
    "quantiles": (
        {"levels": [0.1, 0.5, 0.9], "values": [20, 36, 76]},
        stats.rv_histogram(([0.5, 0.5], [16, 36, 86]), density=False),
    ),
}
STEPPED = ["negative_binomial", "poisson", "binomial", "discrete", "empirical"]

_ADAPTER = TypeAdapter(Distribution)


def stated(name):
    """The family's example as a request's `demand`."""
    return {"distribution": name, **FAMILIES[name][0]}


def parsed(body):
    """The schema for a request's distribution; `.demand()` and `.build()` give the solver's."""
    return _ADAPTER.validate_python(body)


def scenarios(name, count=4000):
    """The example, before any floor, as values and probabilities from SciPy alone. Exact for the stepped ones."""
    reference = FAMILIES[name][1]
    if name in STEPPED:
        values = np.arange(-10.0, 500)
        weights = reference.pmf(values)
        return values[weights > 1e-18], weights[weights > 1e-18]
    # Cells are finer in the tails, where a midpoint stands for its cell least well.
    edges = (1 - np.cos(np.linspace(0, np.pi, count + 1))) / 2
    return reference.ppf((edges[1:] + edges[:-1]) / 2), np.diff(edges)
