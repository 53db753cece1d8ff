"""Each patient's own chance of missing an appointment, by logistic regression.

Lead time enters twice: a same-day booking is hardly ever missed, and after that the odds grow with
each doubling of the wait. A light ridge keeps an answer that predicts perfectly from running away.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from careops.data.arrays import Floats, Ints
from careops.data.covariates import Covariates
from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.labels import label_key
from careops.data.notes import Note, Parameter
from careops.data.reading.table import Table
from careops.data.settings import Settings
from careops.data.survey import covariate_frame
from careops.data.time_split import is_later

LEAD_DAYS = "lead_days"
_SAME_DAY, _DOUBLING = "booked the same day", "lead time (each doubling)"
_LEAD_NAMES = ("lead", "lead time", "lead days")
_RIDGE = 0.1  # on standardised terms: far less than one appointment's worth of evidence
_LATER_SHARE = 0.25
_FEWEST_OF_EACH = 10


class NoShowRisk(Settings):
    """`weights` are log odds for each standardised term of `covariates`."""

    covariates: Covariates
    intercept: float
    weights: tuple[float, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        """What `predict` needs: users' own headers, and perhaps `lead_days`."""
        names = (LEAD_DAYS if c in (_SAME_DAY, _DOUBLING) else c for c in self.covariates.columns)
        return tuple(dict.fromkeys(names))

    def predict(self, frame: pd.DataFrame) -> Floats:
        """The chance that each row's patient does not come."""
        matrix = self.covariates.matrix(_with_lead_terms(frame))
        return expit(self.intercept + matrix @ np.array(self.weights))


@dataclass(frozen=True, eq=False)
class Holdout:
    """How a model of earlier rows did on later ones. `plain_brier` is the overall rate's."""

    rows: int
    auc: float
    brier: float
    plain_brier: float
    calibration: pd.DataFrame  # by tenth of predicted risk: rows, no_shows, predicted


def risk_frame(
    names: Sequence[str], log: Table, clients: Table | None = None
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The covariates of each row, and notes. Lead time is among them, named or not."""
    names = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    if not log.has(LEAD_DAYS):
        return covariate_frame(names, log, clients)
    others = [name for name in names if label_key(name.replace("_", " ")) not in _LEAD_NAMES]
    frame, notes = covariate_frame(others, log, clients)
    return frame.assign(**{LEAD_DAYS: log.frame[LEAD_DAYS]}), notes


def fit_risk(
    frame: pd.DataFrame, missed: Floats, clients: pd.Series | None = None
) -> tuple[NoShowRisk, tuple[str, ...]]:
    """The model of `missed` on every column of `frame`, and notes on those left out."""
    from sklearn.linear_model import LogisticRegression

    if min(missed.sum(), len(missed) - missed.sum()) < _FEWEST_OF_EACH:
        raise InputError(
            f"A model of risk needs at least {_FEWEST_OF_EACH} missed and {_FEWEST_OF_EACH} "
            "kept appointments in the earlier part of the log. Give a longer log, or drop ",
            Parameter("covariates"),
            ".",
        )
    frame = _with_lead_terms(frame)
    covariates, notes = Covariates.learn(frame, clients)
    if not covariates.terms:
        raise InputError(
            " ".join(notes) + Note(" Name other columns with ", Parameter("covariates"), ".")
        )
    regression = LogisticRegression(C=1 / _RIDGE, solver="newton-cholesky", tol=1e-8)
    regression.fit(covariates.matrix(frame), missed)
    intercept, weights = float(regression.intercept_[0]), tuple(regression.coef_[0].tolist())
    return NoShowRisk(covariates=covariates, intercept=intercept, weights=weights), notes


def odds_ratios(
    risk: NoShowRisk, frame: pd.DataFrame, missed: Floats, clients: pd.Series | None
) -> dict[str, Estimate]:
    """Per unit of each term. Errors cluster by client, whose appointments are not independent."""
    from statsmodels.stats.sandwich_covariance import cov_cluster

    design = np.column_stack([np.ones(len(frame)), risk.covariates.matrix(_with_lead_terms(frame))])
    chance = expit(design @ [risk.intercept, *risk.weights])
    ridge = np.diag([0] + [_RIDGE] * len(risk.weights))
    bread = np.linalg.inv((design.T * (chance * (1 - chance))) @ design + ridge)
    scores = design * (missed - chance)[:, None]
    codes = np.full(len(frame), -1) if clients is None else pd.factorize(clients)[0]
    codes = pd.factorize(np.where(codes < 0, -1 - np.arange(len(codes)), codes))[0]
    clustered = cov_cluster((scores, bread), codes, use_correction=False)
    errors = np.sqrt(np.diag(clustered + bread @ ridge @ bread))[1:]
    logs = np.array([risk.weights, errors]) / risk.covariates.scales
    return {
        term: _exponential(Estimate.around(*log))
        for term, log in zip(risk.covariates.terms, logs.T, strict=True)
    }


def least_counts(risk: NoShowRisk, frame: pd.DataFrame, missed: Floats) -> Ints:
    """For each term, the smallest count behind its odds ratio; 0 for a term that is a measure.

    The counts are of those who missed and who came, with the answer and with the baseline.
    """
    parts, matrix = risk.covariates.parts, risk.covariates.matrix(_with_lead_terms(frame))
    highest, lowest = matrix == matrix.max(axis=0), matrix == matrix.min(axis=0)
    least = np.zeros(len(parts), np.int64)
    for at in np.flatnonzero((highest | lowest | (matrix == 0)).all(axis=0)):  # 0 is no answer
        baseline = lowest[:, [part.column == parts[at].column for part in parts]].all(axis=1)
        sides = (missed[highest[:, at]], missed[baseline])
        counts = [count for side in sides for count in (side.sum(), len(side) - side.sum())]
        least[at] = min(filter(None, counts))
    return least


def score_later(
    frame: pd.DataFrame, missed: Floats, days: pd.Series, clients: pd.Series | None = None
) -> Holdout:
    """Fit to the earlier days, and score on the last quarter of the rows."""
    from sklearn.metrics import brier_score_loss, roc_auc_score

    later = is_later(days, _LATER_SHARE, "rows")
    risk, _ = fit_risk(frame[~later], missed[~later], None if clients is None else clients[~later])
    predicted, actual = risk.predict(frame[later]), missed[later]
    tenths = np.searchsorted(np.quantile(predicted, np.arange(1, 10) / 10), predicted)
    rows = pd.DataFrame({"actual": actual, "predicted": predicted}).groupby(tenths)
    return Holdout(
        rows=len(actual),
        auc=float(roc_auc_score(actual, predicted)) if np.ptp(actual) else np.nan,
        brier=float(brier_score_loss(actual, predicted, pos_label=1)),
        plain_brier=float(np.mean((actual - missed[~later].mean()) ** 2)),
        calibration=rows.agg(
            rows=("actual", "size"), no_shows=("actual", "sum"), predicted=("predicted", "mean")
        ).astype({"no_shows": int}),
    )


def _with_lead_terms(frame: pd.DataFrame) -> pd.DataFrame:
    if LEAD_DAYS not in frame:
        return frame
    lead = frame[LEAD_DAYS].astype(float).where(lambda days: days >= 0)
    terms = {_SAME_DAY: (lead < 1).astype(float).mask(lead.isna()), _DOUBLING: np.log2(1 + lead)}
    return frame.drop(columns=LEAD_DAYS).assign(**terms)


def _exponential(log: Estimate) -> Estimate:
    return Estimate(*np.exp(np.clip([log.mean, log.low, log.high], -700, 700)).tolist())
