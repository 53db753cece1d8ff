"""Run any block plan many times."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from careops.data.display import Displayable
from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.progress import Progress, silent
from careops.data.sheets import flat
from careops.data.surgery.worklist import Placement
from careops.fitting.surgery.case_times import CaseTimeModel
from careops.sim.surgery.durations import CaseDurations
from careops.sim.surgery.outcomes import BlockOutcomes, any_on_each_day, share_of_runs
from careops.sim.surgery.practice import TheatrePractice
from careops.sim.surgery.tables import block_table, case_table


@dataclass(frozen=True, eq=False, repr=False)
class TheatreRun(Displayable):
    """What `run_theatre` found. A block overruns if it ends late or cancels a case.

    `overrun` is that chance for an average open block, and `day_overrun` for any block of a day.
    `totals` are for one run of the whole plan, and `days` has them for each run. `load` is the
    expected work, emergencies included, over the open blocks' minutes.
    """

    overrun: Estimate
    day_overrun: Estimate
    totals: dict[str, Estimate]
    estimates: pd.DataFrame  # as `blocks`, with each chance an Estimate
    by_day: pd.DataFrame
    days: pd.DataFrame
    cases: pd.DataFrame
    load: float

    @property
    def blocks(self) -> pd.DataFrame:
        """A row for each open block: its chance of an `overrun`, `overtime`, `unused` and more."""
        return flat(self.estimates)

    @classmethod
    def of(
        cls,
        durations: CaseDurations,
        plan: Placement,
        practice: TheatrePractice,
        outcomes: BlockOutcomes,
    ) -> Self:
        blocks, overran = block_table(durations, plan), outcomes.overran
        blocks["overrun"] = [outcomes.risk([block]) for block in blocks.index]
        measures = {name: getattr(outcomes, name) for name in ("overtime", "unused", "cancelled")}
        for name, values in measures.items():
            blocks[name] = values[:, blocks.index].mean(axis=0)
        by_day = [
            (day, len(its), share_of_runs(overran[:, its.index].max(axis=1).astype(float)))
            for day, its in blocks.groupby("day", sort=False)
        ]
        arrivals = practice.emergencies
        extra = arrivals.per_day * (arrivals.mean + durations.usual_turnover) * len(by_day)
        return cls(
            outcomes.risk(list(blocks.index)),
            share_of_runs(any_on_each_day(overran[:, blocks.index], blocks["day"])),
            outcomes.totals(),
            blocks.reset_index(drop=True),
            pd.DataFrame(by_day, columns=["day", "blocks", "overrun"]),
            pd.DataFrame({k: v.sum(axis=1) for k, v in ({"overran": overran} | measures).items()}),
            case_table(durations, plan).drop(columns="case"),
            (blocks["expected"].sum() + extra) / blocks["minutes"].sum(),
        )

    def __repr__(self) -> str:
        return f"<TheatreRun: a block overruns {self.overrun:.1%} of the time>"


def run_theatre(
    plan: Any,
    model: CaseTimeModel | None = None,
    *,
    days: int | None = None,
    cutoff: float = 0.0,
    call_ahead: float | None = None,
    emergencies: float = 0.0,
    emergency_minutes: Sequence[float] | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> TheatreRun:
    """Run a `BlockPlan`, or the result of `allocate`, `days` times, in SimPy.

    Times come from `model`, or else from the plan's own. A case that would start `cutoff` minutes
    after its block ends is cancelled, and none starts more than `call_ahead` before its time.
    `emergencies` come each day, with a mean and an sd of `emergency_minutes`: 90 and 45 by default.

    >>> from careops.optimize import BlockProblem
    >>> cases = pd.DataFrame({"case": ["a", "b"], "mean": 240, "sd": 0})
    >>> problem = BlockProblem(cases, pd.DataFrame({"block": ["Mon"], "minutes": 480}), turnover=20)
    >>> run = run_theatre(problem.plan({"a": "Mon", "b": "Mon"}), days=10)
    >>> run.blocks[["block", "overrun", "overtime"]].values.tolist()
    [['Mon', 1.0, 20.0]]
    """
    practice = TheatrePractice.of(cutoff, call_ahead, emergencies, emergency_minutes)
    plan = block_plan(plan)
    durations, placement = plan.problem.test_durations(model), plan.placement
    runs = practice.runs(days, durations.worklist)
    outcomes = practice.play(durations, placement, runs, seed, progress)
    return TheatreRun.of(durations, placement, practice, outcomes)


def block_plan(given: Any) -> Any:
    """A `BlockPlan`, itself or within a result. Both classes lie in layers above this one."""
    if not hasattr(type(plan := getattr(given, "plan", given)), "placement"):
        raise InputError(
            f"A {type(given).__name__} is not a block plan. Give one from a BlockProblem's "
            "`solve`, or make one from a table with its `plan`."
        )
    return plan
