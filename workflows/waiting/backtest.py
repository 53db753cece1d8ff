"""How far can a forecast of this list be trusted?"""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data.errors import InputError
from careops.data.notes import Parameter
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.waiting.records import LastDay, read_waiting
from careops.evaluate.waiting.backtest import past_forecasts, track_record


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WaitingBacktest(Result):
    """`forecasts` are from `past_forecasts`. `record` sums them up, and `lists` by list."""

    weeks: int
    forecasts: pd.DataFrame
    record: dict[str, float]
    lists: pd.DataFrame

    def to_dict(self) -> dict[str, Any]:
        return {"weeks": self.weeks, **self.record, "lists": self.lists, "dates": self.forecasts}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Lists": self.lists, "Forecasts": self.forecasts}


def backtest_waiting(
    history: TableSource, *, weeks: int = 26, end: LastDay = None, read: ReadOptions | None = None
) -> WaitingBacktest:
    """Forecast each list `weeks` ahead from its earlier dates, with only what was known then."""
    records = read_waiting(history, read, end=end)
    readings, forecasts = settle(read, records.table), past_forecasts(records, weeks)
    if forecasts.empty:
        raise InputError(
            f"{records.table.name} is too short to test on: that takes half a year to learn from, "
            f"and {weeks} weeks more. Give a longer history, or fewer ",
            Parameter("weeks"),
            ".",
        )
    groups = forecasts.groupby("specialty")
    return WaitingBacktest(
        weeks=round(max(round(weeks / records.step), 1) * records.step),
        forecasts=forecasts,
        record=track_record(forecasts),
        lists=pd.DataFrame([{"specialty": name, **track_record(rows)} for name, rows in groups]),
        readings=readings,
    )
