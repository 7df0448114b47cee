"""Which of a list's figures may count goods, by their headings and their cells."""

from collections.abc import Sequence

import numpy as np

from planning.files.columns import evidence, roles
from planning.files.columns.balances import find_sums
from planning.files.columns.fields import BY_PHRASE, fields_named, heading_meaning
from planning.files.columns.header import Kind
from planning.files.columns.names import Meaning
from planning.files.columns.numbers import holds_long_codes, is_whole, number_lengths, sample_values
from planning.files.hints import Hints, sum_candidates
from planning.files.ledger import Ledger
from planning.files.lists.roles import Roles
from planning.files.table import Column

_OF_A_STOCK = frozenset({"quantity", "stock", "usable", "available", "closing", "remaining"})
_BESIDE_A_STOCK = _OF_A_STOCK | {"unit", "base", "total", "item", "location", "storage"}
_VAGUE = frozenset({"amount", "payment", "counted", "name"})
"""Concepts that a stock's heading may have by the way, as in "Balance per card"."""
_NOT_THERE = (
    "inward",
    "received",
    "incoming",
    "due",
    "outward",
    "sales",
    "committed",
    "blocked",
    "opening",
    "order",
)
_FEWEST_VALUES = 5
_LARGEST_COUNT = 1e9


def unclaimed(found: Roles, ledger: Ledger, hints: Hints) -> list[Column]:
    taken = hints.taken().union(found.values())
    return [column for column in ledger.table.columns if column.kind is Kind.NUMBER and column not in taken]


def may_be_a_quantity(column: Column) -> bool:
    name = heading_meaning(column.heading)
    is_named = any(rank <= BY_PHRASE for rank in fields_named(column.heading).values())
    is_other = is_named or (name.concepts - _OF_A_STOCK - _by_chance(name)) or roles.item_rank(column) is not None
    return (not is_other or roles.counts_items(column)) and not (
        roles.is_line_number(column) or _holds_barcodes(column)
    )


def _holds_barcodes(column: Column) -> bool:
    return holds_long_codes(column) and min(sample_values(column)) > _LARGEST_COUNT


def _by_chance(name: Meaning) -> set[str]:
    """A column may be named for its shop, as "Harbour Store" or "Norvale Online" is."""
    return set() if name.is_whole else {"location", "storage"}


def is_bought(column: Column) -> bool:
    return heading_meaning(column.heading).has("purchase")


def mentions_stock(column: Column) -> bool:
    return column.meaning.has("stock") and heading_meaning(column.heading).concepts <= _BESIDE_A_STOCK | _VAGUE


def counts_movements(column: Column) -> bool:
    """Such as "Stock in", which shows that the list is about stock."""
    return column.meaning.has("stock") and heading_meaning(column.heading).has("received", "outward", "opening")


def looks_like_stock(column: Column) -> bool:
    """Whole numbers of differing lengths, unlike codes."""
    lengths = number_lengths(column)
    return may_be_a_quantity(column) and is_whole(column) and column.variety >= _FEWEST_VALUES and len(lengths) > 1


def never_varies(column: Column) -> bool:
    return column.variety == 1 and len(column.sample) > _FEWEST_VALUES


def _may_be_a_site(column: Column) -> bool:
    name = heading_meaning(column.heading)
    is_a_name = not name.is_whole and name.concepts <= _by_chance(name) and any(map(str.isalpha, column.heading))
    return is_a_name or column.meaning.has("stock")


def with_their_sum(columns: Sequence[Column]) -> list[Column]:
    """As answers to a question. Several counts under unknown headings may each be one site's."""
    sites = [column for column in columns if is_whole(column) and _may_be_a_site(column)]
    return [*columns, *sum_candidates(sites)]


def total_of_sites(figures: Sequence[Column], ledger: Ledger, part: Column | None = None) -> Column | None:
    """A column called a total, which adds up columns that may each be one site's stock."""
    counts = [column for column in ledger.table.columns if column in figures and is_whole(column)]
    for one in find_sums(evidence.all_figures(counts, np.flatnonzero(ledger.live))):
        others = [column for column in one.added if column is not part]
        if (
            heading_meaning(one.result.heading).has("total")
            and not heading_meaning(one.result.heading).has("value", "money", "price", "cost")
            and not one.subtracted
            and (part is None or part in one.added)
            and len(others) > 1
            and all(not heading_meaning(column.heading).is_whole for column in others)
            and not any(heading_meaning(column.heading).has(*_NOT_THERE) for column in others)
        ):
            ledger.explain(one.result, one.reason, one.added)
            return one.result
    return None


def valued(unknown: Sequence[Column], figures: Sequence[Column], found: Roles, ledger: Ledger) -> Column | None:
    """The count that the cost or the price turns into a stock's value. A pack's size would give a pack's price."""
    values = [column for column in figures if heading_meaning(column.heading).has("value", "total")]
    values = [column for column in values if not heading_meaning(column.heading).has("sales", "outward", "pack")]
    for money in (found[role] for role in ("cost", "price") if role in found):
        for column in filter(is_whole, unknown):
            sample = evidence.sample_figures([column, money, *values], np.flatnonzero(ledger.live))
            product = evidence.find_product(sample)
            if product and {product.quantity, product.price} == {column, money}:
                ledger.explain(column, product.reason)
                return column
    return None
