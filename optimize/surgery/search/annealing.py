"""Better plans for lists too large to settle: ruin and recreate, under simulated annealing.

Each run starts from the best plan known, cools, and is twice as long as the run before.
"""

from itertools import count
from typing import Any

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.optimize.surgery.search import annealing_kernel as kernel
from careops.optimize.surgery.search.incumbent import Incumbent, SearchClock, Steps
from careops.optimize.surgery.search.packing_problem import NONE, SLACK, PackingProblem
from careops.optimize.surgery.search.relaxation import least_work

_FIRST_CHANGES = 100  # for each case, in the first run
_LONGEST_RUN = 6  # doublings
_BATCH = 500
_HOT, _COLD = 0.05, 0.002  # as shares of a block's cost
_REWARD = 0.5


def anneal(incumbent: Incumbent, seed: np.random.SeedSequence, clock: SearchClock) -> Steps[None]:
    problem, generator = incumbent.problem, np.random.default_rng(seed)
    data = _data(problem)
    days = len(problem.samples.minutes) if problem.samples else 0
    choices = problem.allowed.sum(axis=1).mean()
    effort = _BATCH * (4e-6 + 1.5e-7 * choices + days * (1e-8 + 1e-9 * choices))
    for run in count():
        # The reward can mislead where pairings have costs, so some runs have little of it.
        data[1][:NONE, kernel.REWARD] = incumbent.unit * _REWARD * (1, 0.2)[run % 2]
        state = _state(problem, data[0], days)
        places, scores = state[0], state[4]
        plan = incumbent.plan % (problem.blocks + 1)
        batches = 1 + (_FIRST_CHANGES * problem.cases << min(run, _LONGEST_RUN)) // _BATCH
        for heat in np.geomspace(_HOT, _COLD, batches):
            scores[kernel.HEAT], scores[kernel.LEAST] = heat * incumbent.unit, incumbent.cutoff
            least = scores[kernel.LEAST]
            clock.call(kernel.anneal, data, state, plan, generator.random((_BATCH, kernel.DRAWS)))
            if scores[kernel.LEAST] < least:
                incumbent.offer(
                    np.where(places[kernel.BEST] < problem.blocks, places[kernel.BEST], NONE)
                )
            plan = places[kernel.BLOCK].copy()
            yield effort


def _data(problem: PackingProblem) -> tuple[Any, ...]:
    cases = np.empty((problem.cases, 4), np.int64)
    cases[:, kernel.SURGEON], cases[:, kernel.PINNED] = problem.surgeons, problem.pinned != NONE
    cases[:, kernel.CHOICES] = problem.allowed.sum(axis=1)
    cases[:, kernel.COLLEAGUE] = _colleagues(problem.surgeons)
    choices = np.argsort(~problem.allowed, axis=1, kind="stable")

    samples, nothing = problem.samples, np.empty((0, 0))
    blocks = np.zeros((problem.blocks + 1, 5))
    blocks[:NONE, kernel.CAPACITY] = problem.minutes + problem.last_turnover + SLACK
    blocks[:NONE, kernel.COST] = problem.block_costs
    blocks[:NONE, kernel.SAFETY] = 0 if samples else problem.safety
    blocks[:NONE, kernel.OVERRUNS] = samples.overruns if samples else 0

    same_day = kernel.SAME_DAY * (problem.days[:, None] == problem.days)
    relations = np.pad(np.where(problem.overlaps, kernel.AT_ONCE, same_day), (0, 1)).astype(np.int8)
    limits = np.vstack([problem.limits[:, problem.days] + SLACK, np.full(problem.blocks, np.inf)])
    correlation = nothing if problem.correlation is None else problem.correlation
    days = samples.minutes.T if samples else nothing
    arrays = _pairs(problem), blocks, cases, choices, correlation, days, relations, limits
    return tuple(array.copy() for array in arrays)  # one memory layout, so one compilation


def _pairs(problem: PackingProblem) -> Floats:
    pairs = np.zeros((problem.cases, problem.blocks + 1, 6))
    pairs[:, :NONE, kernel.BOOKED] = problem.means
    pairs[:, :NONE, kernel.TURNOVER] = problem.turnover[:, None]
    pairs[:, :NONE, kernel.SD] = problem.sds
    pairs[:, :, kernel.PRICE] = problem.choice_costs
    if samples := problem.samples:
        pairs[:, :NONE, kernel.PACE] = samples.pace
    for block in range(problem.blocks):
        pairs[:, block, kernel.LOAD] = least_work(problem, block, np.arange(problem.cases))
    # The column for deferral holds each case's size, by which cases are sorted.
    pairs[:, NONE, kernel.LOAD] = (problem.means + problem.safety * problem.sds / 2).mean(axis=1)
    return pairs


def _colleagues(surgeons: Ints) -> Ints:
    """For each case, the next of the same surgeon, round a ring."""
    following = np.arange(len(surgeons))
    for surgeon in np.setdiff1d(surgeons, NONE):
        theirs = np.flatnonzero(surgeons == surgeon)
        following[theirs] = np.roll(theirs, 1)
    return following


def _state(problem: PackingProblem, pairs: Floats, days: int) -> tuple[Any, ...]:
    """Every case deferred."""
    places = np.zeros((5, problem.cases), np.int64)
    places[kernel.BLOCK], places[kernel.NEXT] = problem.blocks, np.arange(problem.cases) - 1
    heads = np.append(np.full(problem.blocks, -1), problem.cases - 1)
    sums, scores = np.zeros((problem.blocks + 1, 4)), np.zeros(4)
    sums[NONE, kernel.COUNT] = problem.cases
    scores[kernel.TOTAL] = pairs[:, NONE, kernel.PRICE].sum()
    totals = np.zeros((problem.blocks, days))
    return places, heads, sums, totals, scores, np.zeros(problem.cases)
