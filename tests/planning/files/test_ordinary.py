"""Plain files with a word or a coincidence that would mean something else in a report."""

import pytest

from tests.support.uploads import DAYS, TOTALS, asked, held, long, read, sold, text

SALES = long("date,item,qty")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Pack size,Units on hand,Loose units", "12,40,4"),
        ("Pack size,Stock,Loose", "12,40,0"),
        ("Cases,Loose,On hand", "3,4,40"),
        ("Inv #,Qty", "10450,40"),
        ("Qty,Current", "40,1"),
        ("Stock,Backorders allowed?", "40,1"),
        ("Stock,Hold capacity", "40,10"),
        ("Stock,Disposal", "40,Salvage"),
    ],
)
def test_a_plain_stock_stands(header, cells):
    assert held(read(SALES, stock=f"item,{header}\nJam,{cells}\nTea,{cells}\n")) == {"Jam": 40, "Tea": 40}


@pytest.mark.parametrize("heading", ["Stock group", "Grams"])
def test_no_stock_is_invented(heading):
    rows = [
        ["Stock list"],
        ["item", "price", "cost", heading],
        *([f"A{at}", 10, 4, 30 * at + 5] for at in range(8)),
    ]
    assert not any(held(read(SALES, text(rows), leftovers="keep")).values())


def test_a_stock_that_happens_to_be_the_sum_of_a_few_others_is_no_total():
    stocks = {"Jam": 5, "Tea": 10, "Rice": 15, "Salt": 20, "Oats": 50}
    assert held(read(SALES, text([["item", "on_hand"], *stocks.items()]))) == stocks


def test_sizes_of_one_style_do_not_share_their_stock():
    sales = long("date,item,qty", lambda day, item, units: [day, f"TS100 - {item}", units])
    stock = "item,qty\nTS100 - Jam,10\nTS100 - Rice,77\n"
    assert held(read(sales, stock=stock)) == {"TS100 - Jam": 10, "TS100 - Tea": 0}


def test_numeric_codes_under_a_plural_heading():
    file = long("Date,Products,Qty", lambda day, _, units: [day, 1000 + units, units])
    assert sold(read(file)) == {"1003": 30, "1005": 50}


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Terms", lambda day, units: ["Sale or return" if day == DAYS[0] else "Firm"]),
        ("Unit margin,Margin", lambda day, units: [(each := -0.25 if day == DAYS[0] else 1.5), each * units]),
        ("Product Type", lambda day, units: [("Retail", "Wholesale", "Online")[day.day % 3]]),
        ("Type", lambda day, units: ["Sale (price adj)" if day == DAYS[0] else "Sale"]),
    ],
)
def test_plain_sales_stand(header, cells):
    assert sold(read(long(f"Date,Product,Qty,{header}", lambda *row: [*row, *cells(row[0], row[2])]))) == TOTALS


def test_a_cell_that_only_mentions_a_return_is_asked_about():
    file = long("Date,Item,Qty,Gwestai", lambda *row: [*row, "Return guest" if row[0] == DAYS[0] else "New guest"])
    assert asked(read(file)) == [["Return guest=return", "Return guest=sale"]]
    assert sold(read(file, row_types=["Return guest=sale", "New guest=sale"])) == TOTALS


def test_a_discount_does_not_tell_how_many_were_sold():
    rows = ([DAYS[at % 10], "Jam", 2.5, at % 7 / 10] for at in range(30))
    assert sold(read(text([["Date", "Item", "Price", "Discount"], *rows]))) == {"Jam": 30}


def test_a_product_in_the_title_does_not_merge_its_flavours():
    assert sold(read("Product: Ice cream 500 ml\n" + long("Date,Flavour,Qty"))) == TOTALS
