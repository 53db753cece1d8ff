"""A plan made earlier, by careops or by hand."""

from dataclasses import dataclass

import numpy as np

from careops.data.arrays import Ints
from careops.data.errors import InputError, listing
from careops.data.notes import Note, Parameter
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role, names
from careops.data.reading.table import Table, TableSource
from careops.data.surgery.columns import BLOCK, CASE, check_unique, figures, labels, positions
from careops.data.surgery.worklist import UNPLACED, Placement, Worklist

ROLES = (
    CASE,
    Role("block", "id", (*BLOCK.names, "assigned block")),
    Role("order", "number", names("position, running order, sequence, seq")),
    Role("start", "time", names("start time, planned start, time")),
    Role("fixed", "flag"),
)


@dataclass(frozen=True, eq=False)
class HandEdits:
    """Each case's block; the blocks of those placed by hand; and warnings on any that are lost."""

    blocks: Ints
    pins: dict[int, int]
    lost: list[str]


def read_edits(source: TableSource, worklist: Worklist, shut: Ints) -> tuple[HandEdits, Table]:
    """A plan that may be out of date. The cases of a block that is gone or `shut` have none."""
    table = read_table(source, ROLES[:2] + ROLES[-1:], what="edited plan")
    _check(table)
    cases = positions(table.frame["case"], worklist.cases["case"])
    named, by_hand = labels(table, "block").to_numpy(), figures(table, "fixed", 0, 1) == 1
    if (cases < 0).all():
        remedy = "Give the list of cases that the plan was made for."
        raise table.fault("case", cases < 0, "this case is not on the list", remedy)
    blocks = positions(named, worklist.blocks["block"])
    gone = ((blocks < 0) & (named != "")) | np.isin(blocks, shut)
    blocks[gone], listed = UNPLACED, cases >= 0
    lost: list[str] = [
        worklist.warning([case], "", f" cannot be kept in {name}, since that block has gone.")
        for case, name, lose in zip(cases, named, by_hand & gone & listed, strict=True)
        if lose
    ]
    if count := int((by_hand & ~listed).sum()):
        text = f"The list no longer has {count:,} of the cases that were placed by hand."
        lost.append(Note(text, warning=True))
    block_of, kept = np.full(len(worklist.cases), UNPLACED), by_hand & listed & ~gone
    block_of[cases[listed]] = blocks[listed]
    pins = dict(zip(cases[kept].tolist(), blocks[kept].tolist(), strict=True))
    return HandEdits(block_of, pins, lost), table


def pins_of(table: Table, worklist: Worklist, plan: Placement) -> dict[int, int]:
    """The blocks of the cases that a plan marks as placed by hand."""
    marked = table.frame["case"][figures(table, "fixed", 0, 1) == 1]
    return {case: plan.blocks[case] for case in positions(marked, worklist.cases["case"]).tolist()}


def _check(table: Table) -> None:
    if not table.has("block"):
        raise InputError(
            f"{table.name} has no column for 'block', which a plan needs. Name it with ",
            Parameter("columns", {"block": "HEADER"}),
            ".",
        )
    check_unique(table, "case")


def read_plan(
    source: TableSource, worklist: Worklist, options: ReadOptions, *, outdated: bool
) -> tuple[Placement, Table]:
    """A case with no block, or no row, is deferred. Order goes by `order`, `start`, then the rows.

    An `outdated` plan may name cases and blocks that have since gone.
    """
    table = read_table(source, ROLES, options, what="plan")
    _check(table)
    cases = positions(table.frame["case"], worklist.cases["case"])
    if (cases < 0).all() or ((cases < 0).any() and not outdated):
        remedy = "Give the list of cases that the plan was made for."
        raise table.fault("case", cases < 0, "this case is not on the list", remedy)
    table, cases = table.without(cases < 0, "no longer on the list"), cases[cases >= 0]

    named = labels(table, "block")
    blocks = positions(named, worklist.blocks["block"])
    gone = (blocks < 0) & ~named.str.casefold().isin(["", "deferred"])
    if gone.any() and (not outdated or (blocks < 0).all()):
        remedy = f"The blocks are {listing(worklist.blocks['block'])}."
        raise table.fault("block", gone, "there is no such block", remedy)
    if gone.any():
        table = table.noting(f"{listing(named[gone].unique())} is not among the blocks any more.")
    if absent := len(worklist.cases) - len(cases):
        table = table.noting(f"it has no row for {absent:,} of the cases on the list.")
    return _plan(table, worklist, cases, blocks), table


def _plan(table: Table, worklist: Worklist, cases: Ints, blocks: Ints) -> Placement:
    opens = worklist.blocks["start"].to_numpy()[blocks]
    starts = figures(table, "start", 0, 2_880)
    if not table.is_clock("start"):
        starts = opens + starts
    # A time long before its block opens is after midnight.
    starts = np.where(starts < opens - 6 * 60, starts + 1_440, starts)
    ranks = np.lexsort((starts, figures(table, "order", -1e9, 1e9))).argsort()
    count = len(worklist.cases)
    plan = Placement(np.full(count, UNPLACED), np.full(count, np.nan), np.full(count, np.nan))
    plan.blocks[cases], plan.order[cases], plan.starts[cases] = blocks, ranks, starts
    return plan
