"""Days with a chance for each, and the slope of their expected cost.

A patient waits from their appointment until the provider is free, and the provider has worked
without a pause since some earlier appointment. So moving that earlier time moves the wait minute
for minute, and moving the patient's own time moves it the other way. The end of the session counts
as one more appointment, whose wait is the overtime.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from careops.data.arrays import Floats
from careops.data.clinic.costs import Costs
from careops.data.clinic.draws import Draws

OVERTIME = Costs(waiting=0, slot_waiting=0, idle=0, overtime=1)
_FEW_DAYS = 100


@dataclass(frozen=True, eq=False)
class WeightedDays:
    """Arrays have a row for each appointment, then one for the end, and a column for each day."""

    done: Floats  # the work of all earlier patients
    rates: Floats  # the cost of each minute of this wait
    fixed: Floats  # each day's cost that no schedule changes
    chances: Floats
    minutes: float

    @classmethod
    def of(
        cls, draws: Draws, minutes: float, costs: Costs, chances: Floats | None = None
    ) -> "WeightedDays":
        count, patients = draws.shows.shape
        done, rates = np.zeros((2, patients + 1, count))
        np.cumsum(draws.work.T, axis=0, out=done[1:])
        rates[:-1] = costs.slot_waiting + costs.waiting * (draws.shows * draws.wait_weights).T
        # Idle time is the session, plus the overtime, less the work.
        rates[-1] = costs.overtime + costs.idle
        fixed = costs.idle * (minutes - done[-1])
        chances = np.full(count, 1 / count) if chances is None else chances
        return cls(done, rates, fixed, chances, minutes)

    @cached_property
    def key(self) -> int:
        """Equal for the same days with the same chances."""
        return hash((self.done.tobytes(), self.rates.tobytes(), self.chances.tobytes()))

    def costs(self, times: Floats) -> Floats:
        """The cost of each day, for a schedule or for each row of schedules."""
        lead = np.zeros((*times.shape[:-1], len(self.chances)))
        total = lead + self.fixed
        for due, done, rate in zip(self._due(times).T, self.done, self.rates, strict=True):
            spare = due[..., None] - done
            np.maximum(lead, spare, out=lead)
            total += rate * (lead - spare)
        return total

    def mean(self, times: Floats) -> Floats:
        return self.costs(times) @ self.chances

    def tail(self, times: Floats, level: float) -> "WeightedDays":
        """The dearest `1 - level` of the days. Their mean cost is the CVaR."""
        order = np.argsort(-self.costs(times), kind="stable")
        reached = np.minimum(self.chances[order].cumsum() / (1 - level), 1)
        chances = np.diff(reached, prepend=0)
        kept = np.flatnonzero(chances)[np.argsort(order[chances > 0])]
        days = order[kept]
        done, rates = self.done[:, days], self.rates[:, days]
        return WeightedDays(done, rates, self.fixed[days], chances[kept], self.minutes)

    def tangents(self, times: Floats) -> tuple[Floats, Floats]:
        """Each wait's expected cost at `times`, and a row of its slopes in the times."""
        size = len(self.done)
        spare = self._due(times)[:, None] - self.done
        lead, rows = _running_max(spare.copy()), np.arange(size, dtype=np.int16)[:, None]
        began = _running_max((lead == spare) * rows)
        cells = (began + size * rows.astype(np.int64)).ravel()
        slopes = np.bincount(cells, self._weights.ravel(), size * size).reshape(size, size)
        slopes -= np.diag(slopes.sum(axis=1))
        lead -= spare
        return np.einsum("ij,ij->i", self._weights, lead), slopes[:, :-1].astype(float)

    @cached_property
    def _weights(self) -> Floats:
        return self.rates * self.chances

    def _due(self, times: Floats) -> Floats:
        return np.concatenate([times, np.full((*times.shape[:-1], 1), self.minutes)], axis=-1)


def _running_max(rows: np.ndarray) -> np.ndarray:
    """Down each column, in place. NumPy's own goes column by column, which is slow for many."""
    if rows.shape[1] < _FEW_DAYS:
        return np.maximum.accumulate(rows, out=rows)
    for above, row in pairwise(rows):
        np.maximum(above, row, out=row)
    return rows
