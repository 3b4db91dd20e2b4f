"""A close takes half a minute, so each book is closed once and shared."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.close.worked_book import SETTINGS, TABLES
from tests.support import Close, close, copy_small_book, treatyline, unavailable, write_book

# Fails the close on any attempt to look up or reach a host.
NO_NETWORK = """
import os, sys
def refuse(event, details):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.sendto"):
        print("network:", event, details, file=sys.stderr, flush=True)
        os._exit(70)
sys.addaudithook(refuse)
"""


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    book = copy_small_book(tmp_path_factory.mktemp("small") / 'l\'année "Q4" {{ x }}')
    return close(book, "2025Q4", prelude=NO_NETWORK)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    book = tmp_path_factory.mktemp("demo")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TREATYLINE_WORKERS", "2")
        output = treatyline("demo", book)
    assert output.returncode == 0, output.stderr
    return Close(book, book / "closes" / "2025Q4" / "r1", output)


@pytest.fixture(scope="session")
def quarters(tmp_path_factory):
    """The small book, closed for 2025Q3 and 2025Q4. Each replay must allow for its odd files."""
    book = copy_small_book(tmp_path_factory.mktemp("quarters") / "l'année")
    (book / "extracts/2026Q1").mkdir()
    (book / "extracts/2026Q1/premiums.csv").write_text("Not yet")
    (book / "extracts/notes.txt").write_text("Not a table")
    with (book / "book.toml").open("a") as settings:
        settings.write('\n[[sources]]\nfiles = "2026Q1/premiums*"\nunits = 1000\n')
    first = close(book, "2025Q3", "--through", "2025Q4")
    return first, Close(book, book / "closes/2025Q4/r1", first.output)


@pytest.fixture(scope="session")
def worked(tmp_path_factory):
    return close(write_book(tmp_path_factory.mktemp("worked"), SETTINGS, **TABLES), "2025Q4")


@pytest.fixture
def page():
    """A Chromium tab that reaches only files and loopback. `page.strays` is what else it tried."""
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        unavailable("Chromium is not installed")
    with sync_playwright() as playwright:
        flags = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        tab = browser.new_page(viewport={"width": 1400, "height": 1000})
        tab.set_default_timeout(90_000)
        tab.strays = []

        def refuse(route):
            tab.strays.append(route.request.url)
            route.abort()

        tab.route(lambda url: not url.startswith(("file:", "http://127.0.0.1:")), refuse)
        yield tab
        browser.close()
