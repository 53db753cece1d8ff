"""Which blocks to open, and which case goes where."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from careops.data.errors import InputError
from careops.data.notes import Note, Parameter
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import Reading, TableSource
from careops.data.result import Result
from careops.data.surgery.history import History
from careops.data.surgery.plans import read_edits
from careops.data.surgery.reading import ListFiles
from careops.data.surgery.worklist import UNPLACED
from careops.evaluate.comparison import Comparison, score_plans
from careops.evaluate.surgery.scoring import BlockScorecard, score_block_plans
from careops.optimize.surgery.bed_limits import BedLimits
from careops.optimize.surgery.editing import as_edited, mended
from careops.optimize.surgery.methods import (
    BlockMethod,
    ChanceConstrained,
    MeansOnly,
)
from careops.optimize.surgery.plan import BlockPlan
from careops.optimize.surgery.plan_checks import broken_rule_notes, late_starts
from careops.optimize.surgery.problem import BlockProblem
from careops.sim.surgery.tables import for_export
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
    basis: "AllocationContext"

    def to_dict(self) -> dict[str, Any]:
        names = ("method", "status", "objective", "bound", "turnover", "moved")
        placed = ["case", "block", "order", "start", "mean", "sd", "turnover"]
        return {
            **{name: getattr(self, name) for name in names},
            "assignments": self.assignments[placed],
            "deferred": self.deferred[["case", "reason", "late"]],
            "blocks": self.blocks.drop(columns="start"),
            "beds": self.plan.beds,
            "plans": self.plans,
            "tested_on": self.tested_on,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """The whole plan, which reads back as an input; a sheet for each day; and the figures."""
        sheets, figures = {"Plan": self.plan.table}, {"Blocks": self.blocks, "Test": self.plans}
        figures |= {"Beds": self.plan.beds} if len(self.plan.beds) else {}
        for day, cases in self.assignments.groupby("day", sort=False):
            if day:
                sheets[f"Day {day}" if day in {*sheets, *figures} else str(day)] = cases
        return {name: for_export(table) for name, table in (sheets | figures).items()}


score_plans.register(Allocation, score_block_plans)


@dataclass(frozen=True, eq=False, repr=False)
class AllocationContext:
    """All that a change by hand leaves as it was, so that the changed plan is tested at once."""

    problem: BlockProblem
    method: BlockMethod
    seed: int
    time_limit: float
    rivals: dict[str, BlockPlan]
    notes: tuple[str, ...] = ()
    readings: tuple[Reading, ...] = ()

    def edited(
        self,
        edited: TableSource,
        mend: bool = False,
        close: Sequence[str] = (),
        keep_empty: Sequence[str] = (),
    ) -> Allocation:
        """As `allocate` does with these options."""
        problem = self.problem.without(shut := [*close, *keep_empty])
        edits, table = read_edits(edited, problem.worklist, problem.block_places(shut))
        if mend:
            plan, notes = mended(problem, edits, self.method, self.seed, self.time_limit)
        else:
            plan, notes = as_edited(problem, edits, self.method, self.seed), []
        result = self.tested(plan, keep_empty, fewest_moves=mend)
        return replace(
            result,
            notes=(*edits.lost, *broken_rule_notes(plan), *notes, *result.notes),
            readings=(*self.readings, table.reading),
        )

    def tested(
        self, plan: BlockPlan, keep_empty: Sequence[str] = (), fewest_moves: bool = False
    ) -> Allocation:
        """Any plan of this problem, beside its rivals."""
        plan = replace(plan, kept_empty=tuple(self.problem.block_places(keep_empty).tolist()))
        name = self.method.name
        cards = {name: self._cards({name: plan})[name]}
        cards |= {key: card for key, card in self._rival_cards.items() if key != name}
        before = self.rivals[CURRENT].block_of if CURRENT in self.rivals else None
        notes = [_stressed(note, plan) for note in self.notes]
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
            basis=self,
            notes=(*plan.warnings, *notes, *late_starts(plan)),
            readings=self.readings,
        )

    @cached_property
    def _rival_cards(self) -> dict[str, BlockScorecard]:
        return self._cards(self.rivals)

    def _cards(self, plans: dict[str, BlockPlan]) -> dict[str, BlockScorecard]:
        first = next(iter(plans.values()))
        return score_block_plans(first, plans, None, risk=self.method.risk, seed=self.seed)


def _stressed(note: str, plan: BlockPlan) -> str:
    """Which way the priorities run changes the decision once some case is deferred."""
    matters = Note(note).kind == "priority-order" and (plan.block_of == UNPLACED).any()
    return Note(note, warning=True) if matters else note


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
    beds: int | None = None,
    icu_beds: int | None = None,
    bed_risk: float = 0.05,
    icu_risk: float = 0.05,
    mix: bool = False,
    current: TableSource | None = None,
    afresh: bool = False,
    edited: TableSource | None = None,
    mend: bool = False,
    close: Sequence[str] = (),
    keep_empty: Sequence[str] = (),
    time_limit: float = 30.0,
    read: ReadOptions | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Allocation:
    """Put cases in blocks at the least cost, so that each overruns with a chance of at most `risk`.

    With a `current` plan, move as few of its cases as possible, unless planning `afresh`.
    An `edited` plan is tested as it is. With `mend`, as few cases move as the rules call for, and
    those marked `fixed` stay. Blocks to `close` are not used, and those to `keep_empty` are
    staffed for emergencies alone.
    """
    if afresh and current is None:
        remedy = Note(
            " sets a current plan aside. Give ", Parameter("current"), ", or leave it out."
        )
        raise InputError(Parameter("afresh"), remedy)
    if mend and edited is None:
        raise InputError(Parameter("mend"), " needs a plan. Give ", Parameter("edited"), " too.")
    wards = BedLimits(beds, icu_beds, bed_risk, icu_risk)
    lists = ListFiles(
        cases, blocks, surgeons, assignment_costs, covariance, room_times, most_urgent
    )
    files = read_files(lists, history, current, read)
    problem = files.problem(files.fit(model), turnover, hold_back, wards, mix)
    name = ChanceConstrained(risk).chosen_for(problem).name if method is None else method
    chosen = named_methods([name], problem, risk, gamma, files.notes)[name]
    today, began = files.plan(problem), time.perf_counter()
    kept, usable, plan = None if afresh else today, problem, None
    if edited is None:
        usable = problem.without([*close, *keep_empty])
        plan = usable.solve(
            chosen, current=kept, time_limit=time_limit, seed=seed, progress=progress
        )
    # The simple rule gets the same search, and at least the time that it has in an evaluation.
    left = max((time_limit - (time.perf_counter() - began)) * (edited is None), time_limit / 5)
    rivals = {MeansOnly.name: usable.solve(MeansOnly(risk), time_limit=left, seed=seed)}
    rivals |= {CURRENT: today} if today else {}
    notes = (*files.notes, *problem.notes, *(broken_rule_notes(today, IN_CURRENT) if today else ()))
    if rivals[MeansOnly.name].status == "feasible":
        notes += (
            Note("Packing by means might do better with a longer ", Parameter("time_limit"), "."),
        )
    basis = AllocationContext(problem, chosen, seed, time_limit, rivals, notes, files.readings)
    if plan is None:
        return basis.edited(edited, mend, close, keep_empty)
    return basis.tested(plan, keep_empty, fewest_moves=kept is not None)
