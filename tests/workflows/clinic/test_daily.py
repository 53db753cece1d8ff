"""Whom to call, and what to do when running late."""

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from sklearn.metrics import roc_auc_score

from careops.data.clinic.clinic import Clinic
from careops.data.errors import InputError
from careops.data.reading.options import ReadOptions
from careops.fitting.clinic.attendance import earlier_attendance
from careops.fitting.clinic.model import ClinicModel
from careops.report.export import export
from careops.workflows.clinic.reminders import remind
from careops.workflows.clinic.running_late import running_late
from careops.workflows.examples.clinic_week import week_log

LOG = week_log(6, weeks=14)
LATER = LOG["Appointment date"] >= "2025-03-31"
COMING = LOG[LATER].iloc[:, :7]


def test_no_later_outcome_leaks_in():
    honest = remind(COMING, history=LOG[~LATER]).bookings
    for outcome in ("DNA", "Attended"):
        told = LOG.assign(Status=LOG["Status"].mask(LATER, outcome))
        assert remind(COMING, history=told).bookings.equals(honest)
    assert honest["risk"].is_monotonic_decreasing
    assert len(honest) == len(COMING)


def test_earlier_attendance_is_only_that_of_days_before():
    random = np.random.default_rng(0)
    dates = pd.Timestamp("2025-01-01") + pd.to_timedelta(random.integers(20, size=80), "D")
    log = pd.DataFrame({"client": random.choice(list("abcde"), 80), "date": dates})
    log["attended"] = random.integers(2, size=80).astype(float)
    found = earlier_attendance(log, log["client"], log["date"])
    for row, counts in zip(log.itertuples(), found.itertuples(), strict=True):
        before = log["attended"][(log["client"] == row.client) & (log["date"] < row.date)]
        assert (counts.kept, counts.missed) == (before.sum(), len(before) - before.sum())


def test_real_bookings_made_ahead_are_ranked_and_calibrated(shared):
    log = pd.read_csv(shared / "data/no-shows/KaggleV2-May-2016.csv.gz", dtype=str)
    june = log["AppointmentDay"] >= "2016-06-01"
    ahead = log[june & (log["ScheduledDay"].str[:10] < log["AppointmentDay"].str[:10])]
    result = remind(ahead.drop(columns="No-show"), history=log[~june], covariates=["Age"])
    risks, missed = result.bookings["risk"].sort_index(), ahead["No-show"] == "Yes"
    assert roc_auc_score(missed, risks) >= 0.6
    assert risks.mean() == pytest.approx(missed.mean(), abs=0.03)
    assert result.test.auc < 0.66  # same-day bookings would lift it to 0.7


@pytest.mark.parametrize("where", ["bookings", "history", "clients"])
def test_one_refusal_anywhere_takes_a_client_off_the_list(where):
    tables = {"bookings": COMING, "history": LOG[~LATER]}
    tables["clients"] = LOG[["Patient ID"]].drop_duplicates()
    twice = COMING["Patient ID"][COMING["Patient ID"].duplicated()]
    refuser = twice[twice.isin(LOG["Patient ID"][~LATER])].iloc[0]
    table = tables[where] = tables[where].assign(Consent="yes")
    table.loc[table.index[table["Patient ID"] == refuser][-1], "Consent"] = "no"
    assert set(remind(**tables).bookings["client"]) == set(COMING["Patient ID"]) - {refuser}
    listed = remind(**tables, read=ReadOptions(where={"Consent": "yes"})).bookings["client"]
    assert refuser not in set(listed)
    assert len(listed) > 0.8 * len(COMING)


def booked(**columns):
    known = list(LOG["Patient ID"][~LATER].unique()[:4])
    return pd.DataFrame({"client": known, "date": "2025-04-01"} | columns), known


@pytest.mark.parametrize(
    ("header", "agrees", "refuses", "where"),
    [
        ("Consent", "yes", "No", {}),
        ("Consent", "signed", "", {"Consent": "signed"}),
        ("SMS consent", "Y", "withdrawn", {}),
        ("Do not call", "", "yes", {}),
        ("opted_out", "no", "x", {}),
    ],
)
def test_a_refusal_holds_however_the_id_is_typed(header, agrees, refuses, where):
    coming, known = booked(**{header: [refuses, agrees, agrees, agrees]})
    coming.loc[1, "client"] = known[0].lower()
    result = remind(coming, history=LOG[~LATER], read=ReadOptions(where=where))
    assert set(result.bookings["client"]) == set(known[2:])


def test_an_id_in_other_capitals_is_warned_of_or_matched():
    coming, _ = booked()
    right = remind(coming, history=LOG[~LATER]).bookings
    coming["client"] = coming["client"].str.lower()
    assert "other capitals" in " ".join(remind(coming, history=LOG[~LATER]).warnings)
    matched = remind(coming, history=LOG[~LATER], read=ReadOptions(ignore_case=True)).bookings
    assert matched["risk"].equals(right["risk"])


def test_a_mistyped_date_does_not_become_today():
    coming, _ = booked(date=["2025-04-01"] * 3 + ["2025-02-01"])
    result = remind(coming, history=LOG[~LATER])
    assert result.bookings.equals(remind(coming[:3], history=LOG[~LATER]).bookings)
    assert "weeks before the other bookings" in " ".join(result.warnings)


def test_a_list_of_two_days_is_not_forecast_as_one():
    day = pd.DataFrame({"time": ["09:00", "10:30"], "date": ["2025-04-01", "2025-04-02"]})
    with pytest.raises(InputError, match="2 days under 'date'"):
        running_late(day, now="10:00", model=ClinicModel(durations=20))
    assert len(running_late(day[:1], now="08:50", model=ClinicModel(durations=20)).patients) == 1


def test_contacts_are_on_the_list_alone_and_cancelled_bookings_are_not():
    coming = LOG[LATER].assign(Phone=[f"0755{at:04d}" for at in range(LATER.sum())])
    result = remind(coming, history=LOG, contact=["Phone"], effect=0.5)
    assert set(result.listed["Phone"]) == set(coming["Phone"][coming["Status"] != "Cancelled"])
    assert b"07550001" not in export(result, ".html")
    assert b"SYN0" not in export(result, ".html")
    with pytest.raises(InputError, match="contact column"):
        remind(coming, history=LOG, contact=["Phone"], covariates=["phone"])


def test_the_rest_of_a_day_of_fixed_visits_is_worked_out_by_hand():
    day = pd.DataFrame({"time": ["09:00", "09:15", "09:30", "09:45", "10:00", "10:30"]})
    day["status"] = ["seen", "in progress", "", "arrived", "waiting", ""]
    day["start"] = ["", "09:55", "", "", "", ""]
    clinic = Clinic(minutes=240, patients=1, breaks=[{"start": "10:30", "minutes": 10}])
    result = running_late(day, now="10:00", model=ClinicModel(durations=20), clinic=clinic)
    # 09:30 has missed. The visit ends at 10:15, the next at 10:35, the break at 10:45.
    assert [each.mean for each in result.patients["wait"]] == [30, 45, 35]
    assert result.patients["offer"].tolist() == ["", "", "11:05"]
    assert "1 patient a later time, and expect to finish at about 11:25" in result.summary


def test_the_visit_under_way_lasts_as_long_as_such_visits_do():
    day = pd.DataFrame({"time": ["09:00", "09:10"], "start": ["09:00", ""], "arrived": "08:50"})
    lengths = scipy.stats.gamma(3, scale=5)
    result = running_late(day, now="09:20", model=ClinicModel(durations=lengths))
    expected = lengths.expect(lb=20, conditional=True) - 10
    assert result.patients["wait"][0].mean == pytest.approx(expected, rel=0.04)
