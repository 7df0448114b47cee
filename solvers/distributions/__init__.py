"""Demand distributions: the families, and distributions made from distributions."""

from solvers.distributions.base import Distribution
from solvers.distributions.bounded import Beta, Certain, Triangular, Uniform
from solvers.distributions.counts import Binomial, NegativeBinomial, Poisson
from solvers.distributions.derived import Affine, Floored, with_spread
from solvers.distributions.mixed import Mixture
from solvers.distributions.normal import Normal, TruncatedNormal
from solvers.distributions.skewed import Exponential, Gamma, Lognormal, Weibull
from solvers.distributions.sums import is_whole, running_totals
from solvers.distributions.tabulated import Tabulated

__all__ = [
    "Affine",
    "Beta",
    "Binomial",
    "Certain",
    "Distribution",
    "Exponential",
    "Floored",
    "Gamma",
    "Lognormal",
    "Mixture",
    "NegativeBinomial",
    "Normal",
    "Poisson",
    "Tabulated",
    "Triangular",
    "TruncatedNormal",
    "Uniform",
    "Weibull",
    "is_whole",
    "running_totals",
    "with_spread",
]
