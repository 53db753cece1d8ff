"""A real server, and a visitor in real headless Chromium."""

import os
import re
import shutil
import socket
from contextlib import contextmanager

import psutil
import pytest
from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect, sync_playwright

from tests.dashboard import inputs
from tests.processes import CAREOPS, started, wait_for

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
PATIENCE = 120_000  # milliseconds; it only stops a broken page from hanging the tests
# The script has ended, nothing is left of the run before it, and every widget has mounted.
SETTLED = """([selector, words]) =>
    document.querySelector("[data-testid=stApp][data-test-script-state=notRunning]")
    && !document.querySelector("[data-stale=true], [data-testid=stSkeleton]")
    && [...document.querySelectorAll(selector)].some(each => each.innerText.includes(words))"""

needs_a_browser = pytest.mark.skipif(
    CHROMIUM is None and not os.environ.get("CI"),
    reason="no Chromium on the path, so the dashboard's browser test is skipped",
)


@contextmanager
def server(folder, *line):
    """Yields every address that the server listens on. `line` ends with the flag for its port."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with started(*line, port, cwd=folder) as process:

        def listening():
            assert process.poll() is None
            sockets = psutil.Process(process.pid).net_connections()
            return {tuple(each.laddr) for each in sockets if each.status == psutil.CONN_LISTEN}

        wait_for(lambda: any(address[1] == port for address in listening()))
        yield port, listening


class Visitor:
    """After each action, waits for words that only its run can have drawn. Nothing is retried."""

    def __init__(self, browser, address, asked):
        # Tall enough to reach the columns without a scroll, which would close an open list.
        context = browser.new_context(
            viewport={"width": 1100, "height": 1800}, reduced_motion="reduce"
        )
        self.page = context.new_page()
        self.page.set_default_timeout(PATIENCE)
        self.page.route(re.compile(r"^https?://(?!127\.0\.0\.1)"), lambda route: route.abort())
        self.page.on("request", lambda request: asked.append(request.url))
        self.page.on("websocket", lambda opened: asked.append(opened.url))
        self.page.goto(address)

    def sees(self, words, selector="[data-testid=stMain]"):
        try:
            self.page.wait_for_function(SETTLED, arg=[selector, words], polling=200)
        except PlaywrightTimeout:
            pytest.fail(f"'{words}' never showed, in:\n{self.page.inner_text('body')}")

    def open(self, question):
        self.page.get_by_test_id("stHeader").get_by_role("link", name="Start").click()
        self.sees("How it works")
        self.page.get_by_test_id("stMain").get_by_role("link", name=question.title).click()
        self.sees("For analysts")  # the page's last line

    def upload(self, label, frame, name="mine.csv"):
        file = {"name": name, "mimeType": "text/csv", "buffer": inputs.csv(frame)}
        self.page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 0)")
        box = self.page.get_by_test_id("stFileUploader").filter(has_text=label)
        box.locator("input[type=file]").set_input_files(file)
        self.sees("Clear my files")

    def map(self, role, header):
        box = self.page.get_by_role("combobox", name=role, exact=True)
        expect(box).to_have_value("(none)", timeout=PATIENCE)
        assert box.bounding_box()["y"] < 1500, "the window must be taller, or this would scroll"
        box.focus()
        box.fill(header)
        self.page.get_by_role("option", name=header).click()

    def download(self, label):
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=label).click()
        return download.value.path()


@contextmanager
def visiting(folder, path=""):
    """A visitor on a server of their own. Starting one is slow, so do a whole sequence in it."""
    assert CHROMIUM, "CI must install Chromium"
    with (
        server(folder, *CAREOPS, "app", "--no-browser", "--port") as (port, _),
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])
        yield Visitor(browser, f"http://127.0.0.1:{port}/{path}", [])
