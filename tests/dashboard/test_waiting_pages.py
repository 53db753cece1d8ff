"""The waiting lists' pages, worked by their labels."""

import re

import pytest

from careops.workflows.examples.waiting import totals
from tests.dashboard.client import Page
from tests.dashboard.walk import check, downloaded, walk

OWN = ("ent.csv", totals(30).query("Specialty == 'ENT'").to_csv(index=False).encode())


def shown(page, header):
    """The cells under this header, in the first table on the page that has it."""
    for each in page.app.get("html"):
        rows = re.findall(r"<tr.*?</tr>", each.proto.body)
        cells = [re.findall(r"<t[dh] .*?>(.*?)</t[dh]>", row) for row in rows]
        if cells and header in cells[0]:
            return [row[cells[0].index(header)] for row in cells[1:]]
    raise AssertionError(f"no table has {header}")


def same_size(page):
    size = float(downloaded(page)["size"].iloc[-1])
    assert shown(page, "Waiting at the end")[0].startswith(f"{size:,.0f} (")


def same_sessions(page):
    cost = downloaded(page)["cost"].astype(float).sum()
    assert f"a cost of {cost:,.0f}." in page.answer if cost else "no extra" in page.answer


def same_errors(page):
    errors = [f"{float(each):,.0f}" for each in downloaded(page)["error"]]
    assert shown(page, "Forecast missed by") == errors


@pytest.mark.parametrize(
    ("path", "also"),
    [("waiting", same_size), ("recovery", same_sessions), ("waiting-backtest", same_errors)],
)
def test_a_random_walk(path, also):
    page = Page(path)
    check(page)
    also(page)
    walk(page.upload("Your waiting list", OWN), seed=1, steps=6, also=also)


def test_typed_figures_and_just_enough_slots():
    page = Page("waiting").set("checkbox", "I have no file", True)
    proposed = page.answer
    assert proposed.startswith("Add 17 slots a week")  # 1 + (640 - 225) / 26
    assert "more slots a week" in page.press("Use just enough").answer
    assert page.press("Undo").answer == proposed


def test_settled_weeks_reach_the_download_and_saved_settings_come_back():
    page = Page("recovery").set("selectbox", "To week", 3).press("Settle these")
    plan = downloaded(page)
    assert plan.loc[plan["name"] == "evening", "week"].astype(int).min() == 4
    again = Page("recovery").upload("Settings saved", ("run.toml", page.download("Settings")))
    assert downloaded(again).equals(plan)
