"""Every way of packing a list, tested on records that none of them saw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data import limits
from careops.data.checks import check_choice, check_number
from careops.data.errors import InputError, NoPlanError
from careops.data.notes import Note, Parameter
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.surgery.history import History
from careops.data.surgery.reading import ListFiles
from careops.evaluate.comparison import compare
from careops.evaluate.parallel import run_all
from careops.evaluate.surgery.scoring import MEASURES, recommend
from careops.optimize.surgery.bed_limits import BedLimits
from careops.optimize.surgery.methods import BLOCK_METHODS, BlockMethod, CalibratedMargin, MeansOnly
from careops.optimize.surgery.plan import BlockPlan
from careops.optimize.surgery.plan_checks import broken_rule_notes
from careops.optimize.surgery.problem import BlockProblem
from careops.sim.surgery.sampling import STRESSES
from careops.workflows.surgery.inputs import (
    CURRENT,
    IN_CURRENT,
    RELEASED_NAMES,
    Gamma,
    Models,
    basis_of_test,
    named_methods,
    read_files,
)

RECORDS = "records"
"""The name of the test without a stress."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SurgeryEvaluation(Result):
    """`plans` is the test on the records. `scores` has every test, one figure to a row."""

    plans: pd.DataFrame
    scores: pd.DataFrame
    recommended: str
    tested_on: str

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
    beds: int | None = None,
    icu_beds: int | None = None,
    bed_risk: float = 0.05,
    icu_risk: float = 0.05,
    mix: bool = False,
    time_limit: float = 30.0,
    read: ReadOptions | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress = silent,
) -> SurgeryEvaluation:
    """Plan from the earlier records by each method, sharing `time_limit`, and test on the later."""
    time_limit = check_number("time_limit", time_limit, least=0, most=limits.SECONDS)
    known = (RECORDS, *STRESSES)
    tests = [check_choice("tests", test, known) for test in _names("tests", tests, known)]
    if training_size is not None and (history is None or model):
        needs = Note(" picks rows of ", Parameter("history"), ", without ", Parameter("model"), ".")
        raise InputError(Parameter("training_size"), needs)
    wards = BedLimits(beds, icu_beds, bed_risk, icu_risk)
    lists = ListFiles(
        cases, blocks, surgeons, assignment_costs, covariance, room_times, most_urgent
    )
    files = read_files(lists, history, current, read)
    times = files.fit(model, refit=False, training_size=training_size, seed=seed)
    problem = files.problem(times, turnover, hold_back, wards, mix)
    usable = [name for name in BLOCK_METHODS if times or name != CalibratedMargin.name]
    names = dict.fromkeys([*_names("methods", methods, usable), MeansOnly.name])
    chosen = named_methods(names, problem, risk, gamma, files.notes)
    tasks = [(problem, each, time_limit / len(chosen), seed) for each in chosen.values()]
    solved = run_all(_solve, tasks, jobs=jobs, progress=progress, label="Planning by each method")
    answers = dict(zip(chosen, solved, strict=True))
    if isinstance(error := answers[MeansOnly.name], NoPlanError):
        raise error
    plans = {name: plan for name, plan in answers.items() if isinstance(plan, BlockPlan)}
    notes = [f"'{name}' has no plan. {answers[name]}" for name in answers if name not in plans]
    broken = broken_rule_notes(today, IN_CURRENT) if (today := files.plan(problem)) else []
    plans |= {CURRENT: today} if today else {}
    tested = {
        test: compare(plans, None, stress=None if test == RECORDS else test, risk=risk, seed=seed)
        for test in dict.fromkeys([RECORDS, *tests])
    }
    table = tested[RECORDS].estimates.assign(status=[plan.status for plan in plans.values()])
    scores = [
        {"test": test, "plan": name, "measure": RELEASED_NAMES.get(key, key), **vars(row[key])}
        for test in tests
        for name, row in tested[test].estimates.iterrows()
        for key in MEASURES
    ]
    return SurgeryEvaluation(
        plans=table.rename(columns=RELEASED_NAMES).reset_index(),
        scores=pd.DataFrame(scores),
        recommended=recommend(table.drop(CURRENT) if broken else table),
        tested_on=basis_of_test(times),
        notes=(*files.notes, *problem.notes, *_fairness(history, model), *notes, *broken),
        readings=files.readings,
    )


def _names(name: str, given: Sequence[str] | None, default: Sequence[str]) -> list[str]:
    if given is not None and not given:
        remedy = " names nothing. Name at least one, or leave it out for all."
        raise InputError(Parameter(name), remedy)
    return list(dict.fromkeys([given] if isinstance(given, str) else given or default))


def _fairness(history: History, model: Models) -> list[str]:
    why = (
        "A model's means include its later records."
        if model
        else "There are no records to test on."
    )
    return [Note(why, " Give ", Parameter("history"), " for a stricter test.")] * (history is None)


def _solve(task: tuple[BlockProblem, BlockMethod, float, int]) -> BlockPlan | NoPlanError:
    problem, method, seconds, seed = task
    try:
        return problem.solve(method, time_limit=seconds, seed=seed)
    except NoPlanError as error:
        return error
