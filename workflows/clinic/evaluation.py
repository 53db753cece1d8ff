"""Which way of booking would have done best on days that it had not seen?

Plans are made from the first half of the records. That and the next fifth choose among them, and
the rest scores them, so that the winner is not flattered by the luck that made it win.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from careops.data import limits
from careops.data.checks import check_choice, check_count
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.schedule import Schedule
from careops.data.errors import InputError, NoPlanError, listing
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.evaluate.clinic.choice import Choice, recommend
from careops.evaluate.clinic.own_rules import Rule, check_rules, own_schedules
from careops.evaluate.clinic.planning import CURRENT, RULES, spoken
from careops.evaluate.clinic.setting import Setting
from careops.evaluate.clinic.stress import TESTS, stress_scores, stress_verdict
from careops.evaluate.clinic.trial import Trial
from careops.evaluate.clinic.verdict import Comparison
from careops.fitting.durations import FEWEST_ROWS
from careops.optimize.clinic.methods import METHODS, for_method, refuse_unused
from careops.optimize.clinic.options import Options
from careops.sim.clinic.load import overload_notes
from careops.workflows.clinic.inputs import History, Inputs, Models
from careops.workflows.clinic.periods import Basis, Periods, Stream, split, training
from careops.workflows.clinic.question import Asked, Given, Running

_MOST_PATIENTS = {"covariance": 24, "mean-variance": 50}  # beyond these they run only if named


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ClinicEvaluation(Result):
    """`scores` has every measure of every plan in every test, and `schedules` each plan's times.

    `waits` is the recommended schedule with each appointment's wait on the test days.
    """

    choice: Choice
    comparison: Comparison
    scores: pd.DataFrame
    schedules: dict[str, pd.DataFrame]
    clinic: Clinic
    waits: pd.DataFrame
    basis: Basis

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
    def summary(self) -> str:
        action = f"Use {spoken(self.recommended)}."
        if self.recommended in RULES:
            action = f"Use {spoken(self.recommended)}: {self.choice.reason}."
        elif self.recommended == CURRENT:
            action = f"Keep today's template: {self.choice.reason}."
        outcome = self.comparison.outcome(self.basis.days)
        stress, baseline = "", self.comparison.baseline
        if baseline and self.comparison.alike(baseline):
            stress = stress_verdict(self.scores, self.recommended, baseline)
        return " ".join(filter(None, [action, outcome, self.comparison.upset(), stress]))

    def to_dict(self) -> dict[str, Any]:
        return {
            "plans": self.plans,
            "recommended": self.recommended,
            "summary": self.summary,
            "test_days": self.basis.real_days,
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
    rules: Mapping[str, Rule] | Sequence[Rule] = (),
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
    run, own = Running(seed, jobs, progress), check_rules(rules, [*METHODS, CURRENT])
    limited = {"cvar": cvar, "overtime_cvar": overtime_cvar, "overtime_risk": overtime_risk}
    asked = Asked.of("robust", caution, max_no_show_run=max_no_show_run, gamma=gamma, **limited)
    if method is not None:
        methods = [check_choice("--method", method, METHODS), *(methods or RULES)]
    named, tests = _among("--methods", methods, METHODS), _among("--tests", tests, TESTS)
    refuse_unused(asked.options, named)
    given = Given.read(clinic, history, model, current, read)
    readings, periods = given.readings(), split(given.inputs)
    earlier = _training(given.inputs, periods, training_size, run.seed)
    options, notes = asked.settled(given.inputs, earlier, run)
    schedules, remarks = _schedules(earlier, options, named, methods is None, run)
    yours, faults = own_schedules(own, earlier)
    schedules |= yours | given.today
    retried = dict(schedules)
    if periods.basis.real_days:
        half = _training(given.inputs, split(given.inputs, competing=True), training_size, run.seed)
        choosing = Trial.of(periods.choosing, Stream.CHOOSING.of(run.seed))
        costs = {name: choosing.mean_cost(each) for name, each in schedules.items()}
        pending = [name for name in schedules if name != CURRENT]
        limited = options.overtime_risk or options.overtime_cvar
        while close := [
            n
            for n in pending
            if limited or costs[n] <= 1.05 * min(costs[m] for m in costs if m != CURRENT)
        ]:
            made, _ = run.plans(
                {n: run.request(half, for_method(options, n)) for n in close if n not in own}
            )
            retried |= {name: plan.schedule for name, plan in made.items()}
            retried |= own_schedules({name: own[name] for name in close if name in own}, half)[0]
            costs |= {name: choosing.mean_cost(retried[name]) for name in close}
            pending = [name for name in pending if name not in close]
    choosing = Trial.of(periods.choosing, Stream.CHOOSING.of(run.seed))
    costs = {name: choosing.mean_cost(each) for name, each in retried.items()}
    testing = Trial.of(periods.later, Stream.TESTING.of(run.seed))
    if (choice := recommend(schedules, costs, choosing, testing, options)) is None:
        raise NoPlanError(" ".join(["No plan meets the request.", *remarks[:1]]))
    result = _evaluation(schedules, choice, periods, tests, options, run.seed)
    notes = [*given.notes, *notes, *remarks, *faults, *result.notes]
    return replace(result, readings=readings, notes=tuple(notes))


def _evaluation(
    schedules: dict[str, Schedule],
    choice: Choice,
    periods: Periods,
    tests: list[str],
    options: Options,
    seed: int,
) -> ClinicEvaluation:
    stream, best = Stream.TESTING.of(seed), schedules[choice.name]
    trial = Trial.of(periods.later, stream, list(schedules.values()))
    load = overload_notes(trial.clinic, best, trial.days_for(best))
    return ClinicEvaluation(
        choice=choice,
        comparison=Comparison.of(trial, schedules, choice.name, options),
        scores=stress_scores(periods.later, stream, schedules, tests),
        schedules={name: each.table(trial.clinic) for name, each in schedules.items()},
        clinic=trial.clinic,
        waits=trial.waits(best),
        basis=periods.basis,
        notes=(*load, *choice.notes, *periods.basis.notes),
    )


def _among(flag: str, names: Sequence[str] | None, known: Mapping[str, Any]) -> list[str]:
    if names is None:
        return list(known)
    names = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    if not names:
        raise InputError(f"{flag} is empty. Name some of {listing(known, 10)}.")
    return [check_choice(flag, name, known) for name in names]


def _training(inputs: Inputs, periods: Periods, size: int | None, seed: int) -> Setting:
    if size is None:
        return periods.earlier
    rows = check_count("--training-size", size, least=FEWEST_ROWS, most=limits.ROWS)
    if not any(periods.earlier.profile.from_history):
        raise InputError(
            "--training-size samples rows of a --history that gives some figure. Add one."
        )
    return training(inputs, periods.earlier.profile.records.sample(rows, Stream.SAMPLING.of(seed)))


def _schedules(
    earlier: Setting, options: Options, methods: list[str], skip_slow: bool, run: Running
) -> tuple[dict[str, Schedule], list[str]]:
    clinic = earlier.clinic
    each_list = len(clinic.patient_types) / len(clinic.providers)
    slow = [name for name, most in _MOST_PATIENTS.items() if skip_slow and each_list > most]
    requests = {
        name: run.request(earlier, for_method(options, name))
        for name in methods
        if name not in slow
    }
    plans, notes = run.plans(requests, needed=True)
    notes += [
        f"'{name}' is left out, because it is slow for so many patients. Name it in --methods to "
        "run it."
        for name in slow
    ]
    remarks: dict[str, list[str]] = {}
    for name, plan in plans.items():
        for note in plan.notes:
            remarks.setdefault(note, []).append(name)
    notes += [f"For {listing(map(spoken, names))}: {note}" for note, names in remarks.items()]
    return {name: plan.schedule for name, plan in plans.items()}, notes
