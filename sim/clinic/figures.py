"""What happened on each of many days, in the same form from every engine."""

from dataclasses import dataclass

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

    @property
    def late(self) -> Floats:
        """1 for a day that ends late."""
        return (self.overrun > _ROUNDING).astype(float)

    def cost(self, costs: Costs) -> Floats:
        return (
            costs.waiting * self.waiting
            + costs.slot_waiting * self.slot_waiting
            + costs.idle * self.idle
            + costs.overtime * self.overtime
        )

    @staticmethod
    def of(totals: Floats, waits: Floats) -> "DayFigures":
        """From a row for each day, with the totals in the order of the fields."""
        waiting, slot_waiting, idle, overtime, overrun, came, seen = totals.T
        return DayFigures(waiting, slot_waiting, idle, overtime, overrun, came, seen, waits)
