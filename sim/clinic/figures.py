"""What happened on each of many days, in the same form from every engine."""

from dataclasses import dataclass

import numpy as np

from careops.data.arrays import Floats
from careops.data.clinic.costs import Costs

_ROUNDING = 1e-6  # minutes past the end that are not lateness


@dataclass(frozen=True, eq=False)
class DayFigures:
    """One value for each day. Minutes are summed over the patients, or over the providers."""

    waiting: Floats  # of all who came, walk-ins and those who gave up included
    slot_waiting: Floats  # how late the appointments started, kept or not
    idle: Floats
    overtime: Floats
    overrun: Floats  # how long after the planned end the last visit ended
    came: Floats  # patients
    seen: Floats
    waits: Floats  # days by the schedule's patients; NaN for a no-show
    weighted: Floats  # `waiting`, with each type's weight

    @property
    def late(self) -> Floats:
        """1 for a day that ends late."""
        return (self.overrun > _ROUNDING).astype(float)

    def cost(self, costs: Costs) -> Floats:
        return (
            costs.waiting * self.weighted
            + costs.slot_waiting * self.slot_waiting
            + costs.idle * self.idle
            + costs.overtime * self.overtime
        )

    @staticmethod
    def of(totals: Floats, waits: Floats, scheduled: int, weights: Floats) -> "DayFigures":
        """From a row for each day: the totals in the order of the fields, and everyone's waits."""
        waiting, slot_waiting, idle, overtime, overrun, came, seen = totals.T
        weighted = np.nan_to_num(waits) @ weights if (weights != 1).any() else waiting
        own = waits[:, :scheduled]
        return DayFigures(waiting, slot_waiting, idle, overtime, overrun, came, seen, own, weighted)
