import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from careops.data.errors import InputError
from careops.data.exchange.program import Program
from careops.data.exchange.site_layout import SiteLayout
from careops.evaluate import compare
from careops.optimize.exchange.siting import SitingProblem
from careops.optimize.exchange.siting_methods import SITING_METHODS, MaximalCovering, VariedWeeks
from careops.sim.exchange.program import run_weeks
from tests.exchange_programs import AREAS, SITES, small

BUDGET = {
    "budget": 1800,
    "changes": 3,
    "storefront": {"cost": 1000, "visits": 60},
    "van_day": {"cost": 200, "visits": 12},
    "partner": {"price": 10, "visits": 2},
}
TOWN = {name: pd.read_csv(io.StringIO(text)) for name, text in (("areas", AREAS), ("sites", SITES))}


def town(**options):
    return SitingProblem(Program(plan=BUDGET), **TOWN, **options)


@pytest.mark.parametrize("name", SITING_METHODS)
def test_a_solved_plan_and_a_typed_copy_are_treated_alike(name, tmp_path):
    problem = town()
    solved = problem.solve(SITING_METHODS.make(name))
    solved.save(tmp_path / "plan.csv")
    typed = SiteLayout(dict(solved.storefronts), dict(solved.van_days), solved.partner_visits)
    plans = {"solved": solved, "typed": typed, "saved": SiteLayout.load(tmp_path / "plan.csv")}
    assert solved == typed == plans["saved"]
    assert len(compare(plans, on=problem, weeks=50).table.drop_duplicates()) == 1
    assert solved.summary == typed.summary
    assert solved.plot().to_dict() == problem.placed(typed).plot().to_dict()


def test_unmet_visits_of_a_typed_plan_match_the_poisson_formula():
    from scipy.stats import poisson

    short = poisson(10).expect(lambda wanted: np.maximum(wanted - 12, 0))
    plans = {"none": SiteLayout(), "far": SiteLayout(van_days={"outpost": 1})}
    comparison = compare(plans, on=town(), weeks=5_000)
    assert comparison.table.loc["far", "unmet"] == pytest.approx(90.5 + short, abs=0.4)
    assert comparison.differences("far").loc["none", "unmet"].mean == pytest.approx(
        short - 10, 0.02
    )
    assert comparison.table["coverage"].tolist() == pytest.approx([0, 40 / 135])


def test_an_edit_keeps_the_region_and_drops_the_search():
    solved = town().solve(VariedWeeks(5))
    edited = replace(solved, van_days={"Left": 2})
    assert (solved.search.finished, edited.search) == (True, None)
    assert edited.table["van_days"].tolist()[:3] == [2, 0, 0]


def test_a_broken_rule_is_named():
    plan = SiteLayout({"Left": 2, "Outpost": 1}, {"Right": 3, "Left": 3}, partner_visits=5)
    assert town(closing="Outpost").check(plan) == [
        "Left has 2 storefronts, and may have 1.",
        "Outpost is closing, but the plan uses it.",
        "The plan has 6 van-days, and the vans have 5.",
        "The partner can take 2 visits a week at most.",
        "The plan costs 4,250 a week, and the budget is 1,800.",
        "The plan makes 7 changes, and the limit is 3.",
    ]


@given(st.lists(st.sampled_from([0, 0, 0, 1, 1, 2, 6]), min_size=7, max_size=7))
def test_the_check_agrees_with_the_solvers_rules(counts):
    problem = town(closing="Right")
    plan = SiteLayout.of(problem.region, np.reshape(counts[:6], (3, 2)), counts[6])
    assert (not problem.check(plan)) == problem.arrays.allows(problem.counts(plan))


def test_a_function_is_a_method():
    problem = town(stops_only=True)
    mine = problem.solve(lambda problem: replace(problem.today, van_days={"OUTPOST": 1}))
    table = compare({"mine": mine, "best": problem.solve(MaximalCovering())}, on=problem).table
    assert table["coverage"].tolist() == pytest.approx([120 / 135, 1])
    assert problem.solve(lambda _: SiteLayout({"left": 1})).storefronts == {"Left": 1}


def test_simulated_weeks_are_shared_among_the_areas_by_their_clients():
    weeks = run_weeks(small(warm_up=600))
    assert weeks.mean.sum() == pytest.approx(7 / 0.15, rel=0.06)
    assert town(demand=weeks).demand.mean / weeks.mean == pytest.approx([0.2, 0.4, 0.3, 0.1])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: VariedWeeks(weeks=1), "`weeks` is 1"),
        (lambda: MaximalCovering(time_limit=0), "`time_limit` is 0"),
        (lambda: SiteLayout(van_days={"Left": 1.5}), "van_days at 'Left' is 1.5"),
        (lambda: SiteLayout(van_days=["Left"]), "by site"),
        (lambda: SiteLayout(van_days={"Left": 1, "left": 2}), "a site twice"),
        (lambda: town().check(SiteLayout({"Lft": 1})), "Did you mean 'Left'"),
        (lambda: town().solve("best-stops"), "MaximalCovering"),
        (lambda: town().solve(lambda _: ["Left"]), "not a plan of sites"),
        (lambda: town(stops_only=True).solve(VariedWeeks()), "needs costs and a budget"),
        (lambda: SitingProblem(Program(areas="areas.csv")), "Read it, and give `areas`"),
        (lambda: SitingProblem(Program(), TOWN["areas"].drop(columns="x")), "no coordinates"),
        (lambda: compare({"a": SiteLayout()}, on=None), "need a SitingProblem"),
    ],
)
def test_a_mistake_is_named(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake()
