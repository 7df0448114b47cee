"""A forecast for monthly sales that are mostly season, until two years of them allow a profile to be learned.

Such an item sells what it sold at the same time last year, scaled by its growth since. A model of its level would
take every start of a season for a shock, and forecast both far too little and far too widely.
"""

import numpy as np
from scipy import special

from solvers.arrays import Floats
from solvers.errors import Caution, plain
from solvers.forecast.interval import ProtectionInterval
from solvers.forecast.tables import LEVELS
from solvers.forecast.totals import Outlook
from solvers.history.timeline import PER_YEAR, Period
from solvers.tuning import LAST_YEAR

_YEAR, _LEAST_OVERLAP = 12, 3


def like_last_year(sales: Floats, period: Period, interval: ProtectionInterval) -> Outlook | None:
    """None unless last year has clearly been the better guide so far."""
    if period != "month" or interval.span > _YEAR or not _YEAR + _LEAST_OVERLAP <= len(sales) < 2 * _YEAR:
        return None
    roots = np.sqrt(sales)
    coming, now, before = np.resize(roots[-_YEAR:], interval.reach), roots[_YEAR:], roots[:-_YEAR]
    means = [np.convolve(roots, np.ones(width) / width)[_YEAR - 1 : len(sales) - 1] for width in (1, 3, _YEAR)]
    if np.isnan(roots).any() or LAST_YEAR.advantage * abs(now - before).sum() >= abs(now - means).sum(axis=1).min():
        return None

    usual = sales.mean()
    growth = (now.sum() + 3 * np.sqrt(usual)) / (before.sum() + 3 * np.sqrt(usual))
    # An error has a fixed part, which the quiet months show, and a part in proportion, which the busy ones do.
    squares, busy = (now - growth * before) ** 2, before**2 / (before**2 + usual)
    from_counting = 0.5 * min(sales[sales > 0].min(), 1.0)
    fixed = max((1 - busy) @ squares / (1 - busy).sum(), from_counting)
    guess = LAST_YEAR.prior_months * usual
    relative = (busy @ np.maximum(squares - fixed, 0) + guess * LAST_YEAR.prior_error**2) / (
        busy @ (growth * before) ** 2 + guess
    )
    centres = growth * coming[:, None]
    errors = special.stdtrit(np.count_nonzero(now + before) + LAST_YEAR.prior_months, LEVELS)
    tables = np.maximum(centres + np.sqrt(fixed + relative * centres**2) * errors, 0) ** 2
    return Outlook(tables, LAST_YEAR.shared_variance, LAST_YEAR.shared_variance)


def unlike_last_year(sales: Floats, period: Period, covered: slice, expected: Floats) -> list[Caution]:
    """Warns if the `covered` periods, counted from the history's end, sold quite another amount a year ago."""
    year = round(PER_YEAR[period])
    if period == "day" or covered.stop > year or not year <= len(sales) < 2 * year:
        return []
    sold = sales[-year:][covered].sum()
    if not max(sold, expected) > 3 * min(sold, expected) + 10:
        return []
    message = (
        f"A year earlier these periods sold {plain(sold)}, against {plain(np.round(expected))} expected now. The "
        "history is too short to tell a season from chance: if this is a season, go by last year."
    )
    return [Caution("unlike_last_year", message)]
