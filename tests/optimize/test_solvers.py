import cvxpy as cp
import numpy as np
import pytest

from careops.optimize.solvers import solve_convex, solve_linear


def test_a_linear_program_has_its_textbook_answer():
    outcome = solve_linear([-3, -5], [[1, 0], [0, 2], [3, 2]], (-np.inf, [4, 12, 18]))
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(-36))
    assert outcome.values == pytest.approx([2, 6])


def test_contradictory_rows_are_impossible():
    assert solve_linear([1], [[1], [1]], ([2, 0], [3, 1])).status == "impossible"


def test_a_search_stopped_before_any_answer_does_not_pass_off_zeros():
    weights = np.random.default_rng(0).integers(1, 100, (5, 40))
    halves = weights.sum(axis=1) // 2
    outcome = solve_linear(
        np.ones(40), weights, (halves, halves), (0, 1), integer=True, time_limit=0.0
    )
    assert (outcome.status, outcome.values.size) == ("unsolved", 0)


def test_a_solver_that_fails_gives_way_to_the_next():
    point = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.norm(point - [3, 4])), [point <= 0])
    assert solve_convex(problem, [("HIGHS", {}), ("CLARABEL", {})]) == "optimal"
    assert problem.value == pytest.approx(5)
