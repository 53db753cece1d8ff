"""A review of a theatre log: its figures, by group and over time, and what would free most time."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from careops.data.checks import check_seed
from careops.data.display import Displayable
from careops.data.errors import listing
from careops.data.estimate import Estimate
from careops.data.notes import Note, Parameter
from careops.data.surgery.room_days import RoomDays, StaffedHours, has_room_days, mondays
from careops.data.surgery.slips import checked_theatre_log
from careops.evaluate.surgery import time_use
from careops.evaluate.surgery.what_if import changes

_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_ADDS = {
    "date": ("dates", "room-days, utilisation and trends"),
    "room": ("rooms", "room-days, utilisation and turnovers"),
    "start": (
        "clock times",
        "late starts, turnovers, overruns and the changes that would free time",
    ),
    "scheduled": ("booked start times", "each first case's delay against its own booked time"),
    "booked_minutes": ("booked minutes", "the errors in booking"),
    "specialty": ("specialties", "the figures by specialty"),
    "surgeon": ("surgeons", "the figures by surgeon"),
}


@dataclass(frozen=True, eq=False, repr=False)
class TheatreReview(Displayable):
    """`figures` are for the whole log, and `groups` has them by room, specialty and so on.

    `trends` are changes in a month. `changes` are what would free time, most first. `overlaps` and
    `idle_gaps` count the gaps between cases that are not turnovers.

    >>> log = pd.DataFrame({"date": "2025-03-03", "room": "OR1", "duration": [120, 90]})
    >>> review = TheatreReview.of(log.assign(start=["08:10", "10:40"]), hours="08:00-15:00")
    >>> [review.figures[name].mean for name in ("utilisation", "late_start", "turnover")]
    [0.5, 10.0, 30.0]
    """

    cases: int
    room_days: RoomDays | None
    figures: dict[str, Estimate]
    groups: dict[str, pd.DataFrame]
    weeks: pd.DataFrame
    trends: dict[str, Estimate]
    changes: pd.DataFrame
    overlaps: int
    idle_gaps: int
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls,
        log: pd.DataFrame,
        *,
        hours: str | None = None,
        blocks: pd.DataFrame | None = None,
        seed: int = 0,
    ) -> Self:
        """Staffed `hours` are like "07:00-15:30". Without them or `blocks`, they are inferred."""
        return cls.of_rows(checked_theatre_log(log).frame, StaffedHours.of(hours, blocks), seed)

    @classmethod
    def of_rows(cls, rows: pd.DataFrame, staffed: StaffedHours, seed: int) -> Self:
        """From a log that has been read already."""
        log, seed = RoomDays.of(rows, staffed) if has_room_days(rows) else None, check_seed(seed)
        cases = time_use.case_figures(rows, log)
        days = time_use.day_figures(log, cases) if log else None
        whole = time_use.by_group(cases, days, pd.Series("", cases.index)).iloc[0]
        labels = {name: cases[name] for name in ("room", "specialty", "surgeon") if name in cases}
        weeks = pd.DataFrame(columns=["group", "cases", *time_use.MEASURES])
        if "date" in cases:
            labels["weekday"] = cases["date"].dt.weekday.map(dict(enumerate(_WEEKDAYS)))
            labels["month"] = (
                cases["date"].dt.to_period("M").astype(str).where(cases["date"].notna())
            )
            weeks = time_use.by_group(cases, days, mondays(cases["date"]))
        groups = {
            name: time_use.by_group(cases, days, time_use.pooled(its))
            for name, its in labels.items()
        }
        if "weekday" in groups:
            order = groups["weekday"]["group"].map({day: at for at, day in enumerate(_WEEKDAYS)})
            groups["weekday"] = (
                groups["weekday"].loc[order.sort_values().index].reset_index(drop=True)
            )
        overlaps = cases.index[cases["gap"] < -1e-6]
        return cls(
            cases=len(cases),
            room_days=log,
            figures={name: whole[name] for name in time_use.MEASURES},
            groups=groups,
            weeks=weeks,
            trends=time_use.trends(weeks),
            changes=changes(log, cases, seed)
            if log
            else pd.DataFrame(columns=["change", "hours", "cases"]),
            overlaps=len(overlaps),
            idle_gaps=int((cases["gap"] > time_use.LONGEST_TURNOVER + 1e-6).sum()),
            notes=(*(log.notes if log else ()), *_overlapping(overlaps), *_lacking(rows)),
        )

    def __repr__(self) -> str:
        return f"<TheatreReview of {self.cases:,} cases>"


def _overlapping(rows: pd.Index) -> list[str]:
    text = (
        f"{len(rows):,} of the cases end after the next in their room begins (rows "
        f"{listing(rows)}). Those are faults in the log, and are not counted as turnovers."
    )
    return [Note(text, kind="overlap", rows=rows)] * bool(len(rows))


def _lacking(rows: pd.DataFrame) -> list[str]:
    return [
        Note(
            f"A column of {words} would add {adds}. If the log has one, name it with ",
            Parameter("columns", {role: "HEADER"}),
            ".",
            kind="missing-column",
        )
        for role, (words, adds) in _ADDS.items()
        if role not in rows
    ]
