import numpy as np
import pytest

from careops.data.clinic.costs import Costs
from careops.data.clinic.rules import BookingRules
from tests.optimize.clinic.sessions import mean_cost, session, solve


def test_equal_slots_fill_the_session():
    assert list(solve(session(4, minutes=50, grid=5), "equal").times) == [0, 15, 25, 40]


def test_equal_slots_shrink_to_end_at_the_latest_appointment():
    problem = session(4, minutes=60, rules=BookingRules(latest=30))
    assert list(solve(problem, "equal").times) == [0, 10, 20, 30]


def test_bailey_welch_books_two_at_the_start():
    problem = session(5, mean=12.5, minutes=60)
    found = solve(problem, "bailey-welch")
    assert found.times == pytest.approx([0, 0, 10, 20, 30])
    assert found.objective == pytest.approx(mean_cost(problem, found.times))


def test_a_rule_that_has_to_bend_says_so():
    problem = session(5, rules=BookingRules(most_at_once=1, shortest_slot=4))
    assert "1 of the rule's 5" in solve(problem, "bailey-welch").notes[0]


def test_dome_is_a_dome_and_nearly_the_best():
    problem = session(16, minutes=220, costs=Costs(overtime=0, idle=1))
    dome, best = (solve(problem, method) for method in ("dome", "sample"))
    slots = np.diff(dome.times)
    assert slots[0] < slots[7] > slots[-1]
    assert best.objective <= dome.objective <= 1.03 * best.objective
