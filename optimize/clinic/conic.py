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
from careops.optimize.clinic.booking_constraints import BookingConstraints
from careops.optimize.clinic.cutting_planes import unsolved
from careops.optimize.clinic.overtime import MISSED, OvertimeLimit, require_reachable
from careops.optimize.clinic.rounding import round_and_improve
from careops.optimize.clinic.session import PlainSession
from careops.optimize.solvers import solve_convex

Worst = Callable[[PlainSession, cp.Expression], tuple[cp.Expression, list[cp.Constraint]]]
"""From the times to an expression and constraints, whose least value is a worst case."""

Attempts = Sequence[tuple[str, dict[str, Any]]]

_NO_ROOM = 0.01  # mean visits; a limit that is met by less can defeat a solver


@dataclass(frozen=True)
class ConeModel:
    """`excess` must not be above zero. `budget` is how many schedules rounding may price."""

    cost: Worst
    excess: Worst | None
    solving: Attempts
    pricing: Attempts
    budget: int

    def solve(self, session: PlainSession, limit: OvertimeLimit) -> tuple[Floats, float]:
        booking, room = BookingConstraints.of(session), np.inf
        if excess := self.excess:
            room = require_reachable(
                session, limit, lambda each, at: self._pricer(excess, each)(at)
            )
        if found := self._relax(session, booking):
            relaxed, least = found
            if abs((nearest := booking.nearest(relaxed)) - relaxed).max() < 1e-4:
                return nearest, least
        elif room < _NO_ROOM * unit_of(session):
            relaxed = booking.earliest
        else:
            raise unsolved()
        return self._round(session, booking, relaxed)

    def _round(
        self, session: PlainSession, booking: BookingConstraints, relaxed: Floats
    ) -> tuple[Floats, float]:
        cost = self._pricer(self.cost, session)
        over = self._pricer(self.excess, session) if self.excess else lambda _: 0.0

        def price(times: Floats) -> float:
            safe = (times <= relaxed + 1e-4).all() or over(times) <= MISSED
            return max(cost(times), 0) if safe else np.inf

        def bound(schedules: Floats) -> Floats:
            # Below every cost, and in order of nearness, since the cost is smooth at its least.
            errors = schedules - relaxed
            distance = (np.diff(errors, append=0) ** 2 + errors**2 / 4).sum(axis=1)
            return -1 / (1 + distance)

        return round_and_improve(relaxed, booking, price, bound, self.budget)

    def _relax(
        self, session: PlainSession, booking: BookingConstraints
    ) -> tuple[Floats, float] | None:
        unit, times = unit_of(session), cp.Variable(session.patients)
        earlier, later, least = booking.gaps
        cost, constraints = self.cost(session, times)
        constraints += [times >= booking.earliest / unit, times <= booking.latest / unit]
        if len(least):
            constraints.append(times[later] - times[earlier] >= least / unit)
        if self.excess:
            excess, more = self.excess(session, times)
            constraints += [*more, excess <= MISSED / unit]
        program = cp.Problem(cp.Minimize(cost), constraints)
        if solve_convex(program, self.solving) not in ("optimal", "feasible"):
            return None
        found = np.maximum.accumulate(times.value * unit)
        return found.clip(booking.earliest, booking.latest), float(program.value * unit)

    def _pricer(self, worst: Worst, session: PlainSession) -> Callable[[Floats], float]:
        unit, fixed = unit_of(session), cp.Parameter(session.patients)

        @cache
        def program() -> cp.Problem:
            value, constraints = worst(session, fixed)
            return cp.Problem(cp.Minimize(value), constraints)

        def price(times: Floats) -> float:
            fixed.value = times / unit
            if solve_convex(program(), self.pricing) not in ("optimal", "feasible"):
                raise unsolved()
            return float(program().value * unit)

        return price


def unit_of(session: PlainSession) -> float:
    return float(session.mean.mean()) or 1.0


def allowances(session: PlainSession, times: cp.Expression) -> cp.Expression:
    """The time from each appointment to the next, or to the end."""
    shift, last = np.eye(session.patients, k=1), np.eye(session.patients)[-1]
    return shift @ times - times + last * session.minutes / unit_of(session)
