"""How long patients wait, by specialty and priority, counting those who are waiting still."""

import numpy as np
import pandas as pd

from careops.data.waiting.records import WaitingRecords
from careops.fitting.waiting.trend import YEAR

WAITS = ("median_wait", "long_wait", "seen_within", "mean_wait_of_seen")


def measured_waits(records: WaitingRecords, target_weeks: float) -> pd.DataFrame:
    """A row for each specialty and priority, with a week's `referrals` and `seen` in the last year.

    A list of patients also gives Kaplan and Meier's waits, in weeks: the median, the `long_wait`
    within which nine in ten are seen, and the share seen within the target. A wait that too few
    have reached the end of is NaN.
    """
    weeks = min(max(map(len, records.totals.values())) * records.step, YEAR)
    since, found = records.end - pd.Timedelta(days=round(7 * weeks)), []
    rank = {name: at for at, name in enumerate(records.priorities)}
    groups = records.rows.groupby(["specialty", "priority"])
    for key in sorted(groups.groups, key=lambda key: (key[0], rank[key[1]])):
        rows = groups.get_group(key)
        if records.by_patient:
            figures = _of_patients(rows, since, records.end, target_weeks)
        else:
            rows = rows.sort_values("date")
            means = rows.tail(round(YEAR / records.step) or 1)[["referrals", "seen"]].mean()
            figures = {"waiting": rows["waiting"].ffill().iloc[-1], **means / records.step}
        found.append({"specialty": key[0], "priority": key[1], **figures})
    waits = pd.DataFrame(found)
    if records.by_patient and records.rows["removed"].isna().all():
        waits[["referrals", "seen"]] = np.nan  # those who came and went are not in the records
    return waits


def _of_patients(
    rows: pd.DataFrame, since: pd.Timestamp, end: pd.Timestamp, target_weeks: float
) -> dict[str, float]:
    rows, weeks = rows[~(rows["removed"] <= since)], (end - since).days / 7
    waited = (rows["removed"].fillna(end) - rows["listed"]).dt.days / 7
    waiting = rows["removed"].isna()
    figures = {
        "waiting": waiting.sum(),
        "over_target": (waiting & (waited > target_weeks)).sum(),
        "referrals": (rows["listed"] > since).sum() / weeks,
        "seen": rows["seen"].sum() / weeks,
    } | dict.fromkeys(WAITS, np.nan)
    if not rows["seen"].any():
        return figures
    from lifelines import KaplanMeierFitter
    from lifelines.exceptions import StatError

    # Those listed earlier are seen only from the wait that they had reached when the year began.
    entry = (since - rows["listed"]).dt.days.clip(lower=-0.5) / 7
    try:
        curve = KaplanMeierFitter().fit(waited + 1, rows["seen"], entry=entry + 1)
    except StatError:  # too few were waiting at some length of wait
        curve = KaplanMeierFitter().fit(waited + 1, rows["seen"])
    unseen = curve.survival_function_.iloc[:, 0]
    half, most = (unseen.index[unseen <= share + 1e-9].min() - 1 for share in (0.5, 0.1))
    return figures | {
        "median_wait": half,
        "long_wait": most,
        "seen_within": 1 - curve.survival_function_at_times(target_weeks + 1 + 1e-9).iloc[0],
        "mean_wait_of_seen": waited[rows["seen"]].mean(),
    }
