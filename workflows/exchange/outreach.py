"""Who has gone quiet, and is probably still there to be reached?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data import limits
from careops.data.checks import check_count
from careops.data.exchange.contacts import (
    HELD_BACK,
    LISTED,
    client_details,
    contact_doubts,
    read_contacts,
)
from careops.data.exchange.visits import End, VisitLog, read_clients, read_visits
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.evaluate.exchange.messages import MessageEffect, contact_list, message_effect
from careops.fitting.exchange.overdue import ClientAbsences
from careops.fitting.exchange.return_model import ReturnModel


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Outreach(Result, ClientAbsences):
    """`overdue` is the list to work through, first things first. `clients` has everyone.

    `passed_over` has the overdue clients who are not listed, and `why`. `for_the_log` has the rows
    to add to the log of contacts, and `effect` is what that log says that contacts have added.
    """

    passed_over: pd.DataFrame
    for_the_log: pd.DataFrame
    effect: MessageEffect | None = None

    def to_dict(self) -> dict[str, Any]:
        counts = {status.replace(" ", "_"): count for status, count in self.counts.items()}
        horizon = {"days": self.days, "as_of": self.as_of}
        lists = {"list": self.overdue, "passed_over": self.passed_over, "effect": self.effect}
        return {"clients": len(self.clients), **counts, **horizon, **lists}

    def tables(self) -> dict[str, pd.DataFrame]:
        sheets = {
            "Outreach": self.overdue,
            "All clients": self.clients,
            "Contacts": self.for_the_log,
        }
        return sheets | ({"Passed over": self.passed_over} if len(self.passed_over) else {})


def outreach(
    visits: TableSource,
    *,
    model: File | ReturnModel,
    clients: TableSource | None = None,
    end: End = None,
    days: int = 30,
    level: float = 0.9,
    most_gone: float = 0.5,
    top: int | None = None,
    contact: Sequence[str] = (),
    contacts: TableSource | None = None,
    rest: int = 30,
    hold_back: float = 0,
    read: ReadOptions | None = None,
    seed: int = 0,
) -> Outreach:
    """List the clients who are overdue on the day `end`, the log's last by default.

    An absence is unusual once it outlasts the share `level` of that client's active gaps. Those
    whose chance of having left is over `most_gone` are passed over. First come those likeliest to
    be still a client and yet stay away for the next `days`.

    `contact` names columns to copy to the list. Clients who opted out in the log of `contacts`, or
    are in its last `rest` days, are left off, and so is a random share, `hold_back`.

    >>> visits = pd.DataFrame({"client": n % 40, "date": n**2 % 367} for n in range(600))
    >>> model = ReturnModel.of(start=[0.8, 0.2], rates=[0.05, 0.004], exit=0.1)
    >>> len(outreach(visits, model=model, top=3).overdue)
    3
    """
    top = None if top is None else check_count("top", top, most=limits.ROWS)
    fitted, survey = (
        ReturnModel.load(model),
        None if clients is None else read_clients(clients, read),
    )
    log = read_visits(visits, read, end=end).matching(survey)
    made = None if contacts is None else read_contacts(contacts, read)
    readings = settle(read, log.table, survey, made)
    details = client_details(log, survey, contact).set_axis(log.client_ids)
    found = fitted.absences(log, clients=survey, days=days, level=level, most_gone=most_gone)
    listed, passed_over = contact_list(
        found.overdue, log, made, rest=rest, hold_back=hold_back, top=top, seed=seed
    )
    listed = listed.join(details, on="client", rsuffix=" (contact)")
    listed["reason"] = [_reason(row, found.days) for row in listed.itertuples()]
    effect, notes = message_effect(log, made, days=found.days) if made else None, found.notes
    notes += tuple(contact_doubts(made, log)) if made else ()
    if contact:  # the survey is then of use, even to a model with no covariates
        notes = tuple(note for note in notes if not note.endswith("makes no difference."))
    own = {"overdue": listed, "notes": notes, "for_the_log": _for_the_log(listed, passed_over, log)}
    return Outreach(**vars(found) | own, passed_over=passed_over, effect=effect, readings=readings)


def _for_the_log(listed: pd.DataFrame, passed_over: pd.DataFrame, log: VisitLog) -> pd.DataFrame:
    held = passed_over[passed_over["why"] == HELD_BACK]
    rows = pd.concat([listed[["client", "gone"]], held[["client", "gone"]]], ignore_index=True)
    groups = [LISTED] * len(listed) + [HELD_BACK] * len(held)
    rows = rows.assign(
        date=log.dates([log.end])[0], group=groups, outcome="", gone=rows["gone"].round(3)
    )
    return rows[["client", "date", "group", "outcome", "gone"]]


def _reason(client: Any, days: int) -> str:
    habit = "Came once; such clients are" if client.visits == 1 else f"Came {client.visits} times;"
    return (
        f"{habit} usually back within {_days(client.usual_gap)}, but away for "
        f"{_days(client.days_away)}. {1 - client.gone:.0%} likely to be still a client, and "
        f"{client.chance_of_visit:.0%} to come unprompted within {_days(days)}."
    )


def _days(count: int) -> str:
    return f"{count:,} day{'s' * (count != 1)}"
