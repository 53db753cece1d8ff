"""The SimPy day again, compiled, for searches and comparisons that play millions of days.

It follows the same rules with the same arithmetic, so every visit starts at the same instant in
both. The clock jumps to the next moment at which a provider could start something.
"""

from typing import NamedTuple

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.data.compiling import njit
from careops.sim.clinic.arrays import ANYONE, DayArrays
from careops.sim.clinic.figures import DayFigures

_WAITING, _SLOT_WAITING, _IDLE, _OVERTIME, _OVERRUN, _CAME, _SEEN = range(7)

# Nothing here allocates, and counting references to the arrays would take most of the time.
_compile = njit(cache=True, forceinline=True, _nrt=False)


class _DayState(NamedTuple):
    """Working space that each day uses afresh, and the figures of all days."""

    order: Ints  # the patients, as they join the queue
    queue: Ints
    queued: Floats  # for each patient: when they join the queue
    claim: Floats  # their place in it
    wait_from: Floats  # when their wait starts, put off by any time at intake
    free: Floats  # for each provider: when their latest visit or break ends
    last_visit_end: Floats
    breaks_taken: Ints
    intake_free: Floats
    totals: Floats
    waits: Floats


def play_compiled(arrays: DayArrays, days: int | None = None) -> DayFigures:
    """Play all the days, or only the first few."""
    days = len(arrays.shows[:days])
    patients, providers = len(arrays.times), len(arrays.break_starts)
    state = _DayState(
        order=np.empty(patients, np.int64),
        queue=np.empty(patients, np.int64),
        queued=np.empty(patients),
        claim=np.empty(patients),
        wait_from=np.empty(patients),
        free=np.empty(providers),
        last_visit_end=np.empty(providers),
        breaks_taken=np.empty(providers, np.int64),
        intake_free=np.empty(arrays.intake_staff),
        totals=np.zeros((days, 7)),
        waits=np.full((days, patients), np.nan),
    )
    _play(arrays, state)
    return DayFigures.of(state.totals, state.waits, arrays.scheduled, arrays.weights)


@_compile
def _play(arrays: DayArrays, state: _DayState) -> None:
    for day in range(len(state.totals)):
        count = _arrive(arrays, state, day)
        if arrays.intake_staff:
            _take_in(arrays, state, day, count)
        for provider in range(len(state.free)):
            state.free[provider] = arrays.provider_late[day, provider]
            state.last_visit_end[provider] = state.breaks_taken[provider] = 0
        _serve(arrays, state, day, count)
        for provider in range(len(state.free)):
            over = max(state.last_visit_end[provider] - arrays.minutes, 0.0)
            state.totals[day, _IDLE] += max(arrays.minutes - state.free[provider], 0.0)
            state.totals[day, _OVERTIME] += over
            state.totals[day, _OVERRUN] = max(state.totals[day, _OVERRUN], over)


@_compile
def _arrive(arrays: DayArrays, state: _DayState, day: int) -> int:
    """Put the day's patients in order of arrival, and return how many there are."""
    count = 0
    for patient in range(len(arrays.times)):
        came, time = arrays.shows[day, patient], arrays.times[patient]
        if came or patient < arrays.appointments:
            arrived = time + arrays.arrivals[day, patient] if came else time
            state.queued[patient], state.wait_from[patient] = arrived, max(arrived, time)
            state.claim[patient] = time if patient < arrays.appointments else arrived
            state.order[count] = patient
            count += 1
    _sort(state.order, count, state.queued)
    return count


@_compile
def _take_in(arrays: DayArrays, state: _DayState, day: int, count: int) -> None:
    free = state.intake_free
    for nurse in range(len(free)):
        free[nurse] = 0.0
    for patient in state.order[:count]:
        if arrays.shows[day, patient]:
            nurse = 0
            for other in range(1, len(free)):
                nurse = other if free[other] < free[nurse] else nurse
            start = max(state.queued[patient], free[nurse])
            state.queued[patient] = free[nurse] = start + arrays.intake[day, patient]
            state.wait_from[patient] += max(free[nurse] - max(start, state.wait_from[patient]), 0.0)
    _sort(state.order, count, state.queued)


@_compile
def _serve(arrays: DayArrays, state: _DayState, day: int, count: int) -> None:
    now, joined, waiting = 0.0, 0, 0
    while now < np.inf:
        while joined < count and state.queued[state.order[joined]] <= now:
            state.queue[waiting] = state.order[joined]
            joined, waiting = joined + 1, waiting + 1
        arrival = state.queued[state.order[joined]] if joined < count else np.inf
        upcoming = np.inf
        for provider in range(len(state.free)):
            if state.free[provider] <= now:
                waiting = _take_turn(arrays, state, day, provider, now, waiting)
            if state.free[provider] > now:
                upcoming = min(upcoming, state.free[provider])
            else:
                next_break = arrays.break_starts[provider, state.breaks_taken[provider]]
                upcoming = min(upcoming, min(arrival, next_break))
        now = upcoming


@_compile
def _take_turn(
    arrays: DayArrays, state: _DayState, day: int, provider: int, now: float, waiting: int
) -> int:
    """Start a break or a visit, if there is one to start. Returns how many are left waiting."""
    taken = state.breaks_taken[provider]
    if arrays.break_starts[provider, taken] <= now:
        _occupy(state, day, provider, now, arrays.break_minutes[provider, taken])
        state.breaks_taken[provider] += 1
        return waiting
    for left in range(waiting, 0, -1):
        at = _first(arrays, state, left, provider)
        if at < 0 or state.free[provider] > now:
            return left
        _call(arrays, state, day, state.queue[at], provider, now)
        state.queue[at] = state.queue[left - 1]
    return 0


@_compile
def _first(arrays: DayArrays, state: _DayState, waiting: int, provider: int) -> int:
    """Where in the queue this provider's next patient is, or -1."""
    best = -1
    for at in range(waiting):
        patient = state.queue[at]
        eligible = arrays.lists[patient] == ANYONE or arrays.lists[patient] == provider
        if eligible and (best < 0 or _ahead(arrays, state, patient, state.queue[best])):
            best = at
    return best


@_compile
def _ahead(arrays: DayArrays, state: _DayState, patient: int, other: int) -> bool:
    walked_in = patient >= arrays.appointments
    if arrays.walk_in_rank and walked_in != (other >= arrays.appointments):
        return walked_in == (arrays.walk_in_rank < 0)
    if state.claim[patient] != state.claim[other]:
        return state.claim[patient] < state.claim[other]
    return patient < other


@_compile
def _call(
    arrays: DayArrays, state: _DayState, day: int, patient: int, provider: int, now: float
) -> None:
    """A walk-in who gave up stays on the list, and is found to be gone when called."""
    gone = np.inf
    if patient < arrays.appointments:
        state.totals[day, _SLOT_WAITING] += max(now - arrays.times[patient], 0.0)
    else:
        gone = state.queued[patient] + arrays.patience
    if arrays.shows[day, patient]:
        state.waits[day, patient] = max(min(now, gone) - state.wait_from[patient], 0.0)
        state.totals[day, _WAITING] += state.waits[day, patient]
        state.totals[day, _CAME] += 1
        if now < gone:
            minutes = arrays.durations[day, patient] * arrays.pace[provider, patient]
            _occupy(state, day, provider, now, minutes)
            state.last_visit_end[provider] = state.free[provider]
            state.totals[day, _SEEN] += 1


@_compile
def _occupy(state: _DayState, day: int, provider: int, now: float, minutes: float) -> None:
    state.totals[day, _IDLE] += now - state.free[provider]
    state.free[provider] = now + minutes


@_compile
def _sort(patients: Ints, count: int, keys: Floats) -> None:
    """Insertion sort: stable, and quick when patients come nearly in order."""
    for end in range(1, count):
        patient, at = patients[end], end
        while at and keys[patients[at - 1]] > keys[patient]:
            patients[at] = patients[at - 1]
            at -= 1
        patients[at] = patient
