"""Reports that name each item once, in a line above its rows, such as "Tea" or "Code: A1  Item: Tea"."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from planning.files.cells.dates import read_date
from planning.files.cells.text import text_of
from planning.files.columns import roles
from planning.files.columns.dates import by_the_hour
from planning.files.columns.header import Kind, kind_of
from planning.files.columns.names import meaning
from planning.files.columns.products import is_product_name
from planning.files.layouts.structure import PAGE, text_of_row, where
from planning.files.ledger import Ledger
from planning.files.table import Column, Mask, Table, column_of
from schemas.fields import quoted
from schemas.plan import limits

_COLUMNS_SEARCHED = 20
_LABEL_WORDS = 3
_NAMES_ITEMS = ("item", "item_code", "name", "code")


def add_sections(ledger: Ledger) -> Column | None:
    """A column with the line above each row, as a candidate for the item where no heading plainly names one."""
    table = ledger.table
    if _names_items(table) or not (found := roles.best(table.columns, roles.date_rank)):
        return None
    dates = by_the_hour(found[0])
    dated = where(dates, ledger.live, lambda cell: read_date(cell) is not None)
    undated = where(dates, ledger.live, lambda cell: kind_of(cell) in (Kind.BLANK, Kind.TEXT))
    return _add_lines(table, dated, undated)


def add_list_sections(ledger: Ledger) -> Column | None:
    """The same for a list of lots, which has no column that could name an item."""
    table = ledger.table
    figures = [column for column in table.columns if column.kind is Kind.NUMBER]
    if not figures or any(roles.item_rank(column) is not None for column in table.columns):
        return None
    figured = ledger.live & np.any([~column.blank for column in figures], axis=0)
    if column := _add_lines(table, figured, ledger.live & ~figured):
        ledger.skip(~figured, "the heading of a group")
    return column


def _names_items(table: Table) -> bool:
    return any(roles.item_rank(column) in range(roles.PLAIN_CODE) for column in table.columns)


def _add_lines(table: Table, data: Mask, others: Mask) -> Column | None:
    if not 0 < others.sum() <= 4 * limits.ITEMS:
        return None
    labelled = _labelled_lines(table, others)
    lines = labelled or _lone_lines(table, data, others)
    if len(set(lines.values())) < 2:
        return None
    places = np.searchsorted(list(lines), np.arange(len(table)), "right")
    column = column_of("the headings", ["", *lines.values()], places)
    if any(map(is_product_name, labelled.values())):
        column.heading = "item"
    table.columns.append(column)
    return column


def account_for_sections(sections: Column | None, key: Sequence[Column], ledger: Ledger) -> None:
    if sections and sections in key:
        example = quoted(text_of(sections.sample[0]))
        ledger.warn("filled_down", f"Lines such as {example} were taken for the item of the rows below them.")
    elif sections:
        ledger.set_aside(sections, "These lines head groups of rows, and another column names the items.")


def is_about_one_item(table: Table) -> bool:
    """As a stock card is, which has receipts, and whose title says "Item: Amoxicillin 500 mg"."""
    is_a_card = any(column.kind is not Kind.TEXT and column.meaning.has("inward") for column in table.columns)
    return is_a_card and any(is_product_name(_item_in(line)) for line in table.title)


def _labelled_lines(table: Table, rows: Mask) -> dict[int, str]:
    """By their rows. The first may stand above the header."""
    lines = {
        row: _item_in(text_of_row(table.columns[:_COLUMNS_SEARCHED], row)) for row in np.flatnonzero(rows).tolist()
    }
    lines = {-1: next(filter(None, map(_item_in, reversed(table.title))), "")} | lines
    found = {row: item for row, item in lines.items() if item}
    # A code and a name may have a line each.
    return found | {later: found[row] for row, later in pairwise(found) if later == row + 1 > 0}


def _item_in(line: str) -> str:
    """As "[code] name", if the line has both."""
    parts = [part.split() for part in line.split(":")]
    labels = [_label_at_end(words) for words in parts[:-1]]
    code = name = ""
    for label, words, following in zip(labels, parts[1:], [*labels[1:], []], strict=False):
        sense, value = meaning(" ".join(label)), " ".join(words[: len(words) - len(following)])
        if sense.is_only(*_NAMES_ITEMS) and sense.has("code", "item_code"):
            code = code or value
        elif sense.is_only(*_NAMES_ITEMS):
            name = name or value
    if not code and (both := re.fullmatch(r"(\d{4,}) - (.+)", name)):
        code, name = both.groups()
    return f"[{code}] {name}" if code and name else code or name


def _label_at_end(words: list[str]) -> list[str]:
    """The last word, with those before it that are known too and do not end the value before."""
    for size in range(min(len(words), _LABEL_WORDS), 1, -1):
        label = words[-size:]
        if all(word.isalpha() and meaning(word).is_whole for word in label[:-1]) and meaning(label[0]).concepts:
            return label
    return words[-1:]


def _lone_lines(table: Table, data: Mask, others: Mask) -> dict[int, str]:
    """The lines of a cell or two above a row of data, or above an opening balance and such a row."""
    alone = others & (np.sum([~column.blank for column in table.columns[:_COLUMNS_SEARCHED]], axis=0) <= 2)
    for column in (column for column in table.columns if column.kind is Kind.NUMBER):
        alone = where(column, alone, lambda cell: kind_of(cell) is not Kind.NUMBER)
    below = np.append(data, [False, False])
    opens = below[1:-1] | (below[2:] & np.append((others & ~alone)[1:], False))
    texts = {
        row: text_of_row(table.columns[:_COLUMNS_SEARCHED], row) for row in np.flatnonzero(alone & opens).tolist()
    }
    return {
        row: text.partition(": ")[2] or text
        for row, text in texts.items()
        if not PAGE.search(text) and text.strip("-=_ ")
    }
