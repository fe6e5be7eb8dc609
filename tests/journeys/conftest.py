import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import stages
from tests.support.market import PASSWORD

BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")  # quickest first


@pytest.fixture
def browser(monkeypatch):
    names = (os.environ.get("OPCOM_CHROMIUM", ""), *BROWSERS)
    executable = next(filter(None, map(shutil.which, names)), None)
    assert executable, "The browser tests need Chromium. `make test` installs it, or set OPCOM_CHROMIUM."
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "true")  # Playwright runs an event loop in this thread
    expect.set_options(timeout=20_000)
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        yield playwright.chromium.launch(executable_path=executable, args=quiet)


@pytest.fixture
def open_page(browser):
    """`open_page(address)` gives a fresh tab. A script error, a blocked style or an outside request fails the test."""
    problems = []

    def open_tab(address, login=None, password=PASSWORD, **options):
        page = browser.new_context(
            base_url=address, **{"locale": "en", "reduced_motion": "reduce"} | options
        ).new_page()
        page.on("pageerror", problems.append)
        page.on("console", lambda said: "Content Security Policy" in said.text and problems.append(said.text))
        page.on(
            "request",
            lambda request: request.url.startswith((address, "data:")) or problems.append(request.url),
        )
        page.on(
            "response", lambda r: r.status < (400 if "/static/" in r.url else 500) or problems.append(r.url)
        )
        page.goto("/")
        if login:
            page.locator("[name=username]").fill(login)
            page.locator("[name=password]").fill(password)
            page.locator("main button").click()
        return page

    yield open_tab
    assert problems == []


@pytest.fixture
def market(transactional_db):
    return stages.registered()


@pytest.fixture
def sign_in(open_page, live_server, market, clock):
    return lambda login, **options: open_page(live_server.url, login, **options)
