"""What each row of a list is about, and which rows count."""

from collections.abc import Sequence
from typing import NamedTuple

from planning.files.cells.text import Cell, text_of
from planning.files.columns import roles
from planning.files.columns.codes import code_or_name
from planning.files.columns.fields import fields_named, heading_meaning
from planning.files.columns.header import Kind
from planning.files.columns.keys import KeyColumns, find_key, find_location, hinted_key, stated_key
from planning.files.columns.names import VOCABULARY, mentions, squeezed, tokens, words
from planning.files.columns.numbers import flag_of, is_flag
from planning.files.faults import is_question
from planning.files.hints import MOST_TYPES, Hints
from planning.files.layouts.items import code_texts, comparable, spelt_out
from planning.files.layouts.structure import where
from planning.files.ledger import Ledger
from planning.files.lists.roles import Roles, stock_role
from planning.files.table import Column, column_of
from schemas.fields import quoted
from solvers.errors import UnreadableError

UNUSABLE, DISCONTINUED, _QUARANTINED, _SETTLED, _CANCELLED = (
    words(VOCABULARY["rows"][label])
    for label in ("unusable", "discontinued", "quarantined", "settled", "cancelled")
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
