"""Whether careops's lists would have beaten those that were run; and any past week as files."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from careops.data.errors import InputError
from careops.data.notes import Parameter
from careops.data.output import make_folder, write_whole
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.sheets import csv_bytes
from careops.data.surgery.past_week import PastWeek
from careops.data.surgery.room_days import RoomDays, StaffedHours, check_room_days, checked_date
from careops.data.surgery.slips import read_theatre_log
from careops.evaluate.surgery.backtest import RATIO, TheatreBacktest, backtest_theatres
from careops.optimize.surgery.methods import BLOCK_METHODS, ChanceConstrained


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SurgeryBacktest(Result):
    backtest: TheatreBacktest

    def to_dict(self) -> dict[str, Any]:
        names = ("plans", "judged", "gain", "better", "freedom", "weeks")
        return {name: getattr(self.backtest, name) for name in names}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Plans": self.backtest.plans.round(1), "Weeks": self.backtest.weeks.round(1)}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WeekFiles(Result):
    """`folder` is where its tables were written, if they were."""

    week: PastWeek
    folder: Path | None

    def to_dict(self) -> dict[str, Any]:
        return {"week": self.week.monday, **{k.lower(): v for k, v in self.tables().items()}}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Cases": self.week.cases, "Blocks": self.week.blocks, "Current": self.week.current}


def backtest_surgery(
    log: TableSource,
    *,
    blocks: TableSource | None = None,
    hours: str | None = None,
    weeks: int = 13,
    keep_days: bool = False,
    method: str | None = None,
    risk: float = 0.05,
    turnover: float | None = None,
    ratio: float = RATIO,
    covariates: Sequence[str] = (),
    time_limit: float = 25.0,
    read: ReadOptions | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress = silent,
) -> SurgeryBacktest:
    """Plan each later week from those before it, and play it with the cases' real minutes."""
    options = read or ReadOptions()
    chosen = ChanceConstrained(risk) if method is None else BLOCK_METHODS.make(method, risk=risk)
    staffed, table = (
        StaffedHours.of(hours, blocks, options),
        read_theatre_log(log, options),
    )
    readings = settle(options, table, *filter(None, [staffed.table]))
    terms: dict[str, Any] = {"weeks": weeks, "keep_days": keep_days, "turnover": turnover}
    terms |= {"ratio": ratio, "covariates": covariates, "time_limit": time_limit, "seed": seed}
    found = backtest_theatres(table, chosen, hours=staffed, jobs=jobs, progress=progress, **terms)
    return SurgeryBacktest(backtest=found, notes=found.notes, readings=readings)


def week(
    log: TableSource,
    *,
    date: str | None = None,
    blocks: TableSource | None = None,
    hours: str | None = None,
    folder: str | os.PathLike[str] | None = None,
    read: ReadOptions | None = None,
) -> WeekFiles:
    """The cases, blocks and plan of the week that has this `date`, or else of the latest."""
    options = read or ReadOptions()
    staffed, table = (
        StaffedHours.of(hours, blocks, options),
        read_theatre_log(log, options),
    )
    check_room_days(table)
    days = RoomDays.of(table.frame, staffed)
    past = PastWeek.of(
        days, days.days["date"].max() if date is None else checked_date("date", date)
    )
    result = WeekFiles(
        week=past,
        folder=None if folder is None else Path(folder),
        notes=days.notes,
        readings=settle(options, table, *filter(None, [staffed.table])),
    )
    if result.folder:
        files = {
            result.folder / f"{k.lower()}.csv": csv_bytes(v) for k, v in result.tables().items()
        }
        for path, content in files.items():
            if path.is_file() and path.read_bytes() != content:
                raise InputError(
                    f"{path} is there already. Give another ", Parameter("folder"), "."
                )
        make_folder(result.folder)
        for path, content in files.items():
            write_whole(path, content)
    return result
