"""Sums along the time axis of a panel: arrays with a row for each period and a column for each item.

They take a block of periods at a time, as a product of matrices, which is several times faster than a recursion.
"""

from functools import cache

import numpy as np

from solvers.arrays import Floats

SMALL = 1e-6
"""Keeps a quotient finite. A panel's sales are divided by each item's mean, so this is far below any real sum."""
_BLOCK = 16


def totals_before(values: Floats) -> Floats:
    """Row t is the sum of the rows before t, so there is one more row than in `values`."""
    totals = np.zeros((len(values) + 1, values.shape[1]), np.float32)
    values.cumsum(axis=0, out=totals[1:])
    return totals


def sums_before(values: Floats, half_life: float) -> Floats:
    """As `totals_before`, with weights that halve every `half_life` periods into the past."""
    sums, weights = np.empty((len(values) + 1, values.shape[1]), np.float32), _fading(half_life)
    sums[0] = 0.0
    for first in range(0, len(values), _BLOCK):
        block = np.concatenate([sums[first : first + 1], values[first : first + _BLOCK]])
        np.matmul(weights[1 : len(block), : len(block)], block, out=sums[first + 1 : first + len(block)])
    return sums


def sums_around(values: Floats, radius: int) -> Floats:
    sums, band = np.empty(values.shape, np.float32), _band(radius)
    for first in range(0, len(values), _BLOCK):
        block, missing = sums[first : first + _BLOCK], max(radius - first, 0)
        near = values[first - radius + missing : first + _BLOCK + radius]
        np.matmul(band[: len(block), missing : missing + len(near)], near, out=block)
    return sums


def local_level(sales: Floats, exposure: Floats, radius: int) -> Floats:
    """Sales for each unit of exposure, in the periods within `radius`."""
    return sums_around(sales, radius) / (sums_around(exposure, radius) + SMALL)


@cache
def _fading(half_life: float) -> Floats:
    rows = np.arange(_BLOCK + 1)
    return np.tril(0.5 ** (abs(rows[:, None] - rows) / half_life)).astype(np.float32)


@cache
def _band(radius: int) -> Floats:
    return (abs(np.arange(_BLOCK)[:, None] - np.arange(-radius, _BLOCK + radius)) <= radius).astype(np.float32)
