"""How many visits will there be?"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.checks import check_count
from careops.data.estimate import Estimate
from careops.data.exchange.visits import End
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.fitting.exchange.new_clients import fit_new_clients
from careops.fitting.exchange.outlook import outlook
from careops.fitting.exchange.return_model import ReturnModel
from careops.workflows.exchange.known_clients import KnownClients, read_known

_PAST_WEEKS = 26
_UNLIKE = 0.25  # of the rate of new clients: a difference worth a warning


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Forecast(Result):
    """Visits by `known` clients, by `new` ones and in `total`, each with a 95% range.

    `clients` has a row for each known client, `weeks` for each week ahead, and `past` for the last
    weeks of the log.
    """

    days: int
    known: Estimate
    new: Estimate
    total: Estimate
    clients: pd.DataFrame
    weeks: pd.DataFrame
    past: pd.DataFrame

    @property
    def summary(self) -> str:
        whole = (
            f"Expect {self.total:,.0f} visits in the next {self.days:,} day{'s' * (self.days > 1)}"
        )
        if not self.new.mean:
            return f"{whole}, from clients already known."
        return (
            f"{whole}: {self.known.mean:,.0f} from clients already known and "
            f"{self.new.mean:,.0f} from new ones."
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "expected_visits": self.known.mean,
            "days": self.days,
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
    """Forecast the `days` after `end`, which is the log's last day by default."""
    days = check_count("--days", days, most=limits.FORECAST_DAYS)
    known = read_known(visits, model, clients, end, read)
    found, log, notes = outlook(known.model, known.histories, days), known.log, known.notes
    first_days = np.arange(1, days + 1, 7)
    weeks = found.weeks.copy()
    weeks.insert(1, "from", known.dates(log.end + first_days))
    weeks.insert(2, "days", np.minimum(7, days + 1 - first_days))
    notes += _about_new_clients(known)
    if days > (covered := log.end - log.visits["day"].min() + 1):
        notes += (f"The forecast is longer than the log's {covered:,} days. Treat it as rough.",)
    return Forecast(
        days=days,
        known=found.totals["known"],
        new=found.totals["new"],
        total=found.totals["all"],
        clients=pd.DataFrame({"client": log.clients}).join(found.clients),
        weeks=weeks,
        past=_past(known),
        readings=known.readings,
        notes=notes,
    )


def _about_new_clients(known: KnownClients) -> tuple[str, ...]:
    """New clients are the model's, even when the log is of one site or of another program."""
    if (modelled := known.model.new_clients) is None:
        return ("The model says nothing of new clients, so their visits are not counted.",)
    if (logged := fit_new_clients(known.log.visits, known.log.end)) is None:
        return ()
    theirs, ours = modelled.daily_mean, logged.distribution.daily_mean
    chance = 3 * np.sqrt(modelled.daily_variance / logged.open_days)
    if abs(ours - theirs) <= max(_UNLIKE * theirs, chance):
        return ()
    return (
        f"The forecast takes the model's {7 * theirs:,.1f} new clients a week, but these records "
        f"have {7 * ours:,.1f}. If the model is of other sites or times, fit one to these records, "
        "with the same --where and --end.",
    )


def _past(known: KnownClients) -> pd.DataFrame:
    ago = known.log.end - known.log.visits["day"].to_numpy()
    weeks = np.arange(min(_PAST_WEEKS, (ago.max() + 1) // 7))[::-1]
    first_days = known.dates(known.log.end - 7 * weeks - 6)
    return pd.DataFrame({"from": first_days, "visits": np.bincount(ago // 7)[weeks]})
