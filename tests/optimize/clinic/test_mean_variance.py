import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from careops.data.clinic.costs import Costs
from careops.data.clinic.draws import Draws
from careops.optimize.clinic.methods import as_method
from careops.optimize.clinic.session import PlainSession
from tests.optimize.clinic.sessions import (
    cvar,
    played,
    random_session,
    session,
    small_sessions,
    solve,
)


def test_one_patient_follows_scarfs_formula():
    problem = session(1, mean=30, sd=8, show=1, minutes=36, costs=Costs(idle=0, overtime=1))
    assert solve(problem, "mean-variance").objective == pytest.approx(2, rel=1e-5)


@settings(max_examples=12)
@given(small_sessions(6, days=40), st.sampled_from([0, 0.8]))
def test_no_distribution_in_the_set_costs_more_than_the_worst_case(source, level):
    problem = PlainSession.from_days(source.days, source.minutes, costs=source.costs)
    found = solve(problem, as_method("mean-variance", cvar=level))
    assert cvar(played(problem, found.times).cost(problem.costs), level) <= found.objective + 1e-3


@pytest.mark.parametrize("level", [0, 0.5])
def test_a_distribution_on_a_fine_lattice_nearly_reaches_the_worst_case(level):
    problem = random_session(1, 2, show=0.7, grid=5, costs=Costs(slot_waiting=0.5, overtime=2))
    found = solve(problem, as_method("mean-variance", max_no_show_run=1, cvar=level))
    lattice = np.indices((40, 40)).reshape(2, -1).T * problem.mean / 10
    shows = np.repeat([[True, True], [True, False], [False, True]], len(lattice), axis=0)
    days = Draws(shows, np.tile(lattice, (3, 1)))
    costs = played(problem, found.times, days).cost(problem.costs)
    # Each day has a chance inside the tail, and a chance outside it.
    moments = np.vstack([shows.T, days.durations.T, days.durations.T**2, np.ones(len(costs))])
    rows = np.block([[moments, moments], [np.ones(len(costs)), np.zeros(len(costs))]])
    sides = np.r_[problem.show, problem.mean, problem.mean**2 + problem.sd**2, 1, 1 - level]
    dearest = -linprog(np.r_[-costs, 0 * costs], A_eq=rows, b_eq=sides).fun / (1 - level)
    assert dearest <= found.objective <= 1.01 * dearest
