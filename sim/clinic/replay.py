"""Play a log's own sessions in the SimPy day: the same bookings, arrivals and lengths of visit.

Nothing is drawn at random, and the recorded starts are not used. So what the simulator adds is only
its account of how a clinic works, which is the thing to be checked.
"""

import numpy as np
import pandas as pd

from careops.data.arrays import Floats
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.draws import Draws
from careops.data.clinic.schedule import Schedule
from careops.data.progress import Progress
from careops.sim.clinic.arrays import ANYONE, DayArrays, day_arrays
from careops.sim.clinic.events import ClinicDay


def replay_calls(clinic: Clinic, visits: pd.DataFrame, progress: Progress) -> pd.Series:
    """When the simulator calls each row's patient, in minutes from the start of their session.

    `visits` has the columns session, staff (the place in `providers` of whoever works it, or ANYONE
    for all of them), scheduled (NaN for a walk-in), arrived, came and duration.
    """
    by_staff = {staff: _staffed(clinic, staff) for staff in visits["staff"].unique()}
    # Appointments come before walk-ins. Those at one time are taken as they arrived.
    ordered = visits.sort_values(["session", "scheduled", "arrived"], kind="stable")
    rows = ordered[["scheduled", "arrived", "came", "duration", "staff"]].to_numpy(float)
    sessions = np.split(rows, np.flatnonzero(np.diff(ordered["session"])) + 1)
    called = []
    for done, session in enumerate(sessions, 1):
        arrays = _filled(
            by_staff[session[0, -1]], session, clinic.intake.mean if clinic.intake else 0
        )
        called += [patient.called for patient in ClinicDay(arrays, 0).patients]
        progress("Replaying the log", done, len(sessions))
    return pd.Series(called, ordered.index).reindex(visits.index)


def _staffed(clinic: Clinic, staff: int) -> DayArrays:
    """The day without patients. The log has the fixed appointments, and walk-ins who stayed."""
    nobody = Draws(np.empty((1, 0), dtype=bool), np.empty((1, 0)))
    arrays = day_arrays(clinic.replace(fixed=()), Schedule(np.empty(0), ()), nobody)
    working = slice(None) if staff == ANYONE else [staff]
    return arrays._replace(
        provider_late=np.array([[each.late for each in clinic.providers]])[:, working],
        break_starts=arrays.break_starts[working],
        break_minutes=arrays.break_minutes[working],
        patience=np.inf,
    )


def _filled(arrays: DayArrays, session: Floats, intake: float) -> DayArrays:
    scheduled, arrived, came, durations, _ = session.T
    times, appointments = np.nan_to_num(scheduled), int(np.isfinite(scheduled).sum())
    return arrays._replace(
        scheduled=appointments,
        appointments=appointments,
        times=times,
        lists=np.full(len(times), ANYONE),
        shows=came[None] > 0,
        arrivals=(arrived - times)[None],
        intake=np.full((1, len(times)), float(intake)),
        durations=durations[None],
        pace=np.ones((len(arrays.break_starts), len(times))),
    )
