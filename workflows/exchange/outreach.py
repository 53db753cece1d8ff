"""Who has gone quiet, and is probably still there to be reached?"""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data import limits
from careops.data.checks import check_count
from careops.data.exchange.visits import End, read_visits
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.fitting.exchange.overdue import ClientAbsences
from careops.fitting.exchange.return_model import ReturnModel
from careops.workflows.exchange.client_records import read_with_survey


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Outreach(Result, ClientAbsences):
    """`overdue` is the list to work through, first things first. `clients` has everyone."""

    def to_dict(self) -> dict[str, Any]:
        counts = {status.replace(" ", "_"): count for status, count in self.counts.items()}
        horizon = {"days": self.days, "as_of": self.as_of}
        return {"clients": len(self.clients), **counts, **horizon, "list": self.overdue}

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

    >>> visits = pd.DataFrame({"client": n % 40, "date": n**2 % 367} for n in range(600))
    >>> model = ReturnModel.of(start=[0.8, 0.2], rates=[0.05, 0.004], exit=0.1)
    >>> len(outreach(visits, model=model, top=3).overdue)
    3
    """
    top = None if top is None else check_count("top", top, most=limits.ROWS)
    fitted = ReturnModel.load(model)
    log, survey, readings = read_with_survey(read_visits, visits, clients, end, read)
    found = fitted.absences(log, clients=survey, days=days, level=level, most_gone=most_gone)
    listed = found.overdue[:top]
    listed = listed.assign(reason=[_reason(row, found.days) for row in listed.itertuples()])
    return Outreach(**vars(found) | {"overdue": listed}, readings=readings)


def _reason(client: Any, days: int) -> str:
    habit = "Came once; such clients are" if client.visits == 1 else f"Came {client.visits} times;"
    return (
        f"{habit} usually back within {_days(client.usual_gap)}, but away for "
        f"{_days(client.days_away)}. {1 - client.gone:.0%} likely to be still a client, and "
        f"{client.chance_of_visit:.0%} to come unprompted within {_days(days)}."
    )


def _days(count: int) -> str:
    return f"{count:,} day{'s' * (count != 1)}"
