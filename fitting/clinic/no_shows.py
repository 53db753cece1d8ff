"""How often patients miss appointments, overall and by group.

Groups' true rates are taken to vary around the overall rate as a beta distribution, whose spread is
fitted. So each group is judged as if it also had `strength` appointments at the overall rate: three
misses in four barely count as evidence, and three thousand in four thousand do.
"""

import warnings
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import betaincinv, betaln, chdtri

from careops.data.arrays import Floats
from careops.data.estimate import Estimate
from careops.data.labels import find_label
from careops.data.log import checked_log
from careops.data.saved import SavedModel
from careops.data.settings import Settings
from careops.fitting.clinic.no_show_risk import NoShowRisk, fit_risk, risk_frame
from careops.fitting.durations import group_labels, nameable

# A few groups say little about their spread, and must not flatten a large group's own rate.
_STRENGTHS = np.geomspace(1, 100, 60)


class GroupRate(Settings):
    """A no-show rate, pulled toward the whole, with its 95% interval."""

    rate: float = Field(ge=0, le=1)
    low: float = Field(ge=0, le=1)
    high: float = Field(ge=0, le=1)


class Dispersion(Settings):
    """The variance of a day's no-shows, against what independent patients would give."""

    days: int
    observed: float
    independent: float
    ratio: Estimate


class NoShowModel(SavedModel):
    """The no-show `rate`, overall and for each group of the column `by`; perhaps a `risk` model.

    >>> NoShowModel.fit(pd.DataFrame({"no_show": [0, 0, 1, 0]})).show()
    0.75
    """

    KIND: ClassVar[str] = "no-shows"

    rows: int = Field(ge=1)
    rate: float = Field(ge=0, le=1)
    by: str | None = None
    groups: dict[str, GroupRate] = Field(default_factory=dict)
    dispersion: Dispersion | None = None
    risk: NoShowRisk | None = None

    @staticmethod
    def fit(
        log: pd.DataFrame, by: str | None = None, covariates: Sequence[str] = ()
    ) -> "NoShowModel":
        """`log` has `no_show` or `attended`. With `covariates`, `risk` predicts each row."""
        table = checked_log(log, need=("attended",))
        model = fit_no_show_model(table.frame, *table.grouping(by, "type"))
        if not covariates:
            return model
        missed = 1 - table.frame["attended"].to_numpy()
        risk, notes = fit_risk(risk_frame(covariates, table)[0], missed, table.frame.get("client"))
        for note in notes:
            warnings.warn(note, stacklevel=2)
        return model.replace(risk=risk)

    def show(self, label: str | None = None) -> float:
        """The chance of coming, for this group; the overall chance if the model lacks it."""
        return 1 - (find_label(label, self.groups) or self).rate


def fit_no_show_model(
    frame: pd.DataFrame, by: pd.Series | None = None, header: str | None = None
) -> NoShowModel:
    """`frame` has `attended`, and perhaps `day`. `by` labels its rows, and is called `header`."""
    missed = 1 - frame["attended"].dropna()
    groups = pd.DataFrame() if by is None else group_rates(missed, by)
    named = (
        set() if by is None else nameable(group_labels(by[missed.index]), frame.loc[missed.index])
    )
    return NoShowModel(
        rows=len(missed),
        rate=float(missed.mean()),
        by=None if by is None else header or str(by.name),
        groups={
            row.group: GroupRate(rate=row.rate, low=row.low, high=row.high)
            for row in groups.itertuples()
            if row.group in named
        },
        dispersion=_dispersion(missed, frame["day"][missed.index]) if "day" in frame else None,
    )


def group_rates(missed: pd.Series, by: pd.Series) -> pd.DataFrame:
    """For each group: rows, no_shows, the pulled rate, low, high, and its own raw_rate."""
    counts = missed.groupby(group_labels(by[missed.index]), observed=True).agg(["size", "sum"])
    rows, misses = counts["size"].to_numpy(float), counts["sum"].to_numpy(float)
    whole = (misses.sum() + 0.5) / (rows.sum() + 1)  # off 0 and 1, where a beta cannot sit
    strength = _strength(rows, misses, whole) if len(counts) > 1 else 1.0
    missing, coming = misses + strength * whole, rows - misses + strength * (1 - whole)
    rate = (misses + strength * missed.mean()) / (rows + strength)
    return pd.DataFrame(
        {
            "group": counts.index.astype(str),
            "rows": rows.astype(int),
            "no_shows": misses.astype(int),
            "rate": rate,
            "low": np.minimum(betaincinv(missing, coming, 0.025), rate),
            "high": np.maximum(betaincinv(missing, coming, 0.975), rate),
            "raw_rate": misses / rows,
        }
    )


def _strength(rows: Floats, misses: Floats, whole: float) -> float:
    """The strength under which the groups' counts are likeliest."""
    missing, coming = _STRENGTHS[:, None] * whole, _STRENGTHS[:, None] * (1 - whole)
    likelihood = betaln(misses + missing, rows - misses + coming) - betaln(missing, coming)
    return float(_STRENGTHS[likelihood.sum(axis=1).argmax()])


def _dispersion(missed: pd.Series, days: pd.Series) -> Dispersion | None:
    """Pearson's ratio, which allows for days of different sizes."""
    by_day = missed.groupby(days.where(days >= 0)).agg(["size", "sum"])  # -1 is an unknown day
    rate, freedom = by_day["sum"].sum() / max(by_day["size"].sum(), 1), len(by_day) - 1
    if freedom < 1 or rate in (0, 1):
        return None
    independent = by_day["size"] * rate * (1 - rate)
    pearson = float(((by_day["sum"] - by_day["size"] * rate) ** 2 / independent).sum())
    low, high = pearson / chdtri(freedom, [0.025, 0.975])
    return Dispersion(
        days=len(by_day),
        observed=float(independent.mean() * pearson / freedom),
        independent=float(independent.mean()),
        ratio=Estimate(pearson / freedom, float(low), float(high)),
    )
