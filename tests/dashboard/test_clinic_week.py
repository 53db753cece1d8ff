"""The pages about the whole clinic, on one log of the user's own."""

import pytest

from careops.workflows.examples.clinic_week import week_log
from tests.dashboard import inputs
from tests.dashboard.client import Page, table
from tests.dashboard.walk import check, downloaded, walk

LOG = week_log(8, 30, [("Dr Ash", 0, "09:00"), ("Dr Cedar", 1, "14:00")])


def opened(path):
    page = Page("clinic-review").upload("An export", ("mine.csv", inputs.csv(LOG.head(-24))))
    return page.go(path)


def test_the_first_templates_need_no_typing():
    page = opened("templates")
    assert "Book 24 patients a week in the 2 sessions of 2 providers" in page.answer
    assert "roster of 2 sessions is a guess" in page.text()

    def agrees(page):
        shown = "".join(each.proto.body for each in page.app.get("html"))
        rows = downloaded(page)
        assert all(time in shown for time in rows["time"])
        assert f"Book {len(rows)} patients" in page.answer

    walk(page, 0, 5, agrees, skip=["Target"])


def test_the_call_list_honours_consent_and_is_the_one_shown():
    page = opened("reminders")
    assert "Upload the coming bookings" in page.text("warning")
    coming = LOG.tail(24).iloc[:, :7].assign(Phone="0123", Consent=["yes"] * 23 + [""])
    page.upload("An export of the coming", ("coming.csv", inputs.csv(coming)))
    assert "“Column of consent" in page.text("warning")
    page.fill("number_input", "Calls", 30).fill("multiselect", "Contact", ["Phone"])
    rows = downloaded(page.set("selectbox", "Column of consent", "Consent"))
    assert coming["Patient ID"].iloc[-1] not in set(rows["client"])
    assert set(rows["Phone"]) == {"0123"}

    def agrees(page):
        shown = page.state.plan.document.blocks[-2].frame
        assert shown["Patient"].tolist() == downloaded(page)["client"].tolist()

    walk(page, 0, 6, agrees)


@pytest.mark.parametrize("path", ["clinic-review", "running-late"])
def test_a_random_walk(path):
    page = opened(path)
    if path == "running-late":
        day = table("day.csv", time=["09:00", "09:15", "10:10"], status=["waiting", "waiting", ""])
        page.upload("Today's appointments", day).set("text_input", "The time now", "09:45")
        assert downloaded(page)["time"].tolist() == ["09:00", "09:15", "10:10"]
    check(page)
    walk(page, 0, 6)
