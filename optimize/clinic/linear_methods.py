"""`sample`, `mean-range`, and `robust`, which is a blend of the two. All are linear programs."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Literal

import numpy as np

from careops.data.arrays import Floats
from careops.data.clinic.costs import Costs
from careops.data.errors import InputError
from careops.optimize.clinic.base_method import AppointmentMethod
from careops.optimize.clinic.booking_constraints import BookingConstraints
from careops.optimize.clinic.comonotone import WorstDays
from careops.optimize.clinic.cutting_planes import (
    CostTerm,
    CuttingPlaneProgram,
    Iterate,
    Limit,
    Objective,
)
from careops.optimize.clinic.days import OVERTIME
from careops.optimize.clinic.mean_cost import MeanCostTerm, sampled_cost
from careops.optimize.clinic.no_show_runs import run_limit
from careops.optimize.clinic.overtime import MISSED, LateDays, OvertimeLimit, require_reachable
from careops.optimize.clinic.rounding import round_and_improve
from careops.optimize.clinic.session import PlainSession, SolvedTimes
from careops.optimize.clinic.worst_case_paths import GAP, WorstCost

_SAMPLE_GAP = 5e-4  # proved; the true distance is a fraction of it, and both are far below noise
_WORTH_A_NOTE = 0.005

Measure = Callable[[CuttingPlaneProgram, PlainSession, Costs, float], CostTerm]
"""Adds the CVaR at a level to a program. Level 0 is the mean."""


@dataclass(frozen=True, kw_only=True)
class SampleAverage(AppointmentMethod):
    """Best on average over the training days: the sample average approximation.

    `cvar` aims at the worst days instead, 0.9 being the worst tenth. `overtime_risk` limits the
    share of days that end late, and `overtime_cvar=(0.9, 30)` the mean overtime of the worst tenth.

    >>> SampleAverage(overtime_risk=0.2).limit.risk
    0.2
    """

    name = "sample"
    label = "the best-on-average schedule (sample)"
    heading = "best on average (sample)"
    about = "best on average over days like the records"
    improved_by_simulation = True

    cvar: float | None = None
    overtime_cvar: tuple[float, float] | None = None
    overtime_risk: float | None = None

    def optimise(self, session: PlainSession) -> SolvedTimes:
        return _solve(session, self.cvar, self.limit, [(1, sampled_cost)], sampled_cost)


@dataclass(frozen=True, kw_only=True)
class MeanRange(AppointmentMethod):
    """Best in the worst case for the show rates, and each duration's mean and range.

    `max_no_show_run` is the most no-shows in a row to plan for; "auto" is a number that holds on
    nine days in ten. `cvar` and `overtime_cvar` are as in `SampleAverage`, for the worst case.

    >>> MeanRange(max_no_show_run=2).name
    'mean-range'
    """

    name = "mean-range"
    label = "the worst-case schedule (mean-range)"
    heading = "worst case (mean-range)"
    about = "best in the worst case for means and ranges"

    max_no_show_run: int | Literal["any", "auto"] = "any"
    cvar: float | None = None
    overtime_cvar: tuple[float, float] | None = None

    def optimise(self, session: PlainSession) -> SolvedTimes:
        worst, notes = _worst_case(session, self.max_no_show_run)
        return _solve(session, self.cvar, self.limit, [(1, worst)], worst, notes)


@dataclass(frozen=True)
class Robust(AppointmentMethod):
    """The default: `SampleAverage`, with the weight `caution` on the worst case of `MeanRange`.

    It takes the options of both. Its limits on overtime hold on the training days.

    >>> Robust(caution=1.5)
    Traceback (most recent call last):
    careops.data.errors.InputError: `caution` is 1.5. Give a number at least 0 and at most 1.
    """

    name = "robust"
    label = "the careops schedule (robust)"
    heading = "careops schedule (robust)"
    about = "best on usual days, with some weight on the worst"
    improved_by_simulation = True

    caution: float = 0.1
    _: KW_ONLY
    max_no_show_run: int | Literal["any", "auto"] = "any"
    cvar: float | None = None
    overtime_cvar: tuple[float, float] | None = None
    overtime_risk: float | None = None

    @property
    def changes_the_worst_case(self) -> bool:
        return (self.caution, self.max_no_show_run) != (Robust.caution, "any")

    def optimise(self, session: PlainSession) -> SolvedTimes:
        worst, notes = _worst_case(session, self.max_no_show_run)
        blend = [(1 - self.caution, sampled_cost), (self.caution, worst)]
        return _solve(session, self.cvar, self.limit, blend, sampled_cost, notes)


def _worst_case(session: PlainSession, max_run: int | str) -> tuple[Measure, tuple[str, ...]]:
    outside = np.flatnonzero((session.mean < session.low) | (session.mean > session.high))
    if len(outside):
        at = outside[0]
        raise InputError(
            f"The mean of {session.name(at)} ({session.mean[at]:g} minutes) is outside its range "
            f"({session.low[at]:g} to {session.high[at]:g}). Widen low and high so that they hold "
            "the mean, or correct the mean."
        )
    run, notes = run_limit(session, max_run)

    def measure(
        program: CuttingPlaneProgram, session: PlainSession, costs: Costs, level: float
    ) -> CostTerm:
        if level or run is not None:
            return WorstCost(program, session, costs, run, level)
        return MeanCostTerm(program, WorstDays(session, costs))

    return measure, notes


def _solve(
    session: PlainSession,
    cvar: float | None,
    overtime: OvertimeLimit,
    blend: list[tuple[float, Measure]],
    limited: Measure,
    notes: tuple[str, ...] = (),
) -> SolvedTimes:
    booking = BookingConstraints.of(session)
    program = CuttingPlaneProgram(booking, session.minutes)
    blend = [(weight, measure) for weight, measure in blend if weight]
    level = cvar or 0
    objective = [(weight, add(program, session, session.costs, level)) for weight, add in blend]
    limit = late = None
    if overtime:
        require_reachable(session, overtime, partial(_excess, overtime, limited))
    if overtime.cvar:
        level, minutes = overtime.cvar
        limit = limited(program, session, OVERTIME, level), minutes
    if overtime.risk:
        late = LateDays(session, overtime.risk)
    sampled = any(measure is sampled_cost for _, measure in blend)
    model = _LinearModel(program, objective, limit, late, _SAMPLE_GAP if sampled else GAP)
    relaxed, gap = model.relax(booking, session.equal_times)
    if gap > _WORTH_A_NOTE:
        notes += (f"The search stopped early: the best schedule may cost up to {gap:.1%} less.",)
    times, cost = round_and_improve(relaxed, booking, model.price, model.bound, model.budget)
    return SolvedTimes(times, cost, notes)


def _excess(
    overtime: OvertimeLimit, measure: Measure, session: PlainSession, times: Floats
) -> float:
    over = []
    if overtime.risk:
        over.append(LateDays(session, overtime.risk).excess(times))
    if overtime.cvar:
        level, minutes = overtime.cvar
        program = CuttingPlaneProgram(BookingConstraints.of(session), session.minutes)
        over.append(measure(program, session, OVERTIME, level).price(times) - minutes)
    return max(over)


@dataclass(frozen=True, eq=False)
class _LinearModel:
    program: CuttingPlaneProgram
    objective: Objective
    limit: Limit | None
    late: LateDays | None
    gap: float

    @property
    def budget(self) -> int:
        """How many schedules the rounding may price."""
        terms = [term for _, term in self.objective] + ([self.limit[0]] if self.limit else [])
        if any(isinstance(term, WorstCost) for term in terms):
            return max(3, 40_000 // max(len(self.program.times), 10) ** 3)
        return 25_000 // max(len(self.program.times), 40)

    def relax(self, booking: BookingConstraints, start: Floats) -> tuple[Floats, float]:
        """The best times off the grid, and the share of their cost that is not proved needed."""
        point, lower = self._minimise(booking, start)
        times = point.values[self.program.times]
        if self.late and not self.late.allows(times):
            choices = self.late.choices(times, booking.earliest)
            tries = [self._minimise(booking.until(deadlines), times) for deadlines in choices]
            point, lower = min(tries, key=lambda each: each[0].cost)
            times = point.values[self.program.times]
        if self.limit and point.excess:
            # Overtime is convex, so this share of the way to the earliest times keeps the limit.
            spare = max(self.limit[1] - self.limit[0].price(booking.earliest), 0)
            times = times + (booking.earliest - times) * point.excess / (point.excess + spare)
        cost = self.price(times)
        return times, 1 - lower / cost if cost > MISSED else 0

    def _minimise(self, booking: BookingConstraints, start: Floats) -> tuple[Iterate, float]:
        within = booking.earliest, booking.latest
        start = booking.nearest(start)
        return self.program.minimise(self.objective, start, within, self.gap, self.limit)

    def price(self, times: Floats) -> float:
        if self.late and not self.late.allows(times):
            return np.inf
        if self.limit and self.limit[0].price(times) > self.limit[1] * (1 + 2 * GAP) + MISSED:
            return np.inf
        return sum(weight * term.price(times) for weight, term in self.objective)

    def bound(self, schedules: Floats) -> Floats:
        bounds = np.sum([weight * term.bound(schedules) for weight, term in self.objective], axis=0)
        if self.limit:
            bounds[self.limit[0].bound(schedules) > self.limit[1] + MISSED] = np.inf
        return bounds
