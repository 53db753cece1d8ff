"""A whole out-of-sample study from one file."""

import json
import os
import platform
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from careops.data.checks import check_seed
from careops.data.errors import InputError, suggestion
from careops.data.output import check_target, make_folder, write_whole
from careops.data.progress import Progress, silent
from careops.data.result import Result
from careops.data.sheets import csv_bytes
from careops.data.source import File, count_as_read, watching_inputs
from careops.evaluate.paired import paired_over_repeats
from careops.evaluate.parallel import run_each
from careops.workflows.runs import folder_of
from careops.workflows.studies.cells import CellOutcome, Store, digests, run_cell
from careops.workflows.studies.grid import Cell, Study, cells_of

_LIBRARIES = ("careops", "numpy", "scipy", "pandas", "simpy", "cvxpy", "highspy", "numba")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StudyResult(Result):
    """`scores` has a row for each point of the grid, repeat, test, plan and measure.

    `paired` averages it over the repeats, with each plan's difference from `baseline`.
    """

    study: Study
    baseline: str
    scores: pd.DataFrame
    paired: pd.DataFrame
    failures: pd.DataFrame
    record: dict[str, Any]

    @property
    def summary(self) -> str:
        cells, failed = self.record["cells"], len(self.failures)
        return (
            f"{cells - failed:,} of {cells:,} cells finished, comparing "
            f"{self.scores['plan'].nunique()} plans over {self.study.repeats} "
            f"repeat{'s' * (self.study.repeats > 1)}."
            + f" The other {failed:,} failed, and are tried again on the next run."
            * bool(failed)
        )

    def to_dict(self) -> dict[str, Any]:
        tables = {"scores": self.scores, "paired": self.paired, "failures": self.failures}
        return {"baseline": self.baseline, "record": self.record} | tables

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Scores": self.scores, "Paired": self.paired, "Failures": self.failures}


def study(
    study: File | Study,
    *,
    out: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    progress: Progress = silent,
) -> StudyResult:
    """Run every cell of a study. `seed` overrides the file's.

    With `out`, that folder gets results.csv and record.json, and keeps each cell as it finishes,
    so that a second call resumes where the first stopped.
    """
    folder, name = folder_of(study), Path(str(getattr(study, "name", study))).name
    plan = Study.load(study)
    plan = plan if seed is None else plan.replace(seed=check_seed(seed))
    with watching_inputs() as settings_files:
        cells = cells_of(plan, folder, "The study" if isinstance(study, Study) else name)
    versions = {"python": platform.python_version()} | {each: version(each) for each in _LIBRARIES}
    inputs = digests(settings_files, folder)
    store = None if out is None else Store(make_folder(out), folder, versions | inputs)
    outcomes, notes = _outcomes(cells, folder, store, jobs, progress)
    for outcome in outcomes:
        inputs = inputs | outcome.inputs
    for each in inputs:
        count_as_read(folder / each)  # so that no output may take its place
    record = {"study": plan.model_dump(mode="json"), "cells": len(cells), "versions": versions}
    result = _gather(
        plan, cells, outcomes, record | {"inputs": dict(sorted(inputs.items()))}, notes
    )
    if store:
        text = json.dumps(result.record, indent=1).encode()
        for file, content in (("results.csv", csv_bytes(result.scores)), ("record.json", text)):
            check_target(store.out / file, [folder / each for each in inputs])
            write_whole(store.out / file, content)
    return result


def _outcomes(
    cells: list[Cell], folder: Path, store: Store | None, jobs: int | None, progress: Progress
) -> tuple[list[CellOutcome], tuple[str, ...]]:
    done = {cell: kept for cell in cells if store and (kept := store.get(cell))}
    notes = (f"Resumed: {len(done):,} of {len(cells):,} cells were already done.",) * bool(done)
    waiting = [cell for cell in cells if cell not in done]
    progress("Running the study", len(done), len(cells))
    outcomes = run_each(run_cell, [(cell, folder) for cell in waiting], jobs=jobs)
    for cell, outcome in zip(waiting, outcomes, strict=True):
        done[cell] = outcome
        if store:
            store.put(cell, outcome)
        progress("Running the study", len(done), len(cells))
    return [done[cell] for cell in cells], notes


def _gather(
    plan: Study,
    cells: list[Cell],
    outcomes: list[CellOutcome],
    record: dict[str, Any],
    notes: tuple[str, ...],
) -> StudyResult:
    rows, failures = [], []
    for cell, outcome in zip(cells, outcomes, strict=True):
        point = {k: v if isinstance(v, int | float) else str(v) for k, v in cell.point.items()}
        place = point | {"repeat": cell.repeat, "seed": cell.arguments["seed"]}
        rows += [place | score for score in outcome.scores]
        failures += [place | {"failure": outcome.failure}] * bool(outcome.failure)
    if not rows:
        raise InputError("Every cell of the study failed. The first: ", outcomes[0].failure)
    scores = pd.DataFrame(rows)
    plans = list(scores["plan"].unique())
    baseline = plan.baseline or plans[0]
    if baseline not in plans:
        raise InputError(
            f"The study's baseline '{baseline}' is no plan. {suggestion(baseline, plans)}"
        )
    return StudyResult(
        study=plan,
        baseline=baseline,
        scores=scores,
        paired=paired_over_repeats(scores, list(plan.grid), baseline),
        failures=pd.DataFrame(failures),
        record=record | {"failures": failures},
        notes=(*notes, *_shared_notes(outcomes)),
    )


def _shared_notes(outcomes: list[CellOutcome]) -> list[str]:
    """How the tables were read, and the notes that hold for every cell that finished."""
    done = [each for each in outcomes if not each.failure]
    readings = dict.fromkeys(line for each in done for line in each.readings)
    return [*readings, *(note for note in done[0].notes if all(note in x.notes for x in done))]
