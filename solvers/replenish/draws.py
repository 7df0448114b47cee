"""The random numbers behind the paths, spread far more evenly than chance would.

Each draw is a permutation of the paths: the rank of each among the `LEVELS` (Latin hypercube sampling). The few
quantities that decide an order, above all the total demand until the next delivery, also follow a Kronecker
sequence, so that they fill their joint range evenly.
"""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from solvers.arrays import Flags, Floats, Indexes
from solvers.replenish.demand import LEVELS, PATHS
from solvers.tolerances import INSIGNIFICANT, TINY

_IRRATIONALS = np.array([(np.sqrt(5) - 1) / 2, *np.sqrt([2, 3, 7, 11, 13, 19, 23])]) % 1
_VARIANCE_STEP = 0.1
"""Gamma distributions are tabulated at variances this far apart on a log scale, and stretched in between."""
_VARIANCE_RANGE = (1e-4, 1e4)
_MOST_COUNTED = 40
"""Whole units are drawn as such while they hardly ever exceed this."""


class Draws(NamedTuple):
    steps: Indexes
    """For each step's demand."""
    level: Indexes
    rounding: Indexes
    lead_times: Indexes
    """Of the last order, this one and the next."""


@lru_cache(maxsize=64)
def draws(durations: tuple[float, ...], before_delivery: int, later_steps: int, seed: int) -> Draws:
    """`durations` are those of the steps until the next delivery, of which the first come `before_delivery`."""
    generator = np.random.default_rng(seed)
    even = _ranks((np.outer(_IRRATIONALS, np.arange(PATHS)) + generator.random((len(_IRRATIONALS), 1))) % 1)
    contrast, level, first_later, next_lead_time, second_later, lead_time, rounding, last_lead_time = even

    scores = generator.standard_normal((len(durations), PATHS))
    total = np.sqrt(durations)
    lead = np.where(np.arange(len(total)) < before_delivery, total, 0.0)
    for direction, ranks in (
        (total, np.arange(PATHS)),
        (lead - total * (lead @ total) / (total @ total), contrast),
    ):
        if direction.any():
            direction = direction / np.linalg.norm(direction)
            scores += np.outer(direction, special.ndtri(LEVELS[ranks]) - direction @ scores)
    later = [first_later, second_later, *(generator.permutation(PATHS) for _ in range(later_steps - 2))]
    steps = np.concatenate([_ranks(scores), later]).astype(np.int16)
    return Draws(steps, level, rounding, np.array([last_lead_time, lead_time, next_lead_time]))


def _ranks(values: Floats) -> Indexes:
    return values.argsort(axis=-1).argsort(axis=-1)


def gamma_factors(variances: Floats, ranks: Indexes, scale: Floats = 1.0) -> Floats:
    """For each variance, a gamma variable of mean 1 times its `scale`, on each path."""
    nodes = np.ceil(np.log(variances.clip(*_VARIANCE_RANGE)) / _VARIANCE_STEP).astype(int)
    stretch = np.sqrt(np.minimum(variances / np.exp(nodes * _VARIANCE_STEP), 1.0))
    distinct, rows = np.unique(nodes, return_inverse=True)
    factors: Floats = np.array([_gamma_deviations(node) for node in distinct.tolist()]).take(ranks, axis=1)[rows]
    along_paths = (slice(None), *[None] * ranks.ndim)
    factors *= (scale * stretch)[along_paths]
    factors += np.broadcast_to(scale, len(nodes))[along_paths]
    return factors


@cache
def _gamma_deviations(node: int) -> Floats:
    """The mean of each of `PATHS` equally likely slices, less 1."""
    shape = np.exp(-node * _VARIANCE_STEP)
    edges = special.gammaincinv(shape, np.arange(PATHS + 1) / PATHS)
    return PATHS * np.diff(special.gammainc(shape + 1, edges)) - 1


def are_few(means: Floats, variances: Floats) -> Flags:
    """Whether `count_tables` can hold these demands."""
    reach = means + 4 * np.sqrt(variances) + 4 * variances / (means + TINY)
    return (means > 0) & (variances >= means * (1 - INSIGNIFICANT)) & (reach < _MOST_COUNTED)


def count_tables(means: Floats, variances: Floats) -> Floats:
    """The quantiles of negative binomial distributions at the `LEVELS`, a row for each."""
    means, counts = means[:, None], np.arange(_MOST_COUNTED)
    excess = np.maximum(variances[:, None] / means - 1, INSIGNIFICANT)
    ratios = (means + excess * counts) / ((1 + excess) * (counts + 1))
    none = np.exp(-means * np.log1p(excess) / excess)
    below = np.rint(PATHS * np.hstack([none, ratios]).cumprod(axis=1).cumsum(axis=1)).astype(np.intp)
    cells = np.minimum(below, PATHS) + (PATHS + 1) * np.arange(len(means))[:, None]
    steps = np.bincount(cells.ravel(), minlength=(PATHS + 1) * len(means)).reshape(-1, PATHS + 1)
    return steps[:, :PATHS].cumsum(axis=1)
