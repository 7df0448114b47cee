"""What a sales table's columns are for: the dates, the key and the quantities."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from planning.files.cells.dates import read_counted_period, read_date
from planning.files.cells.text import text_of
from planning.files.columns import roles
from planning.files.columns.date_headings import date_headed
from planning.files.columns.header import Kind
from planning.files.columns.keys import KeyColumns, find_key, find_location, stated_key
from planning.files.columns.numbers import is_flag
from planning.files.columns.quantities import of_an_item, refuse_hidden_items, without_an_item
from planning.files.faults import WrongTableError, ambiguous
from planning.files.layouts import structure
from planning.files.ledger import Ledger
from planning.files.table import Column, Table
from planning.wording import listed
from schemas.fields import quoted
from schemas.plan.form import PlanForm
from solvers.errors import UnreadableError

Shape = Literal["rows", "column_per_item", "column_per_date", "single_series"]


@dataclass
class Layout:
    shape: Shape
    keys: KeyColumns
    quantities: list[Column]
    """Empty if each row is one unit."""
    dates: list[Column] = field(default_factory=list)
    """One column, or a year with its parts; none if the rows are the periods, or the header has the dates."""
    stocked_out: Column | None = None

    def columns(self) -> list[Column]:
        optional = (self.keys.name, self.stocked_out)
        return [*self.keys.key, *self.quantities, *self.dates, *(column for column in optional if column)]


def find_layout(table: Table, form: PlanForm, ledger: Ledger) -> Layout:
    def stated(hint: str) -> list[Column]:
        names = getattr(form, hint) or []
        return list(dict.fromkeys(table.named(name, hint) for name in ([names] if type(names) is str else names)))

    key, dates, stocked_out = stated("item_column"), stated("date_column"), stated("stocked_out_column")
    free = [column for column in table.columns if column not in (*key, *dates, *stocked_out)]
    periods = [] if dates or form.item_columns else date_headed(free, form.quantity_column)
    quantities = periods or stated("quantity_column") + stated("item_columns")
    taken = set(quantities)
    free = [column for column in free if column not in taken]
    if periods:
        layout = _column_per_date(table, periods, key, free)
    else:
        dates = _with_year(dates[0], free) if dates else _find_dates(free)
        free = [column for column in free if column not in dates]
        if form.item_columns:
            keys = KeyColumns(key or find_location(free), has_item=False)
            layout = Layout("column_per_item", keys, quantities, dates)
        else:
            keys = stated_key(key, free) if key else _find_row_key(dates, free)
            layout = _by_row(Layout("rows", keys, quantities, dates), free, ledger)
    flags = [column for column in free if column.meaning.is_only("stocked_out") and is_flag(column)]
    if len(layout.quantities) <= 1:
        layout.stocked_out = next(iter(stocked_out + flags), None)
    elif stocked_out:
        message = "One column cannot say which of a row's quantities sold out. Leave out stocked_out_column."
        raise UnreadableError(message, ("stocked_out_column",))
    return layout


def _column_per_date(table: Table, periods: list[Column], key: list[Column], free: Sequence[Column]) -> Layout:
    years = [column for column in free if roles.is_count_of(column, "year")]
    keys = stated_key(key, free) if key else find_key(free, row_per_item=True)
    if not keys.has_item:
        others = [column for column in free if column not in keys.key and column not in years]
        codes = [column for column in others if roles.is_unknown(column) and column.kind is not Kind.BLANK]
        if codes and table.columns.index(codes[0]) < table.columns.index(periods[0]):
            keys = KeyColumns([*keys.key, codes[0]])
        elif not keys.key and not years and others and (~periods[0].blank).sum() > 1:
            raise ambiguous("No column names the item.", "item_column", [column.name for column in others])
    return Layout("column_per_date", keys, periods, years[:1] if read_counted_period(periods[0].heading) else [])


def _find_dates(columns: Sequence[Column]) -> list[Column]:
    found = roles.best(columns, roles.date_rank)
    found.sort(key=lambda column: int(column.blank.sum()))
    if found and all(_have_same_days(found[0], other) for other in found[1:]):
        first, days = read_date(found[0].sample[0]), [day for day in columns if roles.is_count_of(day, "day")]
        return [found[0], *days[:1]] if first and first.period == "month" else found[:1]
    if found:
        raise ambiguous("Several columns hold dates.", "date_column", [column.name for column in found])
    for period in ("week", "month", "period", "day"):
        if numbered := [column for column in columns if roles.is_count_of(column, period)]:
            return _with_year(numbered[0], columns)
    if labelled := [column for column in columns if column.kind is Kind.TEXT and roles.has_period_labels(column)]:
        return _with_year(labelled[0], columns)
    if years := [column for column in columns if roles.is_count_of(column, "year") and column.variety > 2]:
        return years[:1]
    for column in columns:
        if column.kind is Kind.DATE or column.meaning.has("date") or column.meaning.is_only(*roles.WHEN):
            example = quoted(text_of(column.sample[0])) if column.sample else "blanks"
            raise WrongTableError(
                f"No column has the dates of the sales: {quoted(column.name)} holds {example}. Write dates with "
                "their year, such as 2024-01-31, or send date_column.",
                ("date_column",),
            )
    return []


def _have_same_days(first: Column, second: Column) -> bool:
    rows = np.flatnonzero(~first.blank & ~second.blank)
    sample = rows[:: len(rows) // 200 + 1]
    return sum(read_date(first.cell(row)) != read_date(second.cell(row)) for row in sample) <= len(sample) / 50


def _with_year(column: Column, columns: Sequence[Column]) -> list[Column]:
    """The column, or the year, month and day that it is one of."""
    if roles.date_rank(column) is not None:
        return [column]
    year, month, day = (
        [other for other in (column, *columns) if roles.is_count_of(other, part)][:1]
        for part in ("year", "month", "day")
    )
    if year and month and day and not roles.is_calendar(day[0]):
        return year + month + day
    return [*year, column] if column not in year else [column]


def _find_row_key(dates: Sequence[Column], free: Sequence[Column]) -> KeyColumns:
    """With a row per date and several columns of figures, one that is called "Model" is an item, not its code."""
    figures = [column for column in free if column.kind is Kind.NUMBER]
    is_wide = sum(map(roles.is_unknown, figures)) > 1 and not roles.best(figures, roles.quantity_rank)
    if dates and is_wide and not roles.repeats(dates):
        free = [column for column in free if column.kind is not Kind.NUMBER or column.variety == 1]
    return find_key(free, row_per_item=False)


def _by_row(layout: Layout, free: Sequence[Column], ledger: Ledger) -> Layout:
    """A table whose rows are sales or periods."""
    table, keys = ledger.table, layout.keys
    free = [column for column in free if column not in keys.key]
    undated = WrongTableError(
        f"There are no dates in the columns {listed(column.name for column in table.columns)}. Send sales with a "
        "full date in each row or heading; a list with a row per item goes in the field items."
    )
    if not layout.dates and (len(table) < 2 or (keys.has_item and keys.key[-1].variety >= len(table) - 1)):
        raise undated
    if layout.dates and not keys.has_item and (sections := structure.section_headings(ledger, layout.dates[-1])):
        keys = layout.keys = KeyColumns([*keys.key, sections])
    labels = [*layout.dates, *keys.key] if layout.dates else []
    if keys.has_item:
        layout.quantities = layout.quantities or of_an_item(free, labels, ledger)
    else:
        refuse_hidden_items(free, labels, is_settled=bool(layout.quantities))
        layout.quantities = layout.quantities or without_an_item(free, labels, ledger)
    if not layout.dates and not layout.quantities:
        raise undated
    if len(layout.quantities) > 1:
        layout.shape = "column_per_item"
    elif not keys.key:
        layout.shape = "single_series"
    return layout
