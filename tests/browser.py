"""A real headless Chromium, whose pages may log no error and ask nothing of the outside."""

import os
import shutil
from contextlib import contextmanager

import pytest

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PHONE = {"width": 375, "height": 700}


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("NPIPLAN_REQUIRE_BROWSER") == "1" else pytest.skip
        give_up("no chromium on PATH, so the pages are not tested in a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield browser
        browser.close()


@contextmanager
def watched_page(browser, home):
    """A page that may only ask for addresses that start with `home`."""
    from playwright.sync_api import expect

    # Generous, since the first solve after an install compiles.
    expect.set_options(timeout=90_000)
    context = browser.new_context(viewport={"width": 1360, "height": 900})
    page, faults = context.new_page(), []

    def refuse(route):
        faults.append(f"asked for {route.request.url}")
        route.abort()

    context.route(lambda url: not url.startswith((home, f"blob:{home}")), refuse)
    page.on("console", lambda said: said.type in ("error", "warning") and faults.append(said.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append("a script opened a dialog"), dialog.dismiss()))
    try:
        yield page
    finally:
        context.close()
    assert not faults, faults


def scrolls_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")


def shown_plan(page, within):
    """The levels that a grid shows, by region code."""
    rows = page.locator(f"{within} tr[data-region]").evaluate_all(
        "rows => rows.map(r => [r.dataset.region, [...r.cells].slice(1).map(c => +c.textContent)])"
    )
    return dict(rows)
