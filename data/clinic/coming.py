"""Bookings that have not had their day yet, and how to reach their patients."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from careops.data.errors import InputError
from careops.data.notes import Note, Parameter
from careops.data.reading.headers import offer_headers
from careops.data.reading.log_roles import LOG_ROLES
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.sheet import rows_text
from careops.data.reading.table import Table, TableSource
from careops.data.reading.values import statuses

_USUAL = {role.name: role for role in LOG_ROLES}
COMING_ROLES = (
    *(replace(_USUAL[name], required=True) for name in ("date", "client")),
    *(_USUAL[name] for name in ("type", "provider", "booked", "lead_days", "status")),
    replace(_USUAL["cancelled"], kind="label"),
    replace(_USUAL["scheduled"], kind="text"),
)
_STRAY_BY = pd.Timedelta(weeks=2)
_NO = ("no", "n", "false", "0", "0.0")


def read_coming(source: TableSource, options: ReadOptions | None = None) -> Table:
    """Less the cancelled ones. `lead_days` is worked out if there is a date of booking."""
    table = read_table(source, COMING_ROLES, options, what="list of bookings")
    frame, gone = table.frame, np.zeros(len(table), bool)
    if table.has("status"):
        told = {word.casefold(): each for word, each in table.options.statuses.items()}
        words = [
            word
            for word in frame["status"].dropna().unique()
            if told.get(word.casefold()) == "cancelled"
            or (word.casefold() not in told and statuses.meaning_of(word) == statuses.CANCELLED)
        ]
        gone |= frame["status"].isin(words).to_numpy()
    if table.has("cancelled"):
        marks = frame["cancelled"].astype(object).fillna("no").astype(str).str.casefold()
        gone |= ~marks.isin(_NO).to_numpy()
    if table.has("booked"):
        frame = frame.assign(lead_days=(frame["date"] - frame["booked"]).dt.days.astype(float))
    return replace(table, frame=frame).without(gone, "cancelled")


def first_day(bookings: Table, log: Table) -> tuple[Table, pd.Timestamp]:
    """The first date, passing over a few that lie within the log and weeks before the rest."""
    dates = bookings.frame["date"]
    usual = dates.sort_values().iloc[max(1, len(dates) // 50) :].min()
    stray = (dates < usual - _STRAY_BY) & (dates <= log.frame["date"].max())
    if stray.any():
        rows = dates.index[stray].to_numpy()
        said = Note(
            f"In {rows_text(rows)}, the date is weeks before the other bookings, so "
            "it is left out. Correct it if it is mistyped.",
            kind="stray-date",
            rows=rows,
            warning=True,
        )
        bookings = bookings.without(stray, "dated weeks before the others").noting(said)
    return bookings, bookings.frame["date"].min()


def spelt_as_in(log: Table, bookings: Table) -> Table:
    """IDs that the log has in another case are matched under `ignore_case`, or else warned of."""
    known, ours = log.frame["client"].dropna().unique(), bookings.frame["client"].astype(object)
    theirs = ours.str.casefold().map({each.casefold(): each for each in known})
    other = theirs.notna() & ~ours.isin(known)
    if not other.any():
        return bookings
    if bookings.options.ignore_case:
        return replace(bookings, frame=bookings.frame.assign(client=ours.mask(other, theirs)))
    rows = ours.index[other].to_numpy()
    said = (
        f"The ID in {rows_text(rows)} is in the log only with other capitals, so "
        "the patient is scored as new. If they are the same person, use "
    )
    return bookings.noting(Note(said, Parameter("ignore_case"), ".", rows=rows, warning=True))


def contact_details(headers: Sequence[str], bookings: Table, survey: Table | None) -> pd.DataFrame:
    """The cells as they were typed, from the bookings or else from the survey."""
    details = pd.DataFrame(index=bookings.frame.index)
    for asked in headers:
        table = next((each for each in (bookings, survey) if each and each.find(asked)), None)
        if table is None:
            known = [
                h
                for each in (bookings, survey)
                if each
                for h in each.reading.sheet.quotable_headers
            ]
            raise InputError(
                Parameter("contact"),
                f": there is no column '{asked}'. {offer_headers(known, asked)}",
            )
        header, sheet = str(table.find(asked)), table.reading.sheet
        table.reading.consulted.add(header)
        at = np.searchsorted(sheet.rows, table.frame.index)
        cells = pd.Series(sheet.columns[header].take(at).cells(), table.frame.index, object)
        if table is not bookings:
            theirs, ours = (each.frame["client"].astype(object) for each in (table, bookings))
            if table.options.ignore_case:
                theirs, ours = theirs.str.casefold(), ours.str.casefold()
            cells = ours.map(cells.replace("", None).groupby(theirs).last())
        details[header] = cells.fillna("")
    return details
