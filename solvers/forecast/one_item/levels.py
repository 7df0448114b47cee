"""The point forecast: a blend of simple forecasts, each an exponentially weighted level times a profile.

The blend starts from fixed weights and moves away from them as far as the item's own past errors justify.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from solvers.arrays import Flags, Floats
from solvers.forecast.one_item.profiles import Profiles
from solvers.history.smoothing import exponential_weights, outlier_weights, ridge, running_totals, window_sums
from solvers.tolerances import TINY
from solvers.tuning import LEVEL

_LEAST_EXPOSURE = 1e-305
"""Below the weight of the oldest period remembered, yet above zero."""


class _Pace(NamedTuple):
    stretch: float
    """Of the half-lives."""
    trend_weight: float


class _Variant(NamedTuple):
    """One of the levels with a further profile, or with the trend."""

    profile: str
    level: int
    weight: float
    """The prior weight of the difference that this makes."""
    prior_sd: float


_HALF_LIVES = np.array(LEVEL.half_lives)[:, None]
_PACES = {kind: _Pace(*pace) for kind, pace in LEVEL.paces.items()}
_VARIANTS = [_Variant(*variant) for variant in LEVEL.variants]


class Blend(NamedTuple):
    future: Floats
    """The forecast of each period after the history."""
    past: Floats
    """For each past origin, the forecast of the known periods in its window, with weights fitted without it."""


@dataclass(frozen=True)
class Forecasters:
    """Row k forecasts period u, from the first t periods, as levels[k, t] × factors[k, u]."""

    values: Floats
    known: Flags
    levels: Floats
    factors: Floats
    starting_weights: Floats
    contrasts: Floats
    """The directions in which the weights may move, each as long as its prior sd."""
    steadiness: float
    """The probability that the level never moves. The starting weights have gone that far toward the slowest."""

    @classmethod
    def of(cls, values: Floats, known: Flags, profiles: Profiles, pace: str) -> Self:
        """`values` and `known` span the history, and the profiles the periods to come as well."""
        base, count = profiles.cycle * profiles.events, len(_HALF_LIVES)
        variants = [_Variant("trend", 2, _PACES[pace].trend_weight, LEVEL.trend_prior_sd)]
        variants += [variant for variant in _VARIANTS if variant.profile in profiles.further]
        factors = np.array([base] * count + [base * profiles.further.get(each.profile, 1.0) for each in variants])
        weights = exponential_weights(known, _PACES[pace].stretch * _HALF_LIVES)[
            [*range(count), *(v.level for v in variants)]
        ]
        exposure = weights * factors[:, : len(values)]
        exposed = np.maximum(running_totals(exposure), _LEAST_EXPOSURE)
        levels = running_totals(weights * values) / exposed
        # Brown's double smoothing: a level lags a trend by as much as its own weighted mean lags it.
        lagging = running_totals(exposure[count] * levels[count, 1:]) / exposed[count]
        levels[count] = np.maximum(2 * levels[count] - lagging, 0)

        starting = np.append(LEVEL.weights, np.zeros(len(variants)))
        contrasts = np.eye(len(factors))
        contrasts[:count] = LEVEL.prior_sd * (contrasts[:count] - starting)
        for row, variant in enumerate(variants, count):
            contrasts[row, variant.level] = -1
            starting += variant.weight * contrasts[row]
            contrasts[row] *= variant.prior_sd
        contrasts = np.vstack([contrasts, LEVEL.bias_prior_sd * starting])
        steadiness = 0.0
        if pace in LEVEL.steady_odds:
            steady = np.eye(len(factors))[count - 1]
            forecasts = np.array([starting, steady]) @ (levels[:, :-1] * factors[:, : len(values)])
            steadiness = _chance_of_second((values - forecasts)[:, known][:, 2:], LEVEL.steady_odds[pace])
            starting += steadiness * (steady - starting)
            contrasts[: count + 1] *= 1 - steadiness
        return cls(values, known, levels, factors, starting, contrasts, steadiness)

    def blend(self, lead: int, width: int) -> Blend:
        """Weighted for the total of `width` periods that begin `lead` periods after the origin."""
        length, weights, past = len(self.values), self.starting_weights, np.zeros(0)
        if (origins := length - lead - width + 1) > 0:
            rows = np.vstack([self.factors[:, :length] * self.known, self.known, self.values])
            sums = window_sums(rows, width)[:, lead:]
            forecasts, counts, actual = self.levels[:, :origins] * sums[:-2], sums[-2], sums[-1]
            usable = (counts > 0) & ((self.known.cumsum() - self.known)[:origins] > 1)
            start, columns = weights @ forecasts, self.contrasts @ forecasts
            # Larger forecasts have larger errors, and overlapping windows repeat each other's.
            size = abs(start) + 0.5 * width * self.values.sum() / self.known.sum()
            trust, errors = exponential_weights(usable, LEVEL.blend_half_life) / size, actual - start
            for _ in range(2):
                robust = trust * outlier_weights(errors / np.sqrt(size), usable)
                noise = robust @ errors**2 / max(usable.sum(), 1)
                fit = ridge(columns, actual - start, robust, noise * width + TINY, overlap=width)
                errors = fit.held_out
            weights, past = weights + fit.coefficients @ self.contrasts, np.maximum(actual - errors, 0)
        return Blend(np.maximum((weights * self.levels[:, -1]) @ self.factors[:, length:], 0), past)


def _chance_of_second(errors: Floats, odds: float) -> float:
    """The posterior probability of the second of two forecasts, from its prior odds and both rows of errors."""
    first, second = (errors**2).sum(axis=1) + TINY
    return float(special.expit(np.log(odds) + errors.shape[1] / 2 * (np.log(first) - np.log(second))))
