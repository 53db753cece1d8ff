"""The model of a clinic: how long each type of visit takes, and how often its patients come."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, ClassVar, Self

import pandas as pd
from pydantic import BeforeValidator, Field, PrivateAttr, field_validator

from careops.data.clinic.clinic import ANY_TYPE, Clinic
from careops.data.clinic.correlation import Correlation
from careops.data.clinic.features import Punctuality
from careops.data.clinic.fields import Name, Share
from careops.data.clinic.history import as_history
from careops.data.errors import InputError
from careops.data.log import checked_log
from careops.data.reading.table import Table
from careops.data.saved import SavedModel
from careops.data.settings import Settings
from careops.fitting.clinic.no_shows import NoShowModel, fit_no_show_model
from careops.fitting.clinic.pace import Multiple, ProviderPace, fit_pace
from careops.fitting.clinic.punctuality import recorded_punctuality
from careops.fitting.clinic.records import VisitRecords
from careops.fitting.clinic.visit_length import VisitLength
from careops.fitting.durations import DurationModel, fit_duration_model


class HistorySummary(Settings):
    """What is fitted from a log. `at_usual_pace` is `durations` less each provider's own pace."""

    durations: DurationModel | None = None
    at_usual_pace: DurationModel | None = None
    pace: ProviderPace = ProviderPace()
    no_shows: NoShowModel | None = None
    punctuality: Punctuality | None = None


@dataclass(frozen=True, eq=False, repr=False)
class UnsavedParts:
    """What a model holds in memory only. `at_usual_pace` is as in `HistorySummary`.

    `patients` are names that stand for one patient each: their type, and their chance of coming.
    """

    records: VisitRecords = field(default_factory=lambda: VisitRecords.of([]))
    at_usual_pace: pd.DataFrame | None = None
    fallback: "ClinicModel | None" = None
    patients: Mapping[str, tuple[str, float]] = field(default_factory=dict)
    arrival_notes: tuple[str, ...] = ()


_NOTHING = UnsavedParts()


def _as_length(given: Any) -> Any:
    return given if isinstance(given, VisitLength | dict) else VisitLength.of(given)


class ClinicModel(SavedModel):
    """Who comes to a clinic, and for how many minutes: from distributions, or `fit` to a log.

    `durations` has a frozen SciPy distribution, a `Coxian`, observed values or a number for each
    type of visit, and `show` the chance of coming; give just one of either for all types.
    `correlation` is between any two durations on a day, or a matrix for the clinic's patients in
    booking order. `pace` multiplies the minutes of each named provider.

    Those figures beat any typed in the `Clinic`, which beat `duration_model` and `no_show_model`,
    which beat the fitted `history`.

    >>> model = ClinicModel(durations={"new": [15, 20, 25], "return": 10}, show=0.8)
    >>> model.durations["new"].mean
    20.0
    """

    KIND: ClassVar[str] = "clinic-model"

    durations: dict[Name, Annotated[VisitLength, BeforeValidator(_as_length)]] = Field(
        default_factory=dict
    )
    show: dict[Name, Share] = Field(default_factory=dict)
    correlation: Correlation | None = None
    pace: dict[Name, Multiple] = Field(default_factory=dict)
    duration_model: DurationModel | None = None
    no_show_model: NoShowModel | None = None
    history: HistorySummary = HistorySummary()
    _unsaved: UnsavedParts = PrivateAttr(default_factory=lambda: _NOTHING)

    @classmethod
    def fit(cls, log: pd.DataFrame | Table | Sequence[pd.DataFrame | Table], **given: Any) -> Self:
        """From a row for each appointment, with `duration`, `no_show` or both; or several logs.

        `date`, `type`, `provider`, `scheduled` and `arrived` are used if they are there. `given`
        are figures that the log lacks, such as `show=0.8`. Days are drawn from the log's own, so a
        slow day stays slow. A saved model keeps no rows: the fitted correlation stands in for them.

        >>> log = pd.DataFrame({"type": ["new", "return"] * 4, "duration": [20, 9, 24, 11] * 2})
        >>> ClinicModel.fit(log).history.durations.of("new").mean
        22.0
        """
        logs = list(log) if isinstance(log, list | tuple) else [log]
        if not logs:
            raise InputError("Give the log as a DataFrame, with a row for each appointment.")
        frames = []
        for each in logs:
            table = each if isinstance(each, Table) else checked_log(each)
            frames.append(as_history(table).frame)
            if undated := len(table) - len(frames[-1]):
                warnings.warn(f"Rows with no date are left out ({undated:,}).", stacklevel=2)
        return cls(**given).refit(VisitRecords.of(frames))

    def refit(self, records: VisitRecords, fallback: "ClinicModel | None" = None) -> Self:
        """With its history fitted to these records, and nothing of any others.

        A type or a provider that is too rare in them keeps its figures from the `fallback`.
        """
        pace, each_row = fit_pace(records.durations)
        paced = records.durations.assign(value=records.durations["value"] / each_row)
        punctuality, arrival_notes = recorded_punctuality(records.lateness)
        history = HistorySummary(
            durations=_fit_durations(records.durations),
            at_usual_pace=_fit_durations(paced) if pace.differs else None,
            pace=pace,
            no_shows=_fit_no_shows(records.shows),
            punctuality=punctuality,
        )
        return self.replace(history=history)._holding(
            records=records, at_usual_pace=paced, fallback=fallback, arrival_notes=arrival_notes
        )

    def without_rows(self, fallback: "ClinicModel | None" = None) -> Self:
        """As it would be if saved and loaded: quicker to draw from, with the fitted correlation."""
        return self._holding(records=_NOTHING.records, at_usual_pace=None, fallback=fallback)

    def with_patients(self, patients: Mapping[str, tuple[str, float]]) -> Self:
        """With a name for each of some patients, who have a type and their own chance of coming."""
        return self._holding(patients=patients)

    def with_arrivals(self, clinic: Clinic) -> Clinic:
        """The clinic with its patients' recorded punctuality, unless it states its own."""
        recorded = self.history.punctuality
        return (
            clinic if clinic.punctuality or not recorded else clinic.replace(punctuality=recorded)
        )

    def replace(self, **changes: Any) -> Self:
        changed = super().replace(**changes)
        changed._unsaved = self._unsaved
        return changed

    @property
    def unsaved(self) -> UnsavedParts:
        return self._unsaved

    @property
    def records(self) -> VisitRecords:
        """The visits that days are drawn from. Empty unless the model has just been fitted."""
        return self._unsaved.records

    def __repr__(self) -> str:
        return f"<ClinicModel: {self.summary}>"

    __str__ = __repr__

    def _holding(self, **parts: Any) -> Self:
        changed = self.model_copy()
        changed._unsaved = replace(self._unsaved, **parts)
        return changed

    @field_validator("durations", "show", mode="before")
    @classmethod
    def _one_for_all_types(cls, value: Any) -> Any:
        return value if isinstance(value, Mapping) else {} if value is None else {ANY_TYPE: value}


def _fit_durations(table: pd.DataFrame) -> DurationModel | None:
    rows = table.reset_index(drop=True).rename(columns={"value": "duration"})
    return fit_duration_model(rows, _types(rows)) if len(rows) else None


def _fit_no_shows(table: pd.DataFrame) -> NoShowModel | None:
    rows = table.reset_index(drop=True).rename(columns={"value": "attended"})
    return fit_no_show_model(rows[["attended"]], _types(rows)) if len(rows) else None


def _types(rows: pd.DataFrame) -> pd.Series | None:
    return rows["type"] if rows["type"].notna().any() else None
