"""Which column of a log plays which role. A usual name counts only if the cells fit the role."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from careops.data.reading.column import Column
from careops.data.reading.headers import header_unit, words_of
from careops.data.reading.log_roles import (
    ABOUT_ANOTHER,
    LOG_ROLES,
    ROOM_SPANS,
    ROOM_TIME,
    SPANS,
    USER,
)
from careops.data.reading.log_spans import date_beside
from careops.data.reading.options import ReadOptions
from careops.data.reading.roles import Role, assign, chosen_columns, names
from careops.data.reading.sheet import Sheet
from careops.data.reading.values.moments import temporal_shares
from careops.data.reading.values.statuses import (
    ATTENDED,
    CANCELLED,
    MISSED,
    MOST_STATUSES,
    UNKNOWN,
    meaning_of,
)
from careops.data.reading.values.words import NO, YES, answers, read_flags

OUTCOME_ROLES = tuple(
    role for role in LOG_ROLES if role.name in ("status", "no_show", "attended", "cancelled")
)
_STATUS = OUTCOME_ROLES[0]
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
        booking = found.get("status")
        found |= _status_by_words(sheet, found)
        replaced = booking and booking != found["status"] and "cancelled" not in {*found, *told}
        if booking and replaced and CANCELLED in _meanings(sheet.columns[booking]):
            found["cancelled"] = booking
    if "date" not in {*found, *told}:
        found = _date_of_a_time(sheet, found) | found
    unused = _rival_outcomes(sheet, found, chosen)
    if {"duration", "start", "end"} <= found.keys() and "duration" not in chosen:
        of_procedure = in_room and _ROOM_TIME.rank(found["duration"]) is None
        if "end" in chosen or "start" in chosen or of_procedure:
            unused.append("duration")
    return {role: header for role, header in found.items() if role not in unused}


def outcome_columns(sheet: Sheet, options: ReadOptions, taken: Mapping[str, str]) -> dict[str, str]:
    """For another kind of log, the columns that tell a booking that was kept from one that was not.

    A "Status" there may be the client's, so it counts only if it shows a booking not kept. A mark
    among blanks may be a remark on a visit, so a flag counts only if it says both yes and no.
    Neither counts if it never changes for a client, as with a membership that was cancelled.
    """
    chosen = chosen_columns(OUTCOME_ROLES, sheet.headers, options.columns)
    free = [header for header in sheet.headers if header not in taken.values()]
    client = sheet.columns.get(taken.get("client", ""))

    def suits(role: Role, header: str) -> bool:
        column = sheet.columns[header]
        repeats = client and len(client.codes) >= len(client.values) + 20
        if client and repeats and not options.statuses and column.follows(client):
            return False
        if role.kind != "flag":
            return True
        vague = words_of(header) in (("seen",), ("present",))  # seen by a nurse, perhaps
        return not vague and all(each.any() for each in answers(column))

    found = assign(OUTCOME_ROLES, free, options.columns, suits)
    if not (found.keys() & {"no_show", "attended"} or "status" in options.columns):
        found |= _status_by_words(sheet, {**taken, **found})
    unused = _rival_outcomes(sheet, found, chosen)
    if "status" in found and "status" not in chosen and not options.statuses:
        status = sheet.columns[found["status"]]
        meanings = set(_meanings(status)) if _known(status) else set()
        # "Pending" may be a payment or a test, and "Missed" alone a dose.
        booked = ATTENDED in meanings and status.among(["booked", "scheduled"]).any()
        named = ATTENDED in meanings or _STATUS.rank(found["status"]) is not None
        if not (named and (meanings & {MISSED, CANCELLED} or booked)):
            unused.append("status")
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


def _status_by_words(sheet: Sheet, found: Mapping[str, str]) -> dict[str, str]:
    """Under any header, a column that says who did not show can only be the status.

    It beats a "Status" that never says so, which is that of the booking. If that one says who came,
    the other must be named as an outcome too.
    """
    stated = _meanings(sheet.columns[found["status"]]) if "status" in found else []
    if MISSED in stated:
        return {}
    telling = [
        header
        for header, column in sheet.columns.items()
        if header not in found.values()
        and not ABOUT_ANOTHER & set(words_of(header))
        and len(column.values) <= 30
        and column.matches(r"no[- _]?show|did not attend|dna|missed").any()
        and (ATTENDED in _meanings(column) or not (stated or column.among(["dna"]).any()))
        and (ATTENDED not in stated or _STATUS.rank(header) is not None)
        and _known(column) > 0.9
    ]
    return {"status": telling[0]} if len(telling) == 1 else {}


def _rival_outcomes(sheet: Sheet, found: Mapping[str, str], chosen: Mapping[str, str]) -> list[str]:
    """One flag is mostly enough, and a status beside it helps only if its words are known."""
    flags = sorted(
        (r for r in ("no_show", "attended") if r in found), key=lambda r: r not in chosen
    )
    if "status" in chosen:
        return [role for role in flags if role not in chosen]
    paired = len(flags) == 2 and _exclusive(*(sheet.columns[found[r]] for r in sorted(flags)))
    unused = [] if paired else flags[1:]
    if flags and "status" in found and _known(sheet.columns[found["status"]]) < 0.5:
        return [*unused, "status"]
    return unused


def _exclusive(attended: Column, no_show: Column) -> bool:
    """Whether the flags tick different rows, and leave some, but no more than came, as neither."""
    for each in (attended, no_show):
        if each.share(np.logical_or(*answers(each))) + _known(each) < 1 - 1e-9:
            return False
    came, missed = read_flags(attended) == 1, read_flags(no_show) == 1
    apart = np.mean(came & missed) < 0.02
    return bool(missed.any() and apart and 0 < np.sum(~came & ~missed) <= came.sum())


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
        answered = column.share(column.among(YES + NO)) + _known(column)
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


def _known(column: Column) -> float:
    """The share of rows that hold a known status."""
    if len(column.values) > MOST_STATUSES:
        return 0.0
    return column.share(np.array(_meanings(column)) != UNKNOWN)


def _meanings(column: Column) -> list[int]:
    return [meaning_of(text) for text in column.values[:MOST_STATUSES].to_pylist()]
