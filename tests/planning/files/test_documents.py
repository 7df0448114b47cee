"""Workbooks of every format, archives, several sheets and several files."""

import gzip
from datetime import date
from io import BytesIO
from zipfile import ZipFile

import pytest

from schemas.plan import limits
from tests.support.uploads import DAYS, TOTALS, asked, codes, days, held, long, read, refusal, sold, text, workbook
from tests.support.workbooks import ERROR, archive, cells_of, ods, xls, xlsb

SALES = long("date,item,qty")
WRITERS = pytest.mark.parametrize("write", [xls, xlsb, ods])


def between(first, last, scale=1):
    rows = [
        [day, item, scale * (at + size)]
        for at, day in enumerate(days(30))
        for item, size in (("Jam", 1), ("Tea", 2))
    ]
    return [["date", "item", "qty"], *rows[2 * first : 2 * last]]


WHOLE = {"Jam": 465, "Tea": 495}


@WRITERS
def test_every_workbook_format_gives_the_same_sales(write):
    rows = [
        ["date", "item", "qty"],
        *([str(day), item, 3 + 2 * (item == "Tea")] for day in DAYS for item in TOTALS),
    ]
    answer = read(write(cells_of(rows)))
    assert (sold(answer), answer.reading.format) == (TOTALS, write.__name__)


def xlsx(cells, cell=b'<c r="B3" t="e"><f>VLOOKUP(A3,X:Y,2,0)</f><v>#N/A</v></c>'):
    rows = [[7 if cells[row, column] is ERROR else cells[row, column] for column in range(2)] for row in range(3)]
    with ZipFile(BytesIO(workbook(Stock=rows))) as book:
        return archive({name: book.read(name).replace(b'<c r="B3"><v>7</v></c>', cell) for name in book.namelist()})


def never_calculated(cells):
    return xlsx(cells, b'<c r="B3"><f>C3+D3</f><v></v></c>')


@pytest.mark.parametrize("write", [xlsx, never_calculated, xls, xlsb, ods])
def test_an_error_cell_is_not_a_stock_of_none(write):
    items = read(SALES, write(cells_of([["item", "on hand"], ["Jam", 500], ["Tea", ERROR]]))).items
    assert items["Jam"].order_rules.on_hand == 500
    assert '"#N/A" in row 3' in items["Tea"].skip_reason


@pytest.mark.parametrize(
    "book",
    [
        xls({(0, 0): "date"}, *[{(0, 0): 1, (65_535, 255): 1}] * 5),
        xlsb({(0, 0): "date", (1_000_000, 16_000): 1}),
        ods({(0, 0): "date", (1_000_000, 1_000): 1}),
    ],
    ids=["xls", "xlsb", "ods"],
)
def test_a_cell_in_a_far_corner_is_refused_before_the_sheet_is_built(book, monkeypatch):
    monkeypatch.delattr("planning.files.formats.workbooks.CalamineWorkbook")
    error = refusal(book)
    assert (error.code, "cells in a workbook" in error.detail) == ("too_large", True)


def test_gzip_and_zip():
    assert sold(read(gzip.compress(SALES.encode()))) == TOTALS
    members = {"a.csv": text(between(0, 10)), "b/b.xlsx": workbook(Sales=between(10, 30)), "__MACOSX/._a.csv": "\0"}
    answer = read(archive(members))
    assert (sold(answer), [file.filename for file in answer.reading.files]) == (WHOLE, ["a.csv", "b/b.xlsx"])
    assert "damaged" in refusal(gzip.compress(SALES.encode())[:-20]).detail


def test_unpacked_bytes_are_counted_over_all_files(monkeypatch):
    monkeypatch.setattr(limits, "ARCHIVE_BYTES", len(SALES) + 10)
    assert sold(read(archive({"a.csv": SALES}))) == TOTALS
    for files in (gzip.compress(2 * SALES.encode()), [archive({"a.csv": SALES}), gzip.compress(SALES.encode())]):
        assert "when unpacked" in refusal(files).detail


def test_an_overlap_is_counted_once():
    cut_short = between(0, 20)
    cut_short[-1][2] = 1
    answer = read([text(between(12, 30)), text(cut_short)])
    assert (sold(answer), codes(answer)) == (WHOLE, ["files_overlap"])
    assert sold(read([SALES, SALES])) == TOTALS


def test_files_that_disagree_about_the_same_days_are_a_question():
    files = [text(between(0, 30)), text(between(0, 30, scale=2))]
    assert asked(read(files)) == [["add", "replace"]]
    assert sold(read(files, overlap="add"))["Jam"] == 3 * 465
    assert sold(read(files, overlap="replace"))["Jam"] == 2 * 465


def test_a_hint_is_about_the_file_that_has_its_column():
    other = text(
        [
            ["date", "item", "lliw", "nifer"],
            *([*row[:2], 9 - at % 4, row[2]] for at, row in enumerate(between(10, 30)[1:])),
        ]
    )
    assert sold(read([text(between(0, 10)), other], columns=["sales.quantity=nifer"])) == WHOLE


def month(number):
    return [["Code", "Name", "Issued", "Closing stock"], ["J1", "Jam", number, 40], ["T1", "Tea", 10 * number, 70]]


def test_a_sheet_or_a_file_for_each_month():
    book = workbook(
        Summary=[["Code", "Year"], ["J1", 6]],
        **{f"{name} 2024": month(at) for at, name in enumerate(("Jan", "Feb", "Mar"), 1)},
    )
    files = [(f"issues_2024-0{number}.csv", text(month(number))) for number in (3, 1, 2)]
    for answer in (read(book), read(files), read(files=files)):
        history = answer.items["T1"].history
        assert (history.first_date, list(history.sales), answer.request.period) == (
            date(2024, 1, 1),
            [10, 20, 30],
            "month",
        )


def test_a_sheet_for_each_month_with_a_column_for_each_day():
    sheets = {
        name: [["Item", *range(1, length + 1), "Total"], ["Tea", *[2] * length, 2 * length]]
        for name, length in (("2024-02", 29), ("2024-03", 31))
    }
    assert list(read(workbook(**sheets)).items["Tea"].history.sales) == [2] * 60


def test_sheets_that_continue_each_other_are_joined():
    assert sold(read(workbook(Old=between(0, 16), New=between(14, 30)))) == WHOLE
    cards = {item: [["Date", "Issued"], *([day, size] for day in DAYS)] for item, size in (("Jam", 3), ("Tea", 5))}
    assert sold(read(workbook(**cards))) == TOTALS
    shops = workbook(North=between(0, 30), South=between(0, 30, scale=2))
    assert asked(read(shops)) == [["North", "South", "*"]]
    assert sold(read(shops, sheet="*", overlap="add"))["Jam"] == 3 * 465


def test_a_stock_list_over_several_sheets():
    header = ["item", "on hand"]
    assert held(read(SALES, stock=workbook(Food=[header, ["Jam", 4]], Drink=[header, ["Tea", 6]]))) == {
        "Jam": 4,
        "Tea": 6,
    }
    stores = workbook(Front=[header, ["Jam", 4], ["Tea", 1]], Back=[header, ["Jam", 10], ["Tea", 2]])
    assert read(SALES, stock=stores).questions[0].pointer == "/stock_sheet"
    assert held(read(SALES, stock=stores, stock_sheet="*")) == {"Jam": 14, "Tea": 3}
