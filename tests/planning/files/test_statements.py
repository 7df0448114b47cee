"""Invented stock statements, as pharmacies and wholesalers print them."""

import pytest

from tests.support.uploads import DAYS, asked, held, read, text

MEDICINES = ["Alvorin 500 mg", "Belmazol 20mg tab", "Cortenax 5 ml", "Dulfera 1g vial"]
SALES = text([["Date", "Item", "Qty"], *([day, name, 2] for day in DAYS for name in MEDICINES)])
STOCK = {name: 50 + 13 * at for at, name in enumerate(MEDICINES)}


def test_equal_columns_are_no_stock_balance():
    rows = [[name, units, *[units + 7] * 4] for name, units in STOCK.items()]
    assert asked(read(SALES, stock=f"Item,Vorba,Q1,Q2,Q3,Q4\n{text(rows)}"))[0][0] == "stock.quantity=Vorba"


@pytest.mark.parametrize("field", ["stock", "items"])
def test_a_stock_balance_of_many_terms(field):
    rows = []
    for at in range(12):
        opening, received, issued, lost = 90 + at * at, 20 * (at % 3), 5 + 7 * at % 11, 1 + at % 4
        rows.append([(MEDICINES + list("ABCDEFGH"))[at], opening, received, issued, lost])
        rows[-1].append(opening + received - issued - lost)
    stock = held(read(SALES, **{field: f"Item,Vorba,Zelka,Mirto,Kanu,Pelgo\n{text(rows)}"}))
    assert [stock[name] for name in MEDICINES] == [row[-1] for row in rows[:4]]


def test_one_division_heads_a_list():
    rows = [[name, 9, 8, 7, 6, units] for name, units in STOCK.items()]
    assert held(read(SALES, f"Item,Opening,Received,Issued,Value,Closing stock\nMain range\n{text(rows)}")) == STOCK


def test_a_days_stocktake_is_added_up_whatever_the_time():
    rows = [[name, units, f"2024-01-30 09:{at}0"] for name, units in STOCK.items() for at in range(3)]
    rows = [[name, units + at % 3, time] for at, (name, units, time) in enumerate(rows)]
    assert held(read(SALES, stock=f"Item,Qty,Time\n{text(rows)}"))[MEDICINES[0]] == 153


def test_a_code_that_all_rows_share_is_no_item():
    names = [*MEDICINES, *(f"Other {letter}" for letter in "ABCDEFGHIJKLMNOPQRST")]
    stock = held(read(SALES, stock=text([["Vorba code", "Zelka", "Stock"], *([1, name, 5] for name in names)])))
    assert stock == dict.fromkeys(MEDICINES, 5)


def statement(header, row):
    rows, stock = [], {}
    for at, name in enumerate(MEDICINES + list("ABCDEFGH")):
        opening, bought, issued = 90 + at * at, 20 * (at % 3), 5 + 7 * at % 11
        stock[name] = opening + bought - issued
        rows.append([name, *row(at, opening, bought, issued), stock[name]])
    return f"{header}\n{text(rows)}", stock


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Item,Pack,Opening,Pur,Sale,Stock", lambda at, *moved: [("10'S", "60ML", "1X10")[at % 3], *moved]),
        ("Item,Opening,Pur qty,Sale qty,Closing", lambda at, *moved: moved),
        ("Item,O.B,Purc,Tot,Prtn,Sales,Cl.St", lambda at, had, bought, out: [had, bought, had + bought, 0, out]),
    ],
)
def test_a_stock_and_sales_statement(header, row):
    file, stock = statement(header, row)
    answer = read(SALES, file)
    assert held(answer) == stock
    assert {"cost", "pack_size"}.isdisjoint(column.role for column in answer.reading.files[-1].columns)


def test_a_projection_is_no_stock():
    file, _ = statement("Item,Qty,On order,Reserved,Pelgo", lambda at, *moved: moved)
    assert held(read(SALES, stock=file))[MEDICINES[1]] == 91 - 12


def test_a_heading_that_hints_at_stock_rivals_an_unknown_one():
    file = text([["Item", "Usable vorba", "Zelka"], *([name, units, 2] for name, units in STOCK.items())])
    assert asked(read(SALES, stock=file)) == [["stock.quantity=Usable vorba", "stock.quantity=Zelka"]]


@pytest.mark.parametrize("units", [("1001A", "1002A"), ("Ward A", "North clinic")])
def test_a_unit_that_is_a_place(units):
    rows = [[name, unit, stock + at] for name, stock in STOCK.items() for at, unit in enumerate(units)]
    assert held(read(SALES, stock=f"Item,Unit,Qty\n{text(rows)}"))[MEDICINES[0]] == 101
