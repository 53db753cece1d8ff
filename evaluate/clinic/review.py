"""How a clinic has been doing, from its log alone.

Every figure is one total over another. Its interval treats days, not patients, as independent.
"""

import calendar
from collections import Counter
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from careops.data.clock import clock_text
from careops.data.display import Displayable
from careops.data.estimate import Estimate
from careops.data.identifying import FEWEST_PEOPLE
from careops.data.labels import BLANK
from careops.data.log import checked_log
from careops.data.notes import Note
from careops.data.period import Day, Period
from careops.data.reading.table import Table
from careops.fitting.clinic.usual_sessions import UsualSession, timed_bookings, usual_sessions
from careops.sim.clinic import intervals

MEASURES = (
    "filled", "no_shows", "cancelled", "late_cancelled", "wait", "overtime", "visit", "lead_days",
)  # fmt: skip
SHARES = MEASURES[:4]
_OF_SESSIONS = ("filled", "overtime")
_PLAUSIBLE = 360  # minutes between an appointment and its visit
_FEWEST_WEEKS = 6
_UNKNOWN = Estimate(np.nan, np.nan, np.nan)
_NO_DAYS = np.empty((0, 0), dtype=int)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ClinicFigures(Displayable):
    """`figures` are the whole clinic's, and `groups` those of each provider, weekday and so on.

    `trends` are changes in a month. `counts` has what each of the groups' figures rests on.
    """

    period: Period
    appointments: int
    figures: dict[str, Estimate]
    groups: pd.DataFrame
    counts: pd.DataFrame
    trends: dict[str, Estimate]
    roster: pd.DataFrame
    templates: pd.DataFrame
    notes: tuple[str, ...] = ()

    def small(self, small_count: int) -> pd.DataFrame:
        """Which figures of `groups` rest on a small count, or would give one away."""
        counts = self.counts.reindex(columns=["appointments", *self.figures], fill_value=0)
        small = counts.groupby(self.groups["by"]).transform(_small, small_count).astype(bool)
        return small.apply(lambda each: each | small["appointments"])

    def hiding(self, small_count: int) -> Self:
        """With those figures blank. A label of a row or two may be a name, so its group goes."""
        small, groups = self.small(small_count), self.groups.copy()
        groups["appointments"] = groups["appointments"].astype("Int64").mask(small["appointments"])
        for key in self.figures:
            groups.loc[small[key], key] = _UNKNOWN
        named = (self.counts["appointments"] >= FEWEST_PEOPLE) | (not small_count)
        behind = self.counts[self.groups["by"] == "weekday"].sum()
        few = {key: _UNKNOWN for key in self.figures if 0 < behind.get(key, 0) <= small_count}
        trends = {key: each for key, each in self.trends.items() if key not in few}
        shown = {"groups": groups[named], "counts": self.counts[named]}
        return replace(self, figures=self.figures | few, trends=trends, **shown)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary}>"


def clinic_figures(
    log: pd.DataFrame | Table,
    cancelled: pd.DataFrame | None = None,
    *,
    by: pd.Series | None = None,
    from_date: Day = None,
    to_date: Day = None,
) -> ClinicFigures:
    """From a log with `date`, and any of `no_show`, `scheduled`, `start`, `end` and so on.

    `cancelled` has a row for each cancelled booking, and may say which were `late`. `by` is one
    more label for each row to group by.

    >>> log = pd.DataFrame({"date": ["2025-03-03", "2025-03-04"] * 2, "no_show": [1, 0, 0, 0]})
    >>> clinic_figures(log).figures["no_shows"].mean
    0.25
    """
    held = (log if isinstance(log, Table) else checked_log(log, ("date",))).frame
    period = Period.of(held["date"], from_date, to_date)
    held = held[period.holds(held["date"])]
    rows = _measured(held, cancelled, period)
    labels = _labels(rows) | ({} if by is None else {str(by.name): by.reindex(rows.index)})
    figures, _ = _figures(rows)
    groups, counts = [], []
    for name, label in labels.items():
        whole = (
            rows
            if name in ("provider", "weekday", "month")
            else rows.drop(columns=list(_OF_SESSIONS))
        )
        for group, own in whole.groupby(label.astype(object).where(label.notna(), BLANK)):
            found, behind = _figures(own)
            shown = calendar.day_abbr[group] if name == "weekday" else str(group)
            about = {"by": name, "group": shown, "appointments": int(own["held"].sum())}
            groups.append(about | {key: found.get(key, _UNKNOWN) for key in figures})
            counts.append({"appointments": about["appointments"]} | behind)
    sessions = usual_sessions(held)
    return ClinicFigures(
        period=period,
        appointments=len(held),
        figures=figures,
        groups=pd.DataFrame(groups),
        counts=pd.DataFrame(counts).fillna(0),
        trends=_trends(rows, list(figures)),
        roster=_roster(sessions),
        templates=_templates(sessions),
        notes=(*_lacking(figures, bool(sessions)), *_absent(held, sessions)),
    )


def _small(counts: pd.Series, small_count: int) -> pd.Series:
    """The total is known, so the next smallest go too, until subtraction tells nothing."""
    hidden = counts.between(1, small_count)
    for row in counts[counts > 0].sort_values(kind="stable").index:
        if hidden.sum() == 1 or 0 < counts[hidden].sum() <= small_count:
            hidden[row] = True
    return hidden


def _measured(held: pd.DataFrame, cancelled: pd.DataFrame | None, period: Period) -> pd.DataFrame:
    """A row for each booking, with each measure that it has. A session's are on its first row."""
    times = ["scheduled", "arrived", "start", "end", "attended", "duration", "lead_days"]
    rows = held.reindex(columns=["date", "provider", "type", *times]).assign(held=True)
    came = rows["attended"] != 0

    def after(role: str) -> pd.Series:
        gap = (rows[role] - rows["scheduled"] + 720) % 1440 - 720
        return gap.where(came & (gap.abs() <= _PLAUSIBLE))

    rows["no_shows"], rows["visit"] = 1 - rows["attended"], rows["duration"]
    rows["wait"] = (after("start") - after("arrived").fillna(0).clip(lower=0)).clip(lower=0)
    finish = rows["scheduled"] + after("end").fillna(after("start") + rows["duration"])
    rows = rows.join(_sessions(held, finish))
    if cancelled is None:
        return rows
    gone = cancelled[period.holds(cancelled["date"])]
    late = {"late_cancelled": gone["late"].astype(float)} if "late" in gone else {}
    rows = rows.assign(cancelled=0.0, **dict.fromkeys(late, 0.0))
    gone = gone.filter(["date", "provider", "type", "scheduled"]).assign(
        held=False, cancelled=1.0, **late
    )
    return pd.concat([rows, gone])


def _sessions(held: pd.DataFrame, finish: pd.Series) -> pd.DataFrame:
    """Slots are as many as the session books on its fuller days. It ends a slot after the last."""
    rows = timed_bookings(held).assign(finish=finish, row=lambda each: each.index)
    session = ["provider", "weekday", "part"]
    rows["gap"] = rows.groupby([*session, "date"])["scheduled"].diff().replace(0, np.nan)
    days = rows.groupby([*session, "date"]).agg(
        row=("row", "first"),
        booked=("row", "size"),
        last=("scheduled", "max"),
        gap=("gap", "median"),
        finish=("finish", "max"),
    )
    usual = days.groupby(level=session)
    slots = usual["booked"].transform("quantile", 0.9, interpolation="higher")
    end = np.maximum(usual["last"].transform("median"), days["last"]) + usual["gap"].transform(
        "median"
    )
    figures = {
        "filled": np.minimum(days["booked"], slots),
        "slots": slots,
        "overtime": (days["finish"] - end).clip(lower=0),
    }
    return pd.DataFrame(figures, dtype=float).set_axis(days["row"].to_numpy())


def _labels(rows: pd.DataFrame) -> dict[str, pd.Series]:
    hours = rows["scheduled"] // 60
    labels = {
        "provider": rows["provider"],
        "weekday": rows["date"].dt.weekday,
        "hour": hours.map({hour: clock_text(60 * hour) for hour in hours.dropna().unique()}),
        "type": rows["type"],
        "month": rows["date"].dt.to_period("M"),
    }
    return {name: each for name, each in labels.items() if each.notna().any()}


def _totals(rows: pd.DataFrame, periods: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The top and the bottom of each measure, in each period."""
    grouped = rows.filter([*MEASURES, "slots"]).astype(float).groupby(periods.to_numpy())
    tops, bottoms = grouped.sum(), grouped.count().astype(float)
    if "filled" in tops:
        bottoms["filled"] = tops["slots"]
    return tops, bottoms


def _figures(rows: pd.DataFrame) -> tuple[dict[str, Estimate], dict[str, float]]:
    """Also, for each, the smaller of the counts behind it that are not zero."""
    (tops, bottoms), figures, counts = _totals(rows, rows["date"]), {}, {}
    for key in (key for key in MEASURES if key in tops and bottoms[key].any()):
        top, bottom = (each[key][bottoms[key] > 0].to_numpy() for each in (tops, bottoms))
        found = intervals.ratio(top, bottom, _NO_DAYS)
        high = float(np.minimum(found.high, 1 if key in SHARES else np.inf))
        figures[key] = Estimate(found.mean, found.low, high)
        parts = (top.sum(), bottom.sum() - top.sum()) if key in SHARES[1:] else (bottom.sum(),)
        counts[key] = 0 if key in _OF_SESSIONS else min(filter(None, parts))
    return figures, counts


def _trends(rows: pd.DataFrame, keys: list[str]) -> dict[str, Estimate]:
    """A line through the weeks, each weighed by its size."""
    from statsmodels.regression.linear_model import WLS

    first, last = rows["date"].quantile([0.002, 0.998])  # a mistyped year would tilt the line
    rows = rows[rows["date"].between(first, last)]
    (tops, bottoms), trends = _totals(rows, (rows["date"] - first).dt.days // 7), {}
    for key in keys:
        if len(sizes := bottoms[key][bottoms[key] > 0]) >= _FEWEST_WEEKS:
            months = np.column_stack([np.ones(len(sizes)), sizes.index * 7 / 30.44])
            line = WLS((tops[key][sizes.index] / sizes).to_numpy(), months, sizes.to_numpy()).fit()
            trends[key] = Estimate.around(line.params[1], line.bse[1], line.df_resid)
    return trends


def _about(session: UsualSession) -> dict[str, str]:
    return {"provider": session.provider or "Provider", "day": calendar.day_abbr[session.weekday]}


def _roster(sessions: list[UsualSession]) -> pd.DataFrame:
    rows = pd.DataFrame(
        [_about(each) | {"start": each.start, "minutes": int(each.minutes)} for each in sessions]
    )
    counts = pd.DataFrame([Counter(each.types) for each in sessions]).fillna(0).astype(int)
    if counts.columns.astype(str).str.casefold().isin([*rows, "patient", "end"]).any():
        counts = counts.sum(axis=1).to_frame("patients")
    return rows.join(counts)


def _templates(sessions: list[UsualSession]) -> pd.DataFrame:
    parts = [each.template().assign(**_about(each)) for each in sessions]
    every = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return every.reindex(columns=["provider", "day", "time", "type"])


def _absent(held: pd.DataFrame, sessions: list[UsualSession]) -> list[Note]:
    """Providers on the roster who may have left."""
    if not sessions or "provider" not in held:
        return []
    end = held["date"].quantile(0.995, interpolation="higher")  # a mistyped year is not the end
    last = held[held["date"] <= end].groupby("provider", observed=True)["date"].max()
    return [
        Note(
            f"{name} is on the roster, but has had no appointment since {last[name]:%Y-%m-%d}. "
            "Remove their sessions if they have left.",
            kind="absent-provider",
            warning=True,
        )
        for name in dict.fromkeys(each.provider for each in sessions)
        if name in last.index and end - last[name] > pd.Timedelta(weeks=3)
    ]


def _lacking(figures: dict[str, Estimate], roster: bool) -> tuple[str, ...]:
    needs = {
        "no_shows": "The log does not say who came, so there are no figures for no-shows.",
        "wait": "Waits and overtime need the times of appointments, and when each visit began.",
    }
    notes = [said for key, said in needs.items() if key not in figures]
    if "cancelled" in figures and "late_cancelled" not in figures:
        notes.append("The log does not say when bookings were cancelled, so none counts as late.")
    if not roster:
        notes.append("No roster can be inferred without the times of regular sessions.")
    return tuple(notes)
