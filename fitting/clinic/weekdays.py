"""Whether a clinic's records differ by day of the week.

Each day gives one figure, its mean after allowing for the types booked, so that a day's visits are
not counted as independent evidence. An analysis of variance then compares the weekdays.
"""

import numpy as np
import pandas as pd

from careops.fitting.clinic.records import VisitRecords

_FEWEST_DAYS = 4  # of one weekday
_LEVEL = 0.01  # strict, because five templates are a burden and each has a fifth of the records


def usual_weekdays(records: VisitRecords) -> list[int]:
    """The weekdays, from Monday as 0, that have enough days in every table that names any."""
    tables = (records.durations, records.shows)
    counts = [table.groupby("weekday")["day"].nunique() for table in tables]
    usual = [set(each.index[each >= _FEWEST_DAYS]) for each in counts if len(each)]
    return sorted(int(day) for day in set.intersection(*usual)) if usual else []


def differing(records: VisitRecords) -> list[str]:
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
    weekdays = [each.to_numpy() for _, each in days.groupby(level=0)]
    if max(map(np.ptp, weekdays)) < 1e-9:  # with no noise, any difference is a real one
        return float(np.ptp(days) < 1e-9)
    from statsmodels.stats.oneway import anova_oneway

    return float(anova_oneway(weekdays, use_var="equal").pvalue)
