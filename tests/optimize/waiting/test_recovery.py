"""Recovery plans against the published costs, and against the program with every week written."""

import itertools

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

from careops.data.errors import InputError, NoPlanError
from careops.data.waiting.setup import WaitingSetup
from careops.evaluate.comparison import compare
from careops.fitting.waiting.model import WaitingModel
from careops.optimize.waiting.methods import AverageDisruption, NoDisruption
from careops.optimize.waiting.problem import RecoveryProblem

KINDS = [("evening", 6, 3, 900), ("weekend", 6, 3, 1500), ("outside provider", 6, 4, 2600)]
WINTER = WaitingSetup(
    waiting=700,
    referrals=60,
    capacity=58,
    late_price=900,
    extra=[dict(zip(("name", "patients", "most", "price"), kind, strict=True)) for kind in KINDS],
    disruption={"chance": 0.7, "first": 14, "last": 22, "weeks": [3, 6], "loss": [0.3, 0.7]},
)


def problem_of(pins=None, **changes):
    return RecoveryProblem(WaitingModel.of(WINTER, **changes), pins)


def test_the_three_costs_of_the_winter_case():
    problem = problem_of()
    assert problem.solve().objective == pytest.approx(118_775.38, abs=0.01)
    assert problem.solve(AverageDisruption()).objective == pytest.approx(123_164.44, abs=0.01)
    # With no disruption, three weekend sessions cost the same in any weeks.
    ours = problem.solve(NoDisruption())
    late = ours.bought[0].copy()
    late[:, 1] = late[::-1, 1]
    assert ours.sessions["cost"].sum() == problem.plan(late).sessions["cost"].sum() == 74_700
    assert ours.objective < 131_062.50 < problem.plan(late).objective


def written_out(setup):
    """The model as it is defined, with a variable for every week of every scenario."""
    weeks, disruption = setup.weeks, setup.disruption
    patients, most, price = np.array([[e.patients, e.most, e.price] for e in setup.extra]).T
    plan = cp.Variable((weeks, len(price)), integer=True)
    starts = range(disruption.first, disruption.last + 1)
    cases = list(itertools.product(starts, disruption.weeks, disruption.loss, disruption.surge))
    chances = [1 - disruption.chance] + [disruption.chance / len(cases)] * len(cases)
    rules, cost, week = [], 0, np.arange(1, weeks + 1)
    for chance, (start, length, loss, surge) in zip(
        chances, [(weeks, 0, 0, 0), *cases], strict=True
    ):
        x, size = cp.Variable(plan.shape, nonneg=True), cp.Variable(weeks + 1, nonneg=True)
        during = (week >= start) & (week < start + length)
        left = (1 - loss * during) * ~np.isin(week, setup.holidays)
        seen = cp.multiply(left, setup.capacity + x @ patients)
        rules += [
            x <= np.tile(most, (weeks, 1)),
            x[:start] == plan[:start],
            size[0] == setup.waiting,
        ]
        rules += [size[1:] >= size[:-1] + setup.referrals * (1 + surge * during) - seen]
        late = cp.pos(size[-1] - setup.referrals * setup.target_weeks / 4)
        cost += chance * (cp.sum(x @ price) + setup.late_price * late)
    return cp.Problem(cp.Minimize(cost), rules).solve("HIGHS", mip_rel_gap=1e-8, threads=0)


@pytest.mark.parametrize("seed", range(8))
def test_periods_lose_nothing_against_the_written_out_program(seed):
    """Short lists that empty on the way, holidays, surges, and disruptions that overrun the end."""
    random = np.random.default_rng(seed)
    first = int(random.integers(1, 8))
    disruption = {"chance": random.choice([0.4, 1]), "first": first, "last": first + 2}
    setup = WINTER.replace(
        weeks=8,
        waiting=int(random.choice([5, 60, 150])),
        capacity=int(random.integers(50, 70)),
        target_weeks=2,
        holidays=[int(random.integers(1, 12))],
        disruption=disruption | {"weeks": [1, 4], "loss": [0.8], "surge": [0, 0.5]},
    )
    plan = RecoveryProblem(WaitingModel.of(setup)).solve()
    assert plan.objective == pytest.approx(written_out(setup), rel=1e-5, abs=0.01)


def test_with_no_noise_the_simulator_gives_the_planned_cost():
    problem = problem_of(drift=0)
    calm = problem.model.replace(lists=[problem.model.lists[0].replace(referral_dispersion=0)])
    plan = problem.solve()
    cost = compare({"plan": plan}, on=calm, runs=360).table.loc["plan", "cost"]
    assert cost == pytest.approx(plan.objective, rel=0.005)


def test_settled_sessions_are_kept():
    pins = pd.DataFrame({"week": [1, 2], "name": ["evening", "outside provider"], "count": [0, 4]})
    plan = problem_of(pins, disruption=None).solve()
    assert (plan.bought[0, 0, 0], plan.bought[0, 1, 2]) == (0, 4)
    assert plan.objective == 75 * 900 + 4 * 2600 + 1500 + 2 * 900 - 300


def test_with_no_late_price_the_target_holds_after_every_disruption():
    plan = problem_of(late_price=None).solve()
    assert plan.outcomes["size"].max() <= 270.001
    assert plan.objective > 118_775.38


def test_a_target_out_of_reach_says_what_would_meet_it():
    out_of_reach = {"waiting": 2000, "late_price": None, "disruption": None}
    # 2,000 + 26 * (60 - 58 - 60) is 492, which is 222 over.
    with pytest.raises(
        NoPlanError, match=r"222 over.*9 more slots a week, or 30 weeks.*of 33 weeks"
    ):
        problem_of(**out_of_reach).solve()
    for remedy in ({"capacity": 58 + 9}, {"weeks": 30}, {"target_weeks": 33}):
        assert not problem_of(**out_of_reach | remedy).solve().outcomes["late"].any()


def test_a_rule_of_your_own_is_checked_and_costed():
    problem = problem_of(disruption=None)
    assert problem.solve(lambda _: np.zeros((26, 3))).objective == 900 * (700 + 52 - 270)
    with pytest.raises(InputError, match="no more than are on sale"):
        problem.solve(lambda _: np.full((26, 3), 9))
