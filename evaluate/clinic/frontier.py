"""Schedules that trade waiting against overtime, and the search for one that meets a target.

Each point is the best schedule when a minute of overtime is given some weight against a minute of
waiting. A heavier weight books people earlier: they wait longer, and staff stay late less often.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil
from typing import Any, Self

import numpy as np

from careops.data import limits
from careops.data.clinic.mix import mix
from careops.data.errors import CareopsError
from careops.data.estimate import Estimate
from careops.evaluate.clinic.target import ServiceTarget
from careops.fitting.clinic.model import ClinicModel
from careops.optimize.clinic.base_method import AppointmentMethod
from careops.optimize.clinic.problem import AppointmentProblem
from careops.sim.clinic.plan import AppointmentPlan
from careops.sim.clinic.run import run_on
from careops.sim.clinic.scenarios import ClinicScenarios, RandomStream

WEIGHTS = (0.5, 1.5, 4.0, 10.0, 25.0, 60.0, 150.0, 500.0)
_SESSION_STEP = 5  # minutes
_MOST_COST = 1e6


@dataclass(frozen=True, eq=False)
class MeasuredPlan:
    """A plan and how it did on some days. Only a point of the curve has a `weight`."""

    plan: AppointmentPlan
    measures: dict[str, Estimate]
    weight: float = np.nan

    @classmethod
    def on(cls, days: ClinicScenarios, plan: AppointmentPlan, weight: float = np.nan) -> Self:
        return cls(plan, run_on(days, plan).estimates, weight)


def choosing_and_testing(
    problem: AppointmentProblem, later: ClinicModel | None
) -> tuple[ClinicScenarios, ClinicScenarios]:
    """Days to choose on, and days that score the choice. With no later model they are the same."""
    if later is None:
        return (days := ClinicScenarios(problem.model, problem.seed)), days
    choosing = ClinicScenarios(problem.model, problem.seed, RandomStream.CHOOSING)
    return choosing, ClinicScenarios(later, problem.seed)


@dataclass(frozen=True, eq=False)
class Frontier:
    """A method's plans for a problem at any weight on overtime, as measured on `days`."""

    problem: AppointmentProblem
    method: AppointmentMethod
    days: ClinicScenarios

    @property
    def own_weight(self) -> float:
        """That of the clinic's costs."""
        return self.problem.clinic.costs.overtime / self._waiting

    def changed(self, **keys: Any) -> Self:
        return replace(self, problem=self.problem.changed(**keys))

    def booking(self, patients: int) -> Self:
        """With this many patients, in the clinic's own mix."""
        clinic = self.problem.clinic
        types = mix(clinic.patient_types, patients, clinic.by_count)
        counts = {name: types.count(name) for name in clinic.patient_types if name in types}
        return self.changed(patients=counts if clinic.by_count else types)

    def in_order_of(self, point: MeasuredPlan) -> Self:
        """The order of the patients is chosen once, at the clinic's own costs, and then kept."""
        return (
            self.changed(patients=point.plan.types) if self.problem.clinic.order_is_free else self
        )

    def weighted(self, weight: float) -> AppointmentProblem:
        costs = self.problem.clinic.costs
        waiting, overtime = self._waiting - costs.slot_waiting, weight * self._waiting
        costs = costs.replace(waiting=waiting, overtime=min(overtime, _MOST_COST))
        return self.problem.changed(costs=costs)

    def point(self, weight: float, plan: AppointmentPlan | None = None) -> MeasuredPlan:
        """Whatever the weight, it is measured at the clinic's own costs."""
        plan = plan or self.weighted(weight).solve(self.method)
        objective = plan.objective if weight == self.own_weight else np.nan
        plan = replace(plan, clinic=self.problem.clinic, objective=objective)
        return MeasuredPlan.on(self.days, plan, weight)

    def meet(self, target: ServiceTarget, own: MeasuredPlan | None = None) -> MeasuredPlan | None:
        """The point that meets the target with a weight nearest the clinic's own, if any does."""
        own = own or self.point(self.own_weight)
        missed = target.missed(own.measures)
        if len(missed) != 1:
            return None if missed else own
        heavier = [weight for weight in WEIGHTS if weight > own.weight]
        lighter = [weight for weight in WEIGHTS[::-1] if weight < own.weight]
        rungs, best = heavier if "overtime" in missed else lighter, None
        step = len(rungs) - 1  # the far end first: if that fails, all do
        while rungs:
            point = self.point(rungs[step])
            if missed & target.missed(point.measures):
                rungs = rungs[step + 1 :]
            else:
                rungs, best = rungs[:step], point
            step = len(rungs) // 2
        return best if best and not target.missed(best.measures) else None

    def remedy(self, target: ServiceTarget) -> str:
        """How many fewer patients, or how much longer a session, would meet the target."""
        clinic = self.problem.clinic
        booked, remedies = len(clinic.patient_types), []
        if fewer := _least(lambda less: self._can(target, self.booking, booked - less), booked - 1):
            plural = "s" * (fewer > 1)
            remedies.append(f"book {fewer} fewer patient{plural} ({booked - fewer} in all)")

        def lasting(steps: int) -> "Frontier":
            return self.changed(minutes=clinic.minutes + steps * _SESSION_STEP)

        most = ceil(
            (min(4 * clinic.minutes + 240, limits.SESSION_MINUTES) - clinic.minutes) / _SESSION_STEP
        )
        if steps := _least(lambda more: self._can(target, lasting, more), most):
            more = steps * _SESSION_STEP
            remedies.append(f"make the session {more} minutes longer ({clinic.minutes + more:g})")
        if not remedies:
            return "Neither fewer patients nor a longer session would do. Loosen the target."
        return f"To meet it, {', or '.join(remedies)}."

    @property
    def _waiting(self) -> float:
        costs = self.problem.clinic.costs
        return costs.waiting + costs.slot_waiting or 1.0

    @staticmethod
    def _can(target: ServiceTarget, change: Callable[[int], "Frontier"], size: int) -> bool:
        try:
            frontier = change(size)
            # With only one side to satisfy, the far end of the curve decides.
            if target.most_wait is None or target.only_waiting:
                end = frontier.point(WEIGHTS[-1 if target.most_wait is None else 0])
                return not target.missed(end.measures)
            return frontier.meet(target) is not None
        except CareopsError:
            return False


def _least(enough: Callable[[int], bool], most: int) -> int | None:
    """The least number from 1 to `most` that is enough, by doubling and then halving."""
    short, step = 0, min(2, most)
    while step > short and not enough(step):
        short, step = step, min(2 * step, most)
    if step <= short:
        return None
    while step - short > 1:
        middle = (short + step) // 2
        short, step = (short, middle) if enough(middle) else (middle, step)
    return step
