"""Every way of packing a list, tested on records that none of them saw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data import limits
from careops.data.arrays import Ints
from careops.data.checks import check_choice, check_number
from careops.data.errors import InputError, NoPlanError
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.surgery.reading import ListFiles
from careops.evaluate.parallel import run_all
from careops.evaluate.surgery.comparison import MEASURES, plan_table, recommend, score_plans
from careops.evaluate.surgery.planner import CURRENT, MEANS_ONLY, METHODS, Planner
from careops.evaluate.surgery.scoring import STRESSES
from careops.optimize.surgery.solve import Solution, solve
from careops.workflows.surgery.allocate import current_notes
from careops.workflows.surgery.history import History, Models, basis_of_test
from careops.workflows.surgery.inputs import (
    Gamma,
    Inputs,
    Request,
    check_methods,
    gamma_notes,
    read_inputs,
)
from careops.workflows.surgery.listing import outcome, rival_outcomes

RECORDS = "records"
"""The name of the test without a stress."""

_DOUBTFUL = 2  # times the promise: an interval that reaches higher is worth a warning


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SurgeryEvaluation(Result):
    """`plans` is the test on the records. `scores` has every test, one figure to a row."""

    plans: pd.DataFrame
    scores: pd.DataFrame
    recommended: str
    tested_on: str

    @property
    def summary(self) -> str:
        plans = self.plans.set_index("name")
        best = plans.loc[self.recommended]
        if not best.blocks:
            return "No method can place any case. `careops allocate` gives the reason for each."
        choice = {CURRENT: "keep the current plan", MEANS_ONLY: "packing by means is enough"}.get(
            self.recommended, f"use the method '{self.recommended}'"
        )
        if not best.within_risk:
            choice = f"no plan keeps to the risk, and '{self.recommended}' comes nearest"
        text = f"Tested on {self.tested_on}, {choice}: it {outcome(best)}."
        if best.within_risk and best.risk.high > _DOUBTFUL * plans["promised"].max():
            text += f" On so few records, the true figure could be as high as {best.risk.high:.0%}."
        return text + rival_outcomes(self.plans, self.recommended)

    def to_dict(self) -> dict[str, Any]:
        names = ("plans", "recommended", "tested_on", "scores")
        return {name: getattr(self, name) for name in names}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Plans": self.plans, "All tests": self.scores}


def evaluate_surgery(
    cases: TableSource,
    *,
    blocks: TableSource,
    history: History = None,
    model: Models = None,
    current: TableSource | None = None,
    methods: Sequence[str] | None = None,
    tests: Sequence[str] | None = None,
    training_size: int | None = None,
    risk: float = 0.05,
    gamma: Gamma = None,
    turnover: float | None = None,
    hold_back: float = 0.0,
    assignment_costs: TableSource | None = None,
    covariance: TableSource | None = None,
    room_times: TableSource | None = None,
    surgeons: TableSource | None = None,
    most_urgent: str = "highest",
    time_limit: float = 30.0,
    read: ReadOptions | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress = silent,
) -> SurgeryEvaluation:
    """Plan from the earlier records by each method, sharing `time_limit`, and test on the later."""
    time_limit = check_number("--time-limit", time_limit, least=0, most=limits.SECONDS)
    known = (RECORDS, *STRESSES)
    tests = [check_choice("--tests", test, known) for test in _names("--tests", tests, known)]
    files = ListFiles(
        cases, blocks, surgeons, assignment_costs, covariance, room_times, most_urgent
    )
    request = Request(history, model, risk, gamma, turnover, hold_back, seed, True, training_size)
    inputs = read_inputs(files, request, current, read)
    methods = _names("--methods", methods, METHODS[0 if inputs.planner.times else 1 :])
    check_methods(methods, inputs.planner)
    tasks = [
        (inputs.planner, name, time_limit / (len(methods) + 1)) for name in (*methods, MEANS_ONLY)
    ]
    answers = run_all(_solve, tasks, jobs=jobs, progress=progress, label="Planning by each method")
    solutions = dict(zip((*methods, MEANS_ONLY), answers, strict=True))
    inputs = inputs.noting(gamma_notes(methods, gamma) + _fair(request))
    return _evaluation(inputs, solutions, tests)


def _names(flag: str, given: Sequence[str] | None, default: Sequence[str]) -> list[str]:
    if given is not None and not given:
        raise InputError(f"{flag} names nothing. Name at least one, or leave it out for all.")
    return list(dict.fromkeys([given] if isinstance(given, str) else given or default))


def _fair(request: Request) -> list[str]:
    if request.history is not None:
        return []
    if request.model:
        return ["A model's means include its later records. Give --history for a stricter test."]
    return ["With no --history there are no records to test on, or to calibrate by."]


def _solve(task: tuple[Planner, str, float]) -> Solution | NoPlanError:
    planner, method, seconds = task
    try:
        return solve(planner.problem(method), seconds, planner.seed)
    except NoPlanError as error:
        return error


def _evaluation(
    inputs: Inputs, answers: dict[str, Solution | NoPlanError], tests: list[str]
) -> SurgeryEvaluation:
    planner = inputs.planner
    if isinstance(error := answers[MEANS_ONLY], NoPlanError):
        raise error
    solved = {name: each for name, each in answers.items() if isinstance(each, Solution)}
    notes = [f"'{name}' has no plan. {answers[name]}" for name in answers if name not in solved]
    plans: dict[str, Ints] = {name: each.assignments for name, each in solved.items()}
    if inputs.plan:
        plans[CURRENT] = inputs.plan.blocks
    scores = score_plans(planner, plans, [test for test in tests if test != RECORDS])
    table = plan_table(planner, plans, scores[None])
    table["status"] = [solved[name].status if name in solved else "given" for name in plans]
    broken = current_notes(planner, inputs.plan)
    tidy = [
        {"test": test, "plan": name, "measure": measure, **vars(getattr(score, measure))}
        for test in tests
        for name, score in scores[None if test == RECORDS else test].items()
        for measure in MEASURES
    ]
    return SurgeryEvaluation(
        plans=table,
        scores=pd.DataFrame(tidy),
        recommended=recommend(table[table["name"] != CURRENT] if broken else table),
        tested_on=basis_of_test(planner.times),
        notes=(*inputs.notes, *notes, *broken),
        readings=inputs.readings,
    )
