"""The sheets in their order. Programs read them by name and position, so a new one goes after the released ones."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from io import BytesIO
from typing import Any, get_args

from xlsxwriter import Workbook  # type: ignore[import-untyped]

from planning.report.columns import MONEY, QUANTITY, Value, order_columns, purchasing_columns
from planning.report.workbook.purchase_orders import add_purchase_orders
from planning.report.workbook.replay import add_replay
from planning.report.workbook.tables import RULE, Book, Heading, add_list
from schemas.plan.response import AttentionCode, PlanAnswer, PlanResponse

_OWN_SHEETS = ("Orders", "Summary", "Skipped items", "Reading", "Attention", "Replay")
_ATTENTION = {code: code.replace("_", " ").capitalize() for code in get_args(AttentionCode)}


def write_workbook(plan: PlanAnswer) -> bytes:
    output = BytesIO()
    with Workbook(output, {"in_memory": True}) as workbook:
        workbook.set_properties(
            {"title": "Order plan", "created": datetime(2000, 1, 1)}
        )  # The same bytes each time.
        book, columns = Book(workbook), order_columns(plan) + purchasing_columns(plan)
        orders = ([column.of(item) for column in columns] for item in plan.items)
        sheet = add_list(book, "Orders", [Heading(column.name, column.style) for column in columns], orders)
        # On one page's width, all the columns would be too small to read.
        sheet.cells.print_area(0, 0, len(plan.items), [column.name for column in columns].index("fill_rate"))
        _add_summary(book, plan)
        if plan.skipped_items:
            skipped = ((item.id, item.reason) for item in plan.skipped_items)
            add_list(book, "Skipped items", [Heading("id"), Heading("reason", wraps_at=60)], skipped)
        if isinstance(plan, PlanResponse):
            facts = _facts(plan.reading.model_dump(mode="json", exclude_none=True))
            add_list(book, "Reading", [Heading("subject"), Heading("decision", wraps_at=60)], facts)
        if plan.attention:
            _add_attention(book, plan)
        if plan.replay:
            add_replay(book, plan.replay)
        add_purchase_orders(book, plan, _OWN_SHEETS)
    return output.getvalue()


def _add_summary(book: Book, plan: PlanAnswer) -> None:
    rows: list[Sequence[Value]] = list(plan.totals.model_dump(exclude_none=True).items())
    rows += [("skipped_items", len(plan.skipped_items))]
    rows += [(f"warning: {warning.code}", warning.message) for warning in plan.warnings]
    sheet = add_list(book, "Summary", [Heading("figure"), Heading("value", wraps_at=60)], rows)
    for number, (_, value) in enumerate(rows, 1):
        if isinstance(value, int | float):
            style = QUANTITY if isinstance(value, int) else MONEY
            sheet.put(number, 1, value, style, align="left", indent=1, **RULE)


def _add_attention(book: Book, plan: PlanAnswer) -> None:
    suppliers = {item.id: item.supplier for item in plan.items}
    headings = [
        Heading("Item"),
        Heading("Description", wraps_at=32),
        Heading("Supplier", wraps_at=24),
        Heading("Problem"),
        Heading("Money at stake", MONEY),
        Heading("What will happen", wraps_at=60),
    ]
    rows = (
        (entry.id, entry.name, suppliers.get(entry.id), _ATTENTION[entry.code], entry.money, entry.message)
        for entry in plan.attention
    )
    add_list(book, "Attention", headings, rows)


def _facts(reading: dict[str, Any], prefix: str = "") -> Iterable[tuple[str, str]]:
    for name, value in reading.items():
        if isinstance(value, dict):
            yield from _facts(value, f"{prefix}{name}: ")
        elif isinstance(value, list) and name == "rows_skipped":
            yield from ((f"{prefix}row {row['row']} skipped", row["reason"]) for row in value)
        elif name == "files":
            yield from (fact for file in value for fact in _file_facts(file))
        elif isinstance(value, list):
            yield prefix + name, ", ".join(map(str, value))
        else:
            yield prefix + name, str(value).replace("\t", "tab")


def _file_facts(file: dict[str, Any]) -> Iterable[tuple[str, str]]:
    """The role of each column, and the rows left out."""
    source = " ".join(filter(None, (file["filename"] or file["field"], file.get("sheet"))))
    for column in file["columns"]:
        yield f"{source}: column {column['name']}", f"{column.get('role', 'not used')}. {column['reason']}"
    yield from _facts({name: file[name] for name in ("rows_used", "rows_skipped")}, f"{source}: ")
