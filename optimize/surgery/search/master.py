"""The linear program that mixes the slates found so far.

Its rows are the formulation's rules, one count of blocks for each group, and the rules of
branching. Spare columns let any row be missed at a price. They keep the program feasible, and they
hold its duals in a box about the best duals known, without which the duals swing wildly.
"""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from careops.data.arrays import Floats, Ints
from careops.optimize.solvers import new_highs
from careops.optimize.surgery.search.set_partitioning import FeatureConstraint, SetPartitioning

_PRIMAL_SIMPLEX, _DUAL_SIMPLEX = 4, 1


def accepted(status: highspy.HighsStatus) -> None:
    """A program that HiGHS took only in part would prove bounds that are not true."""
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused a part of the allocation's program.")


@dataclass(eq=False)
class BranchNode:
    """The plans that keep `rules` and open from `fewest` to `most` blocks of each group.

    `duals` has an entry for each of the formulation's rules and then for each of these.
    """

    rules: tuple[FeatureConstraint, ...]
    fewest: Floats
    most: Floats
    bound: float
    duals: Floats
    slates: Ints
    tries: int = 0  # to settle it by listing, when there is nothing to branch on


@dataclass(frozen=True, eq=False)
class SlateMix:
    """An optimum of the program. Unless it is `whole`, it leans on the spare columns."""

    cost: float
    amounts: Floats
    duals: Floats
    group_duals: Floats
    whole: bool
    effort: float


class MasterProgram:
    def __init__(self, formulation: SetPartitioning, node: BranchNode, unit: float) -> None:
        self.formulation, self._unit = formulation, unit
        rules = [*formulation.rules, *node.rules]
        counts = zip(formulation.openings[:, None], node.fewest, node.most, strict=True)
        rows = [
            *rules,
            *(FeatureConstraint(opening, np.ones(1), low, high) for opening, low, high in counts),
        ]
        self.rules = len(rules)
        self.by_feature = formulation.matrix(rows).T.tocsr()
        self.low = np.array([row.low for row in rows], float)
        self.high = np.array([row.high for row in rows], float)
        self.fixed_cost = 0.0
        self.width = 0.0  # of the box
        self.caps = self._caps()
        self.slates = np.empty((0, 1), np.int64)
        self._known: set[int] = set()

        self._highs = new_highs(presolve="off", dual_feasibility_tolerance=1e-9)
        accepted(self._highs.addRows(len(rows), self.low, self.high, 0, [], [], []))
        short, over = np.flatnonzero(self.low > 0), np.arange(len(formulation.kinds))
        self._spare_rows = np.concatenate([short, over])
        self._signs = np.repeat([1.0, -1.0], [len(short), len(over)])
        spare = np.arange(len(self._signs))
        entries = self._signs, (spare, self._spare_rows)
        self._add_columns(np.zeros(len(spare)), sparse.csr_array(entries, (len(spare), len(rows))))
        singles = np.concatenate([formulation.deferrals, formulation.openings])
        slates = formulation.stack([singles[:, None], node.slates])
        self.add(slates[self.caps[slates].all(axis=1)])

    def add(self, slates: Ints) -> int:
        """Add the slates that are new, and say how many those are."""
        formulation, new = self.formulation, []
        for at, key in enumerate(formulation.fingerprints[slates].sum(axis=1).tolist()):
            if key not in self._known:
                self._known.add(key)
                new.append(at)
        if new:
            self._add_columns(*self.columns(slates[new]))
            self.slates = formulation.stack([self.slates, slates[new]])
        return len(new)

    def columns(self, slates: Ints) -> tuple[Floats, sparse.csr_array]:
        """Each slate's cost, and its entries in the rows."""
        entries = self.formulation.counts(slates) @ self.by_feature
        return self.formulation.costs[slates].sum(axis=1), entries

    def reduced_costs(self, duals: Floats) -> Floats:
        """By feature, leaving out the counts of blocks."""
        padded = np.concatenate([duals, np.zeros(len(self.low) - self.rules)])
        return self.formulation.costs - self.by_feature @ padded

    def box(self, centre: Floats, widths: Floats) -> None:
        """Hold each row's dual within `widths` of `centre`."""
        costs = (self._signs * centre[self._spare_rows] + widths[self._spare_rows]) / self._unit
        columns = np.arange(len(costs), dtype=np.int32)
        accepted(self._highs.changeColsCost(len(costs), columns, costs))

    def fix(self, slate: Ints) -> bool:
        """Commit to a slate, leaving the program of what remains. False if there is no room."""
        cost, entries = self.columns(slate[None])
        used = entries.toarray()[0]
        if np.any(used > self.high + 1e-12):
            return False
        self.low, self.high = self.low - used, np.maximum(self.high - used, 0)
        self.fixed_cost += cost[0]
        self.caps = self._caps()
        for row in np.flatnonzero(used).tolist():
            accepted(self._highs.changeRowBounds(row, self.low[row], self.high[row]))
        self._highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
        return True

    def solve(self, seconds: float) -> SlateMix | None:
        """None if HiGHS runs out of time or accuracy."""
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            highs.clearSolver()
            highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        solution, info = highs.getSolution(), highs.getInfo()
        amounts, duals = np.array(solution.col_value), np.array(solution.row_dual) * self._unit
        duals[((duals > 0) & np.isinf(self.low)) | ((duals < 0) & np.isinf(self.high))] = 0
        spare, size = len(self._signs), len(amounts) + 10 * len(duals)
        return SlateMix(
            self.fixed_cost + info.objective_function_value * self._unit,
            amounts[spare:],
            duals[: self.rules],
            duals[self.rules :],
            bool(amounts[:spare].sum() < 1e-7),
            5e-4 + size * (3e-7 + 1.5e-8 * info.simplex_iteration_count),
        )

    def _add_columns(self, costs: Floats, entries: sparse.csr_array) -> None:
        count = len(costs)
        limits = np.zeros(count), np.full(count, np.inf)
        matrix = entries.nnz, entries.indptr[:-1], entries.indices, entries.data
        accepted(self._highs.addCols(count, costs / self._unit, *limits, *matrix))

    def _caps(self) -> Floats:
        """How often each feature can occur, going by each row alone."""
        matrix, formulation = self.by_feature, self.formulation
        times = (self.high[matrix.indices] + 1e-12) / np.maximum(matrix.data, 1e-100)
        caps = np.full(formulation.blank + 1, np.inf)
        counted = np.flatnonzero(np.diff(matrix.indptr))
        caps[counted] = np.floor(np.minimum.reduceat(times, matrix.indptr[counted]))
        caps[formulation.pairings[~formulation.possible]] = 0
        return caps
