"""Real Chromium, through Playwright."""

import os
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome")
TIMEOUT_MS = 90_000  # Long enough for a busy machine.


@contextmanager
def launch_chromium():
    executable = next(filter(None, map(shutil.which, CHROMIUM_NAMES)), None)
    if executable is None:
        pytest.skip("Chromium is not on PATH")
    expect.set_options(timeout=TIMEOUT_MS)
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright keeps an event loop running, which Django mistakes for async code.
        patch.setitem(os.environ, "DJANGO_ALLOW_ASYNC_UNSAFE", "true")
        yield playwright.chromium.launch(executable_path=executable)


@contextmanager
def open_page(browser, **context_options):
    """A page that fails the test if a script throws or the content security policy is broken."""
    problems = []

    def note(message):
        # Chromium logs every 4xx answer as an error, and tests ask for those on purpose.
        refused = "the server responded with a status of 4" in message.text
        missing_asset = "/static/" in message.location.get("url", "")
        if message.type == "error" and (missing_asset or not refused):
            problems.append(f"{message.text} ({message.location.get('url')})")

    with browser.new_context(**context_options) as context:
        context.set_default_timeout(TIMEOUT_MS)
        context.on("console", note)
        context.on("weberror", lambda event: problems.append(str(event.error)))
        page = context.new_page()
        page.problems = problems
        yield page
    assert not problems, "The browser reported:\n" + "\n".join(problems)


def log_in(page, site, username="admin", password=None):
    page.goto(f"{site.url}/admin/login/?next={urlsplit(site.url).path}/admin/")
    page.fill("[name=username]", username)
    page.fill("[name=password]", password or site.admin_password)
    page.press("[name=password]", "Enter")
    page.wait_for_url(f"{site.url}/admin/")


def type_into(field, text):
    """Replace a field's text key by key. A line break presses Enter."""
    field.click()
    field.press("ControlOrMeta+a")
    field.press_sequentially(text, delay=10)


def swipe_left(page, locator):
    box, screen = locator.bounding_box(), page.context.new_cdp_session(page)
    for kind, share in [("touchStart", 0.8), ("touchMove", 0.5), ("touchMove", 0.2)]:
        finger = {"x": box["x"] + share * box["width"], "y": box["y"] + box["height"] / 2}
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
