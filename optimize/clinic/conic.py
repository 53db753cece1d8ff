"""What `mean-variance` and `covariance` share: a cone program, solved and then rounded.

Inside these programs the unit of time is the mean visit, which keeps the solvers well scaled.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import cvxpy as cp
import numpy as np

from careops.data.arrays import Floats
from careops.optimize.clinic.booking import Booking
from careops.optimize.clinic.options import Options
from careops.optimize.clinic.overtime import require_reachable
from careops.optimize.clinic.problem import Problem
from careops.optimize.clinic.program import unsolved
from careops.optimize.clinic.rounding import round_and_improve
from careops.optimize.solvers import solve_convex

Worst = Callable[[Problem, cp.Expression], tuple[cp.Expression, list[cp.Constraint]]]
"""From the times to an expression and constraints, whose least value is a worst case."""

_MARGIN = 1e-4  # mean visits kept in hand under a limit, for the solver's error


@dataclass(frozen=True)
class ConeModel:
    """`excess` must not be above zero. `budget` is how many schedules rounding may price."""

    cost: Worst
    excess: Worst | None
    attempts: Sequence[tuple[str, dict[str, Any]]]
    budget: int

    def solve(self, problem: Problem, options: Options) -> tuple[Floats, float]:
        booking = Booking.of(problem)
        if excess := self.excess:
            require_reachable(
                problem, options, lambda each, times: self._pricer(excess, each)(times)
            )
        relaxed, least = self._relax(problem, booking)
        nearest = booking.nearest(relaxed)
        if abs(nearest - relaxed).max() < 1e-4 and least is not None:
            return nearest, max(least, 0)
        cost = self._pricer(self.cost, problem)
        over = self._pricer(excess, problem) if excess else lambda _: 0.0

        def price(times: Floats) -> float:
            safe = (times <= relaxed + 1e-6).all() or over(times) <= 0
            return max(cost(times), 0) if safe else np.inf

        def bound(schedules: Floats) -> Floats:
            # Below every cost, and in order of nearness, since the cost is smooth at its least.
            errors = schedules - relaxed
            distance = (np.diff(errors, append=0) ** 2 + errors**2 / 4).sum(axis=1)
            return -1 / (1 + distance)

        return round_and_improve(relaxed, booking, price, bound, self.budget)

    def _relax(self, problem: Problem, booking: Booking) -> tuple[Floats, float | None]:
        unit, times = unit_of(problem), cp.Variable(problem.patients)
        earlier, later, least = booking.gaps
        cost, constraints = self.cost(problem, times)
        constraints += [times >= booking.earliest / unit, times <= booking.latest / unit]
        if len(least):
            constraints.append(times[later] - times[earlier] >= least / unit)
        if self.excess:
            excess, more = self.excess(problem, times)
            constraints += [*more, excess <= -_MARGIN]
        program = cp.Problem(cp.Minimize(cost), constraints)
        if solve_convex(program, self.attempts) in ("optimal", "feasible"):
            found = np.maximum.accumulate(times.value * unit)
            return found.clip(booking.earliest, booking.latest), float(program.value * unit)
        if self.excess:
            return booking.earliest, None  # known to keep the limit, which leaves no more room
        raise unsolved()

    def _pricer(self, worst: Worst, problem: Problem) -> Callable[[Floats], float]:
        unit, fixed = unit_of(problem), cp.Parameter(problem.patients)

        @cache
        def program() -> cp.Problem:
            value, constraints = worst(problem, fixed)
            return cp.Problem(cp.Minimize(value), constraints)

        def price(times: Floats) -> float:
            fixed.value = times / unit
            if solve_convex(program(), self.attempts) not in ("optimal", "feasible"):
                raise unsolved()
            return float(program().value * unit)

        return price


def unit_of(problem: Problem) -> float:
    return float(problem.mean.mean()) or 1.0


def allowances(problem: Problem, times: cp.Expression) -> cp.Expression:
    """The time from each appointment to the next, or to the end."""
    shift, last = np.eye(problem.patients, k=1), np.eye(problem.patients)[-1]
    return shift @ times - times + last * problem.minutes / unit_of(problem)
