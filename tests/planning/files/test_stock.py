"""Stock lists."""

import pytest

from tests.support.uploads import DAYS, asked, codes, held, long, plan, read, text

SALES = long("date,item,qty")


@pytest.mark.parametrize("detail", ["Batch", "Warehouse"])
@pytest.mark.parametrize(
    "rows",
    [
        "Jam,,12\n,L1,5\n,L2,7\nTea,,3\n,L3,3\nTotal,,15",
        "Jam,L1,5\n,L2,7\n,Total,12\nTea,L3,3",
        "Jam,L1,5\nJam,L2,7\nJam,,12\nTea,L3,3\nTea,,3",
        "Jam,L1,5\nJam,L2,7\nJam,Total,12\nTea,L3,3\nTea,Total,3",
        "Jam,L1,5\nJam,L2,7\nJam Total,,12\nTea,L3,3\nTea Total,,3",
        "SPREADS\nJam,L1,5\nJam,L2,7\nDRINKS\nTea,L3,3",
        "Jam,L1,5\nJam,,7\nTea,L3,3",
    ],
)
def test_an_items_total_is_not_added_to_its_lots(detail, rows):
    found = held(read(SALES, f"Item,{detail},Stock\n{rows}\n"))
    assert {name: stock for name, stock in found.items() if stock} == {"Jam": 12, "Tea": 3}


def test_a_stock_file_without_a_header():
    assert held(read(SALES, stock="Jam,12\nTea,3\nOil,8\n")) == {"Jam": 12, "Tea": 3}


@pytest.mark.parametrize(
    "header",
    [
        [["Item", "Opening", "", "Closing", ""], ["", "Qty", "Value", "Qty", "Value"]],
        [["", "Opening", "", "Closing", ""], ["Item", "Qty", "Value", "Qty", "Value"]],
        [["Item", "Opening", "Opening", "Closing", "Closing"], ["name", "stock", "value", "stock", "value"]],
        [["Item", "Pack", "Unit", "Stock", ""], ["", "size", "cost", "Qty", "Value"]],
    ],
)
def test_headings_over_two_rows(header):
    answer = read(SALES, text([*header, ["Jam", 9, 36, 5, 20], ["Tea", 2, 8, 8, 32]]))
    assert (held(answer), codes(answer)) == ({"Jam": 5, "Tea": 8}, [])


def test_a_stock_file_in_an_unknown_language():
    rows = [
        ["eitem", "prisiau", "nifer", "gwerth"],
        ["Jam", 2.5, 4, 10],
        ["Tea", 1.5, 6, 9],
        ["Oil", 3.25, 8, 26],
        ["Rye", 0.5, 3, 1.5],
    ]
    assert held(read(SALES, stock=text(rows))) == {"Jam": 4, "Tea": 6}
    assert asked(read(SALES, stock="eitem,nifer,arall\nJam,4,9\nTea,6,2\n")) == [
        ["stock.quantity=nifer", "stock.quantity=arall", "stock.quantity=nifer + arall"]
    ]


def test_a_stock_file_that_matches_no_item_is_not_an_empty_warehouse():
    assert held(read(SALES, stock="Item code,Remark,Qty\nX1,Jam,4\nX2,Tea,6\n")) == {"Jam": 4, "Tea": 6}
    stock = "Item code,Remark,Qty\nX1,Jam,4\nX2,Oil,6\n"
    assert "stock.item=Remark" in asked(read(SALES, stock=stock))[0]
    assert held(read(SALES, stock=stock, columns=["stock.item=Remark"])) == {"Jam": 4, "Tea": 0}


def test_the_closing_stock_is_known_by_its_arithmetic():
    rows = [[name, start, 20, 3 + start, 17] for name, start in (("Jam", 4), ("Tea", 9), ("Oil", 30), ("Rye", 2))]
    assert held(read(SALES, text([["eitem", "dechrau", "mewn", "allan", "diwedd"], *rows])))["Tea"] == 17


def test_one_stock_for_several_wards_is_a_question():
    sales = text([["date", "ward", "item", "qty"], *([day, ward, "Tea", 2] for day in DAYS for ward in "NS")])
    assert asked(read(sales, stock="item,qty\nTea,9\n")) == [["sales.location="]]
    assert held(read(sales, stock="item,qty\nTea,9\n", columns=["sales.location="])) == {"Tea": 9}


def test_an_empty_stock_column_is_not_an_empty_warehouse():
    stock = "Item,Stock,Price\nJam,,9\nTea,,8\n"
    assert asked(read(SALES, stock=stock)) == [["stock.quantity=Stock"]]
    assert held(read(SALES, stock=stock, columns=["stock.quantity=Stock"])) == {"Jam": 0, "Tea": 0}


@pytest.mark.parametrize("mark", ["Damaged", "** Sala de cuarentena **"])
def test_unusable_stock_is_known_by_its_cells(mark):
    stock = f"Item,Lot,Zq,Stock\nJam,L1,Front,5\nJam,L2,{mark},7\nTea,L3,Front,2\n"
    assert held(read(SALES, stock=stock)) == {"Jam": 5, "Tea": 2}
    assert held(read(SALES, stock=stock, columns=["stock.status="])) == {"Jam": 12, "Tea": 2}


@pytest.mark.parametrize("others", [0, 30])
def test_stock_without_a_code_goes_by_its_name(others):
    rows = [["Title", "SKU", "On hand"], ["Shirt", "S-1", 4], ["Shirt", "S-2", 6], ["Jam", "", 9], ["Tea", "", 2]]
    stock = text(rows + [[f"Scarf {number}", f"C-{number}", 1] for number in range(others)])
    assert held(read(SALES + "2024-01-09,S-1,1\n", stock=stock)) == {"Jam": 9, "Tea": 2, "S-1": 4}


@pytest.mark.parametrize("shop", ["Norvale Online", "Harbour Store"])
def test_a_stock_column_that_is_named_for_its_shop(shop):
    answer = read(SALES, stock=f"SKU,{shop}\nJam,5\nTea,12\n")
    assert (held(answer), codes(answer)) == ({"Jam": 5, "Tea": 12}, ["column_guessed"])


def test_a_row_with_a_price_is_no_header():
    stock = "7;Jam;5;2;4.90\n3;Tea;12;3;2.15\n9;Salt;4;1;0.85\n"
    assert held(read(SALES, stock=stock, columns=["stock.quantity=column 3"])) == {"Jam": 5, "Tea": 12}


def test_the_stocks_locations_under_an_unknown_heading():
    sales = text([["date", "store", "item", "qty"], *([day, shop, "Jam", 2] for day in DAYS for shop in "NS")])
    stock = "Zq,Item,Stock\nN,Jam,5\nS,Jam,7\n"
    assert asked(read(sales, stock=stock)) == [["stock.location=Zq", "sales.location="]]
    assert held(read(sales, stock=stock, columns=["stock.location=Zq"])) == {"N/Jam": 5, "S/Jam": 7}


def test_lots_in_different_units_are_not_added():
    stock = "Item,Lot,Qty,Unit\nJam,L1,5,pcs\nJam,L2,2,Box\nTea,L3,1,ea\nTea,L4,3,Pcs.\n"
    answer = plan(SALES, stock=stock)
    assert ([item.id for item in answer.items], [item.id for item in answer.skipped_items]) == (["Tea"], ["Jam"])
    items = "Item,Purchase unit,Units per purchase unit\nJam,box,10\nTea,box,10\n"
    assert held(read(SALES, items, stock=stock)) == {"Jam": 25, "Tea": 4}


def test_a_groups_title_is_no_item():
    items = "Item,Price,Stock\nSPREADS,,\nJam,9,5\nHoney,7,1\nDRINKS,,\nTea,8,2\n"
    assert held(read(SALES, items)) == {"Jam": 5, "Honey": 1, "Tea": 2}


def test_a_total_without_a_code_is_not_added_to_its_item():
    stock = "Code,Name,Stock\nJ1,Jam,4\nJ1,Jam,5\n,Jam,9\nT1,Tea,2\nT1,Tea,1\n,Tea,3\n"
    assert held(read(SALES, stock=stock)) == {"Jam": 9, "Tea": 3}
