"""Which records make the plans, and which test them.

The last 30% of the days are only ever tested on, and every choice is made on the days before them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from careops.data import limits
from careops.data.checks import check_count
from careops.data.clinic.clinic import Clinic
from careops.data.errors import InputError
from careops.data.notes import Parameter
from careops.fitting.clinic.model import ClinicModel
from careops.fitting.clinic.records import VisitRecords
from careops.fitting.clinic.sampler import VisitSampler
from careops.fitting.clinic.visit_figures import MODEL, TYPED
from careops.fitting.durations import FEWEST_ROWS
from careops.optimize.clinic.problem import AppointmentProblem
from careops.sim.clinic.intervals import few_days_note
from careops.sim.clinic.scenarios import RandomStream

TESTING_FROM = 0.7


def split_history(
    problem: AppointmentProblem, booked: Sequence[str] = ()
) -> tuple[AppointmentProblem, ClinicModel | None]:
    """The problem as the earlier records pose it, and the model of the later ones, if any.

    `booked` are types that the clinic itself may not book, such as those of today's template.
    """
    model = problem.model
    records = _used(VisitSampler(model, problem.clinic, booked))
    if not records.splittable:
        return problem, None
    later = model.refit(records.period(TESTING_FROM, 1), fallback=model)
    return from_records(problem, records.period(0, TESTING_FROM)), later


def from_records(problem: AppointmentProblem, records: VisitRecords) -> AppointmentProblem:
    return replace(problem, model=problem.model.refit(records))


def from_fewer_rows(problem: AppointmentProblem, rows: int | None) -> AppointmentProblem:
    """The problem as a random sample of its records would pose it."""
    if rows is None:
        return problem
    rows = check_count("training_size", rows, least=FEWEST_ROWS, most=limits.ROWS)
    if not any(problem.sampler.from_history):
        sampled = " samples rows of a ", Parameter("history"), " that gives some figure. Add one."
        raise InputError(Parameter("training_size"), *sampled, kind="unused-option")
    seed = RandomStream.SAMPLING.of(problem.seed)
    return from_records(problem, problem.model.records.sample(rows, seed))


@dataclass(frozen=True)
class HeldOutDays:
    """What the test days are. `real_days` is 0 when none was kept back, so they are simulated.

    `earlier` and `later` count the days of durations and then of attendance, if those are apart.
    """

    real_days: int
    earlier: tuple[int, ...]
    later: tuple[int, ...]
    dated: bool  # False if runs of rows stand in for days
    timed: bool  # whether durations come from the records
    stated: tuple[str, ...]  # where the figures that do not come from them were found
    has_history: bool
    too_short: bool  # to split

    @classmethod
    def of(cls, clinic: Clinic, earlier: ClinicModel, later: ClinicModel | None) -> Self:
        sampler = VisitSampler(later or earlier, clinic)
        before, after = _used(VisitSampler(earlier, clinic)), _used(sampler)
        visits = sampler.visits.values()
        found = {source for visit in visits for source in (visit.minutes_from, visit.show_from)}
        return cls(
            real_days=after.days if later else 0,
            earlier=_days(before),
            later=_days(after),
            dated=after.dated,
            timed=sampler.from_history[0],
            stated=tuple(source for source in (TYPED, MODEL) if source in found),
            has_history=not earlier.records.empty,
            too_short=not before.splittable,
        )

    @property
    def notes(self) -> tuple[str, ...]:
        return few_days_note(self.real_days)


def _used(sampler: VisitSampler) -> VisitRecords:
    """The records that give a figure. Others must not decide whether or where the log is split."""
    records, (durations, shows) = sampler.model.records, sampler.from_history
    if records.joint and (durations or shows):
        return records
    return replace(
        records,
        durations=records.durations if durations else records.durations[:0],
        shows=records.shows if shows else records.shows[:0],
    )


def _days(records: VisitRecords) -> tuple[int, ...]:
    if records.joint or records.durations.empty or records.shows.empty:
        return (records.days,)
    return records.durations["day"].nunique(), records.shows["day"].nunique()
