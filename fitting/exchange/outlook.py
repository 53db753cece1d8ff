"""Visits to come, from known clients and from new ones, with 95% ranges.

Means and variances are exact. Clients are independent, so both add up, and a range comes from the
gamma distribution that has them. It allows for chance and for what is hidden about each client, but
takes the model as true.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from careops.data.arrays import Floats
from careops.data.estimate import Estimate
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.posterior import posteriors_in_batches
from careops.fitting.exchange.renewal import (
    VisitMoments,
    chance_of_visit,
    newcomer_moments,
    visits_ahead,
    visits_by_week,
)
from careops.fitting.exchange.return_model import ReturnModel

_NEWCOMER_KINDS = 4_000  # new clients are like a sample of the known, of about so many kinds


@dataclass(frozen=True, eq=False, repr=False)
class VisitOutlook:
    """`totals` and `weeks` have estimates for the `known` clients, the `new` and `all`."""

    clients: pd.DataFrame
    totals: dict[str, Estimate]
    weeks: pd.DataFrame


def outlook(model: ReturnModel, histories: Histories, days: int) -> VisitOutlook:
    each, weekly = [], []
    for posterior in posteriors_in_batches(model, histories):
        ahead, by_week = visits_ahead(posterior, days), visits_by_week(posterior, days)
        each.append([ahead.mean, ahead.variance, chance_of_visit(posterior, days)])
        weekly.append([by_week.mean, by_week.variance])
    mean, variance, chance = np.hstack(each)
    # The first entry is the whole period, and the rest are its weeks.
    known = np.column_stack([[mean.sum(), variance.sum()], np.sum(weekly, 0)])
    new = _new_clients(model, histories.matrix, days)
    moments = {"known": known, "new": new, "all": known + new}
    periods = pd.DataFrame(
        {name: _estimates(VisitMoments(*pair)) for name, pair in moments.items()}
    )
    low, high = _own_ranges(VisitMoments(mean, variance), chance)
    clients = {"expected_visits": mean, "low": low, "high": high, "chance_of_visit": chance}
    weeks = periods.iloc[1:].rename_axis("week").reset_index()
    return VisitOutlook(pd.DataFrame(clients), periods.iloc[0].to_dict(), weeks)


def expected_visits(model: ReturnModel, histories: Histories, days: int) -> tuple[Floats, Floats]:
    """Each known client's expected visits, and their chance of coming at all."""
    batches = posteriors_in_batches(model, histories)
    pairs = [[visits_ahead(each, days).mean, chance_of_visit(each, days)] for each in batches]
    mean, chance = np.hstack(pairs)
    return mean, chance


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
