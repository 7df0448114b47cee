"""Which columns hold the units sold. `labels` are the date and key columns, or none if there are no dates."""

from collections.abc import Sequence

import numpy as np

from planning.files.cells.dates import WEEKDAYS
from planning.files.cells.text import fold
from planning.files.columns import evidence, roles
from planning.files.columns.header import Kind
from planning.files.columns.names import tokens
from planning.files.columns.numbers import is_flag, is_whole, read_numbers, sample_values
from planning.files.columns.testimony import Testimony
from planning.files.columns.unnamed import has_parties, is_unexplained, unnamed_quantity, warn_of_guess
from planning.files.faults import MOST_CANDIDATES, WrongTableError, ambiguous
from planning.files.hints import Hints
from planning.files.ledger import Ledger
from planning.files.table import Column
from planning.wording import listed
from solvers.errors import Fault, UnreadableError

_OF_A_SALE = ("time", "calendar", "party", "document", "payment")
"""What tells apart the rows of one day without making them different items."""


def of_an_item(
    free: Sequence[Column], labels: Sequence[Column], testimony: Testimony, ledger: Ledger, hints: Hints
) -> list[Column]:
    """The quantity column of a table with an item column; none if each row is one unit."""
    for column, reason in testimony.derived.items():
        ledger.set_aside(column, reason)
    free = [column for column in free if column not in testimony.derived]
    varying = [column for column in free if column not in testimony.steady]
    proven = testimony.quantity
    challengers = varying if proven and proven in varying and is_whole(proven) else free
    if proven and not any(_outranks(column, proven) for column in challengers):
        rivals = [column for column in (*free, *testimony.derived) if roles.quantity_rank(column) is not None]
        ledger.explain(proven, testimony.reason, rivals)
        return [proven]
    varying += [] if any(map(roles.is_sold, varying)) else list(filter(roles.is_sold, free))
    is_outdone = any(roles.quantity_rank(column) in range(roles.NAMED_QUANTITY + 1) for column in varying)
    is_tied = len(roles.best(free, roles.quantity_rank)) > 1
    if found := _named(varying if is_tied and is_outdone else free, free, ledger):
        return found
    for column in free:
        if (
            column.meaning.is_only("quantity", "sales", "document")
            and column.meaning.has("quantity")
            and column.kind is not Kind.NUMBER
        ):
            return [column]  # Its cells are not plain numbers, and reading them will show how.
    return unnamed_quantity(free, labels, testimony, ledger, hints)


def _outranks(column: Column, proven: Column) -> bool:
    """Whether a heading says more plainly than the proven column's that this is the quantity."""
    own, other = roles.quantity_rank(column), roles.quantity_rank(proven)
    return (
        own is not None
        and own <= roles.NAMED_QUANTITY
        and (own < other if other is not None else roles.is_sold(column) or is_whole(column) > is_whole(proven))
    )


def _named(candidates: Sequence[Column], free: Sequence[Column], ledger: Ledger) -> list[Column]:
    filled = [column for column in candidates if column.variety > 1 or any(sample_values(column))]
    found = roles.best(filled, roles.quantity_rank) or roles.best(candidates, roles.quantity_rank)
    if not all(roles.are_equal(found[0], other) for other in found[1:]):
        if not (total := evidence.sum_among(found)):
            names = [column.name for column in found]
            names += [" + ".join(names)] * _may_be_channels(found)
            raise ambiguous("Several columns may hold the quantity sold.", "quantity_column", names)
        ledger.explain(total, "It is the sum of its rivals.", found)
        return [total]
    if found and (rivals := [column for column in candidates if roles.quantity_rank(column) is not None])[1:]:
        ledger.explain(found[0], "Its heading says so most plainly.", rivals)
    if found and not found[0].meaning.has("quantity"):
        has_rival = any(is_unexplained(column) for column in free if column is not found[0])
        if has_rival or found[0].meaning.has("amount") or not is_whole(found[0]):
            warn_of_guess(found[0], ledger)
    return found[:1]


def _may_be_channels(columns: Sequence[Column]) -> bool:
    """Such as retail and wholesale, whose sum is the demand."""
    return all(column.meaning.has("sales") for column in columns) or (
        len({tuple(tokens(column.heading)[:2]) for column in columns}) == 1
        and all(len(tokens(column.heading)) > 2 for column in columns)
    )


def refuse_hidden_items(free: Sequence[Column], labels: Sequence[Column], *, is_settled: bool) -> None:
    """Dates that come again and again mean that some column may name items, which must not be added up.

    `is_settled` is whether the form names the quantity.
    """
    if not labels or not roles.repeats(labels):
        return
    others = [
        column
        for column in free
        if column.variety > 1 and not column.meaning.has(*_OF_A_SALE) and not _tells_the_time(column)
    ]
    others = [
        column
        for column in others
        if not is_flag(column) and not roles.is_line_number(column) and not roles.is_clock(column)
    ]
    suspects = [
        column
        for column in others
        if column.kind is Kind.TEXT and not column.meaning.has("remark", "status", "kind", "movement", "unit")
    ]
    figures = [column for column in others if is_whole(column) and roles.quantity_rank(column) is None]
    figures = [column for column in figures if roles.is_unknown(column) or column.meaning.has("code")]
    has_quantity = is_settled or len(figures) < sum(column.kind is Kind.NUMBER for column in free)
    times = [column for column in free if column.meaning.has("time", "calendar")]
    if (has_quantity or len(figures) > 1) and roles.repeats([*labels, *times]):
        suspects += figures
    if suspects := [column for column in suspects if not roles.determines(labels[0], column)]:
        question = "The dates repeat, and no column is named as the item. (If none is, send item_columns.)"
        raise ambiguous(question, "item_column", [column.name for column in suspects])


def _tells_the_time(column: Column) -> bool:
    name = column.meaning
    return name.has(*roles.WHEN) and (
        name.is_only(*roles.WHEN) or column.kind is not Kind.TEXT or roles.is_calendar(column)
    )


def without_an_item(
    free: Sequence[Column], labels: Sequence[Column], testimony: Testimony, ledger: Ledger, hints: Hints
) -> list[Column]:
    """The one series of the table, or its column for each item."""
    if testimony.closing_stock:  # A stock card.
        return of_an_item(free, labels, testimony, ledger, hints)
    figures = [column for column in free if column.kind is Kind.NUMBER]
    general = [column for column in figures if column.meaning.is_whole and roles.quantity_rank(column) is not None]
    items = _item_columns([column for column in figures if column not in general])
    if sum(map(roles.is_unknown, items)) == 1 and has_parties(free):
        items = []
    if items:
        general = [column for column in general if not (column.meaning.has("total") or _is_sum(column, items))]
    found = (
        _named(general, free, ledger)
        or items
        or (of_an_item(free, labels, testimony, ledger, hints) if labels else [])
    )
    if not found and not (labels and not figures and roles.repeats(labels)):
        message = (
            f"No column holds quantities sold, among {listed(column.name for column in ledger.table.columns)}."
        )
        names = [column.name for column in figures or free]
        message += " Send quantity_column."
        raise WrongTableError.of(message, [Fault(("quantity_column",), message, names[:MOST_CANDIDATES])])
    if len(found) > 1:
        found += [column for column in free if column.kind is Kind.BLANK and roles.is_unknown(column)]
    taken = set(found)
    doubtful = [column for column in free if column not in taken and not column.meaning.is_whole and column.heading]
    if names := [column.name for column in doubtful if 5 * len(sample_values(column)) > len(column.sample)]:
        message = f"These columns were not taken for items: {listed(names)}. If they are, send item_columns."
        ledger.warn("columns_ignored", message)
    return found


def _item_columns(figures: Sequence[Column]) -> list[Column]:
    items = list(filter(roles.may_be_an_item, figures))
    if any(column.meaning.has("quantity") for column in items):  # "Jam qty" beside "Jam value".
        others = ("money", "amount", "stock", "other_figure")
        items = [column for column in items if column.meaning.has("quantity") or not column.meaning.has(*others)]
    if len(items) > 2 and all(fold(column.heading).rstrip(".") in WEEKDAYS for column in items):
        raise UnreadableError("The columns are days of the week. Give each day a row or a column with its date.")
    signed = [
        column for column in items if 5 * sum(value < 0 for value in sample_values(column)) > len(column.sample)
    ]
    if 2 * len(signed) < len(items):  # Beside sales, what is often below zero is a temperature or a change.
        items = [column for column in items if column not in signed]
    totals = [column for column in (items[:1] + items[-1:]) if _is_sum(column, items)]
    return [column for column in items if column not in totals]


def _is_sum(column: Column, columns: Sequence[Column]) -> bool:
    """Whether the column is the total of the others."""
    others = [other for other in columns if other is not column]
    if len(others) < 2:
        return False
    own = np.nan_to_num(read_numbers(column, None).values)
    rest, selling = np.zeros(len(own)), 0
    for other in others:
        values = np.nan_to_num(read_numbers(other, None).values)
        rest, selling = rest + values, selling + int(values.any())
        if np.abs(rest).sum() > 2 * np.abs(own).sum():
            return False
    return selling > 1 and int(np.count_nonzero(own)) > 3 and np.allclose(own, rest, rtol=1e-3)
