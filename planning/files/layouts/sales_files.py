"""Several sales files or sheets as one history, in which an overlap is not counted twice."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from planning.files.cells.dates import Period, iso
from planning.files.columns.date_headings import date_in
from planning.files.faults import ambiguous, naming
from planning.files.hints import Hints
from planning.files.kinds import has_dates
from planning.files.layouts.items import Item, check_item_count
from planning.files.layouts.outline import split_at_new_dates
from planning.files.layouts.periods import Series, to_series
from planning.files.layouts.records import Fact, Records
from planning.files.layouts.returns import cancel_returned_sales
from planning.files.layouts.sales import SalesTable, read_sales
from planning.files.ledger import Ledger
from planning.files.sheets import (
    ALL_SHEETS,
    Part,
    have_same_headings,
    read_each,
    tables_of,
    which_sheet,
    with_periods,
)
from planning.files.table import Integers, Reals, Table
from planning.wording import counted
from schemas.plan.form import PlanForm
from schemas.plan.reading import Reading
from solvers.errors import Caution, UnreadableError

_ALIKE = 0.8
"""The share of shared days on which two exports of the same sales agree. Later corrections change the rest."""


class History(NamedTuple):
    series: list[Series]
    period: Period | None
    cautions: list[Caution]


class Sales(NamedTuple):
    tables: list[SalesTable]

    @property
    def ledgers(self) -> list[Ledger]:
        return [table.ledger for table in self.tables]

    @property
    def reading(self) -> Reading:
        readings = [table.reading for table in self.tables]
        firsts, lasts = (
            [day for reading in readings if (day := getattr(reading, end))] for end in ("first_date", "last_date")
        )
        return readings[0].model_copy(
            update={"first_date": min(firsts, default=None), "last_date": max(lasts, default=None)}
        )

    def history(self, is_stock_in_units: bool | None, form: PlanForm) -> History:
        """`is_stock_in_units` is None if no file gives the stock."""
        cautions: list[Caution] = []
        with naming("sales", self.tables[0].ledger.table.source.filename):
            parts = [_in_units(table.records, is_stock_in_units, form, cautions) for table in self.tables]
            records = cancel_returned_sales(_combined(parts, form.overlap, cautions))
            return History(*to_series(records, form.period, cautions), list(dict.fromkeys(cautions)))


def read_sales_files(parts: Sequence[Part], form: PlanForm) -> Sales:
    tables = []
    for part in parts:
        with naming("sales", part.document.filename):
            tables.append(tables_of(part, form, is_alone=len(parts) == 1))
    if by_name := _dated_by_name(tables):
        parts, tables = parts[:1], [[by_name]]
    siblings = [table for own in tables for table in own] if len(parts) > 1 else []

    def read(table: Table) -> SalesTable:
        ledger = Ledger(table, "sales")
        return read_sales(ledger, Hints(form, ledger, siblings))

    found = []
    for part, own in zip(parts, tables, strict=True):
        with naming("sales", part.document.filename):
            is_all = form.sheet == ALL_SHEETS
            pieces = [piece for table in own for piece in split_at_new_dates(table)]
            sheets = _named_by_sheet(read_each(pieces, part, read, may_join=is_all or have_same_headings(own)))
            names = list(dict.fromkeys(sheet.ledger.table.source.sheet or "" for sheet in sheets))
            if len(names) > 1 and not is_all and not _continue_each_other([sheet.records for sheet in sheets]):
                raise which_sheet(names, part)
            found += sheets
    return Sales(found)


def _dated_by_name(tables: Sequence[Sequence[Table]]) -> Table | None:
    """A file for each month, which has the month in its name or its title and no dates in its rows."""
    files = [own[0] for own in tables if len(own) == 1]
    if len(files) < max(len(tables), 2) or any(map(has_dates, files)) or not have_same_headings(files):
        return None
    labels = [
        next(filter(None, map(date_in, [PurePath(file.source.filename).stem, *file.title])), "") for file in files
    ]
    return (
        with_periods(files, labels, "the file's name") if all(labels) and len(set(labels)) == len(labels) else None
    )


def _named_by_sheet(sheets: list[SalesTable]) -> list[SalesTable]:
    """A stock card for each item has the item only in its sheet's name."""
    if (
        len(sheets) < 2
        or not all(sheet.records.items[0].is_unnamed for sheet in sheets)
        or _continue_each_other([sheet.records for sheet in sheets])
    ):
        return sheets
    return [
        sheet._replace(records=sheet.records._replace(items=[Item((sheet.ledger.table.source.sheet or "",))]))
        for sheet in sheets
    ]


def _continue_each_other(parts: Sequence[Records]) -> bool:
    """Whether each sheet has mostly days of its own, or mostly items of its own."""
    spans = sorted((int(part.days.min()), int(part.days.max())) for part in parts)
    by_time = all(
        2 * (min(end, next_end) - next_start + 1) <= min(end - start, next_end - next_start) + 1
        for (start, end), (next_start, next_end) in pairwise(spans)
    )
    keys = [item.key for part in parts for item in part.items]
    return (by_time and parts[0].is_calendar) or len(set(keys)) == len(keys)


def _in_units(records: Records, is_stock_in_units: bool | None, form: PlanForm, cautions: list[Caution]) -> Records:
    """Packs are multiplied out unless the plan is in packs, which it can be only if an item's packs are all
    alike."""
    facts = dict(records.facts)
    if (sizes := facts.pop(Fact("pack_size"), None)) is None:
        return records
    sizes = np.where(sizes > 0, sizes, 1.0)
    one_of_each = np.ones(len(records.items))
    one_of_each[records.places] = sizes
    is_stated = any(text.lower().startswith("sales.pack_size") for text in form.columns or ())
    if is_stock_in_units or is_stated or (sizes != one_of_each[records.places]).any():
        message = "The sales count packs, and were multiplied by the pack size. Prices and stock must be per unit."
        cautions.append(Caution("packs_multiplied", message))
        return records._replace(quantities=np.round(records.quantities * sizes, 9), facts=facts)
    message = (
        "The sales count packs, and so does the plan. To plan in units, send columns as sales.pack_size= with "
        "its column."
    )
    cautions.append(Caution("planned_in_packs", message))
    return records._replace(facts=facts)


def _combined(parts: Sequence[Records], overlap: str | None, cautions: list[Caution]) -> Records:
    if len(parts) == 1:
        return parts[0]
    if len({(part.period or "day", part.is_calendar, len(part.items[0].key)) for part in parts}) > 1:
        raise UnreadableError(
            "The sales files differ in their periods, or only some have locations. Export them alike, or "
            "send item_column."
        )
    places: dict[tuple[str, ...], int] = {}
    items: list[Item] = []
    whole = None
    for part in sorted(parts, key=lambda part: (part.days.max(), part.days.min())):
        keys = [() if item.is_unnamed else tuple(map(_spelling, item.key)) for item in part.items]
        for key, item in zip(keys, part.items, strict=True):
            if places.setdefault(key, len(items)) == len(items):
                items.append(item)
        check_item_count(len(items))
        part = part._replace(items=items, places=np.array([places[key] for key in keys])[part.places])
        whole = part if whole is None else _appended(whole, part, overlap, cautions)
    return whole or parts[0]


def _spelling(text: str) -> str:
    """A spreadsheet may have made 123 of 00123 in one of the files."""
    return text.lstrip("0") if text.isdecimal() else text.casefold()


def _appended(earlier: Records, later: Records, overlap: str | None, cautions: list[Caution]) -> Records:
    first = later.days.min()
    (own, own_sums), (new, new_sums) = (
        _sums(earlier.where(earlier.days >= first)),
        _sums(later.where(later.days <= earlier.days.max())),
    )
    shared, here, there = np.intersect1d(own, new, assume_unique=True, return_indices=True)
    if len(shared) and (overlap or _overlap(shared, own_sums[here], new_sums[there], earlier)) == "replace":
        # An export may begin or end within a day, so on those two days the larger figure is the whole one.
        is_cut = (shared % 2**17 == first) & (own_sums[here] > new_sums[there]) & (overlap is None)
        earlier = earlier.where(~np.isin(earlier.slots(), shared[~is_cut]))
        later = later.where(~np.isin(later.slots(), shared[is_cut]))
        message = (
            f"The sales files overlap on {counted(len(np.unique(shared % 2**17)), 'day')}, whose sales were "
            "counted once."
        )
        cautions.append(Caution("files_overlap", message))
    both = (earlier, later)
    return later._replace(
        places=np.concatenate([part.places for part in both]),
        days=np.concatenate([part.days for part in both]),
        quantities=np.concatenate([part.quantities for part in both]),
        rows=np.concatenate([part.rows for part in both]),
        facts={
            fact: np.concatenate([part.facts.get(fact, np.full(len(part.days), np.nan)) for part in both])
            for fact in earlier.facts | later.facts
        },
    )


def _sums(records: Records) -> tuple[Integers, Reals]:
    slots, places = np.unique(records.slots(), return_inverse=True)
    return slots, np.bincount(places, np.nan_to_num(records.quantities), len(slots)).astype(float)


def _overlap(shared: Integers, earlier: Reals, later: Reals, records: Records) -> str:
    days = shared % 2**17
    inner = (days > days.min()) & (days < days.max())
    telling = (inner if inner.any() else np.ones_like(inner)) & ((earlier != 0) | (later != 0))
    if not telling.any() or np.isclose(earlier, later)[telling].mean() >= _ALIKE:
        return "replace"
    when = f" from {iso(days.min())} to {iso(days.max())}" if records.is_calendar else ""
    question = (
        f"Two files give different sales for the same items{when}. They may be other sales, to be added, or a "
        "later export of the same."
    )
    raise ambiguous(question, "overlap", ["add", "replace"])
