"""Which rows are sales, which are returns, and which way round the quantities are booked."""

from collections.abc import Sequence

import numpy as np

from service.files.cells import Cell, text_of
from service.files.faults import ambiguous
from service.files.header import Kind
from service.files.ledger import Ledger
from service.files.names import VOCABULARY, squeezed, words
from service.files.number_columns import is_flag, read_flags
from service.files.table import Column, Mask, Reals
from solvers.errors import plain

_RETURNED, _NOT_A_SALE, _INWARD, _OUTWARD = (
    words(VOCABULARY["rows"][label]) for label in ("returned", "not_a_sale", "inward", "outward")
)
# SAP's movement types for goods that are sold or consumed, and for their reversal or return.
_SAP_ISSUES = words("201 221 241 251 261 281 291 601 633 652 654 656 658")
_SAP_RETURNS = words("202 222 242 252 262 282 292 602 634 651 653 655 657")
_MOST_RETURNS = 0.35
"""Of the units sold. More than this is more likely to be deliveries."""


def sort_rows(ledger: Ledger, columns: Sequence[Column]) -> tuple[Mask, list[Column]]:
    """Leave out what a type or status says is no sale. Returns the rows marked as returns, and the columns used."""
    returns, used = np.zeros(len(ledger.live), bool), []
    for column in columns:
        name = column.meaning
        if column.kind is Kind.BLANK or column.variety > 200 or name.has("item", "party", "location", "category"):
            continue
        if name.is_only("returned") and column.kind is Kind.TEXT and is_flag(column):
            others, returned = np.zeros_like(returns), read_flags(ledger.table, column, ledger.live)
        elif squeezed(column.heading).removeprefix("is").startswith(("cancel", "void", "storn")) and is_flag(
            column
        ):
            others, returned = read_flags(ledger.table, column, ledger.live), np.zeros_like(returns)
        elif name.has("kind", "movement", "status"):
            others, returned = _by_label(column)
        else:
            continue
        if (others | returned)[ledger.live].any() and not (others | returned)[ledger.live].all():
            ledger.lose(others, "not a sale", column)
            returns |= returned
            used.append(column)
    return returns, used


def _by_label(column: Column) -> tuple[Mask, Mask]:
    def among(labels: frozenset[str]) -> Mask:
        return column.each(lambda cell: _label(cell) in labels)

    if column.meaning.has("movement") and (issues := among(_SAP_ISSUES)).any():
        return ~issues & ~among(_SAP_RETURNS), among(_SAP_RETURNS)
    others = among(_NOT_A_SALE) | (among(_INWARD) & among(_OUTWARD).any())
    if column.meaning.has("status"):  # The row is the sale that was later returned, not the return.
        return others | among(_RETURNED), np.zeros_like(others)
    return others, among(_RETURNED)


def _label(cell: Cell) -> str:
    return squeezed(text_of(cell)).removeprefix("customer").removeprefix("sales") or "sales"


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
