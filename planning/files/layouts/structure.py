"""The rows that give a report its shape and are not data: rules, totals and groups."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from planning.files.cells.text import Cell, fold, text_of
from planning.files.columns.header import Kind
from planning.files.columns.names import VOCABULARY, meaning, tokens, words
from planning.files.ledger import Ledger
from planning.files.table import Column, Mask, Reals
from planning.wording import listed
from schemas.fields import quoted

_SUMMARIES = words(VOCABULARY["rows"]["summary"])
_CANCELLED = words(VOCABULARY["rows"]["cancelled"])
_FULL_ROW = 6
PAGE = re.compile(r"\b(page|seite|p[aá]gina|strona|стр)\b", re.IGNORECASE)
_OF_A_DOCUMENT = ("status", "kind", "location", "storage")
_WITH_TOTAL = ("total", "sales", "quantity", "amount", "item", "location", "day", "week", "month", "year", "period")


def is_total(cell: Cell) -> bool:
    if not isinstance(cell, str) or cell[:1].isdigit():
        return False
    return set(cell) == {"*"} or (meaning(cell).has("total") and meaning(cell).is_only(*_WITH_TOTAL))


def mentions_total(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell.startswith("*") or meaning(cell).has("total"))


def _is_summary(cell: Cell) -> bool:
    return isinstance(cell, str) and fold(cell).rstrip(":. ") in _SUMMARIES


def where(column: Column, rows: Mask, test: Callable[[Cell], bool]) -> Mask:
    """The test, made only on the cells of these rows."""
    passed = np.zeros(len(column.cells), bool)
    codes = np.flatnonzero(np.bincount(column.codes[rows], minlength=len(passed)))
    passed[codes] = [test(column.cells[code]) for code in codes.tolist()]
    return rows & passed[column.codes]


def text_of_row(columns: Sequence[Column], row: int) -> str:
    return " ".join(filter(None, (text_of(column.cell(row)) for column in columns)))


def skip_furniture(ledger: Ledger, labels: Sequence[Column]) -> None:
    """Rules, and the rows that lack one of `labels` and are called a total. A note calls none so."""
    columns = ledger.table.columns
    rules = ledger.live & bool(labels) & (ledger.table.header_row is not None)
    for column in sorted(columns, key=lambda column: len(column.cells)):
        if column.heading and rules.any():
            rules = where(column, rules, lambda cell: isinstance(cell, str) and not cell.strip("-=_+`~ "))
    ledger.skip(rules, "a rule")
    unlabelled = np.full(len(ledger.live), not labels)
    for column in labels:
        unlabelled |= column.blank
    for column in columns if (unlabelled & ledger.live).any() else ():
        if column in labels:  # "Total Care" is an item if it also stands in whole rows.
            skip_named_totals(ledger, column, unlabelled & ~np.isin(column.codes, column.codes[~unlabelled]))
        elif not column.meaning.has("remark"):
            skip_named_totals(ledger, column, unlabelled)


def lone_rows(ledger: Ledger) -> Mask:
    """The rows with a single cell."""
    filled = np.zeros(len(ledger.live), np.int32)
    for column in ledger.table.columns:
        filled += ~column.blank
    return np.asarray(ledger.live & (filled == 1))


def skip_headings(ledger: Ledger, item: Column) -> None:
    """A name alone in its row heads a group, if all other rows also have something such as a code or a unit, or if
    such names open the table and each has rows below it."""
    lone = lone_rows(ledger) & ~item.blank
    others = ledger.live & ~lone & ~item.blank
    labels = [
        column for column in ledger.table.columns if column.kind is Kind.TEXT or column.meaning.is_only("code")
    ]
    if not 0 < lone.sum() < others.sum():
        return
    in_turn = lone[lone | others]
    is_full = sum(not column.blank[others].any() for column in ledger.table.columns) >= _FULL_ROW
    opens_groups = in_turn[0] and (is_full or (not in_turn[-1] and lone.sum() > 1))
    if opens_groups or any(column is not item and not column.blank[others].any() for column in labels):
        ledger.skip(lone, "the heading of a group")


def skip_named_totals(ledger: Ledger, column: Column, rows: Mask) -> None:
    ledger.skip(where(column, rows & ledger.live, mentions_total), "a total")


def skip_sums(ledger: Ledger, sums: Mask, key: Sequence[Column]) -> None:
    """Rows that arithmetic shows to be totals. A warning names the items that go, unless they are called totals."""
    rows = ledger.skip(sums, "a total")
    if key and len(rows):
        gone = [key[-1].cells[code] for code in np.setdiff1d(key[-1].codes[rows], key[-1].codes[ledger.live])]
        if names := [text_of(cell) for cell in gone if cell != "" and not mentions_total(cell)]:
            ledger.warn("totals_skipped", f"{listed(names)}: always the sum of other rows, and left out as totals.")


def skip_subtotals(ledger: Ledger, column: Column, amounts: Reals) -> None:
    """A row such as "Total bakery" is a total if it sums the rows above it; "Total Care toothpaste" does not.

    A plain "Total" or "Sum" also is if no item outweighs it.
    """
    ledger.skip(where(column, ledger.live, _is_summary), "an average")
    suspects = where(column, ledger.live, mentions_total)
    rows = np.flatnonzero(suspects)
    running = np.cumsum(np.where(ledger.live & ~suspects, amounts, 0.0))[rows]
    fits = np.isclose(amounts[rows], np.diff(running, prepend=0.0)) | np.isclose(amounts[rows], running)
    codes = column.codes[rows]
    is_sum = np.isin(column.codes, np.setdiff1d(codes[amounts[rows] != 0], codes[~fits]))
    weights = np.bincount(column.codes, np.abs(amounts) * ledger.live)[column.codes]
    plain = where(column, suspects, is_total)
    heaviest = weights[ledger.live & ~suspects].max(initial=0.0)
    ledger.skip(is_sum | (plain & ((weights >= 0.99 * heaviest) | (weights == 0))), "a total")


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
        fill([column, *(_traits(ledger, gaps) if continues else ())], gaps, labelled)
        message = f"Where column {quoted(column.name)} is blank, the value above was used, as in a grouped report."
        ledger.warn("filled_down", message)


def fill_orders(ledger: Ledger, dates: Column) -> None:
    """Further lines of an order may repeat its time, to the minute, and leave its status and location blank."""
    repeats = ledger.live & (np.diff(dates.codes, prepend=-1) == 0)
    if not repeats.any() or ":" not in text_of(dates.cell(np.argmax(repeats))):
        return
    for column in ledger.table.columns:
        is_in_first_lines = column.meaning.has(*_OF_A_DOCUMENT) and not column.blank[ledger.live & ~repeats].any()
        if is_in_first_lines and (gaps := repeats & column.blank).any():
            fill(_traits(ledger, gaps), gaps, ~gaps)
            return


def dates_cancellations(column: Column) -> bool:
    """Such as "Cancelled at"."""
    return column.kind is Kind.DATE and not _CANCELLED.isdisjoint(tokens(column.heading))


def _traits(ledger: Ledger, gaps: Mask) -> list[Column]:
    """The columns about a whole document that are blank in its further lines."""
    columns = [
        column
        for column in ledger.table.columns
        if column.meaning.has(*_OF_A_DOCUMENT) or dates_cancellations(column)
    ]
    return [column for column in columns if column.blank[gaps].all()]


def fill(columns: Sequence[Column], gaps: Mask, sources: Mask) -> None:
    above = np.maximum.accumulate(np.where(sources, np.arange(len(gaps)), 0))
    for column in columns:
        column.codes = np.where(gaps, column.codes[above], column.codes)
        column.blank = np.where(gaps, column.blank[above], column.blank)
