"""Check the simulator against a log: would it have predicted the waits that were recorded?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from careops.data.clinic.clinic import Clinic
from careops.data.clinic.sessions import logged_sessions
from careops.data.clock import clock_text
from careops.data.display import Displayable
from careops.data.estimate import Estimate
from careops.data.log import checked_log
from careops.data.progress import Progress, silent
from careops.data.reading.table import Table
from careops.sim.clinic.replay import replay_calls

CLOSE_MINUTES, CLOSE_SHARE = 1.0, 0.15  # the simulator is close if it is within either


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ReplayedLog(Displayable):
    """Waits are minutes for each patient, from the later of the appointment and the arrival.

    What needs the recorded starts is None if the log has none.
    """

    patients: int
    simulated: Estimate
    recorded: Estimate | None
    difference: Estimate | None  # simulated less recorded
    within_five: float | None  # the share of patients whose two waits are within five minutes
    late_start: float | None  # how much later than simulated a session's first visit began
    pause: float | None  # between visits while someone was waiting, on average
    by_day: pd.DataFrame
    by_hour: pd.DataFrame
    notes: tuple[str, ...] = ()

    @property
    def close(self) -> bool | None:
        if self.recorded is None or self.difference is None:
            return None
        return abs(self.difference.mean) <= max(CLOSE_MINUTES, CLOSE_SHARE * self.recorded.mean)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary}>"


def replay_clinic(
    log: pd.DataFrame | Table, clinic: Clinic | None = None, *, progress: Progress = silent
) -> ReplayedLog:
    """Play each day of a log with its own bookings, arrivals and lengths of visit.

    The log has `date`, `scheduled` and `duration`, and perhaps `arrived`, `start`, `no_show` and
    `provider`. A `clinic` adds its start, breaks, late starts, intake, pooling and walk-in rule.

    >>> log = pd.DataFrame({"date": "2025-03-14", "scheduled": ["08:00", "08:10"], "duration": 16})
    >>> replay_clinic(log).simulated.mean
    3.0
    """
    given = log if isinstance(log, Table) else checked_log(log, need=("day",))
    visits, table, notes = logged_sessions(given, clinic)
    if unplaced := len(given) - len(table):
        notes.append(f"Rows with no time, or outside the session, are left out ({unplaced:,}).")
    called = replay_calls(clinic or Clinic(minutes=1440, patients=1), visits, progress)
    seen = visits.assign(called=called, due=np.fmax(visits["scheduled"], visits["arrived"]))
    seen = seen[seen["came"]]
    pooled = clinic is not None and len(clinic.providers) > 1 and not clinic.own_lists
    late_start, pause = _habits(seen, pooled)
    if (timed := seen["start"].notna()).any() and not timed.all():
        notes.append(
            f"Visits with no recorded start are played, but not compared ({(~timed).sum():,})."
        )
        seen = seen[timed]
    seen = seen.assign(
        simulated=(seen["called"] - seen["due"]).clip(lower=0),
        recorded=(seen["start"] - seen["due"]).clip(lower=0),
        hour=(seen["opens"] + seen["scheduled"].fillna(seen["arrived"])) // 60 % 24 * 60,
    )
    gaps = seen["simulated"] - seen["recorded"]
    by_day, by_hour = _by(seen, "day"), _by(seen, "hour")
    if table.has("date"):
        by_day.insert(1, "date", by_day["day"].map(table.frame.groupby("day")["date"].first()))
    return ReplayedLog(
        patients=len(seen),
        simulated=_for_each_patient(seen["simulated"], seen["day"], least=0),
        recorded=_for_each_patient(seen["recorded"], seen["day"], least=0) if timed.any() else None,
        difference=_for_each_patient(gaps, seen["day"]) if timed.any() else None,
        within_five=float((gaps.abs() <= 5).mean()) if timed.any() else None,
        late_start=late_start,
        pause=pause,
        by_day=by_day.assign(day=by_day.index + 1),
        by_hour=by_hour.assign(hour=by_hour["hour"].map(clock_text)),
        notes=tuple(notes),
    )


def _by(seen: pd.DataFrame, column: str) -> pd.DataFrame:
    groups = seen.groupby(column)
    means = groups[["simulated", "recorded"]].mean().dropna(axis="columns", how="all")
    return groups.size().to_frame("patients").join(means).reset_index()


def _for_each_patient(values: pd.Series, days: pd.Series, least: float = -np.inf) -> Estimate:
    """A mean over patients. Waits on one day go together, so its error is taken over days."""
    from statsmodels.regression.linear_model import OLS

    mean, figure = values.mean(), Estimate(np.nan, np.nan, np.nan)
    if (count := days.nunique()) > 1:
        clusters = {"groups": pd.factorize(days)[0]}
        fit = OLS(values.to_numpy(), np.ones(len(values))).fit(
            cov_type="cluster", cov_kwds=clusters
        )
        figure = Estimate.around(mean, fit.bse[0], count - 1)
    return Estimate(float(mean), float(np.maximum(figure.low, least)), figure.high)


def _habits(seen: pd.DataFrame, pooled: bool) -> tuple[float | None, float | None]:
    """Two things that a log shows and the simulator is not told: late starts, and pauses."""
    whole = seen[seen["start"].notna().groupby(seen["session"]).transform("all")]
    if whole.empty:
        return None, None
    firsts = whole.groupby("session")[["start", "called"]].min()
    whole = whole.sort_values("start", kind="stable")
    free = (whole["start"] + whole["duration"]).groupby(whole["session"]).shift()
    pauses = (whole["start"] - free)[whole["due"] <= free]
    pause = None if pooled or pauses.empty else float(pauses.mean())
    return float((firsts["start"] - firsts["called"]).mean()), pause
