"""The appointments on the screen are those in every download, whatever is changed or adopted."""

import io
import re

import pandas as pd
import pytest

from careops.workflows import repeat
from careops.workflows.examples.clinic_log import appointment_log
from tests.dashboard import inputs
from tests.dashboard.browser import needs_a_browser, visiting
from tests.dashboard.client import Page
from tests.dashboard.walk import check, downloaded, walk

CLOCKS = ["Appointment time", "Arrival time", "Start time", "End time"]


def afternoons(types=None):
    """The first six appointments of a synthetic morning, moved to start at 13:30."""
    log = appointment_log(5).groupby("Appointment date").head(6).head(360)
    for header in CLOCKS:
        later = pd.to_datetime(log[header], format="%H:%M") + pd.Timedelta(minutes=330)
        log[header] = later.dt.strftime("%H:%M")
    if types:
        log["Visit type"] = [f"kind {at % types}" for at in range(len(log))]
    return "mine.csv", inputs.csv(log.drop(columns="Arrival time"))


@pytest.fixture
def page():
    return Page("appointments").upload("An export", afternoons())


def on_screen(page):
    names = page.find("selectbox", "Appointment to move").options
    return [name.partition(". ")[2].split(", ")[:2] for name in names]


def agrees(page):
    table = downloaded(page)[["time", "type"]].to_numpy().tolist()
    assert on_screen(page) == table
    shown = next(each.proto.body for each in page.app.get("html") if "Long wait" in each.proto.body)
    assert re.findall(r">(\d\d:\d\d)<", shown) == [time for time, _ in table]
    return table


def move(page, place, time):
    name = page.find("selectbox", "Appointment to move").options[place]
    page.fill("selectbox", "Appointment to move", name).fill("selectbox", "New time", time)
    return page.press("Move it")


def test_a_changed_time_moves_nobody_else_and_outlasts_other_changes(page, tmp_path):
    before, headline = agrees(page), page.state.plan.document.headline[0].frame
    kind = before[-1][1]
    after = agrees(move(page, -1, "14:35"))
    assert after == [*before[:-1], ["14:35", kind]]
    assert "to 14:35" in page.answer
    assert not page.state.plan.document.headline[0].frame.equals(headline)
    workbook = pd.read_excel(io.BytesIO(page.download("(Excel)")), dtype=str)
    assert workbook[["time", "type"]].to_numpy().tolist() == after
    assert all(b"to 14:35" in page.download(each) for each in ("Report", "brief"))

    assert ["14:35", kind] in agrees(page.set("number_input", "Length", 90))
    (tmp_path / "run.toml").write_bytes(page.download("Settings"))
    (tmp_path / "mine.csv").write_bytes(afternoons()[1])
    again = repeat(tmp_path / "run.toml")
    assert again.appointments.equals(page.state.plan.result.appointments)
    assert again.summary == page.state.plan.result.summary

    assert "set at 14:35 cannot be kept" in page.set("number_input", "Length", 60).text("warning")
    page.set("number_input", "Length", 70).press("Back to the proposed plan")
    assert agrees(page) == before
    assert agrees(page.press("Undo")) == after


def test_an_edit_in_a_break_or_past_the_allowed_risk_is_flagged(page):
    page.fill("number_input", "Length", 120).set("number_input", "Most days ending late", 10.0)
    assert "passes the limit" not in page.text("warning")
    assert "passes the limit" in move(page, -1, "15:30").text("warning")
    page.press("Undo").fill("selectbox", "Method", "equal").set("text_input", "Break at", "14:00")
    assert "booked for 14:05 fall in a break" in move(page, 1, "14:05").text("warning")


def test_a_target_makes_the_plan_and_is_saved_with_it(page):
    page.fill("number_input", "Length", 90).fill("number_input", "A minute of overtime", 0.5)
    assert page.run().state.plan.result.comparison.measures("robust")["late"].mean > 0.2
    page.fill("number_input", "Target: days", 80.0).press("Draw the curve")
    curve, plan = page.state.kept["trade-off"].result, page.state.plan.result
    assert plan.appointments.equals(curve.plan.table())
    assert plan.plans["late"][0] == curve.points.set_index("name")["late"][curve.chosen]
    agrees(page)
    other = Page("appointments").upload("Settings saved", ("run.toml", page.download("Settings")))
    assert agrees(other.upload("An export", afternoons())) == agrees(page)
    assert other.find("number_input", "Target: days").value == 80


@pytest.mark.parametrize(
    ("work", "slot", "box", "name", "button"),
    [
        ("Draw the curve", "trade-off", "Point on the curve", "A", "Use this point"),
        ("Compare every", "methods", "Way to book", "mean-range", "Use this way"),
        ("Find how many", "capacity", "Number to book", 4, "Use this number"),
    ],
)
def test_a_suggestion_is_adopted_as_exactly_that_plan(page, work, slot, box, name, button):
    candidates = page.press(work).state.kept[slot].result.candidates
    words = page.find("selectbox", box).options[list(candidates).index(name)]
    page.set("selectbox", box, words).press(button)
    assert agrees(page) == candidates[name].table()[["time", "type"]].to_numpy().tolist()
    check(page)
    page.set("number_input", "Patients: new", 3)
    assert "you adopted cannot be kept" in page.text("warning")


def test_the_log_gives_the_guesses_and_nothing_is_left_of_the_example():
    page = move(Page("appointments"), -1, "11:05").upload("An export", afternoons())
    options = page.state.plan.run.options
    patients = {"return": 4, "new": 2}
    assert options["clinic"] == {"start": "13:30", "minutes": 70, "patients": patients, "costs": {}}
    assert "pins" not in options
    assert "Synthetic" not in page.text()
    booked = pd.read_csv(io.BytesIO(afternoons()[1]))["Appointment time"]
    assert [row["time"] for row in options["current"]] == sorted(set(booked))
    assert "current" in list(page.state.plan.result.plans["name"])
    assert "starts at 13:30 and books 6" in page.set("number_input", "Length", 80).text()
    assert b"It is a guess" in page.download("brief")
    assert "Not confirmed" not in page.press("These guesses are right").text()


def test_many_types_and_providers_with_their_own_lists():
    page = Page("appointments").fill("selectbox", "Method", "equal")
    page.upload("An export", afternoons(types=11))
    assert sum(each.label.startswith("Patients: ") for each in page.app.number_input) == 11
    page.fill("number_input", "Providers", 2).set("selectbox", "Several", "have their own lists")
    last = downloaded(page).iloc[-1]
    moved = downloaded(move(page, -1, "14:40")).iloc[-1]
    assert (moved["time"], moved["provider"]) == ("14:40", last["provider"])


def test_a_random_walk(page):
    walk(
        page,
        1,
        14,
        agrees,
        skip=["Compare every", "Providers", "Method", "Walk-ins", "Patients come"],
    )


@needs_a_browser
def test_in_a_browser_the_file_is_the_screen_after_an_edit_and_a_change(tmp_path):
    def file_and_screen():
        table = pd.read_csv(visitor.download("Template (CSV)"))[["time", "type"]]
        rows = screen.locator(".grid").filter(has_text="Long wait").locator("tr").all_inner_texts()
        assert [row.split("\t")[:2] for row in rows[1:]] == table.to_numpy().tolist()
        return list(table["time"])

    with visiting(tmp_path, "appointments") as visitor:
        screen = visitor.page
        screen.set_viewport_size({"width": 1100, "height": 4500})
        visitor.sees("For analysts")
        before = file_and_screen()
        screen.get_by_role("combobox", name="New time").fill("11:05")
        screen.get_by_role("option", name="11:05").click()
        screen.get_by_role("button", name="Move it").click()
        visitor.sees("to 11:05", ".st-key-answer")
        assert file_and_screen() == [*before[1:], "11:05"]
        screen.get_by_label("Patients: return").fill("8")
        screen.keyboard.press("Enter")
        visitor.sees("Book the 12 patients", ".st-key-answer")
        assert "11:05" in file_and_screen()
