"""The censored log-likelihood, and Newton's method on it for many histories at once.

SciPy's optimisers take one history at a time and milliseconds for each; a bootstrap has thousands.
"""

from math import log
from typing import Any

import numpy as np

from solvers.arrays import Floats, Indexes, quiet
from solvers.distributions import Distribution
from solvers.fit.families import Family
from solvers.fit.sample import Sample
from solvers.fit.simplex import simplex_peak
from solvers.tolerances import INSIGNIFICANT, TINY

_NUDGE = 1e-3
_STENCILS = {
    1: np.array([[0.0, 1, -1]]),
    2: np.array([[0.0, 1, -1, 0, 0, 1], [0, 0, 0, 1, -1, 1]]),
}
_LONGEST_STEP = 2.0
_MOST_STEPS = 60
_NEGLIGIBLE_GAIN = 1e-4
_NEGLIGIBLE_IN_A_REPLICA = 0.02
_OTHER_STARTS = np.array([0.0, -0.3, -0.2, -0.1, 0.1, 0.2, 0.3])
_SHORTEST_STEP = 1e-5
"""A Newton step that leads downhill is not shortened below this."""


@quiet
def log_likelihood(family: Family[Any], member: Distribution, sample: Sample) -> Floats:
    """One for each history. A probability for whole-number sales, and a density per unit for fractional ones."""
    rounding, total = sample.rounding, 0.0

    def log_of(probability: Floats, sales: Floats, width: Floats) -> Floats:
        if (usable := probability > TINY).all():
            return np.log(probability / width)
        # Far out in a tail the probability underflows, while the density still shows the way back.
        tail = np.minimum(family.log_density(member, np.maximum(sales, rounding.zero)), log(TINY))
        return np.where(usable, np.log(probability / width), tail)

    for tally in (sample.fine, sample.lower, sample.upper, sample.sold_out):
        sales, counts = tally
        if not sales.size:
            continue
        if tally is sample.sold_out:
            terms = log_of(member.survival(rounding.low(sales)), sales, 1.0)
        elif tally is sample.fine or family.whole:
            terms = family.log_density(member, sales)
        else:
            share = member.cdf if tally is sample.lower else member.survival
            ends = share(np.concatenate([rounding.low(sales), rounding.high(sales)], axis=-1))
            probability = abs(ends[..., : sales.shape[1]] - ends[..., sales.shape[1] :])
            terms = log_of(probability, sales, np.where(sales > 0, rounding.step, 1.0))
        total = total + np.where(counts > 0, terms * counts, 0.0).sum(axis=-1)
    return total


@quiet
def most_likely(family: Family[Any], sample: Sample) -> Any:
    """The family's member under which each history is most likely. Its parameters are columns."""
    point = np.array(family.start(sample.moments))
    if not family.smooth:
        return family.member(_by_simplex(family, sample, point[..., 0])[..., None], sample.moments)
    low, high = np.full_like(point, -np.inf), np.full_like(point, np.inf)
    if len(point) == 2:
        low[1], high[1] = family.spread_range(point[1])
    point = _climb(family, sample, point, low, high)
    if (spread := family.settled(point, sample.moments)) is not None:
        low[1] = high[1] = spread
        point = _climb(family, sample, point, low, high)
    return family.member(point, sample.moments)


def _by_simplex(family: Family[Any], sample: Sample, start: Floats) -> Floats:
    """A bootstrap's replicas need only a rough fit. A real history gets a close one, from several starts."""

    def height(points: Floats, rows: Indexes) -> Floats:
        histories = sample.rows(rows)
        return log_likelihood(family, family.member(points[..., None], histories.moments), histories)

    if start.shape[1] > 1:
        return simplex_peak(height, start, _NEGLIGIBLE_IN_A_REPLICA)[0]
    starts = start + np.eye(len(start))[:, -1:] * _OTHER_STARTS
    points, heights = simplex_peak(lambda points, rows: height(points, 0 * rows), starts, INSIGNIFICANT)
    return points[:, [np.argmax(heights >= heights.max() - INSIGNIFICANT)]]


def _climb(family: Family[Any], sample: Sample, start: Floats, low: Floats, high: Floats) -> Floats:
    """Newton steps within bounds, shortened whenever one leads downhill. Axes: coordinate, history, 1."""
    stencil = _NUDGE * _STENCILS[len(start)][:, :, None, None]
    result = np.clip(start, low, high)
    point, step, best = result.copy(), np.zeros_like(start), np.full(start.shape[1:], -np.inf)
    rows = np.arange(len(best))
    for _ in range(_MOST_STEPS):
        trial, units = np.clip(point + step, low, high), np.ones_like(point)
        units[0] = family.unit(trial, sample.moments)
        around = family.member(trial[:, None] + stencil * units[:, None], sample.moments)
        heights = log_likelihood(family, around, sample)
        uphill = ((heights[0] >= best[:, 0]) & np.isfinite(heights).all(axis=0))[:, None]
        newton, gain = _newton_step(np.where(uphill.T, heights, 0.0), trial <= low, trial >= high)

        point, best = np.where(uphill, trial, point), np.where(uphill, heights[0, :, None], best)
        step = np.where(uphill, newton * units, step / 4)
        size = abs(step / units).max(axis=0)
        going = ((uphill & (gain > _NEGLIGIBLE_GAIN)) | (~uphill & (size > _SHORTEST_STEP)))[:, 0]
        # A short last step needs no check. A long one runs along a ridge, and a tiny one is the stencil's error.
        result[:, rows] = np.clip(point + step * ((size < 0.02) & (size > INSIGNIFICANT)), low, high)
        if not going.any():
            break
        if not going.all():
            point, step, low, high = (part[:, going] for part in (point, step, low, high))
            sample, rows, best = sample.rows(np.flatnonzero(going)), rows[going], best[going]
    return result


def _newton_step(heights: Floats, at_low: Floats, at_high: Floats) -> tuple[Floats, Floats]:
    """The step to the top of the parabola through a stencil's heights, and the gain that it promises."""
    count = len(at_low)
    rises = (heights[1:] - heights[0])[..., None]
    ahead, behind = rises[0 : 2 * count : 2], rises[1 : 2 * count : 2]
    slope = (ahead - behind) / (2 * _NUDGE)
    bend = np.maximum(abs(ahead + behind) / _NUDGE**2, INSIGNIFICANT)
    free = ~np.where(slope > 0, at_high, at_low)
    slope = slope * free
    step = slope / bend
    if count == 2:
        # Where the surface is no dome, holding the twist below the bends still gives a step uphill.
        limit = 0.999 * np.sqrt(bend[0] * bend[1]) * free.all(axis=0)
        twist = np.clip((ahead[0] + ahead[1] - rises[4]) / _NUDGE**2, -limit, limit)
        step = (slope * bend[::-1] - twist * slope[::-1]) / (bend[0] * bend[1] - twist**2)
    gain = (slope * step).sum(axis=0) / 2
    return step / np.maximum(abs(step).max(axis=0) / _LONGEST_STEP, 1.0), gain
