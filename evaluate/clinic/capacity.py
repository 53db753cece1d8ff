"""How many patients can be booked.

The number is found on the problem's own days. Every figure shown is from the later ones, so that
number may be seen to miss the target.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, cast

import pandas as pd

from careops.data import limits
from careops.data.checks import check_count
from careops.data.display import Displayable
from careops.data.errors import CareopsError, InputError, NoPlanError
from careops.data.notes import Note, Setting
from careops.data.progress import Progress, silent
from careops.evaluate.clinic.frontier import Frontier, MeasuredPlan, choosing_and_testing
from careops.evaluate.clinic.rivals import CURRENT, rule_methods, solve_each
from careops.evaluate.clinic.split import HeldOutDays
from careops.evaluate.clinic.target import ServiceTarget, in_minutes
from careops.fitting.clinic.model import ClinicModel
from careops.optimize.clinic.methods import as_method
from careops.optimize.clinic.problem import AppointmentProblem
from careops.optimize.clinic.rules import EqualSlots
from careops.sim.clinic.plan import AppointmentPlan

DEFAULT_TARGET = ServiceTarget(on_time=0.8, most_wait=20)
_AROUND = 2  # numbers shown on each side of the answer

_Attempt = MeasuredPlan | CareopsError


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CapacitySearch(Displayable):
    """`numbers` has a row for each number booked, and `plans` the rivals of the `largest`.

    `largest` is the most that met the target on the days before the test, and `candidates` has the
    plan for each number.
    """

    largest: int
    booked: int  # in the clinic as it was given
    numbers: pd.DataFrame
    plans: pd.DataFrame
    candidates: dict[int, AppointmentPlan]
    target: ServiceTarget
    tested_on: HeldOutDays
    notes: tuple[str, ...] = ()

    @property
    def plan(self) -> AppointmentPlan:
        return self.candidates[self.largest]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary}>"


def find_capacity(
    problem: AppointmentProblem,
    target: ServiceTarget | None = None,
    *,
    method: Any = "robust",
    on: ClinicModel | None = None,
    current: AppointmentPlan | None = None,
    fewest: int | None = None,
    most: int | None = None,
    progress: Progress = silent,
) -> CapacitySearch:
    """The most patients, in the clinic's own mix of types, for whom some schedule meets a target.

    By default, four days in five finish on time and the average wait is at most 20 minutes. Every
    number from `fewest` to `most` is shown, if they are given. The rest is as in `trade_off_curve`.

    >>> from careops.data import Clinic
    >>> problem = AppointmentProblem(Clinic(minutes=75, patients=5), ClinicModel(durations=10))
    >>> find_capacity(problem).largest
    7
    """
    method, target = as_method(method), target or DEFAULT_TARGET
    if any(isinstance(each.correlation, tuple) for each in (problem.clinic, problem.model)):
        raise InputError(
            "A matrix of correlations is for one number of patients. To try others, give one ",
            Setting("correlation"),
            " for all.",
        )
    choosing, testing = choosing_and_testing(problem, on)
    frontier = Frontier(problem, method, choosing)
    largest, tried = _search(frontier, target, fewest, most, progress)
    points = {
        count: MeasuredPlan.on(testing, each.plan, each.weight)
        for count, each in tried.items()
        if isinstance(each, MeasuredPlan)
    }
    refused = [Note(f"{n} cannot be booked. ", why) for n, why in tried.items() if n not in points]
    rules, notes = solve_each(frontier.booking(largest).problem, rule_methods(but=method.name))
    others = ({CURRENT: current} if current else {}) | rules
    rivals = {name: MeasuredPlan.on(testing, plan) for name, plan in others.items()}
    tested_on = HeldOutDays.of(problem.clinic, problem.model, on)
    return CapacitySearch(
        largest=largest,
        booked=len(problem.types),
        numbers=pd.DataFrame(
            {"booked": count, **each.measures, "meets_target": _meets(each, target)}
            for count, each in points.items()
        ),
        plans=pd.DataFrame(
            {"name": name, "booked": len(each.plan.types), "weight": each.weight, **each.measures}
            for name, each in ({method.name: points[largest]} | rivals).items()
        ),
        candidates={count: each.plan for count, each in points.items()},
        target=target,
        tested_on=tested_on,
        notes=(*refused[:1], *notes, *tested_on.notes),
    )


def _search(
    frontier: Frontier,
    target: ServiceTarget,
    fewest: int | None,
    most: int | None,
    progress: Progress,
) -> tuple[int, dict[int, _Attempt]]:
    """The largest number that meets the target, and the attempts to show."""
    booked, room = len(frontier.problem.types), limits.PATIENTS - len(frontier.problem.clinic.fixed)
    low = 1 if fewest is None else check_count("fewest", fewest, most=limits.PATIENTS)
    high = room if most is None else check_count("most", most, least=low, most=room)
    attempt = _attempts(frontier, target, progress)
    largest = _most(frontier, target, attempt, low, high)
    first = low if fewest else max(largest - _AROUND, 1)
    last = high if most else min(largest + _AROUND, high)
    return largest, {count: attempt(count) for count in sorted({*range(first, last + 1), booked})}


def largest_meeting(frontier: Frontier, target: ServiceTarget) -> MeasuredPlan:
    """The plan that books the most patients and meets the target."""
    attempt, room = (
        _attempts(frontier, target, silent),
        limits.PATIENTS - len(frontier.problem.clinic.fixed),
    )
    return cast(MeasuredPlan, attempt(_most(frontier, target, attempt, 1, room)))


def _most(
    frontier: Frontier,
    target: ServiceTarget,
    attempt: Callable[[int], _Attempt],
    low: int,
    high: int,
) -> int:
    rough, booked = replace(frontier, method=_Unordered()), len(frontier.problem.types)
    start = _largest(
        lambda n: _simply_meets(rough, n, target), min(max(booked, low), high), low, high
    )
    largest = _largest(lambda n: _meets(attempt(n), target), min(start + 1, high), low, high)
    if largest < low:
        raise _unmet(frontier.booking(low), target, attempt(low))
    return largest


class _Unordered(EqualSlots):
    """These take no solving, and show roughly where the answer lies."""

    chooses_order = False


def _simply_meets(rough: Frontier, count: int, target: ServiceTarget) -> bool:
    try:
        return _meets(rough.booking(count).point(rough.own_weight), target)
    except (InputError, NoPlanError):
        return False


def _attempts(
    frontier: Frontier, target: ServiceTarget, progress: Progress
) -> Callable[[int], _Attempt]:
    """For a number of patients: a point that meets the target, else the one at the clinic's costs,
    else why the booking rules allow none."""

    @cache
    def attempt(count: int) -> _Attempt:
        progress(f"Trying {count} patients", 0, 1)
        try:
            sized = frontier.booking(count)
            own = sized.point(sized.own_weight)
            return sized.in_order_of(own).meet(target, own) or own
        except (InputError, NoPlanError) as error:
            if count == len(frontier.problem.types):
                raise
            return error

    return attempt


def _meets(point: _Attempt, target: ServiceTarget) -> bool:
    return isinstance(point, MeasuredPlan) and not target.missed(point.measures)


def _largest(meets: Callable[[int], bool], start: int, low: int, high: int) -> int:
    """Stride from `start` until the answer is bracketed, then halve. `low - 1` if none meets."""
    good, bad, count, stride = low - 1, high + 1, start, 1
    while bad - good > 1:
        good, bad = (count, bad) if meets(count) else (good, count)
        if good >= low and bad <= high:
            count = (good + bad) // 2
        else:
            count = min(good + stride, high) if good >= low else max(bad - stride, low)
        stride *= 2
    return good


def _unmet(frontier: Frontier, target: ServiceTarget, point: _Attempt) -> NoPlanError:
    count = len(frontier.problem.types)
    return NoPlanError(
        f"Even with {count} patient{'s' * (count > 1)}, no schedule gives {target}. ",
        point
        if isinstance(point, CareopsError)
        else f"At the clinic's costs, {in_minutes(point.measures)}.",
        f" {frontier.remedy(target)}",
    )
