"""One week of a log, as the cases, blocks and plan that `allocate` takes."""

from calendar import day_name
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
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
    from scipy.optimize import linear_sum_assignment

    if not has_room_days(log) or "specialty" not in log:
        return None
    days = RoomDays.of(
        log[log["date"] > log["date"].max() - pd.Timedelta(weeks=_USUAL_WEEKS)], StaffedHours()
    )
    cases = days.cases.dropna(subset="specialty").sort_values("duration")
    held = days.days.assign(owner=cases.groupby("room_day")["specialty"].last()).dropna(
        subset="owner"
    )
    if held.empty:
        return None
    often = pd.crosstab([held["date"].dt.weekday, held["room"]], held["owner"])
    if (often := often[often.sum(axis=1) >= mondays(held["date"]).nunique() / 2]).empty:
        return None
    # Rooms may rotate, so each specialty gets its true share of blocks, where it most often was.
    shares = often.sum().cumsum().to_numpy() / often.to_numpy().sum()
    owners = shares.searchsorted((np.arange(len(often)) + 0.5) / len(often))
    owners = owners[linear_sum_assignment(often.to_numpy()[:, owners], maximize=True)[1]]
    weekdays, rooms = [day_name[day] for day, _ in often.index], [room for _, room in often.index]
    return pd.DataFrame(
        {
            "block": [f"{day[:3]} {room}" for day, room in zip(weekdays, rooms, strict=True)],
            "day": weekdays,
            "room": rooms,
            "start": clock_text(held["opens"].iloc[0]),
            "minutes": int(held["minutes"].iloc[0]),
            "specialty": often.columns[owners],
        }
    )
