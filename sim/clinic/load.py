"""Whether a session holds more work than its staff have time for."""

import numpy as np

from careops.data.clinic.clinic import Clinic
from careops.data.clinic.draws import Draws


def minutes_on_duty(clinic: Clinic, provider: int) -> float:
    """The session, less the provider's usual late start and their breaks."""
    late = min(clinic.providers[provider].late, clinic.minutes)
    breaks = np.clip(np.reshape(clinic.breaks_of(provider), (-1, 2)), late, clinic.minutes)
    return clinic.minutes - late - float(np.diff(breaks).sum())


def overload_note(clinic: Clinic, draws: Draws) -> tuple[str, ...]:
    """A warning for the providers, and one for intake, if an average day is too much for them."""
    extras = draws.extras
    work = draws.work.sum() + ((extras.shows * extras.durations).sum() if extras else 0)
    time = sum(minutes_on_duty(clinic, provider) for provider in range(len(clinic.providers)))
    steps = {"visits": (work / len(draws.shows), time)}
    if clinic.intake and extras:
        checks = (np.hstack([draws.shows, extras.shows]) * extras.intake).sum(axis=1).mean()
        steps["intake"] = (checks, clinic.intake.staff * clinic.minutes)
    return tuple(
        f"Demand exceeds capacity: an average day brings {needed:,.0f} minutes of {step}, and "
        f"staff have {available:,.0f}. No schedule can absorb that. Book fewer patients, lengthen "
        "the session or add staff."
        for step, (needed, available) in steps.items()
        if round(needed) > round(available)
    )
