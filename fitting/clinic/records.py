"""The part of appointment logs that planning needs, in time order, and its split into periods.

Durations may come from one log and attendance from another, so each is kept as a table of its own
with the columns `day`, `weekday`, `type`, `provider`, `lateness` and `value`. Logs that give the
same figure are joined.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from careops.data.arrays import Floats
from careops.data.labels import label_key
from careops.data.time_split import first_later_day
from careops.fitting.clinic.punctuality import minutes_late

FEWEST_DAYS = 6  # to split: three to fit on, one to choose on and two to test on
FEWEST_ROWS = 30
_ROWS_IN_A_SESSION = 16  # where a log does not say which rows share one


@dataclass(frozen=True, eq=False, repr=False)
class VisitRecords:
    """`joint` says that the durations and the attendance are those of the same days.

    Each table's index is (log, row number).
    """

    durations: pd.DataFrame
    shows: pd.DataFrame
    joint: bool = False
    dated: bool = True  # False if runs of rows stand in for days

    @classmethod
    def of(cls, logs: Sequence[pd.DataFrame]) -> Self:
        """From the frames that `read_log` gives."""
        giving = {
            column: {at: log for at, log in enumerate(logs) if _has(log, column)}
            for column in ("duration", "attended")
        }
        joined = [_join(sources, column) for column, sources in giving.items()]
        durations, shows = (table for table, _ in joined)
        joint = giving["duration"].keys() == giving["attended"].keys() and _alike(durations, shows)
        return cls(durations, shows, joint, all(dated for _, dated in joined))

    @property
    def empty(self) -> bool:
        return self.durations.empty and self.shows.empty

    @property
    def days(self) -> int:
        """How many real days there are; with two logs, in the one that has fewer."""
        return min((table["day"].nunique() for table in self._filled()), default=0)

    @property
    def splittable(self) -> bool:
        return self.days >= FEWEST_DAYS and min(map(len, self._filled())) >= FEWEST_ROWS

    def period(self, begin: float, end: float) -> Self:
        """The whole days between these two shares of the way through each log."""

        def cut(table: pd.DataFrame, calendar: pd.DataFrame) -> pd.DataFrame:
            if table.empty:
                return table
            first = first_later_day(calendar["day"], 1 - begin) if begin else -np.inf
            last = first_later_day(calendar["day"], 1 - end) if end < 1 else np.inf
            return table[(table["day"] >= first) & (table["day"] < last)]

        shows = cut(self.shows, self.durations if self.joint else self.shows)
        return replace(self, durations=cut(self.durations, self.durations), shows=shows)

    def on_weekday(self, weekday: int) -> Self:
        """Monday is 0. A table without weekdays describes every day."""
        durations, shows = (
            table[table["weekday"] == weekday] if _has(table, "weekday") else table
            for table in (self.durations, self.shows)
        )
        return replace(self, durations=durations, shows=shows)

    def sample(self, rows: int, seed: np.random.SeedSequence) -> Self:
        """At most this many rows of each table, chosen at random."""
        random = np.random.default_rng(seed)
        durations, shows = (
            table.iloc[np.sort(random.permutation(len(table))[:rows])]
            for table in (self.durations, self.shows)
        )
        return replace(self, durations=durations, shows=shows, joint=False)

    @property
    def lateness(self) -> Floats:
        """Minutes from the appointment to the arrival, for each visit that has both."""
        known = [table["lateness"].dropna() for table in self._filled()]
        both = pd.concat(known) if known else pd.Series(dtype=float)
        return both[~both.index.duplicated()].to_numpy(float)

    def _filled(self) -> list[pd.DataFrame]:
        return [table for table in (self.durations, self.shows) if len(table)]


def _has(log: pd.DataFrame, column: str) -> bool:
    return column in log and bool(log[column].notna().any())


def _alike(durations: pd.DataFrame, shows: pd.DataFrame) -> bool:
    """Whether both were recorded throughout. A few days on which nobody came have no durations."""
    timed, counted = np.unique(durations["day"]), np.unique(shows["day"])
    if not len(timed) or not np.isin(timed, counted).all():
        return False
    gaps = np.diff([-1, *np.searchsorted(counted, timed), len(counted)]) - 1
    return bool(gaps.max() <= max(3, len(counted) / 20))


def _join(logs: dict[int, pd.DataFrame], column: str) -> tuple[pd.DataFrame, bool]:
    """One table of the logs' rows, and whether its days are real ones."""
    if not logs:
        return pd.DataFrame(
            columns=["day", "weekday", "type", "provider", "lateness", "value"], dtype=float
        ), True
    table = pd.concat(
        {
            at: pd.DataFrame(
                {
                    "day": log.get("day", np.nan),
                    "weekday": log["date"].dt.weekday
                    if "date" in log
                    else log.get("weekday", np.nan),
                    "type": _keys(log["type"]) if "type" in log else None,
                    "provider": _keys(log["provider"]) if "provider" in log else None,
                    "lateness": minutes_late(log),
                    "value": log[column].astype(float),
                }
            )
            for at, log in logs.items()
        }
    )
    if len(logs) > 1 and all("date" in log for log in logs.values()):
        table["day"] = pd.concat({at: log["date"] for at, log in logs.items()}).rank(method="dense")
    elif len(logs) > 1 and (table["day"] >= 0).all():
        table["day"] += table.index.get_level_values(0) * (table["day"].max() + 1)
    known = (table["day"] >= 0).all()  # the reader marks a row without a date as day -1
    dated = known and table["day"].nunique() >= FEWEST_DAYS
    if not dated:
        size = np.clip(len(table) // FEWEST_DAYS, 1, _ROWS_IN_A_SESSION)
        places = table["day"].rank(method="first") - 1 if known else np.arange(len(table))
        table["day"] = places // size
    return table[table["value"].notna()].astype({"day": int}), bool(dated)


def _keys(labels: pd.Series) -> pd.Series:
    return labels.map({label: label_key(label) for label in labels.dropna().unique()}).astype(
        object
    )
