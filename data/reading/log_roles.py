"""The usual headers of appointment and case logs, best first, and the choice among them."""

from itertools import product

import numpy as np
from careops.data.reading.headers import header_unit

from careops.data.reading.moments import temporal_shares
from careops.data.reading.options import ReadOptions
from careops.data.reading.roles import Role, assign, chosen_columns, names
from careops.data.reading.sheet import Sheet
from careops.data.reading.statuses import UNKNOWN, meaning_of
from careops.data.reading.words import NO, YES


def combined(firsts: str, seconds: str) -> tuple[str, ...]:
    """Each of `firsts` before each of `seconds`, in which "_" stands for nothing."""
    pairs = product(names(firsts), names(seconds))
    return tuple(f"{first} {second}".replace("_", "").strip() for first, second in pairs)


_VISIT = "appointment, visit, encounter, consultation, consult, attendance"
_CASE = "surgery, operation, op, procedure, case"
_WHEN = "_, time, date time, at, timestamp, date"
CLIENT = Role(
    "client",
    "id",
    (
        "client",
        *combined(
            "client, patient, participant, person, subject, customer, member, user, service user",
            "id, number, code, key, ref, uid",
        ),
        *names("""mrn, medical record number, nhs number, hospital number, chi number, urn, pid,
            patid, usubjid, subjid, unique id, uid, patient, participant, person, subject, customer,
            member, user, who, patient name, client name, patienten id, paciente, id paciente"""),
    ),
)

# Each start goes with its own end. Time in the room comes first.
_IN_ROOM = [
    ("wheels in, wheel in, wheeled in", "wheels out, wheel out, wheeled out"),
    ("in room, patient in room, into room", "out room, patient out room, left room"),
    ("in or, patient in or, or entry, enter or", "out or, patient out or, or exit, exit or"),
    ("in theatre, into theatre, enter theatre", "out theatre, left theatre, leave theatre"),
    ("room entry, enter room, room start", "room exit, exit room, leave room, room end"),
    ("saal ein, saaleintritt", "saal aus, saalaustritt"),
]
_SPANS = [
    *_IN_ROOM,
    ("case start", "case end, case finish"),
    ("actual start", "actual end, actual finish"),
    *(
        (f"{each} start, {each} begin", f"{each} end, {each} finish")
        for each in names("consultation, consult, service, visit, exam, encounter")
    ),
    (
        "start, started, begin, began, seen, called, called in, beginn, inicio, debut",
        "end, ended, finish, finished, stop, completed, ende, fin, fim",
    ),
    ("in, patient in", "out, patient out"),
    ("anesthesia start, ane start, an start", "anesthesia end, anesthesia stop, ane end, an stop"),
    *(
        (f"{each} start", f"{each} end, {each} finish, {each} stop")
        for each in names(_CASE + ", appointment")
    ),
    ("incision, knife to skin, cut, schnitt", "closure, close, skin closure, suture, naht"),
]
_PAIRS = [
    (Role("start", "time", combined(start, _WHEN)), Role("end", "time", combined(end, _WHEN)))
    for start, end in _SPANS
]
_LENGTH = "duration, minutes, length, time, seconds, hours, mins"
_ROOM_TIME = combined("in room, room, or, in or, theatre, in theatre", "duration, minutes, mins")
_ROOM_TIME += names("time in room, time in theatre, room time, or time, theatre time")

LOG_ROLES = (
    Role("date", "date", (
        *combined(_VISIT, "date, day, date time"), "date",
        *combined(f"{_CASE}, service, clinic, session, or, theatre, slot, contact", "date, date time"),
        *names("""dos, date time, timestamp, datum, termin, termindatum, op datum, fecha, data, day,
            scheduled date, start date, event date"""),
    )),
    Role("day", "label", names("""day, session, session id, session number, clinic session,
        clinic day, day id, day number, day index, list id, theatre session""")),
    Role("client", "id", (*CLIENT.names, "id")),
    Role("record", "id", combined(f"{_VISIT}, booking, {_CASE}, log, record", "id") + names("csn, case number, appointment number, booking reference")),
    Role("type", "label", (
        *combined(f"{_VISIT}, patient, case, slot, booking, service", "type, category, kind"),
        *names("appointment class, terminart, tipo, typ, category, kind"),
    )),
    Role("status", "label", (
        *combined(f"{_VISIT}, booking, case, show, attend", "status"), "status",
        *combined(_VISIT, "outcome"), *names("attendance, outcome, statut, estado, terminstatus"),
    )),
    Role("no_show", "flag", combined("no show, is no show, dna, did not attend, missed, fta", "_, flag, ind, indicator, yn, status") + names("missed appointment, no shows, absent")),
    Role("attended", "flag", combined("attended, show, showed, showed up, show up, shown, came, kept", "_, flag, ind, yn") + names("is attended, did attend, attend, present, seen, arrived, erschienen")),
    Role("cancelled", "flag", combined("cancelled, canceled, is cancelled, is canceled, cancellation", "_, flag, ind, yn")),
    Role("duration", "minutes", (
        *_ROOM_TIME, *combined("actual", "duration, minutes, length, mins"), "duration",
        *combined("case, consultation, consult, visit, service", _LENGTH),
        *combined("surgery, surgical, operation, operative, operating, op, procedure, appointment, encounter, total", _LENGTH),
        *names("""serv time, minutes, mins, length, time spent, time taken, elapsed, elapsed time,
            actual time, seconds, hours, dauer, duree, duracion, duracao, durata, duur"""),
    )),
    Role("start", "time", tuple(name for start, _ in _PAIRS for name in start.names)),
    Role("end", "time", tuple(name for _, end in _PAIRS for name in end.names)),
    Role("scheduled", "time", (
        *combined("scheduled, scheduled start, planned start, appointment, slot, planned, booked start", "_, time, date time"),
        *names("or schedule, scheduled for, scheduled in room, booked time, slot start, time, uhrzeit"),
    )),
    Role("arrived", "time", combined("arrived, arrival, check in, checked in, patient arrival, sign in", _WHEN)),
    Role("booked", "date", (
        *combined("booked, booking, created, made, appointment made, requested, request", "_, date, on, at, date time, day, time"),
        *names("scheduled day, scheduled on, scheduled date, scheduled at, scheduling date, creation date, gebucht am"),
    )),
    Role("lead_days", "number", names("lead time, days ahead, days in advance, booking lead time")),
    Role("provider", "label", combined("provider, doctor, clinician, physician, practitioner, consultant, gp, therapist, dentist, staff, resource", "_, name, id, code") + names("seen by, arzt, medico, medecin")),
    Role("procedure", "label", (
        *combined("procedure, primary procedure", "_, code, name, description, type"),
        *combined("cpt, opcs, ops, operation, surgery", "code, _, name, description, type"),
        *names("op name, op code, op type, intervention, eingriff"),
    )),
    Role("surgeon", "label", combined("surgeon, primary surgeon, lead surgeon, operating surgeon, attending surgeon", "_, name, id, code") + names("operateur, chirurg")),
    Role("specialty", "label", names("speciality, surgical specialty, surgical service, service, service line, department")),
    Role("room", "label", combined("room, or, operating room, theatre, operating theatre, or suite, or room, suite", "_, name, id, number, code") + names("saal, op saal")),
)  # fmt: skip
_OUTCOMES = ("status", "no_show", "attended")


def log_columns(sheet: Sheet, options: ReadOptions) -> dict[str, str]:
    """The header of each role. A usual name counts only if the column holds that kind of thing."""
    chosen = chosen_columns(LOG_ROLES, sheet.headers, options.columns)
    declined = {role: "" for role, header in options.columns.items() if not header}
    span, in_room = _span(sheet, chosen | declined)
    if not span.get("end"):
        span["end"] = ""
    found = assign(
        LOG_ROLES, sheet.headers, span | chosen | declined, lambda r, h: suits(sheet, r, h)
    )
    outcomes = [role for role in _OUTCOMES if role in found]
    # A status also tells of cancellations, but a flag is better than a status that says little.
    outcomes.sort(
        key=lambda role: (role not in chosen, role == "status" and _known(sheet, found[role]) < 0.5)
    )
    unused = outcomes[1:]
    if "duration" in found and "duration" not in chosen and {"start", "end"} <= found.keys():
        of_room = Role("room time", "minutes", _ROOM_TIME).rank(found["duration"]) is not None
        if chosen.keys() & {"start", "end"} or (in_room and not of_room):
            unused.append("duration")
    return {role: header for role, header in found.items() if role not in unused}


def _span(sheet: Sheet, told: dict[str, str]) -> tuple[dict[str, str], bool]:
    """The best start and end that belong together, and whether they are of time in the room."""
    if told.keys() >= {"start", "end"}:
        return {role: told[role] for role in ("start", "end")}, False
    free = [header for header in sheet.headers if header not in told.values()]
    for rank, pair in enumerate(_PAIRS):
        span = {}
        for role in pair:
            headers = [told[role.name]] if role.name in told else free
            fitting = [
                h for h in headers if _rank_in_pair(role, h) is not None and suits(sheet, role, h)
            ]
            if fitting:
                span[role.name] = min(fitting, key=lambda h: _rank_in_pair(role, h) or 0)
        if len(span) == 2:
            return span, rank < len(_IN_ROOM)
    # A start of the user's own naming goes with a plain end.
    plain = Role("end", "time", combined("end, finish, stop", _WHEN)).candidates(free)
    return ({"end": plain[0]} if told.get("start") and plain else {}), False


def _rank_in_pair(role: Role, header: str) -> int | None:
    """A role's own name, which every role answers to, belongs to one pair only."""
    rank = role.rank(header)
    return None if rank == 0 and role.name not in role.names else rank


def suits(sheet: Sheet, role: Role, header: str) -> bool:
    """Whether a column with a usual name for the role also holds what the role needs."""
    column = sheet.columns[header]
    if column.valueless.all():
        return False
    if role.kind == "flag":
        return len(column.values) <= 50 and (
            column.share(column.among(YES + NO)) + _known(sheet, header) > 0.5
            or role.rank(header) == 0
        )
    if role.name == "lead_days":
        return temporal_shares(column)[2] > 0.5
    if role.kind not in ("date", "time", "minutes"):
        return True
    dated, timed, numeric = temporal_shares(column)
    if role.kind == "minutes":
        if dated > 0.5 and not column.matches("1899-.*").any():
            return False
        # "Visit time" holds either a length or a time of day.
        return not (
            header.lower().endswith("time")
            and column.share(column.matches(r"(?:0?[7-9]|1\d)[:.]\d\d(?::\d\d)?(?: ?[ap]m)?")) > 0.5
            and timed > 0.5
        )
    flags = column.share(column.among(["0", "1"])) == 1
    if role.kind == "date":
        serial = column.share(column.matches(r"[2-7]\d{4}(?:[.,]\d+)?|\d{9,14}")) > 0.5
        plain_date = "date" in header.lower() and role.name == "date" and not flags
        return dated > 0.5 or serial or plain_date
    if role.name in ("start", "end"):
        return timed > 0.5 or (
            numeric > 0.5 and dated < 0.5 and (role.name == "start" or not flags)
        )
    return timed > 0.5 or (
        numeric > 0.5 and dated < 0.5 and not flags and header_unit(header) is None
    )


def _known(sheet: Sheet, header: str) -> float:
    """The share of rows that hold a known status."""
    column = sheet.columns[header]
    if len(column.values) > 1_000:
        return 0.0
    return column.share(
        np.array([meaning_of(text) != UNKNOWN for text in column.values.to_pylist()])
    )
