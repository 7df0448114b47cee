"""The page and Swagger UI as they are served: their policies, an API key, a path prefix."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.page import copied_command, field, plan_the_example, press, run_command, verdict
from tests.support.server import ROOT, running

KEY = "a-key-for-this-test"


@pytest.fixture(scope="module")
def guarded():
    with running(api_keys=KEY, root_path="/ordering") as server:
        yield server


@pytest.mark.parametrize("path", ["/", "/docs", "/static/index.html"])
def test_the_policy_allows_nothing_inline_and_nothing_from_elsewhere(client, path):
    policy = client.get(path).headers["content-security-policy"]
    assert policy.startswith("default-src 'none'; script-src 'self'; style-src 'self';")
    assert not re.search(r"unsafe|\*|http", policy)


@pytest.mark.parametrize("name", [path.name for path in sorted(ROOT.glob("examples/wholesaler-*.csv"))])
def test_the_bundled_example_is_the_documented_one(client, name):
    assert client.get(f"/static/examples/{name}").content == (ROOT / "examples" / name).read_bytes()


def test_under_a_prefix_the_page_asks_for_the_key_and_keeps_it_out_of_curl(visit, guarded):
    page = visit("/ordering", on=guarded, provokes=[401])
    expect(page).to_have_url(f"{guarded.url}/ordering/")
    addresses = []
    page.on("request", lambda request: addresses.append(request.url))
    page.reload()
    page.get_by_role("link", name="Explore one decision").click()
    press(page, "Not now")
    press(page, "Try again")
    field(page, "API key").fill("wrong")
    press(page, "Use this key")
    expect(page.get_by_text("did not accept that key")).to_be_visible()
    field(page, "API key").fill(KEY)
    page.keyboard.press("Enter")
    expect(verdict(page)).to_have_text("Order 109 units")

    command = copied_command(page)
    assert KEY not in command
    assert run_command(command, API_KEY=KEY)["price"] == 10

    page.get_by_role("link", name="Plan your orders").click()
    page.reload()
    plan_the_example(page)
    assert all(address.startswith(f"{guarded.url}/ordering/") for address in addresses)


def try_it_out(page, operation):
    block = page.locator(".opblock", has=page.locator(f'[data-path="{operation}"]'))
    block.locator(".opblock-summary-control").click()
    press(block, "Try it out")
    return block


def execute(block):
    press(block, "Execute")
    return block.locator(".live-responses-table .response")


def test_swagger_tries_out_an_example_and_an_upload(visit):
    page = visit()
    page.get_by_role("link", name="API reference").click()
    expect(execute(try_it_out(page, "/v1/classical"))).to_contain_text('"order_quantity": 109')

    block = try_it_out(page, "/v1/plan")
    for name in ("sales", "items"):
        chooser = block.locator(f'[data-property-name="{name}"] input[type=file]')
        chooser.set_input_files(ROOT / "examples" / f"pharmacy-{name}.csv")
    expect(execute(block)).to_contain_text("Paracetamol")


def test_swagger_works_under_a_prefix_with_a_key(visit, guarded):
    page = visit("/ordering/docs", on=guarded)
    press(page, "Authorize")
    page.locator("#api_key_value").fill(KEY)
    page.keyboard.press("Enter")
    page.locator(".close-modal").click()
    expect(execute(try_it_out(page, "/v1/classical"))).to_contain_text('"order_quantity": 109')
