"""One week of a log, as the cases, blocks and plan that `allocate` takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import pandas as pd

from careops.data.clock import clock_text
from careops.data.errors import InputError
from careops.data.surgery.room_days import RoomDays, StaffedHours, has_room_days, mondays

_USUAL_WEEKS = 13
_KNOWN_AT_BOOKING = ["procedure", "surgeon", "specialty", "booked_minutes"]


@dataclass(frozen=True, eq=False, repr=False)
class PastWeek:
    """A case is called after its row of the log. `done` are those rows, with their real times."""

    monday: pd.Timestamp
    cases: pd.DataFrame
    blocks: pd.DataFrame
    current: pd.DataFrame
    done: pd.DataFrame

    @classmethod
    def of(cls, log: RoomDays, date: pd.Timestamp, also: Sequence[str] = ()) -> Self:
        """The week from Monday that has this date. The cases have the columns in `also` too."""
        monday = date - pd.Timedelta(days=date.weekday())
        done = log.cases[mondays(log.cases["date"]) == monday]
        if done.empty:
            first, last = log.days["date"].min(), log.days["date"].max()
            raise InputError(
                f"The log has no case in the week of {monday:%Y-%m-%d}. Give a date from "
                f"{first:%Y-%m-%d} to {last:%Y-%m-%d}."
            )
        days, names = log.days.loc[done["room_day"].unique()], done.index.map("Row {}".format)
        day = days["date"].dt.strftime("%Y-%m-%d")
        room = days["room"].str.replace(r"^(?=\d+$)", "Room ", regex=True)
        blocks = pd.DataFrame({"block": days["date"].dt.strftime("%a ") + room, "day": day})
        blocks = blocks.assign(
            room=days["room"], start=days["opens"].map(clock_text), minutes=days["minutes"]
        )
        if "specialty" in done:
            hosted = done.dropna(subset="specialty").groupby("room_day")["specialty"]
            blocks["specialty"] = hosted.agg(lambda its: "; ".join(dict.fromkeys(its)))
        cases = done.filter([*_KNOWN_AT_BOOKING, *also]).dropna(axis=1, how="all")
        cases.insert(0, "case", names)
        if "surgeon" in cases:  # a surgeon is there only on the days when they did operate
            theirs = done["room_day"].map(day).groupby(done["surgeon"])
            cases["days"] = done["surgeon"].map(
                theirs.agg(lambda its: "; ".join(dict.fromkeys(its)))
            )
        current = pd.DataFrame({"case": names, "block": done["room_day"].map(blocks["block"])})
        current["order"] = done.groupby("room_day").cumcount() + 1
        cases, blocks, current = (t.reset_index(drop=True) for t in (cases, blocks, current))
        return cls(monday, cases, blocks, current, done)


def usual_week(log: pd.DataFrame) -> pd.DataFrame | None:
    """The timetable that the latest quarter suggests: whose each room mostly was, by day."""
    if not has_room_days(log) or "specialty" not in log:
        return None
    days = RoomDays.of(
        log[log["date"] > log["date"].max() - pd.Timedelta(weeks=_USUAL_WEEKS)], StaffedHours()
    )
    cases = days.cases.dropna(subset="specialty")
    weeks, rows = mondays(cases["date"]).nunique(), []
    for (_, room), its in cases.groupby([cases["date"].dt.weekday, "room"]):
        if its["date"].nunique() >= weeks / 2:
            day, hours = its["date"].iloc[0].day_name(), days.days.loc[its["room_day"].iloc[0]]
            owner = its.groupby("specialty")["duration"].sum().idxmax()
            rows.append(
                (
                    f"{day[:3]} {room}",
                    day,
                    room,
                    clock_text(hours["opens"]),
                    int(hours["minutes"]),
                    owner,
                )
            )
    columns = ["block", "day", "room", "start", "minutes", "specialty"]
    return pd.DataFrame(rows, columns=columns) if rows else None
