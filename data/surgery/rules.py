"""Which blocks may take each case, and how long each surgeon may operate."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Floats
from careops.data.errors import InputError, listing
from careops.data.labels import label_key
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role, names
from careops.data.reading.table import Table, TableSource
from careops.data.surgery.calendar import BlockCalendar, read_days
from careops.data.surgery.columns import MOST_MINUTES, figures, labels, positions, usual

ROLES = (
    Role("surgeon", "label", (*usual("surgeon").names, "name", "consultant"), required=True),
    Role("day", "label", names("date, weekday, available day, days"), required=True),
    Role(
        "minutes",
        "minutes",
        names(
            "limit, daily limit, max, maximum, available, hours, mins, "
            "max|maximum|daily|operating hours|time|minutes"
        ),
    ),
)


def matching_rules(cases: Table, blocks: Table) -> tuple[dict[str, Bools], list[str]]:
    """Specialty, surgeon and room. A blank on either side matches anything, but for a room."""
    rules, notes = {}, []
    for role, rule in (("specialty", "of its specialty"), ("surgeon", "for its surgeon")):
        wanted, offered = labels(cases, role), labels(blocks, role)
        if offered.any() and not wanted.any():
            notes.append(f"The blocks name a {role} but the cases do not, so any block will do.")
        elif offered.any():
            rules[rule] = _pairs(wanted, offered, _offers)
            if (unwanted := ~rules[rule].any(axis=0)).any():
                idle = listing(map(repr, offered[unwanted].unique()))
                notes.append(f"No case has the {role} {idle}, so those blocks stay shut.")
    if (wanted := labels(cases, "rooms")).any():
        rooms = labels(blocks, "room" if blocks.has("room") else "block")
        rules["in a room that it may use"] = _pairs(
            wanted, rooms, lambda case, room: not case or room in _parts(case)
        )
    return rules, notes


def day_rules(cases: Table, calendar: BlockCalendar | None) -> dict[str, Bools]:
    """The days that a case itself lists."""
    listed = labels(cases, "days")
    if not listed.any():
        return {}
    calendar = _needed(calendar, cases)
    parts = listed[listed != ""].str.split(r"\s*[;|]\s*|(?<=\D),\s*|,(?=\d)", regex=True).explode()
    parts = parts[parts != ""]
    options = ReadOptions(day_first=cases.options.day_first)
    table = read_table(
        parts.to_frame("day"), [Role("day", "label")], options, what="cases' day list"
    )
    days = read_days(table, "day")
    rows = parts.index.to_numpy()[table.frame.index - table.frame.index.min()]
    if not (known := calendar.understands(days)).all():
        raise cases.fault("days", listed.index.isin(rows[~known]), *_not_a_day(calendar))
    allowed = pd.DataFrame(calendar.matches(days), rows).groupby(level=0).any()
    allowed = allowed.reindex(listed.index, fill_value=True).to_numpy(bool)
    return {"on a day that it may use": allowed[:, calendar.codes]}


def read_surgeons(
    source: TableSource, cases: pd.DataFrame, calendar: BlockCalendar | None, options: ReadOptions
) -> tuple[Table, Floats]:
    """The table, and each surgeon's minutes on each day: 0 when away, infinite without a limit."""
    table = read_table(source, ROLES, options, what="list of surgeons' days")
    calendar = _needed(calendar, table)
    surgeons = cases[cases["surgeon_code"] >= 0].groupby("surgeon_code")["surgeon"].first()
    codes = positions(table.frame["surgeon"], surgeons)
    if (codes < 0).all():
        raise InputError(
            f"No surgeon in {table.name} has a case on the list. Give the cases a column "
            "'surgeon', spelled as in this file."
        )
    days = read_days(table, "day")
    matches = calendar.matches(days)
    if not (known := calendar.understands(days) & matches.any()).all():
        raise table.fault("day", ~known, *_not_a_day(calendar))
    minutes = np.nan_to_num(figures(table, "minutes", 0, MOST_MINUTES), nan=np.inf)
    unlisted = ~surgeons.index.isin(codes)
    limits = np.full((len(surgeons), len(calendar.days)), np.nan)
    for row, day in zip(*np.nonzero(matches & (codes >= 0)[:, None]), strict=True):
        if limits[codes[row], day] >= 0 and limits[codes[row], day] != minutes[row]:
            problem = "this surgeon has another limit for this day"
            raise table.fault("day", np.arange(len(table)) == row, problem, "Keep one of the two.")
        limits[codes[row], day] = minutes[row]
    if (codes < 0).any():
        idle = listing(table.frame["surgeon"][codes < 0].unique())
        table = table.noting(f"the list has no case for {idle}.")
    if table.has("minutes") and (blank := int(np.isinf(minutes).sum())):
        table = table.noting(f"no minutes are given in {blank:,} of the rows: taken as no limit.")
    if unlisted.any():
        table = table.noting(f"no days are given for {listing(surgeons[unlisted])}: any will do.")
    return table, np.where(unlisted[:, None], np.inf, np.where(np.isnan(limits), 0, limits))


def _needed(calendar: BlockCalendar | None, table: Table) -> BlockCalendar:
    if calendar is None:
        raise InputError(f"{table.name} names days, but the blocks have none. Add a column 'day'.")
    return calendar


def _not_a_day(calendar: BlockCalendar) -> tuple[str, str]:
    days = listing(calendar.days["label"])
    return "this is not one of the blocks' days", f"Write it as they do: {days}."


def _pairs(wanted: pd.Series, offered: pd.Series, suits: Callable[[str, str], bool]) -> Bools:
    (rows, cases), (columns, blocks) = (pd.factorize(s.map(label_key)) for s in (wanted, offered))
    return np.array([[suits(case, block) for block in blocks] for case in cases])[rows][:, columns]


def _offers(case: str, block: str) -> bool:
    # A comma may be part of one name, as in "Surgery, plastic", so only the block's is split at it.
    return not case or not block or not _parts(block).isdisjoint(re.split(r"\s*[;|]\s*", case))


def _parts(key: str) -> set[str]:
    return {key, *re.split(r"\s*[;|]\s*", key), *re.split(r"\s*[;|,/]\s*", key)}
