"""How many visits will there be?"""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data.exchange.visits import End, read_visits
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.fitting.exchange.outlook import VisitOutlook
from careops.fitting.exchange.return_model import ReturnModel
from careops.workflows.exchange.client_records import read_with_survey


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Forecast(Result, VisitOutlook):
    """Visits by `known` clients, by `new` ones and in `total`, each with a 95% range.

    `clients` has a row for each known client, `weeks` for each week ahead, and `past` for the last
    weeks of the log.
    """

    def to_dict(self) -> dict[str, Any]:
        return {
            "expected_visits": self.known.mean,
            "days": self.days,
            "as_of": self.as_of,
            "clients": len(self.clients),
            "known": self.known,
            "new": self.new,
            "all": self.total,
            "weeks": self.weeks,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "Clients": self.clients[["client", "expected_visits"]],
            "Clients with ranges": self.clients,
            "Weeks": self.weeks,
        }


def forecast(
    visits: TableSource,
    *,
    model: File | ReturnModel,
    days: int,
    clients: TableSource | None = None,
    end: End = None,
    read: ReadOptions | None = None,
) -> Forecast:
    """Forecast the `days` after `end`, which is the log's last day by default.

    >>> visits = pd.DataFrame({"client": n % 40, "date": n**2 % 367} for n in range(600))
    >>> model = ReturnModel.of(start=[0.8, 0.2], rates=[0.05, 0.004], exit=0.1)
    >>> len(forecast(visits, model=model, days=28).weeks)
    4
    """
    fitted = ReturnModel.load(model)
    log, survey, readings = read_with_survey(read_visits, visits, clients, end, read)
    return Forecast(**vars(fitted.outlook(log, days=days, clients=survey)), readings=readings)
