"""Which blocks to open, and which case goes where."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.checks import check_number
from careops.data.errors import InputError, listing
from careops.data.notes import Note
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.surgery.reading import ListFiles
from careops.data.surgery.worklist import UNPLACED, Plan, cases_in_rows
from careops.evaluate.surgery.comparison import broken_rules, plan_table, score_plans
from careops.evaluate.surgery.planner import CURRENT, MEANS_ONLY, Planner
from careops.evaluate.surgery.running_order import with_running_order
from careops.optimize.surgery.checking import block_loads
from careops.optimize.surgery.solve import Solution, solve
from careops.workflows.surgery.history import History, Models, basis_of_test
from careops.workflows.surgery.inputs import (
    Gamma,
    Inputs,
    Request,
    check_methods,
    gamma_notes,
    read_inputs,
)
from careops.workflows.surgery.listing import (
    block_table,
    case_table,
    counted,
    for_export,
    rival_outcomes,
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Allocation(Result):
    """`plans` has this plan's test first, then those of packing by means and the current plan."""

    method: str
    status: str
    objective: float
    bound: float
    turnover: float
    moved: int | None  # cases that left their block in the current plan
    fewest_moves: bool
    assignments: pd.DataFrame
    deferred: pd.DataFrame
    blocks: pd.DataFrame
    plans: pd.DataFrame
    tested_on: str

    @property
    def summary(self) -> str:
        ours = self.plans.iloc[0]
        if self.assignments.empty:
            return f"No case can be placed. {self.deferred['reason'].mode()[0]}"
        text = f"Open {counted(ours.blocks, 'block')} for {counted(len(self.assignments), 'case')}"
        text += f", and defer {ours.deferred:,}" if ours.deferred else ""
        text += f", moving {self.moved:,} from the current plan" if self.moved is not None else ""
        text += (
            f". Tested on {self.tested_on}, a block overruns {ours.risk.mean:.1%} of the time, "
            f"against the {ours.promised * 100:.3g}% allowed"
        )
        text += " on average." if self.blocks["promised"].nunique() > 1 else "."
        return text + rival_outcomes(self.plans, self.method)

    def to_dict(self) -> dict[str, Any]:
        names = ("method", "status", "objective", "bound", "turnover", "moved")
        return {
            **{name: getattr(self, name) for name in names},
            "assignments": self.assignments[
                ["case", "block", "order", "start", "mean", "sd", "turnover"]
            ],
            "deferred": self.deferred[["case", "reason", "late"]],
            "blocks": self.blocks.drop(columns="start"),
            "plans": self.plans,
            "tested_on": self.tested_on,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """The whole plan, which reads back as an input; a sheet for each day; and the figures."""
        parts = [part for part in (self.assignments, self.deferred) if len(part)]
        whole = pd.concat(parts, ignore_index=True).reindex(columns=[*self.assignments, "reason"])
        sheets = {"Plan": whole.astype({"order": "Int64"})}
        figures = {"Blocks": self.blocks, "Test": self.plans}
        for day, cases in self.assignments.groupby("day", sort=False):
            if day:
                sheets[f"Day {day}" if day in {*sheets, *figures} else str(day)] = cases
        return {name: for_export(table) for name, table in (sheets | figures).items()}


def allocate(
    cases: TableSource,
    *,
    blocks: TableSource,
    history: History = None,
    model: Models = None,
    method: str | None = None,
    risk: float = 0.05,
    gamma: Gamma = None,
    turnover: float | None = None,
    hold_back: float = 0.0,
    assignment_costs: TableSource | None = None,
    covariance: TableSource | None = None,
    room_times: TableSource | None = None,
    surgeons: TableSource | None = None,
    most_urgent: str = "highest",
    current: TableSource | None = None,
    afresh: bool = False,
    time_limit: float = 30.0,
    read: ReadOptions | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Allocation:
    """Put cases in blocks at the least cost, so that each overruns with a chance of at most `risk`.

    With a `current` plan, move as few of its cases as possible, unless planning `afresh`.
    """
    time_limit = check_number("--time-limit", time_limit, least=0, most=limits.SECONDS)
    if afresh and current is None:
        raise InputError("--afresh sets a current plan aside. Give --current, or leave it out.")
    files = ListFiles(
        cases, blocks, surgeons, assignment_costs, covariance, room_times, most_urgent
    )
    request = Request(history, model, risk, gamma, turnover, hold_back, seed)
    inputs = read_inputs(files, request, current, read)
    method = inputs.planner.default_method if method is None else method
    check_methods([method], inputs.planner)
    inputs = inputs.noting(gamma_notes([method], gamma))
    return _allocation(inputs, method, afresh, time_limit, progress)


def current_notes(planner: Planner, current: Plan | None) -> list[str]:
    broken = broken_rules(planner, current.blocks) if current else []
    notes = [f"In the plan given, {fault}." for fault in broken[:3]]
    return notes + [f"It breaks {counted(len(broken) - 3, 'more rule')}."] * (len(broken) > 3)


def _allocation(
    inputs: Inputs, method: str, afresh: bool, seconds: float, progress: Progress
) -> Allocation:
    planner, current = inputs.planner, inputs.plan
    problem = planner.problem(method, current.blocks if current and not afresh else None)
    began = time.perf_counter()
    solution = solve(problem, seconds, planner.seed, progress)
    left = max(seconds - (time.perf_counter() - began), seconds / 5)
    by_means = solve(planner.problem(MEANS_ONLY), left, planner.seed)
    plan = with_running_order(planner, solution.assignments)
    rivals = {method: plan.blocks, MEANS_ONLY: by_means.assignments}
    moved = None
    if current:
        rivals[CURRENT] = current.blocks
        moved = int(((current.blocks != UNPLACED) & (current.blocks != plan.blocks)).sum())
    scores = score_plans(planner, rivals)[None]
    blocks = block_table(planner, plan)
    blocks = blocks.assign(
        needed=block_loads(problem, plan.blocks)[blocks.index],
        safety=np.nan if method == "sample" else problem.safety[blocks.index],
        promised=planner.risks[blocks.index],
        risk=scores[method].by_block.reindex(blocks.index),
    )
    return Allocation(
        method=method,
        status=solution.status,
        objective=solution.objective,
        bound=solution.bound,
        turnover=planner.turnover,
        moved=moved,
        fewest_moves=bool(current) and not afresh,
        assignments=case_table(planner, plan),
        deferred=(deferred := _deferred(planner, solution)),
        blocks=blocks.reset_index(drop=True),
        plans=plan_table(planner, rivals, scores),
        tested_on=basis_of_test(planner.times),
        notes=(
            *_missed(deferred),
            *inputs.notes,
            *current_notes(planner, current),
            *_late_starts(planner, plan),
        ),
        readings=inputs.readings,
    )


def _missed(deferred: pd.DataFrame) -> list[str]:
    if (rows := deferred.loc[deferred["late"], "row"]).empty:
        return []
    text = (
        f"{counted(len(rows), 'deferred case')} will miss {'its' if len(rows) == 1 else 'their'} "
        f"due date: {cases_in_rows(rows)}. Add a block by then, or raise the priority."
    )
    return [Note(text, kind="missed-due-date", column="due", rows=rows.tolist(), warning=True)]


def _late_starts(planner: Planner, plan: Plan) -> list[str]:
    blocks = planner.worklist.blocks.loc[plan.opened].sort_values("start")
    ends = blocks["start"] + blocks["minutes"]
    gaps = blocks["start"] - ends.groupby([blocks["day_code"], blocks["suite"]]).shift()
    if (following := blocks.loc[gaps <= planner.turnover, "block"]).empty:
        return []
    return [
        "The risk shown assumes that every block starts on time. The room's previous block can "
        f"delay {listing(following)}: `careops simulate surgery` counts that."
    ]


def _deferred(planner: Planner, solution: Solution) -> pd.DataFrame:
    worklist, cases = planner.worklist, sorted(solution.reasons)
    reasons = [worklist.why_barred(case) or solution.reasons[case] for case in cases]
    table = worklist.cases.loc[cases, ["case", "procedure", "surgeon", "row"]]
    table["late"] = worklist.cases.loc[cases, "due"] <= worklist.blocks["day_code"].max()
    return table.assign(reason=pd.Series(reasons, table.index, object)).reset_index(drop=True)
