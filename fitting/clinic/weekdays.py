"""Whether a clinic's records differ by day of the week.

Each day gives one figure, its mean after allowing for the types booked, so that a day's visits are
not counted as independent evidence. An analysis of variance then compares the weekdays.
"""

import pandas as pd
from scipy.special import fdtrc

from careops.fitting.clinic.records import Records

_FEWEST_DAYS = 4  # of one weekday
_LEVEL = 0.01  # strict, because five templates are a burden and each has a fifth of the records


def usual_weekdays(records: Records) -> list[int]:
    """The weekdays, from Monday as 0, that have enough days in every table that names any."""
    tables = (records.durations, records.shows)
    counts = [table.groupby("weekday")["day"].nunique() for table in tables]
    usual = [set(each.index[each >= _FEWEST_DAYS]) for each in counts if len(each)]
    return sorted(int(day) for day in set.intersection(*usual)) if usual else []


def differing(records: Records) -> list[str]:
    """Which of "durations" and "show rates" differ between the usual weekdays."""
    weekdays = usual_weekdays(records)
    tables = {"durations": records.durations, "show rates": records.shows}
    return [
        name
        for name, table in tables.items()
        if _p_value(table[table["weekday"].isin(weekdays)]) < _LEVEL
    ]


def _p_value(table: pd.DataFrame) -> float:
    if table["weekday"].nunique() < 2:
        return 1.0
    usual = table.groupby(pd.factorize(table["type"])[0])["value"].transform("mean")
    days = (table["value"] - usual).groupby([table["weekday"], table["day"]]).mean()
    weekday = days.groupby(level=0).transform("mean")
    between, within = ((weekday - days.mean()) ** 2).sum(), ((days - weekday) ** 2).sum()
    count = table["weekday"].nunique()
    if between < 1e-12 or within < 1e-12:
        return float(between < 1e-12)
    spare = len(days) - count
    return float(fdtrc(count - 1, spare, between / (count - 1) / (within / spare)))
