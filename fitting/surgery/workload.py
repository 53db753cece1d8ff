"""Each specialty's work in a week, and its patients' stays."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from careops.data.checks import check_number
from careops.data.errors import InputError, listing
from careops.data.labels import label_key
from careops.data.notes import Note, Parameter
from careops.data.reading.table import Table
from careops.data.surgery.room_days import mondays
from careops.data.surgery.slips import checked_theatre_log
from careops.data.surgery.worklist import WHOLE_DAY
from careops.fitting.surgery.forecasts import keys_of
from careops.fitting.surgery.stays import specialty_stays
from careops.fitting.surgery.turnovers import Turnovers
from careops.fitting.wards.stays import StayModel

_MISSED = 15  # cases that a silence must have cost, to be more than chance
_FEWEST_WEEKS = 4
_LARGE = 0.05  # of the cases


@dataclass(frozen=True, eq=False, repr=False)
class WeeklyWorkload:
    """`cases` and `minutes`, turnovers included, have a row a week and a column a specialty.

    `records` are the cases behind them, and `stays` is None if those have no nights.

    >>> dates = pd.bdate_range("2025-03-03", periods=10)
    >>> log = pd.DataFrame({"date": dates, "specialty": "Eyes", "duration": 40})
    >>> WeeklyWorkload.fit(log, turnover=10).minutes["eyes"].tolist()
    [250.0, 250.0]
    """

    cases: pd.DataFrame
    minutes: pd.DataFrame
    stays: StayModel | None
    records: pd.DataFrame
    notes: tuple[str, ...] = ()

    @classmethod
    def fit(cls, history: pd.DataFrame | Table, *, turnover: float | None = None) -> Self:
        """`history` has date, specialty and duration. It may have nights, and clock times."""
        table = history if isinstance(history, Table) else checked_theatre_log(history, stays=True)
        for role in ("date", "specialty"):
            if not (table.has(role) and table.frame[role].notna().any()):
                said = f"{table.name} gives no {role} for its cases, which a timetable needs."
                column = Parameter("columns", {role: "HEADER"})
                raise InputError(
                    said, " Name the column with ", column, ".", kind="missing-column", column=role
                )
        log, notes = table.frame.dropna(subset=["date", "specialty"]), []
        if len(log) < len(table):
            text = (
                f"{len(table) - len(log):,} cases have no date or no specialty, and are left out."
            )
            notes.append(Note(text, warning=len(log) < 0.95 * len(table)))
        keys = keys_of(log).join(log.reindex(columns=["duration", "day", "start"]).astype(float))
        after = _turnovers(keys, turnover, notes)
        if "room" in log:  # the last case of a list needs none
            after = after * log.duplicated(["day", "room"], keep="last").groupby(
                keys["specialty"]
            ).transform("mean")
        records = keys[["specialty"]].assign(
            week=mondays(log["date"]),
            minutes=log["duration"] + after,
            nights=log.get("nights", np.nan),
        )
        records = records[_whole_weeks(log["date"], records["week"])]
        names = dict(zip(keys["specialty"], log["specialty"], strict=True))
        records = _since_newcomers(records, names, notes)
        return replace(cls.of_records(records), notes=tuple(notes))

    @classmethod
    def of_records(cls, records: pd.DataFrame) -> Self:
        weekly = records.groupby(["week", "specialty"])["minutes"]
        cases, minutes = (each.unstack(fill_value=0) for each in (weekly.size(), weekly.sum()))
        return cls(cases.astype(float), minutes, specialty_stays(records), records)

    def grown(self, growth: dict[str, float]) -> Self:
        """With so many more cases a week, for each specialty whose waiting list is growing."""
        more = pd.Series({label_key(name): value for name, value in growth.items()}, dtype=float)
        more = more.reindex(self.cases.columns, fill_value=0)
        minutes = self.minutes + more * self.minutes.sum() / self.cases.sum()
        return replace(self, cases=(self.cases + more).clip(0), minutes=minutes.clip(0))

    def __repr__(self) -> str:
        return "<WeeklyWorkload: {:,} weeks of {:,} specialties>".format(*self.cases.shape)


def _turnovers(keys: pd.DataFrame, turnover: float | None, notes: list[Note]) -> pd.Series:
    if turnover is None and (measured := Turnovers.fit(keys)):
        return measured.predict(keys)["mean"]
    if turnover is None:
        text = "The log has no clock times, so the work leaves out turnovers. To count them, give "
        notes.append(Note(text, Parameter("turnover"), ".", kind="no-turnover"))
    return pd.Series(check_number("turnover", turnover or 0, least=0, most=WHOLE_DAY), keys.index)


def _since_newcomers(
    records: pd.DataFrame, names: dict[str, str], notes: list[Note]
) -> pd.DataFrame:
    """The weeks from before a new or renamed specialty began would dilute its work."""
    cases = records.groupby(["week", "specialty"]).size().unstack(fill_value=0)
    begun = cases.cumsum() > 0
    before, weekly = (~begun).sum(), cases.where(begun).mean()
    new = (before >= 2) & (weekly * before >= _MISSED) & (cases.sum() >= _MISSED)
    usable = new & (begun.sum() >= _FEWEST_WEEKS) & (weekly >= _LARGE * weekly.sum())
    first = before[usable].max() if usable.any() else 0
    if first:
        text = (
            f"The history has no case for {listing(names[key] for key in cases.columns[usable])} "
            f"in its first weeks, so only the {len(cases) - first:,} weeks from "
            f"{cases.index[first]:%Y-%m-%d} are used. If a name changed, use one name throughout."
        )
        notes.append(Note(text, kind="new-specialty", warning=True))
    if len(diluted := cases.columns[new & (before > first)]):
        text = (
            f"The cases of {listing(names[key] for key in diluted)} begin late in the history, so "
            "that work and those beds are understated. Give a history that starts when they do."
        )
        notes.append(Note(text, kind="new-specialty", warning=True))
    return records[records["week"] >= cases.index[first]]


def _whole_weeks(dates: pd.Series, weeks: pd.Series) -> pd.Series:
    """All but a first week that the log joins late, and a last that it leaves early."""
    days = dates.dt.weekday.groupby(weeks).agg(["min", "max"])
    cut = [days.index[0]] * bool(days["min"].iloc[0] > days["min"].median())
    cut += [days.index[-1]] * bool(days["max"].iloc[-1] < days["max"].median())
    return ~weeks.isin(cut) | (len(days) <= len(cut))
