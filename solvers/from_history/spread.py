"""How wrong a forecast of the next period will be: the size of its error, and the shape of errors of that size."""

import numpy as np
from scipy import special

from solvers.arrays import TINY, Flags, Floats
from solvers.from_history.censoring import censored_normal, uncensored
from solvers.from_history.smoothing import earlier_mean, fading, ridge
from solvers.from_history.tables import CHANCES, LEVELS, slice_means

ERROR_HALF_LIFE = 250.0
NORMAL_SD = float(np.sqrt(np.pi / 2))
"""Of a normal error whose mean size is 1."""

_RECENT_HALF_LIVES = np.array([[5.0], [30.0]])
_RECENT_WEIGHTS = np.array([0.15, 0.3])
_DOUBTS = (0.4, 0.25, 0.3, 0.3)
"""About what the forecast's size, the two recent means and the features' effect do to an error's size."""
_SLOT_DOUBT = 0.15
_USUAL_SHAPE = special.stdtrit(7, LEVELS) / np.sqrt(7 / 5)
_USUAL_SHAPE_WEIGHT = 80.0


def error_scales(sizes: Floats, centres: Floats, usable: Flags, events: Floats, cycle: int) -> Floats:
    """The expected size of each period's error, from the `usable` sizes of the others."""
    weights = fading(usable, ERROR_HALF_LIFE)
    total = weights.sum()
    base = 0.7 + 0.3 * centres * total / (weights @ centres + TINY)
    usual = weights @ (sizes / base) / total + 1e-9
    excess = np.minimum(sizes / (usual * base), 6.0) - 1
    recent = earlier_mean(excess, usable, _RECENT_HALF_LIVES, 2.0)
    effects = abs(events - 1)
    slots = np.arange(len(sizes)) % cycle == np.arange(cycle)[:, None]
    columns = np.vstack([1 / base - 1, recent, (effects - weights @ effects / total) / usual, slots])
    start = _RECENT_WEIGHTS @ recent
    fit = ridge(columns, excess - start, weights, 0.8 / np.array(_DOUBTS + (_SLOT_DOUBT,) * cycle) ** 2)
    factors = np.where(usable, excess - fit.held_out, start + fit.coefficients @ columns)
    return usual * base * np.clip(1 + factors, 0.4, 4.0)


def error_shape(scores: Floats, censored: Flags, weights: Floats) -> Floats:
    """The table of errors over their expected size: the item's own, drawn toward a Student's t if few."""
    count = weights.sum()
    if censored.any():
        mean, sd = censored_normal(scores, censored, weights, NORMAL_SD)
        scores, weights = uncensored(scores, censored, weights, mean, sd)
    own, trust = slice_means(scores, weights), count / (count + _USUAL_SHAPE_WEIGHT)
    # Errors that are known only as lower bounds must keep their offset, or selling out would lower the order.
    centre = CHANCES @ own * (1.0 if censored.any() else trust)
    spread = np.sqrt(CHANCES @ (own - centre) ** 2) * (1 + 1 / (count + 1))
    return trust * own + (1 - trust) * (centre + spread * _USUAL_SHAPE)
