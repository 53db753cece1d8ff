"""Which column of a log plays which role. A usual name counts only if the cells fit the role."""

from collections.abc import Mapping
from functools import partial

from careops.data.reading.column import Column
from careops.data.reading.headers import header_unit, words_of
from careops.data.reading.log_roles import LOG_ROLES, ROOM_SPANS, ROOM_TIME, SPANS, USER
from careops.data.reading.log_spans import date_beside
from careops.data.reading.options import ReadOptions
from careops.data.reading.outcome_columns import known_share, rival_outcomes, telling_status
from careops.data.reading.roles import Role, assign, chosen_columns, names
from careops.data.reading.sheet import Sheet
from careops.data.reading.values.moments import temporal_shares
from careops.data.reading.values.words import NO, YES

_USER = Role("user", "id", names(USER))
_NOT_ONLY_CLIENTS = frozenset(names("member, account, card, household, person, who"))
_PLAIN_END = Role("end", "time", names("end|finish|stop time|date_time|at?"))
_ROOM_TIME = Role("room time", "minutes", names(ROOM_TIME))
_DAYTIME = r"(?:0?[7-9]|1\d)[:.]\d\d(?::\d\d)?|.*\d ?[ap]\.?m\.?"


def log_columns(sheet: Sheet, options: ReadOptions) -> dict[str, str]:
    """The header of each role that the log has and that will be used."""
    chosen = chosen_columns(LOG_ROLES, sheet.headers, options.columns)
    told = chosen | {role: "" for role, header in options.columns.items() if not header}
    span, in_room = _span(sheet, told)
    found = assign(LOG_ROLES, sheet.headers, {"end": ""} | span | told, partial(_suits, sheet))
    if not ({*found, *told} & {"no_show", "attended"} or "status" in told):
        found |= telling_status(sheet, found, told)
    if "date" not in {*found, *told}:
        found = _date_of_a_time(sheet, found) | found
    unused = rival_outcomes(sheet, found, chosen)
    if {"duration", "start", "end"} <= found.keys() and "duration" not in chosen:
        of_procedure = in_room and _ROOM_TIME.rank(found["duration"]) is None
        if "end" in chosen or "start" in chosen or of_procedure:
            unused.append("duration")
    return {role: header for role, header in found.items() if role not in unused}


def may_be_client(sheet: Sheet, role: Role, header: str) -> bool:
    """Staff are few: a "User ID" with more values than "Member" or "Account" is the client."""
    if role.name != "client" or _NOT_ONLY_CLIENTS.isdisjoint(words_of(header)):
        return True
    users = (len(sheet.columns[each].values) for each in _USER.candidates(sheet.headers)[:1])
    return next(users, 0) <= max(len(sheet.columns[header].values), 10)


def _date_of_a_time(sheet: Sheet, found: Mapping[str, str]) -> dict[str, str]:
    dates = (date_beside(sheet, found[role]) for role in ("start", "arrived") if role in found)
    return next(({"date": each} for each in dates if each and each not in found.values()), {})


def _span(sheet: Sheet, told: Mapping[str, str]) -> tuple[dict[str, str], bool]:
    """The best start and end that belong together, and whether they are of time in the room."""
    free = [header for header in sheet.headers if header not in told.values()]
    for rank, pair in enumerate(SPANS):
        span = {}
        for name, role in zip(("start", "end"), pair, strict=True):
            headers = role.candidates([told[name]] if name in told else free)
            if fitting := [each for each in headers if _holds_moments(sheet.columns[each])]:
                span[name] = fitting[0]
        if len(span) == 2:
            return span, rank < len(ROOM_SPANS)
    plain = _PLAIN_END.candidates(free)
    return ({"end": plain[0]} if told.get("start") and plain else {}), False


def _suits(sheet: Sheet, role: Role, header: str) -> bool:
    column = sheet.columns[header].sample
    if not len(column.codes):
        return False
    if role.name == "cancelled":  # it may hold a date or a reason
        return True
    if role.kind == "flag":
        answered = column.share(column.among(YES + NO)) + known_share(column)
        return answered > 0.5 or role.rank(header) == 0
    if role.kind in ("id", "label"):
        return may_be_client(sheet, role, header)
    dated, timed, numeric = temporal_shares(column)
    ticks = column.share(column.among(["0", "1"])) == 1
    if role.kind == "date":
        serial = column.share(column.matches(r"[2-7]\d{4}(?:[.,]\d+)?|\d{9,14}")) > 0.5
        # A date that cannot be read should be reported, not passed over.
        return dated > 0.5 or serial or (role.name == "date" and "date" in words_of(header))
    if role.kind == "minutes":
        # "Visit time" holds either a length or a time of day.
        daytime = words_of(header)[-1] == "time" and column.share(column.matches(_DAYTIME)) > 0.5
        return not (daytime and timed > 0.5) and (
            dated < 0.5 or column.share(column.matches("1899-.*")) > 0
        )
    if role.kind == "time":
        length = role.name == "scheduled" and header_unit(header) is not None
        return timed > 0.5 or (numeric > 0.5 and dated < 0.5 and not ticks and not length)
    return numeric > 0.5


def _holds_moments(column: Column) -> bool:
    dated, timed, numeric = temporal_shares(column)
    return timed > 0.5 or (numeric > 0.5 and dated < 0.5)
