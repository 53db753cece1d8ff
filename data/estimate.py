"""A figure with its 95% interval."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Estimate:
    """A figure with its 95% interval.

    >>> f"{Estimate.of([4, 5, 3, 4, 5]):.1f}"
    '4.2 (3.2 to 5.2)'
    """

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, sample: ArrayLike) -> Self:
        """The mean of independent values, with Student's interval: unknown for a single value."""
        values = np.asarray(sample, dtype=float)
        error = values.std(ddof=1) / np.sqrt(values.size) if values.size > 1 else np.nan
        return cls.around(values.mean(), error, values.size - 1)

    @classmethod
    def around(cls, mean: float, error: float, freedom: float = np.inf) -> Self:
        """From a standard error and its degrees of freedom."""
        from scipy.special import stdtrit

        reach = stdtrit(freedom, 0.975) * error
        return cls(float(mean), float(mean - reach), float(mean + reach))

    @classmethod
    def share(cls, count: float, total: float) -> Self:
        """A proportion with Wilson's interval, which stays honest at 0 and at 1."""
        from statsmodels.stats.proportion import proportion_confint

        mean = float(count / total)
        low, high = proportion_confint(count, total, method="wilson")
        low, high = np.clip(low, 0, mean), np.clip(high, mean, 1)
        return cls(mean, float(low), float(high))

    def __format__(self, spec: str) -> str:
        spec = spec or ".4g"
        if np.isnan(self.low):
            return format(self.mean, spec)
        return f"{self.mean:{spec}} ({self.low:{spec}} to {self.high:{spec}})"

    def __str__(self) -> str:
        return format(self)
