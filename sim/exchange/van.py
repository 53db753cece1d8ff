"""The van's weekly round, and the rule that says whom to message."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.fitting.exchange.coxian import transition
from careops.fitting.exchange.return_model import Traits
from careops.sim.exchange.calendar import Calendar
from careops.sim.exchange.population import Cohort

_HALVINGS = 18  # enough to find a whole day within the longest run


@dataclass(frozen=True, eq=False)
class Round:
    """For each area: the weekdays on which the van is within reach, and its share of clients."""

    weekdays: Sequence[frozenset[int]]
    at_risk: Floats
    others: Floats

    def days_near(
        self, cohort: Cohort, calendar: Calendar, seed: np.random.SeedSequence
    ) -> list[list[int]]:
        """Give each client a home, and so the days on which the van is near it."""
        random = np.random.default_rng(seed)
        homes = [
            random.choice(len(shares), len(cohort), p=shares / shares.sum())
            for shares in (self.at_risk, self.others)
        ]
        days = {weekdays: calendar.open_days_among(weekdays) for weekdays in set(self.weekdays)}
        return [days[self.weekdays[home]] for home in np.where(cohort.at_risk, *homes).tolist()]


@dataclass(frozen=True, eq=False, repr=False)
class Outreach:
    """A client who has been away `after` days gets a message on each of their `days_near`."""

    days_near: Sequence[list[int]]
    after: Sequence[int]
    success: float
    can_return: float
    most_ignored: int = 3
    reset_on_visit: bool = False


def personal_thresholds(traits: Traits, active_phases: int, level: float) -> Ints:
    """The whole days within which each client, if active, comes back with probability `level`."""
    rates = traits.rates[:, :active_phases]
    if active_phases == 1:
        return np.ceil(-np.log1p(-level) / rates[:, 0]).clip(1, 2**_HALVINGS).astype(np.int64)
    start = traits.start[:, :active_phases] + 1e-300  # for a client who always turns passive
    start /= start.sum(axis=1, keepdims=True)
    too_few = np.zeros(len(rates), dtype=np.int64)
    for step in 2 ** np.arange(_HALVINGS)[::-1]:
        waiting = np.einsum("ci,cij->c", start, transition(rates, too_few + step, shift=0.0))
        too_few += step * (waiting > 1 - level)
    return too_few + 1
