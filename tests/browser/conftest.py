import pytest
from playwright.sync_api import Error, expect, sync_playwright

from tests.browser.driving import Visitor, launch, panel_serve

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright)
        except Error:
            pytest.skip("no Chromium: install it, or run `playwright install chromium`")
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    with panel_serve(folder / "log") as (url, _):
        yield url


@pytest.fixture
def open_tab(browser):
    """Any console error or outside request fails the test."""
    tabs = []

    def open_tab(url, **query):
        tabs.append(Visitor(browser, url, **query))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.context.close()
    assert [complaint for tab in tabs for complaint in tab.complaints] == []


@pytest.fixture
def visit(open_tab, server):
    return lambda **query: open_tab(server, **query)
