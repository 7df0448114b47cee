"""The point forecast: a blend of simple forecasts, each a fading level times a profile.

The blend starts from fixed weights and moves away from them as far as the item's own past errors justify.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from solvers.arrays import TINY, Flags, Floats
from solvers.from_history.profiles import Profiles
from solvers.from_history.smoothing import fading, outlier_weights, ridge, running_totals, window_sums


class _Pace(NamedTuple):
    stretch: float
    """Of the half-lives."""
    trend_weight: float


class _Variant(NamedTuple):
    """One of the levels with a further profile, or with the trend."""

    profile: str
    level: int
    weight: float
    """How much of the difference that this makes is believed at the start."""
    doubt: float


_HALF_LIVES = np.array([[1.5], [5.0], [18.0], [80.0]])
_LEVEL_WEIGHTS = np.array([0.12, 0.23, 0.3, 0.35])
_LEVEL_DOUBT = 0.2
_PACES = {"day": _Pace(1.0, 0.0), "week": _Pace(0.8, 0.1), "month": _Pace(0.6, 0.3), "slow": _Pace(6.0, 0.0)}
_VARIANTS = (
    _Variant("recent_cycle", 2, 0.15, 0.2),
    _Variant("season", 2, 0.2, 0.3),
    _Variant("season", 3, 0.1, 0.3),
    _Variant("date", 2, 0.15, 0.25),
)
_TREND_DOUBT = 0.3
_BIAS_DOUBT = 0.02
_BLEND_HALF_LIFE = 500.0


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
    """The directions in which the weights may move, each as long as the doubt about it."""

    @classmethod
    def of(cls, values: Floats, known: Flags, profiles: Profiles, pace: str) -> Self:
        """`values` and `known` span the history, and the profiles the periods to come as well."""
        base, count = profiles.cycle * profiles.events, len(_HALF_LIVES)
        variants = [_Variant("trend", 2, _PACES[pace].trend_weight, _TREND_DOUBT)]
        variants += [variant for variant in _VARIANTS if variant.profile in profiles.further]
        factors = np.array([base] * count + [base * profiles.further.get(each.profile, 1.0) for each in variants])
        weights = fading(known, _PACES[pace].stretch * _HALF_LIVES)[[*range(count), *(v.level for v in variants)]]
        exposure = weights * factors[:, : len(values)]
        exposed = np.maximum(running_totals(exposure), 1e-305)
        levels = running_totals(weights * values) / exposed
        # Brown's double smoothing: a level lags a trend by as much as its own fading mean lags it.
        lagging = running_totals(exposure[count] * levels[count, 1:]) / exposed[count]
        levels[count] = np.maximum(2 * levels[count] - lagging, 0)

        starting = np.append(_LEVEL_WEIGHTS, np.zeros(len(variants)))
        contrasts = np.eye(len(factors))
        contrasts[:count] = _LEVEL_DOUBT * (contrasts[:count] - starting)
        for row, variant in enumerate(variants, count):
            contrasts[row, variant.level] = -1
            starting += variant.weight * contrasts[row]
            contrasts[row] *= variant.doubt
        return cls(values, known, levels, factors, starting, np.vstack([contrasts, _BIAS_DOUBT * starting]))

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
            trust, errors = fading(usable, _BLEND_HALF_LIFE) / size, actual - start
            for _ in range(2):
                robust = trust * outlier_weights(errors / np.sqrt(size), usable)
                noise = robust @ errors**2 / max(usable.sum(), 1)
                fit = ridge(columns, actual - start, robust, noise * width + TINY, overlap=width)
                errors = fit.held_out
            weights, past = weights + fit.coefficients @ self.contrasts, np.maximum(actual - errors, 0)
        return Blend(np.maximum((weights * self.levels[:, -1]) @ self.factors[:, length:], 0), past)
