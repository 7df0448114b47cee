"""From rows as they were recorded to one value for each day, week or month."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Flags, Floats, Indexes
from solvers.errors import Caution, InvalidProblemError
from solvers.tolerances import ROUNDING

Period: TypeAlias = Literal["day", "week", "month"]
MissingDates: TypeAlias = Literal["unknown", "zero"]
Dates: TypeAlias = NDArray[np.datetime64]

PER_YEAR: dict[Period, float] = {"day": 365.25, "week": 365.25 / 7, "month": 12.0}
LONGEST_TIMELINE = 100_000
"""Periods before this many are left out."""

_STRAY_GAP_DAYS = 3 * 366
_STRAY_DATES = 3


@dataclass(frozen=True)
class History:
    """Parallel arrays, oldest first if there are no dates. NaN marks an unknown sale or feature value."""

    sales: Floats
    dates: Dates | None = None
    stocked_out: Flags | None = None
    features: Mapping[str, Floats] = field(default_factory=dict)
    period: Period | None = None
    missing_dates: MissingDates | None = None
    """None reads gaps as unknown, with a warning."""


@dataclass(frozen=True)
class Timeline:
    """Consecutive periods, oldest first."""

    sales: Floats
    stocked_out: Flags
    absent: Flags
    """Periods that have no row and are not taken as zero."""
    features: Mapping[str, Floats]
    period: Period
    start: np.datetime64 | None = None

    def __len__(self) -> int:
        return len(self.sales)

    @cached_property
    def end(self) -> int:
        """The number of the first period after the history, counted from 1970. It is 0 without dates."""
        if self.start is None:
            return 0
        first = int(
            self.start.astype("datetime64[M]" if self.period == "month" else "datetime64[D]").view(np.int64)
        )
        return first // (7 if self.period == "week" else 1) + len(self)

    def until(self, end: int) -> Self:
        """What was known after the first `end` periods."""
        features = {name: values[:end] for name, values in self.features.items()}
        sales, stocked_out, absent = self.sales[:end], self.stocked_out[:end], self.absent[:end]
        return replace(self, sales=sales, stocked_out=stocked_out, absent=absent, features=features)

    def date(self, position: int) -> np.datetime64 | None:
        """The first day of a period, past or future."""
        if self.start is None:
            return None
        if self.period == "month":
            return np.datetime64(self.start.astype("datetime64[M]") + position, "D")
        return self.start + position * (7 if self.period == "week" else 1)

    def year_lags(self, position: int) -> list[int]:
        """How many periods before `position` the same date was, in each of the four years before."""
        if self.period != "day" or self.start is None:
            return [round(years * PER_YEAR[self.period]) for years in range(1, 5)]
        months = ((self.start + position).astype("datetime64[M]") - 12 * np.arange(5)).astype("datetime64[D]")
        return list((months[0] - months[1:]).astype(int).tolist())

    def name(self, position: int) -> str:
        return f"period {position + 1}" if self.start is None else str(self.date(position))

    def count(self, periods: int) -> str:
        """As in a message: "1 day", "12 weeks", or "5 periods" when there are no dates."""
        return f"{periods:,} {'period' if self.start is None else self.period}{'' if periods == 1 else 's'}"


def infer_period(dates: Dates) -> Period:
    """From distinct dates in rising order: what most of the gaps between them are multiples of."""
    gaps = np.diff(dates).astype(int)
    if not len(gaps) or gaps.min() < 4:
        return "day" if not len(gaps) or np.mean(gaps % 7 == 0) < 0.8 else "week"
    months = gaps / 30.44
    same_day = np.ptp((dates - dates.astype("datetime64[M]")).astype(int)) == 0
    if same_day or (
        gaps.min() >= 25 and np.mean(abs(months - np.rint(months)) < 0.12) >= 0.8 and (gaps != 28).any()
    ):
        return "month"
    return "week" if np.mean(gaps % 7 == 0) >= 0.6 or (gaps.min() >= 5 and gaps.max() <= 9) else "day"


def lay_out(history: History) -> tuple[Timeline, list[Caution]]:
    sales = np.asarray(history.sales, dtype=float)
    stocked_out = (
        np.zeros(len(sales), bool) if history.stocked_out is None else np.asarray(history.stocked_out, bool)
    )
    features = {name: np.asarray(values, dtype=float) for name, values in history.features.items()}
    if np.isnan(sales).all():
        raise InvalidProblemError("No sale is known. Send at least one number.", ("history", "sales"))
    if history.dates is None:
        return Timeline(sales, stocked_out, np.zeros(len(sales), bool), features, history.period or "day"), []

    dates = np.asarray(history.dates, dtype="datetime64[D]")
    days = dates if (dates[1:] > dates[:-1]).all() else np.unique(dates)
    days, cautions = _without_strays(days)
    period = history.period or infer_period(days)
    rows = (dates >= days[0]) & (dates <= days[-1])
    positions, start, shares = _positions(dates[rows], days, period)
    length = int(positions.max()) + 1

    def total(values: Floats) -> tuple[Floats, Floats]:
        known = ~np.isnan(values[rows])
        return np.bincount(positions[known], values[rows][known], length), np.bincount(positions, known, length)

    def mean(values: Floats) -> Floats:
        sums, counts = total(values)
        return sums / np.where(counts > 0, counts, np.nan)

    sums, counts = total(sales)
    missing = np.bincount(positions) == 0
    absent = missing & (history.missing_dates != "zero")
    totals = np.where((counts > 0) | (missing & ~absent), _without_dust(sums, total(abs(sales))[0]), np.nan)
    sold_out = np.bincount(positions, stocked_out[rows]) > 0
    timeline = Timeline(
        totals, sold_out, absent, {name: mean(row) for name, row in features.items()}, period, start
    )
    if missing.any() and history.missing_dates is None:
        cautions.append(_gaps(timeline))
    timeline, about_ends = _with_complete_ends(timeline, shares)
    return timeline, cautions + about_ends


def _without_dust(sums: Floats, sizes: Floats) -> Floats:
    """Sales and returns that cancel leave exactly nothing."""
    return np.where(abs(sums) <= ROUNDING * sizes, 0.0, sums)


def _without_strays(days: Dates) -> tuple[Dates, list[Caution]]:
    """The latest stretch without a gap of years that is more than a few mistyped dates."""
    breaks = np.flatnonzero(np.diff(days).astype(int) > _STRAY_GAP_DAYS) + 1
    if not len(breaks) and (days[-1] - days[0]).astype(int) < LONGEST_TIMELINE:
        return days, []
    edges = np.concatenate([[0], breaks, [len(days)]])
    sizes = np.diff(edges)
    chosen = np.flatnonzero((sizes > _STRAY_DATES) | (sizes == sizes.max()))[-1]
    kept = days[edges[chosen] : edges[chosen + 1]]
    kept = kept[kept > kept[-1] - LONGEST_TIMELINE]
    message = (
        f"Only the dates from {kept[0]} to {kept[-1]} were used. The other {len(days) - len(kept):,}, such as "
        f"{days[-1] if days[-1] > kept[-1] else days[0]}, lie years away. Check them for a mistyped year."
    )
    return kept, [Caution("stray_dates", message)]


def _positions(dates: Dates, days: Dates, period: Period) -> tuple[Indexes, np.datetime64, tuple[float, float]]:
    """Each date's period, the first period's first day, and how much of each end period the dates span."""
    first, last, gaps = days[0], days[-1], np.diff(days).astype(int)
    if period == "day":
        return (dates - first).astype(int), first, (1.0, 1.0)
    if period == "week":
        if not len(gaps) or np.median(gaps) >= 5:
            return ((dates - first).astype(int) + 3) // 7, first, (1.0, 1.0)
        # Weeks are counted back from the last date, so that the latest one is whole.
        before = int(-((last - first).astype(int) + 1) % 7)
        return ((dates - first).astype(int) + before) // 7, first - before, (1 - before / 7, 1.0)
    months = dates.astype("datetime64[M]")
    opens, closes = (np.array([end, end + 1]).astype("datetime64[D]") for end in (months.min(), months.max()))
    positions = (months - months.min()).astype(int)
    if not len(gaps) or np.median(gaps) >= 20:
        return positions, opens[0], (1.0, 1.0)
    # An end that is no further from the month's edge than dates often are from each other is not cut short.
    usual, step = np.quantile(gaps, 0.9), int(np.median(gaps))
    early, late = int((first - opens[0]).astype(int)), int((closes[1] - last).astype(int))
    unseen = np.array([early * (early >= usual), (late - step) * (late > usual)]) / 30.44
    if months.min() == months.max():
        unseen = np.array([unseen.sum(), 0.0])
    head, tail = np.maximum(1 - unseen, 1 / 31).tolist()
    return positions, opens[0], (head, tail)


def _with_complete_ends(timeline: Timeline, shares: tuple[float, float]) -> tuple[Timeline, list[Caution]]:
    """Scale up an end period that the dates span in part, or mark it unknown if they span little of it."""
    sales, cautions = timeline.sales.copy(), []
    for position, share in zip((0, len(timeline) - 1), shares, strict=True):
        if share < 1:
            scaled = share >= 0.5 or np.count_nonzero(~np.isnan(sales)) < 2
            sold = sales[position]
            estimate = np.rint(sold / share) if sold == np.rint(sold) else sold / share
            sales[position] = estimate if scaled else np.nan
            message = (
                f"The dates span only {share:.0%} of the {timeline.period} from {timeline.name(position)}, so its "
                f"sales were {'scaled up to a whole one' if scaled else 'left out'}."
            )
            cautions.append(Caution("partial_period", message))
    return replace(timeline, sales=sales), cautions


def _gaps(timeline: Timeline) -> Caution:
    return Caution(
        "missing_dates",
        f"No row was sent for {timeline.count(int(timeline.absent.sum()))} of {len(timeline):,}, the first being "
        f"{timeline.name(int(timeline.absent.argmax()))}. Their sales count as unknown. If nothing was sold then, "
        'send missing_dates "zero", which lowers the order.',
    )
