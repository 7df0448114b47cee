"""What a sales table's columns are for: the dates, the key and the quantities."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from schemas.fields import quoted
from schemas.plan import PlanForm
from service.files import roles
from service.files.cells import text_of
from service.files.date_columns import date_in
from service.files.dates import read_counted_period
from service.files.faults import UnreadableError, WrongTableError, ambiguous, listed
from service.files.header import Kind
from service.files.key_columns import KeyColumns, find_key, stated_key
from service.files.ledger import Ledger
from service.files.number_columns import is_flag, is_whole, read_numbers
from service.files.table import Column, Table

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

    key, quantities = stated("item_column"), stated("quantity_column") + stated("item_columns")
    dates, stocked_out = stated("date_column"), stated("stocked_out_column")
    taken = {*key, *quantities, *dates, *stocked_out}
    free = [column for column in table.columns if column not in taken]
    if not dates and not form.item_columns and (periods := _date_headed(table, free, quantities)):
        layout = _column_per_date(table, periods, key, [column for column in free if column not in periods])
    else:
        dates = _with_year(dates[0], free) if dates else _find_dates(free)
        free = [column for column in free if column not in dates]
        keys = stated_key(key, free) if key else find_key(free, row_per_item=False)
        if form.item_columns:
            location = [column for column in keys.key if roles.location_rank(column) is not None]
            layout = Layout("column_per_item", KeyColumns(key or location), quantities, dates)
        else:
            free = [column for column in free if column not in keys.key]
            layout = _by_row(table, Layout("rows", keys, quantities, dates), free, ledger)
    flags = [column for column in free if column.meaning.is_only("stocked_out") and is_flag(column)]
    if layout.shape in ("rows", "single_series") or (layout.shape == "column_per_item" and len(quantities) == 1):
        layout.stocked_out = next(iter(stocked_out + flags), None)
    elif stocked_out:
        message = "One column cannot say which of a row's quantities sold out. Leave out stocked_out_column."
        raise UnreadableError(message, "stocked_out_column")
    return layout


def _date_headed(table: Table, free: Sequence[Column], stated: Sequence[Column]) -> list[Column]:
    """The columns whose headings are dates, if they are what the table is made of."""
    figures = [column for column in free if column.kind in (Kind.NUMBER, Kind.BLANK) or column.variety <= 2]
    dated = [column for column in free if date_in(column.heading)]
    labels = {column: label for column in figures if (label := read_counted_period(column.heading))}
    periods = dated if len(dated) >= len(labels) else list(labels)
    if len(periods) < 2 or stated:
        return []
    has_dates = any((roles.date_rank(column) or 0) in range(1, 6) for column in free if column not in periods)
    has_key = any(roles.item_rank(column) is not None for column in free if column not in periods)
    if has_dates and not has_key:  # Item codes such as 45001 look like dates.
        return []
    unnamed = [column for column in table.columns if not column.heading and column.kind is Kind.NUMBER]
    headings = [date_in(column.heading) for column in dated]
    if len(set(headings)) < len(headings) or len(unnamed) >= len(periods):
        raise UnreadableError("There are several columns for each date. Export the quantity alone.")
    return periods


def _column_per_date(table: Table, periods: list[Column], key: list[Column], free: Sequence[Column]) -> Layout:
    years = [column for column in free if roles.is_count_of(column, "year")]
    keys = stated_key(key, free) if key else find_key(free, row_per_item=True)
    if not keys.has_item:
        others = [column for column in free if column not in keys.key and column not in years]
        codes = [column for column in others if roles.is_unknown(column) and column.kind is not Kind.BLANK]
        if codes and table.columns.index(codes[0]) < table.columns.index(periods[0]):
            keys = KeyColumns([*keys.key, codes[0]])
        elif not keys.key and not years and others and len(table) > 1:
            raise ambiguous("No column names the item.", "item_column", [column.name for column in others])
    return Layout("column_per_date", keys, periods, years[:1] if read_counted_period(periods[0].heading) else [])


def _find_dates(columns: Sequence[Column]) -> list[Column]:
    found = roles.best(columns, roles.date_rank)
    if found and all(roles.are_equal(found[0], other) for other in found[1:]):
        return found[:1]
    if found:
        raise ambiguous("Several columns hold dates.", "date_column", [column.name for column in found])
    for period in ("week", "month", "period", "day"):
        if numbered := [column for column in columns if roles.is_count_of(column, period)]:
            return _with_year(numbered[0], columns)
    if labelled := [column for column in columns if column.kind is Kind.TEXT and roles.has_period_labels(column)]:
        return _with_year(labelled[0], columns)
    for column in columns:
        if column.kind is Kind.DATE or column.meaning.has("date") or column.meaning.is_only(*roles.WHEN):
            example = quoted(text_of(column.sample[0])) if column.sample else "blanks"
            raise WrongTableError(
                f"No column has the dates of the sales: {quoted(column.name)} holds {example}. Write dates with "
                "their year, such as 2024-01-31, or send date_column.",
                "date_column",
            )
    return []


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


def _by_row(table: Table, layout: Layout, free: Sequence[Column], ledger: Ledger) -> Layout:
    """A table whose rows are sales or periods."""
    if not layout.keys.has_item and not layout.quantities:
        _find_series(table, layout, free, ledger)
    elif not layout.quantities:
        layout.quantities = _find_quantity(layout, free, ledger)
    if layout.shape == "rows" and not layout.keys.key:
        layout.shape = "single_series"
    if not layout.dates:
        is_list = layout.keys.has_item and layout.keys.key[-1].variety >= len(table) - 1
        if is_list or not layout.quantities or len(table) < 2:
            names = listed(column.name for column in table.columns)
            raise WrongTableError(
                f"There are no dates in the columns {names}. Send sales with a date in each row; a list with a row "
                "per item goes in the field items."
            )
    return layout


def _named_quantity(columns: Sequence[Column], ledger: Ledger) -> list[Column]:
    found = roles.best(columns, roles.quantity_rank)
    if not all(roles.are_equal(found[0], other) for other in found[1:]):
        names = [column.name for column in found]
        raise ambiguous("Several columns may hold the quantity sold.", "quantity_column", names)
    if (
        found
        and not found[0].meaning.has("quantity")
        and (found[0].meaning.has("amount") or not is_whole(found[0]))
    ):
        _warn_of_guess(found[0], ledger)
    return found[:1]


def _warn_of_guess(column: Column, ledger: Ledger) -> None:
    ledger.warn(
        "quantity_guessed",
        f"Column {quoted(column.name)} was taken for the units sold. If it holds something else, such as money, "
        "send quantity_column.",
    )


def _find_quantity(layout: Layout, free: Sequence[Column], ledger: Ledger) -> list[Column]:
    if found := _named_quantity(free, ledger):
        return found
    for column in free:
        if column.meaning.is_only("quantity", "sales", "document") and column.meaning.has("quantity"):
            return [column]  # Its cells are faulty, and reading them will say how.
    figures = [column for column in free if column.kind is Kind.NUMBER and not roles.is_line_number(column)]
    unknown = [column for column in figures if roles.is_unknown(column) and not column.meaning.has("document")]
    if len(unknown) == 1:
        _warn_of_guess(unknown[0], ledger)
        return unknown
    sums = [column for column in figures if column.meaning.has("money", "amount", "total", "stock", "other_figure")]
    if unknown or (sums and layout.dates and not _repeats([*layout.dates, *layout.keys.key])):
        names = [column.name for column in unknown or sums]
        raise ambiguous("No column is named as the quantity sold.", "quantity_column", names)
    return []


def _repeats(columns: Sequence[Column]) -> bool:
    """Whether many rows agree in all these columns."""
    combined = np.zeros(len(columns[0].codes), np.int64)
    for column in columns:
        combined = np.unique(combined * len(column.cells) + column.codes, return_inverse=True)[1]
    filled = combined[~columns[0].blank]
    return len(np.unique(filled)) < 0.8 * len(filled)


def _find_series(table: Table, layout: Layout, free: Sequence[Column], ledger: Ledger) -> None:
    """Without an item column, the table is one series or has a column per item."""
    figures = [column for column in free if column.kind is Kind.NUMBER]
    items = [column for column in figures if roles.may_be_an_item(column)]
    general = [column for column in figures if column.meaning.is_whole and roles.quantity_rank(column) is not None]
    items = [column for column in items if column not in general]
    if any(column.meaning.has("quantity", "sales") for column in items):
        items = [column for column in items if not column.meaning.has("money", "stock", "other_figure")]
    items = [column for column in items if not _is_sum(column, items)] if len(items) > 2 else items
    if layout.dates and len(items) + len(general) > 1:
        _refuse_hidden_items(layout, items, free)
    general = [
        column for column in general if not (items and (column.meaning.has("total") or _is_sum(column, items)))
    ]
    if general:
        layout.quantities = _named_quantity(general, ledger)
    elif items:
        layout.shape, layout.quantities = "column_per_item" if len(items) > 1 else "rows", items
        items += [column for column in free if column.kind is Kind.BLANK and roles.is_unknown(column) and items[1:]]
    elif layout.dates and not figures and _repeats(layout.dates):
        return
    else:
        layout.quantities = _find_quantity(layout, free, ledger) if layout.dates else []
        if not layout.quantities:
            names = [column.name for column in figures or free]
            message = f"No column holds quantities sold, among {listed(column.name for column in table.columns)}."
            raise WrongTableError(f"{message} Send quantity_column.", "quantity_column", names)
    doubtful = [
        column.name for column in figures if column not in layout.quantities and not column.meaning.is_whole
    ]
    if doubtful:
        message = f"These columns were not taken for items: {listed(doubtful)}. If they are, send item_columns."
        ledger.warn("columns_ignored", message)


def _refuse_hidden_items(layout: Layout, figures: Sequence[Column], free: Sequence[Column]) -> None:
    """Dates that come again and again mean that some column of numbers may be an item's code."""
    times = [column for column in free if column.meaning.has("time", "calendar", "party", "document")]
    codes = [column.name for column in figures if is_whole(column)]
    if codes and _repeats([*layout.dates, *layout.keys.key, *times]):
        question = (
            "The dates repeat, and no column is named as the item (for a column per item, send item_columns)."
        )
        raise ambiguous(question, "item_column", codes)


def _is_sum(column: Column, columns: Sequence[Column]) -> bool:
    """Whether the first or last column is the total of the others."""
    others = [other for other in columns if other is not column]
    if len(others) < 2 or column in columns[1:-1]:
        return False
    own = np.nan_to_num(read_numbers(column, None).values)
    rest, selling = np.zeros(len(own)), 0
    for other in others:
        values = np.nan_to_num(read_numbers(other, None).values)
        rest, selling = rest + values, selling + int(values.any())
        if np.abs(rest).sum() > 2 * np.abs(own).sum():
            return False
    return selling > 1 and int(np.count_nonzero(own)) > 3 and np.allclose(own, rest, rtol=1e-3)
