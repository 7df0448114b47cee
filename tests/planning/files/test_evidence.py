"""What the numbers say, whatever the headings."""

import random
from datetime import date

import numpy as np
import pytest

from tests.support.uploads import DAYS, TOTALS, asked, days, long, read, sold, text

NAMES = ("Velamol", "Lurazol", "Torbicina", "Oat bar", "Rye loaf", "Lemon tart")


def nonsense(generator):
    return "zq" + "".join(generator.choices("bfjkvwxz", k=5))


def history(generator):
    """For each item and day: what was sold, and the other figures that an export may show."""
    records = []
    for number, name in enumerate(NAMES[: generator.randint(3, 6)]):
        stock, price, past = 400, generator.randint(3, 80) / generator.choice((1, 4)), []
        for day in days(20):
            units, received = generator.randint(2, 40), generator.choice((0, 0, 0, 100))
            past.append(units)
            records.append(
                {
                    "day": day, "code": f"K{101 + number}", "name": name, "units": units, "price": price,
                    "amount": price * units, "opening": stock, "received": received,
                    "closing": (stock := stock + received - units), "average": round(np.mean(past[-3:])),
                    "clock": f"{generator.randint(8, 19):02}:{generator.randint(0, 59):02}", "empty": "",
                }
            )  # fmt: skip
    return records


def by_row(generator, records):
    extras = [
        ["price", "amount"],
        ["opening", "received", "closing"],
        ["closing", "received"],
        ["average"],
        ["line"],
        ["clock"],
        ["empty"],
        ["price"],
        ["amount"],
    ]
    fields = {"day", "units", *generator.choice((["code"], ["name"], ["code", "name"]))}
    fields = sorted(fields.union(*generator.sample(extras, generator.randint(0, 4))))
    generator.shuffle(fields)
    records = sorted(records, key=lambda record: record["day"]) if generator.random() < 0.6 else records
    rows = [[(record | {"line": line})[field] for field in fields] for line, record in enumerate(records, 5001)]
    if generator.random() < 0.3:  # A total for each day, under a word that means nothing.
        word = nonsense(generator)
        for day in days(20):
            total = {
                field: sum(record[field] for record in records if record["day"] == day)
                for field in ("units", "amount")
            }
            rows.append([(total | {"day": day, "code": word, "name": word}).get(field, "") for field in fields])
    return [nonsense(generator) for _ in fields], rows[:: generator.choice((1, 1, -1))]


def grid(records):
    return {
        name: [record["units"] for record in records if record["name"] == name]
        for name in dict.fromkeys(record["name"] for record in records)
    }


def by_date(generator, records):
    rows = [[name, *units] for name, units in grid(records).items()]
    if generator.random() < 0.6:
        groups, step = (rows[:2], rows[2:]), generator.choice((1, -1))
        rows = [
            row
            for group in groups
            for row in [[nonsense(generator), *np.sum([row[1:] for row in group], axis=0)], *group][::step]
        ]
    return [nonsense(generator), *days(20)], rows


def by_item(generator, records):
    columns = grid(records)
    if generator.random() < 0.5:
        columns[nonsense(generator)] = np.sum(list(columns.values()), axis=0)
    return [nonsense(generator), *columns], list(zip(days(20), *columns.values(), strict=True))


def under_dates(generator, records):
    rows = []
    for day in days(20):
        own = [[record["name"], record["units"], record["amount"]] for record in records if record["day"] == day]
        rows += [[day, *np.sum([row[1:] for row in own], axis=0)], *own]
    return [nonsense(generator) for _ in range(3)], rows


def test_one_history_in_random_layouts_is_read_right_or_asked_about():
    questions, rounds = 0, 150
    for seed in range(rounds):
        generator = random.Random(seed)
        records = history(generator)
        header, rows = generator.choice((by_row, by_row, by_row, by_date, by_item, under_dates))(generator, records)
        title = [[nonsense(generator)], []] * (generator.random() < 0.3)
        answer = read(text([*title, header, *rows], generator.choice(",;\t")))
        questions += bool(answer.questions)
        if not answer.questions:
            assert sorted(sold(answer).values()) == sorted(map(sum, grid(records).values())), seed
    assert questions <= 0.3 * rounds


def test_the_reading_gives_the_evidence():
    fields = ("day", "name", "opening", "received", "units", "closing", "average")
    rows = [[record[field] for field in fields] for record in history(random.Random(1))]
    columns = read(text([["pryd", "eitem", "aaa", "bbb", "ccc", "ddd", "eee"], *rows])).reading.files[0].columns
    assert [column.role for column in columns] == ["date", "item", None, None, "quantity", "closing_stock", None]
    assert columns[4].reason == '"aaa" + "bbb" − "ccc" = "ddd".'
    assert columns[6].reason.startswith("It is a moving average")


@pytest.mark.parametrize(
    ("header", "first", "second", "ids"),
    [
        ("Code,Medicine", "K1,Velamol", "K2,Velamol", ["K1", "K2"]),
        ("Medicine,Strength", "Velamol,1 g", "Velamol,250 mg", ["Velamol 1 g", "Velamol 250 mg"]),
    ],
)
def test_products_of_one_name_stay_apart(header, first, second, ids):
    file = long(f"Date,{header},Qty", lambda day, item, units: [day, first if item == "Jam" else second, units])
    assert sold(read(file)) == dict(zip(ids, (30, 50), strict=True))


@pytest.mark.parametrize("heading", ["S.No", "Sr No", "ID", "No."])
def test_a_rows_number_is_no_item(heading):
    numbers = iter(range(1, 99))
    assert sold(read(long(f"{heading},Date,Medicine,Qty", lambda *row: [next(numbers), *row]))) == TOTALS


def test_a_note_makes_no_total_and_a_half_filled_column_no_key():
    file = long("Date,Item,Qty,Notes,Shop", lambda *row: [*row, "check the total", "North" * (row[0].day % 3 == 0)])
    assert sold(read(file)) == TOTALS


def test_a_block_under_another_title_is_another_table():
    def blocks(*titles):
        block = [["Item", *DAYS], ["Jam", *[3] * 10], ["Tea", *[5] * 10], []]
        return text([row for title in titles for row in ([title], *block)])

    assert sold(read(blocks("Packs", "Cost $"))) == TOTALS
    assert asked(read(blocks("Gogledd", "Dwyrain"))) == [
        [f"{title}=sale", f"{title}=ignore"] for title in ("Gogledd", "Dwyrain")
    ]
    assert sold(read(blocks("Gogledd", "Dwyrain"), row_types=["Gogledd=sale", "Dwyrain=ignore"])) == TOTALS
    assert sold(read(blocks("N", "S"), columns=["sales.location=the titles"]))["S/Tea"] == 50


@pytest.mark.parametrize(
    "measures", [("Quantity", "Value"), ("Units sold", "Sales value"), ("Issued", "Closing stock")]
)
def test_a_row_for_each_measure(measures):
    rows = [
        [item, measure, *[figure] * 10]
        for item, units in (("Jam", 3), ("Tea", 5))
        for measure, figure in zip(measures, (units, 70), strict=True)
    ]
    assert sold(read(text([["Item", "Data", *DAYS], *rows]))) == TOTALS


def test_money_below_the_units_without_a_header_of_its_own():
    rows = [
        ["Item", *DAYS],
        ["Jam", *[3] * 10],
        ["Tea", *[5] * 10],
        ["Value in $"],
        ["Jam", *[9] * 10],
        ["Tea", *[8] * 10],
    ]
    assert sold(read(text(rows))) == TOTALS


@pytest.mark.parametrize(
    "header",
    [
        [["Item", *(f"{measure}_{month}" for month in ("Jan", "Feb", "Mar") for measure in ("Value", "Qty"))]],
        [["Item", "Jan 2024", "", "Feb 2024", "", "Mar 2024", ""], ["", *["In", "Out"] * 3]],
    ],
)
def test_two_measures_for_each_month(header):
    assert sold(read(text([*header, ["Jam", *[70, 10] * 3], ["Tea", 70, 20, 70, 20, 70, 10]]))) == TOTALS


def test_a_table_goes_on_below_under_later_dates():
    rows = [["Item", *DAYS[:5]], ["Jam", *[3] * 5], ["Tea", *[5] * 5]]
    answer = read(text([*rows, [], ["Item", *DAYS[5:]], *rows[1:]]))
    assert list(answer.items["Jam"].history.sales) == [3] * 10
    years = [
        [f"Sales {year}"] if at == 0 else row
        for year in (2023, 2024)
        for at, row in enumerate([[], ["Item", "Nov", "Dec"], ["Tea", 4, year - 2018]])
    ]
    history = read(text(years)).items["Tea"].history
    assert (history.first_date, history.sales[[0, 1, -1]].tolist()) == (date(2023, 11, 1), [4, 5, 6])


def test_a_summary_below_the_sales_is_left_out():
    summary = text([[], ["Day", "Item", "Revenue"], *([day, "Tea", 99] for day in DAYS)])
    assert sold(read(long("Date,Item,Qty") + summary)) == TOTALS


def test_items_that_head_groups_of_dates():
    rows = [
        row
        for item, units in (("Jam", 3), ("Tea", 5))
        for row in ([item, 10 * units], *([day, units] for day in DAYS))
    ]
    assert sold(read(text([["", "Qty"], ["Total", 80], *rows]))) == TOTALS


def test_an_invoices_own_row_is_no_item():
    rows = [
        row
        for day in DAYS
        for row in ([day, "The Inn", day.day, day.day + 5], ["", "Jam", "", day.day], ["", "Tea", "", 5])
    ]
    assert sold(read(text([["Date", "Particulars", "Vch No.", "Quantity"], *rows]))) == {"Jam": 125, "Tea": 50}


def test_years_under_an_unknown_heading_keep_their_months_apart():
    rows = [["Tea", year, month, 4] for year in (2022, 2023) for month in range(1, 13)]
    answer = read(text([["Item", "Zq", "Month", "Qty"], *rows]))
    assert (answer.reading.first_date, list(answer.items["Tea"].history.sales)) == (date(2022, 1, 1), [4] * 24)


def test_a_blank_line_for_no_money_does_not_hide_the_others():
    lines = [("Quay Inn", 4, 2.5, 10), ("Hill Inn", "", 2.5, 0)]
    rows = [[day, "Tea", *line] for day in DAYS for line in lines]
    assert sold(read(text([["Date", "Item", "Customer", "Qty", "Price", "Amount"], *rows]))) == {"Tea": 40}
