"""The problem as a choice of slates: a slate is the set of cases that one block holds.

Cases that nothing tells apart form a *kind*, and such blocks a *group*, so that the search never
tries two plans that differ only in names. A slate is written as its *features*: one for each case
(its kind in this group), one for each surgeon present, and one for opening a block. Deferring a
case is a slate of one feature, in a last group of its own. Every cost and every rule that ties
blocks together is linear in the features.
"""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from careops.data.arrays import Bools, Floats, Ints
from careops.optimize.surgery.search.packing_problem import NONE, SLACK, PackingProblem


@dataclass(frozen=True, eq=False)
class FeatureConstraint:
    """A weighted count of features, over all the chosen slates, lies from `low` to `high`."""

    features: Ints
    weights: Floats
    low: float
    high: float


class SetPartitioning:
    """Slates travel as rows of an integer array, filled out with the feature `blank`."""

    def __init__(self, problem: PackingProblem) -> None:
        self.problem = problem
        cliques, limits = list(_contested(problem)), list(_binding_limits(problem))
        self.kinds = _case_kinds(problem)
        self.groups = _block_groups(problem, [blocks for _, blocks in cliques + limits])
        self.cases = np.array([cases[0] for cases in self.kinds])
        self.blocks = np.array([blocks[0] for blocks in self.groups])
        self.kind_of = np.empty(problem.cases, np.int64)
        for kind, cases in enumerate(self.kinds):
            self.kind_of[cases] = kind

        self.width = len(self.kinds) + len(problem.limits) + 1
        self.blank = (len(self.groups) + 1) * self.width
        grid = np.arange(self.blank).reshape(-1, self.width)
        self.pairings, self.presences = np.split(grid[:, :-1], [len(self.kinds)], axis=1)
        self.openings, self.deferrals = grid[:-1, -1], self.pairings[-1]

        # Summed over a slate, these tell it from any other whatever its order and padding.
        self.fingerprints = np.append(np.random.default_rng(0).integers(2**52, size=self.blank), 0)

        self.costs = np.zeros(self.blank + 1)
        choices = problem.choice_costs[np.ix_(self.cases, np.append(self.blocks, NONE))]
        self.costs[self.pairings] = choices.T
        self.costs[self.openings] = problem.block_costs[self.blocks]
        deferrable = problem.pinned[self.cases] == NONE
        self.possible = np.vstack([problem.allowed[np.ix_(self.cases, self.blocks)].T, deferrable])

        self.contested = np.zeros(self.presences.shape, bool)
        for surgeon, blocks in cliques:
            self.contested[:-1, surgeon] |= blocks[self.blocks]
        self.rules = [
            *(self._demand(kind) for kind in range(len(self.kinds))),
            *(self._one_room(*clique) for clique in cliques),
            *(self._daily_limit(*limit) for limit in limits),
        ]

    def matrix(self, rules: list[FeatureConstraint]) -> sparse.csr_array:
        """FeatureConstraint by feature."""
        ends = np.cumsum([0, *(len(rule.features) for rule in rules)])
        features = np.concatenate([rule.features for rule in rules])
        weights = np.concatenate([rule.weights for rule in rules])
        return sparse.csr_array((weights, features, ends), (len(rules), self.blank + 1))

    def counts(self, slates: Ints) -> sparse.csr_array:
        """Slate by feature."""
        used = slates != self.blank
        ends = np.append(0, used.sum(axis=1).cumsum())
        shape = len(slates), self.blank + 1
        return sparse.csr_array((np.ones(ends[-1]), slates[used], ends), shape)

    def stack(self, batches: Iterable[Ints]) -> Ints:
        """Join arrays of slates that may differ in width."""
        batches = list(batches)
        width = max((batch.shape[1] for batch in batches), default=1)
        slates, top = np.full((sum(map(len, batches)), width), self.blank), 0
        for batch in batches:
            slates[top : top + len(batch), : batch.shape[1]] = batch
            top += len(batch)
        return slates

    def slates_of(self, plan: Ints) -> Ints:
        slates = []
        for group, blocks in enumerate(self.groups):
            for block in np.intersect1d(blocks, plan):
                cases = np.flatnonzero(plan == block)
                surgeons = np.setdiff1d(self.problem.surgeons[cases], NONE)
                present = self.presences[group, surgeons[self.contested[group, surgeons]]]
                paired = self.pairings[group, self.kind_of[cases]]
                slates.append(np.array([[self.openings[group], *paired, *present]]))
        return self.stack(slates)

    def plan_of(self, slates: Ints) -> Ints:
        """Give each slate a block and cases of its own. Cases that are left over are deferred."""
        plan = np.full(self.problem.cases, NONE)
        waiting = [iter(cases) for cases in self.kinds]
        free = [iter(blocks) for blocks in self.groups]
        for slate in slates[slates[:, 0] // self.width < len(self.groups)]:
            block = next(free[slate[0] // self.width], NONE)
            for kind in slate[slate != self.blank] % self.width:
                if kind < len(self.kinds) and (case := next(waiting[kind], None)) is not None:
                    plan[case] = block
        return plan

    def _demand(self, kind: int) -> FeatureConstraint:
        features, count = self.pairings[self.possible[:, kind], kind], len(self.kinds[kind])
        return FeatureConstraint(features, np.ones(len(features)), count, count)

    def _one_room(self, surgeon: int, blocks: Bools) -> FeatureConstraint:
        features = self.presences[:-1][blocks[self.blocks], surgeon]
        return FeatureConstraint(features, np.ones(len(features)), -np.inf, 1)

    def _daily_limit(self, surgeon: int, blocks: Bools) -> FeatureConstraint:
        problem = self.problem
        groups, kinds = np.nonzero(
            np.outer(blocks[self.blocks], problem.surgeons[self.cases] == surgeon)
        )
        limit = problem.limits[surgeon, problem.days[blocks][0]] + SLACK
        scale = max(limit, 1)
        means = problem.means[self.cases[kinds], self.blocks[groups]]
        return FeatureConstraint(
            self.pairings[groups, kinds], means / scale, -np.inf, limit / scale
        )


def _contested(problem: PackingProblem) -> Iterator[tuple[int, Bools]]:
    """Each surgeon, with each largest set of blocks open at one moment that they could use."""
    ends = problem.ends - SLACK
    moments = np.unique(np.column_stack([problem.days, problem.starts]), axis=0)
    day, time = moments.T[:, :, None]
    running = (problem.days == day) & (problem.starts <= time) & (time < ends)
    # Moments are in order, so a set that lies within another lies within the next.
    within_next = np.append(~np.any(running[:-1] & ~running[1:], axis=1), False)
    running = running[~within_next]
    for surgeon in range(len(problem.limits)):
        allowed = problem.allowed[problem.surgeons == surgeon]
        for blocks in running & allowed.any(axis=0):
            if blocks.sum() > 1 and allowed[:, blocks].any(axis=1).sum() > 1:
                yield surgeon, blocks


def _binding_limits(problem: PackingProblem) -> Iterator[tuple[int, Bools]]:
    """Each surgeon, with the blocks of each day on which their cases could pass the limit."""
    for surgeon, day in np.argwhere(np.isfinite(problem.limits)).tolist():
        theirs, blocks = problem.surgeons == surgeon, problem.days == day
        means = (problem.means[theirs] * problem.allowed[theirs])[:, blocks]
        if means.max(axis=1, initial=0).sum() > problem.limits[surgeon, day]:
            yield surgeon, blocks & problem.allowed[theirs].any(axis=0)


def _pair_tables(problem: PackingProblem) -> list[np.ndarray]:
    pace = [problem.samples.pace] if problem.samples else []
    return [problem.means, problem.sds, problem.choice_costs[:, :NONE], problem.allowed, *pace]


def _case_kinds(problem: PackingProblem) -> list[Ints]:
    tables = [*_pair_tables(problem), problem.choice_costs[:, NONE], problem.pinned]
    tables += [problem.turnover]
    tables += [problem.surgeons, *([problem.samples.minutes.T] if problem.samples else [])]
    kinds = _alike(row.tobytes() for row in np.column_stack(tables))
    if (correlation := problem.correlation) is None:
        return kinds
    return [twins for cases in kinds for twins in _twins(cases, correlation)]


def _twins(cases: Ints, correlation: Floats) -> Iterator[Ints]:
    """Split cases into sets whose members can swap without changing the matrix."""
    while len(cases):
        differs = correlation[cases] != correlation[cases[0]]
        differs[:, cases[0]] = differs[np.arange(len(cases)), cases] = False
        yield cases[~differs.any(axis=1)]
        cases = cases[differs.any(axis=1)]


def _block_groups(problem: PackingProblem, memberships: list[Bools]) -> list[Ints]:
    tables = [*_pair_tables(problem), problem.minutes, problem.safety, problem.block_costs]
    tables += [problem.samples.overruns] if problem.samples else []
    distinct = {blocks.tobytes(): blocks for blocks in memberships}
    return _alike(column.tobytes() for column in np.vstack([*tables, *distinct.values()]).T)


def _alike(keys: Iterable[Hashable]) -> list[Ints]:
    places: dict[Hashable, list[int]] = {}
    for place, key in enumerate(keys):
        places.setdefault(key, []).append(place)
    return [np.array(same) for same in places.values()]
