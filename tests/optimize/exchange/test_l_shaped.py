from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from careops.evaluate.exchange.siting import gap_limit
from careops.optimize.exchange import service
from careops.optimize.exchange.covering import best_stops, covered
from careops.optimize.exchange.l_shaped import (
    best_layout,
    cheapest_layout,
    without_idle,
    without_idle_moves,
)
from careops.optimize.exchange.neighbours import neighbours
from careops.optimize.exchange.service import losses, objective
from careops.optimize.exchange.siting_arrays import ModuleCounts, SitingArrays


def case(seed, **changes):
    """Three sites and five areas, with ten weeks of demand."""
    random = np.random.default_rng(seed)
    problem = SitingArrays(
        reach=random.random((3, 5)) < 0.5,
        priority=random.choice([1.0, 2.0, 3.5], 5),
        capacity=np.array([30.0, 8.0]),
        cost=np.array([100, 30]) * random.uniform(0.7, 1.3, (3, 2)),
        most=np.tile([1, 2], (3, 1)),
        today=np.array([[1, 0], [0, 1], [0, 0]]),
        futures=np.ones((1, 5)),
        budget=random.uniform(170, 300),
        van_days=3,
    )
    return replace(problem, **changes), random.gamma(2, random.uniform(2, 10, 5), (10, 5))


def losses_by_cuts(problem, layout, weeks):
    """No solver: a maximum flow is a minimum cut, and areas are served in order of priority."""
    supply, lost = layout.modules @ problem.capacity, 0
    levels = np.unique(problem.priority)
    for level, step in zip(levels, np.diff(levels, prepend=0), strict=True):
        demand = weeks * (problem.priority >= level)
        shortfalls = [
            demand[:, ~problem.reach[~full].any(axis=0)].sum(axis=1) - supply[full].sum()
            for full in map(np.array, product([False, True], repeat=len(supply)))
        ]
        lost = lost + step * (np.max(shortfalls, axis=0) - layout.partner).clip(0)
    return lost


def value_by_sorting(problem, layout, weeks):
    values = []
    for future in problem.futures:
        lost = np.sort(losses_by_cuts(problem, layout, weeks * future))
        tail = lost[-round(problem.bad_weeks * len(weeks)) :]
        values.append((1 - problem.caution) * lost.mean() + problem.caution * tail.mean())
    return max(values)


def every_layout(problem):
    for counts in product(*(range(most + 1) for most in problem.most.ravel())):
        modules = np.reshape(counts, (-1, 2))
        left = problem.budget - (modules * problem.cost).sum()
        step = modules - problem.today
        moves = sum(max(kind[kind > 0].sum(), -kind[kind < 0].sum()) for kind in step.T)
        few = problem.changes is None or moves <= problem.changes
        if left >= 0 and modules[:, 1].sum() <= problem.van_days and few:
            partner = left // problem.partner_price if problem.partner_price else 0
            yield ModuleCounts(modules, int(min(partner, problem.partner_most)))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"caution": 1.0, "bad_weeks": 0.2},
        {"caution": 0.4, "bad_weeks": 0.3, "changes": 1},
        {"changes": 2, "partner_price": 6.0, "partner_most": 9},
        {"changes": 0},
        {
            "futures": np.array([[1, 1, 1, 1, 1], [3, 1, 1, 0.2, 1], [0, 1, 1, 2, 2]]),
            "caution": 0.5,
        },
    ],
    ids=["mean", "cvar", "one change", "partner", "no change", "futures"],
)
def test_small_cases_match_brute_force(seed, changes):
    problem, weeks = case(seed, **changes)
    best = min(value_by_sorting(problem, layout, weeks) for layout in every_layout(problem))
    found = best_layout(problem, weeks, gap=0)
    assert found.finished
    assert problem.allows(found.layout)
    assert value_by_sorting(problem, found.layout, weeks) == pytest.approx(best, abs=1e-4)
    assert (found.objective, found.bound) == pytest.approx((best, best), abs=1e-4)


@pytest.mark.parametrize("most", [0, 1e9], ids=["simplex", "bottlenecks"])
@given(st.integers(0, 1000), st.lists(st.integers(0, 2), min_size=7, max_size=7))
def test_a_weeks_loss_is_the_minimum_cut_and_its_prices_are_dual(monkeypatch, most, seed, counts):
    monkeypatch.setattr(service, "_MOST_BOTTLENECKS", most)
    problem, weeks = case(seed)
    layout = ModuleCounts(np.reshape(counts[:6], (3, 2)), 4 * counts[6])
    expected = losses_by_cuts(problem, layout, weeks)
    found = service.serve(problem, layout.purchases, weeks)
    assert found.losses == pytest.approx(expected, abs=1e-5)
    dearest = (found.shortage[:, None] * problem.reach).max(axis=2)
    saved = dearest @ layout.modules @ problem.capacity + found.shortage.max(1) * layout.partner
    assert (found.shortage * weeks).sum(axis=1) - saved == pytest.approx(expected, abs=1e-5)


@given(st.integers(0, 1000), st.integers(0, 2))
def test_neighbours_are_the_allowed_layouts_one_step_away(seed, changes):
    problem, _ = case(seed, changes=changes, partner_price=6.0, partner_most=9)
    steps = ((each, each.modules - problem.today) for each in every_layout(problem))
    near = [each for each, step in steps if max(step.clip(0).sum(), (-step).clip(0).sum()) <= 1]
    found = neighbours(problem, ModuleCounts(problem.today).purchases)
    assert set(map(tuple, found)) == {tuple(each.purchases) for each in near}


@pytest.mark.parametrize("scale", [1e-4, 1e6])
def test_the_units_of_money_and_demand_do_not_matter(scale):
    problem, weeks = case(1, caution=0.5)
    scaled = replace(
        problem,
        cost=problem.cost * scale,
        budget=problem.budget * scale,
        capacity=problem.capacity * scale,
    )
    found = best_layout(scaled, weeks * scale, gap=0).objective
    assert found / scale == pytest.approx(best_layout(problem, weeks, gap=0).objective, rel=1e-4)


def test_caution_buys_cover_for_the_rare_bad_week():
    problem, _ = case(0, reach=np.eye(3, 5, dtype=bool), priority=np.ones(5), van_days=0)
    problem = replace(problem, budget=problem.cost[:, 0].max())
    weeks = np.zeros((10, 5))
    weeks[:, 0], weeks[0, 1] = 5, 30
    assert best_layout(problem, weeks).layout.modules[:, 0].tolist() == [1, 0, 0]
    assert best_layout(replace(problem, caution=1), weeks).layout.modules[:, 0].tolist() == [
        0,
        1,
        0,
    ]


def test_a_search_with_no_time_gives_an_allowed_layout_and_says_so():
    problem, weeks = case(0, changes=1)
    found = best_layout(problem, weeks, time_limit=1e-9)
    assert problem.allows(found.layout)
    assert not found.finished
    assert found.bound <= best_layout(problem, weeks).objective


@given(st.integers(0, 1000), st.floats(0, 200), st.integers(0, 2), st.integers(0, 1))
def test_the_cheapest_layout_is_allowed_if_any_is(seed, budget, changes, van_days):
    problem, _ = case(seed, budget=budget, changes=changes, van_days=van_days)
    assert problem.allows(cheapest_layout(problem)) == any(every_layout(problem))


def test_purchases_that_serve_nobody_are_given_up():
    problem, weeks = case(0, reach=np.ones((3, 5), bool), capacity=np.array([1e3, 8.0]))
    kept = without_idle(problem, ModuleCounts(problem.most, 5), weeks)
    assert (kept.modules.tolist(), kept.partner) == (problem.today.tolist(), 0)


def test_a_move_is_undone_unless_it_does_some_good():
    problem, weeks = case(0, reach=np.ones((3, 5), bool), budget=1e3)
    moved = ModuleCounts(np.array([[0, 0], [0, 0], [1, 1]]))
    assert without_idle_moves(problem, moved, weeks).modules.tolist() == problem.today.tolist()
    problem.reach[0] = False
    assert without_idle_moves(problem, moved, weeks).modules.tolist() == [[0, 0], [0, 1], [1, 0]]


@pytest.mark.parametrize("caution", [0.0, 0.5])
def test_the_limit_on_the_gap_is_above_the_true_gap(caution):
    problem, _ = case(2, caution=caution)
    weeks = np.random.default_rng(0).gamma(3, 4, (1100, 5))
    many, batches = weeks[:1000], np.split(weeks[1000:], 5)
    best = min(value_by_sorting(problem, layout, many) for layout in every_layout(problem))
    today = ModuleCounts(problem.today)
    gap = objective(problem, today, many) - best
    limit = gap_limit(
        problem, today, batches, problem.bad_week_begins(losses(problem, today, many))
    )
    assert 0 < gap <= limit < 2 * gap


@given(st.integers(0, 1000), st.integers(1, 4))
def test_covering_matches_brute_force(seed, count):
    random = np.random.default_rng(seed)
    reach, clients = random.random((8, 14)) < 0.25, random.integers(1, 50, 14) * 1.0
    best = max(clients @ reach[list(some)].any(axis=0) for some in combinations(range(8), count))
    stops, proved = best_stops(reach, clients, count)
    assert proved
    assert len(stops) <= count
    assert clients @ covered(reach, stops) == best
