"""Whether 1:15 is at night or in the afternoon, in times that do not say am or pm.

A column of times with no date, and none from 13:00 to 00:59, is on a 12-hour clock if the table
has times from 1:00 to 4:59. Each time then goes in the half of the day that the rest of its row
points to. Failing that, the day begins after the empty stretch that a closed service leaves on the
dial. A service with no such stretch needs the user.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from careops.data.arrays import Bools, Floats
from careops.data.clock import clock_text
from careops.data.reading.values.context import Context
from careops.data.reading.values.moments import Moments

_HALF = 12 * 60
_FIRST, _SMALL_HOURS_END = 60, 5 * 60
_DAWN = (4.5 * 60, 7.5 * 60)  # where on the dial one day's work ends and the next begins
_LEAST_CLOSED = 45
_LEAN = 3 * 60  # a later time in a row is from 3 hours before to 9 hours after an earlier one
_SAYS_WHICH = r".*\d\W?[ap](?:\.?\W?m\b.*|\.?)|.*\dT\d.*|\d{9,}"  # am or pm; ISO 8601; Unix


def settle_row_times(
    context: Context, headers: Mapping[str, str], clocks: Mapping[str, Moments]
) -> dict[str, Moments]:
    """A log's columns of times, which are given in the order in which they fall in a visit."""
    minutes = {role: each.minute for role, each in clocks.items()}
    bare = {role: _bare(context, headers[role], each) for role, each in clocks.items()}
    if not any(rows.any() for rows in bare.values()):
        return dict(clocks)
    for role, noon in _own_halves(context, {role: headers[role] for role in clocks}).items():
        said = bare[role] & np.isfinite(noon)
        minutes[role] = np.where(said, minutes[role] % _HALF + noon, minutes[role])
        bare[role] &= ~said
    for role, each in clocks.items():
        stamped = bare[role] & (each.day > 0)  # a full timestamp is on a 24-hour clock
        _doubt_timestamps(context, headers[role], each.minute[stamped])
        bare[role] &= ~stamped
    stated = _stated_halves(context)
    if not any(_may_be_later(minutes[role][rows], stated[rows]) for role, rows in bare.items()):
        return {role: replace(each, minute=minutes[role]) for role, each in clocks.items()}
    known = {role: np.where(bare[role], np.nan, _entered(m)) for role, m in minutes.items()}
    for role, rows in bare.items():
        if rows.any():
            near = _expected(role, known)
            near = np.where(np.isnan(near), stated, near)
            minutes[role] = _settled(context, headers[role], minutes[role], rows, near)
            known[role] = _entered(minutes[role])
    return {role: replace(each, minute=minutes[role]) for role, each in clocks.items()}


def settle_listed_times(
    context: Context, header: str, moments: Moments, around: float | None
) -> Floats:
    """A column of a plan or list, where a typed 01:15 is on a 24-hour clock, as in our exports."""
    column, minute = context.sheet.columns[header], moments.minute
    bare, near = (
        _bare(context, header, moments) & ~(moments.day > 0),
        np.full(len(minute), around, float),
    )
    if not _may_be_later(minute[bare], near[bare]):
        return minute
    padded = column.rows_of(column.matches(r"0[1-9]\D?\d.*") & ~column.typed)
    if (padded & (minute < _SMALL_HOURS_END)).any():
        context.note(f"'{header}' was read on a 24-hour clock, so 01:15 is at night.")
    elif not padded.any() or minute[bare].min() < _SMALL_HOURS_END:
        return _settled(context, header, minute, bare, near)
    return minute


def _doubt_timestamps(context: Context, header: str, minute: Floats) -> None:
    if len(minute) >= 20 and minute.min() < _SMALL_HOURS_END and minute.max() >= 11 * 60:
        context.note(
            f"'{header}' was read on a 24-hour clock, and has no time from 13:00 to 00:59. If the "
            "export dropped am and pm, its afternoons were read as nights: export it again.",
            kind="half-day",
            column=header,
            warning=True,
        )


def _entered(minute: Floats) -> Floats:
    """Among many times, 00:00 is no evidence: some systems write it for one never entered."""
    return np.where(minute > 0, minute, np.nan) if (minute > 0).sum() >= 20 else minute


def _bare(context: Context, header: str, moments: Moments) -> Bools:
    """The times that could be in either half of the day."""
    bare = np.isfinite(_entered(moments.minute)) & np.isnan(moments.zone)
    outside = (moments.minute < _FIRST) | (moments.minute >= _FIRST + _HALF)
    column = context.sheet.columns[header]
    # One look settles most 24-hour columns, and spares a search of a million timestamps.
    first = np.flatnonzero(bare & outside)[:1]
    if first.size and not re.fullmatch(_SAYS_WHICH, column.cell(first[0]), re.I):
        return np.zeros(len(bare), bool)
    bare &= ~column.rows_of(column.matches(_SAYS_WHICH))
    return bare & ~(bare & outside).any()


def _own_halves(context: Context, headers: Mapping[str, str]) -> dict[str, Floats]:
    """The minutes to add to times that each have a column of AM and PM on their right.

    A lone such column may name the session, in which 12:15 can be AM.
    """
    sheet, halves = context.sheet, {}
    following = dict(zip(sheet.headers, list(sheet.columns.values())[1:], strict=False))
    for role, header in headers.items():
        if (column := following.get(header)) and len(column.values) < 10:
            early, late = column.matches(r"a\.?m\.?"), column.matches(r"p\.?m\.?")
            if (early | late).any() and (early | late | column.valueless).all():
                halves[role] = np.select([early, late], [0, _HALF], np.nan)[column.codes]
    return halves if len(halves) > 1 else {}


def _stated_halves(context: Context) -> Floats:
    """The middle of each row's half of the day, if a column says only AM or PM."""
    for column in context.sheet.columns.values():
        if len(column.values) < 10:
            early, late = column.matches(r"a\.?m\.?|morning"), column.matches(r"p\.?m\.?|afternoon")
            if late.any() and (early | late | column.valueless).all():
                return np.select([early, late], [9 * 60, 17 * 60], np.nan)[column.codes]
    return np.full(len(context.sheet.rows), np.nan)


def _may_be_later(minute: Floats, stated: Floats) -> bool:
    return bool(((minute < _SMALL_HOURS_END) | (stated - minute > _HALF / 2)).any())


def _expected(role: str, known: Mapping[str, Floats]) -> Floats:
    """The middle of the twelve hours that the nearest known time in each row allows."""
    roles, near = list(known), np.full(len(known[role]), np.nan)
    at = roles.index(role)
    for others, lean in ((roles[:at][::-1], _LEAN), (roles[at + 1 :], -_LEAN)):
        for other in others:
            near = np.where(np.isnan(near), known[other] + lean, near)
    return near


def _settled(context: Context, header: str, minute: Floats, bare: Bools, near: Floats) -> Floats:
    guided = bare & np.isfinite(near)
    turned = guided & (np.abs((minute - near + _HALF) % (2 * _HALF) - _HALF) > _HALF / 2)
    early = guided & (minute < _SMALL_HOURS_END)
    if early.any() and turned[early].mean() < 0.5:
        return minute  # the rest of their rows is at night too
    if (alone := bare & ~guided).any() and (turned.any() or minute[alone].min() < _SMALL_HOURS_END):
        turned |= alone & (minute < _day_begins(context, header, minute, alone))
    settled = np.where(turned, (minute + _HALF) % (2 * _HALF), minute)
    if turned.any() or (minute[bare] < _SMALL_HOURS_END).any():
        context.note(
            f"'{header}' does not say am or pm, and was read as running from "
            f"{clock_text(settled[bare].min())} to {clock_text(settled[bare].max())}. If that is "
            "wrong, add am or pm to its times."
        )
    return settled


def _day_begins(context: Context, header: str, minute: Floats, rows: Bools) -> float:
    """The time on the dial before which all are in the afternoon."""
    times = np.unique(minute[rows])
    ends = np.array([times[-1] - _HALF, *times, times[0] + _HALF])
    closed = np.diff(np.clip(ends, *_DAWN))
    if closed.max() >= _LEAST_CLOSED:
        return float(ends[closed.argmax() + 1])
    if times[0] - ends[0] >= 2 * 60:  # none is near 1:00, so all are in one half
        return np.inf if times[-1] < 10 * 60 else 0.0
    raise context.fault(
        header,
        rows,
        "the times do not say am or pm, and go all round a 12-hour clock",
        "Add am or pm, or export them on a 24-hour clock.",
    )
