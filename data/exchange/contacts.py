"""A log of contacts with clients, and the details by which a client can be reached."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from careops.data.errors import InputError
from careops.data.exchange.visits import VisitLog
from careops.data.notes import Parameter
from careops.data.reading.headers import offer_headers
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role, names
from careops.data.reading.table import Table, TableSource
from careops.data.reading.values.words import read_texts
from careops.data.reading.visit_roles import VISIT_ROLES

LISTED, HELD_BACK = "listed", "held back"
CONTACT_ROLES = (
    VISIT_ROLES[0],
    Role(
        "date",
        "date",
        names("contact|message|sent|call date?, date contacted|sent, contacted on?"),
        required=True,
    ),
    Role("group", "label", names("arm")),
    Role("outcome", "text", names("result, response, reply, status")),
    Role("opted_out", "flag", names("opt out, do not contact, unsubscribed")),
    Role("gone", "share", names("chance of having left")),
)
_OPTED_OUT = (
    r"opt\w*[\s_-]*out|^stop\b|unsubscrib|^dnc$|withdr[ae]w|deceased|\bdied|"
    r"(?:do not|don.?t|no (?:more|further)) (?:contact|call|text|messag)"
)
_HELD_BACK = r"^(?:held[\s_-]*back|hold[\s_-]*(?:back|out)|control)$"


def read_contacts(source: TableSource | Table, options: ReadOptions | None = None) -> Table:
    return (
        source
        if isinstance(source, Table)
        else read_table(source, CONTACT_ROLES, options, what="log of contacts")
    )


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
            "opted_out": (frame["opted_out"] == 1) | words["outcome"].str.contains(_OPTED_OUT),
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
