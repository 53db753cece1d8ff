"""What every page does, in Streamlit's test client."""

import re
from pathlib import Path

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from careops.dashboard import answers, warm_up
from careops.dashboard.pages import questions
from tests.dashboard import inputs
from tests.dashboard.client import Page
from tests.dashboard.walk import check

APP = Path(__file__).resolve().parents[2] / "app.py"
# Long visits make a session of few patients, which is quick to plan.
LONG = "long.csv", inputs.csv(inputs.appointments().eval(f"Duration = 3 * {inputs.ODD}"))


def test_the_start_page_leads_to_each_question():
    app = AppTest.from_file(APP, default_timeout=60).run()
    assert [link.label for link in app.page_link] == [
        f":blue[**{each.title}** →]" for each in questions().values()
    ]


def test_a_server_that_other_machines_could_reach_shows_no_page(monkeypatch):
    options, real = {"server.address": "0.0.0.0", "global.appTest": False}, st.get_option
    monkeypatch.setattr(st, "get_option", lambda key: options.get(key, real(key)))
    app = AppTest.from_file(APP, default_timeout=60).run()
    assert "only on 127.0.0.1" in app.error[0].value
    assert not app.page_link


@pytest.mark.parametrize("question", questions().values(), ids=lambda each: each.path)
def test_each_page_opens_on_a_synthetic_example_that_is_already_worked_out(question, monkeypatch):
    warm_up.warm_up([question.path])
    monkeypatch.delattr(answers, "_work")
    page = Page(question.path)
    assert 20 < len(page.answer) < 220, "the answer is one short sentence"
    assert "Synthetic" in page.text()
    assert "Not confirmed" not in page.text()
    check(page)
    assert page.app.get("vega_lite_chart")
    drawn_first = answers.OPENINGS[question.path].document.answer
    assert re.findall(r"\d+", drawn_first) == re.findall(r"\d+", page.answer)


@pytest.mark.parametrize("question", questions().values(), ids=lambda each: each.path)
def test_one_visitors_file_never_reaches_another(question):
    visitor, stranger = Page(question.path), Page(question.path)
    before = stranger.answer
    visitor.upload(visitor.app.file_uploader[0].label, ("mine.csv", b"Zork\nsecret\n"))
    assert "mine.csv" in visitor.text("error")
    assert stranger.run().answer == before
    assert "mine.csv" not in stranger.text() + stranger.text("caption")


def test_files_settings_and_answers_survive_a_change_of_page():
    page = Page("appointments").set("number_input", "Length", 150).upload("An export", LONG)
    before = page.state.kept["plan"]
    page.go("start").go("appointments")
    assert page.find("number_input", "Length").value == 150
    assert page.state.kept["plan"] is before
    assert "Using long.csv" in page.text("caption")
    assert "Synthetic" in page.press("Clear my files").text()


def test_a_file_from_before_a_change_of_page_can_be_added_to_and_removed():
    page = Page("appointments").upload("An export", ("a.csv", b"")).go("start").go("appointments")
    assert page.upload("An export", ("b.csv", b"")).state.slots["history"] == ["a.csv", "b.csv"]
    assert page.press("Remove").state.slots["history"] == ["b.csv"]


def test_a_corrected_file_replaces_its_namesake_and_a_renamed_copy_is_warned_of():
    log = inputs.appointments().rename(columns={inputs.ODD: "Duration"})
    corrected = inputs.csv(log.assign(Duration=log["Duration"].mask(log.index == 0, 11.5)))
    page = Page("appointments").upload(
        "An export", ("a.csv", inputs.csv(log)), ("a.csv", corrected)
    )
    assert [page.state.find(name).content for name in page.state.slots["history"]] == [corrected]
    assert "count twice" not in page.text("warning")
    page.upload("An export", ("a.csv", inputs.csv(log)), ("b.csv", corrected))
    assert "rows are also in a.csv, so they count twice" in page.text("warning")
