"""The schedules that the grid and the booking rules allow.

The first appointment is at the start. Two neighbours share a time or are a shortest slot apart.
That choice is not convex, so the models see the rest (`gaps`, `earliest` and `latest`), and their
answer is then moved to the nearest schedule that keeps everything.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from careops.data.arrays import Bools, Floats, Ints
from careops.data.errors import NoPlanError
from careops.optimize.clinic.session import PlainSession

_NOISE = 1e-7  # minutes
_EVERY_BLOCK = 30  # with more patients, a block that moves is short or reaches the end
_SHORT_BLOCK = 6


@dataclass(frozen=True, eq=False)
class BookingConstraints:
    """Every length is a multiple of the grid, if there is one."""

    grid: float
    shortest: float  # between two different times
    most: int  # patients at one time
    apart: float  # between a patient and the one `most` places later
    latest: Floats

    @classmethod
    def of(cls, session: PlainSession) -> Self:
        rules, grid, patients = session.rules, session.grid, session.patients
        last = session.minutes if rules.latest is None else min(rules.latest, session.minutes)
        shortest = -float(_down(np.array(-rules.shortest_slot), grid))
        # With no grid, times that are less than a minute apart would be booked as one.
        apart = max(shortest, grid or 1.0)
        most = min(rules.most_at_once or patients, patients)
        booking = cls(grid, shortest, most, apart, np.full(patients, np.inf))
        if booking.earliest[-1] > last + _NOISE:
            raise _crowded(booking, last, at_the_end=last == session.minutes)
        return booking.until(np.append(0, np.full(patients - 1, last)))

    @property
    def earliest(self) -> Floats:
        return np.arange(len(self.latest), dtype=float) // self.most * self.apart

    @property
    def gaps(self) -> tuple[Ints, Ints, Floats]:
        """Pairs of an earlier and a later patient, and the least time between them."""
        places = np.arange(len(self.latest))
        earlier = np.concatenate([places[:-1], places[: -self.most]])
        later = np.concatenate([places[1:], places[self.most :]])
        return earlier, later, np.where(later - earlier == self.most, self.apart, 0.0)

    def until(self, deadlines: Floats) -> Self:
        """The same rules, with no patient later than their deadline."""
        latest = np.minimum(self.latest, _down(deadlines, self.grid))
        for i in reversed(range(len(latest) - 1)):
            latest[i] = min(latest[i], latest[i + 1])
            if i + self.most < len(latest):
                latest[i] = min(latest[i], latest[i + self.most] - self.apart)
        return replace(self, latest=np.maximum(latest, self.earliest))

    def allows(self, times: Floats) -> Bools:
        """Whether a schedule, or each row of schedules, is on the grid and keeps the rules."""
        slots, spans = np.diff(times), times[..., self.most :] - times[..., : -self.most]
        return np.asarray(
            ((abs(slots) <= _NOISE) | (slots >= self.shortest - _NOISE)).all(axis=-1)
            & (spans >= self.apart - _NOISE).all(axis=-1)
            & ((times >= -_NOISE) & (times <= self.latest + _NOISE)).all(axis=-1)
            & (times - _down(times, self.grid) <= _NOISE).all(axis=-1)
        )

    def nearest(self, times: Floats) -> Floats:
        """An allowed schedule that is close to `times`."""
        wanted = np.minimum(_down(times + self.grid / 2, self.grid), self.latest).tolist()
        booked = [0.0]
        for i in range(1, len(wanted)):
            soonest = booked[i - self.most] + self.apart if i >= self.most else 0.0
            own = max(wanted[i], soonest, booked[-1] + self.shortest)
            close = min(times[i], self.latest[i]) - booked[-1] < self.shortest / 2 + _NOISE
            shares = soonest <= booked[-1] + _NOISE and (close or own > self.latest[i] + _NOISE)
            booked.append(booked[-1] if shares else own)
        return _down(np.array(booked), self.grid)

    def moves(self, times: Floats, step: float) -> Floats:
        """The allowed schedules in which a block of neighbours has moved by `step`.

        Under a shortest slot, one patient may also join the one before or the one after.
        """
        places = np.arange(len(times))
        first, last = np.triu_indices(len(times))
        kept = (first > 0) & (
            (len(times) <= _EVERY_BLOCK) | (last - first < _SHORT_BLOCK) | (last == places[-1])
        )
        shifts = step * ((places >= first[kept, None]) & (places <= last[kept, None]))
        schedules = [times + shifts, times - shifts]
        if self.shortest > self.grid:
            slots = np.diff(times)
            joins = (
                slots[:, None] * np.eye(len(times))[1:],
                slots[:, None] * np.eye(len(times))[:-1],
            )
            schedules += [(times - joins[0])[slots > 0], (times + joins[1])[slots > 0]]
        moved = np.concatenate(schedules)
        return moved[self.allows(moved)]


def _down(minutes: Floats, grid: float) -> Floats:
    return (np.floor((minutes + _NOISE) / grid) * grid).round(9) if grid else minutes


def _crowded(booking: BookingConstraints, last: float, at_the_end: bool) -> NoPlanError:
    patients, times = len(booking.latest), math.floor((last + _NOISE) / booking.apart) + 1
    remedies = [
        f"allow {math.ceil(patients / times)} at one time",
        f"book {patients - times * booking.most} fewer",
        f"make the {'session' if at_the_end else 'latest appointment'} "
        f"{booking.earliest[-1] - last:g} minutes {'longer' if at_the_end else 'later'}",
    ]
    return NoPlanError(
        f"The booking rules leave room for {times * booking.most} of the {patients} patients: at "
        f"most {booking.most} at one time, times at least {booking.apart:g} minutes apart, and "
        f"none more than {last:g} minutes after the start. To fit them, {', or '.join(remedies)}."
    )
