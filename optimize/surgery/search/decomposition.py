"""Split a problem into parts that share no block and no surgeon, such as specialties.

Solved apart, their efforts add up. In one search tree they would multiply.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from careops.data.arrays import Ints
from careops.optimize.surgery.search.packing_problem import NONE, PackingProblem, SampledDurations


@dataclass(frozen=True, eq=False, repr=False)
class Subproblem:
    """`cases` and `blocks` are the places in the whole problem of those of `problem`."""

    problem: PackingProblem
    cases: Ints
    blocks: Ints

    def narrow(self, plan: Ints) -> Ints:
        return _renumber(plan[self.cases], self.blocks)

    def widen(self, plan: Ints) -> Ints:
        return np.append(self.blocks, NONE)[plan]


def split(problem: PackingProblem) -> list[Subproblem]:
    """A case that no block may take is in no part."""
    placeable = problem.allowed.sum(axis=1) > 0
    operates = problem.surgeons[:, None] == np.arange(len(problem.limits))
    links = sparse.csr_array(np.hstack([problem.allowed, operates & placeable[:, None]]))
    _, labels = connected_components(sparse.block_array([[None, links], [links.T, None]]))
    of_case, of_block = labels[: problem.cases], labels[problem.cases :][: problem.blocks]
    return [
        part_of(problem, np.flatnonzero(of_case == label), np.flatnonzero(of_block == label))
        for label in np.unique(of_case[placeable])
    ]


def part_of(whole: PackingProblem, cases: Ints, blocks: Ints) -> Subproblem:
    pairs, samples, correlation = np.ix_(cases, blocks), whole.samples, whole.correlation
    if samples:
        samples = SampledDurations(
            samples.minutes[:, cases], samples.pace[pairs], samples.overruns[blocks]
        )
    problem = replace(
        whole,
        means=whole.means[pairs],
        sds=whole.sds[pairs],
        correlation=None if correlation is None else correlation[np.ix_(cases, cases)],
        samples=samples,
        minutes=whole.minutes[blocks],
        safety=whole.safety[blocks],
        turnover=whole.turnover[cases],
        block_costs=whole.block_costs[blocks],
        pairing_costs=whole.pairing_costs[pairs],
        eligible=whole.eligible[pairs],
        pinned=_renumber(whole.pinned[cases], blocks),
        priority=whole.priority[cases],
        earlier=_renumber(whole.earlier[cases], blocks),
        surgeons=whole.surgeons[cases],
        days=whole.days[blocks],
        starts=whole.starts[blocks],
        ends=whole.ends[blocks],
        case_rows=whole.case_rows[cases],
        block_names=[whole.block_names[block] for block in blocks.tolist()],
        teams=None,
        beds=(),
        whole=whole.whole or whole,
    )
    return Subproblem(problem, cases, blocks)


def _renumber(plan: Ints, blocks: Ints) -> Ints:
    return np.where(np.isin(plan, blocks), np.searchsorted(blocks, plan), NONE)
