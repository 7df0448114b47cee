"""Invented exports under the headings of well-known systems.

In each, A100 sells 45 and A200 90. They have 17 and 26 free in stock, and 30 of A100 are due on 20 February.
"""

from datetime import date
from pathlib import Path

import pytest

from tests.support.uploads import DAYS, held, read, sold, text

SALES = text([["date", "sku", "qty"], *([day, code, 2] for day in DAYS for code in ("A100", "A200"))])


def each_export(kind):
    paths = sorted((Path(__file__).parent / "systems" / kind).glob("*.csv"))
    assert len(paths) >= 9
    return pytest.mark.parametrize("export", [pytest.param(path.read_bytes(), id=path.stem) for path in paths])


@each_export("sales")
def test_sales(export):
    units = {name.rpartition("/")[2]: total for name, total in sold(read(files=export)).items()}
    assert units == {"A100": 45, "A200": 90}


@each_export("stock")
@pytest.mark.parametrize("field", ["stock", "items", "files"])
def test_stock(export, field):
    found = held(read(SALES, **{field: export}))
    assert (found["A100"], found["A200"]) == (17, 26)


@each_export("open_orders")
def test_open_orders(export):
    answer = read(SALES, files=export)
    assert ([file.field for file in answer.reading.files], answer.questions) == (["sales", "open_orders"], [])
    orders = [
        (name, order.quantity, order.due_date)
        for name, item in answer.items.items()
        for order in item.open_orders or ()
    ]
    assert orders == [("A100", 30, date(2024, 2, 20))]
