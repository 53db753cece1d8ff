"""Whom should we call today?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data.clinic.coming import contact_details, first_day, read_coming, spelt_as_in
from careops.data.clinic.consent import consenting
from careops.data.errors import InputError
from careops.data.exchange.visits import read_clients
from careops.data.labels import label_key
from careops.data.log import read_log
from careops.data.notes import Parameter
from careops.data.period import Day, as_day
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.survey import matching_rows
from careops.evaluate.clinic.reminders import (
    NEEDED,
    CallList,
    known_before,
    rank_bookings,
    still_to_come,
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Reminders(Result, CallList):
    contacts: pd.DataFrame

    @property
    def listed(self) -> pd.DataFrame:
        """`bookings`, with the contact columns."""
        extra = self.contacts.drop(columns=list(self.bookings), errors="ignore")
        return self.bookings.join(extra).reset_index(drop=True)

    def to_dict(self) -> dict[str, Any]:
        return {
            "bookings": self.listed,
            "booked": self.booked,
            "method": self.method,
            "test": {key: each for key, each in vars(self.test).items() if key != "reach"},
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "Calls": self.listed.round({"risk": 3}),
            "Test": pd.DataFrame([self.to_dict()["test"]]),
        }


def remind(
    bookings: TableSource,
    *,
    history: TableSource,
    calls: int | None = None,
    covariates: Sequence[str] = (),
    clients: TableSource | None = None,
    contact: Sequence[str] = (),
    today: Day = None,
    notice: int = 1,
    effect: float | None = None,
    read: ReadOptions | None = None,
) -> Reminders:
    """Coming bookings by their risk of being missed, riskiest first. No time is changed.

    `covariates` and `contact` are headers of the bookings or of `clients`. `effect` is the share of
    no-shows that a call prevents: the log cannot say, so nothing is claimed without it.
    """
    read = read or ReadOptions()
    contact, covariates = ([n] if isinstance(n, str) else list(n) for n in (contact, covariates))
    if both := {*map(label_key, contact)} & {*map(label_key, covariates)}:
        said = f"'{both.pop()}' is a contact column, so it cannot be in the model. Take it out of "
        raise InputError(said, Parameter("covariates"), ".", kind="identifying")
    survey = None if clients is None else read_clients(clients, read)
    log = matching_rows(read_log(history, read, need=NEEDED), survey)
    coming = spelt_as_in(log, read_coming(bookings, read))
    coming, day = first_day(coming, log) if today is None else (coming, as_day("today", today))
    coming, log = consenting(still_to_come(coming, day), log, survey), known_before(log, day)
    contacts = contact_details(contact, coming, survey)
    options: dict[str, Any] = {"today": day, "notice": notice, "effect": effect, "calls": calls}
    ranked = rank_bookings(coming, log, covariates=covariates, clients=survey, **options)
    return Reminders(**vars(ranked), contacts=contacts, readings=settle(read, log, coming, survey))
