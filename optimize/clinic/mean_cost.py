"""A cost that is the mean over some days, held up by its tangents.

The days may depend on the schedule, as the dearest tenth do, or the worst that a set allows: the
cost is then the largest of many means. Days that come up once get one tangent. Days that come up
again get a column for each patient's wait, with a tangent each, and so need far fewer rounds.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.data.clinic.costs import Costs
from careops.optimize.clinic.booking_constraints import BookingConstraints
from careops.optimize.clinic.cutting_planes import SLACK, CostTerm, CuttingPlaneProgram
from careops.optimize.clinic.days import WeightedDays
from careops.optimize.clinic.session import PlainSession

_GROUPS = 32  # in a long session, neighbours' waits share a column
_ROUGH_GAP = 0.01
_KEPT = 24  # tangents of one set of days, and sets of days, that a quick bound looks at


@dataclass(eq=False)
class _Tangents:
    """What is known of the mean over one set of days."""

    fixed: float
    heights: Floats  # a row for each tangent, the latest last
    slopes: Floats
    waits: Ints | None = None

    def add(self, heights: Floats, slopes: Floats) -> None:
        self.heights = np.concatenate([self.heights[1 - _KEPT :], heights[None]])
        self.slopes = np.concatenate([self.slopes[1 - _KEPT :], slopes[None]])

    def bound(self, schedules: Floats) -> Floats:
        waits = self.slopes.reshape(self.heights.size, -1) @ schedules.T
        waits += self.heights.reshape(-1, 1)
        waits = waits.reshape(*self.heights.shape, -1)
        return self.fixed + waits.max(axis=0, initial=0).sum(axis=0)


class MeanCostTerm:
    """The mean cost of the days that `worst_days` gives for a schedule."""

    def __init__(
        self, program: CuttingPlaneProgram, worst_days: Callable[[Floats], WeightedDays]
    ) -> None:
        self._program, self._worst_days = program, worst_days
        self._means: dict[int, _Tangents] = {}
        self.column = int(program.add_columns(1)[0])
        program.add_rows(np.array([[self.column]]), 1, 0)

    def price(self, times: Floats) -> float:
        return self._meet(times)[0]

    def bound(self, schedules: Floats) -> Floats:
        recent = list(self._means.values())[-_KEPT:]
        return np.max([mean.bound(schedules) for mean in recent], axis=0)

    def tighten(self, point: Floats, answer: Floats) -> float:
        program, times = self._program, self._program.times
        cost, mean = self._meet(point[times])
        heights, slopes = mean.heights[-1], mean.slopes[-1]
        waits = heights + slopes @ answer[times]
        if len(mean.heights) == 1:
            if mean.fixed + waits.sum() > answer[self.column] + SLACK:
                columns, weights = np.r_[self.column, times], np.r_[1, -slopes.sum(axis=0)]
                program.add_rows(columns[None], weights, mean.fixed + heights.sum())
            return cost
        if mean.waits is None:
            mean.waits = program.add_columns(len(waits), low=0)
            weights = np.r_[1, -np.ones(len(waits))]
            program.add_rows(np.r_[self.column, mean.waits][None], weights, mean.fixed)
        held = answer[mean.waits] if mean.waits[-1] < len(answer) else 0
        broken = np.flatnonzero(waits > held + SLACK / 2)
        columns = np.column_stack([mean.waits[broken], np.tile(times, (len(broken), 1))])
        weights = np.column_stack([np.ones(len(broken)), -slopes[broken]])
        program.add_rows(columns, weights, heights[broken])
        return cost

    def _meet(self, times: Floats) -> tuple[float, _Tangents]:
        days = self._worst_days(times)
        waits, slopes = days.tangents(times)
        starts = np.arange(0, len(waits), -(-len(waits) // _GROUPS))
        heights, slopes = (
            np.add.reduceat(each, starts) for each in (waits - slopes @ times, slopes)
        )
        if mean := self._means.pop(days.key, None):
            mean.add(heights, slopes)
        else:
            mean = _Tangents(float(days.fixed @ days.chances), heights[None], slopes[None])
        self._means[days.key] = mean
        return mean.fixed + float(waits.sum()), mean


def rough_sample(session: PlainSession, start: Floats) -> tuple[Floats, float]:
    """Nearly the best times on the training days, off the grid, and a cost that none can beat."""
    booking = BookingConstraints.of(session)
    program = CuttingPlaneProgram(booking, session.minutes)
    objective = [(1, sampled_cost(program, session, session.costs, 0))]
    within = booking.earliest, booking.latest
    point, lower = program.minimise(objective, booking.nearest(start), within, _ROUGH_GAP)
    return point.values[program.times], lower


def sampled_cost(
    program: CuttingPlaneProgram, session: PlainSession, costs: Costs, level: float
) -> CostTerm:
    days = WeightedDays.of(session.days, session.minutes, costs)
    return MeanCostTerm(program, partial(days.tail, level=level) if level else lambda _: days)
