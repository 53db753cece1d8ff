"""How much waiting it takes to get staff home on time.

The curve is traced, and a point chosen, on the problem's own days. Every figure shown is from the
later ones, so the point chosen may be seen to miss the target.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from careops.data.clinic.mix import by_type
from careops.data.display import Displayable
from careops.data.errors import CareopsError, InputError, NoPlanError
from careops.data.notes import Parameter
from careops.data.progress import Progress, silent
from careops.evaluate.clinic.frontier import WEIGHTS, Frontier, MeasuredPlan, choosing_and_testing
from careops.evaluate.clinic.rivals import CURRENT, Plans, rule_methods, solve_all, solve_each
from careops.evaluate.clinic.split import HeldOutDays
from careops.evaluate.clinic.target import ServiceTarget, in_minutes
from careops.fitting.clinic.model import ClinicModel
from careops.optimize.clinic.methods import as_method
from careops.optimize.clinic.problem import AppointmentProblem
from careops.optimize.clinic.rules import SlotRule
from careops.sim.clinic.plan import AppointmentPlan

_REFINEMENTS = 2  # halvings of the step between the last point that misses and the first that meets

_Points = Mapping[str, MeasuredPlan]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TradeOffCurve(Displayable):
    """`points` has the curve, from least waiting to most, and then today's template and the rules.

    On the days before the test, `chosen` met the target and gave up least; without one, it was best
    at the clinic's costs. `in_hindsight` is what the test days would have chosen, if anything.
    `candidates` has the plan of each point.
    """

    points: pd.DataFrame
    candidates: Plans
    chosen: str
    in_hindsight: str | None
    target: ServiceTarget
    tested_on: HeldOutDays
    notes: tuple[str, ...] = ()

    @property
    def curve(self) -> pd.DataFrame:
        return self.points[self.points["weight"].notna()]

    @property
    def plan(self) -> AppointmentPlan:
        return self.candidates[self.chosen]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary}>"


def trade_off_curve(
    problem: AppointmentProblem,
    target: ServiceTarget | None = None,
    *,
    method: Any = "robust",
    on: ClinicModel | None = None,
    current: AppointmentPlan | None = None,
    jobs: int | None = 1,
    progress: Progress = silent,
) -> TradeOffCurve:
    """Plans from least waiting to least overtime, beside the simple rules and the `current` plan.

    They are scored `on` a model of later days, if there is one. If none meets the target,
    `NoPlanError` says what would.

    >>> from careops.data import Clinic
    >>> model = ClinicModel(durations=[10, 20])
    >>> problem = AppointmentProblem(Clinic(minutes=50, patients=3), model)
    >>> found = trade_off_curve(problem, ServiceTarget(most_wait=0))
    >>> found.plan.minutes.tolist()
    [0.0, 20.0, 40.0]
    """
    method, target = as_method(method), target or ServiceTarget()
    if isinstance(method, SlotRule):
        rule = " is a rule, so it is one point. Leave ", Parameter("method"), " out."
        raise InputError(Parameter("method", method.name), *rule, kind="bad-option")
    choosing, testing = choosing_and_testing(problem, on)
    frontier, curve = _traced(Frontier(problem, method, choosing), jobs, progress)
    rules, notes = solve_each(problem, rule_methods())
    others = ({CURRENT: current} if current else {}) | rules
    judged = {chr(ord("A") + at): each for at, each in enumerate(_refined(curve, frontier, target))}
    judged |= {name: MeasuredPlan.on(choosing, plan) for name, plan in others.items()}
    if (chosen := _chosen(judged, problem, target)) is None:
        progress("Finding what would meet the target", 0, 1)
        raise _unmet(
            judged, frontier, target, "the days before the test" if on else "simulated days"
        )
    points = {n: MeasuredPlan.on(testing, each.plan, each.weight) for n, each in judged.items()}
    tested_on = HeldOutDays.of(problem.clinic, problem.model, on)
    return TradeOffCurve(
        points=_table(points, target),
        candidates={name: point.plan for name, point in points.items()},
        chosen=chosen,
        in_hindsight=_chosen(points, problem, target),
        target=target,
        tested_on=tested_on,
        notes=(*notes, *tested_on.notes),
    )


def _traced(
    frontier: Frontier, jobs: int | None, progress: Progress
) -> tuple[Frontier, list[MeasuredPlan]]:
    """The frontier with its order settled, and its points."""
    own, points = frontier.own_weight, []
    weights = [each for each in WEIGHTS if not own / 1.3 < each < own * 1.3]
    if frontier.problem.clinic.order_is_free:
        points.append(frontier.point(own))
        frontier = frontier.in_order_of(points[0])
    else:
        weights.append(own)
    tasks = [(frontier.weighted(weight), frontier.method) for weight in weights]
    for weight, plan in zip(
        weights, solve_all(tasks, jobs, progress, "Tracing the curve"), strict=True
    ):
        if isinstance(plan, CareopsError):
            raise plan
        points.append(frontier.point(weight, plan))
    return frontier, sorted(points, key=lambda point: point.weight)


def _refined(
    curve: list[MeasuredPlan], frontier: Frontier, target: ServiceTarget
) -> list[MeasuredPlan]:
    """Add points where the curve crosses the target, and drop those that repeat a schedule."""
    side = "waiting" if target.only_waiting else "overtime"
    for _ in range(_REFINEMENTS):
        missing = [side in target.missed(point.measures) for point in curve]
        if crossings := [at for at in range(1, len(curve)) if missing[at] != missing[at - 1]]:
            below, above = curve[crossings[0] - 1].weight, curve[crossings[0]].weight
            curve.insert(crossings[0], frontier.point(float(np.sqrt(below * above)) or above / 2))
    distinct: dict[object, MeasuredPlan] = {}
    for point in curve:
        distinct.setdefault((point.plan.minutes.round(2).tobytes(), point.plan.providers), point)
    return list(distinct.values())


def _chosen(points: _Points, problem: AppointmentProblem, target: ServiceTarget) -> str | None:
    """The point that meets the target and gives up least, if any meets it."""
    given_up = "cost" if not target else "overtime" if target.only_waiting else "wait_per_patient"
    # A tie goes to today's template, and then to a rule.
    ranks = {
        name: (point.measures[given_up].mean, not np.isnan(point.weight))
        for name, point in _booking_everyone(points, problem).items()
        if not target.missed(point.measures)
    }
    return min(ranks, key=ranks.__getitem__, default=None)


def _booking_everyone(points: _Points, problem: AppointmentProblem) -> _Points:
    """A template that leaves out some of the clinic's patients may not win by that."""
    booked = by_type(problem.types)
    return {name: each for name, each in points.items() if by_type(each.plan.types) >= booked}


def _unmet(points: _Points, frontier: Frontier, target: ServiceTarget, days: str) -> NoPlanError:
    problem = frontier.problem
    figures = (point.measures for point in _booking_everyone(points, problem).values())
    return NoPlanError(
        f"No schedule for {len(problem.types)} patients in {problem.minutes:g} minutes gives "
        f"{target}. With the closest, on {days}, "
        f"{in_minutes(min(figures, key=target.shortfall))}. {frontier.remedy(target)}"
    )


def _table(points: _Points, target: ServiceTarget) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "name": name,
            "weight": point.weight,
            **point.measures,
            "meets_target": not target.missed(point.measures) if target else None,
        }
        for name, point in points.items()
    )
