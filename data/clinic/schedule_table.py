"""Read a schedule: a row for each appointment, with its time and perhaps a type and a provider."""

from collections import Counter

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Bools, Floats
from careops.data.clinic.clinic import ANY_TYPE, Clinic
from careops.data.clinic.mix import mix
from careops.data.clinic.schedule import Schedule
from careops.data.clock import clock_minutes
from careops.data.errors import InputError, listing, suggestion
from careops.data.labels import find_label, label_key
from careops.data.notes import Note, Parameter, Setting
from careops.data.reading.headers import header_unit
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role, names
from careops.data.reading.table import Table, TableSource

_CLINIC = Parameter("clinic")
_TIMES = names(
    "time, appointment time, appt time, scheduled, scheduled time, slot time, start time, start, "
    "minute, minutes from start, minutes from the start, offset, slot, appointment, minutes"
)
ROLES = (
    Role("time", "time", _TIMES, required=True),
    Role("type", "label", names("visit type, appointment type, appt type, patient type, kind")),
    Role("provider", "label", names("clinician, doctor, physician, practitioner, gp, resource")),
)


def read_schedule(
    source: TableSource, clinic: Clinic, options: ReadOptions | None = None
) -> tuple[Schedule, Table, tuple[str, ...]]:
    """The schedule in order of time, the table that it came from, and notes on it."""
    middle = clock_minutes(clinic.start) + min(clinic.minutes, 720) / 2
    table = read_table(source, ROLES, options, what="schedule", around=middle)
    _check_one_weekday(table, clinic)
    if not 0 < len(table) <= limits.PATIENTS:
        raise InputError(
            f"{table.name} has {len(table):,} appointments. Give one session's schedule, of 1 to "
            f"{limits.PATIENTS}."
        )
    times = _minutes(table, clinic)
    fixed = _already_fixed(table, clinic, times)
    table, times = table.without(fixed, "a fixed appointment of the clinic"), times[~fixed]
    order = np.argsort(times, kind="stable")
    types, type_notes = _types(table, clinic, order)
    providers, provider_notes = _providers(table, clinic, order)
    schedule = Schedule(times[order], types, providers)
    return schedule, table, (*type_notes, *provider_notes)


def _check_one_weekday(table: Table, clinic: Clinic) -> None:
    """A week of templates would otherwise be played as one crowded session."""
    header = table.find("weekday")
    if header is None or len(table) <= len(clinic.patient_types) + len(clinic.fixed):
        return
    if len(days := table.labels(header).dropna().unique()) > 1:
        raise InputError(
            f"{table.name} has the appointments of {len(days)} days under '{header}'. Keep one "
            "day's, as with ",
            Parameter("where", {header: days[0]}),
            ".",
        )


def _minutes(table: Table, clinic: Clinic) -> Floats:
    times = table.frame["time"].to_numpy(float)
    if table.is_clock("time"):
        times = _exact(table, (times - clock_minutes(clinic.start)) % 1440)
    else:
        _check_not_hours(table, clinic, times)
    # A time of day is rounded to the minute, which may take it just past the end.
    if (outside := (times < 0) | (times > clinic.minutes + 0.5)).any():
        span = f"{clinic.start} to {clinic.clock(clinic.minutes)}"
        raise table.fault(
            "time",
            outside,
            "the time is outside the session",
            Note(
                f"Give times from {span}, or minutes from the start from 0 to "
                f"{clinic.minutes:g}. Or change ",
                Setting("start"),
                " and ",
                Setting("minutes"),
                " in ",
                _CLINIC,
                ".",
            ),
        )
    return np.minimum(times, clinic.minutes)


def _check_not_hours(table: Table, clinic: Clinic, times: Floats) -> None:
    """8, 8.5 and 9 in a session from 08:00 are hours, rather than a crowd at its eighth minute."""
    start = clock_minutes(clinic.start)
    in_session = (times * 60 >= start) & (times * 60 <= start + clinic.minutes)
    if header_unit(table.reading.columns["time"]) == 1 or len(times) < 2 or start < 300:
        return
    if in_session.all():
        raise table.fault(
            "time",
            in_session,
            "these may be hours of the day, or minutes from the start",
            "Write times like 08:30, or head the column 'minute'.",
        )


def _exact(table: Table, times: Floats) -> Floats:
    """An exported plan also has exact minutes. They hold wherever the time has not been edited."""
    if table.find("minute") in (None, table.reading.columns["time"]):
        return times
    minutes = table.numbers("minute").to_numpy()
    return np.where(abs((minutes - times + 720) % 1440 - 720) <= 0.5, minutes, times)


def _already_fixed(table: Table, clinic: Clinic, times: Floats) -> Bools:
    """Rows beyond the clinic's number of patients that repeat one of its fixed appointments."""
    found = np.zeros(len(times), dtype=bool)
    for each in clinic.fixed:
        same = (times == clinic.minute(each.time)) & ~found
        for role, name in (("type", each.type), ("provider", each.provider)):
            if name and table.has(role):
                same &= table.frame[role].map(label_key).to_numpy() == label_key(name)
        if same.any() and (~found).sum() > len(clinic.patient_types):
            found[same.argmax()] = True
    return found


def _types(table: Table, clinic: Clinic, order: np.ndarray) -> tuple[tuple[str, ...], list[str]]:
    booked = clinic.patient_types
    if (given := _labels(table, "type")) is not None:
        known = {name: name for name in (*booked, *clinic.types)}
        types = tuple(find_label(name, known) or name for name in given.iloc[order])
    elif len(set(booked)) == 1:
        types = booked[:1] * len(order)
    elif clinic.by_count:
        types = mix(booked, len(order), by_count=True)
        return types, [
            f"{table.name} has no types, so {_counted(types)} are spread evenly over it."
        ]
    elif len(booked) == len(order):
        note = f"{table.name} has no types, so they follow the order of the clinic's patients."
        return booked, [note]
    else:
        raise InputError(
            f"{table.name} has {len(order)} appointments and no types, and ",
            _CLINIC,
            f" has {len(booked)} patients. Add a 'type' column, or make the two numbers agree.",
        )
    if Counter(types) == Counter(booked) or (booked[0] == ANY_TYPE and len(types) == len(booked)):
        return types, []
    return types, [
        Note(f"{table.name} books {_counted(types)}; ", _CLINIC, f" lists {_counted(booked)}.")
    ]


def _providers(
    table: Table, clinic: Clinic, order: np.ndarray
) -> tuple[tuple[str, ...], list[str]]:
    known = {name: name for name in clinic.provider_names}
    given = _labels(table, "provider")
    if given is None:
        if not clinic.own_lists:
            return (), []
        dealt = tuple(clinic.provider_names[at % len(known)] for at in range(len(order)))
        return dealt, [f"{table.name} names no providers, so they take its patients in turn."]
    if len(known) == 1:
        if (count := given.nunique()) == 1:
            return (), []
        raise InputError(
            f"{table.name} has {count} providers, and ",
            _CLINIC,
            " has one. List them under ",
            Setting("providers"),
            " there, or keep one with ",
            Parameter("where", {table.reading.columns["provider"]: given.iloc[0]}),
            ".",
        )
    if not clinic.own_lists:
        return (), [
            Note(
                f"The providers in {table.name} are not used, since the clinic's providers share "
                "one queue. To give each their own list, put ",
                Setting("lists", '"own"'),
                " in ",
                _CLINIC,
                ".",
            )
        ]
    matched = [find_label(name, known) or "" for name in given]
    if not all(matched):
        unknown = np.array(matched) == ""
        offer = suggestion(given[unknown].iloc[0], known)
        raise table.fault("provider", unknown, "the clinic has no such provider", offer)
    return tuple(matched[at] for at in order), []


def _labels(table: Table, role: str) -> pd.Series | None:
    """An optional column, which must be filled on every row or on none."""
    if not table.has(role) or table.frame[role].isna().all():
        return None
    if (blank := table.frame[role].isna()).any():
        raise table.fault(role, blank, f"the {role} is blank", "Fill it in, or remove the row.")
    return table.frame[role]


def _counted(types: tuple[str, ...]) -> str:
    return listing(f"{count} '{name}'" for name, count in sorted(Counter(types).items()))
