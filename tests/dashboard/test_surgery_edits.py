"""Changes by hand on the page for theatre lists: the plan on the screen is the one downloaded."""

import io

import pandas as pd
import pytest

from careops.dashboard.surgery.by_hand import DEFERRED
from careops.optimize.surgery import editing, problem
from careops.report.export import export
from tests.dashboard.browser import needs_a_browser, visiting
from tests.dashboard.client import Page, table
from tests.dashboard.walk import check, downloaded, walk

CASES = {
    "case": [f"MRN{n}" for n in range(7)],
    "procedure": ["Hip"] * 5 + ["Bunionectomy"] * 2,
    "specialty": ["orthopaedics"] * 5 + ["podiatry"] * 2,
    "mean": [200, 190, 180, 170, 100, 60, 50],
    "sd": 15,
}
BLOCKS = {
    "block": ["Mon OR1", "Mon OR2", "Mon OR3", "Tue OR1", "Tue OR2"],
    "day": ["2027-03-01"] * 3 + ["2027-03-02"] * 2,
    "minutes": 480,
    "specialty": ["orthopaedics", "orthopaedics", "podiatry", "orthopaedics", "orthopaedics"],
}


@pytest.fixture
def page():
    page = Page("surgery").upload("The cases", table("cases.csv", **CASES))
    return page.upload("The blocks", table("blocks.csv", **BLOCKS))


def places(page):
    return downloaded(page).set_index("case")["block"].to_dict()


def screen_is_download(page):
    shown = next(
        each.value for each in page.app.dataframe if "Case" in each.value and "Block" in each.value
    )
    assert dict(zip(shown["Case"], shown["Block"].replace(DEFERRED, ""), strict=True)) == places(
        page
    )


def choose(page, case):
    box = page.find("selectbox", "Case to change")
    box.set_value(next(each for each in box.options if each.startswith(case)))
    return page


def move(page, case, block):
    return choose(page, case).fill("selectbox", "Move it to", block).press("Move")


def test_a_move_needs_no_search_and_is_in_every_download_and_outlasts_a_setting(page, monkeypatch):
    before = places(page)
    with monkeypatch.context() as patch:
        for module in (problem, editing):
            patch.setattr(module, "best_packing", None)
        move(page, "MRN4", "Tue OR2")
        choose(page, "MRN6").press("Defer it")
    assert places(page) == before | {"MRN4": "Tue OR2", "MRN6": ""}
    assert "for 6 cases, and defer 1" in page.answer
    assert b"and defer 1" in page.download("Report")
    book = pd.read_excel(io.BytesIO(page.download("(Excel)"))).set_index("case")
    assert book.at["MRN4", "block"] == "Tue OR2"
    run = page.state.plan.run
    assert export(run.call(run.arguments(page.state.find)), ".csv") == page.download("(CSV)")
    assert b"MRN" not in page.download("Settings")

    page.set("number_input", "Minutes between", 20)
    assert (places(page)["MRN4"], places(page)["MRN6"]) == ("Tue OR2", "")
    screen_is_download(page)
    assert places(page.press("Undo"))["MRN6"] == "Mon OR3"
    assert "fixed" not in downloaded(page.press("Back to the proposed plan"))


def test_a_broken_rule_names_the_case_on_the_screen_but_not_in_the_report(page):
    move(page, "MRN5", "Tue OR2")
    said = "Bunionectomy (MRN5) is podiatry, but Tue OR2 is orthopaedics."
    assert said in page.text("warning")
    assert b"MRN" not in page.download("Report") + page.download("brief")
    assert said in page.set("number_input", "Minutes between", 5).text("warning")
    move(move(page, "MRN0", "Tue OR2"), "MRN1", "Tue OR2")
    assert "to keep to a risk of 5%" in page.text("warning")
    page.set("number_input", "Minutes between", 10)
    assert "cannot be kept in Tue OR2, since Tue OR2 has 480 minutes" in page.text("warning")
    assert "row" not in page.text("warning")


@pytest.mark.parametrize("how", ["button", "file"])
def test_removing_a_block_moves_only_its_cases(page, how):
    before = places(page)
    if how == "button":
        page.fill("selectbox", "Block to remove", "Mon OR1").press("Remove this block")
    else:
        page.upload("The blocks", table("blocks.csv", **pd.DataFrame(BLOCKS)[1:]))
    moved = {case for case, block in places(page).items() if block != before[case]}
    assert moved == {case for case, block in before.items() if block == "Mon OR1"} != set()
    assert "" not in places(page).values()


def test_a_pin_in_a_block_that_goes_is_said_to_be_lost(page):
    move(page, "MRN4", "Tue OR2").fill("selectbox", "Block to remove", "Tue OR2")
    assert "Hip (MRN4) cannot be kept in Tue OR2" in page.press("Remove this").text("warning")


def test_a_row_for_emergencies_gives_what_it_said(page):
    rows = page.press("How much time").state.kept["emergencies"].result.choices.set_index("name")

    def outcome():
        return tuple(page.state.plan.result.plans.loc[0, ["blocks", "deferred"]])

    page.press("Adopt this plan, and keep")
    assert outcome() == tuple(rows.loc["keep a room empty", ["blocks", "deferred"]])
    assert "kept for emergencies" in page.answer
    page.press("Undo").press("Adopt this plan, and hold back 120")
    said = tuple(rows.loc["hold back 120 min", ["blocks", "deferred"]])
    assert (outcome(), page.find("number_input", "Minutes held back").value) == (said, 120)
    again = page.press("How much time").state.kept["emergencies"].result
    assert again.risk == rows.at["hold back 120 min", "risk"]
    page.press("Back to the proposed").set("number_input", "Minutes held back", 120)
    assert outcome() == said


def test_priorities_that_could_run_either_way_are_asked_about():
    page = Page("surgery").press("Defer it")
    cases = table("c.csv", case=["a", "b"], mean=400, sd=1, priority=[1, 2])
    page.upload("The cases", cases).upload("The blocks", table("b.csv", block=["A"], minutes=480))
    assert "could run either way" in page.text("warning")
    page.set("selectbox", "Most urgent", "The lowest, such as 1")
    assert places(page) == {"a": "A", "b": ""}
    assert "Changed by you" not in page.text()  # the example's edit has gone with it
    check(page)


def test_a_random_walk(page):
    walk(page, 1, 25, screen_is_download, skip=("Compare every", "How much time"))


@needs_a_browser
def test_in_a_browser_an_edit_outlasts_a_setting_and_is_downloaded(tmp_path):
    with visiting(tmp_path, "surgery") as visitor:
        visitor.sees("For analysts")
        page = visitor.page
        page.get_by_role("button", name="Defer it").click()
        visitor.sees("and defer 1", ".st-key-answer")
        box = page.get_by_role("spinbutton", name="Minutes between cases")
        box.fill("45")
        box.press("Enter")
        visitor.sees("had to move")
        plan = pd.read_csv(visitor.download("Theatre plan (CSV)")).set_index("case")
        assert pd.isna(plan.at["SYN-001", "block"])
        assert set(plan["turnover"].dropna()) == {45}
        counts = plan["block"].value_counts()
        answer = f"Open {len(counts)} blocks for {counts.sum()} cases"
        assert answer in page.inner_text(".st-key-answer")
        rows = page.locator(".grid", has_text="Likely finish").locator("tr").all_inner_texts()[1:]
        shown = {cells[0]: int(cells[3]) for cells in (row.split("\t") for row in rows)}
        assert shown == counts.to_dict()
