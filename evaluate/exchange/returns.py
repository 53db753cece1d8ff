"""Score return models on clients, and on days, that they were not fitted to."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Floats
from careops.data.checks import check_count, check_seed
from careops.data.covariates import Covariates
from careops.data.display import Displayable
from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.exchange.visits import VisitLog
from careops.data.notes import Parameter
from careops.data.progress import Progress, silent
from careops.data.reading.table import Table
from careops.data.time_split import first_later_day
from careops.evaluate.exchange.returns_comparison import forecast_card
from careops.fitting.exchange.calendar_fit import fit_calendar
from careops.fitting.exchange.cautions import cautions
from careops.fitting.exchange.fit_check import ReturnFitCheck, check_fit
from careops.fitting.exchange.gap_regression import GapRegression, fit_regression
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.outlook import CoxianPredictor
from careops.fitting.exchange.search import SearchOptions, fit_histories
from careops.fitting.exchange.timing import timed
from careops.fitting.exchange.training import TrainingSet, training_set

OURS, ONE_CLASS, SAME_AGAIN = "careops", "one-class", "same-again"
_FAMILIES = ("weibull", "lognormal")
_NAMES = (OURS, ONE_CLASS, "exponential", *_FAMILIES, SAME_AGAIN)
_FOLDS = 4  # one of them is held out
_BINS = 10
_FEWEST_RETURNING = 8
_YEAR = 365


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReturnBacktest(Displayable):
    """`plans` has a row for each model. `days` were held out, and had `actual_visits`.

    Without a held-out period those two are None, and `calibration` is empty.
    """

    plans: pd.DataFrame
    recommended: str
    check: ReturnFitCheck
    calibration: pd.DataFrame
    days: int | None
    actual_visits: int | None
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary}>"


def backtest_returns(
    visits: pd.DataFrame | VisitLog | Table,
    *,
    days: int | None = None,
    training_size: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
    **options: Any,
) -> ReturnBacktest:
    """Test the model that `ReturnModel.fit` gives for these `options`, beside five simpler ones.

    A quarter of the clients are held out, and then the last `days`: by default a quarter of the
    log, up to a year. `training_size` limits the number of clients fitted.

    >>> visits = pd.DataFrame({"client": np.arange(600) % 40, "date": np.arange(600) ** 2 % 367})
    >>> tested = backtest_returns(visits, phases=1, classes=1, days=90)
    >>> tested.days, tested.plans["name"].tolist()[:3]
    (90, ['careops', 'one-class', 'exponential'])
    """
    if days is not None:
        days = check_count("days", days, most=limits.FORECAST_DAYS)
    if training_size is not None:
        training_size = check_count("training_size", training_size, least=2, most=limits.ROWS)
    training = training_set(visits, **options)
    histories, log = training.histories, training.log
    if (returning := (histories.gaps_each > 0).sum()) < _FEWEST_RETURNING:
        raise InputError(
            f"{training.name} has too few clients who return ({returning}) to hold any out. A test "
            f"needs {_FEWEST_RETURNING} at the very least: use a longer log."
        )
    tests = _HoldOutTests(training, training_size, check_seed(seed), progress)
    period = tests.later_days(log, days or _usual_days(log)) if log else None
    if days and not period:
        raise InputError(
            Parameter("days"),
            f" is {days:,}, but {training.name} has no dated returns before those days to learn "
            "from. Hold out fewer, or leave the option out.",
        )
    ours, logs = tests.other_clients()
    histories = timed(ours.model, histories)
    check = check_fit(ours.model, histories, log is not None, seed)
    untested = "No later period was tested: that needs a log with dates and earlier returns."
    unfitted = [
        f"lifelines could not fit the {family} model, so its figures are missing."
        for family in _FAMILIES
        if family not in logs or (period and family not in period.expected)
    ]
    doubts = cautions(ours.model, histories, log, check)
    return ReturnBacktest(
        plans=(plans := _scores(logs, period)),
        recommended=_recommended(plans),
        check=check,
        calibration=_calibration(period) if period else pd.DataFrame(),
        days=period.days if period else None,
        actual_visits=int(period.actual.sum()) if period else None,
        notes=(*training.notes, *[untested] * (not period), *unfitted, *doubts),
    )


@dataclass(frozen=True, eq=False, repr=False)
class _HeldOutPeriod:
    """Each client's `actual` visits in the held-out days, and each model's forecast of them."""

    days: int
    actual: Floats
    expected: dict[str, Floats]
    chances: dict[str, Floats]


@dataclass(frozen=True, eq=False, repr=False)
class _HoldOutTests:
    """Each test fits every model to the same part of the records."""

    training: TrainingSet
    most_clients: int | None
    seed: int
    progress: Progress

    def other_clients(self) -> tuple[CoxianPredictor, dict[str, Floats]]:
        """Our model of three quarters of the clients, and every log-likelihood of the rest."""
        histories = self.training.histories
        shuffled = np.random.default_rng(self.seed).permutation(histories.clients)
        # Those who return are dealt out first, so that both parts have their share of them.
        order = shuffled[np.argsort(histories.gaps_each[shuffled] == 0, kind="stable")]
        held = np.argsort(order) % _FOLDS == 1
        ours, models = self._fit_all(histories.of_clients(~held), "Testing on other clients")
        tested = histories.of_clients(held)
        return ours, {name: model.log_likelihoods(tested) for name, model in models.items()}

    def later_days(self, log: VisitLog, days: int) -> _HeldOutPeriod | None:
        """Fit all but the last `days`, and forecast those. None if nobody returned before them."""
        client, day = log.visits["client"].to_numpy(), log.visits["day"].to_numpy()
        cut, whole = log.end - days, self.training.histories
        early = day <= cut
        known, numbers = np.unique(client[early], return_inverse=True)
        if len(known) == early.sum():
            return None
        before = log.visits[early].assign(client=numbers)
        past = Histories.of_visits(
            before, cut, whole.matrix[known], exact=whole.exact, origin=log.origin
        )
        models = self._fit_all(past, "Testing on later days")[1]
        forecasts = {name: model.forecast(past, days) for name, model in models.items()}
        expected, chances = ({name: pair[i] for name, pair in forecasts.items()} for i in (0, 1))
        window = min(days, cut - day.min() + 1)
        expected[SAME_AGAIN] = np.bincount(numbers, day[early] > cut - window) * days / window
        actual = np.bincount(client, ~early)[known].astype(float)
        return _HeldOutPeriod(days, actual, expected, chances)

    def _fit_all(
        self, histories: Histories, label: str
    ) -> tuple[CoxianPredictor, dict[str, CoxianPredictor | GapRegression]]:
        if self.most_clients:
            order = np.random.default_rng(self.seed).permutation(histories.clients)
            histories = histories.of_clients(order < self.most_clients)
        if not histories.ended.any():
            raise InputError(
                "Nobody returns among the clients drawn. Raise ", Parameter("training_size"), "."
            )

        def coxian(options: SearchOptions, terms: Covariates) -> CoxianPredictor:
            seen = histories if terms.terms else histories.without_covariates()
            calendar, seen = fit_calendar(seen) if options.calendar else (None, seen)
            model = fit_histories(seen, options, self.seed)[0].point.model(terms, histories.exact)
            return CoxianPredictor(model.replace(calendar=calendar))

        options, terms = self.training.options, self.training.covariates
        paper = replace(options, phases=2, classes=1, pace=False, calendar=False)
        self.progress(label, 0, 4)
        ours = coxian(options, terms)
        self.progress(label, 1, 4)
        models: dict[str, CoxianPredictor | GapRegression] = {
            OURS: ours,
            ONE_CLASS: ours if paper == options else coxian(paper, terms),
            "exponential": coxian(SearchOptions(1, 1, False, leaving=False), Covariates()),
        }
        self.progress(label, 2, 4)
        models |= {each: found for each in _FAMILIES if (found := fit_regression(each, histories))}
        self.progress(label, 4, 4)
        return ours, models


def _usual_days(log: VisitLog) -> int:
    nights = np.arange(log.visits["day"].min() - 1, log.end + 1)  # between which the days lie
    return min(_YEAR, log.end + 1 - int(first_later_day(nights, 1 / _FOLDS, "span").item()))


def _scores(logs: Mapping[str, Floats], period: _HeldOutPeriod | None) -> pd.DataFrame:
    """A row for each model. The two `*_against_ours` columns are paired by client."""
    rows: dict[str, dict[str, Estimate]] = {name: {} for name in _NAMES}
    for name, each in logs.items():
        rows[name]["log_likelihood"] = Estimate.of(each)
        rows[name]["log_likelihood_against_ours"] = Estimate.of(each - logs[OURS])
    if period:
        cards = {name: forecast_card(each, period.actual) for name, each in period.expected.items()}
        for name, card in cards.items():
            excess = card.daily["squared_error"] - cards[OURS].daily["squared_error"]
            rows[name] |= {**card.figures, "squared_error_against_ours": Estimate.of(excess)}
    return pd.DataFrame([{"name": name, **row} for name, row in rows.items() if row])


def _recommended(plans: pd.DataFrame) -> str:
    """Ours, unless a rival beats it beyond doubt in one test without losing the other."""
    verdicts = pd.DataFrame(index=plans["name"])
    for column, sign in (("log_likelihood_against_ours", 1), ("squared_error_against_ours", -1)):
        if column in plans:
            verdicts[column] = [sign * _beyond_doubt(each) for each in plans[column]]
    wins = verdicts.sum(axis=1)[verdicts.min(axis=1) >= 0]
    return str(wins.idxmax())


def _calibration(period: _HeldOutPeriod) -> pd.DataFrame:
    """Clients in tenths by their forecast chance of coming, beside the share that came."""
    frames = []
    for name, chance in period.chances.items():
        tenth = np.argsort(np.argsort(chance, kind="stable")) * _BINS // len(chance)
        clients = pd.DataFrame({"forecast": chance, "came": period.actual > 0}).groupby(tenth)
        frames.append(clients.mean().assign(clients=clients.size(), name=name))
    return pd.concat(frames, ignore_index=True)[["name", "clients", "forecast", "came"]]


def _beyond_doubt(difference: Estimate | float) -> int:
    """The sign of a difference, or 0 if it is missing, negligible or might be chance."""
    if not isinstance(difference, Estimate):
        return 0
    return (difference.low > 1e-3) - (difference.high < -1e-3)
