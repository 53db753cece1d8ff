"""Whether 03/04/2025 is in April or March, decided once for a whole column.

One date with a day over 12 settles it. Failing that, the header or the table's other dates may;
otherwise the user is asked.
"""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from careops.data.arrays import Bools, Floats
from careops.data.errors import InputError
from careops.data.notes import Note, Parameter
from careops.data.reading.column import Column
from careops.data.reading.values.context import Context
from careops.data.reading.values.times_of_day import split_moments
from careops.data.reading.values.written_dates import written_days

_MOST_DATES = 200_000  # five centuries of days: more distinct values than this are not dates
_NUMERIC = r"\d\d?[-/. ]+\d\d?[-/. ]+\d{2,4}.*"
_EITHER = Note(Parameter("day_first", True), " or ", Parameter("day_first", False))


def readings(dates: Column) -> Floats:
    """The days that each distinct date could be: day first, month first and year first."""
    if len(dates.values) > _MOST_DATES:
        return np.full((3, len(dates.values)), np.nan)
    days = [written_days(text) for text in dates.values.to_pylist()]
    return np.array(days, float).reshape(-1, 3).T


def with_marks(dates: Column) -> Column:
    """13032025 and 031325 as 13/03/2025 and 03/13/25. A spreadsheet may have dropped a first zero.

    Such numbers end in one of a few years. Day numbers and spreadsheet dates end in anything.
    """
    for digits, fewest, year in ((8, 1, r"(?:19|20)\d\d"), (6, 4, r"\d\d")):
        fits = dates.matches(rf"[0-3]?\d[0-3]\d{year}")
        if dates.share(fits) < 0.9 or fits.sum() < fewest or len(fits) > _MOST_DATES:
            continue
        padded = pc.utf8_lpad(dates.values, digits, "0")
        marked = pc.replace_substring_regex(padded, r"^(\d\d)(\d\d)", r"\1/\2/")
        marked = replace(dates, values=pc.if_else(pa.array(fits), marked, dates.values))
        years = np.array(pc.utf8_slice_codeunits(padded.filter(fits), 4).cast(pa.int64()))
        few_years = digits == 8 or np.ptp(years) < min(len(years) / 3, 20)
        if few_years and np.isfinite(np.fmin(*readings(marked)[:2, fits])).mean() > 0.9:
            return marked
    return dates


def read_days(context: Context, header: str, dates: Column) -> Floats:
    """Days since 1970. `dates` has a row for each distinct value of the column."""
    by_day, by_month, by_year = readings(dates)
    either, asked = np.isfinite(by_day) | np.isfinite(by_month), context.options.day_first

    def refuse(which: Bools, problem: str, remedy: str) -> InputError:
        rows = context.sheet.columns[header].rows_of(dates.rows_of(which))
        return context.fault(header, rows, problem, remedy)

    if asked is None and _may_begin_with_year(np.fmin(by_day, by_month), by_year):
        remedy = "Write years with four digits, or give " + _EITHER + "."
        raise refuse(np.isfinite(by_year), "dates like 24-03-15 may begin with the year", remedy)
    if not (differ := either & (by_day != by_month)).any():
        return by_day[dates.codes]
    _check_not_swapped(context, header, dates, by_day, by_month)
    orders = _orders(by_day, by_month)
    if asked is not None and orders == {not asked}:
        flag = Parameter("day_first", asked)
        wrong = either & np.isnan(by_day if asked else by_month)
        raise refuse(wrong, Note("these dates do not fit ", flag), Note("Leave out ", flag, "."))
    if asked is None and len(orders) > 1:
        rarer = min(np.isnan(by_day) & either, np.isnan(by_month) & either, key=np.count_nonzero)
        remedy = "Correct them, or give " + _EITHER + " to leave the others unread."
        raise refuse(rarer, "day and month are in the opposite order to other rows", remedy)
    if asked is None:
        asked = orders.pop() if orders else _order_elsewhere(context, header, dates, differ)
    if asked is None:
        problem = "a date like 03/04/2025 may be 3 April or March 4"
        raise refuse(differ, problem, "Say which, with " + _EITHER + ".")
    return (by_day if asked else by_month)[dates.codes]


def _may_begin_with_year(year_last: Floats, year_first: Floats) -> bool:
    """Read from the wrong end, a month of dates spreads over thirty years."""
    known = np.isfinite(year_first)
    if not known.any() or (np.isfinite(year_last) & ~known).any():
        return False
    if not np.isfinite(year_last).any():
        return True
    spread = np.nanmax(year_last) - np.nanmin(year_last)
    return bool(spread > 4 * max(90, np.ptp(year_first[known])))


def _check_not_swapped(
    context: Context, header: str, dates: Column, by_day: Floats, by_month: Floats
) -> None:
    """Excel in another locale swaps the dates that it can, and leaves the others as text."""
    column = context.sheet.columns[header]
    typed = by_day[dates.codes][column.typed & np.isfinite(by_day[dates.codes])]
    readable_both_ways = np.isfinite(by_day) & np.isfinite(by_month) & dates.matches(_NUMERIC)
    if len(typed) > 1 and not readable_both_ways.any():
        days = typed.astype("datetime64[D]")
        if (days - days.astype("datetime64[M]")).astype(int).max() < 12:
            raise context.fault(
                header,
                column.rows_of(column.typed & ~column.empty),
                "Excel made dates of only the cells with a day up to 12, so it has probably "
                "swapped their day and month",
                "Give the original export, without opening it in Excel.",
            )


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
        if column.share(column.matches(_NUMERIC)) > 0.9:
            orders |= _orders(*readings(split_moments(column.values)[0])[:2])
    if not orders and dates.matches(r"\d+\. ?\d+\. ?\d+\.?")[differ].all():
        orders = {True}
    if len(orders) != 1:
        return None
    order, other = ("day", "month") if True in orders else ("month", "day")
    context.note(f"'{header}' was read with the {order} first. If wrong, give --{other}-first.")
    return orders.pop()
