"""What the boxes hold until the planner types: the example's settings, or guesses from the log."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from careops.dashboard.clinic.records import ClinicUploads
from careops.dashboard.examples import example_settings
from careops.dashboard.state import PageState
from careops.data.clinic.clinic import ANY_TYPE
from careops.data.clinic.mix import mix
from careops.data.clock import clock_text
from careops.data.errors import CareopsError
from careops.data.reading.options import ReadOptions
from careops.workflows.clinic.first_guess import SessionGuess, guess_session

EXAMPLE_CLINIC, EXAMPLE_TEMPLATE = "clinic/clinic.toml", "clinic/current.csv"
USUAL_VISIT = {"mean": 15.0, "sd": 7.0}
_USUAL_START, _USUAL_MINUTES = 8 * 60, 180
_USUAL_LOAD = 0.9  # the share of a session that a first guess fills with visits
_MOST_GUESSED = 30


@dataclass(frozen=True, eq=False)
class Guesses:
    """`clinic` has a clinic's keys. `types` and `providers` are all that the log names."""

    clinic: dict[str, Any]
    template: pd.DataFrame | str | None = None
    types: tuple[str, ...] = ()
    providers: tuple[str, ...] = ()


def guesses_for(state: PageState, records: ClinicUploads) -> Guesses:
    if records.synthetic:
        return Guesses(example_settings(EXAMPLE_CLINIC), EXAMPLE_TEMPLATE)
    wanted = (tuple(map(state.digest, records.history)), repr(records.read), state.uploads)
    if state.kept.get("first guess", [None])[0] != wanted:
        state.kept["first guess"] = (wanted, _from_logs(state, records))
    return state.kept["first guess"][1]


def _from_logs(state: PageState, records: ClinicUploads) -> Guesses:
    found = SessionGuess()
    try:
        if logs := [state.find(name) for name in records.history]:
            found = guess_session(logs, ReadOptions.parse(records.read))
    except CareopsError:
        pass  # the plan meets the same fault, and reports it
    names = tuple(found.types or ()), found.providers
    if usual := found.usual:
        counts = dict(Counter(usual.types).most_common())
        clinic = {"start": usual.start, "minutes": int(usual.minutes), "patients": counts}
        if len(found.providers) > 1 and usual.provider:
            clinic["providers"] = [usual.provider]
        return Guesses(clinic, usual.template(), *names)
    start = clock_text(_USUAL_START if found.first_time is None else found.first_time)
    clinic = {"start": start, "minutes": _USUAL_MINUTES, "patients": _patients(records, found)}
    return Guesses(clinic, None, *names)


def _patients(records: ClinicUploads, found: SessionGuess) -> dict[str, int]:
    """As many as fit the session, in the log's own mix of types."""
    durations, no_shows = records.model("durations"), records.model("no-shows")
    visit = durations.overall.mean if durations else USUAL_VISIT["mean"]
    each = max(visit * (1 - no_shows.rate if no_shows else 1), 1)
    count = int(np.clip(_USUAL_LOAD * _USUAL_MINUTES // each, 2, _MOST_GUESSED))
    types = list(Counter(found.types).elements()) or [ANY_TYPE]
    return dict(Counter(mix(types, count, by_count=True)))
