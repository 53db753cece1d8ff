"""Where a theatre suite's time went, overall and by group.

Every figure is a ratio of two sums over room-days. Its interval treats each room-day as one
observation, since the cases of a list share their luck.
"""

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.estimate import Estimate
from careops.data.labels import BLANK
from careops.data.surgery.room_days import RoomDays

ON_TIME = 5  # minutes
LONGEST_TURNOVER = 90  # minutes; a longer gap is a room standing idle
POOLED = "(smaller groups)"
SHARES = ("utilisation", "utilisation_with_turnovers", "on_time_starts", "overran")
MEASURES = (
    "utilisation", "utilisation_with_turnovers", "late_start", "on_time_starts", "turnover",
    "early_finish", "overrun", "overran", "booking_bias", "booking_error",
)  # fmt: skip
_FEWEST_WEEKS = 6  # for a trend


def case_figures(cases: pd.DataFrame, log: RoomDays | None) -> pd.DataFrame:
    """For each case, the measures that belong to it, and the `gap` until the next in its room."""
    cases = cases.assign(unit=-1 - np.arange(len(cases)), gap=np.nan, late_start=np.nan)
    if log is not None:
        ours, by_day = log.cases, log.cases.groupby("room_day")
        due = ours["scheduled"]
        if due.isna().all() and not log.inferred:
            due = ours["room_day"].map(log.days["opens"])
        cases.loc[ours.index, "unit"] = ours["room_day"]
        cases["gap"] = by_day["start"].shift(-1) - ours["end"]
        cases["late_start"] = (ours["start"] - due).clip(0).where(by_day.cumcount() == 0)
    bias = cases["duration"] - cases.get("booked_minutes", np.nan)
    return cases.assign(
        on_time_starts=(cases["late_start"] <= ON_TIME + 1e-6)
        .astype(float)
        .where(cases["late_start"].notna()),
        turnover=cases["gap"].where(cases["gap"].between(-1e-6, LONGEST_TURNOVER + 1e-6)),
        booking_bias=bias,
        booking_error=bias.abs(),
    )


def day_figures(log: RoomDays, cases: pd.DataFrame) -> pd.DataFrame:
    """For each room-day: minutes in use within its hours, and how it ended."""
    ours, days = log.cases, log.days
    # Where two records overlap, the room is counted once.
    free = ours.groupby("room_day")["end"].cummax().groupby(ours["room_day"]).shift()
    spells = ours[["room_day", "end"]].assign(
        start=np.fmax(ours["start"], free), turned=ours["end"] + cases["turnover"].fillna(0)
    )
    spells = spells.merge(log.spans, on="room_day")
    begins = np.maximum(spells["start"], spells["opens"])
    timed = ours["start"].notna().groupby(ours["room_day"]).all()
    untimed = np.minimum(ours.groupby("room_day")["duration"].sum(), days["minutes"])
    used = {
        name: (np.minimum(spells[end], spells["closes"]) - begins)
        .clip(0)
        .groupby(spells["room_day"])
        .sum()
        .where(timed)
        for name, end in (("utilisation", "end"), ("utilisation_with_turnovers", "turned"))
    }
    past = (days["last"] - days["closes"]).where(timed)
    return pd.DataFrame(used).assign(
        utilisation=used["utilisation"].fillna(untimed),
        minutes=days["minutes"],
        early_finish=np.minimum((-past).clip(0), days["minutes"]),
        overrun=past.clip(0),
        overran=(past > 0).astype(float).where(timed),
    )


def by_group(cases: pd.DataFrame, days: pd.DataFrame | None, labels: pd.Series) -> pd.DataFrame:
    """A row of estimates for each label. A room-day goes to the group that had most of it."""
    own = [name for name in MEASURES if name in cases]
    grouped = cases.groupby([labels.rename("group"), "unit"], observed=True)
    tops, bottoms = grouped[[*own, "duration"]].sum(), grouped[own].count().astype(float)
    units = tops.index.get_level_values("unit")
    leads = (tops["duration"].groupby("unit").rank(method="first", ascending=False) == 1) & (
        units >= 0
    )
    for name in [name for name in MEASURES if name not in own]:
        values = np.nan if days is None else days[name].reindex(units).to_numpy()
        weight = (
            days["minutes"].reindex(units).to_numpy()
            if days is not None and "utilisation" in name
            else 1.0
        )
        tops[name] = pd.Series(values, tops.index).where(leads)
        bottoms[name] = pd.Series(weight, tops.index).where(tops[name].notna(), 0)
    table = (
        pd.DataFrame({"cases": grouped.size(), "room_days": leads})
        .groupby("group", observed=True)
        .sum()
    )
    for name in MEASURES:
        table[name] = _ratios(tops[name].fillna(0), bottoms[name], name)
    return table.reset_index()


def pooled(labels: pd.Series) -> pd.Series:
    """Groups of a few cases say little and may point at a patient, so they are put together."""
    labels = labels.astype(object).fillna(BLANK)
    counts = labels.value_counts(ascending=True)
    small = int((counts <= limits.SMALL_COUNT).sum())
    small += bool(small and counts[:small].sum() <= limits.SMALL_COUNT)
    return labels.mask(labels.isin(counts.index[:small]), POOLED)


def trends(weeks: pd.DataFrame) -> dict[str, Estimate]:
    """Each measure's change in a month, from a line through its weekly figures."""
    from statsmodels.regression.linear_model import OLS

    months = (pd.to_datetime(weeks["group"]) - pd.Timestamp(2000, 1, 1)).dt.days.to_numpy() / 30.44
    found = {}
    for name in MEASURES:
        values = np.array([each.mean for each in weeks[name]])
        if (known := np.isfinite(values)).sum() >= _FEWEST_WEEKS:
            line = OLS(values[known], np.column_stack([np.ones(known.sum()), months[known]])).fit()
            found[name] = Estimate.around(line.params[1], line.bse[1], line.df_resid)
    return found


def _ratios(tops: pd.Series, bottoms: pd.Series, name: str) -> list[Estimate]:
    """By the delta method."""
    from scipy.special import stdtrit

    codes = pd.factorize(tops.index.get_level_values("group"), sort=True)[0]
    total, count = np.bincount(codes, bottoms), np.bincount(codes, bottoms > 0)
    with np.errstate(all="ignore"):
        mean = np.bincount(codes, tops) / total
        squares = np.bincount(codes, (tops - mean[codes] * bottoms) ** 2)
        reach = stdtrit(count - 1, 0.975) * np.sqrt(squares * count / (count - 1)) / total
    least, most = -np.inf if name == "booking_bias" else 0, 1 if name in SHARES else np.inf
    ends = np.clip([mean - reach, mean + reach], least, most)
    return [Estimate(*each) for each in zip(mean.tolist(), *ends.tolist(), strict=True)]
