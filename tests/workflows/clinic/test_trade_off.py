import re

import pandas as pd
import pytest

from careops.data.errors import NoPlanError
from careops.workflows.clinic.trade_off import trade_off
from tests.clinic_logs import TYPED, make_clinic, make_log, slower_from


def means(points, key):
    return pd.Series([each.mean for each in points[key]], points["name"])


def test_less_overtime_costs_more_waiting_and_today_is_marked():
    current = pd.DataFrame({"time": [0, 15, 30, 45, 60, 75]})
    result = trade_off(make_clinic(grid=0), history=make_log(100), current=current, method="sample")
    assert means(result.curve, "wait_per_patient").is_monotonic_increasing
    assert means(result.curve, "overtime").is_monotonic_decreasing
    assert list(result.schedules["current"]["minute"]) == list(current["time"])
    assert list(result.schedules) == list(result.points["name"])


@pytest.mark.parametrize(
    ("target", "kept", "most", "given_up"),
    [
        ({"on_time": 0.8}, "late", 0.2, "wait_per_patient"),
        ({"most_wait": 3}, "wait_per_patient", 3, "overtime"),
    ],
)
def test_the_chosen_point_meets_the_target_and_gives_up_least(target, kept, most, given_up):
    result = trade_off(make_clinic(types=TYPED), **target)
    meeting = means(result.points, given_up)[means(result.points, kept) <= most]
    assert meeting[result.chosen] == meeting.min()


def test_the_test_days_have_no_say_in_the_choice_and_a_miss_on_them_is_admitted():
    usual, slower = (
        trade_off(make_clinic(), history=log, most_overtime=6, method="sample")
        for log in (make_log(), slower_from(28, make_log()))
    )
    assert usual.schedules[usual.chosen].equals(slower.schedules[slower.chosen])
    assert not slower.points["meets_target"].any()
    assert "clearly misses it on these" in slower.summary
    assert slower.summary.endswith("No schedule meets it on these days.")


def test_each_remedy_for_a_target_out_of_reach_works_and_no_smaller_one_does():
    clinic, asked = make_clinic(types=TYPED), {"on_time": 0.96, "method": "sample"}
    with pytest.raises(NoPlanError) as refusal:
        trade_off(clinic, **asked)
    patients, minutes = map(int, re.findall(r"\((\d+)", str(refusal.value)))
    trade_off(clinic.replace(patients=clinic.patient_types[:patients]), **asked)
    trade_off(clinic.replace(minutes=minutes), **asked)
    with pytest.raises(NoPlanError, match="5 minutes longer"):
        trade_off(clinic.replace(minutes=minutes - 5), **asked)


def test_a_real_day_has_a_curve_too():
    clinic = make_clinic(types=TYPED, minutes=110, breaks=[{"start": "08:45", "minutes": 15}])
    waits = means(trade_off(clinic, jobs=1).curve, "wait_per_patient")
    assert waits.iloc[-1] > 2 * waits.iloc[0]


def test_a_template_cannot_win_by_booking_shorter_visits():
    today = pd.DataFrame({"time": range(0, 90, 15), "type": "return"})
    assert trade_off(make_clinic(types=TYPED), current=today, method="sample").chosen != "current"


def test_a_template_with_fewer_patients_is_said_to_have_them():
    today = pd.DataFrame({"time": [0, 30], "type": ["new", "return"]})
    result = trade_off(make_clinic(types=TYPED), current=today, method="sample")
    assert "Today's template books 2 patients and not 6." in result.summary
