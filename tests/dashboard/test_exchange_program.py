"""The van's page: one plan, which the messages, the stock and every download follow."""

import io
import re

import numpy as np
import pandas as pd
import pytest

from careops.dashboard import answers
from careops.data.source import Upload
from careops.report.export import export
from careops.workflows.runs import Run
from tests.dashboard import inputs
from tests.dashboard.browser import needs_a_browser, visiting
from tests.dashboard.client import Page
from tests.dashboard.walk import JARGON, check, downloaded, walk

VISITS = inputs.visits().rename(columns={inputs.ODD: "Client"})
VISITS = VISITS.assign(Site=np.where(VISITS.index % 3, "Area A", "Area B"), Syringes=20)
LOG = "log.csv", inputs.csv(VISITS)
AREAS = "areas.csv", inputs.csv(inputs.areas().rename(columns={inputs.ODD: "Area"}))


@pytest.fixture(autouse=True)
def roles_may_be_named(monkeypatch):
    """The account of a reading says which column played each role: van_days = 'Van days'."""
    monkeypatch.setattr("tests.dashboard.walk.JARGON", re.compile(JARGON.pattern + r"(?! = ')"))


def own_page():
    page = Page("program")
    page.state.values |= {"phases": 1, "classes": 1}
    return page.upload("A log", LOG)


def same_as_the_download(page):
    shown = next(each.value for each in page.app.dataframe if "Van-days" in each.value)
    file = downloaded(page).set_index("site").loc[shown["Site"]]
    assert file["van_days"].astype(int).tolist() == shown["Van-days"].tolist()
    assert file["storefronts"].astype(int).tolist() == shown["Storefronts"].tolist()


def test_a_random_walk_leaves_the_screen_and_the_downloads_agreeing():
    walk(Page("program"), 1, 14, same_as_the_download, skip=["Simulate", "Vans"])


def test_an_edit_starts_no_search_outlasts_a_setting_and_can_be_undone(monkeypatch):
    page = Page("program")
    proposed = page.download("(CSV)")
    with monkeypatch.context() as patch:
        patch.delattr(answers, "_work")
        page.fill("selectbox", "Site to change", "Showground").run().press("Add a storefront")
    assert "to Showground" in page.answer or "storefront at Showground" in page.answer
    assert "and the budget is 4,200" in page.text("warning")
    edited = downloaded(page)[["site", "storefronts", "van_days"]]
    page.set("number_input", "Budget", 9000)
    assert downloaded(page)[list(edited)].equals(edited)
    assert "the budget is" not in page.text("warning")
    run = Run.load(Upload("run.toml", page.download("Settings")))
    assert export(run.call(run.arguments(page.state.find), 1), ".csv") == page.download("(CSV)")
    assert page.fill("number_input", "Budget", 4200).press("Undo").download("(CSV)") == proposed


def test_messages_and_stock_follow_the_edited_plan_and_the_users_own_log():
    page = own_page()
    assert "upload the areas" in page.text("warning")
    page.upload("Where clients", AREAS).fill("number_input", "Simulation runs", 2)
    page.set("selectbox", "Site to change", "Area A").press("Move the van-day")
    stops = set(page.state.plan.result.layout.van_days)
    messages = page.press("Simulate the messages").state.kept["van"].result
    assert set(messages.van.stops) == stops
    lately = (VISITS["Date"] > VISITS["Date"].max() - pd.Timedelta(days=182)).sum() / 182
    assert messages.from_today
    assert messages.visits_per_day.mean == pytest.approx(lately, rel=0.4)
    page.fill("selectbox", "Set the margin by", "a bell curve").press("Work out the stock")
    sheet = pd.read_excel(io.BytesIO(page.download("Stock: workbook")))
    assert set(sheet["site"]) == stops
    assert page.state.kept["stock"].result.method == "normal"
    check(page)
    page.press("Undo")
    assert "out of date" in page.text("warning")
    assert "Stock: workbook" not in page.state.downloads


def test_nothing_of_the_example_is_in_a_users_own_work():
    page = own_page().upload("Where clients", AREAS)
    page.set("checkbox", "Also choose", True)
    assert "type what a storefront or a van-day costs" in page.text("warning")
    assert page.find("number_input", "Budget").placeholder == "What you spend today"
    page.fill("number_input", "Van-day: cost", 100).fill("number_input", "Van-day: visits", 5)
    page.fill("text_input", "As of", "2025-06-30").set("number_input", "Budget", 300)
    options = page.state.plan.run.options
    assert options["program"] == {
        "plan": {"budget": 300, "van_day": {"cost": 100, "visits": 5}},
        "start": "today",
        "days": 182,
    }
    assert "exchange/" not in str(options)
    assert "after 2025-06-30" in page.text()
    assert page.go("returns").state.plan.run.options["visits"] == "log.csv"


@needs_a_browser
def test_in_a_browser_the_file_is_the_edited_plan_on_the_screen(tmp_path):
    with visiting(tmp_path, "program") as visitor:
        page = visitor.page
        visitor.sees("For analysts")
        page.get_by_role("button", name="Add a van-day").click()
        visitor.sees("You gave Main Street 1 van-day")
        page.get_by_role("spinbutton", name="Budget a week").fill("3000")
        page.keyboard.press("Enter")
        visitor.sees("the budget is 3,000")
        file = pd.read_csv(visitor.download("Site plan (CSV)")).set_index("site")
        rows = page.locator(".grid table", has_text="Van-days today").locator("tr").all()
        cells = [row.inner_text().split("\t") for row in rows]
    shown = pd.DataFrame(cells[1:], columns=cells[0]).set_index("Site").astype(int)
    assert shown.loc["Main Street", "Van-days"] == 1
    assert shown["Van-days"].tolist() == file.loc[shown.index, "van_days"].tolist()
    assert shown["Storefronts"].sum() == file["storefronts"].sum()
