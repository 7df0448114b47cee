"""The second screen of a plan, and a buyer's whole morning on the invented wholesaler."""

import csv
import re

import pytest
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from tests.support.page import (
    accessibility_faults,
    answer_the_questions,
    field,
    fits_the_window,
    plan_orders,
    plan_the_example,
    press,
    unfold,
    verdict,
    write_csv,
)


def number(text):
    return float(re.sub(r"[^\d.-]", "", text.replace("−", "-")))


def downloaded(page, name):
    with page.expect_download() as download:
        press(page, name)
    return download.value


def rows_of(download, **options):
    with download.path().open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file, **options))


def supplier(page, name):
    return page.get_by_role("group", name="Suppliers").get_by_role("button", name=name)


def cells(page, title):
    return page.locator(f'td[data-title="{title}"]')


def plan_items(page, folder, rows, leftovers="Yes"):
    field(page, "Files").set_input_files(write_csv(folder / "items.csv", rows))
    answer_the_questions(page, leftovers)
    return plan_orders(page)


def test_a_buyers_monday_morning(visit):
    page = visit()

    # The files, each with its first rows and the role of every column.
    press(page, "Open the example")
    stock = page.get_by_role("region", name="wholesaler-stock.csv")
    expect(field(stock, "What wholesaler-stock.csv holds")).to_have_value("stock")
    expect(field(stock, "Role of expiry_date")).to_have_value("expiry_date")
    expect(stock.locator("tbody tr").first).to_contain_text("M1001")
    field(stock, "Role of lot").select_option("Not used")
    expect(stock.locator("td.unused select")).to_have_count(1)

    # Three questions, and a budget from among what is folded away.
    expect(page.get_by_role("radio", name="Yes")).to_be_checked()
    expect(page.locator(".terms-form input:visible")).to_have_count(5)
    unfold(page, "Budget and service")
    field(page, "Budget").fill("40 000")
    answer = plan_orders(page)
    assert (answer["leftovers"], answer["order_date"]) == ("keep", "2026-03-02")

    # What needs the buyer, the most money first, and then the orders.
    for heading, code in [
        ("run out", "short_before_delivery"),
        ("expire", "expiring_stock"),
        ("Excess", "excess_stock"),
    ]:
        worst = max(
            (entry for entry in answer["attention"] if entry["code"] == code), key=lambda entry: entry["money"]
        )
        needs = page.locator(".needs", has=page.get_by_role("heading", name=heading))
        expect(needs.get_by_role("button").first).to_have_text(worst["name"])
    expect(verdict(page)).to_have_text(f"3 purchase orders, {answer['totals']['order_cost']:,.2f} in all")
    for order in answer["purchase_orders"]:
        expect(supplier(page, order["supplier"])).to_contain_text(f"{order['value'] + order['fixed_cost']:,.2f}")
    norvale = supplier(page, "Norvale Pharma")
    expect(norvale).to_contain_text("Meets the minimum of 1,000")
    norvale.click()
    order = next(order for order in answer["purchase_orders"] if order["supplier"] == "Norvale Pharma")
    expect(cells(page, "Item")).to_have_count(len(order["lines"]))

    # Why this quantity.
    line = max(order["lines"], key=lambda line: line["value"])
    item = next(item for item in answer["items"] if item["id"] == line["id"])
    row = page.locator(".lines tr", has_text=line["id"])
    assert number(cells(row, "On hand").inner_text()) == item["diagnostics"]["on_hand"]
    row.get_by_role("button").first.press("Enter")
    drawer = page.get_by_role("dialog")
    expect(drawer.locator("chart-plot canvas")).to_have_count(2)
    *terms, total = map(number, drawer.locator(".sum td").all_inner_texts())
    assert sum(terms) == pytest.approx(total) == line["order_quantity"]
    drawer.get_by_role("img").first.press("End")
    expect(drawer.locator(".readout").first).to_have_text(re.compile(r"^Week of \d+ \w+ 2026 · Forecast"))
    expect(drawer.locator(".legend").last).to_contain_text("Delivery")
    page.keyboard.press("Escape")
    expect(row.get_by_role("button").first).to_be_focused()

    # A change shows at once, before the service is heard from, and can be undone.
    quantity, typed = field(row, f"Order of {line['name']}"), 2 * line["order_quantity"]
    held = []
    page.route("**/v1/plan/json", lambda route: held.append(route), times=1)
    with page.expect_request("**/v1/plan/json"):
        quantity.fill(f"{typed:g}")
    expect(norvale).to_contain_text(f"{order['value'] + line['value']:,.2f}")
    left = 40_000 - answer["totals"]["order_cost"] - line["value"]
    expect(supplier(page, "All suppliers")).to_contain_text(f"{left:,.2f} left of the budget")
    expect(cells(row, "Fill rate")).to_contain_text("≈")
    estimate = number(cells(row, "Fill rate").inner_text())
    held[0].continue_()
    expect(cells(row, "Fill rate")).not_to_contain_text("≈")
    assert number(cells(row, "Fill rate").inner_text()) == pytest.approx(estimate, abs=1)
    row.get_by_role("button", name="Undo").click()
    expect(quantity).to_have_value(f"{line['order_quantity']:g}")
    quantity.fill(f"{typed:g}")
    expect(quantity).to_contain_class("edited")

    # What is sent holds the change, and no other.
    shown = {each["id"]: each["order_quantity"] for each in answer["items"]} | {line["id"]: typed}
    own = downloaded(page, "Download this order")
    assert own.suggested_filename == "Order Norvale Pharma 2026-03-02.csv"
    *lines, last = rows_of(own)
    assert {each["Our code"]: float(each["Quantity"]) for each in lines} == {
        each["id"]: shown[each["id"]] for each in order["lines"]
    }
    assert float(last["Value"]) == pytest.approx(order["value"] + line["value"])
    with downloaded(page, "Download workbook").path().open("rb") as file:
        headings, *rows = CalamineWorkbook.from_filelike(file).get_sheet_by_index(0).to_python()
    assert {each[0]: each[headings.index("order_quantity")] for each in rows} == shown

    page.evaluate("() => { window.print = () => dispatchEvent(new Event('beforeprint')); }")
    press(page, "Print this order")
    page.emulate_media(media="print")
    expect(page.get_by_role("heading")).to_have_text(["Purchase order"])
    expect(page.get_by_role("row", name=line["id"])).to_contain_text(f"{2 * line['value']:,.2f}")
    expect(page.get_by_role("button")).to_have_count(0)
    page.emulate_media(media="screen")
    press(page, "Print all")
    expect(page.locator(".printed-order")).to_have_count(3)

    # The replay, beside the buyer's own rule.
    press(page, "Replay past orders")
    expect(page.locator(".finding")).to_have_text(
        re.compile(r"served [\d.]+% of demand against [\d.]+% with your min and max")
    )
    expect(page.locator(".replay .legend")).to_contain_text("Your min and max")
    assert not accessibility_faults(page)


@pytest.mark.parametrize(("width", "scheme"), [(1440, "light"), (375, "dark")])
def test_every_screen_fits_and_passes_axe(visit, width, scheme):
    page = visit(width=width, color_scheme=scheme)
    plan_the_example(page)
    page.locator(".lines input").first.fill("0")
    assert fits_the_window(page)
    assert not accessibility_faults(page)
    heights = page.locator(".lines tbody tr:not(.spacer)").evaluate_all(
        "rows => rows.map((row) => row.scrollHeight)"
    )
    assert max(heights) - min(heights) <= 1

    page.locator(".needs button").first.click()
    expect(page.get_by_role("dialog").locator("canvas")).to_have_count(2)
    assert page.get_by_role("dialog").evaluate("drawer => drawer.scrollWidth <= drawer.clientWidth")
    assert not accessibility_faults(page)
    press(page, "Close")

    page.get_by_role("link", name="Files and settings").click()
    expect(page.locator(".preview").first).to_be_visible()
    assert fits_the_window(page)
    assert not accessibility_faults(page)


def test_typed_quantities_are_whole_packs_and_count_against_minimum_and_freight(visit, tmp_path):
    page = visit(locale="de-DE")
    terms = ("supplier", "min_order_value", "supplier_fixed_cost", "free_from")
    rows = [
        ("item", "mean", "sd", "price", "cost", "pack_size", *terms),
        ("=gauze", 20, 4, 5, 2.5, 12, "Acme", 100, 15, 3000),
    ]
    plan_items(page, tmp_path, rows)
    quantity, acme = field(page, "Order of =gauze"), supplier(page, "Acme")
    quantity.fill("25")
    quantity.press("Tab")
    expect(quantity).to_have_value("36")
    expect(page.locator(".said")).to_contain_text("25 is rounded up to 36")
    expect(acme).to_contain_text("105.00" + "10.00 short of the minimum")

    assert [float(line["order_quantity"]) for line in rows_of(downloaded(page, "Download CSV"))] == [36]

    quantity.fill("1.205")
    quantity.press("Tab")
    expect(acme).to_contain_text("105.00")
    press(page, "1\u202f205")
    expect(quantity).to_have_value("1212")
    expect(quantity).to_contain_class("edited")
    expect(acme).to_contain_text("3,030.00" + "Meets the minimum")
    line, _ = rows_of(downloaded(page, "Download this order"), delimiter=";")
    assert (line["Our code"], line["Quantity"], line["Unit cost"]) == ("'=gauze", "1212", "2,5")

    page.go_back()
    unfold(page, "Budget and service")
    field(page, "Budget").fill("1000")
    page.go_forward()
    expect(page.get_by_text("settings have changed since")).to_be_visible()
    page.go_back()
    plan_orders(page)
    expect(quantity).to_have_value("1212")
    expect(supplier(page, "All suppliers")).to_contain_text("2,030.00 over the budget of 1,000")
    assert [float(line["order_quantity"]) for line in rows_of(downloaded(page, "Download CSV"))] == [1212]
    press(page, "Undo all")
    expect(quantity).not_to_contain_class("edited")


def test_a_typed_quantity_is_priced_by_its_breaks(visit, tmp_path):
    page, items = visit(), {"Gauze": ("all_units", "750.00"), "Tape": ("incremental", "1,050.00")}
    header = ("item", "supplier", "mean", "sd", "price", "cost", "price_breaks", "price_break_kind")
    rows = [(name, f"{name} Ltd", 2, 1, 9, 5, "100:4; 200:3", kind) for name, (kind, _) in items.items()]
    plan_items(page, tmp_path, [header, *rows], "No")
    for name, (_, value) in items.items():
        field(page, f"Order of {name}").fill("250")
        expect(supplier(page, f"{name} Ltd")).to_contain_text(value)
    assert [float(line["order_cost"]) for line in rows_of(downloaded(page, "Download CSV"))] == [750, 1050]


def test_a_large_plan_sorts_filters_and_scrolls_with_few_rows_in_the_document(visit, tmp_path):
    rows = [(f"Crème {size}", size, 0, 1 if size == 77 else 5, 2) for size in range(1, 521)]
    page = visit()
    plan_items(page, tmp_path, [("item", "mean", "sd", "price", "cost"), *rows], "No")
    names = page.locator("td.item button")
    expect(names.nth(9)).to_have_text("Crème 10")
    press(page, "Order")
    expect(names.first).to_have_text("Crème 520")
    page.get_by_role("group", name="Items").press("End")
    expect(names.last).to_have_text("Crème 1")
    expect(names.last).to_be_in_viewport()
    assert names.count() < 50

    field(page, "Order of Crème 1").focus()
    for _ in range(40):
        page.keyboard.press("ArrowUp")
    expect(field(page, "Order of Crème 41")).to_be_focused()

    field(page, "Search items").fill("creme 432")
    expect(names).to_have_text(["Crème 432"])
    names.click()
    expect(page.get_by_role("dialog").locator("chart-plot canvas").first).to_be_visible()
    press(page, "Close")
    field(page, "Search items").fill("creme 77")
    expect(names).to_have_text([f"Crème {size}" for size in (477, 377, 277, 177)])
    field(page, "Only items to order").uncheck()
    expect(names.last).to_have_text("Crème 77")


def test_the_rounded_terms_of_a_sum_add_up(visit):
    rounded = visit().evaluate(
        """async () => {
          const { roundedToSum } = await import("./static/plan/orders/explanation.js");
          return [roundedToSum([100.45, 50.35, 20.2, -51], 120), roundedToSum([1.26, 1.27, -0.53], 2)];
        }"""
    )
    assert rounded == [[101, 50, 20, -51], [1.2, 1.3, -0.5]]
