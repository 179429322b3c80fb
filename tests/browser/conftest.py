"""Chromium, for the tests in a browser. It can reach nothing but files and this machine."""

import os
import shutil
from urllib.parse import urlsplit

import pytest

ARGUMENTS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


@pytest.fixture(scope="module")
def browser():
    """Playwright keeps an event loop running, which other tests must not meet, so it stops after each file."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=ARGUMENTS)
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    """A laptop's page. The test fails if it leaves anything in `page.errors` or `page.outside_requests`."""
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    page.errors, page.outside_requests = [], []

    def record(request):
        address = urlsplit(request.url)
        if address.scheme not in ("file", "data", "blob") and address.hostname not in ("127.0.0.1", "localhost"):
            page.outside_requests.append(request.url)

    page.on("console", lambda message: page.errors.append(message.text) if message.type == "error" else None)
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    page.on("request", record)
    page.on("websocket", record)
    yield page
    page.close()
    assert not page.errors
    assert not page.outside_requests
