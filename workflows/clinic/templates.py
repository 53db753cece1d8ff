"""What should every provider's templates be?"""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data.clinic.clinic import Clinic
from careops.data.clinic.history import as_history
from careops.data.clinic.roster import SharedClinic, read_roster, read_templates
from careops.data.log import read_log
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.evaluate.clinic.target import ServiceTarget
from careops.evaluate.clinic.templates import WeekTemplates, known_types, plan_week
from careops.evaluate.clinic.week_figures import PROPOSED, TODAY


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Templates(Result, WeekTemplates):
    def to_dict(self) -> dict[str, Any]:
        times = [self.appointments(at) for at in range(len(self.plans))]
        visits = self.test.plans.set_index("name")["visits"]
        return {
            "sessions": self.sessions.assign(appointments=times),
            "visits_a_week": {name: visits[name] for name in (TODAY, PROPOSED)},
            "plans": self.test.plans,
            "gain": self.test.gain,
            "providers": self.paces,
            "target": self.target or None,
            "test_days": self.test.days,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        every = self.table()
        every["double"] = every["double"].map({True: "double booked", False: ""})
        last = {"Sessions": self.sessions, "Test": self.test.plans, "Providers": self.paces}
        sheets = {"Templates": every}
        for name, own in every.groupby("provider", sort=False):
            sheets[f"{name}{' (provider)' * (name in (*sheets, *last))}"] = own.drop(
                columns="provider"
            )
        return sheets | last


def templates(
    roster: TableSource,
    *,
    history: TableSource,
    clinic: File | Clinic | None = None,
    current: TableSource | None = None,
    on_time: float | None = None,
    most_wait: float | None = None,
    most_overtime: float | None = None,
    rooms: int | None = None,
    method: str = "robust",
    read: ReadOptions | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress = silent,
) -> Templates:
    """A template for each session of the roster, at its provider's pace and its day's no-shows.

    With a target, each session books the most patients that meet it; otherwise its own number.
    The `clinic` gives costs, rules and breaks, and needs no length or patients.
    """
    target = ServiceTarget(on_time, most_wait, most_overtime)
    shared = clinic if isinstance(clinic, Clinic) else SharedClinic.load(clinic or SharedClinic())
    log = as_history(read_log(history, read))
    sessions, table = read_roster(roster, known_types(log.frame, shared), shared.start, read)
    today, given = ({}, None) if current is None else read_templates(current, sessions, read)
    readings = settle(read, log, table, given)
    options: dict[str, Any] = {"rooms": rooms, "method": method, "seed": seed, "jobs": jobs}
    week = plan_week(
        sessions, log, clinic=shared, current=today, target=target, progress=progress, **options
    )
    return Templates(**vars(week), readings=readings)
