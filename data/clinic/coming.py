"""Bookings that have not had their day yet, and who among them may be contacted."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from careops.data.errors import InputError
from careops.data.notes import Note, Parameter
from careops.data.reading.headers import find_header, offer_headers
from careops.data.reading.log_roles import LOG_ROLES
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.table import Table, TableSource
from careops.data.reading.values import statuses
from careops.data.reading.values.context import Context
from careops.data.reading.values.words import read_identifiers
from careops.data.survey import is_filtered, matching_rows, without_half_matches

_USUAL = {role.name: role for role in LOG_ROLES}
COMING_ROLES = (
    *(replace(_USUAL[name], required=True) for name in ("date", "client")),
    *(_USUAL[name] for name in ("type", "provider", "booked", "lead_days", "status")),
    replace(_USUAL["cancelled"], kind="label"),
    replace(_USUAL["scheduled"], kind="text"),
)
_CONSENT = re.compile(
    r"consent|opt(?:ed)?\W?(?:in|out)|permission|do\W?not\W?(?:call|contact)", re.I
)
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


def consenting(bookings: Table, log: Table, survey: Table | None) -> Table:
    """A filter on the survey, or on consent in any table, removes a client's every booking."""
    bookings = matching_rows(bookings, survey)
    filtered = [header for header in bookings.options.where if _CONSENT.search(header)]
    for table in (bookings, log):
        if any(find_header(header, table.headers) for header in filtered):
            bookings = _without_refusals(bookings, table, filtered)
    asked = [
        h for each in (bookings, log, survey) if each for h in each.headers if _CONSENT.search(h)
    ]
    if asked and not filtered:
        said = f"'{asked[0]}' is not used, so the list may have people who do not want a call. "
        remedy = Note(
            "Keep only those who agreed, with ", Parameter("where", {asked[0]: "VALUE"}), "."
        )
        return bookings.noting(Note(said, remedy, kind="unused-consent", warning=True))
    return bookings


def _without_refusals(bookings: Table, table: Table, headers: Sequence[str]) -> Table:
    """One row that does not agree is enough, since it may be the later one."""
    found = [find_header(header, table.headers) for header in headers]
    refused = [
        rows for why, rows in table.reading.aside.items() if any(f"'{h}'" in why for h in found)
    ]
    others = np.setdiff1d(table.reading.sheet.rows, np.concatenate([[], *refused]))
    agreed = replace(table, frame=table.frame.reindex(others))
    agreed.frame["client"] = _identifiers(table, others)
    agreed = without_half_matches(agreed)
    return matching_rows(bookings, agreed) if is_filtered(agreed) else bookings


def _identifiers(table: Table, rows: np.ndarray) -> np.ndarray:
    sheet = table.reading.sheet
    every = read_identifiers(Context(sheet, table.options), table.reading.columns["client"])
    return every[np.searchsorted(sheet.rows, rows)]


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
