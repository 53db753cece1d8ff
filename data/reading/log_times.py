"""The dates, sessions and clock times of a log, from whichever columns give them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Floats, Ints
from careops.data.reading.headers import MINUTES_IN, header_unit
from careops.data.reading.values.context import Context
from careops.data.reading.values.half_days import settle_row_times
from careops.data.reading.values.lengths import in_minutes
from careops.data.reading.values.moments import Moments, absurd_days, read_moments, temporal_shares
from careops.data.reading.values.numbers import read_numbers
from careops.data.reading.values.parts import month_and_year
from careops.data.reading.values.words import read_labels
from careops.data.reading.values.written_dates import WEEKDAY

CLOCKS = ("scheduled", "start", "end", "arrived")
_IN_ORDER = ("scheduled", "arrived", "start", "end")
_SPAN = ("start", "end")
Faults = dict[str, Bools]
"""The rows that lack a usable value, by reason."""


def read_clocks(context: Context, columns: Mapping[str, str]) -> dict[str, Moments]:
    """The columns of times. A start and its end are both clock times, or both plain numbers."""
    present = {role: columns[role] for role in CLOCKS if role in columns}
    counted = context.options.unit is not None and "duration" not in columns
    clocks = {
        role: read_moments(context, header, clock=True)
        for role, header in present.items()
        if role not in _SPAN
    }
    for guess in (not counted, False):
        trial = replace(context, notes=[])
        span = {
            r: read_moments(trial, present[r], clock=True, guess=guess)
            for r in _SPAN
            if r in present
        }
        if len({np.isfinite(each.count).any() for each in span.values()}) < 2:
            break
    context.notes.extend(trial.notes)
    return _with_commas(context, present, {role: (clocks | span)[role] for role in present})


def _with_commas(
    context: Context, headers: Mapping[str, str], clocks: dict[str, Moments]
) -> dict[str, Moments]:
    """8,30 is a clock time, since decimal hours would soon reach ,60 or keep to quarters."""
    counts = {role: each.count for role, each in clocks.items() if np.isfinite(each.count).any()}
    for role in counts:
        column = context.sheet.columns[headers[role]]
        on_a_clock = column.rows_of(column.matches(r"(?:[01]?\d|2[0-3]),[0-5]\d"))
        if header_unit(headers[role]) or not on_a_clock[np.isfinite(counts[role])].all():
            return clocks
    known = np.concatenate([[0], *(each[np.isfinite(each)] for each in counts.values())])
    if not (known % 0.25).any() or known[1:].min() == 0 or known.max() <= 5:
        return clocks
    for role, hours in counts.items():
        context.note(f"'{headers[role]}' was read as clock times, so that 8,30 is 08:30.")
        minute = hours // 1 * 60 + np.round(hours % 1 * 100)
        clocks[role] = replace(clocks[role], minute=minute, count=np.full(len(hours), np.nan))
    return clocks


def times_of_day(
    context: Context, columns: Mapping[str, str], clocks: Mapping[str, Moments]
) -> dict[str, Moments]:
    """The clocks with each time in its half of the day, and without those never entered."""
    in_order = {role: clocks[role] for role in _IN_ORDER if role in clocks}
    return _without_placeholders(
        context, {**clocks, **settle_row_times(context, columns, in_order)}
    )


def _without_placeholders(context: Context, clocks: dict[str, Moments]) -> dict[str, Moments]:
    """Some systems write 00:00 for a time that was never entered."""
    zeros = {role: (each.minute == 0) & np.isnan(each.day) for role, each in clocks.items()}
    if not any(rows.any() for rows in zeros.values()):
        return clocks
    others = np.concatenate([each.minute[each.minute > 0] for each in clocks.values()])
    if len(others) < 20 or others.min() < 3 * 60 or others.max() > 21 * 60:
        return clocks
    context.note("00:00 is taken for a time that was not entered, since no other is near midnight.")
    return {
        role: replace(each, minute=np.where(zeros[role], np.nan, each.minute))
        for role, each in clocks.items()
    }


def checked_days(context: Context, header: str, day: Floats) -> tuple[Floats, Faults]:
    absurd = absurd_days(day)
    unreadable = context.unreadable(header, np.isfinite(day))
    faults = {"unreadable date": unreadable, "implausible date": absurd}
    return np.where(absurd, np.nan, day), faults | {"no date": np.isnan(day) & ~unreadable}


def sessions(context: Context, header: str | None, day: Floats | None) -> Ints | None:
    """Each row's session, ranked in time from 0; -1 where it is unknown.

    With both a date and a label, a session is one label on one date, as with "AM" and "PM".
    """
    order = None if header is None else _label_order(context, header, dated=day is not None)
    if order is None or day is None:
        key = day if order is None else order
    else:
        within = pd.factorize(order, sort=True)[0] + 1
        key = day * (within.max() + 1) + within
    return None if key is None else pd.factorize(key, sort=True)[0].astype(np.int64)


def _label_order(context: Context, header: str, *, dated: bool) -> Floats | None:
    column = context.sheet.columns[header]
    told = "day" in context.options.columns
    recurring = column.matches(rf"(?:{WEEKDAY})? ?(?:am|pm|morning|afternoon|evening)?")
    if not dated and column.share(recurring) > 0.9 and not told:
        context.note(f"'{header}' names parts of the week, so it does not tell sessions apart.")
        return None
    month, year = month_and_year(context.sheet, header)
    if month and dated:
        return read_numbers(context, header)
    if month and not (year or told) and len(context.sheet.columns[month].values) > 1:
        context.note(f"'{header}' is a day of the month, so it does not tell sessions apart.")
        return None
    has_date, _, numeric = temporal_shares(column)
    if max(has_date, numeric) == 1:
        moments = read_moments(context, header)
        return np.fmax(moments.day + np.nan_to_num(moments.minute) / 1440, moments.count)
    codes, labels = pd.factorize(read_labels(column))
    parts = pd.Series(labels, dtype=object).str.extract(r"^(\D*)([0-9]{1,15})$")
    if parts[0].notna().all() and parts[0].nunique() == 1:
        order = parts[1].to_numpy(float)
    elif dated:
        late = pd.Series(labels, dtype=object).str.contains("afternoon|evening|pm", case=False)
        order = np.argsort(np.lexsort((labels.astype(str), late.to_numpy(bool)))).astype(float)
    else:
        context.note(f"Sessions are taken to be in the order in which '{header}' first names them.")
        order = np.arange(len(labels), dtype=float)
    return np.append(order, np.nan)[codes]


def clock_minutes(context: Context, header: str, moments: Moments) -> Floats | None:
    """Minutes after midnight; None for plain numbers that cannot be that."""
    if np.isfinite(moments.minute).any():
        context.report(header, context.unreadable(header, moments.read), "unreadable time")
        return moments.minute
    asked = context.options.unit
    minutes = in_minutes(moments.count, header_unit(header) or MINUTES_IN[asked or "minutes"])
    known = minutes[np.isfinite(minutes)]
    if known.size and known.min() >= 0 and np.median(known) >= 300 and known.max() <= 1440:
        return minutes
    return None
