"""The surgery solver, beside the plain cone program. Times leave out imports and compilation."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.allocation_lists import hospital, published, reference_case
from benchmarks.allocation_peers import cone_program
from benchmarks.harness import Row, benchmark, growth, shared, speedup, timed, within
from careops.optimize.surgery.search.best_packing import best_packing
from careops.optimize.surgery.search.exact_search import PackingResult
from careops.optimize.surgery.search.heuristic import first_fit, quick_plan
from careops.optimize.surgery.search.packing_problem import PackingProblem
from careops.optimize.surgery.search.verify_packing import plan_cost

_PEER_SECONDS = 90
_FIRST_RUN = """
import time
from benchmarks.allocation_lists import published
from careops.optimize.surgery.search.best_packing import best_packing
problem, began = published(0, "moments"), time.perf_counter()
best_packing(problem)
print(time.perf_counter() - began)
"""


def _warm_up() -> None:
    best_packing(hospital(0, 200, specialties=1), 1)
    best_packing(published(0, "normal"))


def _reference(name: str, method: str) -> PackingProblem:
    return reference_case(shared(f"cases/surgery/{name}"), method)


def _outcome(seconds: float, solution: PackingResult) -> str:
    return (
        f"{solution.status}: cost {solution.objective:,.2f}, bound {solution.bound:,.2f}, "
        f"{len(solution.reasons)} deferred, {seconds:.3g} s"
    )


@benchmark
def reference_cases() -> Iterator[Row]:
    answers = json.loads(shared("cases/surgery/answers.json").read_text())
    _warm_up()
    for name, methods in answers.items():
        for method, answer in methods.items():
            seconds, solution = timed(partial(best_packing, _reference(name, method)))
            met = solution.status == "optimal" and abs(solution.objective - answer) < 0.005
            yield Row(
                f"{name}, {method}", _outcome(seconds, solution), "", f"{answer}, proven", met
            )
    seconds, solution = timed(
        partial(best_packing, _reference("correlated-3", "uncertain-moments"), 60)
    )
    met = solution.objective <= 1.02 * solution.bound
    target = "within 2% in 60 s"
    yield Row("correlated-3, uncertain-moments", _outcome(seconds, solution), "", target, met)
    week = _reference("week", "normal")
    seconds, solution = timed(partial(best_packing, week, 30))
    peer = f"first-fit decreasing: {plan_cost(week, first_fit(week)):g}"
    met = solution.objective - solution.bound <= 1
    yield Row("week", _outcome(seconds, solution), peer, "within one block in 30 s", met)


@benchmark
def beside_the_cone_program() -> Iterator[Row]:
    _warm_up()
    cone_program(published(0, "normal", cases=4, rooms=2), _PEER_SECONDS)
    for method, target in (("moments", 5), ("uncertain-moments", 20)):
        for name in ("independent-1", "independent-2"):
            problem = _reference(name, method)
            ours, _ = timed(partial(best_packing, problem), repeat=3)
            theirs, (cost, bound, proven) = timed(partial(cone_program, problem, _PEER_SECONDS))
            capped = "" if proven else f", stopped with a {1 - bound / cost:.1%} gap, so at least"
            yield speedup(f"{name}, {method}", ours, f"cvxpy with SCIP{capped}", theirs, target)


@benchmark
def other_lists() -> Iterator[Row]:
    _warm_up()
    families = {
        "25 cases with surgeons": lambda seed: hospital(seed, 25, specialties=1),
        "published recipe, moments": lambda seed: published(seed, "moments"),
        "published recipe, uncertain-moments": lambda seed: published(seed, "uncertain-moments"),
    }
    for name, make in families.items():
        times, solutions = zip(
            *(timed(partial(best_packing, make(n))) for n in range(10)), strict=True
        )
        proven = sum(solution.status == "optimal" for solution in solutions)
        figures = f"median {np.median(times):.2g} s, longest {max(times):.2g} s, {proven} proven"
        yield Row(f"Ten synthetic lists: {name}", figures)
    lists = {
        "120 cases with surgeons": (hospital(1, 120, specialties=1), 30),
        "120 cases, 500 sampled days": (hospital(1, 120, days=500), 30),
        "32 cases, covariance from 20 days": (
            published(1, "moments", days=20, correlated=True),
            30,
        ),
        "500 cases": (hospital(1, 500), 60),
        "500 cases in 8 specialties": (hospital(1, 500, specialties=8), 60),
    }
    for name, (problem, limit) in lists.items():
        peer = f"first-fit decreasing: {plan_cost(problem, first_fit(problem)):,.2f}"
        yield Row(
            f"Synthetic: {name}", _outcome(*timed(partial(best_packing, problem, limit))), peer
        )


@benchmark
def waiting() -> Iterator[Row]:
    small, large = (timed(partial(quick_plan, hospital(0, n)), 5)[0] for n in (24, 240))
    yield Row("Quick plan, 24 cases", f"{small * 1000:.2g} ms")
    yield growth("Quick plan", small, large)
    yield within("500 cases, limit 0", timed(partial(best_packing, hospital(1, 500), 0))[0], 60)
    with tempfile.TemporaryDirectory() as cache:
        for name in ("First run ever, with compilation", "A later run, with numba's import"):
            line, names = (
                [sys.executable, "-c", _FIRST_RUN],
                os.environ | {"NUMBA_CACHE_DIR": cache},
            )
            yield Row(name, f"{float(subprocess.check_output(line, env=names)):.2g} s")
