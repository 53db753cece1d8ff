"""The columns that play no role, and those of them that look like a role the table lacks."""

from collections.abc import Mapping, Sequence
from functools import cache

from careops.data.reading.column import Column
from careops.data.reading.headers import words_of
from careops.data.reading.log_roles import ABOUT_ANOTHER
from careops.data.reading.roles import Role
from careops.data.reading.sheet import Sheet
from careops.data.reading.values.moments import temporal_shares
from careops.data.reading.values.words import NO, YES

# Alone, these are in too many headers to suggest anything.
_VAGUE = {"id", "name", "number", "code", "date", "time", "day", "type", "or", "patient", "case"}
_ELSEWHERE = {*ABOUT_ANOTHER, "birth", "dob", "born"}
_MOST_LOOKED_AT = 100


def look_alikes(
    sheet: Sheet, lacking: Sequence[Role], columns: Mapping[str, str], *, is_list: bool
) -> dict[str, str]:
    """The role that each spare header may be. In a list, any column of dates may be one."""
    found = {}
    for header in [each for each in sheet.headers if each not in columns.values()][
        :_MOST_LOOKED_AT
    ]:
        if _ELSEWHERE.isdisjoint(words := set(words_of(header))):
            named = [role for role in lacking if any(name <= words for name in _names(role))]
            dates = [role for role in lacking if is_list and _is_a_day(role)]
            if fitting := [role for role in named + dates if _fits(role, sheet.columns[header])]:
                found[header] = fitting[0].name
    return found


def _is_a_day(role: Role) -> bool:
    """A deadline is read as a label, since it may be a weekday."""
    return role.kind == "date" or role.name == "due"


@cache
def _names(role: Role) -> set[frozenset[str]]:
    names = {frozenset(words_of(name)) for name in (role.name, *role.names)}
    return {name for name in names if not name <= _VAGUE}


def _fits(role: Role, column: Column) -> bool:
    dated, timed, numeric = temporal_shares(column)
    flagged = column.sample.share(column.sample.among(YES + NO))
    if _is_a_day(role):
        return dated > 0.5
    if role.kind in ("id", "label", "text"):
        return max(dated, timed, flagged) < 0.5 and len(column.sample.codes) > 0
    lengths = max(numeric, timed) * (dated < 0.5 and flagged < 0.9)
    return {"time": timed, "flag": flagged}.get(role.kind, lengths) > 0.5
