"""How far to trust a group's own average, against the average of all groups.

A group of n values gets the weight n / (n + within / between), where `within` is the variance
inside groups and `between` the variance of their true averages (Bühlmann's credibility).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from careops.data.arrays import Floats, Ints


@dataclass(frozen=True)
class OneWayAnova:
    """A one-way analysis of variance. `by_chance` is the p-value of "all groups are alike"."""

    rows: Floats
    means: Floats
    within: float
    between: float
    by_chance: float

    @classmethod
    def of(cls, values: Floats, codes: Ints) -> Self:
        """`codes` number the groups from 0, with none skipped."""
        from statsmodels.stats.oneway import anova_generic

        rows = np.bincount(codes).astype(float)
        means = np.bincount(codes, values) / rows
        inside, across = len(values) - len(rows), len(rows) - 1
        if inside < 1 or across < 1:
            return cls(rows, means, float(values.var()), 0.0, 1.0)
        within = max(float(((values - means[codes]) ** 2).sum()) / inside, 1e-12)
        test = anova_generic(means, np.full(len(rows), within), rows, use_var="equal")
        typical_rows = (len(values) - rows @ rows / len(values)) / across
        between = max(test.statistic - 1, 0.0) * within / typical_rows
        return cls(rows, means, within, between, float(test.pvalue))

    @property
    def differ(self) -> bool:
        return self.by_chance < 0.01

    @property
    def trust(self) -> Floats:
        return self.rows * self.between / (self.rows * self.between + max(self.within, 1e-12))
