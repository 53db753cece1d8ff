"""A good plan in milliseconds: first-fit decreasing, then local search.

The local search moves single cases to cheaper blocks, shares a block's cases out among the others,
and lets a deferred case take the place of one that can go elsewhere or is less urgent.
"""

from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.optimize.surgery.search.packing_problem import NONE, PackingProblem
from careops.optimize.surgery.search.partial_packing import PartialPacking
from careops.optimize.surgery.search.verify_packing import check_pins, search_cost, violations

_ROUNDS = 3
_RIVALS = 12  # how many placed cases each deferred case tries to displace

Change = list[tuple[int, int]]  # cases, each with the block that it tries first


def first_fit(problem: PackingProblem) -> Ints:
    """The plan by first-fit decreasing alone. Raises `NoPlanError` if the pins contradict."""
    check_pins(problem)
    packings = (_pack(problem, order, problem.earlier) for order in _orders(problem))
    return min((packing.plan for packing in packings), key=lambda plan: search_cost(problem, plan))


def quick_plan(
    problem: PackingProblem, stop: Callable[[], bool] = lambda: False, start: Ints | None = None
) -> Ints:
    """A valid plan, the same every time unless `stop` ends the local search early.

    It keeps as much of `start` as is valid, in place of first-fit.
    """
    if start is None:
        packing = PartialPacking(problem, first_fit(problem))
    elif violations(problem, start):
        packing = _pack(problem, np.lexsort((_sizes(problem), -problem.priority)), start)
    else:
        packing = PartialPacking(problem, start)
    sizes = _sizes(problem)
    for _ in range(_ROUNDS):
        before = packing.plan.copy()
        for change in chain(_admit(packing, sizes), _empty(packing, sizes), _shift(packing)):
            if stop():
                return packing.plan
            _attempt(packing, change)
        if np.array_equal(before, packing.plan):
            break
    return packing.plan


def shaken(problem: PackingProblem, plan: Ints, random: np.random.Generator) -> Ints:
    """The plan with a few blocks emptied, and the loose cases put back in a random order."""
    emptied = random.choice(problem.blocks, 3)
    loose = np.isin(plan, emptied) | (plan == NONE)
    wanted = np.where(loose, random.choice(emptied, problem.cases), plan)
    order = np.lexsort((-problem.priority * random.uniform(1, 3, problem.cases), loose))
    return _pack(problem, order, wanted).plan


def _sizes(problem: PackingProblem) -> Floats:
    sizes = problem.means + problem.safety * problem.sds / 2
    return sizes.sum(axis=1) / max(problem.blocks, 1)


def _orders(problem: PackingProblem) -> Iterator[Ints]:
    """Longest first; then, where they could matter, urgent first and surgeon by surgeon."""
    sizes = _sizes(problem)
    yield np.argsort(-sizes, kind="stable")
    if len(np.unique(problem.priority)) > 1:
        yield np.lexsort((-sizes, -problem.priority))
    if np.any(problem.surgeons != NONE):
        yield np.lexsort((-sizes, problem.surgeons, problem.allowed.sum(axis=1)))
    if problem.teams is not None:
        yield np.lexsort((-sizes, problem.teams, -np.floor(np.log(problem.priority) / np.log(9))))
    for limit in problem.beds:
        yield np.lexsort(
            (-sizes, -problem.priority / (limit.staying.sum(axis=1) + 1e-9), ~limit.users)
        )


def _pack(problem: PackingProblem, order: Ints, wanted: Ints) -> PartialPacking:
    packing = PartialPacking(problem, problem.pinned)
    order = order[problem.pinned[order] == NONE]
    for case in order[wanted[order] != NONE].tolist():
        if packing.openings(case)[wanted[case]]:
            packing.move(case, wanted[case])
    # A block is chosen by its cost per minute, since later cases will share it.
    rates = problem.block_costs * problem.minutes.max(initial=0) / np.maximum(problem.minutes, 1)
    for case in order[packing.plan[order] == NONE].tolist():
        _place(packing, case, rates)
    return packing


def _place(packing: PartialPacking, case: int, opening_costs: Floats) -> None:
    """Put a case in the first of the cheapest blocks that can take it, if any can."""
    if len(blocks := packing.openings(case).nonzero()[0]):
        closed = packing.counts[blocks] == 0
        costs = packing.problem.choice_costs[case, blocks] + closed * (opening_costs[blocks] + 1e-9)
        packing.move(case, blocks[costs.argmin()])


def _attempt(packing: PartialPacking, change: Change) -> None:
    """Lift the cases out and place them again in turn; undo that unless it is cheaper."""
    problem, cases = packing.problem, [case for case, _ in change]
    old, was_open = packing.plan[cases], problem.block_costs @ (packing.counts > 0)
    for case in cases:
        packing.move(case, NONE)
    surcharge = 1e-6 * np.isin(np.arange(problem.blocks), old)  # on a tie, try another block
    for case, wanted in change:
        if wanted != NONE and packing.openings(case)[wanted]:
            packing.move(case, wanted)
        else:
            _place(packing, case, problem.block_costs + surcharge)
    costs = problem.choice_costs
    saving = was_open - problem.block_costs @ (packing.counts > 0)
    saving += (costs[cases, old] - costs[cases, packing.plan[cases]]).sum()
    if saving <= 1e-9 or not all(packing.holds(block) for block in old[old != NONE]):
        for case, block in zip(cases, old, strict=True):
            packing.move(case, block)


def _admit(packing: PartialPacking, sizes: Floats) -> Iterator[Change]:
    problem, plan = packing.problem, packing.plan
    order = np.lexsort((-sizes, -problem.priority))
    for case in order[plan[order] == NONE].tolist():
        yield [(case, NONE)]
        rivals = np.flatnonzero((plan != NONE) & (problem.pinned == NONE))
        rivals = rivals[problem.allowed[case, plan[rivals]]]
        ranks = np.lexsort((abs(sizes[rivals] - sizes[case]), problem.priority[rivals]))
        for rival in rivals[ranks[:_RIVALS]].tolist():
            if plan[case] == NONE:
                yield [(case, plan[rival]), (rival, NONE)]


def _empty(packing: PartialPacking, sizes: Floats) -> Iterator[Change]:
    problem, plan = packing.problem, packing.plan
    work = np.bincount(plan + 1, sizes, problem.blocks + 1)[1:]
    for block in np.argsort(work, kind="stable"):
        if packing.counts[block] and block not in problem.pinned:
            cases = np.flatnonzero(plan == block)
            yield [(case, NONE) for case in cases[np.argsort(-sizes[cases])].tolist()]


def _shift(packing: PartialPacking) -> Iterator[Change]:
    problem, costs = packing.problem, packing.problem.choice_costs
    cheapest = np.where(problem.allowed, costs[:, :NONE], np.inf).min(axis=1, initial=np.inf)
    dear = costs[np.arange(problem.cases), packing.plan] > cheapest
    for case in np.flatnonzero(dear & (packing.plan != NONE)).tolist():
        yield [(case, NONE)]
