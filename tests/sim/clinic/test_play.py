import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from careops.data.clinic.clinic import Clinic
from careops.sim.clinic.play import play
from tests.sim.clinic.made_up import booked, days_of, real_days, visits


def assert_engines_agree(clinic, schedule, draws):
    fast, simpy = (play(clinic, schedule, draws, engine) for engine in ("fast", "simpy"))
    for name, values in vars(fast).items():  # only the order of a sum may differ
        np.testing.assert_allclose(values, getattr(simpy, name), rtol=0, atol=1e-9, err_msg=name)
    if not clinic.intake:
        np.testing.assert_array_equal(fast.waits, simpy.waits)


@given(st.lists(st.integers(0, 20), min_size=1, max_size=15), st.booleans())
def test_numpy_and_simpy_agree_on_plain_days(slots, whole):
    clinic = Clinic(minutes=100, patients=len(slots))
    draws = days_of(clinic, visits(whole=whole), 20)
    assert_engines_agree(clinic, booked(5 * np.array(slots)), draws)


@settings(max_examples=200)
@given(real_days(), st.booleans())
def test_numba_and_simpy_agree_on_real_days(day, whole):
    clinic, schedule = day
    assert_engines_agree(clinic, schedule, days_of(clinic, visits(whole=whole), 10))


def test_a_plain_day_follows_the_recursion_on_allowances():
    clinic, times = Clinic(minutes=70, patients=5), [0, 10, 10, 35, 50]
    draws = days_of(clinic, visits(), 30)
    figures = play(clinic, booked(times), draws)
    for day in range(30):
        wait = cost = 0
        for allowed, came, minutes in zip(
            np.diff([*times, 70]), draws.shows[day], draws.durations[day], strict=True
        ):
            backlog = wait + came * minutes - allowed
            cost += came * wait + 0.5 * max(-backlog, 0)
            wait = max(backlog, 0)
        assert figures.cost(clinic.costs)[day] == pytest.approx(cost + 10 * wait)
