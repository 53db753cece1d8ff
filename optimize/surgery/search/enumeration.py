"""Every slate of a small problem, listed once. Small lists then never wait for numba."""

import math

import numpy as np

from careops.data.arrays import Bools, Floats, Ints
from careops.optimize.surgery.search.incumbent import Steps
from careops.optimize.surgery.search.packing_problem import NONE, SLACK, PackingProblem
from careops.optimize.surgery.search.relaxation import (
    VarianceBounds,
    capacity,
    least_shares,
    offsetting_cases,
)
from careops.optimize.surgery.search.set_partitioning import SetPartitioning

MOST_SLATES = 150_000
_MOST_SAMPLED = 10_000_000  # slates times sampled days, at one size of slate
_OFFERED = 12  # slates per group and call


class EnumeratedPricing:
    """Answers the same two questions as `KnapsackPricing`."""

    def __init__(self, formulation: SetPartitioning, slates: list[Ints]) -> None:
        self._slates = slates
        self._counts = [formulation.counts(batch) for batch in slates]

    def cheapest(
        self, group: int, reduced: Floats, caps: Floats, ceiling: float, patience: float
    ) -> Steps[tuple[Ints, float, bool]]:
        costs = yield from self._costs(group, reduced, caps)
        below = np.flatnonzero(costs < ceiling)
        if len(below) > _OFFERED:
            below = below[np.argpartition(costs[below], _OFFERED)[:_OFFERED]]
        return self._slates[group][below], costs.min(initial=ceiling), True

    def within(
        self, group: int, reduced: Floats, caps: Floats, least: float, ceiling: float, most: int
    ) -> Steps[Ints | None]:
        below = (yield from self._costs(group, reduced, caps)) < ceiling
        return self._slates[group][below] if below.sum() <= most else None

    def _costs(self, group: int, reduced: Floats, caps: Floats) -> Steps[Floats]:
        yield 3e-5 + 1.5e-9 * self._counts[group].nnz
        return self._counts[group] @ np.where(caps > 0, reduced, np.inf)


def enumerate_slates(
    formulation: SetPartitioning, variances: VarianceBounds
) -> Steps[EnumeratedPricing | None]:
    """None if the slates are too many, or if one that fits may contain one that does not."""
    listed, left = [], MOST_SLATES
    for group, block in enumerate(formulation.blocks):
        if offsetting_cases(formulation.problem, block, variances).any() or _hopeless(
            formulation, group, variances
        ):
            return None
        if (slates := _list_slates(formulation, group, left)) is None:
            return None
        listed.append(slates)
        left -= len(slates)
        yield 5e-4 + 5e-7 * len(slates)
    return EnumeratedPricing(formulation, listed)


def _hopeless(formulation: SetPartitioning, group: int, variances: VarianceBounds) -> bool:
    """Whether slates a case short of the usual size are already too many."""
    cases = formulation.cases[formulation.possible[group]]
    share = least_shares(formulation.problem, formulation.blocks[group], cases, variances).mean()
    size = min(int(1 / (share + 1e-9)) - 1, len(cases) // 2)
    return math.comb(len(cases), max(size, 0)) > MOST_SLATES


def _list_slates(formulation: SetPartitioning, group: int, most: int) -> Ints | None:
    """Grow slates a case at a time. A later twin joins only straight after the one before it."""
    problem, block = formulation.problem, formulation.blocks[group]
    kinds = [formulation.kinds[kind] for kind in np.flatnonzero(formulation.possible[group])]
    kinds.sort(key=lambda cases: problem.surgeons[cases[0]])
    cases = np.concatenate(kinds)
    leads, places = np.isin(cases, formulation.cases), np.arange(len(cases))
    work = problem.means[cases, block] + problem.turnover[cases]
    days = len(problem.samples.minutes) if problem.samples else 0
    chosen, last, batches = np.empty((1, 0), np.int64), np.array([[-1]]), []
    while len(chosen):
        if len(chosen) * len(cases) > 20 * MOST_SLATES:
            return None
        follows = (places == last + 1) | (leads & (places > last))
        if not days:
            follows &= work[chosen].sum(axis=1)[:, None] + work <= capacity(problem, block)
        if (count := np.count_nonzero(follows)) > 2 * most or count * days > _MOST_SAMPLED:
            return None
        parents, added = np.nonzero(follows)
        chosen = np.column_stack([chosen[parents], added])
        chosen = chosen[_fit(problem, block, cases[chosen])]
        last, most = chosen[:, -1:], most - len(chosen)
        batches.append(_features(formulation, group, cases[chosen]))
    return formulation.stack(batches) if most >= 0 else None


def _fit(problem: PackingProblem, block: int, slates: Ints) -> Bools:
    """Which rows of cases fit the block, and the limit of the last case's surgeon."""
    means, surgeons = problem.means[:, block][slates], problem.surgeons[slates]
    limits = np.append(problem.limits[:, problem.days[block]], np.inf)
    booked = (means * (surgeons == surgeons[:, -1:])).sum(axis=1)
    within_limit = booked <= limits[surgeons[:, -1]] + SLACK
    minutes = capacity(problem, block) - problem.turnover[slates].sum(axis=1)
    if samples := problem.samples:
        days = (samples.minutes * samples.pace[:, block]).T.copy()
        overruns = np.sum(sum(days[cases] for cases in slates.T) > minutes[:, None], axis=1)
        return within_limit & (overruns <= samples.overruns[block])
    sds = problem.sds[:, block][slates]
    variance = (sds * sds).sum(axis=1)
    if problem.correlation is not None:
        for one, other in zip(*np.triu_indices(slates.shape[1], 1), strict=True):
            correlation = problem.correlation[slates[:, one], slates[:, other]]
            variance += 2 * sds[:, one] * sds[:, other] * correlation
    margin = problem.safety[block] * np.sqrt(np.maximum(variance, 0))
    return within_limit & (means.sum(axis=1) + margin <= minutes)


def _features(formulation: SetPartitioning, group: int, slates: Ints) -> Ints:
    opening = np.full((len(slates), 1), formulation.openings[group])
    features = [opening, formulation.pairings[group][formulation.kind_of[slates]]]
    if formulation.contested[group].any():
        surgeons = formulation.problem.surgeons[slates]
        enters = (np.diff(surgeons, prepend=NONE) != 0) & formulation.contested[group][surgeons]
        features.append(np.where(enters, formulation.presences[group][surgeons], formulation.blank))
    return np.hstack(features)
