"""Which rows are sales, which are returns, and which way round the quantities are booked."""

from collections.abc import Sequence

import numpy as np

from planning.files.cells.text import fold, text_of
from planning.files.columns.header import Kind
from planning.files.columns.names import VOCABULARY, squeezed, tokens, words
from planning.files.columns.numbers import YES, is_flag
from planning.files.faults import ambiguous
from planning.files.ledger import Ledger
from planning.files.table import Column, Mask, Reals
from solvers.errors import plain

_RETURNED, _CANCELLED, _OUTWARD, _OTHER, _OTHER_WORDS = (
    words(VOCABULARY["rows"][label]) for label in ("returned", "cancelled", "outward", "other", "other_words")
)
# SAP's movement types for goods that are sold or consumed, and for their reversal or return.
_SAP_ISSUES = words("201 221 241 251 261 281 291 601 633 652 654 656 658")
_SAP_RETURNS = words("202 222 242 252 262 282 292 602 634 651 653 655 657")
_NOT_A_TYPE = ("item", "party", "location", "category", "payment", "price", "remark")
_MOST_TYPES = 200
_MOST_RETURNS = 0.35
"""Of the units sold. More than this is more likely to be deliveries."""


def sort_rows(ledger: Ledger, columns: Sequence[Column]) -> tuple[Mask, list[Column]]:
    """Leave out what a type or status says is no sale. Returns the rows marked as returns, and the columns used."""
    returns, used = np.zeros(len(ledger.live), bool), []
    for column in columns:
        name = column.meaning
        if column.kind is Kind.BLANK or column.variety > _MOST_TYPES or name.has(*_NOT_A_TYPE):
            continue
        others, returned = _by_flag(column) or _by_label(column)
        if (marked := (others | returned)[ledger.live]).any() and not marked.all():
            ledger.lose(others, "not a sale", column)
            returns |= returned
            used.append(column)
    return returns, used


def _by_flag(column: Column) -> tuple[Mask, Mask] | None:
    """The rows that are no sale, and those that are returns, by a column of yes and no."""
    name = squeezed(column.heading).removeprefix("is")
    if not (name in _CANCELLED or (name in _RETURNED and column.kind is Kind.TEXT)) or not is_flag(column):
        return None
    marked = column.each(lambda cell: fold(text_of(cell)) in YES)
    return (marked, np.zeros_like(marked)) if name in _CANCELLED else (np.zeros_like(marked), marked)


def _by_label(column: Column) -> tuple[Mask, Mask]:
    def among(labels: frozenset[str]) -> Mask:
        return column.each(lambda cell: squeezed(text_of(cell)) in labels)

    def mention(labels: frozenset[str]) -> Mask:
        return column.each(lambda cell: not labels.isdisjoint([*tokens(text_of(cell)), squeezed(text_of(cell))]))

    name, nothing = column.meaning, np.zeros(len(column.codes), bool)
    if name.has("movement") and (issues := among(_SAP_ISSUES)).any():
        return ~issues & ~among(_SAP_RETURNS), among(_SAP_RETURNS)
    if name.has("status"):  # A returned row is the sale that came back, not the return.
        return among(_CANCELLED) | among(_RETURNED), nothing
    is_type = name.has("kind", "movement")
    if column.kind is not Kind.TEXT or not (is_type or among(_OUTWARD).any()):
        return nothing, nothing
    others = among(_OTHER) | mention(_OTHER_WORDS)
    others &= (mention(_OUTWARD) & ~others).any()
    return others | among(_CANCELLED), mention(_RETURNED) & ~others


def net_sales(quantities: Reals, returns: Mask, inflows: str | None, ledger: Ledger) -> tuple[Reals, Mask]:
    """The quantities with sales positive and returns negative, and which of them are deliveries instead."""
    booked = quantities[~returns]
    is_turned = ((booked < 0).sum(), -booked[booked < 0].sum()) > ((booked > 0).sum(), booked[booked > 0].sum())
    if is_turned:
        quantities = 0.0 - quantities
        ledger.warn("negative_sales", "The file books sales as negative movements, so the signs were turned round.")
    if not (quantities[returns] < 0).any():
        quantities = np.where(returns, 0.0 - quantities, quantities)
    opposite = (quantities < 0) & ~returns
    sold, back = quantities[quantities > 0], -quantities[opposite]
    if inflows is None and len(back):
        is_much = back.sum() > _MOST_RETURNS * sold.sum()
        sizes = f"{plain(back.sum())} units come in against {plain(sold.sum())} that go out"
        if is_turned and ((is_much and len(back) > 1) or back.max() > 2 * sold.max()):
            question = f"{sizes}: they may be customers' returns, to be netted, or receipts, to be left out."
            raise ambiguous(question, "inflows", ["returns", "receipts"])
        if is_much:
            message = f"{sizes}, and were netted as returns. If they are deliveries, send inflows=receipts."
            ledger.warn("many_returns", message)
    return quantities, opposite & (inflows == "receipts")
