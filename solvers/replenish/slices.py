"""The paths of a figure as a few weighted points.

Each point is an order statistic or a mean of them, with a weight that never changes. So if one more unit of stock
lowers no path by more than a unit and raises none, the same holds for the points, and for the best order.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Indexes
from solvers.replenish.demand import PATHS

THINNED = slice(None, None, 4)
"""The paths that are enough for a figure of little weight."""

_FINE_EDGES = np.unique(np.rint(PATHS * (1 - np.cos(np.linspace(0, np.pi, 161))) / 2).astype(int))
_FINE_RANKS = (_FINE_EDGES[1:] + _FINE_EDGES[:-1]) // 2
FINE_SHARES = np.diff(_FINE_EDGES) / PATHS
FINE_LEVELS = _FINE_EDGES[1:] / PATHS
_COARSE = 8


class CoverSlices(NamedTuple):
    points: Floats
    """On the axes (item, point)."""
    rows: Indexes
    """The holding time that each point belongs to."""
    shares: Floats
    """Of that time's paths."""


def fine(rising: Floats) -> Floats:
    """Order statistics of paths that are sorted already, closer together toward the tails."""
    return rising[..., _FINE_RANKS]


def coarse(thinned: Floats, count: int = _COARSE) -> Floats:
    """The means of equally likely slices."""
    return np.sort(thinned).reshape(*thinned.shape[:-1], count, thinned.shape[-1] // count).mean(axis=-1)


def cover_slices(rows: Floats, last_rising: Floats, *, all_fine: bool) -> CoverSlices:
    """The last holding time decides the service, and is sliced finely. With backorders, every one does."""
    earlier = fine(np.sort(rows[:, :-1])) if all_fine else coarse(rows[:, :-1, THINNED])
    count, each = earlier.shape[1:]
    return CoverSlices(
        np.hstack([earlier.reshape(len(rows), -1), fine(last_rising)]),
        np.repeat(np.arange(count + 1), [each] * count + [len(FINE_SHARES)]),
        np.append(np.tile(FINE_SHARES if all_fine else np.full(each, 1 / each), count), FINE_SHARES),
    )
