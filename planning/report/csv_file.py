"""The plan as one CSV table. Names stay text: nothing from an upload can become a formula."""

import re
from collections.abc import Sequence

from planning.report.columns import Value, order_columns, purchasing_columns
from schemas.plan.response import PlanAnswer

_FORMULA_STARTS = "=+-@\t\r＝＋－＠"
_NEEDS_QUOTES = re.compile(r'[,;\t"\r\n]')
_FORMULA_AFTER_A_SEPARATOR = re.compile(r'(?<=[;\t\r\n])(?="*[-=+@＝＋－＠])')


def write_csv(plan: PlanAnswer) -> bytes:
    """A skipped item has a row without an order, and the plan's own warnings stand in the first row.

    The byte-order mark makes Excel read it as UTF-8.
    """
    before, after = order_columns(plan), purchasing_columns(plan)
    rows: list[list[Value]] = [
        [*(column.of(item) for column in before), None, *(column.of(item) for column in after)]
        for item in plan.items
    ]
    rows += [
        [item.id, *[None] * (len(before) - 2), f"Not planned: {item.reason}", *[None] * (1 + len(after))]
        for item in plan.skipped_items
    ]
    if rows:
        rows[0][len(before)] = " ".join(warning.message for warning in plan.warnings)
    headings = [*(column.name for column in before), "plan_warnings", *(column.name for column in after)]
    return (_line(headings) + "".join(map(_line, rows))).encode("utf-8-sig")


def _line(row: Sequence[Value]) -> str:
    return ",".join(_cell(value, first=at == 0) for at, value in enumerate(row)) + "\r\n"


def _cell(value: Value, *, first: bool) -> str:
    """The `csv` module cannot be told to quote a semicolon as well as its own separator."""
    if isinstance(value, int | float):
        return f"{round(value, 6) + 0.0:.6f}".rstrip("0").rstrip(".")
    if not (text := str(value or "")):
        return ""
    if text[0] in _FORMULA_STARTS:
        text = f"'{text}"
    if not _NEEDS_QUOTES.search(text):
        return text
    if not first:
        # A spreadsheet that splits at semicolons or tabs heeds quotes only at the start of the line.
        text = _FORMULA_AFTER_A_SEPARATOR.sub("'", text)
    return '"' + text.replace('"', '""') + '"'
