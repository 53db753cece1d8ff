"""Timetables on the same real weeks, and a test of the method on weeks that it has not seen."""

from collections.abc import Mapping
from copy import copy
from typing import Any

import pandas as pd

from careops.data.estimate import Estimate
from careops.data.time_split import is_later
from careops.evaluate.comparison import Comparison, Scorecard, compare, score_plans
from careops.fitting.surgery.workload import WeeklyWorkload
from careops.optimize.surgery.timetable import LevelBeds, WeeklyTimetable
from careops.sim.surgery.ward import run_timetable

TODAY, PROPOSED, UNSEEN = "today", "proposed", "made without those weeks"
_FEWEST_WEEKS = 8


@score_plans.register(WeeklyTimetable)
def _(
    first: Any,
    plans: Mapping[str, WeeklyTimetable],
    on: WeeklyWorkload | None,
    *,
    since: pd.Timestamp | None = None,
    seed: int = 0,
) -> dict[str, Scorecard]:
    """Weeks before `since` only fill the ward."""
    cards = {}
    for name, plan in plans.items():
        weeks = run_timetable(plan, on, seed=seed).loc[since:]
        weeks = weeks.assign(cost=weeks["idle"] + plan.problem.ratio * weeks["overtime"])
        daily = {key: weeks[key].to_numpy(float) for key in ("peak", "overtime", "idle", "cost")}
        cards[name] = Scorecard({key: Estimate.of(its) for key, its in daily.items()}, daily)
    return cards


def on_later_weeks(
    plan: WeeklyTimetable,
    method: LevelBeds,
    real: WeeklyWorkload,
    growth: dict[str, float],
    time_limit: float,
    seed: int,
) -> Comparison | None:
    """The latest quarter of the weeks under today's timetable, this one, and one made earlier."""
    weeks = real.cases.index
    if len(weeks) < _FEWEST_WEEKS:
        return None
    since = weeks[is_later(weeks, 0.25)][0]
    earlier = copy(plan.problem)
    earlier.workload = WeeklyWorkload.of_records(real.records[real.records["week"] < since]).grown(
        growth
    )
    del earlier.today
    plans = {
        TODAY: plan.problem.today,
        PROPOSED: plan,
        UNSEEN: earlier.solve(method, time_limit=time_limit),
    }
    return compare(plans, real.grown(growth), since=since, seed=seed)
