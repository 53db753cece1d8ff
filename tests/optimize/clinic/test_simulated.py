import re
from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from careops.data.clinic.clinic import Clinic
from careops.data.clinic.draws import Draws
from careops.data.clinic.schedule import Schedule
from careops.data.errors import NoPlanError
from careops.data.estimate import Estimate
from careops.optimize.clinic.methods import as_method
from careops.optimize.clinic.overtime import OvertimeLimit
from careops.optimize.clinic.session import PlainSession
from careops.optimize.clinic.simulated import improve
from careops.optimize.clinic.simulated_start import schedule_lists
from careops.sim.clinic.play import play
from tests.optimize.clinic.sessions import solve
from tests.sim.clinic.made_up import booked, days_of, exactly, real_days, visits

REAL = Clinic(
    minutes=180,
    patients=12,
    breaks={"start": "09:30", "minutes": 15},
    punctuality={"mean": -5, "sd": 8},
    walk_ins={"per_hour": 0.7, "type": "x", "until": "10:20"},
)


def laid_out(clinic, draws, method="equal"):
    session = PlainSession.from_days(draws, clinic.minutes, grid=clinic.grid, rules=clinic.rules)
    times, lists = schedule_lists(clinic, session, as_method(method).solve, np.empty(0, int))
    names = tuple(clinic.provider_names[at] for at in lists) if clinic.own_lists else ()
    return Schedule(times, clinic.patient_types, names)


def improved(clinic, draws, cvar=None, overtime_risk=None, overtime_cvar=None):
    limit = OvertimeLimit(overtime_risk, overtime_cvar)
    return improve(clinic, [laid_out(clinic, draws)], draws, cvar=cvar, limit=limit)


def costs(clinic, schedule, draws):
    return play(clinic, schedule, draws).cost(clinic.costs)


def worst_tenth(values):
    return np.sort(values)[-len(values) // 10 :].mean()


def test_the_schedule_beats_every_simple_rule_on_fresh_days():
    training, fresh = days_of(REAL, visits(), 2000), days_of(REAL, visits(), 10_000, seed=1)
    best = improve(REAL, [laid_out(REAL, training, "robust")], training)
    for rule in ("equal", "bailey-welch", "dome"):
        theirs = costs(REAL, laid_out(REAL, training, rule), fresh)
        assert Estimate.of(theirs - costs(REAL, best.schedule, fresh)).low > 0
    assert "time for breaks and walk-ins, without early and late" in best.notes[0]


@pytest.mark.parametrize("seed", range(3))
def test_a_small_day_comes_within_one_percent_of_trying_every_schedule(seed):
    breaks = {"start": "08:25", "minutes": 10}
    clinic = Clinic(minutes=60, patients=4, breaks=breaks, punctuality={"mean": -3, "sd": 5})
    draws, slots = days_of(clinic, visits(), 300, seed), [*range(0, 25, 5), *range(35, 65, 5)]
    every = combinations_with_replacement(slots, 4)
    best = min(costs(clinic, booked(times), draws).mean() for times in every)
    assert best - 1e-9 <= improved(clinic, draws).cost <= 1.01 * best


def test_on_a_plain_day_the_search_reaches_the_exact_optimum():
    clinic = Clinic(minutes=120, grid=0, patients=10)
    draws = days_of(clinic, visits(), 500)
    exact = solve(PlainSession.from_days(draws, 120), "sample").objective
    assert improved(clinic, draws).cost == pytest.approx(exact, rel=0.005)


def test_equal_slots_are_laid_around_a_break_and_across_providers():
    keys = {"providers": ["A", "B"], "lists": "own", "breaks": {"start": "08:20", "minutes": 20}}
    clinic = Clinic(minutes=80, patients=6, **keys)
    schedule = laid_out(clinic, days_of(clinic, exactly(15), 5))
    assert schedule.times.tolist() == [0, 0, 40, 40, 60, 60]
    assert schedule.providers == tuple("ABABAB")


def test_a_provider_who_is_away_all_session_gets_no_patients():
    away = {"start": "08:00", "minutes": 60, "provider": "A"}
    clinic = Clinic(minutes=60, patients=3, providers=["A", "B"], lists="own", breaks=away)
    assert set(improved(clinic, days_of(clinic, visits(), 50)).schedule.providers) == {"B"}


@settings(max_examples=60)
@given(real_days(), st.sampled_from([1, 2]), st.sampled_from([0, 10]), st.booleans())
def test_the_grid_the_order_and_the_booking_rules_are_kept(day, most, shortest, own):
    booking = {"most_at_once": most, "shortest_slot": shortest, "latest": "09:15"}
    fixed = [each for each in day[0].fixed if each.provider]
    clinic = day[0].replace(booking=booking, lists="own" if own else "pooled", fixed=fixed)
    draws = days_of(clinic, visits(), 20)
    try:
        start = laid_out(clinic, draws)
    except NoPlanError:
        return
    best = improve(clinic, [start], draws)
    assert best.cost == pytest.approx(costs(clinic, best.schedule, draws).mean())
    assert best.cost <= costs(clinic, start, draws).mean() + 1e-9
    for schedule in (start, best.schedule):
        lists = np.array(schedule.providers or [""] * len(schedule.times))
        for name in set(lists):
            times = schedule.times[lists == name]
            others = [clinic.minute(each.time) for each in fixed if name in ("", each.provider)]
            gaps = abs(times[:, None] - [*times, *others])
            assert ((times % 5 == 0) & (times >= 0) & (times <= 75)).all()
            assert (np.diff(times) >= 0).all()
            assert (gaps == 0).sum(axis=1).max() <= most
            assert (gaps[gaps > 0] >= shortest).all()


def test_given_counts_the_unpredictable_patient_is_moved_to_the_end():
    def draw(types, days, seed):
        minutes = np.full((days, 4), 10.0)
        minutes[:, 0] = np.random.default_rng(seed).exponential(10, days)
        return Draws(np.ones((days, 4), dtype=bool), minutes)

    clinic = Clinic(minutes=60, patients={"wild": 1, "steady": 3}, providers={"late": 5})
    draws = days_of(clinic, draw, 300)
    chosen = improved(clinic, draws)
    assert chosen.schedule.table(clinic)["type"].tolist() == ["steady"] * 3 + ["wild"]
    assert chosen.cost < improved(clinic.replace(patients=clinic.patient_types), draws).cost


def test_limits_on_overtime_hold_and_bind():
    clinic = REAL.replace(costs={"overtime": 1})
    draws = days_of(clinic, visits(), 500)
    free, rarely, briefly = (
        play(clinic, improved(clinic, draws, **limit).schedule, draws).overrun
        for limit in ({}, {"overtime_risk": 0.25}, {"overtime_cvar": (0.9, 30)})
    )
    assert 0.2 < (rarely > 0).mean() <= 0.25 < (free > 0).mean()
    assert 28 < worst_tenth(briefly) <= 30.001 < worst_tenth(free)


def test_aiming_at_the_worst_days_makes_them_cheaper():
    draws = days_of(REAL, visits(), 500)
    usual, careful = improved(REAL, draws), improved(REAL, draws, cvar=0.9)
    assert careful.cost == pytest.approx(worst_tenth(costs(REAL, careful.schedule, draws)))
    assert careful.cost < worst_tenth(costs(REAL, usual.schedule, draws))


def test_a_limit_that_cannot_be_met_names_a_session_that_would_do():
    clinic = REAL.replace(patients=15)
    draws = days_of(clinic, visits(), 300)
    with pytest.raises(NoPlanError, match="fewer patient") as refusal:
        improved(clinic, draws, overtime_risk=0.1)
    longer = clinic.replace(minutes=int(re.search(r"(\d+) in all", str(refusal.value))[1]))
    best = improved(longer, draws, overtime_risk=0.1)
    assert (play(longer, best.schedule, draws).overrun > 0).mean() <= 0.1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"providers": {"late": 200}}, "Nobody is on duty"),
        ({"booking": {"most_at_once": 1, "shortest_slot": 30}}, "room for 6 of the 12"),
    ],
)
def test_a_day_with_no_room_says_so(keys, message):
    clinic = REAL.replace(**keys)
    with pytest.raises(NoPlanError, match=message):
        laid_out(clinic, days_of(clinic, visits(), 10))
