from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from careops.data.clinic.mix import mix
from careops.workflows.clinic.capacity import capacity
from tests.clinic_logs import TYPED, make_clinic, make_log, slower_from

STEADY = {"patient": {"mean": 10, "sd": 0}}


@pytest.mark.parametrize("booked", [1, 7, 15])
def test_constant_visits_fill_the_session_wherever_the_search_starts(booked):
    result = capacity(make_clinic(minutes=75, patients=booked, types=STEADY))
    assert result.largest == 7
    rows = result.numbers.set_index("booked")
    assert (rows["seen"][8].mean, rows["overtime"][8].mean) == pytest.approx((8, 5))


def test_breaks_and_providers_change_how_many_fit():
    pause = [{"start": "08:20", "minutes": 10}]
    clinic = make_clinic(minutes=40, patients=5, types=STEADY, providers=2, breaks=pause)
    assert capacity(clinic).largest == 6


def test_booking_rules_cap_the_number_and_are_named():
    clinic = make_clinic(patients=2, types=STEADY, booking={"most_at_once": 1, "shortest_slot": 40})
    result = capacity(clinic)
    assert result.largest == 3
    assert any(note.startswith("4 cannot be booked") for note in result.notes)


def test_every_number_asked_for_is_shown_and_the_largest_meets_the_target():
    result = capacity(make_clinic(types=TYPED), most_overtime=3, fewest=3, most=8, method="sample")
    assert list(result.numbers["booked"]) == [3, 4, 5, 6, 7, 8]
    meeting = [row.booked for row in result.numbers.itertuples() if row.overtime.mean <= 3]
    assert result.largest == max(meeting) == len(result.tables()["Schedule"])


def test_the_earlier_days_choose_the_number_and_the_later_ones_score_it():
    log = slower_from(28, make_log(show=1).assign(type="patient", duration=10.0), 1.2)
    result = capacity(make_clinic(minutes=75, patients=7), history=log, method="sample")
    assert result.largest == 7
    assert result.numbers.set_index("booked")["overtime"][7].mean == pytest.approx(7 * 12 - 75)
    assert "clearly misses it on these" in result.summary


@given(st.integers(1, 9), st.integers(1, 9), st.integers(1, 40))
def test_a_mix_keeps_its_proportions(new, old, patients):
    counts = Counter(mix(["new"] * new + ["old"] * old, patients, by_count=True))
    assert counts.total() == patients
    assert abs(counts["new"] - patients * new / (new + old)) <= 0.5 + 1e-9
