"""What the calendar does to each item's sales, as factors around 1 that draw on like periods and like items.

Every factor is found the same way. A `Likeness` says which other periods resemble a period: the same weekday, the
same time of other years, the same holiday. What sold in those is taken first over all items, then over each
attribute's groups, then for the item alone. Each step corrects the one before, as far as such corrections have come
true. No period's factor draws on its own sales, so past errors are as large as future ones will be.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from solvers.arrays import Flags, Floats, Indexes
from solvers.forecast.calendar import HOLIDAY, Holidays
from solvers.forecast.together.effects import feature_factors
from solvers.forecast.together.groups import Grouping, shrunk
from solvers.forecast.together.panel import Panel
from solvers.forecast.together.series import SMALL, local_level, sums_around, totals_before
from solvers.forecast.together.tuning import BORROWING
from solvers.history.timeline import PER_YEAR
from solvers.tuning import PROFILES

Likeness: TypeAlias = Callable[[Floats], Floats]
"""For each period, the weighted sum of an array's rows in the other periods that are like it."""
_NO_ROWS = slice(0)


class Profiles(NamedTuple):
    """Factors for each period and item."""

    cycle: Floats
    """The weekday."""
    events: Floats
    """Holidays, events and features."""
    season: Floats
    """The slow swing of the year."""
    date: Floats
    """What sets a period apart from those around it, year after year."""

    def product(self) -> Floats:
        return self.cycle * self.events * self.season * self.date


def find_profiles(panel: Panel) -> Profiles:
    known, features = panel.known.astype(np.float32), list(panel.features())
    cycle = events = np.ones_like(known)
    if panel.period == "day":
        cycle, events = _days(panel, known)
    if features:
        # A promotion that runs every December must not be credited with December. Days are judged against
        # neighbours so near that the season hardly changes among them.
        season, date = (1.0, 1.0) if panel.period == "day" else _yearly(panel, known)
        effects = feature_factors(panel, features, known * cycle * events * season * date)
        if panel.period == "day":
            cycle, events = _days(panel, known * effects)
        else:
            season, date = _yearly(panel, known * effects)
            effects = feature_factors(panel, features, known * season * date)
        events = events * effects
    return Profiles(cycle, events, *_yearly(panel, known * cycle * events))


def _days(panel: Panel, exposure: Floats) -> tuple[Floats, Floats]:
    """The factors of the weekdays, and those of the holidays."""
    days, holidays, radius = np.arange(len(exposure)), panel.holidays(), PROFILES.local_radius["day"]
    ordinary = (holidays.kinds == 0)[:, None] if holidays else True
    sales, exposed = panel.sales * ordinary, exposure * ordinary
    level = local_level(sales, exposed, radius)
    weights = 0.5 ** (np.maximum(panel.length - days, 0) / BORROWING.weekday_half_life)
    cycle = _borrow(sales, exposed * level, _same_slot(days % 7, weights), panel.groupings)
    if not holidays:
        return cycle, np.ones_like(cycle)
    due = exposure * local_level(sales, exposed * cycle, radius)
    return cycle, _with_holidays(panel, due, cycle, holidays) / cycle


def _with_holidays(panel: Panel, due: Floats, cycle: Floats, holidays: Holidays) -> Floats:
    """A holiday first takes the place of its weekday, and then has an effect of its own name."""
    factors = cycle.copy()
    for kind in np.unique(holidays.kinds[holidays.kinds > 0]):
        rows = np.flatnonzero(holidays.kinds == kind)
        sold, exposure, found, weights = panel.sales[rows], due[rows], cycle[rows], np.ones(len(rows))
        any_name = _same_slot(np.zeros(len(rows), int), weights)
        same_name = _same_slot(np.unique(holidays.names[rows], return_inverse=True)[1], weights)
        if kind == HOLIDAY:
            found = _borrow(sold, exposure, any_name, panel.groupings, start=found)
        else:
            found = found * _borrow(sold, exposure * found, any_name, panel.groupings)
        factors[rows] = found * _borrow(sold, exposure * found, same_name, panel.groupings)
    return factors


def _yearly(panel: Panel, exposure: Floats) -> tuple[Floats, Floats]:
    """The factors `season` and `date`."""
    sales, year, radius = panel.sales, PER_YEAR[panel.period], BORROWING.season_radius[panel.period]
    if panel.length < BORROWING.least_years * year or len(sales) <= year:
        return np.ones_like(sales), np.ones_like(sales)

    def smooth(values: Floats) -> Floats:
        return sums_around(sums_around(values, radius), radius // 2)

    sold, other_years = smooth(sales), _other_years(len(sales), year)
    due = smooth(exposure * _yearly_level(panel, exposure))
    # Under two years, some periods have no other year. If their season stayed in the level, it would count twice.
    unpaired = slice(max(panel.length - int(year), 0), min(int(year), panel.length))
    known, width = panel.known, 2 * radius + 1
    season = _borrow(sold * known, due * known, other_years, panel.groupings, overlap=width, unpaired=unpaired)
    return season, _borrow(sales, exposure * sold / (smooth(exposure) + SMALL), other_years, panel.groupings)


def _yearly_level(panel: Panel, exposure: Floats) -> Floats:
    """The mean of the year around each period. Near an end, that of the nearest whole year, with the trend of all
    items: an item's own would be mostly noise, which would then pass for its season."""
    year, length = round(PER_YEAR[panel.period]), panel.length
    sold, exposed = totals_before(panel.sales[:length]), totals_before(exposure[:length])
    width = min(year, length)
    means = (sold[width:] - sold[:-width]) / (exposed[width:] - exposed[:-width] + SMALL)
    wanted = np.arange(len(exposure)) - (width - 1) / 2
    nearest = wanted.clip(0, len(means) - 1)
    level = (means[np.floor(nearest).astype(int)] + means[np.ceil(nearest).astype(int)]) / 2
    step = min(year, len(means) - 1)
    beyond = ((wanted - nearest) / (step + BORROWING.trend_damping * year)).clip(-2, 2).astype(np.float32)[:, None]
    for rows, early, late in ((wanted < nearest, 0, step), (wanted > nearest, -1 - step, -1)):
        growth = np.log((means[late] + PROFILES.least_factor) / (means[early] + PROFILES.least_factor))
        level[rows] *= np.exp(beyond[rows] * np.average(growth.clip(-1, 1), weights=panel.groupings[0].weights))
    return level


def _same_slot(slots: Indexes, weights: Floats) -> Likeness:
    own = weights.astype(np.float32)[:, None]
    members = (slots == np.arange(slots.max() + 1)[:, None]) * own.T
    return lambda values: np.maximum((members @ values)[slots] - own * values, 0)


def _other_years(length: int, year: float) -> Likeness:
    """A week that falls between two weeks of another year draws on both."""
    matrix = sparse.csr_array((length, length))
    for years in range(1, int(length / year) + 1):
        lag = round(years * year) if year == PER_YEAR["day"] else years * year
        for whole, share in ((int(lag), 1 - lag % 1), (int(lag) + 1, lag % 1)):
            if share and whole < length:
                matrix = (
                    matrix
                    + share * PROFILES.yearly_decay ** (years - 1) * sparse.eye_array(length, k=whole).tocsr()
                )
    both_ways = (matrix + matrix.T).astype(np.float32)
    return lambda values: both_ways @ values


def _borrow(
    sold: Floats,
    due: Floats,
    like: Likeness,
    groupings: list[Grouping],
    *,
    start: Floats = 1.0,
    overlap: int = 1,
    unpaired: slice = _NO_ROWS,
) -> Floats:
    """Factors that take `due` toward `sold`.

    Where neighbouring rows share their sales, `overlap` says how many. The `unpaired` rows have no like, and go by
    their own sales in the first step alone.
    """
    factors, sold_alike, due_alike = np.ones_like(sold) * start, like(sold), like(due)
    for grouping in groupings:
        exposure, evidence = grouping.sums(due), grouping.sums(due_alike)
        seen = (evidence > SMALL) & (exposure > 0)
        count = seen.sum(axis=0, dtype=np.float32)
        usual = ((evidence * seen).sum(axis=0) + evidence.max(axis=0)) / (count + 1) + SMALL
        surplus = grouping.sums(sold_alike - factors * due_alike)
        errors = grouping.sums(sold - factors * due)
        trust = _trust(2 * surplus / (evidence + usual), errors, exposure, seen, overlap)
        if grouping is groupings[0]:
            witnesses = len(grouping.labels) / (len(grouping.labels) + BORROWING.half_witnesses)
            surplus[unpaired], evidence[unpaired] = witnesses * errors[unpaired], exposure[unpaired]
        # The trust holds for the usual evidence. With more or less, it changes as a posterior mean's weight does.
        factors += grouping.spread(
            surplus * trust / (trust * evidence + (1 - trust) * usual + BORROWING.pull * overlap)
        )
    return np.maximum(factors, PROFILES.least_factor)


def _trust(corrections: Floats, errors: Floats, exposure: Floats, seen: Flags, overlap: int) -> Floats:
    """For each group, the share of its corrections that came true: a regression slope, drawn toward that of other
    groups of its volume."""
    size = np.einsum("tg,tg->g", exposure * corrections, corrections).astype(float) + SMALL
    slopes, count = np.einsum("tg,tg->g", errors, corrections) / size, np.maximum(seen.sum(axis=0), 1)
    total = np.einsum("tg,tg->g", errors * seen, errors / (exposure + SMALL))
    noise = (np.maximum(total - slopes.clip(0, 1) ** 2 * size, 0) + total / count) / count
    # Each pair of like periods is counted from both sides.
    precisions = size / (2 * overlap * noise + SMALL) * (count > 1)

    weights, volume = (
        1 / (1 / (precisions + SMALL) + BORROWING.trust_sd**2),
        np.log(exposure.sum(axis=0) / np.maximum((exposure > 0).sum(axis=0), 1) + SMALL),
    )
    columns = np.array([np.ones(len(size)), volume - weights @ volume / weights.sum()])
    prior = BORROWING.first_trust if len(size) == 1 else BORROWING.later_trust
    normal = (columns * weights) @ columns.T + np.diag(1 / np.square(BORROWING.common_trust_sds))
    centres = prior + np.linalg.solve(normal, (columns * weights) @ (slopes - prior)) @ columns
    return shrunk(slopes, precisions, centres, BORROWING.trust_sd).clip(0, BORROWING.most_trust).astype(np.float32)
