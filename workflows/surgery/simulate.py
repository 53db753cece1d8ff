"""What becomes of a plan on the day: overtime, unused time, cancellations and emergencies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.notes import Note, Parameter
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.surgery.history import History
from careops.data.surgery.reading import ListFiles
from careops.evaluate.surgery.hold_back import HoldBackComparison, compare_hold_backs
from careops.optimize.surgery.bed_limits import BedLimits
from careops.optimize.surgery.methods import (
    BLOCK_METHODS,
    ChanceConstrained,
)
from careops.optimize.surgery.plan_checks import broken_rule_notes
from careops.sim.surgery.run import TheatreRun, run_theatre
from careops.sim.surgery.tables import for_export
from careops.workflows.surgery.inputs import RELEASED_NAMES, Models, basis_of_test, read_files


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
    run: TheatreRun
    hold_backs: HoldBackComparison | None
    tested_on: str

    @property
    def recommended(self) -> str | None:
        return self.hold_backs.recommended if self.hold_backs else None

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
    method: str | None = None,
    close: Sequence[str] = (),
    keep_empty: Sequence[str] = (),
    covariance: TableSource | None = None,
    room_times: TableSource | None = None,
    surgeons: TableSource | None = None,
    most_urgent: str = "highest",
    beds: int | None = None,
    icu_beds: int | None = None,
    bed_risk: float = 0.05,
    icu_risk: float = 0.05,
    mix: bool = False,
    read: ReadOptions | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress = silent,
) -> SurgerySimulation:
    """Run a plan `days` times. With `emergencies` a day, compare ways of holding time back."""
    chosen = ChanceConstrained(risk) if method is None else BLOCK_METHODS.make(method, risk=risk)
    if emergencies == 0 and any(
        each is not None for each in (emergency_minutes, hold_back, prices)
    ):
        raise InputError(
            *(Parameter("emergency_minutes"), ", ", Parameter("hold_back"), " and "),
            *(Parameter("prices"), " are about emergencies. Say how many come in a day, with "),
            *(Parameter("emergencies"), "."),
        )
    wards = BedLimits(beds, icu_beds, bed_risk, icu_risk)
    lists = ListFiles(cases, blocks, surgeons, None, covariance, room_times, most_urgent)
    files = read_files(lists, history, plan, read, outdated=False)
    problem = files.problem(files.fit(model), turnover, 0, wards, mix)
    if (given := files.plan(problem.without(close).by_hand(files.pins))) is None:
        raise InputError("Give a ", Parameter("plan"), " to run.")
    given = replace(given, kept_empty=tuple(problem.block_places(keep_empty).tolist()))
    notes = [*files.notes, *problem.notes, *given.warnings, *broken_rule_notes(given)]
    options: dict[str, Any] = {"days": days, "cutoff": cutoff, "call_ahead": call_ahead}
    options |= {"emergencies": emergencies, "seed": seed, "progress": progress}
    if emergencies == 0:
        run, held = run_theatre(given, **options), None
        idle = Note(Parameter("risk"), " has no effect: it is for replanning with emergencies.")
        notes += [idle] * (chosen != ChanceConstrained())
    else:
        options |= {"emergency_minutes": emergency_minutes, "hold_back": hold_back}
        held = compare_hold_backs(given, prices=prices, method=chosen, jobs=jobs, **options)
        run, notes = held.run, [*notes, *held.notes]
    notes += [f"The expected work is {run.load:.0%} of the open blocks' time."] * bool(run.load > 1)
    return SurgerySimulation(
        days=len(run.days),
        risk=run.overrun,
        day_risk=run.day_overrun,
        totals=run.totals,
        blocks=run.estimates.rename(columns=RELEASED_NAMES),
        by_day=run.by_day.rename(columns=RELEASED_NAMES),
        cases=run.cases,
        choices=held.choices.rename(columns=RELEASED_NAMES) if held else None,
        assumptions=held.assumptions if held else None,
        run=run,
        hold_backs=held,
        tested_on=basis_of_test(problem.model),
        notes=tuple(notes),
        readings=files.readings,
    )
