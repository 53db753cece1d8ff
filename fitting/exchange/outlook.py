"""Visits to come, from known clients and from new ones, with 95% ranges.

Means and variances are exact. Clients are independent, so both add up, and a range comes from the
gamma distribution that has them. It allows for chance and for what is hidden about each client, but
takes the model as true.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from careops.data.arrays import Floats
from careops.data.display import Displayable
from careops.data.estimate import Estimate
from careops.data.exchange.visits import VisitLog
from careops.data.notes import Note
from careops.fitting.exchange.cautions import cautions
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.known_clients import KnownClients
from careops.fitting.exchange.likelihood import ReturnLikelihood
from careops.fitting.exchange.new_clients import fit_new_clients
from careops.fitting.exchange.parameter_vector import ParameterVector
from careops.fitting.exchange.posterior import posteriors_in_batches
from careops.fitting.exchange.renewal import (
    VisitMoments,
    chance_of_visit,
    newcomer_moments,
    visits_ahead,
    visits_by_week,
)
from careops.fitting.exchange.return_model import ReturnModel

_PAST_WEEKS = 26
_UNLIKE = 0.25  # of the rate of new clients: a difference worth a warning
_NEWCOMER_KINDS = 4_000  # new clients are like a sample of the known, of about so many kinds


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VisitOutlook(Displayable):
    """Visits in the `days` after `as_of`, by `known` clients, by `new` ones and in `total`.

    Each has a 95% range. `clients` has a row for each known client, `weeks` for each week ahead,
    and `past` for the last weeks of the log.
    """

    days: int
    as_of: str
    known: Estimate
    new: Estimate
    total: Estimate
    clients: pd.DataFrame
    weeks: pd.DataFrame
    past: pd.DataFrame
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary}>"


@dataclass(frozen=True)
class CoxianPredictor:
    """A return model on histories, in the form in which it is tested beside simpler ones."""

    model: ReturnModel

    def log_likelihoods(self, histories: Histories) -> Floats:
        """Of each client's whole history."""
        point = ParameterVector.of_model(self.model)
        return ReturnLikelihood(self._seen(histories), point.shape).by_client(point.vector)

    def forecast(self, histories: Histories, days: int) -> tuple[Floats, Floats]:
        """Each client's expected visits, and their chance of coming at all."""
        batches = posteriors_in_batches(self.model, self._seen(histories))
        pairs = [[visits_ahead(each, days).mean, chance_of_visit(each, days)] for each in batches]
        mean, chance = np.hstack(pairs)
        return mean, chance

    def _seen(self, histories: Histories) -> Histories:
        return histories if self.model.effects else histories.without_covariates()


def outlook(model: ReturnModel, known: KnownClients, days: int) -> VisitOutlook:
    log = known.log
    clients, periods = visit_ranges(model, known.histories, days)
    clients.insert(0, "client", log.client_ids)
    weeks, first_days = periods[1:].rename_axis("week").reset_index(), np.arange(1, days + 1, 7)
    weeks.insert(1, "from", log.dates(log.end + first_days))
    weeks.insert(2, "days", np.minimum(7, days + 1 - first_days))
    notes = (*known.notes, *_about_new_clients(model, log), *cautions(model, known.histories, log))
    if days > (covered := log.end - log.visits["day"].min() + 1):
        notes += (f"The forecast is longer than the log's {covered:,} days. Treat it as rough.",)
    return VisitOutlook(
        days=days,
        as_of=log.as_of,
        **periods.iloc[0].rename({"all": "total"}),
        clients=clients,
        weeks=weeks,
        past=_past_weeks(log),
        notes=notes,
    )


def visit_ranges(
    model: ReturnModel, histories: Histories, days: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each client; and one for the whole period, followed by one for each week."""
    each, weekly = [], []
    for posterior in posteriors_in_batches(model, histories):
        ahead, by_week = visits_ahead(posterior, days), visits_by_week(posterior, days)
        each.append([ahead.mean, ahead.variance, chance_of_visit(posterior, days)])
        weekly.append([by_week.mean, by_week.variance])
    mean, variance, chance = np.hstack(each)
    known = np.column_stack([[mean.sum(), variance.sum()], np.sum(weekly, 0)])
    new = _new_clients(model, histories.matrix, days)
    moments = {"known": known, "new": new, "all": known + new}
    periods = pd.DataFrame(
        {name: _estimates(VisitMoments(*pair)) for name, pair in moments.items()}
    )
    low, high = _own_ranges(VisitMoments(mean, variance), chance)
    clients = {"expected_visits": mean, "low": low, "high": high, "chance_of_visit": chance}
    return pd.DataFrame(clients), periods


def _past_weeks(log: VisitLog) -> pd.DataFrame:
    ago = log.end - log.visits["day"].to_numpy()
    weeks = np.arange(min(_PAST_WEEKS, (ago.max() + 1) // 7))[::-1]
    first_days = log.dates(log.end - 7 * weeks - 6)
    return pd.DataFrame({"from": first_days, "visits": np.bincount(ago // 7)[weeks]})


def _about_new_clients(model: ReturnModel, log: VisitLog) -> Iterator[str]:
    """New clients are the model's, even when the log is of one site or of another program."""
    if (modelled := model.new_clients) is None:
        yield "The model says nothing of new clients, so their visits are not counted."
    elif logged := fit_new_clients(log.visits, log.end):
        theirs, ours = modelled.daily_mean, logged.distribution.daily_mean
        chance = 3 * np.sqrt(modelled.daily_variance / logged.open_days)
        if abs(ours - theirs) > max(_UNLIKE * theirs, chance):
            yield Note(
                f"The forecast takes the model's {7 * theirs:,.1f} new clients a week, but these "
                f"records have {7 * ours:,.1f}. If the model is of other sites, clients or times, "
                "fit one to these same records.",
                kind="other-new-clients",
                warning=True,
            )


def _new_clients(model: ReturnModel, matrix: Floats, days: int) -> Floats:
    """Means and variances. Each day's arrivals bring a random sum of visits."""
    ends, arrivals = np.arange(7, days + 1, 7), model.new_clients
    if arrivals is None or not arrivals.mean:
        return np.zeros((2, 1 + -(-days // 7)))
    rows = max(20, _NEWCOMER_KINDS // model.kinds(matrix[:1])[1].size) if model.effects else 1
    sample = np.linspace(0, len(matrix) - 1, min(rows, len(matrix))).astype(int)
    traits, shares = model.kinds(matrix[sample])

    def by_end_day(window: int) -> Floats:
        mean, square = newcomer_moments(traits, shares / len(sample), days, window).T
        variance = arrivals.daily_mean * (square - mean**2) + arrivals.daily_variance * mean**2
        return np.cumsum([arrivals.daily_mean * mean, variance], 1)

    short_week = [by_end_day(days % 7)[:, -1]] if days % 7 else []
    return np.column_stack([by_end_day(days)[:, -1], by_end_day(7)[:, ends - 1], *short_week])


def _estimates(visits: VisitMoments) -> list[Estimate]:
    low, high = (_gamma_quantile(visits, level) for level in (0.025, 0.975))
    low, high = np.minimum(np.rint(low), visits.mean), np.maximum(np.rint(high), visits.mean)
    return [Estimate(*each) for each in np.column_stack([visits.mean, low, high]).tolist()]


def _own_ranges(visits: VisitMoments, chance: Floats) -> list[np.ndarray]:
    """Many clients will not come at all, so the gamma stands only for visits after the first."""
    chance = np.maximum(chance, 1e-12)
    mean = visits.mean / chance
    further = VisitMoments(mean - 1, (visits.variance + visits.mean**2) / chance - mean**2)
    levels = (np.maximum(1 - above / chance, 0) for above in (0.975, 0.025))
    return [((at > 0) * (1 + np.rint(_gamma_quantile(further, at)))).astype(int) for at in levels]


def _gamma_quantile(visits: VisitMoments, level: Floats | float) -> Floats:
    mean, variance = np.maximum(visits.mean, 1e-12), np.maximum(visits.variance, 1e-12)
    return gammaincinv(mean**2 / variance, level) * variance / mean
