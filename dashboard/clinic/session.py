"""The session to be planned, in everyday words. It is kept as a clinic file would hold it."""

from collections import Counter
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from careops.dashboard import fields
from careops.dashboard.clinic.guesses import USUAL_VISIT, Guesses, guesses_for
from careops.dashboard.clinic.records import ClinicUploads
from careops.dashboard.drawing import plain
from careops.dashboard.editing import Listed
from careops.dashboard.frame import Frame
from careops.dashboard.state import PageState
from careops.dashboard.wording import for_the_page
from careops.data import limits
from careops.data.clinic.clinic import ANY_TYPE, Clinic
from careops.data.clinic.costs import Costs
from careops.data.clinic.mix import mix
from careops.data.clinic.schedule_table import ROLES, read_schedule
from careops.data.errors import CareopsError, listing
from careops.data.reading.options import ReadOptions
from careops.optimize.clinic.methods import METHODS

_LENGTH = ("mean", "sd", "low", "high")
_TODAY = Listed("current", "Today's template, if you have it as a file", ROLES, ("time", "type"))
_BOXES = {
    "patients": "Patients",
    "providers": "Providers",
    "breaks": "Break at",
    "breaks[1].start": "Break at",
    "walk_ins.per_hour": "Walk-ins an hour",
    "punctuality": "Patients come early and late",
}


def ask_session(frame: Frame, records: ClinicUploads) -> tuple[dict[str, Any], Clinic | None]:
    """The options of a plan, and the clinic among them unless it has a fault.

    The example's settings and the log's guesses are only the boxes' defaults, so neither is kept.
    """
    state, guesses = frame.state, guesses_for(frame.state, records)
    if state.kept.get("on the example") and not (records.synthetic or state.kept.get("loaded")):
        state.set("clinic.patients", None)  # they were the example's types
    state.kept["on the example"] = records.synthetic
    for key, label in _BOXES.items():
        state.name_box(key, label)
    usual = guesses.clinic
    with fields.row():
        start = fields.text(state, "clinic.start", "Session starts", usual["start"])
        label = "Length (minutes)"
        minutes = fields.number(state, "clinic.minutes", label, usual["minutes"], (5, 1440), 5)
        patients = _patients(state, guesses)
    with fields.row():
        label = "A minute of overtime is as bad as (minutes of one patient's wait)"
        help = "Raise it to get staff home on time; lower it to shorten waits. Step 5 draws this."
        fields.number(state, "clinic.costs.overtime", label, Costs().overtime, (0, 1000), 1.0, help)
        help = "The plan then meets it with the least waiting, whatever a minute of overtime costs."
        label = "Target: days that finish on time"
        fields.percent(state, "on_time", label, None, (1, 99), help, "No target")
        timed = records.model("durations")
        typed = _loaded_visit(frame) if timed else _typed_visit(frame, list(patients))
    template = st.expander("Today's template")
    outgrown = st.container()
    with st.expander("Breaks, walk-ins, providers and booking rules"):
        extras = _real_day(state, guesses, patients)
    with st.expander("Advanced"):
        _advanced(state)
        weights = _weights(state, list(dict.fromkeys(patients)))
    stored = deepcopy(state.get("clinic", {}))
    settings = usual | stored | extras | typed
    settings |= {"start": start, "minutes": minutes, "patients": patients}
    for name, weight in weights.items():
        figures = settings.setdefault("types", {}).get(name, {})
        settings["types"] = settings["types"] | {name: figures | {"wait_weight": weight}}
    settings["costs"] = usual.get("costs", {}) | stored.get("costs", {})
    settings = {key: value for key, value in settings.items() if value is not None}
    try:
        clinic = Clinic.parse(settings)
    except CareopsError:
        clinic = None  # the plan reports it
    if not records.synthetic:
        _mark_guesses(frame, settings)
    with template:
        current = _today(frame, guesses, clinic)
    with outgrown:
        current = _if_it_fits(state, current, clinic) if current and clinic else None
    return {"clinic": settings, "current": current, **records.options}, clinic


def _mark_guesses(frame: Frame, settings: dict[str, Any]) -> None:
    words = {
        "start": f"starts at {settings['start']}",
        "minutes": f"lasts {settings['minutes']:g} minutes",
        "patients": f"books {Counter(settings['patients']).total()} patients",
    }
    if isinstance(names := settings.get("providers"), list) and isinstance(names[0], str):
        words["providers"] = f"is held by {listing(names)}"
    guessed = {key: text for key, text in words.items() if not frame.state.get(("clinic", key))}
    # Correcting one guess must not bring back another that was confirmed.
    kept = frame.state.kept
    confirmed = kept.get("confirmed", {})
    kept.setdefault("guesses", {}).update({key: repr(text) for key, text in guessed.items()})
    if left := [text for key, text in guessed.items() if confirmed.get(key) != repr(text)]:
        frame.guess("session", f"It is a guess that the session {listing(left)}.", left)


def _patients(state: PageState, guesses: Guesses) -> Any:
    """A box for each type. Those that the session does not usually book are folded away."""
    stored, usual = state.get("clinic.patients"), guesses.clinic["patients"]
    if state.kept.get("loaded") and stored:
        if not isinstance(stored, dict):
            st.caption("The patients are as the settings file lists them.")
            return [ANY_TYPE] * stored if isinstance(stored, int) else stored
        usual = dict.fromkeys(stored, 0)

    def ask(name: str) -> int:
        label = "Patients" if name == ANY_TYPE else f"Patients: {plain(name)}"
        path = ("clinic", "patients", name)
        return fields.number(state, path, label, usual.get(name, 0), (0, limits.PATIENTS))

    counts = {name: ask(name) for name in usual}
    if others := [name for name in guesses.types if name not in usual]:
        with st.popover("Other types of visit"):
            counts |= {name: count for name in others if (count := ask(name))}
    return counts


def _typed_visit(frame: Frame, names: list[str]) -> dict[str, Any]:
    """With no durations in the records, the planner types one for all types.

    It is kept apart from the clinic, where it would outrank durations that are found later.
    """
    state, labels = frame.state, {"mean": "A visit's average minutes", "sd": "Give or take (sd)"}
    given = state.get("clinic.types", {})
    loaded = [{key: given.get(name, {}).get(key) for key in labels} for name in names]
    # One mean and sd for all types is what these boxes save.
    saved = bool(loaded) and None not in loaded[0].values() and all(e == loaded[0] for e in loaded)
    if not saved and all(each["mean"] is not None for each in loaded):
        st.caption("The lengths of visits are as the settings file gives them.")
        return {}
    usual = loaded[0] if saved else USUAL_VISIT
    help = "The records have no durations, so type your own, or add a log of them in step 1."
    figures = {
        key: fields.number(state, f"visit.{key}", label, usual[key], (0, 600), 1.0, help)
        for key, label in labels.items()
    }
    if figures == USUAL_VISIT:
        guessed = "The records have no durations, so visits are guessed to take 15 minutes."
        frame.guess("visit", guessed, figures)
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


def _today(frame: Frame, guesses: Guesses, clinic: Clinic | None) -> Any:
    """Whatever this table shows is what the plan is compared with."""
    st.caption("Edit the times in place, or upload them. The plan is compared with this template.")
    state, usual, what = frame.state, guesses.template, "the usual times in the log"
    if isinstance(usual, str):
        return _TODAY.ask(state, usual)
    if clinic is None:
        return None
    if usual is None or len(clinic.providers) > 1:
        types, staff = clinic.patient_types, len(clinic.providers)
        slots = np.arange(len(types)) // staff * clinic.minutes / -(-len(types) // staff)
        times = [clinic.clock(5 * (at // 5)) for at in slots]
        usual = pd.DataFrame({"time": times, "type": mix(types, len(types), clinic.by_count)})
        what = "equal slots"
    given = _TODAY.ask(state, usual)
    if _TODAY.untouched(state):
        frame.guess("today", f"Today's template is taken to be {what}.", what)
    return given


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


def _real_day(state: PageState, guesses: Guesses, patients: Any) -> dict[str, Any]:
    """The clinic's keys whose boxes are not stored under them. None takes one away."""
    st.caption("More providers, a break, walk-ins or late patients make a plan take longer.")
    extras = {"providers": _providers(state, guesses)}
    with fields.row():
        extras |= {"breaks": _breaks(state), "walk_ins": _walk_ins(state, patients)}
        lists = {"pooled": "share one queue", "own": "have their own lists"}
        fields.choice(state, "clinic.lists", "Several providers", lists, "pooled")
    if (punctuality := state.get("clinic.punctuality", guesses.clinic.get("punctuality"))) in (
        None,
        {},
    ):
        label = "Patients come early and late, as in the records"
        fitted = fields.tick(state, "late", label, punctuality is None)
        extras["punctuality"] = None if fitted else {}
    with fields.row():
        fields.number(state, "clinic.grid", "Times fall on multiples of (minutes)", 5, (0, 60))
        label = "Most patients at one time"
        fields.number(state, "clinic.booking.most_at_once", label, None, (1, 20), hint="No limit")
        fields.number(state, "clinic.booking.shortest_slot", "Shortest slot (minutes)", 0, (0, 120))
        fields.text(state, "clinic.booking.latest", "Latest appointment", hint="Any; or 11:00, say")
    return extras


def _providers(state: PageState, guesses: Guesses) -> Any:
    """By name if the log has several, so that each is planned for at their own pace."""
    stored, known = state.get("clinic.providers"), guesses.providers
    named = isinstance(stored, list) and all(each in known for each in stored)
    if len(known) > 1 and (stored is None or named):
        usual = guesses.clinic.get("providers", [])
        return fields.several(state, "clinic.providers", "Providers", known, usual) or None
    if stored is None or isinstance(stored, int):
        fields.number(state, "clinic.providers", "Providers", 1, (1, limits.PROVIDERS))
    elif not state.kept.get("loaded"):
        state.set("clinic.providers", None)  # they were another log's
        st.rerun()
    return state.get("clinic.providers")


def _breaks(state: PageState) -> Any:
    """The boxes are for the first break. A settings file may have others."""
    first, *others = state.get("clinic.breaks") or [{}]
    pause = state.values.setdefault("break", dict(first))
    start = fields.text(state, "break.start", "Break at", hint="None; or 10:00, say")
    length = fields.number(state, "break.minutes", "Break (minutes)", 15, (1, 1440), 5)
    return [pause | {"minutes": length}] * bool(start) + others or None


def _walk_ins(state: PageState, patients: Any) -> Any:
    given = state.get("clinic.walk_ins", {})
    help = "They are seen after booked patients, and take as long as the commonest type."
    usual = given.get("per_hour", 0.0)
    rate = fields.number(state, "walk_ins", "Walk-ins an hour", usual, (0, 1000), 0.5, help)
    commonest = Counter(patients).most_common(1)[0][0] if patients else ANY_TYPE
    return {"type": commonest} | given | {"per_hour": rate} if rate else None


def _weights(state: PageState, names: list[str]) -> dict[str, float]:
    """Those that are not 1, or that were not in the settings that were loaded."""
    if len(names) < 2:
        return {}
    help = "Give 3 if a minute that they wait is three times as bad as another's."
    weights: dict[str, float] = {}
    with fields.row():
        for name in names:
            usual = state.get(("clinic", "types", name, "wait_weight"), 1.0)
            label = f"Weight of waiting: {plain(name)}"
            weight = fields.number(state, ("weights", name), label, usual, (0, 100), 1.0, help)
            weights |= {name: weight} if weight != 1 or usual != 1 else {}
    return weights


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
