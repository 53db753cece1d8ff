"""How long each case should be booked for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from careops.data.errors import InputError
from careops.data.notes import Note, Parameter
from careops.data.reading.headers import find_header
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table, settle
from careops.data.reading.sheet import rows_text
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.surgery.columns import CASE, labels, usual
from careops.data.surgery.details import details, shared_headers
from careops.data.surgery.history import History, joined_records, read_logs
from careops.data.surgery.titles import procedure_titles
from careops.data.surgery.worklist import WHOLE_DAY
from careops.evaluate.surgery.bookings import booking_times
from careops.fitting.surgery.case_times import CaseTimeModel
from careops.fitting.surgery.cautions import model_notes
from careops.workflows.surgery.inputs import TEST_SHARE, Models, saved_model

_LABELS = ("procedure", "surgeon", "specialty", "room")
ROLES = (replace(CASE, required=False), *map(usual, (*_LABELS, "booked_minutes")))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CaseEstimates(Result):
    """Four `cases` in five take from `low` to `high` minutes. `bookings` is by procedure."""

    cases: pd.DataFrame
    bookings: pd.DataFrame
    model: CaseTimeModel

    def to_dict(self) -> dict[str, Any]:
        accuracy = self.model.accuracy
        return {
            "cases": self.cases[["case", "mean", "sd", "low", "high", "book_for", "basis"]],
            "bookings": self.bookings,
            "features": self.model.forecasts.features,
            "accuracy": accuracy and accuracy.model_dump(),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        sheets = {"Cases": self.cases.drop(columns="row"), "Booking times": self.bookings}
        for name, sheet in sheets.items():
            same = ["title"] * sheet["title"].equals(sheet["procedure"])
            sheets[name] = sheet.drop(columns=same).dropna(axis=1, how="all").round(1)
        return sheets


def estimate(
    cases: TableSource,
    *,
    history: History = None,
    model: Models = None,
    covariates: Sequence[str] | None = None,
    read: ReadOptions | None = None,
) -> CaseEstimates:
    """Forecast each case's minutes, with the model that `allocate` plans by.

    It tries the `covariates`, or else every spare column that both the list and the history have.
    """
    options, saved = read or ReadOptions(), saved_model(model)
    if history is None and saved is None:
        raise InputError(
            "Give past cases, with ", Parameter("history"), " or ", Parameter("model"), "."
        )
    listed = read_table(cases, ROLES, options, what="list of cases")
    logs = read_logs(history, labels(listed, "procedure"), options)
    if covariates is None:
        covariates = saved.covariates if saved else shared_headers(logs, listed)
    elif saved:
        raise InputError(
            Parameter("covariates"), " is for a new fit. Leave out ", Parameter("model"), "."
        )
    records = joined_records(logs, () if saved else covariates) if logs else None
    if records is None:
        times: Any = saved
    else:
        times = (
            saved.tested_on(records)
            if saved
            else CaseTimeModel.fit(records, covariates=covariates, test=TEST_SHARE)
        )
    rows = listed.frame.index.to_series()
    frame = pd.DataFrame(
        {"case": listed.frame.get("case", rows).fillna(rows).astype(str), "row": rows}
    )
    frame = frame.assign(**{role: labels(listed, role) for role in _LABELS})
    frame["booked_minutes"] = listed.frame.get("booked_minutes", np.nan)
    known = frame.join(details(listed, [name for name in times.covariates if name not in frame]))
    found = times.predict(known)
    table = frame.drop(columns=["room", "specialty"]).join(
        found[["mean", "sd", "low", "high", "basis"]]
    )
    table.insert(3, "title", procedure_titles(frame["procedure"], [listed, *logs]))
    bookings = booking_times(records.frame if records else frame[:0], times)
    bookings.insert(1, "title", procedure_titles(bookings["procedure"], logs))
    notes = [
        note for note in model_notes(times, known.assign(mean=np.nan)) if "together" not in note
    ]
    if len(wild := rows[frame["booked_minutes"] > WHOLE_DAY].to_numpy()):
        text = f"Check {rows_text(wild)} of the list: a booking of over a day is not used."
        notes.append(Note(text, kind="doubtful-booking", rows=wild, warning=True))
    if absent := [name for name in times.covariates if not find_header(name, listed.headers)]:
        notes.append(
            f"The list has no column '{absent[0]}', so its cases count as average in that."
        )
    if records and not records.has("booked_minutes"):
        text = (
            "A column of booked minutes in the history would sharpen the times, and show what is "
        )
        column = Parameter("columns", {"booked_minutes": "HEADER"})
        notes.append(Note(text, "booked too short. If it has one, name it with ", column, "."))
    return CaseEstimates(
        cases=table.assign(book_for=(5 * (table["mean"] / 5).round()).clip(5)).reset_index(
            drop=True
        ),
        bookings=bookings,
        model=times,
        notes=tuple(notes),
        readings=settle(options, listed, *logs),
    )
