"""One mistyped cell, or one specialty with poor records, must not silently change the advice."""

import numpy as np
import pandas as pd
import pytest

from careops.data import InputError
from careops.fitting.surgery.workload import WeeklyWorkload
from careops.optimize.surgery.timetable import TimetableProblem
from careops.workflows import allocate
from careops.workflows.surgery.backtest import week
from careops.workflows.surgery.estimate import estimate
from careops.workflows.surgery.review import review_surgery
from careops.workflows.surgery.timetable import timetable

BLOCKS = pd.DataFrame({"block": ["a", "b"], "day": ["Mon", "Tue"], "minutes": 480})
BLOCKS["specialty"] = ["Hips", "Eyes"]


def steady_log():
    """Twelve weeks, each with four hips who stay three nights and four eyes who stay one."""
    rows = [
        (monday + pd.Timedelta(days=day), "OR1", name, minutes, nights)
        for monday in pd.date_range("2023-01-02", periods=12, freq="7D")
        for day, name, nights in ((0, "Hips", 3.0), (1, "Eyes", 1.0))
        for minutes in (85, 95, 105, 115)
    ]
    return pd.DataFrame(rows, columns=["date", "room", "specialty", "duration", "nights"])


@pytest.mark.parametrize("date", ["2024-02-05", "2022-02-07"])
def test_a_case_in_the_wrong_year_is_named_and_left_out(date):
    log = steady_log()
    log.loc[96] = [pd.Timestamp(date), "OR1", "Hips", 100, 3.0]
    review = review_surgery(log, hours="08:00-16:00")
    assert review.to_dict()["room_days"] == 24
    assert any("far from the rest" in each for each in review.warnings)
    assert week(log, hours="08:00-16:00").week.monday == pd.Timestamp("2023-03-20")
    with pytest.warns(UserWarning, match="far from the rest"):
        assert WeeklyWorkload.fit(log).minutes.mean().tolist() == [400, 400]


def test_a_stay_of_years_is_named_and_fills_no_beds():
    log = steady_log()
    log.loc[0, "nights"] = 900
    result = timetable(BLOCKS, history=log, changes=0)
    assert result.plan.beds[-1] == 0
    assert any("far longer than the rest" in each for each in result.warnings)


def test_a_new_specialtys_work_is_that_of_its_own_weeks():
    log = steady_log().query("specialty == 'Eyes' or date >= '2023-02-20'")
    workload = WeeklyWorkload.fit(log, turnover=0)
    assert workload.minutes.mean().tolist() == [400, 400]
    assert "only the 5 weeks from 2023-02-20" in workload.notes[0]


def test_beds_are_not_levelled_without_a_misspelled_specialty():
    workload = WeeklyWorkload.fit(steady_log().replace({"specialty": {"Hips": "Hip"}}))
    with pytest.raises(InputError, match=r"no case for Hips.*none for hip, with 50%"):
        TimetableProblem(BLOCKS, workload)


def test_a_specialty_with_no_stays_is_named_with_what_was_assumed():
    log = steady_log().replace({"nights": {3.0: np.nan}})
    notes = TimetableProblem(BLOCKS, WeeklyWorkload.fit(log)).notes
    assert "1.0 nights for Hips (0% recorded)" in notes[-1]


def test_a_new_procedure_gets_a_wide_range_and_a_wild_booking_is_named():
    booked = np.tile([40, 60, 80, 100, 120, 140], 25)
    log = pd.DataFrame({"procedure": [f"P{each}" for each in booked], "booked minutes": booked})
    log["duration"] = 20 + 0.7 * booked + np.random.default_rng(0).normal(0, 2, len(log))
    cases = pd.DataFrame({"procedure": ["New", "New", "P40"], "booked minutes": [300, None, 4000]})
    result = estimate(cases, history=log)
    long, unbooked, _ = result.cases.itertuples()
    assert long.low < 230 < 300 < long.high
    assert unbooked.high - unbooked.low > 2 * unbooked.sd
    assert any("a booking of over a day" in each for each in result.warnings)


def test_a_list_names_a_listing_in_the_future_and_a_blank_stay():
    cases = pd.DataFrame({"case": list("abc"), "mean": 60, "sd": 5, "nights": [1, None, 1]})
    cases["listed"] = ["2023-01-02", "2023-02-01", f"{pd.Timestamp.now().year + 2}-01-02"]
    blocks = BLOCKS.drop(columns="specialty")
    result = allocate(cases, blocks=blocks, method="normal")
    assert any("in the future" in each for each in result.warnings)
    with pytest.raises(InputError, match="Fill in row"):
        allocate(cases, blocks=blocks, beds=2, method="normal")
