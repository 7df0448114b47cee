"""Rows from the HTML and XML tables that older systems save under the name .xls."""

import re
from collections.abc import Iterator
from html import unescape

from planning.files.columns.header import Row
from planning.files.faults import OverLimitError
from schemas.plan import limits

_TAG = re.compile(r"<(/?)(?:\w{1,10}:)?(\w*)([^<>]*)>")
_SPAN = re.compile(r"""(colspan|rowspan|MergeAcross|Index)=["']?(\d{1,6})""", re.IGNORECASE)


def is_markup(text: str) -> bool:
    return text[:1000].lstrip().startswith("<") and re.search(r"<(\w+:)?table\b", text, re.IGNORECASE) is not None


def markup_rows(text: str) -> Iterator[Row]:
    """The rows of every table, one after another."""
    row: list[str | float] = []
    pieces: list[str] | None = None
    spans: dict[str, int] = {}
    carried: dict[int, tuple[int, str | float]] = {}
    end, is_number = 0, False
    for tag in _TAG.finditer(text):
        closes, name = bool(tag[1]), tag[2].lower()
        if pieces is not None:
            pieces += [text[end : tag.start()], " " if name == "br" else ""]
            is_number |= name == "data" and '"Number"' in tag[3]
            if name in ("td", "th", "cell", "tr", "row", "table"):
                _add_cell(row, _value("".join(pieces), is_number), spans, carried)
                pieces = None
        end = tag.end()
        if name in ("td", "th", "cell") and not closes:
            pieces, is_number = [], False
            spans = {span.lower(): int(size) for span, size in _SPAN.findall(tag[3])}
        elif name in ("tr", "row", "table") and row:
            yield row
            row = []
    if row:
        yield row


def _value(markup: str, is_number: bool) -> str | float:
    text = unescape(markup).strip()
    return float(text) if is_number and re.fullmatch(r"-?\d+(\.\d+)?([eE][-+]?\d+)?", text) else text


def _add_cell(
    row: list[str | float], cell: str | float, spans: dict[str, int], carried: dict[int, tuple[int, str | float]]
) -> None:
    """`carried` has the cells that reach down from rows above: for each column, how far, and the cell."""
    while len(row) in carried:
        rows_left, above = carried.pop(len(row))
        if rows_left > 1:
            carried[len(row)] = rows_left - 1, above
        row.append(above)
    row += [""] * (spans.get("index", 0) - 1 - len(row))
    if spans.get("rowspan", 1) > 1:
        carried[len(row)] = spans["rowspan"] - 1, cell
    row += [cell, *[""] * spans.get("mergeacross", spans.get("colspan", 1) - 1)]
    if len(row) > limits.COLUMNS:
        raise OverLimitError(limits.COLUMNS, "columns")
