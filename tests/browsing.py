"""Headless Chromium, as a fixture for the tests of pages."""

import pytest
from support import need

from scripts import chromium


@pytest.fixture(scope="module")
def running_browser():
    need(chromium.is_installed(), "chromium and chromedriver")
    with chromium.offline() as browser:
        yield browser


@pytest.fixture
def browser(running_browser):
    """A blank page at a laptop's width. An error in the console fails the test."""
    chromium.resize(running_browser, 1300, 1100)
    yield running_browser
    running_browser.get("about:blank")
    assert [
        entry for entry in running_browser.get_log("browser") if entry["level"] == "SEVERE"
    ] == []
