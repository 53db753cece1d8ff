"""Score return models on clients, and on days, that they were not fitted to."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from careops.data.arrays import Floats
from careops.data.covariates import Covariates
from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.progress import Progress
from careops.fitting.exchange.gap_regression import CoxianRival, Rival, fit_regression
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.return_model import ReturnModel
from careops.fitting.exchange.search import SearchOptions, fit_histories

OURS, ONE_CLASS, SAME_AGAIN = "careops", "one-class", "same-again"
NAMES = (OURS, ONE_CLASS, "exponential", "weibull", "lognormal", SAME_AGAIN)
_FOLDS = 4  # one of them is held out
_BINS = 10


@dataclass(frozen=True)
class Fitter:
    """Fits every rival to the same histories."""

    request: SearchOptions
    covariates: Covariates
    training_size: int | None
    seed: int
    progress: Progress

    def __call__(self, histories: Histories, label: str) -> tuple[ReturnModel, dict[str, Rival]]:
        if self.training_size:
            order = np.random.default_rng(self.seed).permutation(histories.clients)
            histories = histories.of_clients(order < self.training_size)
        if not histories.ended.any():
            raise InputError("Nobody returns among the clients drawn. Raise --training-size.")
        self.progress(label, 0, 4)
        ours = self._coxian(histories, self.request, self.covariates)
        self.progress(label, 1, 4)
        paper = replace(self.request, phases=2, classes=1, pace=False)
        models = {
            OURS: ours,
            ONE_CLASS: ours
            if paper == self.request
            else self._coxian(histories, paper, self.covariates),
            "exponential": self._coxian(
                histories.without_covariates(),
                SearchOptions(1, 1, False, leaving=False),
                Covariates(),
            ),
        }
        rivals: dict[str, Rival] = {name: CoxianRival(model) for name, model in models.items()}
        self.progress(label, 2, 4)
        for family in ("weibull", "lognormal"):
            if regression := fit_regression(family, histories):
                rivals[family] = regression
        self.progress(label, 4, 4)
        return ours, rivals

    def _coxian(
        self, histories: Histories, request: SearchOptions, terms: Covariates
    ) -> ReturnModel:
        return fit_histories(histories, request, self.seed)[0].point.model(terms, histories.exact)


@dataclass(frozen=True, eq=False, repr=False)
class Period:
    """Each client's `actual` visits in the held-out days, and each model's forecast of them."""

    days: int
    actual: Floats
    expected: dict[str, Floats]
    chances: dict[str, Floats]


def held_out_clients(histories: Histories, fitter: Fitter) -> tuple[ReturnModel, dict[str, Floats]]:
    """Our model of three quarters of the clients, and each model's log-likelihoods of the rest."""
    shuffled = np.random.default_rng(fitter.seed).permutation(histories.clients)
    # Those who return are dealt out first, so that both parts have their share of them.
    order = shuffled[np.argsort(histories.gaps_each[shuffled] == 0, kind="stable")]
    held = np.argsort(order) % _FOLDS == 1
    model, rivals = fitter(histories.of_clients(~held), "Testing on other clients")
    tested = histories.of_clients(held)
    return model, {name: rival.log_likelihoods(tested) for name, rival in rivals.items()}


def held_out_period(
    visits: pd.DataFrame, end: int, days: int, histories: Histories, fitter: Fitter
) -> Period | None:
    """Fit all but the last `days`, and forecast those. None if nobody returned before them."""
    client, day = visits["client"].to_numpy(), visits["day"].to_numpy()
    early = day <= end - days
    known, numbers = np.unique(client[early], return_inverse=True)
    if len(known) == early.sum():
        return None
    before = visits[early].assign(client=numbers)
    past = Histories.of_visits(before, end - days, histories.matrix[known], exact=histories.exact)
    rivals = fitter(past, "Testing on later days")[1]
    forecasts = {name: rival.forecast(past, days) for name, rival in rivals.items()}
    expected = {name: pair[0] for name, pair in forecasts.items()}
    window = min(days, end - days - day.min() + 1)
    recent = np.bincount(numbers, day[early] > end - days - window)
    expected[SAME_AGAIN] = recent * days / window
    actual = np.bincount(client, ~early)[known].astype(float)
    return Period(days, actual, expected, {name: pair[1] for name, pair in forecasts.items()})


def compare(logs: Mapping[str, Floats], period: Period | None) -> pd.DataFrame:
    """A row for each model. The two `*_against_ours` columns are paired by client."""
    rows: dict[str, dict[str, Estimate]] = {name: {} for name in NAMES}
    for name, each in logs.items():
        rows[name]["log_likelihood"] = Estimate.of(each)
        rows[name]["log_likelihood_against_ours"] = Estimate.of(each - logs[OURS])
    for name, measures in _forecast_measures(period) if period else ():
        rows[name] |= measures
    return pd.DataFrame([{"name": name, **row} for name, row in rows.items() if row])


def recommend(plans: pd.DataFrame) -> str:
    """Ours, unless a rival beats it beyond doubt in one test without losing the other."""
    verdicts = pd.DataFrame(index=plans["name"])
    for column, sign in (("log_likelihood_against_ours", 1), ("squared_error_against_ours", -1)):
        if column in plans:
            verdicts[column] = [sign * _beyond_doubt(each) for each in plans[column]]
    wins = verdicts.sum(axis=1)[verdicts.min(axis=1) >= 0]
    return str(wins.idxmax())


def calibration(period: Period) -> pd.DataFrame:
    """Clients in tenths by their forecast chance of coming, beside the share that came."""
    frames = []
    for name, chance in period.chances.items():
        tenth = np.argsort(np.argsort(chance, kind="stable")) * _BINS // len(chance)
        clients = pd.DataFrame({"forecast": chance, "came": period.actual > 0}).groupby(tenth)
        frames.append(clients.mean().assign(clients=clients.size(), name=name))
    return pd.concat(frames, ignore_index=True)[["name", "clients", "forecast", "came"]]


def _forecast_measures(period: Period) -> Iterator[tuple[str, dict[str, Estimate]]]:
    squares = {name: (each - period.actual) ** 2 for name, each in period.expected.items()}
    for name, expected in period.expected.items():
        error, miss = Estimate.of(squares[name]), Estimate.of(expected - period.actual)
        total = period.actual.sum() + len(expected) * np.array([miss.mean, miss.low, miss.high])
        roots = np.sqrt(np.maximum([error.mean, error.low, error.high], 0))
        measures = {
            "forecast_error": Estimate(*roots.tolist()),
            "forecast_total": Estimate(*np.maximum(total, 0).tolist()),
            "squared_error_against_ours": Estimate.of(squares[name] - squares[OURS]),
        }
        yield name, measures


def _beyond_doubt(difference: Estimate | float) -> int:
    """The sign of a difference, or 0 if it is missing, negligible or might be chance."""
    if not isinstance(difference, Estimate):
        return 0
    return (difference.low > 1e-3) - (difference.high < -1e-3)
