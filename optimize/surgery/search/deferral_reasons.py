"""Why each deferred case is deferred, in words for a theatre manager."""

import numpy as np

from careops.data.arrays import Ints
from careops.optimize.surgery.search.packing_problem import NONE, PackingProblem
from careops.optimize.surgery.search.partial_packing import PartialPacking
from careops.optimize.surgery.search.verify_packing import minutes_needed


def deferral_reasons(problem: PackingProblem, plan: Ints) -> dict[int, str]:
    empty, packed = (
        PartialPacking(problem, np.full(problem.cases, NONE)),
        PartialPacking(problem, plan),
    )
    return {
        case: _never_fits(empty, case) or _crowded_out(empty, packed, case)
        for case in np.flatnonzero(plan == NONE).tolist()
    }


def _never_fits(empty: PartialPacking, case: int) -> str | None:
    problem = empty.problem
    blocks = np.flatnonzero(problem.allowed[case])
    if not len(blocks):
        return "No block may take it."
    if not empty.has_time(case).any():
        longest = int(blocks[problem.minutes[blocks].argmax()])
        needed = np.ceil(minutes_needed(problem, longest, np.array([case])))
        return (
            f"It is too long for any block: alone it needs {needed:,.0f} minutes at this risk, "
            f"and the longest block that may take it has {problem.minutes[longest]:,.0f}."
        )
    for census in empty.beds:
        if not np.any(census.takes(case)):
            return f"It needs a bed in {census.limit.unit}, and there is none."
    if not empty.openings(case).any():
        return "It is longer than its surgeon's limit on every day when a block could take it."
    return None


def _crowded_out(empty: PartialPacking, packed: PartialPacking, case: int) -> str:
    if packed.openings(case).any():
        return "A block has room for it, but the plan leaves it out."
    with_time = packed.has_time(case) & empty.openings(case)
    if not with_time.any():
        return "Every block that may take it is too full."
    if not (with_time := with_time & packed.same_team(case)).any():
        return "Every block that has time for it has cases of another specialty."
    for census in packed.beds:
        if not (with_time := with_time & census.takes(case)).any():
            return f"There would be too few beds in {census.limit.unit}."
    if not np.any(with_time & packed.within_limit(case)):
        return "Its surgeon would pass the daily limit in every block that has time for it."
    if not np.any(with_time & packed.surgeon_free(case)):
        return "Its surgeon is in another room during every block that has time for it."
    return "In every block that has time for it, its surgeon is elsewhere or at the daily limit."
