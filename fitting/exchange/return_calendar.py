"""The calendar of a return model: when the program is closed, and how busy each open day is."""

from collections.abc import Collection

import numpy as np
from pydantic import Field, field_validator

from careops.data.arrays import Bools, Floats, Ints
from careops.data.settings import Settings
from careops.fitting.exchange.activity import Activity
from careops.fitting.exchange.clock import Clock
from careops.fitting.exchange.closed_days import closures, is_holiday
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.rhythm import Rhythm


class ReturnCalendar(Settings):
    """`returning` is the speed of known clients' time, and `new` the factor for new clients.

    Days count from Monday 1 January of the year 1 if `dated`, and otherwise as the log counts them.
    """

    dated: bool = True
    holidays: tuple[str, ...] = Field(default=(), max_length=800)
    returning: Activity = Field(default_factory=Activity)
    new: Activity = Field(default_factory=Activity)
    rhythm: Rhythm | None = None

    @field_validator("returning")
    @classmethod
    def _opens(cls, activity: Activity) -> Activity:
        if not (any(activity.weekdays) and activity.scale):
            raise ValueError("every day is closed. Give one weekday some activity")
        return activity

    @property
    def closed_weekdays(self) -> tuple[int, ...]:
        """Monday is 0."""
        return tuple(day for day, factor in enumerate(self.returning.weekdays) if not factor)

    def suited_to(self, dated: bool) -> "ReturnCalendar":
        """Dates mean nothing to a log of day numbers, nor day numbers to one of dates."""
        return self if dated == self.dated else ReturnCalendar(dated=dated, rhythm=self.rhythm)

    def clock(
        self,
        first: int,
        last: int,
        histories: Histories | None = None,
        closed: Collection[int] = (),
    ) -> Clock:
        """On the days that `histories` cover, they say which were closed. `closed` adds others."""
        days = np.arange(first, last + 1)
        shut = is_holiday(days, self.holidays) | np.isin(days, list(closed))
        weekdays = np.array(self.returning.weekdays)[days % 7]
        if histories is not None:
            past, visits = histories.visits_by_day
            at = past - first
            shut[at] = (shut[at] | closures(past, visits)) & (visits == 0)
            weekdays[at] = np.where((weekdays[at] == 0) & (visits > 0), 1, weekdays[at])
        steady = self.returning.slow(days) * ~shut
        return Clock(first, steady * weekdays, steady, self.rhythm)

    def arrivals(self, clock: Clock, days: Ints) -> Floats:
        """The factor for new clients on these days of the clock."""
        is_open: Bools = clock.daily[days - clock.first] > 0
        return self.new.daily(days) * is_open
