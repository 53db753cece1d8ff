"""One group's cases and secants, as the arrays that `knapsack` searches."""

from dataclasses import dataclass

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.optimize.surgery.search import knapsack
from careops.optimize.surgery.search.packing_problem import NONE, SLACK, PackingProblem
from careops.optimize.surgery.search.relaxation import (
    VarianceBounds,
    capacity,
    least_work,
    offsetting_cases,
    secant_lines,
)
from careops.optimize.surgery.search.set_partitioning import SetPartitioning

_CELLS = {False: 512, True: 4096}  # into which a coarse or a fine table cuts a block's minutes
_SECANT_ERROR = {False: 0.004, True: 0.0007}  # as a share of the block
_MOST_CELLS = 10_000_000  # in all the tables of a group


@dataclass(frozen=True, eq=False, repr=False)
class KnapsackArrays:
    """`knapsack` names the rows of the first four arrays."""

    items: Ints
    figures: Floats
    lines: Floats
    block: Floats
    sizes: Ints  # in cells, by secant and place
    cells: int
    longest: int  # the most items in a slate
    fine: bool


def knapsack_arrays(
    formulation: SetPartitioning, group: int, variances: VarianceBounds, *, fine: bool
) -> KnapsackArrays:
    """Fine tables take longer to fill, and prune more."""
    problem, block = formulation.problem, formulation.blocks[group]
    items = _items(formulation, group, variances)
    places = np.flatnonzero(items[knapsack.CASE] != NONE)
    cases = items[knapsack.CASE, places]
    work, sds = least_work(problem, block, cases), problem.sds[cases, block]
    added, deficits, own = _added_variances(problem, cases, sds, variances)
    turnovers = problem.turnover[cases]
    figures = np.zeros((7, items.shape[1] + 1))
    figures[:, places] = work, sds, *_booking(problem, block, cases), deficits, turnovers
    figures[knapsack.DEFICIT] = figures[knapsack.DEFICIT, ::-1].cumsum()[::-1]

    slopes, minutes, anchors = secant_lines(problem, block, cases, variances, _SECANT_ERROR[fine])
    cells = min(_CELLS[fine], _MOST_CELLS // (len(slopes) * items.shape[1]))
    lowest = (deficits.sum() if own < 0 else 0) - variances.common * anchors**2
    scales = cells / np.maximum(minutes - slopes * lowest, SLACK)
    weights = work + slopes[:, None] * (added + 2 * variances.common * np.outer(anchors, sds))
    sizes = np.zeros((len(slopes), items.shape[1]), np.int64)
    sizes[:, places] = np.minimum(weights * scales[:, None], cells + 1)

    overruns = problem.samples.overruns[block] if problem.samples else 0
    numbers = [capacity(problem, block), problem.safety[block], overruns]
    numbers += [variances.common, own, items[knapsack.OFFSETS].any()]
    most = int(np.count_nonzero(np.sort(work).cumsum() <= capacity(problem, block) + SLACK))
    longest = max(most + min(most + 1, items.shape[1] - len(cases)), 1)
    lines = np.array([slopes, minutes, anchors, scales])
    return KnapsackArrays(
        items, figures, lines, np.array(numbers, float), sizes, cells, longest, fine
    )


def _booking(problem: PackingProblem, block: int, cases: Ints) -> tuple[Floats, Floats, Floats]:
    """Each case's mean, its surgeon's limit, and its pace on sampled days."""
    limits = np.append(problem.limits[:, problem.days[block]], np.inf) + SLACK
    pace = problem.samples.pace[cases, block] if problem.samples else np.zeros(len(cases))
    return problem.means[cases, block], limits[problem.surgeons[cases]], pace


def _items(formulation: SetPartitioning, group: int, variances: VarianceBounds) -> Ints:
    """Surgeon by surgeon, and the most variable cases first: they prune the most."""
    problem, block = formulation.problem, formulation.blocks[group]
    kinds = np.flatnonzero(formulation.possible[group])
    leaders, offsetting = formulation.cases[kinds], offsetting_cases(problem, block, variances)
    surgeons = problem.surgeons[leaders]
    order = np.lexsort((-problem.means[leaders, block], -problem.sds[leaders, block], surgeons))
    rows: list[tuple[int, ...]] = []
    for surgeon in np.unique(surgeons).tolist():
        theirs = kinds[order][surgeons[order] == surgeon]
        if surgeon != NONE and formulation.contested[group, surgeon]:
            end = len(rows) + 1 + sum(len(formulation.kinds[kind]) for kind in theirs)
            rows.append((formulation.presences[group, surgeon], NONE, end, 0, surgeon, 0))
        for kind in theirs:
            feature, cases = formulation.pairings[group, kind], formulation.kinds[kind].tolist()
            end = len(rows) + len(cases)
            rows += [(feature, at, end, n, surgeon, offsetting[at]) for n, at in enumerate(cases)]
    return np.array(rows, np.int64).T.copy()


def _added_variances(
    problem: PackingProblem, cases: Ints, sds: Floats, variances: VarianceBounds
) -> tuple[Floats, Floats, float]:
    """The variance that the tables charge each case, and by how much that may be too much.

    With negative correlations there are two sound charges: the smallest eigenvalue's share, or
    the variance less every negative covariance with an earlier case. The last value returned is
    that share, or -1 if the other charge is the larger.
    """
    by_share = variances.own * sds**2
    if problem.correlation is None or not variances.offset.any():
        return by_share, np.zeros(len(cases)), variances.own
    against = np.tril(np.minimum(problem.correlation[np.ix_(cases, cases)], 0))
    by_order = sds * (sds + 2 * against @ sds)
    if by_order.sum() > 0.9 * by_share.sum():
        return np.maximum(by_order, 0), np.minimum(by_order, 0), -1.0
    return by_share, np.minimum(by_order - by_share, 0), variances.own
