"""The seasons in a program's use of supplies, as they could have been known at each time."""

import numpy as np

from careops.data.arrays import Floats
from careops.data.exchange.visits import VisitLog
from careops.fitting.exchange.activity import Activity, fit_activity

_REFIT = 182  # days


def period_days(log: VisitLog, periods: int, period: float) -> Floats:
    """The middle of each of the log's last periods, on the calendar."""
    return log.day_zero + log.end - period * (np.arange(periods)[::-1] + 0.5) + 0.5


def seasons_by_period(days: Floats, use: Floats, period: float) -> dict[int, Activity]:
    """The seasons found from the periods before each of some periods, the last being the next.

    Empty if the whole log shows none.
    """
    found: dict[int, Activity] = {}
    for known in range(len(use), 0, -max(1, round(_REFIT / period))):
        activity = fit_activity(days[:known], use[:known], np.ones(known))
        if not activity.seasons:
            break
        found[known] = Activity(seasons=activity.seasons)
    return dict(sorted(found.items()))
