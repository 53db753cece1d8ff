"""Clients' posteriors on the steps of a clock, on which the renewal equation holds."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.posterior import ClientPosterior, posteriors_in_batches
from careops.fitting.exchange.renewal import VisitMoments, chance_of_visit, visits_ahead
from careops.fitting.exchange.return_model import ReturnModel, Traits


class SteppedClients(NamedTuple):
    """Rates are per `step`. `passed` has the steps by the end of each day, from today's 0."""

    clients: Ints
    posterior: ClientPosterior
    step: float
    passed: Floats

    @property
    def visits(self) -> VisitMoments:
        return visits_ahead(self.posterior, self.passed[-1])

    @property
    def chance(self) -> Floats:
        return chance_of_visit(self.posterior, self.passed[-1])


def stepped(model: ReturnModel, histories: Histories, days: int) -> Iterator[SteppedClients]:
    """Every client once, in batches."""
    for weekly in np.unique(histories.weekly):
        step, passed = steps_ahead(histories, days, weekly)
        own = histories.weekly == weekly
        clients = np.flatnonzero(own)
        for each in posteriors_in_batches(model, histories.of_clients(own)):
            batch, clients = np.split(clients, [len(each.group)])
            traits = per_step(each.traits, histories, step, weekly)
            yield SteppedClients(batch, replace(each, traits=traits), step, passed)


def per_step(traits: Traits, histories: Histories, step: float, weekly: bool) -> Traits:
    if weekly and histories.timing and (rhythm := histories.timing.clock.rhythm):
        traits = rhythm.evened(traits)
    return replace(traits, rates=traits.rates * step)


def steps_ahead(histories: Histories, days: int, weekly: bool) -> tuple[float, Floats]:
    if histories.timing is None:
        return 1.0, np.arange(days + 1.0)
    step, passed = histories.timing.clock.ahead(histories.visits_by_day[0][-1], days, weekly)
    return step, passed.round(9)
