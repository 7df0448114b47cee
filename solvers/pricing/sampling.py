"""Adaptive sampling along one lever: keep dividing the cells in which something may hide.

A cell is the gap between two neighbouring samples. Many independent searches, the rows, share each round, as an
array of candidates costs little more than one.
"""

from collections.abc import Callable
from math import inf, nan
from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats, Indexes, quiet
from solvers.pricing.levers import Lever
from solvers.search import zoom_to_peak
from solvers.tolerances import PEAK_PRECISION, TIE

NARROWEST = 1e-10
"""A cell this narrow, relative to its setting, is not divided."""

MOST_ROUNDS = 40
_MOST_CELLS = 24
"""Of one row, in one round. The others wait their turn."""
_AROUND_A_GUESS = np.array([[-0.04], [-1e-3], [0.0], [1e-3], [0.04]])
_CLOSEST_PROBES = 1e-4
"""As a share of a cell's width."""


class Samples(NamedTuple):
    """Sorted by row, then by setting. `table` has a column for each sample."""

    row: Indexes
    setting: Floats
    table: Floats

    @property
    def starts(self) -> Indexes:
        """Each row's first sample."""
        return self.row.searchsorted(np.arange(self.row[-1] + 1))

    def row_best(self, series: Floats) -> Floats:
        """For each cell, the highest value of its row."""
        if not self.row[-1]:
            return series.max()
        return np.maximum.reduceat(series.max(axis=0), self.starts)[self.row[1:]]

    @property
    def widths(self) -> Floats:
        """NaN between rows."""
        return np.where(self.row[1:] == self.row[:-1], self.setting[1:] - self.setting[:-1], nan)


class OpenCells(NamedTuple):
    """The cells that may still hide a better setting."""

    urgency: Floats
    """For each cell; minus infinity if it is settled."""
    guesses: Callable[[Indexes], Floats]
    """Where in these cells to look, as shares of their widths: a best guess, and a second one."""


@quiet
def refine(
    evaluate: Callable[[Indexes, Floats], Floats],
    open_cells: Callable[[Samples], OpenCells],
    lever: Lever,
    grid: Floats,
    *,
    rows: int = 1,
    probes: int,
    rounds: int = MOST_ROUNDS,
) -> Samples:
    """Sample until no cell is open. `probes` is how many more evaluations a round can take at little cost."""
    row, setting = np.arange(rows).repeat(len(grid)), np.tile(grid, rows)
    samples = Samples(row, setting, evaluate(row, setting))
    for _ in range(rounds if len(grid) > 1 else 0):
        row, setting, _ = samples
        widths = samples.widths
        urgency, guesses = open_cells(samples)
        divisible = widths > np.maximum(NARROWEST * np.maximum(setting[1:], grid[1]), 1.5 * lever.step)
        cells = _most_urgent(np.flatnonzero(divisible & (urgency > -inf)), urgency, row)
        if not len(cells):
            break

        parts = 2 * min(max(probes // len(cells) // 2, 2), 16)
        evenly = np.arange(1, parts)[:, None] / parts
        best, second = np.fmin(np.fmax(guesses(cells), 0.0), 1.0)
        shares = np.concatenate([evenly.repeat(len(cells), axis=1), best + _AROUND_A_GUESS, second[None]])
        shares.sort(axis=0)
        added = lever.snap(setting[cells] + shares * widths[cells]).T
        apart = _CLOSEST_PROBES * widths[cells, None]
        fresh = (added > setting[cells, None] + apart) & (added < setting[cells + 1, None] - apart)
        fresh[:, 1:] &= added[:, 1:] > added[:, :-1] + apart
        parents, added = cells[fresh.nonzero()[0]], added[fresh]
        order = np.concatenate([np.arange(len(row)), parents]).argsort(kind="stable")
        joined = zip(samples, (row[parents], added, evaluate(row[parents], added)), strict=True)
        samples = Samples(*(np.concatenate(pair, axis=-1).take(order, axis=-1) for pair in joined))
    return samples


def _most_urgent(cells: Indexes, urgency: Floats, row: Indexes) -> Indexes:
    if len(cells) <= _MOST_CELLS:
        return cells
    cells = cells[np.lexsort((-urgency[cells], row[cells]))]
    return cells[np.arange(len(cells)) - row[cells].searchsorted(row[cells]) < _MOST_CELLS]


class Shape:
    """Bounds and guesses for sampled functions within each cell, from the slopes of the cells on either side.

    A series is minus infinity where it does not exist, and may jump in any cell that is not `smooth`.
    """

    def __init__(self, series: Floats, widths: Floats, smooth: Flags = True) -> None:
        self.start, self.stop, self.widths = series[:, :-1], series[:, 1:], widths
        self.rise = self.stop - self.start
        self.smooth = smooth & np.isfinite(self.rise)
        self.slopes = np.full((len(series), len(widths) + 2), nan)
        np.divide(self.rise, widths, out=self.slopes[:, 1:-1], where=self.smooth)

    def reach(self, *, rough: bool = False) -> Floats:
        """How high each series may get in each cell, going by the slopes of the cells on either side.

        For a concave series this is a true bound. A `rough` one is the upper envelope of many, each of which
        is allowed a bulge of twice what the change in slope implies.
        """
        before, after = self.slopes[:, :-2] * self.widths, self.slopes[:, 2:] * -self.widths
        # `fmin` turns the NaN of an unknown slope into no bound at all.
        up_from_start, up_from_stop = np.fmin(np.maximum(before, 0), inf), np.fmin(np.maximum(after, 0), inf)
        ends = np.maximum(self.start, self.stop)
        from_start, from_stop = self.start + up_from_start, self.stop + up_from_stop
        # An end at which the series bends upwards, as at the foot of a cliff, bounds nothing.
        by_stop = (before < self.rise) & (after > -self.rise)
        by_start = (after < -self.rise) & (before > self.rise)
        bound = np.where(by_stop, from_stop, np.where(by_start, from_start, np.minimum(from_start, from_stop)))
        reach = np.maximum(bound, ends)
        if rough:
            bulge = np.fmax(abs(before - self.rise), abs(after + self.rise))
            reach = np.fmax(reach, ends + np.maximum(bulge - abs(self.rise), 0) ** 2 / (4 * bulge))
        if self.smooth.all():
            return reach
        either = np.fmax(np.fmax(self.start + 2 * up_from_start, self.stop + 2 * up_from_stop), ends)
        return np.where(self.smooth, reach, either)

    def overshoot(self) -> Floats:
        """How high each series gets if the slope on either side carries on: for one that need not be concave."""
        before, after = self.slopes[:, :-2] * self.widths, self.slopes[:, 2:] * -self.widths
        return np.fmax(self.start + before, self.stop + after)

    def peak(self, line: Indexes, cells: Indexes) -> Floats:
        """Where a series peaks, as a share of the cell: if it is a parabola, and if it is two straight lines."""
        around = np.arange(3)[:, None]
        before, within, after = self.slopes[line, cells + around]
        left, width, right = self.widths.take(cells + around - 1, mode="clip")
        from_left = 0.5 + within / (before - within) * (left + width) / (2 * width)
        from_right = 0.5 + within / (within - after) * (right + width) / (2 * width)
        by_left = np.isnan(after) | ((within < 0) & ~np.isnan(before))
        return np.stack([np.where(by_left, from_left, from_right), (within - after) / (before - after)])

    def root(self, line: Indexes, cells: Indexes, level: Floats = 0.0) -> Floats:
        """Where a series passes a level, as a share of the cell: by its chord, and by a neighbour's slope."""
        start, stop = self.start[line, cells] - level, self.stop[line, cells] - level
        before, after = self.slopes[line, cells + np.array([[0], [2]])] * self.widths[cells]
        # A series that is held at the level at one end shows where it got there only from the other.
        held = (start == 0) | (stop == 0)
        by_slope = np.where((abs(start) < abs(stop)) != held, -start / before, 1 - stop / after)
        return np.stack([np.where(held, by_slope, start / (start - stop)), by_slope])


@quiet
def simple_peak(objective: Callable[[Floats], Floats], grid: Floats, *, highest: bool) -> float:
    """The maximum of a cheap function near the best point of a fine grid; a tie goes to the highest or lowest."""
    (best,), (width,) = zoom_to_peak(objective, grid[:, None], rounds=6, highest=highest)
    tries = roundings(best, max(width, PEAK_PRECISION * best))
    return roundest(tries, objective(tries), TIE) if grid[0] < best < grid[-1] else float(best)


def roundings(setting: float, within: float) -> Floats:
    """Shorter decimals near a setting, the shortest first, and then the setting itself."""
    rounded = dict.fromkeys(float(f"{setting:.{digits}g}") for digits in (3, 6, 9))
    return np.array([*(short for short in rounded if 0 < abs(short - setting) <= within), setting])


def roundest(tries: Floats, values: Floats, tolerance: float) -> float:
    """The first of `roundings` that is as good as the setting itself: 15.5 and not 15.49999998."""
    good = values >= values[-1] - tolerance * abs(values[-1])
    return float(tries[good.argmax() if good.any() else -1])
