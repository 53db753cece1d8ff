"""Run the SimPy day many times, and collect its figures or a flat record of each patient."""

from collections.abc import Iterator, Sequence
from math import isnan

import numpy as np
import pandas as pd

from careops.data.clinic.clinic import Clinic
from careops.data.clinic.schedule import Schedule
from careops.sim.clinic.arrays import DayArrays
from careops.sim.clinic.events import ClinicDay
from careops.sim.clinic.figures import DayFigures

_TIMES = ("appointment", "arrived", "intake_start", "called", "ended", "left", "wait")


def run_days(arrays: DayArrays) -> Iterator[ClinicDay]:
    return (ClinicDay(arrays, day) for day in range(len(arrays.shows)))


def tally(arrays: DayArrays, days: Iterator[ClinicDay] | Sequence[ClinicDay]) -> DayFigures:
    totals, waits = [], []
    for day in days:
        own = [patient.wait for patient in day.patients]
        over = [max(shift.last_visit_end - arrays.minutes, 0.0) for shift in day.shifts]
        booked = day.patients[: arrays.appointments]
        waits.append(own + [np.nan] * (len(arrays.times) - len(own)))
        totals.append(
            (
                sum(wait for wait in own if not isnan(wait)),
                sum(max(patient.called - patient.appointment, 0.0) for patient in booked),
                sum(shift.idle for shift in day.shifts),
                sum(over),
                max(over),
                sum(patient.came for patient in day.patients),
                sum(not isnan(patient.ended) for patient in day.patients),
            )
        )
    return DayFigures.of(
        np.array(totals, dtype=float),
        np.array(waits, dtype=float),
        arrays.scheduled,
        arrays.weights,
    )


def patient_records(clinic: Clinic, schedule: Schedule, days: Sequence[ClinicDay]) -> pd.DataFrame:
    """A row for each patient on each day, seen or not. Times are minutes from the start."""
    rows = [
        (number, each.column, each.came, each.provider, *(getattr(each, name) for name in _TIMES))
        for number, day in enumerate(days, 1)
        for each in day.patients
    ]
    frame = pd.DataFrame(rows, columns=["day", "column", "came", "provider", *_TIMES])
    came, seen = frame.pop("came"), frame["ended"].notna()
    kinds = ["booked"] * len(schedule.types) + ["fixed"] * len(clinic.fixed) + ["walk-in"]
    column = frame.pop("column").clip(upper=len(kinds) - 1)
    frame.insert(1, "patient", frame.groupby("day").cumcount() + 1)
    frame.insert(2, "kind", np.take(kinds, column))
    frame.insert(3, "type", np.take([*schedule.types, *clinic.other_types], column))
    frame.insert(4, "outcome", np.select([seen, came], ["seen", "left"], "no-show"))
    frame["provider"] = pd.Series(np.take(clinic.provider_names, frame["provider"])).where(seen)
    frame.loc[~came, ["arrived", "called"]] = np.nan
    return frame
