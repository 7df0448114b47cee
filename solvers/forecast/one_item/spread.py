"""How wrong a forecast of the next period will be: the size of its error, and the shape of errors of that size."""

import numpy as np
from scipy import special

from solvers.arrays import Flags, Floats
from solvers.forecast.censoring import censored_normal, uncensored
from solvers.forecast.tables import CHANCES, LEVELS, slice_means
from solvers.history.smoothing import earlier_mean, exponential_weights, ridge
from solvers.tolerances import NEGLIGIBLE, TINY
from solvers.tuning import SPREAD

NORMAL_SD = float(np.sqrt(np.pi / 2))
"""Of a normal error whose mean size is 1."""

_RECENT_HALF_LIVES = np.array(SPREAD.recent_half_lives)[:, None]
_USUAL_SHAPE = special.stdtrit(SPREAD.degrees_of_freedom, LEVELS) * np.sqrt(1 - 2 / SPREAD.degrees_of_freedom)


def error_scales(
    sizes: Floats, centres: Floats, usable: Flags, events: Floats, cycle: int, steadiness: float
) -> Floats:
    """The expected size of each period's error, from the `usable` sizes of the others.

    As far as the item is steady, all errors are taken to be of one size.
    """
    weights = exponential_weights(usable, SPREAD.half_life)
    total = weights.sum()
    base = 1 + SPREAD.proportional_share * (centres * total / (weights @ centres + TINY) - 1)
    usual = weights @ (sizes / base) / total + NEGLIGIBLE
    excess = np.minimum(sizes / (usual * base), 6.0) - 1
    recent = earlier_mean(excess, usable, _RECENT_HALF_LIVES, 2.0)
    effects = abs(events - 1)
    slots = np.arange(len(sizes)) % cycle == np.arange(cycle)[:, None]
    columns = np.vstack([1 / base - 1, recent, (effects - weights @ effects / total) / usual, slots])
    start = np.array(SPREAD.recent_weights) @ recent
    fit = ridge(
        columns, excess - start, weights, 0.8 / np.array(SPREAD.prior_sds + (SPREAD.slot_prior_sd,) * cycle) ** 2
    )
    factors = np.where(usable, excess - fit.held_out, start + fit.coefficients @ columns)
    return usual * base * np.clip(1 + (1 - steadiness) * factors, *SPREAD.factor_range)


def error_shape(scores: Floats, censored: Flags, weights: Floats, steadiness: float) -> Floats:
    """The table of errors over their expected size: the item's own, drawn toward a Student's t if they are few or
    the item is steady."""
    count = weights.sum()
    if censored.any():
        mean, sd = censored_normal(scores, censored, weights, NORMAL_SD)
        scores, weights = uncensored(scores, censored, weights, mean, sd)
    own, trust = slice_means(scores, weights), (1 - steadiness) * count / (count + SPREAD.prior_shape_weight)
    # Errors that are known only as lower bounds must keep their offset, or selling out would lower the order.
    centre = CHANCES @ own * (1.0 if censored.any() else trust)
    spread = np.sqrt(CHANCES @ (own - centre) ** 2) * (1 + 1 / (count + 1))
    return trust * own + (1 - trust) * (centre + spread * _USUAL_SHAPE)
