import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from careops.data.clinic.rules import BookingRules
from careops.data.errors import NoPlanError
from careops.optimize.clinic.booking_constraints import BookingConstraints
from careops.optimize.clinic.methods import METHODS
from tests.optimize.clinic.enumeration import grid_schedules, keeps_rules
from tests.optimize.clinic.sessions import mean_cost, session, solve

rules = st.builds(
    BookingRules,
    most_at_once=st.sampled_from([None, 1, 2]),
    shortest_slot=st.sampled_from([0, 7, 15]),
    latest=st.sampled_from([None, 0, 22]),
)


@given(rules, st.lists(st.floats(-20, 80), min_size=4, max_size=4))
def test_rules_are_refused_only_if_no_schedule_keeps_them(rules, wanted):
    problem = session(4, grid=5, rules=rules, minutes=43)
    every = grid_schedules(problem)
    if not every:
        with pytest.raises(NoPlanError):
            BookingConstraints.of(problem)
        return
    booking = BookingConstraints.of(problem)
    times = booking.nearest(np.array(wanted))
    assert all(keeps_rules(problem, each) for each in (times, *booking.moves(times, 5)))
    assert booking.allows(np.array(every)).all()
    assert all((booking.nearest(each) == each).all() for each in every)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("grid", [0, 2.5])
@pytest.mark.parametrize(
    "rules",
    [
        BookingRules(most_at_once=1, latest=20),
        BookingRules(most_at_once=2, shortest_slot=14, latest=45),
    ],
)
def test_every_method_keeps_the_rules(method, grid, rules):
    problem = session(6, grid=grid, rules=rules)
    assert keeps_rules(problem, solve(problem, method).times)


@given(rules, st.integers(0, 99))
def test_rounding_comes_close_to_the_best_schedule_on_the_grid(rules, seed):
    problem = session(4, mean=[6, 14, 9, 11], grid=5, rules=rules, days=60, seed=seed)
    assume(every := grid_schedules(problem))
    found = solve(problem, "sample")
    assert found.objective == pytest.approx(mean_cost(problem, found.times))
    close = 1.03 if rules.shortest_slot else 1.001
    assert found.objective <= close * min(mean_cost(problem, times) for times in every)


def test_rules_that_cannot_hold_say_why_and_what_would_do():
    rules = BookingRules(most_at_once=1, shortest_slot=12, latest=70)
    with pytest.raises(NoPlanError) as refusal:
        solve(session(8, grid=5, rules=rules))
    for words in ("room for 5 of the 8", "15 minutes apart", "allow 2", "3 fewer", "35 minutes"):
        assert words in str(refusal.value)
