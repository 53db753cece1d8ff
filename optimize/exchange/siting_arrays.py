"""The siting problem in numbers: whole modules are bought first, and demand comes after.

A module is a storefront or a van-day at a site. A partner, who reaches every area, is paid ahead
for a number of visits a week. A week's loss is its unmet demand, weighted by each area's priority.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from careops.data.arrays import Bools, Floats, Ints
from careops.data.exchange.site_layout import VAN_DAY

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class ModuleCounts:
    """Modules by site and kind, and the visits a week bought from the partner."""

    modules: Ints
    partner: int = 0

    @classmethod
    def of(cls, purchases: Floats) -> Self:
        counts = purchases.astype(np.int64)
        return cls(counts[:-1].reshape(-1, 2), int(counts[-1]))

    @property
    def purchases(self) -> Floats:
        """One vector: each site's modules in turn, and last the partner's visits."""
        return np.append(self.modules, self.partner).astype(float)


@dataclass(frozen=True, eq=False)
class SitingArrays:
    reach: Bools  # sites by areas
    priority: Floats  # by area
    capacity: Floats  # visits a week, by kind
    cost: Floats  # sites by kinds
    most: Ints  # sites by kinds
    today: Ints  # sites by kinds
    futures: Floats  # multiples of demand, futures by areas
    budget: float
    van_days: int
    partner_price: float = 0.0
    partner_most: int = 0
    changes: int | None = None
    caution: float = 0.0
    bad_weeks: float = 0.1

    def spending(self, layout: ModuleCounts) -> float:
        return float((self.cost * layout.modules).sum() + self.partner_price * layout.partner)

    def changes_in(self, layout: ModuleCounts) -> int:
        return int(changes_in(layout.modules - self.today))

    def affords(self, layout: ModuleCounts) -> bool:
        return self.spending(layout) <= self.budget * (1 + _ROUNDING)

    def allows(self, layout: ModuleCounts) -> bool:
        return bool(
            (layout.modules <= self.most).all()
            and layout.partner <= self.partner_most
            and layout.modules[:, VAN_DAY].sum() <= self.van_days
            and self.affords(layout)
            and (self.changes is None or self.changes_in(layout) <= self.changes)
        )

    def in_each_future(self, weeks: Floats) -> Floats:
        """Weeks by areas become futures by weeks by areas."""
        return self.futures[:, None, :] * weeks

    def bad_week_begins(self, losses: Floats) -> Floats:
        """For each future, the loss at which the bad weeks begin: the value at risk."""
        return np.quantile(losses, 1 - self.bad_weeks, axis=-1, method="inverted_cdf")

    def excess(self, losses: Floats, begins: Floats | None = None) -> Floats:
        """A figure for each week, whose mean is the mean loss in the bad weeks: the CVaR.

        This is Rockafellar and Uryasev's form. With `begins` from another sample it errs high.
        """
        begins = (self.bad_week_begins(losses) if begins is None else begins)[..., None]
        return begins + np.maximum(losses - begins, 0) / self.bad_weeks

    def blend(self, losses: Floats, begins: Floats | None = None) -> Floats:
        """Each week's loss, with the weight of caution on the bad weeks."""
        if not self.caution:
            return losses
        return (1 - self.caution) * losses + self.caution * self.excess(losses, begins)

    def scores(self, losses: Floats, begins: Floats | None = None) -> Floats:
        """A figure for each week of the worst future, whose mean is the objective."""
        blend = self.blend(losses, begins)
        return blend[blend.mean(axis=1).argmax()]


def changes_in(step: Floats | Ints) -> Floats:
    """In steps of sites by kinds. Adding, removing or moving one module is one change."""
    return np.maximum(step.clip(0).sum(axis=-2), (-step).clip(0).sum(axis=-2)).sum(axis=-1)
