"""We are running late: what now?"""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from careops.data.clinic.clinic import Clinic
from careops.data.clinic.day_list import read_day
from careops.data.clinic.roster import SharedClinic
from careops.data.clock import clock_text
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.sim.clinic.rest_of_day import DayOutlook, forecast_day, minutes_now
from careops.workflows.clinic.inputs import History, Models, read_model


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RunningLate(Result, DayOutlook):
    def to_dict(self) -> dict[str, Any]:
        return {"now": clock_text(self.now), "patients": self.patients, "providers": self.providers}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Patients": self.patients, "Providers": self.providers}


def running_late(
    day: TableSource,
    *,
    now: str,
    history: History = None,
    model: Models = None,
    clinic: File | Clinic | None = None,
    most_wait: float = 20,
    notice: float = 20,
    read: ReadOptions | None = None,
    seed: int = 0,
) -> RunningLate:
    """Each remaining patient's wait, each provider's finish, and whom to offer a later time.

    `day` is today's list, with a status such as seen, with provider or waiting. A later time goes
    to whoever is due in `notice` minutes or more, and can expect to wait over `most_wait`.
    """
    shared = clinic if clinic is None or isinstance(clinic, Clinic) else SharedClinic.load(clinic)
    table = read_day(day, minutes_now(now), read)
    fitted, logs = read_model(history, model, read)
    options: dict[str, Any] = {"most_wait": most_wait, "notice": notice, "seed": seed}
    readings = settle(read, *logs, table)
    found = forecast_day(table, fitted.without_rows(), now, clinic=shared, **options)
    return RunningLate(
        **vars(replace(found, patients=found.patients.reset_index(drop=True))), readings=readings
    )
