"""Who takes part in a run: today's clients in their likely states, and the new ones who arrive."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from careops.data.arrays import Bools, Floats, Ints
from careops.fitting.exchange.clock import Clock
from careops.fitting.exchange.new_clients import NewClients
from careops.fitting.exchange.return_model import ReturnModel, Traits
from careops.fitting.exchange.sampling import draw_weekly
from careops.sim.exchange.calendar import ProgramCalendar

if TYPE_CHECKING:
    from careops.fitting.exchange.posterior import ClientPosterior

GONE = -1  # in place of a phase, as in `ClientPosterior.draw`
NEW = -2


@dataclass(frozen=True, eq=False, repr=False)
class Cohort:
    """An entry for each client, in order of `day`.

    `day` is a new client's first visit, or a known client's last one, which is before day 0.
    """

    traits: Traits
    day: Ints
    phase: Ints
    at_risk: Bools
    seeds: Ints
    weekly: Bools | None = None
    matrix: Floats | None = None  # the covariates

    def __len__(self) -> int:
        return len(self.day)


@dataclass(frozen=True, eq=False, repr=False)
class ExistingClients:
    """The clients of a log that ends on the eve of day 0. `at_risk` is a chance for each."""

    standing: ClientPosterior
    away: Ints
    at_risk: Floats
    weekly: Bools
    matrix: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Population:
    """A new client takes a row of `survey` at random, and its chance of being `at_risk`."""

    model: ReturnModel
    new_clients: NewClients
    survey: Floats = field(default_factory=lambda: np.zeros((1, 0)))
    at_risk: Floats = field(default_factory=lambda: np.zeros(1))
    known: ExistingClients | None = None

    def draw(self, calendar: ProgramCalendar, seed: np.random.SeedSequence) -> Cohort:
        arrivals, answers, kinds, states, risks, streams = map(np.random.default_rng, seed.spawn(6))
        counts = self.new_clients.draw(calendar.end, arrivals, calendar.arrivals) * calendar.is_open
        day = np.repeat(np.arange(calendar.end), counts)
        rows = answers.integers(len(self.survey), size=len(day))
        traits, phase = self.model.draw_traits(self.survey[rows], kinds), np.full(len(day), NEW)
        chances, matrix = self.at_risk[rows], self.survey[rows]
        weekly = draw_weekly(calendar.clock, len(day), kinds)
        if self.known:
            old, phases = self.known.standing.draw(states)
            traits = Traits.joined([old, traits])
            day, phase = np.append(-1 - self.known.away, day), np.append(phases, phase)
            chances = np.append(self.known.at_risk, chances)
            weekly = np.append(self.known.weekly, weekly)
            matrix = np.vstack([self.known.matrix, matrix])
        return Cohort(
            traits,
            day,
            phase,
            risks.random(len(day)) < chances,
            _seeds(len(day), streams),
            weekly,
            matrix,
        )

    def typical(self, count: int = 4_000) -> Traits:
        """A fixed sample of new clients, for rough sums about a run before it is made."""
        rows = np.linspace(0, len(self.survey) - 1, count).round().astype(int)
        return self.model.draw_traits(self.survey[rows], np.random.default_rng(0))


def replayed(
    model: ReturnModel,
    matrix: Floats,
    day: Ints,
    seed: np.random.SeedSequence,
    clock: Clock | None = None,
) -> Cohort:
    """Clients with these covariates who first come on these days, which are in order."""
    kinds, streams = map(np.random.default_rng, seed.spawn(2))
    count = len(day)
    traits = model.draw_traits(matrix, kinds)
    return Cohort(
        traits,
        day,
        np.full(count, NEW),
        np.zeros(count, bool),
        _seeds(count, streams),
        draw_weekly(clock, count, kinds),
    )


def _seeds(count: int, random: np.random.Generator) -> Ints:
    return random.integers(2**63, size=count)
