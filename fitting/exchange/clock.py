"""The time that passes for a client between two days, when each day has its own activity.

Gaps are Coxian in this time. It stands still while the program is closed, and runs fast in a busy
season. A weekly client's runs fastest on the seventh day after each visit.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from careops.data.arrays import Bools, Floats, Ints
from careops.fitting.exchange.histories import Histories, Timing
from careops.fitting.exchange.rhythm import Rhythm

_SHORT, _LONG = 8, 20  # days, below which lengths are kept to a quarter, and to a half


@dataclass(frozen=True, eq=False, repr=False)
class Clock:
    """For each day from `first`: its `daily` activity, and the `steady` part with no weekday."""

    first: int
    daily: Floats
    steady: Floats
    rhythm: Rhythm | None = None

    def elapsed(self, start: Ints, stop: Ints, weekly: Bools) -> Floats:
        """From the end of the day of a visit, `start`, to the end of the day `stop`."""
        start, stop = start - self.first, stop - self.first
        time = self._sums[stop] - self._sums[start]
        if weekly.any():
            sums, early = self._weekly_sums
            own = sums[start % 7, stop] - sums[start % 7, start]
            time = np.where(weekly, own + early[start, (stop - start).clip(0, 7)], time)
        return time

    def day_after(self, start: Ints, time: Floats, weekly: Bools) -> Ints:
        """The day on which so much time has passed. Beyond the clock, every day is usual."""
        last = self.first + len(self.daily) - 1
        day = self.first + np.searchsorted(self._sums, self._sums[start - self.first] + time)
        if weekly.any():
            low, high = start[weekly], np.full(weekly.sum(), last)
            while (high - low > 1).any():
                middle = (low + high) // 2
                there = self.elapsed(start[weekly], middle, weekly[weekly]) >= time[weekly]
                low, high = np.where(there, (low, middle), (middle, high))
            day[weekly] = high
        left = time - self.elapsed(start, np.full(len(start), last), weekly)
        day = np.where(left > 0, last + np.ceil(np.minimum(left, 1e9)), day)
        return np.maximum(day, start + 1).astype(np.int64)

    def one_day_after(self, start: int, today: int, time: float, weekly: bool) -> int:
        """As `day_after`, for one client, with the time counted from `today`."""
        start, today, size = start - self.first, today - self.first, len(self.daily)
        sums = self._lists[start % 7 if weekly else -1]
        if weekly:
            early = self._weekly_sums[1][start].tolist()
            wanted = sums[today] + early[min(today - start, 7)] + time
            for day in range(today + 1, min(start + 7, size)):
                if sums[day] + early[day - start] >= wanted:
                    return self.first + day
            wanted, today = wanted - early[7], min(max(today, start + 6), size - 1)
        else:
            wanted = sums[today] + time
        day = bisect_left(sums, wanted, today + 1)
        return self.first + day + (int(min(wanted - sums[-1], 1e9)) if day == size else 0)

    def ahead(self, today: int, days: int, weekly: bool) -> tuple[float, Floats]:
        """A step, and the steps that have passed by the end of each day from today.

        A visit waits for the end of its day, which adds half a step to a gap. So the renewal
        equation on whole days holds on whole steps, as when a step is one open day.
        """
        at = today - self.first + 1
        speeds = (self.steady if weekly else self.daily)[at : at + days]
        step = (speeds**2).sum() / speeds.sum() if speeds.any() else 1.0
        return float(step), np.append(0, np.cumsum(speeds)) / step

    def timed(self, histories: Histories, weekly: Bools, rounded: bool = True) -> Histories:
        """The same spells, measured by this clock. `weekly` is by client.

        Rounding keeps the distinct spells few. `excess` makes up for it in the likelihood.
        """
        assert histories.day is not None
        own, ended = weekly[histories.client], histories.ended
        stop = histories.day + histories.length.astype(np.int64)
        length = self.elapsed(histories.day, stop, own)
        true = np.where(ended, length - self.elapsed(histories.day, stop - ended, own), 1)
        width = true = np.maximum(true, 1e-6)
        if rounded:
            middle = length - ended * true / 2
            width = np.where(middle < _LONG, 2 ** (np.rint(3 * np.log2(true)).clip(-12) / 3), 1)
            grain = np.select([middle < _SHORT, middle < _LONG], [0.25, 0.5], 1)
            opening = np.rint((middle - ended * width / 2) / grain).clip(0) * grain
            length = opening + ended * width
        length = np.maximum(length, ended * width)
        return replace(histories, timing=Timing(self, length, width, np.log(true / width), own))

    @cached_property
    def _sums(self) -> Floats:
        return np.cumsum(self.daily)

    @cached_property
    def _weekly_sums(self) -> tuple[Floats, Floats]:
        """By the weekday of the visit, and what the first week adds to those."""
        assert self.rhythm
        first, later = np.array([self.rhythm.first_week, self.rhythm.later_weeks])
        days = np.arange(len(self.steady))
        sums = np.cumsum(later[(days - np.arange(7)[:, None] - 1) % 7] * self.steady, 1)
        week = np.append(self.steady, np.ones(7))[days[:, None] + np.arange(1, 8)]
        return sums, np.pad(np.cumsum(week * (first - later), 1), ((0, 0), (1, 0)))

    @cached_property
    def _lists(self) -> list[list[float]]:
        return [*(self._weekly_sums[0].tolist() if self.rhythm else []), self._sums.tolist()]
