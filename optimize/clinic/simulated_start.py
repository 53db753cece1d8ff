"""Let any method for plain days, or any simple rule, schedule a real one.

The patients are dealt out to the providers. Each provider's working time is joined up into one
plain session, without their late start, their breaks and the expected work of fixed appointments
and walk-ins. The method schedules that session, and its times are spread back over the real one.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.data.clinic.bookable_times import BookableTimes
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.rules import BookingRules
from careops.data.errors import NoPlanError, listing
from careops.optimize.clinic.booking_constraints import BookingConstraints
from careops.optimize.clinic.session import PlainSession, SolvedTimes

_LEAST_LEFT = 0.25  # of a provider's time, however many walk-ins there are
_SEEN = ("several providers", "breaks", "fixed appointments", "a late start", "walk-ins")


@dataclass(frozen=True, eq=False)
class _WorkingTime:
    """The stretches in which a provider can see booked patients, and the share left by walk-ins."""

    starts: Floats
    ends: Floats
    share: float = 1.0

    @property
    def minutes(self) -> float:
        return self.plain(np.inf)

    def plain(self, time: float) -> float:
        return self.share * float((np.clip(time, self.starts, self.ends) - self.starts).sum())

    def real(self, times: Floats) -> Floats:
        before = np.append(0, (self.ends - self.starts).cumsum()[:-1])
        stretch = np.searchsorted(before, times / self.share + 1e-6, side="right") - 1
        return self.starts[stretch] + times / self.share - before[stretch]


def schedule_lists(
    clinic: Clinic,
    session: PlainSession,
    solver: Callable[[PlainSession], SolvedTimes],
    given: Ints,
) -> tuple[Floats, Ints]:
    """Each patient's time and list. `given` is each one's provider, or empty to share them out.

    `session` has all the patients, and its days are the clinic's own, with their extras.
    """
    shifts, bookable = _shifts(clinic, session), BookableTimes.all_of(clinic)
    pace = session.days.paces(len(shifts))[:, : session.patients]
    work = session.show * session.mean * pace
    minutes = np.array([each.minutes for each in shifts])
    providers = given if len(given) else _share_out(work, minutes)
    if not minutes[providers].all():
        away = clinic.provider_names[providers[minutes[providers].argmin()]]
        raise NoPlanError(f"{away} has patients, but is away all session. Move them to another.")
    lists = providers if clinic.own_lists else np.zeros_like(providers)
    wanted, times = np.empty((2, session.patients))
    for provider in np.unique(providers):
        own, shift = np.flatnonzero(providers == provider), shifts[provider]
        theirs = session.reordered(own).at_pace(pace[provider, own])
        wanted[own] = shift.real(solver(_plain(theirs, shift)).times)
    for at in np.unique(lists):
        times[lists == at] = bookable[at].nearest(wanted[lists == at])
    return times, lists


def what_the_model_saw(clinic: Clinic) -> str:
    seen = [name for name in clinic.features if name in _SEEN[1:]]
    unseen = [name for name in clinic.features if name not in _SEEN]
    words = "These times were first worked out for an unbroken session"
    words += " of each provider" * (len(clinic.providers) > 1)
    words += f", shortened by the average time for {listing(seen)}" * bool(seen)
    return words + f", without {' or '.join(unseen)}" * bool(unseen) + "."


def _shifts(clinic: Clinic, session: PlainSession) -> list[_WorkingTime]:
    extras, count = session.days.extras, len(clinic.providers)
    work = (extras.shows * extras.durations).mean(axis=0) if extras else np.empty(0)
    away = [[(0, each.late), *clinic.breaks_of(at)] for at, each in enumerate(clinic.providers)]
    for at, (each, minutes) in enumerate(zip(clinic.fixed, work, strict=False)):
        provider = clinic.provider_index(each.provider) if each.provider else at % count
        start, pace = clinic.minute(each.time), session.days.paces(count)[provider]
        away[provider].append((start, start + minutes * pace[session.patients + at]))
    shifts = [_between(spans, clinic.minutes) for spans in away]
    if not (total := sum(shift.minutes for shift in shifts)):
        raise NoPlanError(
            "Nobody is on duty to see the patients: late starts, breaks and fixed appointments "
            "fill the session. Shorten them, or lengthen the session."
        )
    share = max(1 - work[len(clinic.fixed) :].sum() / total, _LEAST_LEFT)
    return [replace(shift, share=share) for shift in shifts]


def _between(away: list[tuple[float, float]], minutes: float) -> _WorkingTime:
    starts, ends = np.minimum([*sorted(away), (minutes, minutes)], minutes).T
    back, gone = np.maximum.accumulate(ends)[:-1], starts[1:]
    usable = gone - back >= min(1.0, minutes)
    return _WorkingTime(back[usable], gone[usable])


def _share_out(work: Floats, minutes: Floats) -> Ints:
    """Each patient in turn goes to the provider who is least far through their time.

    `work` has a row for each provider.
    """
    dealt, providers = np.zeros(len(minutes)), np.empty(work.shape[1], dtype=np.int64)
    on_duty = np.flatnonzero(minutes)
    for patient, own in enumerate(work.T + 1e-6):
        providers[patient] = on_duty[((dealt + own / 2)[on_duty] / minutes[on_duty]).argmin()]
        dealt[providers[patient]] += own[providers[patient]]
    return providers


def _plain(session: PlainSession, shift: _WorkingTime) -> PlainSession:
    latest = session.rules.latest
    plain = replace(
        session,
        minutes=shift.minutes,
        grid=session.grid if shift.minutes == session.minutes else 0.0,
        rules=session.rules.replace(
            latest=None if latest is None else shift.plain(latest),
            shortest_slot=session.rules.shortest_slot * shift.share,
        ),
    )
    try:
        BookingConstraints.of(plain)
    except NoPlanError:  # the real session is longer, and has the last word on the rules
        return replace(plain, rules=BookingRules(latest=plain.rules.latest))
    return plain
