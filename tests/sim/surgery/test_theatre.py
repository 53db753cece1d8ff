import math

import numpy as np
import pytest

from careops.fitting.surgery.deviations import Deviations
from careops.fitting.surgery.shared_effects import SharedEffects
from careops.sim.surgery.days import Days, World
from careops.sim.surgery.durations import Durations
from careops.sim.surgery.emergencies import Emergencies
from careops.sim.surgery.outcomes import run_days
from careops.sim.surgery.theatre import EMERGENCY, Booking, Session, TheatreDay


def session(block, cases, room=None, hours=(0, 300), surgeon=-1):
    bookings = [Booking(case, surgeon, 0) for case in cases]
    return Session(block, block if room is None else room, *hours, bookings)


def starts(day, minutes, emergencies=()):
    return {each.case: each.start for each in day.run(minutes, [day.turnover] * 9, emergencies)}


def test_an_emergency_waits_as_the_formula_says():
    day = TheatreDay([session(0, [0, 1]), session(1, [2, 3, 4])])
    minutes = [100, 200, 40, 180, 80]  # rooms come free at 40, 100, 220 and 300
    shares = (np.arange(300) + 0.5) / 300
    waits = [starts(day, minutes, [(share, 60)])[EMERGENCY] - 300 * share for share in shares]
    gaps = np.array([40, 60, 120, 80])
    assert np.mean(waits) == pytest.approx(gaps @ gaps / (2 * gaps.sum()))


def test_an_emergency_moves_later_cases_and_cancels_one_past_the_cutoff():
    day = TheatreDay([session(0, [0, 1, 2])], turnover=10)
    began = starts(day, [90, 90, 90], [(0.1, 120)])
    assert (began[EMERGENCY], began[1]) == (100, 230)
    assert math.isnan(began[2])


def test_a_late_morning_delays_the_afternoon_in_its_room_and_its_surgeon_elsewhere():
    morning = session(0, [0, 1], hours=(0, 100), surgeon=0)
    later = [
        session(1, [2], room=0, hours=(100, 300)),
        session(2, [3], hours=(130, 300), surgeon=0),
    ]
    began = starts(TheatreDay([morning, *later], cutoff=60), [110, 40, 10, 10])
    assert began == {0: 0, 1: 110, 2: 150, 3: 150}


def test_time_past_the_end_is_overtime_and_not_time_used():
    days = {0: TheatreDay([session(0, [0, 1]), session(1, [])], turnover=10)}
    outcomes = run_days(
        days, 2, np.array([[100.0, 100], [200, 200]]), np.full((2, 2), 10), [[[]], [[]]]
    )
    assert outcomes.overtime.tolist() == [[0, 0], [110, 0]]
    assert outcomes.unused.tolist() == [[90, 300], [0, 300]]


def test_emergencies_come_at_their_rate_and_length():
    runs = Emergencies(2, 90, 45).draw(4_000, 1, np.random.SeedSequence(0))
    lengths = np.array([length for run in runs for _, length in run[0]])
    figures = (len(lengths) / 4_000, lengths.mean(), lengths.std())
    assert figures == pytest.approx((2, 90, 45), rel=0.03)


def two_cases(correlation=None):
    means, sds = np.full((2, 2), 100.0), np.full((2, 2), 30.0)
    durations = Durations(means, sds, ["", ""], np.array([-1, -1]), *np.zeros((3, 2)), correlation)
    return Days(durations, np.array([0, 1]), 40_000, np.random.SeedSequence(0))


@pytest.mark.parametrize("world", [World(), World(long_share=0.3), World(added_correlation=0.5)])
def test_drawn_days_keep_the_mean_and_sd(world):
    minutes = two_cases().minutes(world, np.array([0, 0]))
    assert (minutes.mean(), minutes.std()) == pytest.approx((100, 30), rel=0.015)


def test_cases_run_long_together_on_one_day_or_as_typed():
    def correlation(days, world, blocks):
        return np.corrcoef(days.minutes(world, np.array(blocks)).T)[0, 1]

    world = World(Deviations(shared=SharedEffects(day=0.4)))
    assert correlation(two_cases(), world, [0, 0]) == pytest.approx(0.4, abs=0.025)
    assert correlation(two_cases(), world, [0, 1]) == pytest.approx(0, abs=0.02)
    typed = two_cases(np.array([[1, -0.5], [-0.5, 1]]))
    assert correlation(typed, World(), [0, 0]) == pytest.approx(-0.5, abs=0.02)
