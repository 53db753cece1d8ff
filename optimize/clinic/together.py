"""The worst days for given show rates, means and ranges, when any run of no-shows is allowed.

One patient's extra work costs more when the others have more too: the cost is supermodular. So the
worst distribution moves everyone together. Draw one number u between 0 and 1, and let a patient
come when u is below their show rate. A visit is at an end of its range, and its mean fixes how
often it is long. That leaves a choice, because a long visit can be spent on a day when the patient
stays away, and a short one costs idle time. The choice is free for each u, and is a longest path.
"""

import numpy as np

from careops.data.arrays import Bools, Floats
from careops.data.clinic.costs import Costs
from careops.data.clinic.draws import Draws
from careops.optimize.clinic.problem import Problem


def worst_draws(problem: Problem, costs: Costs, times: Floats) -> tuple[Draws, Floats]:
    """The days of a distribution that costs the most under `times`, and the chance of each."""
    width = problem.high - problem.low
    long = np.divide(problem.mean - problem.low, width, out=np.zeros_like(width), where=width > 0)
    # The least and the most chance that a patient comes and is long.
    least, most = np.maximum(long + problem.show - 1, 0), np.minimum(long, problem.show)
    edges = np.unique(np.concatenate([[0, 1], problem.show, least, most]).round(12))
    levels = (edges[:-1, None] + edges[1:, None]) / 2
    shows = levels < problem.show
    shortest = np.where(levels < least, problem.high, problem.low)
    longest = np.where(levels < most, problem.high, problem.low)
    free = np.flatnonzero((longest > shortest).any(axis=1))
    if costs.idle and len(free):
        allowed = np.diff(times, append=problem.minutes)
        short = _cheaper_long(costs, allowed, shows[free], shortest[free], longest[free])
        longest[free] = np.where(short, shortest[free], longest[free])
    return Draws(shows, longest), np.diff(edges)


def _cheaper_long(
    costs: Costs, allowed: Floats, shows: Bools, shortest: Floats, longest: Floats
) -> Bools:
    """Where the dearest day has a price below zero, so that more work would cost less.

    Column j holds the best path on which the provider is next idle after patient j. The last
    column is for a provider who works on into overtime.
    """
    count, patients = shows.shape
    under, over = shows * shortest - allowed, shows * longest - allowed
    waiting = np.cumsum(costs.slot_waiting + costs.waiting * shows, axis=1)
    tops = np.column_stack([waiting - costs.idle, waiting[:, -1] + costs.overtime])
    value, best = np.zeros((count, patients + 1)), np.empty((count, patients), np.int64)
    for i in reversed(range(patients)):
        value[:, i] = value[:, i + 1 :].max(axis=1)
        price = tops[:, i:] - waiting[:, i, None]
        value[:, i:] += np.maximum(price * under[:, i, None], price * over[:, i, None])
        best[:, i] = i + value[:, i:].argmax(axis=1)
    for i in range(1, patients):
        best[:, i] = np.where(best[:, i - 1] >= i, best[:, i - 1], best[:, i])
    return np.take_along_axis(tops, best, axis=1) < waiting
