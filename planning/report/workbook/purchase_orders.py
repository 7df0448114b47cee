"""A list of the purchase orders, and a sheet for each that can go to its supplier as it is.

Such a sheet holds nothing that is the buyer's own affair: no selling price, no forecast, no reason for a top-up.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import count

from planning.report.columns import DATE, MONEY, QUANTITY, TEXT, Value
from planning.report.workbook.tables import Book, Heading, Sheet, add_list
from schemas.plan.purchases import PurchaseOrder
from schemas.plan.response import PlanAnswer

SUPPLIER_SHEETS = 500
"""Beyond this many, only the most valuable orders get a sheet."""

_LIST, _NO_SUPPLIER = "Purchase orders", "No supplier"
_LONGEST_NAME = 31
_RESERVED = ("History",)
"""Excel keeps this name for itself."""
_FORBIDDEN = re.compile(r"[\[\]:*?/\\]|_(?=x[0-9a-fA-F]{4}_)")
_PRICE = "#,##0.00##"

_LINE_COLUMNS = {
    "supplier_item_code": Heading("Your item code"),
    "id": Heading("Our item code", wraps_at=28),
    "name": Heading("Description", wraps_at=40),
    "delivery_date": Heading("Delivery", DATE),
    "purchase_quantity": Heading("Quantity", QUANTITY),
    "purchase_unit": Heading("Unit"),
    "purchase_unit_cost": Heading("Unit price", _PRICE),
    "value": Heading("Amount", MONEY),
}


def add_purchase_orders(book: Book, plan: PlanAnswer, other_sheets: Sequence[str]) -> None:
    orders = plan.purchase_orders
    if not orders:
        return
    with_sheets = sorted(sorted(range(len(orders)), key=lambda at: -orders[at].value)[:SUPPLIER_SHEETS])
    names = sheet_names((orders[at].supplier or _NO_SUPPLIER for at in with_sheets), [*other_sheets, _LIST])
    titles = dict(zip(with_sheets, names, strict=True))
    headings = [
        Heading("Supplier", wraps_at=32),
        Heading("Lines", QUANTITY),
        *(Heading(name, MONEY) for name in ("Goods", "Freight and fees", "Total", "Minimum", "Free freight from")),
        Heading("Sheet"),
        Heading("Note", wraps_at=50),
    ]
    rows = (
        (
            *(order.supplier or _NO_SUPPLIER, len(order.lines), order.value, order.fixed_cost),
            *(order.value + order.fixed_cost, order.min_order_value, order.free_from),
            *(titles.get(at, "None: filter Orders by supplier"), order.note),
        )
        for at, order in enumerate(orders)
    )
    add_list(book, _LIST, headings, rows)
    for at, title in titles.items():
        _add_order(Sheet(book, title, landscape=False), orders[at], plan)


def sheet_names(wanted: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Names that Excel accepts, as close as can be to those wanted. It ignores case when it compares them."""
    used, names = {name.casefold() for name in (*taken, *_RESERVED)}, []
    for text in wanted:
        printable = "".join(" " if unicodedata.category(letter) in ("Cc", "Cn") else letter for letter in text)
        plain = " ".join(_FORBIDDEN.sub(" ", printable).split()).strip("' ") or "Supplier"
        endings = (f" ({number})" if number > 1 else "" for number in count(1))
        candidates = (_shortened(plain, _LONGEST_NAME - len(ending)) + ending for ending in endings)
        names.append(next(name for name in candidates if name.casefold() not in used))
        used.add(names[-1].casefold())
    return names


def _shortened(text: str, length: int) -> str:
    """Excel counts in UTF-16, where an emoji takes two places."""
    return text.encode("utf-16-le")[: 2 * length].decode("utf-16-le", "ignore").rstrip("' ")


def _add_order(sheet: Sheet, order: PurchaseOrder, plan: PlanAnswer) -> None:
    facts = {"Supplier": order.supplier, "Order date": plan.order_date, "Our reference": plan.id}
    opening = [f"{label}: {fact}" for label, fact in facts.items() if fact]
    top = len(opening) + 2
    fields = [name for name in _LINE_COLUMNS if any(getattr(line, name) is not None for line in order.lines)]
    lines = ([getattr(line, name) for name in fields] for line in order.lines)
    row = sheet.table(top, [_LINE_COLUMNS[name] for name in fields], lines, ruled=True)

    total, amounts = order.value + order.fixed_cost, len(fields) - 1
    sums: dict[str, Value] = (
        {"Goods": order.value, "Freight and fees": order.fixed_cost} if order.fixed_cost else {}
    )
    for label, amount in (sums | {"Total": total}).items():
        row, look = row + 1, {"bold": True, "top": 1} if label == "Total" else {}
        sheet.put(row, amounts - 1, label, TEXT, align="right", **look)
        sheet.put(row, amounts, amount, MONEY, **look)
    sheet.widen(amounts, len(f"{total:,.2f}") + 3)

    sheet.paragraph(0, "Purchase order", len(fields), bold=True, font_size=16)
    for number, text in enumerate(opening, 1):
        sheet.paragraph(number, text, len(fields))
    sheet.cells.hide_gridlines(2)
    sheet.cells.repeat_rows(top)
    sheet.cells.print_area(0, 0, row, amounts)
