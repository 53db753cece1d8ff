"""Limits on overtime: which days a schedule can end on time, and what to say when too few do.

Overtime never falls when an appointment moves later. So a limit can be met exactly when the
earliest schedule that the booking rules allow meets it.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from careops.data import limits
from careops.data.arrays import Floats
from careops.data.errors import NoPlanError
from careops.optimize.clinic.booking_constraints import BookingConstraints
from careops.optimize.clinic.session import PlainSession

MISSED = 2e-5  # minutes by which a solver's answer may be over a limit
_NOISE = 1e-9


@dataclass(frozen=True)
class OvertimeLimit:
    """The most days that end late, as a share; and a level, with the most overtime beyond it."""

    OPTIONS: ClassVar = ("overtime_risk", "overtime_cvar")  # what methods call the two

    risk: float | None = None
    cvar: tuple[float, float] | None = None

    def __bool__(self) -> bool:
        return self.risk is not None or self.cvar is not None


NO_LIMIT = OvertimeLimit()


class LateDays:
    """A limit on the share of training days that end late.

    A day ends on time when each appointment leaves room for all the work from then on, so it gives
    every patient a deadline. Choosing the days to keep on time is the hard part; once they are
    chosen, the limit is a latest time for each patient.
    """

    def __init__(self, session: PlainSession, risk: float) -> None:
        self._deadlines = session.minutes - session.days.work[:, ::-1].cumsum(axis=1)[:, ::-1]
        days = len(self._deadlines)
        self._kept = days - math.floor(risk * days + _NOISE)

    def excess(self, times: Floats) -> float:
        """The minutes that the session would need to grow by for `times` to keep the limit."""
        over = (times - self._deadlines).max(axis=1)
        return float(np.partition(over, self._kept - 1)[self._kept - 1])

    def allows(self, times: Floats) -> bool:
        return self.excess(times) <= _NOISE

    def choices(self, times: Floats, earliest: Floats) -> Iterator[Floats]:
        """Deadlines that keep the limit: those of the days that ask least of `times`.

        What a day asks is measured in several ways, from moving everyone alike to moving mostly
        the last patients.
        """
        possible = self._deadlines[(self._deadlines >= earliest - _NOISE).all(axis=1)]
        place = np.arange(1, len(times) + 1) / len(times)
        for power in (0, 1, 3):
            asked = ((times - possible) / place**power).max(axis=1)
            # The margin keeps rounding errors from making the last of these days late.
            yield possible[np.argsort(asked, kind="stable")[: self._kept]].min(axis=0) - _NOISE


def require_reachable(
    session: PlainSession, limit: OvertimeLimit, excess: Callable[[PlainSession, Floats], float]
) -> float:
    """Raise NoPlanError, saying what would do, if no schedule keeps the limit on overtime.

    `excess` gives the minutes by which a schedule misses the limit. A session must grow by at
    least that much. Returns the most minutes that any schedule has in hand.
    """

    def missed(changed: PlainSession) -> float:
        return excess(changed, BookingConstraints.of(changed).earliest)

    def longer(minutes: int) -> bool:
        return missed(replace(session, minutes=session.minutes + minutes)) <= MISSED

    def fewer(count: int) -> bool:
        return missed(session.reordered(np.arange(session.patients - count))) <= MISSED

    if (short := missed(session)) <= MISSED:
        return -short
    low = high = math.ceil(short - MISSED)
    while high < 100 * limits.SESSION_MINUTES and not longer(high):
        low, high = high + 1, 2 * high
    minutes = bisect_left(range(high), True, lo=min(low, high), key=longer)
    count = bisect_left(range(session.patients), True, lo=1, key=fewer)
    remedies = []
    if session.minutes + minutes <= limits.SESSION_MINUTES:
        total = session.minutes + minutes
        remedies.append(
            f"a session {minutes:,} minute{'s' * (minutes > 1)} longer ({total:g} in all)"
        )
    if count < session.patients:
        left = session.patients - count
        remedies.append(f"{count} fewer patient{'s' * (count > 1)} (the first {left})")
    remedy = f"It can be met with {', or with '.join(remedies)}" if remedies else "Loosen the limit"
    raise NoPlanError(
        f"No schedule keeps {_limit_in_words(limit)}, even with every patient booked as early as "
        f"the rules allow. {remedy}."
    )


def _limit_in_words(limit: OvertimeLimit) -> str:
    words = []
    if limit.risk is not None:
        words.append(f"the chance of ending late within {100 * limit.risk:g}%")
    if limit.cvar is not None:
        level, minutes = limit.cvar
        days = f"the worst {100 * (1 - level):g}% of days" if level else "all days"
        words.append(f"the mean overtime of {days} within {minutes:g} minute{'s' * (minutes != 1)}")
    return " and ".join(words)
