"""Steps that the browser tests share."""

import csv
import json
import os
import subprocess
from datetime import date, timedelta

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

MARKUP = '<img src=x onerror=alert(1)> it\'s $(echo) `a` "b" \\'


def field(scope, label):
    return scope.get_by_label(label, exact=True).filter(visible=True)


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def unfold(scope, title):
    scope.locator("summary", has_text=title).filter(visible=True).last.click()


def verdict(page):
    return page.locator(".verdict").filter(visible=True)


def settled(page):
    """Waits until the open question has answered the inputs as they stand."""
    expect(page.locator(".decision .answer:not([aria-busy])")).to_be_attached()


def copied_command(page):
    press(page, "Copy as curl")
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    return page.evaluate("navigator.clipboard.readText()")


def run_command(command, folder=None, **variables):
    environment = os.environ | {"no_proxy": "127.0.0.1"} | variables
    done = subprocess.run(["sh", "-c", command], cwd=folder, env=environment, capture_output=True, check=True)
    return json.loads(done.stdout)


def write_csv(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


def sales_rows(*items):
    """Four weeks of invented sales, which end on 30 March 2025."""
    days = [date(2025, 3, 3) + timedelta(offset) for offset in range(28)]
    return [("date", "item", "quantity"), *((day, item, 10 + day.day % 5) for day in days for item in items)]


def answer_the_questions(page, leftovers="Yes"):
    page.get_by_role("radio", name=leftovers).check()
    field(page, "How often do you order?").fill("7")
    field(page, "How long does delivery take?").fill("0")


def plan_orders(page):
    """Gives the service's answer. The check of a typed quantity goes to the same route, and may still be due."""

    def is_the_plan(request):
        return request.url.endswith("/v1/plan/json") and b"fixed_quantity" not in (request.post_data_buffer or b"")

    with page.expect_request(is_the_plan) as asked:
        press(page, "Plan orders")
    expect(verdict(page)).to_be_focused()
    return json.loads(asked.value.response().text().splitlines()[-1])["result"]


def plan_the_example(page):
    press(page, "Open the example")
    expect(page.locator(".preview")).to_have_count(5)
    return plan_orders(page)


def accessibility_faults(page):
    violations = Axe().run(page).response["violations"]
    return [(rule["id"], node["html"], node["failureSummary"]) for rule in violations for node in rule["nodes"]]


def fits_the_window(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")
