"""The days on which a start and its end fall, when a log keeps them apart from the times."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from careops.data.arrays import Floats
from careops.data.reading.headers import spellings, words_of
from careops.data.reading.sheet import Sheet
from careops.data.reading.values.context import Context
from careops.data.reading.values.moments import Moments, read_moments, temporal_shares

# These may be run together with the rest of a header, as in "ENDDATE" and "Endzeit".
_DATE = re.compile(r"date|datum|fecha|\bdata\b|\bday\b")
_TIME = re.compile(r"time(?:stamp)?|(?:uhr)?zeit|heure|hora|hours?|minutes?|\b(?:at|de)\b")


def date_beside(sheet: Sheet, header: str) -> str | None:
    """The column that is named as the date of this time: "Date in" for "Time in"."""
    subject = _subject(header)
    for other, column in sheet.columns.items():
        if other != header and _DATE.search(" ".join(words_of(other))):
            serial = r"[2-7]\d{4}(?:[.,]0+)?|\d{6,8}"
            if subject & _subject(other) and (
                temporal_shares(column)[0] > 0.5 or column.share(column.matches(serial)) > 0.5
            ):
                return other
    return None


def _subject(header: str) -> frozenset[str]:
    return spellings(_TIME.sub(" ", _DATE.sub(" ", " ".join(words_of(header)))))


def dated_span(
    context: Context, columns: Mapping[str, str], clocks: Mapping[str, Moments]
) -> dict[str, Moments]:
    """The clocks, with the day of each start and end wherever the table gives it."""
    if not all(
        role in clocks and np.isfinite(clocks[role].minute).any() for role in ("start", "end")
    ):
        return dict(clocks)
    start, end = clocks["start"], clocks["end"]
    if _spread(start.day) > 1 and _spread(end.day) > 1:
        return dict(clocks)
    # A database gives a time alone the first day of its calendar, in 1899, 1900 or 1970.
    if _spread(np.append(start.day, end.day)) == 0 and (start.day <= 0).any():
        start, end = (replace(each, day=np.full(len(each.day), np.nan)) for each in (start, end))
    span = {"start": start, "end": end}
    headers = {role: date_beside(context.sheet, columns[role]) for role in span}
    only_dates = all(headers.values()) and columns.get("date") == headers["start"]
    if headers["end"] or (end.day > 0).any():
        if columns.get("date") not in (columns["end"], headers["end"]):
            headers["start"] = headers["start"] or columns.get("date")
        trial = replace(context, notes=[])
        dated = {role: _on_day(trial, columns[role], headers[role], span[role]) for role in span}
        days = dated["end"].day - dated["start"].day
        days = days[np.isfinite(days)]
        # Beside the visit's own date, an "End date" may be that of a course of treatment.
        if days.size and (only_dates or np.mean((days == 0) | (days == 1)) > 0.8):
            span = dated
            for note in trial.notes:
                context.note(note)
        elif days.size and headers["end"]:
            context.note(f"'{headers['end']}' is often days after the start, so it was not used.")
    return {**clocks, **span}


def _spread(day: Floats) -> float:
    return float(np.fmax.reduce(day) - np.fmin.reduce(day))


def _on_day(context: Context, time: str, date: str | None, moments: Moments) -> Moments:
    if date in (None, time) or _spread(moments.day) > 1:
        return moments
    day = read_moments(context, date).day
    context.report(date, context.unreadable(date, np.isfinite(day)), "unreadable date")
    context.note(f"'{time}' was taken with the date in '{date}'.")
    # A date beside a blank time is not midnight.
    return replace(moments, day=np.where(np.isnan(moments.minute), np.nan, day))
