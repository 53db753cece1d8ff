"""The times at which a real day's patients can be booked.

Each provider may have a list of their own, and pooled providers share one. Its times lie on the
grid, up to the latest appointment, and outside the breaks unless a colleague covers. The booking
rules hold within each list, and count the fixed appointments.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from careops.data.arrays import Bools, Floats, Ints
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.schedule import Schedule
from careops.data.errors import NoPlanError, listing

_NOISE = 1e-6  # minutes


@dataclass(frozen=True, eq=False)
class BookableTimes:
    slots: Floats  # the open times, in order
    fixed: Floats
    most: float  # patients at one time
    shortest: float  # between two different times

    @classmethod
    def all_of(cls, clinic: Clinic) -> list[Self]:
        return [cls._of(clinic, providers) for providers in _sharing(clinic)]

    @classmethod
    def _of(cls, clinic: Clinic, providers: list[int]) -> Self:
        rules, step = clinic.rules, step_of(clinic)
        last = clinic.minutes if rules.latest is None else rules.latest
        slots = (step * np.arange((last + _NOISE) // step + 1)).round(6)
        own = [f for f in clinic.fixed if clinic.provider_index(f.provider) in (-1, *providers)]
        fixed = np.array([clinic.minute(each.time) for each in own])
        open_slots = slots[~_on_break(clinic, providers, slots)]
        return cls(open_slots, fixed, rules.most_at_once or np.inf, rules.shortest_slot)

    def allows(self, times: Floats) -> bool:
        """Whether these times keep the rules on how close appointments may be."""
        if self.most == np.inf and not self.shortest:
            return True
        return bool(self._room(times, np.concatenate([times, self.fixed]), self.most).all())

    def nearest(self, wanted: Floats) -> Floats:
        """Allowed times close to these, in order. Each patient takes the nearest that is left."""
        times = self._fill(np.sort(wanted))
        if len(times) < len(wanted):
            # Gaps too short to use were left between them. Packing from the start leaves none.
            times = self._fill(np.zeros(len(wanted)))
        if short := len(wanted) - len(times):
            raise NoPlanError(
                f"The breaks, fixed appointments and booking rules leave room for {len(times)} of "
                f"the {len(wanted)} patients on a list. Book {short} fewer, lengthen the session, "
                "or loosen the booking rules."
            )
        return np.sort(times)

    def _fill(self, wanted: Floats) -> Floats:
        times = np.empty(0)
        for time in wanted:
            free = self.slots[self._room(self.slots, np.append(times, self.fixed), self.most - 1)]
            if not len(free):
                break
            times = np.append(times, free[abs(free - time).argmin()])
        return times

    def _room(self, times: Floats, booked: Floats, most: float) -> Bools:
        gaps = abs(times[:, None] - booked)
        together = gaps < _NOISE
        crowding = ~together & (gaps < self.shortest - _NOISE)
        return (together.sum(axis=1) <= most) & ~crowding.any(axis=1)


def step_of(clinic: Clinic) -> float:
    """The grid. Without one, or with a very fine one, times fall about a minute apart."""
    return clinic.grid * max(round(1 / clinic.grid), 1) if clinic.grid else 1.0


def lists_of(clinic: Clinic, schedule: Schedule) -> Ints:
    """Which list each patient is in."""
    if clinic.own_lists:
        return np.array([clinic.provider_index(name) for name in schedule.providers], np.int64)
    return np.zeros(len(schedule.times), np.int64)


def rule_notes(clinic: Clinic, schedule: Schedule) -> list[str]:
    """What is amiss in a schedule that someone typed. It is played as it stands all the same."""
    lists, latest = lists_of(clinic, schedule), clinic.rules.latest
    paused, crowded = np.zeros(len(lists), dtype=bool), False
    for at, (providers, openings) in enumerate(
        zip(_sharing(clinic), BookableTimes.all_of(clinic), strict=True)
    ):
        paused |= (lists == at) & _on_break(clinic, providers, schedule.times)
        crowded |= not openings.allows(schedule.times[lists == at])
    notes = []
    if paused.any():
        times = listing(dict.fromkeys(map(clinic.clock, schedule.times[paused])))
        notes.append(f"Patients booked for {times} fall in a break, and wait until it ends.")
    if crowded:
        most, shortest = clinic.rules.most_at_once, clinic.rules.shortest_slot
        rules = [f"at most {most} at one time"] * bool(most)
        rules += [f"times at least {shortest:g} minutes apart"] * bool(shortest)
        notes.append(f"The schedule does not keep the booking rules: {listing(rules)}.")
    if latest is not None and schedule.times.max() > latest + _NOISE:
        last = clinic.clock(schedule.times.max())
        notes.append(
            f"The schedule does not keep the booking rules: {last} is after the latest "
            f"appointment, {clinic.booking.latest}."
        )
    return notes


def _sharing(clinic: Clinic) -> list[list[int]]:
    """The providers of each list."""
    providers = list(range(len(clinic.providers)))
    return [[provider] for provider in providers] if clinic.own_lists else [providers]


def _on_break(clinic: Clinic, providers: list[int], times: Floats) -> Bools:
    """Whether all these providers are due to be on a break, at each of the times."""
    everyone = np.ones(len(times), dtype=bool)
    for provider in providers:
        starts, ends = np.reshape(clinic.breaks_of(provider), (-1, 2, 1)).transpose(1, 0, 2)
        ends = np.where(ends >= clinic.minutes, np.inf, ends)
        everyone &= ((times >= starts) & (times < ends)).any(axis=0)
    return everyone
