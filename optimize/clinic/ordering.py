"""The order of the patients: least variable first, then improved by swaps on the training days."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations
from operator import itemgetter

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.data.errors import CareopsError
from careops.optimize.clinic.days import WeightedDays
from careops.optimize.clinic.mean_cost import rough_sample
from careops.optimize.clinic.session import PlainSession, SolvedTimes

_PASSES = 3
_RULE_DAYS = 500  # on which a rule's swaps are tried; all the days then judge the result
_SWAPPED_VISITS = 60_000_000  # the visits that all the swaps of one pass may play
_WORTH_IT = 0.999  # a smaller gain is as likely to be the luck of the training days


def choose_order(
    session: PlainSession, solve: Callable[[PlainSession], SolvedTimes]
) -> tuple[Ints, SolvedTimes]:
    """An order, and the times for `session.reordered(order)`.

    Its mean cost on the training days is never above that of the given order.
    """
    scaled, _ = session.rescaled()
    given, found = np.arange(session.patients), _search(scaled)
    solved: list[tuple[float, Ints, SolvedTimes]] = []
    for order in [given] if (found == given).all() else [found, given]:
        if solved and rough_sample(scaled, scaled.equal_times)[1] > solved[0][0]:
            break  # no times for the given order can do as well
        try:
            solution = solve(session.reordered(order))
        except CareopsError:  # a limit can hold in one order and not in another
            if order is given and not solved:
                raise
        else:
            solved.append((_cost(scaled, order, solution.times), order, solution))
    return min(reversed(solved), key=lambda each: each[0])[1:]


def order_for_rule(
    session: PlainSession, usual: Ints, rule: Callable[[PlainSession], SolvedTimes]
) -> tuple[Ints, SolvedTimes]:
    """The order that suits a rule's own slots, which is seldom the one that suits the best times.

    Its mean cost on the training days is never above that of the `usual` order.
    """
    scaled, _ = session.rescaled()
    fewer, kinds = replace(scaled, days=scaled.days.days(slice(_RULE_DAYS))), _kinds(session)

    def tried(order: Ints) -> tuple[float, Ints, SolvedTimes]:
        solution = rule(session.reordered(order))
        return _cost(scaled, order, solution.times), order, solution

    best = min(tried(usual), tried(_steady_first(session)), key=itemgetter(0))
    for _ in range(_PASSES):
        swapped = _swap(fewer, kinds, best[1], best[2].times, slots_move=False)
        if (swapped == best[1]).all() or (found := tried(swapped))[0] >= best[0] * _WORTH_IT:
            break
        best = found
    return best[1:]


def _search(session: PlainSession) -> Ints:
    if not (kinds := _kinds(session)).any():
        return np.arange(session.patients)
    order, times = _steady_first(session), session.equal_times
    for _ in range(_PASSES):
        times = rough_sample(session.reordered(order), times)[0]
        before, order = order, _swap(session, kinds, order, times)
        if (order == before).all():
            break
    return order


def _kinds(session: PlainSession) -> Ints:
    labels = session.names or zip(session.show, session.mean, session.sd, strict=True)
    known: dict[object, int] = {}
    return np.array([known.setdefault(label, len(known)) for label in labels])


def _steady_first(session: PlainSession) -> Ints:
    show, mean = session.show, session.mean
    return np.argsort(show * session.sd**2 + show * (1 - show) * mean**2, kind="stable")


def _swap(
    session: PlainSession, kinds: Ints, order: Ints, times: Floats, slots_move: bool = True
) -> Ints:
    """One pass over pairs of different kinds, the nearest first. A slot may go with its patient."""
    cost = _cost(session, order, times)
    pairs = sorted(combinations(range(len(order)), 2), key=lambda pair: pair[1] - pair[0])
    left = _SWAPPED_VISITS // session.days.shows.size
    for first, second in pairs:
        if kinds[order[first]] == kinds[order[second]] or (left := left - 1) < 0:
            continue
        swapped = order.copy()
        swapped[[first, second]] = order[[second, first]]
        work = (session.show * session.mean)[order]
        shifted = times.copy()
        shifted[first + 1 : second + 1] += work[second] - work[first]
        shifted = np.maximum.accumulate(shifted).clip(0, session.minutes)
        days = WeightedDays.of(session.days.patients(swapped), session.minutes, session.costs)
        schedules = np.array([times, shifted] if slots_move else [times])
        costs = days.mean(schedules)
        if costs.min() < cost * _WORTH_IT:
            order, times, cost = swapped, schedules[costs.argmin()], costs.min()
    return order


def _cost(session: PlainSession, order: Ints, times: Floats) -> float:
    return float(
        WeightedDays.of(session.days.patients(order), session.minutes, session.costs).mean(times)
    )
