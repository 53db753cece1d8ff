"""How early or late patients arrive, from the arrival and appointment times in a log.

Real arrivals are skewed, with a long early tail, so their shape is kept as quantiles. These are
taken at the middles of equal shares of the arrivals, so that a few mistyped times count for little.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from careops.data.arrays import Floats
from careops.data.clinic.features import Punctuality
from careops.data.notes import Note, Parameter, Setting

FEWEST_ARRIVALS = 30
PLAUSIBLE = 180  # minutes either side of the appointment
_QUANTILES = 50


def minutes_late(log: pd.DataFrame) -> pd.Series | float:
    """From the appointment to the arrival, the short way round midnight; NaN if unknown."""
    if "arrived" not in log or "scheduled" not in log:
        return np.nan
    return (log["arrived"] - log["scheduled"] + 720) % 1440 - 720


def fit_punctuality(lateness: Floats) -> Punctuality:
    """From minutes after the appointment. Each quantile stands for three arrivals or more."""
    count = int(np.clip(len(lateness) // 3, 1, _QUANTILES))
    quantiles = np.quantile(lateness, (np.arange(count) + 0.5) / count)
    return Punctuality(quantiles=tuple(quantiles.round(2).tolist()))


def recorded_punctuality(known: Floats) -> tuple[Punctuality | None, tuple[str, ...]]:
    """From minutes after the appointment, if there are enough to go by; and notes."""
    if not known.size:
        return None, ()
    usable = known[np.abs(known) <= PLAUSIBLE]
    notes = []
    if odd := len(known) - len(usable):
        notes.append(
            f"Arrival times more than {PLAUSIBLE} minutes from the appointment were taken for "
            f"mistakes and not used ({odd:,} of {len(known):,})."
        )
    if len(usable) < FEWEST_ARRIVALS:
        few = f"The log has fewer than {FEWEST_ARRIVALS} arrival times, so patients come on time."
        return None, (*notes, few)
    notes.append(
        Note(
            f"Patients arrive as in the log: {abs(usable.mean()):.1f} minutes "
            f"{'late' if usable.mean() > 0 else 'early'} on average, and {np.mean(usable > 0):.0%} "
            "of them late. To change that, use ",
            Setting("punctuality"),
            " in ",
            Parameter("clinic"),
            ".",
        )
    )
    return fit_punctuality(usable), tuple(notes)


def lateness_quantile(punctuality: Punctuality | None, probabilities: Floats) -> Floats:
    """Minutes after the appointment, for probabilities between 0 and 1."""
    if punctuality is None:
        return np.zeros_like(probabilities)
    if count := len(punctuality.quantiles):
        return np.interp(probabilities, (np.arange(count) + 0.5) / count, punctuality.quantiles)
    return punctuality.mean + punctuality.sd * ndtri(np.clip(probabilities, 1e-9, 1 - 1e-9))
