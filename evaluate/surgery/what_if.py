"""What each change in practice would free: real lists, run again in SimPy with that one change."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from careops.data.arrays import Floats, Ints
from careops.data.estimate import Estimate
from careops.data.surgery.room_days import RoomDays
from careops.evaluate.surgery.time_use import LONGEST_TURNOVER
from careops.sim.surgery.theatre import BookedCase, OpenBlock, TheatreDay

START, TURNOVER, IDLE, FILL = "start on time", "shorten turnovers", "close gaps", "fill lists"
_MOST_DAYS = 600  # room-days run again; of more, a random sample
_MONTH = 30.44  # days


@dataclass(frozen=True, eq=False)
class _Lists:
    """By case. A patient is `ready` at their booked time, or when they came if that was sooner."""

    room_days: Ints
    ready: Floats
    minutes: Floats
    gaps: Floats

    def finishes(self) -> Floats:
        ends = []
        for cases in np.split(
            np.arange(len(self.ready)), np.flatnonzero(np.diff(self.room_days)) + 1
        ):
            booked = [
                BookedCase(at, -1, ready) for at, ready in enumerate(self.ready[cases].tolist())
            ]
            day = TheatreDay([OpenBlock(0, 0, 0, np.inf, booked)])
            ends.append(
                day.run(self.minutes[cases].tolist(), self.gaps[cases].tolist(), [])[-1].end
            )
        return np.array(ends)


def changes(log: RoomDays, figures: pd.DataFrame, seed: int) -> pd.DataFrame:
    """For each change, most first: the `hours` that it frees a month, and the `cases` that fit."""
    cases = log.cases.join(figures[["gap", "turnover", "late_start"]])
    cases = cases[cases["start"].notna().groupby(cases["room_day"]).transform("all")]
    if cases.empty:
        return pd.DataFrame(columns=["change", "hours", "cases"])
    kinds = cases.groupby(cases["specialty"].fillna("") if "specialty" in cases else cases["room"])
    usual = kinds["turnover"].transform("median").fillna(cases["turnover"].median()).fillna(0)
    cases = cases.assign(usual=usual, slot=kinds["duration"].transform("mean") + usual)
    every = cases["room_day"].unique()
    picked = np.random.default_rng(seed).permutation(every)[:_MOST_DAYS]
    cases = cases[cases["room_day"].isin(picked)]
    first, gap = (
        ~cases["room_day"].duplicated().to_numpy(),
        cases["gap"].fillna(0).clip(0).to_numpy(),
    )
    ready = np.where(
        first, cases["start"], np.fmin(cases["start"], cases["scheduled"].fillna(0))
    ).clip(0)
    minutes, usual = (cases["end"] - cases["start"]).to_numpy(), cases["usual"].to_numpy()
    lists, idle = _Lists(cases["room_day"].to_numpy(), ready, minutes, gap), gap > LONGEST_TURNOVER
    trials = {
        START: replace(lists, ready=ready - cases["late_start"].fillna(0).to_numpy()),
        TURNOVER: replace(lists, gaps=np.where(idle, gap, np.minimum(gap, usual))),
    }
    if idle.any():  # the patients after a long gap have to be sent for sooner too
        after = (
            pd.Series(idle).groupby(lists.room_days).transform(lambda its: its.cumsum() - its) > 0
        )
        trials[IDLE] = replace(
            lists, gaps=np.where(idle, usual, gap), ready=np.where(after, 0, ready)
        )
    slots = cases.groupby("room_day")["slot"].mean()
    closes, slots, before = (
        log.days.loc[slots.index, "closes"].to_numpy(),
        slots.to_numpy(),
        lists.finishes(),
    )

    def spare(finishes: Floats) -> Floats:
        return np.floor((closes - finishes).clip(0) / slots)

    freed = {FILL: (spare(before) * slots, spare(before))}
    for name, trial in trials.items():
        after = trial.finishes()
        freed[name] = before - after, spare(after) - spare(before)
    # A log of working days leaves out its last weekend, so its length is in whole weeks.
    span = np.ceil(((log.days["date"].max() - log.days["date"].min()).days + 1) / 7) * 7
    a_month = len(every) * _MONTH / span
    rows = [
        (name, _monthly(its / 60, a_month), _monthly(more, a_month))
        for name, (its, more) in freed.items()
    ]
    rows = sorted((row for row in rows if row[1].mean > 1e-9), key=lambda row: -row[1].mean)
    return pd.DataFrame(rows, columns=["change", "hours", "cases"])


def _monthly(values: Floats, room_days: float) -> Estimate:
    found = Estimate.of(values * room_days)
    return replace(found, low=max(found.low, 0.0))
