"""A linear program in the appointment times that grows until it is exact where it matters.

Each convex cost is a term: one column, and rows that hold the column up. A term starts with few
rows and adds those that the current answer breaks, so the program's value is a lower bound and
the true cost of any point is an upper one. Looking for rows halfway between the best point and the
program's answer, in place of at the answer, stops the answer from swinging about (Ben-Ameur and
Neto's "in-out" separation).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import highspy
import numpy as np
from numpy.typing import ArrayLike

from careops.data.arrays import Floats, Ints
from careops.data.errors import InputError
from careops.data.notes import Parameter
from careops.optimize.clinic.booking_constraints import BookingConstraints
from careops.optimize.solvers import new_highs

SLACK = 1e-6  # by which a row or a limit may be missed
_ROUNDS = 600
_DEVEX = 1  # pricing that needs no set-up, which each round would pay for again


class CostTerm(Protocol):
    """A convex cost of the appointment times, never below zero."""

    column: int

    def tighten(self, point: Floats, answer: Floats) -> float:
        """Add the rows found at `point` that `answer` breaks. Return a cost never too low."""

    def price(self, times: Floats) -> float:
        """The cost of one schedule."""

    def bound(self, schedules: Floats) -> Floats:
        """A quick cost for each row, never too high, from the schedules met so far."""


Objective = Sequence[tuple[float, CostTerm]]
Limit = tuple[CostTerm, float]


@dataclass(frozen=True, eq=False)
class Iterate:
    """`values` holds every column, the times first. `excess` is how far it is over the limit."""

    values: Floats
    cost: float
    excess: float

    def merit(self, penalty: float) -> float:
        return self.cost + penalty * self.excess


class CuttingPlaneProgram:
    """The first columns are the appointment times, and the next is the end of the session."""

    def __init__(self, booking: BookingConstraints, minutes: float) -> None:
        self._highs = new_highs(simplex_dual_edge_weight_strategy=_DEVEX, presolve="off")
        self.times = self.add_columns(len(booking.latest))
        self.add_columns(1, minutes, minutes)
        earlier, later, least = booking.gaps
        self.add_rows(np.column_stack([later, earlier]), [1, -1], least)
        self._answer = np.append(booking.earliest, minutes)
        self._limit: Limit | None = None
        self.duals = np.empty(0)

    def add_columns(self, count: int, low: float = -np.inf, high: float = np.inf) -> Ints:
        first = self._highs.getNumCol()
        self._highs.addVars(count, np.full(count, float(low)), np.full(count, float(high)))
        return first + np.arange(count)

    def add_rows(self, columns: Ints, weights: ArrayLike, least: ArrayLike) -> Ints:
        """Require each row's weighted sum of its columns to be at least `least`."""
        first, count = self._highs.getNumRow(), len(columns)
        weights = np.broadcast_to(np.asarray(weights, float), columns.shape)
        used = abs(weights) > 1e-12
        sizes = used.sum(axis=1)
        ends = np.full(count, least, float), np.full(count, np.inf)
        starts, indices = (sizes.cumsum() - sizes).astype(np.int32), columns[used].astype(np.int32)
        self._highs.addRows(count, *ends, len(indices), starts, indices, weights[used])
        return first + np.arange(count)

    def minimise(
        self,
        objective: Objective,
        start: Floats,
        within: tuple[Floats, Floats],
        gap: float,
        limit: Limit | None = None,
    ) -> tuple[Iterate, float]:
        """The best point found from the times `start`, and a cost that no point can beat.

        `within` holds the earliest and the latest times, and `gap` is relative.
        """
        self._aim(objective, within, limit)
        width = self._highs.getNumCol()
        first = np.pad(self._answer, (0, width - len(self._answer)))
        first[self.times] = start
        best = _measure(objective, limit, first, first)
        for _ in range(_ROUNDS):
            answer, lower, penalty = self._run(limit)
            size = self._highs.getNumRow()
            for pull in (0.5, 0.5, 0.5, 0.0):
                if best.merit(penalty) - lower <= gap * abs(lower) + SLACK:
                    if not best.excess:
                        return best, lower
                    pull = 0.0  # nothing is left to gain, but the limit is not yet kept
                values = pull * best.values + (1 - pull) * answer[:width]
                point = _measure(objective, limit, values, answer)
                if point.merit(penalty) <= max(best.merit(penalty), lower * (1 + gap)):
                    best = point
                if self._highs.getNumRow() > size:
                    break
            else:
                return point, lower
        return best, self._run(limit)[1]

    def _aim(
        self, objective: Objective, within: tuple[Floats, Floats], limit: Limit | None
    ) -> None:
        highs, weights = self._highs, np.zeros(self._highs.getNumCol())
        for weight, term in objective:
            weights[term.column] = weight
        highs.changeColsCost(len(weights), np.arange(len(weights), dtype=np.int32), weights)
        highs.changeColsBounds(len(self.times), self.times.astype(np.int32), *within)
        if self._limit:
            highs.changeColBounds(self._limit[0].column, -np.inf, np.inf)
        if limit:
            highs.changeColBounds(limit[0].column, -np.inf, limit[1] + SLACK)
        self._limit = limit

    def _run(self, limit: Limit | None) -> tuple[Floats, float, float]:
        """The answer, its value, and a price for each minute over the limit."""
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self._highs.clearSolver()  # the old basis can be too ill-conditioned to go on from
            self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise unsolved()
        solution = self._highs.getSolution()
        self._answer, self.duals = np.array(solution.col_value), np.array(solution.row_dual)
        penalty = 1 + 2 * abs(solution.col_dual[limit[0].column]) if limit else 0.0
        return self._answer, self._highs.getObjectiveValue(), penalty


def unsolved() -> InputError:
    return InputError(
        "The solver could not settle on a schedule. This happens when costs, or durations, are "
        "millions of times apart: bring them closer together, or use ",
        Parameter("method", "dome"),
        ".",
    )


def _measure(objective: Objective, limit: Limit | None, values: Floats, answer: Floats) -> Iterate:
    cost = sum(weight * term.tighten(values, answer) for weight, term in objective)
    excess = limit[0].tighten(values, answer) - limit[1] if limit else 0.0
    return Iterate(values, cost, excess if excess > 10 * SLACK else 0.0)
