"""The first screen of a plan: files, roles, questions and settings."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.page import (
    MARKUP,
    answer_the_questions,
    copied_command,
    field,
    plan_orders,
    press,
    run_command,
    sales_rows,
    unfold,
    verdict,
    write_csv,
)

PRICES = [("item", "price", "cost"), ("bread", 5, 2), ("rolls", 5, 2)]


def give(page, folder, **files):
    field(page, "Files").set_input_files([write_csv(folder / f"{name}.csv", rows) for name, rows in files.items()])


def test_roles_and_settings_are_remembered_for_next_week_and_the_files_are_not(visit, tmp_path):
    items = [("item", "price", "cost", "Landed"), ("bread", 5, 2, 2.5)]
    page = visit()
    give(page, tmp_path, sales=sales_rows("bread"), items=items)
    field(page, "Role of Landed").select_option("Cost")
    expect(field(page, "Role of cost")).to_have_value("")
    answer_the_questions(page)
    unfold(page, "Budget and service")
    field(page, "Min fill rate").fill("97,5%")
    field(page, "Order date").fill("31/03/2025")
    first = plan_orders(page)
    assert first["items"][0]["inputs"]["cost"] == 2.5
    assert first["items"][0]["diagnostics"]["fill_rate"] >= 0.975

    page.reload()
    expect(page.get_by_label("Min fill rate")).to_have_value("0.975")
    expect(field(page, "Order date")).to_have_value("")
    expect(page.locator(".file")).to_have_count(0)
    assert "bread" not in page.evaluate("JSON.stringify(localStorage)")
    give(page, tmp_path, week_14=sales_rows("bread"), list_14=items)
    expect(page.get_by_role("region", name="list_14.csv")).to_contain_text("as you set it last time")
    assert plan_orders(page)["purchase_orders"] == first["purchase_orders"]

    page.go_back()
    unfold(page, "Help with reading the files")
    press(page, "Forget my answers and roles")
    expect(field(page, "Role of cost")).to_have_value("cost")


@pytest.mark.parametrize("stored", ['{"version": 2, "settings": {"horizon_days": 9}}', "{broken"])
def test_a_memory_in_another_format_is_ignored(visit, stored):
    page = visit()
    page.evaluate("(text) => localStorage.setItem('newsvendor plan /', text)", stored)
    page.reload()
    expect(field(page, "How often do you order?")).to_have_value("")


def test_a_question_is_answered_with_a_click_and_holds_up_the_plan_until_then(visit, tmp_path):
    rows = [(f"{day:02}/{month:02}/2025", "bread", 20 + day) for month in (1, 2, 3) for day in (1, 2, 3)]
    page = visit()
    give(page, tmp_path, sales=[("date", "item", "quantity"), *rows, ("04/03/2025", "bread", 9)])
    answer_the_questions(page)
    press(page, "Plan orders")
    expect(page.get_by_role("alert")).to_contain_text("Answer the question")
    expect(page.locator(".question")).not_to_contain_text("date_order")
    press(page, "Month first")
    expect(page.locator(".old-sales")).to_contain_text("The sales end on 3 Apr 2025")


@pytest.mark.parametrize(("today", "order_date"), [("2025-04-02", "2025-04-02"), ("2025-09-01", "2025-03-31")])
def test_the_order_date_is_today_unless_the_sales_end_long_before(visit, tmp_path, today, order_date):
    page = visit(timezone_id="Pacific/Auckland")
    page.clock.set_fixed_time(f"{today}T08:00:00+12:00")
    give(page, tmp_path, sales=sales_rows("bread"), items=PRICES[:2])
    answer_the_questions(page)
    assert plan_orders(page)["order_date"] == order_date


def test_a_dropped_file_replaces_the_whole_example_and_is_asked_for_prices(visit):
    page = visit()
    press(page, "Open the example")
    expect(page.locator(".preview")).to_have_count(5)
    text = "\n".join(",".join(map(str, row)) for row in sales_rows("bread", "rolls"))
    files = page.evaluate_handle(
        "text => { const held = new DataTransfer(); held.items.add(new File([text], 'mine.csv')); return held; }",
        text,
    )
    page.locator(".drop-zone").dispatch_event("drop", {"dataTransfer": files})
    expect(page.locator(".file h3")).to_have_text(["mine.csv"])
    expect(field(page, "Order date")).to_have_value("")
    answer_the_questions(page, "No")
    field(page, "Price").fill("5")
    field(page, "Cost").fill("2,00")
    field(page, "Cost").press("Enter")
    expect(page.locator("td.item button")).to_have_text(["bread", "rolls"])


def test_errors_appear_at_their_fields(visit, tmp_path):
    page = visit(provokes=[422])
    press(page, "Plan orders")
    expect(page.get_by_role("alert")).to_contain_text("Add your sales first")
    give(page, tmp_path, sales=sales_rows("bread"), items=PRICES[:2])
    press(page, "Plan orders")
    expect(page.locator(".error:not(:empty)")).to_have_text(["Choose one.", "Fill this in.", "Fill this in."])

    answer_the_questions(page)
    field(page, "How often do you order?").fill("0")
    press(page, "Plan orders")
    expect(field(page, "How often do you order?")).to_have_accessible_description(re.compile("0 is out of range"))
    expect(field(page, "How often do you order?")).to_be_focused()


def test_rows_and_items_left_out_are_listed_and_alike_ones_once(visit, tmp_path):
    page = visit()
    items = [("item", "price", "cost", "salvage"), ("bread", 5, 2, 0), ("buns", 5, 2, 4), ("rolls", 5, 2, 3)]
    sales = [*sales_rows("bread", "buns", "rolls"), ("2025-02-30", "bread", 3), ("2025-02-31", "bread", 3)]
    give(page, tmp_path, sales=sales, items=items)
    unfold(page, "2 rows left out")
    expect(page.locator(".file .fold[open] li")).to_have_text(re.compile("^Row 86: .*2025-02-30.* Likewise 87.$"))
    answer_the_questions(page, "No")
    plan_orders(page)
    skipped = page.locator(".notes", has_text="2 items could not be planned")
    expect(skipped.get_by_role("listitem")).to_have_text(re.compile("^buns: .*alvage.* Likewise rolls.$"))


def test_progress_is_the_streams_own_and_cancelling_hangs_up(visit, tmp_path):
    page = visit()
    give(page, tmp_path, sales=sales_rows("bread"), items=PRICES[:2])
    answer_the_questions(page)
    expect(page.locator(".preview")).to_have_count(2)
    page.route("**/v1/plan/json", lambda route: None, times=1)
    with page.expect_request("**/v1/plan/json"):
        press(page, "Plan orders")
    with page.expect_event("requestfailed"):
        press(page, "Cancel")
    expect(page.get_by_role("progressbar")).to_have_count(0)
    expect(page.get_by_role("alert")).to_have_count(0)

    cut_short = '{"progress":{"stage":"forecast","done":30,"total":120}}\n{"result":{"it'
    page.route(
        "**/v1/plan/json", lambda route: route.fulfill(body=cut_short, content_type="application/x-ndjson"), times=1
    )
    press(page, "Plan orders")
    expect(page.get_by_role("alert")).to_contain_text("The connection was lost")
    expect(page.locator(".submit .progress")).to_contain_text("Forecasting")
    expect(page.locator(".submit progress")).to_have_attribute("value", "0.25")
    plan_orders(page)
    expect(verdict(page)).to_contain_text("1 purchase order")


def test_text_stays_text_on_the_page_and_in_the_curl_command(visit, tmp_path):
    page = visit()
    sales = [("date", "item", "quantity", "@sold;type=x"), *((*row, 3) for row in sales_rows(MARKUP)[1:])]
    give(page, tmp_path, **{'it\'s; a, "b" $c': sales})
    field(page, "Role of @sold;type=x").select_option("Quantity")
    expect(field(page, "Role of quantity")).to_have_value("")
    answer_the_questions(page)
    field(page, "Price").fill("5")
    field(page, "Cost").fill("2")
    (item,) = run_command(copied_command(page), tmp_path)["items"]
    assert (item["id"], item["history"]["total"]) == (MARKUP, 84)
    assert plan_orders(page)["items"][0]["order_quantity"] == item["order_quantity"]
    press(page, MARKUP)
    expect(page.get_by_role("dialog").get_by_role("heading").first).to_have_text(MARKUP)
