"""The likelihood of recorded sales, stated so that continuous families and counts can be compared.

A recorded sale stands for every demand that rounds to it: 7 whole units for 6.5 to 7.5, and 0 for all below 0.5. A
period that sold out at 7 stands for all above 6.5. Every family gives such a range a probability.

Arrays have a row for each history, so that a bootstrap fits its replicas together.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from solvers.arrays import Flags, Floats, Indexes
from solvers.tolerances import INSIGNIFICANT, NEGLIGIBLE, ROUNDING

_STEPS = (1.0, 0.1, 0.01, 0.001)
_FINE = 20
"""From this many steps, in both a sale and the spread, the density at a sale stands for its range."""


@dataclass(frozen=True)
class Rounding:
    """How sales were recorded: in multiples of `step` (0 if unrounded), and as 0 for demand up to `zero`."""

    step: float
    zero: float

    @classmethod
    def of(cls, sales: Floats) -> Self:
        rounding = np.minimum(NEGLIGIBLE * sales, INSIGNIFICANT)
        step = next((step for step in _STEPS if (abs(np.rint(sales / step) * step - sales) <= rounding).all()), 0.0)
        return cls(step, 0.5 if step == 1 else float(sales.min(where=sales > 0, initial=1.0)) / 2)

    def record(self, demand: Floats) -> Floats:
        rounded = np.rint(demand / self.step) * self.step if self.step else demand
        return np.where(demand > self.zero, rounded, 0.0)

    def low(self, sales: Floats) -> Floats:
        return np.where(sales > 0, sales - self.step / 2, -np.inf)

    def high(self, sales: Floats) -> Floats:
        return np.where(sales > 0, sales + self.step / 2, self.zero)


class Tally(NamedTuple):
    """Each row's distinct sales and how often they occur. Short rows are padded with counts of 0."""

    sales: Floats
    counts: Floats

    @classmethod
    def of(cls, ordered: Floats, chosen: Flags) -> Self:
        rows, sales = np.nonzero(chosen)[0], ordered[chosen]
        if not sales.size:
            return cls(ordered[:, :0], ordered[:, :0])
        starts = np.flatnonzero(np.concatenate([[True], (sales[1:] != sales[:-1]) | (rows[1:] != rows[:-1])]))
        rows = rows[starts]
        columns = np.arange(rows.size) - np.searchsorted(rows, rows)
        shape = len(ordered), columns.max() + 1
        tally = cls(np.full(shape, sales[0]), np.zeros(shape))
        tally.sales[rows, columns] = sales[starts]
        tally.counts[rows, columns] = np.diff(starts, append=sales.size)
        return tally


class Moments(NamedTuple):
    """Where a search starts: a column of each figure, taking every sale at face value."""

    mean: Floats
    sd: Floats
    log_mean: Floats
    log_sd: Floats
    largest: Floats
    low_end: Floats
    high_end: Floats
    """The ends of the demands that the sales stand for. A sell-out sets no lower end."""


class Sample(NamedTuple):
    """Histories of equal length, grouped by how a continuous family best computes each sale's probability."""

    rounding: Rounding
    moments: Moments
    fine: Tally
    lower: Tally
    upper: Tally
    sold_out: Tally

    @classmethod
    def of(cls, sales: Floats, sold_out: Flags, rounding: Rounding) -> Self:
        order = np.argsort(sales)
        sales, sold_out = np.take_along_axis(sales, order, -1), np.take_along_axis(sold_out, order, -1)
        logs = np.log(np.maximum(sales, rounding.zero / 2))
        mean = np.maximum(sales.mean(-1, keepdims=True), rounding.zero / sales.shape[-1])
        sd = np.maximum(sales.std(-1, keepdims=True), np.maximum(0.3 * rounding.step, ROUNDING * mean))
        log_sd = np.maximum(logs.std(-1, keepdims=True), np.minimum(sd / mean, 1.0) / 4)
        smallest = sales.min(-1, keepdims=True, where=~sold_out, initial=np.inf)
        ends = smallest - rounding.step / 2, rounding.high(sales[:, -1:])
        moments = Moments(mean, sd, logs.mean(-1, keepdims=True), log_sd, np.maximum(sales[:, -1:], mean), *ends)

        fine = ~sold_out & (np.minimum(sales, sd) > _FINE * rounding.step)
        coarse, low = ~sold_out & ~fine, sales <= mean
        groups = fine, coarse & low, coarse & ~low, sold_out
        return cls(rounding, moments, *(Tally.of(sales, group) for group in groups))

    def rows(self, index: Indexes) -> "Sample":
        tallies = (Tally(sales[index], counts[index]) for sales, counts in self[2:])
        return Sample(self.rounding, Moments(*(column[index] for column in self.moments)), *tallies)
