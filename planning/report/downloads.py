"""The plan as CSV or xlsx, for purchasing. Names stay text: nothing from an upload can become a formula."""

import csv
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from io import BytesIO, StringIO
from typing import Any, NamedTuple, TypeAlias

from pydantic_core import to_json
from xlsxwriter import Workbook  # type: ignore[import-untyped]

from schemas.plan.response import PlanAnswer, PlannedItem, PlanResponse
from schemas.plan.settings import Format
from schemas.selection import select, selection_of

Value: TypeAlias = str | float | None

MEDIA_TYPES = {"csv": "text/csv", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}

_QUANTITY, _ESTIMATE, _MONEY, _SHARE, _TEXT = "General", "#,##0.0", "#,##0.00", "0.0%", "@"
_FORMULA_STARTS = tuple("=+-@\t\r＝＋－＠")
_WIDEST = 60


class _Field(NamedTuple):
    name: str
    style: str
    of: Callable[[PlannedItem], Value]


def _day(day: object) -> str | None:
    return None if day is None else str(day)


_FIELDS = (
    _Field("id", _TEXT, lambda item: item.id),
    _Field("name", _TEXT, lambda item: item.name),
    _Field("order_quantity", _QUANTITY, lambda item: item.order_quantity),
    _Field("packs", _QUANTITY, lambda item: round(item.order_quantity / (item.inputs.order_rules.pack_size or 1))),
    _Field("pack_size", _QUANTITY, lambda item: item.inputs.order_rules.pack_size),
    _Field("order_cost", _MONEY, lambda item: item.order_cost),
    _Field("cost", _MONEY, lambda item: item.inputs.cost),
    _Field("price", _MONEY, lambda item: item.price),
    _Field("on_hand", _QUANTITY, lambda item: item.inputs.order_rules.on_hand),
    _Field("on_order", _QUANTITY, lambda item: item.inputs.order_rules.on_order),
    _Field("expected_demand", _ESTIMATE, lambda item: item.diagnostics.expected_demand),
    _Field("expected_leftover", _ESTIMATE, lambda item: item.diagnostics.expected_leftover),
    _Field("expected_profit", _MONEY, lambda item: item.expected_profit),
    _Field("cycle_service_level", _SHARE, lambda item: item.diagnostics.cycle_service_level),
    _Field("fill_rate", _SHARE, lambda item: item.diagnostics.fill_rate),
    _Field("first_covered_date", _TEXT, lambda item: _day(item.diagnostics.first_covered_date)),
    _Field("last_covered_date", _TEXT, lambda item: _day(item.diagnostics.last_covered_date)),
    _Field("warnings", _TEXT, lambda item: " ".join(warning.message for warning in item.warnings)),
)


def _fields(plan: PlanAnswer) -> list[_Field]:
    """A key of several columns also gets a column for each part."""
    parts = max((len(item.key) for item in plan.items), default=1)

    def part(at: int) -> _Field:
        return _Field(f"key_{at + 1}", _TEXT, lambda item: ([""] * (parts - len(item.key)) + item.key)[at])

    return [_FIELDS[0], *(part(at) for at in range(parts) if parts > 1), *_FIELDS[1:]]


def select_items(plan: PlanAnswer, fields: Sequence[str]) -> dict[str, Any]:
    """The answer with only these fields of each item."""
    rest = plan.model_dump(exclude={"items"}, exclude_none=True)
    return {"items": select(plan.items, selection_of(fields)), **rest}


def write_plan(plan: PlanAnswer, file_format: Format, fields: Sequence[str] | None = None) -> bytes:
    if fields:
        return to_json(select_items(plan, fields))
    if file_format == "json":
        return plan.__pydantic_serializer__.to_json(plan, exclude_none=True)
    return _write_csv(plan) if file_format == "csv" else _write_xlsx(plan)


def _write_csv(plan: PlanAnswer) -> bytes:
    """One table. A skipped item has a row without an order, and the plan's own warnings stand in the first row.

    The byte-order mark makes Excel read it as UTF-8.
    """
    fields, text = _fields(plan), StringIO()
    rows: list[list[Value]] = [[field.of(item) for field in fields] for item in plan.items]
    rows += [[item.id, *[None] * (len(fields) - 2), f"Not planned: {item.reason}"] for item in plan.skipped_items]
    general = " ".join(warning.message for warning in plan.warnings)
    writer = csv.writer(text)
    writer.writerow([*(field.name for field in fields), "plan_warnings"])
    writer.writerows(map(_csv_cell, [*row, None if at else general]) for at, row in enumerate(rows))
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(value: Value) -> str:
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
    return "" if value is None else f"{round(value, 6) + 0.0:.6f}".rstrip("0").rstrip(".")


def _write_xlsx(plan: PlanAnswer) -> bytes:
    """The orders on the first sheet, and what to check on the others."""
    output, fields = BytesIO(), _fields(plan)
    with Workbook(output, {"in_memory": True}) as book:
        book.set_properties({"title": "Order plan", "created": datetime(2000, 1, 1)})  # The same bytes each time.
        orders = ([field.of(item) for field in fields] for item in plan.items)
        _add_sheet(book, "Orders", {field.name: field.style for field in fields}, orders)
        summary: list[Sequence[Value]] = list(plan.totals.model_dump(exclude_none=True).items())
        summary += [("skipped_items", len(plan.skipped_items))]
        summary += [(f"warning: {warning.code}", warning.message) for warning in plan.warnings]
        _add_sheet(book, "Summary", {"figure": _TEXT, "value": "#,##0.00"}, summary)
        if plan.skipped_items:
            skipped = ((item.id, item.reason) for item in plan.skipped_items)
            _add_sheet(book, "Skipped items", {"id": _TEXT, "reason": _TEXT}, skipped)
        if isinstance(plan, PlanResponse):
            facts = _facts(plan.reading.model_dump(mode="json", exclude_none=True))
            _add_sheet(book, "Reading", {"subject": _TEXT, "decision": _TEXT}, facts)
    return output.getvalue()


def _facts(reading: dict[str, object], prefix: str = "") -> Iterable[tuple[str, str]]:
    for name, value in reading.items():
        if isinstance(value, dict):
            yield from _facts(value, f"{prefix}{name}: ")
        elif isinstance(value, list) and name == "rows_skipped":
            yield from ((f"{prefix}row {row['row']} skipped", row["reason"]) for row in value)
        else:
            yield prefix + name, ", ".join(value) if isinstance(value, list) else str(value).replace("\t", "tab")


def _add_sheet(book: Workbook, title: str, columns: dict[str, str], rows: Iterable[Sequence[Value]]) -> None:
    sheet, widths = book.add_worksheet(title), [len(name) + 4 for name in columns]
    styles = [book.add_format({"num_format": style}) for style in columns.values()]
    sheet.write_row(0, 0, list(columns), book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4"}))
    number = 0
    for number, row in enumerate(rows, 1):
        for at, value in enumerate(row):
            if isinstance(value, str) and value:
                sheet.write_string(number, at, value, styles[at])
                widths[at] = max(widths[at], (len(value) + len(value.encode())) // 2 + 2)
            elif isinstance(value, int | float):
                sheet.write_number(number, at, value, None if isinstance(value, int) else styles[at])
    for at, width in enumerate(widths):
        sheet.set_column(at, at, min(width, _WIDEST))
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, number, len(columns) - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
