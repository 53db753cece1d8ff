"""Plain days, all at once: one provider sees punctual patients in booking order.

Each visit starts at its appointment or when the one before it ends, whichever is later. That is
Lindley's recursion, and NumPy takes each of its steps for every day together.
"""

import numpy as np

from careops.data.arrays import Floats
from careops.data.clinic.draws import Draws
from careops.sim.clinic.figures import DayFigures


def play_plain(times: Floats, minutes: float, draws: Draws) -> DayFigures:
    """Play appointments at `times`, in minutes from the start, in a session of `minutes`."""
    work = np.ascontiguousarray(draws.work.T)
    delays = np.empty_like(work)
    free, idle = np.zeros((2, work.shape[1]))
    for patient in np.argsort(times, kind="stable"):
        start = np.maximum(free, times[patient])
        idle += start - free
        delays[patient] = start - times[patient]
        free = start + work[patient]
    overtime = np.maximum(free - minutes, 0)
    came = draws.shows.sum(axis=1, dtype=float)
    return DayFigures(
        waiting=np.einsum("pd,dp->d", delays, draws.shows),
        slot_waiting=delays.sum(axis=0),
        idle=idle + np.maximum(minutes - free, 0),
        overtime=overtime,
        overrun=overtime,
        came=came,
        seen=came,
        waits=np.where(draws.shows, delays.T, np.nan),
    )
