"""Draw days for a clinic: the visits, and whatever a real day adds to them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator, SeedSequence

from careops.data.arrays import Bools, Floats
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.draws import Draws, RealDayDraws
from careops.fitting.clinic.punctuality import lateness_quantile
from careops.fitting.durations import lognormal_quantile


def draw_days(
    clinic: Clinic,
    types: Sequence[str],
    days: int,
    seed: SeedSequence | int,
    visits: Callable[[Sequence[str], int, SeedSequence], Draws],
) -> Draws:
    """Days for booked patients of these `types`. The same seed always gives the same days.

    `visits(types, days, seed)` draws who comes and for how long. It is asked for everyone at once,
    so that a slow day is slow for the fixed appointments and the walk-ins too.
    """
    given = seed if isinstance(seed, SeedSequence) else SeedSequence(seed)
    # Spawning changes a sequence, so a copy is spawned from.
    own, walking, rest = SeedSequence(given.entropy, spawn_key=given.spawn_key).spawn(3)
    if not clinic.features:
        return visits(types, days, own)
    arrivals, present = draw_walk_ins(clinic, days, np.random.default_rng(walking))
    walk_ins = [clinic.walk_ins.type] * present.shape[1] if clinic.walk_ins else []
    appointments = [*types, *(each.type for each in clinic.fixed)]
    drawn, booked = visits(appointments + walk_ins, days, own), len(types)
    arriving, checking, starting = map(np.random.default_rng, rest.spawn(3))
    lateness = lateness_quantile(clinic.punctuality, arriving.random((days, len(appointments))))
    extras = RealDayDraws(
        shows=np.hstack([drawn.shows[:, booked : len(appointments)], present]),
        durations=drawn.durations[:, booked:],
        arrivals=np.hstack([lateness, arrivals]),
        intake=draw_intake(clinic, drawn.shows.shape, checking),
        provider_late=draw_late_starts(clinic, days, starting),
    )
    return replace(drawn.patients(range(booked)), extras=extras, weights=drawn.weights)


def draw_walk_ins(clinic: Clinic, days: int, random: Generator) -> tuple[Floats, Bools]:
    """A Poisson process on each day: the times of arrival, and which of the columns hold one."""
    counts = random.poisson(clinic.expected_walk_ins, days)
    present = np.arange(counts.max()) < counts[:, None]
    return random.uniform(*clinic.walk_in_hours, present.shape), present


def draw_intake(clinic: Clinic, shape: tuple[int, ...], random: Generator) -> Floats:
    if clinic.intake is None:
        return np.zeros(shape)
    return lognormal_quantile(clinic.intake.mean, clinic.intake.sd, random.random(shape))


def draw_late_starts(clinic: Clinic, days: int, random: Generator) -> Floats:
    return np.column_stack(
        [lognormal_quantile(p.late, p.late_sd, random.random(days)) for p in clinic.providers]
    )
