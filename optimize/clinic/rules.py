"""The simple rules that clinics use. Each one's objective is its mean cost on the training days."""

from dataclasses import dataclass

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.optimize.clinic.base_method import AppointmentMethod
from careops.optimize.clinic.booking_constraints import BookingConstraints
from careops.optimize.clinic.days import WeightedDays
from careops.optimize.clinic.ordering import order_for_rule
from careops.optimize.clinic.session import PlainSession, SolvedTimes


@dataclass(frozen=True)
class SlotRule(AppointmentMethod):
    """A rule of thumb. A subclass writes `times`, which are then made to keep the booking rules.

    >>> class EveryTen(SlotRule):
    ...     name, label = "every-ten", "a patient every ten minutes"
    ...     def times(self, session):
    ...         return 10.0 * np.arange(session.patients)
    """

    def times(self, session: PlainSession) -> Floats:
        """Minutes from the start, in the order of the session's patients."""
        raise NotImplementedError

    def optimise(self, session: PlainSession) -> SolvedTimes:
        wanted = np.asarray(self.times(session), dtype=float)
        times = BookingConstraints.of(session).nearest(wanted)
        notes = []
        if moved := int((abs(times - wanted) > session.grid + 1e-6).sum()):
            notes.append(
                f"{moved} of the rule's {session.patients} appointments had to move, to keep the "
                "booking rules and stay within the session."
            )
        cost = WeightedDays.of(session.days, session.minutes, session.costs).mean(times)
        return SolvedTimes(times, float(cost), tuple(notes))

    def in_best_order(self, session: PlainSession, usual: Ints) -> tuple[Ints, SolvedTimes]:
        return order_for_rule(session, usual, self.solve)


class EqualSlots(SlotRule):
    """Equal slots that fill the session.

    >>> EqualSlots().label
    'equal slots'
    """

    name = "equal"
    label = heading = about = "equal slots"

    def times(self, session: PlainSession) -> Floats:
        return session.equal_times


class BaileyWelch(SlotRule):
    """Each patient is booked for when the one before is expected to start, so two come first.

    >>> BaileyWelch().name
    'bailey-welch'
    """

    name = "bailey-welch"
    label = "the two-at-the-start rule (bailey-welch)"
    heading = "two at start (bailey-welch)"
    about = "two at the start, then one per average slot"

    def times(self, session: PlainSession) -> Floats:
        work = session.show * session.mean
        return np.concatenate([[0, 0], work.cumsum()])[: session.patients]


class Dome(SlotRule):
    """Slots rise over the first quarter of the patients, stay level, and fall over the last.

    >>> Dome().about
    'short slots, then long ones, then short again'
    """

    name = "dome"
    label = "the short-long-short rule (dome)"
    heading = "short, long, short (dome)"
    about = "short slots, then long ones, then short again"

    def times(self, session: PlainSession) -> Floats:
        return _dome(session)


def _dome(session: PlainSession) -> Floats:
    """The three heights are multiples of the expected work, tuned by a pattern search."""
    booking, work = BookingConstraints.of(session), session.show * session.mean
    days = WeightedDays.of(session.days, session.minutes, session.costs)
    place = np.linspace(0, 1, session.patients - 1)

    def times(heights: Floats) -> Floats:
        first, level, last = heights
        shape = np.interp(place, [0, 0.25, 0.75, 1], [first, level, level, last])
        return booking.nearest(np.append(0, (shape * work[:-1]).cumsum()))

    fill = session.minutes / work.sum() if work.any() else 1.0
    directions = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1], [4, -1, 0], [0, -1, 4]])
    directions = np.concatenate([directions, -directions])
    best, cost, step = np.full(3, fill), np.inf, fill / 4
    while step > fill / 200:
        near = np.vstack([best, best + step * directions])
        near = near.clip(0, np.maximum(near[:, [1]], 0))
        costs = days.mean(np.array([times(each) for each in near]))
        if costs.min() < cost * (1 - 1e-6) - 1e-9:
            best, cost = near[costs.argmin()], costs.min()
        else:
            step /= 2
    return times(best)
