"""Schedules that trade waiting against overtime, and the search for one that meets a target.

Each point is the best schedule when a minute of overtime is given some weight against a minute of
waiting. A heavier weight books people earlier: they wait longer, and staff stay late less often.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import Self

import numpy as np

from careops.data import limits
from careops.data.clinic.mix import mix
from careops.data.clinic.schedule import Schedule
from careops.data.errors import CareopsError
from careops.data.estimate import Estimate
from careops.evaluate.clinic.planning import Plan, Request, chooses_order, make_plan
from careops.evaluate.clinic.setting import Setting
from careops.evaluate.clinic.target import Target
from careops.evaluate.clinic.trial import Trial
from careops.optimize.clinic.options import Options

WEIGHTS = (0.5, 1.5, 4.0, 10.0, 25.0, 60.0, 150.0, 500.0)
_SESSION_STEP = 5  # minutes
_MOST_COST = 1e6


@dataclass(frozen=True, eq=False)
class Point:
    """A schedule and how it did on some days. Only a point of the curve has a `weight`."""

    schedule: Schedule
    measures: dict[str, Estimate]
    weight: float = np.nan


@dataclass(frozen=True, eq=False)
class Frontier:
    """Plans come from `earlier`, and are measured on the days of `played`, beside any `others`."""

    earlier: Setting
    played: Setting
    options: Options
    training_seed: np.random.SeedSequence
    playing_seed: np.random.SeedSequence
    others: Sequence[Schedule] = ()
    own: Plan | None = None  # at the clinic's costs, if that has been made

    @cached_property
    def trial(self) -> Trial:
        return Trial.of(self.played, self.playing_seed, self.others)

    @property
    def own_weight(self) -> float:
        """That of the clinic file's costs."""
        return self.earlier.clinic.costs.overtime / self._waiting

    def changed(self, **keys: object) -> Self:
        earlier, played = self.earlier.changed(**keys), self.played.changed(**keys)
        return replace(self, earlier=earlier, played=played, others=(), own=None)

    def in_order(self) -> Self:
        """With the order of the patients chosen once, at the clinic's own costs, and then kept."""
        if not chooses_order(self.earlier.clinic):
            return self
        own = make_plan(self.request(self.own_weight))
        schedule = own.schedule
        types = [schedule.types[patient] for patient in schedule.times.argsort(kind="stable")]
        return replace(self, earlier=self.earlier.changed(patients=types), own=own)

    def booking(self, patients: int) -> Self:
        """With this many patients, in the clinic's own mix."""
        clinic = self.earlier.clinic
        types = mix(clinic.patient_types, patients, clinic.by_count)
        counts = {name: types.count(name) for name in clinic.patient_types if name in types}
        return self.changed(patients=counts if clinic.by_count else types)

    def request(self, weight: float) -> Request:
        costs = self.earlier.clinic.costs
        costs = costs.replace(
            waiting=self._waiting - costs.slot_waiting,
            overtime=min(weight * self._waiting, _MOST_COST),
        )
        return Request(self.earlier.changed(costs=costs), self.options, self.training_seed)

    def tested(self, schedule: Schedule, weight: float = np.nan) -> Point:
        return Point(schedule, self.trial.measure(self.trial.play(schedule)), weight)

    def point(self, weight: float, plan: Plan | None = None) -> Point:
        plan = self.own if self.own and weight == self.own_weight else plan
        return self.tested((plan or make_plan(self.request(weight))).schedule, weight)

    def meet(self, target: Target, own: Point | None = None) -> Point | None:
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

    def remedy(self, target: Target) -> str:
        """How many fewer patients, or how much longer a session, would meet the target."""
        clinic = self.earlier.clinic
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
        costs = self.earlier.clinic.costs
        return costs.waiting + costs.slot_waiting or 1.0

    @staticmethod
    def _can(target: Target, change: Callable[[int], "Frontier"], size: int) -> bool:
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
