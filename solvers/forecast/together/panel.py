"""The histories of many items on one calendar."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from solvers.arrays import Flags, Floats, Indexes
from solvers.forecast.calendar import Holidays
from solvers.forecast.case import ForecastCase
from solvers.forecast.together.groups import Grouping, find_groupings
from solvers.forecast.together.tuning import PANELS
from solvers.history import Period

_CYCLES = {"day": 7, "week": 52, "month": 12}


class Feature(NamedTuple):
    items: Indexes
    """Those that have it."""
    values: Floats
    """A column for each of them. NaN where it is not known."""


@dataclass(frozen=True)
class Panel:
    """Arrays have a row for each period, past and coming, and a column for each item."""

    cases: Sequence[ForecastCase]
    ends: Indexes
    """Each item's first coming period."""
    sales: Floats
    """As a share of the item's `unit`, and 0 where they are not known."""
    known: Flags
    sold_out: Flags
    unit: Floats
    """Each item's mean sale."""
    step: Floats
    """One whole unit on the scale of `sales`, or 0 for an item that sells in fractions."""
    groupings: list[Grouping]

    @classmethod
    def of(cls, cases: Sequence[ForecastCase]) -> Self:
        """Each case has a sale among its last `PANELS.memory` periods."""
        memory, ends = PANELS.memory[cases[0].timeline.period], np.array([case.timeline.end for case in cases])
        ends -= (ends - [min(len(case.timeline), memory) for case in cases]).min()
        shape = len(cases), int((ends + [case.interval.reach for case in cases]).max())
        amounts, sold_out = np.full(shape, np.nan), np.zeros(shape, bool)
        for item, (case, end) in enumerate(zip(cases, ends.tolist(), strict=True)):
            count = min(len(case.timeline), end)
            amounts[item, end - count : end] = case.screened.sales[-count:]
            sold_out[item, end - count : end] = case.screened.sold_out[-count:]
        known = ~np.isnan(amounts)
        amounts[~known] = 0.0
        unit = amounts.sum(axis=1) / known.sum(axis=1)
        step = (amounts == np.rint(amounts)).all(axis=1) / unit
        sales, known = np.ascontiguousarray((amounts / unit[:, None]).T, np.float32), np.ascontiguousarray(known.T)
        groupings = find_groupings(
            [case.attributes for case in cases], _precisions(sales, known, cases[0].timeline.period)
        )
        return cls(cases, ends, sales, known, sold_out.T, unit, step.astype(np.float32), groupings)

    @property
    def period(self) -> Period:
        return self.cases[0].timeline.period

    @property
    def length(self) -> int:
        """The number of past periods."""
        return int(self.ends.max())

    def features(self) -> Iterator[Feature]:
        holders = defaultdict(list)
        for item, case in enumerate(self.cases):
            for name in case.features:
                holders[name].append(item)
        for name, items in sorted(holders.items()):
            values = np.full((len(items), len(self.sales)), np.nan, np.float32)
            for row, item in zip(values, items, strict=True):
                self._lay(row, item, self.cases[item].features[name])
            yield Feature(np.array(items), np.ascontiguousarray(values.T))

    def holidays(self) -> Holidays | None:
        laid = Holidays(*np.zeros((2, len(self.sales)), np.int64))
        for item, case in enumerate(self.cases):
            for row, values in zip(laid, case.holidays or (), strict=False):
                self._lay(row, item, values)
        return laid if laid.kinds.any() else None

    def _lay(self, row: Floats, item: int, values: Floats) -> None:
        """Copies what runs over the item's history and reach to its place among the panel's periods."""
        first = self.ends[item] - len(self.cases[item].timeline)
        row[max(first, 0) : first + len(values)] = values[max(-first, 0) :]


def _precisions(sales: Floats, known: Flags, period: Period) -> Floats:
    """How much each item says about what it shares with others: the inverse of its relative noise, as its changes
    from period to period show it, or from cycle to cycle if those are smaller."""
    precisions = []
    for lag in (1, _CYCLES[period]):
        pairs = known[lag:] & known[:-lag]
        count, noise = pairs.sum(axis=0), (np.square(sales[lag:] - sales[:-lag]) * pairs).sum(axis=0) / 2
        precisions.append((count + 1) / (noise + 1 + PANELS.least_noise * count) * (count >= lag - 1))
    return np.maximum(*precisions).astype(np.float32)
