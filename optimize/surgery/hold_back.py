"""Other plans for the same cases and days, which leave time for emergencies."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from careops.data.arrays import Ints
from careops.data.errors import NoPlanError, listing
from careops.data.surgery.worklist import UNPLACED
from careops.optimize.surgery.methods import BlockMethod
from careops.optimize.surgery.plan import BlockPlan
from careops.optimize.surgery.search.best_packing import best_packing
from careops.optimize.surgery.search.checking import plan_cost, violations
from careops.optimize.surgery.search.heuristic import quick_plan
from careops.optimize.surgery.search.packing_problem import PackingProblem

AS_PLANNED = "as planned"
EMPTY_ROOM = "keep a room empty"

_EFFORT = 0.3  # about the seconds of search that each plan gets


def hold_back_plans(
    plan: BlockPlan, method: BlockMethod, hold_backs: Sequence[float], seed: int
) -> tuple[dict[str, BlockPlan], list[str]]:
    """The plan and the others by name, with notes on how far they can be compared."""
    packing, placed = plan.problem.packing(method, seed), plan.block_of != UNPLACED
    days = set(packing.days[plan.block_of[placed]])
    eligible = packing.eligible & placed[:, None] & np.isin(packing.days, list(days))
    packing = replace(packing, eligible=eligible)
    packings = {
        f"hold back {minutes:g} min": replace(packing, minutes=(packing.minutes - minutes).clip(0))
        for minutes in hold_backs
    }
    if empty := _rooms_to_empty(plan):
        others = ~np.isin(np.arange(packing.blocks), empty)
        packings[EMPTY_ROOM] = replace(packing, eligible=eligible & others)
    plans, notes = {AS_PLANNED: plan}, []
    for name, each in packings.items():
        blocks, kept = _replanned(each, plan.block_of, seed), empty if name == EMPTY_ROOM else ()
        if blocks is not None and set(each.days[[*blocks[blocks != UNPLACED], *kept]]) == days:
            plans[name] = BlockPlan(plan.problem, blocks, method, seed, kept_empty=kept)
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


def _replanned(packing: PackingProblem, earlier: Ints, seed: int) -> Ints | None:
    """The cheaper of a mended plan and a new one."""
    try:
        mended = quick_plan(replace(packing, earlier=earlier))
    except NoPlanError:
        return None
    new = best_packing(packing, np.inf, seed, effort=_EFFORT).assignments
    return min(mended, new, key=lambda blocks: plan_cost(packing, blocks))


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
