"""The files and options that all three surgery workflows take, checked and put together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.checks import check_choice, check_count, check_number, check_seed
from careops.data.errors import InputError, listing
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import Reading, Table, TableSource
from careops.data.surgery.plans import read_plan
from careops.data.surgery.reading import ListFiles, check_pinned, read_worklist
from careops.data.surgery.worklist import Plan, Worklist
from careops.evaluate.surgery.planner import METHODS, Planner
from careops.fitting.surgery.case_times import CaseTimes, fit_case_times
from careops.fitting.surgery.forecasts import keys_of
from careops.fitting.surgery.turnovers import Turnovers, TurnoverTime
from careops.optimize.safety import DEFAULT_GAMMA, check_gamma
from careops.optimize.surgery.correlation import split_covariance
from careops.sim.surgery.durations import Durations, expected_durations
from careops.workflows.surgery.history import (
    History,
    Models,
    basis_of_test,
    history_notes,
    joined,
    read_logs,
    saved_times,
)

Gamma = Sequence[float] | str | None

LONGEST = 1_440  # minutes, for an option that is part of a day
_LEAST_CALIBRATED = 0.0005


@dataclass(frozen=True)
class Request:
    """`for_test` keeps the later records out of the forecasts as well as the calibration."""

    history: History = None
    model: Models = None
    risk: float = 0.05
    gamma: Gamma = None
    turnover: float | None = None
    hold_back: float = 0.0
    seed: int = 0
    for_test: bool = False
    training_size: int | None = None

    def __post_init__(self) -> None:
        check_number("--risk", self.risk, least=1e-6, most=0.5)
        check_number("--hold-back", self.hold_back, least=0, most=LONGEST)
        check_seed(self.seed)
        if self.turnover is not None:
            check_number("--turnover", self.turnover, least=0, most=LONGEST)
        if self.training_size is not None:
            check_count("--training-size", self.training_size, most=limits.ROWS)
            if self.history is None or self.model:
                raise InputError("--training-size picks rows of a --history, without a --model.")


@dataclass(frozen=True, eq=False, repr=False)
class Inputs:
    planner: Planner
    plan: Plan | None
    notes: tuple[str, ...]
    readings: tuple[Reading, ...]

    def noting(self, notes: Sequence[str]) -> Self:
        return replace(self, notes=(*self.notes, *notes))


def read_inputs(
    files: ListFiles,
    request: Request,
    plan: TableSource | None,
    read: ReadOptions | None,
    *,
    to_run: bool = False,
) -> Inputs:
    """A `plan` that is `to_run` must match the list; any other is only compared with."""
    options = read or ReadOptions()
    worklist, tables, notes = read_worklist(files, options)
    logs = read_logs(request.history, worklist, options)
    given = None
    if plan is not None:
        given, table = read_plan(plan, worklist, options, outdated=not to_run)
        tables.append(table)
    readings = settle(options, *tables, *logs)
    if not to_run:
        check_pinned(worklist)
    times = _case_times(request, logs, worklist, notes)
    if times:
        notes += history_notes(times, worklist)
    turnovers, tested = _turnover(request, times, notes)
    if request.turnover is None and times and times.turnover is not None:
        notes.append(_measured(turnovers, worklist))
    planner = Planner(
        worklist,
        _durations(worklist, times, turnovers, tables[0]),
        times,
        risks=worklist.blocks["risk"].fillna(request.risk).to_numpy(),
        turnover=turnovers.overall.mean,
        test_durations=_durations(worklist, times, tested, tables[0]),
        hold_back=request.hold_back,
        gamma=_gamma(request, times, notes),
        seed=int(request.seed),
    )
    return Inputs(planner, given, tuple(notes), readings)


def check_methods(methods: Sequence[str], planner: Planner) -> None:
    for method in methods:
        check_choice("--method", method, METHODS)
    if "calibrated" in methods and planner.times is None:
        raise InputError(
            "The method 'calibrated' learns from past cases. Give --history or --model, or choose "
            "another method, such as 'normal'."
        )
    if "calibrated" in methods and planner.risks.min() < _LEAST_CALIBRATED:
        raise InputError(
            f"Records cannot vouch for a risk under {_LEAST_CALIBRATED:g}. Give a larger one, or "
            "use the method 'moments'."
        )


def gamma_notes(methods: Sequence[str], gamma: Gamma) -> list[str]:
    unused = gamma is not None and "uncertain-moments" not in methods
    return ["--gamma has no effect: only the method 'uncertain-moments' uses it."] * unused


def _case_times(
    request: Request, logs: list[Table], worklist: Worklist, notes: list[str]
) -> CaseTimes | None:
    saved = saved_times(request.model)
    if saved and logs:
        notes.append(
            "The plan is made from the model and tested on the history. The test is fair only if "
            "the model was fitted to other records."
        )
        return saved.tested_on(joined(logs))
    times = _fitted(request, joined(logs), notes) if logs else saved
    if times and times.later and not request.for_test and worklist.cases["mean"].isna().any():
        notes.append(
            "The expected times use all of the records. The test adds to them the errors that "
            f"forecasts from the rest made on the {basis_of_test(times)}."
        )
    return times


def _fitted(request: Request, records: pd.DataFrame, notes: list[str]) -> CaseTimes:
    if "procedure" not in records:
        notes.append(
            "The history has no column of procedures, so all its cases count as one kind. Name "
            "one with --column procedure=HEADER."
        )
    return fit_case_times(
        records,
        use_later=not request.for_test,
        training_size=None if request.training_size is None else int(request.training_size),
        seed=int(request.seed),
    )


def _durations(
    worklist: Worklist, times: CaseTimes | None, turnovers: Turnovers, cases: Table
) -> Durations:
    covariance = None
    if worklist.covariance is not None:
        covariance = split_covariance(worklist.covariance, worklist.cases["row"].to_numpy())
    durations = expected_durations(
        worklist, times.forecasts if times else None, turnovers, covariance
    )
    for figure, values in (("mean", durations.means), ("sd", durations.sds)):
        if (unknown := np.isnan(values).any(axis=1)).any():
            rows = listing(worklist.cases.loc[unknown, "row"])
            raise InputError(
                f"{cases.name} gives no {figure} for the cases in rows {rows}. Give each a mean "
                "and an sd in minutes, or a procedure and past cases with --history or --model."
            )
    return durations


def _turnover(
    request: Request, times: CaseTimes | None, notes: list[str]
) -> tuple[Turnovers, Turnovers]:
    """For the plan, and for its test."""
    if request.turnover is None and times and times.turnovers:
        return times.turnovers, times.later_turnovers or times.turnovers
    mean = times.turnover if times and request.turnover is None else request.turnover
    if mean is None:
        notes.append(
            "Turnover between cases is taken as 0 minutes. Give --turnover, or a history with "
            "rooms and clock times."
        )
    constant = Turnovers(overall=TurnoverTime(mean=mean or 0))
    return constant, constant


def _measured(turnovers: Turnovers, worklist: Worklist) -> str:
    rows = turnovers.predict(keys_of(worklist.cases)).drop_duplicates().sort_values("mean")
    parts = [
        f"{row.mean:g} minutes (sd {row.sd:g})" + f" for {row.specialty}" * bool(row.specialty)
        for row in rows.itertuples()
    ]
    return f"Turnover is {listing(parts, most=12)}, as measured in the records."


def _gamma(request: Request, times: CaseTimes | None, notes: list[str]) -> tuple[float, float]:
    if not isinstance(request.gamma, str):
        return check_gamma(DEFAULT_GAMMA if request.gamma is None else request.gamma)
    if request.gamma != "auto":
        raise InputError(f"--gamma is '{request.gamma:.40}'. Give two numbers, or auto.")
    if times is None or times.gamma is None:
        raise InputError(
            "--gamma auto compares two halves of a history, and needs a procedure with some 30 "
            "records. Give a longer --history, or two numbers such as 1,2."
        )
    notes.append("Gamma is {:g},{:g}, from the two halves of the records.".format(*times.gamma))
    return times.gamma
