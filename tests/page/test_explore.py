import json
import re

import pytest
from playwright.sync_api import expect

from tests.support.page import (
    MARKUP,
    accessibility_faults,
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


def test_a_repeated_order_shows_its_stock_its_sum_and_its_min_and_max(visit):
    page = visit("/#explore/replenish")
    expect(page.locator("figure").first.locator(".legend")).to_contain_text(re.compile("Delivery.*Expires.*Stock"))
    terms = page.locator("table.sum tbody td").all_text_contents()
    total = sum(float(re.sub("[ ,]", "", term).replace("−", "-")) for term in terms)
    expect(verdict(page)).to_have_text(f"Order {total:g} units")

    page.get_by_label("Start from an example").select_option(
        label="A hospital's demand that waits: an (s, S) policy"
    )
    expect(page.get_by_text("is at or below 4, order up to 10.")).to_be_visible()


def test_the_answer_follows_the_inputs(visit):
    page = visit("/#explore")
    # The critical ratio is 2/3, and then 1/2.
    expect(verdict(page)).to_have_text("Order 109 units")
    field(page, "Price").fill("7")
    expect(verdict(page)).to_have_text("Order 100 units")
    expect(page.get_by_text("What safety costs")).to_be_visible()

    field(page, "Distribution").select_option("uniform")
    field(page, "Low").fill("20")
    # Half a distribution is not sent, so the service has nothing to refuse.
    expect(field(page, "High")).to_have_accessible_description(re.compile("Fill this in"))
    field(page, "High").fill("60")
    expect(verdict(page)).to_have_text("Order 40 units")


def test_a_constraint_rules_out_a_range_that_the_keyboard_can_read(visit):
    page = visit("/#explore/classical")
    unfold(page, "Constraints")
    field(page, "Min service level").fill("97,5%")
    expect(verdict(page)).to_have_text("Order 140 units")
    figure = page.locator("figure").first
    expect(figure.locator(".legend")).to_have_text("Ruled out")
    figure.get_by_role("img").press("Home")
    expect(figure.locator(".readout")).to_have_text(re.compile("^Order 0 · .* · Ruled out$"))
    figure.get_by_role("img").press("End")
    expect(figure.locator(".readout")).not_to_contain_text("Ruled out")


def test_an_error_appears_at_its_field_and_withdraws_the_answer(visit):
    page = visit("/#explore/priority-classes", provokes=[422])
    spread = field(page.get_by_role("group", name="Class 2"), "Standard deviation")
    spread.fill("-15")
    expect(spread).to_have_accessible_description(re.compile("-15 is out of range. Enter a number"))
    expect(page.locator("[aria-invalid]")).to_have_count(1)
    expect(verdict(page)).to_have_count(0)
    press(page, "Show me")
    expect(spread).to_be_focused()

    spread.fill("1500")
    expect(verdict(page)).to_be_visible()
    expect(page.locator("[aria-invalid]")).to_have_count(0)


def test_a_clash_is_explained_and_marks_both_fields(visit):
    page = visit("/#explore/classical", provokes=[422])
    unfold(page, "More on order rules")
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
        "4\n1 500\n2,5": [4, 1500, 2.5],
        "1.200\t2,5\t7": [1200, 2.5, 7],
    }.items():
        field(page, "Sales").fill(typed)
        settled(page)
        assert bodies[-1]["history"] == {"sales": read}
    field(page, "Sales").fill("4\nfive\nsix\n7\neight")
    expect(page.locator(".error:not(:empty)")).to_have_text(
        'Entry 2: "five" is not a number. (And 2 others like it.)'
    )


def test_text_with_two_readings_is_asked_about_and_not_sent(visit):
    page = visit("/#explore/multi-product")
    settled(page)
    bodies = sent_to(page, "multi-product")
    field(page, "Budget").fill("55.000")
    expect(field(page, "Budget")).to_have_accessible_description(re.compile('Which is "55.000"'))
    assert not bodies
    press(page, "55\u202f000")
    settled(page)
    assert [body["budget"] for body in bodies] == [55_000]
    orders = page.get_by_role("row", name=re.compile("parka|fleece|raincoat")).locator("td:nth-child(2)")
    expect(orders).to_have_text([re.compile(r"^\d+$")] * 3)


def test_values_are_read_as_a_spreadsheet_shows_them(visit):
    amount, share, date = {"type": "number"}, {"type": "number", "maximum": 1}, {"type": "string", "format": "date"}
    asks, refuses = lambda *titles: {"asks": list(titles)}, {"asks": []}
    cases = [
        *(
            (text, amount, 1234.5)
            for text in ("1,234.5", "1.234,5", "1 234,5", "1'234.50", "€ 1234,5", "$1,234.50")
        ),
        ("1,23,456", amount, 123_456),
        ("1.234.567", amount, 1_234_567),
        ("0,125", amount, 0.125),
        ("1234.567", amount, 1234.567),
        ("−2,5 €", amount, -2.5),
        ("1e3", amount, 1000),
        ("1,500", amount, asks("1\u202f500", "1.5")),
        *((text, amount, refuses) for text in ("95%", "1,2,3", "1.2.3", "12 34", "1,5.000", "-", "1e999")),
        ("99.9%", share, 0.999),
        ("95 %", share, 0.95),
        *((text, date, "2026-11-13") for text in ("13/11/2026", "11/13/26", "13 Nov 2026", "November 13, 2026")),
        ("03.04.2026", date, "2026-04-03"),
        ("03/04/2026", date, asks("3 Apr 2026", "4 Mar 2026")),
        ("30/02/2026", date, "30/02/2026"),
    ]
    read = visit().evaluate(
        """async (cases) => {
          const { readValue } = await import("./static/forms/values.js");
          const told = (value) => (value.readings ? { asks: value.readings.map(({ title }) => title) } : value);
          return cases.map(([text, schema]) => told(readValue(text, schema)));
        }""",
        [case[:2] for case in cases],
    )
    assert read == [case[2] for case in cases]


def test_messages_use_the_labels_and_leave_the_users_text(visit):
    message = '/price_max: Send price_max, or check "min_order" and my_code.'
    page = visit("/#explore")
    settled(page)
    worded = page.evaluate("async (text) => (await import('./static/messages.js')).inPlainWords(text)", message)
    assert worded == 'Enter “Highest price”, or check "min_order" and my_code.'


@pytest.mark.parametrize(("route", "scheme"), [("classical", "light"), ("multi-product", "dark")])
def test_a_question_passes_axe(visit, route, scheme):
    page = visit(f"/#explore/{route}")
    page.emulate_media(color_scheme=scheme)
    expect(verdict(page)).to_be_visible()
    assert not accessibility_faults(page)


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
    expect(verdict(page)).to_have_text("Order 109 units")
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
        ("fit/demand", "Choose an order for this demand", r"^Order \d\d units"),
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
