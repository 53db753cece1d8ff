"""Lists that respect beds, waits and specialties."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from careops.data import InputError
from careops.optimize import BlockProblem, MeansOnly
from careops.optimize.surgery.bed_limits import BedLimits

DAYS = pd.DataFrame({"block": list("ABC"), "day": ["Mon", "Tue", "Fri"], "minutes": 480})


def listed(count, **columns):
    return pd.DataFrame({"case": range(count), "mean": 100, "sd": 0} | columns)


def test_a_long_wait_goes_before_short_ones_but_not_before_a_higher_priority():
    cases = listed(3, mean=[400, 230, 230], listed=["2026-01-05", "2027-01-15", "2027-01-20"])
    assert BlockProblem(cases, DAYS[:1]).solve().assignments["case"].tolist() == [0]
    urgent = cases.assign(priority=["routine", "urgent", "routine"])
    assert BlockProblem(urgent, DAYS[:1]).solve().deferred["case"].tolist() == [0]


def test_stays_from_the_list_are_spread_so_that_no_night_has_too_many():
    cases = listed(7, nights=[2] * 5 + [0] * 2)
    plan = BlockProblem(cases, DAYS, beds=BedLimits(beds=2)).solve()
    counts = plan.assignments.merge(cases).query("nights > 0")["block"].value_counts()
    assert (counts.get("A", 0) + counts.get("B", 0), counts["C"]) == (2, 2)
    assert plan.deferred["reason"].tolist() == ["There would be too few beds in the ward."]
    assert "beds" in plan.move(plan.deferred["case"][0], "C").check()["rule"].tolist()


@pytest.mark.parametrize("risk", [0.02, 0.2])
def test_stays_from_the_history_keep_to_their_own_risk(risk):
    history = pd.DataFrame({"procedure": "valve", "icu_nights": [0] * 70 + [1] * 30})
    limits = BedLimits(icu_beds=2, icu_risk=risk, history=history)
    plan = BlockProblem(listed(9, mean=40, procedure="valve"), DAYS[:1], beds=limits).solve()
    most = max(count for count in range(10) if stats.binom(count, 0.3).sf(2) <= risk)
    assert len(plan.assignments) == most
    assert plan.beds["risk"][0] == pytest.approx(stats.binom(most, 0.3).sf(2), abs=1e-6)


def test_a_limit_with_no_stays_to_go_by_is_refused():
    with pytest.raises(InputError, match="nights in the ward"):
        BlockProblem(listed(2), DAYS, beds=BedLimits(beds=1))


def test_specialties_share_a_block_only_if_they_may():
    cases = listed(4, specialty=["eyes", "hips"] * 2)
    apart, mixed = (BlockProblem(cases, DAYS, mix=mix).solve() for mix in (False, True))
    assert (len(apart.blocks), apart.status, len(mixed.blocks)) == (2, "optimal", 1)
    assert apart.problem.plan(mixed.table).check()["rule"].tolist() == ["mixed specialties"]


@pytest.mark.parametrize("seed", range(8))
def test_both_rules_together_defer_as_few_as_any_plan(seed):
    random = np.random.default_rng(seed)
    minutes, teams, nights = (
        random.integers(100, 300, 7),
        random.integers(3, size=7),
        random.integers(3, size=7),
    )
    cases = listed(7, mean=minutes, specialty=[f"s{team}" for team in teams], nights=nights)
    plan = BlockProblem(cases, DAYS, beds=BedLimits(beds=2)).solve(MeansOnly())
    plans = np.array(list(itertools.product(range(-1, 3), repeat=7)))
    valid, days = np.ones(len(plans), bool), np.array([0, 1, 4, 99])[plans]
    for block, night in enumerate([0, 1, 4]):
        inside = plans == block
        valid &= (inside @ minutes <= 480) & (((inside @ np.eye(3)[teams]) > 0).sum(axis=1) <= 1)
        valid &= ((days <= night) & (night < days + nights)).sum(axis=1) <= 2
    assert valid[(plans == plan.block_of).all(axis=1)].all()
    assert len(plan.deferred) == (plans[valid] < 0).sum(axis=1).min()
