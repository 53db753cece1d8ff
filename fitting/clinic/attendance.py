"""The risk that a coming booking is missed, as it can be known on the day of a call.

Logistic regression and boosting are each fitted to the earlier dates. The next dates choose one,
and correct its level and spread (Platt's method). The last dates only test it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from careops.data.arrays import Bools, Floats
from careops.data.covariates import Covariates
from careops.data.errors import InputError
from careops.data.notes import Parameter
from careops.data.time_split import is_later

LOGISTIC, BOOSTING = "logistic regression", "boosting"
_PRIOR = 3  # appointments' worth of the clinic's rate, in each patient's own
_KNOTS = (0.2, 0.4, 0.6, 0.8)  # where the line of a measure such as age may bend, given rows enough
_FEWEST_OF_EACH = 10
_WORTH_IT = 0.998  # of the log loss: the simpler model wins a near tie
_TRUSTED = 500  # rows at which a correction is taken half at its word

Predict = Callable[[Floats], Floats]


def earlier_attendance(log: pd.DataFrame, clients: pd.Series, days: pd.Series) -> pd.DataFrame:
    """For each client, what the log holds of them from before the day beside them."""
    daily = log.assign(missed=1 - log["attended"]).groupby(["client", "date"], observed=True)
    daily = daily.agg(kept=("attended", "sum"), missed=("missed", "sum"), last=("missed", "mean"))
    totals = daily[["kept", "missed"]].groupby(level=0, observed=True).cumsum()
    known = totals.assign(last=daily["last"]).reset_index()
    asked = pd.DataFrame({"client": clients, "date": days, "at": np.arange(len(clients))})
    kinds: dict[str, Any] = {"client": object, "date": "datetime64[ns]"}
    asked, known = (each.astype(kinds).sort_values("date") for each in (asked, known))
    found = pd.merge_asof(asked, known, on="date", by="client", allow_exact_matches=False)
    return found.sort_values("at")[["kept", "missed", "last"]].fillna(0.0).set_axis(clients.index)


@dataclass(frozen=True, eq=False, repr=False)
class FittedRisks:
    """`coming` are the bookings' risks, and `tested` those of the log's `last` rows, unseen."""

    method: str
    coming: Floats
    last: Bools
    tested: Floats
    columns: tuple[str, ...]
    notes: tuple[str, ...]


def fit_risks(past: pd.DataFrame, rows: pd.DataFrame, coming: pd.DataFrame) -> FittedRisks:
    """`past` and `coming` have two sets of `earlier_attendance`, then covariates by their headers.

    The second set is of visits that were booked ahead, since others are hardly ever missed.
    `rows` has the client, date and attended of each row of `past`.
    """
    missed, dates = 1 - rows["attended"].to_numpy(), rows["date"].to_numpy()
    last = is_later(dates, 0.2, "rows") if len(rows) else np.zeros(0, bool)
    first = ~last
    first[~last] = ~is_later(dates[~last], 0.25, "rows") if first.any() else False
    middle = ~first & ~last
    if min(missed[first].sum(), (1 - missed[first]).sum()) < _FEWEST_OF_EACH:
        raise InputError(
            f"A model of risk needs three days or more, with at least {_FEWEST_OF_EACH} missed and "
            f"{_FEWEST_OF_EACH} kept appointments that were booked ahead in the earlier ones. Give "
            "a longer ",
            Parameter("history"),
            ".",
            kind="too-few-rows",
        )
    covariates, notes = Covariates.learn(past.iloc[:, 6:][first], rows["client"][first])
    terms = covariates.matrix(past.iloc[:, 6:][first]).T
    knots = [
        np.quantile(each, _KNOTS) if len(np.unique(each)) > 10 and len(each) > _TRUSTED * 4 else ()
        for each in terms
    ]
    known, wanted = (
        _matrix(each, covariates, knots, missed[first].mean()) for each in (past, coming)
    )

    def fit(method: str, used: Any) -> Predict:
        return _fit(method, known[used], missed[used])

    tried = {each: fit(each, first)(known[middle]) for each in (LOGISTIC, BOOSTING)}
    losses = {each: _loss(odds, missed[middle]) for each, odds in tried.items()}
    method = BOOSTING if losses[BOOSTING] < _WORTH_IT * losses[LOGISTIC] else LOGISTIC
    unseen = fit(method, ~last)(known[last])
    tested = _calibration(tried[method], missed[middle])(unseen)
    calibrate = _calibration(np.r_[tried[method], unseen], np.r_[missed[middle], missed[last]])
    risks = calibrate(fit(method, slice(None))(wanted))
    return FittedRisks(method, risks, last, tested, covariates.columns, notes)


def _matrix(frame: pd.DataFrame, covariates: Covariates, knots: list[Any], rate: float) -> Floats:
    columns = []
    for kept, missed, last in frame.iloc[:, :6].to_numpy(float).T.reshape(2, 3, -1):
        own = logit((missed + _PRIOR * rate) / (kept + missed + _PRIOR)) - logit(rate)
        columns += [own, np.log1p(kept), np.log1p(missed), last]
    for values, bends in zip(covariates.matrix(frame.iloc[:, 6:]).T, knots, strict=True):
        columns += [values, *(np.maximum(values - at, 0) for at in bends)]
    return np.column_stack(columns)


def _fit(method: str, matrix: Floats, missed: Floats) -> Predict:
    """A function from rows to their log odds. One thread gives one answer on every machine."""
    from sklearn.ensemble import HistGradientBoostingClassifier
    from sklearn.linear_model import LogisticRegression
    from threadpoolctl import threadpool_limits

    model = LogisticRegression(solver="newton-cholesky")
    if method == BOOSTING:
        small = {"max_depth": 4, "min_samples_leaf": 50, "l2_regularization": 10}
        model = HistGradientBoostingClassifier(
            max_iter=70, early_stopping=False, random_state=0, **small
        )
    with threadpool_limits(1):
        model.fit(matrix, missed)

    def predict(rows: Floats) -> Floats:
        with threadpool_limits(1):
            return model.decision_function(rows)

    return predict


def _loss(odds: Floats, missed: Floats) -> float:
    return float(np.mean(np.logaddexp(0, odds) - missed * odds))


def _calibration(odds: Floats, missed: Floats) -> Predict:
    """From log odds to chances. It never changes their order."""
    from sklearn.linear_model import LogisticRegression

    if not np.ptp(missed):
        return expit
    centre, trust = odds.mean(), len(odds) / (len(odds) + _TRUSTED)
    line = LogisticRegression(C=100).fit(odds[:, None] - centre, missed)
    slope = max(1 + trust * (line.coef_[0, 0] - 1), 0.05)
    level = centre + trust * (line.intercept_[0] - centre)
    return lambda each: expit(level + slope * (each - centre))
