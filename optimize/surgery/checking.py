"""What a plan costs and which rules it breaks, worked out afresh and apart from the search."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from careops.data.arrays import Bools, Floats, Ints
from careops.data.errors import NoPlanError, listing
from careops.data.surgery.worklist import cases_in_rows
from careops.optimize.surgery.problem import NONE, SLACK, Problem

_TOLERANCE = 2 * SLACK  # the search adds the same terms in another order


def minutes_needed(problem: Problem, block: int, cases: Ints) -> float:
    """The shortest block that would hold these cases at this block's risk."""
    if not len(cases):
        return 0.0
    turnovers = problem.turnover[cases].sum() - problem.last_turnover[block]
    if samples := problem.samples:
        totals = samples.minutes[:, cases] @ samples.pace[cases, block]
        return float(np.sort(totals)[-1 - samples.overruns[block]] + turnovers)
    sds = problem.sds[cases, block]
    if problem.correlation is None:
        variance = sds @ sds
    else:
        variance = max(sds @ problem.correlation[np.ix_(cases, cases)] @ sds, 0)
    margin = problem.safety[block] * np.sqrt(variance)
    return float(problem.means[cases, block].sum() + turnovers + margin)


def block_loads(problem: Problem, plan: Ints) -> Floats:
    """`minutes_needed` for every block."""
    blocks = range(problem.blocks)
    return np.array([minutes_needed(problem, at, np.flatnonzero(plan == at)) for at in blocks])


def plan_cost(problem: Problem, plan: Ints) -> float:
    """The objective: open blocks, pairings and deferrals."""
    placed = plan != NONE
    return float(
        problem.block_costs[np.unique(plan[placed])].sum()
        + problem.pairing_costs[placed, plan[placed]].sum()
        + problem.deferral_costs[~placed].sum()
    )


def count_moves(problem: Problem, plan: Ints) -> int:
    """How many cases have left the block that the earlier plan gave them."""
    return int(np.count_nonzero((problem.earlier != NONE) & (plan != problem.earlier)))


def search_cost(problem: Problem, plan: Ints) -> float:
    """What the search minimises: the objective, and the moves from an earlier plan."""
    return plan_cost(problem, plan) + problem.move_cost * count_moves(problem, plan)


def violations(problem: Problem, plan: Ints) -> list[str]:
    """A clause for each rule that the plan breaks. A valid plan has none."""
    if plan.shape != (problem.cases,) or np.any((plan < NONE) | (plan >= problem.blocks)):
        return ["the plan does not give each case a known block or defer it"]
    return [*_misplaced(problem, plan), *_overfull(problem, plan), *_clashes(problem, plan)]


def check_pins(problem: Problem) -> None:
    """Raise `NoPlanError` unless the pinned cases, by themselves, make a valid plan."""
    if np.any(problem.pinned != NONE) and (faults := violations(problem, problem.pinned)):
        more = f"; and {len(faults) - 5} more" if len(faults) > 5 else ""
        raise NoPlanError(
            f"The pins cannot all be kept: {'; '.join(faults[:5])}{more}. "
            "Unpin one of the cases named, or pin it to another block."
        )


def _misplaced(problem: Problem, plan: Ints) -> Iterator[str]:
    for case, (block, pin) in enumerate(zip(plan, problem.pinned, strict=True)):
        name = cases_in_rows([problem.case_rows[case]])
        if pin not in (NONE, block):
            yield f"{name} is pinned to {problem.block_names[pin]} but is not in it"
        if block != NONE and not problem.eligible[case, block]:
            yield f"{name} may not go in {problem.block_names[block]}"


def _overfull(problem: Problem, plan: Ints) -> Iterator[str]:
    loads = block_loads(problem, plan)
    for block in np.flatnonzero(loads > problem.minutes + _TOLERANCE).tolist():
        yield (
            f"{problem.block_names[block]} has {problem.minutes[block]:,.0f} minutes and needs "
            f"{np.ceil(loads[block]):,.0f} for {_names(problem, plan == block)}"
        )


def _clashes(problem: Problem, plan: Ints) -> Iterator[str]:
    working = np.flatnonzero((plan != NONE) & (problem.surgeons != NONE))
    shifts: dict[tuple[int, int], list[int]] = {}
    for case in working.tolist():
        shifts.setdefault((problem.surgeons[case], problem.days[plan[case]]), []).append(case)
    for (surgeon, day), cases in shifts.items():
        total, limit = problem.means[cases, plan[cases]].sum(), problem.limits[surgeon, day]
        theirs = np.isin(np.arange(problem.cases), cases)
        if total > limit + _TOLERANCE:
            yield (
                f"the surgeon of {_names(problem, theirs)} would operate for {total:,.0f} minutes "
                f"on a day when the limit is {limit:,.0f}"
            )
        for pair in map(list, combinations(np.unique(plan[cases]), 2)):
            if problem.starts[pair].max() < problem.ends[pair].min() - _TOLERANCE:
                yield (
                    f"the surgeon of {_names(problem, theirs & np.isin(plan, pair))} would be in "
                    f"{listing(problem.block_names[block] for block in pair)} at once"
                )


def _names(problem: Problem, chosen: Bools) -> str:
    return cases_in_rows(problem.case_rows[chosen])
