"""The blocks that can be opened: a room, for some hours of a day."""

from dataclasses import replace

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Floats, Ints
from careops.data.labels import label_key
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role, names
from careops.data.reading.table import Table, TableSource
from careops.data.surgery.calendar import BlockCalendar, read_days
from careops.data.surgery.columns import (
    BLOCK,
    MOST_COST,
    MOST_MINUTES,
    check_size,
    check_unique,
    figures,
    labels,
    usual,
)

USUAL_START = 8 * 60

ROLES = (
    Role("block", "id", (*BLOCK.names, "id", "name"), required=True),
    Role(
        "minutes",
        "minutes",
        names(
            "length, duration, block length, capacity, available, available time, hours, mins, "
            "session|block|list length|duration|minutes|hours"
        ),
        required=True,
    ),
    Role("cost", "number", names("block cost, opening cost, fixed cost, price")),
    Role("day", "label", names("date, weekday, day of week, block|session|list|theatre date|day")),
    Role(
        "start",
        "time",
        names("start time, starts, from, opens, begin, session|block|list start time?"),
    ),
    Role(
        "end",
        "time",
        names("session|block|list? end|finish time?, ends, to, until, closes"),
        instead_of="minutes",
    ),
    usual("room"),
    usual("specialty"),
    usual("surgeon"),
    Role("risk", "share", names("overrun risk, max risk, risk limit")),
    Role("emergencies", "flag", names("takes emergencies, emergency")),
)


def read_blocks(
    source: TableSource, options: ReadOptions, named: bool = True
) -> tuple[Table, pd.DataFrame, BlockCalendar | None]:
    """The table, the frame that `Worklist.blocks` describes, and the days if it has any.

    Blocks that need not be `named` are called after their rows.
    """
    roles = (replace(ROLES[0], required=named), *ROLES[1:])
    table = read_table(source, roles, options, what="list of blocks")
    if not table.has("block"):
        table = replace(
            table, frame=table.frame.assign(block=table.frame.index.map("Row {}".format))
        )
    check_size(table, limits.BLOCKS, "blocks")
    check_unique(table, "block")
    calendar = None
    if _filled(table, "day"):
        calendar = BlockCalendar.of(read_days(table, "day"))
    is_timed = _filled(table, "start")
    frame = pd.DataFrame(
        {
            "block": table.frame["block"].to_numpy(),
            "minutes": _minutes(table),
            "cost": np.nan_to_num(figures(table, "cost", 0, MOST_COST), nan=1.0),
            "risk": figures(table, "risk", 1e-6, 0.5),
            "day": calendar.days["label"].to_numpy()[calendar.codes] if calendar else "",
            "day_code": calendar.codes if calendar else 0,
            "night": calendar.nights[calendar.codes] if calendar else 0,
            "start": _times(table, "start") if is_timed else float(USUAL_START),
            "room": labels(table, "room").to_numpy(),
            "specialty": labels(table, "specialty").to_numpy(),
            "surgeon": labels(table, "surgeon").to_numpy(),
            "emergencies": figures(table, "emergencies", 0, 1) != 0,
        }
    )
    if table.has("cost") and (unpriced := int(table.frame["cost"].isna().sum())):
        table = table.noting(f"no cost is given for {unpriced:,} of the blocks: taken as 1.")
    frame["suite"] = _suites(table, frame) if is_timed else frame.index
    return table, frame, calendar


def _filled(table: Table, role: str) -> bool:
    """Whether every block has one. Some with and some without is an error."""
    blank = table.frame[role].isna() if table.has(role) else pd.Series(True)
    if blank.any() and not blank.all():
        raise table.fault(role, blank, f"the {role} is blank", f"Give every block a {role}.")
    return not blank.any()


def _minutes(table: Table) -> Floats:
    if table.has("minutes"):
        return figures(table, "minutes", 1, MOST_MINUTES)
    minutes = _times(table, "end") - _times(table, "start")
    if (unknown := ~(minutes >= 1)).any():
        raise table.fault(
            "end",
            unknown,
            "a block needs a start and a later end",
            "Write them like 08:00 and 17:00, or add a column 'minutes', as for one past midnight.",
        )
    return minutes


def _times(table: Table, role: str) -> Floats:
    times = figures(table, role, 0, 1_440)
    if table.is_clock(role) or not 0 < np.fmax.reduce(times) <= 24:
        return times
    # A spreadsheet turns 8.30 into 8.3, and 1 may be in the afternoon.
    if (unclear := (times % 0.25 > 0) | ((times > 0) & (times < 5))).any():
        raise table.fault(role, unclear, "this time is unclear", "Write it like 08:30 or 13:00.")
    return times * 60


def _suites(table: Table, frame: pd.DataFrame) -> Ints:
    """A number for each room. Two blocks cannot have it at once."""
    rooms = frame["room"].map(label_key).where(frame["room"] != "", frame.index.to_series())
    suites = pd.factorize(rooms)[0]
    ordered = frame.assign(suite=suites, end=frame["start"] + frame["minutes"]).sort_values("start")
    taken_until = ordered.groupby(["day_code", "suite"])["end"].shift()
    if (clash := (ordered["start"] < taken_until - 1e-6).sort_index()).any():
        remedy = "Correct its start, its day or the other's length."
        if not table.has("day"):
            remedy = "If they are on different days, add a column 'day'."
        raise table.fault("start", clash, "another block has the room at this time", remedy)
    return suites
