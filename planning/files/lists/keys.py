"""What each row of a list is about, and which rows count."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planning.files.cells.dates import read_date
from planning.files.cells.text import Cell, text_of
from planning.files.columns import roles
from planning.files.columns.codes import code_or_name
from planning.files.columns.date_columns import find_dates
from planning.files.columns.dates import days_of_rows
from planning.files.columns.fields import fields_named, heading_meaning
from planning.files.columns.header import Kind
from planning.files.columns.keys import KeyColumns, find_key, find_location, hinted_key, stated_key
from planning.files.columns.names import VOCABULARY, mentions, squeezed, tokens, words
from planning.files.columns.numbers import flag_of, is_flag
from planning.files.faults import WrongTableError, is_question
from planning.files.hints import MOST_TYPES, Hints
from planning.files.layouts.items import code_texts, comparable, spelt_out
from planning.files.layouts.structure import where
from planning.files.ledger import Ledger
from planning.files.lists.roles import Roles, stock_role
from planning.files.sheets import SHEET_NAMES
from planning.files.table import Column, column_of, combined_codes, count_distinct
from schemas.fields import quoted
from solvers.errors import UnreadableError

UNUSABLE, DISCONTINUED, _QUARANTINED, _SETTLED, _CANCELLED = (
    words(VOCABULARY["rows"][label])
    for label in ("unusable", "discontinued", "quarantined", "settled", "cancelled")
)
_MOST_DATES = 0.7
_NOT_WHEN_COUNTED = (
    "received",
    "inward",
    "delivery",
    "due",
    "purchase",
    "order",
    "unrelated_date",
    "secondary_date",
)


class OtherFiles(NamedTuple):
    """What the rest of the upload tells a list."""

    kinds: frozenset[str]
    labels: frozenset[str]
    """The codes and names of the items in the files that were read before it, as `comparable` gives them."""


def find_list_key(free: Sequence[Column], ledger: Ledger, hints: Hints, others: OtherFiles) -> KeyColumns:
    """`item_column` is about the sales file, if there is one, but serves a list too if it has those columns."""
    has_sales = "sales" in others.kinds
    names = [] if hints.columns("item") else hints.form.item_column or []
    shared = [column for name in names if (column := ledger.table.find(name)) and column in free]
    if names and len(shared) == len(names):
        return stated_key(shared, free)
    if names and not has_sales and ledger.file == "items":
        raise hints.missing(next(name for name in names if ledger.table.find(name) not in shared), "item_column")

    def detect(columns: Sequence[Column]) -> KeyColumns:
        keys = _matching(_detected(columns, ledger, hints, has_sales), columns, others.labels, ledger)
        return _with_uncoded(keys, others.labels, ledger)

    return hinted_key(free, hints, detect, needs_item=True)


def _matching(keys: KeyColumns, free: Sequence[Column], known: frozenset[str], ledger: Ledger) -> KeyColumns:
    """Where no code or name is in the other files, some other column may hold most of their items."""

    def shared(column: Column) -> int:
        return len(known.intersection(map(comparable, spelt_out(code_texts(column.cells)))))

    columns = [column for column in free if not roles.is_line_number(column)]
    labels = [keys.key[-1], *(column for column in columns if roles.item_rank(column) in range(roles.ITEM_GROUP))]
    if not known or any(map(shared, labels)):
        return keys
    for column in (*columns, *filter(_is_an_id, free)):  # An item is known by a code and a name.
        if shared(column) > max(1, min(len(known) / 2, column.variety) / 2):
            ledger.explain(column, "Its cells are the items of the other files.", keys.key[-1:], anew=True)
            return stated_key([*(site for site in keys.key[:-1] if site is not column), column], free)
    return keys


def _with_uncoded(keys: KeyColumns, known: frozenset[str], ledger: Ledger) -> KeyColumns:
    """A row without a code is kept if the other files know its name."""
    *sites, code = keys.key
    if keys.name and where(keys.name, code.blank, lambda cell: comparable(text_of(cell)) in known).any():
        return keys._replace(key=[*sites, code_or_name(code, keys.name, ledger)])
    return keys


def _is_an_id(column: Column) -> bool:
    """Such as "mat_id", which may count the rows and be their items' code all the same."""
    return tokens(column.heading)[-1:] == ["id"] and not column.meaning.is_whole


def _detected(free: Sequence[Column], ledger: Ledger, hints: Hints, has_sales: bool) -> KeyColumns:
    try:
        keys = find_key(free, ledger, row_per_item=True)
    except UnreadableError as error:
        if has_sales:  # Whichever column it is, the sales are matched by every code and name in a row.
            keys = KeyColumns(find_location(free), has_item=False)
        elif ledger.file == "items" or not is_question(error):
            raise
        else:
            raise hints.question("Several columns may name the item.", "item", free) from None
    if keys.has_item:
        return keys
    others = [column for column in free if column not in keys.key and column.kind is not Kind.BLANK]
    others = [column for column in others if roles.item_rank(column) is not None or roles.is_unknown(column)]
    others = [column for column in others if column.kind is Kind.TEXT] or others
    if not others and not keys.key:
        raise hints.question("No column names the item.", "item", ledger.table.columns)
    return KeyColumns([*keys.key, *sorted(others, key=lambda column: -column.variety)[:1]])


def find_condition(found: Roles, free: Sequence[Column], ledger: Ledger, hints: Hints) -> None:
    """Under any heading, a column with cells such as "Damaged" or "Quarantine store" is the stock's status."""
    if ledger.file == "open_orders" or hints.columns("status") is not None or stock_role(ledger.file) not in found:
        return
    if "status" in found and any(mentions(cell, UNUSABLE) for cell in found["status"].cells):
        return
    for column in free:
        if _gives_reasons_to_hold(column) and "blocked" not in found:
            column.replace_cells(
                column_of(column.name, ["yes" if cell != "" else "" for cell in column.cells], column.codes)
            )
            found["blocked"] = column
            return
        is_label = column.kind is Kind.TEXT and column.variety <= MOST_TYPES and roles.item_rank(column) is None
        if not is_label or column.meaning.has("remark", "party") or ("status" in found and ledger.file == "items"):
            continue
        if mark := next((cell for cell in column.cells if _is_unusable(cell)), None):
            found["status"] = column
            ledger.explain(column, f"It has {quoted(text_of(mark))}, which marks stock that cannot be used.")
            return


def _gives_reasons_to_hold(column: Column) -> bool:
    """Such as a "Hold code", which is blank for most lots."""
    name = heading_meaning(column.heading)
    is_named = name.has("blocked") and name.is_only("blocked", "code", "kind", "quality")
    return (
        is_named and column.kind is Kind.TEXT and 2 * column.blank.sum() > len(column.codes) and not is_flag(column)
    )


def _is_unusable(cell: Cell) -> bool:
    return mentions(cell, _QUARANTINED) or squeezed(text_of(cell)) in UNUSABLE - {"virtual", "partners"}


def skip_by_status(found: Roles, ledger: Ledger, hints: Hints) -> None:
    """Order lines that are closed or cancelled, and rows whose status the form says to ignore."""
    for column in ledger.table.columns if ledger.file == "open_orders" else ():
        if "struck_out" in fields_named(column.heading) and column not in hints.taken():
            ledger.lose(column.each(lambda cell: flag_of(cell) is not False), "no longer open", column)
            ledger.set_aside(column, "A mark in it closes the line.")
    if status := found.get("status"):
        ledger.skip(status.each(lambda cell: hints.row_type(cell) == "ignore"), "ignored by row_types", status)
        if ledger.file == "open_orders":
            over = status.each(
                lambda cell: not hints.row_type(cell) and squeezed(text_of(cell)) in _SETTLED | _CANCELLED
            )
            ledger.lose(over, "no longer open", status)


def keep_latest_count(found: Roles, keys: KeyColumns, free: Sequence[Column], ledger: Ledger, hints: Hints) -> bool:
    """A stock report may state each item's stock on many dates. Those are not lots: only the last one counts.

    Returns whether it does.
    """
    sheets = ledger.table.find(SHEET_NAMES)
    dates = hints.columns("date")
    dates = ([sheets] if sheets else _dates_of_counts(free)) if dates is None else dates
    details = [found[role] for role in ("lot", "bin", "expiry_date") if role in found]
    parts = [*keys.key, *(column for column in details if 2 * column.blank[ledger.live].sum() < ledger.live.sum())]
    lots = combined_codes(parts)[ledger.live]
    if not dates or dates[-1].variety < 2 or count_distinct(lots) > len(lots) * (0.8 if sheets else 0.5):
        return False
    stock = found.get(stock_role(ledger.file)) or found.get("available")
    is_stock = stock is not None and not fields_named(stock.heading).keys().isdisjoint({"on_hand", "available"})
    is_shared = 2 * count_distinct(combined_codes([*keys.key, *dates])) > keys.key[-1].variety * dates[-1].variety
    is_plain = is_stock and (dates[-1].meaning.is_whole or is_shared)
    if not (is_plain or sheets) and hints.columns("date") is None:
        if len({read_date(cell) for cell in dates[-1].sample}) == 1 < dates[-1].variety and len(dates) == 1:
            return False  # One day's stocktake, with the time at which each shelf was counted.
        if ledger.file == "items" and not (details or is_stock):
            raise WrongTableError("It has many dated rows for each item, like a sales file. Send it as sales.")
        question = (
            f"Column {quoted(dates[-1].name)} may date each count of the stock, of which the last holds, or each "
            "lot."
        )
        raise hints.question(question, "date", dates[-1:], or_none=True)
    rows = np.flatnonzero(ledger.live)
    days = days_of_rows(dates, ledger.live, hints.form.date_order).days[rows]
    order = np.lexsort((rows if days[0] <= days[-1] else -rows, days, lots))
    earlier = np.zeros(len(ledger.live), bool)
    earlier[rows[order[:-1][np.diff(lots[order]) == 0]]] = True
    items = combined_codes(keys.key)[rows]
    last = np.full(items.max() + 1, days.min())
    np.maximum.at(last, items, days)
    if sheets or count_distinct(lots * 2**21 + days) > _MOST_DATES * count_distinct(lots) * count_distinct(days):
        earlier[rows] |= days < last[items]  # Each date lists all lots, so one that it lacks is used up.
    ledger.skip(earlier, "an earlier count")
    ledger.assign("date", dates)
    message = f"The {ledger.title} gives the stock on several dates, and each item's last was used."
    ledger.warn("latest_stock", f"{message} If the rows are lots to be added, send columns as {ledger.file}.date=.")
    return True


def _dates_of_counts(free: Sequence[Column]) -> list[Column]:
    plain = [column for column in free if not heading_meaning(column.heading).has(*_NOT_WHEN_COUNTED)]
    try:
        return find_dates([column for column in plain if column.meaning.has(*roles.WHEN)])
    except UnreadableError:
        return []
