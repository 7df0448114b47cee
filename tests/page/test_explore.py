import json
import re

import pytest
from playwright.sync_api import expect

from tests.support.page import (
    MARKUP,
    copied_command,
    field,
    fits_the_window,
    press,
    run_command,
    settled,
    unfold,
    verdict,
)
from tests.support.server import ROOT

EXAMPLES = {
    path.removeprefix("/v1/"): [example["value"] for example in body["examples"].values()]
    for path, operations in json.loads((ROOT / "openapi.json").read_text())["paths"].items()
    if "post" in operations
    and path not in ("/v1/plan/json", "/v1/batch")
    and (body := operations["post"]["requestBody"]["content"].get("application/json"))
}


def sent_to(page, route):
    """The bodies that the page posts to a route from now on."""
    bodies = []
    page.on("request", lambda sent: sent.url.endswith(f"/v1/{route}") and bodies.append(sent.post_data_json))
    return bodies


def without_include(body):
    return {name: value for name, value in body.items() if name != "include"}


@pytest.mark.parametrize("route", EXAMPLES)
def test_every_example_goes_through_its_form_unchanged_and_is_drawn_at_phone_width(visit, route):
    page = visit(width=375)
    bodies = sent_to(page, route)
    page.get_by_role("link", name="Explore one decision").click()
    field(page, "Question").select_option(route)
    expect(page).to_have_url(re.compile(f"#explore(/{route})?$"))
    for index, example in enumerate(EXAMPLES[route]):
        page.get_by_label("Start from an example").select_option(index=index)
        settled(page)
        assert without_include(bodies[-1]) == without_include(example)
        expect(verdict(page)).to_be_visible()
        expect(page.locator(".decision :is(chart-plot canvas, .bars)").first).to_be_visible()
        assert not re.search(r"NaN|undefined|\[object", page.locator(".decision .answer").text_content())
        assert fits_the_window(page)


def test_the_answer_follows_the_inputs(visit):
    page = visit("/#explore")
    # The critical ratio is 2/3, and then 1/2.
    expect(verdict(page)).to_have_text("Order 108.6 units")
    field(page, "Price").fill("7")
    expect(verdict(page)).to_have_text("Order 100 units")
    expect(page.get_by_text("What safety costs")).to_be_visible()

    field(page, "Distribution").select_option("uniform")
    field(page, "Low").fill("20")
    field(page, "High").fill("60")
    expect(verdict(page)).to_have_text("Order 40 units")


def test_a_constraint_rules_out_a_range_that_the_keyboard_can_read(visit):
    page = visit("/#explore/classical")
    unfold(page, "Constraints")
    field(page, "Min service level").fill("0.975")
    expect(verdict(page)).to_have_text("Order 139.2 units")
    figure = page.locator("figure").first
    expect(figure.locator(".legend")).to_have_text("Ruled out")
    figure.get_by_role("img").press("Home")
    expect(figure.locator(".readout")).to_have_text(re.compile("^Order 0 · .* · Ruled out$"))
    figure.get_by_role("img").press("End")
    expect(figure.locator(".readout")).not_to_contain_text("Ruled out")


def test_an_error_appears_at_its_field_and_withdraws_the_answer(visit):
    page = visit("/#explore/priority-classes", provokes=[422])
    mean = field(page.get_by_role("group", name="Class 2"), "Mean")
    mean.fill("1,500")
    expect(mean).to_have_accessible_description(re.compile('"1,500" is not a number'))
    expect(page.locator("[aria-invalid]")).to_have_count(1)
    expect(verdict(page)).to_have_count(0)
    press(page, "Show me")
    expect(mean).to_be_focused()

    mean.fill("1500")
    expect(verdict(page)).to_be_visible()
    expect(page.locator("[aria-invalid]")).to_have_count(0)


def test_a_clash_is_explained_and_marks_both_fields(visit):
    page = visit("/#explore/classical", provokes=[422])
    unfold(page, "Order rules")
    field(page, "Max order").fill("50")
    unfold(page, "Constraints")
    field(page, "Min fill rate").fill("0.99")
    expect(page.get_by_role("alert")).to_contain_text("No order is possible")
    expect(page.locator("[aria-invalid]")).to_have_count(2)


def test_rows_are_added_and_removed(visit):
    page = visit("/#explore/priority-classes")
    press(page, "Add class")
    expect(page.locator(".bars dt")).to_have_text(["hospitals", "pharmacies", "class 3"])
    press(page, "Remove class 1")
    expect(page.locator(".bars dt")).to_have_text(["pharmacies", "class 2"])


def test_lists_are_read_as_typed_or_pasted_and_never_guessed(visit):
    page = visit("/#explore/from-history", provokes=[422])
    bodies = sent_to(page, "from-history")
    field(page, "Dates").fill("")
    for typed, read in {
        "4 5.5 6": [4, 5.5, 6],
        "4,5,6": [4, 5, 6],
        "4; 5,\n6,": [4, 5, 6],
        "4\n\n6\nnull\n7\n": [4, None, 6, None, 7],
        "4\n1 500\n2,5": [4, "1 500", "2,5"],
    }.items():
        field(page, "Sales").fill(typed)
        settled(page)
        assert bodies[-1]["history"] == {"sales": read}
    expect(field(page, "Sales")).to_have_accessible_description(re.compile("Entry 2: .* Entry 3: "))


def test_a_slow_answer_is_neither_aborted_nor_shown_for_newer_inputs(visit):
    page = visit("/#explore/classical")
    settled(page)
    held = []
    page.route("**/v1/classical", lambda route: held.append(route))
    with page.expect_request("**/v1/classical"):
        field(page, "Price").fill("20")
    field(page, "Price").fill("7")
    page.wait_for_timeout(500)
    assert len(held) == 1

    with page.expect_request("**/v1/classical"):
        held[0].continue_()
    assert held[0].request.failure is None
    expect(verdict(page)).to_have_text("Order 108.6 units")
    page.wait_for_timeout(100)
    held[1].continue_()
    expect(verdict(page)).to_have_text("Order 100 units")


def test_text_stays_text_on_the_page_and_in_the_curl_command(visit):
    page = visit("/#explore/priority-classes")
    field(page, "Name").first.fill(MARKUP)
    expect(page.locator(".bars dt").first).to_have_text(MARKUP)
    answer = run_command(copied_command(page))
    assert answer["classes"][0]["name"] == MARKUP
    assert answer["order_quantity"] == pytest.approx(float(re.sub(r"\D", "", verdict(page).inner_text())), abs=0.5)


def test_without_a_clipboard_the_command_is_shown(visit):
    page = visit("/#explore/classical")
    page.evaluate("delete Navigator.prototype.clipboard")
    press(page, "Copy as curl")
    assert run_command(field(page, "The curl command").input_value())["price"] == 10


@pytest.mark.parametrize(
    ("route", "step", "answer"),
    [
        ("fit/demand", "Choose an order for this demand", r"^Order \d\d\.\d+ units"),
        ("fit/price-response", "Choose a price on this curve", r"^Charge [123]\.\d\d "),
    ],
)
def test_a_fit_carries_over_to_its_decision(visit, route, step, answer):
    page = visit(f"/#explore/{route}")
    press(page, step)
    expect(verdict(page)).to_have_text(re.compile(answer))


def test_rounding_does_not_mislead(visit):
    written = visit().evaluate(
        """async () => {
          const { money, order, percent, price } = await import("./static/format.js");
          return [percent(0.99996), percent(1), percent(2e-5), money(-1e-12), money(-1234.5678), price(1299.99),
                  price(0.00123), order(1200.25), order(108.6145)];
        }"""
    )
    assert written == [">99.9%", "100.0%", "<0.1%", "0.00", "−1,235", "1,299.99", "0.00123", "1,200.25", "108.6"]
