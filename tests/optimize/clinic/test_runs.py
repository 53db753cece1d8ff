import numpy as np
import pytest

from careops.data.errors import InputError
from careops.optimize.clinic.methods import as_method
from careops.optimize.clinic.no_show_runs import chance_within, run_limit
from tests.optimize.clinic.enumeration import patterns
from tests.optimize.clinic.sessions import session, solve


@pytest.mark.parametrize("run", range(4))
def test_the_chance_that_a_limit_holds_matches_enumeration(run):
    show = np.array([0.9, 0.4, 0.7, 0.5, 0.8])
    chance = np.where(patterns(5, run), show, 1 - show).prod(axis=1).sum()
    assert chance_within(show, run) == pytest.approx(chance)


def test_auto_picks_the_smallest_limit_that_holds_on_nine_days_in_ten():
    problem = session(12, show=0.7)
    run, notes = run_limit(problem, "auto")
    assert chance_within(problem.show, run - 1) < 0.9 <= chance_within(problem.show, run)
    assert f"at most {run} no-shows in a row" in notes[0]


def test_auto_never_picks_a_limit_that_the_show_rates_cannot_meet():
    assert run_limit(session(3, show=0.99), "auto")[0] == 1


@pytest.mark.parametrize("method", ["robust", "mean-range", "mean-variance"])
def test_a_limit_that_the_show_rates_cannot_meet_names_the_least_that_they_can(method):
    problem = session(5, show=[0.9, 0.3, 0.3, 0.3, 0.9])
    with pytest.raises(InputError, match=r"patients 2 to 3 .* `max_no_show_run=3` or more"):
        solve(problem, as_method(method, max_no_show_run=1))
    assert solve(problem, as_method(method, max_no_show_run=3)).objective > 0
