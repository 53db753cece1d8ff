"""The rules that a block plan breaks, and what else to know of it.

A note may be saved in a report, so it names a case by its procedure and row. Only
`broken_rules` gives its identifier.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from careops.data.errors import listing
from careops.data.notes import Command, Note
from careops.data.surgery.worklist import STILL_OPEN, UNPLACED
from careops.optimize.surgery.methods import MeansOnly
from careops.optimize.surgery.search.verify_packing import Violation, overfull, violations

if TYPE_CHECKING:
    from careops.optimize.surgery.plan import BlockPlan

# By what a rule asks of a block: its name, and the column that the case and the block differ in.
_RULES = {
    "of its specialty": ("specialty", "specialty"),
    "for its surgeon": ("surgeon", "surgeon"),
    "in a room that it may use": ("room", ""),
    "on a day that it may use": ("day", ""),
    "by its due date": ("due date", ""),
    "on its surgeon's days": ("surgeon's days", ""),
    STILL_OPEN: ("shut", ""),
}
_SHOWN = 3


def broken_rules(plan: BlockPlan) -> pd.DataFrame:
    cases, blocks, rows = plan.problem.worklist.cases, plan.problem.worklist.blocks, []
    for fault in _violations(plan):
        its = cases.loc[fault.cases]
        named = its["case"].astype(str) + (" (" + its["title"] + ")").replace(" ()", "")
        before = fault.before.replace("the surgeon of", "The surgeon of")
        message = f"{before}{listing(named, len(named))}{fault.after}."
        rows.append((fault.rule, blocks.at[fault.block, "block"], its["case"].tolist(), message))
    return pd.DataFrame(rows, columns=["rule", "block", "cases", "message"])


def broken_rule_notes(plan: BlockPlan, where: str = "") -> list[str]:
    """They are warnings, unless `where` says that they are about another plan than the answer."""
    faults, worklist = list(_violations(plan)), plan.problem.worklist
    notes = [
        worklist.warning(each.cases, where + each.before, f"{each.after}.", "broken-rule")
        for each in faults[:_SHOWN]
    ]
    more = Counter(each.rule == "overfull" for each in faults[_SHOWN:])
    if count := more[True]:
        notes.append(Note(f"{count:,} more {'block is' if count == 1 else 'blocks are'} overfull."))
    if count := more[False]:
        notes.append(Note(f"The plan breaks a rule in {count:,} more place{'s' * (count > 1)}."))
    return [Note(str(each), kind=each.kind, rows=each.rows, warning=not where) for each in notes]


def missed_dates(plan: BlockPlan) -> Iterator[str]:
    worklist = plan.problem.worklist
    if len(late := np.flatnonzero(worklist.late(plan.block_of) & (plan.block_of == UNPLACED))):
        who = "case will miss its" if len(late) == 1 else "cases will miss their"
        yield Note(
            f"{len(late):,} deferred {who} due date: {worklist.called(late)}. Add a block by then, "
            "or raise the priority.",
            kind="missed-due-date",
            column="due",
            rows=worklist.cases.loc[late, "row"],
            warning=True,
        )


def late_starts(plan: BlockPlan) -> Iterator[str]:
    blocks = plan.problem.worklist.blocks.loc[plan.placement.opened].sort_values("start")
    ends = blocks["start"] + blocks["minutes"]
    gaps = blocks["start"] - ends.groupby([blocks["day_code"], blocks["suite"]]).shift()
    if len(following := blocks.loc[gaps <= plan.problem.durations.turnovers.max(), "block"]):
        yield Note(
            "The risk shown assumes that every block starts on time. The room's previous block can "
            f"delay {listing(following)}: ",
            Command("simulate surgery"),
            " counts that.",
        )


def _violations(plan: BlockPlan) -> Iterator[Violation]:
    """What it breaks if every case takes its mean; then the blocks that lack their margin."""
    problem, worklist, block_of = plan.problem, plan.problem.worklist, plan.block_of
    for asked, allows in worklist.rules.items():
        rule, column = _RULES.get(asked, ("pin", ""))
        barred = ~allows[np.arange(len(block_of)), block_of] & (block_of != UNPLACED)
        for case in np.flatnonzero(barred):
            block = worklist.blocks.loc[block_of[case]]
            clause = f" is in {block['block']}, which is not a block {asked}"
            if column:
                its, theirs = worklist.cases.at[case, column], block[column]
                word = "for " * (column == "surgeon")
                clause = f" is {word}{its}, but {block['block']} is {word}{theirs}"
            yield Violation(rule, np.array([case]), block_of[case], "", clause)
    # With only the plan's own pairings allowed, a block is spared one of its own turnovers.
    own = block_of[:, None] == np.arange(len(worklist.blocks))
    faults = violations(replace(problem.packing(MeansOnly()), eligible=own), block_of)
    yield from faults
    if plan.method and plan.method.keeps_a_margin:
        full = {fault.block for fault in faults if fault.rule == "overfull"}
        packing = replace(problem.packing(plan.method, plan.seed), eligible=own)
        for fault in overfull(packing, block_of):
            if fault.block not in full:
                risk = f"{plan.method.risks(problem)[fault.block] * 100:.3g}%"
                yield replace(fault, rule="risk", after=f" to keep to a risk of {risk}")
