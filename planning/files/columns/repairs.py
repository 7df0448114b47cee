"""Dates that a spreadsheet got wrong when it opened an export, and what they were."""

import numpy as np

from planning.files.cells.dates import NO_DAY
from planning.files.table import Integers, Mask

SWAPPED = "swapped day and month in the dates up to the 12th, and they were swapped back"
YEARS_AS_DAYS = "read months such as Jan-24 as days of one year, and they were taken for those months"


def swapped_back(days: Integers, fixed: Mask, typed: Mask) -> Integers | None:
    """A spreadsheet that expects the other order turns 03/02 into a wrong date, and leaves 13/02 as text."""
    typed = typed & (days != NO_DAY)
    if not fixed.any() or not typed.any():
        return None
    dates = days.astype("datetime64[D]")
    months, years = dates.astype("datetime64[M]"), dates.astype("datetime64[Y]")
    day, month = (dates - months).astype(int), (months - years).astype(int)
    if day[fixed].max() >= 12 or day[typed].min() < 12:
        return None
    swapped = np.where(
        fixed, ((years.astype("datetime64[M]") + day).astype("datetime64[D]") + month).astype(int), days
    )
    before, after = (np.diff(np.unique(option[fixed | typed])) for option in (days, swapped))
    return swapped if 2 * (after**2).sum() < (before**2).sum() else None


def months_restored(days: Integers, used: Mask) -> Integers | None:
    """A spreadsheet makes 24 January of the current year of Jan-24. Undone, over a year of months has no gap."""
    used = used & (days != NO_DAY)
    dates = days.astype("datetime64[D]")
    months, years = (dates.astype(unit).astype(np.int64) for unit in ("datetime64[M]", "datetime64[Y]"))
    day = (dates - dates.astype("datetime64[M]")).astype(np.int64) + 1
    is_current = years == years[used].max(initial=0)
    restored = np.where(is_current, 12 * (2000 - 1970 + day) + months % 12, months)
    steps = np.diff(np.sort(restored[used]))
    if len(steps) < 12 or (steps != 1).any() or (day[used & ~is_current] != 1).any():
        return None
    return np.where(used, restored.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64), NO_DAY)
