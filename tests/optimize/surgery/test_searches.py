"""Each part of the solver by itself, so that no part can hide another's fault."""

from itertools import islice, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from benchmarks.allocation_lists import hospital, published, tangled
from benchmarks.allocation_peers import brute_force
from careops.optimize.surgery.search.annealing import anneal
from careops.optimize.surgery.search.column_generation import SearchContext, price
from careops.optimize.surgery.search.heuristic import first_fit, quick_plan
from careops.optimize.surgery.search.incumbent import Incumbent, SearchClock
from careops.optimize.surgery.search.master import BranchNode, MasterProgram
from careops.optimize.surgery.search.packing_problem import make_problem
from careops.optimize.surgery.search.partial_packing import PartialPacking
from careops.optimize.surgery.search.pricing import KnapsackPricing
from careops.optimize.surgery.search.relaxation import least_shares, variance_bounds
from careops.optimize.surgery.search.set_partitioning import FeatureConstraint, SetPartitioning
from careops.optimize.surgery.search.verify_packing import minutes_needed, search_cost, violations

seeds = st.integers(0, 10**6)


def finish(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


@settings(max_examples=20)
@given(seeds)
def test_the_checker_passes_exactly_the_plans_that_brute_force_does(seed):
    problem = tangled(seed, 4, 3)
    plans = product(range(-1, 3), repeat=4)
    passed = [list(plan) for plan in plans if not violations(problem, np.array(plan))]
    assert passed == brute_force(problem)[0].tolist()


@settings(max_examples=50)
@given(seeds)
def test_the_quick_plan_is_valid_and_no_worse_than_first_fit(seed):
    problem = tangled(seed, 14, 5)
    assume(not violations(problem, problem.pinned))
    plan = quick_plan(problem)
    assert not violations(problem, plan)
    assert search_cost(problem, plan) <= search_cost(problem, first_fit(problem))


@pytest.mark.parametrize("seed", range(5))
def test_a_block_has_time_for_a_case_if_few_enough_sampled_days_overrun(seed):
    generator = np.random.default_rng(seed)
    days, pace = generator.lognormal(4.5, 0.5, (20, 12)), generator.uniform(0.7, 1.3, (12, 4))
    risks, minutes = np.array([0, 0.1, 0.3, 0.1]), np.array([400, 300, 100, 170])
    options = {"samples": days, "pace": pace, "risk": risks, "turnover": 10}
    packing = PartialPacking(
        make_problem([100] * 12, 0, minutes, **options), np.array([0, 1] + [-1] * 10)
    )
    before = np.column_stack([days[:, :2] * pace.diagonal()[:2] + 10, np.zeros((20, 2))])
    for case in range(2, 12):
        overran = before + np.outer(days[:, case], pace[case]) > minutes
        assert np.array_equal(packing.has_time(case), overran.mean(axis=0) <= risks)


@given(seeds)
def test_the_shares_of_a_slate_that_fits_sum_to_at_most_one(seed):
    problem = tangled(seed, 7, 1)
    taken = least_shares(problem, 0, np.arange(7), variance_bounds(problem))
    for slate in map(np.flatnonzero, product([False, True], repeat=7)):
        if minutes_needed(problem, 0, slate) <= problem.minutes[0]:
            assert taken[slate].sum() <= 1 + 1e-9


def test_four_like_cases_that_just_fill_a_block_take_a_quarter_each():
    problem = make_problem([90] * 4, 20, [4 * 90 + 3 * 15 + 2 * 40], safety=2, turnover=15)
    assert least_shares(problem, 0, np.arange(4), variance_bounds(problem)) == pytest.approx(0.25)


def test_annealing_improves_on_the_quick_plan():
    problem = hospital(1, 60, specialties=1)
    incumbent = Incumbent(problem, quick_plan(problem))
    before = incumbent.cost
    list(islice(anneal(incumbent, np.random.SeedSequence(0), SearchClock(600)), 20))
    assert incumbent.cost < before


@pytest.mark.parametrize(
    ("method", "days", "correlated"),
    [("moments", 50, False), ("moments", 8, True), ("moments", 3000, True), ("sample", 40, False)],
)
def test_pricing_finds_the_best_of_all_slates(method, days, correlated):
    drawn = published(0, method, 12, 1, days, correlated)
    samples = drawn.samples and drawn.samples.minutes
    options = {"safety": drawn.safety, "correlation": drawn.correlation, "samples": samples}
    problem = make_problem(drawn.means, drawn.sds, [240], **options)
    subsets = np.array(list(product([False, True], repeat=12)))
    fitting = subsets[[minutes_needed(problem, 0, np.flatnonzero(row)) <= 240 for row in subsets]]
    formulation, generator = SetPartitioning(problem), np.random.default_rng(1)
    pricing = KnapsackPricing(formulation, variance_bounds(problem), SearchClock(600))
    for values in generator.uniform(-0.3, 1, (20, 12)):
        reduced, caps = np.zeros(formulation.blank + 1), np.ones(formulation.blank + 1)
        reduced[formulation.pairings[0]] = -values
        _, least, _ = finish(pricing.cheapest(0, reduced, caps, 0, 1000))
        assert least == pytest.approx(-(fitting @ values).max())


def test_the_bound_holds_when_a_branch_pays_for_opening_blocks():
    """With every case worth less than nothing, the cheapest slates are those of one case."""
    problem = make_problem([100, 110, 120], 10, [480] * 3, safety=1)
    formulation, clock = SetPartitioning(problem), SearchClock(600)
    pricing = KnapsackPricing(formulation, variance_bounds(problem), clock)
    context = SearchContext(formulation, pricing, Incumbent(problem, quick_plan(problem)), clock)
    three_open = FeatureConstraint(formulation.openings, np.ones(1), 3, np.inf)
    duals = np.array([-0.01, -0.01, -0.01, 5])
    node = BranchNode((three_open,), np.zeros(1), np.full(1, 3.0), 0, duals, formulation.stack([]))
    prices, _ = finish(price(context, MasterProgram(formulation, node, 1), duals, 1))
    assert prices.bound <= 3
