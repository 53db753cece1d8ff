"""The dashboard as a planner meets it: a real server, and real headless Chromium."""

import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from playwright.sync_api import sync_playwright

from careops.dashboard.pages import questions
from tests.dashboard import inputs
from tests.dashboard.browser import CHROMIUM, Visitor, needs_a_browser, server
from tests.processes import CAREOPS

APP = Path(__file__).resolve().parents[2] / "app.py"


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
        "past appointments", inputs.appointments, "Duration", "the 15 p", "Template", "time", 15
    ),
    "surgery": Journey(
        "past cases", inputs.operations, "Duration", "for 20 cases", "Theatre plan", "case", 20,
        ("Case list", "cases-edited.csv"),
    ),
    "program": Journey(
        "Where clients live", inputs.areas, "Area", "Area G", "Site plan", "site", 5
    ),
    # Last, since the van's page would share its log.
    "returns": Journey(
        "log of visits", inputs.visits, "Patient or client", "overdue", "Outreach list", "client",
        1, ("Model of returns", "returns.json"),
    ),
}  # fmt: skip


def travel(visitor, journey, folder):
    """From an upload to the plan, which is returned. What repeats it is left in the folder."""
    visitor.upload(journey.box, journey.make(), mine := f"{journey.stem}-mine.csv")
    assert journey.answer not in visitor.page.inner_text(".st-key-answer")
    visitor.map(journey.role, inputs.ODD)
    visitor.sees(journey.answer, ".st-key-answer")
    plan = visitor.download(f"{journey.plan} (CSV)")
    visitor.sees(journey.answer, ".st-key-answer")  # a download wipes nothing
    (folder / mine).write_bytes(inputs.csv(journey.make()))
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
        for path, journey in JOURNEYS.items():
            visitor.open(questions()[path])
            plan = travel(visitor, journey, tmp_path)
            assert pd.read_csv(plan)[journey.column].nunique() >= min(journey.rows, 5)
            assert len(pd.read_csv(plan)) >= journey.rows

            # The command, given the same file and the page's settings, makes the same plan.
            assert careops("repeat", tmp_path / "run.toml", "-o", tmp_path / "plan.csv").code == 0
            assert (tmp_path / "plan.csv").read_bytes() == plan.read_bytes()

        stranger = Visitor(browser, visitor.page.url, asked)
        stranger.sees("For analysts")
        stranger.sees("Synthetic")
        assert "mine.csv" in visitor.page.content()
        assert "mine.csv" not in stranger.page.content()
        assert listening() == {("127.0.0.1", port)}
    local = tuple(f"{scheme}://127.0.0.1:{port}/" for scheme in ("http", "ws", "blob:http"))
    assert len(asked) > 50
    assert [url for url in asked if not url.startswith((*local, "data:"))] == []
