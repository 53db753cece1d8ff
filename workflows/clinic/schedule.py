"""When should each patient be booked?

The schedule is made from all of the records. To show what to expect of it, the same method is also
given only the earlier records, and that schedule is played on the later ones beside the simple
rules and today's template.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from careops.data.clinic.clinic import Clinic
from careops.data.clinic.schedule import Schedule
from careops.data.errors import CareopsError, InputError
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.evaluate.clinic.planning import Plan, make_plan
from careops.evaluate.clinic.setting import Setting
from careops.evaluate.clinic.trial import Trial
from careops.evaluate.clinic.verdict import Comparison
from careops.optimize.clinic.options import Options
from careops.sim.clinic.load import overload_notes
from careops.workflows.clinic.bookings import BLIND, Bookings, read_bookings
from careops.workflows.clinic.inputs import History, Models
from careops.workflows.clinic.periods import Basis, Periods, Stream, split
from careops.workflows.clinic.question import Asked, Given, Running
from careops.workflows.clinic.weekdays import Weekdays, weekday_hint, weekday_templates


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ClinicSchedule(Result):
    """`waits` is `appointments` with each one's likely wait, and `figures` what was planned for.

    `groups` is filled when patients are placed by their own risk.
    """

    method: str
    objective: float
    caution: float | None
    clinic: Clinic
    schedule: Schedule
    appointments: pd.DataFrame
    waits: pd.DataFrame
    figures: pd.DataFrame
    comparison: Comparison
    basis: Basis
    weekdays: Weekdays | None = None
    groups: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def plans(self) -> pd.DataFrame:
        return self.comparison.plans

    @property
    def summary(self) -> str:
        times = self.appointments["time"]
        booking = f"Book the one patient at {times.iloc[0]}."
        if len(times) > 1:
            booking = (
                f"Book the {len(times)} patients at the times listed, from {times.iloc[0]} to "
                f"{times.iloc[-1]}."
            )
        parts = [booking, self.comparison.outcome(self.basis.days), self.comparison.simpler()]
        if len(self.groups) and not self.comparison.saving(BLIND).low > 0:
            parts.append("Placing patients by their own risk made no clear gain.")
        return " ".join(filter(None, [*parts, self.weekdays.verdict if self.weekdays else ""]))

    def to_dict(self) -> dict[str, Any]:
        values = {
            "method": self.method,
            "objective": self.objective,
            "caution": self.caution,
            "appointments": self.appointments,
            "test_days": self.basis.real_days,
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
    """
    run = Running(seed, jobs, progress)
    limits = {"cvar": cvar, "overtime_cvar": overtime_cvar, "overtime_risk": overtime_risk}
    asked = Asked.of(method, caution, max_no_show_run=max_no_show_run, gamma=gamma, **limits)
    asked = asked.checked()
    if bookings is None and (covariates or clients is not None or by):
        raise InputError(
            "--covariates, --clients and --by describe --bookings. Give that list too."
        )
    if bookings is not None and by_weekday:
        raise InputError("--bookings lists one day's patients, so leave out --by-weekday.")
    if bookings is None:
        given, listed = Given.read(clinic, history, model, current, read), None
    else:
        sources = (clinic, history, model, current, read)
        given, listed = read_bookings(bookings, covariates, clients, by, *sources)
    given.readings()  # refuses a stray option before the work starts
    periods = split(given.inputs)
    options, notes = asked.settled(given.inputs, periods.earlier, run)
    result = _scheduled(given, periods, options, listed, run)
    notes += periods.basis.notes
    if by_weekday:
        weekdays, remarks = weekday_templates(given.inputs, periods, options, run)
        return replace(result, weekdays=weekdays, notes=(*result.notes, *notes, *remarks))
    hint = () if listed else weekday_hint(given.inputs)
    return replace(result, notes=(*result.notes, *notes, *hint))


def _scheduled(
    given: Given, periods: Periods, options: Options, listed: Bookings | None, run: Running
) -> ClinicSchedule:
    settings = (given.inputs.whole, periods.earlier, periods.later)
    whole, earlier, later = map(listed.personal, settings) if listed else settings
    plan, tested, remarks = _plans(whole, earlier, options, run)
    rivals, notes = _rivals(given, periods.earlier, options, listed, run)
    schedules = {options.method: tested} | rivals
    trial = Trial.of(later, Stream.TESTING.of(run.seed), list(schedules.values()))
    usual = Trial.of(whole, Stream.TESTING.of(run.seed))
    days = usual.days_for(plan.schedule)
    shown = listed.anonymous(plan.schedule) if listed else plan.schedule
    table = shown.table(whole.clinic)
    return ClinicSchedule(
        method=options.method,
        objective=plan.objective,
        caution=options.caution,
        clinic=given.inputs.whole.clinic,
        schedule=shown,
        appointments=listed.identified(table, plan.schedule) if listed else table,
        waits=usual.waits(plan.schedule).assign(type=table["type"]),
        figures=_figures(given.inputs.whole),
        comparison=Comparison.of(trial, schedules, options.method, options),
        basis=periods.basis,
        groups=listed.waiting(trial, schedules, options.method) if listed else pd.DataFrame(),
        readings=given.readings(),
        notes=(
            *given.notes,
            *overload_notes(whole.clinic, plan.schedule, days),
            *plan.notes,
            *remarks,
            *notes,
        ),
    )


def _plans(
    whole: Setting, earlier: Setting, options: Options, run: Running
) -> tuple[Plan, Schedule, list[str]]:
    """The plan from all of the records, the schedule that is tested for it, and notes."""
    request, tested, notes = run.request(whole, options), None, []
    if earlier.profile.records is not whole.profile.records:
        try:
            tested = make_plan(run.request(earlier, options), run.progress).schedule
        except CareopsError:
            notes.append(
                "The earlier records alone allow no schedule with these options, so the one tested "
                "is the one listed. It has seen the test days, so expect somewhat less of it."
            )
    plan = make_plan(replace(request, start=tested), run.progress)
    return plan, tested or plan.schedule, notes


def _rivals(
    given: Given, earlier: Setting, options: Options, listed: Bookings | None, run: Running
) -> tuple[dict[str, Schedule], list[str]]:
    """Today's template and the simple rules; with bookings, the method without their risks too."""
    requests = {name: each for name, each in run.rules(earlier).items() if name != options.method}
    if listed:
        requests = {BLIND: run.request(earlier, options)} | requests
    plans, notes = run.plans(requests)
    schedules = given.today | {name: plan.schedule for name, plan in plans.items()}
    if listed:
        schedules = {name: listed.filled(each) for name, each in schedules.items()}
    return schedules, notes


def _figures(setting: Setting) -> pd.DataFrame:
    keys = ["type", "show", "mean", "sd", "low", "high", "show_from", "minutes_from"]
    visits = list(map(setting.profile.of, setting.profile.visits))
    frame = pd.DataFrame([{key: getattr(visit, key) for key in keys} for visit in visits])
    return frame.assign(rows=[visit.shape.rows if visit.shape else 0 for visit in visits])
