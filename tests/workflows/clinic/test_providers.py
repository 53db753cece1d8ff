"""Providers who differ, and bookings that are not one session's."""

import numpy as np
import pandas as pd
import pytest

from careops.data.errors import InputError
from careops.workflows import schedule, simulate_clinic
from tests.clinic_logs import TYPED, make_clinic

PAIR = {"minutes": 160, "patients": 16, "providers": ["Slow", "Quick"], "lists": "own"}
TWENTY_APART = pd.DataFrame(
    {"time": np.repeat(np.arange(8) * 20, 2), "provider": ["Slow", "Quick"] * 8}
)


def log_of(means, days=60, spread=0.3, seed=0):
    """Eight visits a day for each (provider, type), with these mean minutes."""
    random, frames = np.random.default_rng(seed), []
    for (provider, kind), mean in means.items():
        minutes = mean * random.lognormal(-(spread**2) / 2, spread, days * 8)
        dates = pd.bdate_range("2025-01-06", periods=days).repeat(8)
        frames.append(
            pd.DataFrame({"date": dates, "provider": provider, "type": kind, "duration": minutes})
        )
    return pd.concat(frames, ignore_index=True)


def two_providers(**keys):
    return log_of({("Slow", "patient"): 25, ("Quick", "patient"): 14}, **keys)


def last_wait(log, provider):
    """Lindley's recursion on the provider's own recorded days."""
    wait = 0
    for minutes in log.query("provider == @provider")["duration"].to_numpy().reshape(-1, 8).T[:7]:
        wait = np.maximum(wait + minutes - 20, 0)
    return wait.mean()


@pytest.mark.parametrize("engine", ["fast", "simpy"])
def test_each_providers_last_patient_waits_as_on_that_providers_real_days(engine):
    log = two_providers(days=300)
    given = {"schedule": TWENTY_APART, "history": log, "engine": engine, "days": 1000}
    last = simulate_clinic(make_clinic(**PAIR), **given).appointments.groupby("provider").last()
    assert last["wait"]["Slow"] == pytest.approx(last_wait(log, "Slow"), rel=0.06)
    assert last["wait"]["Quick"] == pytest.approx(last_wait(log, "Quick"), abs=0.3)
    assert last["visit"].to_dict() == pytest.approx({"Slow": 25, "Quick": 14}, rel=0.03)


def test_the_slow_provider_is_given_fewer_patients_and_is_tested_at_their_pace():
    result = schedule(make_clinic(**PAIR), history=two_providers(), current=TWENTY_APART, jobs=1)
    assert result.appointments["provider"].value_counts().to_dict() == {"Quick": 10, "Slow": 6}
    assert result.comparison.measures("current")["overtime"].mean == pytest.approx(42, abs=6)


def test_a_pooled_queue_goes_at_the_pace_of_whoever_is_free():
    clinic, times = make_clinic(**PAIR | {"lists": "pooled", "patients": 3}), [0, 0, 0]
    given = {"schedule": pd.DataFrame({"time": times}), "history": two_providers(spread=0)}
    waits = simulate_clinic(clinic, days=5, **given).appointments["wait"]
    assert list(waits) == pytest.approx([0, 0, 14], abs=0.01)


def visit_of(log, providers, kind="patient", **keys):
    clinic = make_clinic(patients=[kind], providers=providers, **keys)
    result = simulate_clinic(clinic, schedule=pd.DataFrame({"time": [0]}), history=log)
    return result.appointments["visit"][0], result


def test_a_lone_provider_has_their_own_pace_if_named_and_a_warning_if_not():
    assert visit_of(two_providers(), "slow")[0] == pytest.approx(25, rel=0.03)
    minutes, unnamed = visit_of(two_providers(), 1)
    assert minutes == pytest.approx(19.5, rel=0.03)
    assert "1.8 times as long" in unnamed.warnings[0]


def test_a_typed_mean_is_not_multiplied_by_the_historys_pace():
    typed = {"patient": {"mean": 25}}
    assert visit_of(two_providers(), "Slow", types=typed)[0] == pytest.approx(25, rel=0.02)


def test_a_provider_with_few_records_is_pooled_towards_the_clinic():
    many, few = (log_of({(name, "patient"): mean}) for name, mean in (("A", 14), ("New", 25)))
    three = pd.concat([many, few[:3].assign(duration=[24, 25, 26])])
    assert 16 < visit_of(three, "New")[0] < 22 < visit_of(pd.concat([many, few[:40]]), "New")[0]


def test_a_provider_is_not_called_slow_for_seeing_the_long_visits():
    log = log_of({("A", "new"): 30, ("A", "return"): 10, ("B", "return"): 10})
    assert visit_of(log, "B", "new")[0] == pytest.approx(30, rel=0.04)


def test_a_provider_may_be_slow_at_only_one_type():
    log = log_of({("A", "new"): 30, ("A", "return"): 10, ("B", "new"): 18, ("B", "return"): 10})
    found = [visit_of(log, name, kind)[0] for name in "AB" for kind in ("new", "return")]
    assert found == pytest.approx([30, 10, 18, 10], rel=0.04)


def test_a_provider_whom_the_history_lacks_is_named():
    clinic = make_clinic(**PAIR | {"providers": ["Slow", "Quik"]})
    result = simulate_clinic(clinic, schedule=TWENTY_APART[["time"]], history=two_providers())
    assert any("Quik" in note and "Did you mean 'quick'" in note for note in result.warnings)


def test_one_overfull_list_is_warned_of_though_the_team_has_time():
    result = simulate_clinic(
        make_clinic(**PAIR), schedule=TWENTY_APART, history=two_providers(spread=0)
    )
    assert "200 minutes of visits for Slow, and they have 160" in result.warnings[0]


def test_a_provider_who_is_absent_from_the_test_days_keeps_their_pace():
    log = two_providers(spread=0).query("provider == 'Quick' or date < '2025-02-15'")
    given = {"history": log, "current": TWENTY_APART, "method": "equal", "jobs": 1}
    today = schedule(make_clinic(**PAIR), **given).comparison.measures("current")
    assert today["overtime"].mean == pytest.approx(8 * 25 - 160, abs=0.5)


def test_booked_patients_stay_with_their_own_provider():
    providers = ["Slow"] * 4 + ["Quick"] * 2
    bookings = pd.DataFrame({"Clinician": providers, "risk": [0.1, 0.5] * 3})
    given = {"history": two_providers(), "bookings": bookings, "method": "sample", "jobs": 1}
    result = schedule(make_clinic(**PAIR | {"minutes": 80}), **given)
    assert list(result.appointments.sort_values("row")["provider"]) == providers
    with pytest.raises(InputError, match="no such provider"):
        schedule(make_clinic(**PAIR | {"providers": ["Slow", "Fast"]}), **given)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Clinician": list("ABCD") * 15}, "60 bookings for 4 providers under 'Clinician'"),
        ({"date": pd.date_range("2025-03-03", periods=4).repeat(15)}, "bookings of 4 days"),
        ({"client": range(60)}, "about 480 minutes of visits, and `clinic` has 6 patients"),
    ],
)
def test_bookings_that_are_not_one_sessions_are_refused(columns, message):
    bookings = pd.DataFrame(columns).assign(type="return", risk=0.2)
    with pytest.raises(InputError, match=message):
        schedule(make_clinic(types=TYPED), bookings=bookings, method="equal")
