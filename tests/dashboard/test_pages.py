"""The pages, through Streamlit's own test client."""

import gzip
import html
import re
import sys
from pathlib import Path

import pandas as pd
import pytest
import streamlit as st
from hypothesis import given
from hypothesis import strategies as some
from markdown_it import MarkdownIt
from streamlit.testing.v1 import AppTest

from careops.dashboard.drawing import plain
from careops.dashboard.pages import QUESTIONS
from careops.workflows.demo import example_files
from tests.dashboard import inputs

APP = Path(__file__).resolve().parents[2] / "app.py"


def script():
    import streamlit as st

    from careops.dashboard.pages import QUESTIONS

    next(each for each in QUESTIONS if each.path == st.session_state["path"]).show()


class Page:
    def __init__(self, path):
        self.app = AppTest.from_function(script, default_timeout=600)
        self.go(path)

    def go(self, path):
        self.app.session_state["path"] = path
        return self.run()

    def run(self):
        assert not self.app.run().exception
        return self

    def find(self, kind, label):
        return next(each for each in getattr(self.app, kind) if each.label.startswith(label))

    def set(self, kind, label, value):
        self.find(kind, label).set_value(value)
        return self.run()

    def press(self, label):
        self.find("button", label).click()
        return self.run()

    def upload(self, label, *files):
        uploader = self.find("file_uploader", label)
        files = [(name, content, "text/plain") for name, content in files]
        uploader.set_value(files if uploader.accept_multiple_files else files[0])
        return self.run()

    def text(self, kind="markdown"):
        return re.sub(r"\\(.)", r"\1", "\n".join(each.value for each in getattr(self.app, kind)))

    @property
    def desk(self):
        return self.app.session_state[f"desk of {self.app.session_state['path']}"]

    @property
    def answer(self):
        assert not self.app.error, self.text("error")
        return self.text("info")


@pytest.fixture(autouse=True)
def faults_are_raised(monkeypatch):
    monkeypatch.setenv("CAREOPS_DEBUG", "1")


@pytest.fixture(autouse=True)
def main_module_is_put_back(monkeypatch):
    """Streamlit makes its script `__main__`, which a later test's workers would then run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


def mine(frame):
    return "mine.csv", inputs.csv(frame.rename(columns={inputs.ODD: "Duration"}))


def test_the_start_page_leads_to_each_question():
    app = AppTest.from_file(APP, default_timeout=60).run()
    assert [link.label for link in app.page_link] == [f"**{each.title}**" for each in QUESTIONS]


def test_a_server_that_other_machines_could_reach_shows_no_page(monkeypatch):
    options, real = {"server.address": "0.0.0.0", "global.appTest": False}, st.get_option
    monkeypatch.setattr(st, "get_option", lambda key: options.get(key, real(key)))
    app = AppTest.from_file(APP, default_timeout=60).run()
    assert "only on 127.0.0.1" in app.error[0].value
    assert not app.page_link


@pytest.mark.parametrize("question", QUESTIONS, ids=lambda each: each.path)
def test_each_page_opens_on_a_synthetic_example_with_its_answer(question):
    page = Page(question.path)
    assert len(re.findall(r"\d+", page.answer)) >= 3
    assert "Synthetic" in page.text()
    assert page.app.get("vega_lite_chart")


def test_the_page_gives_the_commands_own_answer(careops, tmp_path):
    careops("examples", tmp_path)
    files = [
        tmp_path / "clinic" / name for name in ("clinic.toml", "appointments.csv", "current.csv")
    ]
    printed = careops("schedule", files[0], "--history", files[1], "--current", files[2]).out
    assert Page("appointments").answer == printed.splitlines()[-1]


def test_files_settings_and_answers_survive_a_change_of_page():
    page = Page("appointments").upload("An export", mine(inputs.appointments()))
    before = page.set("number_input", "Length", 150).desk.kept["plan"]
    page.go("program").go("appointments")
    assert page.find("number_input", "Length").value == 150
    assert page.desk.kept["plan"] is before
    assert "Using mine.csv" in page.text("caption")
    assert "Synthetic" in page.press("Clear my files").text()


def test_long_work_waits_for_its_button_and_goes_stale_when_an_input_changes():
    page = Page("appointments").set("number_input", "Patients: return", 2)
    page.set("number_input", "Length", 90).press("Draw the curve")
    assert "Stale" not in page.text("warning")
    assert "Today's template is left out" in page.text("warning")
    page.app.button_group[0].set_value("A")
    assert page.run().find("number_input", "A minute of overtime").value == 0.5
    assert "Stale" not in page.text("warning")
    assert "Stale" in page.set("number_input", "Length", 100).text("warning")


def test_one_changed_cell_in_a_hundred_thousand_rows_changes_the_result():
    def missed(rows):
        page.upload("An export", ("log.csv", inputs.csv(pd.DataFrame({"status": rows}))))
        return page.desk.kept["no-shows of log.csv"].result.no_shows

    page, rows = Page("appointments"), ["attended", "attended", "attended", "DNA"] * 25_000
    assert missed(rows) == 25_000
    rows[77_777] = "DNA"
    assert missed(rows) == 25_001


def test_a_bad_upload_gets_its_remedy_on_the_page_and_the_choice_settles_it():
    log = pd.DataFrame({"status": ["seen", "zorked"] * 40, "duration": 12})
    page = Page("appointments").upload("An export", mine(log))
    assert "Words for the outcome" in page.text("error")
    assert "--" not in page.text("error")
    assert "Book the" in page.set("text_input", "Words that mean missed", "zorked").answer
    assert "is empty" in page.upload("An export", ("empty.csv", b"")).text("error")


def test_one_logs_unit_is_not_carried_over_to_another():
    log = inputs.csv(pd.DataFrame({"duration": [600, 720, 840] * 5}))
    page = Page("appointments").upload("An export", ("a.csv", log))
    assert "take 12.0 minutes" in page.set("selectbox", "Durations are in", "seconds").text()
    assert "looks like seconds" in page.upload("An export", ("b.csv", log)).text("error")


def test_a_saved_model_of_returns_finds_its_covariates_in_the_survey():
    model = example_files("exchange")["exchange/returns.json"]
    assert "overdue" in Page("returns").upload("A model of", ("saved.json", model)).answer


def test_a_hand_edited_plan_is_simulated_again(monkeypatch):
    def all_at_once(desk, slot, original, fixed=()):
        return original.assign(time="08:00")

    monkeypatch.setattr("careops.dashboard.clinic.page.edit", all_at_once)
    kept = Page("appointments").desk.kept
    edited, planned = (
        kept[n].result.figures["waiting"].mean for n in ("Your plan", "The plan above")
    )
    assert edited > 5 * planned


def test_saved_settings_and_models_load_back_in():
    first = Page("appointments").upload("An export", mine(inputs.appointments()))
    first.set("number_input", "Length", 170).set("text_input", "Latest appointment", "10:20")
    settings = first.desk.kept["plan"].run.to_toml().encode()
    second = Page("appointments").upload("Settings saved", ("template.toml", settings))
    assert second.upload("An export", mine(inputs.appointments())).answer == first.answer

    model = first.desk.kept["durations of mine.csv"].result.model.to_json().encode()
    third = Page("appointments").upload("Models of", ("durations.json", model))
    assert "Book the 16 patients" in third.answer
    wrong = Page("surgery").upload("Settings saved", ("template.toml", settings))
    assert "on another page" in wrong.text("error")


def test_the_two_real_clinic_logs_work_together(shared):
    names = ["no-shows/KaggleV2-May-2016.csv.gz", "consultations/Data.csv"]
    files = [(Path(name).name, (shared / "data" / name).read_bytes()) for name in names]
    page = Page("appointments").upload("An export", *files)
    [box for box in page.app.selectbox if box.label == "Duration"][1].set_value("ServTime")
    page.run().set("selectbox", "Durations are in", "seconds")
    assert "Book the 16 patients" in page.answer
    assert "miss 20.2%" in page.text()
    assert "take 13.4 minutes" in page.text()


def test_the_theatre_log_works(shared):
    content = (shared / "data/theatre-log/2022_Q1_OR_Utilization.csv").read_bytes()
    page = Page("surgery").upload("An export", ("log.csv.gz", gzip.compress(content)))
    assert "for 20 cases" in page.answer
    assert "take 79.7 minutes" in page.text()


def test_the_retail_log_works(shared):
    page = Page("returns").set("selectbox", "Classes", "2").set("selectbox", "Phases", "1")
    page.upload("A log", ("invoices.csv", (shared / "data/retail/invoices.csv").read_bytes()))
    assert "overdue" in page.answer
    assert page.desk.kept["returns"].result.clients == 4339


@given(some.text("ab1 *_`#[]()!<>&\\$~|:/.-", min_size=1).map(lambda text: " ".join(text.split())))
def test_markdown_shows_a_users_text_as_it_is(text):
    shown = MarkdownIt().renderInline(plain(text))
    assert "<" not in shown
    assert html.unescape(shown).replace("\u2060", "") == text


@pytest.mark.parametrize("text", [":smile:", ":red[x]", ":material/home:", "http://a.b", "www.a.b"])
def test_streamlits_own_shorthands_are_broken_up(text):
    assert text not in plain(text).replace("\\", "")
