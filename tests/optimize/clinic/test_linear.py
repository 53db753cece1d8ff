import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from careops.data.clinic.costs import Costs
from careops.data.clinic.draws import Draws
from careops.data.errors import InputError
from careops.optimize.clinic import cutting_planes
from careops.optimize.clinic.methods import as_method
from careops.optimize.clinic.session import PlainSession
from tests.optimize.clinic.enumeration import best_for_ranges, best_for_sample, corners
from tests.optimize.clinic.sessions import cvar, mean_cost, played, session, small_sessions, solve

runs = st.sampled_from([1, 2, None])
levels = st.sampled_from([0, 0.3, 0.9])


def worst_case(run, method="mean-range", **options):
    return as_method(method, max_no_show_run="any" if run is None else run, **options)


@given(small_sessions(), runs)
def test_mean_range_matches_enumeration(problem, run):
    found = solve(problem, worst_case(run)).objective
    assert found == pytest.approx(best_for_ranges(problem, run), rel=1e-5, abs=1e-4)


@given(small_sessions(), runs, st.sampled_from([0.3, 0.9]))
def test_the_worst_cvar_matches_enumeration(problem, run, level):
    found = solve(problem, worst_case(run, cvar=level)).objective
    assert found == pytest.approx(best_for_ranges(problem, run, level), rel=1e-5, abs=1e-4)


@given(small_sessions(8, days=60), levels)
def test_sample_matches_the_plain_linear_program(problem, level):
    found = solve(problem, as_method("sample", cvar=level))
    assert found.objective == pytest.approx(best_for_sample(problem, level), rel=6e-4, abs=1e-4)
    costs = played(problem, found.times).cost(problem.costs)
    assert found.objective == pytest.approx(cvar(costs, level), abs=1e-6)


def test_sample_is_as_good_in_a_long_session():
    problem = session(45, days=40)
    found = solve(problem, "sample").objective
    assert found == pytest.approx(best_for_sample(problem), rel=6e-4)


@given(small_sessions(days=40), runs, st.sampled_from([0, 0.1, 0.6]))
def test_robust_is_the_best_blend(problem, run, caution):
    found = solve(problem, worst_case(run, "robust", caution=caution)).objective
    best = best_for_ranges(problem, run, caution=caution)
    assert found == pytest.approx(best, rel=6e-4, abs=1e-4)


@given(small_sessions(grid=5), runs)
def test_the_worst_case_of_the_rounded_times_is_reported(problem, run):
    found, days = solve(problem, worst_case(run)), corners(problem, run)
    costs = played(problem, found.times, days).cost(problem.costs)
    moments = np.vstack([days.shows.T, days.durations.T, np.ones(len(costs))])
    dearest = -linprog(-costs, A_eq=moments, b_eq=np.r_[problem.show, problem.mean, 1]).fun
    assert found.objective == pytest.approx(dearest, rel=1e-5, abs=1e-4)


@given(small_sessions(12, days=50), levels)
def test_no_distribution_in_the_set_costs_more_than_the_worst_case(source, level):
    problem = PlainSession.from_days(source.days, source.minutes, costs=source.costs, grid=1)
    found = solve(problem, as_method("mean-range", cvar=level))
    assert cvar(played(problem, found.times).cost(problem.costs), level) <= found.objective + 1e-4


@pytest.mark.parametrize(
    ("run", "optimum"), list(enumerate([447.0, 722.7, 807.4, 848.4, 861.1], 1))
)
def test_ten_equal_patients_cost_more_as_longer_runs_are_allowed(run, optimum):
    mean = np.full(10, 38.024)
    ranges = {"low": 0.601 * mean, "high": 1.331 * mean}
    costs = Costs(waiting=0, slot_waiting=1)
    problem = session(10, mean=mean, show=0.6, minutes=380.24, costs=costs, **ranges)
    assert solve(problem, worst_case(run)).objective == pytest.approx(optimum, rel=1e-3)


def test_two_patients_follow_the_newsvendor_formula():
    # The second visit always runs past the end, so all idle time comes before it.
    first = np.arange(1.0, 101)
    days = Draws(np.ones((100, 2), bool), np.column_stack([first, np.full(100, 500)]))
    problem = PlainSession.from_days(days, 200, costs=Costs(waiting=3, idle=1, overtime=0))
    assert 75 <= solve(problem, "sample").times[1] <= 77


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(cutting_planes, "_ROUNDS", 2)
    problem = session()
    found = solve(problem, "sample")
    assert "stopped early" in found.notes[0]
    assert found.objective == pytest.approx(mean_cost(problem, found.times))


def test_a_mean_outside_its_range_is_refused():
    problem = replace(session(2), high=np.array([20, 11.0]), names=("new", "return"))
    with pytest.raises(InputError, match=r"type 'return' \(12 minutes\) is outside .* Widen"):
        solve(problem)


def test_the_default_method_does_not_load_cvxpy():
    code = (
        "import sys, numpy as np\n"
        "from careops.optimize.clinic import linear_methods, problem, session\n"
        "days = session.Draws(np.ones((9, 3), bool), np.arange(27.0).reshape(9, 3))\n"
        "linear_methods.Robust().solve(session.PlainSession.from_days(days, 40, grid=5))\n"
        "sys.exit('cvxpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
