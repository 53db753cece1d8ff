"""A plan that was changed by hand: taken as it is, or mended around those changes."""

from dataclasses import replace

import numpy as np

from careops.data.arrays import Ints
from careops.data.surgery.plans import HandEdits
from careops.data.surgery.worklist import UNPLACED
from careops.optimize.surgery.methods import BlockMethod
from careops.optimize.surgery.plan import BlockPlan
from careops.optimize.surgery.problem import BlockProblem
from careops.optimize.surgery.search.best_packing import best_packing
from careops.optimize.surgery.search.packing_problem import PackingProblem
from careops.optimize.surgery.search.verify_packing import violations

_EFFORT = 0.4  # about the seconds of search that mending gets


def as_edited(problem: BlockProblem, edits: HandEdits, method: BlockMethod, seed: int) -> BlockPlan:
    """Every case stays where it was put, whatever rule that breaks. There is no search."""
    return BlockPlan(problem.by_hand(edits.pins), edits.blocks, method, seed)


def mended(
    problem: BlockProblem, edits: HandEdits, method: BlockMethod, seed: int, time_limit: float
) -> tuple[BlockPlan, list[str]]:
    """The plan that keeps the changes and moves fewest other cases, with any that it cannot keep.

    A change may overrule a case's own rules, such as its specialty, but cannot overfill a block.
    """
    packing = problem.packing(method, seed)
    kept: dict[int, int] = {}
    notes: list[str] = []
    for case, block in edits.pins.items():
        pinned = packing.pinned.copy()
        pinned[[*kept, case]] = [*kept.values(), block]
        trial = overruled(replace(packing, pinned=pinned))
        if block == UNPLACED or not (faults := violations(trial, pinned)):
            kept[case] = block
            continue
        why = faults[0].before + problem.worklist.called(faults[0].cases) + faults[0].after
        text = f"cannot be kept in {packing.block_names[block]}, since {why}."
        notes.append(problem.worklist.warning([case], "", f" {text}"))
    problem = problem.by_hand(kept)
    packing = replace(overruled(problem.packing(method, seed)), earlier=edits.blocks)
    found = best_packing(packing, time_limit, seed, effort=_EFFORT)
    if len(moved := _moved(edits, found.assignments)):
        notes.append(problem.worklist.warning(moved, "To keep to the rules, ", " had to move."))
    return BlockPlan(problem, found.assignments, method, seed, search=found), notes


def overruled(packing: PackingProblem) -> PackingProblem:
    """A pinned case may be in its block, whatever the other rules say."""
    pins = packing.pinned[:, None] == np.arange(packing.blocks)
    teams = None if packing.teams is None else np.where(pins.any(axis=1), UNPLACED, packing.teams)
    return replace(packing, eligible=packing.eligible | pins, teams=teams)


def _moved(edits: HandEdits, blocks: Ints) -> Ints:
    moved = (edits.blocks != UNPLACED) & (edits.blocks != blocks)
    return np.setdiff1d(np.flatnonzero(moved), list(edits.pins))
