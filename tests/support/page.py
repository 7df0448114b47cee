"""Steps that the browser tests share."""

import json
import os
import subprocess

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


def accessibility_faults(page):
    violations = Axe().run(page).response["violations"]
    return [(rule["id"], node["html"], node["failureSummary"]) for rule in violations for node in rule["nodes"]]


def fits_the_window(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")
