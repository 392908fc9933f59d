"""Real Chromium, for the tests of the console."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

_CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]

needs_chromium = pytest.mark.skipif(
    not _CHROMIUM, reason="none of chromium, chromium-browser and google-chrome is on the PATH"
)


@contextmanager
def browser_window(locale):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=_CHROMIUM, args=[*_QUIET, f"--lang={locale}"])
        yield browser.new_context(locale=locale, viewport={"width": 1280, "height": 720})


def take_picture(page, name):
    """Saves a picture of the page, if CONSOLE_PICTURES names a folder."""
    if folder := os.environ.get("CONSOLE_PICTURES"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)
