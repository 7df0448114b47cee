"""The evidence about a sales table's figures: which are derived from others, and which is the quantity."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import permutations

import numpy as np

from planning.files.columns import evidence, roles
from planning.files.columns.dates import days_of_rows
from planning.files.columns.evidence import Figures
from planning.files.columns.numbers import holds_long_codes
from planning.files.table import Column, Integers, Mask, combined_codes
from schemas.fields import quoted
from solvers.errors import UnreadableError

_FEWEST_COUNTS = 3
_NEARLY_ALL = 0.95
_ROWS_SEARCHED = 200_000


@dataclass
class Testimony:
    derived: dict[Column, str] = field(default_factory=dict)
    """The columns that are no quantity sold, and why."""
    quantity: Column | None = None
    reason: str = ""
    closing_stock: Column | None = None
    is_one_stock: bool = False
    """Whether that balance holds in nearly every row."""
    products: dict[Column, evidence.Product] = field(default_factory=dict)
    """For a quantity, its price and the column that is their product."""
    steady: list[Column] = field(default_factory=list)
    """The columns that have one value for each item."""
    counts: Figures = field(default_factory=dict)
    """A sample of the columns that may count goods."""


def testify(columns: Sequence[Column], dates: Sequence[Column], key: Sequence[Column], live: Mask) -> Testimony:
    found, filled = Testimony(), np.flatnonzero(live & ~key[-1].blank if key else live)
    unnamed = [column for column in columns if roles.quantity_rank(column) not in range(roles.NAMED_QUANTITY + 1)]
    for column in columns:
        is_doubtful = roles.is_unknown(column) if column in unnamed else column.meaning.has("code")
        if is_doubtful and evidence.is_running_number(column, filled):
            found.derived[column] = "It is a running number."
    rows, items, is_in_time = _sample(filled[:_ROWS_SEARCHED], dates, key)
    columns = [column for column in columns if column not in found.derived and not _is_a_label(column)]
    figures = evidence.sample_figures(columns, rows)
    found.counts = evidence.all_figures([one for one in columns if not one.meaning.has(*roles.MONEY, "code")], rows)
    found.steady = [column for column, values in figures.items() if key and evidence.is_steady(values, items)]
    _weigh_products(found, figures, items)
    if is_in_time and len(figures) > 1:
        _weigh_balance(found, figures, items)
        for column, source in evidence.find_averages(figures, items).items():
            if column is not found.quantity:
                found.derived.setdefault(
                    column, f"It is a moving average or a running total of {quoted(source.name)}."
                )
    figures = {column: values for column, values in figures.items() if column not in found.derived}
    if key:
        _weigh_takings(found, figures, items)
    _weigh_unnamed(found, figures, items)
    return found


def _is_a_label(column: Column) -> bool:
    name = column.meaning
    return name.is_only(*roles.WHEN, "calendar", "code", "document", "party", "secondary_date")


def _sample(rows: Integers, dates: Sequence[Column], key: Sequence[Column]) -> tuple[Integers, Integers, bool]:
    """The rows of the first few items, each item's in order of time if that can be told, and their items."""
    items = (
        combined_codes([column.take(rows) for column in key])
        if key and len(rows)
        else np.zeros(len(rows), np.int64)
    )
    chosen = np.argsort(items, kind="stable")[: evidence.SAMPLE_ROWS]
    rows, items = rows[chosen], items[chosen]
    with suppress(UnreadableError):
        if dates and len(rows):
            days = days_of_rows([column.take(rows) for column in dates], np.ones(len(rows), bool), None).days
            is_newest_first = days[np.argmin(rows)] > days[np.argmax(rows)]
            order = np.lexsort((-rows if is_newest_first else rows, days, items))
            return rows[order], items[order], True
    return rows, items, False


def _weigh_products(found: Testimony, figures: Figures, items: Integers) -> None:
    """Takes the amounts out of `figures`."""
    quantities = []
    while product := evidence.find_product(figures, items):
        factors = (product.quantity, product.price)
        is_count = roles.quantity_rank(product.amount) in range(roles.NAMED_QUANTITY + 1)
        if is_count and not any(factor.meaning.has(*roles.MONEY) for factor in factors):  # Packs × size = units.
            found.derived |= dict.fromkeys(factors, product.reason)
            found.quantity, found.reason = product.amount, product.reason
            return
        first, second = map(_how_unlike_a_count, factors)
        if first > second:
            product = product._replace(quantity=product.price, price=product.quantity)
        found.derived[product.amount] = product.reason
        found.products[product.quantity] = product
        del figures[product.amount]
        if product.is_plain or first != second:
            found.derived.setdefault(product.price, product.reason)
            quantities.append(product)
    counts = {
        product.quantity: product.reason
        for product in quantities
        if product.quantity not in found.derived and _may_be_sold(product.quantity)
    }
    if len(counts) == 1:
        found.quantity, found.reason = counts.popitem()


def _how_unlike_a_count(column: Column) -> int:
    """By its heading alone."""
    if column.meaning.has(*roles.MONEY):
        return 2
    return int(roles.quantity_rank(column) not in range(roles.NAMED_QUANTITY + 1))


def _may_be_sold(column: Column) -> bool:
    return roles.quantity_rank(column) is not None or not column.meaning.has(*roles.NOT_SOLD)


def _weigh_balance(found: Testimony, figures: Figures, items: Integers) -> None:
    counts = {column: values for column, values in figures.items() if not column.meaning.has(*roles.MONEY)}
    whole = {column: values for column, values in counts.items() if evidence.is_whole(values)}
    balance = evidence.find_balance(whole, items) or (
        evidence.find_balance(counts, items) if len(whole) < len(counts) else None
    )
    if balance and not balance.issued.meaning.has("other_figure", "inward", "returned", "code"):
        found.derived |= {column: balance.reason for column in balance if column and column is not balance.issued}
        found.quantity, found.reason, found.closing_stock = balance.issued, balance.reason, balance.closing
        came = counts[balance.received] if balance.received else 0.0
        fits = np.isclose(np.diff(counts[balance.closing]), (came - np.abs(counts[balance.issued]))[1:])
        found.is_one_stock = bool(fits[np.diff(items) == 0].mean() > _NEARLY_ALL)


def _weigh_takings(found: Testimony, figures: Figures, items: Integers) -> None:
    """Without a price column, the quantity is the count that some money is a steady multiple of, for each item."""
    if found.quantity or any(roles.quantity_rank(column) is not None for column in figures):
        return
    reasons = {}
    for count, amount in permutations(figures, 2):
        is_money = amount.meaning.has(*roles.MONEY) or not evidence.is_whole(figures[amount])
        sold = figures[count] != 0
        if is_money and _may_be_sold(count) and evidence.is_whole(figures[count]) and count not in found.steady:
            prices = np.round(figures[amount][sold] / figures[count][sold], 2)
            if evidence.is_steady(prices, items[sold]) and len(set(figures[count].tolist())) > _FEWEST_COUNTS:
                reasons[count] = f"{quoted(amount.name)} is it times a price for each item."
    if len(reasons) == 1:
        found.quantity, found.reason = reasons.popitem()


def _weigh_unnamed(found: Testimony, figures: Figures, items: Integers) -> None:
    """Under headings that say nothing, prices and codes go with the item, and money with the quantity."""
    counts = [
        column for column, values in figures.items() if evidence.is_whole(values) and column not in found.steady
    ]
    for column, values in figures.items():
        if not roles.is_unknown(column) or not counts:
            continue
        if column in found.steady and not evidence.is_whole(values):
            found.derived[column] = "It has decimals and one value for each item, like a price."
        elif column in found.steady and holds_long_codes(column):
            found.derived[column] = "It is a long number with one value for each item, like a code."
        for count in counts if not evidence.is_whole(values) and column not in found.derived else ():
            sold = figures[count] != 0
            if evidence.is_steady(np.round(values[sold] / figures[count][sold], 2), items[sold]):
                found.derived[column] = f"It is {quoted(count.name)} times a price for each item."
