import pytest

from tests.support.uploads import codes, days, plan, question, refusal, skipped_rows, text, totals, workbook

DAYS = days(10)
TOTALS = {"Jam": 30, "Tea": 50}


def long(header, row=lambda day, item, sold: [day, item, sold]):
    return text(
        [header.split(","), *(row(day, item, sold) for day in DAYS for item, sold in (("Jam", 3), ("Tea", 5)))]
    )


@pytest.mark.parametrize(
    "header",
    [
        "InvoiceDate,Unit Price,StockCode,Units Sold,Sales",
        "Buchungsdatum,Einzelpreis,Artikelnummer,Abgabemenge,Umsatz",
        "BUDAT,NETWR,MATNR,MENGE,DMBTR",
        "Date de vente,Prix unitaire,Référence produit,Qté,Montant HT",
        "Fecha,Precio,Código de artículo,Cantidad,Importe",
        "Data,Prezzo,Articolo,Quantità,Importo",
        "Data da venda,Preço,Produto,Qtde,Valor",
        "Datum,Prijs,Artikel,Aantal,Omzet",
        "Data sprzedaży,Cena,Towar,Ilość,Wartość",
        "Дата,Цена,Номенклатура,Кол-во,Сумма",
        "销售日期,销售单价(元/千克),单品编码,销量(千克),金额",
        "売上日,単価,商品名,数量,売上金額",
        "판매일자,단가,상품명,판매수량,금액",
        "Order Date,Order Lines/Unit Price,Order Lines/Product,Order Lines/Quantity,Order Lines/Subtotal",
        "Dispense Date,Unit Cost,Drug Name,Qty Dispensed,Qty On Hand",
    ],
)
def test_columns_are_found_by_name(header):
    answer = plan(long(header, lambda day, item, sold: [day, 7, item, sold, 7 * sold]))
    assert (totals(answer), answer.warnings) == (TOTALS, [])


def test_columns_are_found_by_content_in_an_unknown_language():
    answer = plan(long("dyddiad,eitem,nifer"))
    assert (totals(answer), codes(answer)) == (TOTALS, ["quantity_guessed"])


def test_a_location_joins_the_key_and_a_customer_does_not():
    rows = [[day, buyer, "Tea", shop, 2] for day in DAYS for shop in (1, 2) for buyer in ("Inn", "Club")]
    file = text([["date", "customer", "product", "store", "qty"], *rows])
    answer = plan(file)
    assert (totals(answer), answer.items[0].key) == ({"1/Tea": 40, "2/Tea": 40}, ["1", "Tea"])
    assert answer.reading.layout == "row_per_sale"
    assert totals(plan(file, item_column=["product"])) == {"Tea": 80}
    assert totals(plan(file, item_column=["Product", "customer"])) == {"Tea/Club": 40, "Tea/Inn": 40}


def test_a_code_is_the_key_and_a_description_its_name():
    header = "ID,Item,Description,Material,Material group,Date,Expiry date,Qty"
    numbers = iter(range(1, 99))
    answer = plan(
        long(
            header,
            lambda day, item, sold: [
                next(numbers),
                day.day % 3 * 10,
                item,
                f"{sold}.0",
                7,
                day,
                "2030-01-01",
                sold,
            ],
        )
    )
    assert [(item.id, item.name) for item in answer.items] == [("3", "Jam"), ("5", "Tea")]


def test_without_a_quantity_each_row_is_one_unit():
    rows = [[f"{day} 09:{minute}", minute, "Tea", 2.5] for day in DAYS for minute in (10, 20, 30)]
    answer = plan(text([["time", "receipt", "item", "price"], *rows]))
    assert (totals(answer), codes(answer)) == ({"Tea": 30}, ["no_quantity_column"])


def test_a_column_per_item_leaves_out_calendar_weather_price_and_total():
    items = ["Product A", "Rain coat", "Day cream", "10442", "Y"]
    others = ["Year", "Weekday", "temp_max", "is_holiday", "Price", "Promo", "rain_mm", "Total"]
    rows = [[day, 1, 2, 3, 4, 5, 2024, day.weekday(), 4.5, 0, 9.99, 1, 0.4, 15] for day in DAYS]
    answer = plan(text([["Date", *items, *others], *rows]))
    assert totals(answer) == dict(zip(items, (10, 20, 30, 40, 50), strict=True))
    assert answer.reading.columns.ignored == others
    assert totals(plan(text([["Date", *items, *others], *rows]), item_columns=["price"])) == {"Price": 99.9}


def test_a_total_column_is_known_by_its_sum():
    rows = [[day, day.day, 5, day.day + 5] for day in DAYS]
    assert list(totals(plan(text([["Date", "Jam", "Tea", "Cyfanswm"], *rows])))) == ["Jam", "Tea"]


def test_a_column_per_item_at_several_shops():
    rows = [[day, shop, 3, 5] for day in DAYS for shop in "NS"]
    assert totals(plan(text([["Date", "Shop", "Jam", "Tea"], *rows]))) == {
        "N/Jam": 30,
        "N/Tea": 50,
        "S/Jam": 30,
        "S/Tea": 50,
    }


@pytest.mark.parametrize(
    ("headings", "period"),
    [
        (DAYS, "day"),
        ([f"{day:%d/%m/%Y}" for day in DAYS], "day"),
        ([f"{month:%b %Y}" for month in days(10, 31)], "month"),
        ([f"Qty 2024-{month:02}" for month in range(1, 11)], "month"),
        ([f"2024-W{week}" for week in range(10, 20)], "week"),
        ([202401 + month for month in range(10)], "month"),
        (["Sep", "Oct", "Nov", "Dec", "Jan", "Feb", "Mar", "Apr", "May", "Jun"], "month"),
        ([f"KW {week}" for week in range(10, 20)], "week"),
    ],
    ids=lambda value: str(value[0]),
)
def test_a_column_per_date(headings, period):
    rows = [["Product", "Price", *headings, "Total"], ["Jam", 2, *[3] * 10, 30], ["Tea", 4, *[5] * 10, 50]]
    rows += [["Total", "", *[8] * 10, 80]]
    for file in (text(rows), workbook(Sales=[["Sales by product"], *rows])):
        answer = plan(file)
        assert (totals(answer), answer.reading.layout, answer.reading.period) == (TOTALS, "column_per_date", period)


def test_a_row_per_year_and_a_column_per_month():
    rows = [["Item", "Year", "Nov", "Dec"], ["Tea", 2023, 4, 5], ["Tea", 2024, 6, ""]]
    history = plan(text(rows)).items[0].history
    assert (str(history.first_date), str(history.last_date), history.total) == ("2023-11-01", "2024-11-01", 15)


@pytest.mark.parametrize(
    ("header", "date", "period"),
    [
        ("Year,Month,Day", lambda day: [day.year, day.month, day.day], "day"),
        ("Month,Day", lambda day: ["2024-01", day.day], "day"),
        ("Date", lambda day: [f"{day.day + 10}0124"], "day"),
        ("Jahr,KW", lambda day: [2024, day.day], "week"),
        ("Year,Month", lambda day: [2024, f"{day.replace(month=day.day - 7):%B}"], "month"),
        ("Week", lambda day: [day.day], "week"),
        ("Week", lambda day: [f"2024{day.day:02}"], "week"),
        ("Period", lambda day: [f"0{day.day - 7:02}.2024"], "month"),
        ("Date", lambda day: [45000 + day.day], "day"),
    ],
)
def test_dates_in_parts_or_as_numbers(header, date, period):
    answer = plan(long(f"{header},Item,Qty", lambda day, item, sold: [*date(day), item, sold]))
    assert (totals(answer), answer.reading.period, answer.items[0].history.periods) == (TOTALS, period, 10)


def test_one_series_with_and_without_dates():
    assert totals(plan(text([["day", "sales", "temperature"], *([day, 4, 20] for day in DAYS)]))) == {"sales": 40}
    answer = plan("demand\n4\n5,5\n6\n")
    assert (totals(answer), codes(answer)) == ({"demand": 15.5}, ["no_dates"])


@pytest.mark.parametrize(
    ("file", "field", "candidates"),
    [
        ("date,item,qty\n01/02/2024,Tea,1\n02/02/2024,Tea,2\n", "date_order", ["dmy", "mdy"]),
        ("date,item,qty\n13/02/2024,Tea,1\n02/14/2024,Tea,2\n", "date_order", ["dmy", "mdy"]),
        ("date;item;qty\n2024-02-01;Tea;1,500\n2024-02-02;Tea;900\n", "decimal", [".", ","]),
        (
            long("date,item,Qty ordered,Qty delivered", lambda *row: [*row, 2]),
            "quantity_column",
            ["Qty ordered", "Qty delivered"],
        ),
        (long("date,item,revenue"), "quantity_column", ["revenue"]),
        (
            long("date,eitem,qty,lliw", lambda *row: [*row, "abc"[row[0].day % 3] * 3]),
            "item_column",
            ["eitem", "lliw"],
        ),
        (
            long("date,eitem,nifer", lambda day, item, sold: [day, 700 + sold, sold]),
            "item_column",
            ["eitem", "nifer"],
        ),
        (
            long("Order date,item,qty,Invoice date", lambda *row: [*row, row[0].replace(month=2)]),
            "date_column",
            ["Order date", "Invoice date"],
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_two_plausible_readings_are_a_question_that_a_candidate_settles(file, field, candidates):
    assert question(file) == (f"/{field}", candidates)
    assert plan(file, **{field: [candidates[0]] if field == "item_column" else candidates[0]}).items


def test_the_whole_column_and_its_neighbours_settle_dates_and_numbers():
    answer = plan("date;item;qty;price\n01/02/24;Tea;1.500;2,50\n13/02/24;Tea;900;2,50\n")
    assert (totals(answer), str(answer.reading.first_date)) == ({"Tea": 2400}, "2024-02-01")


def test_a_hint_that_names_no_column_lists_the_columns():
    assert question(long("date,item,qty"), quantity_column="sold") == ("/quantity_column", ["date", "item", "qty"])


def test_a_few_faulty_rows_are_listed_and_many_are_refused():
    faulty = "2024-02-30,Tea,9\n2204-01-10,Tea,9\n2042-01-10,Tea,9\n2024-01-10,,9\n2024-01-10,Tea,about 9\n"
    answer = plan(long("date,item,qty") + faulty)
    assert (totals(answer), list(skipped_rows(answer))) == (TOTALS, [22, 23, 24, 25, 26])
    assert (answer.reading.rows_used, answer.items[1].history.unknown_periods) == (20, 1)
    assert '"2024-02-30" in column "date"' in refusal(long("date,item,qty") + "2024-02-30,Tea,9\n" * 8).detail


def test_subtotals_are_left_out_and_an_item_called_total_is_not():
    rows = [["Rolls", 1, 2, 3], ["Bread", 4, 4, 4], ["Total bakery", 5, 6, 7], ["Total Care paste", 2, 2, 2]]
    answer = plan(text([["Item", *DAYS[:3]], *rows, ["Grand total", 7, 8, 9]]))
    assert totals(answer) == {"Rolls": 6, "Bread": 12, "Total Care paste": 6}


def test_a_grouped_report_names_each_item_once():
    rows = []
    for item, sold in (("Jam", 3), ("Tea", 5)):
        rows += [["" if at else item, day, sold] for at, day in enumerate(DAYS)] + [["", "", 10 * sold]]
    answer = plan(text([["Item", "Date", "Qty"], *rows]))
    assert totals(answer) == TOTALS
    assert "filled_down" in codes(answer)


def test_further_lines_of_an_order_take_its_date_and_status():
    rows = [["Order Reference", "Order Date", "Status", "Order Lines/Product", "Order Lines/Quantity"]]
    for day in [*DAYS, DAYS[-1]]:
        status = "Cancelled" if len(rows) == 21 else "Sales Order"
        rows += [[f"S{len(rows)}", day, status, "Jam", 3], ["", "", "", "Tea", 5]]
    assert totals(plan(text(rows))) == TOTALS


def test_returns_are_netted_by_sign_or_by_type():
    assert totals(plan(long("date,item,qty") + "2024-01-10,Tea,2-\n")) == {"Jam": 30, "Tea": 48}
    typed = long("date,item,qty,type", lambda *row: [*row, "Sale"])
    assert totals(plan(typed + "2024-01-10,Tea,2,Return\n2024-01-10,Tea,90,Purchase\n")) == {"Jam": 30, "Tea": 48}


def test_negative_movements_are_turned_round_and_large_inflows_are_a_question():
    file = long("date,item,qty", lambda day, item, sold: [day, item, -sold])
    answer = plan(file + "2024-01-10,Tea,2\n")
    assert (totals(answer), codes(answer)) == ({"Jam": 30, "Tea": 48}, ["negative_sales"])
    assert question(file + "2024-01-10,Tea,60\n") == ("/inflows", ["returns", "receipts"])
    assert totals(plan(file + "2024-01-10,Tea,60\n", inflows="receipts")) == TOTALS


def test_doubts_about_items_are_told():
    answer = plan(long("date,item,qty,unit", lambda *row: [*row, "pc"]) + "2024-01-10,TEA,1,box\n")
    assert (totals(answer), codes(answer)) == ({"Jam": 30, "Tea": 51}, ["spellings_merged", "mixed_units"])
    assert "lost digits" in refusal(long("date,ean,qty").replace("Tea", "4.00638E+12")).detail


@pytest.mark.parametrize(
    ("types", "total"),
    [
        (("Sale", "Stock transfer"), 30),
        (("Actual", "Forecast"), 30),
        (("Invoice", "Sales Receipt"), 80),
        (("Cash", "Transfer"), 80),
        (("Purchase", "Return"), -20),
    ],
)
def test_a_type_rules_rows_out_only_beside_rows_that_it_calls_sales(types, total):
    file = long("date,item,qty,type", lambda day, item, sold: [day, "Tea", sold, types[item == "Tea"]])
    assert totals(plan(file)) == {"Tea": total}


def test_a_stock_card_has_receipts_beside_issues():
    file = long("Date,Item,Qty In,Qty Out,Balance", lambda day, item, sold: [day, item, "", sold, 77])
    answer = plan(file + "2024-01-10,Tea,50,,127\n")
    assert (totals(answer), skipped_rows(answer)) == (TOTALS, {22: "a receipt"})
    assert answer.items[1].history.unknown_periods == 0


@pytest.mark.parametrize("measures", [["Qty Ordered"], ["Untaxed Total", "Qty Ordered"]])
def test_a_pivot_export_has_its_measures_below_its_dates(measures):
    def row(label, sold):
        return [label, *[sold if "Qty" in measure else 99 for measure in measures] * 2, 2 * sold]

    months = [cell for month in ("January 2024", "February 2024") for cell in (month, "")[: len(measures)]]
    rows = [["", "Total"], ["", *months], ["", *measures * 2, "Qty Ordered"], row("Total", 40)]
    assert totals(plan(workbook(Pivot=[*rows, row("   Jam", 15), row("   Tea", 25)]))) == TOTALS


def test_items_above_a_repeated_quantity():
    assert (
        totals(plan(text([["", "Jam", "Tea"], ["Date", "Qty", "Qty"], *([day, 3, 5] for day in DAYS)]))) == TOTALS
    )


def test_a_line_of_its_own_heads_each_items_rows():
    rows = [["Date", "Qty", "Value"]]
    for item, sold in (("Jam", 3), ("Tea", 5)):
        rows += [[f"Item: {item}"], *([day, sold, 9] for day in DAYS), ["Total", 10 * sold, 90]]
    assert totals(plan(text(rows))) == TOTALS


def test_lines_that_a_spreadsheet_left_whole_in_one_cell():
    lines = long("date,item,qty").splitlines()
    assert totals(plan("".join(f'"{line}"\n' for line in lines))) == TOTALS
    assert totals(plan(workbook(Sales=[[line] for line in lines]))) == TOTALS


def test_dates_that_a_spreadsheet_half_converted_are_swapped_back():
    dates = [day.replace(month=day.day, day=day.month) if day.day <= 12 else f"{day:%d/%m/%Y}" for day in days(60)]
    answer = plan(workbook(Sales=[["date", "qty"], *([day, 5] for day in dates)]))
    assert (answer.items[0].history.periods, codes(answer)) == (60, ["dates_repaired"])


def test_dates_without_a_year_are_not_months():
    assert "no year" in refusal(text([["date", "qty"], *([f"{day:%b %d}", 5] for day in days(20))])).detail


def test_items_are_not_added_up_in_silence():
    assert question(long("date,stock held for,qty")) == ("/item_column", ["stock held for"])
    assert totals(plan(long("date,stock held for,qty"), item_columns=["qty"])) == {"qty": 80}
    assert codes(plan(long("date,size,qty,item", lambda *row: [*row, "Shirt"]))) == ["rows_summed"]


def test_a_pivot_tables_blanks_can_be_called_zero():
    file = text([["Item", *DAYS[:4]], ["Jam", 2, "", "", 4], ["Tea", "", "", "", ""]])
    assert codes(plan(file)) == ["many_blanks", "items_skipped"]
    answer = plan(file, blank_cells="zero", include=["sales"])
    assert [item.history.sales for item in answer.items] == [[2, 0, 0, 4], [0, 0, 0, 0]]


def test_a_title_is_not_the_upper_row_of_a_header():
    file = "Sales,2024\n" + long("date,item,qty,qty", lambda *row: [*row, 2])
    assert question(file) == ("/quantity_column", ["qty", "qty (2)"])


def test_a_workbook_has_dropped_the_zero_of_october():
    rows = [[float(f"2024.{month:02}"), 5] for month in range(1, 13)]
    assert plan(workbook(Sales=[["Month", "Qty"], *rows]), include=["sales"]).items[0].history.sales == [5] * 12
