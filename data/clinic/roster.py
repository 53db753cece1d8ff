"""A week's sessions: who holds each and when, whom it books, and its template today."""

import calendar
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import pandas as pd
from pydantic import Field

from careops.data import limits
from careops.data.clinic import schedule_table
from careops.data.clinic.clinic import ANY_TYPE, Clinic
from careops.data.clinic.fields import Length
from careops.data.clock import clock_minutes, clock_text
from careops.data.errors import InputError
from careops.data.labels import find_label, label_key
from careops.data.notes import Note, Parameter
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role, names
from careops.data.reading.table import Table, TableSource

_TIME, _TYPE, _PROVIDER = schedule_table.ROLES
_WHO = (
    replace(_PROVIDER, required=True),
    Role("day", "text", names("weekday, day of week, session, date"), required=True),
)
ROSTER_ROLES = (
    *_WHO,
    Role("minutes", "minutes", names("session? length|duration|minutes|mins|hours"), True),
    Role("start", "time", names("session? start|starts time?, from")),
    Role("end", "time", names("session? end|ends|finish time?, to, until"), instead_of="minutes"),
    Role("patients", "number", names("appointments, slots, booked, bookings, number of patients")),
)
TEMPLATE_ROLES = (*_WHO, _TIME, _TYPE)
_MIDDAY = 13 * 60
_WEEKDAYS = {name.casefold(): at for at, name in enumerate(calendar.day_abbr)}


class SharedClinic(Clinic):
    """A clinic's settings for every session of a roster, which gives the length and patients."""

    minutes: Length = 1440
    patients: tuple[str, ...] | dict[str, int] = Field(default=(ANY_TYPE,))


@dataclass(frozen=True, eq=False)
class RosterSession:
    """`start` is in minutes from midnight, `day` is as it was typed, and Monday is weekday 0."""

    provider: str
    day: str
    weekday: int
    start: float
    minutes: float
    patients: Mapping[str, int]

    def __str__(self) -> str:
        return f"{self.provider} on {self.day} at {clock_text(self.start)}"

    def is_of(self, provider: str, weekday: int) -> bool:
        return (label_key(provider), weekday) == (label_key(self.provider), self.weekday)

    def holds(self, time: float) -> bool:
        return (time - self.start) % 1440 < self.minutes

    def clinic(self, shared: Clinic) -> Clinic:
        """With those of the shared breaks and other times that are this session's."""

        def inside(time: str | None) -> str | None:
            return time if time and self.holds(clock_minutes(time)) else None

        def own(events: Sequence[Any], key: str) -> list[Any]:
            mine = (
                e
                for e in events
                if label_key(e.provider or self.provider) == label_key(self.provider)
            )
            return [each for each in mine if inside(getattr(each, key))]

        staff, walk_ins = {each.name or "": each for each in shared.providers}, shared.walk_ins
        provider = find_label(self.provider, staff) or staff.get("")
        if walk_ins:
            hours = {key: inside(getattr(walk_ins, key)) for key in ("start", "until")}
            walk_ins = (
                walk_ins.replace(**hours)
                if any(hours.values()) or not (walk_ins.start and walk_ins.until)
                else None
            )
        keys = {key: getattr(shared, key) for key in shared.model_fields_set} | {
            "start": clock_text(self.start),
            "minutes": self.minutes,
            "patients": self.patients,
            "providers": [provider.replace(name=self.provider) if provider else self.provider],
            "breaks": own(shared.breaks, "start"),
            "fixed": own(shared.fixed, "time"),
            "booking": shared.booking.replace(latest=inside(shared.booking.latest)),
            "walk_ins": walk_ins,
        }
        return Clinic.parse(keys, str(self))


def read_roster(
    source: TableSource, types: Sequence[str], start: str, options: ReadOptions | None = None
) -> tuple[list[RosterSession], Table]:
    """A column named after one of these `types` counts its patients. `start` is for a blank one."""
    table = read_table(source, ROSTER_ROLES, options, what="roster", around=_MIDDAY)
    if not 0 < len(table) <= limits.SESSIONS:
        raise InputError(
            f"{table.name} has {len(table):,} sessions. Give 1 to {limits.SESSIONS:,}."
        )
    _check_clocks(table, "start", "end")
    frame = table.frame.reindex(columns=["provider", "day", "start", "end", "minutes"])
    starts = frame["start"].fillna(clock_minutes(start))
    if table.has("end") and (unknown := frame["start"].isna()).any():
        raise table.fault("end", unknown, "the session has an end but no start", "Add its start.")
    minutes = frame["minutes"].fillna((frame["end"] - starts) % 1440)
    if (odd := ~minutes.between(5, 960)).any():
        role = "minutes" if table.has("minutes") else "end"
        raise table.fault(role, odd, "a session lasts from 5 minutes to 16 hours", "Correct it.")
    rows = frame["provider"], frame["day"], _weekdays(table), starts, minutes, _counts(table, types)
    sessions = [RosterSession(*row) for row in zip(*rows, strict=True)]
    _check_overlaps(table, sessions, frame["start"].notna().tolist())
    return sessions, table


def read_templates(
    source: TableSource, sessions: Sequence[RosterSession], options: ReadOptions | None = None
) -> tuple[dict[int, pd.DataFrame], Table]:
    """The `minute` and perhaps `type` of each appointment, by the place of its session."""
    table = read_table(source, TEMPLATE_ROLES, options, what="set of templates", around=_MIDDAY)
    _check_clocks(table, "time")
    frame, found = table.frame.assign(weekday=_weekdays(table)), {}
    frame["key"], taken = frame["provider"].map(label_key), pd.Series(False, frame.index)
    for at, session in enumerate(sessions):
        minute = (frame["time"] - session.start) % 1440
        own = (frame["key"] == label_key(session.provider)) & (frame["weekday"] == session.weekday)
        own &= ~taken & (minute < session.minutes + 0.5 * (not _followed(session, sessions)))
        if own.any():
            found[at], taken = (
                frame[own].assign(minute=minute.clip(upper=session.minutes)),
                taken | own,
            )
    if not taken.all():
        said = f"{(~taken).sum():,} of its appointments are in no session of the roster."
        table = table.without(~taken, "in no session of the roster").noting(
            Note(said, warning=True)
        )
    return found, table


def _followed(session: RosterSession, sessions: Sequence[RosterSession]) -> bool:
    end = session.start + session.minutes
    return any(
        each.start == end and each.is_of(session.provider, session.weekday) for each in sessions
    )


def _check_clocks(table: Table, *roles: str) -> None:
    for role in roles:
        if table.has(role) and not table.is_clock(role):
            filled = table.frame[role].notna()
            raise table.fault(role, filled, "this is not a time of day", "Write it like 08:30.")


def _weekdays(table: Table) -> list[int]:
    days = table.frame["day"].astype(str).str.strip()
    dates = pd.to_datetime(days.str[:10], format="%Y-%m-%d", errors="coerce")
    found = days.str[:3].str.casefold().map(_WEEKDAYS).fillna(dates.dt.weekday)
    if (unknown := found.isna()).any():
        raise table.fault("day", unknown, "this is not a day", "Write it like Mon or 2025-03-31.")
    if (dates.max() - dates.min()).days >= 7:
        beyond = dates >= dates.min() + pd.Timedelta(days=7)
        raise table.fault("day", beyond, "this is in another week", "Give one week's sessions.")
    return found.astype(int).tolist()


def _counts(table: Table, types: Sequence[str]) -> list[dict[str, int]]:
    known, taken = dict.fromkeys(types, True), table.reading.columns.values()
    headers = [h for h in table.headers if h not in taken and find_label(h, known)]
    counts = pd.DataFrame({header: table.numbers(header) for header in headers}, table.frame.index)
    typed, total = counts.sum(axis=1), table.frame.get("patients")
    if total is not None:
        if (wrong := (typed > 0) & total.notna() & (typed != total)).any():
            problem = "this is not the sum of the counts for each type"
            raise table.fault("patients", wrong, problem, "Correct one, or leave this blank.")
        counts[ANY_TYPE] = total.where(typed == 0, 0) + counts.get(ANY_TYPE, 0)
    elif not headers:
        raise InputError(
            f"{table.name} does not say how many patients each session books. Add a column called "
            "'patients', or one for each type of visit, spelt as in the log. Or name it with ",
            Parameter("columns", {"patients": "HEADER"}),
            ".",
            kind="missing-column",
        )
    counts = counts.fillna(0)
    for header, each in counts.items():
        wrong = (each < 0) | (each % 1 > 0) | ~counts.sum(axis=1).between(1, limits.PATIENTS)
        if wrong.any():
            problem = f"a session books a whole number of patients, from 1 to {limits.PATIENTS}"
            raise table.fault(
                "patients" if header == ANY_TYPE else header, wrong, problem, "Correct it."
            )
    return [{name: int(n) for name, n in row.items() if n} for row in counts.to_dict("records")]


def _check_overlaps(table: Table, sessions: list[RosterSession], timed: list[bool]) -> None:
    for (_, one, known), (at, other, given) in combinations(
        zip(range(len(timed)), sessions, timed, strict=True), 2
    ):
        if (
            known
            and given
            and one.weekday == other.weekday
            and one.is_of(other.provider, one.weekday)
            and (one.holds(other.start) or other.holds(one.start))
        ):
            rows = [place == at for place in range(len(sessions))]
            raise table.fault("start", rows, f"this overlaps {one}", "Correct or remove it.")
