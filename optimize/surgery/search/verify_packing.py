"""What a plan costs and which rules it breaks, worked out afresh and apart from the search."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.data.errors import NoPlanError, listing
from careops.data.surgery.worklist import cases_in_rows
from careops.optimize.surgery.search.packing_problem import NONE, SLACK, PackingProblem

_TOLERANCE = 2 * SLACK  # the search adds the same terms in another order


def minutes_needed(problem: PackingProblem, block: int, cases: Ints) -> float:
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


def block_loads(problem: PackingProblem, plan: Ints) -> Floats:
    """`minutes_needed` for every block."""
    blocks = range(problem.blocks)
    return np.array([minutes_needed(problem, at, np.flatnonzero(plan == at)) for at in blocks])


def plan_cost(problem: PackingProblem, plan: Ints) -> float:
    """The objective: open blocks, pairings and deferrals."""
    placed = plan != NONE
    return float(
        problem.block_costs[np.unique(plan[placed])].sum()
        + problem.pairing_costs[placed, plan[placed]].sum()
        + problem.deferral_costs[~placed].sum()
    )


def count_moves(problem: PackingProblem, plan: Ints) -> int:
    """How many cases have left the block that the earlier plan gave them."""
    return int(np.count_nonzero((problem.earlier != NONE) & (plan != problem.earlier)))


def search_cost(problem: PackingProblem, plan: Ints) -> float:
    """What the search minimises: the objective, and the moves from an earlier plan."""
    return plan_cost(problem, plan) + problem.move_cost * count_moves(problem, plan)


@dataclass(frozen=True, eq=False)
class Violation:
    """A broken rule. Its clause is `before`, then some name for its cases, then `after`."""

    rule: str
    cases: Ints
    block: int
    before: str
    after: str

    def by_row(self, problem: PackingProblem) -> str:
        return self.before + cases_in_rows(problem.case_rows[self.cases]) + self.after


def violations(problem: PackingProblem, plan: Ints) -> list[Violation]:
    """A valid plan has none."""
    checks = (_misplaced, overfull, _clashes, _mixed, _short_of_beds)
    return [fault for check in checks for fault in check(problem, plan)]


def check_pins(problem: PackingProblem) -> None:
    """Raise `NoPlanError` unless the pinned cases, by themselves, make a valid plan."""
    if np.any(problem.pinned != NONE) and (faults := violations(problem, problem.pinned)):
        more = f"; and {len(faults) - 5} more" if len(faults) > 5 else ""
        clauses = "; ".join(fault.by_row(problem) for fault in faults[:5])
        raise NoPlanError(
            f"The pins cannot all be kept: {clauses}{more}. "
            "Unpin one of the cases named, or pin it to another block."
        )


def _misplaced(problem: PackingProblem, plan: Ints) -> Iterator[Violation]:
    for case, (block, pin) in enumerate(zip(plan, problem.pinned, strict=True)):
        if pin not in (NONE, block):
            clause = f" is pinned to {problem.block_names[pin]} but is not in it"
            yield Violation("pin", np.array([case]), pin, "", clause)
        if block != NONE and not problem.eligible[case, block]:
            clause = f" may not go in {problem.block_names[block]}"
            yield Violation("block", np.array([case]), block, "", clause)


def overfull(problem: PackingProblem, plan: Ints) -> Iterator[Violation]:
    loads = block_loads(problem, plan)
    for block in np.flatnonzero(loads > problem.minutes + _TOLERANCE).tolist():
        clause = (
            f"{problem.block_names[block]} has {problem.minutes[block]:,.0f} minutes and needs "
            f"{np.ceil(loads[block]):,.0f} for "
        )
        yield Violation("overfull", np.flatnonzero(plan == block), block, clause, "")


def _clashes(problem: PackingProblem, plan: Ints) -> Iterator[Violation]:
    working = np.flatnonzero((plan != NONE) & (problem.surgeons != NONE))
    shifts: dict[tuple[int, int], list[int]] = {}
    for case in working.tolist():
        shifts.setdefault((problem.surgeons[case], problem.days[plan[case]]), []).append(case)
    for (surgeon, day), listed in shifts.items():
        cases, whose = np.array(listed), "the surgeon of "
        total, limit = problem.means[cases, plan[cases]].sum(), problem.limits[surgeon, day]
        if total > limit + _TOLERANCE:
            clause = (
                f" would operate for {total:,.0f} minutes on a day when the limit is {limit:,.0f}"
            )
            yield Violation("surgeon's limit", cases, plan[cases[0]], whose, clause)
        for pair in map(list, combinations(np.unique(plan[cases]), 2)):
            if problem.starts[pair].max() < problem.ends[pair].min() - _TOLERANCE:
                clause = f" would be in {listing(problem.block_names[at] for at in pair)} at once"
                theirs = cases[np.isin(plan[cases], pair)]
                yield Violation("one room at a time", theirs, pair[0], whose, clause)


def _mixed(problem: PackingProblem, plan: Ints) -> Iterator[Violation]:
    if (teams := problem.teams) is None:
        return
    for block in np.flatnonzero(~problem.mixable).tolist():
        cases = np.flatnonzero((plan == block) & (teams != NONE))
        if len(others := cases[teams[cases] != np.bincount(teams[cases], minlength=1).argmax()]):
            clause = f" would share {problem.block_names[block]} with another specialty"
            yield Violation("mixed specialties", others, block, "", clause)


def _short_of_beds(problem: PackingProblem, plan: Ints) -> Iterator[Violation]:
    for limit in problem.beds:
        census = limit.census(plan)
        for night in np.flatnonzero(census.over())[:1]:
            cases = np.flatnonzero((plan != NONE) & limit.users & (limit.since[plan, night] == 0))
            clause = (
                f" would raise the chance of needing more than {limit.beds:,} of the beds in "
                f"{limit.unit} to {census.tails[0][night]:.0%}"
            )
            yield Violation("beds", cases, plan[cases[0]], "", clause)
