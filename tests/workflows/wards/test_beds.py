import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as some

from careops.data import InputError
from careops.data.wards.admissions import read_admissions
from careops.fitting import StayModel
from careops.sim import run_wards
from careops.workflows import beds
from careops.workflows.examples.wards import admissions

START = pd.Timestamp("2025-01-06")  # a Monday


def steady(a_day=4, nights=3, days=70, **columns):
    came = pd.date_range(START, periods=days).repeat(a_day)
    return pd.DataFrame(
        {"admitted": came, "discharged": came + pd.Timedelta(days=nights), **columns}
    )


@pytest.mark.parametrize(("size", "load"), [(5, 4.0), (20, 22.0)])
def test_a_ward_that_turns_patients_away_loses_what_erlang_says(size, load):
    random, lost = np.random.default_rng(0), 1.0
    arrives = random.exponential(5 / load, 60_000).cumsum()
    patients = pd.DataFrame(
        {"ward": "A", "arrives": arrives, "stays": random.gamma(2, 2.5, 60_000)}
    )
    for count in range(1, size + 1):
        lost = load * lost / (count + load * lost)
    assert run_wards(patients, {"A": size}).wards.loc["A", "turned away"] == pytest.approx(
        lost, rel=0.04
    )
    # Two wards that take each other's patients are one large ward.
    split = patients.assign(ward=random.choice(["A", "B"], len(patients)))
    shared = run_wards(split, {"A": 2, "B": size - 2}).patients["outcome"] == "turned away"
    assert shared.mean() == pytest.approx(lost, rel=0.04)


def test_stays_are_recovered_though_the_long_ones_have_not_ended():
    random = np.random.default_rng(0)
    nights, watched = random.geometric(0.1, 20_000), random.integers(0, 15, 20_000)
    seen = pd.DataFrame({"nights": np.minimum(nights, watched), "still_in": nights > watched})
    model = StayModel.fit(seen)
    assert model.survival(size=10) == pytest.approx(0.9 ** np.arange(10), abs=0.015)
    assert model.mean() == pytest.approx(10, rel=0.06)
    assert model.sample(None, 20_000, random, np.full(20_000, 4)).mean() == pytest.approx(
        14, rel=0.06
    )


@given(some.lists(some.tuples(some.integers(0, 9), some.integers(0, 9)), min_size=1))
def test_beds_filled_equal_a_count_of_each_night(stays):
    came = START + pd.to_timedelta([0, 9, *range(10), *(day for day, _ in stays)], "D")
    left = came + pd.to_timedelta([1] * 12 + [nights for _, nights in stays], "D")
    filled = read_admissions(pd.DataFrame({"admitted": came, "discharged": left})).beds.sum(axis=1)
    nights = pd.to_datetime(filled.index, unit="D")
    assert filled.tolist() == [((came <= night) & (night < left)).sum() for night in nights]


def test_nothing_after_the_end_leaks_in():
    log, end = admissions(days=150), pd.Timestamp("2025-05-20")
    known = log[log["Admitted"] <= end]
    known = known.assign(Discharged=known["Discharged"].where(known["Discharged"] <= end))
    ours, theirs = (beds(each, end=end, beds=95) for each in (log, known))
    pd.testing.assert_frame_equal(ours.wards, theirs.wards)
    pd.testing.assert_frame_equal(ours.changes, theirs.changes)
    assert ours.days["date"].iloc[0] == end + pd.Timedelta(days=1)


def test_wards_that_differ_get_their_own_forecasts_and_chances():
    log = pd.concat([steady(4, 3, ward="Short"), steady(2, 10, ward="Long")], ignore_index=True)
    found = beds(log, ward_beds=pd.DataFrame({"ward": ["short", "long"], "beds": [30, 12]}))
    last = found.wards.groupby("ward").last()
    assert last["mean"].to_dict() == pytest.approx({"Long": 20, "Short": 12}, rel=0.03)
    assert last["chance_over"].round().to_dict() == {"Long": 1, "Short": 0}
    assert "Long is likeliest to run out" in found.summary
    total = found.changes.query("ward == 'All wards'").set_index("change")
    assert total["enough"].tolist() == [32, 26]
    assert total["elsewhere"].iloc[0] == pytest.approx(
        0.8 / 6, abs=0.02
    )  # 8 beds short, for 10 nights


def test_a_plan_takes_the_place_of_the_usual_planned_admissions():
    log = pd.concat([steady(4, route="Emergency"), steady(2, route="Elective")], ignore_index=True)
    plan = pd.DataFrame({"day": ["Mon"] * 5 + ["Tue", None], "nights": [2, 2, 2, 2, 0, 1, 9]})
    assert beds(log, days=3).days["mean"].round().tolist() == [18, 18, 18]
    assert beds(log, days=3, planned=plan).days["mean"].round().tolist() == [20, 19, 14]


@pytest.mark.parametrize(
    ("admitted", "discharged", "problem"),
    [
        ("2025-02-20", "2025-02-14", "discharged before admission"),
        ("2025-02-01", "2025-04-02", "day and month look swapped"),
        ("2025-03-02", "2025-02-05", "day and month look swapped"),
        ("2025-01-08", None, "no discharge after 30 nights"),
        ("2026-02-20", "2026-02-22", "admitted long after the rest"),
    ],
)
def test_a_doubtful_stay_is_named_and_changes_nothing(admitted, discharged, problem):
    odd = pd.DataFrame({"admitted": [admitted], "discharged": [discharged]}).apply(pd.to_datetime)
    found = beds(pd.concat([steady(), odd], ignore_index=True))
    (warning,) = found.warnings
    assert (problem in warning, warning.rows) == (True, (282,))
    assert found.days["mean"].round(6).tolist() == [12] * 14


def test_one_patient_never_fills_two_beds():
    log = steady(patient=range(280))
    log.loc[104, "patient"] = 100  # admitted again the next day
    found = read_admissions(log)
    assert (found.beds.max(axis=None), found.beds.min(axis=None)) == (12, 11)
    assert "overlaps the same patient's next in row 102" in " ".join(found.table.reading.lines())


def test_a_ward_without_beds_is_refused():
    log = pd.concat([steady(ward="A"), steady(ward="B")])
    with pytest.raises(InputError, match="gives no beds for B"):
        beds(log, ward_beds=pd.DataFrame({"ward": ["A"], "beds": [9]}))


def test_a_mistyped_ward_is_no_ward():
    log = steady(ward=["Oka"] + ["Oak"] * 279)
    found = beds(log)
    assert (set(found.wards["ward"]), found.warnings[0].rows) == ({"Oak"}, (2,))


def test_an_export_of_finished_stays_is_refused_and_its_remedy_works():
    finished = admissions(days=120).dropna()
    with pytest.raises(InputError, match="only finished stays") as caught:
        beds(finished)
    end = caught.value.note.parts[1].value
    ours, whole = (beds(log, end=end).days["mean"] for log in (finished, admissions(days=120)))
    assert ours.tolist() == pytest.approx(whole.tolist(), rel=0.03)


def test_a_ward_that_opened_or_closed_counts_as_it_is_now():
    log = pd.concat([steady(days=200, ward=name) for name in ("Old", "New", "Gone")])
    late = log["admitted"] >= START + pd.Timedelta(days=150)
    found = beds(log[(log["ward"] == "Old") | ((log["ward"] == "New") == late)])
    assert "Gone closed on 2025-06-07 and New opened on 2025-06-05" in found.warnings[0]
    assert found.changes.groupby("ward")["mean"].first().to_dict() == {
        "All wards": 24,
        "New": 12,
        "Old": 12,
    }
    assert found.days["mean"].round().tolist() == [24] * 14
