"""How many patients can be booked?"""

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
from careops.evaluate.clinic.capacity import CapacitySearch, find_capacity
from careops.evaluate.clinic.target import ServiceTarget
from careops.optimize.clinic.methods import as_method
from careops.workflows.clinic.inputs import (
    History,
    Models,
    method_options,
    read_clinic,
    tuned,
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Capacity(Result, CapacitySearch):
    schedules: dict[int, pd.DataFrame]

    def to_dict(self) -> dict[str, Any]:
        return {
            "largest": self.largest,
            "numbers": self.numbers.assign(appointments=list(self.schedules.values())),
            "plans": self.plans,
            "target": self.target,
            "test_days": self.tested_on.real_days,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        every = pd.concat(self.schedules, names=["booked"]).reset_index(level="booked")
        chosen = self.schedules[self.largest]
        return {"Schedule": chosen, "Numbers": self.numbers, "Test": self.plans, "Schedules": every}


def capacity(
    clinic: File | Clinic,
    *,
    history: History = None,
    model: Models = None,
    current: TableSource | None = None,
    on_time: float | None = None,
    most_wait: float | None = None,
    most_overtime: float | None = None,
    fewest: int | None = None,
    most: int | None = None,
    method: str = "robust",
    caution: float | str | None = None,
    max_no_show_run: int | str = "any",
    gamma: Sequence[float] | None = None,
    read: ReadOptions | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Capacity:
    """The most patients, in the clinic's own mix of types, for whom some schedule meets a target.

    The target is as in `trade_off`; by default, four days in five finish on time and the average
    wait is at most 20 minutes. Every number from `fewest` to `most` is shown, if they are given.
    """
    target = ServiceTarget(on_time, most_wait, most_overtime)
    chosen = as_method(method, **method_options(caution, max_no_show_run, gamma=gamma))
    files = read_clinic(clinic, history, model, current, read, seed)
    earlier, later = files.split()
    chosen, notes = tuned(chosen, caution, earlier, progress)
    shown: dict[str, Any] = {"current": files.current, "fewest": fewest, "most": most}
    found = find_capacity(earlier, target, method=chosen, on=later, progress=progress, **shown)
    return Capacity(
        **vars(replace(found, notes=(*files.notes, *notes, *found.notes))),
        schedules={key: plan.table() for key, plan in found.candidates.items()},
        readings=files.readings,
    )
