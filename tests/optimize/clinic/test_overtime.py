import re
from dataclasses import replace

import numpy as np
import pytest

from careops.data.clinic.costs import Costs
from careops.data.clinic.rules import BookingRules
from careops.data.errors import NoPlanError
from careops.optimize.clinic.methods import as_method
from tests.optimize.clinic.enumeration import best_for_ranges, best_for_sample, grid_schedules
from tests.optimize.clinic.sessions import cvar, mean_cost, played, session, solve

CHEAP_OVERTIME = Costs(overtime=0.5)


@pytest.mark.parametrize("method", ["sample", "robust"])
@pytest.mark.parametrize("grid", [0, 5])
@pytest.mark.parametrize("rules", [BookingRules(), BookingRules(shortest_slot=10)])
def test_limits_hold_on_the_training_days(method, grid, rules):
    problem = session(minutes=110, costs=CHEAP_OVERTIME, grid=grid, rules=rules)

    def overtime(**limit):
        return played(problem, solve(problem, as_method(method, **limit)).times).overtime

    assert (overtime() > 0).mean() > 0.2
    assert 0.08 < (overtime(overtime_risk=0.15) > 0).mean() <= 0.15
    assert cvar(overtime(), 0.9) > 15
    assert 11 < cvar(overtime(overtime_cvar=(0.9, 14)), 0.9) <= 14.001


def test_sample_under_a_cvar_limit_matches_the_plain_linear_program():
    problem = session(minutes=110, costs=CHEAP_OVERTIME, days=100)
    found = solve(problem, as_method("sample", overtime_cvar=(0.8, 10))).objective
    assert found == pytest.approx(best_for_sample(problem, overtime_cvar=(0.8, 10)), rel=6e-4)
    assert found > 1.01 * best_for_sample(problem)


@pytest.mark.parametrize(("level", "minutes"), [(0, 7), (0.1, 7.7)])
def test_mean_range_under_a_cvar_limit_matches_enumeration(level, minutes):
    problem = session(4, sd=[12, 2, 9, 3], minutes=60, costs=Costs(overtime=0))
    found = solve(problem, as_method("mean-range", overtime_cvar=(level, minutes)))
    best = best_for_ranges(problem, overtime_cvar=(level, minutes))
    assert found.objective == pytest.approx(best, rel=1e-4)
    assert best > 1.01 * best_for_ranges(problem)


@pytest.mark.parametrize("seed", range(4))
def test_a_limit_on_late_days_costs_little_more_than_it_must(seed):
    problem = session(4, minutes=62, costs=CHEAP_OVERTIME, grid=2.5, days=100, seed=seed)
    on_time = [t for t in grid_schedules(problem) if (played(problem, t).overtime > 0).sum() <= 15]
    found = solve(problem, as_method("sample", overtime_risk=0.15))
    assert found.objective <= 1.02 * min(mean_cost(problem, times) for times in on_time)


def test_a_day_that_just_fits_is_on_time():
    problem = session(5, sd=0, show=1, minutes=60, days=3)
    found = solve(problem, as_method("sample", overtime_risk=0.01, overtime_cvar=(0.5, 0)))
    assert found.times == pytest.approx([0, 12, 24, 36, 48], abs=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        as_method("sample", overtime_risk=0.05),
        as_method("robust", overtime_cvar=(0.9, 2)),
        as_method("mean-range", max_no_show_run=1, overtime_cvar=(0.5, 2)),
        as_method("mean-variance", overtime_cvar=(0.5, 15)),
        as_method("covariance", overtime_risk=0.2),
    ],
    ids=lambda options: options.name,
)
def test_a_limit_that_cannot_be_met_names_the_least_that_would_do(options):
    problem = session(5, rules=BookingRules(most_at_once=2, shortest_slot=5))
    with pytest.raises(NoPlanError) as refusal:
        solve(problem, options)
    words = re.search(r"(\d+) minutes longer .* or with (\d+) fewer", str(refusal.value))
    minutes, fewer = map(int, words.groups())

    def changed(minutes=0, fewer=0):
        return replace(problem.reordered(np.arange(5 - fewer)), minutes=problem.minutes + minutes)

    solve(changed(minutes=minutes), options)
    solve(changed(fewer=fewer), options)
    for nearly in (changed(minutes=minutes - 1), changed(fewer=fewer - 1)):
        with pytest.raises(NoPlanError):
            solve(nearly, options)
