"""Would the plans have beaten the lists that were really run?

Each week is planned from the records before it, for the cases that were really done and the
room-days that were really open. Every plan then runs back to back with the cases' real minutes, and
the same turnovers.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Ints
from careops.data.checks import check_count, check_number, check_seed
from careops.data.display import Displayable
from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.notes import Note, Parameter
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import Table
from careops.data.surgery.details import detail
from careops.data.surgery.past_week import PastWeek
from careops.data.surgery.reading import ListFiles, read_worklist
from careops.data.surgery.room_days import RoomDays, StaffedHours, check_room_days, mondays
from careops.data.surgery.slips import checked_theatre_log
from careops.data.surgery.worklist import UNPLACED
from careops.evaluate.comparison import Comparison, Scorecard
from careops.evaluate.parallel import run_all
from careops.fitting.surgery.case_times import FEWEST_TO_TEST, CaseTimeModel
from careops.optimize.surgery.methods import BlockMethod, ChanceConstrained, MeansOnly
from careops.optimize.surgery.problem import BlockProblem
from careops.optimize.surgery.search.partial_packing import PartialPacking

ACTUAL, PLANNED, ALL_DONE = "actual", "planned", "planned, none deferred"
RATIO = 1.75  # what a minute of overtime costs, in staffed minutes
DEFERRED = 2.5  # the same for a minute of deferred surgery, unless overtime costs more
_FIGURES = ("cases", "deferred", "blocks", "overran", "overtime", "cost")


@dataclass(frozen=True, eq=False, repr=False)
class TheatreBacktest(Displayable):
    """`weeks` has each plan's outcome in each week, and `plans` their totals.

    A `cost` is in staffed minutes. `gain` is what the plan `judged` saves in a week on the actual
    lists. That is the one that treats the same cases.
    """

    weeks: pd.DataFrame
    comparison: Comparison
    freedom: str
    ratio: float
    notes: tuple[str, ...]

    @property
    def plans(self) -> pd.DataFrame:
        return self.comparison.estimates.reset_index()

    @property
    def judged(self) -> str:
        return ALL_DONE if ALL_DONE in self.comparison.cards else PLANNED

    @property
    def gain(self) -> Estimate:
        return self.gain_of(self.judged)

    @property
    def better(self) -> bool:
        """Whether the gain is more than chance explains."""
        return bool(self.gain.low > 0)

    def gain_of(self, plan: str) -> Estimate:
        return self.comparison.differences(ACTUAL).at[plan, "cost"]

    def __repr__(self) -> str:
        return f"<TheatreBacktest: {self.gain:,.0f} staffed minutes saved a week>"


@dataclass(frozen=True)
class _Terms:
    method: BlockMethod
    turnover: float | None
    keep_days: bool
    ratio: float
    covariates: Sequence[str]
    seconds: float
    seed: int


def backtest_theatres(
    log: pd.DataFrame | Table,
    method: BlockMethod | None = None,
    *,
    hours: str | StaffedHours | None = None,
    blocks: pd.DataFrame | None = None,
    weeks: int = 13,
    keep_days: bool = False,
    turnover: float | None = None,
    ratio: float = RATIO,
    covariates: Sequence[str] = (),
    time_limit: float = 25.0,
    seed: int = 0,
    jobs: int | None = 1,
    progress: Progress = silent,
) -> TheatreBacktest:
    """Plan each of the log's latest `weeks`. With `keep_days`, a case can change only its room.

    >>> dates = pd.bdate_range("2025-03-03", periods=25).repeat(2)
    >>> log = pd.DataFrame({"date": dates, "room": ["A", "B"] * 25, "duration": [99, 101] * 25})
    >>> tested = backtest_theatres(log, hours="08:00-16:00", turnover=20, keep_days=True)
    >>> tested.plans.set_index("name")["blocks"].to_dict()
    {'actual': 10, 'planned': 5, 'means only': 5}
    """
    table = log if isinstance(log, Table) else checked_theatre_log(log)
    check_room_days(table)
    more = {name: detail(table, name) for name in covariates if not table.has(name)}
    table = replace(table, frame=table.frame.assign(**more))
    staffed = hours if isinstance(hours, StaffedHours) else StaffedHours.of(hours, blocks)
    days, notes = _within_hours(RoomDays.of(table.frame, staffed))
    counts = mondays(days.cases["date"]).value_counts().sort_index()
    later = counts.index[counts.cumsum() - counts >= FEWEST_TO_TEST][
        -check_count("weeks", weeks, most=520) :
    ]
    if later.empty:
        raise InputError(
            f"{table.name} has no week with {FEWEST_TO_TEST} cases before it to plan from. Give a "
            "longer log."
        )
    seconds = check_number("time_limit", time_limit, least=0, most=limits.SECONDS) / len(later)
    ratio = check_number("ratio", ratio, least=0.1, most=100)
    terms = _Terms(
        method or ChanceConstrained(),
        turnover,
        keep_days,
        ratio,
        covariates,
        seconds,
        check_seed(seed),
    )
    tasks = [
        (
            replace(table, frame=table.frame[table.frame["date"] < monday]),
            PastWeek.of(days, monday, covariates),
            terms,
        )
        for monday in later
    ]
    played = run_all(_week, tasks, jobs=jobs, progress=progress, label="Planning each week")
    by_week = pd.DataFrame([row for rows, _ in played for row in rows])
    if not by_week.loc[by_week["name"] == PLANNED, "deferred"].any():
        by_week = by_week[by_week["name"] != ALL_DONE].reset_index(drop=True)
    cards = {
        str(name): Scorecard(
            {key: its[key].sum().item() for key in _FIGURES},
            {key: its[key].to_numpy(float) for key in _FIGURES},
        )
        for name, its in by_week.groupby("name", sort=False)
    }
    notes += dict.fromkeys(note for _, its in played for note in its)
    return TheatreBacktest(
        by_week, Comparison(cards), _freedom(table, keep_days), ratio, tuple(notes)
    )


def _within_hours(log: RoomDays) -> tuple[RoomDays, list[str]]:
    """A room that was used only out of hours was not open for planned work."""
    days = log.days
    after = days.index[(days["first"] >= days["closes"]) | (days["last"] <= days["opens"])]
    text = f"{len(after):,} room-days had cases only out of hours, and are left out."
    cases = log.cases[~log.cases["room_day"].isin(after)]
    return replace(log, cases=cases), [*log.notes, *[text] * bool(len(after))]


def _freedom(log: Table, keep_days: bool) -> str:
    where = "that had its specialty" if log.has("specialty") else "that had done its procedure"
    when = "its own day" if keep_days else "any day of that week"
    when += " on which its surgeon operated" * (log.has("surgeon") and not keep_days)
    return f"A case was free to move to any open room {where}, on {when}."


def _week(task: tuple[Table, PastWeek, _Terms]) -> tuple[list[dict[str, Any]], list[str]]:
    earlier, week, terms = task
    model = CaseTimeModel.fit(earlier, covariates=terms.covariates)
    problem, actual = _problem(earlier.frame, week, model, terms)
    planned, by_means = (
        problem.solve(method, time_limit=terms.seconds * share, seed=terms.seed).block_of
        for method, share in ((terms.method, 0.7), (MeansOnly(), 0.3))
    )
    plans = {ACTUAL: actual, PLANNED: planned, ALL_DONE: _all_done(problem, planned, terms.ratio)}
    plans[MeansOnly.name] = _all_done(problem, by_means, terms.ratio)
    minutes = week.done["duration"].to_numpy()
    rows = [
        {"week": week.monday, "name": name, **_played(problem, plan, minutes, terms.ratio)}
        for name, plan in plans.items()
    ]
    unknown = Note(
        "Turnovers are taken as 0 minutes, which flatters fuller lists. Give ",
        Parameter("turnover"),
        ".",
        warning=True,
    )
    return rows, [unknown] * (terms.turnover is None and model.turnover is None)


def _problem(
    earlier: pd.DataFrame, week: PastWeek, model: CaseTimeModel, terms: _Terms
) -> tuple[BlockProblem, Ints]:
    """The week's problem, and the plan that was really run."""
    # With no room named, no plan can gain from a room's pace: the real minutes would not change.
    files = ListFiles(week.cases, week.blocks.drop(columns="room"))
    worklist = read_worklist(files, ReadOptions())[0]
    actual = pd.Index(week.blocks["block"]).get_indexer(week.current["block"])
    cases, days, rules = (
        worklist.cases,
        worklist.blocks["day_code"].to_numpy(),
        dict(worklist.rules),
    )
    if terms.keep_days:
        rules["on its own day"] = days[actual][:, None] == days
    if "specialty" not in week.cases and "procedure" in week.cases:
        seen = pd.concat([earlier[["procedure", "room"]], week.done[["procedure", "room"]]]).fillna(
            ""
        )
        done_in = pd.crosstab(seen["procedure"], seen["room"]).loc[
            week.done["procedure"].fillna("")
        ]
        rules["that has done its procedure"] = done_in[week.blocks["room"]].to_numpy() > 0
    # A surgeon who really had two rooms on a day may have two again.
    rooms = pd.Series(actual).groupby([cases["surgeon_code"], days[actual]]).nunique()
    roaming = cases["surgeon_code"].isin(rooms[rooms > 1].index.get_level_values(0))
    cases = cases.assign(surgeon_code=cases["surgeon_code"].mask(roaming, -1))
    priced = worklist.blocks.assign(
        cost=worklist.blocks["minutes"] / worklist.blocks["minutes"].max()
    )
    worklist = replace(worklist, cases=cases, blocks=priced, rules=rules)
    return BlockProblem.of_worklist(worklist, model, terms.turnover, 0, mix=True), actual


def _all_done(problem: BlockProblem, plan: Ints, ratio: float) -> Ints:
    """Each deferred case goes, longest first, where it adds least to the expected cost."""
    packing = problem.packing(MeansOnly())
    packed, work = PartialPacking(packing, plan), packing.means + packing.turnover[:, None]
    for case in sorted(
        np.flatnonzero(plan == UNPLACED).tolist(), key=lambda case: -work[case].max()
    ):
        spare = packing.minutes + packing.last_turnover
        spare = spare - (work * (packed.plan[:, None] == np.arange(packing.blocks))).sum(axis=0)
        over = (work[case] - spare).clip(0) - (-spare).clip(0)
        costs = ratio * over + packing.minutes * (packed.counts == 0) - 1e-6 * spare
        costs += 1e6 * ~packed.surgeon_free(case)
        packed.move(case, int(np.where(packing.allowed[case], costs, np.inf).argmin()))
    return packed.plan


def _played(problem: BlockProblem, plan: Ints, minutes: Any, ratio: float) -> dict[str, Any]:
    placed, turnovers = plan != UNPLACED, problem.durations.turnovers
    cases = pd.DataFrame({"work": minutes + turnovers, "turnover": turnovers})
    lists = cases[placed].groupby(plan[placed]).agg({"work": "sum", "turnover": "min"})
    staffed = problem.worklist.blocks.loc[lists.index, "minutes"]
    overtime = (lists["work"] - lists["turnover"] - staffed).clip(0).round(6)
    deferred = max(DEFERRED, ratio) * cases.loc[~placed, "work"].sum()
    return {
        "cases": int(placed.sum()),
        "deferred": int((~placed).sum()),
        "blocks": len(lists),
        "overran": int((overtime > 0).sum()),
        "overtime": float(overtime.sum()),
        "cost": float(staffed.sum() + ratio * overtime.sum() + deferred),
    }
