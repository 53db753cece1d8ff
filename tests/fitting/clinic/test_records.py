import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from careops.fitting.clinic.records import VisitRecords
from careops.fitting.clinic.weekdays import differing
from careops.workflows.clinic.inputs import read_clinic
from tests.clinic_logs import make_clinic, make_log


def records_of(*logs):
    return read_clinic(make_clinic(), logs).problem.model.records


@given(st.lists(st.integers(0, 25), min_size=30, max_size=90))
def test_periods_hold_every_row_once_in_order_and_none_is_empty(days):
    records = VisitRecords.of([pd.DataFrame({"day": days, "duration": 5.0, "attended": 1.0})])
    parts = [records.period(*ends) for ends in ((0, 0.5), (0.5, 0.7), (0.7, 1))]
    assert sorted(row for part in parts for row in part.shows.index.get_level_values(1)) == list(
        range(len(days))
    )
    first, second, third = (part.durations["day"] for part in parts)
    assert first.max() < second.min() <= second.max() < third.min()
    assert third.nunique() >= 2


def test_two_exports_are_joined_by_date_whichever_comes_first():
    log = make_log(20, show=1)
    later = records_of(log[80:], log[:80]).period(0.5, 1)
    assert sorted(later.durations["value"]) == sorted(log["duration"][80:])


def test_runs_of_rows_stand_in_for_missing_dates():
    records = records_of(make_log(40, show=1).drop(columns="date"))
    assert (records.dated, records.days) == (False, 20)


def test_weekdays_differ_only_when_they_do():
    log = make_log(100, day_spread=0.15)
    assert differing(records_of(log)) == []
    log.loc[log["date"].dt.weekday == 0, "duration"] *= 1.4
    assert differing(records_of(log)) == ["durations"]
    named = log.assign(Weekday=log["date"].dt.day_name(), session=log.index // 8)
    assert differing(records_of(named.drop(columns="date"))) == ["durations"]


def test_durations_that_were_recorded_only_lately_are_split_on_their_own():
    log = make_log(100)
    assert records_of(log).joint
    log.loc[:640, "duration"] = None
    later = records_of(log).period(0.5, 1)
    assert (later.joint, later.days, later.shows["day"].nunique()) == (False, 10, 50)


def test_rows_without_a_date_are_left_out_and_counted():
    log = make_log(20)
    log.loc[[3, 150], "date"] = None
    files = read_clinic(make_clinic(), [log[:80], log[80:]])
    records = files.problem.model.records
    assert (records.dated, records.days, len(records.shows)) == (True, 20, 158)
    assert sum(reading.rows - reading.used for reading in files.readings) == 2


def test_a_log_that_dates_only_each_days_first_row_keeps_its_order():
    log = make_log(20, show=1)
    log["date"] = log["date"].where(log.index % 8 == 0)
    assert list(records_of(log).period(0.5, 1).durations["value"]) == list(log["duration"][80:])
