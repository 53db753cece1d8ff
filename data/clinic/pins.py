"""Times that a planner has set by hand. They hold, wherever a method puts everyone else."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from careops.data import limits
from careops.data.clinic import schedule_table
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.schedule import Schedule
from careops.data.clock import clock_minutes, clock_text
from careops.data.errors import InputError
from careops.data.labels import label_key
from careops.data.notes import Note
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role, names
from careops.data.reading.table import Table, TableSource

_ROLES = (*schedule_table.ROLES, Role("was", "time", names("moved from, old time")))


@dataclass(frozen=True)
class Pin:
    """The appointment nearest to the time of day `was`, of this type and list, is at `time`."""

    time: str
    was: str
    type: str = ""
    provider: str = ""


def read_pins(source: TableSource, clinic: Clinic) -> tuple[list[Pin], Table]:
    middle = clock_minutes(clinic.start) + min(clinic.minutes, 720) / 2
    table = read_table(source, _ROLES, None, what="list of pins", around=middle)
    if len(table) > limits.PATIENTS:
        raise InputError(f"{table.name} has {len(table):,} pins. Give at most {limits.PATIENTS}.")
    rows = table.frame.reindex(columns=["time", "was", "type", "provider"])
    for role in filter(table.has, ("time", "was")):
        rows[role] += 0 if table.is_clock(role) else clock_minutes(clinic.start)
    rows["was"] = rows["was"].fillna(rows["time"])
    return [
        Pin(clock_text(time), clock_text(was), kind, provider)
        for time, was, kind, provider in rows.astype(object).where(rows.notna(), "").to_numpy()
    ], table


def with_pins(
    clinic: Clinic, schedule: Schedule, pins: Sequence[Pin]
) -> tuple[Schedule, list[str]]:
    """Only the pinned appointments move. There is a warning for each pin that cannot be kept."""
    times, free, lost = schedule.times.copy(), np.ones(len(schedule.times), bool), []
    for pin in pins:
        able = (
            free & _matches(pin.type, schedule.types) & _matches(pin.provider, schedule.providers)
        )
        if clinic.minute(pin.time) > clinic.minutes:
            why = f"the session runs from {clinic.start} to {clinic.clock(clinic.minutes)}"
        elif not able.any():
            why = "no such appointment is left to move"
        else:
            apart = abs((times - clinic.minute(pin.was) + 720) % 1440 - 720)
            moved = np.where(able, apart, np.inf).argmin()
            times[moved], free[moved] = clinic.minute(pin.time), False
            continue
        what = f"'{pin.type}' " * bool(pin.type) + "appointment"
        whose = f" for {pin.provider}" * bool(pin.provider)
        said = f"The {what} that you set at {pin.time}{whose} cannot be kept, since {why}."
        lost.append(Note(said, kind="pin-lost", warning=True))
    return replace(schedule, times=times), list(lost)


def _matches(wanted: str, labels: Sequence[str]) -> np.ndarray | bool:
    if not (wanted and labels):
        return True
    return np.array([label_key(label) == label_key(wanted) for label in labels])
