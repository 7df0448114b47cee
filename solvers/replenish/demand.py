"""The coming demand of one item, period by period."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple, Self

import numpy as np

from solvers.arrays import Floats, Indexes, quiet
from solvers.distributions import Distribution, is_whole
from solvers.forecast.tables import CHANCES, EDGES
from solvers.forecast.totals import Outlook
from solvers.tolerances import TINY
from solvers.tuning import PERSISTENCE

PATHS = 1_024
LEVELS = (np.arange(PATHS) + 0.5) / PATHS
"""In each period, each path has the demand at one of these levels of probability."""

_FORECAST_COLUMNS = EDGES[1:-1].searchsorted(LEVELS)
_OWN_COLUMNS = np.arange(PATHS)


@dataclass(frozen=True)
class DemandByPeriod:
    """Periods are independent, but for a factor of mean 1 that they share: a level that was misjudged, or moves."""

    tables: Floats
    """A row of rising values for each of the first periods. Later ones follow a gamma distribution."""
    columns: Indexes
    """The column of the tables for each of the `LEVELS`."""
    means: Floats
    """Of each period. The last one repeats, with its table if it has one."""
    variances: Floats
    whole: bool
    """Whether demand comes in whole units."""
    level_variance: float = 0.0
    """Of the shared factor, until the next delivery."""
    level_drift: float = 0.0
    """What each later period adds to that."""

    @classmethod
    @quiet
    def stated(cls, periods: Sequence[Distribution], tabulated: int = 1) -> Self:
        """Only the first `tabulated` periods need their whole distribution."""
        means, variances = np.array([(period.mean, period.variance) for period in periods], dtype=float).T
        tables = np.array([_table(period) for period in periods[:tabulated]]).reshape(-1, PATHS)
        return cls(tables, _OWN_COLUMNS, means, variances, all(map(is_whole, periods)))

    @classmethod
    def forecast(cls, outlook: Outlook, *, whole: bool, cycle: int) -> Self:
        """Beyond the outlook, the mean of its last `cycle` periods repeats."""
        tables = outlook.tables
        means = tables @ CHANCES
        variances = (tables - means[:, None]) ** 2 @ CHANCES
        later = np.append(outlook.later_means, np.append(means, outlook.later_means)[-cycle:].mean())
        dispersion = variances.sum() / means.sum() if means.any() else 1.0
        noise = variances.mean() / (means.mean() ** 2 + TINY)
        return cls(
            tables,
            _FORECAST_COLUMNS,
            np.append(means, later),
            np.append(variances, dispersion * later),
            whole,
            outlook.covered_variance,
            PERSISTENCE.drift * float(noise),
        )

    def totals(self, times: Floats) -> Floats:
        """This item's `Moments.totals`."""
        return Moments.of([self]).totals(times)[:, 0]

    def time_until(self, quantity: float, start: float) -> float:
        """How long after `start`, within the first period, the mean demand passes a quantity; infinite if never."""
        totals, target = self.means.cumsum(), quantity + start * self.means[0]
        period = min(int(totals.searchsorted(target, "right")), len(totals) - 1)
        return (
            float(period + 1 - start + (target - totals[period]) / self.means[period])
            if self.means[period]
            else inf
        )

    def time_of_share(self, share: float, first: float, last: float, start: float) -> float:
        """When a share of the mean demand between two times has come. All times count from `start`."""
        now, before, after = self.totals(start + np.array([0.0, first, last]))[0]
        return min(max(self.time_until(before + share * (after - before) - now, start), first), last)


class Moments(NamedTuple):
    """The mean and the independent part of the variance, on the axes (moment, item, period). The last repeats."""

    each: Floats
    running: Floats

    @classmethod
    def of(cls, demands: Sequence[DemandByPeriod]) -> Self:
        each = np.empty((2, len(demands), max(len(demand.means) for demand in demands)))
        for item, demand in enumerate(demands):
            for moment, own in enumerate((demand.means, demand.variances)):
                each[moment, item, : len(own)], each[moment, item, len(own) :] = own, own[-1]
        return cls(each, each.cumsum(axis=-1))

    def totals(self, times: Floats) -> Floats:
        """From the start of the first period to each time, whose axes come last."""
        period = np.minimum(times.astype(np.intp), self.each.shape[-1] - 1)
        return self.running[..., period] + (times - period - 1) * self.each[..., period]


def _table(demand: Distribution) -> Floats:
    """Quantiles, but for the last, which is the mean of its slice so that a long tail keeps its weight."""
    table = np.array(np.broadcast_to(demand.quantile(LEVELS), PATHS), dtype=float)
    table[-1] = table[-2] + PATHS * demand.shortage(float(table[-2]))
    return table
