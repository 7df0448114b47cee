"""The day of each quantity in a sales table. Rows whose date is missing, impossible or mistyped are left out."""

import numpy as np

from planning.files.cells.dates import NO_DAY
from planning.files.columns.date_headings import heading_dates
from planning.files.columns.dates import Dates, compose_dates, count_of, days_of_months, days_of_rows, read_dates
from planning.files.layouts import structure
from planning.files.layouts.sales_layout import Layout
from planning.files.ledger import Ledger
from planning.files.table import Column, Integers, Mask
from planning.wording import listed
from schemas.fields import quoted
from schemas.plan.form import PlanForm
from solvers.errors import UnreadableError

_STRAY_DAYS = 180
_EARLY_STRAY_DAYS = 3 * 365
"""An early date does less harm than a late one, which would move the day that the plan is for."""
_YEARS = (1950, 2100)
_STRAY_SHARE = 0.01


def dates_of(layout: Layout, ledger: Ledger, form: PlanForm, figured: Mask) -> Dates:
    """`days` has a row for each row, a column for each quantity column, or both."""
    order = form.date_order
    if layout.shape == "column_per_date":
        dates = _of_columns(layout, ledger, order)
    elif layout.dates:
        dates = days_of_rows(layout.dates, ledger.live, order)
        _skip_undated(dates, layout.dates[-1], ledger, figured)
        dates = dates._replace(days=dates.days[:, None])
    else:
        dates = Dates(np.zeros((1, 1), np.int64), is_calendar=False)
    if dates.repair:
        ledger.warn("dates_repaired", f"A spreadsheet had {dates.repair}.")
    if not dates.is_calendar:
        _refuse_years_as_days(dates, form)
        basis = "the periods' numbers give their order" if dates.days.size > 1 else "rows are periods, oldest first"
        ledger.warn("no_dates", f"The file has no full dates, so {basis}, and weekdays and seasons are not used.")
    return dates


def _of_columns(layout: Layout, ledger: Ledger, order: str | None) -> Dates:
    dates = heading_dates(layout.quantities, order)
    if layout.dates and dates.period is None:  # A row for each month, and a column for each of its days.
        months = read_dates(layout.dates[0], ledger.live, order).days
        ledger.lose(months == NO_DAY, "no month")
        composed = days_of_months(*(part.ravel() for part in np.broadcast_arrays(months[:, None], dates.days)))
        return composed._replace(days=composed.days.reshape(len(months), -1))
    if layout.dates and dates.period in ("week", "month"):
        years = layout.dates[0].each(count_of, np.int64)
        ledger.lose(years == NO_DAY, "no year")
        parts = np.array([count_of(column.heading) for column in layout.quantities])
        grid = np.broadcast_arrays(years[:, None], parts)
        composed = compose_dates(grid[0].ravel(), grid[1].ravel(), dates.period)
        return composed._replace(days=composed.days.reshape(len(years), -1))
    days = np.where(_strays(dates.days) & dates.is_calendar, NO_DAY, dates.days)
    if lost := [column.name for column, day in zip(layout.quantities, days, strict=True) if day == NO_DAY]:
        ledger.warn("columns_ignored", f"These columns have no possible date and were left out: {listed(lost)}.")
    return dates._replace(days=days[None, :])


def _refuse_years_as_days(dates: Dates, form: PlanForm) -> None:
    """A period of unknown length counts as a day, which a year plainly is not."""
    numbers = dates.days[dates.days != NO_DAY]
    are_years = dates.period is None and len(numbers) and _YEARS[0] < numbers.min() <= numbers.max() < _YEARS[1]
    if are_years and (form.horizon_days or form.lead_time_days):
        raise UnreadableError(
            "The file has a figure for each year, which is too coarse for a time in days. Export days, weeks or "
            "months, or send horizon and lead_time in years."
        )


def _skip_undated(dates: Dates, column: Column, ledger: Ledger, figured: Mask) -> None:
    undated = dates.days == NO_DAY
    structure.skip_named_totals(ledger, column, undated)
    ledger.skip(undated & ~figured, "no date and no quantity")
    remedy = f"Correct the dates in {quoted(column.name)}, or check date_column and date_order."
    ledger.reject(undated & ~column.blank, "not a possible date", column, remedy=remedy)
    ledger.lose(undated, "no date")
    if dates.is_calendar:
        strays = np.zeros_like(undated)
        strays[ledger.live] = _strays(dates.days[ledger.live])
        ledger.lose(strays, "a date far from all others, probably mistyped", column)


def _strays(days: Integers) -> Mask:
    """A few dates that lie far before or after the rest."""
    ordered = np.sort(days[days != NO_DAY])
    steps = np.diff(ordered)
    if np.count_nonzero(steps) < 3:
        return np.zeros(len(days), bool)
    few = min(max(2, int(_STRAY_SHARE * len(ordered))), len(ordered) // 4)
    breaks = np.flatnonzero(steps > max(_STRAY_DAYS, 10 * np.median(steps[steps > 0])))
    first = max((at + 1 for at in breaks if at < few and steps[at] > _EARLY_STRAY_DAYS), default=0)
    last = min((at for at in breaks if at >= len(steps) - few), default=len(steps))
    return np.asarray((days < ordered[first]) | (days > ordered[last]))
