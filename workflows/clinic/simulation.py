"""What a given schedule leads to: waits, idle time and overtime over many simulated days."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Ints
from careops.data.checks import check_choice, check_count, check_seed
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.draws import Draws
from careops.data.clinic.schedule import Schedule
from careops.data.clinic.schedule_table import read_schedule
from careops.data.estimate import Estimate
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.evaluate.clinic import intervals
from careops.evaluate.clinic.trial import Trial
from careops.optimize.clinic.simulated_diary import rule_notes
from careops.sim.clinic.events import Day
from careops.sim.clinic.figures import DayFigures
from careops.sim.clinic.load import overload_notes
from careops.sim.clinic.play import ENGINES, play
from careops.sim.clinic.records import patient_records, run_days, tally
from careops.sim.clinic.scene import set_scene
from careops.sim.clinic.waits import likely_waits
from careops.workflows.clinic.inputs import History, Models, read_inputs
from careops.workflows.clinic.periods import Stream

DAYS = 4_000
_MOST_RECORDS = 200_000
_OTHERS = ("fixed appointments", "walk-ins")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ClinicSimulation(Result):
    """`figures` are for an average day. `patients` has the SimPy engine's simulated patients."""

    clinic: Clinic
    engine: str
    figures: Mapping[str, Estimate]
    appointments: pd.DataFrame  # the schedule, with each appointment's likely wait
    daily: pd.DataFrame
    patients: pd.DataFrame | None

    @property
    def days(self) -> int:
        return len(self.daily)

    @property
    def others(self) -> str:
        """The patients who are not on the schedule, in words; empty if there are none."""
        kinds = [name for name in self.clinic.features if name in _OTHERS]
        return " and ".join(kinds)

    @property
    def summary(self) -> str:
        mean = {name: figure.mean for name, figure in self.figures.items()}
        opening = f"Over {self.days:,} simulated day{'s' * (self.days > 1)},"
        if not self.daily["came"].any():
            return f"{opening} nobody comes."
        staff = "the provider has" if len(self.clinic.providers) == 1 else "the providers have"
        waits = f"patients wait {mean['booked_wait']:.1f} minutes on average"
        if self.others:
            waits = f"booked {waits}, and {self.others} {mean['other_wait']:.1f}"
        return (
            f"{opening} {waits}. The session ends late on {mean['late']:.0%} of days, and {staff} "
            f"{mean['overtime']:.1f} minutes of overtime and {mean['idle']:.0f} idle minutes a day."
        )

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
    days: int = DAYS,
    engine: str = "fast",
    read: ReadOptions | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> ClinicSimulation:
    """Play a schedule on days drawn from the clinic file, the models and the history.

    Both engines give the same figures. "simpy" is slower, and also keeps a record of each patient.
    """
    days = check_count("--days", days, most=limits.SIMULATED_DAYS)
    check_choice("--engine", engine, ENGINES)
    stream, typed = Stream.TESTING.of(check_seed(seed)), Clinic.load(clinic)
    plan, table, notes = read_schedule(schedule, typed, read)
    patients = round(len(plan.times) + len(typed.fixed) + typed.expected_walk_ins)
    check_count(f"With {patients} patients, --days", days, most=limits.SIMULATED_VISITS // patients)
    inputs = read_inputs(typed, history, model, read, other_types=plan.types)
    readings, clinic = inputs.readings(table), inputs.whole.clinic
    trial = Trial(inputs.whole.changed(patients=plan.types), stream, days)
    draws, origins = trial.days_for(plan), trial.origins
    if engine == "simpy":
        played, records, more = _play_in_simpy(clinic, plan, draws, progress)
    else:
        played, records, more = play(clinic, plan, draws), None, ()
    figures = trial.measure(played)
    figures |= _by_kind(played, draws, origins)
    daily = pd.DataFrame({name: it for name, it in vars(played).items() if name != "waits"})
    daily.insert(0, "day", daily.index + 1)
    return ClinicSimulation(
        clinic=clinic,
        engine=engine,
        figures=figures,
        appointments=likely_waits(clinic, plan, draws, played),
        daily=daily.assign(cost=played.cost(clinic.costs)),
        patients=records,
        readings=readings,
        notes=(
            *inputs.notes,
            *notes,
            *rule_notes(clinic, plan),
            *overload_notes(clinic, plan, draws),
            *intervals.few_days_note(intervals.real_days(origins)),
            *more,
        ),
    )


def _by_kind(played: DayFigures, draws: Draws, origins: Ints) -> dict[str, Estimate]:
    """Walk-ins often wait far longer than the schedule's patients, which one average would hide."""
    waiting, came = np.nansum(played.waits, axis=1), draws.shows.sum(axis=1, dtype=float)
    return {
        "booked_wait": intervals.ratio(waiting, came, origins),
        "other_wait": intervals.ratio(played.waiting - waiting, played.came - came, origins),
        "left_unseen": intervals.amount(played.came - played.seen, origins),
    }


def _play_in_simpy(
    clinic: Clinic, plan: Schedule, draws: Draws, progress: Progress
) -> tuple[DayFigures, pd.DataFrame, tuple[str, ...]]:
    scene, kept = set_scene(clinic, plan, draws), list[Day]()
    days, most = len(draws.shows), _MOST_RECORDS // len(scene.times)

    def watched() -> Iterator[Day]:
        for done, day in enumerate(run_days(scene), 1):
            if done <= most:
                kept.append(day)
            progress("Simulating days", done, days)
            yield day

    played = tally(scene, watched())
    note = f"The figures cover all {days:,} days, and the simulated patients the first {most:,}."
    return played, patient_records(clinic, plan, kept), (note,) * (days > most)
