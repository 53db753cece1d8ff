"""The days on which a program was closed, told from the days on which nobody came."""

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Floats, Ints
from careops.data.exchange.program import WEEKDAYS

_SURE = 9  # visits that would have come; chance gives none about once in 8,000 times
_SURE_OF_HOLIDAY = 12  # higher, since several hundred rules are tried
_RECENT, _NEAR = 182, 28  # days
_ORDINALS = np.array(["first", "second", "third", "fourth", "fifth"], object)
_MONTHS = np.array(pd.date_range("2001", periods=12, freq="MS").month_name(), object)


def closed_weekdays(days: Ints, visits: Floats) -> tuple[int, ...]:
    """Those with no visit lately, or ever. `days` are consecutive, and count from a Monday."""
    closed: set[int] = set()
    for part in (slice(-_RECENT, None), slice(None)):
        seen = np.bincount(days[part] % 7, visits[part], 7)
        if np.count_nonzero(visits[part]) >= 8 and seen.sum() >= 7 * _SURE:
            closed |= set(np.flatnonzero(seen == 0).tolist())
    return tuple(sorted(closed))


def closures(days: Ints, visits: Floats) -> Bools:
    """Runs of days with no visit, where the weeks on either side say that many would have come."""
    weight = _weekday_weights(days, visits)
    quiet = np.diff(visits == 0, prepend=False, append=False).nonzero()[0]
    opens, closes = quiet[::2], quiet[1::2]
    seen, usual = (np.append(0, np.cumsum(each)) for each in (visits, weight))

    def rate(low: Ints, high: Ints) -> Floats:
        low, high = low.clip(0), high.clip(max=len(days))
        with np.errstate(all="ignore"):
            return (seen[high] - seen[low]) / (usual[high] - usual[low])

    near = np.fmin(rate(opens - _NEAR, opens), rate(closes, closes + _NEAR))
    shut = near * (usual[closes] - usual[opens]) >= _SURE
    steps = np.zeros(len(days) + 1)
    steps[opens[shut]], steps[closes[shut]] = 1, -1
    return (np.cumsum(steps)[:-1] > 0) & (weight > 0)


def holidays(days: Ints, visits: Floats) -> tuple[str, ...]:
    """Days of the year, such as "25 December", that were closed each time and at least twice."""
    weight = _weekday_weights(days, visits)
    level = pd.Series(visits).rolling(2 * _NEAR, center=True, min_periods=1).mean().to_numpy()
    frame = pd.DataFrame({"visits": visits, "due": level * weight, "open": weight > 0})
    found: list[str] = []
    for names in _names(days):
        totals = frame.groupby(names).sum()
        sure = totals.query(f"visits == 0 and open >= 2 and due >= {_SURE_OF_HOLIDAY}").index
        found += list(sure)
        frame.loc[np.isin(names, sure), ["due", "open"]] = 0, False  # one rule for each closure
    return tuple(found)


def is_holiday(days: Ints, named: tuple[str, ...]) -> Bools:
    if not named:
        return np.zeros(len(days), bool)
    return np.any([pd.Index(each).isin(named) for each in _names(days)], axis=0)


def _names(days: Ints) -> list[np.ndarray]:
    dates = pd.DatetimeIndex((np.datetime64("0001-01-01") + days).astype("datetime64[s]"))
    month, day = _MONTHS[dates.month - 1], dates.day.to_numpy()
    weekday = " " + np.array(WEEKDAYS, object)[days % 7] + " of " + month
    last = np.where(day + 7 > dates.days_in_month, "the last" + weekday, "")
    return [
        day.astype(str).astype(object) + " " + month,
        "the " + _ORDINALS[(day - 1) // 7] + weekday,
        last,
    ]


def _weekday_weights(days: Ints, visits: Floats) -> Floats:
    shares = np.bincount(days % 7, visits, 7)
    return (7 * shares / max(shares.sum(), 1))[days % 7]
