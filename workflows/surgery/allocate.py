"""Which blocks to open, and which case goes where."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data.errors import InputError
from careops.data.notes import Note, Parameter
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import Reading, TableSource
from careops.data.result import Result
from careops.data.surgery.history import History
from careops.data.surgery.reading import ListFiles
from careops.data.surgery.worklist import UNPLACED
from careops.evaluate.comparison import Comparison, score_plans
from careops.evaluate.surgery.scoring import score_block_plans
from careops.optimize.surgery.methods import (
    ChanceConstrained,
    MeansOnly,
)
from careops.optimize.surgery.plan import BlockPlan
from careops.optimize.surgery.plan_checks import broken_rule_notes, late_starts
from careops.optimize.surgery.problem import BlockProblem
from careops.sim.surgery.tables import for_export
from careops.workflows.surgery.inputs import (
    CURRENT,
    RELEASED_NAMES,
    Gamma,
    Models,
    basis_of_test,
    named_methods,
    read_files,
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Allocation(Result):
    """`plans` has the test of `plan` first, then those of packing by means and the current plan."""

    plan: BlockPlan
    method: str
    status: str
    objective: float
    bound: float
    turnover: float  # the mean over all specialties; `assignments` has each case's
    moved: int | None  # cases that left their block in the current plan
    fewest_moves: bool
    assignments: pd.DataFrame
    deferred: pd.DataFrame
    blocks: pd.DataFrame
    plans: pd.DataFrame
    tested_on: str

    def to_dict(self) -> dict[str, Any]:
        names = ("method", "status", "objective", "bound", "turnover", "moved")
        placed = ["case", "block", "order", "start", "mean", "sd", "turnover"]
        return {
            **{name: getattr(self, name) for name in names},
            "assignments": self.assignments[placed],
            "deferred": self.deferred[["case", "reason", "late"]],
            "blocks": self.blocks.drop(columns="start"),
            "plans": self.plans,
            "tested_on": self.tested_on,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """The whole plan, which reads back as an input; a sheet for each day; and the figures."""
        sheets, figures = {"Plan": self.plan.table}, {"Blocks": self.blocks, "Test": self.plans}
        for day, cases in self.assignments.groupby("day", sort=False):
            if day:
                sheets[f"Day {day}" if day in {*sheets, *figures} else str(day)] = cases
        return {name: for_export(table) for name, table in (sheets | figures).items()}


score_plans.register(Allocation, score_block_plans)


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
    if afresh and current is None:
        remedy = Note(
            " sets a current plan aside. Give ", Parameter("current"), ", or leave it out."
        )
        raise InputError(Parameter("afresh"), remedy)
    lists = ListFiles(
        cases, blocks, surgeons, assignment_costs, covariance, room_times, most_urgent
    )
    files = read_files(lists, history, current, read)
    problem = BlockProblem.of_worklist(files.worklist, files.fit(model), turnover, hold_back)
    name = ChanceConstrained(risk).chosen_for(problem).name if method is None else method
    chosen = named_methods([name], problem, risk, gamma, files.notes)[name]
    today, began = files.plan(problem), time.perf_counter()
    kept = None if afresh else today
    plan = problem.solve(chosen, current=kept, time_limit=time_limit, seed=seed, progress=progress)
    # The simple rule gets the same search, and at least the time that it has in an evaluation.
    left = max(time_limit - (time.perf_counter() - began), time_limit / 5)
    rivals = {MeansOnly.name: problem.solve(MeansOnly(risk), time_limit=left, seed=seed)}
    rivals |= {CURRENT: today} if today else {}
    notes = (*files.notes, *problem.notes, *(broken_rule_notes(today) if today else ()))
    if rivals[MeansOnly.name].status == "feasible":
        notes += (
            Note("Packing by means might do better with a longer ", Parameter("time_limit"), "."),
        )
    return allocation_of(
        plan, rivals, risk, fewest_moves=kept is not None, notes=notes, readings=files.readings
    )


def allocation_of(
    plan: BlockPlan,
    rivals: dict[str, BlockPlan],
    risk: float,
    *,
    fewest_moves: bool = False,
    notes: Sequence[str] = (),
    readings: tuple[Reading, ...] = (),
) -> Allocation:
    """Any plan, a typed or an edited one too, tested beside its rivals."""
    name = plan.method.name if plan.method else "given"
    plans = {name: plan} | {key: rival for key, rival in rivals.items() if key != name}
    cards = score_block_plans(plan, plans, None, risk=risk, seed=plan.seed)
    before = rivals[CURRENT].block_of if CURRENT in rivals else None
    return Allocation(
        plan=plan,
        method=name,
        **{key: getattr(plan, key) for key in ("status", "objective", "bound")},
        turnover=plan.problem.durations.usual_turnover,
        moved=None
        if before is None
        else int(((before != UNPLACED) & (before != plan.block_of)).sum()),
        fewest_moves=fewest_moves,
        assignments=plan.assignments,
        deferred=plan.deferred,
        blocks=plan.blocks.assign(risk=plan.blocks["block"].map(cards[name].by_block)),
        plans=Comparison(cards).estimates.rename(columns=RELEASED_NAMES).reset_index(),
        tested_on=basis_of_test(plan.problem.model),
        notes=(*plan.warnings, *notes, *late_starts(plan)),
        readings=readings,
    )
