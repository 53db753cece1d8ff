"""Weeks of demand by area, as many as wanted and independent of each other."""

from dataclasses import dataclass, field

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.sim.exchange.calendar import ProgramCalendar
from careops.sim.exchange.events import RunRecords


@dataclass(frozen=True, eq=False)
class TypedWeeks:
    """Gamma with each area's mean and sd, or Poisson where the sd is NaN."""

    mean: Floats
    sd: Floats

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        shape = (count, len(self.mean))
        varies = (self.sd > 1e-9) & (self.mean > 1e-9)
        spread = np.where(varies, self.sd, 1) ** 2 / np.where(varies, self.mean, 1)
        smooth = np.where(varies, random.gamma(self.mean / spread, spread, shape), self.mean)
        return np.where(np.isnan(self.sd), random.poisson(self.mean, shape), smooth)


@dataclass(frozen=True, eq=False)
class SimulatedWeeks:
    """A simulated week, whose clients are given homes afresh.

    `clients[week, n]` is how many came `n + 1` times. A client's visits all fall in one area, which
    makes areas vary more than if each visit were placed alone.
    """

    clients: Ints
    shares: Floats = field(default_factory=lambda: np.ones(1))  # of clients, by area
    notes: tuple[str, ...] = ()

    @property
    def mean(self) -> Floats:
        return (self.clients @ np.arange(1, 8)).mean() * self.shares

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        weeks = self.clients[random.integers(len(self.clients), size=count)]
        visits = np.zeros((count, len(self.shares)))
        for times, clients in enumerate(weeks.T, start=1):
            visits += times * random.multinomial(clients, self.shares)
        return visits


Weeks = TypedWeeks | SimulatedWeeks


def clients_by_week(run: RunRecords, calendar: ProgramCalendar) -> Ints:
    """For each whole counted week, how many clients came once, twice, and so on to seven times."""
    week = (run.visits["day"] - calendar.warm_up) // 7
    whole = week.between(0, calendar.days // 7 - 1)
    times = run.visits[whole].groupby([week[whole], "client"]).size()
    counts = np.zeros((calendar.days // 7, 7), dtype=np.int64)
    np.add.at(counts, (times.index.get_level_values(0), times.to_numpy() - 1), 1)
    return counts
