import csv
from datetime import date
from io import BytesIO, StringIO
from zipfile import ZipFile

import pytest
from python_calamine import CalamineWorkbook
from scipy import stats

from tests.support.server import ROOT
from tests.support.uploads import codes, days, plan, question, refusal, text

PHARMACY = {name: (ROOT / f"examples/pharmacy-{name}.csv").read_bytes() for name in ("sales", "items")}
SALES = text(
    [["date", "sku", "name", "qty"], *([day, f"00{n}", f"Tea {n}", 10 * n] for day in days(30) for n in (1, 2))]
)


@pytest.fixture(scope="module")
def upload(client):
    def upload(files, status=200, **fields):
        response = client.post(
            "/v1/plan", files={name: (f"{name}.dat", data) for name, data in files.items()}, data=fields
        )
        assert response.status_code == status, response.text[:2000]
        return response

    return upload


def orders(answer):
    return {item.id: item.order_quantity for item in answer.items}


def reasons(answer):
    return {item.id: item.reason for item in answer.skipped_items}


def test_an_item_is_what_classical_answers_and_alone_what_from_history_does(upload, ask):
    answer = upload(PHARMACY, horizon=7, lead_time=1, include="sales").json()
    assert [item["id"] for item in answer["items"]] == sorted(item["id"] for item in answer["items"])
    for item in answer["items"]:
        classical = ask("/v1/classical", item["inputs"] | {"demand": item["demand"]})
        assert classical["order_quantity"] == item["order_quantity"]
        assert classical["expected_profit"] == pytest.approx(item["expected_profit"])
    item = answer["items"][0]
    dates = [str(day) for day in days(item["history"]["periods"], start=date(2025, 7, 7))]
    history = {"sales": item["history"]["sales"], "dates": dates}
    alone = ask("/v1/from-history", item["inputs"] | {"history": history, "horizon": 7, "lead_time": 1})
    terms = item["inputs"] | {"id": "only", "history": history}
    plan_of_one = ask("/v1/plan/json", {"horizon": 7, "lead_time": 1, "items": [terms]})
    assert alone["demand"] == plan_of_one["items"][0]["demand"]


def test_a_budget_is_shared_as_multi_product_shares_it(upload, ask):
    answer = upload(PHARMACY, horizon=7, budget=1100).json()
    products = [
        {**item["inputs"], **item["inputs"].get("constraints", {}), "constraints": None, "demand": item["demand"]}
        for item in answer["items"]
    ]
    products = [{name: value for name, value in product.items() if value is not None} for product in products]
    joint = ask("/v1/multi-product", {"products": products, "budget": 1100})
    assert answer["totals"]["expected_profit"] == pytest.approx(joint["expected_profit"])
    assert answer["totals"]["order_cost"] <= 1100 < upload(PHARMACY, horizon=7).json()["totals"]["order_cost"]
    assert upload(PHARMACY, 422, horizon=7, budget=1).json()["code"] == "infeasible"


def test_a_stated_demand_adds_up_over_the_horizon():
    items = "item,mean,sd,distribution\nA,100,20,\nB,3,,Poisson\nC,50,30,gamma\nD,5,,\nE,5,1,cauchy\n"
    answer = plan(items=items, horizon=4, pack_size=0.001)
    expected = stats.norm(400, 40).ppf(0.6), stats.poisson(12).ppf(0.6), stats.gamma(100 / 9, scale=18).ppf(0.6)
    assert orders(answer) == pytest.approx(dict(zip("ABC", expected, strict=True)), abs=0.001)
    assert (list(reasons(answer)), answer.reading.layout) == (["D", "E"], "item_list")


def test_stock_serves_the_lead_time_of_a_stated_demand_first():
    items = "item,mean,sd,on_hand,lead_time\nA,10,0,25,2\nB,10,0,5,2\nC,10,0,25,\n"
    assert orders(plan(items=items, horizon=3)) == {"A": 25, "B": 30, "C": 5}


def test_the_item_list_overrides_the_form_in_any_language():
    items = "Artikelnr;VK-Preis;EK-Preis;Bestand;VPE;Servicegrad;Sicherheitsbestand\n"
    items += "001;9,50 €;2,5;3;6;95%;7\n002;;;;0;;7\n"
    answer = plan(SALES, items)
    first, second = (item.inputs for item in answer.items)
    assert (first.price, first.cost, first.constraints.min_cycle_service_level) == (9.5, 2.5, 0.95)
    assert (second.price, second.order_rules.pack_size, orders(answer)) == (10, 1, {"001": 12, "002": 20})
    assert codes(answer) == ["columns_ignored"]


@pytest.mark.parametrize("key", ["sku\n001", "code\n1", "product\nTEA 1", "ean,item no\n4001,001"])
def test_the_files_match_by_code_or_name(key):
    header, value = key.split("\n")
    answer = plan(SALES, f"{header},price\n{value},7\n")
    assert ([item.price for item in answer.items], codes(answer)) == (
        [7, 10],
        ["not_in_item_list"],
    )


def test_items_in_one_file_only_and_bad_items_fail_alone():
    sales = SALES + "2024-01-20,003,Jam,1\n2024-01-20,004,Oil,1\n2024-01-20,005,Salt,1\n"
    items = "sku,price,cost,salvage\n001,9,4,0\n002,9,4,5\n003,ask,4,0\n005,9,4,0\n005,8,4,0\n009,9,4,0\n"
    answer = plan(sales, items, price=None, cost=None)
    assert list(orders(answer)) == ["001"]
    assert codes(answer) == ["not_in_item_list", "not_in_sales", "items_skipped"]
    causes = {
        "002": "salvage",
        "003": 'row 4, column "price"',
        "004": "no price or cost",
        "005": "Rows 5 and 6",
        "009": "no sales",
    }
    assert [cause in reasons(answer)[item] for item, cause in causes.items()] == [True] * 5


def test_prices_serve_every_shop_but_one_stock_does_not():
    sales = text([["date", "shop", "item", "qty"], *([day, shop, "Tea", 5] for day in days(9) for shop in "NS")])
    assert [item.price for item in plan(sales, "item,price\nTea,7\n").items] == [7, 7]
    assert list(reasons(plan(sales, "item,on_hand\nTea,3\n"))) == ["N/Tea", "S/Tea"]
    assert orders(plan(sales, "shop,item,on_hand\nN,Tea,3\nS,Tea,1\n")) == {"N/Tea": 2, "S/Tea": 4}


def test_the_item_list_says_which_kind_its_price_breaks_are():
    for kind, paid in {"All units": 2 * 1, "Incremental": 1 * 6 + 1 * 1}.items():
        items = f"sku,price,cost,min_order,max_order,price_breaks,price break kind\n001,90,6,2,2,1:1,{kind}\n"
        assert plan(SALES, items).items[0].order_cost == paid


def test_price_breaks_and_doubtful_numbers_in_the_item_list():
    answer = plan(SALES, "sku,price_breaks\n001,11:1; 500:0.5\n")
    assert (answer.items[0].order_quantity, answer.items[0].order_cost) == (11, 11)
    assert question(SALES, "sku;price\n001;1,500\n") == ("/decimal", [".", ","])
    assert plan(SALES, "sku;price\n001;1,500\n", decimal="point").items[0].price == 1500


def test_sold_out_days_raise_the_order():
    rows = [[day, min(sold := 6 + day.day * 7 % 9, 10), sold >= 10] for day in days(60)]
    ignored, flagged = (plan(text([["date", "qty", name], *rows])).items[0] for name in ("note", "sold out"))
    assert flagged.diagnostics.expected_demand > ignored.diagnostics.expected_demand


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"cost": None}, "/cost"),
        ({"encoding": "rot13"}, "/encoding"),
        ({"items_sheet": "A"}, "/items_sheet"),
        ({"format": "csv", "include": ["sales"]}, "/include"),
        ({"salvage": 5}, "/salvage"),
    ],
)
def test_fields_that_cannot_be_honoured_are_refused(fields, pointer):
    error = refusal(SALES, **fields)
    assert (error.code, error.errors[0].pointer) == ("invalid_request", pointer)


def test_the_form_as_browsers_send_it(client, upload):
    files = {"sales": ("продажи.csv", SALES.encode()), "items": ("", b"")}
    fields = {"price": "10", "cost": " 4 ", "budget": "", "item_column": ["", "SKU"], "format": "JSON", "id": "7"}
    answer = client.post("/v1/plan", files=files, data=fields).json()
    assert (answer["id"], answer["totals"]["order_quantity"]) == ("7", 30)
    assert 'Did you mean "price"' in upload({"sales": SALES}, 422, prize=10).json()["detail"]
    assert "twice" in upload({"sales": SALES}, 422, price=["1", "2"]).text
    assert "=@" in upload({"items": SALES}, 422, sales="sales.csv").text


def test_a_body_that_is_not_a_whole_form(client):
    assert client.post("/v1/plan", json={"price": 1}).json()["code"] == "malformed_body"
    cut = b'--x\r\nContent-Disposition: form-data; name="sales"; filename="a"\r\n\r\n' + SALES.encode()
    assert (
        client.post(
            "/v1/plan", content=cut, headers={"content-type": "multipart/form-data; boundary=x"}
        ).status_code
        == 400
    )


NAMES = ["00123", "=1+1", "@home", "Чай 茶"]
ODD_NAMES = text([["date", "item", "qty"], *([day, name, 5] for day in days(9) for name in NAMES)])


def test_csv_has_a_mark_and_no_formulas(upload):
    response = upload({"sales": ODD_NAMES, "items": "item,cost\nLost,3\n"}, price=10, cost=4, format="csv")
    assert response.content.startswith(b"\xef\xbb\xbf")
    assert response.headers["content-disposition"] == 'attachment; filename="plan.csv"'
    rows = list(csv.DictReader(StringIO(response.content.decode("utf-8-sig"))))
    assert [(row["id"], row["order_quantity"]) for row in rows] == [
        ("00123", "5"),
        ("'=1+1", "5"),
        ("'@home", "5"),
        ("Чай 茶", "5"),
        ("Lost", ""),
    ]
    assert "not in the item list" in rows[0]["plan_warnings"]


def test_xlsx_keeps_names_as_text(upload):
    content = upload({"sales": ODD_NAMES}, price=10, cost=4, format="xlsx").content
    book = CalamineWorkbook.from_filelike(BytesIO(content))
    header, *rows = book.get_sheet_by_name("Orders").to_python()
    assert [(row[0], row[header.index("order_quantity")]) for row in rows] == [(name, 5) for name in NAMES]
    assert b"<f>" not in ZipFile(BytesIO(content)).read("xl/worksheets/sheet1.xml")
    assert book.sheet_names[:3] == ["Orders", "Summary", "Reading"]


def test_what_the_item_list_leaves_open_is_flagged(client):
    sales = "date,item,quantity\n" + "".join(f"2025-03-{day:02},A,{5 + day % 3}\n" for day in range(3, 31))
    items = "item,price,cost,on_hand,mean,sd\nA,5,2,n/a,,\nB,5,2,-,10,3\n"
    files = {"sales": ("sales.csv", sales), "items": ("items.csv", items)}
    planned = client.post("/v1/plan", files=files, data={"period": "week"}).json()["items"]
    codes = [{warning["code"] for warning in item["warnings"]} - {"short_history"} for item in planned]
    assert codes == [{"unknown_stock"}, {"mean_per_period"}]
