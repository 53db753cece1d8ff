"""When should each patient be booked?

The schedule is made from all of the records. To show what to expect of it, the same method is also
given only the earlier records, and that schedule is played on the later ones beside the simple
rules and today's template.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import pandas as pd

from careops.data.clinic.clinic import Clinic
from careops.data.clinic.pins import read_pins, with_pins
from careops.data.errors import InputError
from careops.data.notes import Parameter, joined
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.evaluate.clinic.bookings import BLIND
from careops.evaluate.clinic.rivals import rule_methods, solve_and_backtest, solve_each
from careops.evaluate.clinic.scoring import HeadToHead, runs_of, score_appointments
from careops.evaluate.clinic.split import HeldOutDays
from careops.evaluate.clinic.target import ServiceTarget
from careops.evaluate.clinic.trade_off import trade_off_curve
from careops.evaluate.clinic.trial import CHOSEN, HeldOutTest
from careops.evaluate.clinic.weekdays import WeekdayTemplates, weekday_hint, weekday_templates
from careops.evaluate.comparison import compare, score_plans
from careops.optimize.clinic.methods import as_method
from careops.optimize.clinic.rules import SlotRule
from careops.sim.clinic.plan import AppointmentPlan
from careops.sim.clinic.run import run_clinic
from careops.workflows.clinic.bookings import read_bookings
from careops.workflows.clinic.inputs import (
    History,
    Models,
    method_options,
    read_clinic,
    read_template,
    tuned,
)

_LIGHTER = " The test uses only the later records, which bring less work, so it does not show this."
_SEEN = (
    "The changed plan is tested exactly as listed. Its other times were made from all of the "
    "records, so expect a little less of it."
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ClinicSchedule(Result):
    """`waits` is `appointments` with each one's likely wait, and `figures` what was planned for.

    `groups` is filled when patients are placed by their own risk.
    """

    method: str
    objective: float
    caution: float | None
    plan: AppointmentPlan
    appointments: pd.DataFrame
    waits: pd.DataFrame
    figures: pd.DataFrame
    comparison: HeadToHead
    tested_on: HeldOutDays
    weekdays: WeekdayTemplates | None = None
    groups: pd.DataFrame = field(default_factory=pd.DataFrame)
    trial: HeldOutTest

    @property
    def plans(self) -> pd.DataFrame:
        return self.comparison.plans

    def pinned(self, pins: TableSource) -> Self:
        """With some times set by hand, as by `schedule(pins=...)`. Nothing is solved again."""
        given, table = read_pins(pins, self.plan.clinic)
        moved, lost = with_pins(self.plan.clinic, self.plan.schedule, given)
        readings = (*self.readings, table.reading)
        if len(lost) == len(given):
            return replace(self, readings=readings, notes=(*lost, *self.notes))
        plan = replace(self.plan, minutes=moved.times, objective=float("nan"))
        trial, outdated = self.trial.changed(self.plan, plan), self.trial.warnings
        seen = [_SEEN] * bool(self.tested_on.real_days and self.trial.name != CHOSEN)
        kept = (note for note in self.notes if note not in outdated)
        return replace(
            self,
            objective=plan.objective,
            plan=plan,
            appointments=plan.table(),
            waits=run_clinic(plan, seed=trial.seed).appointments,
            comparison=trial.head_to_head,
            trial=trial,
            readings=readings,
            notes=(*lost, *trial.warnings, *kept, *seen),
        )

    def to_dict(self) -> dict[str, Any]:
        values = {
            "method": self.method,
            "objective": self.objective,
            "caution": self.caution,
            "appointments": self.appointments,
            "test_days": self.tested_on.real_days,
            "plans": self.plans,
            "differences": self.comparison.differences,
            "types": self.figures,
        }
        if self.weekdays:
            values |= {"weekdays": self.weekdays.templates, "weekday_tests": self.weekdays.tests}
        return values | ({"waiting_by_group": self.groups} if len(self.groups) else {})

    def tables(self) -> dict[str, pd.DataFrame]:
        sheets = {"Schedule": self.appointments, "Test": self.plans}
        if self.weekdays:
            sheets = {"By weekday": self.weekdays.templates} | sheets
        return sheets | ({"Waiting by group": self.groups} if len(self.groups) else {})


score_plans.register(ClinicSchedule, score_appointments)


def schedule(
    clinic: File | Clinic,
    *,
    history: History = None,
    model: Models = None,
    current: TableSource | None = None,
    method: str = "robust",
    caution: float | str | None = None,
    max_no_show_run: int | str = "any",
    cvar: float | None = None,
    overtime_cvar: Sequence[float] | None = None,
    gamma: Sequence[float] | None = None,
    overtime_risk: float | None = None,
    on_time: float | None = None,
    most_wait: float | None = None,
    most_overtime: float | None = None,
    times: TableSource | None = None,
    pins: TableSource | None = None,
    by_weekday: bool = False,
    bookings: TableSource | None = None,
    covariates: Sequence[str] = (),
    clients: TableSource | None = None,
    by: str | None = None,
    read: ReadOptions | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress = silent,
) -> ClinicSchedule:
    """Appointment times for one session, with their result on days that they were not made from.

    A figure typed in the clinic file beats a `model`, which beats the `history`. `by_weekday` adds
    a template for each weekday if the records differ by weekday. With `bookings`, a list of one
    day's patients, each is placed by their own risk of not coming, and waits are given by group.

    With a target, the plan is the one that `trade_off` chooses. `times` is a plan to take as it
    stands, and `pins` are single times set by hand, which move nobody else.
    """
    limits = {"cvar": cvar, "overtime_cvar": overtime_cvar, "overtime_risk": overtime_risk}
    chosen = as_method(method, **method_options(caution, max_no_show_run, gamma=gamma, **limits))
    target = ServiceTarget(on_time, most_wait, most_overtime)
    _check_bookings_options(bookings, bool(covariates or clients is not None or by), by_weekday)
    aims = {"on_time": on_time, "most_wait": most_wait, "most_overtime": most_overtime}
    _check_one_template(aims | {"times": times, "pins": pins}, bookings, by_weekday)
    typed, read = Clinic.load(clinic), read or ReadOptions()
    reader = partial(
        read_clinic, history=history, model=model, current=current, read=read, seed=seed
    )
    if bookings is None:
        files, listed = reader(typed), None
    else:
        files, listed = read_bookings(bookings, typed, covariates, clients, by, read, reader)

    problem, (earlier, later) = files.problem, files.split()
    chosen, tuning = tuned(chosen, caution, earlier, progress)
    searched = bool(target) and not isinstance(chosen, SlotRule)
    name = CHOSEN if searched or times is not None else chosen.name
    others = ({BLIND: chosen} if listed else {}) | rule_methods(but=name)
    rivals, left_out = solve_each(earlier, others, jobs, progress)
    rivals, test_days = files.today | rivals, later or problem.model
    if listed:
        problem, earlier = listed.personal(problem), listed.personal(earlier)
        rivals = {name: listed.filled(plan) for name, plan in rivals.items()}
        test_days = listed.in_model(test_days)
    readings, remarks = files.readings, list[str]()
    if times is not None:
        tested, table = read_template(times, problem.clinic, None)
        readings += (table.reading,)
    elif searched:
        beside: dict[str, Any] = {"on": later, "current": files.current, "jobs": jobs}
        tested = trade_off_curve(earlier, target, method=chosen, progress=progress, **beside).plan
    else:
        plan, tested, remarks = solve_and_backtest(problem, earlier, chosen, progress)
    if name == CHOSEN:
        plan = tested = replace(tested, clinic=problem.clinic, model=problem.model)
    comparison = compare({name: tested} | rivals, on=test_days, seed=seed)
    trial = HeldOutTest(name, comparison, test_days, seed, target, chosen.limit)
    run = run_clinic(plan, seed=seed)

    weekdays, hints = None, [] if listed or by_weekday else weekday_hint(problem)
    if by_weekday:
        weekdays, hints = weekday_templates(problem, earlier, later, chosen, progress)
    shown = listed.anonymous(plan, files.problem) if listed else plan
    tested_on = HeldOutDays.of(files.problem.clinic, earlier.model, later)
    lighter = "" if runs_of(comparison)[name].warnings else _LIGHTER
    overload = [note + lighter for note in run.warnings]
    notes = (
        *trial.warnings,
        *files.notes,
        *overload,
        *plan.notes,
        *remarks,
        *left_out,
        *tuning,
    )
    result = ClinicSchedule(
        method=chosen.name if times is None else "given",
        objective=plan.objective,
        caution=None if caution is None else getattr(chosen, "caution", None),
        plan=shown,
        appointments=listed.identified(plan) if listed else plan.table(),
        waits=run.appointments.assign(type=shown.types),
        figures=files.figures,
        comparison=trial.head_to_head,
        trial=trial,
        tested_on=tested_on,
        weekdays=weekdays,
        groups=listed.waiting(comparison, chosen.name) if listed else pd.DataFrame(),
        readings=readings,
        notes=tuple(dict.fromkeys((*notes, *tested_on.notes, *hints))),
    )
    return result if pins is None else result.pinned(pins)


def _check_one_template(options: dict[str, object], bookings: object, by_weekday: bool) -> None:
    given = next((name for name, value in options.items() if value is not None), None)
    if given and (bookings is not None or by_weekday):
        other = Parameter("by_weekday" if by_weekday else "bookings")
        raise InputError(Parameter(given), " is for one template, so leave out ", other, ".")


def _check_bookings_options(bookings: object, described: bool, by_weekday: bool) -> None:
    if bookings is None and described:
        names = joined(map(Parameter, ("covariates", "clients")), ", "), " and ", Parameter("by")
        raise InputError(*names, " describe ", Parameter("bookings"), ". Give that list too.")
    if bookings is not None and by_weekday:
        one_day = " lists one day's patients, so leave out "
        raise InputError(Parameter("bookings"), one_day, Parameter("by_weekday"), ".")
