"""Dates and times of day, alone or together, with the order of day and month settled per column.

Each value is cut where its time begins, and the two halves are parsed apart: a million distinct
timestamps have few distinct dates and times. A time stays as the clock on the wall showed it. Its
zone counts only when two moments are subtracted, which keeps a duration right when clocks change.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from careops.data.arrays import Bools, Floats
from careops.data.reading.column import Column
from careops.data.reading.context import Context
from careops.data.reading.numbers import distinct_numbers, numeric_share
from careops.data.reading.written_dates import written_days

_BEGINS = r"(?i)(?:^|[ T:_,])\d{1,2}(?::\d\d|h\d\d|(?:\.\d\d)?\pZ?[ap]\.? ?m)| \d\d?\.\d\d(?:\.\d\d)?$|T\d{4}"
_CLOCK = (
    r"(?i)^[ T:_,]?(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d(?:\.\d+)?))?)?"
    r"\pZ*(?:(?P<half>[ap])\.? ?m\.?|uhr|hrs|h)? ?(?P<zone>[a-z]{1,4})? ?"
    r"(?:(?P<sign>[-+])(?P<ahead>\d\d?):?(?P<part>\d\d)?)?(?: ?\[[\w/]+\]| [a-z]{3,4})?$"
)
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "bst": 1, "west": 1, "cet": 1, "cest": 2, "mez": 1}
_ZONES |= {"mesz": 2, "eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7}
_ZONES |= {"mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
_EXCEL_1970 = 25_569
_MOST_DATES = 200_000  # five centuries of days: more distinct values than this are not dates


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


def read_moments(context: Context, header: str, *, clock: bool = False) -> Moments:
    """With `clock`, a time of day is expected, so 0830 and 8.30 are taken for one."""
    column = context.sheet.columns[header]
    dates, times = split_moments(column.values)
    day = _days(context, header, dates)
    minute, zone = _clock(times)
    broken = (np.isnan(day) & ~dates.rows_of(dates.empty)) | (
        np.isnan(minute) & ~times.rows_of(times.empty)
    )
    day[broken] = minute[broken] = np.nan
    count = np.full(len(day), np.nan)
    if (
        bare := np.isnan(day) & np.isnan(minute) & column.matches(r"[-+]?\d[\d.,' ]*(?:e\+?\d+)?")
    ).any():
        count = distinct_numbers(context, header, pc.if_else(pa.array(bare), column.values, ""))
        _decode_numbers(context, header, day, minute, count, clock)
    return Moments(*(each[column.codes] for each in (day, minute, zone, count)))


def split_moments(values: pa.Array) -> tuple[Column, Column]:
    """The date and the time in each value, either of which may be empty."""
    begins = pc.find_substring_regex(values, _BEGINS).to_numpy()
    begins = np.where(begins > 60, -1, begins)
    order, raw = np.argsort(begins, kind="stable"), values.cast(pa.binary())
    dates, times = [pa.array([], pa.binary())], [pa.array([], pa.binary())]
    for at in np.unique(begins).tolist():
        group = raw.filter(pa.array(begins == at))
        dates.append(group if at < 0 else pc.binary_slice(group, 0, at))
        times.append(pc.binary_slice(group, max(at, 0), 0 if at < 0 else 200))
    back = np.empty_like(order)
    back[order] = np.arange(len(order))
    date, time = (Column.of_arrow(pa.concat_arrays(each)).take(back) for each in (dates, times))
    return date, time


def temporal_shares(column: Column) -> tuple[float, float, float]:
    """Of some rows from all over a column, the shares with a date, a time, and only a number."""
    filled = np.flatnonzero(~column.rows_of(column.valueless))
    sample = column.take(filled[:: len(filled) // 200 + 1])
    dates, times = split_moments(sample.values)
    dated = dates.rows_of(np.isfinite(_readings(dates)).any(axis=1))
    return sample.share(dated), sample.share(np.isfinite(_clock(times)[0])), numeric_share(sample)


def _readings(dates: Column) -> Floats:
    if len(dates.values) > _MOST_DATES:
        return np.full((len(dates.values), 3), np.nan)
    return np.array([written_days(text) for text in dates.values.to_pylist()]).reshape(-1, 3)


def _clock(times: Column) -> tuple[Floats, Floats]:
    parts = pc.extract_regex(times.values, _CLOCK)

    def text(name: str) -> pa.Array:
        return pc.utf8_lower(pc.struct_field(parts, name).fill_null(""))

    def number(name: str, blank: str = "0") -> Floats:
        return pc.if_else(pc.equal(text(name), ""), blank, text(name)).cast(pa.float64()).to_numpy()

    hour, half = number("hour", "nan"), text("half").to_numpy(zero_copy_only=False)
    hour = np.where(
        (half == "") | (hour > 12) & (half == "p"),
        hour,
        np.where(hour > 12, np.nan, hour % 12 + 12 * (half == "p")),
    )
    minute = hour * 60 + number("minute") + number("second") / 60
    behind = pc.equal(text("sign"), "-").to_numpy(zero_copy_only=False)
    zone = np.where(behind, -1, 1) * (number("ahead", "nan") * 60 + number("part"))
    named = text("zone").to_pandas().map(_ZONES).to_numpy(float) * 60
    minute[minute > 1440] = np.nan
    return minute[times.codes], np.where(np.isnan(zone), named, zone)[times.codes]


def _days(context: Context, header: str, dates: Column) -> Floats:
    by_day, by_month, by_year = _readings(dates).T
    differ = ~np.isclose(by_day, by_month, rtol=0, equal_nan=True)
    asked, column = context.options.day_first, context.sheet.columns[header]

    def refuse(which: Bools, problem: str, remedy: str) -> Exception:
        return context.fault(header, column.rows_of(dates.rows_of(which)), problem, remedy)

    either = np.isfinite(by_day) | np.isfinite(by_month)
    if asked is None and either.any() and np.isfinite(by_year[either]).all():
        years = np.ptp(np.fmin(by_day, by_month)[either]) / 365
        if years > 4 and np.ptp(by_year[either]) / 365 < years / 4:
            remedy = "Write years with four digits, or give --day-first or --month-first."
            raise refuse(either, "dates like 24-03-15 may begin with the year", remedy)
    if not differ.any():
        return by_day[dates.codes]
    orders = _orders(by_day, by_month)
    if asked is not None and orders == {not asked}:
        wrong = either & np.isnan(by_day if asked else by_month)
        flag = "--day-first" if asked else "--month-first"
        raise refuse(wrong, f"these dates cannot be read {flag}", f"Leave out {flag}.")
    if asked is None and len(orders) > 1:
        rarer = min(np.isnan(by_day) & either, np.isnan(by_month) & either, key=np.count_nonzero)
        remedy = "Correct them, or give --day-first or --month-first to leave the others unread."
        raise refuse(rarer, "day and month are in the opposite order to other rows", remedy)
    if asked is None:
        asked = orders.pop() if orders else _order_elsewhere(context, header, dates, differ)
    if asked is None:
        problem = "a date like 03/04/2025 may be 3 April or March 4"
        raise refuse(differ, problem, "Say which, with --day-first or --month-first.")
    return (by_day if asked else by_month)[dates.codes]


def _orders(by_day: Floats, by_month: Floats) -> set[bool]:
    """True if some date can only be day-first, and False if some can only be month-first."""
    only = np.isfinite(by_day) != np.isfinite(by_month)
    return set(np.isfinite(by_day[only]).tolist())


def _order_elsewhere(context: Context, header: str, dates: Column, differ: Bools) -> bool | None:
    """The order that the header, the other dates of the table, or the use of dots gives away."""
    if stated := re.search(r"(dd?)[-/.]mm?[-/.]y|mm?[-/.]dd?[-/.]y", header, re.I):
        return bool(stated[1])
    orders: set[bool] = set()
    for column in context.sheet.columns.values():
        if temporal_shares(column)[0] > 0.9:
            orders |= _orders(*_readings(split_moments(column.values)[0]).T[:2])
    if not orders and dates.matches(r"\d+\. ?\d+\. ?\d+\.?")[differ].all():
        orders = {True}
    if len(orders) != 1:
        return None
    order, other = ("day", "month") if True in orders else ("month", "day")
    context.note(f"'{header}' was read with the {order} first. If wrong, give --{other}-first.")
    return orders.pop()


def _decode_numbers(
    context: Context, header: str, day: Floats, minute: Floats, count: Floats, clock: bool
) -> None:
    """Move into `day` and `minute` the numbers that are spreadsheet or Unix dates, or clock times."""
    column, known = context.sheet.columns[header], np.isfinite(count)
    if not known.any():
        return
    values = count[known]
    middle, fractional = np.median(values), bool((values % 1 > 0).any())
    dated = np.isfinite(day).any()
    if 20_000 < middle < 80_000 and (
        not clock or dated or (fractional and np.ptp(np.percentile(values, [5, 95])) < 4_000)
    ):
        days = values - _EXCEL_1970
    elif 5e8 < middle < 4e9 or 5e11 < middle < 4e12:
        days = values / (86_400 if middle < 4e9 else 86_400_000)
        context.note(f"'{header}' holds Unix times, which were read in UTC.")
    elif column.matches(r"(?:19|20)\d{10}(?:\d\d)?")[known].all():
        stamps = pd.Series(column.values.filter(pa.array(known)).to_pylist()).str.ljust(14, "0")
        moments = pd.to_datetime(stamps, format="%Y%m%d%H%M%S", errors="coerce")
        days = ((moments - pd.Timestamp(0)) / pd.Timedelta(days=1)).to_numpy()
    else:
        minutes = _bare_clock(column, known, values) if clock else None
        if minutes is not None:
            minute[known] = minutes
        if minutes is not None or column.share(known) < 0.5:
            count[:] = np.nan  # among dates or times, a stray number is a fault
        return
    seconds = np.round(np.where(np.abs(days) < 1e7, days, np.nan) * 86_400)
    day[known], count[:] = seconds // 86_400, np.nan
    if (seconds % 86_400 > 0).any():
        minute[known] = seconds % 86_400 / 60


def _bare_clock(column: Column, known: Bools, values: Floats) -> Floats | None:
    """Times of day from fractions of a day, 8.30 or 0830; None if these are plain numbers."""
    if values.min() >= 0 and 0 < values.max() < 1:
        return np.round(values * 86_400) / 60
    if column.matches(r"(?:[01]?\d|2[0-3])\.[0-5]\d")[known].all() and np.median(values) > 5:
        return values // 1 * 60 + np.round(values % 1 * 100)
    military = column.matches(r"(?:[01]?\d|2[0-3])?[0-5]?\d") & known
    military[known] &= (values % 100 < 60) & (values < 2400)
    # Minutes from a start would soon reach a number such as 75, which no clock shows.
    telling = column.matches(r"0\d{3}").any() or (len(values) >= 10 and np.median(values) >= 600)
    if telling and military[known].mean() >= 0.95:
        return np.where(military[known], values // 100 * 60 + values % 100, np.nan)
    return None


def absurd_days(day: Floats) -> Bools:
    """Placeholders such as 1900-01-01 and 9999-12-31, and dates years away from all the others."""
    absurd = (day < -20_000) | (day > 100_000)  # before 1915 or after 2243
    if (usual := day[np.isfinite(day) & ~absurd]).size:
        first = np.quantile(usual, 0.1, method="higher")
        last = np.quantile(usual, 0.9, method="lower")
        margin = max(5 * 365, 2 * (last - first))
        if usual.size >= 5:
            absurd |= (day < first - margin) | (day > last + margin)
    return absurd


def as_dates(day: Floats) -> np.ndarray:
    """Whole days as datetime64, with NaT for any outside the calendar that pandas holds."""
    known = np.abs(day) <= 100_000
    dates = np.where(known, day, 0).astype("datetime64[D]").astype("datetime64[ns]")
    dates[~known] = np.datetime64("NaT")
    return dates
