"""Timestamps that say which zone they are in, and the service's own clock."""

import re

import numpy as np
import pandas as pd

from careops.data.arrays import Floats
from careops.data.notes import Parameter
from careops.data.reading.values.context import Context

_SAYS_UTC = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z])", re.I)


def in_local_time(
    context: Context, header: str, day: Floats, minute: Floats, zone: Floats
) -> tuple[Floats, Floats, Floats]:
    """Day, minute and zone on the clock of the option `time_zone`; without it, as written."""
    if _SAYS_UTC.search(header):
        zone = np.where(np.isnan(zone), 0, zone)
    stamped = np.isfinite(minute) & np.isfinite(zone)
    if not (minute[stamped] != 0).any():  # 2025-03-04T00:00:00Z throughout is only a date
        return day, minute, zone
    if (local := context.options.time_zone) is None:
        if not zone[stamped].any():
            context.note(
                "Its times are in UTC. Unless the service's clocks are too, its hours are wrong "
                "and its days may be cut in two. Name its zone, as in ",
                Parameter("time_zone", "Australia/Sydney"),
                ".",
                kind="utc",
                column=header,
                warning=True,
            )
        return day, minute, zone
    if not (known := stamped & (np.abs(day) < 100_000)).any():
        return day, minute, zone
    context.applied.add("time_zone")
    instants = pd.to_datetime(np.round((day * 1440 + minute - zone)[known] * 60), unit="s")
    walls = instants.tz_localize("UTC").tz_convert(local).tz_localize(None)
    lead = ((walls - instants) / pd.Timedelta(minutes=1)).to_numpy()
    day, minute, zone = day.copy(), minute.copy(), zone.copy()
    days, minute[known] = np.divmod(minute[known] + lead - zone[known], 1440)
    day[known], zone[known] = day[known] + days, lead
    return day, minute, zone
