"""`sample`, `mean-range`, and `robust`, which is a blend of the two. All are linear programs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from careops.data.arrays import Floats
from careops.data.clinic.costs import Costs
from careops.data.errors import InputError
from careops.optimize.clinic.booking import Booking
from careops.optimize.clinic.cuts import DaysCost
from careops.optimize.clinic.days import OVERTIME, Days
from careops.optimize.clinic.options import DEFAULT_CAUTION, Options
from careops.optimize.clinic.overtime import MISSED, LateDays, require_reachable
from careops.optimize.clinic.paths import GAP, WorstCost
from careops.optimize.clinic.problem import Problem, Solution
from careops.optimize.clinic.program import Limit, Objective, Point, Program, Term
from careops.optimize.clinic.rounding import round_and_improve
from careops.optimize.clinic.rules import equal_times
from careops.optimize.clinic.runs import run_limit
from careops.optimize.clinic.together import WorstDays

_SAMPLE_GAP = 5e-4  # proved; the true distance is a fraction of it, and both are far below noise
_ROUGH_GAP = 0.01
_WORTH_A_NOTE = 0.005

Measure = Callable[[Program, Problem, Costs, float], Term]
"""Adds the CVaR at a level to a program. Level 0 is the mean."""


def sample(problem: Problem, options: Options) -> Solution:
    return _solve(problem, options, [(1, _sampled)], _sampled)


def robust(problem: Problem, options: Options) -> Solution:
    caution = DEFAULT_CAUTION if options.caution is None else options.caution
    worst, notes = _worst_case(problem, options)
    return _solve(problem, options, [(1 - caution, _sampled), (caution, worst)], _sampled, notes)


def mean_range(problem: Problem, options: Options) -> Solution:
    worst, notes = _worst_case(problem, options)
    return _solve(problem, options, [(1, worst)], worst, notes)


def rough_sample(problem: Problem, start: Floats) -> tuple[Floats, float]:
    """Nearly the best times on the training days, off the grid, and a cost that none can beat."""
    booking = Booking.of(problem)
    program = Program(booking, problem.minutes)
    objective = [(1, _sampled(program, problem, problem.costs, 0))]
    within = booking.earliest, booking.latest
    point, lower = program.minimise(objective, booking.nearest(start), within, _ROUGH_GAP)
    return point.values[program.times], lower


def _sampled(program: Program, problem: Problem, costs: Costs, level: float) -> Term:
    days = Days.of(problem.days, problem.minutes, costs)
    return DaysCost(program, partial(days.tail, level=level) if level else lambda _: days)


def _worst_case(problem: Problem, options: Options) -> tuple[Measure, tuple[str, ...]]:
    outside = np.flatnonzero((problem.mean < problem.low) | (problem.mean > problem.high))
    if len(outside):
        at = outside[0]
        raise InputError(
            f"The mean of {problem.name(at)} ({problem.mean[at]:g} minutes) is outside its range "
            f"({problem.low[at]:g} to {problem.high[at]:g}). Widen low and high so that they hold "
            "the mean, or correct the mean."
        )
    run, notes = run_limit(problem, options)

    def measure(program: Program, problem: Problem, costs: Costs, level: float) -> Term:
        if level or run is not None:
            return WorstCost(program, problem, costs, run, level)
        return DaysCost(program, WorstDays(problem, costs))

    return measure, notes


def _solve(
    problem: Problem,
    options: Options,
    blend: list[tuple[float, Measure]],
    limited: Measure,
    notes: tuple[str, ...] = (),
) -> Solution:
    booking = Booking.of(problem)
    program = Program(booking, problem.minutes)
    blend = [(weight, measure) for weight, measure in blend if weight]
    level = options.cvar or 0
    objective = [(weight, add(program, problem, problem.costs, level)) for weight, add in blend]
    limit = late = None
    if options.overtime_cvar or options.overtime_risk:
        require_reachable(problem, options, partial(_excess, options, limited))
    if options.overtime_cvar:
        level, minutes = options.overtime_cvar
        limit = limited(program, problem, OVERTIME, level), minutes
    if options.overtime_risk:
        late = LateDays(problem, options.overtime_risk)
    sampled = any(measure is _sampled for _, measure in blend)
    model = _Model(program, objective, limit, late, _SAMPLE_GAP if sampled else GAP)
    relaxed, gap = model.relax(booking, equal_times(problem))
    if gap > _WORTH_A_NOTE:
        notes += (f"The search stopped early: the best schedule may cost up to {gap:.1%} less.",)
    times, cost = round_and_improve(relaxed, booking, model.price, model.bound, model.budget)
    return Solution(times, cost, notes)


def _excess(options: Options, measure: Measure, problem: Problem, times: Floats) -> float:
    over = []
    if options.overtime_risk:
        over.append(LateDays(problem, options.overtime_risk).excess(times))
    if options.overtime_cvar:
        level, minutes = options.overtime_cvar
        program = Program(Booking.of(problem), problem.minutes)
        over.append(measure(program, problem, OVERTIME, level).price(times) - minutes)
    return max(over)


@dataclass(frozen=True, eq=False)
class _Model:
    program: Program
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

    def relax(self, booking: Booking, start: Floats) -> tuple[Floats, float]:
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

    def _minimise(self, booking: Booking, start: Floats) -> tuple[Point, float]:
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
