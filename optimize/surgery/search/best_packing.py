"""The search, with the two rules that tie its blocks together: beds, and one specialty to a block.

The exact search knows neither. The quick plan knows both, so it settles whose each block is and
which day each patient who needs a bed has. The exact search then packs within those choices.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Literal

import numpy as np

from careops.data.arrays import Ints
from careops.data.progress import Progress, silent
from careops.optimize.surgery.search.decomposition import part_of
from careops.optimize.surgery.search.deferral_reasons import deferral_reasons
from careops.optimize.surgery.search.exact_search import PackingResult, exact_search
from careops.optimize.surgery.search.heuristic import quick_plan, shaken
from careops.optimize.surgery.search.incumbent import SearchClock
from careops.optimize.surgery.search.packing_problem import NONE, PackingProblem
from careops.optimize.surgery.search.verify_packing import (
    count_moves,
    plan_cost,
    search_cost,
    violations,
)

_GRACE = 1_000  # steps of local search that even a limit of 0 gets
_ROUNDS = 3
_SHAKES = 300
_TRADES = 30  # blocks offered to another specialty


def best_packing(
    problem: PackingProblem,
    time_limit: float = 30.0,
    seed: int = 0,
    progress: Progress = silent,
    effort: float = np.inf,
) -> PackingResult:
    """Raises `NoPlanError` only if the pins contradict each other.

    `effort` ends the search after about so many seconds' work, at the same plan on any machine.
    """
    if problem.teams is None and not problem.beds:
        return exact_search(problem, time_limit, seed, progress, effort)
    clock, steps = SearchClock(time_limit), count()

    def search(packing: PackingProblem, share: float, start: Ints | None = None) -> PackingResult:
        plain = replace(packing, teams=None, beds=())
        return exact_search(plain, clock.left * share, seed, progress, effort * share, start)

    quick = partial(quick_plan, problem, lambda: next(steps) >= _GRACE and not clock.left)
    plan, cheaper = quick(), partial(search_cost, problem)
    if problem.teams is None or (problem.earlier != NONE).any():
        relaxed = search(problem, 0.4)
        if not violations(problem, relaxed.assignments) and relaxed.status == "optimal":
            return relaxed
        plan, bound = min(plan, quick(start=relaxed.assignments), key=cheaper), relaxed.bound
    else:
        bound = _bound_apart(problem, search)
    random = np.random.default_rng(seed)
    for _ in range(_ROUNDS):
        if plan_cost(problem, plan) <= bound + 1e-6 and not count_moves(problem, plan):
            break
        better = quick(start=search(_within(problem, plan), 0.5, plan).assignments)
        for traded in _trades(problem, better):
            if clock.left:
                better = min(better, quick(start=traded), key=cheaper)
        # A shake takes about a ten-thousandth of a second for each case.
        for _ in range(int(min(_SHAKES, 2_000 * effort / problem.cases))):
            if clock.left and (better == NONE).any():
                better = min(shaken(problem, better, random), better, key=cheaper)
        if cheaper(better) >= cheaper(plan) - 1e-9:
            break
        plan = better
    if faults := violations(problem, plan):
        raise AssertionError(f"The search made a plan that is not valid: {faults[0].rule}.")
    cost, moved = plan_cost(problem, plan), count_moves(problem, plan)
    if moved:  # a plan that moves more than the relaxed one might cost less than its bound
        bound = search(replace(problem, earlier=np.full(problem.cases, NONE)), 0).bound
    proven = cost <= bound + 1e-6 and not moved
    status: Literal["optimal", "feasible"] = "optimal" if proven else "feasible"
    return PackingResult(
        plan, status, cost, min(bound, cost), deferral_reasons(problem, plan), moved
    )


def _bound_apart(problem: PackingProblem, search: Callable[..., PackingResult]) -> float:
    """No plan costs less than its specialties would if each had all of the blocks to itself."""
    teams, blocks = np.asarray(problem.teams), np.arange(problem.blocks)
    mixed = search(problem, 0).bound
    if problem.mixable[problem.allowed.any(axis=0)].any() or (problem.pairing_costs < 0).any():
        return mixed
    own = [np.flatnonzero(teams == team) for team in np.setdiff1d(teams, NONE)]
    parts = (part_of(problem, cases, blocks).problem for cases in own)
    return max(mixed, sum(search(part, 0.3 / len(own)).bound for part in parts))


def _within(problem: PackingProblem, plan: Ints) -> PackingProblem:
    """The problem cut down to pairings that cannot break either rule, this plan's among them."""
    eligible = problem.eligible.copy()
    for limit in problem.beds:
        same_day = (limit.nights == limit.nights[plan][:, None]) & (plan != NONE)[:, None]
        eligible &= same_day | ~limit.users[:, None]
    if (teams := problem.teams) is not None:
        owners = _owners(problem, plan)
        wanting = list(np.setdiff1d(teams[plan == NONE], NONE)) or list(np.setdiff1d(teams, NONE))
        for turn, block in enumerate(np.flatnonzero(owners == NONE)):
            suited = [team for team in wanting if eligible[teams == team, block].any()] or wanting
            owners[block] = suited[turn % len(suited)]
        eligible &= (teams[:, None] == owners) | (teams == NONE)[:, None] | problem.mixable
    return replace(problem, eligible=eligible)


def _owners(problem: PackingProblem, plan: Ints) -> Ints:
    owners, teams = np.full(problem.blocks, NONE), np.asarray(problem.teams)
    placed = (plan != NONE) & (teams != NONE)
    owners[plan[placed]] = teams[placed]
    return owners


def _trades(problem: PackingProblem, plan: Ints) -> Iterator[Ints]:
    """The plan with one of its least valuable blocks given to a specialty that has deferrals."""
    if (teams := problem.teams) is None:
        return
    owners, waiting = _owners(problem, plan), (plan == NONE) & (teams != NONE)
    worth = np.bincount(plan + 1, problem.deferral_costs, problem.blocks + 1)[1:]
    offers = []
    for block in np.flatnonzero(
        (owners != NONE) & ~np.isin(np.arange(problem.blocks), problem.pinned)
    ):
        for team in np.setdiff1d(teams[waiting & problem.allowed[:, block]], owners[block]):
            cases = np.flatnonzero(waiting & (teams == team) & problem.allowed[:, block])
            minutes = problem.means[cases, block] + problem.turnover[cases]
            order = np.argsort(-problem.deferral_costs[cases] / minutes, kind="stable")
            room = problem.minutes[block] + problem.last_turnover[block]
            cases = cases[order][minutes[order].cumsum() <= room]
            if (gain := problem.deferral_costs[cases].sum() - worth[block]) > 0:
                offers.append((-gain, block, cases.tolist()))
    for _, block, taken in sorted(offers)[:_TRADES]:
        traded = np.where(plan == block, NONE, plan)
        traded[taken] = block
        yield traded
