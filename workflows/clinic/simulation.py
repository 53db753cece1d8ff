"""What a given schedule leads to: waits, idle time and overtime over many simulated days."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from careops.data.clinic.clinic import Clinic
from careops.data.estimate import Estimate
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.fitting.clinic.sampler import VisitSampler
from careops.sim.clinic.run import ClinicRun, run_clinic
from careops.sim.clinic.scenarios import TEST_DAYS
from careops.workflows.clinic.inputs import (
    History,
    Models,
    checked_figures,
    read_model,
    read_template,
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ClinicSimulation(Result):
    """`figures` are for an average day. `patients` has the SimPy engine's simulated patients."""

    run: ClinicRun
    engine: str
    figures: Mapping[str, Estimate]
    appointments: pd.DataFrame  # the schedule, with each appointment's likely wait
    daily: pd.DataFrame
    patients: pd.DataFrame | None

    @property
    def days(self) -> int:
        return len(self.daily)

    def to_dict(self) -> dict[str, Any]:
        appointments = self.appointments.to_dict("records")
        return {
            "days": self.days,
            "engine": self.engine,
            **self.figures,
            "appointments": appointments,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        figures = pd.DataFrame([{"figure": name, **vars(it)} for name, it in self.figures.items()])
        tables = {"Appointments": self.appointments, "Figures": figures, "Days": self.daily}
        return tables if self.patients is None else tables | {"Simulated patients": self.patients}


def simulate_clinic(
    clinic: File | Clinic,
    *,
    schedule: TableSource,
    history: History = None,
    model: Models = None,
    days: int = TEST_DAYS,
    engine: str = "fast",
    read: ReadOptions | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> ClinicSimulation:
    """Play a schedule on days drawn from the clinic file, the models and the history.

    Both engines give the same figures. "simpy" is slower, and also keeps a record of each patient.
    """
    plan, table = read_template(schedule, Clinic.load(clinic), read)
    fitted, logs = read_model(history, model, read)
    checked_figures(VisitSampler(fitted, plan.clinic, plan.types))
    readings = settle(read, *logs, table)
    run = run_clinic(plan, fitted, days=days, seed=seed, engine=engine, progress=progress)
    return ClinicSimulation(
        run=run,
        engine=engine,
        figures=run.estimates | run.by_kind,
        appointments=run.appointments,
        daily=run.days,
        patients=run.patients,
        readings=readings,
        notes=(*plan.notes, *run.notes),
    )
