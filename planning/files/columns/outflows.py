"""A report may have a column for each way out of the store: sold, given free, insured, lost. Which are demand?"""

import re
from collections.abc import Sequence

import numpy as np

from planning.files.cells.text import text_of
from planning.files.columns import roles
from planning.files.columns.balances import find_sums
from planning.files.columns.evidence import Figures, Product, all_figures
from planning.files.columns.names import VOCABULARY, squeezed, tokens, words
from planning.files.columns.numbers import is_whole
from planning.files.hints import Hints, sum_candidates
from planning.files.table import Column
from planning.wording import listed
from schemas.fields import quoted

_NO_DEMAND = words(f"{VOCABULARY['rows']['never_demand']} {VOCABULARY['rows']['other_words']}")
_FREE_GOODS = words(VOCABULARY["columns"]["free_goods"])
_SCHEME = re.compile(r"(\d{1,9}) ?\+ ?(\d{1,9})")
_WEIGHTY = 0.2
"""Of the quantity. Less that goes out under an unknown heading is more likely to be a loss."""


def ask_about_outflows(quantity: Column, figures: Figures, hints: Hints) -> None:
    """Where the stock balance shows that the quantity is a part of the demand, or holds more than demand."""
    sums = find_sums(figures)
    for balance in (one for one in sums if one.added and len(one.subtracted) > 1):
        outflows = balance.subtracted
        demand = [column for column in outflows if column is quantity or not _is_no_demand(column)]
        totals = [one.result for one in sums if one.added == outflows and not one.subtracted]
        others = sum(float(np.abs(figures[column]).sum()) for column in demand if column is not quantity)
        is_a_part = quantity in outflows and others > _WEIGHTY * np.abs(figures[quantity]).sum()
        if is_a_part or (quantity in totals and 0 < len(demand) < len(outflows)):
            ways = listed(column.name for column in outflows)
            question = f"Goods leave the stock in {ways}, so {quoted(quantity.name)} may not be the demand."
            raise hints.question(question, "quantity", [*sum_candidates(demand), *totals, *demand])


def ask_about_unbilled(quantity: Column, product: Product | None, figures: Figures, hints: Hints) -> None:
    """Where rows have an amount and no quantity, another column may count the rest of the sales."""
    if product is None or quantity not in figures:
        return
    rows = np.flatnonzero(~product.amount.blank & ~quantity.blank)
    own = all_figures([quantity, product.price, product.amount, *figures], rows)
    unbilled = (own[quantity] == 0) & (own[product.amount] != 0)
    for column in own if unbilled.sum() > max(1, _WEIGHTY / 2 * len(unbilled)) else ():
        if np.isclose(own[column] * own[product.price], own[product.amount], 0.005)[unbilled].all():
            question = f"Rows with 0 in {quoted(quantity.name)} are billed for the figure in {quoted(column.name)}."
            raise hints.question(question, "quantity", [*sum_candidates([quantity, column]), quantity, column])


def with_free_goods(quantity: Column, free: Sequence[Column], hints: Hints) -> Column:
    """A wholesaler bills ten and gives one free, and eleven leave the stock."""
    bonus = next((column for column in free if _counts_free_goods(column, quantity)), None)
    if bonus is None:
        return quantity
    total = hints.sum_of([quantity, bonus], "Goods that are given free leave the stock too.")
    total.heading = quantity.heading
    return total


def add_up_schemes(quantity: Column) -> None:
    """The same may be written in one cell, as 10+1."""
    if any(isinstance(cell, str) and "+" in cell[1:] for cell in quantity.cells):
        parts = [_SCHEME.fullmatch(text_of(cell)) for cell in quantity.cells]
        cells = [
            float(both[1]) + float(both[2]) if both else cell
            for both, cell in zip(parts, quantity.cells, strict=True)
        ]
        quantity.replace_cells(Column(quantity.name, cells, quantity.codes))


def _counts_free_goods(column: Column, quantity: Column) -> bool:
    """Ones and zeros may only mark a line as free, unless they go with the larger quantities."""
    if (
        squeezed(column.heading) not in _FREE_GOODS
        or not is_whole(column)
        or {"total", "net"} & set(tokens(quantity.heading))
    ):
        return False
    figures = all_figures([column, quantity], np.flatnonzero(~quantity.blank))
    given, billed = np.abs(figures[column]), np.abs(figures[quantity])
    if not 0 < given.sum() < billed.sum() / 2:
        return False
    return bool(given.max() > 1 or billed[given > 0].min() > np.median(billed))


def _is_no_demand(column: Column) -> bool:
    return column.meaning.has(*set(roles.NOT_SOLD) - {"stock"}) or not _NO_DEMAND.isdisjoint(tokens(column.heading))
