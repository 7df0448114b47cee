"""Invented files with the traits of hospitals' and pharmacies' exports."""

from collections import Counter
from datetime import date
from itertools import product

import pytest

from tests.support.uploads import asked, days, read, refusal, sold, text

MEDICINES = ["Alvorin 500 mg", "Belmazol 20mg tab", "Cortenax 5 ml", "Dulfera 1g vial"]
LINES = [
    (day, at, 1 + (7 * number + 3 * at * at) % 9)
    for (number, day), at in product(enumerate(days(20)), range(len(MEDICINES)))
]
BY_NAME = {name: sum(units for _, at, units in LINES if at == place) for place, name in enumerate(MEDICINES)}


def lines(header, row):
    return text([header.split(","), *(row(*line) for line in LINES)])


def by_code(code):
    return {code(at): units for at, units in enumerate(BY_NAME.values())}


@pytest.mark.parametrize("heading", ["Vorba", "X_Prod", "Drug"])
def test_names_with_strengths_outrank_a_maker_or_a_substance(heading):
    file = lines(f"Date,{heading},Zelka,Qty", lambda day, at, units: [day, "AB"[at // 2], MEDICINES[at], units])
    assert sold(read(file)) == BY_NAME


def test_directions_are_no_product_names():
    file = lines(
        "Date,Drug,Zelka,Qty",
        lambda day, at, units: [day, MEDICINES[at][:7], f"Take {units + 10 * at} ml", units],
    )
    assert len(sold(read(file))) == len(MEDICINES)


@pytest.mark.parametrize("heading", ["NDC", "Zelka code"])
def test_a_packs_code_outranks_its_substances(heading):
    file = lines(
        f"Date,Drug code,Drug name,{heading},Product name,Qty",
        lambda day, at, units: [day, 900 + at // 2, f"Base {'AB'[at // 2]}", f"0{at}77", MEDICINES[at], units],
    )
    assert sold(read(file)) == by_code(lambda at: f"0{at}77")


def test_a_count_of_items_is_no_item_and_multiplies_the_quantity():
    file = lines(
        "Date,Area name,Vorba code,Vorba description,Quantity,Items,Total quantity",
        lambda day, at, units: [day, "North", f"V{at}", MEDICINES[at], 7 + day.day, units, (7 + day.day) * units],
    )
    assert sold(read(file))["V0"] == sum((7 + day.day) * units for day, at, units in LINES if at == 0)


def test_a_substance_and_its_presentation_are_the_item():
    file = lines(
        "Date,DS_PRINCIPIO_ATIVO,DS_DESCRICAO_APRESENTACAO,NO_ZELKA,QT_VENDIDA",
        lambda day, at, units: [day, f"Base {'AB'[at // 2]}", f"{5 + at % 2} MG", "PQ"[units % 2] * 2, units],
    )
    assert sold(read(file)) == by_code(lambda at: f"Base {'AB'[at // 2]} {5 + at % 2} MG")


def test_the_lowest_level_of_a_classification_is_the_item():
    file = lines(
        "Date,Description lv1,Description lv2,Qty",
        lambda day, at, units: [day, f"Class {'AB'[at // 2]}", f"Branch {'PQRS'[at]}", units],
    )
    assert sold(read(file)) == by_code(lambda at: f"Branch {'PQRS'[at]}")


def test_a_code_is_no_sum_in_rands():
    file = lines("Date,Rx no,Zelka drug,Qty", lambda day, at, units: [day, f"A{day.day}", f"R-00{at}", units])
    assert sold(read(file)) == by_code(lambda at: f"R-00{at}")


def test_takings_tell_the_quantity_from_other_numbers():
    file = lines(
        "Date,Item,Vorba,Zelka,Amount EUR",
        lambda day, at, units: [day, MEDICINES[at], 20 + day.day * 5 % 11, units, units * (310 + at)],
    )
    assert sold(read(file)) == BY_NAME


def test_a_count_that_looks_like_a_code_is_a_candidate():
    file = lines("Date,Item,No. of vorbas,Zelka", lambda day, at, units: [day, MEDICINES[at], units, day.day / 7])
    assert "sales.quantity=No. of vorbas" in asked(read(file))[0]


def test_a_day_and_its_time_in_one_number():
    file = lines("Vorba,Item,Qty", lambda day, at, units: [f"{day:%Y%m%d}09{at}5", MEDICINES[at], units])
    assert read(file).reading.last_date == LINES[-1][0]


@pytest.mark.parametrize("header", ["NU_ANO_VENDA,NU_MES_VENDA", "Vorba,Zelka"])
def test_years_and_months_under_odd_headings(header):
    rows = [[2022 + month // 12, 1 + month % 12, name, 30 + month] for month in range(15) for name in MEDICINES]
    assert read(f"{header},Item,Qty\n{text(rows)}").reading.last_date == date(2023, 3, 1)


@pytest.mark.parametrize("quarters", [4, 12])
def test_quarters_are_refused_as_such(quarters):
    rows = [[2021 + at // 4, at % 4 + 1, name, 40] for at in range(quarters) for name in MEDICINES]
    assert "each quarter" in refusal(f"Year,Quarter,Item,Qty\n{text(rows)}").detail


def test_years_are_not_taken_for_days():
    file = text([["Item", *range(2015, 2024)], ["Jam", *range(900, 909)]])
    assert "each year" in refusal(file, horizon_days=7).detail
    assert sold(read(file, horizon=1)) == {"Jam": 8136}


@pytest.mark.parametrize("none", [0, ""])
def test_returns_in_rows_of_their_own_are_netted(none):
    file = lines("Date,Item,Qty,Return qty", lambda day, at, units: [day, MEDICINES[at], units, none])
    file += text([[day, MEDICINES[0], none, 1] for day in days(3, 5)])
    assert sold(read(file)) == BY_NAME | {MEDICINES[0]: BY_NAME[MEDICINES[0]] - 3}


def test_returns_in_an_unnamed_column_are_found_by_their_type():
    file = lines("Date,Item,Type,Qty,Vorba", lambda day, at, units: [day, MEDICINES[at], "Sale", units, 0])
    file += text([[day, MEDICINES[0], "Return", 0, 1] for day in days(3, 5)])
    assert sold(read(file))[MEDICINES[0]] == BY_NAME[MEDICINES[0]] - 3


def outflows(header):
    rows, stock = [], Counter()
    for number, (day, at, units) in enumerate(LINES):
        received, insured, lost = 40 * (number % 7 == 0), 2 * units + number % 3, int(number % 5 == 0)
        total = units + insured + lost
        opening, stock[at] = 300 + stock[at], stock[at] + received - total
        rows.append([day, MEDICINES[at], opening, received, units, insured, lost, total, 300 + stock[at]])
    return f"Date,Item,Opening,Received,{header},Damaged,Total,Closing\n{text(rows)}"


def test_several_ways_out_are_asked_about_and_can_be_added():
    file = outflows("Sales,Vorba")
    candidates = asked(read(file))[0]
    assert candidates[:2] == ["sales.quantity=Sales + Vorba", "sales.quantity=Total"]
    totals = [sum(sold(read(file, columns=[candidate])).values()) for candidate in candidates]
    assert totals[0] == totals[2] + totals[3] == totals[1] - len(LINES) // 5


def test_channels_can_be_added():
    file = lines("Date,Item,Retail sales,Ward sales", lambda day, at, units: [day, MEDICINES[at], units, at + 1])
    answer = read(file, quantity_column=asked(read(file))[0][-1])
    assert sold(answer)[MEDICINES[0]] == BY_NAME[MEDICINES[0]] + 20


def ledger():
    rows, stock = [], Counter()
    for day, at, units in LINES:
        for label, change in [("Pa", 60)] * (day.day % 5 == 0) + [("Ko", -units)]:
            stock[at] += change
            rows.append([day, MEDICINES[at], label, abs(change), 100 + stock[at]])
    return rows


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("heading", ["Type", "Vorba"])
def test_a_running_balance_tells_issues_from_receipts(heading, step):
    assert sold(read(f"Date,Item,{heading},Qty,Balance\n{text(ledger()[::step])}")) == BY_NAME


def test_few_large_rows_under_an_unknown_heading_may_be_receipts():
    file = f"Date,Item,Vorba,Qty\n{text(row[:-1] for row in ledger())}"
    assert asked(read(file))[0][0] == "Pa=sale"
    assert sold(read(file, row_types=["Pa=ignore", "Ko=sale"])) == BY_NAME


def test_a_padded_count_of_items_is_no_item():
    file = lines(
        "Date,Vorba code,Vorba name,Items,Quantity",
        lambda day, at, units: [day, f"V{at}", MEDICINES[at], f"{day.day % 7:07}", f"{units:07}"],
    )
    assert sold(read(file)) == by_code(lambda at: f"V{at}")


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Dosage", lambda units: f"{units} mg twice daily"),
        ("Unit", lambda units: f"Ward {'ABCDEFGHIJ'[units]}"),
        ("Line item value", lambda units: units * 1.5),
        ("Free", lambda units: int(units < 3)),
    ],
)
def test_what_neither_parts_an_item_nor_adds_to_it(heading, cell):
    file = lines(
        f"Date,Item description,{heading},Qty,Price",
        lambda day, at, units: [day, MEDICINES[at], cell(units), units, 2],
    )
    assert sold(read(file)) == BY_NAME


def test_a_stock_id_beside_the_medicines_numbers_lots():
    file = lines("Date,Stock ID,Medicine ID,Qty", lambda day, at, units: [day, 10 * at + day.day // 9, at, units])
    assert sold(read(file)) == by_code(str)


def test_a_figure_of_the_item_is_no_rival_of_the_quantity():
    file = lines("Date,Item,Vorba packs,Zelka packs", lambda day, at, units: [day, MEDICINES[at], 28 + at, units])
    assert sold(read(file)) == BY_NAME


def test_free_goods_leave_the_stock():
    file = lines(
        "Date,Item,Qty,Free,Price", lambda day, at, units: [day, MEDICINES[at], units - units // 8, units // 8, 2]
    )
    assert sold(read(file)) == BY_NAME
    assert sum(sold(read(file, quantity_column="Qty")).values()) < sum(BY_NAME.values())


def test_a_date_behind_the_bills_number():
    file = lines("Bill No/Date,Item,Qty", lambda day, at, units: [f"SB{at}7/{day:%d-%m-%Y}", MEDICINES[at], units])
    assert sold(read(file)) == BY_NAME


def test_a_column_of_some_dates_is_no_rival():
    file = lines(
        "Vorba date,Zelka date,Item,Qty",
        lambda day, at, units: [day, "2023-05-05" if at else "Not captured", MEDICINES[at], units],
    )
    assert sold(read(file)) == BY_NAME


def test_the_column_that_names_receipts_names_the_other_ways_out():
    rows = [
        [day, name, "Receipt" if label == "Pa" else "Vorbal", units * (label == "Ko")]
        for day, name, label, units, _ in ledger()
    ]
    file = f"Date,Item,Zelka,Issued\n{text(rows)}{LINES[9][0]},{MEDICINES[0]},Mirto,30\n"
    assert asked(read(file)) == [["Mirto=sale", "Mirto=return", "Mirto=ignore"]]
    assert sold(read(file, row_types=["Mirto=ignore"])) == BY_NAME


def test_a_stock_card_is_one_item_whoever_it_went_to():
    rows, stock = [], 900
    for day, at, units in LINES:
        stock -= units
        rows.append([day, f"Vorba {'PQRS'[at]}", units, stock])
    assert sold(read(f"Date,Issued to,Issued,Balance\n{text(rows)}")) == {"Issued": sum(BY_NAME.values())}


def test_a_second_calendar_is_no_rival():
    file = lines(
        "Ad date,Bs date,Item,Qty", lambda day, at, units: [day, day.replace(year=2080), MEDICINES[at], units]
    )
    assert sold(read(file)) == BY_NAME


def test_a_type_before_a_reference_number():
    file = lines(
        "Date,Item,Details,Qty", lambda day, at, units: [day, MEDICINES[at], f"Sale #{day.day}{at}", units]
    )
    file += f"{LINES[9][0]},{MEDICINES[0]},Damaged #7,30\n{LINES[9][0]},{MEDICINES[0]},Mirto 8,30\n"
    answer = read(file, row_types=[asked(read(file))[0][-1]])
    assert sold(answer) == BY_NAME
    assert not [warning for warning in answer.warnings if warning.code == "hint_unused"]


def test_one_name_in_two_dosage_forms_is_two_items():
    names, forms = ["Alvorin", "Alvorin", "Belmazol", "Cortenax"], ["Tablets", "Syrup", "Tablets", "Other"]
    file = lines("Date,Medicine,Category,Qty", lambda day, at, units: [day, names[at], forms[at], units])
    assert sold(read(file)) == by_code(["Alvorin Tablets", "Alvorin Syrup", "Belmazol", "Cortenax"].__getitem__)


@pytest.mark.parametrize("title", ["药品采购明细", "บัญชีการซื้อยา", "Laporan pembelian"])
def test_a_title_that_says_bought_is_asked_about(title):
    file = lines("Date,Item,Qty", lambda day, at, units: [day, MEDICINES[at], units])
    assert asked(read(f"{title}\n{file}")) == [["Qty"]]


def test_invoices_that_each_have_one_supplier_may_be_purchases():
    def file(supplier):
        header = "Date,Invoice,Supplier,Item,Qty"
        return lines(header, lambda day, at, units: [day, f"P{day.day}", supplier(day, at), MEDICINES[at], units])

    assert asked(read(file(lambda day, at: f"Agency {day.day % 3}"))) == [["Qty"]]
    assert sold(read(file(lambda day, at: f"Agency {at % 3}"))) == BY_NAME
