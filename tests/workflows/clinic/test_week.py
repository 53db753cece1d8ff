"""The review, and every provider's templates, against a synthetic clinic whose truth is known."""

import numpy as np
import pandas as pd
import pytest

from careops.data.clinic.clinic import Clinic
from careops.data.errors import InputError, NoPlanError
from careops.data.reading.options import ReadOptions
from careops.report.document import document_of
from careops.workflows.clinic.no_shows import fit_no_shows
from careops.workflows.clinic.review import review_clinic
from careops.workflows.clinic.templates import templates
from careops.workflows.examples.clinic_week import week_log, week_roster

PACES, MISSED = {"Quick": 9.0, "Slow": 18.0}, {"Mon": 0.1, "Tue": 0.1, "Fri": 0.4}


@pytest.fixture(scope="module")
def log():
    random = np.random.default_rng(3)
    days = pd.date_range("2024-01-01", periods=700).repeat(20)
    rows = pd.DataFrame({"date": days, "provider": np.resize(list(PACES), len(days))})
    rows = rows[days.strftime("%a").isin(list(MISSED))]
    missed = random.random(len(rows)) < rows["date"].dt.strftime("%a").map(MISSED)
    minutes = random.gamma(4, rows["provider"].map(PACES) / 4)
    return rows.assign(no_show=missed, duration=np.where(missed, np.nan, minutes))


def roster(**changes):
    rows = [(name, day) for name in PACES for day in MISSED]
    usual = {"start": "09:00", "minutes": 120, "patients": [12] * 3 + [6] * 3}
    return pd.DataFrame(rows, columns=["provider", "day"]).assign(**usual | changes)


def fresh(session, days=20_000):
    """A day's waiting and overtime at the true pace, by Lindley's recursion."""
    random, free, waiting = np.random.default_rng(9), np.zeros(days), np.zeros(days)
    for minute in session["appointments"]["minute"]:
        came, start = random.random(days) > MISSED[session["day"]], np.maximum(free, minute)
        waiting += came * (start - minute)
        free = start + came * random.gamma(4, PACES[session["provider"]] / 4, days)
    return waiting.mean(), (free - session["minutes"]).clip(0).mean()


def test_stated_figures_hold_at_each_providers_true_pace(log):
    result = templates(roster(), history=log)
    for session in result.to_dict()["sessions"].to_dict("records"):
        for key, truth in zip(("waiting", "overtime"), fresh(session), strict=True):
            assert session[key].mean == pytest.approx(truth, rel=0.15, abs=0.3)
    assert "".join(result.sessions["template"][:2]) == "AA"
    assert list(result.tables())[:3] == ["Templates", "Quick", "Slow"]
    again = templates(roster(), history=log, current=result.tables()["Templates"])
    assert again.sessions["as_today"].all()


def test_a_target_books_more_with_the_quick_and_on_days_when_many_miss(log):
    result = templates(roster(patients=8), history=log, most_overtime=4, most_wait=12, jobs=1)
    quick, slow = result.sessions["booked"].to_numpy().reshape(2, 3)
    assert quick[0] > 1.8 * slow[0]
    assert quick[2] > quick[0] == quick[1]
    sessions = result.to_dict()["sessions"].to_dict("records")
    assert max(fresh(each)[1] for each in sessions) < 5
    visits = result.to_dict()["visits_a_week"]
    assert visits["today"].mean == pytest.approx(16 * (0.9 + 0.9 + 0.6), rel=0.05)
    assert visits["proposed"].mean > visits["today"].mean


def test_rooms_are_respected_and_double_bookings_marked(log):
    crowded = roster(patients=[20] * 3 + [10] * 3).query("day == 'Fri'")
    free = templates(crowded, history=log).table()
    assert free["double"].equals(free.duplicated(["provider", "time"], keep=False))
    assert free["time"].value_counts().max() > 2
    assert templates(crowded, history=log, rooms=2).table()["time"].value_counts().max() == 2
    with pytest.raises(
        NoPlanError, match=r"On Fri at 09:00, Quick and Slow .* to 11:00.* one pool"
    ):
        templates(crowded, history=log, rooms=1)


def test_a_break_applies_to_the_sessions_that_it_falls_in(log):
    clinic = Clinic(minutes=600, patients=1, breaks=[{"start": "10:00", "minutes": 30}])
    sessions = roster(start=["09:00", "14:00"] * 3, patients=5).head(2)
    morning, afternoon = templates(sessions, history=log, clinic=clinic, method="equal").plans
    assert not ((morning.minutes >= 60) & (morning.minutes < 90)).any()
    assert not afternoon.clinic.breaks


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"day": "Someday"}, "not a day"),
        ({"day": "Mon"}, "overlaps Quick on Mon"),
        ({"patients": 2.5}, "whole number"),
        ({"minutes": 12000}, "16 hours"),
    ],
)
def test_a_faulty_roster_is_refused_by_row(log, changes, words):
    with pytest.raises(InputError, match=words) as refusal:
        templates(roster(**changes), history=log.head(200))
    assert refusal.value.rows


def test_a_misspelt_provider_is_a_warning(log):
    result = templates(roster().head(1).assign(provider="Quik"), history=log, method="equal")
    assert "Did you mean 'Quick'" in " ".join(result.warnings)


def test_the_review_agrees_with_plain_sums_and_finds_the_roster():
    export = week_log(4, weeks=15)
    review = review_clinic(export, from_date="2025-01-13")
    rows = export[export["Appointment date"] >= "2025-01-13"]
    when = {h: pd.to_datetime(rows[h], format="%H:%M") for h in rows if h.endswith(" time")}
    notice = pd.to_datetime(rows["Appointment date"]) - pd.to_datetime(rows["Cancellation date"])
    held = rows["Status"] != "Cancelled"
    waits = (when["Start time"] - when["Appointment time"]).dt.total_seconds() / 60
    sessions = [rows["Provider"], rows["Appointment date"]]
    ends = (
        when["End time"].groupby(sessions).max() - when["Appointment time"].groupby(sessions).min()
    )
    expected = {
        "filled": held.mean(),
        "no_shows": (rows["Status"][held] == "DNA").mean(),
        "cancelled": 1 - held.mean(),
        "late_cancelled": (notice.dt.days <= 1).mean(),
        "wait": waits.mean(),
        "overtime": (ends.dt.total_seconds() / 60 - 180).clip(lower=0).mean(),
    }
    assert {key: review.figures[key].mean for key in expected} == pytest.approx(expected)
    own = review.groups.set_index("group")["wait"]["Dr Cedar"]
    assert own.mean == pytest.approx(waits[rows["Provider"] == "Dr Cedar"].mean())
    assert review.roster.equals(week_roster())


def test_small_counts_are_hidden_in_the_workbook_too():
    export = week_log(4, weeks=15)
    export.loc[export.index[:7], "Visit type"] = "rare"
    review = review_clinic(export)
    open_, hidden = (review.hiding(n).tables()["By type"].set_index("group") for n in (0, 10))
    assert 0 < open_["appointments"]["rare"] <= 7
    assert hidden["appointments"].isna().to_dict() == {"new": True, "rare": True, "return": False}
    assert np.isnan(hidden["visit"]["rare"].mean)


def test_a_real_trend_is_told_and_two_sessions_in_a_day_are_told_apart():
    export = week_log(1, 20, [("Dr Ash", 0, "08:30"), ("Dr Ash", 0, "13:00")])
    export["Booking date"] = "2025-01-01"
    review = review_clinic(export)
    assert review.trends["lead_days"].mean == pytest.approx(30.44)
    assert "booking to visit rising by 30.4 days" in document_of(review).gain
    assert review.roster["start"].tolist() == ["08:30", "13:00"]


def test_groups_may_come_from_a_survey():
    export = week_log(2, weeks=8)
    people = export["Patient ID"].unique()
    survey = pd.DataFrame({"client": people, "Car": np.resize(["yes", "no"], len(people))})
    rows = export.merge(survey, left_on="Patient ID", right_on="client")
    expected = (rows["Status"] == "DNA").groupby(rows["Car"]).sum().to_dict()
    groups = fit_no_shows(export, by="Car", clients=survey).groups
    assert dict(zip(groups["group"], groups["no_shows"], strict=True)) == expected
    kept = review_clinic(export, clients=survey, by="Car", read=ReadOptions(where={"Car": "no"}))
    cancelled = (rows["Status"][rows["Car"] == "no"] == "Cancelled").mean()
    assert kept.groups.set_index("group")["cancelled"]["no"].mean == pytest.approx(cancelled)


def test_a_provider_who_may_have_left_is_named():
    days = pd.date_range("2025-01-06", periods=13, freq="7D").repeat(4)
    rows = pd.DataFrame({"date": days, "provider": ["Quick", "Slow"] * 26, "no_show": False})
    rows["appointment time"] = ["09:00", "09:00", "09:20", "09:20"] * 13
    rows = rows[(rows["provider"] == "Quick") | (rows["date"] <= "2025-02-17")]
    (said,) = (each for each in review_clinic(rows).warnings if "on the roster" in each)
    assert said.startswith("Slow is on the roster, but has had no appointment since 2025-02-17")
