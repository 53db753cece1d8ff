import itertools
import json
import threading
from dataclasses import replace
from types import SimpleNamespace

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.allocation_lists import hospital, published, reference_case, tangled
from benchmarks.allocation_peers import brute_force, cone_program
from careops.data.errors import NoPlanError
from careops.optimize.safety import SAFETY_METHODS
from careops.optimize.surgery.search import branch_and_price, enumeration, incumbent
from careops.optimize.surgery.search import exact_search as searching
from careops.optimize.surgery.search.best_packing import best_packing
from careops.optimize.surgery.search.heuristic import first_fit
from careops.optimize.surgery.search.packing_problem import NONE, make_problem
from careops.optimize.surgery.search.verify_packing import violations

AMPLE = 600
sizes = st.sampled_from([(1, 1), (6, 3), (7, 3), (9, 2), (5, 5)])


@pytest.mark.parametrize(
    ("listed", "closed"), [(150_000, 1000), (0, 1000), (0, 0)], ids=["listed", "priced", "branched"]
)
@settings(max_examples=50)
@given(seed=st.integers(0, 10**6), size=sizes)
def test_small_lists_with_every_rule_agree_with_brute_force(listed, closed, seed, size):
    problem = tangled(seed, *size)
    plans, costs, moves = brute_force(problem)
    if not np.all(plans == problem.pinned, axis=1).any():
        with pytest.raises(NoPlanError):
            best_packing(problem)
        return
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(enumeration, "MOST_SLATES", listed)
        patch.setattr(branch_and_price, "_LISTED", closed)
        best, hasty = best_packing(problem, AMPLE), best_packing(problem, 0)
    least = (costs + problem.move_cost * moves).min()
    assert best.status == "optimal"
    assert best.objective + problem.move_cost * best.moved == pytest.approx(least, abs=1e-5)
    for solution in (best, hasty):
        (cost,) = costs[np.all(plans == solution.assignments, axis=1)]
        assert solution.objective == pytest.approx(cost)
        assert solution.bound <= costs[moves <= solution.moved].min() + 1e-5


@pytest.mark.parametrize("name", ["independent-1", "independent-2", "correlated-3"])
def test_the_reference_answers_are_matched_and_proven(shared, name):
    folder = shared / "cases" / "surgery"
    for method, answer in json.loads((folder / "answers.json").read_text())[name].items():
        solution = best_packing(reference_case(folder / name, method), AMPLE)
        assert solution.status == "optimal"
        assert solution.objective == solution.bound == pytest.approx(answer)


def test_the_week_needs_38_blocks(shared):
    solution = best_packing(reference_case(shared / "cases" / "surgery" / "week", "normal"), AMPLE)
    assert (solution.status, solution.objective) == ("optimal", 38)


@pytest.mark.parametrize("method", SAFETY_METHODS)
def test_the_cone_program_finds_the_same_cost(method):
    problem = published(3, method, cases=14, rooms=3, days=100, correlated=True)
    cost, _, proven = cone_program(problem, AMPLE)
    assert proven
    assert best_packing(problem, AMPLE).objective == pytest.approx(cost)


def test_a_limit_of_zero_gives_a_valid_plan_for_a_long_list():
    problem = hospital(0, 500, specialties=4)
    solution = best_packing(problem, 0)
    assert not violations(problem, solution.assignments)
    assert solution.status == "feasible"
    assert 0 < solution.bound < solution.objective


def test_a_plain_list_of_500_is_within_two_blocks_of_its_bound_at_once():
    solution = best_packing(hospital(1, 500), 0)
    assert (solution.objective, solution.bound) == (150, 148)


def test_a_limit_of_zero_gives_the_same_plan_on_a_slow_machine(monkeypatch):
    problem, seconds = hospital(0, 60, specialties=1), itertools.count()
    usual = best_packing(problem, 0).assignments
    monkeypatch.setattr(incumbent, "time", SimpleNamespace(perf_counter=lambda: next(seconds)))
    assert np.array_equal(best_packing(problem, 0).assignments, usual)
    assert not np.array_equal(usual, first_fit(problem))


def test_a_search_that_finishes_repeats_itself():
    problem = hospital(2, 30, specialties=1)
    first, second = best_packing(problem, AMPLE, seed=5), best_packing(problem, AMPLE, seed=5)
    assert np.array_equal(first.assignments, second.assignments)


def test_a_search_cut_short_by_effort_repeats_itself():
    problem = hospital(1, 60, specialties=1)
    first, second = (best_packing(problem, np.inf, effort=0.05) for _ in range(2))
    assert first.status == "feasible"
    assert np.array_equal(first.assignments, second.assignments)


def test_progress_ends_at_the_whole_and_an_interruption_leaves_nothing_running(monkeypatch):
    monkeypatch.setattr(searching, "_REPORT_EVERY", 0)
    problem, calls = hospital(2, 25, specialties=1), []
    best_packing(problem, AMPLE, progress=lambda task, done, total: calls.append(done / total))
    assert calls == sorted(calls)
    assert calls[-1] == 1

    def interrupt(task, done, total):
        calls.pop()
        if len(calls) == 5:
            raise KeyboardInterrupt

    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        best_packing(problem, AMPLE, progress=interrupt)
    assert threading.active_count() == threads


def test_the_least_urgent_case_is_deferred():
    problem = make_problem([200, 200, 200], 0, [450], priority=[4, 1, 4])
    assert best_packing(problem).assignments.tolist() == [0, NONE, 0]


def test_an_earlier_plan_is_kept_although_a_block_could_be_saved():
    problem = make_problem([100, 100, 100], 0, [480, 480], earlier=[0, 1, NONE])
    assert best_packing(problem).assignments[:2].tolist() == [0, 1]


def test_closing_a_block_moves_only_its_cases_when_there_is_room():
    problem = hospital(0, 20)
    before = best_packing(problem, AMPLE).assignments
    eligible = np.broadcast_to(np.arange(problem.blocks) != before[0], problem.eligible.shape)
    after = best_packing(replace(problem, earlier=before, eligible=eligible), AMPLE)
    assert np.array_equal(after.assignments != before, before == before[0])


@pytest.mark.parametrize(("cases", "blocks"), [(0, 2), (2, 0), (0, 0)])
def test_an_empty_list_or_no_blocks_is_solved(cases, blocks):
    solution = best_packing(make_problem([60] * cases, 10, [480] * blocks))
    assert (solution.status, len(solution.reasons)) == ("optimal", cases)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"eligible": [True, False]}, "No block may take it"),
        ({"sds": [0, 100], "safety": 2}, "needs 400 minutes at this risk"),
        ({"surgeons": [NONE, 0], "limits": 100}, "longer than its surgeon's limit"),
        ({"eligible": [[True, False]] * 2}, "too full"),
        ({"surgeons": 0}, "in another room"),
        ({"surgeons": 0, "starts": [0, 300], "limits": 350}, "would pass the daily limit"),
    ],
)
def test_a_deferred_case_is_given_its_reason(options, reason):
    problem = make_problem([200, 200], minutes=[300, 300], priority=[2, 1], **{"sds": 0, **options})
    assert reason in best_packing(problem).reasons[1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"pinned": 0}, "block 1 has 300 minutes and needs 400 for the cases in rows 1 and 2"),
        ({"pinned": [0, 1], "surgeons": 0}, "in block 1 and block 2 at once"),
        ({"pinned": [0, 1], "surgeons": 0, "starts": [0, 300], "limits": 350}, "limit is 350"),
        ({"pinned": [NONE, 1], "eligible": False}, "case in row 2 may not go in block 2"),
    ],
)
def test_contradictory_pins_are_named(options, cause):
    with pytest.raises(NoPlanError, match=cause):
        best_packing(make_problem([200, 200], 0, [300, 300], **options))


@pytest.mark.parametrize("call", ["addRows", "addCols", "changeColsCost"])
def test_a_program_that_highs_refuses_proves_nothing(monkeypatch, call):
    monkeypatch.setattr(highspy.Highs, call, lambda *_: highspy.HighsStatus.kError)
    with pytest.raises(RuntimeError, match="HiGHS refused"):
        best_packing(hospital(2, 25, specialties=1), AMPLE)


def test_a_search_whose_programs_all_fail_does_not_claim_the_best_plan(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kWarning)
    problem = published(0, "moments")
    solution = best_packing(problem, np.inf, effort=0.05)
    assert solution.status == "feasible"
    assert not violations(problem, solution.assignments)
