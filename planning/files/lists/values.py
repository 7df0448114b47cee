"""The cells of a list's columns as the values of their roles."""

import json
import re
from datetime import date
from math import isnan
from typing import Any, NamedTuple

import numpy as np

from planning.files.cells.dates import NO_DAY, iso
from planning.files.cells.numbers import Mark, read_number
from planning.files.cells.text import Cell, has_no_value, text_of
from planning.files.columns.dates import read_dates, read_expiry_dates
from planning.files.columns.fields import days_in
from planning.files.columns.header import Kind
from planning.files.columns.numbers import decimal_mark, flag_of, read_numbers
from planning.files.layouts.items import code_texts
from planning.files.ledger import Ledger
from planning.files.lists.roles import CHOICES, DATES, FLAGS, NOT_NUMBERS, SHARES, TEXTS, Roles
from planning.files.table import Column
from schemas.fields import quoted
from schemas.limits import TEXT_LENGTH
from solvers.errors import UnreadableError

UNKNOWN_STOCK = "unknown_stock"
"""Among a row's values, what the list has in place of a stock that it does not know."""

_STOCKS = ("on_hand", "quantity", "available", "on_order")
_NONE_IF_ZERO = (
    "pack_size", "max_order", "units_per_purchase_unit", "shelf_life", "shelf_life_days", "horizon_days",
    "backorder_cost", "free_from", "max_stock",
)  # fmt: skip
"""Material masters write 0 where there is no such rule."""
_NO_DEADLINE = re.compile(r"\D*|[0\W]*|.*\b(9999|2999|0001|1753|1899|1900|4712)\b.*|99991231|2958465")
_LENGTH_OF_TIME = re.compile(r"([\d.,]+) ?([^\W\d]+)\.?")
_SHORT_UNITS = {"d": "day", "t": "day", "j": "day", "w": "week", "m": "month", "y": "year"}
_FAULTY = object()


class Defaults(NamedTuple):
    """What settles a list's numbers and dates where it leaves them open."""

    decimal: Mark | None = None
    date_order: str | None = None
    is_decimal_binding: bool = False


class Row(NamedTuple):
    at: int
    values: dict[str, Any]
    fault: str | None


def read_rows(roles: Roles, ledger: Ledger, defaults: Defaults) -> tuple[list[Row], Mark | None]:
    """The rows that are still in, and the decimal mark."""
    figures = {role: _bare(role, column) for role, column in roles.items() if _holds_numbers(role, column)}
    mark = _decimal_mark([column for column, _ in figures.values()], ledger, defaults)
    readings = {
        role: _numbers(role, column, *figures[role], mark)
        if role in figures
        else _others(role, column, ledger, defaults)
        for role, column in roles.items()
    }
    rows = []
    for at in np.flatnonzero(ledger.live).tolist():
        values, fault = {}, None
        for role, column in roles.items():
            cell, value = column.cell(at), readings[role][column.codes[at]]
            if has_no_value(cell) and not (text_of(cell).startswith("#") and role not in TEXTS):
                # A blank or a dash is how lists write "none"; "n/a" says that nobody knows.
                if role in _STOCKS and text_of(cell).strip(" -–—"):
                    values[UNKNOWN_STOCK] = text_of(cell)
            elif value is _FAULTY:
                where = ledger.table.place(at, column)
                fault = f"{quoted(text_of(cell))} in {where} of the {ledger.title} is not {_kind(role)}."
            elif value is not None:
                values[role] = value
        rows.append(Row(at, values, fault))
    return rows, mark


def _holds_numbers(role: str, column: Column) -> bool:
    return role not in NOT_NUMBERS and not (role == "blocked" and column.kind is Kind.TEXT)


def _kind(role: str) -> str:
    kinds = dict.fromkeys(DATES, "a date") | dict.fromkeys(FLAGS, "yes or no")
    return (kinds | {"price_breaks": "a list such as 100:4.5; 500:4.2"}).get(role, "a number")


def _bare(role: str, column: Column) -> tuple[Column, list[float]]:
    """The column without per cent signs and units of time, and what each cell is then to be multiplied by."""
    usual = (role.endswith("_days") and days_in(column.heading)) or 1.0
    cells, factors = list(column.cells), [usual] * len(column.cells)
    for code, cell in enumerate(cells):
        if isinstance(cell, str) and role in SHARES:
            cells[code] = cell.rstrip(" %")
        length = _LENGTH_OF_TIME.fullmatch(text_of(cell)) if role.endswith("_days") else None
        if length and (days := days_in(_SHORT_UNITS.get(length[2].lower(), length[2]))):
            cells[code], factors[code] = length[1], days
    return Column(column.name, cells, column.codes, column.heading), factors


def _decimal_mark(figures: list[Column], ledger: Ledger, defaults: Defaults) -> Mark | None:
    if defaults.decimal and defaults.is_decimal_binding:
        return defaults.decimal
    try:
        return decimal_mark(ledger.table, figures, ledger.live)
    except UnreadableError:
        if defaults.decimal is None:
            raise
        return defaults.decimal


def _numbers(role: str, column: Column, bare: Column, factors: list[float], mark: Mark | None) -> list[Any]:
    """A value for each distinct cell."""
    distinct = Column(bare.name, bare.cells, np.arange(len(bare.cells), dtype=np.int32))
    values: list[Any] = []
    for cell, number, factor in zip(
        column.cells, read_numbers(distinct, mark).values.tolist(), factors, strict=True
    ):
        if isnan(number):
            values.append(_FAULTY)
        elif role in SHARES and (text_of(cell).endswith("%") or 50 <= number <= 100):
            values.append(number / 100)
        elif number == 0 and role in _NONE_IF_ZERO:
            values.append(None)
        else:
            values.append(number if factor == 1 else float(round(number * factor)))
    return values


def _others(role: str, column: Column, ledger: Ledger, defaults: Defaults) -> list[Any]:
    if role in DATES:
        return _dates(role, column, ledger, defaults.date_order)
    if role in TEXTS:
        return [text[:TEXT_LENGTH] for text in code_texts(column.cells)]
    if role in CHOICES:
        return [re.sub(r"[ -]", "_", text_of(cell).lower()) for cell in column.cells]
    read = _price_breaks if role == "price_breaks" else flag_of
    return [_FAULTY if (value := read(cell)) is None else value for cell in column.cells]


def _dates(role: str, column: Column, ledger: Ledger, order: str | None) -> list[Any]:
    read = read_expiry_dates if role == "expiry_date" else read_dates
    try:
        dates = read(column, ledger.live, None)
    except UnreadableError:
        if order is None:
            raise
        dates = read(column, ledger.live, order)
        ledger.explain(column, f"Its dates fit two orders, and were read as {order}, like those of the sales.")
    days = np.full(len(column.cells), NO_DAY)
    days[column.codes] = NO_DAY if dates.period == "month" else dates.days
    return [_date(cell, day) for cell, day in zip(column.cells, days.tolist(), strict=True)]


def _date(cell: Cell, day: int) -> Any:
    if day != NO_DAY:
        return date.fromisoformat(iso(day)) if day else None  # 1 January 1970 is a database's blank.
    return None if _NO_DEADLINE.fullmatch(text := text_of(cell)) and not text.startswith("#") else _FAULTY


def _price_breaks(cell: Cell) -> Any:
    if (text := text_of(cell)).startswith("["):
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
