"""Which way of booking would have done best on days that it had not seen?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data.checks import check_choice
from careops.data.clinic.clinic import Clinic
from careops.data.errors import InputError, NoPlanError, listing
from careops.data.notes import Note, Parameter, joined
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.evaluate.clinic.recommendation import Recommendation, limit_of, recommend
from careops.evaluate.clinic.rivals import (
    CURRENT,
    Plans,
    solve_each,
)
from careops.evaluate.clinic.scoring import HeadToHead, runs_of
from careops.evaluate.clinic.split import HeldOutDays, from_fewer_rows
from careops.evaluate.clinic.stress import LATER, STRESSES, stress_scores
from careops.evaluate.comparison import compare
from careops.optimize.clinic.base_method import AppointmentMethod
from careops.optimize.clinic.methods import METHODS, simple_rules
from careops.optimize.clinic.own_rule import PatientRule, own_rules
from careops.sim.clinic.plan import AppointmentPlan
from careops.workflows.clinic.inputs import (
    History,
    Models,
    method_options,
    read_clinic,
    tuned,
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ClinicEvaluation(Result):
    """`scores` has every measure of every plan in every test, and `schedules` each plan's times.

    `waits` is the recommended schedule with each appointment's wait on the test days.
    """

    choice: Recommendation
    comparison: HeadToHead
    scores: pd.DataFrame
    schedules: dict[str, pd.DataFrame]
    candidates: Plans
    waits: pd.DataFrame
    tested_on: HeldOutDays

    @property
    def recommended(self) -> str:
        return self.comparison.plan

    @property
    def plans(self) -> pd.DataFrame:
        return self.comparison.plans

    @property
    def differences(self) -> pd.DataFrame:
        return self.comparison.differences

    @property
    def plan(self) -> AppointmentPlan:
        return self.candidates[self.recommended]

    def to_dict(self) -> dict[str, Any]:
        return {
            "plans": self.plans,
            "recommended": self.recommended,
            "summary": self.summary,
            "test_days": self.tested_on.real_days,
            "differences": self.differences,
            "choosing_costs": self.choice.costs,
            "scores": self.scores,
            "schedules": self.schedules,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        every = pd.concat(self.schedules, names=["plan"]).reset_index(level="plan")
        return {
            "Plans": self.plans,
            "Schedule": self.schedules[self.recommended],
            "Differences": self.differences,
            "Scores": self.scores,
            "Schedules": every,
        }


def evaluate_clinic(
    clinic: File | Clinic,
    *,
    history: History = None,
    model: Models = None,
    current: TableSource | None = None,
    method: str | None = None,
    methods: Sequence[str] | None = None,
    tests: Sequence[str] | None = None,
    training_size: int | None = None,
    rules: Mapping[str, PatientRule] | Sequence[PatientRule] = (),
    caution: float | str | None = None,
    max_no_show_run: int | str = "any",
    cvar: float | None = None,
    overtime_cvar: Sequence[float] | None = None,
    gamma: Sequence[float] | None = None,
    overtime_risk: float | None = None,
    read: ReadOptions | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress = silent,
) -> ClinicEvaluation:
    """Play every method and today's template on the same later days, and recommend one.

    `method` compares one method with the simple rules, and `methods` exactly those named. Each
    option goes to the methods that take it. `tests` are among "later", "longer-visits",
    "more-shows" and "correlated". `rules` are functions of your own: `rule(patients, minutes)` gets
    a DataFrame of each patient's type, show, mean, sd, low and high, and returns their times in
    minutes from the start.
    """
    limits = {"cvar": cvar, "overtime_cvar": overtime_cvar, "overtime_risk": overtime_risk}
    options = method_options(caution, max_no_show_run, gamma=gamma, **limits)
    if method is not None:
        methods = [check_choice("method", method, METHODS), *(methods or simple_rules())]
    chosen = METHODS.make_each(_among("methods", methods, METHODS), **options)
    chosen |= own_rules(rules, taken=[*METHODS, CURRENT])
    tests = _among("tests", tests, STRESSES)
    files = read_clinic(clinic, history, model, current, read, seed)

    earlier, later = files.split()
    problem, notes = from_fewer_rows(earlier, training_size), list(files.notes)
    for name in _too_slow(chosen, problem.clinic) if methods is None else ():
        slow = f"'{name}' is left out, because it is slow for so many patients. Name it in "
        notes.append(Note(slow, Parameter("methods"), " to run it."))
        del chosen[name]
    for name, each in chosen.items():
        chosen[name], tuning = tuned(each, caution, problem, progress)
        notes += tuning
    made, left_out = solve_each(problem, chosen, jobs, progress, needed=True)
    plans, test_days = made | files.today, later or earlier.model
    tested = {
        test: compare(plans, on=test_days, seed=seed, stress=STRESSES[test])
        for test in dict.fromkeys([LATER, *tests])
    }
    retrying: dict[str, Any] = {"training_size": training_size, "jobs": jobs, "progress": progress}
    choice = recommend(earlier, chosen, plans, tested[LATER], retry=bool(later), **retrying)
    if choice is None:
        raise NoPlanError(joined(["No plan meets the request.", *left_out[:1]]))

    run, tested_on = (
        runs_of(tested[LATER])[choice.name],
        HeldOutDays.of(problem.clinic, earlier.model, later),
    )
    notes += [*left_out, *_remarks(made, chosen, problem.notes), *run.warnings, *choice.notes]
    return ClinicEvaluation(
        choice=choice,
        comparison=HeadToHead.of(tested[LATER], choice.name, limit_of(chosen)),
        scores=stress_scores({test: tested[test] for test in tests}),
        schedules={name: plan.table() for name, plan in plans.items()},
        candidates=plans,
        waits=run.appointments,
        tested_on=tested_on,
        readings=files.readings,
        notes=(*notes, *tested_on.notes),
    )


def _among(option: str, names: Sequence[str] | None, known: Mapping[str, Any]) -> list[str]:
    if names is None:
        return list(known)
    names = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    if not names:
        raise InputError(Parameter(option), f" is empty. Name some of {listing(known, 10)}.")
    return [check_choice(option, name, known) for name in names]


def _too_slow(methods: Mapping[str, AppointmentMethod], clinic: Clinic) -> list[str]:
    each_list = len(clinic.patient_types) / len(clinic.providers)
    return [name for name, method in methods.items() if each_list > method.most_patients]


def _remarks(
    plans: Plans, methods: Mapping[str, AppointmentMethod], shared: Sequence[str]
) -> list[str]:
    """Each note once, with the plans that it is about."""
    about: dict[str, list[str]] = {}
    for name, plan in plans.items():
        for note in plan.notes[len(shared) :]:
            about.setdefault(note, []).append(methods[name].label)
    return [Note(f"For {listing(labels)}: ", note) for note, labels in about.items()]
