"""How many visits will there be, and what will they use?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.exchange.visits import End, read_clients, read_supplies
from careops.data.notes import Command, Note, Parameter
from careops.data.period import Day
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.fitting.exchange.outlook import VisitOutlook
from careops.fitting.exchange.return_model import ReturnModel
from careops.fitting.exchange.supply_forecast import SupplyOutlook, forecast_supplies

_UNKNOWN = Estimate(np.nan, np.nan, np.nan)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Forecast(Result, VisitOutlook):
    """Visits by `known` clients, by `new` ones and in `total`, each with a 95% range.

    `clients` has a row for each known client, `weeks` for each week ahead, and `past` for the last
    weeks of the log. `supplies` has each item at each site. A table of totals gives only that.
    """

    supplies: SupplyOutlook

    @property
    def items(self) -> pd.DataFrame:
        return self.supplies.items[["item", "site", "quantity"]]

    def to_dict(self) -> dict[str, Any]:
        return {
            "expected_visits": self.known.mean,
            "days": self.days,
            "as_of": self.as_of,
            "clients": len(self.clients),
            "known": self.known,
            "new": self.new,
            "anonymous": self.anonymous,
            "all": self.total,
            "weeks": self.weeks,
            "items": self.items,
            "item_totals": self.supplies.item_totals[["item", "quantity"]],
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        totals = self.supplies.item_totals[["item", "quantity"]]
        supplies = {"Supplies by site": self.items, "Supplies": totals} if len(totals) else {}
        if self.clients.empty:
            return supplies
        own = self.clients[["client", "expected_visits"]]
        return {"Clients": own, "Clients with ranges": self.clients, "Weeks": self.weeks} | supplies


def forecast(
    visits: TableSource,
    *,
    model: File | ReturnModel | None = None,
    days: int,
    items: Sequence[str] = (),
    closed: Sequence[Day] = (),
    clients: TableSource | None = None,
    end: End = None,
    read: ReadOptions | None = None,
) -> Forecast:
    """Forecast the visits and supplies of the `days` after `end`, the log's last day by default.

    `items` are the columns of supplies, and `closed` the dates ahead with no service. A table of
    totals has no clients, so it takes no `model`.

    >>> visits = pd.DataFrame({"client": n % 40, "date": n**2 % 367} for n in range(600))
    >>> model = ReturnModel.of(start=[0.8, 0.2], rates=[0.05, 0.004], exit=0.1)
    >>> len(forecast(visits, model=model, days=28).weeks)
    4
    """
    fitted = None if model is None else ReturnModel.load(model)
    survey = None if clients is None else read_clients(clients, read)
    log = read_supplies(visits, read, end=end).matching(survey)
    readings = settle(read, log.every_row, survey)
    if log.every_row.frame["client"].isna().all():
        supplies = forecast_supplies(log, days=days, items=items)
        given = {"model": model, "clients": clients, "closed": closed or None}
        unused = (
            Note(Parameter(k), " was not used: the log names no client.", warning=k == "closed")
            for k, v in given.items()
            if v is not None
        )
        frames: dict[str, Any] = dict.fromkeys(["clients", "weeks", "past"], pd.DataFrame())
        visits_ahead: dict[str, Any] = dict.fromkeys(
            ["known", "new", "anonymous", "total"], _UNKNOWN
        )
        return Forecast(
            days=supplies.days, as_of=log.as_of, **frames, **visits_ahead, supplies=supplies,
            readings=readings, notes=(*supplies.notes, *unused),
        )  # fmt: skip
    if fitted is None:
        raise InputError(
            "A log of clients needs ",
            Parameter("model"),
            ". Save one from ",
            Command("fit returns"),
            ".",
        )
    found = fitted.outlook(log, days=days, clients=survey, closed=closed)
    supplies = forecast_supplies(log, days=days, items=items, expected=found.total)
    found = replace(found, notes=(*found.notes, *supplies.notes))
    return Forecast(**vars(found), supplies=supplies, readings=readings)
