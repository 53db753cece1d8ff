import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from careops.fitting.surgery.deviations import Deviations
from careops.fitting.surgery.shared_effects import SharedEffects
from careops.optimize.surgery.problem import BlockProblem
from careops.sim.surgery.emergencies import Emergencies
from careops.sim.surgery.outcomes import run_days
from careops.sim.surgery.sampling import NO_STRESS, STRESSES, DurationSampler
from careops.sim.surgery.theatre import EMERGENCY, BookedCase, OpenBlock, TheatreDay


def session(block, cases, room=None, hours=(0, 300), surgeon=-1):
    bookings = [BookedCase(case, surgeon, 0) for case in cases]
    return OpenBlock(block, block if room is None else room, *hours, bookings)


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


def two_cases(shared=0.0, correlation=None):
    cases = pd.DataFrame({"case": ["a", "b"], "mean": 100, "sd": 30})
    blocks = pd.DataFrame({"block": ["A", "B"], "minutes": 480, "day": ["Mon", "Tue"]})
    durations = BlockProblem(cases, blocks, correlation=correlation).durations
    durations = replace(durations, deviations=Deviations(shared=SharedEffects(day=shared)))
    return DurationSampler(durations, 40_000, np.random.SeedSequence(0))


@pytest.mark.parametrize("stress", [NO_STRESS, STRESSES["two-point"], STRESSES["correlated"]])
def test_drawn_days_keep_the_mean_and_sd(stress):
    minutes = two_cases().minutes(np.array([0, 0]), stress)
    assert (minutes.mean(), minutes.std()) == pytest.approx((100, 30), rel=0.015)


def test_cases_run_long_together_on_one_day_or_as_typed():
    def correlation(days, blocks):
        return np.corrcoef(days.minutes(np.array(blocks)).T)[0, 1]

    assert correlation(two_cases(0.4), [0, 0]) == pytest.approx(0.4, abs=0.025)
    assert correlation(two_cases(0.4), [0, 1]) == pytest.approx(0, abs=0.02)
    assert correlation(two_cases(correlation=-0.5), [0, 0]) == pytest.approx(-0.5, abs=0.02)
