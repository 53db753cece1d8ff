"""A log of contacts with clients, and the details by which a client can be reached."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from careops.data.errors import InputError
from careops.data.exchange.refusals import HELD_BACK_WORDS, OUTCOME_HEADERS, loosely, refusals
from careops.data.exchange.visits import VisitLog
from careops.data.notes import Note, Parameter
from careops.data.reading.headers import offer_headers
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role, names
from careops.data.reading.sheet import rows_text
from careops.data.reading.table import Table, TableSource
from careops.data.reading.values.words import read_texts
from careops.data.reading.visit_roles import VISIT_ROLES

LISTED, HELD_BACK = "listed", "held back"
CONTACT_ROLES = (
    VISIT_ROLES[0],
    Role(
        "date", "date", names("contact|message|sent|call date?, date contacted|sent, contacted on?")
    ),
    Role("group", "label", names("arm")),
    Role("outcome", "text", OUTCOME_HEADERS),
    Role("opted_out", "flag", names("opt out, do not contact, unsubscribed")),
    Role("gone", "share", names("chance of having left")),
)
_HELD_BACK = f"^(?:{HELD_BACK_WORDS})$"


def read_contacts(source: TableSource | Table, options: ReadOptions | None = None) -> Table:
    """No filter applies, since it could drop a refusal, and a refusal needs no date."""
    if isinstance(source, Table):
        return source
    options = (options or ReadOptions()).replace(where={})
    table = read_table(source, CONTACT_ROLES, options, what="log of contacts")
    if not table.has("date"):
        dates = pd.Series(pd.NaT, table.frame.index, "datetime64[s]")
        table = replace(table, frame=table.frame.assign(date=dates))
    if (undated := table.frame["date"].isna() & ~np.logical_or(*refusals(table))).any():
        remedy = "Give its date, or the outcome 'opted out' if the client wants no contact."
        raise table.fault("date", undated, "this contact has no date", remedy)
    return table


def refusing(contacts: Table, identifiers: pd.Series) -> list[pd.Series]:
    """Which of these clients have refused contact, and which may have, however the ID is typed."""
    theirs, ours = loosely(contacts.frame["client"]), loosely(identifiers)
    return [ours.isin(theirs[rows]) for rows in refusals(contacts)]


def contact_doubts(contacts: Table, log: VisitLog) -> Iterator[Note]:
    refused, unclear = refusals(contacts)
    known = loosely(contacts.frame["client"]).isin(loosely(pd.Series(log.clients))).to_numpy()
    doubts = {
        "unclear-outcome": (
            unclear,
            "the outcome is not understood, so the client is left off the list. If they may be "
            "contacted, write 'reached', 'no answer' or 'left message'.",
        ),
        "unknown-client": (
            ~known & (refused | unclear),
            "this may be a refusal, but the ID matches no client. Check it before you use the "
            "list: if it is mistyped, that person may be listed.",
        ),
    }
    for kind, (mask, said) in doubts.items():
        if len(rows := contacts.frame.index[mask].to_numpy()):
            where = f"{contacts.name}, {rows_text(rows)}: "
            yield Note(where, said, kind=kind, rows=rows, warning=True)
    if len(rows := contacts.frame.index[~known & ~refused & ~unclear].to_numpy()):
        yield Note(f"{contacts.name}, {rows_text(rows)}: the ID matches no client.", rows=rows)


def contact_rows(contacts: Table, log: VisitLog) -> pd.DataFrame:
    """Each row's `client` and `day` as the log numbers them; -1 for a client that it lacks."""
    if log.origin is None:
        raise InputError(
            Parameter("contacts"), f" needs dates, and {log.every_row.name} has day numbers."
        )
    frame = contacts.frame.reindex(columns=[role.name for role in CONTACT_ROLES])
    words = {
        key: frame[key].astype(object).fillna("").astype(str).str.casefold().str.strip()
        for key in ("group", "outcome")
    }
    client = _positions(frame["client"], log)
    spellings = loosely(pd.Series(log.clients)).drop_duplicates(keep=False)
    near = loosely(frame["client"]).map(pd.Series(spellings.index, spellings)).fillna(-1)
    client = np.where(client < 0, near.to_numpy(int), client)
    if (client < 0).all():
        raise InputError(
            f"{contacts.name} has none of the log's clients. Check that both files use the same "
            "identifiers, leading zeros included."
        )
    return pd.DataFrame(
        {
            "client": client,
            "day": (frame["date"] - log.origin).dt.days,
            "held_back": words["group"].str.contains(_HELD_BACK)
            | words["outcome"].str.contains(_HELD_BACK),
            "in_trial": words["group"] != "" if contacts.has("group") else True,
            "gone": frame["gone"].astype(float),
        }
    )


def client_details(log: VisitLog, survey: Table | None, columns: Sequence[str]) -> pd.DataFrame:
    """For each client: their usual site and weekday, and their latest entry in these `columns`."""
    rows = log.table.frame.assign(client=_positions(log.table.frame["client"], log))
    rows = rows.sort_values("day", kind="stable")
    recent, details = rows.drop_duplicates(["client", "day"]).groupby("client").tail(12), {}
    if "site" in rows:
        details["usual_site"] = _commonest(recent["client"], recent["site"])
    if log.origin is not None:
        weekday = log.dates(recent["day"].to_numpy()).dt.day_name().set_axis(recent.index)
        details["usual_weekday"] = _commonest(recent["client"], weekday)
    for name in [columns] if isinstance(columns, str) else columns:
        table = next((each for each in (survey, log.table) if each and each.find(name)), None)
        if table is None:
            headers = [
                h
                for each in (survey, log.table)
                if each
                for h in each.reading.sheet.quotable_headers
            ]
            raise InputError(
                Parameter("contact"),
                f": there is no column '{name}'. {offer_headers(headers, name)}",
            )
        header, sheet = str(table.find(name)), table.reading.sheet
        table.reading.consulted.add(header)
        own = (
            rows
            if table is log.table
            else table.frame.assign(client=_positions(table.frame["client"], log))
        )
        texts = read_texts(sheet.columns[header])[np.searchsorted(sheet.rows, own.index)]
        details[header] = pd.Series(texts).groupby(own["client"].to_numpy()).last()
    return pd.DataFrame(details, columns=list(details)).reindex(range(len(log.clients)))


def _positions(identifiers: pd.Series, log: VisitLog) -> np.ndarray:
    known, wanted = pd.Index(log.clients, dtype=object), pd.Index(identifiers, dtype=object)
    if log.every_row.options.ignore_case:
        known, wanted = known.str.casefold(), wanted.str.casefold()
    return known.get_indexer(wanted)


def _commonest(client: pd.Series, values: pd.Series) -> pd.Series:
    """A tie goes to the latest."""
    frame = pd.DataFrame({"client": client, "value": values}).dropna()
    times = frame.groupby(["client", "value"])["client"].transform("size")
    return frame.iloc[np.argsort(times.to_numpy(), kind="stable")].groupby("client")["value"].last()
