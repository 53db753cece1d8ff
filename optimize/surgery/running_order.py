"""The order of a block's cases, and the time to have each patient ready.

A surgeon's cases stay together. Urgent cases go first, where they cannot be cancelled, and then the
most predictable, which upset the later starts least. The times are an appointment schedule.
"""

from dataclasses import replace

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.data.clinic.costs import Costs
from careops.data.clinic.draws import Draws
from careops.data.surgery.worklist import UNPLACED, Placement
from careops.optimize.clinic.linear_methods import SampleAverage
from careops.optimize.clinic.session import PlainSession
from careops.sim.surgery.durations import CaseDurations
from careops.sim.surgery.sampling import DurationSampler, stream

_RUNS = 200
_GRID = 5
_COSTS = Costs(waiting=1, idle=1, overtime=4)  # a room's minute is worth several of a patient's


def running_order(durations: CaseDurations, blocks: Ints) -> Floats:
    """Each case's place in its block, from 1. `blocks` is the block of each case."""
    order = np.full(len(blocks), np.nan)
    for block in np.unique(blocks[blocks != UNPLACED]):
        cases = _in_order(durations, np.flatnonzero(blocks == block), block)
        order[cases] = np.arange(1, len(cases) + 1)
    return order


def with_start_times(
    durations: CaseDurations, plan: Placement, seed: int, known: dict[tuple[int, ...], Floats]
) -> Placement:
    """`known` keeps the times of each list, so that an edit redoes only those that it changed."""
    days = DurationSampler(durations, _RUNS, stream(seed, "start times"))
    minutes, starts = days.minutes(plan.blocks) + days.turnovers(), plan.starts.copy()
    for block in np.setdiff1d(plan.opened, plan.kept_empty):
        cases, opens = plan.cases_in(block), durations.worklist.blocks.at[block, "start"]
        if (key := (seed, block, *cases)) not in known:
            known[key] = _start_times(minutes[:, cases])
        starts[cases] = opens + known[key]
    return replace(plan, starts=starts)


def _in_order(durations: CaseDurations, cases: Ints, block: int) -> Ints:
    frame = durations.worklist.cases.loc[cases].assign(sd=durations.sds[cases, block])
    by_surgeon = frame.groupby("surgeon_code")
    keys = (
        -by_surgeon["urgency"].transform("max"),
        by_surgeon["sd"].transform("mean"),
        frame["surgeon_code"],
        -frame["urgency"],
        frame["sd"],
    )
    return cases[np.lexsort(keys[::-1])]


def _start_times(minutes: Floats) -> Floats:
    """The session is only as long as the work, so that a block's margin stays at its end."""
    if minutes.shape[1] == 1:
        return np.zeros(1)
    days = Draws(np.ones_like(minutes, bool), minutes)
    length = float(np.median(minutes, axis=0).sum())
    problem = PlainSession.from_days(days, length, grid=_GRID, costs=_COSTS)
    return SampleAverage().solve(problem).times
