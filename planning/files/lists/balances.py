"""What a stock statement's own arithmetic says of its columns."""

from collections.abc import Iterable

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
    counts = [
        column
        for column in ledger.table.columns
        if column.kind is Kind.NUMBER and not heading_meaning(column.heading).has("value", "money", "price", "rate")
    ]
    sums = find_sums(evidence.all_figures(counts, np.flatnonzero(ledger.live)))
    found = [
        one
        for one in sums
        if len(one.added) > 1 and one.subtracted and not heading_meaning(one.result.heading).has(*_NO_CLOSING_STOCK)
        if not is_projection([*one.added, *one.subtracted])
    ]
    return found[0] if len(found) == 1 else None


def is_projection(terms: Iterable[Column | None]) -> bool:
    """What is there, plus what is on order, less what is promised, is no stock."""
    return any(heading_meaning(term.heading).has(*_TO_COME) for term in terms if term)
