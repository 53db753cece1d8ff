"""From a fractional mix of slates to plans: by diving, and by an integer program."""

import threading
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from careops.data.arrays import Ints
from careops.optimize.solvers import new_highs
from careops.optimize.surgery.search.column_generation import (
    DualPrices,
    SearchContext,
    generate_columns,
)
from careops.optimize.surgery.search.incumbent import Steps
from careops.optimize.surgery.search.master import BranchNode, MasterProgram, SlateMix, accepted

_DIVING_ROUNDS = 5


def dive(
    context: SearchContext, master: MasterProgram, node: BranchNode, mix: SlateMix | None
) -> Steps[None]:
    """Commit to the most used slates, price the rest afresh, and repeat. Uses up the master."""
    formulation, node = context.formulation, replace(node)
    fixed: list[int] = []
    while mix is not None:
        amounts = np.where(np.isin(master.slates[:, 0], formulation.deferrals), 0, mix.amounts)
        before, quota = len(fixed), len(fixed) + max(amounts.sum() // 12, 1)
        for at in np.argsort(-amounts, kind="stable")[: np.count_nonzero(amounts > 1e-6)]:
            copies = max(int(amounts[at] + 0.05), int(len(fixed) < quota))
            fixed += [at for _ in range(copies) if master.fix(master.slates[at])]
        if len(fixed) == before:
            context.incumbent.offer(formulation.plan_of(master.slates[fixed]))
            return
        _, mix = yield from generate_columns(
            context, master, node, thorough=False, rounds=_DIVING_ROUNDS
        )


def close_gap(
    context: SearchContext,
    master: MasterProgram,
    node: BranchNode,
    prices: DualPrices,
    most: int,
    branches: int,
) -> Steps[None]:
    """List every slate that a better plan could use, and choose among them exactly.

    A plan costs at least the Lagrangian bound plus the excess reduced cost of any of its slates.
    Nothing happens if more than `most` slates lie within the gap.
    """
    formulation, gap = context.formulation, context.incumbent.cutoff - prices.bound
    batches = [formulation.deferrals[master.caps[formulation.deferrals] > 0, None]]
    for group in np.flatnonzero(master.caps[formulation.openings]).tolist():
        least = prices.least[group]
        slates = yield from context.pricing.within(
            group, prices.reduced, master.caps, least, least + gap, max(most, 1)
        )
        if slates is None:
            return
        batches.append(slates)
        most -= len(slates)
    bound = yield from choose(context, master, formulation.stack(batches), branches)
    node.bound = max(node.bound, bound)


def choose(
    context: SearchContext, master: MasterProgram, slates: Ints, branches: int
) -> Steps[float]:
    """Offer the best plan made of these slates. Returns a bound on every plan made of them."""
    incumbent, (costs, entries) = context.incumbent, master.columns(slates)
    count, cutoff = len(slates), incumbent.cutoff
    if not count:
        return np.inf
    highs = new_highs(
        presolve="off",
        mip_rel_gap=0.0,
        mip_abs_gap=1e-7,
        mip_max_nodes=min(branches, 2**30),
        objective_bound=cutoff / incumbent.unit,
        mip_heuristic_run_feasibility_jump=False,
    )
    accepted(highs.addRows(len(master.low), master.low, master.high, 0, [], [], []))
    limits = np.zeros(count), master.caps[slates].min(axis=1)
    matrix = entries.nnz, entries.indptr[:-1], entries.indices, entries.data
    accepted(highs.addCols(count, costs / incumbent.unit, *limits, *matrix))
    columns, whole = np.arange(count, dtype=np.int32), np.ones(count, np.uint8)
    accepted(highs.changeColsIntegrality(count, columns, whole))
    try:
        yield from _run(highs)
    finally:
        if (solution := highs.getSolution()).value_valid:
            copies = np.round(solution.col_value).astype(np.int64)
            incumbent.offer(context.formulation.plan_of(np.repeat(slates, copies, axis=0)))
    info, states = highs.getInfo(), highspy.HighsModelStatus
    yield 0.005 + count * (2e-5 + 3e-8 * max(info.simplex_iteration_count, 0))
    if highs.getModelStatus() == states.kInfeasible:
        return cutoff
    trusted = highs.getModelStatus() in (states.kOptimal, states.kSolutionLimit)
    return min(info.mip_dual_bound * incumbent.unit, cutoff) if trusted else -np.inf


def _run(highs: Any) -> Steps[None]:
    """Run HiGHS in a thread, so that the clock and Ctrl-C are heeded while it works."""
    stop = threading.Event()
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
    worker = threading.Thread(target=highs.run)
    worker.start()
    try:
        while worker.is_alive():
            worker.join(0.05)
            yield 0.0
    finally:
        stop.set()
        highs.setOptionValue("time_limit", 0.0)
        worker.join()
