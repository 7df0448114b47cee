import pytest

from tests.support.uploads import (
    DAYS,
    TOTALS,
    codes,
    days,
    long,
    plan,
    question,
    text,
    totals,
    workbook,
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
