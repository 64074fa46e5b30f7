import shutil
from itertools import count
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.reports.outcomes import SIX_HOURS, read_community

# Without these, Chromium calls home as it starts.
OFFLINE_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="session")
def six_hours():
    return read_community(SIX_HOURS)


@pytest.fixture(scope="session")
def fontana(samples):
    return read_community(samples / "fontana-2017-04")


# Playwright keeps an event loop running, which must not outlive the module that needs it.
@pytest.fixture(scope="module")
def browser_tab():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        if chromium is None and not Path(playwright.chromium.executable_path).exists():
            pytest.skip("there is no chromium on PATH, and Playwright has none of its own")
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE_FLAGS)
        # The pages' own policy is off, so that it cannot hide a fault in their escaping.
        yield browser.new_page(bypass_csp=True, offline=True)
        browser.close()


@pytest.fixture
def show(browser_tab, tmp_path):
    """Opens a page's HTML from a file, as its reader does."""
    numbers = count()

    def open_page(html, width=1100):
        path = tmp_path / f"{next(numbers)}.html"
        path.write_text(html, encoding="utf-8")
        browser_tab.set_viewport_size({"width": width, "height": 800})
        browser_tab.goto(path.as_uri())
        return browser_tab

    return open_page
