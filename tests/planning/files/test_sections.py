"""Reports in which an item is named above its rows, in a title, or together with something else."""

import pytest

from tests.support.uploads import DAYS, asked, codes, days, read, sold, text, workbook

DRUGS = {"Amoxicillin 500mg": 3, "Ibuprofen 400mg": 5, "Cetirizine 10mg": 2}
SOLD = {name: 10 * units for name, units in DRUGS.items()}
PARTIES = ["Harbour", "Norvale", "Eastgate"]


def register(party, caption=str):
    rows = []
    for name, units in DRUGS.items():
        rows += [[caption(name)], *([day, PARTIES[day.day % 3], units] for day in DAYS), ["", "", 10 * units]]
    return text([["Date", party, "Qty"], *rows])


@pytest.mark.parametrize("party", ["Party Name", "Name", "Cwsmer"])
def test_products_above_their_rows_outrank_a_column_of_other_names(party):
    answer = read(register(party))
    assert (sold(answer), codes(answer)[0]) == (SOLD, "filled_down")


def test_lines_that_may_or_may_not_be_items_are_asked_about():
    file = register("Name", lambda name: name.split()[0])
    assert asked(read(file)) == [["the headings", "Name"]]
    assert sold(read(file, item_column=["the headings"])) == {
        name.split()[0]: units for name, units in SOLD.items()
    }


def test_lines_above_the_rows_of_a_named_item_column_are_no_items():
    assert set(sold(read(register("Product")))) == set(PARTIES)


def test_a_card_for_each_item_with_its_code_and_a_header_of_two_rows():
    rows = []
    for at, (name, units) in enumerate(DRUGS.items()):
        rows += [["Clave:", f"A{at}", "Descripción:", name], ["Fecha", "Concepto", "Entradas", "", "Salidas", ""]]
        rows += [["", "", "Cantidad", "Importe", "Cantidad", "Importe"]]
        rows += [[day, "Salida a servicio", "", "", units, 1.5 * units] for day in DAYS]
        rows += [[DAYS[4], "Compra", 90, 135, "", ""], [DAYS[5], "Baja por caducidad", "", "", 7, 10.5], []]
    assert sold(read(text(rows))) == {f"[A{at}] {name}": units for at, (name, units) in enumerate(SOLD.items())}


def test_a_sheet_whose_title_names_its_item_has_no_item_column():
    def card(name, units):
        rows = ([day, PARTIES[day.day % 3], 0, units, "AB"[day.day % 2] * 2] for day in (*DAYS[:5], *DAYS[:5]))
        return [["Item description:", name], [], ["Date", "To / From", "Qty In", "Qty Out", "Initials"], *rows]

    assert sold(read(workbook(**{name: card(name, units) for name, units in DRUGS.items()}))) == SOLD


def test_documents_below_each_item_have_their_type_and_date_in_one_cell():
    rows = [["Номенклатура", "Количество"]]
    for name, units in DRUGS.items():
        rows += [[name, 10 * units + 40], [f"Поступление товаров 00-07 от {DAYS[0]:%d.%m.%Y} 08:00:00", 40]]
        rows += [[f"Реализация товаров 00-{day.day} от {day:%d.%m.%Y} 10:15:00", units] for day in DAYS]
    assert sold(read(text(rows, ";"))) == SOLD


@pytest.mark.parametrize("form", ["{name} - {measure}", "{measure}: {name}"])
def test_a_measure_in_the_items_name_is_the_rows_type(form):
    rows = (
        [form.format(name=name, measure=measure), day, value]
        for name, units in DRUGS.items()
        for day in DAYS
        for measure, value in (("Quantity dispensed", units), ("Stock on hand", 400), ("Days out of stock", 9))
    )
    assert sold(read(text([["dataname", "period", "Value"], *rows]))) == SOLD


def test_initials_beside_a_column_for_each_product_are_no_item():
    rows = ([day, *DRUGS.values(), 40, "AB"[day.day % 2] * 2] for day in DAYS)
    assert sold(read(text([["Date", *DRUGS, "No. of patients", "Sign"], *rows]))) == SOLD


def test_dates_above_a_quantity_and_a_value():
    first, second = days(2, 7)
    rows = [["Item", first, "", second, ""], ["", "Qty", "Value (MK)", "Qty", "Value (MK)"], ["Jam", 3, 45, 4, 60]]
    assert sold(read(workbook(Issues=rows))) == {"Jam": 7}


def test_an_item_above_its_customers_in_a_pivot_is_no_total():
    rows = []
    for name, units in DRUGS.items():
        parts = [[party, *(units + at + month for month in range(4))] for at, party in enumerate(PARTIES)]
        rows += [[name, *map(sum, zip(*(part[1:] for part in parts), strict=True))], *parts]
    assert sold(read(text([["Item", *days(4, 7)], *rows]))) == {
        name: 12 * units + 30 for name, units in DRUGS.items()
    }


def test_dates_head_groups_in_a_column_of_numeric_codes():
    rows = [row for day in DAYS for row in ([f"{day:%Y.%m.%d}."], *([100 + at, at + 1] for at in range(4)))]
    assert sold(read(text([["Item no", "Qty"], *rows], ";"))) == {str(100 + at): 10 * (at + 1) for at in range(4)}


def test_a_statement_for_each_month_with_its_page_beside_the_title():
    rows = []
    for month in (1, 2, 3):
        rows += [["Harbour Ltd"], [f"Statement to 28/{month:02}/2024", f"Page {month}"], ["Product", "Sale Qty"]]
        rows += [*([name, units * month] for name, units in DRUGS.items()), []]
    answer = read(text(rows))
    assert (sold(answer), answer.reading.period) == ({name: 6 * units for name, units in DRUGS.items()}, "month")
