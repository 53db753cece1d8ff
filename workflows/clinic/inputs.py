"""The clinic file, the history and the models, read once for every question about a clinic."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import pandas as pd

from careops.data.clinic.clinic import Clinic, type_table
from careops.data.errors import InputError, listing
from careops.data.labels import label_key
from careops.data.log import read_log
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import settle
from careops.data.reading.table import Reading, Table, TableSource
from careops.data.saved import load_model
from careops.data.source import File
from careops.evaluate.clinic.setting import Setting
from careops.fitting.clinic.no_shows import NoShowModel
from careops.fitting.clinic.profile import Profile
from careops.fitting.clinic.profile_figures import check_range
from careops.fitting.clinic.punctuality import with_punctuality
from careops.fitting.clinic.records import Records
from careops.fitting.durations import DurationModel

History: TypeAlias = TableSource | Sequence[TableSource] | None
_Model: TypeAlias = File | DurationModel | NoShowModel
Models: TypeAlias = _Model | Sequence[_Model] | None
_WEEKDAY_HEADERS = ("weekday", "dayofweek", "dow")


@dataclass(frozen=True, eq=False, repr=False)
class Inputs:
    """`typed` is the clinic as its file has it, and `types` those that days may be drawn for."""

    typed: Clinic
    types: tuple[str, ...]
    logs: tuple[Table, ...]
    models: tuple[DurationModel | NoShowModel, ...]
    records: Records
    read: ReadOptions

    @cached_property
    def whole(self) -> Setting:
        """The clinic as all of the records describe it."""
        return self.setting(self.records)

    @property
    def notes(self) -> tuple[str, ...]:
        return self._unused_types() + self.whole.profile.notes + self._punctual(self.records)[1]

    def setting(self, records: Records) -> Setting:
        """The clinic as these records describe it. Nothing of the other records is in it."""
        typed = {name: self.typed.typed(name) for name in self.types}
        profile = Profile.merged(typed, self.typed.correlation, self.models, records, self.typed)
        return Setting(self._punctual(records)[0], profile)

    def frames(self, records: Records) -> list[pd.DataFrame]:
        """Each log's rows that are among these records, with all their columns."""
        return [log.frame.loc[records.rows_of(at)] for at, log in enumerate(self.logs)]

    def readings(self, *others: Table) -> tuple[Reading, ...]:
        """What was read. Refuses a reading option that none of the tables used."""
        return settle(self.read, *self.logs, *others)

    def _unused_types(self) -> tuple[str, ...]:
        """A misspelt table would otherwise lose its figures to the history's without a word."""
        named = set(map(label_key, (*self.types, *self.typed.patients)))
        unused = [type_table(name) for name in self.typed.types if label_key(name) not in named]
        tabled = set(map(label_key, self.typed.types))
        lacking = [f"'{name}'" for name in self.types if label_key(name) not in tabled]
        if not (unused and lacking):
            return ()
        return (
            f"The figures under {listing(unused)} are not used, since no patient has that type. If "
            f"they are meant for {listing(lacking)}, make the names agree in the clinic file.",
        )

    def _punctual(self, records: Records) -> tuple[Clinic, tuple[str, ...]]:
        clinic, notes = with_punctuality(self.typed, self.frames(records))
        return clinic, tuple(notes)


def read_inputs(
    clinic: File | Clinic,
    history: History = None,
    model: Models = None,
    read: ReadOptions | None = None,
    *,
    other_types: Sequence[str] = (),
) -> Inputs:
    """`other_types` are those of a template, which the clinic itself may not book."""
    typed, read = Clinic.load(clinic), read or ReadOptions()
    models: Any = tuple(load_model(each, DurationModel, NoShowModel) for each in _each(model))
    if len({each.KIND for each in models}) < len(models):
        raise InputError(
            "Two of the models give the same figures. Give at most one --model of durations and "
            "one of no-shows."
        )
    logs = tuple(_read_history(each, read) for each in _each(history))
    names = [*typed.patient_types, *typed.other_types, *other_types]
    types = tuple({label_key(name): name for name in reversed(names)}.values())[::-1]
    records = Records.of([_with_weekday(log) for log in logs])
    inputs = Inputs(typed, types, logs, models, records, read)
    for visit in inputs.whole.profile.visits.values():
        check_range(visit)
    return inputs


def _each(given: Any) -> list[Any]:
    if isinstance(given, list | tuple):
        return list(given)
    return [] if given is None else [given]


def _read_history(source: TableSource, read: ReadOptions) -> Table:
    log = read_log(source, read)
    if not any(
        log.has(role) and log.frame[role].notna().any() for role in ("duration", "attended")
    ):
        raise InputError(
            f"{log.name} has no column that says how long visits took or who came. Name one with "
            "--column duration=HEADER or --column status=HEADER."
        )
    if log.has("day") and 0 < (undated := log.frame["day"] < 0).mean() < 0.5:
        return log.without(undated, "no date, so neither earlier nor later")
    return log


def _with_weekday(log: Table) -> pd.DataFrame:
    """A log without dates may still name its days of the week."""
    for header in () if log.has("date") else log.headers:
        if "".join(filter(str.isalpha, label_key(header))) in _WEEKDAY_HEADERS:
            numbers = {name.casefold(): at for at, name in enumerate(calendar.day_abbr)}
            names = log.labels(header).astype(str).str[:3].str.casefold()
            return log.frame.assign(weekday=names.map(numbers).astype(float))
    return log.frame
