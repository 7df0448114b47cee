"""From records to one series per item, with a value for every period.

A period without a row for an item is zero sales, and one with a blank quantity is unknown. A long stretch without
any row is missing data, for the whole file or for one site, and a week or month that the file covers only in part
is unknown and not a low one.
"""

from typing import Any, NamedTuple

import numpy as np

from planning.files.cells.dates import Period, iso
from planning.files.faults import OverLimitError
from planning.files.layouts.calendars import MISSING_AFTER, closed_days, coverage, find_calendars, unlikely_gap
from planning.files.layouts.items import Item
from planning.files.layouts.records import FEATURES, Records
from planning.files.table import Integers, Mask, Reals
from planning.wording import counted, listed
from schemas.limits import TEXT_LENGTH
from schemas.plan import limits
from solvers.errors import Caution

_BUSY_SITE = 10
"""The units in a usual period from which a site would hardly ever sell none."""
_REGULAR = 0.7
"""The share of weeks or months with a row from which a site counts as sending a report for each."""
_CHANCE = 0.01
_CLOSED_AFTER = {"day": 92, "week": 13, "month": 3}
"""A site that has been silent for longer than this has closed, and has not missed its reports."""


class Series(NamedTuple):
    item: Item
    sales: Reals
    """NaN where unknown, and negative where returns exceed sales."""
    days: Integers | None
    """The first day of each period."""
    facts: dict[str, Any]
    """Further fields of its history, such as `stocked_out`."""
    rowless_weekdays: list[int]
    """The days, modulo 7, on which a daily file never has a row."""
    total: float


def to_series(
    records: Records, wanted: Period | None, cautions: list[Caution]
) -> tuple[list[Series], Period | None]:
    dates = np.flatnonzero(np.bincount(records.days - records.days.min())) + records.days.min()
    own, planned = find_calendars(records, dates, wanted, cautions)
    if own.period == "week" and records.is_calendar:  # A date that slipped by a day or two stays in its week.
        records, dates = records._replace(days=records.days + 3), dates + 3
    closed = closed_days(records) if records.is_calendar and own.period == "day" else []
    if closed and planned != own:
        records = records.where(~(np.isnan(records.quantities) & np.isin(records.days % 7, closed)))
    first, last = planned.number(dates[[0, -1]])
    shape = (len(records.items), int(last - first + 1))
    _check_size(shape, dates, records.is_calendar)
    cells = records.places * shape[1] + (planned.number(records.days) - first)
    size = shape[0] * shape[1]
    sales = np.asarray(np.bincount(cells, records.quantities, size), float).reshape(shape)
    has_row = np.bincount(cells, minlength=size).reshape(shape) > 0
    facts = _tabulated(records, cells, shape, is_summed=planned != own)
    totals = np.bincount(records.places, np.nan_to_num(records.quantities), shape[0])

    days = planned.first_day(np.arange(first, last + 1))
    covered = coverage(own, planned, dates, closed, records.is_calendar, cautions)
    if (covered < 1).all():
        sales /= np.where(covered > 0, covered, np.nan)
        message = f"The file covers no whole {planned.period}, so its sales were scaled up to one."
        cautions.append(Caution("part_periods", message))
    else:
        sales[:, covered < 1] = np.nan
    if records.is_calendar:
        cautions += _unreported(records.items, sales, has_row, planned.period, planned != own)
    begins = int(np.argmax(covered >= 1))
    period = planned.period if records.is_calendar else records.period or wanted
    is_daily = records.is_calendar and period == "day"
    rowless = [weekday for weekday in closed if is_daily and weekday not in dates % 7]
    lacking = [day for day in days[(covered >= 1) & ~has_row.any(axis=0)].tolist() if day % 7 not in rowless]
    if is_daily and lacking and 5 * len(lacking) < shape[1] and has_row[:, has_row.any(axis=0)].all():
        message = f"The file has no row for {counted(len(lacking), 'day')}, the first being {iso(lacking[0])}."
        cautions.append(
            Caution(
                "days_without_rows", f"{message} They count as zero sales. A blank quantity would mean unknown."
            )
        )
    series = []
    for at, item in enumerate(records.items):
        span = slice(int(np.argmax(has_row[at])) if records.is_by_position else begins, None)
        series.append(
            Series(
                item,
                sales[at, span],
                days[span] if records.is_calendar else None,
                _facts_of(facts, at, span),
                rowless,
                float(f"{totals[at]:.13g}"),
            )
        )
    return series, period


def _check_size(shape: tuple[int, int], dates: Integers, is_calendar: bool) -> None:
    span = f"The dates run from {iso(dates[0])} to {iso(dates[-1])}: check the years. " if is_calendar else ""
    remedy = f"{span}Send a shorter history, a longer period or fewer items."
    if shape[1] > limits.PERIODS:
        raise OverLimitError(limits.PERIODS, "periods", remedy)
    if shape[0] * shape[1] > limits.ITEM_PERIODS:
        raise OverLimitError(limits.ITEM_PERIODS, "items times periods", remedy)


def _unreported(items: list[Item], sales: Reals, has_row: Mask, period: Period, is_summed: bool) -> list[Caution]:
    """Makes unknown the periods for which a site that usually reports has no row at all."""
    sites: dict[tuple[str, ...], list[int]] = {}
    for at, item in enumerate(items):
        sites.setdefault(item.key[:-1], []).append(at)
    silent, trading = [], np.flatnonzero(has_row.any(axis=0))
    for site, rows in sites.items() if len(sites) > 1 else ():
        own = has_row[rows][:, trading]
        reported = np.flatnonzero(own.any(axis=0))
        if len(reported) in (0, len(trading)) or np.nansum(sales[rows]) < _BUSY_SITE * len(reported):
            continue
        steps = np.diff([-1, *reported, len(trading)])
        is_regular = (
            period != "day" and not is_summed and len(reported) >= _REGULAR * (np.ptp(reported) + 1) > _REGULAR
        )
        # The chance of a period without a row, if each item had one as often as when the site reported.
        log_chance = np.log(1 - own.sum(axis=1) / (len(reported) + 1)).sum()
        is_missing = steps - 1 >= max(MISSING_AFTER[period], unlikely_gap(float(np.median(steps))))
        is_missing &= is_regular | ((steps - 1) * log_chance < np.log(_CHANCE))
        is_missing[-1] &= steps[-1] - 1 <= _CLOSED_AFTER[period]
        for start, step in zip(np.append(0, reported + 1)[is_missing], steps[is_missing], strict=True):
            sales[rows, trading[start] : trading[start + step - 2] + 1] = np.nan
        silent += ["/".join(site)] * bool(is_missing.any())
    message = f"Some periods have no row at all for {listed(silent)}. They count as unknown, not as zero sales."
    return [Caution("missing_reports", message)] if silent else []


def _tabulated(
    records: Records, cells: Integers, shape: tuple[int, int], is_summed: bool
) -> dict[tuple[str, str], Any]:
    """Each fact by item and period. `is_summed` is whether a period holds several of the file's own."""
    tables: dict[tuple[str, str], Any] = {}
    size, room = shape[0] * shape[1], limits.ITEM_PERIODS
    for fact, values in records.facts.items():
        known = ~np.isnan(values)
        if fact.role == "returned" or (fact.role in FEATURES and (room := room - size) < 0):
            continue
        sums, counts = (np.bincount(cells[known], terms, size).reshape(shape) for terms in (values[known], None))
        means = sums / np.where(counts, counts, np.nan)
        if fact.role == "stocked_out":
            tables[fact] = sums > 0
        elif fact.role == "days_out_of_stock":
            tables[fact] = np.maximum(sums if is_summed else np.nan_to_num(means), 0.0)
        elif fact.role == "holiday":  # It is one for an item without a row too.
            tables[fact] = np.where(counts, means, sums.sum(axis=0) / np.maximum(counts.sum(axis=0), 1))
        else:
            tables[fact] = _between_rows(means, is_price=fact.role == "price")
    return tables


def _between_rows(means: Reals, *, is_price: bool) -> Reals:
    """A price holds until the next one. A promotion runs through the periods between two of its rows."""
    before, after = _carried(means), _carried(means[:, ::-1])[:, ::-1]
    return np.where(np.isnan(before), after, before) if is_price else np.nan_to_num(np.minimum(before, after))


def _carried(values: Reals) -> Reals:
    latest = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(values.shape[1])), axis=1)
    return np.take_along_axis(values, latest, axis=1)


def _facts_of(tables: dict[tuple[str, str], Any], at: int, span: slice) -> dict[str, Any]:
    """A feature that never changes for the item says nothing."""
    facts: dict[str, Any] = {}
    for (role, name), table in tables.items():
        values = table[at, span]
        if role not in FEATURES:
            facts[role] = values
        elif np.ptp(values) > 1e-9:
            facts.setdefault("features", {})[name[:TEXT_LENGTH]] = values
    return facts
