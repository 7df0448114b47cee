"""The fifteen demand families as they are sent."""

from typing import Annotated

from pydantic import Field

from schemas.distributions.parametric import (
    Binomial,
    Exponential,
    Gamma,
    Lognormal,
    NegativeBinomial,
    Normal,
    Poisson,
    Weibull,
)
from schemas.distributions.ranged import Beta, Triangular, TruncatedNormal, Uniform
from schemas.distributions.tabulated import Discrete, Empirical, Quantiles
from schemas.fields import tag_reader

Distribution = Annotated[
    Normal
    | TruncatedNormal
    | Lognormal
    | Gamma
    | NegativeBinomial
    | Exponential
    | Poisson
    | Weibull
    | Uniform
    | Triangular
    | Beta
    | Binomial
    | Discrete
    | Empirical
    | Quantiles,
    Field(discriminator="distribution"),
    tag_reader("distribution"),
]
