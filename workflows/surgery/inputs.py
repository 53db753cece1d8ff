"""What all three surgery workflows do first: read the files, and fit the case times."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from careops.data.errors import InputError
from careops.data.notes import Note, Parameter
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import Reading, Table, TableSource
from careops.data.source import File
from careops.data.surgery.details import shared_headers
from careops.data.surgery.history import History, joined_records, read_logs, several
from careops.data.surgery.plans import pins_of, read_plan
from careops.data.surgery.reading import ListFiles, read_worklist
from careops.data.surgery.titles import procedure_titles
from careops.data.surgery.worklist import Placement, Worklist
from careops.fitting.durations import DurationModel
from careops.fitting.surgery.case_times import FEWEST_TO_TEST, CaseTimeModel
from careops.optimize.surgery.bed_limits import BedLimits
from careops.optimize.surgery.methods import BLOCK_METHODS, BlockMethod, UncertainMomentsMargin
from careops.optimize.surgery.plan import BlockPlan
from careops.optimize.surgery.problem import BlockProblem

Models = File | DurationModel | CaseTimeModel | Sequence[File | DurationModel] | None
Gamma = Sequence[float] | str | None

CURRENT = "current"
IN_CURRENT = "In the current plan, "
RELEASED_NAMES = {"overrun": "risk", "day_overrun": "day_risk"}
"""What the commands call the library's columns."""

TEST_SHARE = 0.25


@dataclass
class SurgeryFiles:
    """The tables of one run. `notes` grows as they are used."""

    worklist: Worklist
    records: Table | None
    placement: Placement | None
    readings: tuple[Reading, ...]
    notes: list[str]
    pins: dict[int, int]
    covariates: list[str]

    def fit(
        self, model: Models, *, refit: bool = True, training_size: int | None = None, seed: int = 0
    ) -> CaseTimeModel | None:
        """The saved model, or one of the history, with the latest records set aside for a test."""
        saved = saved_model(model)
        if self.records is None:
            times = saved
        elif saved:
            self.notes.append(
                "The plan is made from the model and tested on the history. The test is fair only "
                "if the model was fitted to other records."
            )
            return saved.tested_on(self.records)
        else:
            if not self.records.has("procedure"):
                text = "The history has no column of procedures, so its cases count as one kind."
                column = Parameter("columns", {"procedure": "HEADER"})
                self.notes.append(Note(text, " Name one with ", column, "."))
            times = CaseTimeModel.fit(
                self.records,
                covariates=self.covariates,
                test=TEST_SHARE,
                refit=refit,
                training_size=training_size,
                seed=seed,
            )
        if times and 0 < times.rows < FEWEST_TO_TEST and not times.later:
            text = f"With under {FEWEST_TO_TEST} records none can be set aside to test the plan on."
            self.notes.append(text)
        elif times and times.later and refit and self.worklist.cases["mean"].isna().any():
            self.notes.append(
                "The expected times use all of the records. The test adds to them the errors that "
                f"forecasts from the rest made on the {basis_of_test(times)}."
            )
        return times

    def problem(
        self,
        times: CaseTimeModel | None,
        turnover: float | None,
        held: float,
        beds: BedLimits,
        mix: bool,
    ) -> BlockProblem:
        beds = replace(beds, history=self.records.frame if self.records else None)
        return BlockProblem.of_worklist(self.worklist, times, turnover, held, beds, mix)

    def plan(self, problem: BlockProblem) -> BlockPlan | None:
        typed = self.placement
        return BlockPlan(problem, typed.blocks, typed=typed) if typed else None


def saved_model(model: Models) -> CaseTimeModel | None:
    if len(saved := [CaseTimeModel.load(each) for each in several(model)]) > 1:
        raise InputError(Parameter("model"), " is given more than once. Give one model.")
    return saved[0] if saved else None


def read_files(
    files: ListFiles,
    history: History,
    plan: TableSource | None,
    read: ReadOptions | None,
    *,
    outdated: bool = True,
) -> SurgeryFiles:
    """A `plan` that may be `outdated` need not match the list."""
    options, placement, pins = read or ReadOptions(), None, {}
    worklist, tables, notes = read_worklist(files, options)
    logs = read_logs(history, worklist.cases["procedure"], options)
    titles = procedure_titles(worklist.cases["title"], logs)
    worklist = replace(worklist, cases=worklist.cases.assign(title=titles))
    if plan is not None:
        placement, table = read_plan(plan, worklist, options, outdated=outdated)
        pins = pins_of(table, worklist, placement)
        tables.append(table)
    covariates = shared_headers(logs, tables[0])
    records = joined_records(logs, covariates) if logs else None
    mean = tables[0].reading.columns.get("mean")
    if mean and logs and mean == logs[0].reading.columns.get("booked_minutes"):
        cases = worklist.cases.assign(booked_minutes=worklist.cases["mean"], mean=np.nan)
        worklist = replace(worklist, cases=cases)
        notes.append(f"'{mean}' is the booked time in the history, so it is on the list too.")
    return SurgeryFiles(
        worklist, records, placement, settle(options, *tables, *logs), notes, pins, covariates
    )


def named_methods(
    names: Collection[str], problem: BlockProblem, risk: float, gamma: Gamma, notes: list[str]
) -> dict[str, BlockMethod]:
    """A `gamma` that none of them uses is checked and noted, but not refused."""
    if gamma is not None:
        chosen = UncertainMomentsMargin(risk, gamma).chosen_for(problem).gamma
        if UncertainMomentsMargin.name not in names:
            idle = " has no effect: only the method 'uncertain-moments' uses it."
            notes.append(Note(Parameter("gamma"), idle))
            gamma = None
        elif isinstance(gamma, str):
            notes.append("Gamma is {:g},{:g}, from the two halves of the records.".format(*chosen))
    methods = BLOCK_METHODS.make_each(list(names), risk=risk, gamma=gamma)
    return {name: method.chosen_for(problem) for name, method in methods.items()}


def basis_of_test(times: CaseTimeModel | None) -> str:
    """What the tested risk rests on, to follow the word "on"."""
    if times is None:
        return "simulated days with the list's means and sds"
    if times.later is None:
        few = "few " * (times.rows < FEWEST_TO_TEST)
        source = f"{few}records" if times.rows else "distributions"
        return f"days simulated from the {source} that it was made from"
    return f"{times.later.rows:,} {'later cases' if times.in_order else 'cases set aside'}"
