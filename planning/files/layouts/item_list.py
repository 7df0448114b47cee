"""An item list: a row per item with its economics, its order rules, and perhaps its demand."""

import json
import re
from collections.abc import Iterator, Sequence
from math import isnan
from typing import Any, NamedTuple

import numpy as np

from planning.files.cells.numbers import Mark, read_number
from planning.files.cells.text import Cell, has_no_value, text_of
from planning.files.columns import roles
from planning.files.columns.header import Kind
from planning.files.columns.keys import KeyColumns, find_key, find_location, stated_key
from planning.files.columns.names import VOCABULARY, meaning, squeezed, tokens, words
from planning.files.columns.numbers import decimal_mark, read_numbers
from planning.files.faults import WrongTableError
from planning.files.layouts import structure
from planning.files.layouts.items import Item, check_item_count, code_texts, read_items
from planning.files.ledger import Ledger
from planning.files.table import Column, Table
from planning.wording import listed
from schemas.fields import quoted
from schemas.plan.form import PlanForm
from schemas.plan.reading import ItemListReading
from solvers.errors import Caution, UnreadableError

_FIELDS = {word: field for field, text in VOCABULARY["item_list"].items() for word in words(text)}
_BY_CONCEPT = {
    "price": ("price", {"price", "sales", "unit", "item", "money", "quantity"}),
    "cost": ("cost", {"cost", "price", "unit", "item", "money", "quantity"}),
    "on_hand": ("stock", {"stock", "quantity", "storage", "item"}),
}
UNKNOWN_STOCK = "unknown_stock"
"""Among an item's values, what the list has in place of a stock that it does not know."""

_SHARES = ("min_cycle_service_level", "min_fill_rate")
_TEXTS = ("distribution", "price_breaks", "price_break_kind")
_NONE_IF_ZERO = ("pack_size", "max_order")
"""Material masters write 0 where there is no such rule."""


class ListedItem(NamedTuple):
    item: Item
    location: tuple[str, ...]
    aliases: list[str]
    """Every code and name in the row, the key's first."""
    row: int
    values: dict[str, Any]
    fault: str | None


class ItemList(NamedTuple):
    items: list[ListedItem]
    reading: ItemListReading
    cautions: list[Caution]


def read_item_list(table: Table, form: PlanForm) -> ItemList:
    ledger = Ledger(table, "items")
    fields = _find_fields(table.columns)
    free = [column for column in table.columns if column not in fields.values()]
    keys = _find_key(table, free, form)
    if not fields and (table.header_row is None or table.source.sheet or len(table.columns) > 1):
        raise WrongTableError(
            f"None of the columns {listed(column.name for column in table.columns)} is a field of an item. Name "
            "them like price, cost, on_hand, pack_size, mean and sd."
        )
    if any(roles.date_rank(column) in (0, 1) for column in free) and keys.key[-1].variety < len(table) / 2:
        raise WrongTableError("It has many dated rows for each item, like a sales file. Send it as sales.")
    check_item_count(keys.key[-1].variety // 2)
    structure.skip_furniture(ledger, keys.key[-1:])
    structure.skip_plain_totals(ledger, keys.key[-1])
    ledger.skip(keys.key[-1].blank, "no item")
    if not ledger.live.any():
        raise WrongTableError("No row names an item.")

    figures = [_without_percent(column) for field, column in fields.items() if field not in _TEXTS]
    mark = _decimal_mark(table, figures, ledger, form)
    ignored = [column for column in free if column not in keys.key and column is not keys.name]
    if unread := [
        column.name for column in ignored if column.kind is Kind.NUMBER and roles.item_rank(column) is None
    ]:
        message = f"These columns of the item list were not used: {listed(unread)}. Check their names."
        ledger.warn("columns_ignored", message)
    items = _merge_repeats(list(_rows(keys, ignored, fields, mark, ledger)))
    reading = ItemListReading(
        **ledger.account(),
        decimal=mark,
        item_columns=[column.name for column in keys.key],
        columns={field: column.name for field, column in fields.items()},
        ignored_columns=[column.name for column in ignored],
    )
    return ItemList(items, reading, ledger.cautions)


def _field_of(column: Column) -> tuple[str, int] | None:
    """The field that a column holds, and how plainly its name says so: 0 is by the field's own name."""
    whole, bare = squeezed(column.heading), re.sub(r"[(\[（].*", "", column.heading)
    if field := _FIELDS.get(whole):
        return field, int(whole != field.replace("_", ""))
    if field := _FIELDS.get(squeezed(bare)):
        # The brackets name a unit, which for a time may not be the plan's period.
        return None if field in ("lead_time", "horizon") else (field, 1)
    name = meaning(bare)
    if {"min", "max", "value", "wert"} & set(tokens(bare)):
        return None
    for field, (concept, allowed) in _BY_CONCEPT.items():
        if name.has(concept) and name.is_only(*allowed):
            return field, 2 - name.has("sales")
    return None


def _find_fields(columns: Sequence[Column]) -> dict[str, Column]:
    found: dict[str, list[tuple[int, Column]]] = {}
    for column in columns:
        if match := _field_of(column):
            found.setdefault(match[0], []).append((match[1], column))
    fields = {}
    for field, candidates in found.items():
        plainest = [column for rank, column in candidates if rank == min(rank for rank, _ in candidates)]
        if not all(roles.are_equal(plainest[0], other) for other in plainest[1:]):
            names = listed(column.name for column in plainest)
            raise UnreadableError(f'The columns {names} may each be the {field}. Name the right one "{field}".')
        fields[field] = plainest[0]
    return fields


def _find_key(table: Table, free: Sequence[Column], form: PlanForm) -> KeyColumns:
    """`item_column` is about the sales file, if there is one, but serves the list too if it has those columns."""
    names = {squeezed(column.name) for column in free}
    if form.item_column and (form.sales is None or all(squeezed(name) in names for name in form.item_column)):
        return stated_key([table.named(name, "item_column") for name in form.item_column], free)
    try:
        keys = find_key(free, row_per_item=True)
    except UnreadableError:
        if form.sales is None:
            raise
        keys = KeyColumns(find_location(free), has_item=False)
    if keys.has_item:
        return keys
    others = [column for column in free if column not in keys.key and column.kind is not Kind.BLANK]
    others = [column for column in others if roles.item_rank(column) is not None or roles.is_unknown(column)]
    if not others and not keys.key:
        raise WrongTableError('No column names the item. Add one called "item".')
    return KeyColumns([*keys.key, *sorted(others, key=lambda column: -column.variety)[:1]])


def _without_percent(column: Column) -> Column:
    cells = [cell.rstrip(" %") if isinstance(cell, str) else cell for cell in column.cells]
    return Column(column.name, cells, column.codes, column.heading)


def _decimal_mark(table: Table, figures: Sequence[Column], ledger: Ledger, form: PlanForm) -> Mark | None:
    """Beside a sales file, the form's `decimal` only settles what the list itself leaves open."""
    if form.decimal and form.sales is None:
        return form.decimal
    try:
        return decimal_mark(table, figures, ledger.live)
    except UnreadableError:
        if form.decimal is None:
            raise
        return form.decimal


def _rows(
    keys: KeyColumns, others: Sequence[Column], fields: dict[str, Column], mark: Mark | None, ledger: Ledger
) -> Iterator[ListedItem]:
    items, places = read_items(keys, ledger)
    labels = [column for column in others if roles.item_rank(column) in range(roles.ITEM_GROUP)]
    labels = [column for column in labels if not roles.is_line_number(column)]
    aliases = [(code_texts(column.cells), column.codes) for column in labels]
    numbers = {
        field: read_numbers(_without_percent(column) if field in _SHARES else column, mark).values
        for field, column in fields.items()
    }
    for index, place in zip(np.flatnonzero(ledger.live).tolist(), places.tolist(), strict=True):
        item, values, fault = items[place], {}, None
        for field, column in fields.items():
            cell = column.cell(index)
            if has_no_value(cell) and not text_of(cell).startswith("#"):
                # A blank or a dash is how lists write "none"; "n/a" says that nobody knows.
                if field in ("on_hand", "on_order") and text_of(cell).strip(" -–—"):
                    values[UNKNOWN_STOCK] = text_of(cell)
                continue
            value = _value(field, cell, float(numbers[field][index]))
            if value is None:
                kind = "a list such as 100:4.5; 500:4.2" if field == "price_breaks" else "a number"
                where = ledger.table.place(index, column)
                fault = f"{quoted(text_of(cell))} in {where} of the item list is not {kind}."
            elif value != 0 or field not in _NONE_IF_ZERO:
                values[field] = value
        names = [item.key[-1], item.name, *(texts[codes[index]] for texts, codes in aliases)]
        row = ledger.table.first_row + index
        yield ListedItem(item, item.key[:-1], [name for name in names if name], row, values, fault)


def _value(field: str, cell: Cell, number: float) -> Any:
    text = text_of(cell)
    if field in ("distribution", "price_break_kind"):
        return re.sub(r"[ -]", "_", text.lower())
    if field == "price_breaks":
        return _price_breaks(text)
    if field in _SHARES and (text.endswith("%") or 50 <= number <= 100):
        number /= 100
    return None if isnan(number) else number


def _price_breaks(text: str) -> Any:
    if text.startswith("["):
        try:
            return json.loads(text[:5000])
        except (ValueError, RecursionError):
            return None
    steps = [
        [read_number(part.strip()) for part in re.split("[:=@]", step)] for step in re.split("[;|]", text) if step
    ]
    if any(
        len(step) != 2 or not all(part.mark or part.with_point == part.with_comma for part in step)
        for step in steps
    ):
        return None
    return [{"min_quantity": float(np.fmin(*start)), "cost": float(np.fmin(*cost))} for start, cost in steps]


def _merge_repeats(rows: list[ListedItem]) -> list[ListedItem]:
    """An item may be listed twice if both rows say the same. Two equal stocks may be two batches or one."""
    merged: dict[tuple[str, ...], ListedItem] = {}
    for row in rows:
        first = merged.setdefault(row.item.key, row)
        if first is not row and not first.fault and (first.values != row.values or row.values.get("on_hand")):
            fault = f"Rows {first.row} and {row.row} of the item list are both for this item. Keep one."
            merged[row.item.key] = first._replace(fault=fault)
    return list(merged.values())
