"""Clients of the console: one without scripts, and headless Chromium."""

import shutil
from contextlib import ExitStack, closing

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.daily.market import Cooperative
from tests.support.needs import need
from tests.web.pages import Console

_PATIENCE_MS = 60_000


@pytest.fixture
def console():
    with ExitStack() as stack:
        yield lambda api, key=None: stack.enter_context(closing(Console(api, key)))


@pytest.fixture
def coop(sqlite_api, console):
    coop = Cooperative(sqlite_api, untraded_prices="hidden")
    coop.page = coop.path.removeprefix("/v1")
    coop.desk = console(sqlite_api, sqlite_api.backend.secret)
    coop.phones = {name: console(sqlite_api, member.key) for name, member in coop.members.items()}
    return coop


@pytest.fixture(scope="module")
def browser():
    found = need(shutil.which("chromium") or shutil.which("chromium-browser"), "Chromium")
    expect.set_options(timeout=_PATIENCE_MS)
    with (
        sync_playwright() as playwright,
        closing(playwright.chromium.launch(executable_path=found)) as started,
    ):
        yield started


@pytest.fixture
def sign_in(browser):
    """Gives a signed-in page. The test fails on a console error, a dialog or a request to another host."""
    complaints = []

    def open_page(api, key, **options):
        context = stack.enter_context(closing(browser.new_context(base_url=api.url, **options)))
        context.set_default_timeout(_PATIENCE_MS)
        page = context.new_page()
        # The browser logs the status of a refused form as an error, which is no fault of the page.
        page.on(
            "console",
            lambda m: (
                m.type in ("error", "warning") and "status of 422" not in m.text and complaints.append(m.text)
            ),
        )
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda r: r.url.startswith((api.url, "data:")) or complaints.append(r.url))
        page.goto("/")
        page.get_by_label("Key", exact=True).fill(key)
        page.keyboard.press("Enter")
        expect(page.get_by_role("button", name="Sign out")).to_be_visible()
        return page

    with ExitStack() as stack:
        yield open_page
    assert complaints == []
