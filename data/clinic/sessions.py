"""A log's rows sorted into sessions, with their times counted from each session's start."""

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.clinic.clinic import Clinic
from careops.data.clock import clock_minutes
from careops.data.errors import InputError, suggestion
from careops.data.labels import label_key
from careops.data.notes import Parameter
from careops.data.reading.table import Table

_TIMES = ["scheduled", "arrived", "start"]
_PLAUSIBLE = 360  # minutes between the appointment and the arrival, or the start of the visit


def logged_sessions(log: Table, clinic: Clinic | None) -> tuple[pd.DataFrame, Table, list[str]]:
    """The visits, the log less the rows that cannot be placed, and notes.

    A session is one provider's day, or the whole day if the clinic's providers are pooled. It
    starts when the clinic file says, or else at its first appointment.
    """
    log = placeable(log, clinic)
    frame = log.frame.reindex(columns=[*_TIMES, "day", "duration"])
    frame["came"] = _came(log)
    frame["staff"], who = _staff(log, clinic)
    frame["session"] = frame.groupby([frame["day"], who], dropna=False).ngroup()
    if (largest := frame["session"].value_counts().max()) > 2 * limits.PATIENTS:
        raise InputError(
            f"{log.name} has {largest:,} rows in one session, which is too many for one list. Name "
            "who saw each patient with ",
            _column("provider"),
            ", or keep one clinic with ",
            Parameter("where"),
            ".",
        )
    booked = frame["scheduled"].fillna(frame["arrived"])
    frame["opens"] = clock_minutes(clinic.start) if clinic else _openings(booked, frame)
    notes = _fill_durations(frame, log)
    due = _from_start(booked, frame["scheduled"], clinic) if clinic else booked - frame["opens"]
    for column in _TIMES:
        gap = (frame[column] - booked + 720) % 1440 - 720  # the short way round midnight
        if odd := int((gap.abs() > _PLAUSIBLE).sum()):
            notes.append(
                f"In '{log.reading.columns[column]}', times over {_PLAUSIBLE // 60} hours from "
                f"the appointment were taken for mistakes and not used ({odd:,})."
            )
        frame[column] = due + gap.where(gap.abs() <= _PLAUSIBLE)
    if unknown := int((frame["came"] & frame["arrived"].isna()).sum()):
        notes.append(f"Patients with no arrival time are taken to be on time ({unknown:,}).")
    frame["arrived"] = frame["arrived"].fillna(due)
    return frame, log, notes


def _column(*roles: str) -> Parameter:
    return Parameter("columns", dict.fromkeys(roles, "HEADER"))


def _came(log: Table) -> pd.Series:
    """The status, or without one, whether there is any trace of a visit."""
    frame = log.frame.reindex(columns=["attended", "duration", "start", "arrived"])
    return frame.pop("attended").fillna(frame.notna().any(axis=1).astype(float)) > 0


def placeable(log: Table, clinic: Clinic | None) -> Table:
    """The log less the rows that have no time, or that are outside the clinic's session."""
    if not (log.has("scheduled") or log.has("arrived")):
        raise InputError(
            f"{log.name} has no appointment times, so its days cannot be played as they were "
            "booked. Name that column with ",
            _column("scheduled"),
            ", or the arrival times of a walk-in clinic with ",
            _column("arrived"),
            ".",
        )
    times = log.frame.reindex(columns=_TIMES)
    booked = times["scheduled"].fillna(times["arrived"].where(_came(log)))
    log, booked = log.without(booked.isna(), "no appointment or arrival time"), booked.dropna()
    if clinic:
        outside = _from_start(booked, times["scheduled"][booked.index], clinic) > clinic.minutes
        log = log.without(outside, "outside the clinic's session")
    if not _came(log).any():
        raise InputError(
            f"{log.name} has no visit to replay: nobody came{' in the session' * bool(clinic)}. "
            "Check the appointment times and the statuses."
        )
    return log


def _from_start(booked: pd.Series, scheduled: pd.Series, clinic: Clinic) -> pd.Series:
    """Minutes into a session that may cross midnight. Walk-ins may queue an hour before it."""
    lead = 60 * scheduled.isna()
    return (booked - clock_minutes(clinic.start) + lead) % 1440 - lead


def _staff(log: Table, clinic: Clinic | None) -> tuple[pd.Series | int, pd.Series]:
    """Which of the clinic's providers works each row (-1 for all), and what divides a day."""
    several = clinic is not None and len(clinic.providers) > 1
    nameless = pd.Series("", log.frame.index)
    if clinic is None or not clinic.own_lists:
        return -1, nameless if several else log.frame.get("provider", nameless)
    if not log.has("provider"):
        raise InputError(
            f"The clinic's providers have their own lists, and {log.name} does not say who saw "
            "each patient. Name that column with ",
            _column("provider"),
            ".",
        )
    places = {label_key(name): at for at, name in enumerate(clinic.provider_names)}
    staff = log.frame["provider"].map(label_key).map(places)
    if (unknown := staff.isna()).any():
        offer = suggestion(str(log.frame["provider"][unknown].iloc[0]), clinic.provider_names)
        raise log.fault("provider", unknown, "the clinic has no such provider", offer)
    return staff.astype(int), staff


def _openings(booked: pd.Series, frame: pd.DataFrame) -> pd.Series:
    """Each session's first appointment, or its first arrival if it has only walk-ins."""
    first = frame["scheduled"].groupby(frame["session"]).transform("min")
    return first.fillna(booked.groupby(frame["session"]).transform("min"))


def _fill_durations(frame: pd.DataFrame, log: Table) -> list[str]:
    """Leaving out a visit of unknown length would shorten everyone else's wait."""
    known = frame["duration"].where(frame["came"])
    if known.isna().all():
        raise InputError(
            f"{log.name} does not say how long visits took. Name that column with ",
            _column("duration"),
            ", or its two ends with ",
            _column("start", "end"),
            ".",
        )
    frame["duration"] = np.where(frame["came"], known.fillna(known.mean()), 0.0)
    if missing := int((frame["came"] & known.isna()).sum()):
        return [f"Visits of unknown length are given the average one ({missing:,})."]
    return []
