"""Invoice lines and registers whose quantity or date takes more than one cell to tell."""

import pytest

from tests.support.uploads import DAYS, TOTALS, asked, codes, long, read, sold, text


def test_a_line_with_an_amount_below_zero_is_a_return():
    file = long("Date,Item,Qty,Price,Amount", lambda *row: [*row, 2.5, 2.5 * row[2]])
    assert sold(read(f"{file}{DAYS[4]},Tea,2,2.5,-5\n")) == {"Jam": 30, "Tea": 48}


def test_returns_are_asked_about_under_an_unknown_heading():
    file = long("Date,Item,Qty,Dogfen", lambda *row: [*row, "Anfoneb"])
    file += f"{DAYS[4]},Tea,2,Credit note\n"
    assert sold(read(file, row_types=asked(read(file))[0][:1])) == {"Jam": 30, "Tea": 48}


def test_a_trifle_is_measured_against_the_demand_and_not_the_receipts():
    file = long("Date,Item,Qty,Type", lambda *row: [*row, "Sale"]) + f"{DAYS[0]},Tea,900,Purchase\n"
    assert asked(read(f"{file}{DAYS[4]},Tea,8,Arall\n"))[0][0] == "Arall=sale"
    assert "row_types_unknown" in codes(read(f"{file}{DAYS[4]},Tea,1,Arall\n"))


@pytest.mark.parametrize("headings", ["Zelka,Vorba", "Qty prescribed,Qty vorba"])
def test_of_two_columns_that_mostly_agree_the_billed_one_is_the_quantity(headings):
    lines = [(day, item, 2 + (day.day * size) % 7) for day in DAYS for item, size in (("Jam", 3), ("Tea", 5))]
    rows = [
        [day, item, units + (day == DAYS[3]), units, len(item) + 0.25 + (item == "Jam"), 0]
        for day, item, units in lines
    ]
    file = text(
        [["Date", "Item", *headings.split(","), "Price", "Amount"], *([*row[:5], row[3] * row[4]] for row in rows)]
    )
    assert sum(sold(read(file)).values()) == sum(units for *_, units in lines)


def test_rows_with_an_amount_and_no_quantity_have_it_in_another_column():
    rows = [
        [day, "Jam", *((0, 2 + day.day % 3) if at == 2 else (3 + day.day % 4, 0))]
        for day in DAYS
        for at in range(3)
    ]
    file = text(
        [["Date", "Item", "Zelka", "Vorba", "Price", "Amount"], *([*row, 2.5, 2.5 * sum(row[2:])] for row in rows)]
    )
    answer = asked(read(file))[0][0]
    assert sold(read(file, columns=[answer])) == {"Jam": sum(sum(row[2:]) for row in rows)}


def test_ditto_marks_repeat_the_cell_above():
    assert (
        sold(read(long("Date,Item,Qty", lambda day, item, units: [day if item == "Jam" else "〃", item, units])))
        == TOTALS
    )


def test_further_lines_of_a_voucher_lack_its_number_and_its_date():
    def row(day, item, units):
        return [*((f"X{day.day}", day) if item == "Jam" else ("", "")), item, units]

    file = long("Indent No.,Date,Item,Qty", row) + f"X99,{DAYS[-1]},Jam,1\n"
    assert sold(read(file)) == {"Jam": 31, "Tea": 50}


def test_a_date_before_the_slips_number():
    file = long("Date-No.,Item,Qty", lambda day, item, units: [f"{day:%Y/%m/%d} -{units}", item, units])
    assert sold(read(file)) == TOTALS


def test_a_number_that_seldom_repeats_is_no_item_beside_products_that_do():
    names = ["Morphine 10mg", "Fentanyl 100mcg", "Ketamine 500mg"]
    rows = [
        [day, name, 1100 + min(3 * at + place, 25), 2]
        for at, day in enumerate(DAYS)
        for place, name in enumerate(names)
    ]
    assert sold(read(text([["Date", "Cyffur", "Ref. no", "Qty"], *rows]))) == dict.fromkeys(names, 20)


def test_free_goods_in_the_quantitys_own_cell():
    assert sold(read(long("Date,Item,Qty") + f"{DAYS[4]},Tea,10+1\n")) == {"Jam": 30, "Tea": 61}


def test_a_departments_code_is_not_taken_for_the_code_of_the_names():
    names = ["Jam", "Tea", "Rice", "Salt", "Oats"]
    rows = [[day, name, 2, f"01{(at + day.day) % 2}"] for day in DAYS for at, name in enumerate(names)]
    assert sold(read(text([["date", "name", "qty", "dep_code"], *rows]))) == dict.fromkeys(names, 20)


def test_a_pharmacy_id_that_never_repeats_is_no_site():
    rows = [[DAYS[at % 10], 72_511_643 + 37 * at, "Jam" if at % 4 else "Tea", 2] for at in range(40)]
    assert sold(read(text([["date", "pharmacy_id", "drug", "qty"], *rows]))) == {"Jam": 60, "Tea": 20}


@pytest.mark.parametrize("heading", ["Annual Demand", "DISP_FEE"])
def test_a_figure_that_stays_the_same_for_an_item_does_not_outrank_the_billed_quantity(heading):
    def row(day, item, units):
        return [day, item, 1000 * units, units + day.day % 3, 1.25 * units, 1.25 * units * (units + day.day % 3)]

    extra = sum(day.day % 3 for day in DAYS)
    file = long(f"Date,Item,{heading},Qty vorba,Rate,Value", row)
    assert sold(read(file)) == {"Jam": 30 + extra, "Tea": 50 + extra}


@pytest.mark.parametrize("year", ["", " 2022"])
def test_the_month_between_two_others_counts_however_it_is_spelt(year):
    months = [month + year for month in ("Jun", "Jul", "Awst", "Sep")]
    answer = read(text([["Item", *months, f"MAT Sep{year}" if year else "Total"], ["Jam", 1, 2, 4, 8, 15]]))
    assert list(answer.items["Jam"].history.sales) == [1, 2, 4, 8]


def test_a_year_beside_its_first_month_alone():
    rows = [[2023 + at // 12 if at % 12 == 0 else "", at % 12 + 1, at] for at in range(24)]
    assert list(read(text([["Year", "Month", "Qty"], *rows])).items["Qty"].history.sales) == list(range(24))


def test_units_with_long_names_are_clinics():
    file = long(
        "Data,Produto,Qtd,Unidade", lambda *row: [*row, ("POLICLINICA SUL", "UBS VILA NOVA")[row[0].day % 2]]
    )
    assert sold(read(file)) == TOTALS


def test_the_packs_of_one_molecule_are_planned_apart():
    packs = ["Amoxicillin 250mg x28", "Amoxicillin 500mg x28", "Metformin 500mg x14", "Losartan 50mg x28"]
    rows = ([day, pack.split()[0], pack, 2] for day in DAYS for pack in packs)
    assert sold(read(text([["Date", "Molecule", "Pack", "Qty"], *rows]))) == dict.fromkeys(packs, 20)


@pytest.mark.parametrize("hint", [{"quantity_column": "Vorba"}, {"columns": ["sales.quantity=Vorba"]}])
def test_the_question_of_which_measure_each_date_has_can_be_answered(hint):
    file = "Item,Zelka 2023-01,Vorba 2023-01,Zelka 2023-02,Vorba 2023-02\nJam,1,2,3,4\n"
    assert asked(read(file)) == [["Zelka", "Vorba"]]
    assert sold(read(file, **hint)) == {"Jam": 6}


def test_a_swedish_year_is_no_hungarian_price():
    rows = [[2024 + (at > 52), (at - 1) % 52 + 1, "Jam", at] for at in range(48, 58)]
    assert list(read(text([["År", "Vecka", "Vara", "Antal"], *rows])).items["Jam"].history.sales) == [
        *range(48, 58)
    ]
