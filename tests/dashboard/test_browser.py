"""The dashboard as a planner meets it: a real server, and real headless Chromium."""

import os
import re
import shutil
import socket
import sys
from collections.abc import Callable
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import psutil
import pytest
from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect, sync_playwright

from careops.dashboard.pages import QUESTIONS
from tests.dashboard import inputs
from tests.processes import CAREOPS, started, wait_for

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
APP = Path(__file__).resolve().parents[2] / "app.py"
PATIENCE = 180_000  # milliseconds; it only stops a broken page from hanging the tests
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


def test_streamlit_run_listens_on_loopback_only_from_any_folder(tmp_path):
    line = [
        sys.executable,
        "-m",
        "streamlit",
        "run",
        APP,
        "--server.headless=true",
        "--server.port",
    ]
    with server(tmp_path, *line) as (port, listening):
        assert listening() == {("127.0.0.1", port)}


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

    def open(self, question, stem):
        self.page.get_by_test_id("stHeader").get_by_role("link", name=question.title).click()
        self.sees(f"careops repeat {stem}.toml")  # the page's last line
        self.sees("Synthetic")

    def upload(self, label, frame):
        file = {"name": "mine.csv", "mimeType": "text/csv", "buffer": inputs.csv(frame)}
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


class Journey(NamedTuple):
    box: str  # the label of the box that takes the upload
    make: Callable
    role: str  # of the upload's odd column
    answer: str  # words that the answer has only once that column is used
    plan: str
    column: str
    rows: int
    also: tuple = ()  # the label and the name of a file that the settings need

    @property
    def stem(self):
        return self.plan.lower().replace(" ", "-")


JOURNEYS = {
    "appointments": Journey(
        "past appointments", inputs.appointments, "Duration", "later days", "Template", "time", 16
    ),
    "surgery": Journey(
        "past cases", inputs.operations, "Duration", "for 20 cases", "Theatre plan", "case", 20,
        ("Case list", "cases-edited.csv"),
    ),
    "returns": Journey(
        "log of visits", inputs.visits, "Patient or client", "overdue", "Outreach list", "client",
        1, ("Model of returns", "returns.json"),
    ),
    "program": Journey(
        "Where clients live", inputs.areas, "Area", "Area H", "Site plan", "site", 5
    ),
}  # fmt: skip


def travel(visitor, journey, folder):
    """From an upload to the plan, which is returned. What repeats it is left in the folder."""
    visitor.upload(journey.box, journey.make())
    assert journey.answer not in visitor.page.inner_text(".st-key-answer")
    visitor.map(journey.role, inputs.ODD)
    visitor.sees(journey.answer, ".st-key-answer")
    plan = visitor.download(f"{journey.plan} (CSV)")
    visitor.sees(journey.answer, ".st-key-answer")  # a download wipes nothing
    (folder / "mine.csv").write_bytes(inputs.csv(journey.make()))
    for label, name in filter(None, [("Settings", "run.toml"), journey.also]):
        shutil.copy(visitor.download(label), folder / name)
    return plan


@needs_a_browser
def test_each_page_goes_from_an_upload_to_a_download_and_nothing_leaves(careops, tmp_path):
    asked = []
    with (
        server(tmp_path, *CAREOPS, "app", "--no-browser", "--port") as (port, listening),
        sync_playwright() as playwright,
    ):
        assert CHROMIUM, "CI must install Chromium"
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])
        visitor = Visitor(browser, f"http://127.0.0.1:{port}", asked)
        visitor.sees("How it works")
        for question in QUESTIONS:
            journey = JOURNEYS[question.path]
            visitor.open(question, journey.stem)
            plan = travel(visitor, journey, tmp_path)
            assert pd.read_csv(plan)[journey.column].nunique() >= min(journey.rows, 5)
            assert len(pd.read_csv(plan)) >= journey.rows

            # The command, given the same file and the page's settings, makes the same plan.
            assert careops("repeat", tmp_path / "run.toml", "-o", tmp_path / "plan.csv").code == 0
            assert (tmp_path / "plan.csv").read_bytes() == plan.read_bytes()

        stranger = Visitor(browser, visitor.page.url, asked)
        stranger.sees(f"careops repeat {journey.stem}.toml")
        stranger.sees("Synthetic")
        assert "mine.csv" in visitor.page.content()
        assert "mine.csv" not in stranger.page.content()
        assert listening() == {("127.0.0.1", port)}
    local = tuple(f"{scheme}://127.0.0.1:{port}/" for scheme in ("http", "ws", "blob:http"))
    assert len(asked) > 50
    assert [url for url in asked if not url.startswith((*local, "data:"))] == []
