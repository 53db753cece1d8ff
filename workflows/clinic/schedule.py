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
from careops.data.errors import InputError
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
from careops.sim.clinic.load import overload_note
from careops.sim.clinic.waits import likely_waits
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
    if by_weekday:
        weekdays, remarks = weekday_templates(given.inputs, periods, options, run)
        return replace(result, weekdays=weekdays, notes=(*result.notes, *notes, *remarks))
    hint = () if listed else weekday_hint(given.inputs)
    return replace(result, notes=(*result.notes, *notes, *hint))


def _scheduled(
    given: Given, periods: Periods, options: Options, listed: Bookings | None, run: Running
) -> ClinicSchedule:
    whole = listed.personal(given.inputs.whole) if listed else given.inputs.whole
    plan = make_plan(run.request(whole, options), run.progress)
    schedules, notes = _rivals(given, periods, options, plan, listed, run)
    later = listed.personal(periods.later) if listed else periods.later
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
        waits=likely_waits(whole.clinic, shown, days, usual.play(plan.schedule)),
        figures=_figures(given.inputs.whole),
        comparison=Comparison.of(trial, schedules, options.method),
        basis=periods.basis,
        groups=listed.waiting(trial, schedules, options.method) if listed else pd.DataFrame(),
        readings=given.readings(),
        notes=(*given.notes, *overload_note(whole.clinic, days), *plan.notes, *notes),
    )


def _rivals(
    given: Given,
    periods: Periods,
    options: Options,
    final: Plan,
    listed: Bookings | None,
    run: Running,
) -> tuple[dict[str, Schedule], list[str]]:
    """What is tested: the method on the earlier records, today's template and the rules."""
    earlier, name = periods.earlier, options.method
    requests = {rule: request for rule, request in run.rules(earlier).items() if rule != name}
    if listed:
        requests = {BLIND: run.request(earlier, options)} | requests
    plans, notes = run.plans(requests)
    schedules = given.today | {rule: plan.schedule for rule, plan in plans.items()}
    if listed:
        schedules = {rule: listed.filled(each) for rule, each in schedules.items()}
    if periods.basis.real_days:
        request = run.request(listed.personal(earlier) if listed else earlier, options)
        if refit := run.plans({name: request})[0]:
            final = refit[name]
        else:
            notes.append(
                "The earlier records alone allow no schedule with these options, so the "
                "one tested is the one listed. It has seen the test days: read it as hopeful."
            )
    return {name: final.schedule} | schedules, notes


def _figures(setting: Setting) -> pd.DataFrame:
    keys = ["type", "show", "mean", "sd", "low", "high", "show_from", "minutes_from"]
    visits = setting.profile.visits.values()
    frame = pd.DataFrame([{key: getattr(visit, key) for key in keys} for visit in visits])
    return frame.assign(rows=[visit.shape.rows if visit.shape else 0 for visit in visits])
