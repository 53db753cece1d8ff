"""Dates and times of day, alone or together, with the order of day and month settled per column.

Each value is cut where its time begins, and the two halves are parsed apart: a million distinct
timestamps have few distinct dates and times. A time stays as written, unless the user names a zone.
Its offset counts when two moments are subtracted, which keeps a duration right when clocks change.
"""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from careops.data.arrays import Bools, Floats
from careops.data.reading.column import Column
from careops.data.reading.values.context import Context
from careops.data.reading.values.date_order import read_days, readings, with_marks
from careops.data.reading.values.numbers import distinct_numbers, numeric_share
from careops.data.reading.values.numeric_moments import are_unix_times, numeric_clock, numeric_days
from careops.data.reading.values.parts import joined_days, joined_minutes
from careops.data.reading.values.time_zones import in_local_time
from careops.data.reading.values.times_of_day import read_clock, split_moments

LAST_DAY = 100_000  # in 2243, near the end of the calendar that pandas holds


@dataclass(frozen=True, eq=False)
class Moments:
    """For each row: days since 1970, minutes after midnight, and the zone's lead on UTC in minutes.

    Each is NaN where the cell does not give it. `count` holds plain numbers that are none of these,
    such as day numbers or seconds from some start.
    """

    day: Floats
    minute: Floats
    zone: Floats
    count: Floats

    @property
    def read(self) -> Bools:
        return ~(np.isnan(self.day) & np.isnan(self.minute) & np.isnan(self.count))


def read_moments(
    context: Context, header: str, *, clock: bool = False, guess: bool = True
) -> Moments:
    """With `clock`, a time of day is expected, so 0830 and 8.30 are taken for one.

    Without `guess`, 830 stays a number.
    """
    joined = joined_minutes(context, header, clock=True) if clock else joined_days(context, header)
    if joined is not None:
        blank = np.full(len(joined), np.nan)
        if clock:
            return Moments(blank, np.where(joined <= 1440, joined, np.nan), blank, blank)
        return Moments(joined, blank, blank, blank)
    column = context.sheet.columns[header]
    dates, times = split_moments(column.values)
    day = read_days(context, header, dates if clock else with_marks(dates))
    minute, zone = read_clock(times)
    broken = np.isnan(day) & ~dates.rows_of(dates.empty)
    broken |= np.isnan(minute) & ~times.rows_of(times.empty)
    day[broken] = minute[broken] = np.nan
    moments = Moments(day, minute, zone, np.full(len(day), np.nan))
    if broken.any():
        numbers = distinct_numbers(context, header, pc.if_else(pa.array(broken), column.values, ""))
        if np.isfinite(numbers).any():
            moments = _with_numbers(context, header, moments, numbers, clock, guess)
    local = in_local_time(context, header, moments.day, moments.minute, moments.zone)
    return Moments(*(each[column.codes] for each in (*local, moments.count)))


def _with_numbers(
    context: Context, header: str, written: Moments, numbers: Floats, clock: bool, guess: bool
) -> Moments:
    column, known = context.sheet.columns[header], np.isfinite(numbers)
    sure = not clock or bool(np.isfinite(written.day).any())
    if (days := numeric_days(context, header, numbers, sure=sure)) is not None:
        day, second = np.divmod(np.round(np.clip(days, -1e7, 1e7) * 86_400), 86_400)
        minute = np.where(known & (second > 0).any(), second / 60, written.minute)
        zone = np.where(known & are_unix_times(numbers), 0, written.zone)
        return replace(written, day=np.where(known, day, written.day), minute=minute, zone=zone)
    if clock and (minutes := numeric_clock(context, header, numbers, guess=guess)) is not None:
        return replace(written, minute=np.where(known, minutes, written.minute))
    # Among dates or times a stray number is a fault, and so is a stray date among numbers.
    if column.share(known) < 0.5 or column.share(column.matches(r"(?:19|20)\d{6}")) > 0.5:
        return written
    return Moments(written.count, written.count, written.count, numbers)


def temporal_shares(column: Column) -> tuple[float, float, float]:
    """Of some rows from all over a column, the shares with a date, a time, and only a number."""
    sample = column.sample
    dates, times = split_moments(sample.values)
    dated = dates.rows_of(np.isfinite(np.fmin.reduce(readings(dates))))
    timed = np.isfinite(read_clock(times)[0])
    return sample.share(dated), sample.share(timed), numeric_share(sample)


def absurd_days(day: Floats) -> Bools:
    """Placeholders such as 1900-01-01 and 9999-12-31, and dates years away from all the others."""
    absurd = (day < -20_000) | (day > LAST_DAY)  # before 1915, or a placeholder
    if (usual := day[np.isfinite(day) & ~absurd]).size:
        first = np.quantile(usual, 0.1, method="higher")
        last = np.quantile(usual, 0.9, method="lower")
        margin = max(5 * 365, 2 * (last - first))
        if usual.size >= 5:
            absurd |= (day < first - margin) | (day > last + margin)
    return absurd


def as_dates(day: Floats) -> np.ndarray:
    """Whole days as datetime64, with NaT for any outside the calendar that pandas holds."""
    known = np.abs(day) <= LAST_DAY
    dates = np.where(known, day, 0).astype("datetime64[D]").astype("datetime64[ns]")
    dates[~known] = np.datetime64("NaT")
    return dates
