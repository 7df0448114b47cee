"""Health information systems export a row for each measure of an item, as in "Tea - Quantity received"."""

import re

from planning.files.cells.text import Cell, text_of
from planning.files.columns.header import Kind
from planning.files.layouts.labels import Label, label_of
from planning.files.ledger import Ledger
from planning.files.table import Column, column_of
from schemas.fields import quoted
from schemas.plan import limits

_ENDS = (
    re.compile(r"(?P<item>.+)(?: [-–|] |: |_)(?P<measure>\D+)"),
    re.compile(r"(?P<measure>\D+?)(?: [-–|] |: |_)(?P<item>.+)"),
)
_MOST_MEASURES = 12


def split_measures(ledger: Ledger) -> None:
    """Makes an item and a type of such a column, if one of the measures is demand and another is not."""
    columns = ledger.table.columns
    for at, column in enumerate(columns):
        is_label = column.kind is Kind.TEXT and column.variety <= limits.ITEMS
        if is_label and (pattern := next((each for each in _ENDS if _has_measures(column, each)), None)):
            columns[at] = _part(column, pattern, "item", column.name)
            columns.append(_part(column, pattern, "measure", f"the measure in {column.name}"))
            columns[at].heading, columns[-1].heading = "item", "type"
            ledger.explain(columns[at], f"It is read without {quoted(columns[-1].name)}.")
            return


def _has_measures(column: Column, pattern: re.Pattern[str]) -> bool:
    matches = [pattern.fullmatch(text_of(cell)[:200]) for cell in column.sample]
    if not all(matches):
        return False
    items, measures = ({match[part] for match in matches if match} for part in ("item", "measure"))
    labels = set(map(label_of, measures)) if len(measures) <= _MOST_MEASURES else set()
    is_grid = 2 * column.variety > len(items) * len(measures)
    return is_grid and Label.SALE in labels and not labels.isdisjoint({Label.OTHER, Label.IGNORED})


def _part(column: Column, pattern: re.Pattern[str], part: str, name: str) -> Column:
    cells: list[Cell] = [
        match[part] if (match := pattern.fullmatch(text_of(cell)[:200])) else cell for cell in column.cells
    ]
    return column_of(name, cells, column.codes)
