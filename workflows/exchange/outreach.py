"""Who has gone quiet, and is probably still there to be reached?"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.checks import check_count, check_number
from careops.data.exchange.visits import End
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.fitting.exchange.absence import usual_and_unusual
from careops.fitting.exchange.posterior import posteriors_in_batches
from careops.fitting.exchange.renewal import chance_of_visit
from careops.fitting.exchange.return_model import ReturnModel
from careops.workflows.exchange.known_clients import KnownClients, read_known

ON_TIME, OVERDUE, PROBABLY_GONE = STATUSES = ("not yet due", "overdue", "probably gone")
_LONGEST = 36_500  # days; keeps a date within the calendar


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Outreach(Result):
    """`overdue` is the list to work through, first things first. `clients` has everyone."""

    overdue: pd.DataFrame
    clients: pd.DataFrame
    days: int

    @property
    def counts(self) -> pd.Series:
        return self.clients["status"].value_counts().reindex(STATUSES, fill_value=0)

    @property
    def summary(self) -> str:
        if not (count := self.counts[OVERDUE]):
            return "Nobody is both overdue and likely still to be a client."
        unprompted = self.clients.loc[self.clients["status"] == OVERDUE, "chance_of_visit"].mean()
        return (
            f"{count:,} of {len(self.clients):,} clients {'is' if count == 1 else 'are'} overdue "
            f"but probably not gone. Left alone, about {unprompted:.0%} of them will come in the "
            f"next {self.days:,} days."
        )

    def to_dict(self) -> dict[str, Any]:
        counts = {status.replace(" ", "_"): count for status, count in self.counts.items()}
        return {"clients": len(self.clients), **counts, "days": self.days, "list": self.overdue}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Outreach": self.overdue, "All clients": self.clients}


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
    read: ReadOptions | None = None,
) -> Outreach:
    """List the clients who are overdue on the day `end`, the log's last by default.

    An absence is unusual once it outlasts the share `level` of that client's active gaps. Those
    whose chance of having left is over `most_gone` are passed over. First come those likeliest to
    be still a client and yet stay away for the next `days`.
    """
    days = check_count("--days", days, most=limits.FORECAST_DAYS)
    level = check_number("--level", level, least=0.5, most=0.9999)
    most_gone = check_number("--most-gone", most_gone, above=0, most=1)
    top = None if top is None else check_count("--top", top, most=limits.ROWS)
    known = read_known(visits, model, clients, end, read)
    everyone = _clients(known, days, level)
    late = everyone["days_away"] >= everyone["unusual_after"]
    status = np.select([everyone["gone"] > most_gone, late], [PROBABLY_GONE, OVERDUE], ON_TIME)
    everyone.insert(1, "status", status)
    need = (1 - everyone["gone"] - everyone["chance_of_visit"])[status == OVERDUE]
    order = need.round(9).sort_values(ascending=False, kind="stable").index[:top]
    overdue = everyone.loc[order].drop(columns="status").reset_index(drop=True)
    overdue.insert(1, "rank", overdue.index + 1)
    overdue["reason"] = [_reason(row, days) for row in overdue.itertuples()]
    return Outreach(
        overdue=overdue, clients=everyone, days=days, readings=known.readings, notes=known.notes
    )


def _clients(known: KnownClients, days: int, level: float) -> pd.DataFrame:
    histories = known.histories
    batches = posteriors_in_batches(known.model, histories)
    chances = np.hstack([[s.active, s.passive, s.gone, chance_of_visit(s, days)] for s in batches])
    usual, unusual = (
        np.ceil(np.minimum(each, _LONGEST)).astype(np.int64)
        for each in usual_and_unusual(known.model, histories, level)
    )
    away = histories.away.astype(np.int64)
    return pd.DataFrame(
        {
            "client": known.log.clients,
            "visits": histories.gaps_each + 1,
            "last_visit": known.dates(known.log.end - away),
            "days_away": away,
            "usual_gap": usual,
            "unusual_after": unusual,
            "overdue_from": known.dates(known.log.end - away + unusual),
            **dict(zip(("active", "passive", "gone", "chance_of_visit"), chances, strict=True)),
        }
    )


def _reason(client: Any, days: int) -> str:
    habit = "Came once; such clients are" if client.visits == 1 else f"Came {client.visits} times;"
    return (
        f"{habit} usually back within {_days(client.usual_gap)}, but away for "
        f"{_days(client.days_away)}. {1 - client.gone:.0%} likely to be still a client, and "
        f"{client.chance_of_visit:.0%} to come unprompted within {_days(days)}."
    )


def _days(count: int) -> str:
    return f"{count:,} day{'s' * (count != 1)}"
