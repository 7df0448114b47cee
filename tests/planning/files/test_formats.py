from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from schemas.plan import limits
from tests.support.uploads import codes, days, plan, question, refusal, skipped_rows, text, totals, workbook

HEADER = ["date", "item", "quantity"]
ROWS = [[day, item, sold] for day in days(10) for item, sold in (("00123", 3), ("Tea", 5))]
TOTALS = {"00123": 30, "Tea": 50}
PLAIN = text([HEADER, *ROWS])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("delimiter", ",;\t|")
def test_unicode_and_delimiters(encoding, delimiter):
    answer = plan(text([HEADER, *ROWS], delimiter).encode(encoding))
    assert (totals(answer), answer.reading.delimiter, answer.warnings) == (TOTALS, delimiter, [])


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Crème brûlée"),
        ("cp1252", "Größe Müsli"),
        ("cp1252", "Pão de açúcar"),
        ("cp1252", "Smørbrød"),
        ("cp850", "Käse Brötchen"),
        ("cp1250", "Żółty ser łagodny"),
        ("cp1250", "Čerstvé pečivo křehké"),
        ("cp1254", "Yoğurt ve şeker ışık"),
        ("cp1251", "Молоко топленое"),
        ("cp1253", "Γάλα φρέσκο πλήρες"),
        ("gbk", "阿司匹林肠溶片"),
        ("cp932", "アスピリン錠"),
        ("cp949", "타이레놀 정"),
        ("cp950", "鳳梨酥禮盒"),
    ],
)
def test_a_code_page_is_told_from_one_name(encoding, name):
    answer = plan(PLAIN.replace("Tea", name).encode(encoding))
    assert (totals(answer), codes(answer)) == ({"00123": 30, name: 50}, ["encoding_guessed"])


def test_known_names_confirm_a_code_page_and_a_stated_one_is_used():
    assert plan(text([["日期", "商品", "销量"], *ROWS]).encode("gbk")).warnings == []
    assert "Чай" in totals(plan(PLAIN.replace("Tea", "Чай").encode("koi8-r"), encoding="KOI8-R"))


@pytest.mark.parametrize(
    "file",
    [
        "sep=;\n" + PLAIN.replace(",", ";"),
        "Sales report\nExported,2024-02-01\nBranch,12\n\n" + PLAIN + "\n,,\nTotal,,80\nEnd of report\n",
        "Details,,Values\n" + PLAIN.replace("quantity\n", "quantity\n,,pcs\n"),
        PLAIN.replace(",", " , ").replace("date", "DATE").replace("\n", "\r"),
        PLAIN.replace("\n", ",\n"),
        PLAIN.replace("00123", '="00123"'),
        text([HEADER, *ROWS[:8], HEADER, *ROWS[8:]]),
        text(ROWS),
        "<html><table>" + "".join(f"<tr><td>{a}<td><b>{b}</b></td><td>{c}</tr>" for a, b, c in [HEADER, *ROWS]),
        workbook(
            Notes=[["Exported on Monday"]], Data=[[], ["", "Sales"], *(["", *row] for row in [HEADER, *ROWS])]
        ),
    ],
    ids=lambda file: repr(file[:16]),
)
def test_dressing_does_not_change_the_totals(file):
    assert totals(plan(file)) == TOTALS


def test_a_list_as_sap_prints_it():
    rule = "-" * 60 + "\n"
    rows = "".join(f"|  |000000004711|1000|601|{day:%d.%m.%Y}|  1.200,000-|ST |\n" for day in days(10))
    receipt = "|  |000000004711|1000|101|09.01.2024| 50.000,000 |ST |\n"
    header = "|  |Material    |Werk|BwA|Buch.dat. |      Menge |BME|\n"
    total = "|* |            |    |   |          | 38.000,000 |ST |\n"
    answer = plan(f"21.01.2024   Materialbelegliste   1\n{rule}{header}{rule}{rows}{receipt}{total}{rule}")
    assert totals(answer) == {"1000/000000004711": 12_000}
    assert skipped_rows(answer)[15].startswith("not a sale")
    assert skipped_rows(answer)[16] == "a total"
    assert "negative_sales" in codes(answer)


def test_a_workbook_keeps_row_numbers_and_writes_codes_without_a_point():
    rows = [[], [], HEADER, *([day, 236701.0, 1.125] for day in days(8)), ["soon", 236701, 5]]
    answer = plan(workbook(Sales=rows))
    assert (totals(answer), answer.reading.header_row, list(skipped_rows(answer))) == ({"236701": 9}, 3, [12])


def test_merged_labels_stand_in_each_row():
    rows = [HEADER, *([day, "Tea" if at == 0 else "", 2] for at, day in enumerate(days(2))), [days(1)[0], "Jam", 1]]
    assert totals(plan(workbook(merged=["B2:B3"], Sales=rows))) == {"Tea": 4, "Jam": 1}


def test_one_workbook_can_hold_both_tables():
    book = workbook(Items=[["item", "price", "cost"], ["Tea", 7, 3]], Sales=[HEADER, *ROWS])
    answer = plan(book, book)
    assert (answer.reading.sheet, answer.reading.item_list.sheet, answer.items[1].price) == ("Sales", "Items", 7)


def test_two_sheets_of_sales_are_a_question():
    book = workbook(North=[HEADER, *ROWS], South=[HEADER, *ROWS[:2]])
    assert question(book) == ("/sheet", ["North", "South", "*"])
    assert totals(plan(book, sheet="south")) == {"00123": 3, "Tea": 5}


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (b"", "empty"),
        ("date,item,quantity\n", "no rows"),
        (b"%PDF-1.7 ...", "not a CSV"),
        (bytes(range(256)) * 4, "not a CSV"),
        ('[{"date": "2024-01-01"}]', "not a CSV"),
        (workbook(Sales=[HEADER, *ROWS])[:900], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (PLAIN.replace("Tea", '"Tea', 1), "row 3 is not closed"),
        (PLAIN.replace(",5\n", ",5,5\n"), "more cells than the header"),
        ("item,price,cost\nTea,4,2\nJam,5,3\n", "field items"),
    ],
    ids=lambda value: repr(value[:12]),
)
def test_a_file_that_cannot_be_read_says_why(file, cause):
    error = refusal(file)
    assert error.code == "unreadable_file"
    assert cause in error.detail
    assert "export.csv" in error.detail


@pytest.mark.parametrize(
    ("limit", "value"),
    [
        ("ROWS", 15),
        ("COLUMNS", 2),
        ("CELLS", 50),
        ("DISTINCT_CELLS", 9),
        ("ITEMS", 1),
        ("PERIODS", 9),
        ("ITEM_PERIODS", 19),
    ],
)
def test_each_limit_is_named(monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    error = refusal(PLAIN)
    assert error.code == "too_large"
    assert f"limit of {value} " in error.detail


def test_a_workbook_is_measured_before_it_is_unpacked(monkeypatch):
    output = BytesIO()
    with ZipFile(BytesIO(workbook(Sales=[HEADER, *ROWS]))) as source, ZipFile(output, "w", ZIP_DEFLATED) as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(b'r="C21"', b'r="XFD1048576"'))
    assert "cells in a workbook" in refusal(output.getvalue()).detail
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    assert "when unpacked" in refusal(output.getvalue()).detail
