"""Signs that a part of the stock cannot be sold, which no known word explains. They are asked about."""

import numpy as np

from planning.files.cells.dates import read_date
from planning.files.cells.text import text_of
from planning.files.columns import evidence
from planning.files.columns.fields import heading_meaning
from planning.files.columns.header import Kind
from planning.files.columns.names import VOCABULARY, mentions, words
from planning.files.columns.numbers import is_whole, read_numbers
from planning.files.faults import ambiguous, at_once
from planning.files.hints import Hints
from planning.files.ledger import Ledger
from planning.files.lists.balances import sum_behind
from planning.files.lists.counts import may_be_a_quantity, unclaimed, with_their_sum
from planning.files.lists.keys import DISCONTINUED, UNUSABLE
from planning.files.lists.roles import Roles, stock_role
from planning.files.table import Column, Mask, Reals, combined_codes, count_distinct
from schemas.fields import quoted

_IN_ORDER = words(VOCABULARY["rows"]["in_order"])
_FEWEST_ROWS = 3
_MOSTLY = 0.6
_MOST_STATUSES = 8


def ask_about_withheld(found: Roles, key: list[Column], ledger: Ledger, hints: Hints) -> None:
    stock = found.get(stock_role(ledger.file))
    if ledger.file == "open_orders" or not stock or stock.kind is not Kind.NUMBER or "available" in found:
        return
    if all(hints.columns(role) is None for role in (stock_role(ledger.file), "committed", "blocked")):
        _ask_about_parts(stock, found, key, ledger, hints)
    if "status" in found and hints.columns("status") is None:
        _ask_about_statuses(stock, found, key[-1], ledger, hints)


def _ask_about_parts(stock: Column, found: Roles, key: list[Column], ledger: Ledger, hints: Hints) -> None:
    """What is promised or blocked is mostly 0, and never more than the stock. An order or a minimum often is."""
    role = "blocked" if "committed" in found else "committed"
    parts = [
        column
        for column in unclaimed(found, ledger, hints)
        if column not in key and not heading_meaning(column.heading).is_whole
        if may_be_a_quantity(column) or heading_meaning(column.heading).has("committed", "blocked")
        if is_whole(column) and _is_a_part(column, stock, ledger.live)
    ]
    if parts:
        terms = sum_behind(stock, ledger)
        parts = [column for column in parts if column not in (*terms.added, *terms.subtracted)]
    if parts and role not in found:
        question = (
            f"Column {quoted(parts[0].name)} is often 0 and no more than {quoted(stock.name)}, so it may be a part "
            "of it that cannot be sold. With none, all the stock counts."
        )
        raise hints.question(question, role, with_their_sum(parts), or_none=True)


def _is_a_part(column: Column, stock: Column, live: Mask) -> bool:
    part, whole = evidence.all_figures([column, stock], np.flatnonzero(live)).values()
    given = part > 0
    is_named = heading_meaning(column.heading).has("committed", "blocked")
    is_varied = len(set(part[given].tolist())) >= _FEWEST_ROWS - is_named
    if not (is_varied and _FEWEST_ROWS <= given.sum() <= _MOSTLY * len(part) and (part >= 0).all()):
        return False
    return bool((part <= whole)[given].mean() >= (_MOSTLY if is_named else 1) and (part < whole)[given].any())


def _ask_about_statuses(stock: Column, found: Roles, item: Column, ledger: Ledger, hints: Hints) -> None:
    """A status that differs among an item's lots, and does not follow from their size or their date."""
    status, units = found["status"], np.nan_to_num(read_numbers(stock, None).values)
    rows = ledger.live & (units > 0)
    counts = np.bincount(status.codes[rows], minlength=len(status.cells))
    is_of_lots = count_distinct(combined_codes([item, status])[rows]) > count_distinct(item.codes[rows].astype(int))
    if not is_of_lots or np.count_nonzero(counts) > _MOST_STATUSES:
        return
    scales = [units, *([found["expiry_date"].each(_day, float)] if "expiry_date" in found else [])]
    usual = rows & (status.codes == counts.argmax())
    unknown = [
        text_of(cell)
        for code, cell in enumerate(status.cells)
        if 0 < counts[code] < counts.max() and cell != "" and not hints.row_type(cell)
        if not mentions(cell, UNUSABLE | DISCONTINUED | _IN_ORDER)
        and not heading_meaning(text_of(cell)).has("stock")
        if not any(_lie_apart(scale[rows & (status.codes == code)], scale[usual]) for scale in scales)
    ]
    if unknown:
        raise at_once(
            ambiguous(
                f"Lots that are {quoted(text)} in column {quoted(status.name)} may or may not be for sale.",
                "row_types",
                [f"{text}=ignore", f"{text}=sale"],
            )
            for text in unknown
        )


def _day(cell: str | float) -> float:
    return float(max(date[:3])) if (date := read_date(cell)) else 0.0


def _lie_apart(own: Reals, usual: Reals) -> bool:
    return len(own) >= _FEWEST_ROWS and bool(own.max() < usual.min() or own.min() > usual.max())
