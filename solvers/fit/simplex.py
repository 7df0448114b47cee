"""Nelder and Mead's simplex search, for many histories at once. It needs no slopes, so corners do not stop it."""

from collections.abc import Callable
from math import inf

import numpy as np

from solvers.arrays import Floats, Indexes, quiet

_FIRST_STEP = 0.25
_MOST_STEPS = 400


@quiet
def simplex_peak(
    objective: Callable[[Floats, Indexes], Floats], start: Floats, negligible: float
) -> tuple[Floats, Floats]:
    """The highest point found for each row, and its height.

    Points have the axes (coordinate, row). `objective` takes them with the rows that they belong to, and may be NaN
    where there is no value. A row is done once its simplex's heights differ by a `negligible` amount.
    """

    def height(points: Floats, rows: Indexes) -> Floats:
        return np.fmax(objective(points, rows), -inf)

    size, rows = len(start), np.arange(start.shape[1])
    corners = start + _FIRST_STEP * np.eye(size + 1, size, -1)[:, :, None]
    heights = np.stack([height(corner, rows) for corner in corners])
    for _ in range(_MOST_STEPS):
        order = np.argsort(-heights, axis=0)
        corners, heights = np.take_along_axis(corners, order[:, None], 0), np.take_along_axis(heights, order, 0)
        if not len(rows := np.flatnonzero(heights[0] - heights[-1] > negligible)):
            break
        best, next_worst, worst = heights[[0, -2, -1]][:, rows]
        centre = corners[:-1, :, rows].mean(axis=0)
        away = centre - corners[-1][:, rows]
        reflected = height(centre + away, rows)
        reach = np.select([reflected > best, reflected > next_worst, reflected > worst], [2.0, 1.0, 0.5], -0.5)
        second = reflected.copy()
        if (other := reach != 1).any():
            second[other] = height((centre + reach * away)[:, other], rows[other])
        reach, reached = np.where(second > reflected, reach, 1.0), np.maximum(second, reflected)

        moves = reached > worst
        corners[-1][:, rows[moves]], heights[-1, rows[moves]] = (centre + reach * away)[:, moves], reached[moves]
        if len(stuck := rows[~moves]):
            corners[1:, :, stuck] = (corners[1:, :, stuck] + corners[:1, :, stuck]) / 2
            heights[1:, stuck] = [height(corner[:, stuck], stuck) for corner in corners[1:]]
    return corners[0], heights[0]
