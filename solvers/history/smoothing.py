"""Averages and regressions along a timeline. Time runs along the last axis."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.tolerances import TINY, VANISHING

_JITTER = 1e-10
"""Keeps the normal matrix invertible where two columns are the same."""


def running_totals(values: Floats) -> Floats:
    """Entry t is the sum of the values before t, so there is one more entry than there are values."""
    totals = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    values.cumsum(axis=-1, out=totals[..., 1:])
    return totals


def window_sums(values: Floats, width: int) -> Floats:
    """Entry t is the sum of `width` values from t on."""
    if width == 1:
        return values
    totals = running_totals(values)
    return totals[..., width:] - totals[..., :-width]


def sums_around(values: Floats, radius: int) -> Floats:
    totals, at = running_totals(values), np.arange(values.shape[-1])
    return totals.take(at + radius + 1, axis=-1, mode="clip") - totals.take(at - radius, axis=-1, mode="clip")


def exponential_weights(known: Flags, half_life: Floats) -> Floats:
    """Weights that halve every `half_life` known periods into the past, and are 1 at the latest."""
    seen = known.cumsum(axis=-1)
    return np.exp2((seen - seen[..., -1:]) / half_life) * known


def earlier_mean(values: Floats, known: Flags, half_life: Floats, zeros: float) -> Floats:
    """The exponentially weighted mean of the known values before each period, shrunk by `zeros` added zeros."""
    growth = np.exp2((known.cumsum(axis=-1) - known) / half_life)
    weights = growth * known
    return running_totals(weights * values)[..., :-1] / (running_totals(weights)[..., :-1] + growth * zeros)


def outlier_weights(errors: Floats, weights: Floats) -> Floats:
    """Huber's weights: an error beyond three times the mean one counts only as much as one at the limit."""
    sizes = abs(errors)
    bound = 3 * (weights @ sizes) / (weights.sum() + TINY) + TINY
    return bound / np.maximum(sizes, bound)


class Ridge(NamedTuple):
    coefficients: Floats
    inverse: Floats
    """Of the penalised normal matrix."""
    held_out: Floats
    """Each target's error had it been left out of the fit."""


def ridge(columns: Floats, target: Floats, weights: Floats, penalties: Floats, overlap: int = 1) -> Ridge:
    """Weighted least squares with a penalty on each squared coefficient. `columns` has a row for each of those.

    Where each target shares its error with `overlap` neighbours, they are left out together.
    """
    weighted = columns * weights
    normal = weighted @ columns.T
    diagonal = normal.reshape(-1)[:: len(normal) + 1]
    diagonal += penalties + _JITTER * diagonal + VANISHING
    inverse = np.linalg.inv(normal)
    influence = inverse @ weighted
    coefficients = influence @ target
    leverage = np.minimum(overlap * (influence * columns).sum(axis=0), 0.95 if overlap == 1 else 0.5)
    return Ridge(coefficients, inverse, (target - coefficients @ columns) / (1 - leverage))
