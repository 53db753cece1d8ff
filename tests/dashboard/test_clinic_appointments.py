"""The page for appointments, in Streamlit's test client."""

import re
from pathlib import Path

import pandas as pd
import streamlit as st

from careops.data.clinic.clinic import ANY_TYPE
from careops.workflows import fit_no_shows
from careops.workflows.runs import Run
from tests.dashboard import inputs
from tests.dashboard.client import Page, loaded, table

# Long visits make a session of few patients, which is quick to plan.
LONG = "long.csv", inputs.csv(inputs.appointments().eval(f"Duration = 3 * {inputs.ODD}"))
SMALL = {"minutes": 190, "patients": {ANY_TYPE: 3}}


def test_the_page_gives_the_commands_own_answer(careops, tmp_path):
    careops("examples", tmp_path)
    files = [
        tmp_path / "clinic" / name for name in ("clinic.toml", "appointments.csv", "current.csv")
    ]
    printed = careops("schedule", files[0], "--history", files[1], "--current", files[2]).out
    assert Page("appointments").answer == printed.splitlines()[3]


def test_long_work_waits_for_its_button_and_goes_stale_when_an_input_changes():
    page = Page("appointments").fill("number_input", "Patients: return", 0)
    page.fill("number_input", "A minute of overtime", 30.0)
    page.fill("number_input", "Length", 90).press("Draw the curve")
    assert page.state.kept["trade-off"].run.options["clinic"]["costs"]["overtime"] == 30
    assert "out of date" not in page.text("warning")
    assert "Today's template is left out" in page.text("warning")
    assert "clinic file" not in page.text("warning")
    assert "out of date" in page.set("number_input", "Length", 100).text("warning")


def test_columns_chosen_late_replace_the_guesses_that_stood_in_for_them():
    log = inputs.appointments().rename(columns={"Visit type": "Blurb"})
    log[inputs.ODD] *= 3
    page = Page("appointments").fill("number_input", "Length", 600)
    page.fill("selectbox", "Method", "equal").upload("An export", ("log.csv", inputs.csv(log)))
    assert "visits are guessed to take 15 minutes" in page.text()
    page.fill("selectbox", "Duration", inputs.ODD).set("selectbox", "Type of visit", "Blurb")
    assert "visits are guessed" not in page.text()
    clinic = page.state.kept["plan"].run.options["clinic"]
    assert "types" not in clinic  # typed figures would outrank the log's
    assert clinic["patients"] == {"return": 4, "new": 1}  # 39-minute visits, and 4 in 5 come


def test_one_changed_cell_in_a_hundred_thousand_rows_changes_the_result():
    def missed(rows):
        page.upload("An export", ("log.csv", inputs.csv(pd.DataFrame({"status": rows}))))
        return page.state.kept["no-shows of log.csv"].result.no_shows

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
    assert "lasts 180 minutes and books 4 patients" in page.text()
    assert "is empty" in page.upload("An export", ("empty.csv", b"")).text("error")


def test_one_logs_unit_is_not_carried_over_to_another():
    log = inputs.csv(pd.DataFrame({"duration": [3000, 3600, 4200] * 5}))
    page = Page("appointments").upload("An export", ("a.csv", log))
    assert "take 60.0 minutes" in page.set("selectbox", "Durations are in", "seconds").text()
    assert "looks like seconds" in page.upload("An export", ("b.csv", log)).text("error")


def test_settings_that_name_a_clinic_file_are_refused_and_not_run_on_the_examples():
    settings = Run(command="schedule", options={"clinic": "mine.toml"}).to_toml().encode()
    page = Page("appointments").upload("Settings saved", ("run.toml", settings))
    assert "names another file for the clinic" in page.text("error")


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
    page.app.button(f"{page.state.key('upload settings')} remove").click()
    assert "lasts 180 minutes and books 2 patients" in page.run().text()


def test_lengths_guessed_in_saved_settings_do_not_silently_outrank_a_later_log():
    clinic = SMALL | {"types": {ANY_TYPE: {"mean": 15, "sd": 7}}}
    page = loaded("appointments", "schedule", clinic=clinic, history=["a.csv"], method="equal")
    page.upload("An export", table("a.csv", status=["attended"] * 40))
    assert "visits are guessed to take 15 minutes" in page.text()
    page.upload("An export", table("b.csv", duration=[80, 90] * 20))
    assert "those in the settings file, not in the records" in page.text()
    plan = page.set("checkbox", "Take the lengths", True).state.plan.result
    assert plan.comparison.measures("equal")["late"].mean == 1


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
    typed = page.upload("An export", LONG).state.kept["plan"].run.options["current"]
    assert (
        page.set("number_input", "Length", 240).state.kept["plan"].run.options["current"] == typed
    )


def test_the_two_real_clinic_logs_work_together(shared):
    names = ["no-shows/KaggleV2-May-2016.csv.gz", "consultations/Data.csv"]
    files = [(Path(name).name, (shared / "data" / name).read_bytes()) for name in names]
    page = Page("appointments").upload("An export", *files)
    page.set("selectbox", "Durations are in", "seconds")
    assert "Book the 15 patients" in page.answer
    assert "miss 20.2%" in page.text()
    assert "take 13.4 minutes" in page.text()
