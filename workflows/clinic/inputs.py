"""The files and options that every question about a clinic shares, as the library's objects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import pandas as pd

from careops.data.clinic.clinic import ANY_TYPE, Clinic
from careops.data.clinic.history import as_history
from careops.data.clinic.schedule_table import read_schedule
from careops.data.errors import InputError
from careops.data.log import read_log
from careops.data.notes import Note, Parameter
from careops.data.progress import Progress
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import Reading, Table, TableSource
from careops.data.saved import load_model
from careops.data.source import File
from careops.data.survey import matching_rows
from careops.evaluate.clinic.caution import choose_caution
from careops.evaluate.clinic.rivals import CURRENT, Plans
from careops.evaluate.clinic.split import split_history
from careops.fitting.clinic.model import ClinicModel
from careops.fitting.clinic.no_shows import NoShowModel
from careops.fitting.clinic.sampler import VisitSampler
from careops.fitting.durations import DurationModel
from careops.optimize.clinic.base_method import AppointmentMethod
from careops.optimize.clinic.linear_methods import Robust
from careops.optimize.clinic.problem import AppointmentProblem
from careops.sim.clinic.plan import AppointmentPlan

History: TypeAlias = TableSource | Sequence[TableSource] | None
_Model: TypeAlias = File | DurationModel | NoShowModel | ClinicModel
Models: TypeAlias = _Model | Sequence[_Model] | None


@dataclass(frozen=True, eq=False, repr=False)
class ClinicFiles:
    """The problem that the files pose, and today's template if there is one."""

    problem: AppointmentProblem
    current: AppointmentPlan | None
    figures: pd.DataFrame  # of each type, the template's included
    logs: list[Table]
    readings: tuple[Reading, ...]
    notes: tuple[str, ...]

    @property
    def today(self) -> Plans:
        return {CURRENT: self.current} if self.current else {}

    def split(self) -> tuple[AppointmentProblem, ClinicModel | None]:
        return split_history(self.problem, self.current.types if self.current else ())


def read_clinic(
    clinic: File | Clinic,
    history: History = None,
    model: Models = None,
    current: TableSource | None = None,
    read: ReadOptions | None = None,
    seed: int = 0,
    bookings: Table | None = None,
    survey: Table | None = None,
) -> ClinicFiles:
    """`bookings` and `survey` are read already, but count as users of the reading options."""
    typed, today = Clinic.load(clinic), None
    tables = [each for each in (bookings, survey) if each is not None]
    if current is not None:
        today, table = read_template(current, typed, read)
        tables.insert(0, table)
        if set(typed.patient_types) == {ANY_TYPE} != set(today.types):
            note = Note(
                f"The types in {table.name} are not used, since ", Parameter("clinic"), " has none."
            )
            today = replace(today, types=(ANY_TYPE,) * len(today.types), notes=(*today.notes, note))
    fitted, logs = read_model(history, model, read, survey)
    sampler = VisitSampler(fitted, typed, today.types if today else ())
    notes = (*checked_figures(sampler), *(today.notes if today else ()))
    readings = settle(read or ReadOptions(), *logs, *tables)
    problem = AppointmentProblem(typed, fitted, seed=seed)
    return ClinicFiles(problem, today, sampler.table(list(sampler.visits)), logs, readings, notes)


def read_template(
    source: TableSource, clinic: Clinic, read: ReadOptions | None
) -> tuple[AppointmentPlan, Table]:
    """From a table; or from a plan, or a result that has one, which must suit this clinic too."""
    if isinstance(plan := getattr(source, "plan", source), AppointmentPlan):
        source = plan.table()
    given, table, notes = read_schedule(source, clinic, read)
    return AppointmentPlan(clinic, given.times, given.types, given.providers, notes=notes), table


def read_model(
    history: History, model: Models, read: ReadOptions | None, survey: Table | None = None
) -> tuple[ClinicModel, list[Table]]:
    loaded: Any = [load_model(m, DurationModel, NoShowModel, ClinicModel) for m in _each(model)]
    saved = {type(each): each for each in loaded}
    if len(saved) < len(loaded) or (ClinicModel in saved and len(loaded + _each(history)) > 1):
        raise InputError(
            "Two sources give the same figures. Give at most one ",
            Parameter("model"),
            " of durations and one of no-shows, or a model of the whole clinic alone.",
        )
    logs = [matching_rows(as_history(read_log(each, read)), survey) for each in _each(history)]
    given = {"duration_model": saved.get(DurationModel), "no_show_model": saved.get(NoShowModel)}
    fitted = ClinicModel.fit(logs, **given) if logs else ClinicModel(**given)
    return saved.get(ClinicModel, fitted), logs


def checked_figures(sampler: VisitSampler) -> tuple[str, ...]:
    """Notes on the figures. A typed range must hold the mean of the whole history."""
    if fault := next(filter(None, (visit.range_fault for visit in sampler.visits.values())), None):
        raise InputError(fault)
    return sampler.notes


def method_options(caution: object, max_no_show_run: object, **others: Any) -> dict[str, Any]:
    """As the methods take them. A caution of "auto" is a stand-in until it is `tuned`."""
    if isinstance(caution, str) and caution != "auto":
        wanted = f" is '{caution:.40}'. Give a number from 0 to 1, or auto."
        raise InputError(Parameter("caution"), wanted, kind="bad-option")
    run = None if max_no_show_run == "any" else max_no_show_run
    return {"caution": 0.0 if caution == "auto" else caution, "max_no_show_run": run, **others}


def tuned(
    method: AppointmentMethod, caution: object, earlier: AppointmentProblem, progress: Progress
) -> tuple[AppointmentMethod, list[str]]:
    if caution != "auto" or not isinstance(method, Robust):
        return method, []
    method, note = choose_caution(earlier, method, progress)
    return method, [note]


def _each(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [] if given is None else [given]
