"""Appointment and case logs: one checked row for each booking that has had its day.

A faulty row is left out only when the fault touches something that the caller needs. Otherwise the
value becomes unknown and the row stays, so a mistyped date does not change a no-show rate.
"""

import datetime as dt
import warnings
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Floats, Ints
from careops.data.errors import InputError, listing
from careops.data.identifying import why_identifying
from careops.data.notes import Note, Parameter, is_warning
from careops.data.reading.files.layout import Wanted
from careops.data.reading.files.opening import open_table
from careops.data.reading.headers import header_unit
from careops.data.reading.log_columns import log_columns
from careops.data.reading.log_durations import durations, odd_durations, too_long
from careops.data.reading.log_roles import COUNT, LOG_ROLES
from careops.data.reading.log_spans import dated_span
from careops.data.reading.log_times import (
    CLOCKS,
    Faults,
    checked_days,
    clock_minutes,
    read_clocks,
    sessions,
    times_of_day,
)
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import assemble, no_column
from careops.data.reading.sheet import rows_text
from careops.data.reading.table import Table, TableSource
from careops.data.reading.values import statuses
from careops.data.reading.values.context import MANY_FAULTS, Context
from careops.data.reading.values.lengths import read_minutes
from careops.data.reading.values.moments import LAST_DAY, Moments, as_dates, read_moments
from careops.data.reading.values.numbers import read_numbers
from careops.data.reading.values.words import Texts, read_categories, read_identifiers, read_labels

_LABELS = ("type", "provider", "procedure", "surgeon", "specialty", "room")
_SOURCES = {
    "attended": ("who came", ("status", "no_show", "attended")),
    "duration": ("durations (or a start and an end)", ("duration", "start", "end")),
    "day": ("dates or sessions", ("date", "day")),
}


def read_log(
    source: TableSource, options: ReadOptions | None = None, *, need: Collection[str] = ()
) -> Table:
    """A log in which every row has each frame column in `need`, such as "attended" or "day".

    A no-show has no duration: it stays when "attended" is needed as well as "duration".
    """
    options = options or ReadOptions()
    opened = open_table(source, Wanted("log", LOG_ROLES, options), strict=False)
    context = Context(opened.records, options)
    columns = log_columns(opened.records, options)
    values, faults, ahead = _times(context, columns)
    if "client" in columns:
        values["client"] = read_identifiers(context, columns["client"])
    for role in filter(columns.get, _LABELS):
        values[role] = _labels(context, role, columns[role], values.get("client"))
    outcomes = statuses.read_outcomes(context, columns, needed="attended" in need or not need)
    if outcomes is not None and columns.keys() & set(_SOURCES["attended"][1]):
        values["attended"] = np.select(
            [outcomes == statuses.ATTENDED, outcomes == statuses.MISSED], [1.0, 0.0], np.nan
        )
    for role in need:
        if role not in values:
            raise no_column(context, "this job", *_SOURCES.get(role, (f"'{role}'", (role,))))
    _check_not_counts(context, columns)
    unwanted = _repeats(context, columns, values) | _not_held(context, values, outcomes, ahead)
    timed = "duration" in values and (not need or "duration" in need)
    if "duration" in values:
        held = ~np.logical_or.reduce(list(unwanted.values())) & (values.get("attended") != 0)
        groups = values.get("procedure", values.get("type"))
        header = columns.get("duration") or columns["end"]
        for reason, over in too_long(
            context, header, values["duration"], groups, held & timed
        ).items():
            faults["duration"][reason], values["duration"][over] = over, np.nan
        context.applied.update(("unit", "max_duration"))
    unwanted |= _lacking(context, columns, values, faults, need, unwanted)
    applied = ["statuses"] * ("attended" in values)
    table = leave_out(assemble(opened, context, LOG_ROLES, columns, values, applied), unwanted)
    return table.noting(*odd_durations(table)) if timed else table


def checked_log(records: pd.DataFrame, need: Collection[str] = ()) -> Table:
    """As `read_log`, for the library: what a command would print becomes a Python warning."""
    if not isinstance(records, pd.DataFrame):
        raise InputError(f"The records should be a DataFrame, not a {type(records).__name__}.")
    table = read_log(records, need=need)
    for line in table.reading.lines():
        if is_warning(line) or Note(line).kind == "left-out":
            warnings.warn(line, stacklevel=3)
    return table


def leave_out(table: Table, faults: Faults) -> Table:
    """The table less the rows with these faults, each under its first reason."""
    rows = table.frame.index
    for reason, mask in faults.items():
        if mask.any():
            table = table.without(mask[np.searchsorted(rows, table.frame.index)], reason)
    if not len(table):
        reasons = listing(f"{why} ({count:,})" for why, count in table.reading.reasons.items())
        raise InputError(
            f"{table.name} has no row that can be used: {reasons}. Check the file, and name "
            "the right columns with ",
            Parameter("columns", {"ROLE": "HEADER"}),
            ".",
        )
    for reason, gone in table.reading.aside.items():
        if reason in faults and len(gone) >= 10 and len(gone) > MANY_FAULTS * len(rows):
            table = _doubted(table, reason, gone, len(rows))
    return table


def _doubted(table: Table, reason: str, gone: Ints, total: int) -> Table:
    """So many faulty rows are no slips, and the rest would not speak for them."""
    many = f"{len(gone):,} of {total:,} rows"
    if reason.startswith(("unreadable", "negative", "implausible")):
        raise InputError(
            f"{table.name}: {many} would be left out, which is too many to go by the rest: "
            f"{reason} ({rows_text(gone)}). Correct or remove them, or name other columns with ",
            Parameter("columns", {"ROLE": "HEADER"}),
            ".",
            kind="too-many-faults",
            rows=gone,
        )
    if reason in ("no duration", "zero duration", "no date"):
        said = f"The answer leaves out {many} ({reason}). It is wrong if they differ from the rest."
        return table.noting(Note(said, kind="many-left-out", rows=gone, warning=True))
    return table


def _labels(context: Context, role: str, header: str, clients: Texts | None) -> Texts:
    remedy = Note("Name another with ", Parameter("columns", {role: "HEADER"}))
    remedy += ", or leave HEADER empty for none"
    # Procedures may be free text, and a rare one is pooled with the others rather than listed.
    if role == "procedure":
        labels = read_labels(context.sheet.columns[header])
    else:
        labels = read_categories(context, header, remedy)
    usual = next(each for each in LOG_ROLES if each.name == role).rank(header) is not None
    if role == "type" or not usual:
        people = None if clients is None else pd.Series(clients)
        # A list of surgeons or procedures has many rare values, and none is a patient's.
        if why := why_identifying(header, pd.Series(labels), people, rare_is_safe=role != "type"):
            said = f"{context.sheet.name}: '{header}' cannot be the {role}, since {why}. "
            raise InputError(said, remedy, ".", kind="identifying", column=header)
    return labels


def _check_not_counts(context: Context, columns: Mapping[str, str]) -> None:
    """A summary has a row for each day and status, which looks like a log of a few visits."""
    if not columns.keys() & {"client", "record", *CLOCKS}:
        for header in COUNT.candidates(context.sheet.headers)[:1]:
            column = context.sheet.columns[header]
            if column.share(column.matches(r"[2-9]|\d[\d,. ]+")) > 0.5:
                context.note(
                    f"Each row counts as one appointment, whatever '{header}' says. If the rows "
                    "are totals, the result is wrong: export a row for each appointment."
                )


def _times(
    context: Context, columns: dict[str, str]
) -> tuple[dict[str, Any], dict[str, Faults], Bools]:
    """The frame's columns of when and how long, their faults, and the rows dated after today."""
    clocks = read_clocks(context, columns)
    values: dict[str, Any] = {}
    faults: dict[str, Faults] = {}
    day, ahead = None, np.zeros(len(context.sheet.rows), bool)
    if dated := _dates(context, columns, clocks):
        day, faults["date"] = checked_days(context, columns["date"], dated.day)
        values["date"] = as_dates(day)
        today = (dt.date.today() - dt.date(1970, 1, 1)).days
        ahead = (dated.day > today) & (dated.day <= LAST_DAY)
        _find_scheduled(context, columns, clocks, dated)
    clocks = dated_span(context, columns, times_of_day(context, columns, clocks))
    if (ranks := sessions(context, columns.get("day"), day)) is not None:
        values["day"] = ranks
    else:
        columns.pop("day", None)
    if timed := durations(context, columns, clocks):
        values["duration"], faults["duration"] = timed
    for role, moments in clocks.items():
        if (minutes := clock_minutes(context, columns[role], moments)) is not None:
            values[role] = minutes
        elif "duration" in columns or role not in ("start", "end") or not timed:
            del columns[role]
    return values | _leads(context, columns, day) | _planning(context, columns), faults, ahead


def _dates(
    context: Context, columns: dict[str, str], clocks: Mapping[str, Moments]
) -> Moments | None:
    """The date column, or else a timestamp that holds the date. Day numbers name sessions."""
    if header := columns.get("date"):
        moments = read_moments(context, header)
        if np.isfinite(moments.day).any():
            return moments
        del columns["date"]
        if np.isfinite(moments.count).any():
            columns.setdefault("day", header)
        else:
            context.note(f"'{header}' holds no date that can be read. Write them like 2025-03-31.")
    if context.options.columns.get("date") != "":
        for role, moments in clocks.items():
            # A time alone comes out of a spreadsheet on its first day, in 1899 or 1900.
            if (moments.day > 0).sum() > 0.5 * moments.read.sum():
                columns["date"] = columns[role]
                return moments
    return None


def _find_scheduled(
    context: Context, columns: dict[str, str], clocks: dict[str, Moments], dated: Moments
) -> None:
    """A "scheduled" timestamp on earlier dates is when the booking was made, not the slot."""
    told = context.options.columns
    if "scheduled" in clocks and "scheduled" not in told:
        earlier = np.mean(clocks["scheduled"].day < dated.day)
        if earlier > 0.3:
            del clocks["scheduled"]
            header = columns.pop("scheduled")
            if "booked" not in told:
                columns.setdefault("booked", header)
    timed = len(np.unique(dated.minute[dated.minute > 0])) > 2
    if (
        timed
        and "scheduled" not in {**clocks, **told}
        and columns["date"] not in map(columns.get, CLOCKS)
    ):
        columns["scheduled"], clocks["scheduled"] = columns["date"], dated


def _leads(context: Context, columns: Mapping[str, str], day: Floats | None) -> dict[str, Any]:
    """Lead time in whole days, since a booking has a time of day and its appointment often none."""
    values: dict[str, Any] = {}
    lead = None
    if header := columns.get("booked"):
        booked, faults = checked_days(context, header, read_moments(context, header).day)
        _report(context, header, faults, np.ones(len(booked), bool))
        values["booked"] = as_dates(booked)
        if day is not None:
            lead = day - booked
            context.report(header, lead < 0, "booked after the appointment")
    if lead is None and (header := columns.get("lead_days")):
        lead = read_numbers(context, header)
        context.report(header, lead < 0, "negative lead time")
    if lead is not None:
        values["lead_days"] = np.where(lead < 0, np.nan, lead)
    return values


def _planning(context: Context, columns: Mapping[str, str]) -> dict[str, Any]:
    """What a case log may add: the booked minutes, the nights after it, and the day of listing."""
    values: dict[str, Any] = {}
    for role in filter(columns.get, ("booked_minutes", "nights", "icu_nights")):
        header = columns[role]
        if role == "booked_minutes":
            amounts = read_minutes(context, header)
            usable = (amounts > 0) & (amounts <= 1440)
        else:
            amounts = read_numbers(context, header) * ((header_unit(header) or 1440) / 1440)
            usable = (amounts >= 0) & (amounts <= 3650)
        context.report(header, context.unreadable(header, usable), "unreadable or implausible")
        values[role] = np.where(usable, amounts, np.nan)
    if listing_day := columns.get("listed"):
        listed, faults = checked_days(context, listing_day, read_moments(context, listing_day).day)
        _report(context, listing_day, faults, np.ones(len(listed), bool))
        values["listed"] = as_dates(listed)
    return values


def _not_held(
    context: Context, values: Mapping[str, Any], outcomes: Ints | None, ahead: Bools
) -> Faults:
    """Bookings that are no visit and no no-show: cancelled, or yet to come."""
    faults = {} if outcomes is None else statuses.not_held(outcomes)
    # Future bookings all carry one default outcome. Real outcomes mean that dates were shifted.
    came = values.get("attended", np.ones(len(ahead)))
    if (came == 0).any():
        held = (came[ahead] == 0).any() and (came[ahead] == 1).any()
    else:
        held = "duration" in values and (np.isfinite(values["duration"]) & (came == 1))[ahead].any()
    if not (held or ahead.all()):
        return faults | {"dated after today": ahead}
    context.note(f"Rows dated after today: {ahead.sum():,}. They have outcomes, so they stay.")
    return faults


def _repeats(context: Context, columns: Mapping[str, str], values: Mapping[str, Any]) -> Faults:
    """Equal rows go only if they are known to be one visit: two people can have equal rows."""
    sheet = context.sheet
    one_visit = np.zeros(len(sheet.rows), bool)
    if "client" in values and "day" in values:
        one_visit = pd.notna(values["client"]) & (values["day"] >= 0)
    repeated, faults = sheet.repeats(), {}
    if header := columns.get("record"):
        numbered = ~sheet.columns[header].rows_of(sheet.columns[header].valueless)
        one_visit |= numbered
        same = sheet.repeats([each for role, each in columns.items() if role != "procedure"])
        faults["another row of the same visit"] = numbered & same & ~repeated
    if kept := np.count_nonzero(repeated & ~one_visit):
        context.note(
            f"Rows that duplicate an earlier one: {kept:,}. They stay, since they may be "
            "different people."
        )
    return {"duplicate of an earlier row": repeated & one_visit} | faults


def _lacking(
    context: Context,
    columns: Mapping[str, str],
    values: dict[str, Any],
    faults: Mapping[str, Faults],
    need: Collection[str],
    gone: Faults,
) -> Faults:
    """The rows that lack something needed. Faults in the other columns are noted."""
    staying = ~np.logical_or.reduce(list(gone.values()))
    missed = values["attended"] == 0 if "attended" in values else np.zeros(len(staying), bool)
    lacking: Faults = {}
    if "duration" in values:
        values["duration"][missed] = np.nan
        if "duration" in need and "attended" not in need:
            lacking["did not attend"] = missed
    for role, found in faults.items():
        if role == "duration":
            found = {reason: mask & ~missed for reason, mask in found.items()}
        if role in need or (role == "date" and "day" in need):
            lacking |= found
        else:
            _report(context, columns.get(role) or columns["end"], found, staying)
            if role == "date" and columns["date"] not in map(columns.get, CLOCKS):
                context.report(columns["date"], found["no date"] & staying, "blank date")
    for role in need:
        if role == "day":
            lacking["no session"] = values[role] < 0
        elif role not in faults:
            lacking[f"no {'outcome' if role == 'attended' else role}"] = pd.isna(values[role])
    return lacking


def _report(context: Context, header: str, faults: Faults, staying: Bools) -> None:
    for reason, mask in faults.items():
        if not reason.startswith("no "):
            context.report(header, mask & staying, reason)
