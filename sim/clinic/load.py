"""Whether a session holds more work than its staff have time for."""

import numpy as np

from careops.data.arrays import Floats
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.draws import Draws
from careops.data.clinic.schedule import Schedule
from careops.data.notes import Note


def minutes_on_duty(clinic: Clinic, provider: int) -> float:
    """The session, less the provider's usual late start and their breaks."""
    late = min(clinic.providers[provider].late, clinic.minutes)
    breaks = np.clip(np.reshape(clinic.breaks_of(provider), (-1, 2)), late, clinic.minutes)
    return clinic.minutes - late - float(np.diff(breaks).sum())


def booked_pace(clinic: Clinic, schedule: Schedule, draws: Draws) -> Floats:
    """The pace of each patient's provider, or of the team if whoever is free sees them."""
    paces, patients = draws.paces(len(clinic.providers)), np.arange(len(schedule.times))
    if schedule.providers:
        return paces[list(map(clinic.provider_index, schedule.providers)), patients]
    return _team_pace(paces)[patients]


def overload_notes(clinic: Clinic, schedule: Schedule, draws: Draws) -> tuple[str, ...]:
    """A warning for the providers, and one for intake, if an average day is too much for them."""
    extras, staff = draws.extras, range(len(clinic.providers))
    booked = draws.work.mean(axis=0) * booked_pace(clinic, schedule, draws)
    work, time = booked.sum(), [minutes_on_duty(clinic, provider) for provider in staff]
    if extras:
        pace = _team_pace(draws.paces(len(staff)))[len(booked) :]
        work += (extras.shows * extras.durations).mean(axis=0) @ pace
    loads = [("visits", work, "staff have", sum(time))]
    if schedule.providers and round(work) <= round(sum(time)):
        lists = np.bincount(list(map(clinic.provider_index, schedule.providers)), booked, len(time))
        loads = [
            (f"visits for {name}", needed, "they have", available)
            for name, needed, available in zip(clinic.provider_names, lists, time, strict=True)
        ]
    if clinic.intake and extras:
        checks = (np.hstack([draws.shows, extras.shows]) * extras.intake).sum(axis=1).mean()
        loads.append(("intake", checks, "staff have", clinic.intake.staff * clinic.minutes))
    return tuple(
        Note(
            f"Demand exceeds capacity: an average day brings {needed:,.0f} minutes of {step}, and "
            f"{who} {available:,.0f}. No choice of times can absorb that. Book fewer patients, "
            "lengthen the session or add staff.",
            kind="overload",
            warning=True,
        )
        for step, needed, who, available in loads
        if round(needed) > round(available)
    )


def _team_pace(paces: Floats) -> Floats:
    """The quicker provider takes more of the patients, so this is the harmonic mean."""
    return 1 / (1 / paces).mean(axis=0)
