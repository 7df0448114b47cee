"""Distributions as short tables: a value for each of a hundred slices of probability, thinner toward the tails."""

import numpy as np

from solvers.arrays import Floats
from solvers.history.smoothing import running_totals
from solvers.tolerances import TINY

SLICES = 100
EDGES = (1 - np.cos(np.linspace(0, np.pi, SLICES + 1))) / 2
CHANCES = np.diff(EDGES)
LEVELS = (EDGES[1:] + EDGES[:-1]) / 2


def are_whole(values: Floats) -> bool:
    """NaN counts as whole."""
    return not (values > np.floor(values)).any()


def to_digits(values: Floats, digits: int) -> Floats:
    """Rounded to the decimals that leave the largest value so many digits, and to whole numbers at the most."""
    return values.round(max(digits - int(np.ceil(np.log10(values.max() + TINY))), 0) if digits else 0)


def slice_means(values: Floats, weights: Floats) -> Floats:
    """A weighted sample's mean in each slice, so that the table keeps the sample's mean."""
    order = values.argsort()
    values, shares = values[order], weights[order] / weights.sum()
    levels = running_totals(shares)
    means = np.diff(np.interp(EDGES, levels, running_totals(shares * values))) / CHANCES
    # A slice that lies within one value gets that value, free of rounding.
    bounds = values[levels[1:-1].searchsorted(EDGES)]
    return means.clip(bounds[:-1], bounds[1:])


def merged(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Distinct values in rising order, with their probabilities."""
    if (values[1:] < values[:-1]).any():
        order = values.argsort()
        values, weights = values[order], weights[order]
    starts = np.append(0, np.flatnonzero(values[1:] != values[:-1]) + 1)
    chances = np.add.reduceat(weights, starts) / weights.sum()
    return values[starts[chances > 0]], chances[chances > 0]


def compact(values: Floats, weights: Floats, *, whole: bool) -> tuple[Floats, Floats]:
    """A weighted sample as at most `SLICES` values, whole or of eight digits, with their probabilities."""
    digits = 0 if whole else 8
    distinct, chances = merged(to_digits(values, digits), weights)
    if len(distinct) > SLICES:
        distinct, chances = merged(to_digits(slice_means(distinct, chances), digits), CHANCES)
    return distinct, chances
