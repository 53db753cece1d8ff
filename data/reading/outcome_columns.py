"""Which columns say whether a booking was kept, when several might."""

from collections.abc import Mapping

import numpy as np

from careops.data.reading.column import Column
from careops.data.reading.headers import words_of
from careops.data.reading.log_roles import ABOUT_ANOTHER, LOG_ROLES
from careops.data.reading.options import ReadOptions
from careops.data.reading.roles import Role, assign, chosen_columns
from careops.data.reading.sheet import Sheet
from careops.data.reading.values.statuses import (
    ATTENDED,
    CANCELLED,
    MISSED,
    MOST_STATUSES,
    UNKNOWN,
    meaning_of,
)
from careops.data.reading.values.words import answers, read_flags

OUTCOME_ROLES = tuple(
    role for role in LOG_ROLES if role.name in ("status", "no_show", "attended", "cancelled")
)
_STATUS = OUTCOME_ROLES[0]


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
    unused = rival_outcomes(sheet, found, chosen)
    if "status" in found and "status" not in chosen and not options.statuses:
        status = sheet.columns[found["status"]]
        meanings = set(_meanings(status)) if known_share(status) else set()
        # "Pending" may be a payment or a test, and "Missed" alone a dose.
        booked = ATTENDED in meanings and status.among(["booked", "scheduled"]).any()
        named = ATTENDED in meanings or _STATUS.rank(found["status"]) is not None
        if not (named and (meanings & {MISSED, CANCELLED} or booked)):
            unused.append("status")
    return {role: header for role, header in found.items() if role not in unused}


def telling_status(
    sheet: Sheet, found: Mapping[str, str], told: Mapping[str, str]
) -> dict[str, str]:
    """A status known by its words. The booking's status that it replaces may still cancel."""
    telling, booking = _status_by_words(sheet, found), found.get("status")
    replaced = telling and "cancelled" not in {*found, *told}
    if booking and replaced and CANCELLED in _meanings(sheet.columns[booking]):
        return telling | {"cancelled": booking}
    return telling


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
        and known_share(column) > 0.9
    ]
    return {"status": telling[0]} if len(telling) == 1 else {}


def rival_outcomes(sheet: Sheet, found: Mapping[str, str], chosen: Mapping[str, str]) -> list[str]:
    """One flag is mostly enough, and a status beside it helps only if its words are known."""
    flags = sorted(
        (r for r in ("no_show", "attended") if r in found), key=lambda r: r not in chosen
    )
    if "status" in chosen:
        return [role for role in flags if role not in chosen]
    paired = len(flags) == 2 and _exclusive(*(sheet.columns[found[r]] for r in sorted(flags)))
    unused = [] if paired else flags[1:]
    if flags and "status" in found and known_share(sheet.columns[found["status"]]) < 0.5:
        return [*unused, "status"]
    return unused


def _exclusive(attended: Column, no_show: Column) -> bool:
    """Whether the flags tick different rows, and leave some, but no more than came, as neither."""
    for each in (attended, no_show):
        if each.share(np.logical_or(*answers(each))) + known_share(each) < 1 - 1e-9:
            return False
    came, missed = read_flags(attended) == 1, read_flags(no_show) == 1
    apart = np.mean(came & missed) < 0.02
    return bool(missed.any() and apart and 0 < np.sum(~came & ~missed) <= came.sum())


def known_share(column: Column) -> float:
    """The share of rows that hold a known status."""
    if len(column.values) > MOST_STATUSES:
        return 0.0
    return column.share(np.array(_meanings(column)) != UNKNOWN)


def _meanings(column: Column) -> list[int]:
    return [meaning_of(text) for text in column.values[:MOST_STATUSES].to_pylist()]
