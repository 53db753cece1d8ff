"""A plan under construction, with running totals that say at once where one more case fits."""

import numpy as np

from careops.data.arrays import Bools, Floats, Ints
from careops.optimize.surgery.search.beds import BedCensus
from careops.optimize.surgery.search.packing_problem import NONE, SLACK, PackingProblem


class PartialPacking:
    def __init__(self, problem: PackingProblem, plan: Ints) -> None:
        self.problem = problem
        self.plan = np.full(problem.cases, NONE)
        self.counts = np.zeros(problem.blocks, np.int64)
        self._work = np.zeros(problem.blocks)
        self._turnovers = -problem.last_turnover
        self._variance = np.zeros(problem.blocks)
        self._sds = np.zeros(problem.cases)  # of each case, in the block where it is
        sampled_days = len(problem.samples.minutes) if problem.samples else 0
        self._totals = np.zeros((problem.blocks, sampled_days))
        self._booked = np.zeros(problem.limits.shape)
        self._clashes = np.zeros((len(problem.limits), problem.blocks), np.int64)
        self._owners, self._owned = np.full(problem.blocks, NONE), np.zeros(problem.blocks, int)
        self.beds = [BedCensus(limit) for limit in problem.beds]
        for case in np.flatnonzero(plan != NONE).tolist():
            self.move(case, plan[case])

    def move(self, case: int, block: int) -> None:
        """Put a case in a block, or defer it, whether or not that is valid."""
        if (old := self.plan[case]) != NONE:
            self.plan[case], self._sds[case] = NONE, 0
            self._count(case, old, -1)
        if block != NONE:
            self._count(case, block, 1)
            self.plan[case], self._sds[case] = block, self.problem.sds[case, block]

    def openings(self, case: int) -> Bools:
        """The blocks that can take a case which is in none."""
        blocks = self.has_time(case) & self.surgeon_free(case) & self.within_limit(case)
        for census in self.beds:
            blocks &= census.takes(case)
        return blocks & self.same_team(case)

    def same_team(self, case: int) -> Bools | np.bool_:
        if (teams := self.problem.teams) is None or teams[case] == NONE:
            return np.True_
        return (self._owned == 0) | (self._owners == teams[case]) | self.problem.mixable

    def has_time(self, case: int) -> Bools:
        """The blocks that may take the case and have the minutes for it."""
        problem = self.problem
        left = problem.minutes + SLACK - self._turnovers - problem.turnover[case]
        if samples := problem.samples:
            alone = samples.pace[case] * samples.ordered[-1 - samples.overruns, case]
            fits = problem.allowed[case] & (alone <= left)
            used = np.flatnonzero(fits & (self.counts > 0))
            totals = np.outer(samples.pace[case, used], samples.minutes[:, case].copy())
            totals += self._totals[used]
            fits[used] = (totals > left[used, None]).sum(axis=1) <= samples.overruns[used]
            return fits
        sd = np.sqrt(np.maximum(self._variance + self._added_variance(case), 0))
        fits = self._work + problem.means[case] + problem.safety * sd <= left
        return fits & problem.allowed[case]

    def surgeon_free(self, case: int) -> Bools | np.bool_:
        surgeon = self.problem.surgeons[case]
        return np.True_ if surgeon == NONE else self._clashes[surgeon] == 0

    def within_limit(self, case: int) -> Bools | np.bool_:
        problem, surgeon = self.problem, self.problem.surgeons[case]
        if surgeon == NONE:
            return np.True_
        left = problem.limits[surgeon] - self._booked[surgeon]
        return problem.means[case] <= left[problem.days] + SLACK

    def holds(self, block: int) -> bool:
        """Whether a block that has lost a case still fits: the case may have offset the others."""
        problem = self.problem
        if problem.correlation is None:
            return True
        margin = problem.safety[block] * np.sqrt(max(self._variance[block], 0))
        load = self._work[block] + self._turnovers[block] + margin
        return bool(load <= problem.minutes[block] + SLACK)

    def _added_variance(self, case: int) -> Floats:
        sds, correlation = self.problem.sds[case], self.problem.correlation
        if correlation is None:
            return sds * sds
        shared = np.bincount(self.plan + 1, correlation[case] * self._sds, len(sds) + 1)[1:]
        return sds * (sds + 2 * shared)

    def _count(self, case: int, block: int, sign: int) -> None:
        problem = self.problem
        self.counts[block] += sign
        for census in self.beds:
            census.count(case, block, sign)
        if problem.teams is not None and problem.teams[case] != NONE:
            self._owners[block] = problem.teams[case]
            self._owned[block] += sign
        self._turnovers[block] += sign * problem.turnover[case]
        self._work[block] += sign * problem.means[case, block]
        if samples := problem.samples:
            self._totals[block] += sign * samples.pace[case, block] * samples.minutes[:, case]
        else:
            self._variance[block] += sign * self._added_variance(case)[block]
        if (surgeon := problem.surgeons[case]) != NONE:
            self._booked[surgeon, problem.days[block]] += sign * problem.means[case, block]
            self._clashes[surgeon] += sign * problem.overlaps[block]
