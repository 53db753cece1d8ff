"""Check the simulator against a log: would it have predicted the waits that were recorded?"""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data.clinic.clinic import Clinic
from careops.data.clinic.sessions import placeable
from careops.data.log import read_log
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.evaluate.clinic.replay import ReplayedLog, replay_clinic


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Replay(Result, ReplayedLog):
    def to_dict(self) -> dict[str, Any]:
        waits = ("simulated", "recorded", "difference")
        keys = (*waits, "close", "within_five", "late_start", "pause")
        counts = {"days": len(self.by_day), "patients": self.patients}
        return counts | {key: getattr(self, key) for key in keys}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"By day": self.by_day, "By hour": self.by_hour}


def replay(
    log: TableSource,
    *,
    clinic: File | Clinic | None = None,
    read: ReadOptions | None = None,
    progress: Progress = silent,
) -> Replay:
    """Play each day of the log with its own bookings, arrivals and lengths of visit.

    A `clinic` adds its start, breaks, late starts, intake, pooling and rule for walk-ins.
    """
    given = None if clinic is None else Clinic.load(clinic)
    table = placeable(read_log(log, read, need=("day",)), given)
    readings = settle(read, table)
    return Replay(**vars(replay_clinic(table, given, progress=progress)), readings=readings)
