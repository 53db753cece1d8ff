"""What becomes of a plan on the day: overtime, unused time, cancellations and emergencies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.checks import check_count, check_number
from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.surgery.reading import ListFiles
from careops.data.surgery.worklist import Plan
from careops.evaluate.surgery.hold_back import HOLD_BACKS, Prices, choices, compare
from careops.evaluate.surgery.planner import Planner
from careops.evaluate.surgery.trial import AS_PLANNED, Choice, Trial
from careops.sim.surgery.emergencies import Emergencies
from careops.sim.surgery.outcomes import Outcomes, Practice, any_on_each_day, share_of_runs
from careops.workflows.surgery.allocate import current_notes
from careops.workflows.surgery.history import History, Models, basis_of_test
from careops.workflows.surgery.inputs import LONGEST, Inputs, Request, read_inputs
from careops.workflows.surgery.listing import block_table, case_table, for_export

_EMERGENCY_MINUTES = (90.0, 45.0)
_MOST_EMERGENCIES = 50  # a day
_MOST_HOLD_BACKS = 10
_USUAL_OPERATIONS = 60_000  # simulated, when the number of days is left to us


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SurgerySimulation(Result):
    """`totals` are for one run of the whole plan. With emergencies, `choices` compares ways of
    holding time back, and `assumptions` shows the choice that each simpler view would make."""

    days: int
    risk: Estimate
    day_risk: Estimate
    totals: dict[str, Estimate]
    blocks: pd.DataFrame
    by_day: pd.DataFrame
    cases: pd.DataFrame
    choices: pd.DataFrame | None
    assumptions: pd.DataFrame | None
    prices: Prices
    tested_on: str

    @property
    def recommended(self) -> str | None:
        return None if self.assumptions is None else str(self.assumptions["choice"].iloc[0])

    @property
    def summary(self) -> str:
        overtime, unused, cancelled, wait = (total.mean for total in self.totals.values())
        block = "A block" if self.choices is None else "With emergencies, a block"
        text = (
            f"{block} overruns {self.risk.mean:.1%} of the time, and at least one does on "
            f"{self.day_risk.mean:.0%} of days. Over the whole plan, expect {overtime:,.0f} "
            f"minutes of overtime, {unused:,.0f} unused and {cancelled:.2f} cancellations."
        )
        if self.recommended and not math.isnan(wait):
            advice = (
                "leave the plan as it is" if self.recommended == AS_PLANNED else self.recommended
            )
            text += f" An emergency waits {wait:,.0f} minutes. It costs least to {advice}."
        return text

    def to_dict(self) -> dict[str, Any]:
        names = ("by_day", "choices", "assumptions", "recommended", "tested_on")
        return {
            "days": self.days,
            "risk": self.risk,
            "day_risk": self.day_risk,
            **self.totals,
            "blocks": self.blocks.drop(columns="start"),
            **{name: getattr(self, name) for name in names},
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        sheets = {
            "Blocks": self.blocks,
            "Days": self.by_day,
            "Holding back": self.choices,
            "Assumptions": self.assumptions,
        }
        return {name: for_export(table) for name, table in sheets.items() if table is not None}


def simulate_surgery(
    plan: TableSource,
    *,
    cases: TableSource,
    blocks: TableSource,
    history: History = None,
    model: Models = None,
    days: int | None = None,
    turnover: float | None = None,
    cutoff: float = 0.0,
    call_ahead: float | None = None,
    emergencies: float = 0.0,
    emergency_minutes: Sequence[float] | None = None,
    hold_back: Sequence[float] | None = None,
    prices: Sequence[float] | None = None,
    risk: float = 0.05,
    covariance: TableSource | None = None,
    room_times: TableSource | None = None,
    surgeons: TableSource | None = None,
    most_urgent: str = "highest",
    read: ReadOptions | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress = silent,
) -> SurgerySimulation:
    """Run a plan `days` times. With `emergencies` a day, compare ways of holding time back."""
    cutoff = check_number("--cutoff", cutoff, least=-LONGEST, most=LONGEST)
    if call_ahead is not None:
        check_number("--call-ahead", call_ahead, least=0, most=LONGEST)
    arrivals = _emergencies(emergencies, emergency_minutes, hold_back, prices)
    held = _numbers("--hold-back", hold_back, HOLD_BACKS, range(1, _MOST_HOLD_BACKS + 1))
    priced = Prices(*_numbers("--prices", prices, Prices(), [len(Prices())]))
    files = ListFiles(cases, blocks, surgeons, None, covariance, room_times, most_urgent)
    request = Request(history, model, risk, None, turnover, seed=seed)
    inputs = read_inputs(files, request, plan, read, to_run=True)
    planner, given = inputs.planner, _runnable(inputs.plan, call_ahead)
    practice = Practice(planner.turnover, cutoff, math.inf if call_ahead is None else call_ahead)
    trial = Trial(planner, practice, arrivals, _runs(days, planner, arrivals))
    if arrivals.per_day:
        options, notes = choices(planner, given, held)
        compared = compare(trial, options, priced, jobs, progress)
        return _simulation(inputs.noting(notes), given, trial, priced, *compared)
    if risk != Request.risk:
        inputs = inputs.noting(["--risk has no effect: it is for replanning with --emergencies."])
    outcomes = trial.run(Choice(AS_PLANNED, given), progress=progress)
    return _simulation(inputs, given, trial, priced, outcomes, None, None)


def _numbers(
    flag: str, given: Sequence[float] | None, default: Sequence[float], counts: Sequence[int]
) -> list[float]:
    values = default if given is None else given if isinstance(given, list | tuple) else [given]
    if len(values) not in counts:
        example = ",".join(f"{value:g}" for value in default)
        raise InputError(f"{flag} has {len(values)} numbers. Give it like {example}.")
    return [check_number(flag, value, least=0, most=LONGEST) for value in values]


def _emergencies(per_day: float, minutes: Sequence[float] | None, *others: object) -> Emergencies:
    per_day = check_number("--emergencies", per_day, least=0, most=_MOST_EMERGENCIES)
    if not per_day and any(each is not None for each in (minutes, *others)):
        raise InputError(
            "--emergency-minutes, --hold-back and --prices are about emergencies. Say how many "
            "come in a day, with --emergencies."
        )
    mean, sd = _numbers("--emergency-minutes", minutes, _EMERGENCY_MINUTES, [2])
    return Emergencies(per_day, check_number("The mean of --emergency-minutes", mean, least=1), sd)


def _runnable(plan: Plan | None, call_ahead: float | None) -> Plan:
    if plan is None or not len(plan.opened):
        raise InputError(
            "The plan puts no case in a block. Give one that `careops allocate` wrote."
        )
    if call_ahead is not None and np.isnan(plan.starts).all():
        raise InputError("--call-ahead needs a plan with start times. Add a column 'start'.")
    return plan


def _runs(days: int | None, planner: Planner, arrivals: Emergencies) -> int:
    worklist = planner.worklist
    operations = len(worklist.cases) + arrivals.per_day * worklist.blocks["day_code"].nunique()
    if days is None:
        return int(
            np.clip(
                _USUAL_OPERATIONS / operations / (4 if arrivals.per_day else 1), 100, 5_000
            ).round(-2)
        )
    most = int(limits.SIMULATED_OPERATIONS // max(operations, len(worklist.blocks)))
    return check_count("--days", days, most=min(most, limits.SIMULATED_DAYS))


def _simulation(
    inputs: Inputs,
    plan: Plan,
    trial: Trial,
    prices: Prices,
    outcomes: Outcomes,
    compared: pd.DataFrame | None,
    assumptions: pd.DataFrame | None,
) -> SurgerySimulation:
    planner = inputs.planner
    blocks = block_table(planner, plan)
    blocks["risk"] = [outcomes.risk([block]) for block in blocks.index]
    for measure in ("overtime", "unused", "cancelled"):
        blocks[measure] = getattr(outcomes, measure)[:, blocks.index].mean(axis=0)
    by_day = [
        (day, len(its), share_of_runs(outcomes.overran[:, its.index].max(axis=1).astype(float)))
        for day, its in blocks.groupby("day", sort=False)
    ]
    return SurgerySimulation(
        days=trial.runs,
        risk=outcomes.risk(list(blocks.index)),
        day_risk=share_of_runs(any_on_each_day(outcomes.overran[:, blocks.index], blocks["day"])),
        totals=outcomes.totals(),
        blocks=blocks.reset_index(drop=True),
        by_day=pd.DataFrame(by_day, columns=["day", "blocks", "risk"]),
        cases=case_table(planner, plan).drop(columns="case"),
        choices=compared,
        assumptions=assumptions,
        prices=prices,
        tested_on=basis_of_test(planner.times),
        notes=(*inputs.notes, *current_notes(planner, plan), *_overload(trial, blocks)),
        readings=inputs.readings,
    )


def _overload(trial: Trial, blocks: pd.DataFrame) -> list[str]:
    arrivals = trial.emergencies
    extra = arrivals.per_day * (arrivals.mean + trial.practice.turnover) * blocks["day"].nunique()
    load = (blocks["expected"].sum() + extra) / blocks["minutes"].sum()
    return [f"The expected work is {load:.0%} of the open blocks' time."] * bool(load > 1)
