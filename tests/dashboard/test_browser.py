"""The dashboard as a planner meets it: a real server, and real headless Chromium."""

import os
import re
import shutil
import socket
import sys
from collections.abc import Callable
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import psutil
import pytest
from playwright.sync_api import Error as PlaywrightError
from playwright.sync_api import expect, sync_playwright

from tests.dashboard import inputs
from tests.processes import CAREOPS, started, wait_for

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
APP = Path(__file__).resolve().parents[2] / "app.py"
PATIENCE = 90_000  # milliseconds; it only stops a broken page from hanging the tests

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
    def __init__(self, browser, port, asked):
        self.page, self.site = browser.new_context().new_page(), f"http://127.0.0.1:{port}"
        self.page.set_default_timeout(PATIENCE)
        self.page.route(re.compile(r"^https?://(?!127\.0\.0\.1)"), lambda route: route.abort())
        self.page.on("request", lambda request: asked.append(request.url))
        self.page.on("websocket", lambda opened: asked.append(opened.url))

    def open(self, path):
        self.page.goto(f"{self.site}/{path}")
        self.sees("Synthetic")
        self.sees("careops repeat")

    def sees(self, text):
        expect(self.page.get_by_text(text).locator("visible=true").first).to_be_visible(
            timeout=PATIENCE
        )
        self.page.wait_for_selector("[data-testid=stApp][data-test-script-state=notRunning]")

    def upload(self, label, frame):
        """By its label: a page's boxes for files appear late, and in any order."""
        file = {"name": "mine.csv", "mimeType": "text/csv", "buffer": inputs.csv(frame)}
        box = self.page.get_by_test_id("stFileUploader").filter(has_text=label)
        box.locator("input[type=file]").set_input_files(file)
        self.sees("Clear my files")  # drawn only once the server has read the upload

    def map(self, role, header):
        """A scroll or a redraw closes an open list, so try again as a person would."""
        box = self.page.get_by_role("combobox", name=role, exact=True)
        for _ in range(10):
            box.click()
            box.fill(header)
            with suppress(PlaywrightError):
                self.page.get_by_role("option", name=header).click(timeout=5000)
                return
            self.page.keyboard.press("Escape")
        pytest.fail(f"'{header}' was never offered for '{role}'")

    def download(self, label):
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=label).click()
        return download.value.path()


class Journey(NamedTuple):
    box: str  # the label of the box that takes the upload
    make: Callable
    role: str  # of the upload's odd column
    words: str  # that show it was used
    plan: str
    column: str
    rows: int


PAGES = {
    "appointments": Journey(
        "past appointments", inputs.appointments, "Duration", "Visits take", "Template", "time", 16
    ),
    "surgery": Journey(
        "past cases", inputs.operations, "Duration", "for 20 cases", "Theatre plan", "case", 20
    ),
    "returns": Journey(
        "log of visits",
        inputs.visits,
        "Patient or client",
        "Model of returns",
        "Outreach list",
        "client",
        1,
    ),
    "program": Journey(
        "Where clients live", inputs.areas, "Area", "Area H", "Site plan", "site", 5
    ),
}


@needs_a_browser
def test_each_page_goes_from_an_upload_to_a_download_and_nothing_leaves(careops, tmp_path):
    asked = []
    with (
        server(tmp_path, *CAREOPS, "app", "--no-browser", "--port") as (port, listening),
        sync_playwright() as playwright,
    ):
        assert CHROMIUM, "CI must install Chromium"
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        visitor, stranger = Visitor(browser, port, asked), Visitor(browser, port, asked)
        for path, (box, make, role, words, plan, column, rows) in PAGES.items():
            visitor.open(path)
            visitor.upload(box, make())
            visitor.map(role, inputs.ODD)
            visitor.sees(words)
            visitor.sees("careops repeat")
            downloaded = visitor.download(f"{plan} (CSV)")
            assert pd.read_csv(downloaded)[column].nunique() >= min(rows, 5)
            assert len(pd.read_csv(downloaded)) >= rows
            visitor.sees(words)  # a download wipes nothing

            # The command, given the same file and the page's settings, makes the same plan.
            (tmp_path / "mine.csv").write_bytes(inputs.csv(make()))
            shutil.copy(visitor.download("Settings"), tmp_path / "run.toml")
            for label, name in (("cases-edited.csv",) * 2, ("Model of returns", "returns.json")):
                if visitor.page.get_by_role("button", name=label).count():
                    shutil.copy(visitor.download(label), tmp_path / name)
            assert careops("repeat", tmp_path / "run.toml", "-o", tmp_path / "plan.csv").code == 0
            assert (tmp_path / "plan.csv").read_bytes() == downloaded.read_bytes()

            stranger.open(path)
            assert "mine.csv" not in stranger.page.content()
        assert listening() == {("127.0.0.1", port)}
    local = tuple(f"{scheme}://127.0.0.1:{port}/" for scheme in ("http", "ws", "blob:http"))
    assert len(asked) > 50
    assert [url for url in asked if not url.startswith((*local, "data:"))] == []
