"""Headings that suggest one reading, in files whose other columns or cells suggest another."""

from datetime import date

import numpy as np
import pytest

from tests.support.uploads import DAYS, TOTALS, asked, codes, held, long, read, sold, text, workbook

NAMES = ["Jam", "Tea", "Rice", "Salt", "Oats", "Figs", "Nuts", "Soap"]
STOCK = dict(zip(NAMES, [4, 61, 0, 130, 27, 9, 75, 18], strict=True))
SALES = text([["date", "item", "qty"], *([day, name, 2] for day in DAYS for name in NAMES)])


def listing(header, row):
    return text([header.split(","), *(row(at, name, stock) for at, (name, stock) in enumerate(STOCK.items()))])


def test_a_rate_of_exchange_is_no_quantity_although_it_is_a_factor():
    def row(day, item, units):
        rate, dollars = 4.4 + day.day / 100, round(units * 1.7 + day.day / 7, 2)
        return [day, item, units, round(rate * dollars, 2), rate, dollars]

    assert sold(read(long("fecha,producto,cantidad,monto,tasa,monto_dolar", row))) == TOTALS


@pytest.mark.parametrize("form", ["Shop Sales[{}]", "sales.{}"])
def test_the_tables_name_before_every_heading_says_nothing(form):
    header = ",".join(map(form.format, ["date", "name", "quantity", "total"]))
    assert sold(read(long(header, lambda *row: [*row, 1480]))) == TOTALS


def test_what_a_customer_purchased_was_sold():
    def file(party):
        return long(
            f"Date,Item,Quantity Purchased,{party},Phone", lambda *row: [*row, "Harbour", 5_550_100 + row[0].day]
        )

    assert sold(read(file("Customer"))) == TOTALS
    assert "Quantity Purchased" in asked(read(file("Supplier")))[0]


def test_a_number_that_is_spread_evenly_over_the_lines_may_be_a_till():
    generator = np.random.default_rng(0)

    def file(numbers):
        return text(
            [["date", "item", "kasa"], *([DAYS[at % 10], NAMES[at % 3], one] for at, one in enumerate(numbers))]
        )

    assert asked(read(file(generator.integers(1, 5, 200)))) == [["sales.quantity=kasa", "sales.quantity="]]
    units = generator.geometric(0.5, 200)
    assert sum(sold(read(file(units))).values()) == units.sum()


@pytest.mark.parametrize("dates", ["Order Date,Stock Date", "Created Date,Modified Date"])
def test_the_date_of_the_sale_outranks_another(dates):
    answer = read(long(f"{dates},item,qty", lambda day, *rest: [day, day.replace(month=3), *rest]))
    assert (sold(answer), answer.reading.first_date) == (TOTALS, DAYS[0])


def test_a_pharmacy_beside_a_salesman_may_be_a_customer():
    def file(other):
        rows = ([day, f"S{at}{day.day}", f"Medicals {at}", "Jam", 3] for day in DAYS for at in range(3))
        return text([["Date", other, "Pharmacy Name", "Item", "Qty"], *rows])

    assert asked(read(file("Salesman"))) == [["sales.location=Pharmacy Name", "sales.location="]]
    assert sold(read(file("Salesman"), columns=["sales.location="])) == {"Jam": 90}
    branches = {f"Medicals {at}/Jam": 30 for at in range(3)}
    assert sold(read(file("Salesman"), columns=["sales.location=Pharmacy Name"])) == branches
    assert sold(read(file("Bill No"))) == branches


def test_a_pivot_with_a_row_for_each_customer_has_no_unknown_months():
    rows = [["Jam", "Harbour", 2, "", ""], ["Jam", "Norvale", "", 3, ""], ["Jam", "Eastgate", 1, "", 4]]
    answer = read(text([["Item", "Customer", "2024-01", "2024-02", "2024-03"], *rows]))
    assert (list(answer.items["Jam"].history.sales), codes(answer)) == ([3, 3, 4], ["many_blanks"])


def test_names_stand_in_for_codes_that_have_lost_digits():
    answer = read(long("Date,Product Name,Qty,SKU,Product Gift", lambda *row: [*row, "7.89039E+12", "No"]))
    assert (sold(answer), codes(answer)) == (TOTALS, ["columns_ignored"])


def test_thousands_beside_bare_numbers_in_a_file_of_commas():
    assert held(read(items='item,stock\nJam,"2,500"\nTea,40\n')) == {"Jam": 2500, "Tea": 40}
    assert asked(read(items='item,stock\nJam,"2,125"\nTea,40\n')) == [[".", ","]]


def test_a_shops_name_in_brackets_gives_a_heading_no_other_sense():
    file = listing("Item,Cost,In stock [Harbour Minimart]", lambda _, name, stock: [name, 2.5, stock])
    assert held(read(SALES, file)) == STOCK


@pytest.mark.parametrize("field", ["items", "stock"])
@pytest.mark.parametrize("third", ["Remaining Online", "Eastgate"])
def test_the_total_of_several_sites_is_the_stock(field, third):
    def row(at, name, stock):
        return [
            name,
            stock // 3,
            at % 3 * (stock > 8),
            stock - stock // 3 - at % 3 * (stock > 8),
            5 - at % 2,
            stock,
        ]

    file = listing(f"Item,Harbour,{third},Norvale,Cushion,Total on offer", row)
    assert held(read(SALES, **{field: file})) == STOCK


def test_the_sum_of_several_sites_is_a_candidate():
    file = listing("Item,Harbour,Norvale", lambda _, name, stock: [name, stock // 3, stock - stock // 3])
    answer = asked(read(SALES, stock=file))[0][-1]
    assert held(read(SALES, stock=file, columns=[answer])) == STOCK


def test_a_count_that_the_cost_turns_into_a_value_is_the_stock():
    file = listing("Item,Nifer,Cost,Value", lambda at, name, stock: [name, stock, 1.5 + at, stock * (1.5 + at)])
    assert held(read(SALES, file)) == STOCK


def test_stock_that_may_have_been_overlooked_is_asked_about():
    def file(heading):
        return listing(f"Item,Cost,{heading}", lambda _, name, stock: [name, 2.5, stock])

    assert asked(read(SALES, file("Nifer"), leftovers="keep")) == [["items.on_hand=Nifer", "items.on_hand="]]
    assert asked(read(SALES, file("Stock in"))) == [["items.on_hand=Stock in", "items.on_hand="]]
    assert held(read(SALES, file("Nifer"), leftovers="keep", columns=["items.on_hand=Nifer"])) == STOCK
    assert not asked(read(SALES, file("Nifer"), leftovers="keep", columns=["items.on_hand="]))
    assert not asked(read(SALES, file("Nifer"), leftovers="keep", stock=file("Stock")))
    assert not asked(read(SALES, file("Nifer")))
    assert not asked(read(SALES, file("Safety stock"), leftovers="keep"))


def test_a_heading_that_only_mentions_stock_gives_way():
    def file(heading):
        return listing(f"Item,Stock age,{heading}", lambda at, name, stock: [name, at, stock]).replace(
            "age", "turns"
        )

    assert held(read(SALES, stock=file("Available"))) == STOCK
    assert asked(read(SALES, stock=file("Qty"))) == [["stock.quantity=Qty", "stock.quantity=Stock turns"]]


def test_a_number_of_items_is_no_code_and_a_constant_no_stock():
    file = listing("Name,No of Items", lambda _, name, stock: [name, stock])
    assert held(read(SALES, stock=file)) == STOCK
    assert asked(read(SALES, stock=listing("Name,Tint", lambda _, name, stock: [name, 65_535])))


def test_the_column_that_holds_the_items_of_the_sales_is_the_key():
    file = listing("Name,Group,Stock", lambda _, name, stock: ["Harbour", name, stock])
    assert held(read(SALES, file)) == STOCK


def test_a_telephone_number_is_not_taken_for_the_only_quantity():
    file = long("date,item,ffon", lambda day, item, units: [day, item, 5_550_100 + day.day * units])
    assert asked(read(file)) == [["sales.quantity=ffon", "sales.quantity="]]


@pytest.mark.parametrize("first", [1, 6_220_372])
def test_the_number_of_a_consumption_is_no_quantity(first):
    def row(day, item, units):
        return [day, first + 2 * DAYS.index(day) + (item == "Tea"), item, units]

    assert sold(read(long("Date,Consumption Number,Item,Amount Consumed", row))) == TOTALS


def test_requisitions_with_a_supplier_and_a_purchase_number_are_no_sales():
    file = long("Date,Item,Qty,Supplier,Purchase Number", lambda *row: [*row, "Harbour", 700 + row[0].day])
    assert "goods received" in read(file).questions[0].message


def test_the_cashiers_number_is_no_series_of_sales():
    rows = ([f"{DAYS[at % 10]} 10:{at % 60:02}", 100 + at * 7 % 50, 1.5 + at % 9, 1 + at % 3] for at in range(90))
    assert asked(read(text([["Date", "Customer", "Revenue", "Ariannwr"], *rows])))


def test_codes_that_a_workbook_has_rounded_give_way_to_names():
    rows = ([day, name, units, 7_890_390_000_000] for day in DAYS for name, units in (("Jam", 3), ("Tea", 5)))
    assert sold(read(workbook(Sheet=[["Date", "Product Name", "Qty", "SKU"], *rows]))) == TOTALS


def test_months_of_which_a_spreadsheet_knew_only_some_names():
    months = ["Januari 2025", "Februari 2025", "Maret 2025", date(2025, 4, 1), "Mei 2025"]
    answer = read(workbook(Sheet=[["Periode", "Produk", "Terjual"], *([one, "Jam", 3] for one in months)]))
    assert (list(answer.items["Jam"].history.sales), answer.reading.period) == ([3] * 5, "month")


def test_months_whose_years_a_spreadsheet_took_for_days():
    months = [date(2026, at % 12 + 1, 23 + at // 12) for at in range(18)]  # Jan-23 to Jun-24.
    answer = read(workbook(Sheet=[["Item", *months], ["Jam", *range(18)]]))
    assert list(answer.items["Jam"].history.sales) == list(range(18))
    assert (answer.reading.first_date, codes(answer)) == (date(2023, 1, 1), ["dates_repaired"])


def test_a_stock_that_includes_goods_in_transit_gives_way_to_its_other_part():
    file = listing(
        "Item,Gross Inventory,Silff,In Transit", lambda at, name, stock: [name, stock + 3 * at, stock, 3 * at]
    )
    assert held(read(SALES, stock=file)) == STOCK


def test_a_star_for_a_lot_is_no_total():
    file = listing("Item,Lot,Stock", lambda at, name, stock: [name, "*" if at % 2 else f"L{at}", stock])
    assert held(read(SALES, stock=file)) == STOCK


def test_a_row_with_figures_above_figures_is_no_header():
    file = text([name, f"{stock} qty" if stock else ""] for name, stock in STOCK.items())
    assert held(read(SALES, stock=file)) == STOCK


def test_ids_that_count_the_rows_may_be_the_codes_of_the_sales():
    sales = text([["date", "sku", "qty"], *([day, at + 1, 2] for day in DAYS for at in range(len(NAMES)))])
    file = listing("mat_id,item_name,qty", lambda at, name, stock: [at + 1, name, stock])
    assert list(held(read(sales, stock=file)).values()) == list(STOCK.values())


def test_lines_are_single_units_only_if_an_items_amount_stays_the_same():
    def file(units):
        return text(
            [["Date", "Item", "Total"], *([DAYS[at % 10], NAMES[at % 2], 2.5 * units(at)] for at in range(60))]
        )

    assert sold(read(file(lambda at: 1))) == {"Jam": 30, "Tea": 30}
    assert asked(read(file(lambda at: 1 + at % 7))) == [["sales.quantity=Total", "sales.quantity="]]
