"""Item lists, stock, open orders, suppliers and events."""

from datetime import date

import pytest

from tests.support.uploads import DAYS, asked, codes, held, long, read, refusal, sold, text, workbook

SALES = long("date,item,qty")
STOCK = "Item,Batch,Expiry,Qty\nJam,L1,03/2027,5\nJam,L2,2026-12-15,7\nJam,L3,02/28,1\nJam,L4,9999-12-31,2\n"
ORDERS = (
    "PO,Item,Ordered,Received,Due date,Status\n7,Tea,50,20,2024-02-01,Open\n8,Tea,9,0,,Open\n9,Tea,5,0,,Cancelled\n"
)
ITEMS = "Item,Price,Cost,Supplier\nJam,9,4,NV\nTea,8,3,norvale\n"
SUPPLIERS = (
    "Supplier code,Supplier name,Minimum order,Freight,Free freight from,Lead time\nNV,Norvale,500,25,900,2 weeks\n"
)
EVENTS = (
    "Event,From,To,Items\nFair,2024-01-10,2024-01-12,Tea\nFair,2024-01-10,2024-01-12,Jam\nClosed,2024-02-01,,\n"
)
FILES = {
    "sales": SALES,
    "items": ITEMS,
    "stock": STOCK,
    "open_orders": ORDERS,
    "suppliers": SUPPLIERS,
    "events": EVENTS,
}


def sent(model):
    return model.model_dump(mode="json", exclude_unset=True, exclude_none=True)


def jam(columns, cells, **fields):
    answer = read(SALES, f"Item,{columns}\n" + "".join(f"Jam,{row}\n" for row in cells.split("\n")), **fields)
    assert not answer.questions
    return {
        name: value for name, value in sent(answer.items["Jam"]).items() if name not in ("id", "key", "history")
    }


def test_six_files_become_one_request():
    request = sent(read(**FILES).request)
    first, second = request["items"]
    assert [(lot["quantity"], lot.get("expiry_date")) for lot in first["stock"]] == [
        (5, "2027-03-31"),
        (7, "2026-12-15"),
        (1, "2028-02-29"),
        (2, None),
    ]
    assert (second["stock"], second["open_orders"]) == (
        [],
        [{"quantity": 30, "due_date": "2024-02-01"}, {"quantity": 9}],
    )
    assert (first["supplier"], second["supplier"]) == ("Norvale", "Norvale")
    assert request["suppliers"] == [
        {"id": "Norvale", "min_order_value": 500, "fixed_cost": 25, "free_from": 900, "lead_time_days": 14}
    ]
    assert request["events"] == [
        {"name": "Fair", "first_date": "2024-01-10", "last_date": "2024-01-12", "items": ["Tea", "Jam"]},
        {"name": "Closed", "first_date": "2024-02-01"},
    ]


def test_files_and_sheets_are_told_apart_by_their_content():
    book = workbook(
        **{f"Sheet{at}": [line.split(",") for line in file.splitlines()] for at, file in enumerate(FILES.values())}
    )
    for files in (list(FILES.values())[::-1], book):
        answer = read(files=files)
        assert [file.field for file in answer.reading.files] == list(FILES)
        assert sent(answer.request) == sent(read(**FILES).request)


@pytest.mark.parametrize(
    ("columns", "cells", "expected"),
    [
        (
            "Qty on hand,Qty allocated,Qty inbound",
            "30,25,2",
            {"order_rules": {"on_hand": 30, "on_order": 2}, "committed": 25},
        ),
        ("On hand,Available", "30,5", {"order_rules": {"on_hand": 30}, "committed": 25}),
        ("Available,Reserved", "5,25", {"order_rules": {"on_hand": 30}, "committed": 25}),
        (
            "Opening stock,Received,Issued,Closing stock,Stock value",
            "9,5,3,11,44",
            {"order_rules": {"on_hand": 11}},
        ),
        ("Unrestricted,Blocked", "5,3", {"order_rules": {"on_hand": 5}}),
        ("Bin,Stock", "A1,5\nA2,5\nQuarantine,9", {"order_rules": {"on_hand": 10}}),
        ("Warehouse,Stock", "Front,5\nBack,7", {"order_rules": {"on_hand": 12}}),
        ("Batch,Stock,On order", "L1,5,20\nL2,-1,20", {"order_rules": {"on_hand": 4, "on_order": 20}}),
        ("MRP,Stock", "9,5\n10,7\n8,0", {"price": 10, "order_rules": {"on_hand": 12}}),
        ("Month,Closing stock", "2024-03,4\n2024-01,9\n2024-02,7", {"order_rules": {"on_hand": 4}}),
        (
            "Stock,On order,ETA",
            "4,10,2024-02-01\n4,10,2024-03-01",
            {
                "order_rules": {"on_hand": 4},
                "open_orders": [
                    {"quantity": 10, "due_date": "2024-02-01"},
                    {"quantity": 10, "due_date": "2024-03-01"},
                ],
            },
        ),
        (
            "Cost,MOQ,Stock",
            "4,1,6\n3.5,100,6",
            {
                "cost": 4,
                "order_rules": {"on_hand": 6, "min_order": 1, "price_breaks": [{"min_quantity": 100, "cost": 3.5}]},
            },
        ),
        (
            "Lead time (weeks),Shelf life (months),Order cycle days",
            "2,6,7",
            {"lead_time_days": 14, "shelf_life_days": 183, "horizon_days": 7},
        ),
        ("Status,Replaced by", "Obsolete,TEA", {"discontinued": True, "replaced_by": "Tea"}),
        (
            "Active,Min,Max,Vendor item no",
            "no,5,20,00417",
            {"discontinued": True, "min_stock": 5, "max_stock": 20, "supplier_item_code": "00417"},
        ),
        (
            "holding_cost,backorder_cost,forecast_override,fixed_quantity",
            "0.1,2,7,0",
            {"holding_cost": 0.1, "backorder_cost": 2, "forecast_override": 7, "fixed_quantity": 0},
        ),
        (
            "Purchase UOM,Conversion factor,Price,Purchase price,MOQ",
            "Box,50,10,300,2",
            {
                "price": 10,
                "cost": 6,
                "purchase_unit": "Box",
                "units_per_purchase_unit": 50,
                "order_rules": {"min_order": 100},
            },
        ),
        (
            "Conversion factor,Price,Purchase price,MOQ",
            "50,10,6,100",
            {"price": 10, "cost": 6, "units_per_purchase_unit": 50, "order_rules": {"min_order": 100}},
        ),
        ("Case size,Case cost", "12,30", {"cost": 2.5, "order_rules": {"pack_size": 12}}),
        ("Standard price,Price unit", "250,100", {"cost": 2.5}),
        (
            "Purchase UOM,Cost center,Category",
            "Box,North,Spreads",
            {"purchase_unit": "Box", "attributes": {"Category": "Spreads"}},
        ),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_an_items_columns(columns, cells, expected):
    found = jam(columns, cells)
    found.pop("notes", None)
    assert found == expected


def test_a_cost_that_may_be_per_box_is_asked_about():
    items = "Item,Conversion factor,Purchase price\nJam,50,300\n"
    (candidates,) = asked(read(SALES, items))
    assert [read(SALES, items, columns=[answer]).items["Jam"].cost for answer in candidates] == [300, 6]


def test_open_orders_in_purchase_units():
    items, orders = (
        "Item,Purchase unit,Conversion factor\nJam,Box,50\n",
        "Item,Open qty,Unit\nJam,2,BOX\nJam,7,Each\n",
    )
    assert [order.quantity for order in read(SALES, items, open_orders=orders).items["Jam"].open_orders] == [100, 7]


def test_a_suppliers_terms_in_the_item_list():
    answer = read(
        SALES, "Item,Vendor,Minimum order value,supplier_fixed_cost,fixed_cost\nJam,NV,500,20,1\nTea,nv,400,,\n"
    )
    assert [sent(supplier) for supplier in answer.request.suppliers] == [
        {"id": "NV", "min_order_value": 500, "fixed_cost": 20}
    ]
    assert (answer.items["Jam"].order_rules.fixed_cost, codes(answer)) == (1, ["supplier_terms_differ"])


@pytest.mark.parametrize("field", ["open_orders", "files"])
def test_a_week_without_open_orders(field):
    assert codes(read(SALES, **{field: ORDERS.partition("\n")[0]})) == ["no_rows"]
    assert "no rows" in refusal(SALES, stock="Item,Batch,Qty\n").detail


def test_a_hint_without_effect_warns():
    assert codes(read(SALES, row_types=["Damagd=ignore"])) == ["hint_unused"]
    wide = text([["Item", "Price", *DAYS], ["Tea", 2, *[5] * 10]])
    assert codes(read(wide, columns=["sales.price=Price"])) == ["hint_unused"]


def test_expiry_dates_on_the_first_of_a_month():
    stock = "Item,Expiry,Qty\nJam,01/02/2027,5\nJam,01/07/2027,5\nJam,01/11/2027,6\n"
    assert [lot.expiry_date.month for lot in read(SALES, stock=stock).items["Jam"].stock] == [2, 7, 11]


def test_items_of_one_name_keep_their_own_stock():
    sales = text(
        [["date", "sku", "name", "qty"], *([day, code, "Velamol", 2] for day in DAYS for code in ("K1", "K2"))]
    )
    assert held(read(sales, stock="sku,name,qty\nK1,Velamol,9\n")) == {"K1": 9, "K2": 0}


@pytest.mark.parametrize(
    ("column", "cell"),
    [("Safety stock", "5"), ("Review on", "2024-03-01"), ("Cold chain", "yes"), ("period", "week")],
)
def test_an_unused_column_warns(column, cell):
    answer = read(
        SALES, f"Item,Price,Barcode,Notes,Stock value,{column}\nJam,9,4001,new,70,{cell}\nTea,9,4002,,8,\n"
    )
    assert f': "{column}".' in answer.warnings[0].message


def test_an_sd_beside_poisson_warns():
    assert [note.code for note in read(items="item,mean,sd,distribution\nA,5,2,poisson\n").items["A"].notes] == [
        "sd_unused"
    ]


def test_all_questions_come_at_once_beside_the_first_rows():
    sales = long(
        "date,item,Qty ordered,Qty delivered,Type",
        lambda day, item, sold: [day, item, sold, 2, "Issue" if day.day % 2 else "Xfr"],
    )
    items = "Item,Cost price,Purchase price,Stock A1,Stock B2\nJam,4,5,11,12\n"
    answer = read(sales, items)
    assert (answer.request, [question.pointer for question in answer.questions]) == (
        None,
        ["/quantity_column", "/row_types", "/columns", "/columns"],
    )
    file = answer.reading.files[1]
    assert (file.first_rows, file.columns[1].role, file.columns[1].rivals) == (
        [["Jam", "4", "5", "11", "12"]],
        "cost",
        ["Purchase price"],
    )
    columns = ["sales.quantity=Qty ordered", "items.cost=Purchase price", "items.on_hand="]
    item = read(sales, items, columns=columns, row_types=["xfr=ignore"]).items["Jam"]
    assert (item.history.sales.sum(), item.cost, item.order_rules) == (15, 5, None)


@pytest.mark.parametrize("hint", ["cost=Price", "items.colour=Price", "stock.quantity=Qty"])
def test_a_hint_that_cannot_hold_is_refused(hint):
    assert refusal(SALES, ITEMS, columns=[hint]).errors[0].pointer.startswith("/columns")


def test_a_lists_dates_follow_the_order_of_the_sales():
    stock = "Item,Expiry,Qty\nJam,01/02/2027,5\n"
    assert read(SALES, stock=stock).questions[0].pointer == "/date_order"
    sales = long("date,item,qty", lambda day, item, sold: [f"{day:%m/%d/%Y}", item, sold])
    assert read(sales, stock=stock).items["Jam"].stock[0].expiry_date == date(2027, 1, 2)


def test_several_columns_for_a_quantity_are_added():
    stock, columns = "item,Front,Back\nJam,4,10\nTea,,#N/A\n", ["stock.quantity=Front", "stock.quantity=Back"]
    items = read(SALES, stock=stock, columns=columns).items
    assert (items["Jam"].stock[0].quantity, "#N/A" in items["Tea"].skip_reason) == (14, True)
    sales = long("date,item,Retail,Trade", lambda *row: [*row, 1])
    assert sold(read(sales, columns=["sales.quantity=Retail", "sales.quantity=Trade"])) == {"Jam": 40, "Tea": 60}
    assert "Send one" in refusal(SALES, ITEMS, columns=["items.cost=Price", "items.cost=Cost"]).detail


@pytest.mark.parametrize("cell", ["", "n/a"])
def test_an_order_line_without_a_quantity_warns(cell):
    assert codes(read(SALES, open_orders=f"PO,Item,Qty\n7,Jam,{cell}\n8,Tea,4\n")) == ["rows_skipped"]


def test_terms_without_a_supplier_warn():
    assert "rows_skipped" in codes(read(SALES, ITEMS, suppliers="Supplier,Freight\nNV,5\n,7\n"))
