"""Which way round quantities are booked, and which sale a return takes back."""

from collections.abc import Sequence

import numpy as np

from planning.files.cells.text import text_of
from planning.files.columns import roles
from planning.files.columns.evidence import Product
from planning.files.columns.header import Kind
from planning.files.columns.names import mentions, words
from planning.files.columns.numbers import read_numbers
from planning.files.faults import ambiguous
from planning.files.layouts.labels import Label, label_of
from planning.files.layouts.records import Records
from planning.files.layouts.structure import where
from planning.files.ledger import Ledger
from planning.files.table import Column, Mask, Reals, column_of
from schemas.fields import quoted
from solvers.errors import plain

_MOST_RETURNS = 0.35
"""Of the units sold. More than this is more likely to be deliveries."""
_FEW_TYPES = 6
_TERMS_OF_SALE = words("no non not or without")
"""As in "No return" and "Sale or return"."""
_RETURN_DAYS = 92
_SALES_SEARCHED = 500


def inward_column(columns: Sequence[Column]) -> Column | None:
    """That of the units received, in a ledger that has another for the issues."""
    figures = [
        column
        for column in columns
        if column.kind is Kind.NUMBER and not column.meaning.has(*roles.MONEY, "amount")
    ]
    return next((column for column in figures if column.meaning.has("inward")), None)


def move_returns(issues: Column, ledger: Ledger) -> None:
    """A return that is booked among the receipts goes to the column of the issues, where its type will net it."""
    columns = ledger.table.columns
    inward = inward_column([column for column in columns if column is not issues])
    if inward is None:
        return
    types = [column for column in columns if column.kind is Kind.TEXT and column.meaning.has("kind", "movement")]
    unsold = ledger.live & ~(read_numbers(issues, None).values > 0) & (read_numbers(inward, None).values > 0)
    for column in types:
        if (rows := where(column, unsold, lambda cell: label_of(cell) is Label.RETURN)).any():
            codes = np.where(rows, len(issues.cells) + inward.codes, issues.codes)
            issues.replace_cells(column_of(issues.name, [*issues.cells, *inward.cells], codes))
            return


def ask_about_returns(column: Column, item: Column | None, live: Mask) -> None:
    """Under an unknown heading, a few rows that mention a return may be one, or a ticket's or a guest's kind."""
    if column.kind is not Kind.TEXT or column.variety > _FEW_TYPES or column.meaning.concepts:
        return
    rows = where(column, live, lambda cell: label_of(cell) is Label.RETURN and not mentions(cell, _TERMS_OF_SALE))
    if 0 < rows.sum() < _MOST_RETURNS / 2 * live.sum() and not (item and _goes_by_item(rows, item, live)):
        text = text_of(column.cell(np.argmax(rows)))
        question = f"Rows with {quoted(text)} in column {quoted(column.name)} may be returns, or sales."
        raise ambiguous(question, "row_types", [f"{text}=return", f"{text}=sale"])


def _goes_by_item(rows: Mask, item: Column, live: Mask) -> bool:
    return not np.isin(item.codes[rows], item.codes[live & ~rows]).any()


def find_credits(quantities: Reals, product: Product | None, live: Mask) -> Mask:
    """The few lines whose amount is below zero, although neither their quantity nor their price is."""
    if product is None:
        return np.zeros_like(live)
    prices, amounts = (read_numbers(column, None).values for column in (product.price, product.amount))
    rows = live & (quantities > 0) & (prices > 0) & (amounts < 0)
    return np.asarray(rows & (rows.sum() < _MOST_RETURNS * (live & (quantities > 0)).sum()))


def net_sales(
    quantities: Reals, returns: Mask, inflows: str | None, ledger: Ledger, *, are_movements: bool
) -> tuple[Reals, Mask]:
    """The quantities with sales positive and returns negative, and which of them are deliveries instead.

    `are_movements` is whether the headings speak of movements, and only the signs tell their direction.
    """
    booked = quantities[~returns]
    is_turned = ((booked < 0).sum(), -booked[booked < 0].sum()) > ((booked > 0).sum(), booked[booked > 0].sum())
    if are_movements and not is_turned and (booked < 0).any():
        if inflows is None:
            question = (
                "The file lists movements of both signs. Those above zero may be receipts, beside sales below "
                "zero, or sales, beside returns."
            )
            raise ambiguous(question, "inflows", ["receipts", "returns"])
        is_turned = inflows == "receipts"
    if is_turned:
        quantities = 0.0 - quantities
        ledger.warn("negative_sales", "The file books sales as negative movements, so the signs were turned round.")
    quantities = np.where(returns, 0.0 - np.abs(quantities), quantities)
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


def cancel_returned_sales(records: Records) -> Records:
    """A return comes off the latest sale of its size, or else the latest that is larger. One without either
    stays."""
    returned = records.quantities < 0
    if not records.is_calendar or not returned.any():
        return records
    concerned = np.flatnonzero(np.isin(records.places, records.places[returned]))
    order = concerned[np.argsort(records.slots()[concerned], kind="stable")]
    slots, quantities = records.slots()[order], records.quantities[order]
    returns = np.flatnonzero(quantities < 0)
    ends = np.searchsorted(slots, slots[returns], "right")
    starts = np.maximum(np.searchsorted(slots, slots[returns] - _RETURN_DAYS), ends - _SALES_SEARCHED)
    for at, start, end in zip(returns.tolist(), starts.tolist(), ends.tolist(), strict=True):
        earlier, size = quantities[start:end], -quantities[at]
        sales = (earlier == size).nonzero()[0]
        if len(sales) or len(sales := (earlier > size).nonzero()[0]):
            earlier[sales[-1]] -= size
            quantities[at] = 0.0
    netted = records.quantities.copy()
    netted[order] = quantities
    return records._replace(quantities=netted)
