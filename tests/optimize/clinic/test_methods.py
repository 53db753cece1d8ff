from dataclasses import replace

import numpy as np
import pytest

from careops.data.clinic.costs import Costs
from careops.data.errors import InputError
from careops.optimize.clinic.methods import METHODS, as_method
from tests.optimize.clinic.enumeration import keeps_rules
from tests.optimize.clinic.sessions import mean_cost, session, solve

CERTAIN = {
    "one patient": session(1, sd=0, show=1, minutes=10),
    "no variation": session(4, sd=0, show=1, minutes=45),
    "nobody comes": session(4, show=0, minutes=47, grid=5),
    "nothing costs": session(4, costs=Costs(waiting=0, idle=0, overtime=0)),
    "heavy overload": session(6, sd=0, show=1, minutes=7, grid=5),
    "grid longer than the session": session(3, sd=0, show=1, minutes=20, grid=30),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", CERTAIN)
def test_when_nothing_is_uncertain_every_method_reports_the_plain_cost(method, case):
    problem = CERTAIN[case]
    found = solve(problem, method)
    assert keeps_rules(problem, found.times)
    assert found.objective == pytest.approx(mean_cost(problem, found.times), rel=1e-4, abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_the_unit_of_cost_does_not_change_the_schedule(method):
    problem = session(4)
    dear = replace(problem, costs=Costs(waiting=1e5, idle=5e4, overtime=1e6))
    usual, scaled = (solve(each, method) for each in (problem, dear))
    assert scaled.times == pytest.approx(usual.times, abs=0.3)
    assert scaled.objective == pytest.approx(1e5 * usual.objective, rel=1e-3)


def test_an_option_that_a_method_would_ignore_is_refused():
    with pytest.raises(InputError, match=r"`gamma` does nothing with .*sample.* covariance"):
        as_method("sample", gamma=(1, 2))


def test_a_mistyped_method_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'mean-range'"):
        solve(session(), "mean_range")


@pytest.mark.parametrize(
    "wrong",
    [
        {"caution": 1.5},
        {"cvar": 1},
        {"cvar": np.nan},
        {"overtime_risk": 0},
        {"overtime_cvar": (0.9, -1)},
        {"overtime_cvar": 0.9},
        {"gamma": (1, 0)},
        {"gamma": (1e300, 2)},
        {"max_no_show_run": -1},
        {"max_no_show_run": "some"},
    ],
    ids=str,
)
def test_a_bad_option_is_refused_by_name_when_the_method_is_made(wrong):
    with pytest.raises(InputError, match=f"`{next(iter(wrong))}` is .* Give"):
        METHODS["covariance" if "gamma" in wrong else "robust"](**wrong)


@pytest.mark.parametrize(
    "options",
    [as_method("covariance"), as_method("mean-variance"), as_method("robust", max_no_show_run=3)],
    ids=lambda options: options.name,
)
def test_a_model_that_is_too_large_is_refused_with_a_remedy(options):
    with pytest.raises(InputError, match=r"reasonable time\. Use"):
        solve(session(200, days=5), options)
