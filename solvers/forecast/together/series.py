"""Sums along the time axis of a panel: arrays with a row for each period and a column for each item."""

from itertools import pairwise

import numpy as np

from solvers.arrays import Floats

SMALL = 1e-6
"""Keeps a quotient finite. A panel's sales are divided by each item's mean, so this is far below any real sum."""


def sums_before(values: Floats, half_life: float = np.inf) -> Floats:
    """Row t is the exponentially weighted sum of the rows before t, so there is one more row than in `values`."""
    sums, decay = np.zeros((len(values) + 1, *values.shape[1:]), np.float32), np.float32(0.5 ** (1 / half_life))
    sums[1:] = values
    # Each step works on all items at once, which is several times faster than `cumsum` down the columns.
    for earlier, row in pairwise(sums):
        row += earlier if decay == 1 else decay * earlier
    return sums


def sums_around(values: Floats, radius: int) -> Floats:
    totals, at = sums_before(values), np.arange(len(values))
    return totals[np.minimum(at + radius + 1, len(values))] - totals[np.maximum(at - radius, 0)]


def local_level(sales: Floats, exposure: Floats, radius: int) -> Floats:
    """Sales for each unit of exposure, in the periods within `radius`."""
    return sums_around(sales, radius) / (sums_around(exposure, radius) + SMALL)
