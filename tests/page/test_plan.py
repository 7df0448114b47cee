import csv
import re
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from tests.support.page import MARKUP, copied_command, field, fits_the_window, press, run_command, unfold, verdict


def write_csv(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


def sales_rows(*items):
    days = [date(2025, 3, 3) + timedelta(offset) for offset in range(28)]
    return [("date", "item", "quantity"), *((day, item, 10 + day.day % 5) for day in days for item in items)]


def plan(page, path, box="Sales file"):
    page.get_by_label(box, exact=True).set_input_files(path)
    field(page, "Price").fill("5")
    field(page, "Cost").fill("2")
    press(page, "Plan orders")


def column(page, position):
    return page.locator(f".orders tbody td:nth-child({position})")


def downloaded(page, name):
    with page.expect_download() as download:
        press(page, name)
    return download.value


@pytest.mark.parametrize("width", [1440, 375])
def test_the_example_plans_in_one_click_and_an_item_opens_by_keyboard(visit, width):
    page = visit(width=width)
    press(page, "Try the example")
    expect(verdict(page)).to_have_text(re.compile(r"Order \d+ of \d+ items"))
    expect(page.get_by_text("The orders cover")).to_contain_text(re.compile("27.*2025 to .*2025. Stock on hand"))
    unfold(page, "How the file was read")
    expect(page.locator(".facts").first).to_contain_text("Quantity fromQuantity")
    assert fits_the_window(page)

    item = page.get_by_role("button", name="Paracetamol")
    ordered = page.get_by_role("row", name="Paracetamol").get_by_role("cell").nth(1).inner_text()
    item.press("Enter")
    drawer = page.get_by_role("dialog")
    expect(drawer.locator("chart-plot canvas")).to_have_count(2)
    expect(drawer.locator(".legend").first).to_contain_text(f"Order {ordered}")
    expect(drawer.get_by_role("img").last).to_have_accessible_name(re.compile(f"Order {ordered}$"))
    drawer.get_by_role("img").first.press("Home")
    expect(drawer.locator(".readout").first).to_have_text(re.compile(r"^7 Jul 2025 · Sold \d+$"))
    page.keyboard.press("Escape")
    expect(item).to_be_focused()


@pytest.mark.parametrize(
    ("period", "length", "last"), [("week", 91, "24 Mar 2025 · Sold 70"), ("month", 92, "1 Mar 2025 · Sold 310")]
)
def test_an_item_is_drawn_by_its_period_and_at_the_order_that_the_budget_allows(
    visit, tmp_path, period, length, last
):
    days = [date(2024, 12, 30) + timedelta(offset) for offset in range(length)]
    rows = [("date", "item", "quantity"), *((day, "bread", 10) for day in days)]
    page = visit()
    field(page, "Period").select_option(period)
    field(page, "Budget").fill("60")
    plan(page, write_csv(tmp_path / "sales.csv", rows))
    press(page, "bread")
    drawer = page.get_by_role("dialog")
    expect(drawer.get_by_role("img").last).to_have_accessible_name(re.compile("Order 30$"))
    drawer.get_by_role("img").first.press("End")
    expect(drawer.locator(".readout").first).to_have_text(last)


def test_downloads_hold_the_plan_on_show_even_after_an_edit(visit, tmp_path):
    page = visit()
    plan(page, write_csv(tmp_path / "sales.csv", sales_rows("bread", "rolls")))
    expect(column(page, 2)).to_have_count(2)
    shown = [float(text) for text in column(page, 2).all_inner_texts()]
    field(page, "Periods to cover").fill("10")
    expect(page.get_by_text("The inputs have changed")).to_be_visible()

    with downloaded(page, "Download CSV").path().open(encoding="utf-8-sig") as file:
        assert [float(row["order_quantity"]) for row in csv.DictReader(file)] == shown
    workbook = downloaded(page, "Download xlsx")
    assert workbook.suggested_filename == "plan.xlsx"
    with workbook.path().open("rb") as file:
        rows = CalamineWorkbook.from_filelike(file).get_sheet_by_index(0).to_python()
    assert [row[0] for row in rows[1:3]] == ["bread", "rolls"]


def test_a_dropped_file_replaces_the_whole_example(visit):
    page = visit()
    press(page, "Try the example")
    expect(verdict(page)).to_be_visible()
    text = "\n".join(",".join(map(str, row)) for row in sales_rows("bread", "rolls"))
    files = page.evaluate_handle(
        "text => { const held = new DataTransfer(); held.items.add(new File([text], 'mine.csv')); return held; }",
        text,
    )
    page.locator(".drop-zone").first.dispatch_event("drop", {"dataTransfer": files})
    expect(page.locator(".drop-zone.filled")).to_have_text(re.compile("mine.csv"))
    field(page, "Price").fill("5")
    field(page, "Cost").fill("2")
    field(page, "Cost").press("Enter")
    expect(column(page, 1)).to_have_text(["bread", "rolls"])


def test_an_ambiguity_is_settled_in_place_and_forgotten_with_its_file(visit, tmp_path):
    rows = [(f"{day:02}/{month:02}/2025", "bread", 20 + day) for month in (1, 2, 3) for day in (1, 2, 3)]
    path = write_csv(tmp_path / "sales.csv", [("date", "item", "quantity"), *rows, ("04/03/2025", "bread", 9)])
    page = visit(provokes=[422])
    plan(page, path)
    press(page, "Month first")
    expect(page.locator(".reading summary")).to_contain_text("1 Jan 2025 to 3 Apr 2025")

    plan(page, path)
    press(page, "Day first")
    expect(page.locator(".reading summary")).to_contain_text("1 Jan 2025 to 4 Mar 2025")


def test_errors_appear_at_the_file_and_at_the_field(visit, tmp_path):
    page = visit(provokes=[422])
    press(page, "Plan orders")
    expect(page.locator(".file-box .error").first).to_contain_text("sales file")

    unfold(page, "Leftovers, packs and service")
    field(page, "Pack size").fill("0")
    unfold(page, "Leftovers, packs and service")
    plan(page, write_csv(tmp_path / "sales.csv", sales_rows("bread")))
    expect(field(page, "Pack size")).to_have_attribute("aria-invalid", "true")
    expect(page.locator(".file-box .error").first).to_be_hidden()


def test_rows_and_items_left_out_are_listed(visit, tmp_path):
    page = visit()
    items = [("item", "price", "cost", "salvage"), ("bread", 5, 2, 0), ("rolls", 5, 2, 3)]
    field(page, "Item list").set_input_files(write_csv(tmp_path / "items.csv", items))
    plan(page, write_csv(tmp_path / "sales.csv", [*sales_rows("bread", "rolls"), ("2025-02-30", "bread", 3)]))
    unfold(page, "1 item could not be planned")
    expect(page.get_by_role("row", name="rolls")).to_contain_text("salvage", ignore_case=True)
    unfold(page, "1 row left out")
    expect(page.get_by_role("row", name="2025-02-30")).to_contain_text("58")


def test_cancelling_hangs_up_and_the_next_plan_works(visit, tmp_path):
    page = visit()
    page.route("**/v1/plan", lambda route: None, times=1)
    plan(page, write_csv(tmp_path / "sales.csv", sales_rows("bread")))
    expect(page.get_by_role("progressbar")).to_be_visible()
    with page.expect_event("requestfailed"):
        press(page, "Cancel")
    expect(page.get_by_role("progressbar")).to_be_hidden()
    expect(page.get_by_role("alert")).to_have_count(0)
    press(page, "Plan orders")
    expect(verdict(page)).to_have_text("Order 1 of 1 item")


def test_5000_items_sort_search_and_page(visit, tmp_path):
    rows = [(f"Crème {number}", number, 0, 1 if number == 77 else 5) for number in range(1, 5001)]
    page = visit()
    plan(page, write_csv(tmp_path / "items.csv", [("item", "mean", "sd", "price"), *rows]), "Item list")
    expect(column(page, 1).nth(9)).to_have_text("Crème 10")
    expect(column(page, 1)).to_have_count(50)
    press(page, "Order")
    expect(column(page, 2).first).to_have_text("5,000")
    press(page, "Next")
    expect(column(page, 2).first).to_have_text("4,950")

    field(page, "Search items").fill("creme 4321")
    expect(column(page, 1)).to_have_text(["Crème 4321"])
    field(page, "Search items").fill("")
    field(page, "Only with warnings").check()
    expect(column(page, 1)).to_have_text(["Crème 77"])
    expect(page.locator(".caution")).to_contain_text("cost")


def test_text_stays_text_on_the_page_and_in_the_curl_command(visit, tmp_path):
    page = visit()
    rows = sales_rows(MARKUP, "rolls")
    path = write_csv(tmp_path / 'it\'s; a, "b" $c.csv', [("date", "item", "@sold;type=x"), *rows[1:]])
    field(page, "Sales file").set_input_files(path)
    unfold(page, "Help with reading the file")
    field(page, "Quantity column").fill("@sold;type=x")
    field(page, "Price").fill("5")
    field(page, "Cost").fill("2")
    press(page, "Plan orders")
    expect(column(page, 1)).to_have_text([MARKUP, "rolls"])
    assert [item["id"] for item in run_command(copied_command(page), tmp_path)["items"]] == [MARKUP, "rolls"]
    column(page, 2).first.click()
    expect(page.get_by_role("dialog").get_by_role("heading").first).to_have_text(MARKUP)
