"""A real Chromium, in which any console error or request to another host fails the test."""

import os
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_MILLISECONDS = 60_000
_BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser")
_REFUSAL = re.compile(r"Failed to load resource: the server responded with a status of (\d+)")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        candidates = [*map(shutil.which, _BROWSERS), playwright.chromium.executable_path]
        path = next((path for path in candidates if path and Path(path).exists()), None)
        if path is None:
            give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
            give_up("No browser, so the page is untested. Install chromium, or run: .venv/bin/playwright install")
        expect.set_options(timeout=PATIENCE_MILLISECONDS)
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser, server):
    """Opens a path of the service. `provokes` lists the error statuses that the test means to cause."""
    contexts, faults = [], []

    def visit(path="/", *, on=server, provokes=(), width=1440, **options):
        def check_message(message):
            refusal = _REFUSAL.match(message.text)
            if message.type == "error" and not (refusal and int(refusal[1]) in provokes):
                faults.append(message.text)

        def check_request(request):
            if not request.url.startswith((f"{on.url}/", f"blob:{on.url}/", "data:")):
                faults.append(f"Outside request: {request.url}")

        context = browser.new_context(
            viewport={"width": width, "height": 900}, permissions=["clipboard-read", "clipboard-write"], **options
        )
        contexts.append(context)
        context.set_default_timeout(PATIENCE_MILLISECONDS)
        context.on("request", check_request)
        page = context.new_page()
        page.on("console", check_message)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.goto(on.url + path)
        return page

    yield visit
    for context in contexts:
        context.close()
    assert not faults
