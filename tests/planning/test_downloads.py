"""The files of a plan, read back by other readers than the writer."""

import csv
from datetime import date
from io import BytesIO, StringIO
from zipfile import ZipFile

import pytest
from python_calamine import CalamineWorkbook

from planning import make_plan
from planning.report.downloads import write_plan
from planning.report.workbook import purchase_orders
from schemas.plan.purchases import PurchaseOrder
from schemas.plan.replay import Replay
from schemas.plan.request import PlanRequest
from schemas.plan.response import ItemAttention

MONDAY = date(2026, 3, 2)


def planned(*items):
    demand = {"distribution": "poisson", "mean": 20}
    request = {"price": 10, "cost": 4, "items": [item | {"demand": demand} for item in items]}
    return make_plan(PlanRequest.model_validate(request))


def order(supplier, *lines, **fields):
    box = {"order_quantity": 24, "unit_cost": 4, "purchase_quantity": 2, "purchase_unit_cost": 48, "value": 96}
    lines = [box | line for line in lines or [{"id": "A"}]]
    value = sum(line["value"] for line in lines)
    return PurchaseOrder.model_validate(
        {"supplier": supplier, "lines": lines, "value": value, "fixed_cost": 0} | fields
    )


def sheets(**changes):
    content = write_plan(planned({"id": "A"}).model_copy(update=changes), "xlsx")
    archive, book = ZipFile(BytesIO(content)), CalamineWorkbook.from_filelike(BytesIO(content))
    assert not any(b"<f>" in archive.read(name) for name in archive.namelist() if "worksheets/sheet" in name)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def filled(rows):
    return [cells for row in rows if (cells := [cell for cell in row if cell != ""])]


def test_a_suppliers_sheet_is_its_order_and_nothing_else():
    first = {
        "id": "007",
        "name": "=1+1",
        "supplier_item_code": "N-1",
        "purchase_unit": "box",
        "delivery_date": MONDAY,
    }
    sent = order("Norvale", first, {"id": "B"}, fixed_cost=25, note="Topped up.", min_order_value=150)
    book = sheets(purchase_orders=[sent], order_date=date(2026, 2, 23), id="week 9")
    assert filled(book["Norvale"]) == [
        ["Purchase order"],
        ["Supplier: Norvale"],
        ["Order date: 2026-02-23"],
        ["Our reference: week 9"],
        ["Your item code", "Our item code", "Description", "Delivery", "Quantity", "Unit", "Unit price", "Amount"],
        ["N-1", "007", "=1+1", MONDAY, 2, "box", 48, 96],
        ["B", 2, 48, 96],
        ["Goods", 192],
        ["Freight and fees", 25],
        ["Total", 217],
    ]
    assert filled(book["Purchase orders"])[1] == ["Norvale", 2, 192, 25, 217, 150, "Norvale", "Topped up."]


def test_a_column_that_no_line_fills_is_left_off_the_order():
    rows = filled(sheets(purchase_orders=[order(None)])["No supplier"])
    assert rows[1:] == [["Our item code", "Quantity", "Unit price", "Amount"], ["A", 2, 48, 96], ["Total", 96]]


def test_every_supplier_gets_a_sheet_name_that_excel_accepts():
    names = {
        "orders": "orders (2)",
        "History": "History (2)",
        "Replay": "Replay (2)",
        "A/S [Nord]: *?\\": "A S Nord",
        "a s nord": "a s nord (2)",
        "'t Hoekje'": "t Hoekje",
        "???": "Supplier",
        "Line\nbreak\x00": "Line break",
        "Mitteldeutsche Arzneimittel Großhandel Ost": "Mitteldeutsche Arzneimittel Gro",
        "Mitteldeutsche Arzneimittel Großhandel West": "Mitteldeutsche Arzneimittel (2)",
        "🙂" * 20: "🙂" * 15,
    }
    book = sheets(purchase_orders=list(map(order, names)))
    assert list(book)[-len(names) :] == list(names.values())
    assert [row[7] for row in book["Purchase orders"][1:]] == list(names.values())
    assert book["orders (2)"][1][0] == "Supplier: orders"


def test_beyond_the_limit_the_most_valuable_orders_get_the_sheets(monkeypatch):
    monkeypatch.setattr(purchase_orders, "SUPPLIER_SHEETS", 2)
    book = sheets(purchase_orders=[order(name, value=value) for name, value in (("A", 5), ("B", 1), ("C", 9))])
    assert list(book)[-3:] == ["Purchase orders", "A", "C"]
    assert book["Purchase orders"][2][7].startswith("None")


def test_attention_and_the_replay_have_sheets_after_the_released_ones():
    def policy(cost):
        periods = [{"first_date": MONDAY, "fill_rate": 1, "stock_value": 9, "total_cost": cost / 2}] * 2
        costs = {
            "lost_margin": cost - 6,
            "expired_value": 1,
            "holding_cost": 2,
            "fixed_cost": 3,
            "total_cost": cost,
        }
        return costs | {"fill_rate": 0.9, "mean_stock_value": 70, "by_period": periods}

    policies = {"service": policy(10), "days_of_cover": policy(30)}
    replay = Replay.model_validate(
        {"orders": 2, "items": 1, "safety_days": 7, "policies": policies, "notes": ["Mind."]}
    )
    book = sheets(replay=replay, attention=[ItemAttention(id="A", code="excess_stock", message="Much.", money=12)])
    assert list(book)[:4] == ["Orders", "Summary", "Attention", "Replay"]
    assert filled(book["Attention"])[1] == ["A", "Excess stock", 12, "Much."]
    rows = filled(book["Replay"])
    assert rows[3:6] == [
        ["This plan", 10, 4, 1, 2, 3, 0.9, 70],
        ["Days of cover", 30, 24, 1, 2, 3, 0.9, 70],
        ["Mind."],
    ]
    assert rows[-2:] == [[MONDAY, 5, 15], [MONDAY, 10, 30]]


def test_csv_has_the_purchase_line_after_the_plans_warnings():
    line = {"id": "A", "supplier_item_code": "N-1", "purchase_unit": "box"}
    plan = planned({"id": "A"}, {"id": "B", "skip_reason": "No."}).model_copy(
        update={"purchase_orders": [order("N", line)]}
    )
    headings, *rows = csv.reader(StringIO(write_plan(plan, "csv").decode("utf-8-sig")))
    first, skipped = (dict(zip(headings, row, strict=True)) for row in rows)
    assert headings[headings.index("warnings") :][:3] == ["warnings", "plan_warnings", "supplier"]
    assert (first["supplier_item_code"], first["purchase_unit"], first["purchase_unit_cost"]) == (
        "N-1",
        "box",
        "48",
    )
    assert (skipped["warnings"], skipped["plan_warnings"]) == ("Not planned: No.", "")


@pytest.mark.parametrize("text", ["a;=1+1;", "a\t@b", "a\n-1", 'a;"+1', 'say "a", b'])
def test_no_separator_lets_a_formula_out_of_a_name(text):
    content = write_plan(planned({"id": text, "name": text}), "csv").decode("utf-8-sig")
    for separator in ",;\t":
        cells = [cell for row in csv.reader(StringIO(content), delimiter=separator) for cell in row]
        assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]
    (row,) = csv.DictReader(StringIO(content))
    assert (row["id"], row["name"].replace("'", "")) == (text, text)
