"""Exports with more in them than sales: totals, groups, other movements and faults."""

import pytest

from tests.support.uploads import (
    DAYS,
    TOTALS,
    codes,
    days,
    long,
    plan,
    question,
    refusal,
    skipped_rows,
    text,
    totals,
    workbook,
)


def test_a_few_faulty_rows_are_listed_and_many_are_refused():
    faulty = "2024-02-30,Tea,9\n2204-01-10,Tea,9\n2042-01-10,Tea,9\n2024-01-10,,9\n2024-01-10,Tea,about 9\n"
    answer = plan(long("date,item,qty") + faulty)
    assert (totals(answer), list(skipped_rows(answer))) == (TOTALS, [22, 23, 24, 25, 26])
    assert (answer.reading.rows_used, answer.items[1].history.unknown_periods) == (20, 1)
    assert '"2024-02-30" in column "date"' in refusal(long("date,item,qty") + "2024-02-30,Tea,9\n" * 8).detail


def test_subtotals_are_left_out_and_an_item_called_total_is_not():
    rows = [["Rolls", 1, 2, 3], ["Bread", 4, 4, 4], ["Total bakery", 5, 6, 7], ["Total Care paste", 2, 2, 2]]
    answer = plan(text([["Item", *DAYS[:3]], *rows, ["Grand total", 7, 8, 9]]))
    assert totals(answer) == {"Rolls": 6, "Bread": 12, "Total Care paste": 6}


def test_a_grouped_report_names_each_item_once():
    rows = []
    for item, sold in (("Jam", 3), ("Tea", 5)):
        rows += [["" if at else item, day, sold] for at, day in enumerate(DAYS)] + [["", "", 10 * sold]]
    answer = plan(text([["Item", "Date", "Qty"], *rows]))
    assert totals(answer) == TOTALS
    assert "filled_down" in codes(answer)


def test_further_lines_of_an_order_take_its_date_and_status():
    rows = [["Order Reference", "Order Date", "Status", "Order Lines/Product", "Order Lines/Quantity"]]
    for day in [*DAYS, DAYS[-1]]:
        status = "Cancelled" if len(rows) == 21 else "Sales Order"
        rows += [[f"S{len(rows)}", day, status, "Jam", 3], ["", "", "", "Tea", 5]]
    assert totals(plan(text(rows))) == TOTALS


def test_returns_are_netted_by_sign_or_by_type():
    assert totals(plan(long("date,item,qty") + "2024-01-10,Tea,2-\n")) == {"Jam": 30, "Tea": 48}
    typed = long("date,item,qty,type", lambda *row: [*row, "Sale"])
    assert totals(plan(typed + "2024-01-10,Tea,2,Return\n2024-01-10,Tea,90,Purchase\n")) == {"Jam": 30, "Tea": 48}


def test_negative_movements_are_turned_round_and_large_inflows_are_a_question():
    file = long("date,item,qty", lambda day, item, sold: [day, item, -sold])
    answer = plan(file + "2024-01-10,Tea,2\n")
    assert (totals(answer), codes(answer)) == ({"Jam": 30, "Tea": 48}, ["negative_sales"])
    assert question(file + "2024-01-10,Tea,60\n") == ("/inflows", ["returns", "receipts"])
    assert totals(plan(file + "2024-01-10,Tea,60\n", inflows="receipts")) == TOTALS


def test_doubts_about_items_are_told():
    answer = plan(long("date,item,qty,unit", lambda *row: [*row, "pc"]) + "2024-01-10,TEA,1,box\n")
    assert (totals(answer), codes(answer)) == ({"Jam": 30, "Tea": 51}, ["spellings_merged", "mixed_units"])
    assert "lost digits" in refusal(long("date,ean,qty").replace("Tea", "4.00638E+12")).detail


@pytest.mark.parametrize(
    ("types", "total"),
    [
        (("Sale", "Stock transfer"), 30),
        (("Actual", "Forecast"), 30),
        (("Invoice", "Sales Receipt"), 80),
        (("Cash", "Transfer"), 80),
        (("Purchase", "Return"), -20),
    ],
)
def test_a_type_rules_rows_out_only_beside_rows_that_it_calls_sales(types, total):
    file = long("date,item,qty,type", lambda day, item, sold: [day, "Tea", sold, types[item == "Tea"]])
    assert totals(plan(file)) == {"Tea": total}


def test_a_stock_card_has_receipts_beside_issues():
    file = long("Date,Item,Qty In,Qty Out,Balance", lambda day, item, sold: [day, item, "", sold, 77])
    answer = plan(file + "2024-01-10,Tea,50,,127\n")
    assert (totals(answer), skipped_rows(answer)) == (TOTALS, {22: "a receipt"})
    assert answer.items[1].history.unknown_periods == 0


@pytest.mark.parametrize("measures", [["Qty Ordered"], ["Untaxed Total", "Qty Ordered"]])
def test_a_pivot_export_has_its_measures_below_its_dates(measures):
    def row(label, sold):
        return [label, *[sold if "Qty" in measure else 99 for measure in measures] * 2, 2 * sold]

    months = [cell for month in ("January 2024", "February 2024") for cell in (month, "")[: len(measures)]]
    rows = [["", "Total"], ["", *months], ["", *measures * 2, "Qty Ordered"], row("Total", 40)]
    assert totals(plan(workbook(Pivot=[*rows, row("   Jam", 15), row("   Tea", 25)]))) == TOTALS


def test_items_above_a_repeated_quantity():
    assert (
        totals(plan(text([["", "Jam", "Tea"], ["Date", "Qty", "Qty"], *([day, 3, 5] for day in DAYS)]))) == TOTALS
    )


def test_a_line_of_its_own_heads_each_items_rows():
    rows = [["Date", "Qty", "Value"]]
    for item, sold in (("Jam", 3), ("Tea", 5)):
        rows += [[f"Item: {item}"], *([day, sold, 9] for day in DAYS), ["Total", 10 * sold, 90]]
    assert totals(plan(text(rows))) == TOTALS


def test_lines_that_a_spreadsheet_left_whole_in_one_cell():
    lines = long("date,item,qty").splitlines()
    assert totals(plan("".join(f'"{line}"\n' for line in lines))) == TOTALS
    assert totals(plan(workbook(Sales=[[line] for line in lines]))) == TOTALS


def test_dates_that_a_spreadsheet_half_converted_are_swapped_back():
    dates = [day.replace(month=day.day, day=day.month) if day.day <= 12 else f"{day:%d/%m/%Y}" for day in days(60)]
    answer = plan(workbook(Sales=[["date", "qty"], *([day, 5] for day in dates)]))
    assert (answer.items[0].history.periods, codes(answer)) == (60, ["dates_repaired"])


def test_dates_without_a_year_are_not_months():
    assert "no year" in refusal(text([["date", "qty"], *([f"{day:%b %d}", 5] for day in days(20))])).detail


def test_items_are_not_added_up_in_silence():
    assert question(long("date,stock held for,qty")) == ("/item_column", ["stock held for"])
    assert totals(plan(long("date,stock held for,qty"), item_columns=["qty"])) == {"qty": 80}
    assert codes(plan(long("date,size,qty,item", lambda *row: [*row, "Shirt"]))) == ["rows_summed"]


def test_a_pivot_tables_blanks_can_be_called_zero():
    file = text([["Item", *DAYS[:4]], ["Jam", 2, "", "", 4], ["Tea", "", "", "", ""]])
    assert codes(plan(file)) == ["many_blanks", "items_skipped"]
    answer = plan(file, blank_cells="zero", include=["sales"])
    assert [item.history.sales for item in answer.items] == [[2, 0, 0, 4], [0, 0, 0, 0]]


def test_a_title_is_not_the_upper_row_of_a_header():
    file = "Sales,2024\n" + long("date,item,qty,qty", lambda *row: [*row, 2])
    assert question(file) == ("/quantity_column", ["qty", "qty (2)"])


def test_a_workbook_has_dropped_the_zero_of_october():
    rows = [[float(f"2024.{month:02}"), 5] for month in range(1, 13)]
    assert plan(workbook(Sales=[["Month", "Qty"], *rows]), include=["sales"]).items[0].history.sales == [5] * 12


def test_export_details_as_wide_as_the_table_and_a_row_of_units():
    details = "Exported,2024-01-22\nUser,admin\nRows,10\n\n"
    assert totals(plan(details + text([["pryd", "nifer"], *([day, 4] for day in DAYS)]))) == {"nifer": 40}
    rows = [["date", "Jam", "Tea", "Oil"], ["", "pcs", "pcs", "pcs"], *([day, 3, 5, 1] for day in DAYS)]
    assert totals(plan(text(rows))) == TOTALS | {"Oil": 10}
