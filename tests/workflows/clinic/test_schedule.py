from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from careops.data.errors import InputError
from careops.data.reading.options import ReadOptions
from careops.data.source import Upload
from careops.report.clinic.sentences import how_tested
from careops.report.export import export
from careops.workflows.clinic.inputs import read_clinic
from careops.workflows.clinic.schedule import schedule
from careops.workflows.examples.clinic import files
from tests.clinic_logs import TYPED, make_clinic, make_log


def test_the_times_use_every_record_and_the_tested_ones_only_the_earlier():
    log = make_log()
    slower = log.assign(duration=log["duration"].where(log.index < 28 * 8, log["duration"] * 2))
    usual, changed = (schedule(make_clinic(), history=each) for each in (log, slower))
    assert changed.objective > 1.5 * usual.objective
    assert changed.tested_on.real_days == 12
    assert list(changed.plans["name"]) == ["robust", "equal", "bailey-welch", "dome"]


def test_constant_visits_are_booked_back_to_back():
    types = {"a": {"mean": 15, "sd": 0}}
    plan = schedule(make_clinic(minutes=60, patients=["a"] * 4, types=types))
    assert list(plan.appointments["time"]) == ["08:00", "08:15", "08:30", "08:45"]
    assert plan.objective == pytest.approx(0, abs=1e-6)
    assert "come out the same" in plan.summary


def test_counts_put_the_unpredictable_patients_last_and_never_cost_more():
    types = {"wild": {"mean": 15, "sd": 15}, "steady": {"mean": 15, "sd": 1}}
    listed, counted = (
        schedule(make_clinic(patients=patients, types=types), method="sample")
        for patients in (["wild"] * 2 + ["steady"] * 3, {"wild": 2, "steady": 3})
    )
    assert list(listed.appointments["type"])[:2] == ["wild"] * 2
    assert list(counted.appointments["type"])[:3] == ["steady"] * 3
    assert counted.objective < listed.objective


def test_the_summary_owns_up_when_a_simple_rule_does_better():
    assert "A simple rule did better" in schedule(make_clinic(types=TYPED), caution=1).summary


def test_a_log_too_short_to_split_is_said_to_be():
    plan = schedule(make_clinic(), history=make_log(2))
    assert plan.tested_on.real_days == 0
    assert "too short" in how_tested(plan.tested_on)


def test_caution_auto_looks_only_at_the_training_records():
    log = make_log()
    wrecked = log.assign(
        duration=log["duration"].where(log.index < 28 * 8, 60.0).where(log["duration"] > 0)
    )
    notes = [
        [
            note
            for note in schedule(
                make_clinic(minutes=45, patients=3), history=each, caution="auto"
            ).notes
            if "auto" in note
        ]
        for each in (log, wrecked)
    ]
    assert notes[0] == notes[1]
    assert "rolling tests" in notes[0][0]


def test_caution_auto_without_history_falls_back_and_says_so():
    plan = schedule(make_clinic(types=TYPED), caution="auto")
    assert plan.caution == 0.1
    assert any("too little history" in note for note in plan.notes)


def test_one_template_serves_weekdays_that_are_alike():
    plan = schedule(make_clinic(), history=make_log(), by_weekday=True, method="equal")
    assert plan.weekdays is None
    assert any("one template serves all" in note for note in plan.notes)


def test_on_a_real_day_the_schedule_clearly_beats_every_simple_rule():
    plan = schedule(Upload("real-day.toml", files()["clinic/real-day.toml"]), jobs=1)
    assert all(gap.high < 0 for gap in plan.comparison.differences["cost"])
    assert not plan.appointments["time"].between("10:00", "10:19").any()
    assert any("first worked out for an unbroken" in note for note in plan.notes)


def test_each_provider_gets_a_list():
    clinic = make_clinic(minutes=50, providers=["A", "B"], lists="own")
    plan = schedule(clinic, history=make_log(), jobs=1)
    assert set(plan.appointments["provider"]) == {"A", "B"}


@pytest.fixture
def bookings():
    risks = [0.05, 0.9] * 3
    names = [f"SECRET{number}" for number in range(6)]
    return pd.DataFrame({"client": names, "type": "return", "risk": risks, "area": list("NSNSNS")})


def test_placing_by_risk_helps_and_gives_each_groups_wait(bookings):
    plan = schedule(make_clinic(minutes=45, types=TYPED), bookings=bookings, by="area")
    assert sorted(plan.appointments["client"]) == list(bookings["client"])
    assert plan.comparison.saving("without risks").low > 0
    assert plan.comparison.measures("robust")["seen"].mean == pytest.approx(3.15, abs=0.05)
    waits = plan.groups.set_index("group")["wait"]
    assert waits["S"] == waits["higher half"]
    listed = plan.waits["wait"].groupby(plan.appointments["risk"]).mean()
    assert waits["N"].mean == pytest.approx(listed[0.05], rel=0.02)


def test_it_is_said_when_risks_gain_nothing(bookings):
    alike = bookings.assign(risk=0.2)
    plan = schedule(make_clinic(minutes=45, types=TYPED), bookings=alike, method="equal")
    assert "made no clear gain" in plan.summary


def test_no_patient_is_named_in_a_saved_report(bookings):
    plan = schedule(make_clinic(minutes=45, types=TYPED), bookings=bookings, method="equal")
    assert b"SECRET" not in export(plan, ".html") + repr((plan, plan.notes)).encode()
    assert b"SECRET" in export(plan, ".csv")


def test_a_filter_on_the_clients_removes_them_from_the_bookings(bookings):
    survey = pd.DataFrame({"client": bookings["client"], "consent": list("YYNYNY")})
    given = {"clients": survey, "read": ReadOptions(where={"consent": "Y"}), "method": "equal"}
    plan = schedule(make_clinic(minutes=45, types=TYPED), bookings=bookings, **given)
    assert sorted(plan.appointments["client"]) == [f"SECRET{number}" for number in (0, 1, 3, 5)]


def test_risks_are_fitted_from_the_history(bookings):
    log = make_log(80, show=1).assign(area=np.resize(list("NNSS"), 640))
    missed = (log["area"] == "S") & (np.random.default_rng(0).random(640) < 0.5)
    log = log.assign(attended=np.where(missed, "no", "yes"), duration=log["duration"].mask(missed))
    given = {"history": log, "bookings": bookings.drop(columns="risk"), "method": "equal"}
    plan = schedule(make_clinic(), covariates=["area"], **given)
    assert list(plan.appointments.sort_values("row")["risk"]) == pytest.approx(
        [0, 0.5] * 3, abs=0.06
    )
    with pytest.raises(InputError, match="needs each patient's risk"):
        schedule(make_clinic(), **given)


@pytest.mark.parametrize("keys", [{}, {"breaks": {"start": "08:40", "minutes": 5}}])
def test_a_rule_gets_the_order_that_suits_it(keys):
    clinic = make_clinic(patients={"new": 2, "return": 4}, types=TYPED, **keys)
    orders = {
        tuple(np.where(np.isin(range(6), at), "new", "return")) for at in combinations(range(6), 2)
    }
    least = min(
        schedule_cost(clinic.replace(patients=[str(name) for name in order])) for order in orders
    )
    spread = schedule_cost(clinic.replace(patients=["return", "new", "return"] * 2))
    assert schedule_cost(clinic) <= min(1.05 * least, 0.97 * spread)


def schedule_cost(clinic):
    return schedule(clinic, method="equal", jobs=1).comparison.measures("equal")["cost"].mean


@pytest.mark.parametrize(("days", "warned"), [(20, True), (70, False)])
def test_few_test_days_bring_a_warning_about_the_intervals(days, warned):
    notes = schedule(make_clinic(), history=make_log(days), method="equal").notes
    assert any("too narrow" in note for note in notes) == warned


def test_simulated_durations_are_not_called_days_of_the_log():
    clinic = make_clinic(types={name: {"mean": 12, "sd": 4} for name in TYPED})
    assert "On simulated days" in schedule(clinic, history=make_log(), method="equal").summary


@pytest.mark.parametrize(
    ("keys", "warned"),
    [
        ({"types": {"nwe": {"mean": 30}}}, True),
        ({"patients": 6, "types": {"visit": {"mean": 30}}}, True),
        ({"types": {" New": {"mean": 30}}}, False),
        ({"types": TYPED | {"spare": {"mean": 30}}}, False),
        ({"patients": {"new": 0, "return": 6}, "types": {"new": {"mean": 30}}}, False),
    ],
)
def test_typed_figures_that_reach_no_patient_are_pointed_out(keys, warned):
    notes = read_clinic(make_clinic(**keys), make_log(5)).notes
    assert any("no patient has that type" in note for note in notes) == warned


def test_a_rule_that_breaks_the_limit_on_overtime_is_not_said_to_do_better():
    clinic = make_clinic(types=TYPED, costs={"overtime": 0})
    plan = schedule(clinic, method="sample", overtime_risk=0.25)
    equal = plan.comparison.measures("equal")
    assert equal["late"].low > 0.25
    assert equal["cost"].mean < plan.comparison.measures("sample")["cost"].mean
    assert "A simple rule did" not in plan.summary
    assert "with equal slots the limit on overtime is broken" in plan.summary
