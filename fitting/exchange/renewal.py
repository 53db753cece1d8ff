"""The mean and variance of future visits, from the renewal equation on whole days.

Each day a client in some phase either moves on without a visit, or visits and then leaves or starts
afresh. Visits still to come, and their square, are linear in the same figures a day later, so one
small matrix raised to a power gives both for any horizon. Nothing is simulated.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.linalg import matrix_power

from careops.data.arrays import Floats
from careops.fitting.exchange.coxian import transition
from careops.fitting.exchange.posterior import ClientPosterior
from careops.fitting.exchange.return_model import Traits

_WEEKS_AT_ONCE = 14


@dataclass(frozen=True, eq=False, repr=False)
class VisitMoments:
    """The mean and variance of counts of visits."""

    mean: Floats
    variance: Floats


def visits_ahead(posterior: ClientPosterior, days: float) -> VisitMoments:
    """Of each client, over the next so many days."""
    mean, square = _over_clients(posterior, _moments(_daily(posterior.traits), days)).T
    return VisitMoments(mean, np.maximum(square - mean**2, 0))


def visits_by_week(posterior: ClientPosterior, days: int, length: int = 7) -> VisitMoments:
    """Of all clients together, in each week of `length` days. The last week may be short."""
    daily, n = _daily(posterior.traits), posterior.present.shape[-1]
    week, moments = matrix_power(daily[..., :n, :n], length), _moments(daily, length)
    totals, waiting = [], []
    for number in range(weeks := -(-days // length)):
        if days < length * (number + 1):
            moments = matrix_power(week, number) @ _moments(daily, days % length)
        waiting.append(moments)
        moments = week @ moments
        if len(waiting) == _WEEKS_AT_ONCE or number == weeks - 1:
            each = _over_clients(posterior, np.concatenate(waiting, -1))
            mean, square, waiting = each[:, ::2], each[:, 1::2], []
            totals.append([mean.sum(0), np.maximum(square - mean**2, 0).sum(0)])
    return VisitMoments(*np.hstack(totals))


def chance_of_visit(posterior: ClientPosterior, days: float) -> Floats:
    """That each client comes at least once in the next so many days."""
    waiting = transition(posterior.traits.rates, days, shift=0.0).sum(-1, keepdims=True)
    return np.clip(_over_clients(posterior, 1 - waiting)[:, 0], 0, 1)


def newcomer_moments(traits: Traits, shares: Floats, days: int, window: int) -> Floats:
    """The mean and mean square of a new client's visits in a window of days, the first included.

    Row `d` is for a window that ends `d` days after their first visit. `shares` are of `traits`.
    """
    daily, n = _daily(traits), traits.rates.shape[-1]
    staying = shares[..., None] * (1 - traits.first_exit[..., None]) * traits.start
    rows = np.empty((days, 2))
    state = np.zeros((*daily.shape[:-1], 1))
    state[..., -1, 0] = 1
    for day in range(days):
        mean, square = (np.vdot(staying, state[..., part : part + n, 0]) for part in (0, n))
        rows[day] = (1 + mean, 1 + 2 * mean + square) if day < window else (mean, square)
        if day < window:
            state = daily @ state
        else:
            for part in (slice(0, n), slice(n, 2 * n)):
                state[..., part, :] = daily[..., :n, :n] @ state[..., part, :]
    return rows


def _daily(traits: Traits) -> Floats:
    """Adds a day to the horizon of (visits from each phase, their squares, the number 1)."""
    n = traits.rates.shape[-1]
    waiting = transition(traits.rates, 1.0, shift=0.0)
    visiting = np.maximum(1 - waiting.sum(-1), 0)
    renewing = visiting[..., None] * ((1 - traits.exit[..., None]) * traits.start)[..., None, :]
    daily = np.zeros((*traits.exit.shape, 2 * n + 1, 2 * n + 1))
    daily[..., :n, :n] = daily[..., n:-1, n:-1] = waiting + renewing
    daily[..., n:-1, :n] = 2 * renewing
    daily[..., :n, -1] = daily[..., n:-1, -1] = visiting
    daily[..., -1, -1] = 1
    return daily


def _moments(daily: Floats, days: float) -> Floats:
    """`[..., phase, 2]`: the mean and mean square of the visits in so many days."""
    column = matrix_power(daily, int(days))[..., -1:]
    if part := days % 1:
        column = column + part * (daily @ column - column)
    column = column[..., :-1, 0]
    return np.stack(np.split(column, 2, -1), -1)


def _over_clients(posterior: ClientPosterior, values: Floats) -> Floats:
    """Average `values[group, kind, phase, :]` over each client's posterior."""
    present = posterior.present.reshape(len(posterior.present), -1)
    values = values.reshape(len(values), present.shape[1], -1)
    averages = np.empty((len(present), values.shape[-1]))
    for group, members in pd.Series(posterior.group).groupby(posterior.group).indices.items():
        averages[members] = present[members] @ values[group]
    return averages
