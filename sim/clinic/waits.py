"""What each appointment on a schedule can expect."""

import numpy as np
import pandas as pd

from careops.data.clinic.clinic import Clinic
from careops.data.clinic.draws import Draws
from careops.data.clinic.schedule import Schedule
from careops.sim.clinic.figures import DayFigures
from careops.sim.clinic.load import booked_pace


def likely_waits(
    clinic: Clinic, schedule: Schedule, draws: Draws, figures: DayFigures
) -> pd.DataFrame:
    """The schedule's table, with minutes for a patient who comes.

    `visit` and `wait` are averages, and one wait in ten is longer than `wait_high`.
    """
    order = np.argsort(schedule.times.round(6), kind="stable")
    waits = pd.DataFrame(figures.waits[:, order])
    return schedule.table(clinic).assign(
        visit=(draws.durations.mean(axis=0) * booked_pace(clinic, schedule, draws))[order],
        wait=waits.mean(),
        wait_high=waits.quantile(0.9),
    )
