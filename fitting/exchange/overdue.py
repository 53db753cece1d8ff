"""Who is overdue: away for longer than is usual for them, and yet probably not gone.

Yang's rule is the 90% quantile of the active stay. A client's class and pace are hidden, so the log
of that quantile is averaged over what their earlier gaps say; the absence being judged has no vote.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from careops.data.arrays import Floats
from careops.data.display import Displayable
from careops.data.notes import Note, Parameter
from careops.fitting.exchange.cautions import cautions
from careops.fitting.exchange.coxian import log_quantiles
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.known_clients import KnownClients
from careops.fitting.exchange.likelihood import ReturnLikelihood
from careops.fitting.exchange.parameter_vector import ParameterVector
from careops.fitting.exchange.return_model import PACE_LEVELS, ReturnModel, pace_levels
from careops.fitting.exchange.steps import stepped

ON_TIME, OVERDUE, PROBABLY_GONE = STATUSES = ("not yet due", "overdue", "probably gone")
_LONGEST = 36_500  # days; keeps a date within the calendar


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ClientAbsences(Displayable):
    """`clients` has everyone's status on the day `as_of`, and `overdue` those to contact, in order.

    `chance_of_visit` is for the next `days`.
    """

    overdue: pd.DataFrame
    clients: pd.DataFrame
    days: int
    as_of: str
    notes: tuple[str, ...] = ()

    @property
    def counts(self) -> pd.Series:
        return self.clients["status"].value_counts().reindex(STATUSES, fill_value=0)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary}>"


def absences(
    model: ReturnModel, known: KnownClients, days: int, level: float, most_gone: float
) -> ClientAbsences:
    log, histories = known.log, known.histories
    active, passive, gone, chance = figures = np.empty((4, histories.clients))
    for batch in stepped(model, histories, days):
        own = batch.posterior
        figures[:, batch.clients] = own.active, own.passive, own.gone, batch.chance
    usual, unusual = np.minimum(_usual_and_unusual(model, histories, level), _LONGEST)
    if histories.timing and histories.day is not None:
        last, weekly = histories.day[~histories.ended], histories.weekly
        unusual = histories.timing.clock.day_after(last, unusual, weekly) - last
        usual = np.minimum(np.where(weekly, 7 * np.ceil(usual / 7), usual), unusual)
    usual, unusual = np.ceil([usual, unusual])
    away, usual, unusual = (each.astype(np.int64) for each in (histories.away, usual, unusual))
    status = np.select([gone > most_gone, away >= unusual], [PROBABLY_GONE, OVERDUE], ON_TIME)
    everyone = pd.DataFrame(
        {
            "client": log.client_ids,
            "status": status,
            "visits": histories.gaps_each + 1,
            "last_visit": log.dates(log.end - away),
            "days_away": away,
            "usual_gap": usual,
            "unusual_after": unusual,
            "overdue_from": log.dates(log.end - away + unusual),
            "active": active,
            "passive": passive,
            "gone": gone,
            "chance_of_visit": chance,
        }
    )
    need = pd.Series(1 - gone - chance)[status == OVERDUE].round(9)
    order = need.sort_values(ascending=False, kind="stable").index
    overdue = everyone.loc[order].drop(columns="status").reset_index(drop=True)
    overdue.insert(1, "rank", overdue.index + 1)
    notes = (*known.notes, *cautions(model, histories, log))
    if log.seen_later.intersection(log.clients[order]):
        warning = Note(
            "Some clients on the list have a later row that ",
            Parameter("where"),
            " leaves out. If such a row is a visit, as at another site, they may not be overdue.",
            kind="seen-later",
            warning=True,
        )
        notes += (warning,)
    return ClientAbsences(
        overdue=overdue, clients=everyone, days=days, as_of=log.as_of, notes=notes
    )


def _usual_and_unusual(
    model: ReturnModel, histories: Histories, level: float
) -> tuple[Floats, Floats]:
    """Each client's median gap, and the days after which an absence is unusual: never fewer."""
    earlier = histories.at_last_visit()
    point, classes = ParameterVector.of_model(model), len(model.classes)
    posterior = ReturnLikelihood(earlier, point.shape).posterior(point.vector)
    posterior = posterior.reshape(histories.clients, classes, -1)
    scores = pace_levels(PACE_LEVELS if model.pace else 1)[0]
    log_pace = point.pace[0] * posterior.sum(1) @ scores
    traits = model.traits(earlier.group_matrix[:, None], range(classes))
    start, rates, active = traits.start, traits.rates, model.active_phases
    median = log_quantiles(start, rates, 0.5)
    late = log_quantiles(start[..., :active], rates[..., :active], level)
    usual, unusual = (
        np.exp((posterior.sum(2) * each[earlier.group]).sum(1) - log_pace)
        for each in (median, np.maximum(median, late))
    )
    return usual, unusual
