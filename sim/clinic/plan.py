"""An appointment plan: a value that can be checked, simulated, compared and saved."""

import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from careops.data.arrays import Floats
from careops.data.checks import check_choice
from careops.data.clinic.bookable_times import rule_notes
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.schedule import Schedule
from careops.data.clinic.schedule_table import read_schedule
from careops.data.display import Displayable
from careops.data.errors import InputError, suggestion
from careops.data.labels import find_label
from careops.data.notes import Parameter
from careops.data.output import write_whole
from careops.data.reading.table import TableSource
from careops.data.sheets import csv_bytes, workbook_bytes
from careops.fitting.clinic.model import ClinicModel


@dataclass(frozen=True, eq=False, repr=False)
class AppointmentPlan(Displayable):
    """When each patient is booked, in minutes from the start and in order of time.

    `types` are by default the clinic's patients, and providers with their own lists take patients
    in turn. A solved plan has the `model` that it was made from, and its `method` with what that
    says it costs. The clinic's fixed appointments are not part of a plan.

    >>> plan = AppointmentPlan(Clinic(minutes=60, patients=["new", "return"]), [30, 0])
    >>> plan.table()
        time  minute    type
    0  08:00     0.0  return
    1  08:30    30.0     new
    """

    clinic: Clinic
    minutes: Floats
    types: Sequence[str] = ()
    providers: Sequence[str] = ()
    _: KW_ONLY
    model: ClinicModel | None = None
    method: str = ""
    objective: float = np.nan
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(clinic := self.clinic, Clinic):
            raise InputError(f"A Clinic is needed here, not a {type(clinic).__name__}.")
        types = list(map(str, self.types)) or clinic.patient_types
        minutes = checked_minutes(self.minutes, len(types), clinic)
        order = minutes.argsort(kind="stable")
        providers = _checked_providers(list(self.providers), order, clinic)
        (minutes := minutes[order]).flags.writeable = False
        object.__setattr__(self, "minutes", minutes)
        object.__setattr__(self, "types", tuple(types[at] for at in order))
        object.__setattr__(self, "providers", providers)

    @classmethod
    def load(cls, table: TableSource, clinic: Clinic) -> Self:
        """From a file or a DataFrame of times, perhaps with types and providers."""
        read, _, notes = read_schedule(table, clinic)
        return cls(clinic, read.times, read.types, read.providers, notes=notes)

    def save(self, path: str | os.PathLike[str]) -> None:
        """As CSV or Excel, which `load` reads back."""
        suffix = check_choice("The file's ending", Path(path).suffix.lower(), (".csv", ".xlsx"))
        table = self.table()
        write_whole(path, csv_bytes(table) if suffix == ".csv" else workbook_bytes({"Plan": table}))

    def table(self) -> pd.DataFrame:
        """A row for each appointment: its time of day, minute, type and perhaps provider."""
        return self.schedule.table(self.clinic)

    def check(self) -> list[str]:
        """A sentence for each of the clinic's rules that it breaks. It can be played regardless."""
        return rule_notes(self.clinic, self.schedule)

    @property
    def schedule(self) -> Schedule:
        """As the engines take it."""
        return Schedule(self.minutes, tuple(self.types), tuple(self.providers))

    def __eq__(self, other: object) -> bool:
        alike = isinstance(other, AppointmentPlan) and self._bookings == other._bookings
        return alike and self.clinic == getattr(other, "clinic", None)

    def __hash__(self) -> int:
        return hash(self._bookings)

    def __repr__(self) -> str:
        return self.table().to_string(index=False)

    @property
    def _bookings(self) -> tuple[object, ...]:
        return tuple(self.minutes.round(6)), self.types, self.providers


def checked_minutes(given: object, patients: int, clinic: Clinic) -> Floats:
    try:
        minutes = np.array(given, dtype=float)
    except (TypeError, ValueError):
        minutes = np.empty(0)
    within = (minutes >= -1e-6) & (minutes <= clinic.minutes + 1e-6)
    if minutes.shape != (patients,) or not within.all():
        raise InputError(
            f"A plan needs {patients} times, one for each patient, in minutes from 0 to "
            f"{clinic.minutes:g}.",
            kind="bad-value",
        )
    return minutes.clip(0, clinic.minutes)


def _checked_providers(given: list[str], order: np.ndarray, clinic: Clinic) -> tuple[str, ...]:
    names = clinic.provider_names
    if not given:
        return tuple(names[at % len(names)] for at in range(len(order) * clinic.own_lists))
    if not clinic.own_lists or len(given) != len(order):
        raise InputError(
            Parameter("providers"),
            " needs a name for each patient, and several providers with their own lists.",
        )
    known = {name: name for name in names}
    for name in given:
        if not find_label(name, known):
            raise InputError(f"The clinic has no provider '{name}'. {suggestion(str(name), names)}")
    return tuple(str(find_label(given[at], known)) for at in order)
