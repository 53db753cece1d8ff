"""The page for theatre lists, in Streamlit's test client."""

import gzip
import io

import pandas as pd

from careops.data.source import Upload
from tests.dashboard import inputs
from tests.dashboard.client import Page, loaded, table

# Long visits make a session of few patients, which is quick to plan.
LONG = "long.csv", inputs.csv(inputs.appointments().eval(f"Duration = 3 * {inputs.ODD}"))


def test_saved_settings_and_models_load_back_in():
    first = Page("appointments").fill("number_input", "Length", 170)
    first.fill("text_input", "Latest appointment", "09:20").upload("An export", LONG)
    settings = first.state.kept["plan"].run.to_toml().encode()
    second = Page("appointments").upload("Settings saved", ("template.toml", settings))
    assert "also upload long.csv" in second.text("warning")
    assert second.upload("An export", LONG).answer == first.answer

    model = first.state.kept["durations of long.csv"].result.model.to_json().encode()
    third = Page("appointments").upload("Models of", ("durations.json", model))
    assert "Book the 4 patients" in third.answer
    wrong = Page("surgery").upload("Settings saved", ("template.toml", settings))
    assert "on another page" in wrong.text("error")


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
    assert "Ann" not in page.state.kept["plan"].run.to_toml()


def test_a_list_shows_the_columns_that_the_logs_choices_give_it():
    log = inputs.operations().rename(columns={inputs.ODD: "Duration", "Procedure": "Blurb"})
    cases = table("c.csv", case=[1, 2], procedure="x", Blurb="hip", surgeon="A")
    read = {"columns": {"procedure": "Blurb", "surgeon": ""}}
    page = loaded("surgery", "allocate", history="h.csv", cases="c.csv", blocks="b.csv", read=read)
    page.state.hold("cases", [Upload(*cases)])
    page.upload("An export", ("h.csv", inputs.csv(log)))
    assert [box.value for box in page.app.selectbox if box.label == "Procedure"] == ["Blurb"] * 2
    assert "“Surgeon” is (none) in step 1" in page.text("warning")


def test_the_theatre_log_works(shared):
    content = (shared / "data/theatre-log/2022_Q1_OR_Utilization.csv").read_bytes()
    page = Page("surgery").upload("An export", ("log.csv.gz", gzip.compress(content)))
    assert "for 20 cases" in page.answer
    assert "take 79.7 minutes" in page.text()
