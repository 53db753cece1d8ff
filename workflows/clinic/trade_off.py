"""How much waiting does it take to get staff home on time?

The curve is traced, and a point chosen, on the earlier days. Every figure shown is from the later
ones, so the point chosen may be seen to miss the target.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from careops.data.clinic.clinic import Clinic
from careops.data.errors import CareopsError, InputError, NoPlanError
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.evaluate.clinic.frontier import WEIGHTS, Frontier, Point
from careops.evaluate.clinic.planning import CURRENT, RULES, make_plans, spoken
from careops.evaluate.clinic.target import Target
from careops.evaluate.clinic.trial import by_type
from careops.evaluate.clinic.verdict import in_minutes
from careops.workflows.clinic.inputs import History, Models
from careops.workflows.clinic.periods import Basis, split
from careops.workflows.clinic.question import Asked, Given, Running

_REFINEMENTS = 2  # halvings of the step between the last point that misses and the first that meets
_SIMPLE = (CURRENT, *RULES)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TradeOff(Result):
    """`points` has the curve, from least waiting to most, and then today's template and the rules.

    On the days before the test, `chosen` met the target and gave up least; without one, it was best
    at the clinic's costs. `in_hindsight` is what the test days would have chosen, if anything.
    """

    points: pd.DataFrame
    schedules: dict[str, pd.DataFrame]
    chosen: str
    in_hindsight: str | None
    target: Target
    basis: Basis

    @property
    def curve(self) -> pd.DataFrame:
        return self.points[self.points["weight"].notna()]

    @property
    def summary(self) -> str:
        rows = self.points.set_index("name")
        chosen, name = dict(rows.loc[self.chosen]), _named(self.chosen)
        if self.chosen in _SIMPLE:
            name += ", which no schedule on the curve improved on"
        aim = f"For {self.target}" if self.target else "At the clinic's costs"
        parts = [
            f"{aim}, use {name}. On {self.basis.days}, {in_minutes(chosen)}.",
            self.target.verdict(chosen),
            self._hindsight(missed=bool(self.target.missed(chosen))),
        ]
        if CURRENT in rows.index and self.chosen != CURRENT:
            today, ours = (len(self.schedules[each]) for each in (CURRENT, self.chosen))
            books = f" which books {today} patients and not {ours}," * (today != ours)
            parts.append(f"With today's template,{books} {in_minutes(dict(rows.loc[CURRENT]))}.")
        return " ".join(filter(None, parts))

    def _hindsight(self, missed: bool) -> str:
        if self.in_hindsight is None:
            return "No schedule meets it on these days."
        if missed:
            return f"The best that meets it on these days is {_named(self.in_hindsight)}."
        if self.in_hindsight in _SIMPLE and self.in_hindsight != self.chosen:
            return f"On these days {spoken(self.in_hindsight)} did at least as well."
        return ""

    def to_dict(self) -> dict[str, Any]:
        points = self.points.assign(appointments=list(self.schedules.values()))
        return {
            "points": points,
            "chosen": self.chosen,
            "target": self.target or None,
            "test_days": self.basis.real_days,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        every = pd.concat(self.schedules, names=["point"]).reset_index(level="point")
        return {"Schedule": self.schedules[self.chosen], "Points": self.points, "Schedules": every}


def trade_off(
    clinic: File | Clinic,
    *,
    history: History = None,
    model: Models = None,
    current: TableSource | None = None,
    on_time: float | None = None,
    most_wait: float | None = None,
    most_overtime: float | None = None,
    method: str = "robust",
    caution: float | str | None = None,
    max_no_show_run: int | str = "any",
    gamma: Sequence[float] | None = None,
    read: ReadOptions | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress = silent,
) -> TradeOff:
    """Schedules from least waiting to least overtime, each tested on days that it has not seen.

    A target is any of `on_time` (a share of days), `most_wait` and `most_overtime` (average
    minutes). If no schedule meets it, `NoPlanError` says what would.
    """
    run, target = Running(seed, jobs, progress), Target(on_time, most_wait, most_overtime)
    asked = Asked.of(method, caution, max_no_show_run=max_no_show_run, gamma=gamma).checked()
    if method in RULES:
        raise InputError(f"--method {method} is a rule, so it is one point. Leave --method out.")
    given = Given.read(clinic, history, model, current, read)
    readings, periods = given.readings(), split(given.inputs)
    options, notes = asked.settled(given.inputs, periods.earlier, run)
    choosing, testing = run.frontiers(periods, options, *given.today.values())
    choosing = choosing.in_order()
    curve = _refined(_curve(choosing, run), choosing, target)
    rules, faults = run.plans(run.rules(periods.earlier))
    others = given.today | {name: plan.schedule for name, plan in rules.items()}
    judged = {chr(ord("A") + place): point for place, point in enumerate(curve)}
    judged |= {name: choosing.tested(schedule) for name, schedule in others.items()}
    clinic = given.inputs.typed
    if (chosen := _chosen(judged, clinic, target)) is None:
        run.progress("Finding what would meet the target", 0, 1)
        raise _unmet(judged, choosing, target, periods.basis)
    points = {name: testing.tested(each.schedule, each.weight) for name, each in judged.items()}
    return TradeOff(
        points=_table(points, target),
        schedules={name: point.schedule.table(clinic) for name, point in points.items()},
        chosen=chosen,
        in_hindsight=_chosen(points, clinic, target),
        target=target,
        basis=periods.basis,
        readings=readings,
        notes=(*given.notes, *notes, *faults, *periods.basis.notes),
    )


def _curve(frontier: Frontier, run: Running) -> list[Point]:
    own = frontier.own_weight
    weights = sorted({own, *(each for each in WEIGHTS if not own / 1.3 < each < own * 1.3)})
    requests = [frontier.request(weight) for weight in weights]
    points = []
    for weight, plan in zip(
        weights, make_plans(requests, run.jobs, run.progress, "Tracing the curve"), strict=True
    ):
        if isinstance(plan, CareopsError):
            raise plan
        points.append(frontier.point(weight, plan))
    return points


def _refined(curve: list[Point], frontier: Frontier, target: Target) -> list[Point]:
    """Add points where the curve crosses the target, and drop those that repeat a schedule."""
    side = "waiting" if target.only_waiting else "overtime"
    for _ in range(_REFINEMENTS):
        missing = [side in target.missed(point.measures) for point in curve]
        if crossings := [at for at in range(1, len(curve)) if missing[at] != missing[at - 1]]:
            below, above = curve[crossings[0] - 1].weight, curve[crossings[0]].weight
            curve.insert(crossings[0], frontier.point(float(np.sqrt(below * above)) or above / 2))
    distinct: dict[object, Point] = {}
    for point in curve:
        schedule = point.schedule
        distinct.setdefault((schedule.times.round(2).tobytes(), schedule.providers), point)
    return list(distinct.values())


def _chosen(points: Mapping[str, Point], clinic: Clinic, target: Target) -> str | None:
    """The point that meets the target and gives up least, if any meets it."""
    given_up = "cost" if not target else "overtime" if target.only_waiting else "wait_per_patient"
    # A tie goes to today's template, and then to a rule.
    ranks = {
        name: (point.measures[given_up].mean, name not in _SIMPLE)
        for name, point in _booking_everyone(points, clinic).items()
        if not target.missed(point.measures)
    }
    return min(ranks, key=ranks.__getitem__, default=None)


def _booking_everyone(points: Mapping[str, Point], clinic: Clinic) -> dict[str, Point]:
    """A template that leaves out some of the clinic's patients may not win by that."""
    booked = by_type(clinic.patient_types)
    return {name: each for name, each in points.items() if by_type(each.schedule.types) >= booked}


def _unmet(
    points: Mapping[str, Point], frontier: Frontier, target: Target, basis: Basis
) -> NoPlanError:
    clinic = frontier.earlier.clinic
    figures = (point.measures for point in _booking_everyone(points, clinic).values())
    return NoPlanError(
        f"No schedule for {len(clinic.patient_types)} patients in {clinic.minutes:g} minutes gives "
        f"{target}. With the closest, on {basis.choosing_days}, "
        f"{in_minutes(min(figures, key=target.shortfall))}. {frontier.remedy(target)}"
    )


def _table(points: Mapping[str, Point], target: Target) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "name": name,
            "weight": point.weight,
            **point.measures,
            "meets_target": not target.missed(point.measures) if target else None,
        }
        for name, point in points.items()
    )


def _named(name: str) -> str:
    return spoken(name) if name in _SIMPLE else f"schedule {name}"
