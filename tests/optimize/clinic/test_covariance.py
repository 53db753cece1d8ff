from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from careops.data.clinic.costs import Costs
from careops.data.clinic.draws import Draws
from careops.data.errors import InputError
from careops.optimize.clinic.covariance import work_moments
from careops.optimize.clinic.methods import as_method
from careops.optimize.clinic.session import PlainSession
from tests.optimize.clinic.enumeration import worst_for_covariance
from tests.optimize.clinic.sessions import mean_cost, played, session, small_sessions, solve


def linked(problem, link):
    shape = link + (1 - link) * np.eye(problem.patients)
    return replace(problem, covariance=np.outer(problem.sd, problem.sd) * shape)


def measured(source, **more):
    """A problem whose moments are exactly those of its days."""
    covariance = np.atleast_2d(np.cov(source.days.durations.T, bias=True))
    more = {"costs": source.costs, "covariance": covariance} | more
    return PlainSession.from_days(source.days, source.minutes, **more)


@given(small_sessions(5, show=1), st.sampled_from([-0.2, 0.5]), st.sampled_from([(0, 1), (1, 2)]))
def test_the_bound_is_never_below_enumeration_and_is_close(source, link, gamma):
    problem = linked(source, link)
    found = solve(problem, as_method("covariance", gamma=gamma))
    exact = worst_for_covariance(problem, found.times, gamma)
    assert exact * (1 - 1e-5) - 1e-3 <= found.objective <= exact * 1.01 + 1e-3


@settings(max_examples=6)
@given(small_sessions(14, show=1, days=30))
def test_no_distribution_in_the_set_costs_more_than_the_worst_case(source):
    problem = measured(source)
    found = solve(problem, "covariance")
    assert mean_cost(problem, found.times) <= found.objective + 1e-3


@pytest.mark.parametrize("grid", [0, 5])
def test_the_overtime_risk_holds_by_cantellis_inequality(grid):
    problem = measured(session(5, show=1, sd=4, minutes=92), costs=Costs(overtime=0), grid=grid)
    free, found = (solve(problem, as_method("covariance", overtime_risk=p)) for p in (None, 0.1))
    assert found.objective > 1.05 * free.objective
    onward = problem.days.work[:, ::-1].cumsum(axis=1)[:, ::-1]
    assert (found.times + onward.mean(axis=0) + 3 * onward.std(axis=0) <= 92.001).all()
    assert (played(problem, found.times).overtime > 0).mean() <= 0.1


def test_no_shows_enter_through_the_moments_of_the_work():
    problem, random = linked(session(3, show=[0.5, 0.8, 1]), 0.4), np.random.default_rng(0)
    durations = random.multivariate_normal(problem.mean, problem.covariance, 200_000)
    work = Draws(random.random(durations.shape) < problem.show, durations).work
    mean, root = work_moments(problem)
    assert mean == pytest.approx(work.mean(axis=0), abs=0.05)
    assert root @ root.T == pytest.approx(np.cov(work.T), abs=0.5)
    assert "approximation" in solve(problem, "covariance").notes[0]


def test_an_impossible_correlation_is_refused():
    with pytest.raises(InputError, match=r"at least -0\.25"):
        solve(linked(session(5), -0.5), "covariance")
