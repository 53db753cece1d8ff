"""Days small enough to work out on paper."""

import numpy as np
import pytest
from hypothesis import given

from careops.data.clinic.clinic import Clinic
from careops.sim.clinic.arrays import day_arrays
from careops.sim.clinic.load import overload_notes
from careops.sim.clinic.play import ENGINES, play
from careops.sim.clinic.records import patient_records, run_days
from tests.sim.clinic.made_up import booked, days_of, exactly, real_days, visits


def records_of(clinic, schedule, draws):
    return patient_records(clinic, schedule, list(run_days(day_arrays(clinic, schedule, draws))))


def day(times, minutes, lists=(), absent=(), **keys):
    clinic = Clinic(minutes=60, patients=len(times), **keys)
    given = clinic, booked(times, lists), days_of(clinic, exactly(*minutes, absent=absent))
    return records_of(*given), play(*given, "simpy")


def with_walk_in(rule, **keys):
    """Visits of 20 minutes at 0, 5 and 15, and a walk-in at 10."""
    walk_ins = {"per_hour": 30, "type": "x", "rule": rule, **keys}
    clinic = Clinic(minutes=60, patients=3, walk_ins=walk_ins)
    draws = days_of(clinic, exactly(20))
    draws.extras.shows[0, 1:], draws.extras.arrivals[0, 3] = False, 10
    given = clinic, booked([0, 5, 15]), draws
    return records_of(*given), play(*given, "simpy")


def test_a_break_waits_for_the_visit_under_way_and_then_lasts_in_full():
    records, figures = day([0, 10], [25, 10], breaks={"start": "08:20", "minutes": 15})
    assert records["called"].tolist() == [0, 40]
    assert (figures.waiting, figures.idle, figures.overtime) == (30, 10, 0)


def test_a_break_after_the_last_visit_is_not_overtime():
    _, figures = day([0], [55], breaks={"start": "08:50", "minutes": 20})
    assert (figures.idle, figures.overtime) == (0, 0)


def test_a_late_provider_keeps_patients_waiting_but_is_not_idle():
    _, figures = day([0, 30], [10, 10], providers={"late": 15})
    assert (figures.waiting[0], figures.idle[0]) == pytest.approx((15, 25))


def test_a_fixed_appointment_takes_its_turn_by_time():
    records, _ = day([0, 15], [20, 10, 5], fixed={"time": "08:10", "type": "review"})
    assert records["called"].tolist() == [0, 25, 20]
    assert records[["kind", "type"]].iloc[2].tolist() == ["fixed", "review"]


def test_early_patients_may_be_seen_early_and_wait_only_from_their_appointment():
    records, _ = day([20, 25], [18, 10], punctuality={"mean": -10})
    assert records["called"].tolist() == [10, 28]
    assert records["wait"].tolist() == [0, 3]


def test_late_patients_wait_only_from_their_arrival():
    records, figures = day([0, 5], [10, 10], punctuality={"mean": 10})
    assert records["wait"].tolist() == [0, 5]
    assert figures.slot_waiting == 25


def test_pooled_providers_share_a_queue_and_own_lists_do_not():
    times, minutes = [0, 0, 0], [30, 10, 10]
    pooled, _ = day(times, minutes, providers=["A", "B"])
    own, _ = day(times, minutes, lists="ABA", providers=["A", "B"])
    assert pooled[["called", "provider"]].iloc[2].tolist() == [10, "B"]
    assert own[["called", "provider"]].iloc[2].tolist() == [30, "A"]


def test_queueing_for_intake_is_waiting_and_intake_itself_is_not():
    records, _ = day([0, 0], [2, 2], intake={"mean": 5})
    assert records["called"].tolist() == pytest.approx([5, 10])
    assert records["wait"].tolist() == pytest.approx([0, 5])


@pytest.mark.parametrize(
    ("rule", "called"), [("walk-ins first", 20), ("arrival order", 40), ("Booked first", 60)]
)
def test_the_queue_rule_places_a_walk_in(rule, called):
    assert with_walk_in(rule)[0]["called"].iloc[3] == called


def test_a_patient_who_is_never_seen_has_a_record_and_their_whole_wait():
    records, figures = with_walk_in("booked first", leave_after=25)
    assert records[["outcome", "left", "wait"]].iloc[3].tolist() == ["left", 35, 25]
    assert (figures.waiting, figures.came, figures.seen) == (15 + 25 + 25, 4, 3)


def test_a_no_show_has_a_record_with_no_wait_rather_than_a_wait_of_zero():
    records, figures = day([0, 5], [20, 20], absent=[1])
    assert records["outcome"].tolist() == ["seen", "no-show"]
    assert records[["arrived", "called", "wait", "provider"]].iloc[1].isna().all()
    assert (figures.waiting, figures.slot_waiting) == (0, 15)


def test_no_walk_in_is_forced_at_time_zero():
    clinic = Clinic(minutes=600, patients=1, walk_ins={"per_hour": 2, "type": "x"})
    extras = days_of(clinic, visits(), 4000).extras
    first = np.where(extras.shows, extras.arrivals[:, 1:], np.inf).min(axis=1)
    assert first.min() > 0
    assert (first.mean(), first.std()) == pytest.approx((30, 30), rel=0.06)  # exponential


def test_work_past_the_end_is_overtime_and_does_not_offset_idle_time():
    _, figures = day([50], [40])
    assert (figures.idle, figures.overtime) == (50, 30)


def test_nothing_is_lost_at_the_opening_since_there_is_no_warm_up():
    records, figures = day([0, 0], [25, 25], punctuality={"mean": -30})
    assert records["called"].tolist() == [0, 25]
    assert (figures.idle, figures.seen) == (10, 2)


@given(real_days())
def test_every_minute_on_duty_is_either_work_or_idle(real_day):
    clinic, schedule = real_day
    clinic = clinic.replace(breaks=[], providers=list(clinic.provider_names))
    draws = days_of(clinic, visits(), 3)
    records, figures = records_of(clinic, schedule, draws), play(clinic, schedule, draws, "simpy")
    work = (records["ended"] - records["called"]).groupby(records["day"]).sum()
    on_duty = len(clinic.providers) * clinic.minutes + figures.overtime
    assert work.to_numpy() + figures.idle == pytest.approx(on_duty)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("providers", [1, 2])
def test_a_day_when_nobody_comes_is_all_idle(engine, providers):
    clinic = Clinic(minutes=60, patients=2, providers=providers)
    figures = play(clinic, booked([0, 30]), days_of(clinic, visits(show=0)), engine)
    assert (figures.waiting, figures.idle, figures.overtime) == (0, 60 * providers, 0)


@pytest.mark.parametrize("engine", ENGINES)
def test_with_nobody_on_duty_patients_are_seen_afterwards_and_a_warning_says_why(engine):
    clinic = Clinic(minutes=60, patients=2, breaks={"start": "08:00", "minutes": 60})
    draws = days_of(clinic, exactly(10))
    figures = play(clinic, booked([0, 30]), draws, engine)
    assert (figures.waiting, figures.idle, figures.overtime) == (100, 0, 20)
    assert (
        "20 minutes of visits, and staff have 0"
        in overload_notes(clinic, booked([0] * draws.shows.shape[1]), draws)[0]
    )


def test_only_the_step_that_is_overloaded_gets_a_warning():
    clinic = Clinic(minutes=60, patients=6, intake={"mean": 11})
    (note,) = overload_notes(
        clinic, booked([0] * len(clinic.patient_types)), days_of(clinic, exactly(10))
    )
    assert "66 minutes of intake" in note
