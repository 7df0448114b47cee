"""The families with an end to their range, which are fitted only on request.

Their likelihoods have corners, so a simplex search fits them. Each range covers every demand that a sale can stand
for; an end lies a squared coordinate beyond that, which turns an optimum on the boundary into a smooth one.
"""

from math import inf, log, pi
from typing import Any

import numpy as np
from scipy import special

from solvers import distributions
from solvers.arrays import Floats
from solvers.fit.families import Family, Member
from solvers.fit.sample import Moments

_FARTHEST_END = 100.0
"""In standard deviations. As its upper end recedes, a beta only turns into a gamma."""
_DEEPEST_CUT = 10.0
"""In standard deviations. As its centre sinks below 0, a truncated normal only turns into an exponential."""


class Ranged(Family[Member]):
    smooth = False


def _coordinates(moments: Moments, *values: Floats) -> tuple[Floats, ...]:
    return tuple(value + np.zeros_like(moments.mean) for value in values)


def _ends(point: Floats, moments: Moments) -> tuple[Floats, Floats]:
    return moments.low_end - moments.sd * point[0] ** 2, moments.high_end + moments.sd * point[1] ** 2


class Uniform(Ranged[distributions.Uniform]):
    def start(self, moments: Moments) -> tuple[Floats, ...]:
        return _coordinates(moments, 0.0, 0.0)

    def member(self, point: Floats, moments: Moments) -> distributions.Uniform:
        return distributions.Uniform(*_ends(point, moments))

    def log_density(self, member: distributions.Uniform, sales: Floats) -> Floats:
        return np.where((member.low <= sales) & (sales <= member.high), -np.log(member.high - member.low), -inf)


class Triangular(Ranged[distributions.Triangular]):
    """The mode lies the squared sine of the third coordinate along the range."""

    def start(self, moments: Moments) -> tuple[Floats, ...]:
        along = 3 * (moments.mean - moments.low_end) / (moments.high_end - moments.low_end) - 1
        return _coordinates(moments, 0.4, 0.4, np.arcsin(np.sqrt(np.clip(along, 0.05, 0.95))))

    def member(self, point: Floats, moments: Moments) -> distributions.Triangular:
        low, high = _ends(point, moments)
        return distributions.Triangular(low, np.minimum(low + (high - low) * np.sin(point[2]) ** 2, high), high)

    def log_density(self, member: distributions.Triangular, sales: Floats) -> Floats:
        low, mode, high = member.low, member.mode, member.high
        height = np.fmin((sales - low) / (mode - low), (high - sales) / (high - mode))
        return np.log(2 * np.maximum(height, 0.0) / (high - low))


class Beta(Ranged[distributions.Affine]):
    """From 0, by its mean, its sd and its upper end. A second shape below 1 would pile demand up at that end."""

    def start(self, moments: Moments) -> tuple[Floats, ...]:
        return _coordinates(moments, 0.0, 0.0, 1.0)

    def member(self, point: Floats, moments: Moments) -> distributions.Affine:
        mean, sd = moments.mean + moments.sd * point[0], moments.sd * np.exp(point[1])
        high = moments.high_end + moments.sd * np.minimum(point[2] ** 2, _FARTHEST_END)
        share = np.where((mean > 0) & (mean < high), mean / high, np.nan)
        second = np.maximum((1 - share) * (mean * (high - mean) / sd**2 - 1), 1.0)
        return distributions.Affine(distributions.Beta(second * share / (1 - share), second), 0.0, high)

    def stated(self, member: Any) -> dict[str, Floats]:
        return {"alpha": member.base.alpha, "beta": member.base.beta, "high": member.scale}

    def log_density(self, member: Any, sales: Floats) -> Floats:
        alpha, beta, share = member.base.alpha, member.base.beta, sales / member.scale
        shape = special.xlogy(alpha - 1, share) + special.xlog1py(beta - 1, -share)
        return np.where(share <= 1, shape - special.betaln(alpha, beta) - np.log(member.scale), -inf)


class TruncatedNormal(Ranged[distributions.TruncatedNormal]):
    """Cut off at 0, with no upper end."""

    def start(self, moments: Moments) -> tuple[Floats, ...]:
        return _coordinates(moments, 0.0, 0.0)

    def member(self, point: Floats, moments: Moments) -> distributions.TruncatedNormal:
        sd = moments.sd * np.exp(point[1])
        # Taking off the lift that the cut gives the mean keeps the two coordinates apart.
        mean = moments.mean + moments.sd * point[0]
        centre = np.where(mean > 0, np.maximum(mean - sd**2 / mean, -_DEEPEST_CUT * sd), np.nan)
        return distributions.TruncatedNormal(centre, sd)

    def stated(self, member: distributions.TruncatedNormal) -> dict[str, Floats]:
        return {"mean": member.centre, "sd": member.sd}

    def log_density(self, member: distributions.TruncatedNormal, sales: Floats) -> Floats:
        scale = np.log(member.sd) + log(2 * pi) / 2 + special.log_ndtr(member.centre / member.sd)
        return -0.5 * ((sales - member.centre) / member.sd) ** 2 - scale


RANGED: dict[str, Family[Any]] = {
    "uniform": Uniform(),
    "triangular": Triangular(),
    "beta": Beta(),
    "truncated_normal": TruncatedNormal(),
}
