"""Find the few mistyped dates that would otherwise become the start or the end of a visit log."""

import datetime as dt

import numpy as np

from careops.data.arrays import Bools, Floats

_MOST_STRAYS = 0.02  # of the rows; one row always may be
_THINNER = 20  # times fewer rows than the days beside them lead one to expect
_NEARBY = 28  # open days, which give the usual rows a day and the usual silence
_FEWEST_DAYS = 5


def after_today(days: Floats) -> Bools:
    """`days` count from 1970. A log that is mostly in the future has had its dates shifted."""
    today = max(dt.date.today(), dt.datetime.now(dt.UTC).date())
    ahead = days > (today - dt.date(1970, 1, 1)).days
    return ahead & (ahead.mean() < 0.5)


def last_real_day(days: Floats) -> float:
    """The day after which the rows are too few, and too far apart, to be the same log going on.

    Negate the days to find the first real one.
    """
    open_days, counts = np.unique(days, return_counts=True)
    later = len(days) - np.cumsum(counts)
    for at in np.flatnonzero(later <= max(1, _MOST_STRAYS * len(days)))[:-1]:
        nearby = slice(max(0, at - _NEARBY), at + 1)
        silences = np.diff(open_days[nearby])
        if len(silences) < _FEWEST_DAYS:
            continue
        daily = counts[nearby][1:].sum() / silences.sum()
        spans, rows = open_days[at + 1 :] - open_days[at], np.cumsum(counts[at + 1 :])
        silent = spans[0] > max(3, 2 * np.quantile(silences, 0.9))
        if silent and (daily * spans >= _THINNER * rows).all():
            return float(open_days[at])
    return float(open_days[-1])
