"""The best allocation that can be found in the time, with a proven bound.

A quick plan comes first, so there is always one to return. Then, for each independent part of the
problem, branch and price takes turns with annealing until the part's plan meets its bound.
"""

from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import count
from typing import Literal

import numpy as np

from careops.data.arrays import Ints
from careops.data.progress import Progress, silent
from careops.optimize.surgery.search.branch_and_price import branch_and_price, case_prices
from careops.optimize.surgery.search.decomposition import split
from careops.optimize.surgery.search.deferral_reasons import deferral_reasons
from careops.optimize.surgery.search.heuristic import quick_plan
from careops.optimize.surgery.search.incumbent import Incumbent, SearchClock, Steps
from careops.optimize.surgery.search.packing_problem import PackingProblem
from careops.optimize.surgery.search.relaxation import variance_bounds
from careops.optimize.surgery.search.verify_packing import count_moves, plan_cost, violations

_TASK = "Searching for a better plan"
_GRACE = 1_000  # steps of local search that even a limit of 0 gets, on a machine of any speed
_REPORT_EVERY = 0.1
_HEAD_START = 4000  # over the cases squared: the effort that the tree gets before annealing starts


@dataclass(frozen=True, eq=False)
class PackingResult:
    """No valid plan costs less than `bound` without moving more cases than this one."""

    assignments: Ints
    status: Literal["optimal", "feasible"]
    objective: float
    bound: float
    reasons: dict[int, str]
    moved: int


@dataclass(eq=False)
class _RunningSearch:
    incumbent: Incumbent
    steps: Steps[None]
    effort: float = 0.0


def exact_search(
    problem: PackingProblem,
    time_limit: float = 30.0,
    seed: int = 0,
    progress: Progress = silent,
    effort: float = np.inf,
    start: Ints | None = None,
) -> PackingResult:
    """As `best_packing`, for a problem with no beds or teams. `start` is a plan to beat."""
    clock, steps = SearchClock(time_limit), count()
    plan = quick_plan(problem, lambda: next(steps) >= _GRACE and not clock.left, start)
    parts = split(problem)
    incumbents = [Incumbent(part.problem, part.narrow(plan)) for part in parts]
    streams = np.random.SeedSequence(seed).spawn(len(parts))
    searches = [
        search
        for incumbent, stream in zip(incumbents, streams, strict=True)
        for search in _searches(incumbent, stream, clock)
    ]
    _take_turns(searches, clock, time_limit, effort, progress)

    for part, incumbent in zip(parts, incumbents, strict=True):
        plan[part.cases] = part.widen(incumbent.plan)
    if faults := violations(problem, plan):
        raise AssertionError(f"The search made a plan that is not valid: {faults[0].rule}.")
    gaps = [incumbent.cost - incumbent.bound for incumbent in incumbents if not incumbent.proven]
    cost = plan_cost(problem, plan)
    return PackingResult(
        plan,
        "feasible" if gaps else "optimal",
        cost,
        cost - sum(gaps),
        deferral_reasons(problem, plan),
        count_moves(problem, plan),
    )


def _searches(
    incumbent: Incumbent, seed: np.random.SeedSequence, clock: SearchClock
) -> list[_RunningSearch]:
    def annealing() -> Steps[None]:
        from careops.optimize.surgery.search.annealing import anneal

        yield from anneal(incumbent, seed, clock)

    variances = variance_bounds(incumbent.problem)
    prices = case_prices(incumbent.problem, variances)
    incumbent.prove(prices.sum())
    whole = incumbent.problem.whole or incumbent.problem
    return [
        _RunningSearch(incumbent, branch_and_price(incumbent, variances, prices, clock)),
        _RunningSearch(
            incumbent, annealing(), effort=_HEAD_START * incumbent.problem.cases / whole.cases**3
        ),
    ]


def _take_turns(
    searches: list[_RunningSearch],
    clock: SearchClock,
    limit: float,
    effort: float,
    progress: Progress,
) -> None:
    """Advance whichever search has had the least, until all are done or time is up."""
    reported = -np.inf
    with ExitStack() as stack:
        for search in searches:
            stack.enter_context(closing(search.steps))
        while clock.left and effort > 0:
            if not (searches := [each for each in searches if not each.incumbent.proven]):
                break
            if clock.elapsed > reported + _REPORT_EVERY:
                progress(_TASK, min(reported := clock.elapsed, limit), limit)
            search = min(searches, key=lambda each: each.effort)
            if (spent := next(search.steps, None)) is None:
                searches.remove(search)
            else:
                search.effort += spent
                effort -= spent
    if reported >= 0:
        progress(_TASK, limit, limit)
