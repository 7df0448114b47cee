"""Stock lists."""

import pytest

from tests.support.uploads import DAYS, asked, codes, held, long, read, refusal, sold, text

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
        ["stock.quantity=nifer", "stock.quantity=arall"]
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


def test_several_columns_for_a_quantity_are_added():
    stock, columns = "item,Front,Back\nJam,4,10\nTea,,#N/A\n", ["stock.quantity=Front", "stock.quantity=Back"]
    items = read(SALES, stock=stock, columns=columns).items
    assert (items["Jam"].stock[0].quantity, "#N/A" in items["Tea"].skip_reason) == (14, True)
    sales = long("date,item,Retail,Trade", lambda *row: [*row, 1])
    assert sold(read(sales, columns=["sales.quantity=Retail", "sales.quantity=Trade"])) == {"Jam": 40, "Tea": 60}
    assert "Send one" in refusal(SALES, ITEMS, columns=["items.cost=Price", "items.cost=Cost"]).detail
