"""Play a plan on many days, and measure it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from careops.data.arrays import Floats, Ints
from careops.data.checks import check_choice
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.draws import Draws
from careops.data.display import Displayable
from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.progress import Progress, silent
from careops.fitting.clinic.model import ClinicModel
from careops.fitting.clinic.sampler import VisitSampler
from careops.sim.clinic import intervals
from careops.sim.clinic.arrays import day_arrays
from careops.sim.clinic.events import ClinicDay
from careops.sim.clinic.figures import DayFigures
from careops.sim.clinic.load import booked_pace, overload_notes
from careops.sim.clinic.plan import AppointmentPlan
from careops.sim.clinic.play import ENGINES, play
from careops.sim.clinic.records import patient_records, run_days, tally
from careops.sim.clinic.scenarios import TEST_DAYS, ClinicScenarios

_MOST_RECORDS = 200_000


@dataclass(frozen=True, eq=False, repr=False)
class ClinicRun(Displayable):
    """A plan played on many days. `run_clinic` makes one.

    `days` has a row for each day, `estimates` an average day, and `appointments` what each booked
    patient can expect. `patients` has the SimPy engine's record of each simulated patient.

    >>> plan = AppointmentPlan(Clinic(minutes=30, patients=2), [0, 15])
    >>> run_clinic(plan, ClinicModel(durations=20), days=5).estimates["overtime"].mean
    10.0
    """

    plan: AppointmentPlan
    model: ClinicModel
    draws: Draws
    played: DayFigures
    patients: pd.DataFrame | None = None

    @cached_property
    def clinic(self) -> Clinic:
        """The plan's, with the model's punctuality."""
        return self.model.with_arrivals(self.plan.clinic)

    @property
    def costs(self) -> Floats:
        return self.played.cost(self.plan.clinic.costs)

    @property
    def origins(self) -> Ints:
        """The real day that each day was drawn from, with a column for each log."""
        origins = self.draws.origins
        return np.empty((len(self.draws.shows), 0), dtype=int) if origins is None else origins

    @cached_property
    def days(self) -> pd.DataFrame:
        """Minutes are summed over a day's patients, or over its providers."""
        totals = {
            k: each for k, each in vars(self.played).items() if k not in ("waits", "weighted")
        }
        return pd.DataFrame({"day": np.arange(len(self.costs)) + 1, **totals, "cost": self.costs})

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        """Minutes are for a whole day, but for the two waits of an average patient."""
        played, cost, origins = self.played, self.costs, self.origins
        return {
            "cost": intervals.amount(cost, origins),
            "waiting": intervals.amount(played.waiting, origins),
            "wait_per_patient": intervals.ratio(played.waiting, played.came, origins),
            "idle": intervals.amount(played.idle, origins),
            "overtime": intervals.amount(played.overtime, origins),
            "late": intervals.chance(played.late, origins),
            "seen": intervals.amount(played.seen, origins),
            "bad_day_wait": intervals.bad_day(played.waiting / played.came.clip(1), origins),
            "bad_day_overtime": intervals.bad_day(played.overtime, origins),
            "bad_day_cost": intervals.bad_day(cost, origins),
        }

    @cached_property
    def by_kind(self) -> dict[str, Estimate]:
        """Walk-ins often wait far longer than booked patients, which one average would hide."""
        played, origins = self.played, self.origins
        waiting, came = np.nansum(played.waits, axis=1), self.draws.shows.sum(axis=1, dtype=float)
        return {
            "booked_wait": intervals.ratio(waiting, came, origins),
            "other_wait": intervals.ratio(played.waiting - waiting, played.came - came, origins),
            "left_unseen": intervals.amount(played.came - played.seen, origins),
        }

    @cached_property
    def appointments(self) -> pd.DataFrame:
        """`visit` and `wait` are averages, and one wait in ten is longer than `wait_high`."""
        waits = pd.DataFrame(self.played.waits)
        pace = booked_pace(self.clinic, self.plan.schedule, self.draws)
        return self.plan.table().assign(
            visit=self.draws.durations.mean(axis=0) * pace,
            wait=waits.mean(),
            wait_high=waits.quantile(0.9),
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        """Whether an average day holds more work than the staff have time for."""
        return overload_notes(self.clinic, self.plan.schedule, self.draws)

    @property
    def notes(self) -> tuple[str, ...]:
        days = len(self.costs)
        kept = days if self.patients is None else self.patients["day"].max()
        cut = f"The figures cover all {days:,} days, and the simulated patients the first {kept:,}."
        return (
            *VisitSampler(self.model, self.plan.clinic, self.plan.types).notes,
            *self.plan.check(),
            *self.warnings,
            *intervals.few_days_note(intervals.real_days(self.origins)),
            *[cut] * bool(kept < days),
        )

    def __repr__(self) -> str:
        return f"<ClinicRun: {self.summary}>"


def run_clinic(
    plan: Any,
    model: ClinicModel | None = None,
    *,
    days: int = TEST_DAYS,
    seed: int = 0,
    engine: str = "fast",
    progress: Progress = silent,
) -> ClinicRun:
    """Play an `AppointmentPlan`, or the result of `schedule`, on days drawn from a model.

    The model is by default the plan's own. Both engines give the same figures: "simpy" is slower,
    and also keeps a record of each patient.

    >>> plan = AppointmentPlan(Clinic(minutes=30, patients=2), [0, 15])
    >>> run_clinic(plan, ClinicModel(durations=20), days=2).days[["waiting", "overtime"]]
       waiting  overtime
    0      5.0      10.0
    1      5.0      10.0
    """
    plan = plan_of(plan)
    check_choice("engine", engine, ENGINES)
    model = (plan.model or ClinicModel()) if model is None else model
    scenarios = ClinicScenarios(model, seed, days=days)
    return run_on(scenarios, plan) if engine == "fast" else _in_simpy(scenarios, plan, progress)


def plan_of(given: Any) -> AppointmentPlan:
    """A plan, or the one that a workflow's result recommends."""
    if not isinstance(plan := getattr(given, "plan", given), AppointmentPlan):
        raise InputError(
            f"A {type(given).__name__} is not an appointment plan. Give what `solve` returns, or "
            "make one with AppointmentPlan(clinic, minutes)."
        )
    return plan


def run_on(scenarios: ClinicScenarios, plan: AppointmentPlan) -> ClinicRun:
    """For many plans, which then share the work of drawing the days."""
    draws, model = scenarios.draw(plan.clinic, plan.types), scenarios.model
    played = play(model.with_arrivals(plan.clinic), plan.schedule, draws)
    return ClinicRun(plan, model, draws, played)


def _in_simpy(scenarios: ClinicScenarios, plan: AppointmentPlan, progress: Progress) -> ClinicRun:
    draws, model = scenarios.draw(plan.clinic, plan.types), scenarios.model
    arrays = day_arrays(model.with_arrivals(plan.clinic), plan.schedule, draws)
    kept: list[ClinicDay] = []

    def watched() -> Iterator[ClinicDay]:
        for done, day in enumerate(run_days(arrays), 1):
            if done <= _MOST_RECORDS // len(arrays.times):
                kept.append(day)
            progress("Simulating days", done, scenarios.days)
            yield day

    played = tally(arrays, watched())
    return ClinicRun(plan, model, draws, played, patient_records(plan.clinic, plan.schedule, kept))
