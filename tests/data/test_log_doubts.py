"""Ordinary content that the reader must not answer wrongly in silence."""

import numpy as np
import pandas as pd
import pytest

from careops.data import ReadOptions
from careops.data.log import read_log
from careops.data.reading.read import read_table, settle
from careops.data.reading.roles import Role
from careops.workflows import fit_durations, fit_no_shows
from tests.data.reading.samples import log_of, refused, said, upload


def stays(hours):
    start = pd.Timestamp("2024-03-01 10:00") + pd.to_timedelta(np.arange(len(hours)), "D")
    return pd.DataFrame({"Time in": start, "Time out": start + pd.to_timedelta(hours, "h")})


@pytest.mark.parametrize("hours", [np.arange(5, 65), [0.25] * 50 + [20] * 10])
def test_many_long_rows_are_asked_about_and_either_answer_can_be_given(hours):
    with refused("too many to drop as mistakes.*--max-duration"):
        fit_durations(stays(hours))
    kept = fit_durations(stays(hours), read=ReadOptions(max_duration=10_000))
    assert kept.mean.mean == pytest.approx(60 * np.mean(hours))
    dropped = fit_durations(stays(hours), read=ReadOptions(max_duration=480))
    assert dropped.mean.mean == pytest.approx(60 * np.mean([h for h in hours if h <= 8]))


def test_long_stays_do_not_stop_a_job_that_needs_no_durations():
    assert fit_no_shows(stays(np.arange(5, 65)).assign(DNA=[0, 0, 1] * 20)).no_shows == 20


def test_a_long_procedure_is_not_dropped_for_the_shortness_of_the_others():
    log = pd.DataFrame(
        {"procedure": ["jab"] * 90 + ["graft"] * 10, "duration": [8] * 90 + [540] * 10}
    )
    assert fit_durations(log).model.of("graft").mean == 540


def test_many_unreadable_rows_stop_the_run():
    with refused("12 of 40 rows would be left out.*unreadable duration"):
        log_of("duration\n" + "12\n" * 28 + "twelve\n" * 12, "duration")


@pytest.mark.parametrize(
    ("header", "values"), [("Ward stay", "4 7 9 4 5"), ("LOS", "12 20 31"), ("Length", "1 2 2 3 6")]
)
def test_a_header_or_values_that_suggest_days_are_asked_about(header, values):
    text, days = "\n".join([header, *values.split()]), list(map(int, values.split()))
    with refused("--unit days"):
        log_of(text, "duration", columns={"duration": header})
    table = log_of(text, "duration", columns={"duration": header}, unit="days")
    assert (table.frame["duration"] / 1440).tolist() == days


def test_a_duration_is_judged_against_its_own_procedure():
    random = np.random.default_rng(0)
    minutes = np.repeat([20.0, 240.0], [200, 12]) * random.lognormal(0, 0.1, 212)
    log = pd.DataFrame({"procedure": ["cataract"] * 200 + ["hip"] * 12, "duration": minutes})
    assert "implausible" not in said(read_log(log))
    log.loc[[3, 205], "duration"] = [240, 20]  # each usual for the other procedure
    (warning,) = fit_durations(log).warnings
    assert (warning.kind, warning.rows) == ("odd-duration", (5, 207))


def test_a_warning_of_the_fit_reaches_a_plan_from_the_same_records(careops, tmp_path):
    minutes = np.random.default_rng(0).integers(9, 19, 200)
    minutes[[5, 6, 7]] = 400
    days = pd.date_range("2024-01-01", periods=20).repeat(10)
    pd.DataFrame({"Date": days, "Duration": minutes}).to_csv(
        log := tmp_path / "log.csv", index=False
    )
    (clinic := tmp_path / "clinic.toml").write_text("minutes = 120\npatients = 8")
    done = careops("schedule", clinic, "--history", log, "--method", "equal", "--jobs", 1)
    assert "Warning: log.csv: 3 of the durations look implausible" in done.err
    assert "rows 7, 8 and 9" in done.err


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Start", ["2025-03-03T22:30:00Z", "2025-03-04T05:15:00Z", "2025-06-03T22:30:00Z"]),
        ("Start (UTC)", ["2025-03-03 22:30", "2025-03-04 05:15", "2025-06-03 22:30"]),
        ("Start", ["20250303223000+0000", "202503040515+0000", "20250603223000.5+0000"]),
        ("Start", ["1741041000", "1741065300", "1748989800"]),
    ],
)
def test_utc_is_warned_of_and_a_zone_puts_a_sydney_day_back_together(header, cells):
    text = "\n".join([f"{header},Duration", *(f"{cell},12" for cell in cells)])
    assert "--time-zone" in said(log_of(text))
    local = log_of(text, time_zone="australia/sydney")
    assert local.frame["date"].dt.strftime("%m-%d").tolist() == ["03-04", "03-04", "06-04"]
    assert local.frame["start"].round().tolist() == [570, 975, 510]  # summer time, then winter
    assert "UTC." not in said(local)


def test_a_zone_that_changes_nothing_is_refused():
    table = log_of("start,duration\n2025-03-03 09:00,12", time_zone="Europe/London")
    with refused("--time-zone is for timestamps"):
        settle(table.options, table)


def test_midnight_in_utc_is_only_a_date():
    table = log_of("date,dna\n2025-03-03T00:00:00Z,no\n2025-03-04T00:00:00Z,yes")
    assert "UTC" not in said(table)


@pytest.mark.parametrize("day", ["2025-11-02", "2 Nov 2025"])
def test_a_full_timestamp_is_on_a_24_hour_clock(day):
    table = log_of(f"start,end\n{day} 01:40,{day} 02:10\n{day} 09:00,{day} 09:20")
    assert table.frame["start"].tolist() == [100, 540]


def test_hours_past_24_are_the_small_hours_of_the_same_night():
    table = log_of("start,end\n23:50,25:10\n25:20,26:00")
    assert table.frame["duration"].tolist() == [80, 40]


@pytest.mark.parametrize(
    "rows",
    [
        ["P1,2025-03-03,No-show", "P2,2025-03-03,Attended", "P3,2025-03-04,Attended"],
        ["1001,Attended,12", "1002,Attended,15", "1003,No-show,"],
        ["09:00,09:20,Seen", "09:20,09:45,DNA"],
    ],
)
def test_a_log_with_no_header_is_refused(rows):
    with refused("seems to have no headers"):
        log_of("\n".join(rows))


@pytest.mark.parametrize("slots", [[15] * 8, [15, 30, 20, 45, 60, 10, 40, 25]])
def test_real_times_beat_a_duration_that_is_only_the_slot(slots):
    real = [9, 22, 13, 31, 18, 26, 7, 17]
    rows = [f"09:00,09:{took:02d},{slot}" for took, slot in zip(real, slots, strict=True)]
    text = "\n".join(["Start,End,Duration", *rows])
    assert log_of(text).frame["duration"].tolist() == real
    assert log_of(text, columns={"duration": "Duration"}).frame["duration"].tolist() == slots


def test_a_real_duration_beats_times_that_are_only_the_slot():
    text = "Start,End,Duration\n" + "\n".join(f"09:00,09:15,{took}" for took in (9, 22, 13, 31))
    assert log_of(text).frame["duration"].tolist() == [9, 22, 13, 31]


def test_unused_columns_are_listed_and_one_that_looks_like_a_missing_role_is_asked_about():
    roles = [Role("case", "id"), Role("due", "label"), Role("surgeon", "label")]
    text = "Case,Clock stops,Date of birth,Surgeon in charge,Notes\nA,2027-04-30,1960-01-02,Ng,x"
    table = read_table(upload(text), roles)
    assert table.reading.unused == ("Clock stops", "Date of birth", "Surgeon in charge", "Notes")
    assert list(table.reading.questions) == ["Clock stops", "Surgeon in charge"]
    assert '--column "due=Clock stops"' in said(table)
    assert not read_table(
        upload(text), roles, ReadOptions(columns={"due": "", "surgeon": ""})
    ).reading.questions


def test_a_column_that_a_job_uses_is_not_called_unused():
    log = pd.DataFrame({"dna": [0, 1] * 6, "Ward": "A", "Sex": list("FM") * 6, "Shoe": 5})
    fit = fit_no_shows(log, by="Sex", read=ReadOptions(where={"Ward": "A"}))
    assert fit.readings[0].unused == ("Shoe",)


def test_a_request_that_cannot_be_met_still_names_the_slips(careops, tmp_path):
    (log := tmp_path / "log.csv").write_text("duration\n" + "14\n15\n16\n" * 6 + "400\n")
    (clinic := tmp_path / "clinic.toml").write_text("minutes = 60\npatients = 3")
    done = careops("schedule", clinic, "--history", log, "--overtime-cvar", "0.9,0", "--jobs", 1)
    assert (done.code, "look implausible beside the rest (row 20)" in done.err) == (3, True)
