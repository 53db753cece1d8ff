"""How much waiting does it take to get staff home on time?"""

from collections.abc import Sequence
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
from careops.evaluate.clinic.verdict import in_minutes
from careops.workflows.clinic.inputs import History, Models
from careops.workflows.clinic.periods import Basis, split
from careops.workflows.clinic.question import Asked, Given, Running

_REFINEMENTS = 2  # halvings of the step between the last point that misses and the first that meets


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TradeOff(Result):
    """`points` has the curve, from least waiting to most, and then today's template and the rules.

    `chosen` meets the target and gives up least; without one, it is best at the clinic's costs.
    """

    points: pd.DataFrame
    schedules: dict[str, pd.DataFrame]
    chosen: str
    target: Target
    basis: Basis

    @property
    def curve(self) -> pd.DataFrame:
        return self.points[self.points["weight"].notna()]

    @property
    def summary(self) -> str:
        rows = self.points.set_index("name")
        chosen, name = dict(rows.loc[self.chosen]), f"schedule {self.chosen}"
        if self.chosen in RULES or self.chosen == CURRENT:
            name = f"{spoken(self.chosen)}, which no schedule on the curve improves on"
        aim = f"For {self.target}" if self.target else "At the clinic's costs"
        text = f"{aim}, use {name}. On {self.basis.days}, {in_minutes(chosen)}."
        if self.target and not self.target.surely_met(chosen):
            text += " The margin is within chance, so the target may be missed a little."
        if CURRENT in rows.index and self.chosen != CURRENT:
            today, ours = (len(self.schedules[each]) for each in (CURRENT, self.chosen))
            books = f" which books {today} patients and not {ours}," * (today != ours)
            text += f" With today's template,{books} {in_minutes(dict(rows.loc[CURRENT]))}."
        return text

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
    frontier = run.frontier(periods, options, *given.today.values()).in_order()
    curve = _refined(_curve(frontier, run), frontier, target)
    rules, faults = run.plans(run.rules(periods.earlier))
    others = given.today | {name: plan.schedule for name, plan in rules.items()}
    points = {chr(ord("A") + place): point for place, point in enumerate(curve)}
    points |= {name: frontier.tested(schedule) for name, schedule in others.items()}
    rows = [
        {"name": name, "weight": point.weight, **point.measures} for name, point in points.items()
    ]
    meets = [not target.missed(point.measures) if target else None for point in points.values()]
    return TradeOff(
        points=pd.DataFrame(rows).assign(meets_target=meets),
        schedules={
            name: point.schedule.table(given.inputs.typed) for name, point in points.items()
        },
        chosen=_chosen(points, frontier, target, run),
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


def _chosen(points: dict[str, Point], frontier: Frontier, target: Target, run: Running) -> str:
    booked = len(frontier.earlier.clinic.patient_types)
    fair = {
        name: each.measures for name, each in points.items() if len(each.schedule.times) >= booked
    }
    if meeting := [name for name, measures in fair.items() if not target.missed(measures)]:
        given_up = (
            "cost" if not target else "overtime" if target.only_waiting else "wait_per_patient"
        )
        # A tie goes to today's template, and then to a rule.
        return min(meeting, key=lambda name: (fair[name][given_up].mean, points[name].weight >= 0))
    run.progress("Finding what would meet the target", 0, 1)
    closest = min(fair.values(), key=target.shortfall)
    raise NoPlanError(
        f"No schedule for {booked} patients in {frontier.earlier.clinic.minutes:g} minutes gives "
        f"{target}. With the closest, {in_minutes(closest)}. {frontier.remedy(target)}"
    )
