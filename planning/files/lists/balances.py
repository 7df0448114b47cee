"""What a stock statement's own arithmetic says of its columns."""

from collections.abc import Iterable, Sequence

import numpy as np

from planning.files.columns import evidence
from planning.files.columns.balances import Sum, find_sums
from planning.files.columns.fields import heading_meaning
from planning.files.columns.header import Kind
from planning.files.ledger import Ledger
from planning.files.table import Column

_TO_COME = ("incoming", "committed", "forecast", "safety", "minimum", "maximum")
_NO_CLOSING_STOCK = ("opening", "outward", "received", "sales", "purchase", "order", "incoming", "forecast")


def stock_balance(ledger: Ledger) -> Sum | None:
    """The one column that is what was there and came in, less what went out."""
    found = [
        one
        for one in _sums(ledger)
        if len(one.added) > 1 and one.subtracted and not heading_meaning(one.result.heading).has(*_NO_CLOSING_STOCK)
        if not _is_projection([*one.added, *one.subtracted])
        if not any(heading_meaning(term.heading).has("opening", "received") for term in one.subtracted)
    ]
    return found[0] if len(found) == 1 else None


def sum_behind(stock: Column, ledger: Ledger) -> Sum:
    """The columns that the stock is made of; none if it is no sum."""
    return next((one for one in _sums(ledger) if one.result is stock), Sum(stock, [], []))


def _sums(ledger: Ledger) -> list[Sum]:
    counts = [
        column
        for column in ledger.table.columns
        if column.kind is Kind.NUMBER and not heading_meaning(column.heading).has("value", "money", "price", "rate")
    ]
    return find_sums(evidence.all_figures(counts, np.flatnonzero(ledger.live)))


def proven_among(rivals: Sequence[Column], ledger: Ledger, *, is_stock: bool) -> Column | None:
    """The rival that is what remains of the others, or their sum."""
    figures = [column for column in ledger.table.columns if column.kind is Kind.NUMBER]
    balance = (
        evidence.find_remainder(evidence.sample_figures(figures, np.flatnonzero(ledger.live))) if is_stock else None
    )
    if balance and balance.closing in rivals and balance.received and not _is_projection(balance):
        ledger.explain(balance.closing, balance.reason, rivals)
        return balance.closing
    if is_stock and (remainder := stock_balance(ledger)) and remainder.result in rivals:
        ledger.explain(remainder.result, remainder.reason, rivals)
        return remainder.result
    if total := evidence.sum_among(rivals) if not balance else None:
        ledger.explain(total, "It is the sum of its rivals.", rivals)
    return total


def _is_projection(terms: Iterable[Column | None]) -> bool:
    """What is there, plus what is on order, less what is promised, is no stock."""
    return any(heading_meaning(term.heading).has(*_TO_COME) for term in terms if term)
