"""A theatre log as room-days: a room on a date with at least one case, and its staffed hours."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from careops.data.clock import clock_minutes, clock_text
from careops.data.errors import InputError
from careops.data.labels import label_key
from careops.data.notes import Note, Parameter
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import Table, TableSource
from careops.data.surgery.blocks import USUAL_START, read_blocks
from careops.data.surgery.worklist import WHOLE_DAY

_USUAL_MINUTES = 480
_ENDED = 0.8  # the share of room-days that are taken to end within staffed hours
_GIVE = Note(" Give ", Parameter("hours"), " or ", Parameter("blocks"), " if that is wrong.")


@dataclass(frozen=True, eq=False, repr=False)
class StaffedHours:
    """The same `span` in every room, or a table of `blocks`. With neither, a log shows them."""

    span: tuple[float, float] | None = None
    blocks: pd.DataFrame | None = None  # room, date or weekday, opens and minutes
    table: Table | None = None

    @classmethod
    def of(
        cls, hours: str | None, blocks: TableSource | None, options: ReadOptions | None = None
    ) -> Self:
        if hours is not None and blocks is not None:
            raise InputError(
                "Give ", Parameter("hours"), " or ", Parameter("blocks"), ", not both."
            )
        if blocks is None:
            return cls(None if hours is None else _span(hours))
        table, frame, calendar = read_blocks(blocks, options or ReadOptions(), named=False)
        if not table.has("room") or (calendar and calendar.days["weekday"].isna().any()):
            raise InputError(
                f"{table.name} must give each block a 'room', as the log names it. Its 'day', if "
                "it has one, must be a date or a weekday."
            )
        days = calendar.days.iloc[calendar.codes] if calendar else None
        spans = {
            "key": frame["room"].map(label_key),
            "number": np.nan if days is None else days["date"].to_numpy(),
            "weekday": np.nan if days is None else days["weekday"].to_numpy(),
            "opens": frame["start"] if table.has("start") else np.nan,
            "minutes": frame["minutes"],
        }
        return cls(blocks=pd.DataFrame(spans), table=table)


@dataclass(frozen=True, eq=False, repr=False)
class RoomDays:
    """`cases` are a log's rows in running order, each with the number of its `room_day`.

    `days` has each one's date, room, opens, closes and staffed `minutes`. `spans` are the blocks
    that make those up, since a room may be shut between two.
    """

    cases: pd.DataFrame
    days: pd.DataFrame
    spans: pd.DataFrame
    inferred: bool
    notes: tuple[str, ...]

    @classmethod
    def of(cls, log: pd.DataFrame, staffed: StaffedHours) -> Self:
        """`log` has a date, a room and a duration in some row. It may have clock times."""
        cases = log.dropna(subset=["date", "room"])
        notes = [
            f"{len(log) - len(cases):,} of the cases have no date or no room, so are in no "
            "room-day."
        ] * (len(cases) < len(log))
        clocks = cases.reindex(columns=["start", "end", "scheduled"]).astype(float)
        start = clocks["start"].fillna(clocks["end"] - cases["duration"])
        end = (start + (clocks["end"] - start) % WHOLE_DAY).fillna(start + cases["duration"])
        cases = cases.assign(start=start, end=end, scheduled=clocks["scheduled"])
        cases = cases.assign(date=cases["date"].dt.normalize(), room=cases["room"].astype(str))
        # Of two records that start together, the one that lies within the other comes second.
        cases = cases.sort_values(["date", "room", "start", "end"], ascending=[True] * 3 + [False])
        cases["room_day"] = cases.groupby(["date", "room"]).ngroup()
        days = cases.groupby("room_day").agg(
            date=("date", "first"), room=("room", "first"), first=("start", "min"),
            planned=("scheduled", "min"), last=("end", "max"),
        )  # fmt: skip
        opens, closes = staffed.span or _usual_span(days)
        spans = _matched(days, staffed.blocks)
        if len(rest := days.index.difference(spans["room_day"])):
            usual = pd.DataFrame({"room_day": rest, "opens": opens, "minutes": closes - opens})
            spans = pd.concat([spans, usual], ignore_index=True) if len(spans) else usual
            notes += [] if staffed.span else [_inferred(staffed, days, len(rest), opens, closes)]
        spans = spans.assign(opens=spans["opens"].fillna(opens))
        spans["closes"] = spans["opens"] + spans["minutes"]
        hours = spans.groupby("room_day").agg({"opens": "min", "closes": "max", "minutes": "sum"})
        inferred = staffed.span is None and len(rest) == len(days)
        return cls(cases, days.join(hours), spans, inferred, tuple(notes))


def has_room_days(log: pd.DataFrame) -> bool:
    return {"date", "room"} <= set(log) and bool(log[["date", "room"]].notna().all(axis=1).any())


def check_room_days(log: Table) -> None:
    if not has_room_days(log.frame):
        role = "room" if log.has("date") else "date"
        raise InputError(
            f"{log.name} gives no {role} for its cases, so the lists that were run cannot be told "
            "apart. Name the column with ",
            Parameter("columns", {role: "HEADER"}),
            ".",
            kind="missing-column",
            column=role,
        )


def checked_date(name: str, text: object) -> pd.Timestamp:
    if pd.isna(date := pd.to_datetime(str(text), format="ISO8601", errors="coerce")):
        remedy = f" is '{text!s:.40}'. Write it like 2025-03-31."
        raise InputError(Parameter(name), remedy, kind="bad-option")
    return date.tz_localize(None).normalize()


def mondays(dates: pd.Series) -> pd.Series:
    return dates.dt.normalize() - pd.to_timedelta(dates.dt.weekday, "D")


def _span(hours: str) -> tuple[float, float]:
    try:
        opens, closes = map(clock_minutes, re.split(r"\s*(?:-|–|\bto\b)\s*", str(hours).strip()))
    except ValueError:
        opens = closes = 0
    if closes <= opens:
        remedy = f" is '{hours!s:.40}'. Give a start and a later end, like 07:00-15:30."
        raise InputError(Parameter("hours"), remedy, kind="bad-option")
    return opens, closes


def _usual_span(days: pd.DataFrame) -> tuple[float, float]:
    """From the usual first case to when most lists are over, for the whole suite."""
    if days["last"].isna().all():
        return USUAL_START, USUAL_START + _USUAL_MINUTES
    opens = days["planned"].fillna(days["first"]).median() // 15 * 15
    return opens, max(np.ceil(days["last"].quantile(_ENDED) / 30) * 30, opens + 60)


def _matched(days: pd.DataFrame, blocks: pd.DataFrame | None) -> pd.DataFrame:
    if blocks is None:
        return pd.DataFrame({"room_day": np.empty(0, int)})
    keys = {"key": days["room"].map({room: label_key(room) for room in set(days["room"])})}
    keys |= {"number": (days["date"] - pd.Timestamp(0)).dt.days, "weekday": days["date"].dt.weekday}
    scale = [name for name in ("number", "weekday") if blocks[name].notna().all()][:1]
    ours = pd.DataFrame(keys).astype({"number": float, "weekday": float}).reset_index()
    return ours.merge(blocks, on=["key", *scale])[["room_day", "opens", "minutes"]]


def _inferred(staffed: StaffedHours, days: pd.DataFrame, count: int, *span: float) -> Note:
    hours = " to ".join(map(clock_text, span))
    if staffed.table:
        text = f"{staffed.table.name} has no block for {count:,} of the {len(days):,} room-days"
        return Note(f"{text}, so those are taken as staffed from {hours}.", warning=True)
    if days["last"].isna().all():
        return Note("Each room is taken as staffed for 8 hours a day.", _GIVE, warning=True)
    text = f"Staffed hours are inferred from the log as {hours}, by when four lists in five end."
    return Note(text, _GIVE, kind="inferred-hours", warning=True)
