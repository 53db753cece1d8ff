"""The clinic's logs: upload them, confirm how they are read, and fit them."""

from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from careops.dashboard.answers import Answer, answer, show_error
from careops.dashboard.downloads import load_settings
from careops.dashboard.logs import ask_log
from careops.dashboard.state import PageState
from careops.dashboard.uploads import options_for, show_reading, upload
from careops.data.errors import CareopsError
from careops.data.reading.preview import Preview
from careops.data.saved import load_model
from careops.fitting.clinic.no_shows import NoShowModel
from careops.fitting.durations import DurationModel

EXAMPLE = "clinic/appointments.csv"
ROLES = (
    "date", "day", "type", "status", "no_show", "attended", "duration", "start", "end",
    "scheduled", "arrived", "client", "provider",
)  # fmt: skip
LABEL = "An export of past appointments: CSV, Excel or zip"
_OUTCOME = {"status", "no_show", "attended"}


@dataclass
class ClinicUploads:
    """The options that name the records in a run, and the fits of those records."""

    history: list[str]
    models: list[str]
    read: dict[str, Any] = field(default_factory=dict)
    fitted: dict[str, list[Answer]] = field(default_factory=dict)  # by kind, one for each log
    saved: dict[str, Any] = field(default_factory=dict)  # the uploaded models, by kind
    sound: bool = True

    @property
    def synthetic(self) -> bool:
        return self.history == [EXAMPLE]

    @property
    def fits(self) -> dict[str, Answer]:
        """Of "no-shows" and "durations": the fit of the longest log that has them."""
        return {
            kind: max(fits, key=lambda fit: fit.result.readings[0].used)
            for kind, fits in sorted(self.fitted.items(), reverse=True)
        }

    @property
    def whole_fits(self) -> dict[str, Answer]:
        """Those that rest on all of the records of their kind, as the plan does."""
        return {kind: fit for kind, fit in self.fits.items() if len(self.fitted[kind]) == 1}

    def model(self, kind: str) -> Any:
        """A saved one comes first, as it does in the plan."""
        fit = self.fits.get(kind)
        return self.saved.get(kind, fit.result.model if fit else None)

    @property
    def options(self) -> dict[str, Any]:
        return {"history": self.history, "model": self.models, "read": self.read}


def ask_records(state: PageState) -> ClinicUploads:
    help = "One row for each appointment. Outcomes and durations may be in two files."
    # A model that is uploaded below is known here already, and keeps the example away.
    example = None if state.first("model") or state.awaited("model") else EXAMPLE
    log = ask_log(state, LABEL, "log", ROLES, example, help=help, many=True)
    with st.expander("Or go on from saved settings or models"):
        load_settings(state, ["schedule"])
        models = upload(state, "model", "Models of no-shows or durations", many=True)
    records = ClinicUploads(log.names, models, log.read, sound=log.sound)
    for name in models:
        try:
            model: Any = load_model(state.find(name), DurationModel, NoShowModel)
        except CareopsError as error:
            records.sound = False
            show_error(error)
        else:
            records.saved[model.KIND] = model
    with log.place:
        for name, found in log.previews.items():
            _fit(state, records, name, found)
    return records


def _fit(state: PageState, records: ClinicUploads, name: str, found: Preview) -> None:
    roles = set(found.columns)
    outcomes, timed = bool(roles & _OUTCOME), "duration" in roles or {"start", "end"} <= roles
    if not (outcomes or timed):
        records.sound = False
        show_error(f"{name}: choose the column of the outcome, or of the duration, above.")
    for what in ["no-shows"] * outcomes + ["durations"] * timed:
        unused = ["unit"] if what == "no-shows" else ["statuses"] * (not outcomes)
        run = state.run(f"fit {what}", log=name, read=options_for(state, [found], *unused))
        fit = answer(state, f"{what} of {name}", run, f"Reading {what}")
        if fit.error:
            records.sound = False
            show_error(fit.error)
            return
        show_reading(state, fit.result.readings[0], f"For {what}", name)
        records.fitted.setdefault(what, []).append(fit)
