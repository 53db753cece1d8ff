"""The days of a plan. They may be dates, weekdays, numbers or any other labels."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Floats, Ints
from careops.data.labels import label_key
from careops.data.reading.table import Table
from careops.data.reading.values.context import Context
from careops.data.reading.values.moments import read_moments

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SCALES = ("date", "number", "weekday")
_THURSDAY = 3  # 1 January 1970


def read_days(table: Table, role: str) -> pd.DataFrame:
    """For each row: its label and key, and its date, number and weekday where it has them."""
    sheet, labels = table.reading.sheet, table.frame[role].fillna("")
    keys = labels.map(label_key)
    number = pd.to_numeric(keys.where(keys.str.fullmatch(r"\d{1,4}(\.0)?")), errors="coerce")
    weekday = keys.map(_weekday).astype(float)
    date = pd.Series(np.nan, labels.index)
    if (unread := number.isna() & weekday.isna() & (keys != "")).any():
        context = Context(sheet.take(np.isin(sheet.rows, labels.index[unread])), table.options)
        date[unread] = read_moments(context, table.reading.columns[role]).day
    weekday = weekday.fillna((date + _THURSDAY) % 7)
    # Given NaN and a unit, pandas rounds memory that it has not filled, and at times overflows.
    dates = pd.to_datetime(date.dropna(), unit="D", errors="coerce")
    labels = labels.mask(date.notna(), dates.astype(str))
    days = {"label": labels, "key": keys, "date": date, "number": number, "weekday": weekday}
    return pd.DataFrame(days)


@dataclass(frozen=True, eq=False)
class BlockCalendar:
    """The blocks' days in order. `scale` is what orders them; "key" for their order in the file."""

    days: pd.DataFrame
    scale: str
    codes: Ints  # the day of each block

    @classmethod
    def of(cls, days: pd.DataFrame) -> Self:
        scale = next((scale for scale in _SCALES if days[scale].notna().all()), "key")
        codes = pd.factorize(days[scale], sort=scale != "key")[0]
        return cls(days.iloc[np.unique(codes, return_index=True)[1]], scale, codes)

    @property
    def nights(self) -> Ints:
        """Each day's distance from the first. Days that are only labels follow one another."""
        days = (
            np.arange(len(self.days)) if self.scale == "key" else self.days[self.scale].to_numpy()
        )
        return (days - days.min()).astype(np.int64)

    def matches(self, days: pd.DataFrame) -> Bools:
        """By row of `days` and day of the plan. A weekday matches every date that falls on it."""

        def same(column: str) -> Bools:
            return days[[column]].to_numpy() == self.days[column].to_numpy()

        both_dated = days[["date"]].notna().to_numpy() & self.days["date"].notna().to_numpy()
        return same("key") | same("date") | same("number") | (same("weekday") & ~both_dated)

    def understands(self, days: pd.DataFrame) -> Bools:
        """Whether each is a day of the plan, or one of the same kind that lies outside it."""
        comparable = {"date": "weekday", "key": None}.get(self.scale, self.scale)
        outside = days[comparable].notna().to_numpy() if comparable else False
        return np.asarray(self.matches(days).any(axis=1) | outside)

    def last_day(self, due: pd.DataFrame) -> Floats:
        """The last day of the plan that is not after each: -1 if none, NaN if it cannot be told.

        One that lies beyond the plan's end counts as half a day after it.
        """
        matches = self.matches(due)
        last = np.where(matches.any(axis=1), matches.argmax(axis=1), np.nan)
        if self.scale == "weekday":
            last[due["date"].notna()] = np.nan  # which Monday?
            due = due.assign(weekday=due["weekday"].where(due["date"].isna()))
        if self.scale == "key":
            return last
        before = np.searchsorted(self.days[self.scale], due[self.scale], side="right") - 1
        beyond = due[self.scale] > self.days[self.scale].max()
        return np.where(due[self.scale].notna(), before + beyond / 2, last)


def _weekday(key: str) -> int | None:
    word = re.sub(r"\.$", "", key)
    names = (at for at, name in enumerate(_WEEKDAYS) if len(word) > 1 and name.startswith(word))
    return next(names, None)
