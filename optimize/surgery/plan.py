"""A block plan as a value, whether it was solved, typed or edited."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from careops.data.arrays import Floats, Ints
from careops.data.display import Displayable
from careops.data.output import write_whole
from careops.data.sheets import csv_bytes
from careops.data.surgery.worklist import UNPLACED, Placement
from careops.optimize.surgery import plan_checks
from careops.optimize.surgery.methods import BlockMethod, MeansOnly
from careops.optimize.surgery.running_order import running_order, with_start_times
from careops.optimize.surgery.search.deferral_reasons import deferral_reasons
from careops.optimize.surgery.search.exact_search import PackingResult
from careops.optimize.surgery.search.packing_problem import PackingProblem
from careops.optimize.surgery.search.verify_packing import block_loads, plan_cost
from careops.sim.surgery.tables import block_table, case_table, for_export

if TYPE_CHECKING:
    from careops.optimize.surgery.problem import BlockProblem


@dataclass(frozen=True, eq=False, repr=False)
class BlockPlan(Displayable):
    """Which case goes in which block. A `BlockProblem` makes one, by `solve` or by `plan`.

    >>> from careops.optimize import BlockProblem
    >>> cases = pd.DataFrame({"case": ["a", "b"], "mean": 300, "sd": 20})
    >>> blocks = pd.DataFrame({"block": ["Mon", "Tue"], "minutes": 480})
    >>> plan = BlockProblem(cases, blocks, turnover=20).plan({"a": "Mon", "b": "Tue"})
    >>> print(*plan.move("b", "Mon").check()["message"])
    Mon has 480 minutes and needs 620 for a and b.
    """

    problem: BlockProblem
    block_of: Ints  # for each case of the problem, the position of its block; -1 if deferred
    method: BlockMethod | None = None  # whose margin the plan should keep
    seed: int = 0
    search: PackingResult | None = None
    typed: Placement | None = None  # with an order and start times of the user's own
    kept_empty: tuple[int, ...] = ()  # blocks that are open for emergencies alone

    @cached_property
    def assignments(self) -> pd.DataFrame:
        """Each placed `case` with its `block`, `order` and `start`: when to have it ready."""
        return case_table(self.problem.durations, self.placement)

    @cached_property
    def deferred(self) -> pd.DataFrame:
        """Each other `case` with its `reason`. It is `late` if it will miss its due date."""
        worklist = self.problem.worklist
        reasons = deferral_reasons(self._packing, self.block_of)
        cases = worklist.cases.assign(late=worklist.late(self.block_of)).loc[list(reasons)]
        words = [worklist.why_barred(case) or reason for case, reason in reasons.items()]
        table = cases[["case", "procedure", "title", "surgeon", "specialty", "row", "late"]]
        table = table.reset_index(drop=True)
        return table.assign(reason=pd.Series(words, dtype=object))

    @cached_property
    def blocks(self) -> pd.DataFrame:
        """The open blocks, with the minutes `expected`, and those `needed` with the margin."""
        blocks, packing = block_table(self.problem.durations, self._untimed), self._packing
        needed = block_loads(packing, self.block_of)[blocks.index]
        promises = self.method and self.method.keeps_a_margin
        return blocks.assign(
            needed=np.maximum(needed, blocks["expected"]),
            safety=np.nan if packing.samples else packing.safety[blocks.index],
            promised=(self.method or MeansOnly()).risks(self.problem)[blocks.index]
            if promises
            else np.nan,
        ).reset_index(drop=True)

    @cached_property
    def beds(self) -> pd.DataFrame:
        """For each limit on beds and each day: those `expected`, and the `risk` of too few."""
        days = self.problem.worklist.blocks.groupby("night")["day"].first()
        rows = [
            (limit.unit, day, limit.beds, max(expected, 0), float(np.clip(risk, 0, 1).round(9)))
            for limit in self.problem.bed_limits
            for census in [limit.census(self.block_of)]
            for day, expected, risk in zip(days, census.expected, census.tails[0], strict=True)
        ]
        return pd.DataFrame(rows, columns=["unit", "day", "beds", "expected", "risk"])

    @property
    def table(self) -> pd.DataFrame:
        """The whole plan, deferred cases included. `BlockProblem.plan` reads it back."""
        placed = self.assignments.astype({"block": object})
        whole = pd.concat(
            [part for part in (placed, self.deferred) if len(part)], ignore_index=True
        )
        whole = whole.reindex(columns=[*placed, "reason"]).astype({"order": "Int64"})
        listed = self.problem.worklist.cases.set_index("row").loc[whole["row"]]
        stays = listed[["nights", "icu_nights"]].dropna(axis=1, how="all").reset_index(drop=True)
        return whole.join(stays).assign(fixed=np.where(listed["by_hand"], "yes", ""))

    @property
    def status(self) -> str:
        """It is `optimal` if proven best, `feasible` if time ran out, and otherwise `given`."""
        return self.search.status if self.search else "given"

    @property
    def objective(self) -> float:
        """The cost of its blocks, pairings and deferrals."""
        return self.search.objective if self.search else plan_cost(self._packing, self.block_of)

    @property
    def bound(self) -> float:
        """No plan by its method costs less, without moving more cases. NaN if it is not solved."""
        return self.search.bound if self.search else np.nan

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may change the decision: deferred cases that will miss their dates."""
        return tuple(plan_checks.missed_dates(self))

    def check(self) -> pd.DataFrame:
        """A row for each broken rule, with its `rule`, `block`, `cases` and `message`."""
        return plan_checks.broken_rules(self)

    def move(self, case: Any, block: Any) -> Self:
        """The plan with one case in another block, or deferred for None. Nothing else moves."""
        (at,), (to,) = self.problem.places({case: block})
        if self.block_of[at] == to:
            return self
        block_of, typed = self.block_of.copy(), self.typed
        block_of[at] = to
        if typed:  # it goes last, with no time of its own
            order, starts = typed.order.copy(), typed.starts.copy()
            order[at], starts[at] = np.nanmax(order) + 1, np.nan
            typed = Placement(block_of, order, starts)
        kept_empty = tuple(each for each in self.kept_empty if each != to)
        return replace(self, block_of=block_of, search=None, typed=typed, kept_empty=kept_empty)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `table` as a CSV file."""
        write_whole(path, csv_bytes(for_export(self.table)))

    @cached_property
    def order(self) -> Floats:
        """For each case of the problem, a number that sorts a block into its running order."""
        return (
            self.typed.order if self.typed else running_order(self.problem.durations, self.block_of)
        )

    @cached_property
    def placement(self) -> Placement:
        """The plan as arrays, with start times. They take a solve for each block, so come late."""
        if self.typed:
            return replace(self.typed, kept_empty=self.kept_empty)
        problem = self.problem
        return with_start_times(problem.durations, self._untimed, self.seed, problem.start_times)

    @property
    def _untimed(self) -> Placement:
        starts = np.full(len(self.block_of), np.nan)
        return Placement(self.block_of, self.order, starts, self.kept_empty)

    @property
    def _packing(self) -> PackingProblem:
        return self.problem.packing(self.method or MeansOnly(), self.seed)

    def __repr__(self) -> str:
        placed = int((self.block_of != UNPLACED).sum())
        return f"<BlockPlan: {placed:,} of {len(self.block_of):,} cases, {self.status}>"
