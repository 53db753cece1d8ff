"""Any distribution of a visit's length, as a ladder of quantiles that can be drawn from and saved.

The rungs are evenly spaced on the normal scale, so the tails are kept out to one visit in millions.
"""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field
from scipy.special import ndtr

from careops.data.arrays import Floats
from careops.data.settings import Settings

_RUNGS = 2_000
_SCORES = np.linspace(-5, 5, _RUNGS)
_EDGES = ndtr((_SCORES[1:] + _SCORES[:-1]) / 2)
_MOST_BELOW_ZERO = 0.05
_KINDS = "give a frozen SciPy distribution, a Coxian, observed minutes, or one number"


class VisitLength(Settings):
    """Minutes. `low` and `high` are the range that the worst case plans for."""

    rows: ClassVar[int] = 0  # of a log

    mean: float = Field(ge=0)
    sd: float = Field(ge=0)
    low: float = Field(ge=0)
    high: float = Field(ge=0)
    quantiles: tuple[float, ...] = Field(min_length=_RUNGS, max_length=_RUNGS, repr=False)

    @classmethod
    def of(cls, given: Any) -> Self:
        """A distribution's small share below zero, as a normal has, is drawn as zero."""
        try:
            ladder, mean, sd = _described(given, ndtr(_SCORES))
        except (TypeError, ValueError, IndexError, AttributeError):
            raise ValueError(f"a {type(given).__name__} like this is no length: {_KINDS}") from None
        chances = np.diff(_EDGES, prepend=0, append=1)
        if not np.isfinite([*ladder, mean, sd]).all():
            raise ValueError("a length needs a finite mean and sd. Drop any value that is missing")
        if chances[ladder < 0].sum() > _MOST_BELOW_ZERO * hasattr(given, "cdf") or mean <= 0:
            raise ValueError("these lengths are zero or below. Give minutes above zero")
        if ladder[0] < 0:
            ladder = ladder.clip(0)
            mean = float(chances @ ladder)
            sd = float(np.sqrt(chances @ (ladder - mean) ** 2))
        low, high = ladder[np.searchsorted(_EDGES, [0.2, 0.8])]
        # An end at the mean would make the duration constant.
        low, high = max(min(low, mean - sd / 4), 0), max(high, mean + sd / 4)
        return cls(mean=mean, sd=sd, low=low, high=high, quantiles=tuple(ladder.tolist()))

    def quantile(self, probabilities: ArrayLike) -> Floats:
        return np.array(self.quantiles)[np.searchsorted(_EDGES, np.asarray(probabilities, float))]


def _described(given: Any, levels: Floats) -> tuple[Floats, float, float]:
    """The quantiles at these levels, the mean and the sd."""
    if hasattr(given, "ppf"):
        return given.ppf(levels), float(given.mean()), float(given.std())
    if hasattr(given, "icdf"):  # SciPy's newer distributions
        return given.icdf(levels), float(given.mean()), float(given.standard_deviation())
    if hasattr(given, "cdf"):
        return given.quantile(levels), given.mean, given.variance**0.5
    if isinstance(given, str | bool) or not np.size(given):
        raise TypeError
    values = np.asarray(given, dtype=float).ravel()
    return np.quantile(values, levels, method="inverted_cdf"), values.mean(), values.std()
