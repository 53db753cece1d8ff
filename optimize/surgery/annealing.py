"""Better plans for lists too large to settle: ruin and recreate, under simulated annealing.

Each run starts from the best plan known, cools, and is twice as long as the run before.
"""

from itertools import count
from typing import Any

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.optimize.surgery import ruin
from careops.optimize.surgery.chords import least_work
from careops.optimize.surgery.problem import NONE, SLACK, Problem
from careops.optimize.surgery.standing import Clock, Standing, Steps

_FIRST_CHANGES = 100  # for each case, in the first run
_LONGEST_RUN = 6  # doublings
_BATCH = 500
_HOT, _COLD = 0.05, 0.002  # as shares of a block's cost
_REWARD = 0.5


def anneal(standing: Standing, seed: np.random.SeedSequence, clock: Clock) -> Steps[None]:
    problem, generator = standing.problem, np.random.default_rng(seed)
    data = _data(problem)
    days = len(problem.samples.minutes) if problem.samples else 0
    choices = problem.allowed.sum(axis=1).mean()
    effort = _BATCH * (4e-6 + 1.5e-7 * choices + days * (1e-8 + 1e-9 * choices))
    for run in count():
        # The reward can mislead where pairings have costs, so some runs have little of it.
        data[1][:NONE, ruin.REWARD] = standing.unit * _REWARD * (1, 0.2)[run % 2]
        state = _state(problem, data[0], days)
        places, scores = state[0], state[4]
        plan = standing.plan % (problem.blocks + 1)
        batches = 1 + (_FIRST_CHANGES * problem.cases << min(run, _LONGEST_RUN)) // _BATCH
        for heat in np.geomspace(_HOT, _COLD, batches):
            scores[ruin.HEAT], scores[ruin.LEAST] = heat * standing.unit, standing.cutoff
            least = scores[ruin.LEAST]
            clock.call(ruin.anneal, data, state, plan, generator.random((_BATCH, ruin.DRAWS)))
            if scores[ruin.LEAST] < least:
                standing.offer(
                    np.where(places[ruin.BEST] < problem.blocks, places[ruin.BEST], NONE)
                )
            plan = places[ruin.BLOCK].copy()
            yield effort


def _data(problem: Problem) -> tuple[Any, ...]:
    cases = np.empty((problem.cases, 4), np.int64)
    cases[:, ruin.SURGEON], cases[:, ruin.PINNED] = problem.surgeons, problem.pinned != NONE
    cases[:, ruin.CHOICES] = problem.allowed.sum(axis=1)
    cases[:, ruin.COLLEAGUE] = _colleagues(problem.surgeons)
    choices = np.argsort(~problem.allowed, axis=1, kind="stable")

    samples, nothing = problem.samples, np.empty((0, 0))
    blocks = np.zeros((problem.blocks + 1, 5))
    blocks[:NONE, ruin.ROOM] = problem.minutes + problem.last_turnover + SLACK
    blocks[:NONE, ruin.COST] = problem.block_costs
    blocks[:NONE, ruin.SAFETY] = 0 if samples else problem.safety
    blocks[:NONE, ruin.OVERRUNS] = samples.overruns if samples else 0

    same_day = ruin.SAME_DAY * (problem.days[:, None] == problem.days)
    relations = np.pad(np.where(problem.overlaps, ruin.AT_ONCE, same_day), (0, 1)).astype(np.int8)
    limits = np.vstack([problem.limits[:, problem.days] + SLACK, np.full(problem.blocks, np.inf)])
    correlation = nothing if problem.correlation is None else problem.correlation
    days = samples.minutes.T if samples else nothing
    arrays = _pairs(problem), blocks, cases, choices, correlation, days, relations, limits
    return tuple(array.copy() for array in arrays)  # one memory layout, so one compilation


def _pairs(problem: Problem) -> Floats:
    pairs = np.zeros((problem.cases, problem.blocks + 1, 6))
    pairs[:, :NONE, ruin.BOOKED] = problem.means
    pairs[:, :NONE, ruin.TURNOVER] = problem.turnover[:, None]
    pairs[:, :NONE, ruin.SD] = problem.sds
    pairs[:, :, ruin.PRICE] = problem.choice_costs
    if samples := problem.samples:
        pairs[:, :NONE, ruin.PACE] = samples.pace
    for block in range(problem.blocks):
        pairs[:, block, ruin.LOAD] = least_work(problem, block, np.arange(problem.cases))
    # The column for deferral holds each case's size, by which cases are sorted.
    pairs[:, NONE, ruin.LOAD] = (problem.means + problem.safety * problem.sds / 2).mean(axis=1)
    return pairs


def _colleagues(surgeons: Ints) -> Ints:
    """For each case, the next of the same surgeon, round a ring."""
    following = np.arange(len(surgeons))
    for surgeon in np.setdiff1d(surgeons, NONE):
        theirs = np.flatnonzero(surgeons == surgeon)
        following[theirs] = np.roll(theirs, 1)
    return following


def _state(problem: Problem, pairs: Floats, days: int) -> tuple[Any, ...]:
    """Every case deferred."""
    places = np.zeros((5, problem.cases), np.int64)
    places[ruin.BLOCK], places[ruin.NEXT] = problem.blocks, np.arange(problem.cases) - 1
    heads = np.append(np.full(problem.blocks, -1), problem.cases - 1)
    sums, scores = np.zeros((problem.blocks + 1, 4)), np.zeros(4)
    sums[NONE, ruin.COUNT] = problem.cases
    scores[ruin.TOTAL] = pairs[:, NONE, ruin.PRICE].sum()
    totals = np.zeros((problem.blocks, days))
    return places, heads, sums, totals, scores, np.zeros(problem.cases)
