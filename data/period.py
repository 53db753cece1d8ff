"""The days that a review covers."""

import datetime as dt
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from careops.data.errors import InputError
from careops.data.notes import Parameter
from careops.data.reading.values.written_dates import written_days

Day = str | dt.date | None


@dataclass(frozen=True)
class Period:
    """From `first` to `last`, both included."""

    first: pd.Timestamp
    last: pd.Timestamp

    @classmethod
    def of(cls, dates: pd.Series, from_date: Day = None, to_date: Day = None) -> Self:
        """An end that is not given is that of the records. A period with no record is refused."""
        period = cls(
            dates.min() if from_date is None else as_day("from_date", from_date),
            dates.max() if to_date is None else as_day("to_date", to_date),
        )
        if not period.holds(dates).any():
            raise InputError(
                f"No record is dated from {period}. The records run from "
                f"{cls(dates.min(), dates.max())}. Change ",
                Parameter("from_date") if from_date is not None else Parameter("to_date"),
                ".",
                kind="empty-period",
            )
        return period

    def holds(self, dates: pd.Series) -> pd.Series:
        return dates.between(self.first, self.last)

    def __str__(self) -> str:
        return f"{self.first:%Y-%m-%d} to {self.last:%Y-%m-%d}"


def as_day(parameter: str, value: Day) -> pd.Timestamp:
    """The value of an option that is a date. One that could be either of two days is refused."""
    text = str(value)[:10] if isinstance(value, dt.date) else str(value).strip()
    days = {day for day in written_days(text)[:2] if np.isfinite(day) and abs(day) < 100_000}
    if len(days) != 1:
        said = f" is '{text:.40}'. Give a date, written like 2025-03-31."
        raise InputError(Parameter(parameter), said, kind="bad-option")
    return pd.Timestamp(days.pop(), unit="D")
