"""What a sales table says beside the quantities: stock-outs, promotions, holidays, prices, packs and groups."""

from collections.abc import Sequence

import numpy as np

from planning.files.cells.numbers import Mark
from planning.files.columns import roles
from planning.files.columns.fields import BY_GUESS, fields_named, heading_meaning
from planning.files.columns.header import Kind
from planning.files.columns.names import VOCABULARY, squeezed, tokens, words
from planning.files.columns.numbers import flag_of, is_flag, is_whole, read_flags, read_numbers
from planning.files.hints import Hints
from planning.files.layouts.records import Fact, Records
from planning.files.layouts.sales_layout import Layout
from planning.files.ledger import Ledger
from planning.files.table import Column, Mask, Reals, count_distinct

_HOLIDAYS = words(VOCABULARY["columns"]["holidays"])
_MOST_FEATURES = 8
_MOST_GROUPS = 10
_MOSTLY = 0.9


def find_facts(
    layout: Layout, free: Sequence[Column], returns: Mask, ledger: Ledger, hints: Hints
) -> dict[Column, str]:
    """The columns that give facts, with their roles. `returns` are the rows whose type calls them so."""
    free = [column for column in free if column.variety and column not in hints.taken()]
    figures = [column for column in free if column.kind is Kind.NUMBER]
    varying = [column for column in free if len(column.cells) > 1]
    detected = {
        "holiday": [
            column
            for column in varying
            if _HOLIDAYS.intersection([*tokens(column.heading), squeezed(column.heading)])
        ],
        "promotion": [
            column
            for column in varying
            if column.meaning.has("promotion") and not column.meaning.has(*roles.MONEY, "quantity", "sales", "date")
        ],
    }
    if len(layout.quantities) <= 1:
        has_lots = any(fields_named(column.heading).keys() & {"lot", "expiry_date"} for column in free)
        closing = [layout.closing_stock] if layout.closing_stock else _named(figures, "on_hand")
        counts_packs = bool(layout.quantities) and heading_meaning(layout.quantities[0].heading).has("pack")
        detected |= {
            "days_out_of_stock": [column for column in figures if _counts_days_out(column)][:1],
            "closing_stock": [] if has_lots else closing,  # One lot's last unit is not the item's.
            "price": _named(figures, "price"),
            "pack_size": _named(figures, "pack_size") if counts_packs else [],
            "returned": _own_returns(figures, layout, returns & ledger.live, ledger.live),
        }
    found = {layout.stocked_out: "stocked_out"} if layout.stocked_out else {}
    for role, columns in detected.items():
        stated = hints.columns(role)
        for column in columns[:_MOST_FEATURES] if stated is None else stated:
            found.setdefault(column, role)
    return found


def _named(columns: Sequence[Column], field: str) -> list[Column]:
    found = roles.best(columns, lambda column: fields_named(column.heading).get(field))
    return found if len(found) == 1 and fields_named(found[0].heading)[field] < BY_GUESS else []


def _own_returns(figures: Sequence[Column], layout: Layout, marked: Mask, live: Mask) -> list[Column]:
    """Returns in rows without a quantity cannot have been netted already."""

    def filled(column: Column) -> Mask:
        return np.asarray(live & (np.nan_to_num(read_numbers(column, None).values) != 0))

    named = [
        column
        for column in figures
        if column.meaning.has("returned") and column.meaning.is_only("returned", "quantity", "sales")
        if column.meaning.has("quantity") or is_whole(column)
    ]
    if not layout.quantities or not (named or marked.any()):
        return []
    sales = filled(layout.quantities[0])
    if not named and not (marked & sales).any():
        unknown = [column for column in figures if roles.is_unknown(column) and is_whole(column)]
        named = [column for column in unknown if (filled(column) == marked).all()]
    found = [column for column in named if (rows := filled(column)).sum() > 1 and not sales[rows].any()]
    return found if len(found) == 1 else []


def _counts_days_out(column: Column) -> bool:
    name = column.meaning
    return name.has("day") and (
        name.has("stocked_out")
        or (name.has("stock") and bool({"without", "sin", "sans", "ohne", "sem"} & set(tokens(column.heading))))
    )


def read_fact(column: Column, role: str, ledger: Ledger, mark: Mark | None) -> Reals:
    """A value for each row of the table."""
    if role == "stocked_out":
        return read_flags(ledger.table, column, ledger.live).astype(float)
    if role in ("holiday", "promotion") and (column.kind is not Kind.NUMBER or is_flag(column)):
        return column.each(lambda cell: flag_of(cell) is not False, float)  # A holiday's name is a yes.
    return read_numbers(column, mark).values


def usable_facts(records: Records, columns: dict[Fact, Column], ledger: Ledger, hints: Hints) -> Records:
    """Without the facts that the cells do not bear out. A closing stock becomes a stock-out."""
    facts = dict(records.facts)
    for fact, column in columns.items():
        doubt = None if hints.columns(fact.role) else _doubt(fact.role, facts[fact], records)
        if doubt:
            ledger.set_aside(column, doubt)
            del facts[fact]
        else:
            ledger.assign(fact.role, [column])
        if not doubt and fact.role == "closing_stock":
            facts[Fact("stocked_out")] = np.fmax(facts.get(Fact("stocked_out"), 0.0), facts.pop(fact) <= 0)
    return records._replace(facts=facts)


def _doubt(role: str, values: Reals, records: Records) -> str | None:
    if role not in ("closing_stock", "price"):
        return None
    known = ~np.isnan(values)
    one_of_each = np.zeros(len(records.items))
    one_of_each[records.places[known]] = values[known]
    if (values == one_of_each[records.places])[known].all():
        return "It is the same in all rows of an item."
    if role == "closing_stock":
        selling = known & (records.quantities > 0)
        return (
            "It is zero or less in most rows with sales."
            if 2 * (values[selling] <= 0).sum() > selling.sum()
            else None
        )
    slots = records.slots()[known]
    order = np.argsort(slots, kind="stable")
    changes = np.diff(values[known][order]) != 0
    same_day, same_item = np.diff(slots[order]) == 0, np.diff(records.places[known][order]) == 0
    is_dense = count_distinct(slots) >= _MOSTLY * len(records.items) * count_distinct(records.days)
    if changes[same_day].sum() > (1 - _MOSTLY) * same_day.sum() or (
        not is_dense and 2 * changes[same_item].sum() > same_item.sum()
    ):
        return "It differs from sale to sale, so it is no price list."
    return None


def group_columns(free: Sequence[Column], hints: Hints) -> list[Column]:
    stated = hints.columns("group")
    named = [
        column
        for column in free
        if column.variety and "group" in fields_named(column.heading) and column not in hints.taken()
    ]
    return (named if stated is None else stated)[:_MOST_GROUPS]
