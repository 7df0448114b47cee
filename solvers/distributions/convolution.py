"""The sum of two independent demands of any families, by FFT.

Each demand's mass is shared between the two nearest points of a grid, in the way that keeps its mean. No single
grid suits both a heavy tail and a peak at the low end. But up to any point, the sum's cdf depends on the parts
only up to that point. So grids of several lengths all start at the lowest demand, and each supplies the stretch
of the cdf that no finer one reaches.
"""

from dataclasses import dataclass
from math import ceil
from typing import Self

import numpy as np
from scipy import fft

from solvers.arrays import Floats
from solvers.distributions.base import Distribution
from solvers.distributions.tabulated import Tabulated
from solvers.tolerances import FLOAT_NOISE, INSIGNIFICANT, TIE, VANISHING

UNRESOLVED_MASS = 1e-12
"""The mass at either end of a demand that a grid does not resolve."""

CELLS = 4096
_BODY_TAIL = 1e-4
_TAIL_CELLS, _TAIL_GROWTH = 1024, 4
_ZOOM = 8
_HEAVY_CELL = 2e-3


class RoundedTable(Tabulated):
    """A table of a whole-number demand with too many values to list, so that its steps are partly smoothed."""

    def cdf(self, stock: Floats) -> Floats:
        return super().cdf(np.floor(stock) + 0.5)

    def quantile(self, level: Floats) -> Floats:
        return np.ceil(super().quantile(level) - 0.5) + 0.0


@dataclass(frozen=True)
class _Part:
    """A demand with its lowest value, and how far above that its body and its tail end."""

    demand: Distribution
    low: float
    body: float
    span: float

    @classmethod
    def of(cls, demand: Distribution) -> Self:
        low = float(demand.quantile(UNRESOLVED_MASS))
        body, top = demand.inverse_survival(np.array([_BODY_TAIL, UNRESOLVED_MASS]))
        return cls(demand, low, body - low, top - low)

    def masses(self, step: float, cells: int) -> Floats:
        """The mass at each grid point: the rise in the cdf's average from one cell to the next."""
        points = self.low + step * np.arange(min(cells, ceil(self.span / step) + 1) + 1)
        leftover, shortage = self.demand.loss_functions(points)
        widths = np.maximum(np.diff(points), step / 2)
        below, above = np.diff(leftover) / widths, -np.diff(shortage) / widths
        averages = np.where(below < 0.5, below, 1 - above)
        if step < INSIGNIFICANT * (abs(self.demand.mean) + self.body):  # The differences may be mostly rounding.
            levels = self.demand.cdf(points)
            averages = np.clip(averages, levels[:-1], levels[1:])
        return np.diff(averages, prepend=0.0)


def convolve_masses(first: Floats, second: Floats) -> Floats:
    if len(first) * len(second) < 300_000:
        return np.convolve(first, second)
    length = len(first) + len(second) - 1
    padded = fft.next_fast_len(length, real=True)
    return fft.irfft(fft.rfft(first, padded) * fft.rfft(second, padded), padded)[:length]


def convolve(first: Distribution, second: Distribution, *, whole: bool = False) -> Tabulated:
    """The sum, as a table. `whole` says that both take only whole values, which the sum then does too."""
    parts = _Part.of(first), _Part.of(second)
    low, span = parts[0].low + parts[1].low, parts[0].span + parts[1].span
    at_low = float(first.cdf(parts[0].low) * second.cdf(parts[1].low))
    # Floats cannot tell grid points apart that are any closer.
    finest = max(1.0 if whole else VANISHING, TIE * (abs(parts[0].low) + abs(parts[1].low)))

    offsets, levels, reached = [np.zeros(2)], [np.array([0.0, at_low])], 0.0
    for step, grid_levels in _grids(parts, at_low, finest):
        at = step * (np.arange(len(grid_levels)) + 0.5)
        if whole and step == 1:
            at, grid_levels = np.add.outer(at, [-0.5, 0.5]).ravel(), grid_levels.repeat(2)
        new = (at >= reached) & (at <= span)
        offsets.append(at[new])
        levels.append(grid_levels[new])
        reached = at[-1]

    rising = np.maximum.accumulate(np.clip(np.concatenate(levels), 0.0, 1.0))
    # A very heavy tail holds a share of the mean even beyond the span: a last, long segment carries it.
    beyond = sum(part.demand.shortage(part.low + part.span) for part in parts)
    if beyond > UNRESOLVED_MASS * (parts[0].body + parts[1].body):
        rising = np.minimum(rising, 1 - UNRESOLVED_MASS / 4)
        span += 2 * beyond / (1 - rising[-1])
    values = low + np.concatenate([*offsets, [span]])
    return (RoundedTable if whole else Tabulated).through(values, np.append(rising, 1.0))


def _grids(parts: tuple[_Part, _Part], at_low: float, finest: float) -> list[tuple[float, Floats]]:
    """From the finest grid to the coarsest: the step, and the sum's cdf at the middle of each cell."""

    def grid(length: float, cells: int) -> tuple[float, Floats]:
        step = max(length / cells, finest)
        masses = convolve_masses(*(part.masses(step, cells) for part in parts))
        return step, np.cumsum(masses[:cells])

    span = parts[0].span + parts[1].span
    body = parts[0].body + parts[1].body or span
    grids = [grid(body, CELLS)]
    while grids[0][0] > max(finest, min(FLOAT_NOISE * body, INSIGNIFICANT)):
        step, levels = grids[0]
        if np.diff(levels[: CELLS // _ZOOM], prepend=at_low).max() < _HEAVY_CELL:
            break
        grids.insert(0, grid(step * CELLS / _ZOOM, CELLS))
    length = max(body, CELLS * finest)
    while length < span:
        length = min(length * _TAIL_GROWTH, span)
        grids.append(grid(length, _TAIL_CELLS))
    return grids
