"""Other plans for the same cases, which leave time for emergencies."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from careops.data.arrays import Ints
from careops.data.errors import NoPlanError, listing
from careops.data.surgery.worklist import UNPLACED
from careops.optimize.surgery.editing import overruled
from careops.optimize.surgery.methods import BlockMethod
from careops.optimize.surgery.plan import BlockPlan
from careops.optimize.surgery.problem import BlockProblem
from careops.optimize.surgery.search.best_packing import best_packing
from careops.optimize.surgery.search.heuristic import quick_plan
from careops.optimize.surgery.search.packing_problem import PackingProblem
from careops.optimize.surgery.search.verify_packing import plan_cost, violations

AS_PLANNED = "as planned"
EMPTY_ROOM = "keep a room empty"

_EFFORT = 0.3  # about the seconds of search that each plan gets


def hold_back_plans(
    plan: BlockPlan, method: BlockMethod, hold_backs: Sequence[float], seed: int
) -> tuple[dict[str, BlockPlan], list[str]]:
    """The plan and the others by name, with notes on how far they can be compared.

    Each is solved as it would be if asked for outright, so it may open a block on another day.
    """
    problem = plan.problem
    packing = overruled(problem.packing(method, seed))
    days = set(packing.days[plan.placement.opened])
    packings: dict[str, tuple[BlockProblem, tuple[int, ...]]]
    packings = {held_back(minutes): (problem.holding_back(minutes), ()) for minutes in hold_backs}
    if not plan.kept_empty and (empty := _rooms_to_empty(plan)):
        names = problem.worklist.blocks.loc[list(empty), "block"].tolist()
        packings[EMPTY_ROOM] = (problem.without(names), empty)
    plans, notes = {AS_PLANNED: plan}, []
    for name, (each, kept) in packings.items():
        its = overruled(each.packing(method, seed))
        if np.isin(its.pinned, kept).any():
            continue
        to_cover = days - set(its.days[list(kept)])
        if (blocks := _replanned(its, plan.block_of, to_cover, seed)) is not None:
            plans[name] = BlockPlan(each, blocks, method, seed, kept_empty=kept)
    if left_out := [name for name in packings if name not in plans]:
        notes.append(
            f"Not compared: {listing(left_out)}. That would break a pin, or leave a day with no "
            "block open for its emergencies."
        )
    if len(plans) > 1 and violations(packing, plan.block_of):
        notes.append(
            "The plans that hold time back keep to every rule, and to the risk by the method "
            f"'{method.name}'. The plan given does not, so they may open more blocks or "
            "defer more cases than holding time back alone would."
        )
    return plans, notes


def held_back(minutes: float) -> str:
    return f"hold back {minutes:g} min"


def _replanned(packing: PackingProblem, earlier: Ints, days: set[int], seed: int) -> Ints | None:
    """The cheaper of a mended plan and a new one, if it has a block open on each of `days`."""
    try:
        mended = quick_plan(replace(packing, earlier=earlier))
    except NoPlanError:
        return None
    new = best_packing(packing, np.inf, seed, effort=_EFFORT).assignments
    plans = [each for each in (mended, new) if days <= set(packing.days[each[each != UNPLACED]])]
    return min(plans, key=lambda blocks: plan_cost(packing, blocks), default=None)


def _rooms_to_empty(plan: BlockPlan) -> tuple[int, ...]:
    """On each day of the plan, the blocks of the suitable room with fewest pins, then cases."""
    worklist = plan.problem.worklist
    blocks = worklist.blocks.assign(
        pins=worklist.blocks.index.isin(worklist.cases["pinned"]),
        cases=np.bincount(plan.block_of + 1, minlength=len(worklist.blocks) + 1)[1:],
    )
    in_use = blocks["day_code"].isin(blocks.loc[blocks["cases"] > 0, "day_code"])
    empty: list[int] = []
    for _, day in blocks[in_use & blocks["emergencies"]].groupby("day_code"):
        rooms = day.groupby("suite")[["pins", "cases", "minutes"]].sum()
        room = rooms.sort_values(list(rooms), ascending=[True, True, False]).index[0]
        empty += day.index[day["suite"] == room].tolist()
    return tuple(empty)
