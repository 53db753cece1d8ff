"""The session to be planned, in everyday words. It is kept as a clinic file would hold it."""

from collections import Counter
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from careops.dashboard import fields
from careops.dashboard.clinic.records import ClinicUploads
from careops.dashboard.drawing import plain
from careops.dashboard.editing import Listed
from careops.dashboard.examples import example_settings
from careops.dashboard.frame import Frame
from careops.dashboard.state import PageState
from careops.dashboard.wording import for_the_page
from careops.data import limits
from careops.data.clinic.clinic import ANY_TYPE, Clinic
from careops.data.clinic.costs import Costs
from careops.data.clinic.schedule_table import ROLES, read_schedule
from careops.data.errors import CareopsError
from careops.data.reading.options import ReadOptions
from careops.optimize.clinic.methods import METHODS

_EXAMPLE = "clinic/clinic.toml"
_USUAL_MINUTES, _USUAL_VISIT = 190, {"mean": 15.0, "sd": 7.0}
_LENGTH = ("mean", "sd", "low", "high")
_USUAL_LOAD = 0.9  # the share of a session that a first guess fills with visits
_MOST_TYPES, _MOST_GUESSED = 8, 30
_TODAY = Listed("current", "Today's template, if you have it as a file", ROLES, ("time", "type"))


def ask_session(frame: Frame, records: ClinicUploads) -> dict[str, Any]:
    """The options of a plan: the clinic, today's template and the method."""
    state = frame.state
    if not isinstance(state.get("clinic"), dict):
        state.values["clinic"] = example_settings(_EXAMPLE)
        state.kept["guess"] = dict(state.get("clinic.patients"))
    guess = _follow_the_records(state, records)
    with fields.row():
        fields.text(state, "clinic.start", "Session starts", "08:00")
        minutes = fields.number(
            state, "clinic.minutes", "Length (minutes)", _USUAL_MINUTES, (5, 1440), 5
        )
        _patients(state)
    if not records.synthetic and (minutes, state.get("clinic.patients")) == (_USUAL_MINUTES, guess):
        frame.stand_in(
            f"The session, {sum(guess.values())} patients in {minutes} minutes, is a guess."
        )
    with fields.row():
        label = "A minute of overtime is as bad as (minutes of one patient's wait)"
        help = "Raise it to get staff home on time; lower it to shorten waits. Step 5 draws this."
        fields.number(state, "clinic.costs.overtime", label, Costs().overtime, (0, 1000), 1.0, help)
        typed = _loaded_visit(frame) if records.model("durations") else _typed_visit(frame)
    template = st.expander("Today's template")
    outgrown = st.container()
    with st.expander("Breaks, walk-ins, providers and booking rules"):
        settings = _real_day(state) | typed
    with st.expander("Advanced"):
        _advanced(state)
    settings["costs"] = dict(state.get("clinic.costs", {}))
    try:
        clinic = Clinic.parse(settings)
    except CareopsError:
        clinic = None  # the plan reports it
    with template:
        current = _today(state, records, clinic)
    with outgrown:
        current = _if_it_fits(state, current, clinic) if current and clinic else None
    return {"clinic": settings, "current": current, **records.options}


def _follow_the_records(state: PageState, records: ClinicUploads) -> dict[str, int]:
    """A first guess at the patients. Counts that the user typed stay while their types do."""
    guess = example_settings(_EXAMPLE)["patients"] if records.synthetic else _guess(records)
    before, patients = state.kept.get("guess"), state.get("clinic.patients")
    moved = before != guess and (patients == before or set(patients or ()) != set(guess))
    if patients is None or (moved and not state.kept.get("loaded")):
        state.set("clinic.patients", dict(guess))
    state.kept["guess"] = guess
    return guess


def _guess(records: ClinicUploads) -> dict[str, int]:
    """As many as fit the session, in the log's own mix of types."""
    durations, no_shows = records.model("durations"), records.model("no-shows")
    visit = durations.overall.mean if durations else _USUAL_VISIT["mean"]
    each = max(visit * (1 - no_shows.rate if no_shows else 1), 1)
    count = int(np.clip(_USUAL_LOAD * _USUAL_MINUTES // each, 2, _MOST_GUESSED))
    by_type = [fit for fit in records.fits.values() if fit.result.model.by == records.types]
    if not (records.types and by_type and len(by_type[-1].result.groups)):
        return {ANY_TYPE: count}
    groups = by_type[-1].result.groups.nlargest(_MOST_TYPES, "rows")
    ends = (groups["rows"].cumsum() / groups["rows"].sum() * count).round()
    return dict(zip(groups["group"], map(int, np.diff(ends, prepend=0)), strict=True))


def _patients(state: PageState) -> None:
    patients = state.get("clinic.patients")
    if not isinstance(patients, dict):
        st.caption("The patients are as the settings file lists them.")
        return
    for name in patients:
        label = "Patients" if name == ANY_TYPE else f"Patients: {plain(name)}"
        fields.number(state, ("clinic", "patients", name), label, 0, (0, limits.PATIENTS))


def _typed_visit(frame: Frame) -> dict[str, Any]:
    """With no durations in the records, the planner types one for all types.

    It is kept apart from the clinic, where it would outrank durations that are found later.
    """
    state, labels = frame.state, {"mean": "A visit's average minutes", "sd": "Give or take (sd)"}
    names, given = list(state.get("clinic.patients")), state.get("clinic.types", {})
    loaded = [{key: given.get(name, {}).get(key) for key in labels} for name in names]
    # One mean and sd for all types is what these boxes save.
    saved = bool(loaded) and None not in loaded[0].values() and all(e == loaded[0] for e in loaded)
    if not saved and all(each["mean"] is not None for each in loaded):
        st.caption("The lengths of visits are as the settings file gives them.")
        return {}
    usual = loaded[0] if saved else _USUAL_VISIT
    help = "The records have no durations, so type your own, or add a log of them in step 1."
    figures = {
        key: fields.number(state, f"visit.{key}", label, usual[key], (0, 600), 1.0, help)
        for key, label in labels.items()
    }
    if figures == _USUAL_VISIT:
        frame.stand_in("The records have no durations, so visits are guessed to take 15 minutes.")
    typed = figures if saved else {}
    return {"types": given | {name: figures | given.get(name, {}) | typed for name in names}}


def _loaded_visit(frame: Frame) -> dict[str, Any]:
    """Lengths in a settings file outrank the records, and may be a guess from before them."""
    given = frame.state.get("clinic.types", {})
    if not any("mean" in figures for figures in given.values()):
        return {}
    if fields.tick(frame.state, "lengths", "Take the lengths of visits from the records", False):
        return {
            "types": {
                name: {key: value for key, value in figures.items() if key not in _LENGTH}
                for name, figures in given.items()
            }
        }
    frame.stand_in("The lengths of visits are those in the settings file, not in the records.")
    return {}


def _today(state: PageState, records: ClinicUploads, clinic: Clinic | None) -> Any:
    st.caption("Edit the times in place, or upload them. The plan is compared with this template.")
    if records.synthetic:
        return _TODAY.ask(state, "clinic/current.csv")
    if clinic is None:
        return None
    types = clinic.patient_types
    slots = np.arange(len(types)) * clinic.minutes / len(types)
    equal = pd.DataFrame({"time": [clinic.clock(5 * round(at / 5)) for at in slots], "type": types})
    given = _TODAY.ask(state, equal)
    return None if given == equal.to_dict("records") else given  # equal slots are compared anyway


def _if_it_fits(state: PageState, current: Any, clinic: Clinic) -> Any:
    """A template that the session has outgrown is set aside, so that there is still a plan."""
    source = state.find(current) if isinstance(current, str) else pd.DataFrame(current)
    try:
        read_schedule(source, clinic, ReadOptions())
    except CareopsError as error:
        st.warning(
            plain(for_the_page("Today's template is left out of the comparison. " + error.note))
        )
        return None
    return current


def _real_day(state: PageState) -> dict[str, Any]:
    """The clinic's keys, with what is set here."""
    st.caption("More providers, a break, walk-ins or late patients make a plan take longer.")
    with fields.row():
        if isinstance(state.get("clinic.providers", 1), int):
            fields.number(state, "clinic.providers", "Providers", 1, (1, limits.PROVIDERS))
        extras = {"breaks": _breaks(state), "walk_ins": _walk_ins(state)}
    if state.get("clinic.punctuality") in (None, {}):
        label = "Patients come early and late, as in the records"
        fitted = fields.tick(state, "late", label, state.get("clinic.punctuality") is None)
        extras["punctuality"] = None if fitted else {}
    with fields.row():
        fields.number(state, "clinic.grid", "Times fall on multiples of (minutes)", 5, (0, 60))
        label = "Most patients at one time"
        fields.number(state, "clinic.booking.most_at_once", label, None, (1, 20), hint="No limit")
        fields.number(state, "clinic.booking.shortest_slot", "Shortest slot (minutes)", 0, (0, 120))
        fields.text(state, "clinic.booking.latest", "Latest appointment", hint="Any; or 11:00, say")
    settings = deepcopy(state.values["clinic"]) | extras
    return {key: value for key, value in settings.items() if value is not None}


def _breaks(state: PageState) -> Any:
    """The boxes are for the first break. A settings file may have others."""
    first, *others = state.get("clinic.breaks") or [{}]
    pause = state.values.setdefault("break", dict(first))
    start = fields.text(state, "break.start", "Break at", hint="None; or 10:00, say")
    length = fields.number(state, "break.minutes", "Break (minutes)", 15, (1, 1440), 5)
    return [pause | {"minutes": length}] * bool(start) + others or None


def _walk_ins(state: PageState) -> Any:
    given, patients = state.get("clinic.walk_ins", {}), state.get("clinic.patients")
    help = "They are seen after booked patients, and take as long as the commonest type."
    usual = given.get("per_hour", 0.0)
    rate = fields.number(state, "walk_ins", "Walk-ins an hour", usual, (0, 1000), 0.5, help)
    commonest = Counter(patients).most_common(1)[0][0] if patients else ANY_TYPE
    return {"type": commonest} | given | {"per_hour": rate} if rate else None


def _advanced(state: PageState) -> None:
    help = "\n".join(f"- **{name}**: {method.about}" for name, method in METHODS.items())
    with fields.row():
        method = fields.choice(state, "method", "Method", {m: m for m in METHODS}, "robust", help)
        takes = METHODS[method].options() if method in METHODS else ()
        if "caution" in takes:
            words = {None: "0.1, the default", "auto": "choose from the records"}
            help = "The share of days planned for as if they were the worst that the records allow."
            options = words | {each: f"{each:g}" for each in (0.0, 0.05, 0.25, 0.5)}
            fields.choice(state, "caution", "Caution", options, help=help)
        if "overtime_risk" in takes:
            help = "A limit on the share of days that end late."
            fields.percent(
                state, "overtime_risk", "Most days ending late", None, (1, 99), help, "No limit"
            )
        help = "For each minute that the provider has nobody to see; a patient's wait costs 1."
        fields.number(
            state, "clinic.costs.idle", "Cost of idle time", Costs().idle, (0, 100), 0.5, help
        )
