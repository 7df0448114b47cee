"""The point forecast: a blend of simple forecasts, each a fading level times a profile.

The blend starts from fixed weights and moves away from them as far as the item's own past errors justify.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from solvers.arrays import TINY, Flags, Floats
from solvers.from_history.profiles import Profiles
from solvers.from_history.smoothing import fading, outlier_weights, ridge, running_totals, window_sums

_HALF_LIVES = np.array([1.5, 5.0, 18.0, 80.0])
_LEVEL_WEIGHTS = np.array([0.15, 0.25, 0.3, 0.3])
_LEVEL_DOUBT = 0.2
_VARIANTS = {"recent_cycle": (0.15, 0.2), "season": (0.3, 0.3), "date": (0.15, 0.25)}
"""The starting weight of each further profile, and the doubt about it."""
_BIAS_DOUBT = 0.02
_BLEND_HALF_LIFE = 500.0
_START_PERIODS = 7


class Blend(NamedTuple):
    future: Floats
    """The forecast of each period after the history."""
    past: Floats
    """For each past origin, the forecast of the known periods in its window."""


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
    def of(cls, values: Floats, known: Flags, profiles: Profiles, length: int) -> Self:
        base, count = profiles.cycle * profiles.events, len(_HALF_LIVES)
        factors = np.array([base] * count + [base * factor for _, factor in profiles.variants])
        half_lives = np.append(_HALF_LIVES, [_HALF_LIVES[2]] * len(profiles.variants))
        values, known = values[:length], known[:length]
        weights = fading(known, half_lives[:, None])
        exposed = running_totals(weights * factors[:, :length])
        levels = running_totals(weights * values) / np.maximum(exposed, 1e-305)

        starting = np.append(_LEVEL_WEIGHTS, np.zeros(len(profiles.variants)))
        contrasts = np.eye(len(factors))
        contrasts[:count] = _LEVEL_DOUBT * (contrasts[:count] - starting)
        for row, (name, _) in enumerate(profiles.variants, count):
            weight, doubt = _VARIANTS[name]
            contrasts[row, 2] = -1
            starting += weight * contrasts[row]
            contrasts[row] *= doubt
        return cls(values, known, levels, factors, starting, np.vstack([contrasts, _BIAS_DOUBT * starting]))

    def blend(self, lead: int, width: int) -> Blend:
        """Weighted for the total of `width` periods that begin `lead` periods after the origin."""
        length = len(self.values)
        origins, weights = max(length - lead - width + 1, 0), self.starting_weights
        past = np.zeros(0)
        if origins:
            sums = window_sums(np.vstack([self.factors[:, :length], np.ones(length)]) * self.known, width)[:, lead:]
            forecasts, actual = self.levels[:, :origins] * sums[:-1], window_sums(self.values, width)[lead:]
            start = weights @ forecasts
            usable = (sums[-1] > 0) & (self.known.cumsum()[:origins] > 2)
            # Larger forecasts have larger errors, and overlapping windows repeat each other's.
            size = start + 0.5 * width * self.values.sum() / np.count_nonzero(self.known)
            trust, errors = fading(usable, _BLEND_HALF_LIFE) / size, actual - start
            columns = self.contrasts @ forecasts
            held_out = errors
            for _ in range(2):
                robust = trust * outlier_weights(held_out / np.sqrt(size), usable)
                noise = robust @ held_out**2 / max(np.count_nonzero(usable), 1)
                fit = ridge(columns, errors, robust, noise * width + TINY)
                held_out = fit.held_out
            weights, past = weights + fit.coefficients @ self.contrasts, np.maximum(actual - held_out, 0)
        return Blend(np.maximum((weights * self.levels[:, -1]) @ self.factors[:, length:], 0), past)
