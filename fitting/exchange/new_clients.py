"""How many clients come for the first time on an open day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import Field

from careops.data.arrays import Bools, Floats, Ints
from careops.data.settings import Settings

_LEAST_DAYS = 7
_LEAST_EXPECTED = 5  # days in a cell of the chi-squared test
_SURELY_CLOSED = 7  # visits on the usual day; a day without any is then no accident


class NewClients(Settings):
    """Negative binomial with this mean and SciPy's `size`; Poisson if there is no size."""

    mean: float = Field(ge=0, le=1e7)
    size: float | None = Field(default=None, gt=0)
    open_share: float = Field(default=1.0, gt=0, le=1)

    @property
    def probability(self) -> float:
        return self.size / (self.size + self.mean) if self.size else 1.0

    @property
    def daily_mean(self) -> float:
        """Over all days, open or not."""
        return self.open_share * self.mean

    @property
    def daily_variance(self) -> float:
        return self.daily_mean * (1 / self.probability + self.mean) - self.daily_mean**2

    def draw(self, days: int, random: np.random.Generator, factors: Floats | None = None) -> Ints:
        """New clients on each of so many days. A calendar's `factors` say which are open."""
        means = random.gamma(self.size, self.mean / self.size, days) if self.size else self.mean
        if factors is not None:
            return random.poisson(means * self.open_share * factors)
        return random.poisson(means * (random.random(days) < self.open_share))


@dataclass(frozen=True, eq=False)
class NewClientFit:
    """`frequencies` has the observed and the expected days for each count of new clients.

    A p-value is that of Pearson's chi-squared test, or NaN with too few days to make it.
    """

    distribution: NewClients
    skipped_days: int
    open_days: int
    poisson_p: float
    negative_binomial_p: float
    frequencies: pd.DataFrame


def fit_new_clients(visits: pd.DataFrame, end: int) -> NewClientFit | None:
    """Fit the days after old clients have stopped looking new. None if too few days are left."""
    days = visits["day"].to_numpy() - visits["day"].min()
    span = int(end - visits["day"].min()) + 1
    first = np.diff(visits["client"].to_numpy(), prepend=-1) != 0
    gaps = np.diff(days)[~first[1:]]
    skipped = int(min(span // 2, np.quantile(gaps, 0.999))) if len(gaps) else 0
    is_open = _open_days(np.bincount(days, minlength=span))[skipped:]
    counts = np.bincount(days[first], minlength=span)[skipped:][is_open]
    if len(counts) < _LEAST_DAYS:
        return None
    mean, size = float(counts.mean()), _best_size(counts)
    observed = np.bincount(counts)
    poisson, spread = (len(counts) * _chances(len(observed), mean, each) for each in (None, size))
    frequencies = {"observed": observed, "poisson": poisson, "negative_binomial": spread}
    return NewClientFit(
        NewClients(mean=mean, size=size, open_share=float(is_open.mean())),
        skipped,
        len(counts),
        _chi_squared_p(observed, poisson, fitted=1),
        _chi_squared_p(observed, spread, fitted=2),
        pd.DataFrame(frequencies).rename_axis("new_clients").reset_index(),
    )


def _open_days(visits: Ints) -> Bools:
    """A day without visits counts as closed if that weekday never has any, or usually has many."""
    weekday = np.arange(len(visits)) % 7
    usual = (np.bincount(weekday, visits) / np.bincount(weekday))[weekday]
    never = (usual == 0) & (visits.sum() >= 7 * _SURELY_CLOSED)
    return (visits > 0) | ~(never | (usual >= _SURELY_CLOSED))


def _best_size(counts: Ints) -> float | None:
    """By maximum likelihood, which has no finite answer unless the variance exceeds the mean."""
    from scipy.optimize import minimize_scalar

    if counts.var() <= counts.mean():
        return None
    observed = np.bincount(counts)
    best = minimize_scalar(
        lambda log: -observed @ _log_chances(len(observed), counts.mean(), np.exp(log)),
        bounds=(-12, 12),
        method="bounded",
    )
    return float(np.exp(best.x))


def _log_chances(count: int, mean: float, size: float | None) -> Floats:
    below, mean = np.arange(count - 1), max(mean, 1e-300)
    ratios = mean / (below + 1) * ((size + below) / (size + mean) if size else 1)
    return np.cumsum([-size * np.log1p(mean / size) if size else -mean, *np.log(ratios)])


def _chances(count: int, mean: float, size: float | None) -> Floats:
    """Of 0, 1, ... new clients; the last takes in all higher counts."""
    chances = np.exp(_log_chances(count, mean, size))
    chances[-1] = max(0, 1 - chances[:-1].sum())
    return chances


def _chi_squared_p(observed: Ints, expected: Floats, fitted: int) -> float:
    from scipy.special import chdtrc

    edges, held = [0], 0.0
    for count, (days, later) in enumerate(
        zip(expected, expected.sum() - expected.cumsum(), strict=True)
    ):
        held += days
        if min(held, later) >= _LEAST_EXPECTED:
            edges, held = [*edges, count + 1], 0.0
    seen, due = np.add.reduceat(observed, edges), np.add.reduceat(expected, edges)
    freedom = len(edges) - 1 - fitted
    return float(chdtrc(freedom, ((seen - due) ** 2 / due).sum())) if freedom > 0 else np.nan
