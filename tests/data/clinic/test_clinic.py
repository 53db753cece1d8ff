import datetime as dt
import re
from pathlib import Path

import pytest

from careops.data.clinic.clinic import Clinic
from careops.data.errors import InputError
from careops.data.source import Upload

SAMPLE = Path(__file__).parents[2] / "samples/clinic-v1.toml"


def load(text):
    return Clinic.load(Upload("clinic.toml", text.encode()))


def test_the_smallest_file_is_a_plain_day_with_the_default_costs():
    clinic = load("minutes = 60\npatients = 4")
    assert (clinic.start, clinic.grid, clinic.features) == ("08:00", 5, ())
    assert list(clinic.costs.model_dump().values()) == [1, 0, 0.5, 10]
    assert len(clinic.patient_types) == 4


def test_a_file_with_every_feature_is_written_and_read_again():
    clinic = Clinic.load(SAMPLE)
    assert len(clinic.features) == 7
    assert clinic.rules.latest == 220
    assert load(clinic.to_toml()) == clinic


def test_counts_leave_the_order_open_and_a_list_fixes_it():
    counted, listed = (Clinic(minutes=60, patients=p) for p in ({"a": 2, "b": 1}, ["b", "a"]))
    assert (counted.patient_types, counted.by_count) == (("a", "a", "b"), True)
    assert (listed.patient_types, listed.by_count) == (("b", "a"), False)


def test_types_match_whatever_their_case_and_spacing():
    clinic = Clinic(minutes=60, patients=["New  Patient"], types={"new patient": {"mean": 9}})
    assert clinic.typed(clinic.patient_types[0]).mean == 9


@pytest.mark.parametrize("start", ["13:30", "1:30 pm", "13.30", dt.time(13, 30)])
def test_times_of_day_take_their_usual_forms(start):
    assert Clinic(start=start, minutes=60, patients=1).start == "13:30"


def test_a_session_may_cross_midnight():
    clinic = Clinic(start="22:00", minutes=240, patients=1, breaks={"start": "00:30", "minutes": 9})
    assert clinic.breaks_of(0) == [(150, 159)]


def test_breaks_that_overlap_are_taken_once():
    breaks = [{"start": "08:10", "minutes": 20}, {"start": "08:20", "minutes": 20, "provider": 2}]
    clinic = Clinic(minutes=60, patients=1, providers=2, breaks=breaks)
    assert [clinic.breaks_of(0), clinic.breaks_of(1)] == [[(10, 30)], [(10, 40)]]


def test_features_that_change_nothing_leave_the_day_plain():
    clinic = Clinic(minutes=60, patients=1, punctuality={}, walk_ins={"per_hour": 0, "type": "a"})
    assert clinic.features == ()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("walkins = { per_hour = 1 }", "Did you mean 'walk_ins'?"),
        ("breaks = [{ start = '09:00', minuts = 5 }]", "Did you mean 'minutes'?"),
        ("breaks = [{ start = 9.30, minutes = 5 }]", 'like "08:30"'),
        ("breaks = [{ start = '1:00', minutes = 5 }]", "from 08:00 to 10:00, on the 24-hour"),
        (
            "breaks = [{ start = '9:00', minutes = 5, provider = 'C' }]",
            "not one of the 'providers'",
        ),
        ("types.a = { show = 80 }", "'types.a.show' is 80"),
        ("types.a = { mean = 5, low = 6, high = 9 }", "Widen the range"),
        ("types.a = { low = 9, high = 6 }", "above high"),
        ("types = { a = {}, A = {} }", "given twice"),
        ("costs.idle = -1", "'costs.idle' is -1"),
        ("costs.idle = true", "not a number"),
        ("grid = nan", "finite"),
        ("grid = 500", "0 for any time"),
        ("correlation = -0.9", "above -0.333"),
        ("providers = 0", "from 1 to 20"),
        ("providers = [{ late_sd = 3 }]", "without late"),
        ("punctuality = { sd = 3, quantiles = [1, 2] }", "not both"),
        ("walk_ins = { per_hour = 1, type = 'a', rule = 'fifo' }", "'arrival order'"),
        ("walk_ins = { per_hour = 1, type = 'a', until = '08:00' }", "stop before they start"),
        ("walk_ins = { per_hour = 900, type = 'a' }", "Lower 'walk_ins.per_hour'"),
        ("lists = 'own'\nproviders = 2\nfixed = { time = '9:00', type = 'a' }", "add 'provider'"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(line, message):
    with pytest.raises(InputError, match="clinic.toml: .*" + re.escape(message)):
        load(f"minutes = 120\npatients = 4\n{line}")


@pytest.mark.parametrize(
    "patients", ["[]", "0", "1e300", "{ a = -1 }", "{ a = 201 }", "'a'", "[[]]"]
)
def test_patients_must_be_a_list_counts_or_a_number(patients):
    with pytest.raises(InputError, match="'patients'"):
        load(f"minutes = 120\npatients = {patients}")
