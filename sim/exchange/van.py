"""The van's weekly round, and the rule that says whom to message."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.fitting.exchange.coxian import log_quantiles
from careops.fitting.exchange.return_model import Traits
from careops.sim.exchange.calendar import Calendar
from careops.sim.exchange.population import Cohort

_NEVER = 2**18  # days, beyond the longest run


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
    logs = log_quantiles(traits.start[:, :active_phases], traits.rates[:, :active_phases], level)
    return np.ceil(np.exp(logs)).clip(1, _NEVER).astype(np.int64)
