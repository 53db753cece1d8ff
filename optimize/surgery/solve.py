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
from careops.optimize.surgery.checking import count_moves, plan_cost, violations
from careops.optimize.surgery.chords import dependence
from careops.optimize.surgery.heuristic import quick_plan
from careops.optimize.surgery.parts import split
from careops.optimize.surgery.problem import Problem
from careops.optimize.surgery.reasons import deferral_reasons
from careops.optimize.surgery.standing import Clock, Standing, Steps
from careops.optimize.surgery.tree import branch_and_price, case_prices

_TASK = "Searching for a better plan"
_GRACE = 1_000  # steps of local search that even a limit of 0 gets, on a machine of any speed
_REPORT_EVERY = 0.1
_HEAD_START = 4000  # over the cases squared: the effort that the tree gets before annealing starts


@dataclass(frozen=True, eq=False)
class Solution:
    """No valid plan costs less than `bound` without moving more cases than this one."""

    assignments: Ints
    status: Literal["optimal", "feasible"]
    objective: float
    bound: float
    reasons: dict[int, str]
    moved: int


@dataclass(eq=False)
class _Search:
    standing: Standing
    steps: Steps[None]
    effort: float = 0.0


def solve(
    problem: Problem,
    time_limit: float = 30.0,
    seed: int = 0,
    progress: Progress = silent,
    effort: float = np.inf,
) -> Solution:
    """Raises `NoPlanError` only if the pins contradict each other.

    `effort` ends the search after about so many seconds' work, at the same plan on any machine.
    """
    clock, steps = Clock(time_limit), count()
    plan = quick_plan(problem, lambda: next(steps) >= _GRACE and not clock.left)
    parts = split(problem)
    standings = [Standing(part.problem, part.narrow(plan)) for part in parts]
    streams = np.random.SeedSequence(seed).spawn(len(parts))
    searches = [
        search
        for standing, stream in zip(standings, streams, strict=True)
        for search in _searches(standing, stream, clock)
    ]
    _take_turns(searches, clock, time_limit, effort, progress)

    for part, standing in zip(parts, standings, strict=True):
        plan[part.cases] = part.widen(standing.plan)
    if faults := violations(problem, plan):
        raise AssertionError(f"The search made a plan that is not valid: {faults[0]}.")
    gaps = [standing.cost - standing.bound for standing in standings if not standing.proven]
    cost = plan_cost(problem, plan)
    return Solution(
        plan,
        "feasible" if gaps else "optimal",
        cost,
        cost - sum(gaps),
        deferral_reasons(problem, plan),
        count_moves(problem, plan),
    )


def _searches(standing: Standing, seed: np.random.SeedSequence, clock: Clock) -> list[_Search]:
    def annealing() -> Steps[None]:
        from careops.optimize.surgery.annealing import anneal

        yield from anneal(standing, seed, clock)

    depends = dependence(standing.problem)
    prices = case_prices(standing.problem, depends)
    standing.prove(prices.sum())
    whole = standing.problem.whole or standing.problem
    return [
        _Search(standing, branch_and_price(standing, depends, prices, clock)),
        _Search(
            standing, annealing(), effort=_HEAD_START * standing.problem.cases / whole.cases**3
        ),
    ]


def _take_turns(
    searches: list[_Search], clock: Clock, limit: float, effort: float, progress: Progress
) -> None:
    """Advance whichever search has had the least, until all are done or time is up."""
    reported = -np.inf
    with ExitStack() as stack:
        for search in searches:
            stack.enter_context(closing(search.steps))
        while clock.left and effort > 0:
            if not (searches := [each for each in searches if not each.standing.proven]):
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
