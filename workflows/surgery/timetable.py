"""Who should get which block."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.checks import check_count, check_number
from careops.data.labels import label_key
from careops.data.notes import Note, Parameter
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table, settle
from careops.data.reading.roles import Role, names
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.surgery.columns import check_unique, figures, usual
from careops.data.surgery.history import History, joined_records, read_logs
from careops.data.surgery.slips import without_stray_dates, without_wild_stays
from careops.evaluate.comparison import Comparison
from careops.evaluate.surgery.backtest import RATIO
from careops.evaluate.surgery.timetables import on_later_weeks
from careops.fitting.surgery.workload import WeeklyWorkload
from careops.optimize.surgery.timetable import LevelBeds, TimetableProblem, WeeklyTimetable
from careops.sim.surgery.tables import for_export
from careops.sim.surgery.ward import bed_chances, run_timetable

NIGHTS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
GROWTH = (
    replace(usual("specialty"), required=True),
    Role("growth", "number", names("weekly growth, growth a|per week"), required=True),
)
_FEWER = (2, 4, 8)  # changes, to show what less upheaval would give
_WARM_UP = 3  # weeks


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TimetableProposal(Result):
    """`fewer` are timetables with fewer changes. `test` is on the latest weeks, given enough."""

    plan: WeeklyTimetable
    fewer: tuple[WeeklyTimetable, ...]
    nights: pd.DataFrame
    beds: int | None
    test: Comparison | None

    @property
    def specialties(self) -> pd.DataFrame:
        today = self.plan.problem.today.specialties.drop(columns=["specialty", "work"])
        return self.plan.specialties.join(today.add_suffix("_today"))

    def to_dict(self) -> dict[str, Any]:
        plan, today = self.plan, self.plan.problem.today
        return {
            "blocks": plan.blocks.drop(columns="start"),
            "peak_beds": plan.peak,
            "peak_beds_today": today.peak,
            "bound": plan.bound,
            "changes": plan.changes,
            "cost": plan.cost,
            "cost_today": today.cost,
            "specialties": self.specialties,
            "nights": self.nights,
            "fewer_changes": [{"changes": it.changes, "peak_beds": it.peak} for it in self.fewer],
            "test": self.test and self.test.estimates.reset_index(),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        sheets = {"Timetable": for_export(self.plan.blocks), "Specialties": self.specialties}
        sheets |= {"Beds": self.nights} if len(self.nights) else {}
        sheets |= {"Test": self.test.table.reset_index()} if self.test else {}
        return {name: sheet.round(3 if name == "Beds" else 1) for name, sheet in sheets.items()}


def timetable(
    blocks: TableSource,
    *,
    history: History,
    changes: int | None = None,
    keep_shares: bool = False,
    keep: Sequence[str] = (),
    beds: int | None = None,
    growth: TableSource | None = None,
    turnover: float | None = None,
    ratio: float = RATIO,
    time_limit: float = 5.0,
    read: ReadOptions | None = None,
    seed: int = 0,
) -> TimetableProposal:
    """Blocks to gain or lose by specialty, and the weekdays that level the ward's beds."""
    options, method = read or ReadOptions(), LevelBeds(changes, keep_shares)
    seconds = check_number("time_limit", time_limit, least=0, most=limits.SECONDS)
    beds = None if beds is None else check_count("beds", beds, least=0, most=limits.ROWS)
    logs, more = read_logs(history, pd.Series(dtype=object), options), {}
    tables = [without_stray_dates(without_wild_stays(log)) for log in logs]
    real = WeeklyWorkload.fit(joined_records(tables), turnover=turnover)
    if growth is not None:
        tables.append(table := read_table(growth, GROWTH, options, what="table of growth"))
        check_unique(table, "specialty")
        if (unknown := ~table.frame["specialty"].map(label_key).isin(real.cases.columns)).any():
            raise table.fault(
                "specialty", unknown, "the history has no such specialty", "Spell it as there."
            )
        more = dict(zip(table.frame["specialty"], figures(table, "growth", -1e4, 1e4), strict=True))
    problem = TimetableProblem(blocks, real.grown(more), ratio=ratio, keep=keep, read=options)
    plan = problem.solve(method, time_limit=0.5 * seconds)
    test = on_later_weeks(plan, method, real, more, 0.25 * seconds, seed)
    caps = [cap for cap in _FEWER if cap < plan.changes]
    fewer = [problem.solve(replace(method, changes=cap), time_limit=seconds / 12) for cap in caps]
    return TimetableProposal(
        plan=plan,
        fewer=tuple({each.changes: each for each in fewer if each.changes}.values()),
        nights=_nights(plan, beds, seed),
        beds=beds,
        test=test,
        notes=(*problem.notes, *_cautions(plan, keep_shares, growth is not None)),
        readings=settle(options, problem.table, *tables),
    )


def _nights(plan: WeeklyTimetable, beds: int | None, seed: int) -> pd.DataFrame:
    if plan.problem.workload.stays is None:
        return pd.DataFrame()
    table = pd.DataFrame({"night": NIGHTS})
    for name, each in (("today", plan.problem.today), ("proposed", plan)):
        run = run_timetable(each, seed=seed)[list(range(7))]
        run = run[_WARM_UP * (len(run) > 2 * _WARM_UP) :]
        table[name], table[f"{name}_simulated"] = each.beds, run.mean().to_numpy()
        if beds is not None:
            table[f"{name}_risk"] = bed_chances(each)[:, beds + 1 :].sum(axis=1).round(6)
            table[f"{name}_risk_simulated"] = (run > beds).mean().to_numpy()
    return table


def _cautions(plan: WeeklyTimetable, keep_shares: bool, grown: bool) -> list[str]:
    notes: list[str] = []
    if np.isnan(plan.peak):
        text = "A column of nights in the ward would add the beds, and the days that level them."
        column = Parameter("columns", {"nights": "HEADER"})
        notes.append(Note(text, " If the log has one, name it with ", column, ".", warning=True))
    if not (keep_shares or grown):
        loses = (plan.specialties["blocks"] < plan.problem.today.specialties["blocks"]).any()
        text = (
            "Past work was capped by past blocks, so this misses any waiting list that is growing."
        )
        notes.append(Note(text, " To count that, give ", Parameter("growth"), ".", warning=loses))
    return notes
