from datetime import date, datetime, timedelta

import pytest

from tests.support.uploads import codes, days, plan, question, text


def series(rows, **fields):
    answer = plan(text([["date", "item", "qty"], *rows]), include=["sales"], **fields)
    return {item.id: item.history.sales for item in answer.items}, answer


def test_no_row_is_zero_and_a_blank_is_unknown():
    first, second, third, _, fifth = days(5)
    sales, answer = series([[fifth, "A", 1], [first, "A", 2], [first, "A", 3], [second, "A", ""], [third, "B", 7]])
    assert sales == {"A": [5, None, 0, 0, 1], "B": [0, 0, 7, 0, 0]}
    assert answer.items[1].history.total == 7


def test_a_long_stretch_without_rows_is_missing():
    sales, answer = series([[day, "A", 4] for at, day in enumerate(days(60)) if not 20 <= at < 40])
    assert sales["A"] == [4] * 20 + [None] * 20 + [4] * 20
    assert (codes(answer), answer.items[0].order_quantity) == (["missing_data"], 4)


def test_a_slow_movers_gaps_are_not_missing():
    dates = days(200)
    sales, _ = series([[dates[at], "A", 1] for at in (0, 9, 31, 40, 66, 70, 101, 115, 150, 161, 199)])
    assert None not in sales["A"]


def test_a_part_week_is_not_a_low_week():
    sales, answer = series([[day, "A", 10] for day in days(35)[3:-4]], period="week")
    assert sales["A"] == [70, 70, 70, None]
    assert (answer.items[0].history.total, codes(answer)) == (280, ["part_periods"])


def test_a_week_is_whole_without_the_days_that_are_always_closed():
    rows = [[day, "A", 10 if day.weekday() < 5 else ""] for day in days(26) if day.weekday() != 6]
    assert series(rows, period="week")[0]["A"] == [50] * 4


def test_months_and_a_file_shorter_than_one():
    assert series([[day, "A", 1] for day in days(90)], period="month")[0]["A"] == [29, 31, None]
    assert series([[day, "A", 1] for day in days(10)], period="month")[0]["A"] == [pytest.approx(31)]


@pytest.mark.parametrize(
    ("dates", "period"),
    [
        (days(6, 7, date(2024, 1, 6)), "week"),
        ([*days(3, 7), date(2024, 1, 30), *days(2, 7, date(2024, 2, 5))], "week"),
        ([date(2024, month, 1) for month in range(1, 7)], "month"),
        ([date(2024, *end) for end in ((1, 31), (2, 29), (3, 29), (4, 30), (5, 31), (6, 28))], "month"),
    ],
)
def test_the_period_is_the_files_own(dates, period):
    sales, answer = series([[day, "A", 5] for day in dates])
    assert (sales["A"], answer.reading.period) == ([5] * 6, period)


def test_a_period_that_the_file_cannot_give_is_refused():
    assert question("month,qty\n2024-01,5\n2024-02,6\n", period="week") == ("/period", ["month"])


def test_an_item_that_stopped_selling_is_flagged():
    _, answer = series(
        [[day, item, 5] for at, day in enumerate(days(90)) for item in "AB" if item == "A" or at < 40]
    )
    assert ["history_ended" in codes(item) for item in answer.items] == [False, True]
    assert codes(answer) == ["history_ended"]


def test_a_return_comes_off_an_earlier_sale():
    sales, answer = series([[day, "A", sold] for day, sold in zip(days(4), (5, -2, 4, 6), strict=True)])
    assert (sales["A"], answer.items[0].history.total) == ([3, 0, 4, 6], 13)


def test_after_a_friday_a_weekday_business_orders_for_monday():
    _, answer = series([[day, "A", 10] for day in days(40) if day.weekday() < 5])
    assert (answer.items[0].order_quantity, answer.items[0].diagnostics.first_covered_date.weekday()) == (10, 0)
    assert (
        series([[day, "A", 10] for day in days(40) if day.weekday() < 5], horizon=7)[1].items[0].order_quantity
        == 50
    )


@pytest.mark.parametrize(
    "style", ["%Y-%m-%dT%H:%M:%S", "%m/%d/%Y %I:%M %p", "%H:%M %d.%m.%Y", "%a %b %d %H:%M:%S %Y"]
)
def test_a_till_that_stamps_every_sale(style):
    moments = (datetime(2024, 1, 8) + timedelta(minutes=20 * number) for number in range(72 * 15))
    assert series([[f"{moment:{style}}", "A", 1] for moment in moments])[0]["A"] == [72] * 15


def test_a_table_of_days_that_lacks_one_says_so():
    answer = plan(text([["date", "Jam", "Tea"], *([day, 3, 5] for day in days(20) if day.day != 24)]))
    assert codes(answer) == ["days_without_rows"]
