"""Paths of cumulative demand for items of one timing, on the axes (item, time, path).

Until the next delivery there is a step for each period. After it the steps grow geometrically, so that looking
years ahead costs no more than looking weeks ahead.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import Self

import numpy as np

from solvers.arrays import Floats, Indexes
from solvers.replenish.demand import LEVELS, PATHS, DemandByPeriod, Moments
from solvers.replenish.draws import Draws, are_few, count_tables, draws, gamma_factors
from solvers.replenish.item import Timing
from solvers.tolerances import NEGLIGIBLE, TINY

LATER_CYCLES = np.array([1, 2, 3, 4, 6, 9, 14, 24, 48, 128, 400, 2000])
"""The paths have a point at the end of each of these cycles after the covered one."""

_LARGEST_LEVEL_VARIANCE = 1.0
_TIME_DIGITS = 9
_ALL = slice(None)


def on_clock(times: Floats) -> Floats:
    """Times that differ by rounding alone become equal."""
    return np.round(times, _TIME_DIGITS)


def period_edges(timing: Timing) -> Floats:
    """Now, the end of each period before the next delivery, and that delivery."""
    period_ends = np.arange(1, ceil(timing.start + timing.next_delivery)) - timing.start
    return np.unique(on_clock(np.append(period_ends, [0.0, timing.next_delivery])))


@dataclass(frozen=True)
class Paths:
    timing: Timing
    times: Floats
    unrounded: Floats
    """Demand from now until each of the `times`, before it is rounded to whole units."""
    demands: Sequence[DemandByPeriod]
    """They all come in whole units, or none does."""
    moments: Moments
    draws: Draws

    @classmethod
    def draw(cls, demands: Sequence[DemandByPeriod], timing: Timing, seed: int) -> Self:
        near = np.union1d(period_edges(timing), on_clock(timing.lead_time))
        times = np.append(near, on_clock(timing.next_delivery + timing.horizon * LATER_CYCLES))
        before_delivery = int(near.searchsorted(on_clock(timing.lead_time)))
        ranks = draws(tuple(np.diff(near).tolist()), before_delivery, len(LATER_CYCLES), seed)

        unrounded = np.empty((len(demands), len(times), PATHS))
        unrounded[:, 0] = 0.0
        moments = Moments.of(demands)
        _draw_steps(unrounded[:, 1:], demands, moments, times + timing.start, ranks.steps)
        _apply_levels(unrounded[:, 1:], demands, times[1:] - timing.next_delivery, ranks.level)
        for step in range(1, len(times)):
            unrounded[:, step] += unrounded[:, step - 1]
        return cls(timing, times, unrounded, demands, moments, ranks)

    def __len__(self) -> int:
        return len(self.demands)

    def until(self, times: Floats, paths: slice = _ALL) -> Floats:
        """Demand from now until times that broadcast to the axes (item, row, path). Within a step it is even."""
        times, unrounded = times.clip(0.0, self.times[-1]), self.unrounded[..., paths]
        step = np.minimum(self.times.searchsorted(times, "right"), len(self.times) - 1) - 1
        share = (times - self.times[step]) / (self.times[step + 1] - self.times[step])
        demand = rows_at(unrounded, step)
        if share.shape[-1] > 1:
            demand += share * (rows_at(unrounded, step + 1) - demand)
        elif share.any():
            step, share = (np.broadcast_to(each[..., 0], demand.shape[:2]) for each in (step, share))
            item, row = share.nonzero()
            between = demand[item, row]
            demand[item, row] = between + share[item, row, None] * (unrounded[item, step[item, row] + 1] - between)
        if self.demands[0].whole:
            demand += LEVELS[self.draws.rounding[paths]]
            np.floor(demand, out=demand)
        return demand

    @cached_property
    def deliveries(self) -> tuple[Floats, Floats]:
        """When this order and the next arrive, on each path. A lead time is gamma, and none overtakes another."""
        lead_time, horizon, sd, step, _ = self.timing
        if not (sd and lead_time):
            return on_clock(np.array([lead_time])), on_clock(np.array([lead_time + horizon]))
        factors = gamma_factors(np.array([(sd / lead_time) ** 2]), self.draws.lead_times)[0]
        drawn = np.maximum(lead_time + step * np.rint(lead_time * (factors - 1) / step), 0.0)
        _, this, following = np.maximum.accumulate(drawn + horizon * np.arange(-1, 2)[:, None])
        return on_clock(this), on_clock(following)


def rows_at(values: Floats, rows: Indexes) -> Floats:
    """From the axes (item, time, path), the entries at indexes that broadcast to (item, row, path)."""
    items = np.arange(len(values))[:, None]
    if rows.shape[-1] == 1:
        return values[items, rows[..., 0]]
    return values[items[..., None], rows, np.arange(values.shape[-1])]


def _draw_steps(
    steps: Floats, demands: Sequence[DemandByPeriod], moments: Moments, edges: Floats, ranks: Indexes
) -> None:
    """A step that is one whole period follows its table. Any other has the right mean and variance: negative
    binomial for a few whole units, else gamma."""
    period = np.floor(edges[:-1] + NEGLIGIBLE).astype(np.intp)
    is_period = (abs(edges[:-1] - period) < NEGLIGIBLE) & (abs(np.diff(edges) - 1) < NEGLIGIBLE)
    tabulated = np.zeros(steps.shape[:2], bool)
    alike: dict[object, tuple[Indexes, Indexes]] = {}
    for item, demand in enumerate(demands):
        if (kind := (id(demand.columns), demand.tables.shape, len(demand.means))) not in alike:
            row = np.minimum(period, len(demand.means) - 1)
            at = np.flatnonzero(is_period & (row < len(demand.tables)))
            alike[kind] = at, demand.columns[ranks[at]] + demand.tables.shape[1] * row[at, None]
        at, cells = alike[kind]
        steps[item, at], tabulated[item, at] = demand.tables.take(cells), True

    means, variances = np.diff(moments.totals(edges)).clip(0.0)
    if demands[0].whole:
        few = np.nonzero(~tabulated & are_few(means, variances))
        steps[few] = np.take_along_axis(count_tables(means[few], variances[few]), ranks[few[1]], 1)
        tabulated[few] = True
    for step in np.flatnonzero(~tabulated.all(axis=0)).tolist():
        items = ~tabulated[:, step]
        mean = means[items, step]
        steps[items, step] = gamma_factors(variances[items, step] / (mean**2 + TINY), ranks[step], mean)


def _apply_levels(steps: Floats, demands: Sequence[DemandByPeriod], beyond: Floats, ranks: Indexes) -> None:
    """Each path keeps its rank of the level, whose spread grows with the time `beyond` the next delivery."""
    variance, drift = np.array([(demand.level_variance, demand.level_drift) for demand in demands]).T
    near = int(np.count_nonzero(beyond < NEGLIGIBLE))
    if variance.any():
        steps[:, :near] *= gamma_factors(variance, ranks)[:, None]
    if variance.any() or drift.any():
        for step in range(near, len(beyond)):
            drifted = variance + drift * (beyond[step - 1] + beyond[step]) / 2
            steps[:, step] *= gamma_factors(np.minimum(drifted, _LARGEST_LEVEL_VARIANCE), ranks)
