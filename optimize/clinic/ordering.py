"""The order of the patients: least variable first, then improved by swaps on the training days."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from operator import itemgetter

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.data.errors import CareopsError
from careops.optimize.clinic.days import Days
from careops.optimize.clinic.linear import rough_sample
from careops.optimize.clinic.methods import solve
from careops.optimize.clinic.options import Options
from careops.optimize.clinic.problem import Problem, Solution
from careops.optimize.clinic.rules import equal_times

_PASSES = 3
_RULE_DAYS = 500  # on which a rule's swaps are tried; all the days then judge the result
_SWAPPED_VISITS = 60_000_000  # the visits that all the swaps of one pass may play
_WORTH_IT = 0.999  # a smaller gain is as likely to be the luck of the training days


def choose_order(problem: Problem, options: Options | None = None) -> tuple[Ints, Solution]:
    """An order, and the times for `problem.reordered(order)`.

    Its mean cost on the training days is never above that of the given order.
    """
    scaled, _ = problem.rescaled()
    given, found = np.arange(problem.patients), _search(scaled)
    solved: list[tuple[float, Ints, Solution]] = []
    for order in [given] if (found == given).all() else [found, given]:
        if solved and rough_sample(scaled, equal_times(scaled))[1] > solved[0][0]:
            break  # no times for the given order can do as well
        try:
            solution = solve(problem.reordered(order), options)
        except CareopsError:  # a limit can hold in one order and not in another
            if order is given and not solved:
                raise
        else:
            solved.append((_cost(scaled, order, solution.times), order, solution))
    return min(reversed(solved), key=lambda each: each[0])[1:]


def order_for_rule(
    problem: Problem, usual: Ints, rule: Callable[[Problem], Solution]
) -> tuple[Ints, Solution]:
    """The order that suits a rule's own slots, which is seldom the one that suits the best times.

    Its mean cost on the training days is never above that of the `usual` order.
    """
    scaled, _ = problem.rescaled()
    fewer, kinds = replace(scaled, days=scaled.days.days(slice(_RULE_DAYS))), _kinds(problem)

    def tried(order: Ints) -> tuple[float, Ints, Solution]:
        solution = rule(problem.reordered(order))
        return _cost(scaled, order, solution.times), order, solution

    best = min(tried(usual), tried(_steady_first(problem)), key=itemgetter(0))
    for _ in range(_PASSES):
        swapped = _swap(fewer, kinds, best[1], best[2].times, slots_move=False)
        if (swapped == best[1]).all() or (found := tried(swapped))[0] >= best[0] * _WORTH_IT:
            break
        best = found
    return best[1:]


def _search(problem: Problem) -> Ints:
    if not (kinds := _kinds(problem)).any():
        return np.arange(problem.patients)
    order, times = _steady_first(problem), equal_times(problem)
    for _ in range(_PASSES):
        times = rough_sample(problem.reordered(order), times)[0]
        before, order = order, _swap(problem, kinds, order, times)
        if (order == before).all():
            break
    return order


def _kinds(problem: Problem) -> Ints:
    labels = problem.names or zip(problem.show, problem.mean, problem.sd, strict=True)
    known: dict[object, int] = {}
    return np.array([known.setdefault(label, len(known)) for label in labels])


def _steady_first(problem: Problem) -> Ints:
    show, mean = problem.show, problem.mean
    return np.argsort(show * problem.sd**2 + show * (1 - show) * mean**2, kind="stable")


def _swap(
    problem: Problem, kinds: Ints, order: Ints, times: Floats, slots_move: bool = True
) -> Ints:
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
        schedules = np.array([times, shifted] if slots_move else [times])
        costs = days.mean(schedules)
        if costs.min() < cost * _WORTH_IT:
            order, times, cost = swapped, schedules[costs.argmin()], costs.min()
    return order


def _cost(problem: Problem, order: Ints, times: Floats) -> float:
    return float(Days.of(problem.days.patients(order), problem.minutes, problem.costs).mean(times))
