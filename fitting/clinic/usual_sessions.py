"""The sessions that a log usually holds in a week, each with its usual template.

A provider's weekday is cut into sessions at any long stretch that is seldom booked. The template is
the median time of the first, second and later bookings, on days when it is full. A full day is
taken to be at the upper quartile, since cancellations leave gaps in many.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Floats
from careops.data.clinic.clinic import ANY_TYPE
from careops.data.clinic.mix import mix
from careops.data.clock import clock_text

RECENT_WEEKS = 13
_OFTEN = 0.4  # of the weeks, for a session to be on the roster
_BUSY = 0.15  # of a weekday's days, for a quarter of an hour to be part of a session
_PAUSE = 60  # minutes


@dataclass(frozen=True, eq=False)
class UsualSession:
    """`times` are minutes from midnight, and Monday is 0. It was `held` so often of late."""

    provider: str
    weekday: int
    minutes: float
    times: Floats
    types: tuple[str, ...]
    held: int

    @property
    def start(self) -> str:
        return clock_text(self.times[0])

    def template(self) -> pd.DataFrame:
        return pd.DataFrame({"time": map(clock_text, self.times), "type": self.types})


def timed_bookings(log: pd.DataFrame) -> pd.DataFrame:
    """The rows that have a date and a time, with the `part` of the day that each belongs to."""
    rows = log.reindex(columns=["date", "scheduled", "provider", "type"])
    rows = rows.dropna(subset=["date", "scheduled"]).astype({"provider": object, "type": object})
    rows = rows.assign(provider=rows["provider"].fillna(""), part=0)
    rows["weekday"] = pd.to_datetime(rows["date"]).dt.weekday
    rows = rows.sort_values(["date", "scheduled"], kind="stable")
    for _, own in rows.groupby(["provider", "weekday"]):
        rows.loc[own.index, "part"] = np.searchsorted(_cuts(own), own["scheduled"])
    return rows


def usual_sessions(log: pd.DataFrame) -> list[UsualSession]:
    """From the last weeks of a log's frame. There are none without dates and appointment times."""
    rows = timed_bookings(log)
    if rows.empty:
        return []
    last = rows["date"].quantile(0.995, interpolation="higher")  # a mistyped year is not the end
    rows = rows[rows["date"].between(last - pd.Timedelta(weeks=RECENT_WEEKS, days=-1), last)]
    weeks = rows["date"].dt.to_period("W").nunique()
    return [
        _usual(own)
        for _, own in rows.groupby(["provider", "weekday", "part"])
        if own["date"].nunique() >= _OFTEN * weeks
        and len(own) <= limits.PATIENTS * own["date"].nunique()
    ]


def _cuts(rows: pd.DataFrame) -> Floats:
    days = rows.groupby(rows["scheduled"] // 15 * 15)["date"].nunique()
    busy = days.index[days >= _BUSY * rows["date"].nunique()].to_numpy(float)
    gaps, slot = np.diff(busy), rows.groupby("date")["scheduled"].diff().median()
    return (busy[:-1] + gaps / 2 + 7.5)[gaps > np.fmax(_PAUSE, 2.5 * slot)]


def _usual(rows: pd.DataFrame) -> UsualSession:
    sizes = rows.groupby("date")["scheduled"].transform("size")
    count = int(rows.groupby("date").size().quantile(0.75, interpolation="nearest"))
    count = min(count, limits.PATIENTS)
    full = rows[sizes == count] if (sizes == count).any() else rows
    place = full.groupby("date").cumcount()
    times = full["scheduled"].groupby(place).quantile(0.5, interpolation="lower")
    times = times.to_numpy(float)[:count]
    gaps = np.diff(np.unique(times))
    slot = np.median(gaps) if len(gaps) else 30.0
    minutes = min(5 * np.ceil((times[-1] - times[0] + slot) / 5), limits.SESSION_MINUTES)
    provider, weekday = rows["provider"].iloc[0], int(rows["weekday"].iloc[0])
    types = _types(rows["type"].dropna(), full["type"], place, count)
    return UsualSession(provider, weekday, float(minutes), times, types, rows["date"].nunique())


def _types(every: pd.Series, full: pd.Series, place: pd.Series, count: int) -> tuple[str, ...]:
    """The session's own mix, with each type in the places where it is most often booked."""
    from scipy.optimize import linear_sum_assignment

    if every.empty:
        return (ANY_TYPE,) * count
    spread = mix(every.astype(str).tolist(), count, by_count=True)
    seen = full.astype(str).groupby(place).value_counts().unstack()
    seen = seen.reindex(index=range(count), columns=list(spread)).fillna(0).to_numpy(float)
    return tuple(spread[at] for at in linear_sum_assignment(seen, maximize=True)[1])
