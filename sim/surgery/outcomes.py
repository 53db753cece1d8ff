"""A plan run many times, and what each run came to in each block."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Floats
from careops.data.estimate import Estimate
from careops.data.progress import Progress, silent
from careops.sim.surgery.emergencies import Arrivals
from careops.sim.surgery.theatre import EMERGENCY, Operation, TheatreDay


@dataclass(frozen=True, eq=False, repr=False)
class BlockOutcomes:
    """By run and block, in minutes or cases. Emergencies count in the block that took them."""

    overtime: Floats
    unused: Floats
    cancelled: Floats
    cancelled_minutes: Floats
    emergencies: Floats
    emergency_wait: Floats

    @property
    def overran(self) -> Bools:
        """A block that ends on time only by cancelling a case has overrun too."""
        return (self.overtime > 1e-6) | (self.cancelled > 0)

    def risk(self, blocks: Sequence[int]) -> Estimate:
        """The chance of overrunning, for the average of these blocks."""
        return share_of_runs(self.overran[:, blocks].mean(axis=1))

    def totals(self) -> dict[str, Estimate]:
        """Over all blocks; but `emergency_wait` is for one emergency."""
        names = ("overtime", "unused", "cancelled")
        totals = {name: _at_least_0(getattr(self, name).sum(axis=1)) for name in names}
        waits, counts = self.emergency_wait.sum(axis=1), self.emergencies.sum(axis=1)
        if not counts.any():
            return totals | {"emergency_wait": Estimate(np.nan, np.nan, np.nan)}
        mean = waits.sum() / counts.sum()  # a ratio, so its interval is by the delta method
        linear = mean + (waits - mean * counts) / counts.mean()
        return totals | {"emergency_wait": _at_least_0(linear)}


def share_of_runs(shares: Floats) -> Estimate:
    """The mean of a share from each run. Wilson's interval, at the size their spread implies."""
    mean, variance = shares.mean(), shares.var()
    size = len(shares) * (mean * (1 - mean) / variance if variance > 1e-12 else 1)
    return Estimate.share(mean * size, size)


def _at_least_0(values: Floats) -> Estimate:
    estimate = Estimate.of(values)
    return replace(estimate, low=0.0) if estimate.low < 0 else estimate


def run_days(
    days: dict[int, TheatreDay],
    blocks: int,
    minutes: Floats,
    turnovers: Floats,
    emergencies: Sequence[Sequence[Arrivals]],
    progress: Progress = silent,
) -> BlockOutcomes:
    """`minutes` and `turnovers` are by run and case, and `emergencies` by run and day."""
    outcomes = BlockOutcomes(*np.zeros((6, len(minutes), blocks)))
    for run, lengths in enumerate(minutes):
        for code, day in days.items():
            by_block: dict[int, list[Operation]] = {session.block: [] for session in day.sessions}
            for operation in day.run(
                lengths.tolist(), turnovers[run].tolist(), emergencies[run][code]
            ):
                by_block[operation.block].append(operation)
                _count(outcomes, run, operation, lengths)
            _time_blocks(outcomes, run, day, by_block)
        progress("Simulating", run + 1, len(minutes))
    return outcomes


def any_on_each_day(overran: Bools, days: pd.Series) -> Floats:
    """By run, the share of days on which some block overran. `days` labels the columns."""
    by_day = [overran[:, (days == day).to_numpy()].any(axis=1) for day in days.unique()]
    return np.mean(by_day, axis=0)


def _count(outcomes: BlockOutcomes, run: int, operation: Operation, lengths: Floats) -> None:
    if operation.case == EMERGENCY:
        outcomes.emergencies[run, operation.block] += 1
        outcomes.emergency_wait[run, operation.block] += operation.start - operation.ready
    elif math.isnan(operation.start):
        outcomes.cancelled[run, operation.block] += 1
        outcomes.cancelled_minutes[run, operation.block] += lengths[operation.case]


def _time_blocks(
    outcomes: BlockOutcomes, run: int, day: TheatreDay, by_block: dict[int, list[Operation]]
) -> None:
    in_use: dict[int, list[tuple[float, float]]] = {}
    for session in day.sessions:
        done = sorted((o.start, o.end, o.turnover) for o in by_block[session.block] if o.end >= 0)
        if done:
            outcomes.overtime[run, session.block] = max(done[-1][1] - session.end, 0)
        spells = [(start, end + turnover) for start, end, turnover in done[:-1]]
        in_use.setdefault(session.room, []).extend(spells + [last[:2] for last in done[-1:]])
    for session in day.sessions:
        used = _minutes_within(in_use[session.room], session.start, session.end)
        outcomes.unused[run, session.block] = session.end - session.start - used


def _minutes_within(spells: Iterable[tuple[float, float]], opens: float, closes: float) -> float:
    return sum(max(min(end, closes) - max(start, opens), 0) for start, end in spells)
