"""The days of a run. Day 0 is the first that is simulated; the warm-up's days are not counted."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from careops.data.arrays import Bools, Floats, Ints
from careops.data.exchange.program import WEEKDAYS
from careops.data.exchange.visits import VisitLog
from careops.fitting.exchange.activity import Activity
from careops.fitting.exchange.clock import Clock
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.return_calendar import ReturnCalendar

_FIRST_MONDAY = dt.date(1, 1, 1)


def day_number(date: dt.date) -> int:
    """Days since a Monday, as the numbers of a log without dates are taken to be."""
    return date.toordinal() - _FIRST_MONDAY.toordinal()


@dataclass(frozen=True)
class ProgramCalendar:
    """`first` is the number of the first counted day, from `day_number` if `dated`.

    From a model's calendar come the `clock`, on the run's days, and the factor for `arrivals`.
    """

    days: int
    warm_up: int = 0
    closed: Collection[str | dt.date] = ()
    first: int = 0
    dated: bool = False
    clock: Clock | None = field(default=None, compare=False)
    arrivals: Floats | None = field(default=None, compare=False)

    @classmethod
    def of_log(cls, log: VisitLog, day: int) -> Self:
        """From this day of the log to its end."""
        first = day + (0 if log.origin is None else day_number(log.origin))
        return cls(log.end + 1 - day, first=first, dated=log.origin is not None)

    def following(self, calendar: ReturnCalendar, log: Histories | None = None) -> Self:
        """With this calendar's activity. The `log` that the run goes on from shows its closures."""
        days = self.numbers
        if log is None:
            if not (self.dated and calendar.dated):  # a settled program is at its latest level
                latest = {name: _levelled(getattr(calendar, name)) for name in ("returning", "new")}
                calendar = calendar.replace(**latest, holidays=())
            first = days[0] - 1
        else:
            calendar, first = (
                calendar.suited_to(log.dated),
                min(log.visits_by_day[0][0], days[0] - 1),
            )
        clock = calendar.clock(first, days[-1] + 1, log)
        arrivals = calendar.arrivals(clock, days)
        return replace(self, clock=replace(clock, first=int(first - days[0])), arrivals=arrivals)

    @property
    def end(self) -> int:
        """The first day that is not simulated."""
        return self.warm_up + self.days

    @property
    def numbers(self) -> Ints:
        return np.arange(self.end) + self.first - self.warm_up

    @cached_property
    def is_open(self) -> Bools:
        weekdays = [WEEKDAYS.index(each) for each in self.closed if isinstance(each, str)]
        dates = [day_number(each) for each in self.closed if isinstance(each, dt.date)]
        shut = np.isin(self.numbers % 7, weekdays) | np.isin(self.numbers, dates)
        if self.clock:
            shut |= self.clock.daily[-self.clock.first :][: self.end] == 0
        return ~shut

    @cached_property
    def next_open(self) -> list[int]:
        """For each day, the first open day that is no earlier; `end` if there is none."""
        days = np.append(np.flatnonzero(self.is_open), self.end)
        return days[np.searchsorted(days, np.arange(self.end))].tolist()

    def open_days_among(self, weekdays: Collection[int]) -> list[int]:
        return np.flatnonzero(self.is_open & np.isin(self.numbers % 7, list(weekdays))).tolist()

    def labels(self, days: Ints) -> Any:
        """These days as dates, or as day numbers."""
        numbers = self.numbers[days]
        return np.datetime64(_FIRST_MONDAY) + numbers if self.dated else numbers


def _levelled(activity: Activity) -> Activity:
    latest = activity.replace(seasons=()).slow(np.array([activity.last]))
    return activity.replace(trend=0, scale=latest.item())
