"""How much waiting does it take to get staff home on time?"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from careops.data.clinic.clinic import Clinic
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.evaluate.clinic.target import ServiceTarget
from careops.evaluate.clinic.trade_off import TradeOffCurve, trade_off_curve
from careops.optimize.clinic.methods import as_method
from careops.workflows.clinic.inputs import (
    History,
    Models,
    method_options,
    read_clinic,
    tuned,
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TradeOff(Result, TradeOffCurve):
    schedules: dict[str, pd.DataFrame]

    def to_dict(self) -> dict[str, Any]:
        points = self.points.assign(appointments=list(self.schedules.values()))
        return {
            "points": points,
            "chosen": self.chosen,
            "target": self.target or None,
            "test_days": self.tested_on.real_days,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        every = pd.concat(self.schedules, names=["point"]).reset_index(level="point")
        return {"Schedule": self.schedules[self.chosen], "Points": self.points, "Schedules": every}


def trade_off(
    clinic: File | Clinic,
    *,
    history: History = None,
    model: Models = None,
    current: TableSource | None = None,
    on_time: float | None = None,
    most_wait: float | None = None,
    most_overtime: float | None = None,
    method: str = "robust",
    caution: float | str | None = None,
    max_no_show_run: int | str = "any",
    gamma: Sequence[float] | None = None,
    read: ReadOptions | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress = silent,
) -> TradeOff:
    """Schedules from least waiting to least overtime, each tested on days that it has not seen.

    A target is any of `on_time` (a share of days), `most_wait` and `most_overtime` (average
    minutes). If no schedule meets it, `NoPlanError` says what would.
    """
    target = ServiceTarget(on_time, most_wait, most_overtime)
    chosen = as_method(method, **method_options(caution, max_no_show_run, gamma=gamma))
    files = read_clinic(clinic, history, model, current, read, seed)
    earlier, later = files.split()
    chosen, notes = tuned(chosen, caution, earlier, progress)
    found = trade_off_curve(
        earlier,
        target,
        method=chosen,
        on=later,
        current=files.current,
        jobs=jobs,
        progress=progress,
    )
    return TradeOff(
        **vars(replace(found, notes=(*files.notes, *notes, *found.notes))),
        schedules={key: plan.table() for key, plan in found.candidates.items()},
        readings=files.readings,
    )
