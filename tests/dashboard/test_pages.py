"""The pages, through Streamlit's own test client."""

import gzip
import io
import re
import sys
from pathlib import Path

import pandas as pd
import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from careops.dashboard import answers, warm_up
from careops.dashboard.pages import QUESTIONS
from careops.data.clinic.clinic import ANY_TYPE
from careops.data.source import Upload
from careops.workflows import fit_no_shows
from careops.workflows.demo import example_files
from careops.workflows.runs import Run
from tests.dashboard import inputs
from tests.dashboard.client import Page

APP = Path(__file__).resolve().parents[2] / "app.py"
# Long visits make a session of few patients, which is quick to plan.
LONG = "long.csv", inputs.csv(inputs.appointments().eval(f"Duration = 3 * {inputs.ODD}"))


@pytest.fixture(autouse=True)
def faults_are_raised(monkeypatch):
    monkeypatch.setenv("CAREOPS_DEBUG", "1")


@pytest.fixture(autouse=True)
def main_module_is_put_back(monkeypatch):
    """Streamlit makes its script `__main__`, which a later test's workers would then run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture(autouse=True)
def no_search_for_components(monkeypatch):
    """The pages use none, and each test client would read every installed package to find them."""
    search = "streamlit.components.v2.manifest_scanner.scan_component_manifests"
    monkeypatch.setattr(search, lambda *_, **__: [])


def test_the_start_page_leads_to_each_question():
    app = AppTest.from_file(APP, default_timeout=60).run()
    assert [link.label for link in app.page_link] == [
        f":blue[**{each.title}** →]" for each in QUESTIONS
    ]


def test_a_server_that_other_machines_could_reach_shows_no_page(monkeypatch):
    options, real = {"server.address": "0.0.0.0", "global.appTest": False}, st.get_option
    monkeypatch.setattr(st, "get_option", lambda key: options.get(key, real(key)))
    app = AppTest.from_file(APP, default_timeout=60).run()
    assert "only on 127.0.0.1" in app.error[0].value
    assert not app.page_link


@pytest.mark.parametrize("question", QUESTIONS, ids=lambda each: each.path)
def test_each_page_opens_on_a_synthetic_example_that_is_already_worked_out(question, monkeypatch):
    warm_up.warm_up()
    monkeypatch.delattr(answers, "_work")
    page = Page(question.path)
    assert len(re.findall(r"\d+", page.answer)) >= 3
    assert "Synthetic" in page.text()
    assert "Not yours yet" not in page.text()
    assert page.app.get("vega_lite_chart")
    drawn_first = answers.OPENINGS[question.path].result.summary
    assert re.findall(r"\d+", drawn_first) == re.findall(r"\d+", page.answer)


@pytest.mark.parametrize("question", QUESTIONS, ids=lambda each: each.path)
def test_one_visitors_file_never_reaches_another(question):
    visitor, stranger = Page(question.path), Page(question.path)
    before = stranger.answer
    visitor.upload(visitor.app.file_uploader[0].label, ("mine.csv", b"Zork\nsecret\n"))
    assert "mine.csv" in visitor.text("error")
    assert stranger.run().answer == before
    assert "mine.csv" not in stranger.text() + stranger.text("caption")


def test_the_page_gives_the_commands_own_answer(careops, tmp_path):
    careops("examples", tmp_path)
    files = [
        tmp_path / "clinic" / name for name in ("clinic.toml", "appointments.csv", "current.csv")
    ]
    printed = careops("schedule", files[0], "--history", files[1], "--current", files[2]).out
    assert Page("appointments").answer == printed.splitlines()[-1]


def test_files_settings_and_answers_survive_a_change_of_page():
    page = Page("appointments").fill("number_input", "Length", 150).upload("An export", LONG)
    before = page.desk.kept["plan"]
    page.go("start").go("appointments")
    assert page.find("number_input", "Length").value == 150
    assert page.desk.kept["plan"] is before
    assert "Using long.csv" in page.text("caption")
    assert "Synthetic" in page.press("Clear my files").text()


def test_a_file_from_before_a_change_of_page_can_be_added_to_and_removed():
    page = Page("appointments").upload("An export", ("a.csv", b"")).go("start").go("appointments")
    assert page.upload("An export", ("b.csv", b"")).desk.slots["history"] == ["a.csv", "b.csv"]
    assert page.press("Remove").desk.slots["history"] == ["b.csv"]


def test_long_work_waits_for_its_button_and_goes_stale_when_an_input_changes():
    page = Page("appointments").fill("number_input", "Patients: return", 0)
    page.fill("number_input", "A minute of overtime", 30.0)
    page.fill("number_input", "Length", 90).press("Draw the curve")
    assert page.desk.kept["trade-off"].run.options["clinic"]["costs"]["overtime"] == 30
    assert "Stale" not in page.text("warning")
    assert "Today's template is left out" in page.text("warning")
    assert "clinic file" not in page.text("warning")
    page.app.button_group[0].set_value("A")
    assert page.run().find("number_input", "A minute of overtime").value == 0.5
    assert "Stale" not in page.text("warning")
    assert "Stale" in page.set("number_input", "Length", 100).text("warning")


def test_columns_chosen_late_replace_the_guesses_that_stood_in_for_them():
    log = inputs.appointments().rename(columns={"Visit type": "Blurb"})
    log[inputs.ODD] *= 3
    page = Page("appointments").fill("number_input", "Length", 600)
    page.fill("selectbox", "Method", "equal").upload("An export", ("log.csv", inputs.csv(log)))
    assert "visits are guessed to take 15 minutes" in page.text()
    page.fill("selectbox", "Duration", inputs.ODD).set("selectbox", "Type of visit", "Blurb")
    assert "guess" not in page.text()
    clinic = page.desk.kept["plan"].run.options["clinic"]
    assert "types" not in clinic  # typed figures would outrank the log's
    assert clinic["patients"] == {"return": 4, "new": 1}  # 39-minute visits, and 4 in 5 come


def test_one_changed_cell_in_a_hundred_thousand_rows_changes_the_result():
    def missed(rows):
        page.upload("An export", ("log.csv", inputs.csv(pd.DataFrame({"status": rows}))))
        return page.desk.kept["no-shows of log.csv"].result.no_shows

    page = Page("appointments").fill("selectbox", "Method", "equal")
    rows = ["attended", "attended", "attended", "DNA"] * 25_000
    assert missed(rows) == 25_000
    rows[77_777] = "DNA"
    assert missed(rows) == 25_001


def test_a_bad_upload_gets_its_remedy_on_the_page_and_the_choice_settles_it():
    log = pd.DataFrame({"status": ["seen", "zorked"] * 40, "duration": 80})
    page = Page("appointments").upload("An export", ("log.csv", inputs.csv(log)))
    assert "'zorked' in “Words that mean attended”" in page.text("error")
    assert "--" not in page.text("error")
    assert "Book the" in page.set("text_input", "Words that mean missed", "zorked").answer
    assert "The session, 4 patients in 190 minutes, is a guess" in page.text()
    assert "is empty" in page.upload("An export", ("empty.csv", b"")).text("error")


def test_one_logs_unit_is_not_carried_over_to_another():
    log = inputs.csv(pd.DataFrame({"duration": [3000, 3600, 4200] * 5}))
    page = Page("appointments").upload("An export", ("a.csv", log))
    assert "take 60.0 minutes" in page.set("selectbox", "Durations are in", "seconds").text()
    assert "looks like seconds" in page.upload("An export", ("b.csv", log)).text("error")


def test_a_saved_model_of_returns_finds_its_covariates_in_the_survey():
    model = example_files("exchange")["exchange/returns.json"]
    assert "overdue" in Page("returns").upload("A model of", ("saved.json", model)).answer


def test_a_hand_edited_plan_is_simulated_again(monkeypatch):
    def all_at_once(desk, slot, original, choices):
        return original.assign(time="08:00")

    monkeypatch.setattr("careops.dashboard.clinic.page.edit", all_at_once)
    kept = Page("appointments").desk.kept
    edited, planned = (
        kept[n].result.figures["waiting"].mean for n in ("Your plan", "The plan above")
    )
    assert edited > 5 * planned


def test_saved_settings_and_models_load_back_in():
    first = Page("appointments").fill("number_input", "Length", 170)
    first.fill("text_input", "Latest appointment", "09:20").upload("An export", LONG)
    settings = first.desk.kept["plan"].run.to_toml().encode()
    second = Page("appointments").upload("Settings saved", ("template.toml", settings))
    assert "also upload long.csv" in second.text("warning")
    assert second.upload("An export", LONG).answer == first.answer

    model = first.desk.kept["durations of long.csv"].result.model.to_json().encode()
    third = Page("appointments").upload("Models of", ("durations.json", model))
    assert "Book the 4 patients" in third.answer
    wrong = Page("surgery").upload("Settings saved", ("template.toml", settings))
    assert "on another page" in wrong.text("error")


def test_settings_that_name_a_clinic_file_are_refused_and_not_run_on_the_examples():
    settings = Run(command="schedule", options={"clinic": "mine.toml"}).to_toml().encode()
    page = Page("appointments").upload("Settings saved", ("run.toml", settings))
    assert "names a file for the clinic" in page.text("error")


def test_the_figures_of_one_log_in_two_are_not_passed_off_as_those_of_both():
    logs = [(f"{n}.csv", inputs.csv(pd.DataFrame({"duration": [n, n + 2] * 9}))) for n in (50, 70)]
    page = Page("appointments").fill("selectbox", "Method", "equal").upload("An export", *logs)
    assert re.findall(r"Visits take (\S+)", page.text()) == ["51.0", "71.0"]
    assert "In 70.csv alone" in page.text("caption")


def test_a_model_of_no_shows_alone_asks_how_long_visits_take():
    model = fit_no_shows(inputs.appointments()).model.to_json().encode()
    page = Page("appointments").fill("selectbox", "Method", "equal")
    assert "Book the" in page.upload("Models of", ("no-shows.json", model)).answer
    assert page.find("number_input", "A visit's average minutes").value == 15


def test_lists_come_from_the_chosen_sheet_and_keep_their_units():
    book = io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        for title, count in (("Week 1", 2), ("Week 2", 3)):
            cases = pd.DataFrame({"Case": range(count), "Mean": 200, "SD": 10})
            cases.to_excel(writer, sheet_name=title, index=False)
    page = Page("surgery").upload("The cases", ("weeks.xlsx", book.getvalue()))
    assert "The blocks are made up" in page.text()
    page.fill("selectbox", "Sheet", "Week 2")
    page.upload("The blocks", ("b.csv", b"Zork,Staffed hours,Who\nA,12,Ann\nB,12,Bo\n"))
    page.fill("selectbox", "Block", "Zork").set("selectbox", "Minutes", "Staffed hours")
    assert "Open 1 block for 3 cases" in page.answer
    assert "made up" not in page.text()
    assert "Ann" not in page.desk.kept["plan"].run.to_toml()


def test_a_users_own_log_is_not_fitted_with_the_examples_shape():
    page = Page("returns").upload("A log", ("log.csv", b"client,date\na,2025-01-01\n"))
    options = page.desk.kept["returns"].run.options
    assert (options["phases"], options["classes"]) == ("auto", "auto")


def test_a_users_own_areas_get_none_of_the_examples_extras_and_are_never_shared():
    page, shared = Page("program"), set(answers._shared)
    page.upload("Where clients", ("areas.csv", inputs.csv(inputs.areas())))
    assert "There is no answer yet. areas.csv has no column" in page.text("warning")
    assert "Area H" in page.set("selectbox", "Area", inputs.ODD).answer
    assert "will travel 3 miles is a guess" in page.text()
    assert set(answers._shared) == shared
    assert page.desk.get("program.plan.partner") is None


def settings_of(page, slot="plan"):
    return "run.toml", page.desk.kept[slot].run.to_toml().encode()


def loaded(path, command, **options):
    settings = Run(command=command, options=options).to_toml().encode()
    return Page(path).upload("Settings saved", ("run.toml", settings))


def table(name, **columns):
    return name, inputs.csv(pd.DataFrame(columns))


SMALL = {"minutes": 190, "patients": {ANY_TYPE: 3}}


def test_settings_wait_for_their_log_and_keep_its_filter_until_they_are_removed():
    read = {"where": {"site": "N"}}
    page = loaded(
        "appointments", "schedule", clinic=SMALL, history=["a.csv"], read=read, method="equal"
    )
    assert "These settings were made for a.csv" in page.text("warning")
    assert not page.app.info
    page.upload("An export", ("wrong.csv", b"Zork\n1\n"))
    page.upload("An export", table("a.csv", site=["N", "S"] * 20, duration=[80, 20] * 20))
    assert "Visits take 80.0 minutes" in page.text()
    page.app.button(f"{page.desk.key('upload settings')} remove").click()
    assert "The session, 2 patients in 190 minutes, is a guess" in page.run().text()


def test_lengths_guessed_in_saved_settings_do_not_silently_outrank_a_later_log():
    clinic = SMALL | {"types": {ANY_TYPE: {"mean": 15, "sd": 7}}}
    page = loaded("appointments", "schedule", clinic=clinic, history=["a.csv"], method="equal")
    page.upload("An export", table("a.csv", status=["attended"] * 40))
    assert "visits are guessed to take 15 minutes" in page.text()
    page.upload("An export", table("b.csv", duration=[80, 90] * 20))
    assert "those in the settings file, not in the records" in page.text()
    assert "100% of days end late" in page.set("checkbox", "Take the lengths", True).answer


def test_a_unit_leaves_with_its_log_though_the_next_came_first():
    first, second = table("a.csv", duration=[3000, 4200] * 9), table("b.csv", duration=[50, 70] * 9)
    page = Page("appointments").fill("selectbox", "Method", "equal").upload("An export", first)
    page.fill("selectbox", "Durations are in", "seconds").upload("An export", first, second)
    assert "take 60.0 minutes" in page.upload("An export", second).text()


def test_a_template_typed_in_place_outlasts_a_change_of_the_session(monkeypatch):
    def editor(frame, key, **_):  # the test client has none
        return frame.replace("08:00", "08:05") if "edit current" in key else frame

    page = Page("appointments").fill("selectbox", "Method", "equal")
    monkeypatch.setattr(st, "data_editor", editor)
    typed = page.upload("An export", LONG).desk.kept["plan"].run.options["current"]
    assert page.set("number_input", "Length", 240).desk.kept["plan"].run.options["current"] == typed


def test_areas_loaded_from_settings_get_none_of_the_examples_sites():
    first = Page("program").upload("Where clients", ("areas.csv", inputs.csv(inputs.areas())))
    first.set("selectbox", "Area", inputs.ODD)
    second = Page("program").upload("Settings saved", settings_of(first))
    assert second.answer == first.answer
    assert "Synthetic" not in second.text()


def test_a_model_that_comes_back_is_asked_for_and_keeps_its_name():
    page = Page("returns")
    model = "returns.json", page.desk.find("returns.json").content
    page.upload("Settings saved", settings_of(page, "outreach"))
    assert "also upload returns.json" in page.text("warning")
    page.upload("A model of", model)
    assert page.desk.kept["outreach"].run.options["model"] == "returns.json"
    assert not page.app.warning


def test_a_list_shows_the_columns_that_the_logs_choices_give_it():
    log = inputs.operations().rename(columns={inputs.ODD: "Duration", "Procedure": "Blurb"})
    cases = table("c.csv", case=[1, 2], procedure="x", Blurb="hip", surgeon="A")
    read = {"columns": {"procedure": "Blurb", "surgeon": ""}}
    page = loaded("surgery", "allocate", history="h.csv", cases="c.csv", blocks="b.csv", read=read)
    page.desk.hold("cases", [Upload(*cases)])
    page.upload("An export", ("h.csv", inputs.csv(log)))
    assert [box.value for box in page.app.selectbox if box.label == "Procedure"] == ["Blurb"] * 2
    assert "“Surgeon” is (none) in step 1" in page.text("warning")


def test_the_two_real_clinic_logs_work_together(shared):
    names = ["no-shows/KaggleV2-May-2016.csv.gz", "consultations/Data.csv"]
    files = [(Path(name).name, (shared / "data" / name).read_bytes()) for name in names]
    page = Page("appointments").upload("An export", *files)
    page.set("selectbox", "Durations are in", "seconds")
    assert "Book the 16 patients" in page.answer
    assert "miss 20.2%" in page.text()
    assert "take 13.4 minutes" in page.text()


def test_the_theatre_log_works(shared):
    content = (shared / "data/theatre-log/2022_Q1_OR_Utilization.csv").read_bytes()
    page = Page("surgery").upload("An export", ("log.csv.gz", gzip.compress(content)))
    assert "for 20 cases" in page.answer
    assert "take 79.7 minutes" in page.text()


def test_the_retail_log_works(shared):
    page = Page("returns")
    page.desk.values |= {"classes": 2, "phases": 1}
    page.upload("A log", ("invoices.csv", (shared / "data/retail/invoices.csv").read_bytes()))
    assert "overdue" in page.answer
    assert page.desk.kept["returns"].result.clients == 4339
