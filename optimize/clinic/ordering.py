"""The order of the patients: least variable first, then improved by swaps on the training days."""

from itertools import combinations

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.data.errors import CareopsError
from careops.optimize.clinic.days import Days
from careops.optimize.clinic.methods import solve
from careops.optimize.clinic.options import Options
from careops.optimize.clinic.problem import Problem, Solution

_PASSES = 3
_SWAPPED_VISITS = 60_000_000  # the visits that all the swaps of one pass may play
_WORTH_IT = 0.999  # a smaller gain is as likely to be the luck of the training days


def choose_order(problem: Problem, options: Options | None = None) -> tuple[Ints, Solution]:
    """An order, and the times for `problem.reordered(order)`.

    Its mean cost on the training days is never above that of the given order.
    """
    given, found = np.arange(problem.patients), _search(problem)
    solved, failures = [], []
    for order in [given] if (found == given).all() else [given, found]:
        try:
            solved.append((order, solve(problem.reordered(order), options)))
        except CareopsError as error:  # a limit can hold in one order and not in another
            failures.append(error)
    if not solved:
        raise failures[0]
    return min(solved, key=lambda each: _cost(problem, each[0], each[1].times))


def _search(problem: Problem) -> Ints:
    show, mean = problem.show, problem.mean
    labels = problem.names or zip(show, mean, problem.sd, strict=True)
    known: dict[object, int] = {}
    kinds = np.array([known.setdefault(label, len(known)) for label in labels])
    if len(known) == 1:
        return np.arange(problem.patients)
    variance = show * problem.sd**2 + show * (1 - show) * mean**2
    order = np.argsort(variance, kind="stable")
    for _ in range(_PASSES):
        times = solve(problem.reordered(order), Options("sample")).times
        before, order = order, _swap(problem, kinds, order, times)
        if (order == before).all():
            break
    return order


def _swap(problem: Problem, kinds: Ints, order: Ints, times: Floats) -> Ints:
    """One pass over pairs of different kinds, the nearest first. A slot may go with its patient."""
    cost = _cost(problem, order, times)
    pairs = sorted(combinations(range(len(order)), 2), key=lambda pair: pair[1] - pair[0])
    left = _SWAPPED_VISITS // problem.days.shows.size
    for first, second in pairs:
        if kinds[order[first]] == kinds[order[second]] or (left := left - 1) < 0:
            continue
        swapped = order.copy()
        swapped[[first, second]] = order[[second, first]]
        work = (problem.show * problem.mean)[order]
        shifted = times.copy()
        shifted[first + 1 : second + 1] += work[second] - work[first]
        shifted = np.maximum.accumulate(shifted).clip(0, problem.minutes)
        days = Days.of(problem.days.patients(swapped), problem.minutes, problem.costs)
        schedules = np.array([times, shifted])
        costs = days.mean(schedules)
        if costs.min() < cost * _WORTH_IT:
            order, times, cost = swapped, schedules[costs.argmin()], costs.min()
    return order


def _cost(problem: Problem, order: Ints, times: Floats) -> float:
    return float(Days.of(problem.days.patients(order), problem.minutes, problem.costs).mean(times))
