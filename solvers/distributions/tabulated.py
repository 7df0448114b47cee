"""Distributions given as a table: observations, probabilities, or a forecast's quantiles.

All are one thing: knots (value, level) of the cdf, joined by straight lines. A value that stands twice is a
jump in the cdf, and a level that stands twice is a gap in the support.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from solvers.arrays import Floats, Indexes, clip, maximum, where
from solvers.distributions.base import Distribution, step_guard
from solvers.tolerances import TINY


class Knots:
    """The knots of one or more distributions, end to end, with the expectations at each.

    `columns` holds values, levels, leftovers and shortages; `lengths` the knots per row.
    """

    def __init__(self, columns: Floats, lengths: Sequence[int]) -> None:
        self.columns = columns
        self.values, self.levels, self.leftovers, self.shortages = columns
        self.lengths = lengths
        edges = np.array([0, *accumulate(lengths)])
        self.first, self.last = edges[:-1], edges[1:] - 1

    @classmethod
    def through(cls, values: Floats, levels: Floats) -> Self:
        widths, middles = values[1:] - values[:-1], (levels[1:] + levels[:-1]) / 2
        columns = np.zeros((4, len(values)))
        columns[0], columns[1] = values, levels
        (widths * middles).cumsum(out=columns[2, 1:])
        (widths * (1 - middles))[::-1].cumsum(out=columns[3, -2::-1])
        return cls(columns, [len(values)])

    @classmethod
    def of_steps(cls, values: Floats, totals: Floats) -> Self:
        """From rising values, and the weight up to and including each."""
        levels = np.zeros(2 * len(values))
        levels[1::2] = totals / totals[-1]
        levels[2::2] = levels[1:-1:2]
        return cls.through(values.repeat(2), levels)

    @cached_property
    def squared_leftovers(self) -> Floats:
        rows = np.split(self.columns, self.first[1:], axis=1) if len(self.first) > 1 else [self.columns]
        squared = np.zeros(len(self.values))
        for first, (values, levels, leftovers, _) in zip(self.first, rows, strict=True):
            widths = values[1:] - values[:-1]
            gains = widths * (2 * leftovers[:-1] + widths * (2 * levels[:-1] + levels[1:]) / 3)
            gains.cumsum(out=squared[first + 1 : first + len(values)])
        return squared

    @cached_property
    def is_one_staircase(self) -> bool:
        """Whether this is a single distribution with all its mass on points, which needs no interpolation."""
        return len(self.lengths) == 1 and not (np.diff(self.values) * np.diff(self.levels)).any()

    @cached_property
    def _keys(self) -> Floats:
        return _paired(np.repeat(np.arange(len(self.lengths)), self.lengths), self.columns[:2])

    def segment(self, row: Indexes, column: int, target: Floats, side: Literal["left", "right"]) -> Indexes:
        """The knot that starts the row's segment in which a value (column 0) or a level (column 1) falls."""
        if len(self.lengths) == 1 and not isinstance(row, np.ndarray):
            return self.columns[column, 1:-1].searchsorted(target, side)
        found = self._keys[column].searchsorted(_paired(row, target), side)
        return np.minimum(np.maximum(found - 1, self.first[row]), self.last[row] - 1)


def _paired(row: Indexes, number: Floats) -> Floats:
    """Complex numbers sort by their real part first, so one binary search serves rows of any lengths."""
    pairs = np.empty(np.broadcast(row, number).shape, dtype=complex)
    pairs.real, pairs.imag = row, number
    return pairs


@dataclass(frozen=True)
class Tabulated(Distribution):
    knots: Knots
    row: Indexes = 0

    @classmethod
    def through(cls, values: ArrayLike, levels: ArrayLike) -> Self:
        """From at least two knots, neither coordinate ever falling, with levels from exactly 0 to 1."""
        return cls(Knots.through(np.asarray(values, dtype=float), np.asarray(levels, dtype=float)))

    @classmethod
    def discrete(cls, values: ArrayLike, weights: ArrayLike) -> Self:
        """From values in any order and their weights, which are rescaled to sum to 1."""
        values, weights = np.asarray(values, dtype=float), np.asarray(weights, dtype=float)
        order = values.argsort()
        order = order[weights[order] > 0]
        # The extra digits keep a long sum of probabilities on its steps.
        return cls(Knots.of_steps(values[order], weights[order].cumsum(dtype=np.longdouble)))

    @classmethod
    def empirical(cls, observations: ArrayLike) -> Self:
        ordered = np.array(observations, dtype=float)
        ordered.sort()
        is_last = np.ones(len(ordered), dtype=bool)
        is_last[:-1] = ordered[1:] != ordered[:-1]
        return cls(Knots.of_steps(ordered[is_last], is_last.nonzero()[0] + 1.0))

    @classmethod
    def from_quantiles(cls, levels: ArrayLike, values: ArrayLike) -> Self:
        """From at least two quantiles at distinct levels; the end segments run on to levels 0 and 1."""
        order = np.asarray(levels).argsort()
        at, points = (
            np.asarray(levels, dtype=float)[order].tolist(),
            np.asarray(values, dtype=float)[order].tolist(),
        )
        lowest = points[0] - at[0] * (points[1] - points[0]) / (at[1] - at[0])
        highest = points[-1] + (1 - at[-1]) * (points[-1] - points[-2]) / (at[-1] - at[-2])
        return cls.through([lowest, *points, highest], [0, *at, 1])

    @classmethod
    def stack(cls, singles: Sequence[Self]) -> Self:
        columns = [single.knots.columns for single in singles]
        knots = Knots(np.concatenate(columns, axis=1), [part.shape[1] for part in columns])
        return cls(knots, np.arange(len(singles)))

    @cached_property
    def mean(self) -> Floats:
        first = self.knots.first[self.row]
        return self.knots.values[first] + self.knots.shortages[first]

    @cached_property
    def variance(self) -> Floats:
        knots = self.knots
        offsets = knots.values - (knots.values + knots.shortages)[knots.first].repeat(knots.lengths)
        start, stop = offsets[:-1], offsets[1:]
        # The level falls only from one row's last knot to the next row's first.
        masses = np.maximum(knots.levels[1:] - knots.levels[:-1], 0)
        return np.add.reduceat(masses * (start * (start + stop) + stop * stop), knots.first)[self.row] / 3

    @property
    def stepped(self) -> bool:
        return True

    def _locate(self, stock: Floats) -> tuple[Indexes, Floats, Floats]:
        """The segment that a stock is on, the stock held within the support, and the cdf there."""
        knots = self.knots
        at = knots.segment(self.row, 0, stock, "right")
        start, stop = knots.values[at], knots.values[at + 1]
        inside = clip(stock, start, stop)
        share = where(stock >= stop, 1.0, (inside - start) / maximum(stop - start, TINY))
        return at, inside, knots.levels[at] + share * (knots.levels[at + 1] - knots.levels[at])

    def _is_table_lookup(self, points: Floats) -> bool:
        return isinstance(points, np.ndarray) and isinstance(self.row, int) and self.knots.is_one_staircase

    def cdf(self, stock: Floats) -> Floats:
        if self._is_table_lookup(stock):
            return self.knots.levels[np.maximum(self.knots.values.searchsorted(stock, "right") - 1, 0)]
        at, _, level = self._locate(stock)
        return where(stock >= self.knots.values[at + 1], 1.0, level)

    def quantile(self, level: Floats) -> Floats:
        knots = self.knots
        at = knots.segment(self.row, 1, level - step_guard(level), "left")
        start, stop = knots.levels[at], knots.levels[at + 1]
        share = clip((level - start) / maximum(stop - start, TINY), 0.0, 1.0)
        between = knots.values[at] + share * (knots.values[at + 1] - knots.values[at])
        return where(share < 1, between, knots.values[at + 1])

    def loss_functions(self, stock: Floats) -> tuple[Floats, Floats]:
        knots = self.knots
        if self._is_table_lookup(stock):
            after = knots.values.searchsorted(stock, "right")
            before, after = np.maximum(after - 1, 0), np.minimum(after, len(knots.values) - 1)
            level = knots.levels[before]
            return (
                knots.leftovers[before] + level * np.maximum(stock - knots.values[before], 0.0),
                knots.shortages[after] + (1 - level) * np.maximum(knots.values[after] - stock, 0.0),
            )
        at, inside, level = self._locate(stock)
        since_start = (inside - knots.values[at]) * (knots.levels[at] + level) / 2
        until_stop = (knots.values[at + 1] - inside) * (1 - (level + knots.levels[at + 1]) / 2)
        return (
            knots.leftovers[at] + since_start + maximum(stock - inside, 0.0),
            knots.shortages[at + 1] + until_stop + maximum(inside - stock, 0.0),
        )

    def squared_leftover(self, stock: Floats) -> Floats:
        knots = self.knots
        at, inside, level = self._locate(stock)
        width, beyond = inside - knots.values[at], maximum(stock - inside, 0.0)
        gain = width * (2 * knots.leftovers[at] + width * (2 * knots.levels[at] + level) / 3)
        return knots.squared_leftovers[at] + gain + beyond * (2 * knots.leftovers[at + 1] + beyond)
