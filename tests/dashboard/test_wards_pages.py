"""The wards' pages, in Streamlit's test client."""

import pytest

from careops.workflows.examples.wards import admissions
from tests.dashboard import inputs
from tests.dashboard.client import Page
from tests.dashboard.walk import check, downloaded, walk

MINE = admissions(days=60, seed=3).query("Ward != 'Medical B'").replace({"Surgical": "Oak"})
LOG = "mine.csv", inputs.csv(MINE)


def agrees(page):
    table = downloaded(page)
    if "nurses" in table:
        on_wards = table.loc[table["kind"] == "ward", "nurses"].astype(int).sum()
        assert f"employ {on_wards} nurse" in page.text("info")
    else:
        about = float(page.text("info").split("about ")[1].split()[0])
        assert about == pytest.approx(table["mean"].astype(float).max(), abs=0.55)


def test_one_upload_serves_both_pages_and_nothing_of_the_example_stays():
    page = Page("nurses").go("beds").upload("Admissions", LOG).go("nurses")
    wards = page.state.plan.run.options["wards"]
    assert (sorted(wards["wards"]), wards["pools"]) == (["Medical A", "Oak", "Orthopaedic"], {})
    assert ("absence" in wards, "today" in str(wards), "are a guess" in page.text()) == (
        False,
        False,
        True,
    )
    assert "are a guess" not in page.press("These guesses are right").text()


def test_a_fixed_number_outlasts_a_change_and_can_be_undone():
    page = Page("nurses")
    page.set("number_input", "Nurses", 11).press("Fix this number")
    page.set("number_input", "Cost of an agency shift", 900.0)
    assert downloaded(page)["nurses"][0] == "11"
    check(page.press("Undo"))
    assert downloaded(page)["nurses"][0] != "11"


@pytest.mark.parametrize("path", ["beds", "nurses"])
def test_a_random_walk_keeps_the_screen_and_the_downloads_alike(path):
    walk(Page(path).upload("Admissions", LOG), seed=1, steps=8, also=agrees)
