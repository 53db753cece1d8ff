"""How real cases stray from forecasts that were made without them.

A case's deviation is its log duration, standardised by the lognormal that has the forecast's mean
and sd. If that lognormal were the truth, deviations would be standard normal. A curve of their
quantiles against the normal's keeps whatever else is so: heavy tails, bias, or drift.
"""

from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field

from careops.data.arrays import Floats
from careops.data.settings import Settings
from careops.fitting.surgery.shared_effects import SharedEffects

SCORES = np.arange(-4, 4.25, 0.5)
"""The standard normal values at which a curve is given."""

Curve = Annotated[
    tuple[Annotated[float, Field(ge=-50, le=50)], ...],
    Field(min_length=len(SCORES), max_length=len(SCORES)),
]

_LOGNORMAL_ROWS = 150  # how many records the lognormal counts for
_OWN_CURVE = 20  # records that a procedure needs for one; also the weight of the pooled curve


class Deviations(Settings):
    """The default is the lognormal itself. `ratio` is total real time over total forecast."""

    rows: int = Field(default=0, ge=0)
    days: int = Field(default=0, ge=0)
    ratio: float = Field(default=1.0, gt=0)
    procedures: dict[str, Curve] = Field(default_factory=dict)
    others: Curve = tuple(SCORES.tolist())
    shared: SharedEffects = Field(default_factory=SharedEffects)

    @classmethod
    def fit(cls, records: pd.DataFrame, forecast: pd.DataFrame) -> Self:
        centre, spread = lognormal(forecast["mean"].to_numpy(), forecast["sd"].to_numpy())
        values = (np.log(records["duration"]) - centre) / np.maximum(spread, 1e-6)
        values = values.clip(-12, 12)
        pooled = quantile_curve(values.to_numpy())

        def blended(own: pd.Series) -> tuple[float, ...]:
            trust = len(own) / (len(own) + _OWN_CURVE)
            curve = trust * quantile_curve(own.to_numpy()) + (1 - trust) * pooled
            return tuple(curve.round(3).tolist())

        labels = records["procedure"]
        common = labels.map(labels.value_counts()) >= _OWN_CURVE
        return cls(
            rows=len(records),
            days=records["day"].nunique(),
            ratio=round(float(records["duration"].sum() / forecast["mean"].sum()), 4),
            procedures={str(name): blended(own) for name, own in values[common].groupby(labels)},
            others=blended(values[~common]),
            shared=SharedEffects.fit(records, values),
        )

    def steadied(self) -> Self:
        """Pulled toward the lognormal, since the tail of a short history is mostly chance."""
        trust = self.rows / (self.rows + _LOGNORMAL_ROWS)

        def pulled(curve: Curve) -> Curve:
            return tuple((trust * np.array(curve) + (1 - trust) * SCORES).round(3).tolist())

        procedures = {name: pulled(curve) for name, curve in self.procedures.items()}
        return self.replace(procedures=procedures, others=pulled(self.others))

    def curve(self, procedure: str) -> Floats:
        return np.array(self.procedures.get(procedure, self.others))

    def worth(self, cases_per_block: float) -> float:
        """How many independent blocks these records amount to."""
        blocks = self.rows / max(cases_per_block, 1)
        alike = cases_per_block * self.shared.day
        between_blocks = alike / (alike + 1 - self.shared.day)
        # Two blocks' overruns are correlated about as the square of their totals' correlation.
        return blocks / (1 + max(blocks / max(self.days, 1) - 1, 0) * between_blocks**2)


def lognormal(mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """The mean and sd of the log of a lognormal with this mean and sd."""
    variance = np.log1p((sd / mean) ** 2)
    return np.log(mean) - variance / 2, np.sqrt(variance)


def quantile_curve(values: Floats) -> Floats:
    """Quantiles as far out as three records lie beyond them, and a straight line from there."""
    from scipy.special import ndtr, ndtri

    count = len(values)
    if count < 10:
        return SCORES * np.sqrt((values @ values + 5) / (count + 5))
    reach = float(ndtri(1 - 3 / count))
    inside = np.clip(SCORES, -reach, reach)
    quantiles = np.quantile(values, ndtr(inside), method="normal_unbiased")
    # The slope beyond each end is the one at which a normal tail has those records' mean excess.
    normal_excess = np.exp(-(reach**2) / 2) / np.sqrt(2 * np.pi) * count / 3 - reach
    ordered = np.sort(values)
    excess = np.where(
        SCORES > 0, ordered[-3:].mean() - quantiles[-1], quantiles[0] - ordered[:3].mean()
    )
    slope = (np.clip(excess / normal_excess, 0, 3 * values.std()) + 2 * values.std()) / 3
    return np.clip(quantiles + slope * (SCORES - inside), -12, 12)
