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
    shows = np.ascontiguousarray(draws.shows.T)
    # Each patient's row holds their work, and then their wait: one large array stays in the cache.
    rows = np.multiply(draws.durations.T, shows, order="C", dtype=float)
    free, idle = np.zeros((2, rows.shape[1]))
    for patient in np.argsort(times, kind="stable"):
        start = np.maximum(free, times[patient])
        idle += start - free
        free = start + rows[patient]
        np.subtract(start, times[patient], out=rows[patient])
    waiting, slot_waiting = np.einsum("pd,pd->d", rows, shows), rows.sum(axis=0)
    weighted = waiting if draws.weights is None else draws.wait_weights @ (rows * shows)
    np.putmask(rows, ~shows, np.nan)
    overtime, came = np.maximum(free - minutes, 0), shows.sum(axis=0, dtype=float)
    return DayFigures(
        waiting=waiting,
        slot_waiting=slot_waiting,
        idle=idle + np.maximum(minutes - free, 0),
        overtime=overtime,
        overrun=overtime,
        came=came,
        seen=came,
        waits=rows.T,
        weighted=weighted,
    )
