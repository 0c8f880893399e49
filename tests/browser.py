"""A page in Debian's Chromium, which can reach no address."""

import shutil
from contextlib import contextmanager
from pathlib import Path

CHROMIUM = shutil.which("chromium")
LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 844}
_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_OFFLINE)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def opened(browser, path, size=LAPTOP, ready="body[data-ready]"):
    """Fails on any console error, and on any request but for the page and what it made itself."""
    address, faults = Path(path).resolve().as_uri(), []
    page = browser.new_page(viewport=size, offline=True)

    def requested(request):
        if request.url != address and not request.url.startswith(("blob:", "data:")):
            faults.append(request.url)

    page.on("request", requested)
    page.on("console", lambda said: said.type == "error" and faults.append(said.text))
    page.on("pageerror", lambda error: faults.append(error.stack))
    try:
        page.goto(address, timeout=120_000)
        page.wait_for_selector(ready, timeout=30_000 if not faults else 1)
        yield page
    finally:
        page.close()
        assert not faults, faults
