"""The rows that give a report its shape and are not data: rules, repeated headers, totals and groups."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from schemas.fields import quoted
from service.files.cells import Cell, text_of
from service.files.ledger import Ledger
from service.files.names import meaning
from service.files.table import Column, Mask, Reals

_OF_A_DOCUMENT = ("status", "kind", "location", "storage")
_WITH_TOTAL = ("total", "sales", "quantity", "amount", "item", "location", "day", "week", "month", "year", "period")


def _is_total(cell: Cell) -> bool:
    if not isinstance(cell, str) or cell[:1].isdigit():
        return False
    return set(cell) == {"*"} or (meaning(cell).has("total") and meaning(cell).is_only(*_WITH_TOTAL))


def _mentions_total(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell.startswith("*") or meaning(cell).has("total"))


def _where(column: Column, rows: Mask, test: Callable[[Cell], bool]) -> Mask:
    """The test, made only on the cells of these rows."""
    passed = np.zeros(len(column.cells), bool)
    codes = np.flatnonzero(np.bincount(column.codes[rows], minlength=len(passed)))
    passed[codes] = [test(column.cells[code]) for code in codes.tolist()]
    return rows & passed[column.codes]


def skip_furniture(ledger: Ledger, labels: Sequence[Column]) -> None:
    """Rules, repeated headers, and the rows that `labels` call totals or that lack a label and mention one."""
    columns = ledger.table.columns
    repeated, rules = ledger.live.copy(), ledger.live.copy()
    for column in columns:
        if column.heading and (repeated.any() or rules.any()):
            repeated = _where(column, repeated, partial(_is_heading, column))
            rules = _where(column, rules, lambda cell: isinstance(cell, str) and not cell.strip("-=_+`~ "))
    if ledger.table.header_row:
        ledger.skip(repeated, "the header again")
        ledger.skip(rules & bool(labels), "a rule")
    unlabelled = np.full(len(ledger.live), not labels)
    for column in labels:
        ledger.skip(_where(column, ledger.live, _is_total), "a total")
        unlabelled |= column.blank
    for column in columns if (unlabelled & ledger.live).any() else ():
        skip_named_totals(ledger, column, unlabelled)


def _is_heading(column: Column, cell: Cell) -> bool:
    return text_of(cell) == column.heading


def skip_named_totals(ledger: Ledger, column: Column, rows: Mask) -> None:
    ledger.skip(_where(column, rows & ledger.live, _mentions_total), "a total")


def skip_subtotals(ledger: Ledger, column: Column, amounts: Reals) -> None:
    """A row such as "Total bakery" is a total if it sums the rows above it; "Total Care toothpaste" does not."""
    suspects = _where(column, ledger.live, _mentions_total)
    rows = np.flatnonzero(suspects)
    running = np.cumsum(np.where(ledger.live & ~suspects, amounts, 0.0))[rows]
    fits = np.isclose(amounts[rows], np.diff(running, prepend=0.0)) | np.isclose(amounts[rows], running)
    codes = column.codes[rows]
    is_total = np.isin(column.codes, np.setdiff1d(codes[amounts[rows] != 0], codes[~fits]))
    ledger.skip(is_total, "a total")


def fill_down(ledger: Ledger, column: Column, gaps: Mask, documents: Sequence[Column] = ()) -> None:
    """Give the rows in `gaps` the label above them, if the table names each group only in its first row.

    It does if no label stands in two rows running, or if the rows also lack their order or invoice number.
    """
    gaps = gaps & ledger.live & column.blank
    labelled = ledger.live & ~column.blank
    if not gaps.any() or not labelled.any() or np.argmax(gaps) < np.argmax(labelled):
        return
    is_grouped = gaps.sum() > max(2, labelled.sum() / 2) and np.diff(column.codes[labelled]).all()
    continues = any(other.blank[gaps].all() and not other.blank[labelled].any() for other in documents)
    if is_grouped or (continues and gaps.sum() > 1):
        above = np.maximum.accumulate(np.where(labelled, np.arange(len(gaps)), 0))
        traits = [other for other in ledger.table.columns if continues and other.meaning.has(*_OF_A_DOCUMENT)]
        for filled in (column, *(other for other in traits if other is not column and other.blank[gaps].all())):
            filled.codes = np.where(gaps, filled.codes[above], filled.codes)
            filled.blank = np.where(gaps, filled.blank[above], filled.blank)
        message = f"Where column {quoted(column.name)} is blank, the value above was used, as in a grouped report."
        ledger.warn("filled_down", message)
