"""One reader for every table: open it, find each role's column, and parse it by its kind."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from careops.data.errors import InputError, listing, suggestion
from careops.data.notes import Note, Parameter, joined
from careops.data.reading.files.layout import Wanted
from careops.data.reading.files.opening import Opened, open_table
from careops.data.reading.headers import find_header, header_unit, offer_headers, words_of
from careops.data.reading.options import ReadOptions
from careops.data.reading.roles import Role, assign, chosen_columns, lacking
from careops.data.reading.sheet import Sheet
from careops.data.reading.table import Reading, Table, TableSource
from careops.data.reading.unused_columns import look_alikes
from careops.data.reading.values.context import Context
from careops.data.reading.values.half_days import settle_listed_times
from careops.data.reading.values.lengths import note_unstated_units, read_minutes
from careops.data.reading.values.moments import as_dates, read_moments
from careops.data.reading.values.numbers import read_numbers, read_shares
from careops.data.reading.values.words import read_flags, read_identifiers, read_labels, read_texts
from careops.data.source import readings_so_far

_FORMS = {
    "number": ("a number", "12.5"),
    "share": ("a share from 0 to 1", "0.05 or 5%"),
    "minutes": ("a length of time", "90, 90 min or 1:30:00"),
    "date": ("a date", "2025-03-31"),
    "time": ("a time", "08:35"),
    "flag": ("yes or no", "yes, no, 1 or 0"),
}
_PURPOSES = {
    "unit": "the durations of a log",
    "max_duration": "the durations of a log",
    "statuses": "the statuses of a log",
    "time_zone": "timestamps that end in a zone such as Z, or whose header ends in '(UTC)'",
}


def read_table(
    source: TableSource,
    roles: Sequence[Role],
    options: ReadOptions | None = None,
    *,
    what: str = "table",
    around: float | None = None,
) -> Table:
    """A plan or a list: every row counts, so a bad cell, or a blank required one, is an error.

    `around` is a time of day, in minutes, that settles times which do not say am or pm.
    """
    options = options or ReadOptions()
    opened = open_table(source, Wanted(what, roles, options), strict=True)
    context = Context(opened.records, options)
    columns = assign(roles, opened.records.headers, options.columns)
    for role in roles:
        if role.instead_of in columns:
            columns.pop(role.name, None)
    require(context, lacking(roles, columns), columns, what)
    values = {
        role.name: _strict_values(context, role, columns[role.name], around)
        for role in roles
        if role.name in columns
    }
    lengths = (role.name for role in roles if role.kind == "minutes" and role.name in columns)
    note_unstated_units(context, {columns[role]: values[role] for role in lengths})
    elapsed = frozenset(
        role.name
        for role in roles
        if role.kind == "time" and role.name in columns and _counts(context, columns[role.name])
    )
    return replace(assemble(opened, context, roles, columns, values, is_list=True), elapsed=elapsed)


def _counts(context: Context, header: str) -> bool:
    return bool(np.isfinite(read_moments(context, header, clock=True).count).any())


def _strict_values(context: Context, role: Role, header: str, around: float | None) -> np.ndarray:
    values = _parse(context, role, header, around)
    blank = pd.isna(values)
    if role.kind in _FORMS and (bad := context.unreadable(header, ~blank)).any():
        meaning, example = _FORMS[role.kind]
        raise context.fault(header, bad, f"this is not {meaning}", f"Write it like {example}.")
    if role.required and blank.any():
        raise context.fault(header, blank, "the cell is blank", "Fill it in, or remove the row.")
    return values


def _parse(context: Context, role: Role, header: str, around: float | None) -> np.ndarray:
    column = context.sheet.columns[header]
    match role.kind:
        case "id":
            return read_identifiers(context, header)
        case "label":
            return read_labels(column)
        case "number":
            return read_numbers(context, header)
        case "share":
            shares = read_shares(context, header)
            return np.where((shares >= 0) & (shares <= 1), shares, np.nan)
        case "minutes":
            return read_minutes(context, header)
        case "date":
            return as_dates(read_moments(context, header).day)
        case "time":
            moments = read_moments(context, header, clock=True)
            if np.isfinite(moments.count).any():
                if around is not None:
                    _check_from_start(context, header, moments.count)
                return moments.count
            return settle_listed_times(context, header, moments, around)
        case "flag":
            return read_flags(column)
    return read_texts(column)


def _check_from_start(context: Context, header: str, counts: np.ndarray) -> None:
    """Plain numbers among a session's times are minutes from its start."""
    unit = header_unit(header)
    numbering = len(counts) > 2 and counts[0] in (0, 1) and (np.diff(counts) == 1).all()
    if unit not in (None, 1) or (numbering and unit is None):
        raise context.fault(
            header,
            np.isfinite(counts),
            "these do not look like times, or minutes from the start",
            Note(
                "Write times like 08:35, head a column of minutes 'minute', or name another with ",
                Parameter("columns", {"time": "HEADER"}),
                ".",
            ),
        )


def require(
    context: Context, roles: Collection[str], columns: Mapping[str, str], what: str
) -> None:
    for role in roles:
        if role not in columns:
            raise no_column(context, f"a {what}", f"'{role}'", [role])


def no_column(context: Context, what: str, missing: str, roles: Sequence[str]) -> InputError:
    """The error for a table with a column for none of `roles`, any of which would do."""
    sheet, options = context.sheet, context.options
    for role in roles:
        if (asked := options.columns.get(role)) and not find_header(asked, sheet.headers):
            return InputError(
                Note(
                    f"{sheet.name} has no column '{asked}', which ",
                    Parameter("columns"),
                    f" names for {role}. ",
                )
                + offer_headers(sheet.quotable_headers, asked)
            )
    if options.sheet and sheet.titles and not find_header(options.sheet, sheet.titles):
        return _no_sheet(options.sheet, [sheet])
    choices = joined((Parameter("columns", {role: "HEADER"}) for role in roles), " or ")
    return InputError(
        f"{sheet.name} has no column for {missing}, which {what} needs. "
        f"{offer_headers(sheet.quotable_headers)} Name it with ",
        choices,
        ".",
        kind="missing-column",
    )


def assemble(
    opened: Opened,
    context: Context,
    roles: Sequence[Role],
    columns: Mapping[str, str],
    values: Mapping[str, Any],
    applied: Collection[str] = (),
    is_list: bool = False,
) -> Table:
    """The table of these parsed values, with the account of its reading."""
    sheet = opened.records
    chosen = chosen_columns(roles, sheet.headers, context.options.columns)
    for role, header in columns.items():
        if role not in chosen:
            _check_twins(sheet, role, header)
    reading = Reading(
        opened.whole,
        dict(columns),
        opened.aside,
        (*sheet.notes, *context.notes),
        tuple(role.name for role in roles),
        frozenset({*applied, *context.applied}),
        _questions(context, roles, columns, is_list),
        {find_header(asked, sheet.headers) or "" for asked in context.options.where},
    )
    frame = pd.DataFrame(dict(values), pd.Index(sheet.rows, name="row"), copy=False)
    return Table(frame, reading, context.options)


def _questions(
    context: Context, roles: Sequence[Role], columns: Mapping[str, str], is_list: bool
) -> dict[str, str]:
    """A list's column may hold a rule that the plan would break, so there the question warns."""
    settled = {*columns, *context.options.columns}
    absent = [role for role in roles if not {role.name, role.instead_of} & settled]
    return {
        header: Note(
            f"Does '{header}' give the {role.replace('_', ' ')}? If so, name it with ",
            Parameter("columns", {role: header}),
            ".",
            kind="unused-column",
            column=header,
            warning=is_list,
        )
        for header, role in look_alikes(context.sheet, absent, columns, is_list=is_list).items()
    }


def _check_twins(sheet: Sheet, role: str, header: str) -> None:
    """Two columns of one name that hold different things: either could be the one."""
    for other, column in sheet.columns.items():
        same_name = other != header and words_of(other.split(" (column ")[0]) == words_of(header)
        if same_name and not np.array_equal(column.cells(), sheet.columns[header].cells()):
            raise InputError(
                f"{sheet.name} has two columns that could be the {role}. Choose one, with ",
                Parameter("columns", {role: header}),
                " or ",
                Parameter("columns", {role: other}),
                ".",
            )


def settle(options: ReadOptions | None, *tables: Table | None) -> tuple[Reading, ...]:
    """The readings of a run's tables. An option that none of them used is a mistake."""
    readings = tuple(table.reading for table in tables if table is not None)
    options = options or ReadOptions()
    if not readings:
        if options != ReadOptions():
            raise InputError("No table is read in this run. Leave out the options for tables.")
        return ()
    for role, header in options.columns.items():
        having = [reading for reading in readings if role in reading.roles]
        if not having:
            known = [name for reading in readings for name in reading.roles]
            raise InputError(
                Parameter("columns"), f": there is no role '{role}' here. {suggestion(role, known)}"
            )
        if header:
            _check_header("columns", header, having)
    for header in options.where:
        _check_header("where", header, readings)
    titles = [title for reading in readings for title in reading.sheet.titles]
    if options.sheet and not find_header(options.sheet, titles):
        raise _no_sheet(options.sheet, [reading.sheet for reading in readings])
    for option, what in _PURPOSES.items():
        if getattr(options, option) and not any(option in each.applied for each in readings):
            raise InputError(
                Parameter(option), f" is for {what}, and none are read here. Leave it out."
            )
    readings = tuple(_with_overlap(each, readings[:at]) for at, each in enumerate(readings))
    if (heard := readings_so_far.get()) is not None:
        heard += readings
    return readings


def _with_overlap(reading: Reading, earlier: Sequence[Reading]) -> Reading:
    """A corrected export, given beside the one it replaces, would count most rows twice."""
    for other in earlier:
        headers = set(reading.columns.values())
        if not headers or (other.roles, set(other.columns.values())) != (reading.roles, headers):
            continue
        ours, theirs = (each.sheet.row_keys(sorted(headers)) for each in (reading, other))
        shared = np.isin(ours, theirs)
        # Rows with few columns can be equal by chance, but then they recur within a file too.
        chance = 1 - len(np.unique(theirs)) / len(theirs)
        if np.array_equal(ours, theirs) or (shared.sum() >= 5 and shared.mean() > 0.1 + 3 * chance):
            warning = Note(
                f"{shared.sum():,} of its {len(ours):,} rows are also in {other.name}, so they "
                "count twice. If one file replaces the other, give only that one.",
                kind="same-rows",
                rows=reading.sheet.rows[shared],
                warning=True,
            )
            return replace(reading, notes=(*reading.notes, warning))
    return reading


def _check_header(option: str, asked: str, readings: Sequence[Reading]) -> None:
    headers = [header for reading in readings for header in reading.sheet.headers]
    if not find_header(asked, headers):
        files = listing(dict.fromkeys(reading.name for reading in readings))
        quotable = (header for reading in readings for header in reading.sheet.quotable_headers)
        raise InputError(
            Parameter(option),
            f": there is no column '{asked}' in {files}. "
            + offer_headers(dict.fromkeys(quotable), asked),
        )


def _no_sheet(asked: str, sheets: Sequence[Sheet]) -> InputError:
    if titles := [title for sheet in sheets for title in sheet.titles]:
        return InputError(
            Parameter("sheet"), f": there is no sheet '{asked}'. {suggestion(asked, titles)}"
        )
    return InputError(Parameter("sheet"), " is for workbooks, and none is read here. Leave it out.")
