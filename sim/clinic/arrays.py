"""A clinic, a schedule and their draws as plain arrays: all that an engine needs to play a day."""

from typing import NamedTuple

import numpy as np

from careops.data.arrays import Bools, Floats, Ints
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.draws import Draws, RealDayDraws
from careops.data.clinic.schedule import Schedule

ANYONE = -1  # the list of a patient who sees whichever provider is free
_WALK_IN_RANK = {"walk-ins first": -1, "arrival order": 0, "booked first": 1}


class DayArrays(NamedTuple):
    """Patients run: the schedule's, the fixed appointments, the walk-ins."""

    minutes: float
    scheduled: int  # how many patients are the schedule's
    appointments: int  # how many are not walk-ins
    times: Floats  # of each patient's appointment; 0 for a walk-in
    lists: Ints  # each patient's provider, or ANYONE
    shows: Bools  # days by patients, like the next three
    arrivals: Floats  # minutes after `times`
    intake: Floats
    durations: Floats
    pace: Floats  # providers by patients: what each multiplies the duration by
    weights: Floats  # of each patient's waiting
    provider_late: Floats  # days by providers
    break_starts: Floats  # providers by breaks, in order of time and ending with infinity
    break_minutes: Floats
    intake_staff: int  # 0 if there is no such step
    walk_in_rank: int  # the lowest rank is called first, and appointments have rank 0
    patience: float  # of a walk-in


def day_arrays(clinic: Clinic, schedule: Schedule, draws: Draws) -> DayArrays:
    days, scheduled = draws.shows.shape
    if scheduled != len(schedule.times) or (clinic.fixed and not draws.extras):
        raise ValueError("The draws are not for this clinic and this schedule's patients.")
    nobody, zeros = np.zeros((days, 0)), np.zeros((days, scheduled))
    on_time = np.zeros((days, len(clinic.providers)))
    extras = draws.extras or RealDayDraws(nobody.astype(bool), nobody, zeros, zeros, on_time)
    names = [*(schedule.providers or [None] * scheduled), *(each.provider for each in clinic.fixed)]
    walk_ins = extras.arrivals.shape[1] - len(names)
    fixed_times = [clinic.minute(each.time) for each in clinic.fixed]
    break_starts, break_minutes = break_table(clinic)
    return DayArrays(
        minutes=clinic.minutes,
        scheduled=scheduled,
        appointments=len(names),
        times=np.concatenate([schedule.times, fixed_times, np.zeros(walk_ins)]),
        lists=np.array([*map(clinic.provider_index, names), *[ANYONE] * walk_ins], dtype=np.int64),
        shows=np.ascontiguousarray(np.hstack([draws.shows, extras.shows]), dtype=bool),
        arrivals=_rows(extras.arrivals),
        intake=_rows(extras.intake),
        durations=_rows(np.hstack([draws.durations, extras.durations])),
        pace=_rows(draws.paces(len(clinic.providers))),
        weights=_rows(np.ones(len(names) + walk_ins) if draws.weights is None else draws.weights),
        provider_late=_rows(extras.provider_late),
        break_starts=break_starts,
        break_minutes=break_minutes,
        intake_staff=clinic.intake.staff if clinic.intake else 0,
        walk_in_rank=_WALK_IN_RANK[clinic.walk_ins.rule if clinic.walk_ins else "booked first"],
        patience=(clinic.walk_ins and clinic.walk_ins.leave_after) or np.inf,
    )


def break_table(clinic: Clinic) -> tuple[Floats, Floats]:
    """The starts and the lengths of each provider's breaks."""
    shape = len(clinic.providers), len(clinic.breaks) + 1
    starts, minutes = np.full(shape, np.inf), np.zeros(shape)
    for provider in range(shape[0]):
        for at, (start, end) in enumerate(clinic.breaks_of(provider)):
            starts[provider, at], minutes[provider, at] = start, end - start
    return starts, minutes


def _rows(values: Floats) -> Floats:
    # One memory layout for every call, so that numba compiles the day only once.
    return np.require(values, dtype=float, requirements=["C", "W"])
