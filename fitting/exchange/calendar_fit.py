"""Fit a calendar to a log, before the Coxian is fitted in its time.

A program may be busier only because it has more clients. So the returns of each day are set against
those that its clients' own histories would lead one to expect, from a life table.
"""

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Floats, Ints
from careops.fitting.exchange import activity
from careops.fitting.exchange.activity import Activity, fit_activity, fit_weekdays
from careops.fitting.exchange.closed_days import closed_weekdays, holidays
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.new_clients import fit_new_clients
from careops.fitting.exchange.return_calendar import ReturnCalendar
from careops.fitting.exchange.rhythm import fit_rhythm

_AWAY = np.array([0, 2, 4, 8, 15, 22, 36, 57, 92, 148, 240, 390, 640, 1e9])  # the table's rows
_VISITS = (1, 2, 3, 5, 9, 20)
_USUAL_GAPS = (4, 9, 20, 45, 100)
_SETTLING = 28  # days at the start of a log, when most who seem new are not
_ROUNDS, _SETTLED = 8, 0.01


def fit_calendar(histories: Histories) -> tuple[ReturnCalendar, Histories]:
    """The calendar, and the histories measured by its clock."""
    assert histories.day is not None
    days, visits = histories.visits_by_day
    closed = closed_weekdays(days, visits)
    rhythm, weekly = fit_rhythm(histories, closed)
    calendar = ReturnCalendar(
        dated=histories.dated, holidays=holidays(days, visits) if histories.dated else ()
    )
    not_shut = calendar.clock(days[0], days[-1], histories).steady > 0
    is_open = not_shut & ~np.isin(days % 7, closed)
    free = _returns(histories, ~weekly[histories.client], days)
    weekdays = fit_weekdays(days[is_open], free[is_open], closed)
    returning = _returning(histories, days, not_shut, weekly).replace(weekdays=weekdays)
    new = _new(histories, days, is_open, closed, returning)
    calendar = calendar.replace(returning=returning, new=new, rhythm=rhythm)
    clock = calendar.clock(days[0], days[-1], histories)
    return calendar, clock.timed(histories, weekly)


def _returns(histories: Histories, spells: Bools, days: Ints) -> Floats:
    assert histories.day is not None
    ends = (histories.day + histories.length)[spells & histories.ended].astype(np.int64)
    return np.bincount(ends - days[0], minlength=len(days)).astype(float)


def _returning(histories: Histories, days: Ints, not_shut: Bools, weekly: Bools) -> Activity:
    """A busy season also shortens the table's gaps, so it is made again in the season's time."""
    assert histories.day is not None
    first = np.diff(histories.client, prepend=-1) != 0
    # Early in a log, someone who seems new may be an old client, who is likelier to return.
    used = ~first | (histories.day > days[0] + min(182, len(days) // 4))
    found, counts = Activity(), _returns(histories, used, days)
    for _ in range(_ROUNDS if counts.any() else 0):
        before = found.slow(days)
        usual = _expected(histories, used, weekly, days, before * not_shut) * not_shut
        found = fit_activity(days, counts, usual)
        found = found.replace(scale=1)
        found = found.replace(scale=1 / found.slow(days).mean())
        if np.abs(found.slow(days) - before).max() < _SETTLED:
            break
    return found


def _expected(
    histories: Histories, used: Bools, weekly: Bools, days: Ints, speed: Floats
) -> Floats:
    """Each day's returns at the usual speed, by clients' visits, usual gap and time away."""
    assert histories.day is not None
    time, start = np.cumsum(speed), histories.day - days[0]
    spell = np.arange(len(start))
    opening = np.maximum.accumulate(spell * (np.diff(histories.client, prepend=-1) != 0))
    made = spell - opening
    usual_gap = np.digitize((time[start] - time[start[opening]]) / np.maximum(made, 1), _USUAL_GAPS)
    kind = (np.digitize(made, _VISITS) * (len(_USUAL_GAPS) + 1) + usual_gap) * 2
    kind, start, ended = (kind + weekly[histories.client])[used], start[used], histories.ended[used]
    stop, low = start + histories.length[used].astype(np.int64), start
    steps = np.zeros(len(days) + 1)
    for edge in _AWAY[1:]:
        high = np.minimum(np.searchsorted(time, time[start] + edge, "right") - 1, stop)
        came, waited = (
            np.bincount(kind, x) for x in (ended & (high == stop), time[high] - time[low])
        )
        rate = (came / np.maximum(waited, 0.1))[kind]
        steps += np.bincount(low + 1, rate, len(steps)) - np.bincount(high + 1, rate, len(steps))
        left = high < stop
        if not left.any():
            break
        kind, start, ended, stop, low = (each[left] for each in (kind, start, ended, stop, high))
    return np.cumsum(steps)[:-1].clip(0)


def _new(
    histories: Histories, days: Ints, is_open: Bools, closed: tuple[int, ...], like: Activity
) -> Activity:
    """As a factor for the model's mean number of new clients a day."""
    assert histories.day is not None
    visits = pd.DataFrame({"client": histories.client, "day": histories.day})
    plain = fit_new_clients(visits, int(days[-1]))
    first = histories.day[np.diff(histories.client, prepend=-1) != 0]
    counts = np.bincount(first - days[0], minlength=len(days)).astype(float)
    used = is_open & (days >= days[0] + _SETTLING)
    if not (plain and plain.distribution.mean and counts[used].any()):
        return Activity(weekdays=like.weekdays)
    weekdays = fit_weekdays(days[used], counts[used], closed)
    usual = plain.distribution.daily_mean * np.array(weekdays)[days % 7]
    inflated = usual * _old_clients(histories, days, counts, usual, used)
    found = fit_activity(days[used], counts[used], inflated[used], like)
    if not (found.seasons or found.trend):  # the level is then the one that needs no allowance
        late = is_open & (days >= days[0] + plain.skipped_days)
        total = max(counts[late].sum(), 1)
        error = found.error * np.sqrt(counts[used].sum() / total)
        found = found.replace(
            scale=counts[late].sum() / max(usual[late].sum(), 1e-9), error=min(error, 1.0)
        )
    return found.replace(weekdays=weekdays)


def _old_clients(
    histories: Histories, days: Ints, counts: Floats, usual: Floats, used: Bools
) -> Floats:
    """How many times too many seem new on each day, if the program is older than its log.

    An old client is first seen on a day if the gap that ends then is longer than the log so far.
    """
    longer = 1 - np.searchsorted(np.sort(histories.gaps), days - days[0], "right") / len(
        histories.gaps
    )
    most = np.log1p(len(histories.gaps) / len(days) * longer / usual.mean())
    angles = 2 * np.pi / activity.YEAR * days
    year = [np.cos(angles), np.sin(angles)] * bool(len(days) > 1.3 * activity.YEAR)
    columns = np.column_stack([most, *year])
    share = activity.coefficients(columns[used], counts[used], usual[used])[1]
    return np.exp(np.clip(share, 0, 1.5) * most)
