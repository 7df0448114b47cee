from math import isnan

import pytest

from planning.files.cells.dates import NO_DAY, iso, read_date
from planning.files.cells.numbers import read_number
from planning.files.columns.names import meaning


@pytest.mark.parametrize(
    ("cell", "with_point", "with_comma"),
    [
        ("12", 12, 12),
        ("1,500", 1500, 1.5),
        ("Rs. 40", 40, 40),
        ("4 US$", 4, 4),
        ("1.500", 1.5, 1500),
        ("0,500", None, 0.5),
        ("1,234.5", 1234.5, None),
        ("1.234.567", None, 1234567),
        ("1\u00a0234,5", None, 1234.5),
        ("1'234.5", 1234.5, None),
        ("1,23,456", 123456, None),
        ("12,5-", None, -12.5),
        ("(7)", -7, -7),
        ("−3", -3, -3),
        ("１２", 12, 12),
        ("1.5e+03", 1500, None),
        ("-$2.50", -2.5, None),
        ("2,50 €", None, 2.5),
        ("EUR 3", 3, 3),
        ("12 Stk.", 12, 12),
        ("12,-", 12, 12),
        ("12k", None, None),
        ("1-2", None, None),
        ("inf", None, None),
        ("1.2.2024", None, None),
        ("12 34", None, None),
    ],
)
def test_a_number_under_each_decimal_mark(cell, with_point, with_comma):
    assert [None if isnan(value) else value for value in read_number(cell)] == [with_point, with_comma]


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-15",
        "2024/3/15",
        "2024-03-15T23:59:59.123+01:00",
        "2024-03-15 08:00:00 UTC",
        "2024-03-15 08:00:00 -0500",
        "15.03.2024 10:19",
        "15.03.2024 10.19",
        "15. 3. 2024",
        "2024. 03. 15.",
        "3/15/2024 1:05 PM",
        "15/03/2024 14h30",
        "Fri 15/03/2024",
        "15.03.2024 (pe)",
        "Friday, March 15th, 2024",
        "Fri Mar 15 10:00:00 CET 2024",
        "15-Mar-24",
        "15MAR2024",
        "15MAR2024:00:00:00",
        "Fr., 15. März 2024",
        "viernes, 15 de marzo de 2024",
        "15 марта 2024 г.",
        "2024年3月15日 星期五",
        "2024年3月15日(金)",
        "2024년 3월 15일",
        "R6.3.15",
        "113/03/15",
        "15/03/2567",
        "20240315",
        "20240315093000",
        "45366",
        45366.75,
        20240315.0,
        "1710500000",
        "15.03.2024 - 21.03.2024",
    ],
)
def test_a_spelling_of_the_ides_of_march(cell):
    assert {iso(day) for day in read_date(cell)[:3] if day != NO_DAY} == {"2024-03-15"}


@pytest.mark.parametrize(
    ("cell", "day", "period"),
    [
        *(
            (cell, "2024-03-01", "month")
            for cell in ("2024-03", "03/2024", "Mar-24", "mars 2024", "2024年3月", "202403")
        ),
        *((cell, "2024-03-11", "week") for cell in ("2024-W11", "2024W11", "KW 11/2024", "W11 2024")),
    ],
)
def test_weeks_and_months(cell, day, period):
    spelling = read_date(cell)
    assert (iso(spelling.ymd), spelling.period) == (day, period)


@pytest.mark.parametrize("cell", ["INV/2024/03/15", "SO-2024-03", "May flowers", "12", "10:15", "Aspirin 500"])
def test_what_is_not_a_date(cell):
    assert read_date(cell) is None


@pytest.mark.parametrize(
    ("name", "concepts"),
    [
        ("Artikelnummer", {"item", "code"}),
        ("DateDeCommande", {"date", "document"}),
        ("销售日期", {"sales", "date"}),
        ("qty_on_hand", {"quantity", "stock"}),
        ("MENGE", {"quantity"}),
    ],
)
def test_a_name_is_cut_into_concepts(name, concepts):
    assert meaning(name) == (concepts, True)
