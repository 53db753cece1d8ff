"""The usual headers of appointment and case logs, best first."""

from careops.data.reading.roles import Role, names

_VISIT = "appointment|visit|encounter|consultation|consult|attendance"
_CASE = "surgery|operation|op|procedure|case"
_ROOM = "in_room|room|or|in_or|theatre|in_theatre"
_WHEN = "time|date_time|at|timestamp|date?"
_FLAG = "flag|ind|indicator|yn|status?"
_CANCELLED = "cancelled|canceled|cancellation|cancel"
_NAMED = "name|id|code?"
_LENGTH = "duration|minutes|mins|length|time|seconds|hours"

ABOUT_ANOTHER = frozenset(
    names("previous, prev, prior, past, last, next, predicted, pre, preop, follow, followup")
    + names("reminder, referral")
)
"""Words in the header of a column that is not about this appointment."""
# Beside any other column of people, a user is the member of staff who typed the row.
USER = "user id|number|code|key|ref|uid, user"
CLIENT = """client, client|patient|participant|person|subject|customer|member|service_user
    id|number|code|key|ref|uid, patient? mrn id?, medical record number, nhs|hospital|chi number,
    urn, pid, patid, usubjid, subjid, unique id, uid, patient, participant, person, subject,
    customer, member, who, patient|client name, patienten id, paciente id?"""
PERSON = Role("client", "id", names(f"{CLIENT}, {USER}, id, full|first|last? name, surname"))
"""Any column that says who someone is, whether or not it plays the role of client."""
COUNT = Role(
    "count",
    "number",
    names("n, freq, frequency, total|count|number? appointments|visits|cases|patients, total"),
)
"""A column that says how many a row stands for."""
ROOM_TIME = f"{_ROOM} duration|minutes|mins, time in room|theatre|or, room|or|theatre time"

# Each start goes with its own end, and time in the room beats time of the procedure.
ROOM_SPANS = (
    ("wheels|wheel|wheeled in", "wheels|wheel|wheeled out"),
    ("patient? in|into room, room in", "patient? out|left room, room out"),
    ("patient? in|enter or, or in|entry", "patient? out|exit or, or out|exit"),
    ("patient? in|into|enter theatre, theatre in", "patient? out|left|leave theatre, theatre out"),
    ("room entry|enter|start", "room exit|leave|end"),
    ("saal ein|eintritt", "saal aus|austritt"),
)
_OTHER_SPANS = (
    *(
        (f"{each} start|begin", f"{each} end|finish|stop")
        for each in names("case, actual, consultation, consult, service, visit, exam, encounter")
    ),
    (
        "start|starts|started|begin|began|seen|called|called_in",
        "end|ends|ended|finish|finished|stop|completed|left",
    ),
    (
        "beginn uhrzeit?, startzeit, hora|hora_de? inicio, heure|heure_de? debut",
        "ende uhrzeit?, endzeit, hora|hora_de|heure|heure_de? fin|fim",
    ),
    ("patient? in", "patient? out"),
    ("anesthesia|ane|an start", "anesthesia|ane|an end|stop|finish"),
    *(
        (f"{each} start|begin", f"{each} end|finish|stop")
        for each in names("surgery, operation, op, procedure, appointment")
    ),
    ("incision, knife to skin, cut, schnitt", "closure, close, skin closure, suture, naht"),
)


def _moment(usual: str) -> Role:
    spelled = names(",".join(f"{name} {_WHEN}" for name in usual.split(",")))
    return Role(spelled[0], "time", spelled)


SPANS = tuple((_moment(start), _moment(end)) for start, end in ROOM_SPANS + _OTHER_SPANS)

_USUAL = {
    "date": f"""{_VISIT} date|day|date_time, date, dos,
        {_CASE}|service|clinic|session|or|theatre|slot|contact date|date_time, date time, timestamp,
        datum, termin datum?, op datum, fecha, data, day, scheduled|start|event date""",
    "day": "day, clinic|theatre? session, session|day id|number|index, clinic day, list id",
    "client": f"{CLIENT}, {USER}, id",
    "record": f"""{_VISIT}|booking|{_CASE}|log|record id, case|appointment|booking number,
        patient_encounter? csn id?""",
    "type": f"""{_VISIT}|patient|case|slot|booking|service type|category|kind, appointment class,
        terminart, tipo, typ, category, kind""",
    "status": f"""{_VISIT}|booking|case|show|attend status name|description|code?,
        status name|description|code?, {_VISIT} outcome, attendance,
        outcome, statut, estado, terminstatus""",
    "no_show": f"""is|marked_as? no_show|dna|did_not_attend|did_not_arrive|missed|fta {_FLAG},
        missed appointment, absent""",
    "attended": f"""is|did|patient? attended|attend|show|showed|showed_up|show_up|came|kept {_FLAG},
        present, seen, arrived, erschienen""",
    "cancelled": f"""is|appointment|visit|booking|case? {_CANCELLED} {_FLAG},
        abgesagt, storniert, annule, cancelado, geannuleerd,
        appt? {_CANCELLED} reason|reason_name|reason_code|date|date_time|at|on|by,
        reason for cancellation""",
    "duration": f"""{ROOM_TIME}, actual case|visit|appointment? duration|minutes|mins|length,
        duration, case|consultation|consult|visit|service|encounter|exam {_LENGTH},
        surgery|surgical|operation|operative|operating|op|procedure {_LENGTH},
        appointment|total duration|minutes|mins|length, serv time, minutes, mins, length,
        time spent|taken, time with doctor|provider|clinician, elapsed time?, actual time, seconds,
        hours, dauer, duree, duracion, duracao, durata, duur""",
    "scheduled": """scheduled|appointment|slot|planned start? time|date_time?, or schedule,
        scheduled for|at|in_room, booked start? time, time, uhrzeit""",
    "arrived": f"arrived|arrival|check_in|checked_in|patient_arrival|sign_in {_WHEN}",
    "booked": """appointment? booked|booking|created|made|requested|request
        date|on|at|date_time|day|time?, scheduled day|on|date, scheduling|creation date,
        gebucht am""",
    "booked_minutes": """booked|planned|scheduled|estimated|expected|allocated|slot
        case|surgery|operation? duration|minutes|mins|length, booked|estimated|allocated time,
        geplande operatieduur|duur, geplante dauer""",
    "nights": """ward|bed|hospital? nights, ward|hospital|postop|post_op? los|stay|length_of_stay,
        nights|days in ward|hospital, bed days, ziekenhuis? ligduur, verweildauer""",
    "icu_nights": """icu|itu|ic|intensive_care|critical_care nights|los|stay|days|length_of_stay,
        nights|days in icu|itu|intensive_care, ic ligduur""",
    "listed": """listed|listing date|on?, date? added to waiting? list, waiting list date,
        decision to admit|treat date?, dta date?, waiting since""",
    "lead_days": "booking? lead time, days ahead|in_advance",
    "provider": f"""provider|doctor|clinician|physician|practitioner|consultant|gp|therapist|dentist
        {_NAMED}, staff|resource {_NAMED}, seen by, arzt, medico, medecin""",
    "procedure": """primary? procedure code|name|description|type?, cpt|opcs|ops code?,
        cpt|opcs|ops description, operation|surgery code|name|description|type?, op name|code|type,
        intervention, eingriff""",
    "surgeon": f"primary|lead|operating|attending? surgeon {_NAMED}, operateur, chirurg",
    "specialty": "surgical? specialty|speciality|service, service line, department",
    "room": """operating|or? room|theatre|suite name|id|number|code?, or name|id|number?,
        op? saal""",
}

LOG_ROLES = (
    Role("date", "date", names(_USUAL["date"])),
    Role("day", "label", names(_USUAL["day"])),
    *(Role(name, "id", names(_USUAL[name])) for name in ("client", "record")),
    *(Role(name, "label", names(_USUAL[name])) for name in ("type", "status")),
    *(Role(name, "flag", names(_USUAL[name])) for name in ("no_show", "attended", "cancelled")),
    Role("duration", "minutes", names(_USUAL["duration"])),
    *(Role(name, "time", names(_USUAL[name])) for name in ("scheduled", "arrived")),
    Role("start", "time", tuple(name for start, _ in SPANS for name in start.names)),
    Role("end", "time"),
    Role("booked", "date", names(_USUAL["booked"])),
    Role("listed", "date", names(_USUAL["listed"])),
    Role("booked_minutes", "minutes", names(_USUAL["booked_minutes"])),
    *(Role(name, "number", names(_USUAL[name])) for name in ("lead_days", "nights", "icu_nights")),
    *(
        Role(name, "label", names(_USUAL[name]))
        for name in ("provider", "procedure", "surgeon", "specialty", "room")
    ),
)
