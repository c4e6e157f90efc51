"""Open pages in headless Chromium, and record what a self-contained page must never do."""

import shutil
from contextlib import contextmanager

import pytest

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
# Keep the browser itself off the network.
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def chromium():
    """The browser on PATH. Skips the test without it, or without Playwright."""
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    path = next(filter(None, map(shutil.which, _NAMES)), None)
    if path is None:
        pytest.skip("no Chromium or Chrome on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def open_page(browser, path, width=1100, height=900, **options):
    """The page at `path`, offline. Fails on any request, console message, error or dialog."""
    url, problems = path.resolve().as_uri(), []

    def requested(request):
        if request.url != url and not request.url.startswith(("data:", "blob:")):
            problems.append(f"request: {request.url}")

    def dialog(opened):
        problems.append(f"dialog: {opened.message}")
        opened.dismiss()

    viewport = {"width": width, "height": height}
    with browser.new_context(viewport=viewport, offline=True, **options) as context:
        page = context.new_page()
        page.on("request", requested)
        page.on("dialog", dialog)
        page.on("console", lambda message: problems.append(f"console: {message.text}"))
        page.on("pageerror", lambda error: problems.append(f"error: {error}"))
        page.goto(url)
        yield page
    assert not problems, problems
