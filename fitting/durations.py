"""How long visits and operations take: summaries that days can be drawn from.

A summary keeps a ladder of quantiles, so that a saved model has the log's own shape and tail
without any of its rows. With too few rows for a shape, durations are lognormal.
"""

from typing import ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field
from scipy.special import ndtri

from careops.data.arrays import Floats
from careops.data.identifying import people_behind
from careops.data.labels import BLANK, find_label
from careops.data.log import checked_log
from careops.data.saved import SavedModel
from careops.data.settings import Settings
from careops.fitting.surgery.case_times import CaseTimeModel

FEWEST_ROWS = 3  # the mean and sd of fewer would give the rows away
_ROWS_FOR_A_SHAPE = 30
_MOST_QUANTILES = 200


class DurationSummary(Settings):
    """Minutes. `low` and `high` are the range that the `mean-range` method plans for."""

    rows: int = Field(ge=1)
    mean: float = Field(ge=0)
    sd: float = Field(ge=0)
    low: float = Field(ge=0)
    high: float = Field(ge=0)
    quantiles: tuple[float, ...] = ()  # at the middles of equal steps of probability
    correlation: float | None = Field(default=None, ge=-1, le=1)  # of two visits on one day

    @classmethod
    def of(cls, minutes: ArrayLike, correlation: float | None = None) -> Self:
        values = np.asarray(minutes, dtype=float)
        mean, sd = values.mean(), values.std(ddof=1) if values.size > 1 else 0.0
        steps = min(_MOST_QUANTILES, values.size // 2) * (values.size >= _ROWS_FOR_A_SHAPE)
        low, high = np.quantile(values, [0.2, 0.8])
        return cls(
            rows=values.size,
            mean=float(mean),
            sd=float(sd),
            # An end at the mean would make the duration constant.
            low=float(max(min(low, mean - sd / 4), 0)),
            high=float(max(high, mean + sd / 4)),
            quantiles=tuple(np.quantile(values, _middles(steps), method="hazen").round(4).tolist()),
            correlation=correlation,
        )

    def quantile(self, probabilities: ArrayLike) -> Floats:
        """Minutes at these probabilities. Uniform probabilities give this mean and sd."""
        ladder = np.array(self.quantiles)
        if ladder.size == 0 or ladder.std() == 0:
            return lognormal_quantile(self.mean, self.sd, probabilities)
        ladder = np.maximum(self.mean + (ladder - ladder.mean()) * self.sd / ladder.std(), 0)
        return np.interp(np.asarray(probabilities, dtype=float), _middles(ladder.size), ladder)


class DurationModel(SavedModel):
    """Durations overall, and for each group of the column `by` that has enough rows.

    >>> log = pd.DataFrame({"type": ["new", "return"] * 3, "duration": [25, 9, 30, 10, 35, 11]})
    >>> DurationModel.fit(log).of("new").mean
    30.0
    """

    KIND: ClassVar[str] = "durations"
    VERSION: ClassVar[int] = (
        2  # adds turnover by specialty, so a file of version 1 is valid as it is
    )

    overall: DurationSummary
    by: str | None = None
    groups: dict[str, DurationSummary] = Field(default_factory=dict)
    cases: CaseTimeModel | None = None  # what surgery plans need, if the log has procedures

    @staticmethod
    def fit(log: pd.DataFrame, by: str | None = None) -> "DurationModel":
        """`log` has `duration` in minutes. Rows are grouped by `by`, or by type or procedure."""
        table = checked_log(log, need=("duration",))
        return fit_duration_model(table.frame, *table.grouping(by, "type", "procedure"))

    @property
    def correlation(self) -> float | None:
        """Between two visits on one day, apart from their groups; None if the log has no days."""
        return self.overall.correlation

    def of(self, label: str) -> DurationSummary | None:
        return find_label(label, self.groups)


def fit_duration_model(
    frame: pd.DataFrame, by: pd.Series | None = None, header: str | None = None
) -> DurationModel:
    """`frame` has `duration`, and perhaps `day`. `by` labels its rows, and is called `header`."""
    frame = frame[frame["duration"].notna()]
    labels = pd.Series(BLANK, frame.index) if by is None else group_labels(by[frame.index])
    minutes = frame["duration"].groupby(labels, observed=True)
    scores = (frame["duration"] - minutes.transform("mean")) / minutes.transform("std")
    days, named = frame.get("day"), nameable(labels, frame)
    return DurationModel(
        overall=DurationSummary.of(frame["duration"], day_correlation(scores, days)),
        by=None if by is None else header or str(by.name),
        groups={
            str(label): DurationSummary.of(values, day_correlation(scores[values.index], days))
            for label, values in minutes
            if by is not None and label in named
        },
    )


def nameable(labels: pd.Series, frame: pd.DataFrame) -> set[str]:
    """The groups that a model may name: those with several rows, of more than one person."""
    rows, people = labels.value_counts(), people_behind(labels, frame.get("client"))
    return {*rows.index[rows >= FEWEST_ROWS]} & {*people.index[people > 1]}


def group_labels(labels: pd.Series) -> pd.Series:
    """The labels as categories, with a name for the rows that have none."""
    groups = labels.astype("category")
    if groups.isna().any():
        groups = groups.cat.add_categories({BLANK} - set(groups.cat.categories)).fillna(BLANK)
    return groups


def day_correlation(scores: pd.Series, days: pd.Series | None) -> float | None:
    """The mean product of standard scores over every pair of visits that share a day."""
    if days is None:
        return None
    scores = scores[np.isfinite(scores) & (days[scores.index] >= 0)]  # -1 is an unknown day
    by_day = pd.DataFrame({"sum": scores, "squares": scores**2, "count": 1})
    by_day = by_day.groupby(days[scores.index], observed=True).sum()
    pairs = (by_day["count"] * (by_day["count"] - 1)).sum()
    if pairs == 0 or len(by_day) < 2 or not scores.any():
        return None
    products = (by_day["sum"] ** 2 - by_day["squares"]).sum() / pairs
    return float(np.clip(products / (scores**2).mean(), -1, 1))


def duration_bins(minutes: pd.Series) -> pd.DataFrame:
    """A histogram in steps of a round number of minutes, up to the 99.5th percentile."""
    top = max(minutes.quantile(0.995), 1)
    step = next((s for s in (1, 2, 5, 10, 15, 30, 60) if top / s <= 45), top / 45)
    rows, edges = np.histogram(minutes, np.arange(0, top + step + 1e-9, step))
    return pd.DataFrame({"from": edges[:-1], "to": edges[1:], "rows": rows})


def lognormal_quantile(mean: float, sd: float, probabilities: ArrayLike) -> Floats:
    spread = np.sqrt(np.log1p((sd / mean) ** 2)) if mean > 0 else 0.0
    scores = ndtri(np.clip(np.asarray(probabilities, dtype=float), 1e-12, 1 - 1e-12))
    return mean * np.exp(spread * scores - spread**2 / 2)


def _middles(steps: int) -> Floats:
    return (np.arange(steps) + 0.5) / max(steps, 1)
